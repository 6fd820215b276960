"""What `lifetest` says of a table's lives: of one group, or of each and their comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from monitor.language import _, paragraph
from monitor.method.specimens import Specimen
from monitor.method.weibull import BEARING_SHAPE
from monitor.report.findings import Findings, Row
from monitor.report.lives import (
    Choices,
    GroupLife,
    Lives,
    about_the_gaps,
    analyse_lives,
    pooled_differences,
)
from monitor.report.plots import Figure
from monitor.report.wording import amount

BESIDE = ("shape", "scale", "b10", "b10_lower", "b10_upper", "l10h", "b10_over_l10h")
"""The figures that each row of a CSV carries."""


def _beside_rating(life: GroupLife, unit: str) -> list[str]:
    if not (rating := life.rating):
        return []
    figures, rated = life.findings.figures, amount(rating.l10h, "hours")
    if rating.life != rating.l10h:
        rated += f" ({amount(rating.life, unit)})"
    if figures["failures"]:
        said = _("ISO 281's L10h is {l10h}, and the tested B10 is {ratio:.3g} times that.")
    else:
        said = _("ISO 281's L10h is {l10h}, and the tested B10 is at least {ratio:.3g} times that.")
    said = said.format(l10h=rated, ratio=rating.ratio(figures))
    return [paragraph(said, rating.judgement(figures))]


def _doubts(life: GroupLife) -> list[str]:
    if not life.why_no_shape:
        return life.about_rating
    doubt = _(
        "{why}, so the shape is taken as {shape}; `lifetest --shape` sets it",
        why=life.why_no_shape,
        shape=BEARING_SHAPE,
    )
    return [doubt, *life.about_rating]


def _of_one_group(life: GroupLife, unit: str) -> Findings:
    remarks = [*_beside_rating(life, unit), *life.findings.remarks]
    return replace(life.findings, remarks=remarks, doubts=_doubts(life))


def _summary(lives: Lives) -> list[Row]:
    results = [life.findings.figures for life in lives.groups]
    keys = ["units", "failures", *(key for key in BESIDE if any(key in each for each in results))]
    rows = []
    for life, figures in zip(lives.groups, results, strict=True):
        row = {"group": life.group.name} | {key: figures.get(key) for key in keys}
        if not row["failures"]:  # Beside fitted lives, the prior's would pass for measured ones.
            row |= dict.fromkeys(("shape", "scale", "b10"))
        rows.append(row)
    return rows


def _of_several_groups(lives: Lives) -> Findings:
    groups, summary = lives.groups, _summary(lives)
    figures: Row = {"method": "groups", "units": lives.units, "failures": lives.failures}
    figures["p_value"] = None
    if test := lives.comparison:
        figures["p_value"] = test.p_value
        figures |= {"common_shape": test.shape, "confidence": lives.confidence}
    figures["groups"] = [
        {"group": life.group.name, "conditions": life.group.conditions}
        | life.findings.figures
        | {"rows": life.findings.rows}
        for life in groups
    ]
    remarks, doubts, plots = [], [], dict[str, Figure]()
    for life in groups:
        said = paragraph(life.findings.verdict, *_beside_rating(life, lives.unit))
        remarks.append(life.named(said))
        for doubt in _doubts(life):
            holds_for_all = all(doubt in _doubts(other) for other in groups)
            doubts.append(doubt if holds_for_all else life.named(doubt))
        if not life.findings.figures["failures"]:
            plots |= {life.named(caption): each for caption, each in life.findings.plots.items()}
    labelled = [row | {"group": life.label} for row, life in zip(summary, groups, strict=True)]
    return Findings(
        verdict=paragraph(*lives.about_the_groups()),
        remarks=remarks,
        figures=figures,
        tables={_("The groups"): labelled},
        rows=summary,
        plots=plots,
        doubts=list(dict.fromkeys(doubts)),
    )


def life_findings(
    specimens: Sequence[Specimen], unit: str = "hours", choices: Choices | None = None
) -> Findings:
    lives = analyse_lives(specimens, unit, choices or Choices())
    first, *others = lives.groups
    findings = _of_several_groups(lives) if others else _of_one_group(first, unit)
    remarks = list(findings.remarks)
    if any(life.has_loose_shape for life in lives.groups):
        remarks.append(
            _(
                "With under 10 failures the fitted shape tends to be too high and the bounds too "
                "narrow. If the shape is known from earlier tests, give it to `lifetest --shape`."
            )
        )
    return replace(
        findings,
        remarks=remarks,
        figures=findings.figures | {"time_unit": unit},
        plots={_("Weibull plot"): lives.weibull_plot()} | findings.plots,
        doubts=[*findings.doubts, *lives.about_the_units()],
    )


def life_warnings(specimens: Sequence[Specimen], confidence: float) -> Iterator[str]:
    """What may make the result wrong, and so belongs in it."""
    if gaps := about_the_gaps(specimens):
        yield paragraph(gaps, _("`test correct --stopped` takes a stop out."))
    for flags, p_value in pooled_differences(specimens, confidence).items():
        yield _(
            "This result pools units whose lives seem to differ (p = {p:.2g}). "
            "{flags} fits them apart.",
            p=p_value,
            flags=flags,
        )
