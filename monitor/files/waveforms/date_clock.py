"""The sample rate of a table whose rows have dates or times of day, such as 08:00:00.000100."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from monitor.files.table.dates import parse_clock, split_stamp
from monitor.files.table.sheet import Batch, Sheet
from monitor.files.waveforms.signals import rate_of_step

_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)")
_DAY_SECONDS = 86_400
_CHECKS_A_BATCH = 8
_WORST_ERROR = 0.002
"""Of the rate, from the rounding of the times. More would blur which fault's lines are seen."""


def runs_on(times: NDArray[np.float64]) -> bool | None:
    """Whether each is later than the last. None where they are too coarse to tell."""
    steps = np.diff(times)
    if (steps < 0).any():
        return False
    return True if len(steps) and steps.all() else None


class DateClock:
    """Reads a few rows of each batch: all of them would take longer than the samples do."""

    def __init__(self, sheet: Sheet) -> None:
        timed = [i for i, kind in enumerate(sheet.kinds) if kind in ("date", "clock")]
        self.column = max(timed, key=sheet.distinct, default=None)
        self._positions: list[int] = []
        self._seconds: list[float] = []
        self._decimals = 0

    def _read(self, cell: str) -> float:
        clock = stamp.clock if (stamp := split_stamp(cell)) else cell
        whole = parse_clock(_FRACTION.sub("", clock) or "0:00")
        digits = fraction[1][:9] if (fraction := _FRACTION.search(clock)) else ""
        self._decimals = max(self._decimals, len(digits.rstrip("0")))
        return math.nan if whole is None else whole.since_midnight / 1000 + float(f"0.{digits}0")

    def add(self, batch: Batch, first_position: int) -> None:
        if self.column is None:
            return
        spread = np.linspace(0, len(batch.rows) - 1, _CHECKS_A_BATCH).astype(int)
        for row in np.unique(spread).tolist():
            if not math.isnan(seconds := self._read(batch.rows[row][self.column])):
                self._positions.append(first_position + row)
                self._seconds.append(seconds)

    def runs_on(self) -> bool | None:
        return runs_on(np.unwrap(self._seconds, period=_DAY_SECONDS))

    def rate(self) -> float | None:
        """None unless the rows are evenly spaced, and their times fine enough."""
        if len(set(self._seconds)) < 2 or self.runs_on() is False:
            return None
        seconds = np.unwrap(self._seconds, period=_DAY_SECONDS)
        seconds -= seconds[0]
        rows = np.subtract(self._positions, self._positions[0])
        step, grain = seconds[-1] / rows[-1], 10.0**-self._decimals
        error = np.abs(seconds - step * rows).max()
        is_exact = error < step / 1000
        is_even = error <= max(2 * step, 1.01 * grain) and grain < _WORST_ERROR * seconds[-1]
        return rate_of_step(step) if is_exact or is_even else None
