"""The result that is signed: B10 with its bounds beside the rating life, and what it rests on."""

import math
from collections.abc import Iterator, Sequence

from monitor.language import _, listed, paragraph
from monitor.lifetests import conditions
from monitor.method.specimens import CONDITIONS, Specimen
from monitor.method.weibull import BEARING_SHAPE
from monitor.report.findings import Row
from monitor.report.lives import (
    Choices,
    GroupLife,
    Lives,
    about_the_gaps,
    analyse_lives,
    pooled_differences,
)
from monitor.report.page import Number, Page
from monitor.report.wording import between, in_hours, percent

GROUPABLE = (*CONDITIONS, "lubricant", "rating", "rolling_element", "operator", "bench", "test")
LONGEST_LABEL = 30
"""Groups whose conditions would not fit in a legend go by numbers."""
_BEAR_ON_LIFE = (*CONDITIONS, "lubricant")
_NONE = Number("–")


def lives_of(rows: Sequence[Row], must_agree: Sequence[str], choices: Choices) -> Lives | None:
    """From the rows of `test list`. None where no specimen that counts has run."""
    rows = [row for row in rows if row["status"] != "void"]
    if not any(row["hours"] for row in rows):
        return None
    pooled = [
        key
        for key in _BEAR_ON_LIFE
        if key not in must_agree and len({row[key] for row in rows}) > 1
    ]
    specimens = [_specimen(row, must_agree, pooled) for row in rows]
    lives = analyse_lives(specimens, "hours", choices)
    if all(len(life.label) <= LONGEST_LABEL for life in lives.groups):
        return lives
    numbered = [
        life._replace(label=_("Group {number}", number=number))
        for number, life in enumerate(lives.groups, 1)
    ]
    return lives._replace(groups=numbered)


def _specimen(row: Row, must_agree: Sequence[str], pooled: Sequence[str]) -> Specimen:
    fields = {key: row[key] for key in Specimen._fields if key in row and key not in pooled}
    if not row["hours"]:  # A failure at 0 has no place on a Weibull. It is said to be left out.
        fields["status"] = "suspended"
    return Specimen(
        **fields,
        others=tuple((key, row[key]) for key in must_agree if key not in CONDITIONS),
        pooled=tuple((key, str(row[key])) for key in pooled),
    )


def add_result(page: Page, lives: Lives | None) -> None:
    page.heading(_("Life"))
    if lives is None:
        page.verdict(_("There is no B10, since no specimen has running hours that count."))
        return
    first, *others = lives.groups
    said = lives.about_the_groups() if others else [_headline(first), _beside_rating(first)]
    page.verdict(paragraph(*said))
    page.table([_row(life) for life in lives.groups])
    if gaps := about_the_gaps(lives.specimens):
        page.caution(gaps)
    page.text("\n".join(_remarks(lives)))
    figure = lives.weibull_plot()
    figure["layout"] |= {"height": 290 + 10 * len(others), "margin": {"r": 8}}
    page.figure(figure, _("Weibull plot"))


def _life(hours: float) -> Number:
    """A short life needs more than one decimal."""
    if not math.isfinite(hours):
        return Number("∞")
    return in_hours(hours) if hours >= 10 else Number(f"{hours:.3g}")


def _headline(life: GroupLife) -> str:
    figures = life.findings.figures
    level, lower = percent(figures["confidence"]), _life(figures["b10_lower"])
    if not figures["failures"]:  # The estimate would be the prior's. The bound is the test's.
        return _(
            "None of {units} specimens failed. With {level} confidence B10 is at least {lower} "
            "hours, if the Weibull shape is {shape:g}.",
            units=figures["units"],
            level=level,
            lower=lower,
            shape=figures["assumed_shape"],
        )
    return _(
        "{failures} of {units} specimens failed. B10 is {b10} hours ({level} bounds: {lower} to "
        "{upper}).",
        failures=figures["failures"],
        units=figures["units"],
        b10=_life(figures["b10"]),
        level=level,
        lower=lower,
        upper=_life(figures["b10_upper"]),
    )


def _beside_rating(life: GroupLife) -> str | None:
    return life.rating and paragraph(
        _("The rating life L10h is {l10h} hours.", l10h=_life(life.rating.l10h)),
        life.rating.judgement(life.findings.figures),
    )


def _row(life: GroupLife) -> Row:
    figures, rating = life.findings.figures, life.rating
    assumed, lower = figures["assumed_shape"], _life(figures["b10_lower"])
    shape = _("{shape:g} (assumed)", shape=assumed) if assumed else f"{figures['shape']:.3g}"
    ratio = f"{rating.ratio(figures):.3g}" if rating else _NONE
    if figures["failures"]:
        b10, bounds = _life(figures["b10"]), between(lower, _life(figures["b10_upper"]))
    else:
        b10, bounds = _NONE, Number(f"≥ {lower}")
        ratio = f"≥ {ratio}" if rating else ratio
    described = conditions.in_a_line(life.group.conditions)
    name = described if life.label == described else life.named(described)
    group = {_("group"): name} if name else {}
    return group | {
        _("specimens"): figures["units"],
        _("failures"): figures["failures"],
        _("Weibull shape"): Number(shape),
        _("B10, h"): b10,
        _("{level} bounds, h", level=percent(figures["confidence"])): bounds,
        _("L10h, h"): _life(rating.l10h) if rating else _NONE,
        "B10 / L10h": Number(ratio),
    }


def _remarks(lives: Lives) -> Iterator[str]:
    """A line for what holds for all the groups, and one for each that has more."""
    own = [list(_remarks_on(life, alone=len(lives.groups) == 1)) for life in lives.groups]
    shared = [remark for remark in own[0] if all(remark in others for others in own)]
    differences = (
        _(
            "{condition} seems to make a difference (p = {p:.2g}).",
            condition=conditions.name_of(key),
            p=p,
        )
        for key, p in pooled_differences(lives.specimens, lives.confidence).items()
    )
    yield paragraph(
        _("B10 is the life that 90% of such bearings reach. L10h is that life by ISO 281."),
        *shared,
        *differences,
        *lives.about_the_units(),
    )
    for life, remarks in zip(lives.groups, own, strict=True):
        if rest := [remark for remark in remarks if remark not in shared]:
            yield life.named(paragraph(*rest))


def _remarks_on(life: GroupLife, alone: bool) -> Iterator[str]:
    if not alone and (rated := _beside_rating(life)):
        yield rated
    if life.why_no_shape:
        yield _(
            "The shape is taken as {shape}, which is usual for rolling bearings, since {why}.",
            shape=BEARING_SHAPE,
            why=life.why_no_shape,
        )
    if life.has_loose_shape:
        yield _(
            "With under 10 failures the fitted shape tends to be too high and the bounds too "
            "narrow."
        )
    yield from life.about_rating
    if not (life.rating or life.about_rating):
        yield _("There is no L10h, since no load rating is on record.")
    labels = [dict(one.pooled) for one in life.group.specimens]
    if differing := [key for key in labels[0] if len({each[key] for each in labels}) > 1]:
        names = listed(map(conditions.name_of, differing))
        yield _("The specimens are pooled, although they differ in: {names}.", names=names)
