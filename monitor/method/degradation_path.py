"""A bearing's life from its covariate: seen, or extrapolated (Chen et al. 2022, Eq. 16)."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.method.density import Floats

# A path is followed to at most this multiple of the age that was observed.
FARTHEST = 2.0


class DegradationPath(NamedTuple):
    """x(t) = a·e^(bt) + c·e^(dt): a level that drifts, and a fault that grows.

    >>> round(DegradationPath(1.255, 2.489e-6, 3.645e-18, 0.0159).reaches(1.35, by=4000))
    2372
    """

    a: float
    b: float
    c: float
    d: float

    def __call__(self, age: ArrayLike) -> Floats:
        t = np.asarray(age, dtype=float)
        return np.asarray(self.a * np.exp(self.b * t) + self.c * np.exp(self.d * t))

    def reaches(self, threshold: float, by: float) -> float:
        """The age at which the path rises through the threshold; inf if it has not by `by`."""
        from scipy.optimize import brentq

        if not self(0) < threshold <= self(by):
            return math.inf
        return float(brentq(lambda t: float(self(t)) - threshold, 0, by))


class Life(NamedTuple):
    age: float
    kind: Literal["failed", "pseudo", "suspended"]


def fit_degradation_path(ages: Floats, values: Floats) -> DegradationPath:
    """Least squares. For given rates the sizes are linear, so only the two rates are searched."""
    from scipy.optimize import least_squares, nnls

    end, size = float(ages[-1]), float(np.abs(values).mean()) or 1.0
    t, x = ages / end, values / size

    def terms(rates: Floats) -> Floats:
        return np.column_stack([np.exp(rates[0] * t), np.exp(rates[1] * (t - 1))])

    def residuals(rates: Floats) -> Floats:
        return np.asarray(terms(rates) @ nnls(terms(rates), x)[0] - x)

    searches = (least_squares(residuals, [0, d], bounds=([-1, 1], [1, 200])) for d in (3, 15, 75))
    rates = min(searches, key=lambda search: search.cost).x
    a, c = (nnls(terms(rates), x)[0] * size).tolist()
    b, d = rates.tolist()
    return DegradationPath(a, b / end, c * math.exp(-d), d / end)


def pseudo_life(ages: Floats, values: Floats, threshold: float) -> float:
    """Where the fitted path reaches the threshold; inf if no clear rise gets there."""
    from scipy.ndimage import median_filter

    # The median keeps the path from bending up to meet one last outlier.
    path = fit_degradation_path(ages, median_filter(values, 3, mode="mirror"))
    fitted = path(ages)
    if fitted[-1] - fitted.min() <= 3 * np.std(values - fitted):
        return math.inf
    return max(path.reaches(threshold, by=FARTHEST * ages[-1]), float(ages[-1]))
