"""Columns that found no job, in a life table that does not state its failures or its units.

One that plainly tells another story stops the reader. One that only might is named in the result.
"""

from monitor.errors import InputError
from monitor.files.life_table import words
from monitor.files.life_table.columns import Column, Columns, Numbers
from monitor.files.life_table.fates import read_fates
from monitor.files.life_table.words import gist_of
from monitor.files.table.cells import TIME_UNITS
from monitor.files.table.labels import IDENTITY, names_a_measurement
from monitor.files.table.sheet import listed
from monitor.language import N_

_MANY = 10
"""Bearings do not leave a test by tens in every row, but volts and prices come so."""


def _might_count(column: Column) -> bool:
    """Whole numbers that are no row numbers, times, conditions or measurements."""
    whole = all(cell.removesuffix(".0").removesuffix(",0").isdecimal() for cell in column.values)
    if column.kind != "number" or not whole:
        return False
    is_a_time = column.begins_an_interval or column.heading.note in TIME_UNITS
    is_known = any(map(column.is_called, (words.ASIDE, *words.CONDITIONS.values())))
    if is_a_time or is_known or names_a_measurement(column.heading):
        return False
    if column.heading.words in ("no", "number"):  # A row's own number does not repeat.
        return len(column.values) < len(column.cells)
    return not column.is_called(words.LABEL)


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


def _how_to_read(columns: Columns, column: Column) -> str:
    failed, unfailed = (f"--{what}-column {column.flag}" for what in ("failures", "suspended"))
    either_way = f"if it gives the failed, add {failed}; if the unfailed, {unfailed}"
    if column.kind == "number":
        return either_way
    try:
        read_fates(columns, column)
    except InputError:
        return f"if so, give {failed}, and --failed-value WORD for each that is a failure"
    holds_flags = {"yes", "no"} & set(map(gist_of, column.values))
    return either_way if holds_flags else f"if so, give {failed}"


def _ask_about(columns: Columns, suspects: list[Column]) -> InputError:
    column = suspects[0]
    remedies = [_how_to_read(columns, column)]
    if column.kind == "number" and len(suspects) > 1:
        remedies.append("if several columns count failures, give their sum as `failures`")
    if not any(map(words.is_taken_off, column.values)):
        remedies.append("and else, --failures-column none or all")
    return InputError(f"column {column} might tell which units failed; {'; '.join(remedies)}")


def _account_for_the_rest(columns: Columns, numbers: list[Column], all_failed: bool) -> None:
    texts = [c for c in columns.free if c.kind in ("text", "empty") and c.values]
    suspects = [column for column in texts if _tells_otherwise(column, all_failed)] + numbers
    if suspects:
        raise _ask_about(columns, suspects)
    for column in filter(_says_something_unknown, texts):
        columns.warnings.append(
            N_(
                "Column {column} ({words}) is taken to say nothing of which units failed. If it "
                "does, give --failures-column {flag} and --failed-value WORD.",
                column=column,
                words=listed(sorted(column.values), 4),
                flag=column.flag,
            )
        )


def unstated_failures(columns: Columns, units: Column | None, unfailed: Column | None) -> str:
    """`all` or `none`, where no column gives the failures and the table still shows which."""
    heading = columns.time_words
    cut_short = bool(unfailed or words.CUT_SHORT.search(heading))
    are_lives = bool(words.LIFE.search(heading)) and not cut_short
    numbers = list(filter(_might_count, columns.free))
    if are_lives and not units:  # Numbers from 1 up can only count the lives, which is asked later.
        numbers = [column for column in numbers if not columns.counts(column).all()]
    elif units:  # The failed or the unfailed of a row are among its units.
        most = max(_MANY - 1, columns.counts(units).max())
        numbers = [column for column in numbers if not (columns.numbers(column) > most).all()]
    _account_for_the_rest(columns, numbers, all_failed=are_lives)

    failures_left_empty = any(column.is_called(words.FAILURES) for column in columns.free)
    counts_tested = units is not None and not units.is_called(words.TALLY)
    if are_lives:
        if not failures_left_empty and (words.AT_FAILURE.search(heading) or not counts_tested):
            return "all"
    else:
        title = " ".join(cell for row in columns.table.sheet.titles for cell in row)
        is_plain = counts_tested and words.ON_TEST.fullmatch(heading) and gist_of(title) != "failed"
        if cut_short or failures_left_empty or is_plain:
            return "none"
    raise InputError(
        "it does not say whether the units failed at these times; add a column `failures`, or "
        "give --failures-column all or --failures-column none"
    )


def check_no_count_is_left(columns: Columns, failed: Numbers | None) -> None:
    """Before each row is taken for one unit, or for its failures alone, which `failed` counts."""
    for column in filter(_might_count, columns.free):
        if failed is None and (columns.numbers(column) >= _MANY).all():
            columns.warnings.append(
                N_(
                    "Each row is taken as one unit. If column {column} counts the units, give "
                    "--units-column {flag}.",
                    column=column,
                    flag=column.flag,
                )
            )
            continue
        remedies = [f"if it counts the unfailed, --suspended-column {column.flag}"]
        if failed is None or (columns.counts(column) >= failed).all():
            remedies.insert(
                0, f"if it counts all the units of a row, give --units-column {column.flag}"
            )
        raise InputError(
            f"column {column} might be a count: {'; '.join(remedies)}; and else --units-column none"
        )
