"""Which alarms hold on a channel, and which of two is worse.

A channel has at most one alarm of each kind. Who has been told of it, and whether it is shelved or
acknowledged, is the daemon's business.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from monitor.engine.records import Event, Kind, Reading
from monitor.engine.urgency import LevelUrgency
from monitor.language import _


class Severity(NamedTuple):
    """Orders the alarms of one kind."""

    grade: int
    """The level; 3 and 4 for the zones C and D; 4 for the kinds that have no grades."""
    doublings: int = 0
    """Of the ratio, at S4."""
    must_stop: bool = False


def severity(event: Event) -> Severity:
    if not event.active:
        return Severity(0)
    if event.kind == "zone":
        return Severity(4 if event.zone == "D" else 3)
    if event.kind != "level":
        return Severity(4)
    if event.level != 4:
        return Severity(3)
    return Severity(4, int(math.log2(max(1, event.ratio or 1))), event.urgency == "stop")


def same_cause(one: Event, other: Event) -> bool:
    """An event that names no cause goes with any."""
    return one.cause == other.cause or None in (one.cause, other.cause)


@dataclass(slots=True)
class Alarms:
    standing: dict[Kind, Event] = field(default_factory=dict)
    """The latest event of each."""

    def change(
        self,
        kind: Kind,
        active: bool,
        message: str,
        at: Reading | int,
        previous: int | None = None,
        **more: Any,
    ) -> tuple[Event, ...]:
        """Raise, change or clear an alarm.

        `at` is the reading that caused it, or the time where no sample did. `more` are further
        fields of the event.
        """
        event = event_at(at, kind, active, message)._replace(previous=previous, **more)
        before = self.standing.pop(kind, None)
        if active:
            still_s4 = before is not None and kind == "level" and before.level == event.level == 4
            event = event._replace(since=before.since if before and still_s4 else event.time)
            self.standing[kind] = event
        return (event,)

    def clear_all(self, now: int, why: str) -> tuple[Event, ...]:
        return tuple(
            event for kind in list(self.standing) for event in self.change(kind, False, why, now)
        )

    def reword(self, kind: Kind, message: str, urgency: LevelUrgency | None = None) -> None:
        self.standing[kind] = self.standing[kind]._replace(message=message, urgency=urgency)

    def set_clock_back(self, time: int) -> None:
        for kind, event in self.standing.items():
            self.standing[kind] = event._replace(
                time=min(event.time, time), since=min(event.since or event.time, time)
            )


def event_at(at: Reading | int, kind: Kind, active: bool, message: str) -> Event:
    """With the figures of the reading that caused it, if one did."""
    message = _(message)
    if isinstance(at, int):
        return Event(at, kind, active, message)
    figures = at.pmrr, at.rms, at.lower, at.upper, at.ratio
    return Event(at.time, kind, active, message, at.level, None, *figures)
