"""The plots of a bearing, for the status page and the report alike.

Each is plotly's plain data, which figures.js draws: plotly's own classes would cost the daemon
15 MB. A colour such as "--S4" is one of house.css.
"""

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from monitor.engine.records import Event, Segment
from monitor.language import _
from monitor.report.history import Span

Figure = dict[str, Any]
Point = tuple[int, float | None]

_GAP_INTERVALS = 5
_HEIGHT = 760


class TimeAxis(NamedTuple):
    """`place` turns milliseconds into a position. On a date axis a number shows as local time."""

    title: str
    type: str
    place: Callable[[int], float | str]


LOCAL_TIME = TimeAxis("", "date", int)


def _short(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.5g}")


def trace(xs: Iterable[object], ys: Iterable[float | None], name: str, **style: Any) -> Figure:
    return {"x": list(xs), "y": list(map(_short, ys)), "name": name, "mode": "lines"} | style


def line(colour: str, width: float = 1.4, **more: str) -> Figure:
    return {"color": colour, "width": width, **more}


def rule(y: float, label: str, colour: str, axis: str = "y", side: str = "top") -> Figure:
    """A horizontal line, as a shape. `side` is the edge of the label that touches it."""
    font = {"size": 11, "color": "--muted"}
    place = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "yref": axis, "y0": y, "y1": y}
    return place | {
        "line": line(colour, 1, dash="dash"),
        "label": {"text": f" {label}", "textposition": "start", "yanchor": side, "font": font},
    }


def areas(
    outlines: Iterable[Sequence[Point]], axis: TimeAxis, name: str, colour: str, **style: Any
) -> Figure:
    """Filled polygons. The thin edge keeps one visible however narrow it is."""
    corners = [c for outline in outlines for c in (*outline, outline[0], (outline[0][0], None))]
    filled = {"fill": "toself", "fillcolor": colour, "line": line(colour, 1), "hoverinfo": "skip"}
    return _points(corners, axis, name, **filled | style)


def band(bounds: Sequence[tuple[int, float, float]]) -> list[Point]:
    """The outline of (time, lower, upper) triples."""
    return [*((t, high) for t, _, high in bounds), *((t, low) for t, low, _ in bounds[::-1])]


def rms_title(unit: str | None) -> str:
    return _("RMS, {unit}", unit=unit.replace("/s2", "/s²")) if unit else _("RMS")


def _points(points: Sequence[Point], axis: TimeAxis, name: str, **style: Any) -> Figure:
    return trace((axis.place(t) for t, _ in points), (y for _, y in points), name, **style)


def between_gaps(spans: Sequence[Span]) -> list[list[Span]]:
    """The spans between the gaps in the data, which no line may bridge."""
    steps = [b.start - a.start for a, b in pairwise(spans)]
    longest = _GAP_INTERVALS * median(steps) if steps else 0
    stretches: list[list[Span]] = []
    for span in spans:
        if not stretches or span.start - stretches[-1][-1].end > longest:
            stretches.append([])
        stretches[-1].append(span)
    return stretches


def _runs(
    stretches: Iterable[Sequence[Span]], key: Callable[[Span], Any]
) -> Iterator[list[tuple[int, int, Any]]]:
    """For each stretch, (from, until, value) of every run of one value."""
    for stretch in stretches:
        starts = [(stretch[0].start, key(stretch[0]))]
        starts += [(b.start, value) for a, b in pairwise(stretch) if (value := key(b)) != key(a)]
        ends = [start for start, _ in starts[1:]] + [stretch[-1].end]
        yield [(start, end, value) for (start, value), end in zip(starts, ends, strict=True)]


def _lanes() -> list[str]:
    return [_("stopped"), _("ungraded"), "S1", "S2", "S3", "S4"]


def _lane(span: Span) -> int:
    return span.level + 1 if span.level else int(span.stopped < span.samples)


def _timeline(stretches: Sequence[Sequence[Span]], axis: TimeAxis) -> Iterator[Figure]:
    runs = [run for runs in _runs(stretches, _lane) for run in runs]
    for lane, name in enumerate(_lanes()):
        bars = [
            band([(start, lane - 0.36, lane + 0.36), (end, lane - 0.36, lane + 0.36)])
            for start, end, value in runs
            if value == lane
        ]
        yield areas(bars, axis, name, f"--{name}" if lane > 1 else "--rule", yaxis="y2")


def _expected_range(stretches: Sequence[Sequence[Span]], axis: TimeAxis) -> Figure:
    outlines = []
    for runs in _runs(stretches, lambda span: (span.lower, span.upper)):
        bounds: list[tuple[int, float, float]] = []
        for start, end, (lower, upper) in [*runs, (0, 0, (None, None))]:
            if lower is not None and upper is not None:
                bounds += [(start, lower, upper), (end, lower, upper)]
            elif bounds:
                outlines.append(band(bounds))
                bounds = []
    return areas(outlines, axis, _("expected range"), "--band")


def _rms(stretches: Sequence[Sequence[Span]], axis: TimeAxis) -> Iterator[Figure]:
    points: list[Point] = []
    for stretch in stretches:
        for span in stretch:
            points.append((span.start, span.least))
            if span.samples > 1:
                points.append((span.end, span.most))
        points.append((stretch[-1].end, None))
    yield _points(points, axis, _("RMS"), line=line("--trace", 1))
    # A line needs two points.
    alone = [(s[0].start, s[0].most) for s in stretches if len(s) == 1]
    yield _points(alone, axis, _("RMS"), mode="markers", marker={"color": "--trace", "size": 4})


