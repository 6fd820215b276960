"""A file as named columns, and its data rows in batches."""

import difflib
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache, cached_property
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.table.cells import Heading, Kind, folded, kind_of, read_heading
from monitor.files.table.header import Top, column_kind, find_top
from monitor.files.table.numbers import NumberColumn, decimal_marks, is_shortened
from monitor.files.table.opening import open_grid
from monitor.files.table.skipped import Skipped
from monitor.language import N_

_HEAD_ROWS = 1000
_BATCH_ROWS = 2048
_BATCH_CELLS = 100_000
_AMOUNTS = ("number", "clock", "duration")
_ANNOTATIONS = ("#group", "#datatype", "#default")  # InfluxDB 2 puts these above each table.


class NoRows(InputError):
    """The file has no data, or none yet."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Begin every error with the file that it is about. It keeps its class and its fields."""
    try:
        yield
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise


def listed(names: Sequence[str], limit: int = 12) -> str:
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(repr(name[:60]) for name in names[:limit]) + more


def _is_filled(row: list[str]) -> bool:
    return bool("".join(row).strip(" \t\0\x1a\xa0")) and row[0] not in _ANNOTATIONS


class Batch(NamedTuple):
    numbers: Sequence[int]
    """Each row's number, as a spreadsheet shows it."""
    rows: list[list[str]]

    def column(self, index: int) -> list[str]:
        return list(map(itemgetter(index), self.rows))

    def labels(self, index: int) -> list[str]:
        """A column of names, in which an é is the same however it was typed."""
        cells = list(map(str.strip, self.column(index)))
        return cells if all(map(str.isascii, cells)) else [normalize("NFC", c) for c in cells]


