"""The outcome of a life test: when units left it, and how many of them had failed."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.errors import InputError

# Beyond this, the zero-failure estimate is a difference of numbers that agree in every digit.
MOST_UNITS = 1_000_000


class Interval(NamedTuple):
    """Units that were sound at `start`, and were found failed at `end`."""

    start: float
    end: float
    failures: int


@dataclass(frozen=True)
class LifeTable:
    """One row for each distinct time, earliest first. Build it with `LifeTable.of`."""

    times: NDArray[np.float64]
    units: NDArray[np.int64]  # that left the test at this time, failed or not
    failures: NDArray[np.int64]  # among those
    intervals: tuple[Interval, ...] = ()  # of those, the ones whose time of failure is not known

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        units: ArrayLike = 1,
        failures: ArrayLike = 0,
        *,
        last_sound: ArrayLike | None = None,
    ) -> Self:
        """Check the rows, sort them, and merge those of one time.

        For failures that were found at an inspection, `last_sound` is the inspection before.

        >>> LifeTable.of([900, 400, 900], units=[3, 2, 1]).at_risk.tolist()
        [6, 4]
        """
        given = (times, units, failures, times if last_sound is None else last_sound)
        *rows, starts = np.broadcast_arrays(*(np.asarray(x, float) for x in given))
        found: Counter[tuple[float, float]] = Counter()
        for time, left, failed, start in zip(*map(np.ravel, (*rows, starts)), strict=True):
            _check_row(time, left, failed, start)
            if failed and start < time:
                found[float(start), float(time)] += int(failed)
        t, n, r = (column[rows[1] > 0] for column in rows)
        if not 0 < n.sum() <= MOST_UNITS:
            raise InputError(f"The test has {n.sum():g} units. Give 1 to {MOST_UNITS:,}.")
        distinct, row = np.unique(t, return_inverse=True)
        n, r = (np.bincount(row, x).astype(np.int64) for x in (n, r))
        return cls(distinct, n, r, tuple(Interval(*span, found[span]) for span in sorted(found)))

    def scaled(self, factor: float) -> Self:
        """In another unit of time."""
        spans = (Interval(factor * start, factor * end, n) for start, end, n in self.intervals)
        return replace(self, times=factor * self.times, intervals=tuple(spans))

    @property
    def at_risk(self) -> NDArray[np.int64]:
        """How many units ran until each time or longer: the paper's s."""
        return np.cumsum(self.units[::-1])[::-1]

    @property
    def observed_reliability(self) -> NDArray[np.float64]:
        """The Kaplan-Meier estimate just after each time, which assumes no distribution."""
        return np.cumprod(1 - self.failures / self.at_risk, dtype=np.float64)


def _check_row(time: float, units: float, failures: float, start: float) -> None:
    if not 1e-100 < time < 1e100:
        raise InputError(f"A time on test is {time:g}. Give each row a running time above 0.")
    if not 0 <= start <= time:
        raise InputError(f"The row at {time:g} was last sound at {start:g}. Give 0 to {time:g}.")
    for name, count in (("units", units), ("failures", failures)):
        if not (count >= 0 and count.is_integer()):
            raise InputError(f"The row at {time:g} has {count:g} {name}. Give a whole number.")
    if failures > units:
        raise InputError(
            f"The row at {time:g} has {failures:g} failures among {units:g} units. "
            "Count in `units` all that left the test then, the failed ones too."
        )
