"""The last stage: which alarms hold. It alone turns the other stages' facts into events."""

from dataclasses import dataclass, field

from monitor.engine import wording, zones
from monitor.engine.alarms import Alarms
from monitor.engine.doubts import Doubt
from monitor.engine.level_alarm import Figures, LevelAlarm
from monitor.engine.parameters import Parameters
from monitor.engine.records import Event, Hint, Kind, Reading, Segment
from monitor.engine.zones import Zones
from monitor.language import paragraph
from monitor.method.fault_orders import Part

LIMIT_RELEASE = 0.95
"""A limit alarm clears below this share of the limit."""

Events = tuple[Event, ...]


@dataclass(slots=True)
class Conditions:
    alarms: Alarms = field(default_factory=Alarms)
    level: LevelAlarm = field(default_factory=LevelAlarm)
    zones: Zones = field(default_factory=Zones)
    under_limit_for: int = 0
    doubt: Doubt | None = None
    """The one that the `sensor` alarm tells of."""

    def change_level(
        self,
        reading: Reading,
        previous: int,
        now: Figures,
        segment: Segment | None,
        hint: Hint | None,
        about_part: str | None,
        parameters: Parameters,
    ) -> Events:
        """`segment` is given where the level is that of a whole one."""
        self.level.change_level(now, hint)
        if max(now.level, previous) < 3 and not (parameters.announce_s2 and reading.level):
            return ()
        urgency, unit = self.level.urgency(now), parameters.unit
        words: list[str | None]
        if segment:
            words = [wording.segment_graded(reading, previous, segment.samples, unit)]
        else:
            words = [wording.level_changed(reading, previous, now, urgency, unit)]
        if now.level > max(previous, 2):
            words += [about_part, wording.hint(hint, now.healthy, now.typical)]
        return self._tell_level(paragraph(*words), reading, previous, now)

    def follow_level(
        self, reading: Reading, now: Figures, about_part: str | None, parameters: Parameters
    ) -> Events:
        """The alarm stands. It is told again if it has worsened, and always has today's advice."""
        has_worsened = now.level == 4 and self.level.has_worsened(now, parameters.hold)
        urgency, standing = self.level.urgency(now), self.alarms.standing.get("level")
        if not has_worsened and (standing is None or standing.urgency == urgency):
            return ()
        previous = now.level if has_worsened else now.level - 1
        finding = wording.level_changed(reading, previous, now, urgency, parameters.unit)
        message = paragraph(finding, about_part)
        if has_worsened:
            return self._tell_level(message, reading, now.level, now)
        self.alarms.reword("level", message, urgency)
        return ()

    def name_part(
        self, reading: Reading, now: Figures, about_part: str, parameters: Parameters
    ) -> Events:
        """A part has become known while the level alarm stands."""
        urgency = self.level.urgency(now)
        message = paragraph(about_part, wording.part_found(now, urgency, parameters.unit))
        return self._tell_level(message, reading, now.level, now)

    def _tell_level(self, message: str, reading: Reading, previous: int, now: Figures) -> Events:
        return self.alarms.change(
            "level",
            now.level >= 3,
            message,
            reading,
            previous,
            doubling_hours=now.doubling_hours,
            part=now.part,
            urgency=self.level.urgency(now),
            hint=self.level.hint,
        )

    def clear_level(self, now: int, why: str, previous: int) -> Events:
        self.level = LevelAlarm()
        if "level" not in self.alarms.standing:
            return ()
        return self.alarms.change("level", False, why, now, previous)

    def follow_part(self, part: Part | None, about_part: str | None, at: Reading | int) -> Events:
        """A level alarm names the part itself. But one of this kind lasts as long as the name."""
        standing = self.alarms.standing.get("part")
        if part is None:
            return self.clear("part", at, wording.NO_PART_NOW)
        if standing.part == part if standing else "level" in self.alarms.standing:
            return ()
        message = paragraph(about_part, wording.ADVICE["repair"])
        return self.alarms.change("part", True, message, at, part=part, cause=part)

    def follow_doubt(
        self, doubt: Doubt | None, at: Reading | int, parameters: Parameters
    ) -> Events:
        before, self.doubt = self.doubt, doubt
        if doubt is None:
            return self.clear("sensor", at, wording.DOUBT_ENDED[before.cause]) if before else ()
        if doubt == before:
            return ()
        message = wording.doubt(doubt, parameters)
        if before and before.detail in ("leap", "junk") and doubt.cause == "was_idle":
            self.alarms.reword("sensor", message)  # a better explanation is no news
            return ()
        return self.alarms.change("sensor", True, message, at, cause=doubt.cause)

    def follow_zone(self, reading: Reading, parameters: Parameters) -> Events:
        velocity, standing = (
            self.zones.take(reading.rms, parameters),
            self.alarms.standing.get("zone"),
        )
        zone = self.zones.zone
        wanted = zone if zone in ("C", "D") else None
        if velocity is None or zone is None or wanted == (standing and standing.zone):
            return ()
        message = wording.in_zone(velocity, zone, zones.BOUNDARIES[parameters.iso_20816 or ""])
        return self.alarms.change("zone", bool(wanted), message, reading, zone=zone)

    def follow_limit(
        self, reading: Reading, limit: float, is_sound: bool, parameters: Parameters
    ) -> Events:
        """Only a sound sample of the running machine counts towards the all-clear."""
        rms = reading.rms
        if "limit" not in self.alarms.standing:
            if rms < limit:
                return ()
            self.under_limit_for = 0
            message = wording.limit_reached(rms, limit, parameters.unit)
            return self.alarms.change("limit", True, message, reading)
        if rms >= LIMIT_RELEASE * limit:
            self.under_limit_for = 0
        elif is_sound:
            self.under_limit_for += 1
        if self.under_limit_for < parameters.hold:
            return ()
        return self.clear("limit", reading, wording.limit_cleared(rms, limit, parameters.unit))

    def clear(self, kind: Kind, at: Reading | int, why: str) -> Events:
        return self.alarms.change(kind, False, why, at) if kind in self.alarms.standing else ()

    def reconfigure(self, before: Parameters, parameters: Parameters, now: int) -> Events:
        events = Events()
        if (before.iso_20816, before.unit) != (parameters.iso_20816, parameters.unit):
            self.zones = Zones()
        if not zones.applies(parameters):
            events += self.clear("zone", now, wording.ZONE_REMOVED)
        if parameters.limit is None:
            events += self.clear("limit", now, wording.LIMIT_REMOVED)
        return events

    def close(self, now: int, why: str) -> Events:
        self.level, self.zones, self.doubt = LevelAlarm(), Zones(), None
        return self.alarms.clear_all(now, why)
