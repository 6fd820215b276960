"""What a channel remembers, and the path of a sample through it.

    mode (operation.py) -> settling? -> sensor sound? -> grade (bearing.py) -> alarms

Everything here is plain data, so that a channel can be stored after any sample and carry on.
"""

from dataclasses import dataclass, field

from monitor.engine import wording, zones
from monitor.engine.alarms import Alarms
from monitor.engine.bearing import Bearing
from monitor.engine.cadence import Cadence
from monitor.engine.doubts import Doubts
from monitor.engine.level_alarm import LevelAlarm
from monitor.engine.operation import WILD, Mode, Operation, far, said_to_be_stopped
from monitor.engine.parameters import Parameters
from monitor.engine.parts import Parts, Verdict
from monitor.engine.records import Event, Reading, Sample, Step
from monitor.engine.sensor import Fault, Sensor
from monitor.engine.zones import Zones

LIMIT_RELEASE = 0.95
"""A limit alarm clears below this share of the limit."""

Events = tuple[Event, ...]
_ODD: dict[Mode, Fault] = {"junk": "junk", "leap": "leap"}


@dataclass(slots=True)
class Watch:
    alarms: Alarms = field(default_factory=Alarms)
    cadence: Cadence = field(default_factory=Cadence)
    operation: Operation = field(default_factory=Operation)
    sensor: Sensor = field(default_factory=Sensor)
    bearing: Bearing = field(default_factory=Bearing)
    level_alarm: LevelAlarm = field(default_factory=LevelAlarm)
    doubts: Doubts = field(default_factory=Doubts)
    zones: Zones = field(default_factory=Zones)
    between_tests: bool = False
    settling: int = 0
    under_limit_for: int = 0

    def feed(self, sample: Sample, parameters: Parameters) -> Step:
        again = sample.rms == self.operation.last and parameters.form == "live"
        if again and self.cadence.is_echo(sample.time):
            self.cadence.take_echo(sample.time)
            return Step(self.standing_reading(sample.time, sample.rms, parameters))
        if self.cadence.advance(sample.time):
            self.bearing.interrupt()
        assess = self._idle_by if self.between_tests else self._assess
        step = assess(sample, parameters)
        events = step.events
        if sample.clipped or "clipped" in self.doubts.standing:
            events += self.doubts.clipping(step.reading, sample.clipped, self.alarms, parameters)
        if parameters.limit is not None:
            events += self.check_limit(step.reading, parameters.limit, parameters)
        return step._replace(events=events) if events else step

    def standing_reading(self, time: int, rms: float, parameters: Parameters) -> Reading:
        """The verdict as it stands, for a sample that is not graded anew."""
        if self.operation.stopped_since is not None:
            return Reading(time, rms, "stopped")
        if self.between_tests:
            return Reading(time, rms, "run_in")
        return self.bearing.pass_over(time, rms, self.bearing.regimes[0], parameters.run_in).reading

    @property
    def healthy(self) -> float:
        return self.bearing.regimes[0].level or self.operation.expected

    def replace_bearing(self, fresh: Bearing, now: int, why: str) -> Events:
        """Start on other baselines, and clear the level alarm that the old ones raised."""
        previous, self.bearing = self.bearing.level, fresh
        self.doubts.ungraded, self.doubts.graded_at = 0, None
        return self.clear_level(now, why, previous)

    def clear_level(self, now: int, why: str, previous: int) -> Events:
        self.level_alarm = LevelAlarm()
        if "level" not in self.alarms.standing:
            return ()
        return self.alarms.change("level", False, why, now, previous)

    def set_clock_back(self, time: int) -> None:
        operation, cadence = self.operation, self.cadence
        cadence.last_time, self.doubts.graded_at = time, None
        self.doubts.relearnt = min(self.doubts.relearnt[0], time), self.doubts.relearnt[1]
        operation.began = operation.began and min(operation.began, time)
        operation.stopped_since = operation.stopped_since and min(operation.stopped_since, time)
        for regime in self.bearing.regimes:
            regime.began, regime.next_counted = min(regime.began, time), 0
        self.alarms.set_clock_back(time)

    def _idle_by(self, sample: Sample, parameters: Parameters) -> Step:
        """Between two tests nothing is graded, and the only question is whether the bench runs."""
        quiet = not (sample.running or sample.rpm) and far(parameters) * sample.rms <= self.healthy
        stopped = quiet or said_to_be_stopped(sample, parameters)
        self.operation.last = sample.rms
        self.operation.stopped_since = sample.time if stopped else None
        reading = Reading(sample.time, sample.rms, "stopped" if stopped else "run_in")
        return Step(reading, self.doubts.between_tests(reading, self.alarms))

    def _assess(self, sample: Sample, parameters: Parameters) -> Step:
        operation, bearing, doubts = self.operation, self.bearing, self.doubts
        was_running = operation.stopped_since is None
        mode = operation.mode(sample, bearing.regimes[0], parameters)
        if mode == "was_idle":
            return self._leave_idle(sample, bearing.regimes[0].level, parameters)
        if mode == "was_junk":
            self.operation, fresh = Operation(), Bearing(bearing.versions)
            events = self.replace_bearing(fresh, sample.time, wording.REBASELINED)
            return Step(Reading(sample.time, sample.rms, "learning"), events)
        if mode == "stopped":
            if was_running:
                bearing.interrupt()
            self.settling, reading = parameters.settle, Reading(sample.time, sample.rms, "stopped")
            return Step(
                reading, doubts.at_rest(reading, operation, self.healthy, self.alarms, parameters)
            )
        if self.settling:
            self.settling -= 1
            step = Step(Reading(sample.time, sample.rms, "run_in"))
        else:
            step = self._run(sample, mode, parameters)
        reading = step.reading
        if reading.level is not None:
            doubts.ungraded, doubts.graded_at = 0, reading.time
        else:
            step = _with(
                step, doubts.without_grade(reading, bearing.crowded, self.alarms, parameters)
            )
        if doubts.last_healthy or doubts.standing:
            step = _with(step, doubts.review(reading, operation, bearing, self.alarms, parameters))
        return step

    def _run(self, sample: Sample, mode: Mode, parameters: Parameters) -> Step:
        time, rms, rpm, _, evidence, clipped = sample
        bearing, odd = self.bearing, _ODD.get(mode)
        regime = bearing.regimes[0] if odd else bearing.regime_for(rpm, rms)
        # A change of load can be a large fall; a dead sensor is a far larger one.
        if regime and 2 * rms <= regime.level and parameters.form == "live":
            fall = WILD if parameters.stops_and_starts else far(parameters)
            odd = "silent" if fall * rms <= regime.level else odd
        fault = self.sensor.check(rms, odd, parameters)
        if odd or fault == "out_of_range":
            step = bearing.pass_over(time, rms, regime, parameters.run_in)
        else:
            previous = bearing.level
            step = bearing.take(time, rms, regime, not (fault or clipped), parameters)
            if evidence:
                bearing.parts = bearing.parts or Parts()
                calm = bearing.level < 3 and rms <= (step.reading.upper or rms)
                bearing.parts.add(time, evidence, calm)
            if parameters.iso_20816 and zones.applies(parameters):
                step = _with(step, self.zones.take(step.reading, parameters, self.alarms))
            if bearing.level == 4 or bearing.level != previous:
                step = _with(step, self._tell_level(step, previous, parameters))
        self.doubts.sound_for = 0 if fault else self.doubts.sound_for + 1
        if fault and "fault" not in self.doubts.standing:
            message = wording.sensor_fault(
                fault, rms, self.sensor.repeats, self.healthy, parameters.unit
            )
            return _with(step, self.doubts.add("fault", message, self.alarms, step.reading))
        return step

    def _tell_level(self, step: Step, previous: int, parameters: Parameters) -> Events:
        bearing, reading, unit = self.bearing, step.reading, parameters.unit
        if not self.level_alarm.is_news(bearing, reading, previous, parameters):
            return ()
        doubling, level, part = self.doubling_hours(), bearing.level, bearing.verdict.part
        if step.segment and parameters.form == "printed":
            words = [wording.segment_graded(reading, previous, step.segment.samples, unit)]
        else:
            regime = bearing.regimes[0]
            figures = regime.growth.typical, regime.first_healthy, doubling
            words = [
                wording.level_changed(
                    reading, previous, *figures, bearing.cause == "creep", bool(part), unit
                )
            ]
        if level >= max(previous, 3):
            words.append(self.about_the_part() or "")
        if level > max(previous, 2) and not part:
            words.append(self.caution(parameters) or "")
        message = " ".join(filter(None, words))
        return self.alarms.change(
            "level", level >= 3, message, reading, previous, doubling_hours=doubling, part=part
        )

    def about_the_part(self) -> str | None:
        parts = self.bearing.parts
        return wording.about_the_part(self.bearing.verdict, bool(parts and parts.no_bearing_line))

    def attribute(self, verdict: Verdict, parameters: Parameters) -> Events:
        """Take the bench's verdict on what this channel hears."""
        bearing, regime, time = self.bearing, self.bearing.regimes[0], self.cadence.last_time or 0
        known, bearing.verdict = bearing.verdict.part, verdict
        if verdict.part in (None, known) or "level" not in self.alarms.standing:
            return ()
        reading = bearing.pass_over(time, regime.growth.typical, regime, parameters.run_in).reading
        reading, doubling = reading._replace(level=bearing.level), self.doubling_hours()
        figures = regime.growth.typical, regime.first_healthy, doubling, parameters.unit
        message = wording.part_found(self.about_the_part() or "", reading, *figures)
        return self.alarms.change(
            "level",
            True,
            message,
            reading,
            bearing.level,
            doubling_hours=doubling,
            part=verdict.part,
        )

    def doubling_hours(self) -> float | None:
        regime = self.bearing.regimes[0]
        # A healthy machine rises every morning, and falls back.
        if not (self.bearing.level >= 3 or regime.growth.typical > 1.25 * regime.first_healthy > 0):
            return None
        samples = regime.growth.doubling()
        return samples and float(f"{samples * self.cadence.usual / 3_600_000:.2g}")

    def caution(self, parameters: Parameters) -> str | None:
        """What else than a fault the standing alarm may be, and the setting that then fits."""
        operation, alarm, healthy = self.operation, self.level_alarm, self.healthy
        sudden = operation.leapt or self.bearing.regimes[0].coarse
        if sudden and operation.may_be_idle(self.bearing.regimes[0], parameters):
            return wording.maybe_idle(healthy, self.bearing.regimes[0].growth.typical)
        if parameters.stops_and_starts or parameters.run_in or parameters.form == "printed":
            return None
        if operation.starts >= 3 or alarm.episodes >= 3:
            return wording.TRY_PLANT
        return wording.MAYBE_RUN_IN if alarm.early else None

    def _leave_idle(self, sample: Sample, idle: float, parameters: Parameters) -> Step:
        reading, operation = Reading(sample.time, sample.rms, "run_in"), self.operation
        events = self.replace_bearing(Bearing(self.bearing.versions), sample.time, wording.WAS_IDLE)
        self.doubts.relearnt, self.doubts.last_healthy = (sample.time, operation.starts), 0.0
        # It may yet be a wreck, so somebody has to be told, unless the leap has just been.
        message = wording.was_idle(idle, operation.expected, parameters.unit)
        if "fault" in self.doubts.standing and self.sensor.odd:
            self.doubts.replace("fault", "was_idle", message, self.alarms)
            return Step(reading, events)
        self.doubts.standing.pop("fault", None)
        return Step(reading, events + self.doubts.add("was_idle", message, self.alarms, reading))

    def check_limit(self, reading: Reading, limit: float, parameters: Parameters) -> Events:
        rms = reading.rms
        if "limit" not in self.alarms.standing:
            if not rms >= limit:
                return ()
            self.under_limit_for = 0
            message = wording.limit_reached(rms, limit, parameters.unit)
            return self.alarms.change("limit", True, message, reading)
        if rms >= LIMIT_RELEASE * limit:
            self.under_limit_for = 0
        elif reading.status != "stopped" and not self.sensor.odd:
            self.under_limit_for += 1
        if self.under_limit_for < parameters.hold:
            return ()
        message = wording.limit_cleared(rms, limit, parameters.unit)
        return self.alarms.change("limit", False, message, reading)


def _with(step: Step, events: Events) -> Step:
    return step._replace(events=step.events + events) if events else step
