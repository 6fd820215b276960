"""How many units each row of a life table stands for, and how many of them failed.

A failure that is overlooked makes the bearings look better than they are. So whatever might tell
of failures is used, stops the reader or is named in the result, and "none failed" is a finding that
the table must support.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.files.life_table import words
from monitor.files.life_table.columns import Column, Columns, LifeColumns, Numbers
from monitor.files.life_table.fates import (
    check_agreement,
    fates_by_value,
    holds_modes,
    plainly_tells,
    read_fates,
)
from monitor.files.life_table.leftovers import check_no_count_is_left, unstated_failures
from monitor.files.life_table.words import Word
from monitor.language import N_


class Outcomes(NamedTuple):
    units: Numbers
    failed: Numbers
    running: list[bool]
    reading: str
    """How they were read, for the user."""


class _Sources(NamedTuple):
    units: Column | None
    failures: Column | None
    """A count, or each row's fate."""
    unfailed: Column | None = None
    """A count."""


def _find_failures(columns: Columns) -> Column | None:
    for pattern in (words.FAILURES, words.STATE, words.MODE):
        if column := columns.take(pattern, "failures"):
            return column
    telling = [column for column in columns.free if plainly_tells(column) or holds_modes(column)]
    return columns.use(telling[0]) if telling else None


def _is_count(column: Column) -> bool:
    return column.kind == "number" and not column.is_called(words.STATE)


def _find_sources(columns: Columns, given: LifeColumns) -> _Sources:
    units, failures, unfailed = map(columns.named, (given.units, given.failures, given.suspended))
    if given.units is None:
        units = columns.take(words.UNITS, "units") or columns.take(words.TALLY, "units")
    # The heading tells what a column counts, whichever flag it was given with.
    if units and units.is_called(words.UNFAILED):
        units, unfailed = None, units
    if given.failed_values:
        failures = failures or _find_failures(columns) or columns.take(words.UNFAILED, "failures")
        if failures is None:
            raise InputError("--failed-value needs its column; give --failures-column NAME")
        return _Sources(units, failures)
    if failures and failures.is_called(words.UNFAILED) and _is_count(failures):
        failures, unfailed = None, failures
    elif given.failures is None:
        failures = _find_failures(columns)
    if given.suspended is None:
        unfailed = unfailed or columns.take(words.UNFAILED, "suspended")
    found = _Sources(units, failures, unfailed)
    if unfailed is None or _counts_the_unfailed(unfailed, found, given):
        return found
    # It flags its row. So it gives the fates, or is checked against what does.
    if failures or given.failures in ("all", "none"):
        columns.free.append(unfailed)
        return _Sources(units, failures)
    return _Sources(units, failures=unfailed)


def _counts_the_unfailed(column: Column, beside: _Sources, given: LifeColumns) -> bool:
    """Ones and zeros are flags, unless they stand among other counts."""
    if not _is_count(column):
        return False
    is_ones_and_zeros = column.values <= {"0", "1", "0.0", "1.0"}
    beside_units = beside.units and (given.suspended or column.is_called(words.PLURAL))
    beside_failures = beside.failures and _is_count(beside.failures)
    return bool(not is_ones_and_zeros or beside_units or beside_failures)


def _check_sums(columns: Columns, size: Numbers, failed: Numbers, spared: Numbers | None) -> None:
    wrong = (failed < 0) | (failed > size)
    # `survivors` may also be those that are left after each row.
    if spared is not None and (spared != size.sum() - size.cumsum()).any():
        # Beside a count of failures, `censored` may still be a flag for its row.
        wrong |= (failed + spared != size) & ~((spared == 1) & (failed == 0))
    if wrong.any():
        index = int(wrong.argmax())
        others = f" and {spared[index]:g} unfailed" if spared is not None else ""
        raise InputError(
            f"row {columns.rows[index]} has {max(0, failed[index]):g} failures{others} among "
            f"{size[index]:g} units; count as units all that left the test then, failed or not"
        )


def _fates(columns: Columns, given: LifeColumns, column: Column) -> list[Word] | None:
    """None where the column counts failures."""
    if given.failed_values:
        return fates_by_value(columns, column, given.failed_values)
    inverted = column.is_called(words.UNFAILED) or column == columns.named(given.suspended)
    if _is_count(column) and not inverted:
        return None
    if column.kind == "number" and column.heading.words in ("censor", "censoring"):
        columns.warnings.append(
            N_(
                "A 1 in column {column} is taken as suspended. If it marks a failure, as by "
                "Minitab's default, give --failed-value 1.",
                column=column,
            )
        )
    return read_fates(columns, column, inverted, vouched=given.failures is not None)


def _reading(size: Numbers, failed: Numbers, sources: _Sources) -> str:
    units, failures, unfailed = sources
    parts = [f"units from {units}"] if units else []
    if unfailed:
        parts.append(f"unfailed units from {unfailed}")
    if not parts and size.max() == 1:
        parts.append("one unit a row")
    parts.append(f"{failed.sum():g} failures" + (f" from {failures}" if failures else ""))
    return ", ".join(parts)


def read_outcomes(columns: Columns, given: LifeColumns, still_sound: NDArray[np.bool_]) -> Outcomes:
    """`still_sound` marks the rows whose interval has no end."""
    units, failures, unfailed = sources = _find_sources(columns, given)
    size = columns.counts(units, filled=True) if units else np.ones(len(columns.rows))
    spared = columns.counts(unfailed) if unfailed else None
    fates = _fates(columns, given, failures) if failures else None
    counted = failures is not None and fates is None

    if fates:
        failed = size * [fate == "failed" for fate in fates]
    elif failures:
        failed = columns.counts(failures)
    elif given.failures in ("all", "none"):
        failed = size * (given.failures == "all")
    elif units and spared is not None:
        failed = size - spared
    elif still_sound.any():
        failed = size * ~still_sound
    else:
        failed = size * (unstated_failures(columns, units, unfailed) == "all")
    if (endless := still_sound & (failed > 0)).any():
        row = columns.rows[int(endless.argmax())]
        raise InputError(f"row {row} has a failure, but no end; fill it in")

    if not (units or unfailed or given.units or given.suspended or columns.is_own):
        check_no_count_is_left(columns, failed if counted else None)
    if spared is not None and not units:
        size = failed + spared
        if not failures and not size.all():
            row = columns.rows[int(size.argmin())]
            raise InputError(f"row {row} has no unfailed units; add a column `failures`")
    elif counted and not units and failed.min() > 0 and failed.max() > 1:
        size = failed
        columns.notes.append("no column counts unfailed units, so all are taken to have failed")

    _check_sums(columns, size, failed, spared)
    if failures and given.failures is None:
        check_agreement(columns, size, failed, failures)
    running = [fate == "running" for fate in fates] if fates else [False] * len(size)
    return Outcomes(size, failed, running, _reading(size, failed, sources))
