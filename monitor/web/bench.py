"""A bench's channels on one plot, since bearings on one shaft are judged against each other."""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from monitor.json_text import Body
from monitor.language import _
from monitor.report.history import Span
from monitor.report.plots import Figure, between_gaps, line, ratio_axis, rms_title, trace
from monitor.store import channels, ranking
from monitor.store.channels import StoredChannel
from monitor.store.ranking import Standing
from monitor.web.fleet import shown_state

# Red and yellow are left to alarms. There are as many channels on a page as colours.
COLOURS = ("--trace", "--second", "--third", "--fourth", "--ink", "--fifth", "--sixth", "--seventh")
_PANEL_HEIGHT = 280
_HEADING_HEIGHT = 44


class Drawn(NamedTuple):
    channel: StoredChannel
    spans: Sequence[Span]


def members(db: sqlite3.Connection, bench: str) -> list[Standing]:
    """Worst first."""
    return [standing for standing in ranking.worst_first(db) if standing.bench == bench]


def page_of(ranked: Sequence[Standing], offset: int) -> list[Standing]:
    """By name, so that a channel keeps its colour when another overtakes it."""
    return sorted(ranked[offset : offset + len(COLOURS)], key=lambda standing: standing.channel)


def overview(db: sqlite3.Connection, ranked: Sequence[Standing], offset: int) -> Body:
    rows = len(COLOURS)
    offset = min(offset, (len(ranked) - 1) // rows * rows)  # the bench may have shrunk
    shown = []
    for standing in page_of(ranked, offset):
        stored = channels.with_id(db, standing.id)._replace(forecast=None)
        shown.append(shown_state(stored, standing) | {"revision": stored.revision})
    return {"total": len(ranked), "offset": offset, "rows": rows, "channels": shown}


def _curve(drawn: Drawn, field: str, colour: str, axis: str) -> Figure:
    """No line bridges a gap, so a sample that stands alone needs a marker."""
    times: list[int] = []
    values: list[float | None] = []
    sizes: list[int] = []
    for stretch in between_gaps(drawn.spans):
        times += [*(span.start for span in stretch), stretch[-1].end]
        values += [*(getattr(span, field) for span in stretch), None]
        sizes += [4, 0] if len(stretch) == 1 else [0] * (len(stretch) + 1)
    style: Figure = {"line": line(colour, 1.2), "yaxis": axis, "legendgroup": str(drawn.channel.id)}
    if any(sizes):
        marker = {"size": sizes, "color": colour, "opacity": 1, "line": {"width": 0}}
        style |= {"mode": "lines+markers", "marker": marker}
    style["uid"] = f"{field}{drawn.channel.id}"  # so that one that was hidden stays so
    hover = "%{y:.3r}" if field == "most" else "×%{y:.1f}"
    return trace(times, values, drawn.channel.channel, hovertemplate=hover, **style)


def plot(lines: Sequence[Drawn]) -> Figure:
    """The RMS, with a panel for each unit, over the ratio. A thinned line keeps every peak."""
    units = list(dict.fromkeys(drawn.channel.unit for drawn in lines))
    every_span = [span for drawn in lines for span in drawn.spans]
    panels: list[tuple[str, Figure]] = [(rms_title(u), {"rangemode": "tozero"}) for u in units]
    panels.append((_("Ratio to the healthy RMS"), ratio_axis(every_span)))
    numbers = ["", *map(str, range(2, len(panels) + 1))]  # plotly's first axis has none

    data = []
    for drawn, colour in zip(lines, COLOURS, strict=False):
        data.append(_curve(drawn, "most", colour, f"y{numbers[units.index(drawn.channel.unit)]}"))
        data.append(_curve(drawn, "ratio", colour, f"y{numbers[-1]}") | {"showlegend": False})

    height = _PANEL_HEIGHT * len(panels)
    layout: Figure = {
        "xaxis": {"type": "date", "anchor": f"y{numbers[-1]}"},
        "annotations": [],
        "height": height + 60,
        "margin": {"t": 0, "l": 66},
        "hovermode": "x unified",
        "showlegend": True,
        "legend": {"yref": "container", "y": 0, "yanchor": "bottom", "uirevision": "kept"},
    }
    for place, (title, axis) in enumerate(panels):
        bottom = 1 - (place + 1) / len(panels)
        top = 1 - place / len(panels) - _HEADING_HEIGHT / height
        layout[f"yaxis{numbers[place]}"] = axis | {"domain": [bottom, top], "fixedrange": True}
        heading = {"text": title, "showarrow": False, "font": {"color": "--ink"}}
        corner = {"xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": top}
        layout["annotations"].append(heading | corner | {"yanchor": "bottom"})
    return {"data": data, "layout": layout}
