"""Tables from text, workbooks, JSON Lines, LabVIEW and NumPy files.

`opening` tells the kind of file, and `decoding` its encoding; `delimited`, `workbook`,
`old_workbook`, `json_lines` and `labview` each give a `grid` of text cells; `header` finds the
names in it; `sheet` joins these, and hands out the data rows in batches.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.table.numbers import is_empty
from monitor.files.table.sheet import Sheet, listed, naming
from monitor.files.table.skipped import Skipped

__all__ = ["Table", "TableOptions", "read_table"]


class Table:
    """A whole table in memory. Columns are found by name, in any case, with or without a unit."""

    def __init__(self, path: Path, sheet: Sheet) -> None:
        self._path = path
        self.sheet = sheet
        skipped = Skipped()
        batches, count = [], 0
        for batch in sheet.batches(skipped):
            batches.append(batch)
            count += len(batch.rows) * sheet.width
            limits.check_cells(count, limits.HELD_CELLS)
        if skipped.misshapen:
            row, cells = skipped.misshapen[0]
            raise InputError(
                f"row {row} has {len(cells)} cells ({listed(cells)}) under {sheet.width} "
                "headings; give every column a heading, and every row its cells"
            )
        self._cells = [row for batch in batches for row in batch.rows]
        self.rows = [number for batch in batches for number in batch.numbers]
        """Each row's number in the file."""
        self.header = [heading.text for heading in sheet.headings]
        self.names = [n for n, k in zip(self.header, sheet.kinds, strict=True) if k == "number"]
        """The columns of numbers."""
        self._skipped = skipped

    @property
    def notes(self) -> list[str]:
        """What was assumed and what was skipped, in the columns that have been read so far."""
        return [f"{self._path.name}: {note}" for note in self.sheet.notes + self._skipped.notes()]

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, index: int) -> list[str]:
        return [row[index].strip() for row in self._cells]

    def numbers(self, index: int, cells: list[str] | None = None) -> NDArray[np.float64]:
        """The numbers of a column, or of `cells` in its place. NaN is empty; text is an error."""
        cells, name = cells or self.cells(index), self.header[index]
        values, units = self.sheet.number_column(index).read(cells)
        if len(set(units.values())) > 1:
            raise InputError(f"column {name!r} mixes units; write it in one")
        for place in np.flatnonzero(np.isnan(values)):
            if not is_empty(cells[place]):
                raise InputError(
                    f"row {self.rows[place]} has {cells[place][:40]!r} in column {name!r}; "
                    "write a number there"
                )
        return values

    def column(self, name: str) -> NDArray[np.float64]:
        with naming(self._path):
            return self.numbers(self.sheet.locate(name))


def read_table(path: Path | str, options: TableOptions | None = None) -> Table:
    path = Path(path)
    with naming(path):
        return Table(path, Sheet(path, options or TableOptions()))
