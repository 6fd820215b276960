"""How many units each row of a life table stands for, and how many of them failed.

A failure that is overlooked makes the bearings look better than they are. So whatever might tell
of failures is used, stops the reader or is named in the result, and "none failed" is a finding that
the table must support.
"""

from collections.abc import Sequence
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
from monitor.files.life_table.words import Word, gist_of
from monitor.files.table.cells import TIME_UNITS
from monitor.files.table.labels import IDENTITY, names_a_measurement
from monitor.files.table.sheet import listed


class Outcomes(NamedTuple):
    units: Numbers
    failed: Numbers
    running: list[bool]
    reading: str
    """How they were read, for the user."""


def _find_failures(columns: Columns) -> Column | None:
    for pattern in (words.FAILURES, words.STATE, words.MODE):
        if column := columns.take(pattern, "failures"):
            return column
    telling = [
        column for column in columns.free if plainly_tells(columns, column) or holds_modes(column)
    ]
    return columns.use(telling[0]) if telling else None


def _is_count(column: Column) -> bool:
    return column.kind == "number" and not column.is_called(words.STATE)


def _might_count(columns: Columns) -> list[Column]:
    """The free columns of whole numbers, other than row numbers, conditions and the like."""
    return [
        column
        for column in columns.free
        if column.kind == "number"
        and all(cell.removesuffix(".0").removesuffix(",0").isdecimal() for cell in column.values)
        if not any(map(column.is_called, (words.ASIDE, *words.CONDITIONS.values())))
        if not (names_a_measurement(column.heading) or column.begins_an_interval)
        if column.heading.note not in TIME_UNITS
        if not column.is_called(words.LABEL)
        or (column.heading.words in ("no", "number") and len(column.values) < len(column.cells))
    ]


def _tells_otherwise(column: Column, all_failed: bool) -> bool:
    """Whether its words speak against the reading that all the units failed, or that none did."""
    gists = {gist_of(cell) for cell in column.values}
    # A lone letter means something only among its like, as F does beside S.
    spelt_out = [c for c in column.values if len(c) > 1 or not c.isascii() or None not in gists]
    if column.is_called(words.FINDING) and None in gists:
        return True
    if all_failed:
        marks_only_some = "failed" in gists and "blank" in map(gist_of, column.cells)
        said = {gist_of(cell) for cell in spelt_out}
        return marks_only_some or bool(said & {"suspended", "running", "yes", "no"})
    return any(
        gist_of(cell) in ("failed", "yes", "no") or words.speaks_of_damage(cell)
        for cell in spelt_out
    )


def _says_something_unknown(column: Column) -> bool:
    known = (words.LABEL, IDENTITY, *words.CONDITIONS.values())
    is_aside = column.is_called(words.ASIDE) and not column.is_called(words.REMARK)
    is_constant = len(set(column.cells)) == 1
    unknown = any(gist_of(cell) is None for cell in column.values)
    return unknown and not (is_aside or is_constant or any(map(column.is_called, known)))


def _ask_about(columns: Columns, column: Column, others: int) -> InputError:
    failed, unfailed = (f"--{what}-column {column.flag}" for what in ("failures", "suspended"))
    remedy = f"if it gives the failed, add {failed}; if the unfailed, {unfailed}"
    if column.kind != "number":
        try:
            read_fates(columns, column)
        except InputError:
            remedy = f"if so, give {failed}, and --failed-value WORD for each that is a failure"
        else:
            if not {"yes", "no"} & set(map(gist_of, column.values)):
                remedy = f"if so, give {failed}"
    elif others:
        remedy += "; if several columns count failures, give their sum as `failures`"
    marks_unfailed = any(map(words.is_taken_off, column.values))
    otherwise = "" if marks_unfailed else "; and else, --failures-column none or all"
    return InputError(f"column {column} might tell which units failed; {remedy}{otherwise}")


def _account_for_the_rest(columns: Columns, numbers: list[Column], all_failed: bool) -> None:
    texts = [c for c in columns.free if c.kind in ("text", "empty") and c.values]
    suspects = [column for column in texts if _tells_otherwise(column, all_failed)] + numbers
    if suspects:
        raise _ask_about(columns, suspects[0], len(suspects) - 1)
    for column in filter(_says_something_unknown, texts):
        columns.warnings.append(
            f"Column {column} ({listed(sorted(column.values), 4)}) is taken to say nothing of "
            f"which units failed. If it does, give --failures-column {column.flag} and "
            "--failed-value WORD."
        )


