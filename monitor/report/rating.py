"""ISO 281's rating life of a group of specimens, and what their test says of it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.language import N_, _
from monitor.method.rating_life import rating_life
from monitor.method.specimens import Specimen
from monitor.report.findings import Row
from monitor.report.wording import percent

_PER_HOUR = {"seconds": 3600, "minutes": 60, "hours": 1, "days": 1 / 24, "": 1}
_REVOLUTIONS = {"cycles": 1, "revolutions": 1, "revs": 1, "kilocycles": 1e3, "megacycles": 1e6}
_DIFFERING = {
    "rating": N_("There is no L10h, since the specimens differ in their load rating."),
    "rolling_element": N_(
        "There is no L10h, since the specimens differ in their rolling elements."
    ),
}
_LACKING = {
    "equivalent_load": N_("L10h needs the equivalent load."),
    "rpm": N_("L10h needs the speed."),
}


class Rating(NamedTuple):
    l10h: float
    life: float
    """The same, in the unit of the test's times."""

    def ratio(self, figures: Row) -> float:
        """B10 over it. With no failure the estimate comes from the prior, so the bound is taken."""
        return float(figures["b10" if figures["failures"] else "b10_lower"] / self.life)

    def judgement(self, figures: Row) -> str:
        if figures["b10_lower"] >= self.life:
            said = _("At {level} confidence the test shows that the bearings reach it.")
        elif figures.get("b10_upper", math.inf) < self.life:
            said = _("At {level} confidence the test shows that the bearings fall short of it.")
        else:
            said = _("At {level} confidence the test cannot tell whether the bearings reach it.")
        return said.format(level=percent(figures["confidence"]))


def rating_of(specimens: Sequence[Specimen], unit: str) -> tuple[Rating | None, list[str]]:
    """With what was assumed, or with why there is none although a load rating is given."""
    given: dict[str, Any] = {}
    for key in (*_DIFFERING, *_LACKING):
        values = [value for one in specimens if (value := getattr(one, key))]
        if key in _DIFFERING and len(set(values)) > 1:
            return None, [_(_DIFFERING[key])]
        if values:
            given[key] = values[0] if key in _DIFFERING else float(np.median(values))
    if "rating" not in given:
        return None, []
    lacking = [_(why) for key, why in _LACKING.items() if key not in given]
    if unit not in _PER_HOUR | _REVOLUTIONS:
        lacking.append(_("L10h needs times in hours."))
    if lacking:
        return None, lacking
    assumed = [] if unit else [_("For L10h, the times are taken to be in hours.")]
    if "rolling_element" not in given:
        assumed.append(_("For L10h, the rolling elements are taken to be balls."))
        given["rolling_element"] = "ball"
    l10h = rating_life(**given)
    per_hour = _PER_HOUR.get(unit) or 60 * given["rpm"] / _REVOLUTIONS[unit]
    return Rating(l10h, l10h * per_hour), assumed
