"""What the two graders share: a bearing's run-in, its baselines by speed, and its level.

This is all that a rebaseline forgets. live.py and printed.py say how it is learnt and graded.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import ClassVar, Self

from monitor.engine import speeds
from monitor.engine.grade import Hold, grade_of
from monitor.engine.growth import Growth
from monitor.engine.limits import Limits
from monitor.engine.parameters import Parameters
from monitor.engine.parts import Parts
from monitor.engine.records import Baseline, Reading, Sample, Step
from monitor.engine.regime import Regime
from monitor.engine.segments import Segments
from monitor.engine.verdicts import Verdict
from monitor.errors import InputError
from monitor.language import _
from monitor.method.evidence import Evidence

FEWEST_PINNED = 10


@dataclass(slots=True)
class Bearing(ABC):
    is_discerning: ClassVar[bool]
    """Whether echoes, stops and junk are picked out for it by their values."""

    versions: int = 0
    """The number of the channel's latest baseline. It runs on over a rebaseline."""
    age: int = 0
    regimes: list[Regime] = field(default_factory=lambda: [Regime()])
    crowded: bool = False
    """The last sample's speed found no room among the regimes."""
    hold: Hold = field(default_factory=Hold)
    segments: Segments = field(default_factory=Segments)
    parts: Parts | None = None
    """None until a sample brings evidence."""
    verdict: Verdict = field(default_factory=Verdict)

    @abstractmethod
    def _learn(
        self, time: int, rms: float, regime: Regime, trusted: bool, parameters: Parameters
    ) -> Step: ...

    @abstractmethod
    def _grade(
        self, time: int, rms: float, regime: Regime, trusted: bool, parameters: Parameters
    ) -> Step: ...

    @abstractmethod
    def _fit(self, regime: Regime, now: int, parameters: Parameters) -> Baseline: ...

    @abstractmethod
    def _share_learnt(self, now: int, parameters: Parameters) -> float: ...

    @abstractmethod
    def samples_to_learn(self, parameters: Parameters) -> int:
        """After the run-in, until the first grade."""

    @property
    def regime(self) -> Regime:
        """That of the latest speed."""
        return self.regimes[0]

    @property
    def level(self) -> int:
        return self.hold.level

    def select(self, rpm: float | None, rms: float) -> None:
        """Turn to the regime of this sample's speed."""
        if rpm is None:
            self.crowded = False
        else:
            rpm = speeds.graded_as(self.regimes, rpm, rms)
            self.crowded = speeds.select(self.regimes, rpm, self.age) is None

    def take(self, time: int, rms: float, trusted: bool, parameters: Parameters) -> Step:
        """Grade a sample. One that is not `trusted` is not taken as a recovery."""
        self.age += 1
        regime = self.regimes[0]
        if not self.crowded:
            regime.growth.add(rms)
            if regime.learnt:
                return self._grade(time, rms, regime, trusted, parameters)
        if self.age <= parameters.run_in and not self._has_begun:
            return Step(Reading(time, rms, "run_in"))
        if self.crowded:
            return Step(Reading(time, rms, "learning"))
        return self._learn(time, rms, regime, trusted, parameters)

    def reading(self, time: int, rms: float, parameters: Parameters) -> Reading:
        """The verdict as it stands, for a sample that is not graded."""
        regime, limits = self.regime, None if self.crowded else self.regime.limits
        if limits and regime.learnt:
            return self._monitoring(time, rms, limits, min(limits.rise, limits.creep))
        if limits and self.level >= 3:
            return self._grossly(time, rms, limits)
        is_run_in = self.age < parameters.run_in and not self._has_begun
        return Reading(time, rms, "run_in" if is_run_in else "learning")

    def _monitoring(self, time: int, rms: float, limits: Limits, upper: float) -> Reading:
        regime = self.regimes[0]
        variation, pmr, pmrr, level = self.hold.shown or (None, None, None, None)
        baseline = limits.lower, upper, regime.version, regime.ratio
        return Reading(time, rms, "monitoring", variation, pmr, pmrr, level, *baseline)

    def _grossly(self, time: int, rms: float, limits: Limits) -> Reading:
        """While it is being learnt, it has a grade only as long as a gross jump stands."""
        reading = self._monitoring(time, rms, limits, limits.rise)
        return reading._replace(status="learning", lower=None, baseline=None)

    @property
    def _has_begun(self) -> bool:
        return any(regime.series.values for regime in self.regimes)

    def _next_version(self) -> int:
        self.versions += 1
        return self.versions

    def progress(self, now: int, parameters: Parameters) -> float:
        if self.regime.learnt:
            return 1.0
        run_in = parameters.run_in if self._has_begun else min(self.age, parameters.run_in)
        learnt = int(self._share_learnt(now, parameters) * parameters.learning + 1e-9)
        whole = parameters.run_in + parameters.learning
        return (run_in + min(learnt, parameters.learning - 1)) / whole

    def hear(self, reading: Reading, evidence: Evidence) -> None:
        self.parts = self.parts or Parts()
        is_calm = self.level < 3 and reading.rms <= (reading.upper or reading.rms)
        self.parts.add(reading.time, evidence, is_calm)

    def attribute(self, verdict: Verdict) -> None:
        self.verdict = verdict

    def interrupt(self) -> None:
        """The machine has stopped, or samples are missing."""
        for regime in self.regimes:
            if regime.learnt and self.level < 3 and not regime.pinned:
                regime.windows.interrupt()

    def forget_level(self) -> None:
        self.hold = Hold()

    def renewed(self) -> Self:
        return type(self)(self.versions)

    def accept(self, rms: float, now: int, parameters: Parameters, is_new: bool) -> Baseline | None:
        """Take this RMS as normal. It `is_new` if its samples have counted as a stop."""
        regime = self.regime
        if is_new:
            regime.carry_on(Growth())
            regime.growth.add(rms)
        regime.accept(rms)
        self.hold = Hold()
        self.hold.update(grade_of(0.0, 0.0), 1)
        if not regime.learnt:
            regime.fit_gross(parameters)
            return None
        return self._fit(regime, now, parameters)._replace(reason="accepted")

    def pin(
        self, samples: Sequence[Sample], now: int, parameters: Parameters
    ) -> tuple[Baseline, ...]:
        """Make these running samples the baselines. A level stays unless it is within them."""
        groups: list[tuple[Regime, list[Sample]]] = []
        for sample in samples:
            group = next((each for each in groups if each[0].serves(sample.rpm)), None)
            if group is None:
                groups.append(group := (Regime(), []))
            group[0].use(sample.rpm, 0)
            group[1].append(sample)
        groups.sort(key=lambda group: len(group[1]), reverse=True)
        regimes = [
            Regime.pinned_to(speed.rpm, own, parameters.intrinsic_size)
            for speed, own in groups[: speeds.MOST_REGIMES]
            if len(own) >= FEWEST_PINNED
        ]
        if not regimes:
            raise InputError(
                _(
                    "that range has {count} samples of the running machine, and a baseline needs at"
                    " least {fewest} at one speed: choose a longer range",
                    count=len(samples),
                    fewest=FEWEST_PINNED,
                )
            )
        before = self.regime
        self.regimes = sorted(regimes, key=lambda regime: not regime.serves(before.rpm))
        self.age, self.crowded, self.segments = max(self.age, parameters.run_in), False, Segments()
        baselines = tuple(self._fit(regime, now, parameters) for regime in self.regimes)
        if self.regime.serves(before.rpm):
            self.regime.carry_on(before.growth)
            if before.growth.latest_top <= baselines[0].upper:
                self.forget_level()
        return baselines

    @classmethod
    def reshaped(cls, before: "Bearing", parameters: Parameters) -> Self:
        """With the series and the level of a bearing that had other settings, or the other form."""
        kept = {each.name: getattr(before, each.name) for each in fields(Bearing)}
        if not isinstance(before, cls):
            kept["segments"] = Segments(completed=before.segments.completed)
        for regime in before.regimes:
            regime.reshape()
        return cls(**kept)

    def set_clock_back(self, time: int) -> None:
        for regime in self.regimes:
            regime.set_clock_back(time)
