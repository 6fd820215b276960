"""The two-parameter Weibull distribution of life, and three ways to estimate it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.errors import InputError
from monitor.method.life_likelihood import Likelihood, log_exposure
from monitor.method.life_table import LifeTable

# The shape commonly taken for the fatigue of rolling bearings when a test cannot show it.
BEARING_SHAPE = 1.5
LOG_SHAPES = (math.log(1e-3), math.log(1e4))


class Weibull(NamedTuple):
    """R(t) = exp(-(t / scale) ** shape).

    >>> round(Weibull(shape=1.7771, scale=11272).life(0.9))
    3177
    """

    shape: float
    scale: float

    def reliability(self, time: ArrayLike) -> NDArray[np.float64]:
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray(np.exp(-((np.asarray(time, float) / self.scale) ** self.shape)))

    def life(self, reliability: float) -> float:
        """The time at which the reliability is down to this: 0.9 gives B10."""
        return _exp(math.log(self.scale) + math.log(-math.log(reliability)) / self.shape)


@dataclass(frozen=True)
class WeibullFit:
    """The most likely Weibull, and the edge of the region of those that the data allow."""

    table: LifeTable
    weibull: Weibull
    shape_assumed: bool
    confidence: float
    edge: tuple[Weibull, ...]

    def bounds(self, figure: Callable[[Weibull], ArrayLike]) -> NDArray[np.float64]:
        """Two-sided likelihood ratio bounds, lower then upper, on any figure of a Weibull."""
        values = np.array([figure(weibull) for weibull in self.edge])
        return np.array([values.min(axis=0), values.max(axis=0)])


def fit_weibull(
    table: LifeTable, confidence: float = 0.9, shape: float | None = None
) -> WeibullFit:
    """Maximum likelihood, with unfailed units as right-censored. `shape` fixes the shape.

    Failures that were found at inspections count as interval-censored.

    >>> fit = fit_weibull(LifeTable.of([1864, 1615, 703, 983, 2374], failures=1))
    >>> round(fit.weibull.shape, 3), round(fit.weibull.scale, 1)
    (2.798, 1700.8)
    """
    from scipy.optimize import brentq, minimize_scalar

    _check(confidence, shape)
    likelihood = Likelihood([table])
    allowed = NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2

    def weibulls(shape: float, drop: float) -> tuple[Weibull, ...]:
        return tuple(Weibull(shape, _exp(x)) for x in likelihood.log_scale_limits(shape, drop))

    def likeliest(shape: float) -> Weibull:
        return Weibull(shape, _exp(likelihood.best_log_scale(shape)))

    if shape is not None:
        return WeibullFit(table, likeliest(shape), True, confidence, weibulls(shape, allowed))
    if doubt := likelihood.why_no_shape():
        raise InputError(
            f"{doubt.capitalize()}, so the lives do not show a Weibull shape. Give more lives."
        )

    def profile(log_shape: float) -> float:
        return likelihood.best(math.exp(log_shape))

    best = minimize_scalar(lambda x: -profile(x), bounds=LOG_SHAPES, options={"xatol": 1e-10}).x
    floor = profile(best) - allowed
    low, high = (
        end if profile(end) >= floor else brentq(lambda x: profile(x) - floor, best, end)
        for end in LOG_SHAPES
    )
    # Closer together toward the ends, where the edge turns.
    log_shapes = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
    edge = tuple(w for x in log_shapes for w in weibulls(math.exp(x), profile(x) - floor))
    return WeibullFit(table, likeliest(math.exp(best)), False, confidence, edge)


def demonstrated_weibull(table: LifeTable, shape: float, confidence: float = 0.9) -> Weibull:
    """The worst Weibull of this shape that could plausibly pass the test with no failure.

    Its figures are one-sided lower confidence bounds (the Weibayes method).

    >>> passed = LifeTable.of([1000], units=22)
    >>> round(float(demonstrated_weibull(passed, shape=1.5).reliability(1000)), 3)
    0.901
    """
    _check(confidence, shape)
    expected_failures = -math.log1p(-confidence)
    exposure = log_exposure(table.times, table.units, shape)
    return Weibull(shape, _exp((exposure - math.log(expected_failures)) / shape))


def weibull_through_points(
    times: ArrayLike, reliabilities: ArrayLike, shape: float | None = None
) -> Weibull:
    """The least squares line on Weibull paper, where ln(-ln R) is linear in ln t."""
    _check(None, shape)
    x, y = np.log(times), np.log(-np.log(reliabilities))
    if shape is None:
        shape = float(np.polyfit(x - x.mean(), y, 1)[0])
        if not shape > 0:
            raise InputError("The reliability does not fall with time. Assume a Weibull shape.")
    return Weibull(shape, _exp(x.mean() - y.mean() / shape))


def _check(confidence: float | None, shape: float | None) -> None:
    if confidence is not None and not 0.5 <= confidence < 1:
        raise InputError(f"The confidence is {confidence:g}. Give a share from 0.5, such as 0.9.")
    if shape is not None and not 0.1 <= shape <= 100:
        raise InputError(f"The Weibull shape is {shape:g}. Use 0.1 to 100; bearings are near 1.5.")


def _exp(power: float) -> float:
    """With one failure a bound can lie beyond what a float holds."""
    return math.exp(max(power, -700)) if power < 700 else math.inf
