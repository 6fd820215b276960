"""The method as the paper prints it: a fixed baseline, and one grade for each whole segment."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from monitor.engine.bearing import Bearing
from monitor.engine.grade import Hold, grade_of
from monitor.engine.parameters import Parameters
from monitor.engine.records import Baseline, Reading, Segment, Step
from monitor.engine.regime import Regime


@dataclass(slots=True)
class PrintedBearing(Bearing):
    is_discerning: ClassVar[bool] = False

    form: Literal["printed"] = "printed"

    def samples_to_learn(self, parameters: Parameters) -> int:
        return parameters.learning + parameters.segment

    def _share_learnt(self, now: int, parameters: Parameters) -> float:
        return min(1.0, len(self.regime.series.values) / parameters.learning)

    def _fit(self, regime: Regime, now: int, parameters: Parameters) -> Baseline:
        return regime.fit_printed(self._next_version(), now, parameters)

    def _learn(
        self, time: int, rms: float, regime: Regime, trusted: bool, parameters: Parameters
    ) -> Step:
        reading = Reading(time, rms, "learning")
        # An S4 is another speed's, or is a gross jump from before the form was changed.
        if self.level == 4 and (regime.limits is None or rms > regime.limits.rise):
            return Step(reading)
        regime.learn(time, rms)
        if self._share_learnt(time, parameters) < 1:
            return Step(reading)
        baseline, segment = self._fit(regime, time, parameters), None
        if regime.limits and not self.hold.shown:
            # The intrinsic series is itself the first segment.
            own = regime.limits.variation
            segment = self.segments.add(baseline.start, time, baseline.samples, own, own)
            self._show(segment, own)
        return Step(reading, (), segment, baseline)

    def _grade(
        self, time: int, rms: float, regime: Regime, trusted: bool, parameters: Parameters
    ) -> Step:
        baseline = self._fit(regime, time, parameters) if regime.outdated else None
        limits = regime.limits
        assert limits
        is_outside = not limits.lower <= rms <= limits.rise
        if segment := self.segments.count(time, is_outside, limits.variation, parameters.segment):
            self._show(segment, limits.variation)
        return Step(self._monitoring(time, rms, limits, limits.rise), (), segment, baseline)

    def _show(self, segment: Segment, intrinsic_variation: float) -> None:
        self.hold = Hold()
        self.hold.update(grade_of(segment.variation_probability, intrinsic_variation), 1)

    @classmethod
    def reshaped(cls, before: Bearing, parameters: Parameters) -> Self:
        """A printed baseline never grows, so it has to be complete first."""
        for regime in before.regimes:
            is_short = len(regime.series.values) < parameters.learning and not regime.pinned
            if is_short and before.level < 3:
                regime.learn_on()
        return super(PrintedBearing, cls).reshaped(before, parameters)
