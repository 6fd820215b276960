"""From a path to the grid of whichever kind of file it is."""

import gzip
import io
import zlib
from collections.abc import Callable, Generator
from pathlib import Path
from typing import BinaryIO, cast

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.arrays import NUMPY_SIGNATURE, read_array
from monitor.files.other_formats import ZIP_SIGNATURE, refuse_other_formats
from monitor.files.table import labview
from monitor.files.table.decoding import find_encoding
from monitor.files.table.delimited import TextFile, delimited_grid
from monitor.files.table.grid import Grid
from monitor.files.table.json_lines import json_lines_grid, looks_like_json
from monitor.files.table.old_workbook import old_workbook_grid
from monitor.files.table.workbook import workbook_grid
from monitor.language import N_

OpenBytes = Callable[[], BinaryIO]

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
BINARY_TABLES = (NUMPY_SIGNATURE, _XLS_SIGNATURE, ZIP_SIGNATURE)


def _read_pipe(path: Path) -> bytes:
    """A pipe can be read only once."""
    with path.open("rb") as pipe:
        content = io.BytesIO()
        while content.write(pipe.read(limits.MEGABYTE)):
            limits.check_unpacked(content.tell(), "save it as a file, and name that")
    return content.getvalue()


def _unpacking(open_packed: OpenBytes) -> OpenBytes:
    """A gzip file is checked whole once, and then unpacked anew for each pass."""

    def open_bytes() -> BinaryIO:
        packed = open_packed()
        file = gzip.GzipFile(fileobj=packed)
        file.myfileobj = cast(io.FileIO, packed)  # which has it closed too
        return cast(BinaryIO, file)

    try:
        with open_bytes() as file:
            while file.read(limits.MEGABYTE):
                limits.check_unpacked(file.tell(), "unpack it, and name the result")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged or cut off ({error}); copy it again") from None
    return open_bytes


def source_of(path: Path) -> OpenBytes:
    """A way to read a file, a packed file or a pipe several times over."""
    piped = None if path.is_file() else _read_pipe(path)

    def open_bytes() -> BinaryIO:
        return path.open("rb") if piped is None else io.BytesIO(piped)

    with open_bytes() as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return _unpacking(open_bytes) if is_packed else open_bytes


def _array_grid(file: BinaryIO) -> Grid:
    columns = read_array(file)

    def rows() -> Generator[list[str], None, None]:
        for row in zip(*columns.values(), strict=True):
            yield list(map(str, row))

    names = [name if isinstance(name, str) else "" for name in columns]
    return Grid(rows, decimal=".", header=names)


def _text_grid(open_bytes: OpenBytes, options: TableOptions) -> Grid:
    with open_bytes() as file:
        encoding, guessed = find_encoding(file, options.encoding)
    text = TextFile(open_bytes, encoding)
    head = text.head(2)
    first = head[0].lstrip() if head else ""
    if first.startswith("<"):
        raise InputError("this is HTML or XML; open it in a spreadsheet, and save it as CSV")
    if first.startswith(labview.SIGNATURE):
        grid = labview.labview_grid(text)
    elif looks_like_json(head):
        grid = json_lines_grid(text)
    else:
        grid = delimited_grid(text, options)
    if guessed:
        grid.notes.append(
            N_("read as {encoding} text; if names look wrong, give --encoding", encoding=encoding)
        )
    return grid


def open_grid(path: Path, options: TableOptions) -> Grid:
    if path.is_dir():
        raise InputError("this is a folder; name a file, or make a trend of it with `features`")
    try:
        open_bytes = source_of(path)
        with open_bytes() as file:
            refuse_other_formats(file)
            start = file.read(8)
            file.seek(0)
            if start.startswith(NUMPY_SIGNATURE):
                return _array_grid(file)
            if start.startswith(_XLS_SIGNATURE):
                return old_workbook_grid(file, options.sheet)
        if start.startswith(ZIP_SIGNATURE):
            return workbook_grid(open_bytes, options.sheet)
        return _text_grid(open_bytes, options)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    except UnicodeError:
        raise InputError(f"this is not {options.encoding} text; leave out --encoding") from None
