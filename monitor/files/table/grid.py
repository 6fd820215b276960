"""What every kind of file is reduced to: rows of text cells."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field


@dataclass
class Grid:
    rows: Callable[[], Generator[list[str], None, None]]
    """A fresh pass over the file, with a row for every line, so that rows can be numbered."""
    share: Callable[[], float] = lambda: 0.0
    """How far the latest pass has come, 0-1."""
    separator: str | None = None
    """None where cells cannot slip into the next column, as in a workbook."""
    decimal: str | None = None
    """The decimal mark, where the file declares it."""
    header: list[str] | None = None
    """The columns' names, where the format gives them apart from the rows."""
    count_lines: Callable[[], int] | None = None
    """Of a text file, far sooner than its rows can be read."""
    notes: list[str] = field(default_factory=list)