def _steps(stretches: Sequence[Sequence[Span]], field: str) -> list[Point]:
    return [
        point
        for stretch in stretches
        for point in (
            *((span.start, getattr(span, field)) for span in stretch),
            (stretch[-1].end, getattr(stretch[-1], field)),
            (stretch[-1].end, None),
        )
    ]


def _alarms(events: Sequence[Event], top: float, axis: TimeAxis) -> Figure:
    colours = ["--S3" if e.kind == "level" and e.level != 4 else "--S4" for e in events]
    return _points(
        [(event.time, top) for event in events],
        axis,
        _("alarm"),
        mode="markers",
        marker={"symbol": "triangle-down", "size": 10, "color": colours},
        cliponaxis=False,
        text=["\n".join(textwrap.wrap(_(event.message), 50)) for event in events],
        hovertemplate="%{text}<extra></extra>",
    )


class _Panel(NamedTuple):
    axis: Figure
    heading: Figure


def _panel(title: str, top: int, height: int, **axis: Any) -> _Panel:
    """A y axis and the title above it; `top` and `height` are percentages."""
    domain = [1 - (top + height) / 100, 1 - top / 100]
    heading = {"text": title, "xref": "paper", "x": 0, "xanchor": "left", "showarrow": False}
    heading |= {"yref": "paper", "y": domain[1], "yanchor": "bottom", "font": {"color": "--ink"}}
    return _Panel({"domain": domain, "fixedrange": True, **axis}, heading)


def ratio_axis(spans: Sequence[Span]) -> Figure:
    """Logarithmic, so that each doubling is one step."""
    ratios = [span.ratio for span in spans if span.ratio]
    low, high = max(0.1, min([0.8, *ratios])), max([2.2, *ratios])
    step = math.ceil(math.log2(high / low) / 5)
    ticks = [2.0**power for power in range(-3 * step, 40, step)]
    edges = [math.log10(low / 1.1), math.log10(high * 1.1)]
    return {
        "type": "log",
        "range": edges,
        "tickvals": ticks,
        "ticktext": [f"×{t:g}" for t in ticks],
    }


def history_plot(
    spans: Sequence[Span],
    segments: Iterable[Segment],
    events: Iterable[Event],
    axis: TimeAxis,
    unit: str | None,
    limit: float | None,
) -> Figure:
    """Level, RMS, ratio, PMRR, and PMR with variation probability, over one time axis."""
    stretches, segments = between_gaps(spans), list(segments)
    most = max((max(span.most, span.upper or 0) for span in spans), default=0) or 1
    shapes = [
        rule(-15, _("S3 below -15"), "--S3", "y3"),
        rule(-30, _("S4 below -30"), "--S4", "y3"),
    ]
    if limit and limit <= 2 * most:  # a distant limit would flatten the trace
        shapes.append(rule(limit, _("limit"), "--S4"))
        most = max(most, limit)
    data = [*_timeline(stretches, axis), _expected_range(stretches, axis), *_rms(stretches, axis)]
    data.append(_alarms([event for event in events if event.active], 1.08 * most, axis))
    for prefix, colour in (("pmr", "--band"), ("variation", "--second-band")):
        boxes = [
            band([(t, getattr(s, f"{prefix}_lower"), getattr(s, f"{prefix}_upper")) for t in ends])
            for s in segments
            for ends in [(s.start, s.time)]
        ]
        listed = {"showlegend": prefix == "pmr" and bool(boxes), "legendrank": 2000}
        data.append(areas(boxes, axis, _("segment's interval"), colour, yaxis="y4", **listed))
    legend = {"yaxis": "y4", "showlegend": True}
    for field, name, colour, style in (
        ("ratio", _("ratio"), "--trace", {"yaxis": "y5"}),
        ("pmrr", "PMRR", "--trace", {"yaxis": "y3"}),
        ("pmr", "PMR", "--trace", legend),
        ("variation_probability", _("variation probability"), "--second", legend),
    ):
        data.append(
            _points(_steps(stretches, field), axis, name, line=line(colour, shape="hv"), **style)
        )
    best = max((span.pmrr for span in spans if span.pmrr and span.pmrr > 0), default=0)
    lanes = {"tickvals": list(range(6)), "ticktext": _lanes(), "tickfont": {"size": 10}}
    rms_heading = _("{rms}, in its expected range", rms=rms_title(unit))
    panels = {
        "yaxis2": _panel(_("Level"), 0, 12, range=[-0.6, 5.6], **lanes),
        "yaxis": _panel(rms_heading, 17, 28, range=[0, 1.1 * most]),
        "yaxis5": _panel(_("Ratio to the healthy RMS"), 50, 14, **ratio_axis(spans)),
        "yaxis3": _panel(_("PMRR, %"), 69, 14, range=[-66, best + 6], tickvals=[0, -15, -30, -60]),
        "yaxis4": _panel(
            _("PMR and variation probability"), 88, 12, range=[-0.05, 1.05], dtick=0.5
        ),
    }
    x: Figure = {"type": axis.type, "title": {"text": axis.title}, "anchor": "y4"}
    if spans and spans[0].start < spans[-1].end:
        x["range"] = [axis.place(spans[0].start), axis.place(spans[-1].end)]
    layout = {
        **{key: panel.axis for key, panel in panels.items()},
        "xaxis": x,
        "annotations": [panel.heading for panel in panels.values()],
        "shapes": shapes,
        "height": _HEIGHT,
        "margin": {"t": 26, "l": 66},
        "hovermode": "x",
        "legend": {"yref": "container", "y": 0, "yanchor": "bottom"},
    }
    return {"data": [{"showlegend": False} | each for each in data], "layout": layout}
