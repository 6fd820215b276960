"""From specimens to findings: each group's life, beside its rating life and the other groups'."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.method.life_comparison import compare_lives
from monitor.method.life_likelihood import Likelihood
from monitor.method.life_table import LifeTable
from monitor.method.rating_life import rating_life
from monitor.method.specimens import Group, Specimen, group_specimens, life_table_of
from monitor.method.weibull import BEARING_SHAPE, Weibull, fit_weibull
from monitor.method.zero_failure import analyse_zero_failures
from monitor.report.findings import Findings, Row, amount
from monitor.report.lifetest import weibull_findings, weibull_lines, zero_failure_findings

MOST_GROUPS = 50
BESIDE = ("shape", "scale", "b10", "b10_lower", "b10_upper", "l10h", "b10_over_l10h")
"""The figures that each row of a CSV carries."""
_PER_HOUR = {"seconds": 3600, "minutes": 60, "hours": 1, "days": 1 / 24, "": 1}
_REVOLUTIONS = {"cycles": 1, "revolutions": 1, "revs": 1, "kilocycles": 1e3, "megacycles": 1e6}


def _fitted(
    table: LifeTable, unit: str, c: float, theta: float, shape: float | None, confidence: float
) -> Findings:
    if not table.failures.any():
        analysis = analyse_zero_failures(table, c, theta=theta, shape=shape, confidence=confidence)
        return zero_failure_findings(analysis, unit)
    if shape is not None or not (why := Likelihood([table]).why_no_shape()):
        return weibull_findings(fit_weibull(table, confidence, shape), unit)
    findings = weibull_findings(fit_weibull(table, confidence, BEARING_SHAPE), unit)
    doubt = f"{why}, so the shape is taken as {BEARING_SHAPE}"
    return replace(findings, doubts=[f"{doubt}; `lifetest --shape` sets it"])


def _beside_rating(findings: Findings, group: Group, unit: str) -> Findings:
    """With ISO 281's L10h, if the group has what it takes."""
    given: dict[str, Any] = {}
    for key in ("rating", "equivalent_load", "rpm", "rolling_element"):
        values = [value for one in group.specimens if (value := getattr(one, key))]
        if key in ("rating", "rolling_element") and len(set(values)) > 1:
            doubt = f"no L10h, since the specimens differ in {key}; give each its bearing_type"
            return replace(findings, doubts=[*findings.doubts, doubt])
        if values:
            given[key] = values[0] if isinstance(values[0], str) else float(np.median(values))
    if "rating" not in given:
        return findings
    lacking = [f"the {key}" for key in ("equivalent_load", "rpm") if key not in given]
    if unit not in _PER_HOUR | _REVOLUTIONS:
        lacking.append("times in hours")
    if lacking:
        return replace(findings, doubts=[*findings.doubts, f"L10h needs {' and '.join(lacking)}"])
    assumed = [] if unit else ["took the times to be in hours"]
    if "rolling_element" not in given:
        assumed.append("took the rolling elements to be balls")
    given.setdefault("rolling_element", "ball")
    l10h = rating_life(**given)
    rated = l10h * (_PER_HOUR.get(unit) or 60 * given["rpm"] / _REVOLUTIONS[unit])
    figures = findings.figures
    lower, upper = figures["b10_lower"], figures.get("b10_upper", np.inf)
    # With no failure, the estimate comes from the prior: only the bound is the test's.
    ratio = (figures["b10"] if figures["failures"] else lower) / rated
    if lower >= rated:
        shown = "shows that the bearings reach it"
    elif upper < rated:
        shown = "shows that the bearings fall short of it"
    else:
        shown = "cannot tell whether the bearings reach it"
    in_unit = "" if rated == l10h else f" ({amount(rated, unit)})"
    remark = (
        f"ISO 281's L10h is {amount(l10h, 'hours')}{in_unit}, and the tested B10 is "
        f"{'' if figures['failures'] else 'at least '}{ratio:.3g} times that. "
        f"At {100 * figures['confidence']:g}% confidence the test {shown}."
    )
    return replace(
        findings,
        remarks=[remark, *findings.remarks],
        figures=figures | {"l10h": l10h, "b10_over_l10h": ratio},
        doubts=[*findings.doubts, *(f"for L10h, {text}" for text in assumed)],
    )


