"""Which of two instants a local time means, in the hour that repeats when summer time ends.

A sample is placed by what its channel already holds, and by the sample that came before it. The
former is asked of the store each time, so neither a restart nor a failed commit misleads it.
"""

import math
from collections.abc import Callable, Sequence
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from monitor.messages.incoming import FUTURE_TOLERANCE, Incoming
from monitor.times import MINUTE

RECENT = 30
MOST_CHANNELS = 50_000

Recall = Callable[[tuple[str, str], str | None, Sequence[int], int, int], dict[int, float]]
"""Given a channel, a unit, some times, a limit and a count: the stored RMS by time, in that unit,
at those times and for that many of the last samples up to the limit."""


class _Previous(NamedTuple):
    time: int
    went_back: bool


class RepeatedHour:
    def __init__(self, recall: Recall | None) -> None:
        self._recall = recall
        self._previous: dict[tuple[str, str], _Previous] = {}
        self._unstored: dict[tuple[str, str], dict[int, float]] = {}
        self._redelivered = False

    def begin_message(self, redelivered: bool) -> None:
        self._unstored, self._redelivered = {}, redelivered

    def place(self, sample: Incoming, first: int, second: int, now: int) -> Incoming:
        """Every sample in local time comes through here; mostly `first` and `second` are one."""
        key, time = sample.name, first
        previous, unstored = self._previous.get(key), self._unstored.setdefault(key, {})
        if first < second <= now + FUTURE_TOLERANCE:
            times = [first, second, *([previous.time] if previous else [])]
            known = self._recall(key, sample.unit, times, second, RECENT) if self._recall else {}
            wanted = (*times, *islice(reversed(unstored), RECENT))
            known |= {t: unstored[t] for t in wanted if t in unstored}
            if previous and previous.time not in known:  # it was refused, or its commit failed
                previous = None
            if self._is_second(sample.rms, first, second, now, known, previous):
                time = second
        if len(self._previous) > MOST_CHANNELS:
            self._previous.clear()
        self._previous[key] = _Previous(time, previous is not None and time < previous.time)
        unstored.setdefault(time, sample.rms)
        return sample._replace(time=time)

    def _is_second(
        self,
        rms: float,
        first: int,
        second: int,
        now: int,
        known: dict[int, float],
        previous: _Previous | None,
    ) -> bool:
        alike = {time for time, value in known.items() if math.isclose(value, rms, rel_tol=1e-12)}
        taken = known.keys() - alike
        if first in taken or second in taken:
            return first in taken
        earlier = sorted(time for time in known if time <= second)
        step = median([b - a for a, b in pairwise(earlier)] or [MINUTE])
        last = previous.time if previous else max(earlier, default=0)
        live = now - second <= FUTURE_TOLERANCE

        def follows(time: int) -> bool:
            return 0 < time - last <= 1.5 * step

        if first in alike and second not in alike:
            # A repeat, unless the same value has come again just when the next sample was due.
            if self._redelivered and previous is None and len(alike) == 1:
                return False
            return follows(second) or (live and not follows(first))
        if previous and previous.went_back:  # a backlog that comes newest first
            return abs(second - last) < abs(first - last)
        if first > last:
            return not follows(first) and (live or (second in alike and first not in alike))
        return second in alike or last - second <= 1.5 * step
