"""The smaller plots of a bearing: its baseline, its forecast, and the comparison of stages."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.language import _, ngettext
from monitor.method.density import maximum_entropy_density, without_outliers
from monitor.report.plots import Figure, TimeAxis, areas, band, line, rms_title, rule, trace
from monitor.times import MINUTE

_BINS = 20


def _figure(data: list[Figure], x: Figure, y_title: str, **layout: Any) -> Figure:
    axes = {"xaxis": x | {"fixedrange": True}}
    axes["yaxis"] = {"title": {"text": y_title}, "fixedrange": True}
    return {"data": data, "layout": {"height": 270, "showlegend": True, **axes, **layout}}


def _bin_edges(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Whole steps of the grid that rounded values lie on, lest the bars alternate in height."""
    distinct = np.unique(values)
    step = np.diff(distinct).min() if len(distinct) > 1 else (abs(distinct[0]) or 1) / 100
    reach = distinct[-1] - distinct[0]
    width = step * max(1, round(reach / step / min(_BINS, np.sqrt(len(values)) + 1)))
    return np.asarray(distinct[0] - step / 2 + width * np.arange((reach + step / 2) // width + 2))


def baseline_plot(
    series: NDArray[np.float64], lower: float | None, upper: float | None, unit: str | None
) -> Figure:
    """The intrinsic series' histogram, its maximum entropy density, and the expected range."""
    values = without_outliers(series)  # as the engine fits it
    label = ngettext("{count} sample", "{count} samples", len(values))
    if len(values) < len(series):
        label = _("{count:,} of {total:,} samples", count=len(values), total=len(series))
    heights, edges = np.histogram(values, _bin_edges(values), density=True)
    density = maximum_entropy_density(values)
    x = np.linspace(*density.support, 120)
    bars = trace(((edges[1:] + edges[:-1]) / 2).tolist(), heights, label)
    data = [
        bars | {"type": "bar", "marker": {"color": "--bar"}, "width": 0.92 * np.diff(edges)[0]},
        trace(x.tolist(), density.pdf(x), _("density"), line=line("--trace", 2)),
    ]
    place = {"type": "rect", "x0": lower, "x1": upper, "yref": "paper", "y0": 0, "y1": 1}
    shaded = {"fillcolor": "--band", "line": {"width": 0}, "layer": "below"}
    shapes = [] if upper is None else [place | shaded | {"name": _("expected"), "showlegend": True}]
    return _figure(data, {"title": {"text": rms_title(unit)}}, _("density"), shapes=shapes)


def forecast_plot(
    recent: Sequence[tuple[int, float]],
    forecast: Mapping[str, Any],
    axis: TimeAxis,
    unit: str | None,
) -> Figure:
    """The latest samples, and the steps of a stored forecast with their calibrated interval."""
    steps = forecast["steps"]
    bounds = [(s["time"], s["lower"], s["upper"]) for s in steps if s["upper"] is not None]
    measured = [axis.place(time) for time, _ in recent], [rms for _, rms in recent]
    ahead = [axis.place(step["time"]) for step in steps], [step["forecast"] for step in steps]
    data = [
        areas([band(bounds)] if bounds else [], axis, _("90% interval"), "--second-band"),
        trace(*measured, _("measured"), line=line("--trace")),
        trace(
            *ahead, _("forecast"), mode="lines+markers", line=line("--second"), marker={"size": 4}
        ),
    ]
    shapes = [rule(forecast["threshold"], _("threshold"), "--muted", side="bottom")]
    legend = {"traceorder": "normal"}
    return _figure(data, {"type": axis.type}, rms_title(unit), shapes=shapes, legend=legend)


def stages_plot(stages: Sequence[Mapping[str, Any]], axis: TimeAxis) -> Figure:
    """The fused PMR of each segment against the intrinsic series, with its interval."""
    bounds = [(stage["time"], stage["pmr_lower"], stage["pmr_upper"]) for stage in stages]
    fused = [axis.place(stage["time"]) for stage in stages], [stage["pmr"] for stage in stages]
    marker = {"size": 5 if len(stages) < 60 else 2}
    data = [
        areas([band(bounds)], axis, _("interval"), "--band"),
        trace(*fused, _("fused PMR"), line=line("--trace"), mode="lines+markers", marker=marker),
    ]
    figure = _figure(data, {"type": axis.type}, "PMR", legend={"traceorder": "normal"})
    figure["layout"]["yaxis"]["range"] = [-0.05, 1.05]
    if len(stages) == 1:  # plotly would spread one moment over two milliseconds
        (time, lower, upper), pmr = bounds[0], stages[0]["pmr"]
        length = max(time - stages[0]["start"], MINUTE)
        figure["layout"]["xaxis"]["range"] = [axis.place(time - length), axis.place(time + length)]
        reach = {"array": [upper - pmr], "arrayminus": [pmr - lower]}
        data[1]["error_y"] = reach | {"color": "--trace", "thickness": 1}
        del data[0]
    return figure
