"""Adds to a channel's history, and has its engine follow. Nothing else changes a channel."""

from collections.abc import Sequence
from math import inf

from monitor.daemon import work
from monitor.daemon.alarm_book import AlarmBook
from monitor.daemon.journal import Journal
from monitor.daemon.regrading import Regrading
from monitor.daemon.roster import LiveChannel, Roster
from monitor.engine.channel import Channel
from monitor.engine.history import Effect, Entry, Mark, Placed, Reconfigure, play
from monitor.engine.records import Sample, Step
from monitor.language import N_
from monitor.lifetests import membership
from monitor.store import channels, checkpoints, entries, samples
from monitor.store.writer import Store
from monitor.times import FOREVER

FLOOR_TAKEN_BACK = N_(
    "method.stopped_below had left it with no baseline, so its past was graded anew with the lower "
    "value."
)


class Grading:
    """Every method is called inside a transaction."""

    def __init__(
        self,
        store: Store,
        queue: work.Work,
        roster: Roster,
        journal: Journal,
        book: AlarmBook,
        regrading: Regrading,
    ) -> None:
        self._db, self._work, self._roster = store.db, queue, roster
        self._journal, self._book, self._regrading = journal, book, regrading

    def grade(self, live: LiveChannel, sample: Sample, features: dict[str, float] | None) -> None:
        """A sample that is later than all before it."""
        ((place, step),) = play(live.engine, (sample,))
        assert isinstance(step, Step)
        live.last_time, live.last_rms, live.unsaved = place, sample.rms, live.unsaved + 1
        self._journal.sample(live, sample, step.reading, features)
        if place <= live.last_entry and self._regrading.reaches(live, place):
            # It belongs before an entry that the engine has had, so these events may be false.
            live.hear_from(place)
            self._regrading.ask(live, place, at_once=True)
        else:
            for event in step.events:
                self._book.take(live, place, event)
        if step.baseline:
            self._journal.baselines(live, [step.baseline])
        if step.segment:
            self._journal.segment(live, step.segment)

    def enter(self, live: LiveChannel, entry: Entry, place: int | None = None) -> Effect:
        """Raises InputError, and changes nothing, where it cannot be done.

        With no `place`, it follows all that the channel has had.
        """
        placed = Placed(live.present if place is None else place, entry)
        effect = self._apply(live, placed)
        entries.add(self._db, live.id, placed)
        if placed.place < live.present:
            self.note_change(live, placed.place + 1, at_once=True)
        live.last_entry = max(live.last_entry, placed.place)
        return effect

    def _apply(self, live: LiveChannel, placed: Placed) -> Effect:
        ((place, effect),) = play(live.engine, (), (placed,))
        assert isinstance(effect, Effect)
        if effect.refusal:
            raise effect.refusal
        self._work.effort += work.LOADING
        live.call_for_checkpoint()
        live.unsettled = True
        for event in effect.events:
            self._book.take(live, place, event)
        self._journal.baselines(live, effect.baselines)
        if live.last_time is not None:
            graded = channels.graded_reading(self._db, live.id)
            channels.set_reading(self._db, live.id, graded, live.engine.as_it_stands(graded))
        return effect

    def note_change(self, live: LiveChannel, when: int, at_once: bool = False) -> None:
        """The history has changed from this time on. It is graded anew as far back as it can be."""
        if not self._regrading.reaches(live, when):
            if (extent := checkpoints.extent(self._db, live.id)) is None:
                return
            when = extent[0] + 1
        self._regrading.ask(live, when, at_once)

    def follow_settings(self, live: LiveChannel, now: int, place: int | None = None) -> None:
        if live.unit is None and (unit := self._roster.configured_unit(live.name)):
            self._roster.set_unit(live, unit)
        parameters = self._roster.parameters(live.name, live.unit)
        if (parameters.stopped_below or 0) < (live.engine.parameters.stopped_below or 0):
            self._take_floor_back(live, parameters.stopped_below)
        if parameters != live.engine.parameters:
            dropped = live.engine.level_under(parameters.stopped_below)
            self.enter(live, Reconfigure(now=now, parameters=parameters, dropped=dropped), place)
        live.engine.parameters = parameters  # the object that many channels share

    def _take_floor_back(self, live: LiveChannel, floor: float | None) -> None:
        """A `stopped_below` that left the channel with no baseline has been lowered: it was a slip.

        So it never held. But only lately, and not before a test's start or end.
        """
        db = self._db
        marks = [place for place, _ in entries.marks(db, live.id)]
        since = max([(live.last_time or 0) - checkpoints.REACH, *marks])
        ran_until = samples.last_running(db, live.id, -FOREVER)
        has_baseline = live.engine.level_under(inf) is not None
        blind_from = FOREVER if has_baseline or ran_until is None else ran_until
        if ran_until is None and live.notes.whole_from == -FOREVER:
            entries.lower_stopped_below(db, live.id, entries.BEFORE_ALL, floor)
            self._start_over(live, -FOREVER)
            self.note_change(live, -FOREVER + 1, at_once=True)
        elif (place := entries.first_too_high(db, live.id, since, blind_from, floor)) is not None:
            entries.lower_stopped_below(db, live.id, place, floor)
            self._regrading.abandon(live)
            self.note_change(live, place + 1, at_once=True)
        else:
            return
        live.remark(FLOOR_TAKEN_BACK, live.last_time or 0)

    def follow_tests(self, live: LiveChannel) -> None:
        """Let the channel's lives begin and end as its tests now say."""
        db = self._db
        before, marks = entries.marks(db, live.id), membership.marks(db, live.id)
        if marks == before:
            return
        added = marks[len(before) :] if marks[: len(before)] == before else []
        last_command = entries.last_place(db, live.id, with_marks=False)
        if added and added[0].place >= live.present and added[0].place > last_command:
            for place, mark in added:
                self.enter(live, mark, place)
            return
        self._regrading.abandon(live)
        entries.remove_marks(db, live.id)
        for placed in marks:
            entries.add(db, live.id, placed)
        spans = [(member.start, member.end) for member in membership.of_channel(db, live.id)]
        first = min(placed.place for placed in {*before} ^ {*marks})
        entries.remove_deafness_outside(db, live.id, first, spans)
        live.last_entry = entries.last_place(db, live.id)
        if not self._reach_back(live, first + 1):
            self._mend_first_checkpoint(live, before, marks)
        self.note_change(live, first + 1, at_once=True)

    def remembers(self, live: LiveChannel, time: int) -> bool:
        """Whether all that it had learnt by then can be brought back."""
        found = checkpoints.last_before(self._db, live.id, time)
        return found is not None and (found[0] == -FOREVER or found[1].last_time is not None)

    def _reach_back(self, live: LiveChannel, when: int) -> bool:
        """Whether it can be graded anew from then. Release 0.2 kept checkpoints for 14 days."""
        if not self._regrading.reaches(live, when) and live.notes.whole_from == -FOREVER:
            self._start_over(live, -FOREVER)
            # This release may find other alarms in the old samples than that one did.
            live.note(quiet_until=min(when, live.notes.regrade_from or when) - 1)
        return self._regrading.reaches(live, when)

    def make_room_before(self, live: LiveChannel, when: int) -> None:
        """For past readings from then on. Those before all others have the present settings.

        A life test's report tells of the settings that it ran under, so those stay.
        """
        db, parameters = self._db, live.engine.parameters
        if live.notes.whole_from != -FOREVER:
            return
        is_first = not samples.count(db, live.id, -FOREVER, when, 1)
        differ = entries.settings_at(db, live.id, -FOREVER) != parameters
        if is_first and differ and not entries.marks(db, live.id):
            entries.set_first_settings(db, live.id, parameters)
        elif self._regrading.reaches(live, when):
            return
        self._start_over(live, -FOREVER)

    def _start_over(self, live: LiveChannel, time: int) -> None:
        """Let an engine that knows nothing be the only checkpoint to grade anew from."""
        engine = Channel(entries.settings_at(self._db, live.id, time))
        self._regrading.abandon(live)
        checkpoints.outdate(self._db, live.id, -FOREVER)
        checkpoints.save(self._db, live.id, checkpoints.state_of(engine), time)
        live.call_for_checkpoint()  # the last one must be that of the engine in use

    def _mend_first_checkpoint(
        self, live: LiveChannel, before: Sequence[Placed], marks: Sequence[Placed]
    ) -> None:
        """A test has moved, further back than retention has left the history whole.

        A life begins with nothing, so it can be graded anew if all its samples are there.
        Otherwise the engine keeps what it has learnt, and is only put into or out of its test.
        """
        db = self._db
        first, _ = checkpoints.extent(db, live.id) or (FOREVER, FOREVER)
        begins = _last_beginning(marks, first)
        if begins and begins != _last_beginning(before, first) and begins >= live.notes.whole_from:
            self._start_over(live, begins - 1)
        elif found := checkpoints.last_before(db, live.id, first + 1):
            _, engine = found
            if engine.between_tests != entries.is_between_tests(db, live.id, first):
                action = "begin_life" if engine.between_tests else "end_life"
                Mark.model_validate({"action": action, "now": first}).apply(engine)
                checkpoints.outdate(db, live.id, -FOREVER)
                checkpoints.save(db, live.id, checkpoints.state_of(engine), first)
                live.call_for_checkpoint()


def _last_beginning(marks: Sequence[Placed], before: int) -> int | None:
    times = (mark.now for place, mark in marks if mark.action == "begin_life" and place < before)
    return max(times, default=None)
