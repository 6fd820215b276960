"""Lives on Weibull paper, where a Weibull is a straight line and a poor fit shows as a bend."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from monitor.language import _, pgettext
from monitor.method.life_table import LifeTable
from monitor.method.weibull import Weibull, WeibullFit
from monitor.method.zero_failure import ZeroFailureAnalysis
from monitor.report.plots import Figure, rule
from monitor.report.traces import COLOURS, DASHES, Trace, band, curve, dots, plot
from monitor.report.wording import percent, unit_name

Analysis = WeibullFit | ZeroFailureAnalysis

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")
_PERCENTS = np.array([0.01, 0.1, 1, 2, 5, 10, 20, 50, 90, 99])


def time_title(unit: str) -> str:
    return unit_name(unit) or _("time")


def _height(reliability: Any) -> Any:
    return np.log(-np.log(np.clip(reliability, 1e-12, 1 - 1e-12)))


def _failures(table: LifeTable, name: str, colour: str) -> Trace:
    """A failure is drawn halfway down its step, which keeps the last one off infinity.

    By an inspection, though, the whole step has been taken.
    """
    after, failed = table.observed_reliability, table.failures > 0
    halfway = (np.append(1, after[:-1]) + after) / 2
    inspected = np.isin(table.times, [interval.end for interval in table.intervals]) & (after > 0)
    heights = _height(np.where(inspected, after, halfway)[failed])
    return dots(name, table.times[failed], heights, colour)


def _ages(analysis: Analysis, rated: float | None) -> Any:
    """Wide enough for the failures, the rating life, and B10 with bounds that are not far off."""
    table = analysis.table
    marks = [*table.times[table.failures > 0], table.times[-1], *filter(None, [rated])]
    if isinstance(analysis, WeibullFit):
        b10, bounds = analysis.weibull.life(0.9), analysis.bounds(lambda each: each.life(0.9))
        marks += [b10, *np.clip(bounds, b10 / 20, b10 * 20)]
    else:
        marks.append(analysis.demonstrated.life(0.9))
    return np.geomspace(min(marks) / 1.5, 1.5 * max(marks), 100)


def _line(name: str, weibull: Weibull, ages: Any, colour: str = "--trace", **style: str) -> Trace:
    return curve(name, ages, _height(weibull.reliability(ages)), colour, **style)


def _round_ages(traces: Sequence[Trace]) -> list[float]:
    """For the ticks, of which plotly's own would crowd at the right."""
    ages = [age for trace in traces for age in trace["x"]]
    first, last = np.log10([min(ages), max(ages)])
    steps = (1, 1.5, 2, 3, 5, 7) if last - first < 1.5 else (1, 2, 5) if last - first < 4 else (1,)
    return [step * 10.0**power for power in range(int(first) - 1, int(last) + 1) for step in steps]


def _rating_mark(rated: float, colour: str = "--ink") -> Trace:
    """ISO 281 has 10% failed by then."""
    mark = dots("L10h", [rated], [_height(0.9)], colour, size=11)
    mark["marker"] |= {"symbol": "diamond-tall-open", "line": {"width": 2}}
    return mark


def _paper(traces: Sequence[Trace], unit: str) -> Figure:
    seen = [y for trace in traces if trace["mode"] == "markers" for y in trace["y"]]
    seen = list(filter(math.isfinite, seen))
    lowest = min([_height(0.99), *(y - 0.5 for y in seen)])
    highest = max([_height(0.01), *seen]) + 0.2
    figure = plot(
        list(traces),
        time_title(unit),
        _("failed, %"),
        tickvals=_height(1 - _PERCENTS / 100).tolist(),
        ticktext=[f"{each:g}" for each in _PERCENTS],
        range=[lowest, highest],
    )
    figure["layout"]["xaxis"] |= {"type": "log", "tickvals": _round_ages(traces)}
    figure["layout"]["shapes"] = [rule(float(_height(0.9)), "B10", "--muted", side="bottom")]
    return figure


def weibull_plot(analysis: Analysis, unit: str, rated: float | None) -> Figure:
    """`rated` is the rating life, in the table's unit. With no failure there is only a bound."""
    table, level = analysis.table, percent(analysis.confidence)
    ages = _ages(analysis, rated)
    if isinstance(analysis, WeibullFit):
        lower, upper = _height(analysis.bounds(lambda weibull: weibull.reliability(ages)))
        traces = [
            band(_("{level} bounds", level=level), ages, lower, upper),
            _line(_("Weibull line"), analysis.weibull, ages),
            _failures(table, pgettext("in a legend", "failures"), "--second"),
        ]
    else:
        name = _("{level} lower bound of life", level=level)
        traces = [_line(name, analysis.demonstrated, ages, dash="dash")]
    return _paper([*traces, _rating_mark(rated)] if rated else traces, unit)


def weibull_lines(groups: Mapping[str, tuple[Analysis, float | None]], unit: str) -> Figure:
    """Several groups, each with its rating life, told apart in black and white too."""
    ends = [age for each in groups.values() for age in _ages(*each)[[0, -1]]]
    ages = np.geomspace(min(ends), max(ends), 100)
    ratings = {rated for _analysis, rated in groups.values()}
    traces = []
    for index, (name, (analysis, rated)) in enumerate(groups.items()):
        colour, dash, symbol = (
            styles[index % len(styles)] for styles in (COLOURS, DASHES, _SYMBOLS)
        )
        if isinstance(analysis, WeibullFit):
            failures = _failures(analysis.table, name, colour)
            failures["showlegend"] = False
            failures["marker"]["symbol"] = symbol
            own = [_line(name, analysis.weibull, ages, colour, dash=dash), failures]
        else:
            bound = _("{group} (no failure: lower bound of life)", group=name)
            own = [_line(bound, analysis.demonstrated, ages, colour, dash=dash)]
        if rated and len(ratings) > 1:
            own.append(_rating_mark(rated, colour) | {"showlegend": False})
        traces += [each | {"legendgroup": name} for each in own]
    if known := [rated for rated in ratings if rated]:
        # Where the groups have marks of their own, this one is only the key to them.
        traces.append(_rating_mark(known[0]) | ({"y": [math.nan]} if len(ratings) > 1 else {}))
    return _paper(traces, unit)
