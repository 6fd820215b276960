"""Finding the header among the titles, units and data at the top of a table."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from monitor.files.table.cells import TIME_UNITS, Kind, folded, read_heading
from monitor.units import known_unit

_DATA = ("number", "date", "clock", "duration")
_RUN = 3
"""So many rows of data in a row are the start of the body."""


class Top(NamedTuple):
    """Positions among the rows that were looked at."""

    header: int | None
    units: int | None
    data: int


class _Row(NamedTuple):
    """What a row has in the columns in which the body has numbers or times."""

    cells: list[str]
    kinds: list[Kind]
    matching: int
    """How many are of the same kind as the body's."""

    @property
    def filled(self) -> int:
        return len(self.kinds) - self.kinds.count("empty")

    @property
    def is_like_the_body(self) -> bool:
        return self.matching > 0 and "text" not in self.kinds

    @property
    def may_be_damaged_data(self) -> bool:
        return 2 * self.matching >= len(self.kinds) and self.kinds[:1] != ["text"]

    @property
    def has_a_known_name(self) -> bool:
        return any(name.names_time or name.names_rms for name in map(read_heading, self.cells))


def column_kind(kinds: Sequence[Kind]) -> Kind:
    """What most of a column's filled cells hold."""
    counts = Counter(kind for kind in kinds if kind != "empty")
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="empty")


def _is_unit_row(row: list[str]) -> bool:
    cells = [folded(cell) for cell in row if cell.strip()]
    marked = [cell[0] in "([" or cell in TIME_UNITS or cell == "-" for cell in cells]
    measured = any(known_unit(cell.strip("()[]")) for cell in cells)
    return all(marked) or (measured and not any(read_heading(cell).names_rms for cell in cells))


def _data_columns(kinds: list[list[Kind]]) -> dict[int, Kind]:
    """Those that hold numbers or times. The later half of the rows tells, being below any title."""
    with_data = [row for row in kinds if any(kind in _DATA for kind in row)]
    body = with_data[len(with_data) // 2 :]
    columns = enumerate(map(column_kind, zip_longest(*body, fillvalue="empty")))
    return {column: kind for column, kind in columns if kind in _DATA}


def _row(cells: list[str], kinds: list[Kind], columns: dict[int, Kind]) -> _Row:
    own: list[Kind] = [kinds[column] if column < len(kinds) else "empty" for column in columns]
    matching = sum(kind == usual for kind, usual in zip(own, columns.values(), strict=True))
    return _Row([cells[column] for column in columns if column < len(cells)], own, matching)


def _may_be_the_header(row: _Row, is_below_data: bool) -> bool:
    kinds = set(row.kinds)
    if "text" not in kinds:
        return False
    is_wide_enough = 2 * row.filled > len(row.kinds) or row.kinds[-1] != "empty"
    if not is_wide_enough:
        return False
    if row.has_a_known_name:
        return not kinds & {"date", "clock"}  # Channels may be named by numbers, as in time,1,2,3.
    is_a_word_among_values = len(row.kinds) == 1 and is_below_data
    return kinds <= {"text", "empty"} and not is_a_word_among_values


def find_top(rows: list[list[str]], kind_of: Callable[[str], Kind]) -> Top:
    """The header is the best row of names above the first run of rows like the table's body."""
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    columns = _data_columns(kinds)
    seen = [_row(cells, own, columns) for cells, own in zip(rows, kinds, strict=True)]
    is_data = [row.is_like_the_body for row in seen]
    body = next((i for i in range(len(rows)) if all(is_data[i : i + _RUN])), len(rows))

    def merit(index: int) -> tuple[bool, bool, int, int]:
        """Names before units, then known names, then the fuller row, then the lower one."""
        row = seen[index]
        return not _is_unit_row(rows[index]), row.has_a_known_name, row.filled, index

    candidates = [i for i in range(body) if _may_be_the_header(seen[i], any(is_data[:i]))]
    if not candidates:
        first = next((i for i in range(body) if seen[i].may_be_damaged_data), body)
        return Top(header=None, units=None, data=first)
    header = max(candidates, key=merit)
    below = header + 1
    if below < len(rows) and not seen[below].matching and _is_unit_row(rows[below]):
        return Top(header, units=below, data=below + 1)
    return Top(header, units=None, data=below)
