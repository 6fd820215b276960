"""The specimens of life tests, and which of them may be pooled."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from monitor.errors import InputError
from monitor.method.life_table import LifeTable

Status = Literal["failed", "suspended", "running"]
Condition = str | float | None

CONDITIONS = ("bearing_type", "batch", "rpm", "radial_load", "axial_load", "equivalent_load")
"""Specimens are pooled only where all of these agree."""
_AGREE = 1.02
"""Measured speeds and loads agree within this ratio. It moves a ball bearing's life by 6%."""
_SCATTER = 1.1
"""Numbers that each agree with the next are one setting as measured, up to this ratio in all."""


class Specimen(NamedTuple):
    """One bearing, or `units` of them with one fate. Loads and the dynamic rating are in kN."""

    hours: float
    status: Status
    bearing_type: str | None = None
    batch: str | None = None
    rpm: float | None = None
    radial_load: float | None = None
    axial_load: float | None = None
    equivalent_load: float | None = None
    rating: float | None = None
    rolling_element: str | None = None
    units: int = 1
    others: tuple[tuple[str, Condition], ...] = ()
    """Further conditions that must agree, as names and values."""
    pooled: tuple[tuple[str, str], ...] = ()
    """Its labels in columns that need not agree, each by the flags that would make it."""
    last_sound: float | None = None
    """Of a failure that was found at an inspection: the hours of the inspection before."""
    bridged_hours: float = 0.0
    """How many of its hours had no data, and were counted as running."""


class Group(NamedTuple):
    conditions: dict[str, Condition]
    """Those in which the groups differ."""
    specimens: list[Specimen]

    @property
    def name(self) -> str:
        shown = {
            key: f"{value:g}" if isinstance(value, float) else value or "not given"
            for key, value in self.conditions.items()
        }
        return ", ".join(f"{key} {value}" for key, value in shown.items())


def life_table_of(specimens: Sequence[Specimen]) -> LifeTable:
    """A running specimen counts as suspended so far."""
    for one in specimens:
        if not one.hours and one.status == "failed":
            raise InputError(
                "A failure has a time on test of 0. Correct that row or leave it out: `test list` "
                "takes the names of the tests that you want."
            )
    units = [specimen.units for specimen in specimens]
    failures = [one.units if one.status == "failed" else 0 for one in specimens]
    starts = [one.hours if one.last_sound is None else one.last_sound for one in specimens]
    return LifeTable.of([one.hours for one in specimens], units, failures, last_sound=starts)


def _standing_for(values: Sequence[Condition]) -> list[Condition]:
    """Each value as the first of those that agree with it."""
    first: dict[object, Condition] = {}
    lowest = previous = -math.inf
    for number in sorted({value for value in values if isinstance(value, int | float)}):
        if number > _AGREE * previous or number > _SCATTER * lowest:
            lowest = float(number)
        first[number], previous = lowest, number
    return [
        first.setdefault(" ".join(value.casefold().split()), value.strip() or None)
        if isinstance(value, str)
        else first.get(value)
        for value in values
    ]


def group_specimens(specimens: Sequence[Specimen]) -> list[Group]:
    """In the order in which they first appear.

    >>> lives = [Specimen(90, "failed", batch=b, rpm=n) for b, n in [("A", 6000), ("B", 6005)]]
    >>> [group.name for group in group_specimens(lives)]
    ['batch A', 'batch B']
    """
    given = [{key: getattr(one, key) for key in CONDITIONS} | dict(one.others) for one in specimens]
    keys = dict.fromkeys(key for conditions in given for key in conditions)
    columns = {key: _standing_for([conditions.get(key) for conditions in given]) for key in keys}
    differing = {key: values for key, values in columns.items() if len(set(values)) > 1}
    groups = defaultdict(list)
    for index, specimen in enumerate(specimens):
        groups[tuple(values[index] for values in differing.values())].append(specimen)
    return [Group(dict(zip(differing, key, strict=True)), found) for key, found in groups.items()]
