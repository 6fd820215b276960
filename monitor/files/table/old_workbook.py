"""Workbooks of Excel 97 to 2003 (.xls)."""

import io
from collections.abc import Generator
from functools import partial
from typing import Any, BinaryIO

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.table.grid import Grid
from monitor.files.table.workbook import Worksheet, cell_text, choose_sheet

_LARGEST = 100 * limits.MEGABYTE
"""xlrd holds a whole workbook in memory, at several times its size."""


def _text(cell: Any, from_1904: bool) -> str:
    import xlrd
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2e6:
        # No log is from the calendar's first years: such a value is a duration, as 310:00 is.
        is_duration = 1 <= cell.value < 10_000
        epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        return cell_text(from_excel(cell.value, epoch, timedelta=is_duration))
    is_whole = isinstance(cell.value, float) and cell.value.is_integer()
    return cell_text(int(cell.value) if is_whole else cell.value)


def _rows(sheet: Any) -> Generator[list[str], None, None]:
    for row in sheet.get_rows():
        yield [_text(cell, bool(sheet.book.datemode)) for cell in row]


def old_workbook_grid(file: BinaryIO, wanted: str | None) -> Grid:
    import xlrd

    content = file.read(_LARGEST + 1)
    limits.check_unpacked(len(content), "save the sheet as CSV", _LARGEST)
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
        sheets = {
            sheet.name: Worksheet(partial(_rows, sheet), not sheet.visibility)
            for sheet in book.sheets()
        }
        title, notes = choose_sheet(sheets, wanted)
    except InputError:
        raise
    except Exception as error:  # xlrd answers damage with whatever error it happens to cause.
        raise InputError(
            f"this is not a sound .xls workbook, or it has a password ({str(error)[:80]!r}); "
            "save it as .xlsx or CSV, with no password"
        ) from error
    return Grid(partial(_rows, book.sheet_by_name(title)), notes=notes)
