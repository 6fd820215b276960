"""Positive functions of age: polynomial, power and exponential (Chen et al. 2022, Eqs. 3-5).

A hazard spans hundreds of powers of ten over a life, so the work is done on logarithms.
The best adjusted R² wins. A polynomial that turns negative at any age does not compete.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from monitor.method.density import Floats

Form = Literal["power", "exponential", "polynomial"]

DEGREE = 3
# A reliability that drops in one step is fitted best by an infinitely steep hazard. The limit,
# as a Weibull shape, spreads the fall from 0.9 to 0.1 over 6% of the life.
STEEPEST = 50.0


@dataclass(frozen=True)
class Curve:
    """a·t^b or a·e^(bt), with the coefficients (ln a, b); or a₀ + a₁t + ..., with (a₀, a₁, ...).

    >>> hazard = Curve("power", (math.log(2.215e-9), 1.826))
    >>> str(hazard), round(hazard.life(0.5))
    ('2.215e-09·t^1.826', 1465)
    """

    form: Form
    coefficients: tuple[float, ...]

    def log(self, age: ArrayLike) -> Floats:
        t = np.asarray(age, dtype=float)
        if self.form == "polynomial":
            return np.asarray(np.log(Polynomial(self.coefficients)(t)))
        log_a, b = self.coefficients
        return np.asarray(log_a + b * (np.log(t) if self.form == "power" else t))

    def __call__(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log(age))

    def reliability(self, age: ArrayLike) -> Floats:
        """exp(-∫h) from age 0, this curve being the hazard h (Eq. 14)."""
        from scipy.special import exprel

        t = np.asarray(age, dtype=float)
        if self.form == "polynomial":
            return np.asarray(np.exp(-Polynomial(self.coefficients).integ()(t)))
        log_a, b = self.coefficients
        with np.errstate(over="ignore", divide="ignore"):
            if self.form == "power":
                log_integral = log_a + (b + 1) * np.log(t) - math.log(b + 1)
            else:
                log_integral = log_a + max(b, 0) * t + np.log(t * exprel(-abs(b) * t))
            return np.asarray(np.exp(-np.exp(log_integral)))

    def life(self, reliability: float = 0.5) -> float:
        """The age at which this hazard has brought the reliability down so far; inf if never."""
        from scipy.optimize import brentq

        def excess(log_age: float) -> float:
            return float(self.reliability(math.exp(log_age))) - reliability

        if excess(-50) <= 0:
            return 0.0
        return math.inf if excess(50) > 0 else math.exp(brentq(excess, -50, 50))

    def is_sound(self, as_hazard: bool = False) -> bool:
        """Whether it is positive at every age and, as a hazard, has an integral from age 0."""
        c = self.coefficients
        if not (c and np.isfinite(c).all()):
            return False
        if self.form != "polynomial":
            return len(c) == 2 and not (as_hazard and self.form == "power" and c[1] <= -1)
        roots = Polynomial(c).roots()
        return max(c) > 0 and c[0] >= 0 and not np.any((roots.imag == 0) & (roots.real > 0))

    def __str__(self) -> str:
        if self.form == "polynomial":
            terms = [f"{a:.4g}·t^{k}" for k, a in enumerate(self.coefficients) if a]
            return " + ".join(terms).replace("·t^0", "").replace("^1", "").replace("+ -", "- ")
        log_a, b = self.coefficients
        exponent, fraction = divmod(log_a / math.log(10), 1)
        a = f"{10**fraction:.4g}e{exponent:+03.0f}"
        return f"{a}·t^{b:.4g}" if self.form == "power" else f"{a}·e^({b:.4g}·t)"


class CurveFit(NamedTuple):
    curve: Curve
    r_squared: float  # adjusted for the number of coefficients


def _ranked(fitted: list[tuple[Curve, Floats]], observed: Floats) -> list[CurveFit]:
    n, spread = len(observed), max(float(observed.var(ddof=1)), 1e-20)
    fits = []
    for curve, values in fitted:
        residual = float(((values - observed) ** 2).sum()) / (n - len(curve.coefficients))
        fits.append(CurveFit(curve, 1 - residual / spread))
    return sorted(fits, key=lambda fit: -fit.r_squared)


def _linearised(ages: Floats, logs: Floats) -> Iterator[Curve]:
    yield Curve("power", tuple(np.polyfit(np.log(ages), logs, 1)[::-1].tolist()))
    yield Curve("exponential", tuple(np.polyfit(ages, logs, 1)[::-1].tolist()))
    # Over a wider range the smallest values are lost in the rounding of the largest terms.
    if np.ptp(logs) < 25 and np.abs(logs).max() < 200:
        values = np.exp(logs)
        for degree in range(DEGREE, 0, -1):
            # The weights make the errors relative, as they are for the other two forms.
            polynomial, _ = Polynomial.fit(ages, values, degree, w=1 / values, full=True)
            curve = Curve("polynomial", tuple(polynomial.convert().coef.real.tolist()))
            if curve.is_sound():
                yield curve
                return


def fit_curves(ages: Floats, logs: Floats, as_hazard: bool = False) -> list[CurveFit]:
    """Each sound form, fitted to the logarithms of positive values at ages above 0, best first."""
    curves = [curve for curve in _linearised(ages, logs) if curve.is_sound(as_hazard)]
    return _ranked([(curve, curve.log(ages)) for curve in curves], logs)


def fit_hazards(ages: Floats, reliability: Floats) -> list[CurveFit]:
    """Each form of rising hazard, fitted so that exp(-∫h) follows the reliabilities, best first.

    The paper smooths the reliabilities, differentiates and fits. One step does all three.
    """
    from scipy.optimize import least_squares

    # The searches start from, and count age in units of, the area under the reliability curve.
    unit = float(ages[0] + np.trapezoid(reliability, ages))

    def power(p: Floats) -> Curve:
        log_scale, shape = p[0] + math.log(unit), float(p[1])
        return Curve("power", (float(math.log(shape) - shape * log_scale), shape - 1))

    def exponential(p: Floats) -> Curve:
        rate = float(p[1] / unit)
        return Curve("exponential", (float(math.log(rate) - p[1] * math.exp(p[0])), rate))

    def polynomial(p: Floats) -> Curve:
        p = np.where(p > 1e-12, p, 0)  # the search only ever comes near its bound
        return Curve("polynomial", tuple((p / unit ** np.arange(1, DEGREE + 2)).tolist()))

    fitted = []
    gentle_and_steep = [[0.0, 5.0], [0.0, STEEPEST - 1]]
    for build, starts, bounds in (
        (power, gentle_and_steep, ([-5, 1], [5, STEEPEST])),
        (exponential, gentle_and_steep, ([-5, 0.01], [5, STEEPEST])),
        (polynomial, [[0.5] * (DEGREE + 1)], (0, np.inf)),
    ):

        def misfit(p: Floats, build: Callable[[Floats], Curve] = build) -> Floats:
            return build(p).reliability(ages) - reliability

        searches = (least_squares(misfit, start, bounds=bounds) for start in starts)
        curve = build(min(searches, key=lambda search: search.cost).x)
        fitted.append((curve, curve.reliability(ages)))
    return _ranked(fitted, reliability)
