"""A life table's columns, of which each is given a job or accounted for."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.files.life_table import words
from monitor.files.table import Table
from monitor.files.table.cells import TIME_UNITS, Heading, folded, parse_duration
from monitor.files.table.dates import parse_clock
from monitor.files.table.labels import is_total
from monitor.files.table.numbers import is_empty

Numbers = NDArray[np.float64]

_TIME_NAMES: dict[int | None, str] = {
    TIME_UNITS[name]: name for name in ("seconds", "minutes", "hours", "days")
}
_OPEN = ("*", "inf", "infinity", "∞")
_RANGE = re.compile(r"[<>≤≥(\[]? ?\d[\d.]* ?\w? ?([-–~,+]|to)|[<>≤≥] ?\d")
_OWN = ("test", "bench", "specimen", "hours", "status")


class LifeColumns(NamedTuple):
    """The user's choice of columns. `none` means there is no such column; failures may be `all`."""

    time: str | None = None
    units: str | None = None
    failures: str | None = None
    suspended: str | None = None
    groups: Sequence[str] = ()
    start: str | None = None
    failed_values: Sequence[str] = ()
    """What the column of fates holds for a failure. Anything else is then a suspension."""


class Column(NamedTuple):
    place: int
    heading: Heading
    kind: str
    cells: list[str]
    flag: str
    """How a flag names it."""

    def __str__(self) -> str:
        return repr(self.heading.text[:60])

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch(self.heading.words))

    @property
    def holds_amounts(self) -> bool:
        """Minitab writes * for an interval's open end."""
        return self.kind in ("number", "duration", "clock") or "*" in self.values

    @property
    def begins_an_interval(self) -> bool:
        return self.is_called(words.LAST_SOUND) or self.is_called(words.START)

    @property
    def values(self) -> set[str]:
        return {folded(cell) for cell in self.cells if not is_empty(cell)}


