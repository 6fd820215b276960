"""Finding the header among the titles, units and data at the top of a table."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from monitor.files.table.cells import TIME_UNITS, Kind, folded, read_heading
from monitor.units import known_unit

_DATA = ("number", "date", "clock", "duration")


class Top(NamedTuple):
    """Positions among the rows that were looked at."""

    header: int | None
    units: int | None
    data: int


def column_kind(kinds: Sequence[Kind]) -> Kind:
    """What most of a column's filled cells hold."""
    counts = Counter(kind for kind in kinds if kind != "empty")
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="empty")


def _is_unit_row(row: list[str]) -> bool:
    cells = [folded(cell) for cell in row if cell.strip()]
    marked = [cell[0] in "([" or cell in TIME_UNITS or cell == "-" for cell in cells]
    measured = any(known_unit(cell.strip("()[]")) for cell in cells)
    return all(marked) or (measured and not any(read_heading(cell).names_rms for cell in cells))


def find_top(rows: list[list[str]], kind_of: Callable[[str], Kind]) -> Top:
    """The header is the best row of names above the first run of rows like the table's body."""
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    body = [row for row in kinds if any(kind in _DATA for kind in row)]
    body = body[len(body) // 2 :]
    width = max(map(len, body), default=0)
    typed = {
        column: kind
        for column in range(width)
        if (kind := column_kind([row[column] for row in body if column < len(row)])) in _DATA
    }
    found = [[row[c] if c < len(row) else "empty" for c in typed] for row in kinds]
    matching = [sum(map(str.__eq__, row, typed.values())) for row in found]
    fits = [count > 0 and "text" not in row for count, row in zip(matching, found, strict=True)]
    run = next((i for i in range(len(rows)) if all(fits[i : i + 3])), len(rows))

    def merit(index: int) -> tuple[bool, bool, int, int] | None:
        cells = found[index]
        headings = [read_heading(rows[index][c]) for c in typed if c < len(rows[index])]
        known = any(heading.names_time or heading.names_rms for heading in headings)
        filled = len(cells) - cells.count("empty")
        # Channels may be named by numbers, as in time,1,2,3.
        named = set(cells) <= {"text", "empty"} or (known and not {"date", "clock"} & set(cells))
        wide = 2 * filled > len(cells) or (filled > 0 and cells[-1] != "empty")
        amid_data = len(cells) == 1 and any(fits[:index]) and not known
        if not named or not wide or amid_data or "text" not in cells:
            return None
        return not _is_unit_row(rows[index]), known, filled, index

    merits = [found_merit for index in range(run) if (found_merit := merit(index))]
    if not merits:
        is_data = (2 * matching[i] >= len(typed) and found[i][:1] != ["text"] for i in range(run))
        return Top(None, None, next((i for i, yes in enumerate(is_data) if yes), run))
    header = max(merits)[-1]
    below = header + 1
    if below < len(rows) and not matching[below] and _is_unit_row(rows[below]):
        return Top(header, below, below + 1)
    return Top(header, None, below)
