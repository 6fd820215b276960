"""Results on standard output, as a table, CSV or JSON."""

import json
import math
import sys
from collections.abc import Mapping, Sequence

from monitor.files.csv_output import write_csv
from monitor.terminal.options import Format

Row = Mapping[str, object]


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value


def print_json(document: object) -> None:
    """Strict JSON: a figure that is not finite becomes null."""
    print(json.dumps(_finite(document), ensure_ascii=False, indent=2))


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return "" if value is None else printable(str(value))


def print_table(rows: Sequence[Row], title: str | None = None) -> None:
    """Rows with the same keys, aligned for reading. Nothing is cut off or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if title:
        print(printable(title))
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for key in rows[0]:
        numeric = any(isinstance(row[key], int | float) for row in rows)
        table.add_column(Text(key), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row.values()))
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def print_rows(rows: Sequence[Row], form: Format, title: str | None = None) -> None:
    """A result that is one table, in the form that the user asked for."""
    if form is Format.JSON:
        print_json(rows)
    elif form is Format.TABLE:
        print_table(rows, title)
    elif rows:
        write_csv(list(rows[0]), (row.values() for row in rows), sys.stdout)


def note(text: str) -> None:
    """A remark for the person at the terminal, kept out of the result."""
    print(printable(text), file=sys.stderr)
