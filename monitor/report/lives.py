"""From specimens to lives: each group's fit and rating life, and whether the groups differ.

Both `lifetest` and the report that is signed are written from this, so its sentences name no flag.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from monitor.errors import InputError
from monitor.language import _, ngettext
from monitor.lifetests import conditions
from monitor.method.life_comparison import LifeComparison, compare_lives
from monitor.method.life_likelihood import Likelihood
from monitor.method.specimens import Group, Specimen, group_specimens, life_table_of
from monitor.method.weibull import BEARING_SHAPE, WeibullFit, fit_weibull
from monitor.method.zero_failure import analyse_zero_failures
from monitor.report.findings import Findings
from monitor.report.lifetest import weibull_findings, zero_failure_findings
from monitor.report.plots import Figure
from monitor.report.rating import Rating, rating_of
from monitor.report.weibull_plots import Analysis, weibull_lines, weibull_plot
from monitor.report.wording import in_hours, percent

MOST_GROUPS = 50
ENOUGH_FAILURES = 10
"""With fewer, bounds that rest on a fitted shape hold the truth too seldom."""
GAPS_WORTH_SAYING = 0.5
"""In hours. It is the length from which the daemon calls a gap long."""


class Choices(NamedTuple):
    """`c` and `theta` are those of the analysis with no failure."""

    c: float = 5
    theta: float = 0.5
    shape: float | None = None
    confidence: float = 0.9


class GroupLife(NamedTuple):
    group: Group
    analysis: Analysis
    findings: Findings
    why_no_shape: str | None
    """Why the usual shape of bearings was taken, where none was given and none could be fitted."""
    rating: Rating | None
    about_rating: list[str]
    label: str
    """What it is called among other groups. Empty if there are none."""

    def named(self, text: str) -> str:
        """Where there are several groups, a text says which it is about."""
        return _("{name}: {text}", name=self.label, text=text) if self.label else text

    @property
    def has_loose_shape(self) -> bool:
        fit = self.analysis
        is_fitted = isinstance(fit, WeibullFit) and not fit.shape_assumed
        return is_fitted and bool(fit.table.failures.sum() < ENOUGH_FAILURES)


class Lives(NamedTuple):
    groups: list[GroupLife]
    unit: str
    confidence: float
    comparison: LifeComparison | None
    """None for one group, or with no failure."""
    specimens: Sequence[Specimen]

    @property
    def units(self) -> int:
        return sum(life.findings.figures["units"] for life in self.groups)

    @property
    def failures(self) -> int:
        return sum(life.findings.figures["failures"] for life in self.groups)

    def weibull_plot(self) -> Figure:
        drawn = {
            life.label: (life.analysis, life.rating.life if life.rating else None)
            for life in self.groups
        }
        if len(self.groups) > 1:
            return weibull_lines(drawn, self.unit)
        ((analysis, rated),) = drawn.values()
        return weibull_plot(analysis, self.unit, rated)

    def about_the_groups(self) -> list[str]:
        """For several groups."""
        counts = {"failures": self.failures, "units": self.units, "groups": len(self.groups)}
        if not (test := self.comparison):
            return [
                _(
                    "None of {units} units failed, in {groups} groups that are not pooled.",
                    **counts,
                ),
                _("With no failure, their lives cannot be compared."),
            ]
        if test.p_value < 1 - self.confidence:
            found = _("Their lives differ at {level} confidence ({evidence}).")
        else:
            found = _(
                "The test does not show that their lives differ at {level} confidence ({evidence})."
            )
        if test.shape_assumed:
            evidence = _("p = {p:.2g}, with an assumed shape of {shape:.3g}")
        else:
            evidence = _("p = {p:.2g}, with a common shape of {shape:.3g}")
        evidence = evidence.format(p=test.p_value, shape=test.shape)
        return [
            _(
                "{failures} of {units} units failed, in {groups} groups that are not pooled.",
                **counts,
            ),
            found.format(level=percent(self.confidence), evidence=evidence),
        ]

    def about_the_units(self) -> Iterator[str]:
        if running := sum(
            one.units for one in self.specimens if one.status == "running" and one.hours
        ):
            yield _(
                "{count} of the units are still running, and count as suspended so far.",
                count=running,
            )
        if waiting := sum(one.units for one in self.specimens) - self.units:
            yield _("Left out {count} of the units, which have no running time.", count=waiting)


def about_the_gaps(specimens: Sequence[Specimen]) -> str | None:
    doubtful = [one for one in specimens if one.bridged_hours >= GAPS_WORTH_SAYING]
    if not doubtful:
        return None
    return ngettext(
        "For {count} specimen, {hours} hours with no data were counted as running. If the "
        "bench stood then, the life is overstated.",
        "For {count} specimens, up to {hours} hours with no data were counted as running. If "
        "the bench stood then, the life is overstated.",
        sum(one.units for one in doubtful),
        hours=in_hours(max(one.bridged_hours for one in doubtful)),
    )


def _life_of(group: Group, unit: str, choices: Choices) -> GroupLife:
    table, why_no_shape = life_table_of(group.specimens), None
    c, theta, shape, confidence = choices
    analysis: Analysis
    if table.failures.any():
        why_no_shape = Likelihood([table]).why_no_shape() if shape is None else None
        analysis = fit_weibull(table, confidence, BEARING_SHAPE if why_no_shape else shape)
        findings = weibull_findings(analysis, unit)
    else:
        analysis = analyse_zero_failures(table, c, theta=theta, shape=shape, confidence=confidence)
        findings = zero_failure_findings(analysis, unit)
    rating, about_rating = rating_of(group.specimens, unit)
    if rating:
        beside = {"l10h": rating.l10h, "b10_over_l10h": rating.ratio(findings.figures)}
        findings = replace(findings, figures=findings.figures | beside)
    label = conditions.in_a_line(group.conditions)
    return GroupLife(group, analysis, findings, why_no_shape, rating, about_rating, label)


def analyse_lives(specimens: Sequence[Specimen], unit: str, choices: Choices) -> Lives:
    started = [one for one in specimens if one.units and (one.hours or one.status == "failed")]
    if not started:
        raise InputError("No specimen has run yet. Give at least one a running time above 0.")
    groups = group_specimens(started)
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"The specimens differ in {', '.join(groups[0].conditions)}, which makes more than "
            f"{MOST_GROUPS} groups. Choose what must agree with --group-column NAME, or none."
        )
    each = [_life_of(group, unit, choices) for group in groups]
    tables = [life.analysis.table for life in each]
    can_compare = len(tables) > 1 and any(table.failures.any() for table in tables)
    comparison = compare_lives(tables, choices.shape) if can_compare else None
    return Lives(each, unit, choices.confidence, comparison, specimens)


def pooled_differences(specimens: Sequence[Specimen], confidence: float) -> dict[str, float]:
    """Each of the `pooled` columns that seems to make a difference to the lives, with its p."""
    groups, found = group_specimens([one for one in specimens if one.hours]), {}
    for column in dict(specimens[0].pooled):
        p_values = []
        for group in groups:
            parts = defaultdict(list)
            for one in group.specimens:
                parts[dict(one.pooled)[column]].append(one)
            with suppress(InputError):  # One part, or no failure: there is nothing to compare.
                p_values.append(compare_lives(list(map(life_table_of, parts.values()))).p_value)
        if p_values and min(p_values) < 1 - confidence:
            found[column] = min(p_values)
    return found
