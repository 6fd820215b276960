"""PMR and PMRR by segment, with true values and intervals (ye-2023, Figs. 20 and 22, Table 7).

The paper fits one curve to a whole life's segments. The daemon, which cannot wait for the end,
fits the latest dozen: the counted figures are the same, and the estimated ones may differ.
"""

from collections.abc import Sequence

import numpy as np

from monitor.language import _, paragraph
from monitor.lifetests.course import Course
from monitor.method.reliability import PMRR_LIMITS, level, pmr, pmrr
from monitor.method.true_value import VariationHistory, estimate_variation
from monitor.report.page import Level, Number, Page
from monitor.report.plots import Figure, line, rule
from monitor.report.traces import band, curve, dots, plot
from monitor.report.wording import in_hours


def add_segments(page: Page, course: Course) -> None:
    segments = course.segments
    if not segments:
        if course.levels.any():
            page.text(
                _("Too few samples were graded for a segment, so there is no PMR by segment.")
            )
        return
    counted = [segment.variation_probability for segment in segments]
    history = estimate_variation(counted, [segment.samples for segment in segments])
    # A higher λ is a lower PMR, so the bounds change places.
    variations = [
        (share, estimate.true_value, estimate.upper, estimate.lower)
        for share, estimate in zip(counted, history.segments, strict=True)
    ]
    pmrs = [[pmr(value) for value in values] for values in variations]
    pmrrs = [
        [pmrr(value, segment.intrinsic_variation) for value in values]
        for values, segment in zip(variations, segments, strict=True)
    ]
    ends = [course.hours_at(segment.end) for segment in segments]
    page.figure(
        _plot(ends, pmrs, pmrrs),
        _("PMR and PMRR of sensor {sensor}, by segment", sensor=course.channel),
    )
    rows = [
        {
            _("no."): index + 1,
            _("to, h"): in_hours(ends[index]),
            _("samples"): Number(f"{segment.samples:,}"),
            "λ": Number(f"{counted[index]:.3f}"),
            "PMR": Number(f"{pmrs[index][0]:.3f}"),
            _("true PMR [interval]"): _estimated(pmrs[index], 3),
            "PMRR, %": Number(f"{pmrrs[index][0]:z.1f}"),
            _("true PMRR [interval]"): _estimated(pmrrs[index], 1),
            "U": Number(f"{history.segments[index].uncertainty:.3f}"),
            _("level"): Level.of(level(pmrrs[index][0])),
        }
        for index, segment in enumerate(segments)
    ]
    page.text(_remark(course, history))
    page.table(rows, _("Segments of sensor {sensor}", sensor=course.channel))


def _estimated(figures: Sequence[float], decimals: int) -> Number:
    true, lower, upper = (f"{figure:z.{decimals}f}" for figure in figures[1:])
    return Number(f"{true} [{lower}, {upper}]")


def _remark(course: Course, history: VariationHistory) -> str:
    if history.estimator == "grey_bootstrap":
        how = _("True values and 95% intervals are by polynomial fits and the grey bootstrap.")
    else:
        how = _(
            "The grey bootstrap needs five segments and a smooth trend in λ, which this life "
            "lacks: the true values are the counted ones, with 95% binomial intervals."
        )
    how_sure = _(
        "The mean uncertainty of λ is {uncertainty:.3f}, and the reliability of the evaluation "
        "{reliability:.0f}%.",
        uncertainty=history.mean_uncertainty,
        reliability=history.evaluation_reliability,
    )
    size, usual = course.segment_size, course.parameters.segment
    resized = _(
        "A segment has {size:,} samples in place of {usual:,}, to suit the life's length.",
        size=size,
        usual=usual,
    )
    return paragraph(how, how_sure, resized if size != usual else None)


def _plot(
    ends: Sequence[float], pmrs: Sequence[Sequence[float]], pmrrs: Sequence[Sequence[float]]
) -> Figure:
    traces = []
    for figures, axes in ((pmrs, {}), (pmrrs, {"xaxis": "x2", "yaxis": "y2", "showlegend": False})):
        counted, true, lower, upper = np.transpose(figures)
        interval = band(_("95% interval"), ends, lower, upper) | {"line": line("--bar", 0.8)}
        drawn = (
            interval,
            curve(_("true value"), ends, true),
            dots(_("counted"), ends, counted, size=6),
        )
        traces += [each | axes for each in drawn]
    figure = plot(traces, _("running hours"), "PMR", range=[0.3, 1.04], dtick=0.2)
    layout, span = figure["layout"], {"range": [0, 1.04 * ends[-1] or 1]}
    layout["xaxis"] |= span | {"domain": [0, 0.44]}
    layout["xaxis2"] = layout["xaxis"] | {"domain": [0.56, 1], "anchor": "y2"}
    top = max(max(figures) for figures in pmrrs)
    layout["yaxis2"] = {"title": {"text": "PMRR, %"}, "anchor": "x2", "dtick": 15}
    layout["yaxis2"] |= {"range": [-68, max(top, 0) + 5]}
    layout["shapes"] = [
        rule(limit, f"S{worse}", f"--S{worse}", "y2") | {"xref": "x2 domain"}
        for worse, limit in enumerate(PMRR_LIMITS, 2)
    ]
    layout |= {"height": 200, "margin": {"t": 24, "r": 8}}
    return figure
