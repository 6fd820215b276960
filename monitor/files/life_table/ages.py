"""When each row's units left the test: at one time, or between two inspections."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.files.life_table import words
from monitor.files.life_table.columns import Column, Columns, LifeColumns, Numbers
from monitor.files.table.cells import TIME_UNITS
from monitor.language import N_

_OTHER_JOBS = (words.UNITS, words.TALLY, words.FAILURES, words.UNFAILED, words.STATE, words.LABEL)


class Ages(NamedTuple):
    starts: Numbers
    """When a row's units were last seen sound. Where a time is exact, the same as its end."""
    ends: Numbers
    still_sound: NDArray[np.bool_]
    """The rows whose interval has no end. They left at its start."""
    unit: str
    reading: str


def _amounts(columns: Columns, column: Column) -> Numbers | None:
    if not column.holds_amounts:
        return None
    try:
        return columns.times(column, may_be_open=True)[0]
    except InputError:
        return None


def _follow_on(starts: Numbers, ends: Numbers) -> bool:
    """Whether intervals begin where others end, as those between inspections do."""
    later = starts[(starts > 0) & ~(starts == ends)]
    return len(later) > 0 and 2 * np.isin(later, ends).sum() >= len(later)


def _ask(column: Column, time: Column) -> InputError:
    return InputError(
        f"column {column} may be when the units were last seen sound, before {time}; if so, give "
        f"--start-column {column.flag}; if {column} and {time} are readings of an hour meter, "
        "give their difference as `hours`; and else --start-column none"
    )


def _unnamed_start(columns: Columns, time: Column) -> Column | None:
    """A column that is never after the time is taken for a start, asked about, or named."""
    ends = _amounts(columns, time)
    if ends is None or columns.is_own:
        return None
    is_an_end = time.is_called(words.END)
    for column in columns.free:
        starts = None if any(map(column.is_called, _OTHER_JOBS)) else _amounts(columns, column)
        headed_so = column.is_called(words.START)
        # Between `start` and `end`, a row that runs backwards is a slip, and is asked about.
        if starts is None or ((starts > ends).any() and not (headed_so and is_an_end)):
            continue
        follow_on = _follow_on(starts, ends)
        has_an_open_end = np.isnan(ends).any() and np.isfinite(starts[np.isnan(ends)]).all()
        if headed_so and has_an_open_end:
            return column
        if headed_so and follow_on:
            columns.warnings.append(
                N_(
                    "The rows are taken as inspections' intervals. If {start} and {end} are "
                    "readings of an hour meter, give their difference as `hours`.",
                    start=column,
                    end=time,
                )
            )
            return column
        all_0, some_0 = not (starts > 0).any(), not (starts > 0).all()
        if headed_so and (not all_0 or is_an_end):
            raise _ask(column, time)
        if follow_on and (some_0 or column.heading.names_time):
            raise _ask(column, time)
        if not all_0 and (follow_on or column.heading.names_time or column.heading.time_unit):
            columns.warnings.append(
                N_(
                    "The times in {time} are taken as exact. If column {column} is when the units "
                    "were last seen sound, give --start-column {flag}.",
                    time=time,
                    column=column,
                    flag=column.flag,
                )
            )
    return None


def _between(columns: Columns, start: Column, end: Column) -> Ages:
    (starts, start_unit), (ends, unit) = (columns.times(c, may_be_open=True) for c in (start, end))
    if start_unit and unit and start_unit != unit:
        if not {start_unit, unit} <= TIME_UNITS.keys():
            raise InputError(f"{start} is in {start_unit} and {end} in {unit}; write both in one")
        starts = starts * TIME_UNITS[start_unit] / TIME_UNITS[unit]
    still_sound = np.isnan(ends)
    wrong = (still_sound & np.isnan(starts)) | (starts > ends) | (starts < 0)
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(
            f"row {columns.rows[index]} has no interval from {start} to {end}; correct it, or "
            "give --start-column none"
        )
    if np.isnan(starts).any():
        columns.notes.append(f"took an empty {start} for 0; for an exact time, write it in both")
    starts, ends = np.nan_to_num(starts), np.where(still_sound, starts, ends)
    return Ages(starts, ends, still_sound, unit or start_unit, f"intervals from {start} to {end}")


def _named_start(columns: Columns) -> Column | None:
    for column in columns.free:
        if column.is_called(words.LAST_SOUND) and column.values:
            if column.holds_amounts:
                return columns.use(column)
            columns.warnings.append(
                N_(
                    "Column {column} is not used. To fit failures as intervals between "
                    "inspections, write it as time on test.",
                    column=column,
                )
            )
    return None


def read_ages(columns: Columns, given: LifeColumns) -> Ages:
    start = columns.named(given.start) if given.start else _named_start(columns)
    time = columns.named(given.time) or columns.find_time()
    columns.time_words = time.heading.words
    if not (given.start or start) and (start := _unnamed_start(columns, time)):
        columns.use(start)
    if start:
        return _between(columns, start, time)
    times, unit = columns.times(time)
    return Ages(times, times, np.zeros(len(times), bool), unit, f"times from {time}")
