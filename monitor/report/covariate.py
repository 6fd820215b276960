"""A covariate model's fit, and its assessment of a bearing, as figures to print and as a page."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from monitor.language import N_, _, paragraph, pgettext
from monitor.method.covariate import (
    Assessment,
    CovariateFit,
    CovariateModel,
    History,
    assess_covariate,
)
from monitor.method.curves import CurveFit
from monitor.method.degradation_path import Life
from monitor.method.density import Floats
from monitor.method.weibull import WeibullFit
from monitor.report.findings import Findings, Row, rows_of
from monitor.report.traces import band, curve, dots, plot
from monitor.report.wording import amount, unit_name

Plots = dict[str, dict[str, Any]]

_LOG_10 = math.log(10)
_MILESTONES = (0.99, 0.9, 0.5, 0.1)


_WORDS = {
    *(N_("initial hazard"), N_("baseline covariate"), N_("updated hazard")),
    *(N_("power"), N_("exponential"), N_("polynomial"), N_("yes"), N_("no")),
}
"""What the cells of `_forms` hold. They are English in CSV and JSON."""


def _forms(name: str, fits: Sequence[CurveFit]) -> list[Row]:
    return [
        {
            "curve": name,
            "form": fit.curve.form,
            "chosen": "yes" if fit is fits[0] else "no",
            "r_squared": fit.r_squared,
            "formula": str(fit.curve),
        }
        for fit in fits
    ]


def _in_words(forms: Sequence[Row]) -> list[Row]:
    return [
        {key: _(cell) if cell in _WORDS else cell for key, cell in row.items()} for row in forms
    ]


def _kind_of_life(kind: str) -> str:
    return {
        "failed": pgettext("specimen", "failed"),
        "pseudo": pgettext("specimen", "pseudo"),
        "suspended": pgettext("specimen", "suspended"),
    }[kind]


def _half_at(age: float, unit: str, reached: str, never: str, **more: str) -> str:
    """One of two sentences on when a reliability is 0.5."""
    return (reached if age < math.inf else never).format(age=amount(age, unit), **more)


def _future(history: History, *lives: float) -> Floats:
    """Ages that cover the history and the estimated lives."""
    end = max([history.ages[-1], *(1.3 * life for life in lives if life < math.inf)])
    return np.linspace(0, end, 600)


def _covariate_plots(history: History, thresholds: Mapping[str, float], unit: str) -> Plots:
    return {
        _("Covariate: {name}", name=name): plot(
            [
                curve(name, history.ages, history.covariates[name], width=1),
                curve(_("threshold"), history.ages[[0, -1]], [threshold] * 2, "--S4", dash="dash"),
            ],
            unit_name(unit),
            name,
        )
        for name, threshold in thresholds.items()
    }


def _condition_traces(ages: Floats, condition: Floats) -> list[dict[str, Any]]:
    return [
        band(_("95% bounds"), ages, condition[1], condition[2]),
        dots(_("logistic, sample by sample"), ages, condition[0], size=4),
    ]


def _doubts(model: CovariateModel, history: History, unit: str) -> list[str]:
    """Signs that the file does not hold what the model takes it to."""
    ages, doubts = history.ages, []
    if ages[0] > ages[-1] / 2:
        doubts.append(
            _(
                "The history starts at an age of {age}, and all before that is extrapolated. If "
                "the time column is not this bearing's age, fit with --age samples.",
                age=amount(ages[0], unit),
            )
        )
    expected = model.baseline.log(ages) + model.initial_hazard.log(ages)
    excess = np.log(history.response(model.thresholds)) - expected
    # Only a difference that holds throughout: wear alone can part two bearings for a time.
    if excess.min() > math.log(3) or excess.max() < -math.log(3):
        doubts.append(
            _(
                "The covariate is at least three times higher or lower than the reference's "
                "throughout. Check that both have the same unit and the same kind of sensor."
            )
        )
    return doubts


def fit_findings(
    fit: CovariateFit,
    reference: History,
    unit: str,
    lives: WeibullFit | None = None,
    sources: Sequence[tuple[str, Life]] = (),
) -> Findings:
    """`lives` is PCM's Weibull, and `sources` the histories that its lives came from."""
    model, ages = fit.model, reference.ages
    life, failed_at = model.initial_hazard.life(), reference.failed_at(model.thresholds)
    rows = _forms("initial hazard", fit.hazards) + _forms("baseline covariate", fit.baselines)
    tables = {_("Forms, by adjusted R²"): _in_words(rows)}
    figures: Row = {
        "method": model.method,
        "age_unit": unit,
        "initial_life": life,
        "failed_at": failed_at,
        "initial_hazard": str(model.initial_hazard),
        "baseline_covariate": str(model.baseline),
    }
    remarks, doubts = [], _doubts(model, reference, unit)
    future = _future(reference, life)
    traces = [curve(_("initial reliability"), future, model.initial_hazard.reliability(future))]
    if model.logistic is not None and failed_at is not None:
        estimates = np.array(model.logistic.coefficients)
        lower, upper = model.logistic.bounds
        terms = ["intercept", *model.thresholds]
        figures["logistic"] = rows_of(term=terms, coefficient=estimates, lower=lower, upper=upper)
        intercept, *others = figures["logistic"]
        shown = [intercept | {"term": _("intercept")}, *others]
        tables[_("Logistic regression, with 95% bounds")] = shown
        condition = model.logistic.reliability(reference.columns(model.thresholds))
        traces = _condition_traces(ages, condition) + traces
        remarks.append(
            _("The reference reached its threshold at {age}.", age=amount(failed_at, unit))
        )
        if fit.hazards[0].r_squared < 0.5:
            doubts.append(
                _(
                    "The hazard fits poorly: the reference has {count} samples from its failure "
                    "on. Lower the threshold, or take one that ran for longer.",
                    count=np.count_nonzero(ages >= failed_at),
                )
            )
    if lives is not None:
        figures |= {"shape": lives.weibull.shape, "scale": lives.weibull.scale}
        figures["lives"] = [{"file": f, "life": age, "kind": kind} for f, (age, kind) in sources]
        tables[_("Lives")] = [
            row | {"kind": _kind_of_life(row["kind"])} for row in figures["lives"]
        ]
        remarks.append(
            _(
                "{failures} failure lives among {units} give a Weibull of shape {shape:.4g} and "
                "scale {scale}.",
                failures=lives.table.failures.sum(),
                units=lives.table.units.sum(),
                shape=lives.weibull.shape,
                scale=amount(lives.weibull.scale, unit),
            )
        )
        seen = np.append(0, lives.table.times), np.append(1, lives.table.observed_reliability)
        traces.append(curve(_("lives (Kaplan-Meier)"), *seen, "--second", shape="hv"))
    discrete = np.log(reference.response(model.thresholds)) - model.initial_hazard.log(ages)
    baseline = [
        dots(_("covariate / hazard"), ages, discrete / _LOG_10, size=4),
        curve(str(model.baseline), ages, model.baseline.log(ages) / _LOG_10),
    ]
    return Findings(
        verdict=_half_at(
            life,
            unit,
            _("{method}: the initial reliability reaches 0.5 at {age}."),
            _("{method}: the initial reliability never reaches 0.5."),
            method=model.method.upper(),
        ),
        remarks=remarks,
        figures=figures,
        tables=tables,
        rows=rows,
        plots={
            **_covariate_plots(reference, model.thresholds, unit),
            _("Initial reliability"): plot(traces, unit_name(unit), _("reliability")),
            _("Baseline covariate"): plot(baseline, unit_name(unit), "log₁₀ C(t)"),
        },
        doubts=doubts,
    )


