"""All that a channel remembers, and the path of a sample through it.

    cadence ──> operation ──> sensor ──> bearing ──> doubts ──> conditions
    a gap?      running?      sound?     λ, level    in doubt?  alarms

Each stage changes only its own fields, and is plain data, so that a channel can be stored after any
sample and carry on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Discriminator

from monitor.engine import wording, zones
from monitor.engine.cadence import Cadence
from monitor.engine.conditions import Conditions, Events
from monitor.engine.doubts import Doubt, Doubts
from monitor.engine.level_alarm import Figures
from monitor.engine.live import LiveBearing
from monitor.engine.operation import Mode, Operation, far, running_ones
from monitor.engine.parameters import Parameters
from monitor.engine.printed import PrintedBearing
from monitor.engine.records import Baseline, Hint, Reading, Sample, Step
from monitor.engine.sensor import Fault, Sensor
from monitor.engine.verdicts import Verdict
from monitor.errors import InputError
from monitor.language import _
from monitor.times import HOUR

GRADERS: dict[str, type[LiveBearing | PrintedBearing]] = {
    "live": LiveBearing,
    "printed": PrintedBearing,
}
CLEARLY_LOUDER = 1.25
"""What is this much above an RMS is no longer that RMS."""
_SHAPING_LIMITS = ("form", "alpha", "margin", "drift", "intrinsic_size")


@dataclass(slots=True)
class Stages:
    bearing: Annotated[LiveBearing | PrintedBearing, Discriminator("form")]
    cadence: Cadence = field(default_factory=Cadence)
    operation: Operation = field(default_factory=Operation)
    sensor: Sensor = field(default_factory=Sensor)
    doubts: Doubts = field(default_factory=Doubts)
    conditions: Conditions = field(default_factory=Conditions)
    between_tests: bool = False

    # A sample.

    def feed(self, sample: Sample, parameters: Parameters) -> Step:
        time, rms = sample.time, sample.rms
        is_repeat = rms == self.operation.last and self.bearing.is_discerning
        if is_repeat and self.cadence.take_echo(time):
            return Step(self.reading(time, rms, parameters))
        if self.cadence.advance(time):
            self.bearing.interrupt()
        if self.between_tests:
            self.doubts.between_tests(
                self.operation.between_tests(sample, self.healthy or 0, parameters)
            )
            step = Step(self.reading(time, rms, parameters))
        else:
            step = self._assess(sample, parameters)
        events = step.events
        if sample.clipped or self.doubts.standing or self.conditions.doubt:
            self.doubts.note_clipping(rms, sample.clipped, parameters)
            events += self.follow_doubts(step.reading, parameters)
        if parameters.limit is not None:
            is_sound = step.reading.status != "stopped" and not self.sensor.odd
            events += self.conditions.follow_limit(
                step.reading, parameters.limit, is_sound, parameters
            )
        return step._replace(events=events) if events else step

    def _assess(self, sample: Sample, parameters: Parameters) -> Step:
        time, rms, operation, bearing = sample.time, sample.rms, self.operation, self.bearing
        was_running = operation.stopped_since is None
        mode = operation.mode(sample, bearing.regime if bearing.is_discerning else None, parameters)
        if mode == "stopped":
            if was_running:
                bearing.interrupt()
            reading = Reading(time, rms, "stopped")
            self.doubts.at_rest(reading, operation, self.healthy, parameters)
            return Step(reading)
        if mode == "was_idle":
            self.doubts.was_idle(time, bearing.regime.level, operation)
            return Step(Reading(time, rms, "run_in"), self._renew(time, wording.WAS_IDLE))
        if mode == "was_junk":
            self.doubts.start_learning(None)
            return Step(Reading(time, rms, "learning"), self._renew(time, wording.REBASELINED))
        if mode == "settling":
            step = Step(Reading(time, rms, "run_in"))
        else:
            step = self._run(sample, mode, parameters)
        self.doubts.running(step.reading, operation, bearing, parameters)
        return step

    def _run(self, sample: Sample, mode: Mode, parameters: Parameters) -> Step:
        time, rms, bearing = sample.time, sample.rms, self.bearing
        odd: Fault | None = None
        if mode == "junk" or mode == "leap":
            odd = mode
        else:
            bearing.select(sample.rpm, rms)
            odd = "fallen" if bearing.regime.has_fallen and not bearing.crowded else None
        fault = self.sensor.check(rms, odd, parameters)
        doubt = fault and Doubt("fault", fault, rms, self.healthy, self.sensor.repeats)
        self.doubts.note_fault(doubt, not (odd or fault), parameters)
        if mode != "running" or fault == "out_of_range":
            return Step(bearing.reading(time, rms, parameters))

        previous = bearing.level
        step = bearing.take(time, rms, not (odd or fault or sample.clipped), parameters)
        events: Events = ()
        if sample.evidence:
            bearing.hear(step.reading, sample.evidence)
        if parameters.iso_20816 and not odd and zones.applies(parameters):
            events += self.conditions.follow_zone(step.reading, parameters)
        if previous >= 3 or bearing.level != previous:
            events += self._follow_level(step, previous, parameters)
        if bearing.verdict.part:
            events += self._follow_part(step.reading)
        return step._replace(events=events) if events else step

    def _follow_level(self, step: Step, previous: int, parameters: Parameters) -> Events:
        now, about_part, conditions = self.figures(), self.about_the_part(), self.conditions
        is_live = isinstance(self.bearing, LiveBearing)
        if now.level != previous:
            hint = self._hint(now, previous, parameters) if is_live else None
            segment = None if is_live else step.segment
            return conditions.change_level(
                step.reading, previous, now, segment, hint, about_part, parameters
            )
        if not (is_live and step.reading.level):
            return ()
        return conditions.follow_level(step.reading, now, about_part, parameters)

    def _hint(self, now: Figures, previous: int, parameters: Parameters) -> Hint | None:
        """What else than a fault a new alarm may be."""
        regime, alarm = self.bearing.regime, self.conditions.level
        if now.level < 3 or now.part:
            return None
        has_leapt = now.typical >= far(parameters) * now.healthy
        if (has_leapt or regime.coarse) and self.operation.may_be_idle(regime, parameters):
            return "idle"
        if parameters.stops_and_starts or parameters.run_in:
            return None
        if self.operation.starts >= 3 or alarm.episodes >= 2:
            return "plant"
        is_early = not regime.settled if previous < 3 else alarm.hint == "run_in"
        return "run_in" if is_early else None

    def _follow_part(self, at: Reading | int) -> Events:
        return self.conditions.follow_part(self.bearing.verdict.part, self.about_the_part(), at)

    def follow_doubts(self, at: Reading | int, parameters: Parameters) -> Events:
        return self.conditions.follow_doubt(self.doubts.latest, at, parameters)

    def _renew(self, now: int, why: str) -> Events:
        """Start on other baselines, and clear what the old ones raised."""
        previous, self.bearing = self.bearing.level, self.bearing.renewed()
        events = self.conditions.clear_level(now, why, previous)
        return events + self.conditions.clear("part", now, why)

    # How it stands.

    def reading(self, time: int, rms: float, parameters: Parameters) -> Reading:
        """For a sample that is not graded."""
        if self.operation.stopped_since is not None:
            return Reading(time, rms, "stopped")
        if self.between_tests:
            return Reading(time, rms, "run_in")
        return self.bearing.reading(time, rms, parameters)

    @property
    def healthy(self) -> float | None:
        return self.bearing.regime.level or self.operation.expected

    def figures(self) -> Figures:
        bearing, regime = self.bearing, self.bearing.regime
        typical, healthy, hours = regime.growth.typical, regime.first_healthy or 0, None
        # A healthy machine rises every morning, and falls back.
        has_risen = bearing.level >= 3 or (healthy and typical > CLEARLY_LOUDER * healthy)
        if has_risen and (samples := regime.growth.doubling()):
            hours = float(f"{samples * self.cadence.usual / HOUR:.2g}")
        has_crept = isinstance(bearing, LiveBearing) and bearing.cause == "creep"
        part = bearing.verdict.part
        return Figures(bearing.level, typical, healthy, regime.ratio, hours, has_crept, part)

    def about_the_part(self) -> str | None:
        parts = self.bearing.parts
        return wording.about_the_part(self.bearing.verdict, bool(parts and parts.no_bearing_line))

    def acceptable_rms(self, now: int, parameters: Parameters) -> float:
        """What `accept` would take as normal. Raises InputError where it would refuse."""
        operation, regime = self.operation, self.bearing.regime
        rms = regime.growth.steady
        if self.between_tests:
            raise InputError(_("its bench is between two tests, and it is not being graded"))
        if operation.stopped_since is not None:
            if not (operation.is_unexplained(now, parameters) and "quiet" in self.doubts.standing):
                raise InputError(_("the machine counts as stopped: accept it while it is running"))
            rms = operation.last
        elif self.sensor.odd and not (rms and self.sensor.has_fallen):
            raise InputError(_("its latest readings are not plausible: check them, or rebaseline"))
        if not (regime.limits and regime.level and rms):
            raise InputError(_("it has no baseline yet, and is learning the present RMS anyway"))
        return rms

    # Entries of the history.

    def attribute(self, verdict: Verdict, parameters: Parameters) -> Events:
        """Take the bench's verdict on what this channel hears."""
        bearing, time, events = self.bearing, self.cadence.last_time or 0, Events()
        is_new = verdict.part not in (None, bearing.verdict.part)
        bearing.attribute(verdict)
        if self.between_tests:
            return ()
        reading = bearing.reading(time, bearing.regime.growth.typical, parameters)
        if is_new and "level" in self.conditions.alarms.standing:
            reading, about_part = reading._replace(level=bearing.level), self.about_the_part() or ""
            events += self.conditions.name_part(reading, self.figures(), about_part, parameters)
        return events + self._follow_part(reading)

    def doubt_the_stop(self, neighbour: str, parameters: Parameters) -> Events:
        """The channel seems stopped, though that neighbour on its shaft runs."""
        time, rms = self.cadence.last_time, self.operation.last
        if time is None or self.operation.stopped_since is None or self.between_tests:
            return ()
        self.doubts.add(Doubt("deaf", rms=rms, neighbour=neighbour))
        return self.follow_doubts(Reading(time, rms, "stopped"), parameters)

    def rebaseline(self, now: int, parameters: Parameters) -> Events:
        regime, self.between_tests = self.bearing.regime, False
        # With nothing learnt or a stop in doubt, the command says that the machine is running.
        if regime.level and "quiet" not in self.doubts.standing:
            self.operation.expect(regime.level, parameters)
        else:
            self.operation = self.operation.afresh()
        self.doubts.answer_by_baseline(self.doubts.last_healthy or regime.first_healthy)
        events = self._renew(now, wording.REBASELINED)
        events += self.conditions.clear("limit", now, wording.REBASELINED)
        return events + self.follow_doubts(now, parameters)

    def accept(
        self, now: int, seen: float | None, parameters: Parameters
    ) -> tuple[Baseline | None, Events]:
        present, previous = self.acceptable_rms(now, parameters), self.bearing.level
        if seen and present > CLEARLY_LOUDER * seen:
            raise InputError(_("the vibration is clearly above the one that was seen"))
        was_stopped = self.operation.stopped_since is not None
        if was_stopped:
            self.operation = self.operation.afresh()
        self.operation.keep_baseline()
        if self.sensor.has_fallen:
            self.sensor = Sensor()
            self.doubts.end("fault")
        self.doubts.answer_by_baseline(None)
        baseline = self.bearing.accept(seen or present, now, parameters, is_new=was_stopped)
        events = self.conditions.clear_level(now, wording.ACCEPTED, previous)
        return baseline, events + self.follow_doubts(now, parameters)

    def pin(
        self, now: int, samples: Sequence[Sample], parameters: Parameters
    ) -> tuple[tuple[Baseline, ...], Events]:
        previous, running = (
            self.bearing.level,
            running_ones(samples, parameters, self.bearing.is_discerning),
        )
        baselines = self.bearing.pin(running, now, parameters)
        self.operation.keep_baseline()
        self.doubts.start_learning(None)
        self.doubts.end("louder", "was_idle")
        events = self.follow_doubts(now, parameters)
        if self.bearing.level < 3:
            events += self.conditions.clear_level(now, wording.PINNED, previous)
        return baselines, events

    def level_under(self, floor: float | None) -> float | None:
        levels = (each.level for each in self.bearing.regimes if each.level)
        return min((level for level in levels if level < (floor or 0)), default=None)

    def reconfigure(self, before: Parameters, parameters: Parameters, now: int) -> Events:
        """Only a baseline that the new settings make meaningless is dropped."""
        events, floor = Events(), parameters.stopped_below
        if floor is not None:
            self.operation.expect(None, parameters)
            self.doubts.end("was_idle")
        if before.unit and parameters.unit and before.unit != parameters.unit:
            self.operation = Operation()
            self.doubts.start_learning(None)
            events += self._renew(now, wording.REBASELINED)
        elif self.level_under(floor):
            self.doubts.start_learning(self.doubts.last_healthy)
            events += self._renew(now, wording.WAS_IDLE)
        if any(getattr(before, name) != getattr(parameters, name) for name in _SHAPING_LIMITS):
            self.bearing = GRADERS[parameters.form].reshaped(self.bearing, parameters)
        events += self.follow_doubts(now, parameters)
        return events + self.conditions.reconfigure(before, parameters, now)

    def close_alarms(self, now: int, why: str) -> Events:
        """Should samples come again, they raise what they show anew."""
        self.doubts = Doubts()
        self.bearing.forget_level()
        return self.conditions.close(now, why)

    def begin_life(self, now: int, parameters: Parameters) -> Events:
        self.operation, self.sensor = self.operation.for_a_new_life(parameters), Sensor()
        self.bearing, self.between_tests = self.bearing.renewed(), False
        return self.close_alarms(now, wording.TEST_STARTED)

    def end_life(self, now: int) -> Events:
        self.between_tests, self.sensor = True, Sensor()
        return self.close_alarms(now, wording.TEST_FINISHED)

    def set_clock_back(self, time: int) -> None:
        """Carry on from `time`, with all that has been learnt, after a clock that was ahead."""
        alarms = self.conditions.alarms
        for stage in (self.cadence, self.operation, self.bearing, self.doubts, alarms):
            stage.set_clock_back(time)
