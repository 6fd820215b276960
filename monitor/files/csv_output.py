"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TextIO

from monitor.names import plain

Rows = Iterable[Iterable[object]]

_ROWS_A_PIECE = 200


def csv_text(text: str) -> str:
    """Text that a spreadsheet will show and not run as a formula."""
    text = text if text.isprintable() else plain(text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _write_rows(rows: Rows, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows([csv_text(c) if isinstance(c, str) else c for c in row] for row in rows)


def write_csv(header: Sequence[str], rows: Rows, file: TextIO) -> None:
    """Write rows as they come, so that a long result needs no memory."""
    _write_rows([header], file)
    _write_rows(rows, file)
    file.flush()


def csv_pieces(header: Sequence[str], rows: Rows) -> Iterator[str]:
    """What `write_csv` writes, a few rows at a time."""
    rest = iter(rows)
    some: list[Iterable[object]] = [header]
    while some:
        piece = io.StringIO()
        _write_rows(some, piece)
        yield piece.getvalue()
        some = list(islice(rest, _ROWS_A_PIECE))
