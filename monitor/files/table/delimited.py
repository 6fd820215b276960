"""CSV, TSV and text in columns."""

import csv
import io
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice, pairwise
from typing import BinaryIO

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.table.cells import kind_of, read_heading
from monitor.files.table.grid import Grid

_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_ONE_COLUMN = "\x1f"
_GLANCE = 20_000
_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\s*(-?\d+)(,\d+([eE][+-]?\d+)?)?\s*")
_SPACED_CELL = re.compile(
    r"""  "([^"]*)"
        | ( \d+[-/.]\w+[-/.]\d+,?\s+\d\d?:\S+(?:\s[AP]M)?    # a date and its time
          | \S+(?:\s[(\[][^)\]]{0,60}[)\]])? )                   # a cell, or a name and its unit
    """,
    re.VERBOSE | re.IGNORECASE,
)
_DATE_AND_TIME = re.compile(r"\b(date|datum|日期)\s+(time|uhrzeit|zeit|时间)\b", re.IGNORECASE)
_SWALLOWED_ROW = re.compile(r"[\r\n]\"?\d[^\r\n]*[,;\t|]|\d[\r\n]+\d")


class TextFile:
    """A text file that can be read several times over."""

    def __init__(self, open_bytes: Callable[[], BinaryIO], encoding: str) -> None:
        self._open_bytes = open_bytes
        self._encoding = encoding
        self._latest: BinaryIO | None = None
        with open_bytes() as file:
            self._size = max(1, file.seek(0, io.SEEK_END))

    @contextmanager
    def open(self) -> Iterator[Iterator[str]]:
        """Its lines."""
        self._latest = self._open_bytes()
        # A damaged byte costs its cell, which is then reported, and not the file.
        with io.TextIOWrapper(self._latest, self._encoding, errors="replace", newline="") as file:
            yield limits.bounded_lines(file)

    def share(self) -> float:
        file = self._latest
        return 1.0 if file is None or file.closed else min(1.0, file.tell() / self._size)

    def count_lines(self) -> int:
        with self._open_bytes() as file:
            blocks = iter(partial(file.read, limits.MEGABYTE), b"")
            return sum(block.count(b"\n") or block.count(b"\r") for block in blocks)

    def head(self, count: int) -> list[str]:
        with self.open() as file:
            return [
                line[:_GLANCE].rstrip("\r\n") for line in islice(filter(str.strip, file), count)
            ]


def _split_at_spaces(line: str) -> list[str]:
    line = line.strip().removeprefix("# ")
    if line[:1].isalpha() and not re.search(r'\s[-+]?\d|"', line):
        # In the data, a date and its time make one cell. Aligned names may hold single spaces.
        line = _DATE_AND_TIME.sub(r"\1_\2", line)
        if "  " in line:
            return re.split(r"\s{2,}", line)
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return map(_split_at_spaces, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _unread(lines: list[str], separator: str) -> int:
    """How many characters are left outside numbers and times by this separator."""
    cells = [cell for line in lines for row in split_lines([line], separator) for cell in row]
    return sum(len("".join(cell.split())) for cell in cells if kind_of(cell) == "text")


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as 2,35 are numbers with a decimal comma, and not two cells."""
    matches = [_DECIMAL_COMMA.fullmatch(line) for line in lines]
    numbers = [match for match in matches if match]
    if decimal == "." or len(numbers) < len(lines) / 2:
        return False
    if decimal == ",":
        return True
    above = lines[: matches.index(numbers[0])]
    steps = [int(b[1]) - int(a[1]) for a, b in pairwise(numbers)]
    counts = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    if above and ("," in above[-1] or not counts):
        return "," not in above[-1]
    if counts or not any(match[2] for match in numbers):
        return False
    raise InputError(
        f"{numbers[0][0]!r} may be one number or two; give --decimal comma or --separator comma"
    )


def _find_separator(lines: list[str], decimal: str | None) -> str:
    if lines and (hint := _HINT.fullmatch(lines[0])):
        return hint[1]
    body = [line for line in lines if re.search(r"\d", line)]
    body = [line[:2000] for line in body[len(body) // 2 :][-40:]]
    found = [mark for mark in "\t;|,；，" if 2 * sum(mark in line for line in body) >= len(body)]
    if not found or found == [","]:
        if _is_one_column(lines, decimal):
            return _ONE_COLUMN
        if found and all("," in line for line in lines) and not re.search(r"\d", lines[0]):
            return ","
        found += [_ONE_COLUMN, " "]
    return min(found, key=lambda separator: _unread(body, separator))


def _checked_blocks(lines: Iterable[str], separator: str) -> Iterator[list[list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    count = 0
    while True:
        before = reader.line_num
        try:
            rows = list(islice(reader, 64))
        except csv.Error:
            raise InputError(
                f"a cell after row {count} is longer than the limit of {limits.CELL_LENGTH:,} "
                "characters; look for a stray quotation mark"
            ) from None
        if not rows:
            return
        if reader.line_num - before > len(rows):
            for number, row in enumerate(rows, count + 1):
                if any(map(_SWALLOWED_ROW.search, row)):
                    raise InputError(
                        f"row {number} opens a quotation mark that takes in the rows after it; "
                        "close or remove it"
                    )
        limits.check_columns(count + 1, max(map(len, rows)))
        count += len(rows)
        yield rows


def _with_typed_header(top: list[list[str]]) -> list[list[str]]:
    """Someone has typed names with spaces between them above rows that have tabs."""
    first = next((index for index, row in enumerate(top) if len(row) > 1), 0)
    if first and top[first - 1] and any(kind_of(cell) != "text" for cell in top[first] if cell):
        line = top[first - 1][0]
        names = _split_at_spaces(line)
        known = any(name.names_time or name.names_rms for name in map(read_heading, names))
        if len(names) == len(top[first]) and (known or "  " in line.strip()):
            top[first - 1] = names
    return top


def delimited_grid(text: TextFile, options: TableOptions) -> Grid:
    if options.separator is None:
        separator = _find_separator(text.head(400), options.decimal)
    else:
        separator = _NAMED.get(options.separator.lower(), options.separator)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(
                f"--separator {separator!r} will not do; give one character, or tab or space"
            )

    def rows() -> Generator[list[str], None, None]:
        with text.open() as file:
            if separator == " ":
                yield from split_lines(file, " ")
                return
            found = chain.from_iterable(_checked_blocks(file, separator))
            yield from _with_typed_header(list(islice(found, 30))) if separator == "\t" else ()
            yield from found

    return Grid(rows, text.share, separator, count_lines=text.count_lines)
