"""The proportional covariate model, plain and improved (Chen et al. 2022, section 3).

A covariate is taken to be the hazard times a baseline: Z(t) = C(t)·h(t). A reference bearing and
an initial hazard give C(t); another bearing's covariate, divided by C(t), then gives its hazard.
PCM takes the initial hazard from failure lives, IPCM from the reference bearing alone.

Where the paper leaves a choice:

- IPCM's initial reliability is the running minimum of the logistic one. The hazard is fitted to it
  directly, no steeper than a Weibull of shape 50. Real references reach that limit, far steeper
  than the paper's 8.2, so the curve shows when one bearing failed, and not how lives scatter.
- IPCM multiplies the hazard by exp(Z / Z of the reference), as Eq. 23 prints. That is e for an
  identical bearing, and shortens its life by 2% at the limit. Past the reference's end its last
  value holds.
- Bearings with no trend count as suspended, where the paper leaves them out.
- With several covariates, all enter the logistic regression, and Z is their mean share of their
  thresholds, in the unit of the first.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.method.curves import Curve, CurveFit, fit_curves, fit_hazards
from monitor.method.degradation_path import Life, pseudo_life
from monitor.method.density import Floats
from monitor.method.logistic import Logistic, fit_logistic
from monitor.method.weibull import Weibull

FEWEST_SAMPLES = 10
MOST_KEPT = 5000  # samples of the reference that a model keeps for Eq. 23


@dataclass(frozen=True)
class History:
    """One bearing's covariates by age. Build it with `History.of`."""

    ages: Floats
    covariates: Mapping[str, Floats]

    @classmethod
    def of(cls, ages: ArrayLike, covariates: Mapping[str, ArrayLike]) -> Self:
        """Check and sort the samples. One at age 0 is left out: a power of age has no log there."""
        t = np.asarray(ages, dtype=float)
        columns = {name: np.asarray(x, dtype=float) for name, x in covariates.items()}
        for name, x in {"age": t, **columns}.items():
            if x.shape != (t.size,) or not np.isfinite(x).all():
                raise InputError(f"{name} has missing values. Give one number for every sample.")
        if np.any(t < 0):
            raise InputError(f"An age is {t.min():g}. Count age from the bearing's start.")
        kept = np.argsort(t, kind="stable")[np.count_nonzero(t == 0) :]
        if (count := len(np.unique(t[kept]))) < FEWEST_SAMPLES:
            raise InputError(
                f"The history has {count} samples after age 0, too few to choose a curve. "
                f"Give at least {FEWEST_SAMPLES}."
            )
        return cls(t[kept], {name: x[kept] for name, x in columns.items()})

    def unchanged(self) -> "History":
        """This history, had each covariate stayed at the median of its first samples."""
        first = max(FEWEST_SAMPLES, len(self.ages) // 20)
        levels = {name: np.median(x[:first]) for name, x in self.covariates.items()}
        return History(self.ages, {k: np.full(len(self.ages), z) for k, z in levels.items()})

    def columns(self, thresholds: Mapping[str, float]) -> Floats:
        """The covariates that have a threshold, a column each."""
        if not thresholds:
            raise InputError("There is no covariate. Name one, with its failure threshold.")
        for name, threshold in thresholds.items():
            if name not in self.covariates:
                raise InputError(f"The history lacks {name!r}. Give one with that covariate.")
            if not 0 < threshold < math.inf:
                raise InputError(f"The threshold of {name!r} is {threshold:g}. Give one above 0.")
        return np.column_stack([self.covariates[name] for name in thresholds])

    def shares(self, thresholds: Mapping[str, float]) -> Floats:
        """Each covariate as a share of its threshold."""
        return np.asarray(self.columns(thresholds) / list(thresholds.values()))

    def normal(self, thresholds: Mapping[str, float]) -> np.typing.NDArray[np.bool_]:
        """Whether each sample has every covariate below its threshold."""
        return np.asarray((self.shares(thresholds) < 1).all(axis=1))

    def failed_at(self, thresholds: Mapping[str, float]) -> float | None:
        """The age at which a covariate first reached its threshold."""
        failed = self.ages[~self.normal(thresholds)]
        return float(failed[0]) if failed.size else None

    def life(self, thresholds: Mapping[str, float]) -> Life:
        """The age at failure; else a pseudo life from a degradation path; else the last age."""
        if (age := self.failed_at(thresholds)) is not None:
            return Life(age, "failed")
        age = min(pseudo_life(self.ages, share, 1.0) for share in self.shares(thresholds).T)
        return Life(age, "pseudo") if age < math.inf else Life(float(self.ages[-1]), "suspended")

    def response(self, thresholds: Mapping[str, float]) -> Floats:
        """ψ(Z) of Eq. 1: the mean share of the thresholds, in the unit of the first covariate."""
        response = self.shares(thresholds).mean(axis=1) * next(iter(thresholds.values()))
        if (lowest := response.min()) <= 0:
            raise InputError(
                f"{' with '.join(thresholds)} is {lowest:g} at age "
                f"{self.ages[response.argmin()]:g}, but the hazard is proportional to it. Use a "
                "covariate that stays above 0 (add 3 to an excess kurtosis), and leave out stops."
            )
        return np.asarray(response)


@dataclass(frozen=True)
class CovariateModel:
    """All that is needed to assess another bearing, as plain data."""

    thresholds: dict[str, float]
    initial_hazard: Curve
    baseline: Curve
    # IPCM only.
    logistic: Logistic | None = None
    reference: tuple[tuple[float, float], ...] = ()  # (age, response)

    @property
    def method(self) -> Literal["pcm", "ipcm"]:
        return "pcm" if self.logistic is None else "ipcm"


@dataclass(frozen=True)
class CovariateFit:
    """A model, and the forms that competed for its two curves, the chosen one first."""

    model: CovariateModel
    hazards: list[CurveFit]  # empty for PCM, whose hazard is the Weibull's
    baselines: list[CurveFit]


@dataclass(frozen=True)
class Assessment:
    """Arrays have one entry for each sample of the assessed history."""

    log_hazard: Floats  # Eq. 13 or 23, before smoothing
    hazards: list[CurveFit]
    condition: Floats | None  # IPCM: Eq. 10 and its two bounds, a row each

    @property
    def hazard(self) -> Curve:
        """The updated hazard. Its `.reliability(age)` and `.life(0.5)` are the paper's results."""
        return self.hazards[0].curve


def _baselines(ages: Floats, response: Floats, hazard: Curve) -> list[CurveFit]:
    """Eq. 12."""
    return fit_curves(ages, np.log(response) - hazard.log(ages))


def fit_pcm(reference: History, thresholds: Mapping[str, float], lives: Weibull) -> CovariateFit:
    """The plain model: the initial hazard is that of the Weibull of failure lives (Eq. 18)."""
    shape, scale = lives
    hazard = Curve("power", (math.log(shape) - shape * math.log(scale), shape - 1))
    baselines = _baselines(reference.ages, reference.response(thresholds), hazard)
    return CovariateFit(CovariateModel(dict(thresholds), hazard, baselines[0].curve), [], baselines)


def fit_ipcm(reference: History, thresholds: Mapping[str, float]) -> CovariateFit:
    """The improved model: the initial hazard follows the reference's logistic reliability."""
    ages, response = reference.ages, reference.response(thresholds)
    normal = reference.normal(thresholds)
    if normal.all() or not normal[0]:
        ranges = ", ".join(
            f"{name} starts at {reference.covariates[name][0]:.4g} and peaks at "
            f"{reference.covariates[name].max():.4g}, against {threshold:g}"
            for name, threshold in thresholds.items()
        )
        raise InputError(
            f"The reference bearing must start below the threshold and reach it: {ranges}. "
            "Choose a threshold in between, or another reference."
        )
    columns = reference.columns(thresholds)
    logistic = fit_logistic(columns, normal)
    # A covariate often falls back as a spall wears smooth, but the bearing has still failed.
    hazards = fit_hazards(ages, np.minimum.accumulate(logistic.reliability(columns)[0]))
    baselines = _baselines(ages, response, hazards[0].curve)
    kept = np.column_stack([ages, response])[:: math.ceil(len(ages) / MOST_KEPT)]
    model = CovariateModel(
        dict(thresholds),
        hazards[0].curve,
        baselines[0].curve,
        logistic,
        tuple((age, value) for age, value in kept.tolist()),
    )
    return CovariateFit(model, hazards, baselines)


def assess_covariate(model: CovariateModel, history: History) -> Assessment:
    """Update the hazard with another bearing's covariates (Eq. 13 for PCM, Eq. 23 for IPCM).

    >>> ages = np.arange(1, 1001)
    >>> reference = History.of(ages, {"rms": np.full(1000, 1.0)})
    >>> model = fit_pcm(reference, {"rms": 5.0}, Weibull(shape=2, scale=1000)).model
    >>> louder = History.of(ages, {"rms": np.full(1000, 4.0)})
    >>> round(model.initial_hazard.life()), round(assess_covariate(model, louder).hazard.life())
    (833, 416)
    """
    ages, response = history.ages, history.response(model.thresholds)
    log_hazard = np.log(response) - model.baseline.log(ages)
    condition = None
    if model.logistic is not None:
        reference_ages, reference_response = np.transpose(model.reference)
        log_hazard += response / np.interp(ages, reference_ages, reference_response)
        condition = model.logistic.reliability(history.columns(model.thresholds))
    return Assessment(log_hazard, fit_curves(ages, log_hazard, as_hazard=True), condition)
