"""A life over its running hours: the trend with its stages and levels, and several overlaid."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from monitor.language import _, ngettext, paragraph
from monitor.lifetests.course import Course
from monitor.method.density import Floats
from monitor.method.life_stages import rolling_average
from monitor.method.running_hours import GAP
from monitor.report.findings import Row
from monitor.report.page import Level, Number
from monitor.report.plots import Figure, line, rms_title, rule, trace
from monitor.report.staging import healthy_stage, own_run_in, stage_shapes, stage_starts
from monitor.report.traces import COLOURS, DASHES, plot
from monitor.report.wording import in_hours, in_rms, in_times

SLOTS = 600
"""About one for each pixel across a sheet."""


class Staged(NamedTuple):
    """A course that has samples. `starts` are indices into it, and `healthy` one into them."""

    course: Course
    starts: list[int]
    healthy: int

    @classmethod
    def of(cls, course: Course) -> "Staged":
        starts = stage_starts(course.rms, course.run_in)
        return cls(course, starts, healthy_stage(starts, course.rms.size, course.run_in))

    @property
    def spans(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([*self.starts, self.course.rms.size])]

    @property
    def reference(self) -> float:
        """The RMS of the stage that the others are set against."""
        return float(np.median(self.course.rms[self.spans[self.healthy]]))


def _usual_step(hours: Floats) -> float:
    return float(np.median(np.diff(hours))) if hours.size > 1 else 0.0


def _slots(hours: Floats) -> Iterator[slice | None]:
    """Neighbouring samples that are drawn as one, with None for each gap in the data."""
    width = hours[-1] / SLOTS or 1
    gaps = np.diff(hours) > max(GAP * _usual_step(hours), width)
    firsts = np.flatnonzero(gaps | (np.diff(hours // width) > 0)) + 1
    for first, end in pairwise([0, *firsts.tolist(), hours.size]):
        if first and gaps[first - 1]:
            yield None
        yield slice(first, end)


def _extremes(hours: Floats, values: Floats, name: str, **style: object) -> Figure:
    """A line through each slot's lowest and highest value, so that no peak is lost."""
    xs: list[float | None] = []
    ys: list[float | None] = []
    for slot in _slots(hours):
        if slot is None:
            xs.append(None)
            ys.append(None)
            continue
        for index in sorted({int(values[slot].argmin()), int(values[slot].argmax())}):
            value = float(values[slot][index])
            xs.append(round(float(hours[slot][index]), 5))
            ys.append(None if np.isnan(value) else value)
    # A line needs two points.
    return trace(xs, ys, name, **style) | ({"mode": "markers"} if len(xs) == 1 else {})


def _level_bars(course: Course) -> Iterator[Figure]:
    """A lane for each level, which shows in black and white too."""
    hours = course.hours
    step = _usual_step(hours)  # a sample stands for the time since the one before
    runs: list[tuple[float, float, int]] = []
    for level, run in groupby(_slots(hours), lambda s: int(course.levels[s].max()) if s else 0):
        slots = [slot for slot in run if slot]
        if level:
            first, last = slots[0].start, slots[-1].stop - 1
            runs.append((hours[first] - step, hours[last], level))
    for lane in (1, 2, 3, 4):
        own = [run for run in runs if run[2] == lane]
        xs = [x for start, end, _ in own for x in (start, end, end, start, start, None)]
        ys = [y and lane + y for _ in own for y in (-0.38, -0.38, 0.38, 0.38, -0.38, None)]
        colour = f"--S{lane}"
        style = {"fill": "toself", "fillcolor": colour, "line": line(colour, 1)}
        yield trace(xs, ys, f"S{lane}", yaxis="y2", showlegend=False, hoverinfo="skip", **style)


def trend_plot(staged: Staged) -> Figure:
    course = staged.course
    most, limit = max([float(course.rms.max()), *_top(course)]) or 1, course.parameters.limit
    names = [str(number + 1) for number in range(len(staged.starts))]
    shapes = stage_shapes(course.hours, staged.starts, names, "y domain")
    if limit and limit <= 2 * most:  # a distant limit would flatten the trace
        shapes.append(rule(limit, _("limit {limit:g}", limit=limit), "--S4"))
        most = max(most, limit)
    traces = [_extremes(course.hours, course.rms, _("RMS"), line=line("--trace", 0.8))]
    if _top(course):
        name, dotted = _("top of the expected range"), line("--second", 1.2, dash="dot")
        traces.append(_extremes(course.hours, course.upper, name, line=dotted))
    traces += _level_bars(course)
    figure = plot(
        traces, _("running hours"), rms_title(course.unit), domain=[0.24, 1], range=[0, 1.2 * most]
    )
    lanes = {"tickvals": [1, 2, 3, 4], "ticktext": ["S1", "S2", "S3", "S4"], "range": [0.4, 4.6]}
    layout = figure["layout"]
    layout["xaxis"] |= {"anchor": "y2", "range": [0, 1.005 * float(course.hours[-1]) or 1]}
    layout["yaxis2"] = {"domain": [0, 0.2], "tickfont": {"size": 9}, "fixedrange": True, **lanes}
    layout |= {"shapes": shapes, "height": 260, "margin": {"t": 24, "r": 8}}
    return figure


