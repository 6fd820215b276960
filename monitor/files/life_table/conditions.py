"""What each row of a life table was tested under, so that unlike rows are not pooled."""

import math
from collections.abc import Sequence
from typing import Any

from monitor.errors import InputError
from monitor.files.life_table import words
from monitor.files.life_table.columns import Column, Columns
from monitor.files.table.cells import folded, unguarded
from monitor.files.table.numbers import is_empty
from monitor.files.table.sheet import listed
from monitor.method.specimens import CONDITIONS, Condition

_TEXTS = ("bearing_type", "batch", "rolling_element")
_KILONEWTONS = {"": 1.0, "kn": 1.0, "n": 1e-3, "dan": 1e-2, "kgf": 9.80665e-3, "lbf": 4.448222e-3}


def _texts(column: Column) -> list[Condition]:
    return [None if is_empty(cell) else unguarded(cell) for cell in column.cells]


def _amounts(columns: Columns, column: Column, key: str) -> list[Condition] | None:
    """In kN or rpm; None where they are words, or in a unit that is not known."""
    suffix = column.heading.words.rpartition(" ")[2]
    unit = column.heading.note or (suffix if suffix in _KILONEWTONS else "")
    factor = (
        {"": 1.0, "rpm": 1.0, "r/min": 1.0, "1/min": 1.0, "hz": 60.0}
        if key == "rpm"
        else _KILONEWTONS
    ).get(unit)
    if column.kind != "number" or factor is None:
        return None
    return [None if math.isnan(x) else factor * x for x in columns.numbers(column).tolist()]


def _parts_rows(column: Column) -> bool:
    """A few values that repeat, as a batch or a load has, and a serial number has not."""
    filled = sum(not is_empty(cell) for cell in column.cells)
    return 1 < len(column.values) <= filled / 1.5 and column.kind not in ("date", "clock")


def _pooled(columns: Columns, parting: list[Column]) -> dict[str, Column]:
    """A column with no known job may be what the test was about: a supplier, or a grease.

    Each is given by the flags that would part the rows by it.
    """
    kept = "".join(f"--group-column {column.flag} " for column in parting)
    about_fates = (words.MODE, words.STATE, words.REMARK, words.FINDING, words.UNFAILED)
    pooled = {}
    for column in filter(_parts_rows, columns.free):
        are_fates = all(words.gist_of(v) in ("failed", "suspended") for v in column.values)
        if are_fates or any(map(column.is_called, (*about_fates, words.FAILURES))):
            continue
        if columns.is_own and column.heading.text != "lubricant":
            continue
        flags, seen = f"{kept}--group-column {column.flag}", listed(sorted(column.values), 4)
        columns.notes.append(f"pooled the rows across {column} ({seen}); {flags} parts them")
        pooled[flags] = column
    return pooled


def _complete(columns: Columns, column: Column) -> None:
    """In a spreadsheet a blank often means "as above", and in `test list` it means "not given"."""
    if None in _texts(column) and not columns.is_own:
        row = columns.rows[_texts(column).index(None)]
        raise InputError(f"row {row} has no {column}; fill it in, or give --group-column none")


def _key_of(column: Column) -> str:
    """The field of a `Specimen` that it fills, if any."""
    return next((key for key, name in words.CONDITIONS.items() if column.is_called(name)), "")


def _values(columns: Columns, column: Column, key: str) -> list[Condition] | None:
    if key == "rolling_element":
        return [cell and folded(str(cell)).removesuffix("s") for cell in _texts(column)]
    if key in _TEXTS:
        return _texts(column)
    values = _amounts(columns, column, key) if key else None
    if values is None and key in ("rating", "equivalent_load", "rpm"):
        columns.notes.append(f"{column} is not a number in kN or rpm, so it cannot serve for L10h")
    return values


class _Conditions:
    """Each column's values, row by row."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self.fields: dict[str, list[Condition]] = {}
        """By the field of a `Specimen`. The first column for a field has it."""
        self.others: dict[str, list[Condition]] = {}
        """By heading: those that must agree, and have no field by which they would."""
        self.parting: list[Column] = []

    def add(self, column: Column, key: str, must_agree: bool) -> None:
        values = _values(self._columns, column, key)
        # In `test list` a blank means "not given", which does not agree with a value.
        blanks_differ = must_agree and self._columns.is_own
        if len(column.values) == 1 and not blanks_differ:
            if values:
                only = next(value for value in values if value is not None)
                self.fields.setdefault(key, [only] * len(values))
        elif must_agree:
            self._part_by(column, key, values)
        elif key in CONDITIONS:
            self._columns.notes.append(f"pooled the rows across {column}")
        elif values:
            self.fields.setdefault(key, values)

    def _part_by(self, column: Column, key: str, values: list[Condition] | None) -> None:
        _complete(self._columns, column)
        if len(set(column.cells)) > 1:
            self.parting.append(column)
        if values and key not in self.fields:
            self.fields[key] = values
            if key in CONDITIONS:  # Specimens are grouped by these fields anyway.
                return
        if len(column.values) > 1:
            self.others[column.heading.text] = _texts(column)


def read_conditions(columns: Columns, chosen: Sequence[str]) -> list[dict[str, Any]]:
    """For each row, the fields of a `Specimen` beyond its fate. `chosen` says what must agree."""
    found = _Conditions(columns)
    picked = {column.place: column for column in map(columns.named, chosen) if column}
    for column in picked.values():
        if column.values:
            found.add(column, _key_of(column), must_agree=True)
    for column in list(columns.free):
        if column.values and (key := _key_of(column)):
            found.add(columns.use(column), key, must_agree=key in CONDITIONS and not chosen)
    pooled = {} if chosen else _pooled(columns, found.parting)
    return [
        {key: values[row] for key, values in found.fields.items()}
        | {"others": tuple((name, values[row]) for name, values in found.others.items())}
        | {"pooled": tuple((flags, folded(one.cells[row])) for flags, one in pooled.items())}
        for row in range(len(columns.rows))
    ]