class Columns:
    """`free` are those that have no job yet."""

    def __init__(self, table: Table, given: LifeColumns) -> None:
        self.table, self.rows = table, table.rows
        sheet = table.sheet
        self.all = [
            Column(i, sheet.headings[i], sheet.kinds[i], table.cells(i), sheet.flag_value(i))
            for i in range(sheet.width)
        ]
        self.is_own = set(table.header) >= set(_OWN)
        """Whether it is the table of `test list`."""
        self.time_words = ""
        """Those of the time's heading, once it is found."""
        self.notes: list[str] = []
        self.warnings: list[str] = []
        """Where a reading that was passed over would count other failures."""
        names = [given.time, given.units, given.failures, given.suspended, given.start]
        names += given.groups
        chosen = {sheet.locate(n) for n in names if isinstance(n, str) and n not in ("none", "all")}
        self.free = [column for column in self.all if column.place not in chosen]
        for column in () if self.is_own else self.all:
            last = column.cells[-1]
            if is_total(last) and column.cells.count(last) == 1:
                raise InputError(f"row {self.rows[-1]} ({last!r}) sums up the others; remove it")

    def named(self, name: str | None) -> Column | None:
        return (
            None if name in (None, "none", "all") else self.all[self.table.sheet.locate(str(name))]
        )

    def use(self, column: Column) -> Column:
        self.free = [other for other in self.free if other.place != column.place]
        return column

    def take(self, pattern: re.Pattern[str], flag: str) -> Column | None:
        """A column that was left empty must not hide one beside it that tells."""
        found = [column for column in self.free if column.is_called(pattern) and column.values]
        if len(found) > 1:
            raise InputError(
                f"{', '.join(map(str, found))} could each be the {flag}; if they add up, give "
                f"their sum in one column, and else choose with --{flag}-column NAME"
            )
        return self.use(found[0]) if found else None

    def numbers(self, column: Column, filled: bool = False) -> Numbers:
        values = self.table.numbers(column.place)
        if filled and np.isnan(values).any():
            row = self.rows[int(np.isnan(values).argmax())]
            raise InputError(f"row {row} has no {column}; fill it in")
        return values

    def counts(self, column: Column, filled: bool = False) -> Numbers:
        values = np.nan_to_num(self.numbers(column, filled))
        wrong = (values < 0) | (values % 1 > 0) | (values > 1e9)
        if wrong.any():
            index = int(wrong.argmax())
            raise InputError(
                f"row {self.rows[index]} has {values[index]:g} in {column}; give a whole number"
            )
        return values

    def find_time(self) -> Column:
        """By a heading that names a time, else the end of an interval, else another age."""

        def is_time(column: Column) -> bool:
            heading = column.heading
            named = words.LIFE.search(heading.words) or words.TURNS.search(heading.words)
            timed = heading.names_time or heading.time_unit or heading.words in ("age", "duration")
            other = column.is_called(words.LABEL) or column.is_called(words.ASIDE)
            return bool(named or timed or column.kind == "duration") and not other

        amounts = [column for column in self.free if column.holds_amounts]
        amounts = [column for column in amounts if not column.begins_an_interval] or amounts
        found = [c for c in self.free if c.heading.text == "hours" and self.is_own]
        found = found or list(filter(is_time, amounts))
        found = found or [column for column in amounts if column.is_called(words.END)]
        found = found or [c for c in amounts if words.OTHER_AGE.search(c.heading.words)]
        # Times such as 0-200 are refused, and must not leave their job to a column of counts.
        found = found or [c for c in self.free if is_time(c) and _RANGE.match(c.cells[0])]
        if len(found) == 1 or len(amounts) == 1:
            return self.use((found or amounts)[0])
        raise InputError(
            f"cannot tell which of {[c.heading.text for c in found or self.all][:12]} is the time "
            "on test; name the columns hours,units,failures, or give --time-column NAME"
        )

    def times(self, column: Column, may_be_open: bool = False) -> tuple[Numbers, str]:
        """The times, and their unit: hours, minutes and so on, or empty if nothing says.

        An interval may be open at an end, whose time is then NaN.
        """
        heading, cells = column.heading, column.cells
        if column.kind == "text" and _RANGE.match(cells[0]):
            raise InputError(
                f"column {column} holds ranges ({cells[0][:40]!r}); write their two ends in the "
                "columns `last inspected` and `hours`, with no end for units that were still sound"
            )
        unit = _unit_of(heading)
        if may_be_open:
            cells = ["" if is_empty(cell) or folded(cell) in _OPEN else cell for cell in cells]
        durations = [parse_duration(cell) or _clock(cell) for cell in cells]
        if not any(durations):
            if may_be_open:
                return self.table.numbers(column.place, cells), unit
            return np.nan_to_num(self.numbers(column, filled=not self.is_own)), unit
        size = heading.time_unit or TIME_UNITS["hours"]
        for place, cell in enumerate(cells):
            # 2:03 is hours and minutes only where the heading does not speak of smaller units.
            unsure = cell.count(":") == 1 and size < TIME_UNITS["hours"]
            if may_be_open and (not cell or cell == "0" or parse_duration(cell) == 0):
                durations[place] = 0 if cell else None
            elif durations[place] is None or unsure:
                raise InputError(
                    f"row {self.rows[place]} has {cell[:40]!r} in column {column}; write all the "
                    "times as numbers of hours, or all as in 2 h 3 min"
                )
        return np.array(durations, float) / size, _TIME_NAMES.get(size, unit)


def _unit_of(heading: Heading) -> str:
    if heading.time_unit in _TIME_NAMES:
        return _TIME_NAMES[heading.time_unit]
    if words.TURNS.search(heading.words):
        return heading.text if heading.note else heading.words
    return heading.note or (age[0] if (age := words.OTHER_AGE.search(heading.words)) else "")


def _clock(cell: str) -> int | None:
    return clock.since_midnight if (clock := parse_clock(cell)) else None
