"""One channel: samples and operators' commands in, readings and events out.

>>> from monitor.engine.parameters import PROFILES
>>> channel = Channel(PROFILES["general"])
>>> trend = [3.0, 3.1, 2.9] * 50 + [6.0, 6.2]
>>> steps = [channel.feed(Sample(60_000 * minute, rms)) for minute, rms in enumerate(trend)]
>>> [step.reading.level for step in steps[-3:]], round(steps[-1].reading.pmrr, 1)
([1, 2, 4], -33.0)
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from monitor.engine import wording, zones
from monitor.engine.bearing import Bearing
from monitor.engine.doubts import Cause, Doubts
from monitor.engine.grade import Hold
from monitor.engine.growth import Growth
from monitor.engine.level_alarm import LevelAlarm
from monitor.engine.migration import from_version_1, from_version_2
from monitor.engine.notice import notice
from monitor.engine.operation import Operation, far, running_ones
from monitor.engine.parameters import Parameters
from monitor.engine.parts import Parts, Verdict
from monitor.engine.records import Baseline, Event, Kind, Overview, Reading, Sample, Step
from monitor.engine.sensor import Sensor
from monitor.engine.watch import Events, Watch
from monitor.engine.zones import Zones
from monitor.errors import InputError
from monitor.times import DAY, duration

STATE_VERSION = 3
CLEARLY_LOUDER = 1.25
"""What is this much above the RMS that an operator saw is not what they accepted."""

_WATCH = TypeAdapter(Watch)
_ANSWERED_BY_A_BASELINE: tuple[Cause, ...] = (
    "quiet",
    "ungraded",
    "was_idle",
    "louder",
    "unwatched",
    "deaf",
)
_SHAPING_LIMITS = ("form", "alpha", "margin", "drift", "intrinsic_size")


class Channel:
    """The same calls give the same results, however often it is stored and restored between."""

    __slots__ = ("_watch", "parameters")

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self._watch = parameters, Watch()

    @property
    def last_time(self) -> int | None:
        return self._watch.cadence.last_time

    @property
    def alarms(self) -> dict[Kind, Event]:
        """The latest event of each that holds."""
        return self._watch.alarms.standing

    @property
    def interval(self) -> int:
        """The usual milliseconds between two samples; 0 until there are two."""
        return self._watch.cadence.usual if self._watch.cadence.intervals else 0

    @property
    def between_tests(self) -> bool:
        return self._watch.between_tests

    @property
    def parts(self) -> Parts | None:
        """What the samples' evidence shows, wherever on the shaft that may come from."""
        return self._watch.bearing.parts

    @property
    def verdict(self) -> Verdict:
        return self._watch.bearing.verdict

    @property
    def stopped_since(self) -> int | None:
        return self._watch.operation.stopped_since

    @property
    def doubts(self) -> tuple[Cause, ...]:
        """The causes of the `sensor` alarm, which tells of the last."""
        return tuple(self._watch.doubts.standing)

    @property
    def open_segment(self) -> tuple[int, int, int]:
        """Of the segment being counted: its start, its samples, and how many lie outside."""
        segments = self._watch.bearing.segments
        return segments.start, segments.samples, segments.outside

    @property
    def starts(self) -> int:
        return self._watch.operation.starts

    @property
    def ratio(self) -> float | None:
        return self._watch.bearing.regimes[0].ratio

    @property
    def no_data_after(self) -> float | None:
        """The seconds of silence to allow before an alarm; None for any."""
        chosen = 0 if self._watch.between_tests else self.parameters.no_data_after
        return self._watch.cadence.allowed_silence if chosen is None else chosen or None

    def feed(self, sample: Sample) -> Step:
        """Take the next sample, which must be later than `last_time`."""
        last = self._watch.cadence.last_time
        if last is not None and sample.time <= last:
            raise InputError(
                f"the sample at {sample.time} ms is not later than the one at"
                f" {last} ms: give samples in order of time"
            )
        return self._watch.feed(sample, self.parameters)

    def vouch(self, cause: str | None) -> None:
        self._watch.doubts.vouch(cause)

    def doubt_the_stop(self, neighbour: str) -> Events:
        """The channel seems stopped, though that neighbour on its shaft runs."""
        watch, time = self._watch, self.last_time
        if time is None or self.stopped_since is None or self.between_tests:
            return ()
        rms = watch.operation.last
        message = wording.deaf(rms, neighbour, self.parameters.unit)
        return watch.doubts.add("deaf", message, watch.alarms, Reading(time, rms, "stopped"))

    def rebaseline(self, now: int) -> Events:
        """Forget the bearing, with its level and limit alarms, and start again from run-in.

        What is then learnt is set against the healthy RMS up to now.
        """
        watch, regime = self._watch, self._watch.bearing.regimes[0]
        operation, watch.between_tests = watch.operation, False
        watch.doubts.last_healthy = watch.doubts.last_healthy or regime.first_healthy
        # With nothing learnt or a stop in doubt, the command says that the machine is running.
        if regime.level and "quiet" not in watch.doubts.standing:
            at_rest = operation.stopped_since is not None and self.parameters.stopped_below is None
            operation.expected = regime.level if at_rest and not operation.told else 0.0
            operation.forget_above(regime.level / far(self.parameters))
        else:
            watch.operation = Operation(told=operation.told)
        events = watch.replace_bearing(Bearing(watch.bearing.versions), now, wording.REBASELINED)
        if "limit" in watch.alarms.standing:
            events += watch.alarms.change("limit", False, wording.REBASELINED, now)
        return events + watch.doubts.end(watch.alarms, now, *_ANSWERED_BY_A_BASELINE)

    def begin_life(self, now: int) -> Events:
        """A test starts. Of all that went before, only the idle level is of any use."""
        watch, events = self._watch, self.close_alarms(now, wording.TEST_STARTED)
        old, bearing = watch.operation, Bearing(watch.bearing.versions)
        self._watch = Watch(watch.alarms, watch.cadence, Operation(told=old.told), bearing=bearing)
        if old.stopped_since is not None and self.parameters.stopped_below is None:
            idle = max(old.last, old.idle_top(watch.healthy))
            self._watch.operation.expected = 2 * far(self.parameters) * idle
        return events

    def end_life(self, now: int) -> Events:
        self._watch.between_tests, self._watch.sensor = True, Sensor()
        return self.close_alarms(now, wording.TEST_FINISHED)

    def attribute(self, verdict: Verdict) -> Events:
        return self._watch.attribute(verdict, self.parameters)

    def time_to_learn(self) -> str:
        """How long a channel goes ungraded after a rebaseline, in words."""
        parameters, interval = self.parameters, self.interval
        samples = parameters.learning + parameters.segment * (parameters.form == "printed")
        learning = samples * max(interval, parameters.spacing * 60_000)
        running = parameters.run_in * interval + max(learning, parameters.learning_days * DAY)
        count = f"{parameters.run_in + samples:,} samples"
        if parameters.learning_days:
            return f"{duration(running)} or more, in which only a gross jump is an alarm"
        return f"{count}, about {duration(running)} of running" if interval else count

    def acceptable_rms(self, now: int) -> float:
        """What `accept` would take as normal. Raises InputError where it would refuse."""
        watch, regime = self._watch, self._watch.bearing.regimes[0]
        operation, rms = watch.operation, regime.growth.steady
        if watch.between_tests:
            raise InputError("its bench is between two tests, and it is not being graded")
        if operation.stopped_since is not None:
            if not (
                operation.is_unexplained(now, self.parameters) and "quiet" in watch.doubts.standing
            ):
                raise InputError("the machine counts as stopped: accept it while it is running")
            rms = operation.last
        elif watch.sensor.odd:
            raise InputError("its latest readings are not plausible: check them, or rebaseline")
        if not (regime.limits and regime.level and rms):
            raise InputError("it has no baseline yet, and is learning the present RMS anyway")
        return rms

    def accept(self, now: int, seen: float | None = None) -> tuple[Baseline | None, Events]:
        """Take the RMS that was `seen` as normal. The ratio still counts from the first one."""
        watch, regime = self._watch, self._watch.bearing.regimes[0]
        present, previous = self.acceptable_rms(now), watch.bearing.level
        rms = seen or present
        if present > CLEARLY_LOUDER * rms:
            raise InputError("the vibration is clearly above the one that was seen")
        if watch.operation.stopped_since is not None:
            watch.operation, regime.growth = Operation(), Growth()
            regime.growth.add(rms)
        watch.operation.forget_above(regime.level / far(self.parameters))
        watch.doubts.last_healthy = 0.0
        baseline = watch.bearing.accept(rms, now, self.parameters)
        events = watch.clear_level(now, wording.ACCEPTED, previous)
        return baseline, events + watch.doubts.end(watch.alarms, now, *_ANSWERED_BY_A_BASELINE)

    def pin(self, now: int, samples: Sequence[Sample]) -> tuple[tuple[Baseline, ...], Events]:
        """Make these samples the baseline, fixed until the next `pin` or `rebaseline`.

        A level alarm clears only if the bearing is now within the pinned range.
        """
        watch, old = self._watch, self._watch.bearing
        fresh, baselines = old.pinned_to(
            running_ones(samples, self.parameters), now, self.parameters
        )
        fresh.parts, fresh.verdict = old.parts, old.verdict
        rpm, latest = old.regimes[0].rpm, old.regimes[0].growth
        watch.doubts.last_healthy, watch.operation.returns = 0.0, 0
        events = watch.doubts.end(watch.alarms, now, "louder", "was_idle")
        serving = [
            pair for pair in zip(fresh.regimes, baselines, strict=True) if pair[0].serves(rpm)
        ]
        for regime, baseline in serving[:1]:
            regime.growth = latest
            if max(latest.scales[0][-3:], default=0) <= baseline.upper:
                return baselines, events + watch.replace_bearing(fresh, now, wording.PINNED)
        fresh.hold, fresh.level, fresh.alarm_rpm = old.hold, old.level, old.alarm_rpm
        watch.bearing = fresh
        return baselines, events

    def reconfigure(self, parameters: Parameters, now: int) -> Events:
        """Carry on under other settings. Only a baseline that they make meaningless is dropped."""
        watch, before = self._watch, self.parameters
        self.parameters = parameters
        bearing, events = watch.bearing, Events()
        if parameters.stopped_below is not None:
            watch.operation.expected = 0.0
            events += watch.doubts.end(watch.alarms, now, "was_idle")
        if before.unit and parameters.unit and before.unit != parameters.unit:
            watch.operation, watch.doubts.last_healthy = Operation(), 0.0
            events += watch.replace_bearing(Bearing(bearing.versions), now, wording.REBASELINED)
        elif any(0 < regime.level < (parameters.stopped_below or 0) for regime in bearing.regimes):
            events += watch.replace_bearing(Bearing(bearing.versions), now, wording.WAS_IDLE)
        elif any(getattr(before, name) != getattr(parameters, name) for name in _SHAPING_LIMITS):
            bearing.reshape(before, parameters)
        if (before.iso_20816, before.unit) != (parameters.iso_20816, parameters.unit):
            watch.zones = Zones()
        if not zones.applies(parameters) and "zone" in watch.alarms.standing:
            events += watch.alarms.change("zone", False, wording.ZONE_REMOVED, now)
        if parameters.limit is None and "limit" in watch.alarms.standing:
            events += watch.alarms.change("limit", False, wording.LIMIT_REMOVED, now)
        return events

    def as_it_stands(self, reading: Reading) -> Reading:
        """The latest reading, with the verdict that commands since have left."""
        if self._watch.between_tests and reading.status != "stopped":
            return Reading(reading.time, reading.rms, "run_in")
        bearing = self._watch.bearing
        now = bearing.pass_over(*reading[:2], bearing.regimes[0], self.parameters.run_in).reading
        same = (now.status, now.level, now.baseline) == (
            reading.status,
            reading.level,
            reading.baseline,
        )
        graded = reading.status == "monitoring" or reading.level
        return now if graded and not same else reading

    def check_limit(self, sample: Sample) -> Events:
        """For a sample that is too old to be graded."""
        limit = self.parameters.limit
        if limit is None or sample.rms < limit:
            return ()
        reading = Reading(sample.time, sample.rms, "monitoring")
        return self._watch.check_limit(reading, limit, self.parameters)

    def close_alarms(self, now: int, why: str) -> Events:
        """Should samples come again, they raise what they show anew."""
        watch = self._watch
        events = watch.alarms.clear_all(now, why)
        watch.doubts, watch.level_alarm, watch.zones = Doubts(), LevelAlarm(), Zones()
        watch.bearing.level, watch.bearing.hold = 1, Hold()
        return events

    def set_clock_back(self, time: int) -> None:
        """Carry on from `time`, with all that has been learnt, after a clock that was ahead."""
        self._watch.set_clock_back(time)

    def overview(self) -> Overview:
        watch = self._watch
        return Overview(
            tuple(watch.alarms.standing.values()),
            watch.bearing.progress(self.last_time or 0, self.parameters),
            watch.bearing.regimes[0].pinned,
            notice(watch, self.parameters),
            watch.bearing.regimes[0].ratio if watch.bearing.level >= 3 else None,
            None if watch.between_tests else watch.doubling_hours(),
            watch.bearing.verdict.part,
            watch.zones.zone,
            watch.between_tests,
        )

    def intrinsic_series(self) -> NDArray[np.float64]:
        """The series in force at the latest speed; empty until it is learnt."""
        regime = self._watch.bearing.regimes[0]
        return np.array(regime.series.values if regime.learnt else (), dtype=np.float64)

    def state(self) -> dict[str, Any]:
        """All that `restore` needs, as plain JSON data."""
        return {
            "version": STATE_VERSION,
            "parameters": self.parameters.model_dump(),
            "watch": _WATCH.dump_python(self._watch, mode="json"),
        }

    @classmethod
    def restore(cls, state: dict[str, Any]) -> Self:
        if (version := state.get("version")) not in (1, 2, STATE_VERSION):
            raise InputError(
                f"a channel's stored state has version {version}, and this release reads up to"
                f" {STATE_VERSION}: use the release that wrote it, or a newer one"
            )
        try:
            stored = from_version_1(state["watch"]) if version == 1 else state["watch"]
            stored = stored if version == STATE_VERSION else from_version_2(stored)
            watch = _WATCH.validate_python(stored)
            channel = cls(Parameters.model_validate(state["parameters"]))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"a channel's stored state is damaged ({str(error).splitlines()[0]}):"
                " restore the store from a backup"
            ) from error
        channel._watch = watch
        return channel
