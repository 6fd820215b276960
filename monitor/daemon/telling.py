"""What one listener is to be sent of one kind of alarm, given all that has happened.

A new sample, a regrading, the end of a shelving, a restart, an escalation, a reminder and a new
recipient all come to the same call of `to_send`, which has no effects.
"""

from collections.abc import Sequence
from hashlib import blake2b
from math import inf
from typing import NamedTuple

from monitor.engine.alarms import severity
from monitor.engine.records import Event
from monitor.settings.notify import NotifySettings
from monitor.store.ledger import TOPIC, Told
from monitor.store.news import Alarm
from monitor.times import HOUR, MINUTE


class Listener(NamedTuple):
    name: str = TOPIC
    table: NotifySettings | None = None
    """None for the alarm topic, which wants everything at once."""
    has_channel: bool = True

    @property
    def wait(self) -> int:
        return round(self.table.wait_minutes * MINUTE) if self.table else 0

    def wants(self, event: Event) -> bool:
        if self.table is None:
            return True
        grade = {"level": f"S{event.level}", "zone": event.zone}.get(event.kind)
        chosen = event.kind in self.table.kinds and grade in (None, *self.table.levels)
        return self.has_channel and chosen


class Situation(NamedTuple):
    """Of one kind of alarm on one channel."""

    owed: Sequence[Alarm]
    """What has happened since listeners were last told, in order."""
    standing: Alarm | None
    ending: Alarm
    """The all-clear for a listener who believes in an alarm when none stands."""
    acknowledged: bool
    shelved: bool
    is_whole: bool
    """False where more is owed than can be sent at once."""
    now: int
    """By the steady clock."""


def to_send(listener: Listener, told: Told, situation: Situation) -> tuple[list[Alarm], Told]:
    """The events to send now, and what the listener has then been told."""
    letter, standing = _Letter(listener, told, situation.now), situation.standing
    knows_the_present = standing is not None and told.alarm == standing.id
    has_stood = standing is not None and all(each.id != standing.id for each in situation.owed)
    waits_for_the_present = has_stood and told.alarm is None and told.due is not None
    for alarm in situation.owed:
        event = alarm.event
        is_due = event.active and listener.wants(event) and not listener.wait
        if knows_the_present:
            # The past must not be taken for the easing or the end of the alarm that stands.
            if is_due and alarm.id != told.alarm and severity(event).grade == told.grade:
                letter.alarms.append(alarm)
        elif standing and alarm.id == standing.id and alarm is not situation.owed[-1]:
            pass  # a regrading has found something earlier, and this must be the last word
        elif is_due:
            letter.tell(alarm)
        elif not event.active and not waits_for_the_present:
            letter.end(alarm)
    if situation.is_whole:
        _last_word(letter, listener, situation)
    return letter.alarms, letter.told


def _last_word(letter: "_Letter", listener: Listener, situation: Situation) -> None:
    """Leave the listener believing what stands. Good news is never held back."""
    standing, told = situation.standing, letter.told
    if standing is None:
        letter.end(situation.ending)
    elif situation.now >= reminder_at(listener, told, situation):
        letter.remind(standing)
    elif told.alarm == standing.id or not listener.wants(standing.event):
        letter.told = told._replace(due=None)
    elif severity(standing.event).grade < (told.grade or 0):
        letter.tell(standing)
    elif listener.wait and situation.acknowledged:
        letter.told = told._replace(due=None)
    elif situation.shelved:
        pass
    elif listener.wait and told.due is None:
        letter.told = told._replace(due=situation.now + listener.wait)
    elif not listener.wait or situation.now >= (told.due or 0):
        letter.tell(standing)


def reminder_at(listener: Listener, told: Told, situation: Situation) -> float:
    """When the alarm that it knows of is to be sent again, unless something happens before."""
    hours, standing = listener.table and listener.table.remind_hours, situation.standing
    if not hours or standing is None or situation.acknowledged or situation.shelved:
        return inf
    is_known = told.alarm == standing.id and listener.wants(standing.event)
    return told.said + hours * HOUR if is_known else inf


class _Letter:
    def __init__(self, listener: Listener, told: Told, now: int) -> None:
        self._listener, self.told, self._now = listener, told, now
        self.alarms: list[Alarm] = []

    def tell(self, alarm: Alarm) -> None:
        if alarm.id != self.told.alarm:
            self._add(alarm)
            self.told = Told(alarm.id, severity(alarm.event).grade, said=self._now)

    def remind(self, alarm: Alarm) -> None:
        self.alarms.append(alarm._replace(is_reminder=True))
        self.told = self.told._replace(due=None, said=self._now)

    def end(self, alarm: Alarm) -> None:
        table = self._listener.table
        if self.told.alarm and (table is None or table.all_clears):
            # Named after the alarm that it ends, so that each has one of its own.
            self._add(alarm._replace(id=event_id(self.told.alarm, "cleared")))
        elif table is None and is_flicker(alarm.event):
            self.alarms.append(alarm)
        self.told = Told()

    def _add(self, alarm: Alarm) -> None:
        if alarm.event.kind == "level" and self.told.grade:
            alarm = alarm._replace(event=alarm.event._replace(previous=self.told.grade))
        self.alarms.append(alarm)


def is_flicker(event: Event) -> bool:
    """A change between S1 and S2, which is no alarm, but is an event with `announce_s2`."""
    return event.kind == "level" and not event.active and event.previous in (1, 2)


def event_id(*identity: object) -> str:
    text = "\n".join(map(str, identity))
    return blake2b(text.encode(errors="surrogatepass"), digest_size=12).hexdigest()