def _own_life(life: Life, estimate: float, unit: str) -> str:
    age = amount(life.age, unit)
    if life.kind == "failed" and estimate < math.inf:
        return _(
            "The bearing reached its threshold at {age}: the estimate is off by {error:+.1%}.",
            age=age,
            error=estimate / life.age - 1,
        )
    if life.kind == "failed":
        return _("The bearing reached its threshold at {age}.", age=age)
    if life.kind == "pseudo":
        return _(
            "The bearing is below its threshold, and its own trend reaches it at {age}.", age=age
        )
    return _("At {age} the bearing is below its threshold, with no clear trend toward it.", age=age)


def assessment_findings(
    model: CovariateModel, history: History, assessment: Assessment, unit: str
) -> Findings:
    ages, hazard, condition = history.ages, assessment.hazard, assessment.condition
    life, own = hazard.life(), history.life(model.thresholds)
    unchanged = assess_covariate(model, history.unchanged()).hazard.life()
    remarks = [
        _half_at(
            unchanged,
            unit,
            _(
                "Had its covariates stayed as they began, the reliability reaches 0.5 at {age}: "
                "that much of the estimate comes from the model, and not from this bearing's wear."
            ),
            _("Had its covariates stayed as they began, the reliability never reaches 0.5."),
        )
    ]
    if condition is not None:
        remarks.append(
            _(
                "The curve falls as steeply as the one reference bearing's did. It does not show "
                "how widely the lives of such bearings scatter."
            )
        )
    logistic: Any = [[None] * len(ages)] * 3 if condition is None else condition
    rows = rows_of(
        age=ages,
        covariate=history.response(model.thresholds),
        hazard=hazard(ages),
        reliability=hazard.reliability(ages),
        **dict(zip(("logistic", "logistic_lower", "logistic_upper"), logistic, strict=True)),
    )
    milestones = [{"reliability": r, "age": hazard.life(r)} for r in _MILESTONES]
    forms = _forms("updated hazard", assessment.hazards)
    future = _future(history, life, model.initial_hazard.life())
    initial = model.initial_hazard
    reliability = [
        curve(_("this bearing"), future, hazard.reliability(future)),
        curve(_("initial"), future, initial.reliability(future), "--muted", dash="dash"),
        dots(_("last sample"), ages[-1:], hazard.reliability(ages[-1:])),
    ]
    if own.kind == "failed":
        reliability.append(curve(_("threshold reached"), [own.age] * 2, [0, 1], "--S4", dash="dot"))
    hazards = [
        dots(_("sample by sample"), ages, assessment.log_hazard / _LOG_10, size=4),
        curve(str(hazard), ages, hazard.log(ages) / _LOG_10),
        curve(_("initial"), ages, initial.log(ages) / _LOG_10, "--muted", dash="dash"),
    ]
    plots = {
        _("Reliability"): plot(reliability, unit_name(unit), _("reliability")),
        **_covariate_plots(history, model.thresholds, unit),
        _("Hazard"): plot(hazards, unit_name(unit), "log₁₀ h(t)"),
    }
    if condition is not None:
        plots[_("Reliability given the covariates alone")] = plot(
            _condition_traces(ages, condition), unit_name(unit), _("reliability")
        )
    last = {key: value for key, value in rows[-1].items() if value is not None}
    estimate = _half_at(
        life,
        unit,
        _("By {method}, reliability reaches 0.5 at {age}."),
        _("By {method}, reliability never reaches 0.5."),
        method=model.method.upper(),
    )
    return Findings(
        verdict=paragraph(estimate, _own_life(own, life, unit)),
        remarks=remarks,
        figures={
            "method": model.method,
            "age_unit": unit,
            "life": life,
            "life_if_unchanged": unchanged,
            "failed_at": own.age if own.kind == "failed" else None,
            "pseudo_life": own.age if own.kind == "pseudo" else None,
            "hazard": str(hazard),
            "forms": forms,
        },
        tables={
            _("At the last sample"): [last],
            _("Reliability curve"): milestones,
            _("Forms, by adjusted R²"): _in_words(forms),
        },
        rows=rows,
        plots=plots,
        doubts=_doubts(model, history, unit),
    )
