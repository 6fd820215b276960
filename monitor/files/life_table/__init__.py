"""A life test's table, as specimens: each row's time, its units, their fate and their conditions.

`words` has the vocabulary, and `columns` keeps the account of the columns; `ages`, `outcomes`
and `conditions` take theirs from it in turn. `fates` reads words such as "failed", and `leftovers`
looks over the columns that found no job.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.life_table import words
from monitor.files.life_table.ages import read_ages
from monitor.files.life_table.columns import Columns, LifeColumns
from monitor.files.life_table.conditions import read_conditions
from monitor.files.life_table.fates import is_void
from monitor.files.life_table.outcomes import read_outcomes
from monitor.files.table import Table, read_table
from monitor.files.table.cells import TIME_UNITS, folded, kind_of
from monitor.files.table.sheet import listed, naming
from monitor.language import N_
from monitor.method.life_table import LifeTable
from monitor.method.specimens import Specimen, Status, group_specimens, life_table_of

__all__ = ["LifeColumns", "LifeFile", "read_life_table", "read_lives"]

_PLAIN = ["hours", "units", "failures"]


class LifeFile(NamedTuple):
    specimens: list[Specimen]
    unit: str  # of the times: hours, minutes and so on, or empty if the heading does not say
    notes: list[str]
    warnings: list[str]  # that belong in the result: another reading would count other failures


def _check_titles(table: Table) -> None:
    """A row of words among the first rows can pass for the header, and hide those above it."""
    sheet = table.sheet
    numbers = [index for index, kind in enumerate(sheet.kinds) if kind == "number"]
    # Under a header, a title may well be a word and a number: "Speed, 6000".
    if not numbers or (numbers[0] > 0 and any(sheet.named)):
        return
    for row in sheet.titles:
        if len(row) == sheet.width and all(kind_of(row[index]) == "number" for index in numbers):
            raise InputError(
                f"a row above the table ({listed(row)}) looks like one of its rows; remove it, "
                "or correct the row below it"
            )


def _headless(table: Table, given: LifeColumns) -> LifeColumns:
    """Ones and zeros might be counts or flags, and a time is more than a count."""
    bare = not any(given) and table.names == table.header == ["column 1", "column 2"]
    if bare and 1 < table.numbers(1).max() < table.numbers(0).min():
        return LifeColumns(*table.header)
    return given


def _bridged_hours(columns: Columns) -> list[float]:
    """As `test list` writes them."""
    for column in columns.free:
        if column.heading.words == "bridged hours" and column.kind == "number":
            columns.use(column)
            return [0.0 if math.isnan(each) else each for each in columns.numbers(column).tolist()]
    return [0.0] * len(columns.rows)


def _void_rows(columns: Columns) -> set[int]:
    void = {
        row for each in columns.all for row, cell in enumerate(each.cells) if is_void(each, cell)
    }
    if void:
        columns.warnings.append(
            N_("Left out {count} of the rows, whose test is void.", count=len(void))
        )
    return void


def _read(table: Table, given: LifeColumns) -> LifeFile:
    _check_titles(table)
    columns = Columns(table, given)
    ages = read_ages(columns, given)
    outcomes = read_outcomes(columns, given, ages.still_sound)
    bridged = _bridged_hours(columns)
    conditions = read_conditions(columns, given.groups)
    if not columns.is_own and [folded(name) for name in table.header] != _PLAIN:
        unused = [column.heading.text for column in columns.free if column.values]
        left = f"; did not use {listed(unused)}" if unused else ""
        columns.notes.append(f"read {ages.reading}, {outcomes.reading}{left}")
    are_exact = outcomes.failed.any() and (ages.starts == ages.ends).all()
    if are_exact and not given.start and words.INSPECTED.search(columns.time_words):
        columns.warnings.append(
            N_(
                "The times are taken as exact. If the failures were found at inspections, that "
                "overstates the lives: add a column `last inspected`, with the time of the one "
                "before."
            )
        )
    specimens = []
    void = _void_rows(columns)
    for row, about in enumerate(conditions):
        if row in void:
            continue
        hours, start = float(ages.ends[row]), float(ages.starts[row])
        about["bridged_hours"] = bridged[row]
        failed = int(outcomes.failed[row])
        unfailed = int(outcomes.units[row]) - failed
        if failed:
            last_sound = start if start < hours else None
            specimens.append(
                Specimen(hours, "failed", units=failed, last_sound=last_sound, **about)
            )
        if unfailed:
            status: Status = "running" if outcomes.running[row] else "suspended"
            specimens.append(Specimen(hours, status, units=unfailed, **about))
    return LifeFile(specimens, ages.unit, columns.notes, columns.warnings)


def read_life_table(path: Path, given: LifeColumns, options: TableOptions) -> LifeFile:
    table = read_table(path, options)
    with naming(path):
        found = _read(table, _headless(table, given))
    return found._replace(notes=table.notes + [f"{path.name}: {note}" for note in found.notes])


def read_lives(path: Path, unit: str) -> tuple[LifeTable, list[str]]:
    """A table with failures in it, in minutes, hours or samples, and notes for the user."""
    try:
        specimens, given, notes, warnings = read_life_table(path, LifeColumns(), TableOptions())
    except InputError as error:
        # The flags that it names are those of `lifetest`, or belong to the feature files.
        cause = re.split(r"; |: if ", str(error))[0] if "--" in str(error) else str(error)
        raise InputError(
            f"{cause}; --lives takes a column `life`, or hours,units,failures"
        ) from None
    specimens = [one for one in specimens if one.hours or one.status == "failed"] or specimens
    if len(groups := group_specimens(specimens)) > 1:
        raise InputError(
            f"{path}: the lives differ in {', '.join(groups[0].conditions)}; keep the rows of one "
            "group, or remove the column to pool them"
        )
    table, notes = life_table_of(specimens), notes + warnings
    if given in ("", unit):
        return table, [*notes, f"{path.name}: took the lives to be in {unit}, as --age is"]
    if not {given, unit} <= TIME_UNITS.keys():
        raise InputError(
            f"{path}: the lives are in {given}, and age is counted in {unit}; "
            f"give another --age, or lives in {unit} under the heading `life`"
        )
    return table.scaled(TIME_UNITS[given] / TIME_UNITS[unit]), notes
