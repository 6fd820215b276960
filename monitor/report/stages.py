"""A life's stages against the intrinsic one, as figures to print and as a page."""

import math
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any

import numpy as np

from monitor.language import _, paragraph
from monitor.method.density import Density
from monitor.method.life_stages import rolling_average
from monitor.method.posterior import posterior
from monitor.method.stage_comparison import StageComparison, compare_stages
from monitor.report.findings import Findings, Row
from monitor.report.running_record import RunningRecord
from monitor.report.staging import stage_shapes
from monitor.report.traces import curve, dots, plot

_COLOURS = ("--second", "--third", "--fourth", "--S4", "--muted", "--S2")
_MOST_POINTS = 4000
_FIGURES = (
    *("pmr", "pmr_lower", "pmr_upper", "pmrr", "pmrr_lower", "pmrr_upper"),
    "posterior_overlap",
)


def _life(record: RunningRecord, starts: Sequence[int], names: Sequence[str]) -> dict[str, Any]:
    x, rms = record.times.astype(float), record.rms
    # A long life is drawn by each stretch's lowest and highest sample, which keeps its spikes.
    firsts = np.arange(0, rms.size, -(-2 * rms.size // _MOST_POINTS))
    extremes = np.column_stack([f.reduceat(rms, firsts) for f in (np.minimum, np.maximum)])
    return record.plot(
        [
            curve(_("measured"), x[firsts].repeat(2), extremes.ravel(), "--muted", width=0.3),
            curve(_("rolling average"), x[firsts], rolling_average(rms)[firsts]),
        ],
        stage_shapes(x, starts, names),
    )


def _is_constant(density: Density) -> bool:
    """Such a density is a spike, and would flatten the others in a plot."""
    return math.isclose(*density.support, abs_tol=1e-100)


def _densities(
    found: Sequence[StageComparison], intrinsic: int, label: str
) -> dict[str, dict[str, Any]]:
    prior, colours = found[intrinsic].density, cycle(_COLOURS)
    densities, posteriors = [], []
    for index, stage in enumerate(found):
        name = _("stage {stage} (intrinsic)") if index == intrinsic else _("stage {stage}")
        name = name.format(stage=index + 1)
        colour = "--trace" if index == intrinsic else next(colours)
        x = np.linspace(*stage.density.support, 200)
        if _is_constant(stage.density):
            continue
        densities.append(curve(name, x, stage.density.pdf(x), colour))
        if stage.posterior_overlap and not _is_constant(prior):
            x = np.linspace(*prior.support, 200)
            posteriors.append(curve(name, x, posterior(prior, stage.density, x), colour))
    drawn = {
        _("Maximum entropy densities"): densities,
        _("Posteriors of the stages that overlap the intrinsic one"): posteriors,
    }
    return {
        caption: plot(traces, label, _("density")) for caption, traces in drawn.items() if traces
    }


def _reliability(found: Sequence[StageComparison]) -> dict[str, Any]:
    points = dots("PMR", np.arange(len(found)) + 1, [stage.pmr for stage in found], "--trace")
    points["error_y"] = {
        "array": [stage.pmr_upper - stage.pmr for stage in found],
        "arrayminus": [stage.pmr - stage.pmr_lower for stage in found],
        "color": "--trace",
    }
    figure = plot([points], _("stage"), "PMR", range=[-0.05, 1.05], tickformat=".0%")
    figure["layout"]["xaxis"]["dtick"] = 1
    figure["layout"]["showlegend"] = False
    return figure


def _verdict(record: RunningRecord, starts: Sequence[int], rows: list[Row], intrinsic: int) -> str:
    if len(rows) == 1:
        return _("The record is one steady stage, with nothing to compare. --starts can divide it.")
    last, own = rows[-1], rows[intrinsic]
    taken = _(
        "Of {count} stages, stage {stage} is taken as the intrinsic one.",
        count=len(rows),
        stage=intrinsic + 1,
    )
    if last is own:
        return paragraph(taken, _("It lasts to the end of the record."))
    facts = {
        "time": record.when(int(record.times[starts[-1]])),
        "pmr": last["pmr"],
        "pmrr": last["pmrr"],
    }
    if not own["median"]:
        return paragraph(
            taken, _("The last, from {time}, has a PMR of {pmr:.1%} (PMRR {pmrr:.1f}%).", **facts)
        )
    compared = _(
        "The last, from {time}, at {ratio:.3g} times its RMS, has a PMR of {pmr:.1%} "
        "(PMRR {pmrr:.1f}%).",
        ratio=last["median"] / own["median"],
        **facts,
    )
    return paragraph(taken, compared)


def stage_findings(record: RunningRecord, starts: Sequence[int], intrinsic: int) -> Findings:
    """`starts` are indices into the record, and `intrinsic` one into them."""
    spans = list(pairwise([*starts, record.rms.size]))
    series = [record.rms[first:end] for first, end in spans]
    found = compare_stages(series[intrinsic], series)
    rows: list[Row] = [
        {
            "stage": index + 1,
            "intrinsic": index == intrinsic,
            "start": record.time(int(record.times[first])),
            "end": record.time(int(record.times[end - 1])),
            "samples": end - first,
            "median": float(np.median(series[index])),
            **{figure: getattr(stage, figure) for figure in _FIGURES},
            **{f"similarity_{way}": x for way, x in stage.similarities._asdict().items()},
            **{f"pmr_{way}": x for way, x in stage.pmrs._asdict().items()},
        }
        for index, ((first, end), stage) in enumerate(zip(spans, found, strict=True))
    ]
    names = [f"{row['stage']}*" if row["intrinsic"] else str(row["stage"]) for row in rows]
    headings = {"samples": _("samples"), "median": _("median"), "pmr": "PMR"}
    headings |= {"pmr_lower": "lower", "pmr_upper": "upper", "pmrr": "PMRR %"}
    summary = [
        {_("from"): record.when(int(record.times[first]))}
        | {h: row[k] for k, h in headings.items()}
        for first, row in zip(starts, rows, strict=True)
    ]

    def table(cells: Sequence[Row]) -> list[Row]:
        return [{_("stage"): name} | row for name, row in zip(names, cells, strict=True)]

    return Findings(
        verdict=_verdict(record, starts, rows, intrinsic),
        remarks=[
            _(
                "This PMR says how alike two stages are: a quieter stage lowers it too. It is on "
                "another scale than the alarms' PMR, and has no S1-S4 level."
            ),
            *(
                _(
                    "Stage {stage}'s PMR flatters it: only {share:.0%} of its density overlaps the "
                    "intrinsic one, and the posterior sees just that part.",
                    stage=row["stage"],
                    share=row["similarity_overlap"],
                )
                for row in rows
                if row["pmr"] > row["similarity_overlap"] + 0.35
            ),
        ],
        figures={"channel": record.name, "unit": record.unit or None, "intrinsic": intrinsic + 1},
        tables={
            _("Each stage against the intrinsic one (*)"): table(summary),
            _("Similarities"): table([stage.similarities._asdict() for stage in found]),
            _("PMR by each similarity"): table([stage.pmrs._asdict() for stage in found]),
        },
        rows=rows,
        plots={
            _("The life and its stages"): _life(record, starts, names),
            _("PMR of each stage, with its interval"): _reliability(found),
            **_densities(found, intrinsic, record.label),
        },
    )
