"""Which of a regrading's events listeners have missed.

An event is news if it makes an alarm worse, and nothing as bad was told while that grade lasted.
So an alarm is not told again for having begun at another time.
"""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.engine.alarms import Severity, same_cause, severity
from monitor.engine.channel import Channel
from monitor.engine.records import Event, Kind
from monitor.store import episodes, news, shelvings
from monitor.times import FOREVER

EARLY_SAMPLES = 15
"""With samples missing, an alarm may have been told this much before its true time."""
_GRADES = (3, 4)


class Change(NamedTuple):
    place: int
    until: int
    """When the alarm fell below this event's grade. For an all-clear, its own place."""
    event: Event


class _Rise(NamedTuple):
    order: int
    place: int
    since: int
    """From when an event that was told counts as this one."""
    event: Event


@dataclass
class _Course:
    """Of one kind of alarm."""

    last: Event | None = None
    rises: list[_Rise] = field(default_factory=list)
    """Those whose grade still lasts, the worst last."""
    fell_below: dict[int, int] = field(default_factory=dict)


class Missed:
    def __init__(
        self,
        db: sqlite3.Connection,
        channel: int,
        engine: Channel,
        is_history: Callable[[int], bool],
    ) -> None:
        """`engine` is the one that is graded anew, at its checkpoint.

        `is_history` says of a place whether an alarm there is only listed. A shelving does not
        keep it off that list.
        """
        self._db, self._channel, self._engine, self._is_history = db, channel, engine, is_history
        self._courses: dict[Kind, _Course] = {}
        self._changes: list[tuple[int, Change]] = []
        self._count = 0
        for kind, event in engine.alarms.items():
            # It may have been held back by a shelving, which it now turns out to outlast.
            if severity(event).grade == 4:
                self.see(event.time if event.since is None else event.since, event)
            self._courses.setdefault(kind, _Course()).last = event

    def see(self, place: int, event: Event) -> None:
        course, now = self._courses.setdefault(event.kind, _Course()), severity(event)
        before = severity(course.last) if course.last else Severity(0)
        is_other_cause = course.last is not None and course.last.cause != event.cause
        course.last, self._count = event, self._count + 1
        while course.rises and (
            is_other_cause or severity(course.rises[-1].event).grade > now.grade
        ):
            self._judge(course.rises.pop(), place)
        for grade in _GRADES:
            if now.grade < grade <= before.grade:
                course.fell_below[grade] = place
        if not event.active:
            self._changes.append((self._count, Change(place, place, event)))
        elif is_other_cause or now.grade > before.grade:
            since = place - EARLY_SAMPLES * self._engine.interval
            since = max(since, min(place, course.fell_below.get(now.grade, -FOREVER) + 1))
            course.rises.append(_Rise(self._count, place, since, event))
        elif course.rises and now > severity(course.rises[-1].event):
            course.rises.append(_Rise(self._count, place, course.rises[-1].since, event))

    def _judge(self, rise: _Rise, until: int) -> None:
        db, event = self._db, rise.event
        for told in news.between(db, self._channel, event.kind, rise.since, until):
            if same_cause(told, event) and severity(told) >= severity(event):
                return
        is_excused = shelvings.cover(db, self._channel, rise.place, until)
        if is_excused and self._is_history(rise.place):
            is_excused = episodes.has_any(db, self._channel, event.kind, rise.place, until)
        if not is_excused:
            self._changes.append((rise.order, Change(rise.place, until, event)))

    def changes(self) -> list[Change]:
        """Once all has been seen: the news and every all-clear, in order."""
        for course in self._courses.values():
            for rise in course.rises:
                self._judge(rise, FOREVER)
        return [change for _, change in sorted(self._changes, key=lambda pair: pair[0])]
