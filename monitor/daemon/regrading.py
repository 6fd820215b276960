"""Grades a channel anew when its past has changed: from a checkpoint, through its history.

The work is done in steps on a second engine, while the first goes on grading what arrives. Once
the second has caught up it takes over, and the book is told what listeners have missed.
"""

import heapq
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from monitor.daemon import work
from monitor.daemon.alarm_book import AlarmBook
from monitor.daemon.journal import Journal
from monitor.daemon.missed import Missed
from monitor.daemon.roster import LiveChannel
from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.records import Baseline, Reading, Sample, Segment, Step
from monitor.store import channels, checkpoints, entries, samples
from monitor.store.writer import Store
from monitor.times import FOREVER

# Seconds. A regrading waits for a pause in the late samples, and for a longer one if it has not
# been the first of late, so that a trickle does not cost one each.
PAUSE, LONGER_PAUSE, LONGEST_WAIT, LATELY = 1.0, 6.0, 60.0, 300.0

Row = tuple[Sample, str | None, int | None]


@dataclass(slots=True)
class _Pass:
    live: LiveChannel
    engine: Channel
    start: int
    position: int
    """The time of the last sample that it has been fed."""
    missed: Missed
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
        self._channel = channel
        self._requests: dict[int, _Request] = {}
        self._looks: list[tuple[float, int]] = []
        """A heap of when to look at which request."""
        self._done_at: dict[int, float] = {}
        self._pass: _Pass | None = None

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
        if live.notes.regrade_from is None or when < live.notes.regrade_from:
            live.note(regrade_from=when)
            checkpoints.outdate(self._db, live.id, when)
        if (running := self._pass) and running.live is live and when <= running.position:
            running.spoilt_from = min(when, running.spoilt_from or FOREVER)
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
        is_running = self._pass is not None and self._pass.live is live
        return is_running or (request is not None and request.due <= time.monotonic())

    def abandon(self, live: LiveChannel) -> None:
        """Drop the work under way on this channel. If it is still wanted, it is begun again."""
        if self._pass and self._pass.live is live:
            self._pass = None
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
                if live and live.notes.regrade_from is not None:
                    yield from self._regrade(live, live.notes.regrade_from)
            yield

    def _regrade(self, live: LiveChannel, when: int) -> work.Job:
        self._work.effort += 2 * work.LOADING
        if (found := checkpoints.last_before(self._db, live.id, when)) is None:
            live.note(regrade_from=None)
            return
        start, engine = found
        own = self._pass = _Pass(live, engine, start, start, Missed(self._db, live.id, engine))
        while self._pass is own:
            if rows := samples.in_order(self._db, live.id, own.position, work.STEP):
                self._advance(own, rows, rows[-1][0].time)
                self._keep_state(own)
            # Taking the channel may add to its history, or end this pass.
            if len(rows) < work.STEP and self._channel(live.id) and self._pass is own:
                self._take_over(own)
            yield

    def _advance(self, own: _Pass, rows: Sequence[Row], before: int) -> bool:
        """Play these samples, and the entries before that time. Returns whether there were any."""
        placed = entries.between(self._db, own.live.id, own.position, before)
        counted_as, changed = {sample.time: rest for sample, *rest in rows}, []
        for place, step in play(own.engine, (sample for sample, *_ in rows), placed):
            for event in step.events:
                own.missed.see(place, event)
                self._work.effort += 2
            if not isinstance(step, Step):
                own.baselines += step.baselines
                continue
            own.reading, own.position = step.reading, place
            if [step.reading.status, step.reading.level] != counted_as[place]:
                changed.append(step.reading)
            if step.segment:
                own.segments.append(step.segment)
            if step.baseline:
                own.baselines.append(step.baseline)
        samples.correct(self._db, own.live.id, changed)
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
        self._pass, self._done_at[live.id] = None, time.monotonic()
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
        self._book.catch_up(live, own.missed.changes())
        self._journal.missing(live, own.start, own.baselines, own.segments)
        live.unsettled = True
