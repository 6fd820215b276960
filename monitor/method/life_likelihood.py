"""How likely a life test's outcome is under a Weibull, with exact, suspended and inspected lives.

    ln L = Σ [ln b + ln H(t)]  -  Σ H(s)  +  Σ ln(1 - exp(H(s) - H(e))),     H(t) = (t / scale)^b

less a constant. The first sum is over the failures at a known time t. The second is over all units,
with s the last time up to which each is known to have run. The third is over the failures that were
found at e, and were sound at s.

At a fixed shape b, ln L is concave in x = ln Σ H(s), the logarithm of the failures to expect. With
no intervals its top is at x = ln(failures).
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.language import N_
from monitor.method.density import Floats
from monitor.method.life_table import LifeTable


def log_exposure(times: Floats, units: NDArray[np.int64], shape: float) -> float:
    """ln Σ units · time^shape, without overflow."""
    longest = times.max()
    return shape * math.log(longest) + math.log(units @ (times / longest) ** shape)


def _root(falling: Callable[[float], float], start: float, direction: int) -> float:
    """Where a function that is above 0 at `start` comes to 0, in that direction."""
    from scipy.optimize import brentq

    near, step = start, 1.0
    while falling(far := start + direction * step) > 0:
        near, step = far, 2 * step
    return float(brentq(falling, near, far)) if falling(near) > 0 else near


class Likelihood:
    """Of one table, or of several that are pooled."""

    def __init__(self, tables: Sequence[LifeTable]) -> None:
        intervals = [interval for table in tables for interval in table.intervals]
        self._starts, self._ends, self._found = np.reshape(intervals, (-1, 3)).T
        times, units, failures = (
            np.concatenate([getattr(table, name) for table in tables])
            for name in ("times", "units", "failures")
        )
        self._failures = int(failures.sum())
        if not self._failures:
            raise InputError(
                "No unit failed, so no Weibull is likeliest. Give at least one failure."
            )
        self._first_failure = times[failures > 0].min()
        self._exact = self._failures - int(self._found.sum())
        self._log_lives = float(failures @ np.log(times) - self._found @ np.log(self._ends))
        # A failure that was found is known to have run until its interval's start, not its end.
        known, place = np.unique(np.r_[times, self._ends, self._starts], return_inverse=True)
        counts = np.bincount(place, np.r_[units, -self._found, self._found]).astype(np.int64)
        ran = (known > 0) & (counts > 0)
        self._ran, self._units = known[ran], counts[ran]
        if not ran.any():
            raise InputError(
                "Every unit had failed by its first inspection, so any life below that fits. "
                "Give the times of the failures, or a unit that was seen running."
            )

    def why_no_shape(self) -> str | None:
        """Why the likeliest shape would be infinite or 0, if it would."""
        if self._ran.max() <= self._first_failure:
            return N_("no unit is known to have outlived a failure")
        if not self._exact and not self._starts.any():
            failed_by = np.average(np.log(self._ends), weights=self._found)
            if failed_by <= np.average(np.log(self._ran), weights=self._units):
                return N_("the share that was found failed does not grow with age")
        return None

    def _log_widths(self, shape: float, exposure: float) -> Floats:
        """Each interval's ln(H(e) - H(s)), less x."""
        with np.errstate(divide="ignore"):  # A start of 0 gives a share of 1.
            share = -np.expm1(shape * np.log1p((self._starts - self._ends) / self._ends))
        return np.asarray(shape * np.log(self._ends) + np.log(share) - exposure)

    def _curve(self, shape: float) -> tuple[Callable[[float], float], float, float]:
        """ln L as a function of x, the x of its top, and ln Σ s^shape."""
        exposure = log_exposure(self._ran, self._units, shape)
        constant = self._exact * (math.log(shape) - exposure) + shape * self._log_lives
        top = math.log(self._failures)

        def without_intervals(x: float) -> float:
            return constant + self._exact * x - math.exp(x)

        if self._exact == self._failures:
            return without_intervals, top, exposure
        widths = self._log_widths(shape, exposure)

        def hazards(x: float) -> Floats:
            """Kept in a range that floats hold. Above it a chance is 1, and below it the hazard."""
            return np.asarray(np.exp((widths + x).clip(-40, 6)))

        def value(x: float) -> float:
            chances = np.log(-np.expm1(-hazards(x))) + (widths + x + 40).clip(max=0)
            return without_intervals(x) + float(self._found @ chances)

        def fall(x: float) -> float:
            """The slope of `value`, with the opposite sign."""
            pull = self._found @ (hazards(x) / np.expm1(hazards(x)))
            return math.exp(x) - self._exact - float(pull)

        return value, _root(fall, top, -1), exposure

    def best(self, shape: float) -> float:
        """ln L at this shape's best scale."""
        value, top, _ = self._curve(shape)
        return value(top)

    def best_log_scale(self, shape: float) -> float:
        _, top, exposure = self._curve(shape)
        return (exposure - top) / shape

    def log_scale_limits(self, shape: float, drop: float) -> list[float]:
        """The two scales at which ln L is `drop` below this shape's best."""
        value, top, exposure = self._curve(shape)
        floor = value(top) - drop
        limits = (_root(lambda x: value(x) - floor, top, direction) for direction in (-1, 1))
        return [(exposure - x) / shape for x in limits]
