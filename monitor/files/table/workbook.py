"""Excel workbooks (.xlsx)."""

import warnings
import zipfile
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.table.cells import folded, kind_of
from monitor.files.table.grid import Grid
from monitor.language import N_

_EXCEL_ROWS = 1_048_576
_HELD = {
    "worksheets/": 400,
    "media/": 400,
    "pivotCache/": 400,
    "calcChain": 400,
    "charts/": 400,
    "sharedStrings": 100,
}
"""The most megabytes of a part, by its name."""


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # An exponent keeps 1.234 from ever being taken for a thousand.
        has_three_decimals = repr(value)[-4:-3] == "."
        return f"{value!r}e0" if has_three_decimals else repr(value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        minutes, rest = divmod(round(value.total_seconds() * 1000), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}"
    return str(value)


def _check_size(file: BinaryIO) -> None:
    """By the archive's own list, which zipfile holds each part to."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    remedy = "save the sheet as CSV"
    limits.check_unpacked(sum(part.file_size for part in parts), remedy)
    for part in parts:
        # Sheets are read row by row; the rest is held in memory, at many times its size.
        held = next((most for name, most in _HELD.items() if name in part.filename), 16)
        # Real sheets pack to a twentieth, at best.
        most = min(held, max(16, 100 * part.compress_size // limits.MEGABYTE))
        limits.check_unpacked(part.file_size, remedy, most * limits.MEGABYTE)


@contextmanager
def _workbook(open_bytes: Callable[[], BinaryIO]) -> Iterator[Any]:
    import openpyxl

    with open_bytes() as file:
        try:
            _check_size(file)
            with warnings.catch_warnings(action="ignore"):  # They are about styles.
                book = openpyxl.load_workbook(
                    file, read_only=True, data_only=True, keep_links=False
                )
            yield book
        except InputError:
            raise
        except Exception as error:  # openpyxl lets the errors of zip, XML and its own through.
            raise InputError(
                f"this is not a sound .xlsx workbook ({error}); save it again, as .xlsx or CSV"
            ) from error


def _filled_part(cells: list[dict[str, Any]], *_: object) -> list[object]:
    """A row as far as its last value. A style can reach 16,384 columns further."""
    values = {cell["column"]: cell["value"] for cell in cells if cell["value"] not in (None, "")}
    limits.check_columns(cells[0]["row"] if cells else 0, max(values, default=0))
    row: list[object] = [None] * max(values, default=0)
    for column, value in values.items():
        row[column - 1] = value
    return row


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the sheet short.
    sheet._get_row = _filled_part  # openpyxl has no option for it.
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        cells += len(row)
        limits.check_cells(cells, limits.CELLS)
        if number == _EXCEL_ROWS:
            raise InputError(f"a sheet has more than Excel's {_EXCEL_ROWS:,} rows; save it as CSV")
        yield ["" if value is None else cell_text(value) for value in row]


class Worksheet(NamedTuple):
    rows: Callable[[], Iterable[list[str]]]
    visible: bool

    def holds_data(self) -> bool:
        rows = islice(self.rows(), 200)
        return sum(any(kind_of(cell) == "number" for cell in row if cell) for row in rows) > 1


def choose_sheet(sheets: Mapping[str, Worksheet], wanted: str | None) -> tuple[str, list[str]]:
    """Its title, and a note where it was one of several."""
    if wanted is not None:
        for title in sheets:
            if folded(title) == folded(wanted):
                return title, []
        raise InputError(f"there is no sheet {wanted!r}; give --sheet one of {list(sheets)}")
    titles = [title for title, sheet in sheets.items() if sheet.visible and sheet.holds_data()]
    if len(titles) > 1:
        raise InputError(f"several sheets hold numbers: {titles}; choose with --sheet NAME")
    title = (titles or list(sheets))[0]
    return title, [N_("read sheet {title!r}", title=title)] if len(sheets) > 1 else []


def workbook_grid(open_bytes: Callable[[], BinaryIO], wanted: str | None) -> Grid:
    with _workbook(open_bytes) as book:
        sheets = {
            sheet.title: Worksheet(partial(_rows, sheet), sheet.sheet_state == "visible")
            for sheet in book.worksheets
        }
        title, notes = choose_sheet(sheets, wanted)

    def rows() -> Generator[list[str], None, None]:
        with _workbook(open_bytes) as book:
            yield from _rows(book[title])

    return Grid(rows, notes=notes)
