"""A test's running hours. Its bench is one shaft, so all its specimens have the same.

Each sample speaks for the time since the one before, or after a gap for one usual interval. The
bench ran while any sensor says so. Where none says anything, it ran if it did on both sides, and
that time is called bridged.
"""

import sqlite3
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.lifetests import membership
from monitor.lifetests.record import Hours, LifeTest
from monitor.method.running_hours import GAP
from monitor.store import samples
from monitor.times import HOUR

_PAGE = 10_000
_FLAGS = np.dtype([("time", np.int64), ("ran", np.bool_)])

Floats = NDArray[np.float64]


class Timeline(NamedTuple):
    edges: Floats
    """The times at which the bench may have started or stopped."""
    hours: Floats
    """The running hours up to each."""
    bridged: float

    @property
    def total(self) -> Hours:
        return Hours(float(self.hours[-1]), self.bridged)

    def at(self, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times, dtype=float), self.edges, self.hours))


class _Said(NamedTuple):
    """What one sensor says: stretches of time, and whether the bench ran in each."""

    starts: Floats
    ends: Floats
    ran: NDArray[np.bool_]
    usual: float


def counting(db: sqlite3.Connection, test: LifeTest) -> Generator[int, None, Timeline]:
    """In steps, each of which yields how many samples it has read."""
    said = []
    for channel in membership.ever_on(db, test.site):
        yield 1
        if (member := membership.heard_in(db, test, channel)) is None:
            continue
        pages, start = [], member.start
        while rows := samples.running_or_not(db, channel, start, member.end, _PAGE):
            pages.append(np.array(rows, _FLAGS))
            start = rows[-1][0] + 1
            yield len(rows)
        flags = np.concatenate(pages)
        said.append(_stretches(flags["time"].astype(float), flags["ran"], test))
    return _together(said) if said else Timeline(np.zeros(1), np.zeros(1), 0.0)


def timeline(db: sqlite3.Connection, test: LifeTest) -> Timeline:
    steps = counting(db, test)
    while True:
        try:
            next(steps)
        except StopIteration as done:
            found: Timeline = done.value
            return found


def _stretches(times: Floats, ran: NDArray[np.bool_], test: LifeTest) -> _Said:
    usual = float(np.median(np.diff(times))) if times.size > 1 else 0.0
    before = np.concatenate([[test.started], times[:-1]])
    starts, ends = np.where(times - before <= GAP * usual, before, times - usual), times.copy()
    if test.finished is not None and test.finished - times[-1] <= GAP * usual:
        ends[-1] = test.finished
    # Samples that follow on each other and say the same make one stretch.
    breaks = (starts[1:] != ends[:-1]) | (ran[1:] != ran[:-1])
    firsts, lasts = np.concatenate([[True], breaks]), np.concatenate([breaks, [True]])
    return _Said(starts[firsts], ends[lasts], ran[firsts], usual)


def _together(sensors: list[_Said]) -> Timeline:
    starts = np.concatenate([each.starts for each in sensors])
    ends = np.concatenate([each.ends for each in sensors])
    ran = np.concatenate([each.ran for each in sensors])
    lasting = starts < ends
    if not lasting.any():
        return Timeline(np.zeros(1), np.zeros(1), 0.0)
    edges = np.unique(np.concatenate([starts[lasting], ends[lasting]]))

    def covered(chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For the time from each edge to the next."""
        begun = np.sort(starts[chosen]).searchsorted(edges[:-1], "right")
        return np.asarray(begun > np.sort(ends[chosen]).searchsorted(edges[:-1], "right"))

    running, gap = covered(lasting & ran), ~covered(lasting)
    bridged = gap & np.roll(running, 1) & np.roll(running, -1)
    lengths = np.diff(edges) / HOUR
    # A gap lasts until the sample that ends it.
    usual = min((each.usual for each in sensors if each.usual), default=0.0)
    in_gaps = float(lengths[bridged].sum() + bridged.sum() * usual / HOUR)
    return Timeline(edges, np.concatenate([[0], np.cumsum(lengths * (running | bridged))]), in_gaps)
