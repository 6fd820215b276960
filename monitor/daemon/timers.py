"""Wakes a channel when a clock has something for it, and tells when it has fallen silent."""

import heapq
from collections.abc import Callable
from math import inf

from monitor import clock
from monitor.daemon.alarm_book import AlarmBook
from monitor.daemon.clocks import Clocks
from monitor.daemon.roster import LiveChannel, Roster
from monitor.daemon.work import Job
from monitor.engine import wording
from monitor.engine.alarms import event_at
from monitor.language import N_, paragraph
from monitor.store import samples
from monitor.store.writer import Store

BEHIND = N_("The last sample to come was dated before the latest one: check the gateway's clock.")


class _Wakings:
    """For each channel, the earliest time that it has asked for. A later one asks again then."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int]] = []
        self._times: dict[int, float] = {}

    def ask(self, channel: int, time: float) -> None:
        if time < self._times.get(channel, inf):
            self._times[channel] = time
            heapq.heappush(self._heap, (time, channel))

    def is_due(self, now: float) -> bool:
        return bool(self._heap) and self._heap[0][0] <= now

    def pop(self) -> int:
        time, channel = heapq.heappop(self._heap)
        if self._times.get(channel) == time:
            del self._times[channel]
        return channel


class Timers:
    """Every method but `is_due` is called inside a transaction."""

    def __init__(
        self,
        store: Store,
        clocks: Clocks,
        roster: Roster,
        book: AlarmBook,
        channel: Callable[[int], LiveChannel | None],
    ) -> None:
        self._db, self._clocks, self._roster, self._book = store.db, clocks, roster, book
        self._channel = channel
        self._settlings, self._silences = _Wakings(), _Wakings()
        self._offset = clocks.offset
        self.caught_up = False
        """In a backlog, the sample that a channel seems to lack may be waiting."""

    def is_due(self, caught_up: bool) -> bool:
        clocks = self._clocks
        is_silent = caught_up and self._silences.is_due(clocks.listened)
        return is_silent or self._settlings.is_due(clocks.steady) or self._offset != clocks.offset

    def arm(self, live: LiveChannel) -> None:
        if "no_data" not in live.alarms:
            self._silences.ask(live.id, _silent_at(live))
        elif _has_returned(live):
            # In its turn, so that a plant which returns all at once holds no alarm up.
            self._settlings.ask(live.id, -inf)
        self._settlings.ask(live.id, live.settle_at)

    def job(self) -> Job:
        while self.is_due(self.caught_up):
            if self._offset != self._clocks.offset:
                self._show_shelvings_anew()
            elif self._settlings.is_due(self._clocks.steady):
                if live := self._channel(self._settlings.pop()):
                    live.unsettled = True
            elif live := self._roster.loaded.get(self._silences.pop()):
                self._look_for_silence(live)
            yield

    def _show_shelvings_anew(self) -> None:
        """Their ends are shown by the PC's clock, which has been set."""
        self._offset = self._clocks.offset
        for live in self._roster.loaded.values():
            if live.shelving:
                self._settlings.ask(live.id, -inf)

    def _look_for_silence(self, live: LiveChannel) -> None:
        listened = self._clocks.listened
        if _silent_at(live) > listened:
            self._silences.ask(live.id, _silent_at(live))
            return
        self._channel(live.id)  # a command that waits for it may change what is expected
        if _silent_at(live) <= listened and "no_data" not in live.alarms:
            now, last = clock.now(), live.last_time or 0
            message = wording.no_data(max(1000 * (listened - live.heard), now - last))
            message = paragraph(message, BEHIND if live.behind else None)
            self._book.take(live, last, event_at(now, "no_data", True, message))

    def review_silence(self, live: LiveChannel) -> None:
        """End `no_data` where it no longer holds. A test starts with no silence."""
        if live.engine.between_tests != (live.notes.expected_from is None):
            live.note(expected_from=None if live.engine.between_tests else self._clocks.listened)
        if (known := live.alarms.get("no_data")) is None:
            return
        if _has_returned(live):
            first, *_ = next(samples.history(self._db, live.id, known.alarm.place + 1))
            ending = event_at(first, "no_data", False, wording.DATA_AGAIN)
        elif _silent_at(live) == inf:
            ending = event_at(clock.now(), "no_data", False, wording.NONE_EXPECTED)
        else:
            return
        self._book.take(live, live.present, ending)


def _has_returned(live: LiveChannel) -> bool:
    return (live.last_time or 0) > live.alarms["no_data"].alarm.place


def _silent_at(live: LiveChannel) -> float:
    """When it will have been quiet for too long, by the listening clock."""
    allowed, expected_from = live.engine.no_data_after, live.notes.expected_from
    if not allowed or expected_from is None or live.notes.retired:
        return inf
    return max(live.heard, expected_from) + allowed
