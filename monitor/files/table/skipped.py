"""The account of the rows that were left out."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from monitor.errors import InputError
from monitor.language import N_

_SHOWN = 3
_KEPT = 10_000


class _Cause(NamedTuple):
    reason: str
    column: str | None
    """Its heading, where a file has several columns of values."""


class Skipped:
    def __init__(self) -> None:
        self._counts: Counter[_Cause] = Counter()
        self._first: dict[_Cause, list[str]] = {}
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
            others = len(self._doubts) - 1
            more = f", and so may {others:,} more" if others else ""
            raise InputError(
                f"row {row} cannot be used ({why}) but may be a high reading{more}; "
                f"{remedy or 'correct it'}, or give --skip-bad-rows to go without"
            )

    def add(
        self, reason: str, row: int, cell: str | None = None, column: str | None = None
    ) -> None:
        cause = _Cause(reason, column)
        self._counts[cause] += 1
        if self._counts[cause] <= _SHOWN:
            example = f"{row}" if cell is None else f"{row} ({cell.strip()[:40]!r})"
            self._first.setdefault(cause, []).append(example)

    def add_all(self, reason: str, rows: Sequence[int]) -> None:
        for row in rows[:_SHOWN]:
            self.add(reason, row)
        if len(rows) > _SHOWN:
            self._counts[_Cause(reason, None)] += len(rows) - _SHOWN

    def total(self) -> int:
        return self._counts.total()

    def count(self, *reasons: str) -> int:
        return sum(count for cause, count in self._counts.items() if cause.reason in reasons)

    def notes(self) -> list[str]:
        return [self._note(cause, count) for cause, count in self._counts.items()]

    def _note(self, cause: _Cause, count: int) -> str:
        reason = cause.reason
        if cause.column is not None:
            reason = N_("{reason} in {column!r}", reason=reason, column=cause.column)
        rows = ", ".join(self._first[cause]) + (", ..." if count > _SHOWN else "")
        if count == 1:
            return N_("skipped 1 row with {reason}: row {rows}", reason=reason, rows=rows)
        return N_(
            "skipped {count:,} rows with {reason}: row {rows}",
            count=count,
            reason=reason,
            rows=rows,
        )