def _unstated_failures(columns: Columns, units: Column | None, unfailed: Column | None) -> str:
    """`all` or `none`, where no column gives the failures and the table still shows which."""
    heading = columns.time_words
    cut_short = bool(unfailed or words.CUT_SHORT.search(heading))
    lives = bool(words.LIFE.search(heading)) and not cut_short
    # Beside a list of lives, numbers from 1 up can only count them, which is asked later.
    numbers = [
        c for c in _might_count(columns) if units or not lives or not columns.counts(c).all()
    ]
    _account_for_the_rest(columns, numbers, all_failed=lives)
    left_empty = any(column.is_called(words.FAILURES) for column in columns.free)
    tested = units is not None and not units.is_called(words.TALLY)
    if lives and not left_empty and (words.AT_FAILURE.search(heading) or not tested):
        return "all"
    titles = " ".join(cell for row in columns.table.sheet.titles for cell in row)
    plain = tested and words.ON_TEST.fullmatch(heading) and gist_of(titles) != "failed"
    if cut_short or (not lives and (left_empty or plain)):
        return "none"
    raise InputError(
        "it does not say whether the units failed at these times; add a column `failures`, or "
        "give --failures-column all or --failures-column none"
    )


def _check_no_count_is_left(columns: Columns, failed: Numbers | None) -> None:
    for column in _might_count(columns):
        all_units = f"if it counts all the units of a row, give --units-column {column.flag}; "
        possible = failed is None or (columns.counts(column) >= failed).all()
        raise InputError(
            f"column {column} might be a count: {all_units * bool(possible)}if it counts the "
            f"unfailed, --suspended-column {column.flag}; and else --units-column none"
        )


def _find(columns: Columns, given: LifeColumns) -> tuple[Column | None, ...]:
    """The columns of all units, of failures or fates, and of a count of the unfailed."""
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
        return units, failures, None
    if failures and failures.is_called(words.UNFAILED) and _is_count(failures):
        failures, unfailed = None, failures
    elif given.failures is None:
        failures = _find_failures(columns)
    if given.suspended is None:
        unfailed = unfailed or columns.take(words.UNFAILED, "suspended")
    if unfailed is None:
        return units, failures, unfailed
    counts_units = units and (given.suspended or unfailed.is_called(words.PLURAL))
    ones = unfailed.values <= {"0", "1", "0.0", "1.0"} and not counts_units
    beside_a_count = failures is not None and _is_count(failures)
    if _is_count(unfailed) and (beside_a_count or not ones):
        return units, failures, unfailed
    if failures or given.failures in ("all", "none"):
        columns.free.append(unfailed)
    return units, failures or (None if given.failures in ("all", "none") else unfailed), None


def _check_sums(columns: Columns, size: Numbers, failed: Numbers, spared: Numbers | None) -> None:
    wrong = (failed < 0) | (failed > size)
    # `survivors` may also be those that are left after each row.
    if spared is not None and (spared != size.sum() - size.cumsum()).any():
        # Beside a count of failures, `censored` may still be a flag for its row.
        wrong |= (failed + spared != size) & ~((spared == 1) & (failed == 0))
    for index in np.flatnonzero(wrong):
        others = f" and {spared[index]:g} unfailed" if spared is not None else ""
        raise InputError(
            f"row {columns.rows[index]} has {max(0, failed[index]):g} failures{others} among "
            f"{size[index]:g} units; count as units all that left the test then, failed or not"
        )


def _fates(columns: Columns, given: LifeColumns, column: Column) -> list[Word] | None:
    """None where the column counts failures."""
    if given.failed_values:
        return fates_by_value(column, given.failed_values)
    inverted = column.is_called(words.UNFAILED) or column == columns.named(given.suspended)
    if _is_count(column) and not inverted:
        return None
    if column.kind == "number" and column.heading.words in ("censor", "censoring"):
        columns.warnings.append(
            f"A 1 in column {column} is taken as suspended. If it marks a failure, as by "
            "Minitab's default, give --failed-value 1."
        )
    return read_fates(columns, column, inverted, vouched=given.failures is not None)


def _reading(size: Numbers, failed: Numbers, sources: Sequence[Column | None]) -> str:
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
    units, failures, unfailed = sources = _find(columns, given)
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
        failed = size * (_unstated_failures(columns, units, unfailed) == "all")
    for index in np.flatnonzero(still_sound & (failed > 0)):
        raise InputError(f"row {columns.rows[index]} has a failure, but no end; fill it in")
    if not (units or unfailed or given.units or given.suspended or columns.is_own):
        _check_no_count_is_left(columns, failed if counted else None)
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