def _top(course: Course) -> list[float]:
    """The highest that the expected range has reached, if there was one."""
    known = course.upper[~np.isnan(course.upper)]
    return [float(known.max())] if known.size else []


def about_levels(course: Course) -> str:
    graded, said = course.levels[course.levels > 0], []
    for level in (3, 4):
        if (at := np.flatnonzero(course.levels == level)).size:
            hours = in_hours(course.hours[at[0]])
            said.append(_("First S{level} at {hours} h.", level=level, hours=hours))
    if said:
        said.append(_("Last graded S{level}.", level=graded[-1]))
    elif graded.size:
        said.append(_("It stayed in S1 or S2."))
    else:
        said.append(
            _(
                "No sample was graded: the first {run_in:,} are run-in, and the next {learning:,} "
                "or more make the baseline.",
                run_in=course.parameters.run_in,
                learning=course.parameters.learning,
            )
        )
    if course.implausible:
        said.append(
            ngettext(
                "{count} sample above the sensor's range is left out.",
                "{count} samples above the sensor's range are left out.",
                course.implausible,
            )
        )
    return paragraph(*said)


def stage_rows(staged: Staged) -> list[Row]:
    course, reference = staged.course, staged.reference
    run_in = own_run_in(course.rms.size, course.run_in)
    edges = [0, *course.hours[staged.starts[1:]], course.hours[-1]]
    rows: list[Row] = []
    for index, span in enumerate(staged.spans):
        median, worst = float(np.median(course.rms[span])), int(course.levels[span].max())
        name = str(index + 1)
        if span.stop <= run_in:
            name = _("{stage} (run-in)", stage=name)
        elif index == staged.healthy:
            name = _("{stage} (reference)", stage=name)
        rows.append(
            {
                _("stage"): name,
                _("from, h"): in_hours(edges[index]),
                _("to, h"): in_hours(edges[index + 1]),
                _("samples"): Number(f"{span.stop - span.start:,}"),
                _("median RMS"): in_rms(median),
                _("highest RMS"): in_rms(float(course.rms[span].max())),
                _("median / reference"): in_times(median / reference) if reference else "–",
                _("worst level"): Level.of(worst) or "–",
            }
        )
    return rows


def overlay_plot(lives: Sequence[tuple[str, Staged]]) -> Figure:
    """As ratios, so that sensors and units may differ. Each line ends in its number."""
    traces, highest = [], 2.0
    for index, (name, staged) in enumerate(lives):
        course, colour = staged.course, COLOURS[index % len(COLOURS)]
        # Lightly smoothed, or one life's noise would hide the others.
        smooth = rolling_average(course.rms, course.rms.size // SLOTS)
        ratios = np.maximum(smooth / (staged.reference or 1), 0.1)
        highest = max(highest, ratios.max())
        style = line(colour, 1, dash=DASHES[index // len(COLOURS) % len(DASHES)])
        group = {"legendgroup": str(index)}
        end: Figure = {
            "mode": "markers+text",
            "text": [f" {index + 1}"],
            "textposition": "middle right",
        }
        end |= {"marker": {"color": colour, "size": 6}, "textfont": {"color": "--ink"}}
        traces += [
            _extremes(course.hours, ratios, f"{index + 1}: {name}", line=style, **group),
            trace(course.hours[-1:], ratios[-1:], name, showlegend=False, **end, **group),
        ]
    ticks = [step * 10.0**power for power in range(-1, 6) for step in (1, 2, 5)]
    figure = plot(
        traces, _("running hours"), _("RMS / reference stage's"), type="log", tickvals=ticks
    )
    longest = max(float(staged.course.hours[-1]) for _name, staged in lives)
    figure["layout"]["xaxis"]["range"] = [0, 1.05 * longest or 1]
    figure["layout"]["yaxis"]["range"] = np.log10([0.45, 1.2 * highest]).tolist()
    figure["layout"]["height"] = 250 + 8 * len(lives)
    return figure
