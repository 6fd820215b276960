"""Readings on their way from a file into a channel's history."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from math import isclose

from monitor.engine.records import Sample


class PastReadings:
    """In order of time. Only a parcel or two are in memory."""

    def __init__(self, parcels: Iterable[Sequence[Sample]] = ()) -> None:
        self._parcels, self._waiting = iter(parcels), deque[Sample]()
        self.repeated = self.differing = self.alarms = 0
        """How many the channel had, how many of those with another value, and the alarms found."""

    def upcoming(self, most: int) -> list[Sample]:
        while len(self._waiting) < most and (parcel := next(self._parcels, None)):
            self._waiting += parcel
        return list(islice(self._waiting, most))

    def take(self, until: int, stored: Mapping[int, float]) -> list[Sample]:
        """Those of the upcoming ones up to this time that the channel has no sample for."""
        fresh = []
        while self._waiting and self._waiting[0].time <= until:
            sample = self._waiting.popleft()
            if sample.time in stored:
                self.repeated += 1
                self.differing += not isclose(sample.rms, stored[sample.time], rel_tol=1e-3)
            else:
                fresh.append(sample)
        return fresh
