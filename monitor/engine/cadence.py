"""A sender's rhythm, which tells a gap from a slow sender, and from one that sleeps."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from monitor.engine.packing import Times, no_times
from monitor.times import DAY

REMEMBERED = 9
GAP = 5
"""A silence of more than this many usual intervals is a gap."""
SHORTEST_SILENCE = 60.0
"""Seconds. A network hiccup on a fast channel is not worth an alarm."""
FIRST_SILENCE = 3600.0
"""Seconds, after the first sample, when there is no usual interval yet."""
ALIKE = 4 / 3
"""Two bursts, or two sleeps, are alike within this factor. So a waking may be this late."""
SHORT_BURST = 30
ECHO = 2000
"""Milliseconds within which a second gateway delivers the same reading."""
MOST_ECHOES = 3


class Round(NamedTuple):
    """A burst of samples, and the sleep after it."""

    samples: int
    sleep: int


@dataclass(slots=True)
class Cadence:
    last_time: int | None = None
    intervals: Times = field(default_factory=no_times)
    echoes: int = 0
    rounds: list[Round] = field(default_factory=list)
    """The last three."""
    awake_for: int = 0

    def take_echo(self, time: int) -> bool:
        """Whether the last value, which has come again, is only a copy of it."""
        if self.last_time is None or not self.intervals:
            return False
        # Equal values from a fast sender, or in a burst from a queue, are no echoes.
        pause, since = self.intervals[-1], time - self.last_time
        if since > ECHO or pause < max(100, 4 * since) or self.echoes == MOST_ECHOES:
            return False
        self.last_time, self.echoes = time, self.echoes + 1
        return True

    def advance(self, time: int) -> bool:
        """Take the next sample's time, and say whether a gap lies before it."""
        is_gap = False
        if self.last_time is not None:
            interval = time - self.last_time
            if self.intervals and interval > GAP * self.intervals[-1]:
                is_gap = interval > GAP * self.usual
                self.rounds = [*self.rounds[-2:], Round(self.awake_for, interval)]
                self.awake_for = 0
            self.intervals.append(interval)
            del self.intervals[:-REMEMBERED]
        self.last_time, self.echoes = time, 0
        self.awake_for += 1
        return is_gap

    def set_clock_back(self, time: int) -> None:
        self.last_time = time

    @property
    def usual(self) -> int:
        """In ms; 0 until known. The third longest of nine: above jitter, below a gap or two."""
        return sorted(self.intervals)[len(self.intervals) * 3 // 4] if self.intervals else 0

    @property
    def allowed_silence(self) -> float:
        """In seconds."""
        if not self.intervals:
            return FIRST_SILENCE
        return max(SHORTEST_SILENCE, GAP * self.usual / 1000, ALIKE * self._sleep_due() / 1000)

    def _sleep_due(self) -> int:
        """How long it sleeps after a burst like this one, if that is known to be its way."""
        is_short = self.awake_for <= SHORT_BURST
        # A short burst may have lost up to half of its samples on the way.
        fewest, most = self.awake_for / ALIKE, self.awake_for * (2 if is_short else ALIKE)
        sleeps = sorted(each.sleep for each in self.rounds if fewest <= each.samples <= most)
        for shorter, longer in pairwise(sleeps):
            if longer <= ALIKE * shorter:
                return longer
        # A single outage must not pass for a sleep, unless it was as a battery sensor's would be.
        return sleeps[0] if sleeps and is_short and sleeps[0] <= DAY else 0