def _verdict(
    each: dict[str, Findings], tables: list[LifeTable], shape: float | None
) -> tuple[str, Row]:
    failures = sum(int(table.failures.sum()) for table in tables)
    units = sum(int(table.units.sum()) for table in tables)
    start = (
        f"{failures or 'None'} of {units} units failed, in {len(each)} groups that are not pooled."
    )
    figures: Row = {"method": "groups", "units": units, "failures": failures, "p_value": None}
    if not failures:
        return f"{start} With no failure, their lives cannot be compared.", figures
    test = compare_lives(tables, shape)
    confidence = next(iter(each.values())).figures["confidence"]
    differ = test.p_value < 1 - confidence
    found = "Their lives differ" if differ else "The test does not show that their lives differ"
    how = f"{'an assumed' if test.shape_assumed else 'a common'} shape of {test.shape:.3g}"
    figures |= {"p_value": test.p_value, "common_shape": test.shape, "confidence": confidence}
    return (
        f"{start} {found} at {confidence:.0%} confidence (p = {test.p_value:.2g}, with {how}).",
        figures,
    )


def _compared(
    groups: list[Group], results: list[Findings], unit: str, shape: float | None
) -> Findings:
    each = {group.name: findings for group, findings in zip(groups, results, strict=True)}
    tables = [life_table_of(group.specimens) for group in groups]
    verdict, figures = _verdict(each, tables, shape)
    keys = [key for key in BESIDE if any(key in found.figures for found in results)]
    summary: list[Row] = [
        {"group": name} | {key: found.figures.get(key) for key in ("units", "failures", *keys)}
        for name, found in each.items()
    ]
    for row in summary:
        if not row["failures"]:  # Beside fitted lives, the prior's would pass for measured ones.
            row |= dict.fromkeys(("shape", "scale", "b10"))
    fits = {
        row["group"]: (table, Weibull(row["shape"], row["scale"]))
        for row, table in zip(summary, tables, strict=True)
        if row["failures"]
    }
    plots = {"Weibull plot": weibull_lines(fits, unit)} if fits else {}
    plots |= {
        f"Reliability: {name}": found.plots["Reliability"]
        for name, found in each.items()
        if name not in fits
    }
    remarks = [
        " ".join([f"{name}: {found.verdict}", *(r for r in found.remarks if r.startswith("ISO"))])
        for name, found in each.items()
    ]
    remarks += dict.fromkeys(r for found in results for r in found.remarks if r.startswith("With"))
    doubts = (
        doubt if all(doubt in other.doubts for other in results) else f"{name}: {doubt}"
        for name, found in each.items()
        for doubt in found.doubts
    )
    details = [
        {"group": group.name, "conditions": group.conditions, **found.figures, "rows": found.rows}
        for group, found in zip(groups, results, strict=True)
    ]
    return Findings(
        verdict=verdict,
        remarks=remarks,
        figures=figures | {"groups": details},
        tables={"The groups": summary},
        rows=summary,
        plots=plots,
        doubts=list(dict.fromkeys(doubts)),
    )


def pooled_differences(specimens: Sequence[Specimen], confidence: float) -> Iterator[str]:
    """Where a column that was pooled across seems to make a difference to the lives."""
    groups = group_specimens([one for one in specimens if one.hours])
    for flags in dict(specimens[0].pooled):
        p_values = []
        for group in groups:
            parts = defaultdict(list)
            for one in group.specimens:
                parts[dict(one.pooled)[flags]].append(one)
            with suppress(InputError):  # One part, or no failure: there is nothing to compare.
                p_values.append(compare_lives(list(map(life_table_of, parts.values()))).p_value)
        if p_values and min(p_values) < 1 - confidence:
            yield (
                f"This result pools units whose lives seem to differ (p = {min(p_values):.2g}). "
                f"{flags} fits them apart."
            )


def life_findings(
    specimens: Sequence[Specimen],
    unit: str = "hours",
    *,
    c: float = 5,
    theta: float = 0.5,
    shape: float | None = None,
    confidence: float = 0.9,
) -> Findings:
    """One group gives its Weibull fit or zero-failure analysis; several, each and a comparison."""
    started = [one for one in specimens if one.units and (one.hours or one.status == "failed")]
    if not started:
        raise InputError("No specimen has run yet. Give at least one a running time above 0.")
    groups = group_specimens(started)
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"The specimens differ in {', '.join(groups[0].conditions)}, which makes more than "
            f"{MOST_GROUPS} groups. Choose what must agree with --group-column NAME, or none."
        )
    results = [
        _beside_rating(
            _fitted(life_table_of(group.specimens), unit, c, theta, shape, confidence), group, unit
        )
        for group in groups
    ]
    findings = results[0] if len(groups) == 1 else _compared(groups, results, unit, shape)
    doubts = list(findings.doubts)
    if running := sum(one.units for one in started if one.status == "running"):
        doubts.append(f"{running} of the units are still running, and count as suspended so far")
    if waiting := sum(one.units for one in specimens) - sum(one.units for one in started):
        doubts.append(f"left out {waiting} of the units, which have no running time yet")
    return replace(findings, figures=findings.figures | {"time_unit": unit}, doubts=doubts)
