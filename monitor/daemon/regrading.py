"""Grades a channel anew when its past has changed: from a checkpoint, through its history.

The work is done in steps on a second engine, while the first goes on grading what arrives. Once
the second has caught up it takes over, and the book is told what listeners have missed.

Past readings from a file join the history as such a pass comes to them.
"""

import heapq
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from functools import partial

from monitor.daemon import work
from monitor.daemon.alarm_book import AlarmBook
from monitor.daemon.journal import Journal
from monitor.daemon.missed import Missed
from monitor.daemon.past_readings import PastReadings
from monitor.daemon.roster import LiveChannel
from monitor.engine import wording
from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.records import Baseline, Reading, Sample, Segment, Step
from monitor.store import channels, checkpoints, entries, samples
from monitor.store.writer import Store, requests
from monitor.times import FOREVER

# Seconds. A regrading waits for a pause in the late samples, and for a longer one if it has not
# been the first of late, so that a trickle does not cost one each.
PAUSE, LONGER_PAUSE, LONGEST_WAIT, LATELY = 1.0, 6.0, 60.0, 300.0

Row = tuple[Sample, str | None, int | None]
"""With the status and the level that it now counts as."""
_FROM_A_FILE = "not stored yet"


@dataclass(slots=True)
class _Pass:
    live: LiveChannel
    engine: Channel
    start: int
    position: int
    """The time of the last sample that it has been fed."""
    missed: Missed
    past: PastReadings
    spoilt_from: int | None = None
    """From when the history has changed again behind it."""
    reading: Reading | None = None
    baselines: list[Baseline] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)
    states: list[tuple[int, str]] = field(default_factory=list)


@dataclass(slots=True)
class _Request:
    due: float
    latest: float