class Sheet:
    """`head` holds the first data rows, from which the columns' kinds and styles are judged."""

    def __init__(self, path: Path, options: TableOptions) -> None:
        self.grid = open_grid(path, options)
        self.notes = self.grid.notes
        self.series_flags: list[str] = []
        self._decimal = options.decimal or self.grid.decimal
        numbers, rows = self._first_rows()
        if not rows:
            raise NoRows("the file is empty; check that it was saved")
        kind = cache(kind_of)  # Each cell of the head is judged twice, and labels repeat.
        top = find_top(rows, kind) if self.grid.header is None else Top(None, None, 0)
        data = rows[top.data :]
        if not data or not any(kind_of(cell) in _AMOUNTS for row in data for cell in row):
            raise NoRows(
                "found no rows of numbers; if there are some, give --separator or --encoding"
            )
        titles = top.data if top.header is None else top.header
        if titles and not rows[0][0].lower().startswith("sep="):
            self.notes.append(
                N_("took what stands above row {row} for a title", row=numbers[titles])
            )
        self.titles = rows[:titles]
        self._start = numbers[top.data]
        self._names = (self.grid.header or []) if top.header is None else rows[top.header]
        self._units = [] if top.units is None else rows[top.units]
        self.width = self._find_width(data)
        self.headings: list[Heading] = [
            read_heading(name if name.strip() else f"column {number}", unit)
            for number, name, unit in zip(
                range(1, self.width + 1),
                self._fit(self._names),
                self._fit(self._units),
                strict=True,
            )
        ]
        self.named = [bool(name.strip()) for name in self._fit(self._names)]
        most = max(30, _BATCH_CELLS // self.width)
        self.head = self._tidy(Batch(numbers[top.data :][:most], data[:most]), Skipped(), [])
        if not self.head.rows:
            raise InputError("no row has the cells that the header names; give --separator")
        self.kinds: list[Kind] = [
            column_kind(list(map(kind, self.head.column(index)))) for index in range(self.width)
        ]

    def _first_rows(self) -> tuple[list[int], list[list[str]]]:
        """The filled rows at the top, without a header that comes again."""
        numbers: list[int] = []
        rows: list[list[str]] = []
        cells = 0
        with closing(self.grid.rows()) as source:
            for number, row in enumerate(source, 1):
                if not _is_filled(row):
                    continue
                limits.check_columns(number, len(row))
                again = row in rows[:50] and {"text", "empty"} >= set(map(kind_of, row))
                if not again:
                    numbers.append(number)
                    rows.append(row)
                    cells += len(row)
                if len(rows) == _HEAD_ROWS or (cells > _BATCH_CELLS / 4 and len(rows) >= 30):
                    break
        return numbers, rows

    def _find_width(self, data: list[list[str]]) -> int:
        if self.grid.separator is None:
            return max(map(len, [self._names, *data]))
        if not self._names:
            return Counter(map(len, data)).most_common(1)[0][0]
        count = len(self._names)
        if self.grid.separator == "," and not self._names[-1].strip():
            count -= 1  # A header's closing comma must not make room for half a number.
        longer = [row for row in data if "".join(row[count:]).strip()]
        if 2 * len(longer) > len(data):
            raise InputError(
                f"the header has {count} cells but rows have more ({listed(longer[0])})"
                "; name every column, put decimal commas in quotes, or give --separator"
            )
        if self.grid.separator == " " and all(len(row) < len(self._names) for row in data):
            raise InputError(
                f"the header has more words than the rows have cells ({listed(self._names)}); "
                "put names with spaces in quotes"
            )
        return len(self._names)

    def _fit(self, row: list[str]) -> list[str]:
        return row[: self.width] + [""] * (self.width - len(row))

    @cached_property
    def _markers(self) -> set[str]:
        """The names by which a header is known when it comes again."""
        return {name for name in self._names if kind_of(name) == "text"}

    def _is_header(self, row: list[str]) -> bool:
        """A bench may be called `bench`, but then its row holds numbers too."""
        if len(self._markers.intersection(row)) < max(1, min(2, len(self._markers))):
            return False
        return all(kind_of(cell) in ("text", "empty") for cell in set(row).difference(self._names))

    def _tidy(self, batch: Batch, skipped: Skipped, order: list[int]) -> Batch:
        """Data rows of the header's width. A later header with other columns changes `order`."""
        numbers: list[int] = []
        rows: list[list[str]] = []
        for number, row in zip(*batch, strict=True):
            if not _is_filled(row) or row == self._units:
                continue
            bare = [row[0].lstrip("\ufeff"), *row[1:]]
            if self._is_header(bare):
                places = {name: place for place, name in reversed(list(enumerate(bare)))}
                moved = [places.get(name, -1) for name in self._names]
                order[:] = [] if bare == self._names else moved
                continue
            if order:
                bare = [bare[index] if 0 <= index < len(bare) else "" for index in order]
            elif self.grid.separator and "".join(bare[self.width :]).strip():
                skipped.add_misshapen(N_("more cells than there are columns"), number, bare)
                continue
            elif self.grid.separator == " " and len(bare) < self.width:
                skipped.add_misshapen(N_("fewer cells than there are columns"), number, bare)
                continue
            numbers.append(number)
            rows.append(self._fit(bare))
        return Batch(numbers, rows)

    def batches(self, skipped: Skipped | None = None) -> Generator[Batch, None, None]:
        """A fresh pass over the data rows."""
        size = max(1, min(_BATCH_ROWS, _BATCH_CELLS // self.width))
        number, cells = self._start, 0
        order: list[int] = []
        with closing(self.grid.rows()) as source:
            data = islice(source, self._start - 1, None)
            while rows := list(islice(data, size)):
                batch = Batch(range(number, number + len(rows)), rows)
                number += len(rows)
                regular = set(map(len, rows)) == {self.width} and all(map(any, rows))
                if order or not regular or not self._markers.isdisjoint(chain.from_iterable(rows)):
                    batch = self._tidy(batch, skipped or Skipped(), order)
                cells += len(batch.rows) * self.width
                limits.check_cells(cells, limits.CELLS)
                if batch.rows:
                    yield batch

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks({cell for row in self.head.rows for cell in row})

    def number_column(self, index: int) -> NumberColumn:
        # Semicolons separate cells where commas are decimal marks.
        usual = "," if self.grid.separator in (";", "\x1f") else "."
        name = self.headings[index].text
        head = self.head.column(index)
        unproven = usual == "," and not (self._decimal or self._decimal_marks)
        if unproven and (cell := next((cell for cell in head if "." in cell), None)):
            self.remark(
                N_(
                    "took the point in {cell!r} for a decimal mark; else give --decimal comma",
                    cell=cell,
                )
            )
        if cell := next(filter(is_shortened, head), None):
            self.remark(
                N_(
                    "read {cell!r} and its like as shortened numbers: K is a thousand",
                    cell=cell.strip(),
                )
            )
        return NumberColumn(name, head, self._decimal, self._decimal_marks, usual)

    def remark(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def names(self, columns: Sequence[int]) -> str:
        return listed([self.headings[index].text for index in columns])

    def own_name(self, index: int) -> str:
        """What `locate` finds a column by: its name where no other has it, and else its number."""
        name = self.headings[index].text
        return name if self.matches(name) == [index] and name != "none" else str(index + 1)

    def flag_value(self, index: int) -> str:
        """The same, as it is typed in a shell."""
        name = self.headings[index].text
        can_be_quoted = self.own_name(index) == name and not set(name) & set("'\"\\")
        return repr(name) if can_be_quoted else str(index + 1)

    def distinct(self, *columns: int) -> int:
        """How many different rows the head has in these columns."""
        return len({tuple(row[index].strip() for index in columns) for row in self.head.rows})

    def matches(self, name: str) -> list[int]:
        """The columns that a user means by a name, or by a number counted from 1."""
        columns = list(enumerate(self.headings))
        return (
            [index for index, heading in columns if heading.text == name]
            or [index for index, heading in columns if folded(heading.text) == folded(name)]
            or [index for index, heading in columns if heading.is_called(name)]
            or [index for index, _ in columns if name == str(index + 1)]
        )

    def locate(self, name: str) -> int:
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        if found:
            places = ", ".join(str(index + 1) for index in found)
            raise InputError(f"columns {places} are all called {name!r}; give the one's number")
        names = [heading.text for heading in self.headings]
        close = difflib.get_close_matches(name, names, n=3)
        remedy = f"did you mean {listed(close)}?" if close else f"there are {listed(names)}"
        raise InputError(f"there is no column {name!r}; {remedy}")
