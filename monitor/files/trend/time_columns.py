"""Which column, or pair of columns, is the time."""

import re
from collections.abc import Sequence

import numpy as np

from monitor.errors import InputError
from monitor.files.table.cells import folded
from monitor.files.table.dates import split_stamp
from monitor.files.table.labels import IDENTITY
from monitor.files.table.sheet import Sheet

RPM = re.compile(r"(shaft |motor )?(rpm|speed)( rpm)?|drehzahl|转速")
_PLAIN_TIME = re.compile(r"time|time ?stamp|date ?time|minutes?|t|ts|zeit|时间")


def are_numbered_alike(sheet: Sheet, columns: Sequence[int]) -> bool:
    """Whether the names differ only in a number, as those of a bench's channels do."""
    names = {re.sub(r"\d+", "0", folded(sheet.headings[index].text)) for index in columns}
    return len(names) == 1 and sheet.named[columns[0]]


def _of_kind(sheet: Sheet, kind: str) -> list[int]:
    return [index for index in range(sheet.width) if sheet.kinds[index] == kind]


def _steps(sheet: Sheet, column: int) -> np.ndarray:
    values = sheet.number_column(column).read(sheet.head.column(column))[0]
    return np.diff(values[~np.isnan(values)])


def runs_one_way(sheet: Sheet, column: int, share: float = 1.0) -> bool:
    steps = _steps(sheet, column)
    if share < 1:  # Allow for repeats, and for a new start with each series.
        steps = steps[steps != 0]
    return len(steps) > 0 and max((steps > 0).mean(), (steps < 0).mean()) >= share


def _only_time(sheet: Sheet, columns: list[int]) -> int:
    columns = [index for index in columns if sheet.distinct(index) > 1] or columns
    plain = [index for index in columns if _PLAIN_TIME.fullmatch(sheet.headings[index].words)]
    columns = plain or columns
    if len({tuple(sheet.head.column(index)) for index in columns}) > 1:
        raise InputError(
            f"several columns could be the time: {sheet.names(columns)}; "
            "choose with --time-column NAME"
        )
    return columns[0]


def _unnamed_time(sheet: Sheet, numbers: list[int], taken: Sequence[int]) -> list[int]:
    """A first column that only counts on is the time, whatever it is called."""
    if len(numbers) < 2 or (first := numbers[0]) in taken:
        return []
    heading = sheet.headings[first]
    has_a_job = IDENTITY.fullmatch(heading.words) or RPM.fullmatch(heading.words)
    if heading.names_rms or heading.unit or has_a_job or are_numbered_alike(sheet, numbers[:2]):
        return []
    steps = _steps(sheet, first)
    # A few rows may rise by chance, but then not evenly.
    if not runs_one_way(sheet, first, 0.9) or (
        len(steps) < 20 and np.isclose(steps, np.median(steps), rtol=0.1).mean() < 0.75
    ):
        return []
    # A row counter gives way to a time beside it.
    if (steps == 1).all() and len(steps) > 4:
        return _unnamed_time(sheet, numbers[1:], taken) or [first]
    return [first]


def _is_day_fraction(sheet: Sheet, column: int) -> bool:
    values = sheet.number_column(column).read(sheet.head.column(column))[0]
    return sheet.headings[column].time_unit is None and not ((values < 0) | (values >= 1)).any()


def _has_times_of_day(sheet: Sheet, column: int) -> bool:
    stamps = map(split_stamp, sheet.head.column(column))
    return any(stamp and stamp.clock.strip("0:") for stamp in stamps)


def find_time(sheet: Sheet, taken: Sequence[int]) -> list[int]:
    headings = sheet.headings
    numbers, dates, clocks = (_of_kind(sheet, kind) for kind in ("number", "date", "clock"))
    named = [index for index in numbers if headings[index].names_time and index not in taken]
    for index in named:
        if headings[index].words == "minute" and runs_one_way(sheet, index):
            return [index]
    stamps = [index for index in dates if _has_times_of_day(sheet, index)]
    days = dates or [index for index in named if headings[index].names_date]
    hours = clocks or [index for index in named if _is_day_fraction(sheet, index)]
    if days and hours and not stamps:
        return [_only_time(sheet, days), _only_time(sheet, hours)]
    named = [
        index
        for index in named
        if _PLAIN_TIME.fullmatch(headings[index].words) or runs_one_way(sheet, index, 0.8)
    ]
    # Beside another time, a date that never changes is only when the test began.
    changing = [index for index in dates if sheet.distinct(index) > 1]
    if set(stamps) & set(changing):
        return [_only_time(sheet, changing)]
    if changing + named + clocks or dates:
        chosen = _only_time(sheet, changing + named + clocks or dates)
        wraps = sheet.kinds[chosen] == "number" and not runs_one_way(sheet, chosen)
        parts = [i for i in numbers if i != chosen and headings[i].words in ("hour", "day")]
        if wraps and changing + parts:
            raise InputError(
                f"the time is spread over {sheet.names([*changing, *parts, chosen])}; join it "
                "in one column, or give --time-column none and --interval SECONDS"
            )
        return [chosen]
    for index in _of_kind(sheet, "text") + _of_kind(sheet, "duration"):
        cell = max(sheet.head.column(index), key=len)
        if sheet.distinct(index) > 1 and (
            headings[index].names_time or re.search(r"\d\d:\d\d", cell)
        ):
            raise InputError(
                f"cannot read {cell[:40]!r} in column {headings[index].text!r} as a time; write it "
                "as 2026-03-01 08:00:00, or give --time-column none and --interval SECONDS"
            )
    return _unnamed_time(sheet, numbers, taken)


def given_time(sheet: Sheet, names: Sequence[str]) -> list[int]:
    columns = [] if list(names) == ["none"] else [sheet.locate(name) for name in names]
    columns.sort(key=lambda index: sheet.kinds[index] == "clock")
    kinds = [sheet.kinds[index] for index in columns]
    if len(kinds) > 2 or {"text", "empty", "duration"} & set(kinds) or kinds[1:] == ["date"]:
        raise InputError(
            f"cannot read {sheet.names(columns)} as a time; give --time-column one column of "
            "times, or twice for a date and a time of day"
        )
    return columns