class Regrading:
    """Every method but `is_due` is called inside a transaction."""

    def __init__(
        self,
        store: Store,
        queue: work.Work,
        journal: Journal,
        book: AlarmBook,
        channel: Callable[[int], LiveChannel | None],
    ) -> None:
        self._db, self._work, self._journal, self._book = store.db, queue, journal, book
        self._channel, self._folder = channel, store.path.parent
        self._requests: dict[int, _Request] = {}
        self._looks: list[tuple[float, int]] = []
        """A heap of when to look at which request."""
        self._done_at: dict[int, float] = {}
        self._passes: dict[int, _Pass] = {}
        """By channel: the one in `job`, and that of an import."""

    @property
    def is_due(self) -> bool:
        return bool(self._looks) and self._looks[0][0] <= time.monotonic()

    def reaches(self, live: LiveChannel, when: int) -> bool:
        if live.notes.regrade_from is not None and when >= live.notes.regrade_from:
            return True
        extent = checkpoints.extent(self._db, live.id)
        return extent is not None and extent[0] < when

    def reaches_lately(self, live: LiveChannel, when: int) -> bool:
        """One stray sample must not have a year graded anew, and its alarms told."""
        if live.notes.regrade_from is not None and when >= live.notes.regrade_from:
            return True
        recent = checkpoints.recent_from(self._db, live.id)
        return recent is not None and recent < when

    def ask(self, live: LiveChannel, when: int, at_once: bool = False) -> None:
        """The history has changed from this time on, which it `reaches`."""
        self._note_change(live, when)
        self.schedule(live, at_once)

    def _note_change(self, live: LiveChannel, when: int) -> None:
        if live.notes.regrade_from is None or when < live.notes.regrade_from:
            live.note(regrade_from=when)
            checkpoints.outdate(self._db, live.id, when)
        if (running := self._passes.get(live.id)) and when <= running.position:
            running.spoilt_from = min(when, running.spoilt_from or FOREVER)

    def schedule(self, live: LiveChannel, at_once: bool) -> None:
        now, request = time.monotonic(), self._requests.get(live.id)
        again = now - self._done_at.get(live.id, now - LATELY) < LATELY
        due = now if at_once else now + (LONGER_PAUSE if again else PAUSE)
        latest = min(due if at_once else now + LONGEST_WAIT, request.latest if request else FOREVER)
        self._requests[live.id] = _Request(min(due, latest), latest)
        if request is None or at_once:
            heapq.heappush(self._looks, (due, live.id))

    def is_urgent(self, live: LiveChannel) -> bool:
        """Whether its regrading is under way, or waits for nothing but its turn."""
        request = self._requests.get(live.id)
        return live.id in self._passes or (request is not None and request.due <= time.monotonic())

    def abandon(self, live: LiveChannel) -> None:
        """Drop the work under way on this channel. If it is still wanted, it is begun again."""
        if self._passes.pop(live.id, None):
            self._requests[live.id] = _Request(0, 0)
            heapq.heappush(self._looks, (0, live.id))

    def job(self) -> work.Job:
        """Those that are due, one after another."""
        while self.is_due:
            _, number = heapq.heappop(self._looks)
            if (request := self._requests.get(number)) and request.due > time.monotonic():
                heapq.heappush(self._looks, (request.due, number))
            elif request:
                live = self._channel(number)
                del self._requests[number]
                if live and (self.is_importing(live) or number in self._passes):
                    self.schedule(live, at_once=False)
                elif live:
                    live.note(importing_until=None)
                    yield from self._regrade(live, PastReadings())
            yield

    def is_importing(self, live: LiveChannel) -> bool:
        """Or about to go on with that, after a restart. Half of a file shows no present alarm."""
        return live.notes.importing_until is not None and bool(requests(self._folder))

    def merge(self, live: LiveChannel, past: PastReadings) -> work.Job:
        """Grade it anew with these readings too, which it `reaches`."""
        is_done = False
        while not is_done:  # a command may end a pass
            self.abandon(live)
            for first in past.upcoming(1):
                self._note_change(live, first.time)
            self.schedule(live, at_once=False)  # in case the rest of them cannot be read
            try:
                is_done = yield from self._regrade(live, past)
            finally:
                self.abandon(live)
            is_done |= self._channel(live.id) is not live

    def _regrade(self, live: LiveChannel, past: PastReadings) -> Generator[None, None, bool]:
        """Returns False if it was abandoned."""
        db, when = self._db, live.notes.regrade_from
        if when is None or (found := checkpoints.last_before(db, live.id, when)) is None:
            live.note(regrade_from=None, quiet_until=-FOREVER)
            return True
        self._work.effort += 2 * work.LOADING
        start, engine = found
        missed = Missed(db, live.id, engine, partial(self._is_history, live))
        own = _Pass(live, engine, start, start, missed, past)
        self._passes[live.id] = own
        while self._passes.get(live.id) is own:
            rows, is_last = self._next_rows(own)
            if rows:
                self._advance(own, rows, rows[-1][0].time)
                self._keep_state(own)
            # Taking the channel may add to its history, or end this pass.
            if is_last and self._channel(live.id) and self._passes.get(live.id) is own:
                self._take_over(own)
                return True
            yield
        return False

    def _next_rows(self, own: _Pass) -> tuple[list[Row], bool]:
        """A step's samples, stored or from a file, and whether they are the last."""
        upcoming = own.past.upcoming(work.STEP)
        end = upcoming[-1].time if upcoming else FOREVER
        rows = samples.in_order(self._db, own.live.id, own.position, work.STEP, end)
        if not upcoming:
            return rows, len(rows) < work.STEP
        if len(rows) == work.STEP:
            end = rows[-1][0].time
        fresh = own.past.take(end, {sample.time: sample.rms for sample, *_ in rows})
        rows += [(sample, _FROM_A_FILE, None) for sample in fresh]
        return sorted(rows, key=lambda row: row[0].time), False

    def _advance(self, own: _Pass, rows: Sequence[Row], before: int) -> bool:
        """Play these samples, and the entries before that time. Returns whether there were any."""
        placed = entries.between(self._db, own.live.id, own.position, before)
        row_at, changed, fresh = {row[0].time: row for row in rows}, [], []
        for place, step in play(own.engine, (sample for sample, *_ in rows), placed):
            for event in step.events:
                own.missed.see(place, event)
                self._work.effort += 2
            if not isinstance(step, Step):
                own.baselines += step.baselines
                continue
            own.reading, own.position = step.reading, place
            sample, status, level = row_at[place]
            if status == _FROM_A_FILE:
                fresh.append((sample, step))
                continue
            if (step.reading.status, step.reading.level) != (status, level):
                changed.append(step.reading)
            if step.segment:
                own.segments.append(step.segment)
            if step.baseline:
                own.baselines.append(step.baseline)
        samples.correct(self._db, own.live.id, changed)
        self._journal.past(own.live, fresh)
        self._work.effort += len(rows) + len(placed)
        return bool(placed)

    def _keep_state(self, own: _Pass) -> None:
        own.states.append((own.position, checkpoints.state_of(own.engine)))
        times = [when for when, _ in own.states]
        for place in sorted(checkpoints.spare(times), reverse=True):
            del own.states[place]

    def _take_over(self, own: _Pass) -> None:
        db, live, engine = self._db, own.live, own.engine
        reading = own.reading or channels.graded_reading(db, live.id)
        was_changed_since = self._advance(own, [], FOREVER)
        del self._passes[live.id]
        self._done_at[live.id] = time.monotonic()
        if engine.parameters == live.engine.parameters:
            engine.parameters = live.engine.parameters  # the object that many channels share
        live.engine = engine
        live.note(regrade_from=own.spoilt_from)
        for when, state in own.states:
            if when < (own.spoilt_from or FOREVER):
                checkpoints.save(db, live.id, state, when)
        live.call_for_checkpoint()
        channels.note_revision(db, live.id)
        shown = engine.as_it_stands(reading) if was_changed_since else reading
        channels.set_reading(db, live.id, reading, shown)
        self._tell(own)
        self._journal.missing(live, own.start, own.baselines, own.segments)

    def _tell(self, own: _Pass) -> None:
        """An all-clear may end an alarm of either sort."""
        live, history, news = own.live, [], []
        for change in own.missed.changes():
            is_history = change.event.active and self._is_history(live, change.place)
            if is_history or not change.event.active:
                history.append(change)
            if not is_history:
                news.append(change)
        own.past.alarms += self._book.file_away(live, history, live.present)
        self._book.catch_up(live, news)
        is_import = live.notes.importing_until is not None
        self._book.follow_engine(live, wording.IMPORTED if is_import else None)
        live.note(quiet_until=-FOREVER)
        live.unsettled = True

    def _is_history(self, live: LiveChannel, place: int) -> bool:
        return place <= live.notes.quiet_until or samples.is_imported(self._db, live.id, place)
