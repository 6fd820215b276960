"""The typical RMS of late, and how fast it grows.

The last 15 samples are kept, then the medians of the last 15 groups of 5, of 25, and so on. Growth
is clear on one of these scales if the values lie close to a rising line, which a single step does
not, and reach higher than before, which a daily swing does not.
"""

import math
from dataclasses import dataclass, field
from statistics import correlation, linear_regression, median

from monitor.engine.packing import Values, no_values

GROUP = 5
SCALES = 6
LEAST_GROWTH = 1.12
STRAIGHT = 0.92
"""The least correlation with time. That of a single step is 0.87 at most."""
_KEPT = 3 * GROUP


@dataclass(slots=True)
class Growth:
    scales: list[Values] = field(default_factory=lambda: [no_values()])
    samples: int = 0
    typical: float = 0.0
    """The median of the last five samples, or the lesser of the two that have just jumped."""

    def add(self, rms: float) -> None:
        latest = self.scales[0]
        latest.append(rms)
        del latest[:-_KEPT]
        group = latest[-GROUP:].tolist()
        group.sort()
        self.typical = group[len(group) // 2]
        self.samples += 1
        if not self.samples % GROUP:
            self._carry()

    def jumped(self) -> None:
        self.typical = max(self.typical, min(self.scales[0][-2:]))

    @property
    def latest_top(self) -> float:
        return max(self.scales[0][-3:], default=0.0)

    @property
    def steady(self) -> float:
        """As `typical`, but less at the mercy of noise."""
        return max(self.typical, median(self.scales[0])) if self.scales[0] else 0.0

    def doubling(self) -> float | None:
        """In samples, on the shortest scale that clearly grows."""
        for scale, values in enumerate(self.scales):
            # The latest entries of the next two scales overlap this one.
            coarser = zip(self.scales[scale + 1 :], (-3, -1), strict=False)
            before = max((value for kept, end in coarser for value in kept[:end]), default=0)
            for count in (9, _KEPT):
                if len(values) >= count and (slope := _slope(values[-count:], before)):
                    return float(GROUP**scale * math.log(2) / slope)
        return None

    def _carry(self) -> None:
        value, count = self.typical, self.samples
        for scale in range(1, SCALES):
            if scale == len(self.scales):
                self.scales.append(no_values())
            values = self.scales[scale]
            values.append(value)
            del values[:-_KEPT]
            if (count := count // GROUP) % GROUP:
                return
            value = median(values[-GROUP:])


def _slope(values: Values, before: float) -> float | None:
    """Of the logarithm, if it is clear growth."""
    if not (min(values) > 0 and values[-1] > max(LEAST_GROWTH * values[0], before)):
        return None
    places, logs = range(len(values)), [math.log(value) for value in values]
    slope = linear_regression(places, logs).slope
    clear = (
        slope * (len(values) - 1) > math.log(LEAST_GROWTH) and correlation(places, logs) > STRAIGHT
    )
    return slope if clear and min(values[-2:]) > before * math.exp(slope) else None
