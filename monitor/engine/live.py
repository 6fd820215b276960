"""The live form: each sample is graded as it comes, by a baseline that rolls over calm samples."""

from dataclasses import dataclass
from math import inf
from typing import ClassVar, Literal

from monitor.engine.bearing import Bearing
from monitor.engine.grade import grade_of
from monitor.engine.limits import Limits
from monitor.engine.parameters import Parameters
from monitor.engine.records import Baseline, Reading, Step
from monitor.engine.regime import Regime
from monitor.engine.windows import Cause
from monitor.times import DAY

OTHER_SPEED_PACE = 1 / 20
"""A fault may show at one speed only, so quiet at another is weak evidence that it has gone."""
CREEP_EASES_ABOVE = -5.0
"""PMRR. Wear that hovers at the border of S3 is one alarm, not one a day."""
GROSS_EVERY = 6
"""Samples between two looks at a baseline that is being learnt."""


@dataclass(slots=True)
class LiveBearing(Bearing):
    is_discerning: ClassVar[bool] = True

    form: Literal["live"] = "live"
    cause: Cause = "rise"
    alarm_rpm: float | None = None
    """These two tell where its level comes from."""

    def samples_to_learn(self, parameters: Parameters) -> int:
        return parameters.learning

    def _share_learnt(self, now: int, parameters: Parameters) -> float:
        share = min(1.0, len(self.regime.series.values) / parameters.learning)
        if share and parameters.learning_days:
            return min(share, (now - self.regime.began) / (parameters.learning_days * DAY))
        return share

    def _fit(self, regime: Regime, now: int, parameters: Parameters) -> Baseline:
        return regime.fit_live(self._next_version(), now, parameters)

    def _learn(
        self, time: int, rms: float, regime: Regime, trusted: bool, parameters: Parameters
    ) -> Step:
        limits, before = regime.limits, self.level
        is_learnt = regime.counts(time, rms, parameters.spacing)
        if limits and is_learnt:
            self._count(rms, regime, limits, trusted, parameters)
            is_learnt = max(rms, regime.growth.typical) <= limits.rise
        reading = Reading(time, rms, "learning")
        if limits and max(before, self.level) >= 3:
            reading = self._grossly(time, rms, limits)
        if self.level == 4 or not is_learnt or not rms:
            return Step(reading)
        regime.learn(time, rms)
        if self._share_learnt(time, parameters) == 1:
            return Step(reading, baseline=self._fit(regime, time, parameters))
        if not regime.series.admitted % GROSS_EVERY:
            regime.fit_gross(parameters)
        return Step(reading)

    def _grade(
        self, time: int, rms: float, regime: Regime, trusted: bool, parameters: Parameters
    ) -> Step:
        baseline = self._fit(regime, time, parameters) if regime.outdated else None
        limits = regime.limits
        assert limits
        rise_limit = regime.windows.rise_limit(limits)
        upper = min(rise_limit, limits.creep)
        segment = self.segments.count(time, rms > upper, limits.variation, parameters.segment)
        is_counted = not parameters.spacing or regime.counts(time, rms, parameters.spacing)
        if is_counted:
            self._count(rms, regime, limits, trusted, parameters)
        reading = self._monitoring(time, rms, limits, upper)
        is_calm = trusted and regime.growth.typical <= min(rise_limit, limits.ceiling or inf)
        if reading.level == 4:
            regime.series.discard_queue()
        elif is_counted and is_calm and not regime.pinned and regime.series.queue(time, rms):
            baseline = baseline or self._fit(regime, time, parameters)
        return Step(reading, (), segment, baseline)

    def _count(
        self, rms: float, regime: Regime, limits: Limits, trusted: bool, parameters: Parameters
    ) -> None:
        level = self.hold.level
        variation, cause = regime.windows.count(rms, regime.growth.typical, limits, level == 4)
        grade, pace = grade_of(variation, limits.variation), 1.0 if trusted else 0.0
        if cause == "jump" and grade.level > level:
            regime.growth.jumped()
        if grade.level >= level:
            self.cause, self.alarm_rpm = cause, regime.rpm
        elif level >= 3 and not regime.serves(self.alarm_rpm):
            pace *= OTHER_SPEED_PACE
        elif level == 3 and self.cause == "creep" and grade.pmrr < CREEP_EASES_ABOVE:
            pace = 0.0
        self.hold.update(grade, parameters.hold, pace)
