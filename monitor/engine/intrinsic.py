"""The rolling intrinsic series: the samples that stand for a healthy bearing.

A sample waits before it is let in, so that the start of a fault is still waiting, and can be
thrown away, when the fault is recognised.
"""

from array import array
from dataclasses import dataclass, field

from monitor.engine.packing import Times, Values, no_times, no_values

DELAY = 10
"""Samples that wait; a young series cannot afford more than a fifth of its own length."""
YOUNG_DELAY = 0.2
BATCH = 240
"""Samples let in at a time, which sets the cost of refitting; an eighth of a young series."""
YOUNG_BATCH = 0.125
BLOCK = 10
"""Old samples leave in blocks, so that one time for each block dates the series."""


@dataclass(slots=True)
class IntrinsicSeries:
    values: Values = field(default_factory=no_values)
    block_times: Times = field(default_factory=no_times)
    end: int = 0
    admitted: int = 0
    waiting: Values = field(default_factory=no_values)
    waiting_times: Times = field(default_factory=no_times)
    due: int = 0
    """The length of the queue at which the next batch is let in."""

    @property
    def start(self) -> int:
        return self.block_times[0]

    def add(self, time: int, rms: float) -> None:
        if not len(self.values) % BLOCK:
            self.block_times.append(time)
        self.values.append(rms)
        self.end = time
        self.admitted += 1

    def queue(self, time: int, rms: float) -> bool:
        """Let a sample wait, and say whether a batch is due."""
        self.waiting.append(rms)
        self.waiting_times.append(time)
        return len(self.waiting) >= self.due

    def discard_queue(self) -> None:
        del self.waiting[:], self.waiting_times[:]

    def scale(self, factor: float) -> None:
        self.discard_queue()
        self.values = array("d", (factor * value for value in self.values))

    def roll(self, size: int) -> None:
        """Let in what has waited long enough, and drop the oldest samples beyond `size`."""
        ripe = max(0, len(self.waiting) - self._delay)
        if ripe:
            self.block_times += self.waiting_times[-len(self.values) % BLOCK : ripe : BLOCK]
            self.values += self.waiting[:ripe]
            self.end, self.admitted = self.waiting_times[ripe - 1], self.admitted + ripe
        del self.waiting[:ripe], self.waiting_times[:ripe]
        blocks = max(0, -((size - len(self.values)) // BLOCK))
        del self.values[: blocks * BLOCK], self.block_times[:blocks]
        self.due = self._delay + max(2, min(BATCH, int(YOUNG_BATCH * self.admitted)))

    @property
    def _delay(self) -> int:
        return min(DELAY, int(YOUNG_DELAY * self.admitted))
