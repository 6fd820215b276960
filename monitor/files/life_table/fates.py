"""Columns of words that say, row by row, what became of the units."""

from collections.abc import Sequence

from monitor.errors import InputError
from monitor.files.life_table import words
from monitor.files.life_table.columns import Column, Columns, Numbers
from monitor.files.life_table.words import Word, gist_of, word_of
from monitor.files.table.cells import folded
from monitor.files.table.sheet import listed
from monitor.language import N_

_UNFAILED = ("suspended", "running")


def is_void(column: Column, cell: str) -> bool:
    """As `test list --all` marks a void test's rows. They are left out once the table is read."""
    return column.heading.words == "status" and folded(cell) == "void"


def holds_modes(column: Column) -> bool:
    """A bare `mode` may be how a test was run, unless some units are marked as unfailed."""
    is_bare = column.heading.words in ("mode", "modes")
    return column.is_called(words.MODE) or (is_bare and _marks_the_unfailed(column))


def _marks_the_unfailed(column: Column) -> bool:
    return any(gist_of(cell) == "suspended" for cell in column.values if len(cell) > 1)


def fates_by_value(columns: Columns, column: Column, failed_values: Sequence[str]) -> list[Word]:
    def plain(cell: str) -> str:
        return folded(cell).removesuffix(".0").removesuffix(",0")

    cells = list(map(plain, column.cells))
    for value in failed_values:
        if plain(value) not in cells:
            raise InputError(
                f"column {column} has no {value!r}; give --failed-value one of "
                f"{listed(sorted(column.values))}"
            )
    failed = set(map(plain, failed_values))
    if left := sorted(cell for cell in set(cells) - failed if word_of(cell) == "failed"):
        columns.warnings.append(
            N_(
                "Column {column} is taken to mark a suspension by {words}. If not, give "
                "--failed-value for each word that marks a failure.",
                column=column,
                words=listed(left, 6),
            )
        )
    return ["failed" if cell in failed else "suspended" for cell in cells]


def read_fates(
    columns: Columns, column: Column, inverted: bool = False, vouched: bool = False
) -> list[Word]:
    """Failed, suspended or running, from a word or flag that stands for all its row's units.

    In an `inverted` column, yes means unfailed. Among failure modes, an unknown word is one more,
    if the unfailed are marked as such or the user has `vouched` for the column.
    """
    inverted, is_mode = inverted or column.is_called(words.UNFAILED), holds_modes(column)
    unknown: Word | None = (
        "failed" if is_mode and (vouched or _marks_the_unfailed(column)) else None
    )
    flags: dict[Word | None, Word] = {"yes": "failed", "no": "suspended"}
    if inverted:
        flags = {"yes": "suspended", "no": "failed"}
    found: list[Word] = []
    for row, cell in zip(columns.rows, column.cells, strict=True):
        word = "suspended" if is_void(column, cell) else gist_of(cell) or unknown
        if word is None or (column.heading.words == "censoring" and word in flags):
            remedy = "write failed or suspended, or give --failed-value for each that is a failure"
            if is_mode:
                remedy = (
                    "empty the cells of unfailed units, and if all others are failures, "
                    f"give --failures-column {column.flag}"
                )
            raise InputError(f"row {row} has {cell[:40]!r} in column {column}; {remedy}")
        found.append(flags.get(word, word))
    if unknown and (modes := sorted(cell for cell in column.values if not gist_of(cell))):
        columns.warnings.append(
            N_(
                "Column {column} is taken to mark a failure by {words} too. If not, give "
                "--failed-value for each word that does.",
                column=column,
                words=listed(modes, 6),
            )
        )
    if "blank" not in found:
        return found
    # People mark one fate, and leave the other blank.
    failed, unfailed = "failed" in found, bool(set(found) & set(_UNFAILED))
    about_failure = is_mode or column.is_called(words.FAILURES)
    if about_failure or (failed and not unfailed):
        return ["suspended" if word == "blank" else word for word in found]
    if not failed and (inverted or words.LIFE.search(columns.time_words)):
        return ["failed" if word == "blank" else word for word in found]
    row = columns.rows[found.index("blank")]
    raise InputError(f"row {row} has nothing in column {column}; write failed or suspended")


def plainly_tells(column: Column) -> bool:
    """Whether a column gives the fates, whatever its heading: failed, suspended and blanks."""
    said = {word_of(cell) for cell in column.values}
    spelt_out = any(len(cell) > 1 or not cell.isascii() for cell in column.values)
    if not said or not said <= {"failed", *_UNFAILED} or not (spelt_out or len(said) > 1):
        return False
    return "failed" in said or all(map(words.is_taken_off, column.values))


def check_agreement(columns: Columns, size: Numbers, failures: Numbers, source: Column) -> None:
    """No other column may tell another story. Free text, which may be about anything, warns."""
    for column in columns.free:
        headed_so = column.is_called(words.MODE) or column.is_called(words.STATE)
        firm = headed_so or plainly_tells(column)
        is_free_text = column.is_called(words.REMARK) or column.is_called(words.FINDING)
        if column.kind == "number" or not (firm or is_free_text):
            continue
        rows = zip(columns.rows, column.cells, failures, size, strict=True)
        for row, cell, failed, units in rows:
            gist = gist_of(cell)
            overlooked = gist == "failed" and not failed
            overcounted = firm and gist in _UNFAILED and failed == units
            if units and (overlooked or overcounted):
                clash = N_(
                    "row {row} has {cell!r} in column {column}, unlike column {source}",
                    row=row,
                    cell=cell[:40],
                    column=column,
                    source=source,
                )
                if firm and not columns.is_own:
                    raise InputError(f"{clash}; correct it, or choose one with --failures-column")
                columns.warnings.append(N_("In the table, {clash}, which counts.", clash=clash))
                break
