"""The life of one group of specimens, as figures to print and as a page."""

import numpy as np

from monitor.language import _, paragraph
from monitor.method.weibull import Weibull, WeibullFit
from monitor.method.zero_failure import C_VALUES, ZeroFailureAnalysis
from monitor.report.findings import Findings, Row, rows_of
from monitor.report.traces import band, curve, dots, plot
from monitor.report.weibull_plots import time_title
from monitor.report.wording import amount, percent


def zero_failure_findings(analysis: ZeroFailureAnalysis, unit: str) -> Findings:
    table, weibull, shown = analysis.table, analysis.weibull, analysis.demonstrated
    times, level = table.times, percent(analysis.confidence)
    absolute, relative, comprehensive = np.transpose(analysis.degrees)
    by_c = {f"c_{c}": column for c, column in zip(C_VALUES, analysis.sensitivity.T, strict=True)}
    estimates = rows_of(
        time=times,
        units=table.units,
        at_risk=table.at_risk,
        reliability=analysis.reliability,
        reliability_lower=shown.reliability(times),
        weibull=weibull.reliability(times),
    )
    sensitivity = rows_of(time=times, **by_c)
    degrees = rows_of(time=times, absolute=absolute, relative=relative, comprehensive=comprehensive)
    ages = np.linspace(0, 1.5 * times[-1], 200)
    bound = _("{level} lower bound", level=level)
    reliability_traces = [
        dots(_("hierarchical Bayes, c = {c:g}", c=analysis.c), times, analysis.reliability),
        curve(_("Weibull line"), ages, weibull.reliability(ages)),
        curve(bound, ages, shown.reliability(ages), "--muted", dash="dash"),
    ]
    # More lines than this could not be told apart.
    drawn = np.unique(np.linspace(0, len(times) - 1, 7).round().astype(int)).tolist()
    sensitivity_traces = [
        {"name": amount(times[i], unit), "x": C_VALUES, "y": analysis.sensitivity[i].tolist()}
        for i in drawn
    ]
    verdict = _(
        "None of {units} units failed. Reliability at {time} is {reliability:.4f}, and B10 life "
        "is {b10}. With {level} confidence B10 is at least {bound}, if the Weibull shape is "
        "{shape:g}.",
        units=table.units.sum(),
        time=amount(times[-1], unit),
        reliability=analysis.reliability[-1],
        b10=amount(weibull.life(0.9), unit),
        level=level,
        bound=amount(shown.life(0.9), unit),
        shape=shown.shape,
    )
    caution = _(
        "The Weibull line through the estimates has shape {shape:.4g} and scale {scale}. With no "
        "failure, it follows from the prior and the test plan alone: quote the lower bound as "
        "what the test has shown.",
        shape=weibull.shape,
        scale=amount(weibull.scale, unit),
    )
    return Findings(
        verdict=verdict,
        remarks=[caution],
        figures={
            "method": "zero_failure",
            "units": int(table.units.sum()),
            "failures": 0,
            "c": analysis.c,
            "reference_time": analysis.reference_time,
            "shape": weibull.shape,
            "scale": weibull.scale,
            "b10": weibull.life(0.9),
            "b10_lower": shown.life(0.9),
            "b50": weibull.life(0.5),
            "confidence": analysis.confidence,
            "assumed_shape": shown.shape,
        },
        tables={
            _("Reliability at each truncation time"): estimates,
            _("Reliability for other values of c"): sensitivity,
            _("Grey relational degrees to {time}", time=amount(analysis.reference_time, unit)): (
                degrees
            ),
        },
        rows=[a | b | c for a, b, c in zip(estimates, sensitivity, degrees, strict=True)],
        plots={
            _("Reliability"): plot(reliability_traces, time_title(unit), _("reliability")),
            _("Sensitivity to c"): plot(sensitivity_traces, "c", _("reliability")),
        },
    )


def _weibull_figures(fit: WeibullFit) -> Row:
    def headline(weibull: Weibull) -> list[float]:
        return [weibull.shape, weibull.scale, weibull.life(0.9), weibull.life(0.5)]

    figures: Row = {
        "method": "weibull",
        "units": int(fit.table.units.sum()),
        "failures": int(fit.table.failures.sum()),
    }
    estimates = zip(headline(fit.weibull), *fit.bounds(headline).tolist(), strict=True)
    for name, values in zip(("shape", "scale", "b10", "b50"), estimates, strict=True):
        figures |= zip((name, f"{name}_lower", f"{name}_upper"), values, strict=True)
    figures["confidence"] = fit.confidence
    figures["assumed_shape"] = fit.weibull.shape if fit.shape_assumed else None
    return figures


def weibull_findings(fit: WeibullFit, unit: str) -> Findings:
    table, level, figures = fit.table, percent(fit.confidence), _weibull_figures(fit)

    def stated(name: str, unit: str = "") -> str:
        return _(
            "{value} ({level} bounds: {lower} to {upper})",
            value=amount(figures[name], unit),
            level=level,
            lower=amount(figures[f"{name}_lower"]),
            upper=amount(figures[f"{name}_upper"]),
        )

    assumed = _("{shape:g} (assumed)", shape=fit.weibull.shape)
    remarks = [
        _(
            "Weibull shape {shape}, scale {scale}, B50 {b50}.",
            shape=assumed if fit.shape_assumed else stated("shape"),
            scale=stated("scale", unit),
            b50=stated("b50", unit),
        )
    ]
    if found := sum(interval.failures for interval in table.intervals):
        remarks.append(
            _(
                "{count} of the failures were found at inspections, and are fitted as intervals. "
                "`observed` counts each at its interval's end.",
                count=found,
            )
        )
    lower, upper = fit.bounds(lambda weibull: weibull.reliability(table.times))
    rows = rows_of(
        time=table.times,
        units=table.units,
        failures=table.failures,
        at_risk=table.at_risk,
        reliability=fit.weibull.reliability(table.times),
        reliability_lower=lower,
        reliability_upper=upper,
        observed=table.observed_reliability,
    )
    ages = np.linspace(0, 1.5 * table.times[-1], 200)
    steps = np.append(0, table.times), np.append(1, table.observed_reliability)
    bounds = fit.bounds(lambda weibull: weibull.reliability(ages))
    traces = [
        band(_("{level} bounds", level=level), ages, *bounds),
        curve(_("Weibull line"), ages, fit.weibull.reliability(ages)),
        curve(_("observed (Kaplan-Meier)"), *steps, "--second", shape="hv"),
    ]
    return Findings(
        verdict=paragraph(
            _("{failures} of {units} units failed.", **figures),
            _("B10 is {b10}.", b10=stated("b10", unit)),
        ),
        remarks=remarks,
        figures=figures,
        tables={_("Reliability at each time"): rows},
        rows=rows,
        plots={_("Reliability"): plot(traces, time_title(unit), _("reliability"))},
    )
