"""A channel's alarms as operators know them: with ids, acknowledgements and shelving.

The book follows the engine, and notes what listeners are owed. It sends nothing itself.
"""

from collections.abc import Iterable

from monitor import clock
from monitor.daemon import work
from monitor.daemon.clocks import Clocks
from monitor.daemon.missed import Change
from monitor.daemon.roster import LiveChannel
from monitor.daemon.telling import event_id, is_flicker
from monitor.engine import wording
from monitor.engine.alarms import event_at, same_cause, severity
from monitor.engine.records import Event, Kind
from monitor.language import paragraph
from monitor.store import channels, episodes, news, samples, shelvings
from monitor.store.episodes import OpenAlarm
from monitor.store.news import Alarm
from monitor.store.shelvings import Shelving
from monitor.store.writer import Store
from monitor.times import FOREVER

MOST_NEIGHBOURS = 64
"""More channels than this are not on one shaft."""
NEIGHBOURS_WITHIN = 5
"""Usual intervals, for which a neighbour's sample tells of its state."""


class AlarmBook:
    """Every method is called inside a transaction."""

    def __init__(self, store: Store, clocks: Clocks, queue: work.Work) -> None:
        self._db, self._clocks, self._work = store.db, clocks, queue
        self.endings: dict[tuple[int, Kind], Alarm] = {}
        """All-clears that a shelving must not hold back, until the channel is next settled."""
        self.sentences: dict[str, str] = {}
        """This transaction's messages. Unlike those read back, they can be said in English."""

    def take(self, live: LiveChannel, place: int, event: Event, found: bool = False) -> None:
        """The alarm of that kind has been raised, has changed, or has ended.

        One that is `found` by a regrading may be one that was closed in error.
        """
        before, alarm = live.alarms.get(event.kind), self._named(live, place, event)
        if event.active:
            self._follow(live, alarm, found)
        elif before:
            del live.alarms[event.kind]
            unheard_of = self._is_excused(live, before.alarm)
            episodes.close(self._db, before.episode, event.time, unheard_of or event.rms is None)
        if live.shelving is None:
            news.add(self._db, live.id, alarm, owed=True)
        elif not event.active:
            if not is_flicker(event):
                self.endings[live.id, event.kind] = alarm
                news.add(self._db, live.id, alarm, owed=True)
        elif not self._is_excused(live, alarm) and not _eases(event, before):
            news.add(self._db, live.id, alarm, owed=True)

    def _is_excused(self, live: LiveChannel, alarm: Alarm) -> bool:
        """Of what happens during a shelving, listeners are told only what stands at its end."""
        if live.shelving is None:
            return False
        return alarm.event.kind == "no_data" or alarm.place > live.shelving.start

    def _named(self, live: LiveChannel, place: int, event: Event) -> Alarm:
        live.unsettled = True
        self._work.effort += work.EVENT
        if event.kind == "level" and event.active and (word := self._neighbours(live, event)):
            event = event._replace(message=paragraph(event.message, word))
        self.sentences[event.message] = event.message
        return Alarm(self._next_id(live, event), place, event)

    def _next_id(self, live: LiveChannel, event: Event) -> str:
        # Each kind has its own serial, so that an alarm by timer never shifts another's id.
        serial = live.notes.serials.get(event.kind, 0) + 1
        live.note(serials=live.notes.serials | {event.kind: serial})
        return event_id(live.id, live.name, event.kind, serial, event.time)

    def _neighbours(self, live: LiveChannel, event: Event) -> str | None:
        """How its bench stood at the event's own time."""
        others = channels.neighbours(self._db, live.key[0], MOST_NEIGHBOURS + 1)
        if len(others) > MOST_NEIGHBOURS:
            return None
        self._work.effort += len(others) // 4
        ratios, start = {}, event.time - NEIGHBOURS_WITHIN * live.engine.interval
        for number, name in others.items():
            if ratio := samples.ratio_in_alarm(self._db, number, start, event.time):
                ratios[name] = ratio
        ratios[live.key[1]] = event.ratio or 0
        return wording.worst_of_bench(ratios, live.key[1]) if len(ratios) > 1 else None

    def _follow(self, live: LiveChannel, alarm: Alarm, found: bool) -> None:
        event, before = alarm.event, live.alarms.get(alarm.event.kind)
        if before and _eases(event, before):
            # Whoever acknowledged the worse alarm need not be called again for the milder one.
            known = before._replace(alarm=alarm)
        else:
            known = OpenAlarm(self._episode_for(live, event, found), alarm, self._clocks.steady)
            if found and not before:
                known = episodes.as_it_was_answered(self._db, known)
        live.alarms[event.kind] = known
        episodes.follow(self._db, known)

    def _episode_for(self, live: LiveChannel, event: Event, found: bool) -> int:
        if before := live.alarms.get(event.kind):
            return before.episode
        resumed = episodes.resume(self._db, live.id, event) if found else None
        return resumed or episodes.begin(self._db, live.id, event)

    def restate(self, live: LiveChannel, kind: Kind, why: str) -> None:
        """Have the alarm that stands told again, under a new id. It stays acknowledged."""
        known = live.alarms[kind]
        event = known.alarm.event._replace(message=paragraph(known.alarm.event.message, why))
        again = Alarm(self._next_id(live, event), known.alarm.place, event)
        live.alarms[kind], live.unsettled = known._replace(alarm=again), True
        news.rename_owed(self._db, live.id, known.alarm.id, again.id)
        episodes.follow(self._db, live.alarms[kind])

    def catch_up(self, live: LiveChannel, changes: Iterable[Change]) -> None:
        """Take what a regrading has found.

        A backlog may show an S4 that came and went in the night, before the S3 that is open now.
        That is a past episode. One that lasts into the open alarm's time changes that alarm.
        """
        past: dict[Kind, OpenAlarm] = {}
        for place, until, event in changes:
            known = live.alarms.get(event.kind)
            if event.active:
                event = event._replace(message=paragraph(event.message, wording.FOUND_LATER))
            if known and known.alarm.place > until:
                self._take_past(live, place, event, past, owed=True)
            elif known or event.active:
                self.take(live, place, event, found=True)
        for ended in past.values():
            episodes.close(self._db, ended.episode, ended.alarm.event.time, dealt_with=False)

    def file_away(self, live: LiveChannel, changes: Iterable[Change], end: int) -> int:
        """Put what past readings show into the history, untold. Returns how many episodes it is.

        One that lasts beyond their `end` is closed there. If it still stands, it is then resumed.
        """
        past: dict[Kind, OpenAlarm] = {}
        ends, count = {}, 0
        for place, until, event in changes:
            if event.active and event.kind not in past:
                ends[event.kind], count = end if until == FOREVER else until, count + 1
            self._take_past(live, place, event, past, owed=False)
        for kind, ended in past.items():
            episodes.close(self._db, ended.episode, ends[kind], dealt_with=False)
        return count

    def _take_past(
        self, live: LiveChannel, place: int, event: Event, past: dict[Kind, OpenAlarm], owed: bool
    ) -> None:
        """It has an episode of its own, apart from the alarm that is open."""
        before = past.pop(event.kind, None)
        if not (before or event.active):
            return
        alarm = self._named(live, place, event)
        if owed or event.active:
            news.add(self._db, live.id, alarm, owed)
        if event.active:
            episode = before.episode if before else episodes.begin(self._db, live.id, event)
            past[event.kind] = OpenAlarm(episode, alarm, self._clocks.steady)
            episodes.follow(self._db, past[event.kind])
        elif before:
            episodes.close(self._db, before.episode, event.time, dealt_with=event.rms is None)

    def follow_engine(self, live: LiveChannel, why: str | None = None) -> None:
        """Leave just those alarms open that the engine says to hold. It knows of no silence."""
        for kind in sorted({*live.engine.alarms, *live.alarms} - {"no_data"}):
            true, known = live.engine.alarms.get(kind), live.alarms.get(kind)
            if true is None:
                retraction = event_at(clock.now(), kind, False, wording.NO_ALARM_AFTER_ALL)
                self.take(live, live.present, retraction)
            elif known is None or not _is_same(true, known.alarm.event):
                event = true._replace(message=paragraph(true.message, why))
                self.take(live, min(true.time, live.present), event, found=True)

    def acknowledge(
        self, live: LiveChannel, kind: Kind, now: int, by: str | None, note: str | None
    ) -> bool:
        """False where it had been already."""
        known = live.alarms[kind]
        is_fresh = known.acknowledged is None
        if is_fresh:
            live.alarms[kind] = known._replace(acknowledged=now, acknowledged_by=by)
            live.unsettled = True
        episodes.acknowledge(self._db, live.alarms[kind], note)
        return is_fresh

    def shelve(self, live: LiveChannel, given: int, length: int) -> None:
        """From a moment of the steady clock."""
        start = live.shelving.start if live.shelving else live.place_at(given)
        live.shelving, live.unsettled = Shelving(start, given + length), True
        shelvings.begin_or_extend(self._db, live.id, live.shelving)

    def owe_what_stands(self, live: LiveChannel) -> None:
        """So that it is told even if it ends before listeners have caught up."""
        for known in live.alarms.values():
            news.add(self._db, live.id, known.alarm, owed=True)

    def end_shelving(self, live: LiveChannel, steady: int) -> None:
        shelvings.end(self._db, live.id, live.place_at(steady))
        live.shelving, live.unsettled = None, True


def _eases(event: Event, before: OpenAlarm | None) -> bool:
    return before is not None and severity(event).grade < severity(before.alarm.event).grade


def _is_same(one: Event, other: Event) -> bool:
    return same_cause(one, other) and severity(one).grade == severity(other).grade
