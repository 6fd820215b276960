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

from monitor.engine.conditions import Events
from monitor.engine.doubts import Cause
from monitor.engine.migration import from_version_1, from_version_2
from monitor.engine.notice import notice
from monitor.engine.parameters import Parameters
from monitor.engine.parts import Parts
from monitor.engine.records import Baseline, Event, Kind, Overview, Reading, Sample, Step
from monitor.engine.stages import GRADERS, Stages
from monitor.engine.verdicts import Verdict
from monitor.errors import InputError
from monitor.language import _
from monitor.times import DAY, MINUTE

STATE_VERSION = 3

_STAGES = TypeAdapter(Stages)


class Channel:
    """The same calls give the same results, however often it is stored and restored between."""

    __slots__ = ("_stages", "parameters")

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self._stages = parameters, Stages(GRADERS[parameters.form]())

    def feed(self, sample: Sample) -> Step:
        """Take the next sample, which must be later than `last_time`."""
        last = self._stages.cadence.last_time
        if last is not None and sample.time <= last:
            raise InputError(
                f"the sample at {sample.time} ms is not later than the one at"
                f" {last} ms: give samples in order of time"
            )
        return self._stages.feed(sample, self.parameters)

    # What the entries of history.py do.

    def rebaseline(self, now: int) -> Events:
        """Forget the bearing, with its level and limit alarms, and start again from run-in."""
        return self._stages.rebaseline(now, self.parameters)

    def accept(self, now: int, seen: float | None = None) -> tuple[Baseline | None, Events]:
        """Take the RMS that was `seen` as normal. The ratio still counts from the first one."""
        return self._stages.accept(now, seen, self.parameters)

    def pin(self, now: int, samples: Sequence[Sample]) -> tuple[tuple[Baseline, ...], Events]:
        """Make these samples the baseline, fixed until the next `pin` or `rebaseline`."""
        return self._stages.pin(now, samples, self.parameters)

    def reconfigure(self, parameters: Parameters, now: int) -> Events:
        before, self.parameters = self.parameters, parameters
        return self._stages.reconfigure(before, parameters, now)

    def begin_life(self, now: int) -> Events:
        return self._stages.begin_life(now, self.parameters)

    def end_life(self, now: int) -> Events:
        return self._stages.end_life(now)

    def close_alarms(self, now: int, why: str) -> Events:
        return self._stages.close_alarms(now, why)

    def attribute(self, verdict: Verdict) -> Events:
        return self._stages.attribute(verdict, self.parameters)

    def doubt_the_stop(self, neighbour: str) -> Events:
        return self._stages.doubt_the_stop(neighbour, self.parameters)

    def vouch(self, cause: str | None) -> None:
        self._stages.doubts.vouch(cause)

    def check_limit(self, sample: Sample) -> Events:
        """For a sample that is too old to be graded."""
        limit = self.parameters.limit
        if limit is None or sample.rms < limit:
            return ()
        reading = Reading(sample.time, sample.rms, "monitoring")
        return self._stages.conditions.follow_limit(reading, limit, False, self.parameters)

    def set_clock_back(self, time: int) -> None:
        self._stages.set_clock_back(time)

    # What can be asked of it.

    @property
    def last_time(self) -> int | None:
        return self._stages.cadence.last_time

    @property
    def interval(self) -> int:
        """The usual milliseconds between two samples; 0 until there are two."""
        return self._stages.cadence.usual

    @property
    def no_data_after(self) -> float | None:
        """The seconds of silence to allow before an alarm; None for any."""
        chosen = 0 if self.between_tests else self.parameters.no_data_after
        return self._stages.cadence.allowed_silence if chosen is None else chosen or None

    @property
    def alarms(self) -> dict[Kind, Event]:
        """The latest event of each that holds."""
        return self._stages.conditions.alarms.standing

    @property
    def doubts(self) -> tuple[Cause, ...]:
        """The causes of the `sensor` alarm, which tells of the last."""
        return tuple(self._stages.doubts.standing)

    @property
    def between_tests(self) -> bool:
        return self._stages.between_tests

    @property
    def stopped_since(self) -> int | None:
        return self._stages.operation.stopped_since

    @property
    def starts(self) -> int:
        return self._stages.operation.starts

    @property
    def parts(self) -> Parts | None:
        """What the samples' evidence shows, wherever on the shaft that may come from."""
        return self._stages.bearing.parts

    @property
    def verdict(self) -> Verdict:
        return self._stages.bearing.verdict

    @property
    def ratio(self) -> float | None:
        return self._stages.bearing.regime.ratio

    @property
    def open_segment(self) -> tuple[int, int, int]:
        """Of the segment being counted: its start, its samples, and how many lie outside."""
        segments = self._stages.bearing.segments
        return segments.start, segments.samples, segments.outside

    def level_under(self, floor: float | None) -> float | None:
        """That of the lowest baseline, if it is under this `stopped_below`."""
        return self._stages.level_under(floor)

    def acceptable_rms(self, now: int) -> float:
        return self._stages.acceptable_rms(now, self.parameters)

    def time_to_learn(self) -> tuple[int, float]:
        """The samples for which it goes ungraded after a rebaseline, and their milliseconds."""
        parameters, interval = self.parameters, self.interval
        samples = self._stages.bearing.samples_to_learn(parameters)
        learning = samples * max(interval, parameters.spacing * MINUTE)
        running = parameters.run_in * interval + max(learning, parameters.learning_days * DAY)
        return parameters.run_in + samples, running

    def as_it_stands(self, reading: Reading) -> Reading:
        """The latest reading, with the verdict that commands since have left."""
        if self.between_tests and reading.status != "stopped":
            return Reading(reading.time, reading.rms, "run_in")
        if reading.status != "monitoring" and not reading.level:
            return reading
        now = self._stages.bearing.reading(reading.time, reading.rms, self.parameters)
        is_same = all(
            getattr(now, k) == getattr(reading, k) for k in ("status", "level", "baseline")
        )
        return reading if is_same else now

    def overview(self) -> Overview:
        stages, bearing = self._stages, self._stages.bearing
        said = notice(stages, self.parameters)
        return Overview(
            tuple(self.alarms.values()),
            bearing.progress(self.last_time or 0, self.parameters),
            bearing.regime.pinned,
            said and _(said),
            bearing.regime.ratio if bearing.level >= 3 else None,
            None if stages.between_tests else stages.figures().doubling_hours,
            bearing.verdict.part,
            stages.conditions.zones.zone,
            stages.between_tests,
        )

    def intrinsic_series(self) -> NDArray[np.float64]:
        """The series in force at the latest speed; empty until it is learnt."""
        regime = self._stages.bearing.regime
        return np.array(regime.series.values if regime.learnt else (), dtype=np.float64)

    def state(self) -> dict[str, Any]:
        """All that `restore` needs, as plain JSON data."""
        return {
            "version": STATE_VERSION,
            "parameters": self.parameters.model_dump(),
            "stages": _STAGES.dump_python(self._stages, mode="json"),
        }

    @classmethod
    def restore(cls, state: dict[str, Any]) -> Self:
        if (version := state.get("version")) not in (1, 2, STATE_VERSION):
            raise InputError(
                f"a channel's stored state has version {version}, and this release reads up to"
                f" {STATE_VERSION}: use the release that wrote it, or a newer one"
            )
        try:
            channel = cls(Parameters.model_validate(state["parameters"]))
            if version == STATE_VERSION:
                stored = state["stages"]
            else:
                watch = from_version_1(state["watch"]) if version == 1 else state["watch"]
                stored = from_version_2(watch, channel.parameters)
            channel._stages = _STAGES.validate_python(stored)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"a channel's stored state is damaged ({str(error).splitlines()[0]}):"
                " restore the store from a backup"
            ) from error
        return channel
