"""The account of the rows that were left out."""

from collections import Counter
from collections.abc import Sequence

from monitor.errors import InputError
from monitor.language import N_

_SHOWN = 3
_KEPT = 10_000


class Skipped:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._first: dict[str, list[str]] = {}
        self.misshapen: list[tuple[int, list[str]]] = []
        """The first rows with too many or too few cells, and their numbers."""
        self._kept_cells = 0
        self._doubts: list[tuple[int, str]] = []

    def add_misshapen(self, reason: str, row: int, cells: list[str]) -> None:
        self.add(reason, row)
        self._kept_cells += len(cells)
        if self._kept_cells < 100 * _KEPT:
            self.misshapen.append((row, cells))
        else:
            self.doubt(row, reason)

    def doubt(self, row: int, why: str) -> None:
        """Mark a skipped row as one that could change the result."""
        if len(self._doubts) < _KEPT:
            self._doubts.append((row, why))

    def refuse_doubts(self, remedy: str = "") -> None:
        if self._doubts:
            row, why = min(self._doubts)
            more = f", and so may {len(self._doubts) - 1:,} more" * (len(self._doubts) > 1)
            raise InputError(
                f"row {row} cannot be used ({why}) but may be a high reading{more}; "
                f"{remedy or 'correct it'}, or give --skip-bad-rows to go without"
            )

    def add(self, reason: str, row: int, cell: str | None = None) -> None:
        self.counts[reason] += 1
        if self.counts[reason] <= _SHOWN:
            example = f"{row}" if cell is None else f"{row} ({cell.strip()[:40]!r})"
            self._first.setdefault(reason, []).append(example)

    def add_all(self, reason: str, rows: Sequence[int]) -> None:
        for row in rows[:_SHOWN]:
            self.add(reason, row)
        if len(rows) > _SHOWN:
            self.counts[reason] += len(rows) - _SHOWN

    def notes(self) -> list[str]:
        return [self._note(reason, count) for reason, count in self.counts.items()]

    def _note(self, reason: str, count: int) -> str:
        rows = ", ".join(self._first[reason]) + (", ..." if count > _SHOWN else "")
        if count == 1:
            return N_("skipped 1 row with {reason}: row {rows}", reason=reason, rows=rows)
        return N_(
            "skipped {count:,} rows with {reason}: row {rows}",
            count=count,
            reason=reason,
            rows=rows,
        )
