"""From an intrinsic series to the limits that samples are counted against.

As printed, the limits are the two ends of the maximum entropy interval. A steady bearing's
interval is a few percent wide, and its far tails rest on a few samples, so the live form takes the
well-supported middle of the density and stretches it:

    margin' = margin × (1 + YOUTH / samples), and drift' likewise
    jump    = level  + max(JUMP_MARGINS × margin' × level, JUMP_SPREADS × spread)
    rise    = level  + max(margin' × level, RISE_SPREADS × spread)
    creep   = level₁ + max(drift' × level₁, CREEP_SPREADS × spread₁)
    ceiling = max((1 + drift) × level₀, (1 + margin') × level₀, CEILING × top₀)

`level` is the mean of the series' middle half: as robust as the median, but smooth on rounded
values. `spread` runs from there to the interval's upper end, and `top` is what the median of five
samples seldom passes. ₀ marks the very first baseline, and ₁ the quietest until the series has been
filled twice. Those never move again, so no fault can take the limits along.
"""

import math
from statistics import NormalDist, fmean
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.engine.growth import GROUP
from monitor.engine.packing import Values
from monitor.engine.parameters import Parameters
from monitor.method.density import (
    BINS,
    intrinsic_interval,
    maximum_entropy_density,
    without_outliers,
)
from monitor.method.reliability import variation_probability

YOUTH = 12
"""A series of this many samples has twice the margin: its bearing may still be running in."""
RISE_SPREADS = 3.0
JUMP_SPREADS = 4.5
JUMP_MARGINS = 2.5
CREEP_SPREADS = 2.0
CEILING = 2.0
GROSS = 3.5
"""While a baseline is being learnt, only this many times its level is a fault."""
GRID_STEPS = 0.75
"""The least spread, in steps of a rounded series, so that a step or two is never a rise."""
FIVE_MOMENTS_FROM = 100
"""Fewer samples in nine bins tell nothing of the higher moments."""


class Summary(NamedTuple):
    """What the limits need to know of a series."""

    samples: int
    median: float
    level: float
    lower: float
    upper: float
    grid: float
    """The smallest step between two values; 0 for a constant."""

    def scaled(self, factor: float) -> "Summary":
        return Summary(self.samples, *(factor * figure for figure in self[1:]))

    @property
    def spread(self) -> float:
        return max(self.upper - self.level, GRID_STEPS * self.grid)

    @property
    def floor(self) -> float:
        """Under this the sensor is in doubt: it is far below any load that has been seen."""
        return min(self.level / 3, self.lower / 2) - self.grid

    def above(self, share: float, spreads: float) -> float:
        return self.level + max(share * self.level, spreads * self.spread)


class Limits(NamedTuple):
    lower: float
    rise: float
    jump: float
    creep: float
    level: float
    first_level: float
    """The early level that the creep limit rests on."""
    variation: float
    """λ₁: the intrinsic series' own share outside."""
    floor: float = 0.0
    ceiling: float | None = None


def summarise(values: Values, alpha: float) -> Summary:
    series = np.sort(np.frombuffer(values))
    size = series.size
    sound = without_outliers(series)
    steps = sound[1:] - sound[:-1]
    steps = steps[steps > 0]
    median = float(series[size // 2] + series[(size - 1) // 2]) / 2
    middle = fmean(series[size // 4 : size - size // 4].tolist())
    young = size < FIVE_MOMENTS_FROM and steps.size
    return Summary(
        size,
        median,
        # Two wild values among the first six reach into the middle half.
        middle if median / 1.5 <= middle <= median * 1.5 else median,
        *(_normal_interval(sound.tolist(), alpha) if young else intrinsic_interval(series, alpha)),
        float(steps.min()) if steps.size else 0.0,
    )


def _normal_interval(values: list[float], alpha: float) -> tuple[float, float]:
    """The maximum entropy density of two moments is the normal one, and needs no solving."""
    mean = fmean(values)
    reach = NormalDist().inv_cdf(1 - alpha / 2) * math.dist(values, [mean] * len(values))
    reach /= math.sqrt(len(values) - 1)
    return mean - reach, mean + reach


def opening_of(values: Values, summary: Summary) -> Summary:
    """With the `top` as its upper end, if there are samples enough to tell."""
    if summary.samples < FIVE_MOMENTS_FROM:
        return summary
    medians = np.median(sliding_window_view(np.frombuffer(values), GROUP), axis=1)
    return summary._replace(upper=float(np.quantile(medians, 0.95)))


def printed_limits(values: Values, now: Summary, alpha: float) -> Limits:
    """The paper's interval, unless its nine bins cannot resolve the series."""
    lower, upper = now.lower, now.upper
    if BINS * now.grid <= max(values) - min(values) <= BINS * (upper - lower) and now.grid:
        lower, upper = maximum_entropy_density(values).interval(alpha)
    variation = variation_probability(values, lower, upper)
    return Limits(lower, upper, upper, upper, now.level, now.level, variation)


def gross_limits(now: Summary) -> Limits:
    """A load that is yet to be seen may be three times as loud, above all in the first hours."""
    margin = (GROSS - 1) * (1 + 2 * YOUTH / now.samples)
    rise, jump = now.above(margin, RISE_SPREADS), now.above(2 * (GROSS - 1), JUMP_SPREADS)
    return Limits(0.0, min(rise, jump), jump, rise, now.level, now.level, 0.0)


def live_limits(
    values: Values, now: Summary, opening: Summary, quietest: Summary, parameters: Parameters
) -> Limits:
    margin = parameters.margin * (1 + YOUTH / now.samples)
    ceiling = max(
        opening.above(max(parameters.drift, margin), 0), CEILING * opening.above(0, spreads=1)
    )
    rise = now.above(margin, RISE_SPREADS)
    jump = now.above(JUMP_MARGINS * margin, JUMP_SPREADS)
    # A fall is never counted. The lower bound mirrors the upper one, for the eye.
    lower = max(0.0, min(now.lower, now.level * (now.level / rise))) if rise else 0.0
    creep, variation = creep_limit(quietest, parameters), variation_probability(values, 0.0, rise)
    # A baseline that has reached its ceiling may have been climbing from the start.
    first_level = min(opening.level, quietest.level) if rise >= ceiling else quietest.level
    return Limits(lower, rise, jump, creep, now.level, first_level, variation, now.floor, ceiling)


def creep_limit(series: Summary, parameters: Parameters) -> float:
    return series.above(parameters.drift * (1 + YOUTH / series.samples), CREEP_SPREADS)
