"""A life test's result, as figures to print and as a page."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.method.life_table import LifeTable
from monitor.method.weibull import Weibull, WeibullFit
from monitor.method.zero_failure import C_VALUES, ZeroFailureAnalysis
from monitor.report.findings import Findings, Row, amount, rows_of
from monitor.report.traces import COLOURS, DASHES, Trace, band, curve, dots, plot

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")


def zero_failure_findings(analysis: ZeroFailureAnalysis, unit: str) -> Findings:
    table, weibull, shown = analysis.table, analysis.weibull, analysis.demonstrated
    times, level = table.times, f"{100 * analysis.confidence:g}%"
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
    reliability_traces = [
        dots(f"hierarchical Bayes, c = {analysis.c:g}", times, analysis.reliability),
        curve("Weibull line", ages, weibull.reliability(ages)),
        curve(f"{level} lower bound", ages, shown.reliability(ages), "--muted", dash="dash"),
    ]
    # More lines than this could not be told apart.
    drawn = np.unique(np.linspace(0, len(times) - 1, 7).round().astype(int)).tolist()
    sensitivity_traces = [
        {"name": amount(times[i], unit), "x": C_VALUES, "y": analysis.sensitivity[i].tolist()}
        for i in drawn
    ]
    return Findings(
        verdict=(
            f"None of {table.units.sum()} units failed. "
            f"Reliability at {amount(times[-1], unit)} is {analysis.reliability[-1]:.4f}, "
            f"and B10 life is {amount(weibull.life(0.9), unit)}. "
            f"With {level} confidence B10 is at least {amount(shown.life(0.9), unit)}, if the "
            f"Weibull shape is {shown.shape:g}."
        ),
        remarks=[
            f"The Weibull line through the estimates has shape {weibull.shape:.4g} and scale "
            f"{amount(weibull.scale, unit)}. With no failure, it follows from the prior and the "
            "test plan alone: quote the lower bound as what the test has shown."
        ],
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
            "Reliability at each truncation time": estimates,
            "Reliability for other values of c": sensitivity,
            f"Grey relational degrees to {amount(analysis.reference_time, unit)}": degrees,
        },
        rows=[a | b | c for a, b, c in zip(estimates, sensitivity, degrees, strict=True)],
        plots={
            "Reliability": plot(reliability_traces, unit or "time", "reliability"),
            "Sensitivity to c": plot(sensitivity_traces, "c", "reliability"),
        },
    )


def _height(reliability: Any) -> Any:
    return np.log(-np.log(np.clip(reliability, 1e-12, 1 - 1e-12)))


def _failure_points(table: LifeTable) -> tuple[Any, Any]:
    """A failure is drawn halfway down its step, which keeps the last one off infinity.

    By an inspection, though, the whole step has been taken.
    """
    after, failed = table.observed_reliability, table.failures > 0
    halfway = (np.append(1, after[:-1]) + after) / 2
    inspected = np.isin(table.times, [interval.end for interval in table.intervals]) & (after > 0)
    return table.times[failed], _height(np.where(inspected, after, halfway)[failed])


def _ages(table: LifeTable, weibull: Weibull) -> Any:
    first = min(table.times[table.failures > 0][0], weibull.life(0.9))
    return np.geomspace(first / 2, 2 * table.times[-1], 100)


def _weibull_paper(traces: list[Trace], heights: Any, unit: str) -> dict[str, Any]:
    """Axes on which a Weibull is a straight line, so that a poor fit shows as a bend."""
    percents = np.array([0.01, 0.1, 1, 2, 5, 10, 20, 50, 90, 99])
    figure = plot(
        traces,
        unit or "time",
        "failed, %",
        tickvals=_height(1 - percents / 100).tolist(),
        ticktext=[f"{percent:g}" for percent in percents],
        range=[min(_height(0.99), min(heights) - 0.5), max(_height(0.01), *heights) + 0.2],
    )
    figure["layout"]["xaxis"] |= {"type": "log", "minorloglabels": "complete"}
    return figure


def _weibull_plot(fit: WeibullFit, unit: str, level: str) -> dict[str, Any]:
    ages, (failed, heights) = _ages(fit.table, fit.weibull), _failure_points(fit.table)
    lower, upper = _height(fit.bounds(lambda weibull: weibull.reliability(ages)))
    traces = [
        band(f"{level} bounds", ages, lower, upper),
        curve("Weibull", ages, _height(fit.weibull.reliability(ages))),
        dots("failures", failed, heights),
    ]
    return _weibull_paper(traces, heights, unit)


def weibull_lines(fits: Mapping[str, tuple[LifeTable, Weibull]], unit: str) -> dict[str, Any]:
    """Several groups on one Weibull plot, told apart in black and white too."""
    traces, seen = [], []
    for index, (name, (table, weibull)) in enumerate(fits.items()):
        ages, (failed, heights) = _ages(table, weibull), _failure_points(table)
        colour, dash, symbol = (
            styles[index % len(styles)] for styles in (COLOURS, DASHES, _SYMBOLS)
        )
        line = curve(name, ages, _height(weibull.reliability(ages)), colour, dash=dash)
        points = dots(name, failed, heights, colour)
        points["marker"]["symbol"] = symbol
        traces += [
            line | {"legendgroup": name},
            points | {"legendgroup": name, "showlegend": False},
        ]
        seen += heights.tolist()
    return _weibull_paper(traces, seen, unit)


def weibull_findings(fit: WeibullFit, unit: str) -> Findings:
    table, level = fit.table, f"{100 * fit.confidence:g}%"
    times, failures = table.times, int(table.failures.sum())

    def headline(weibull: Weibull) -> list[float]:
        return [weibull.shape, weibull.scale, weibull.life(0.9), weibull.life(0.5)]

    figures: Row = {"method": "weibull", "units": int(table.units.sum()), "failures": failures}
    estimates = zip(headline(fit.weibull), *fit.bounds(headline).tolist(), strict=True)
    for name, values in zip(("shape", "scale", "b10", "b50"), estimates, strict=True):
        figures |= zip((name, f"{name}_lower", f"{name}_upper"), values, strict=True)
    figures["confidence"] = fit.confidence
    figures["assumed_shape"] = fit.weibull.shape if fit.shape_assumed else None

    def stated(name: str, unit: str) -> str:
        value, lower, upper = (figures[name + end] for end in ("", "_lower", "_upper"))
        return f"{amount(value, unit)} ({level} bounds: {amount(lower)} to {amount(upper)})"

    shape = f"{fit.weibull.shape:g} (assumed)" if fit.shape_assumed else stated("shape", "")
    remarks = [f"Weibull shape {shape}, scale {stated('scale', unit)}, B50 {stated('b50', unit)}."]
    if found := sum(interval.failures for interval in table.intervals):
        remarks.append(
            f"{found} of the failures were found at inspections, and are fitted as intervals. "
            "`observed` counts each at its interval's end."
        )
    if failures < 10 and not fit.shape_assumed:
        remarks.append(
            "With under 10 failures the fitted shape tends to be too high and the bounds too "
            "narrow. If the shape is known from earlier tests, give it to `lifetest --shape`."
        )
    lower, upper = fit.bounds(lambda weibull: weibull.reliability(times))
    rows = rows_of(
        time=times,
        units=table.units,
        failures=table.failures,
        at_risk=table.at_risk,
        reliability=fit.weibull.reliability(times),
        reliability_lower=lower,
        reliability_upper=upper,
        observed=table.observed_reliability,
    )
    ages = np.linspace(0, 1.5 * times[-1], 200)
    steps = np.append(0, times), np.append(1, table.observed_reliability)
    traces = [
        band(f"{level} bounds", ages, *fit.bounds(lambda weibull: weibull.reliability(ages))),
        curve("Weibull", ages, fit.weibull.reliability(ages)),
        curve("observed (Kaplan-Meier)", *steps, "--second", shape="hv"),
    ]
    return Findings(
        verdict=f"{failures} of {figures['units']} units failed. B10 is {stated('b10', unit)}.",
        remarks=remarks,
        figures=figures,
        tables={"Reliability at each time": rows},
        rows=rows,
        plots={
            "Weibull plot": _weibull_plot(fit, unit, level),
            "Reliability": plot(traces, unit or "time", "reliability"),
        },
    )
