"""A test's running hours. Its bench is one shaft, so all its specimens have the same.

Each sample speaks for the time since the one before, or after a gap for one usual interval. The
bench ran while any sensor says so. Where none says anything, it ran if it did on both sides, and
that time is called bridged. A stop that was recorded by hand overrules all of that.
"""

import sqlite3
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.lifetests import membership
from monitor.lifetests.record import Hours, LifeTest
from monitor.method.running_hours import GAP
from monitor.store import samples
from monitor.times import HOUR, MINUTE, Span

LONG_GAP = 30 * MINUTE
_PAGE = 10_000
_FLAGS = np.dtype([("time", np.int64), ("ran", np.bool_)])

Floats = NDArray[np.float64]


class Timeline(NamedTuple):
    edges: Floats
    """The times at which the bench may have started or stopped."""
    hours: Floats
    """The running hours up to each."""
    bridged: float = 0.0
    gaps: tuple[Span, ...] = ()

    @property
    def total(self) -> Hours:
        return Hours(float(self.hours[-1]), self.bridged, self.gaps)

    def at(self, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times, dtype=float), self.edges, self.hours))


_NEVER_RAN = Timeline(np.zeros(1), np.zeros(1))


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
    return _together(said, test.stops) if said else _NEVER_RAN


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


def _together(sensors: list[_Said], stops: Sequence[Span]) -> Timeline:
    starts = np.concatenate([each.starts for each in sensors])
    ends = np.concatenate([each.ends for each in sensors])
    ran = np.concatenate([each.ran for each in sensors])
    lasting = starts < ends
    if not lasting.any():
        return _NEVER_RAN
    told = np.unique(np.concatenate([starts[lasting], ends[lasting]]))
    running = _covered(told, starts[lasting & ran], ends[lasting & ran])
    gap = ~_covered(told, starts[lasting], ends[lasting])
    bridged = gap & np.roll(running, 1) & np.roll(running, -1)

    # The recorded stops cut these stretches further.
    stop_starts, stop_ends = np.array(stops, dtype=float).reshape(-1, 2).T
    edges = np.union1d(told, np.clip([stop_starts, stop_ends], told[0], told[-1]))
    within = told.searchsorted(edges[:-1], "right") - 1
    not_stopped = ~_covered(edges, stop_starts, stop_ends)
    running, bridged = running[within] & not_stopped, bridged[within] & not_stopped

    lengths = np.diff(edges)
    hours = np.concatenate([[0], np.cumsum(lengths / HOUR * (running | bridged))])
    # A gap lasts until the sample that ends it.
    usual = min((each.usual for each in sensors if each.usual), default=0.0)
    in_gaps = lengths[bridged].sum() + usual * (bridged & np.roll(running, -1)).sum()
    long_ones = np.flatnonzero(bridged & (lengths >= LONG_GAP))
    gaps = tuple(Span(round(edges[place]), round(edges[place + 1])) for place in long_ones)
    return Timeline(edges, hours, float(in_gaps / HOUR), gaps)


def _covered(edges: Floats, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
    """For the time from each edge to the next, whether one of the stretches covers it."""
    begun = np.sort(starts).searchsorted(edges[:-1], "right")
    return np.asarray(begun > np.sort(ends).searchsorted(edges[:-1], "right"))
