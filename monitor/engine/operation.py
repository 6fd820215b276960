"""Whether a sample is of a running machine, a stopped one, or of no machine at all.

A bench that says whether it runs is believed. For the others, the channel keeps a histogram of all
that it has shown, and sets it against the healthy RMS afresh for each unusual sample:

    the sample is                     and                                        mode
    --------------------------------  -----------------------------------------  --------
    far below the healthy RMS         nearer to the idle level, if one is known  stopped
    WILD times below it               that "healthy RMS" never moved at all      was_junk
    WILD times above it               not moving as vibration does               junk
    far above it                      the loud samples are the machine at work   was_idle
    far above it, by a leap           they may yet turn out to be                leap
    anything else                                                                running

Loud samples are the machine at work once they have LASTED, if no bearing leaps so far, or if they
have gone away again, which a fault does not. Nothing is concluded before that, so nothing has to
be taken back.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from monitor.engine.parameters import Parameters
from monitor.engine.records import Sample
from monitor.engine.regime import Regime
from monitor.engine.sensor import in_range
from monitor.times import DAY, HOUR, WEEK

Mode = Literal["stopped", "junk", "was_junk", "was_idle", "leap", "running"]

WILD = 25.0
"""No bearing leaps by this factor. The largest step in the run-to-failure data sets is under 10."""
LASTED = 15
WORKING_SHARE = 0.1
"""Loud spells that come and go are the machine at work if they are this share of all samples."""
LONGEST_IDLE = 10_080
"""Samples. A level that has lasted longer unbroken is taken to be the running one."""
_BINS_AN_OCTAVE = 4


def far(parameters: Parameters) -> int:
    """The least factor between a running machine and an idle one."""
    return 3 if parameters.stops_and_starts else 5


def said_to_be_stopped(sample: Sample, parameters: Parameters) -> bool:
    return (
        sample.running is False or sample.rpm == 0 or sample.rms < (parameters.stopped_below or 0)
    )


def running_ones(samples: Sequence[Sample], parameters: Parameters) -> list[Sample]:
    """Those samples in which the machine ran, and had settled."""
    sound = sorted((s for s in samples if in_range(s.rms, parameters)), key=lambda s: s.time)
    # A machine may be idle for most of the range, so the median will not do for its level.
    level = float(np.quantile([sample.rms for sample in sound], 0.9)) if sound else 0.0
    running, settling = [], 0
    for sample in sound:
        told = sample.running or sample.rpm or parameters.form == "printed"
        quiet = far(parameters) * sample.rms <= (0 if told else level)
        if quiet or said_to_be_stopped(sample, parameters):
            settling = parameters.settle
        elif settling:
            settling -= 1
        else:
            running.append(sample)
    return running


def bin_of(rms: float) -> int:
    return round(_BINS_AN_OCTAVE * math.log2(rms))


@dataclass(slots=True)
class Operation:
    counts: dict[int, int] = field(default_factory=dict)
    """The histogram of log RMS."""
    last: float = 0.0
    loud_for: int = 0
    """Samples in a row at twice the healthy RMS or more."""
    leapt: bool = False
    """They came by a leap, and not by a climb."""
    returns: int = 0
    """How often the channel has come back from far above."""
    erratic: int = 0
    """Loud samples that were utterly unlike a loud one before. Garbage is so half of the time."""
    told: bool = False
    """The bench has said whether it runs."""
    expected: float = 0.0
    """Stands in for the healthy RMS until that is learnt."""
    began: int | None = None
    stopped_since: int | None = None
    longest_stop: int = 0
    starts: int = 0

    def mode(self, sample: Sample, regime: Regime, parameters: Parameters) -> Mode:
        """Record a sample, and say what it is."""
        time, rms, rpm, running, _, _ = sample
        healthy = regime.level
        previous, self.last = self.last, rms
        said = running is not None or rpm is not None
        if said:
            self.told = True
        # Nearly every sample is more of the same.
        usual = healthy < 2 * rms < 4 * healthy and self.stopped_since is None and not self.loud_for
        if usual and running is not False and rpm != 0 and rms >= (parameters.stopped_below or 0):
            if not said:
                self._note(rms)
            return "running"
        learnt, healthy = healthy > 0, healthy or self.expected
        if self.began is None:
            self.began = time
        mode: Mode = "running"
        if rms < 2 * healthy and self.loud_for:
            self.returns += previous >= far(parameters) * healthy and self.loud_for > 1
            self.loud_for, self.leapt = 0, False
        if said_to_be_stopped(sample, parameters):
            mode = "stopped"
        elif parameters.form == "printed":  # the paper grades every sample, a fall too
            pass
        elif 2 * rms <= healthy:
            if not (running or rpm) and rms <= self.stopped_below(time, healthy, parameters):
                junk = rms != previous and self._learnt_junk(regime, parameters)
                mode = "was_junk" if junk else "stopped"
        elif learnt and rms >= 2 * healthy:
            # Vibration is never the same twice, nor utterly different.
            alive = rms != previous and rms / 2 < previous < rms * 2 and in_range(rms, parameters)
            self.erratic += self.loud_for > 0 and not rms / 2 < previous < rms * 2
            mode = self._loud(rms, alive, regime, parameters)
            said |= not alive
        if rms > 0 and not said:
            self._note(rms)
        if self.returns and self._came_and_went(regime, parameters):
            mode = "was_idle"
        if mode == "was_idle":
            self.expected = self._quantile(0.5, far(parameters) * healthy, math.inf) or rms
            self._forget_spells()
        elif mode == "stopped":
            self.stopped_since = time if self.stopped_since is None else self.stopped_since
        elif self.stopped_since is not None and mode == "running":
            self.longest_stop = max(self.longest_stop, time - self.stopped_since)
            self.stopped_since, self.starts = None, self.starts + 1
        return mode

    def stopped_below(self, now: int, healthy: float, parameters: Parameters) -> float:
        """Halfway, on a log scale, from the idle level to the healthy RMS."""
        below = healthy / far(parameters)
        if self._count(0, below) < LASTED:
            return below
        if self.is_unexplained(now, parameters):
            return healthy / 2  # only a return to the known level shows that this was a stop
        return math.sqrt(self._quantile(0.5, 0, below)) * math.sqrt(healthy)

    def is_unexplained(self, now: int, parameters: Parameters) -> bool:
        """Whether the channel is quiet as it has never been before."""
        if self.stopped_since is None or self.told or self._is_under_the_floor(parameters):
            return False
        return not self._known_to_stop(parameters) or self.is_overdue(now, parameters)

    def is_overdue(self, now: int, parameters: Parameters) -> bool:
        """Whether a stop that the bench has not confirmed is too long to pass in silence."""
        if self.stopped_since is None or self.began is None or self.told:
            return False
        allowed = max(WEEK, 2 * self.longest_stop)
        if not (self._known_to_stop(parameters) or self._is_under_the_floor(parameters)):
            allowed = min(DAY, max(HOUR, 10 * (self.stopped_since - self.began)))
        return now - self.stopped_since >= allowed

    def idle_top(self, healthy: float) -> float:
        """What nine in ten quiet samples have stayed under; 0 while there are few."""
        return (
            self._quantile(0.9, 0, healthy / 2) if self._count(0, healthy / 2) > 4 * LASTED else 0
        )

    def may_be_idle(self, regime: Regime, parameters: Parameters) -> bool:
        """Whether the baseline might be that of the machine at rest."""
        if not self._guesses(parameters):
            return False
        return not regime.settled or self._count(0, regime.level / far(parameters)) < LASTED

    def forget_above(self, rms: float) -> None:
        """What a replaced bearing showed says nothing of the next."""
        self.counts = {b: n for b, n in self.counts.items() if rms and b < bin_of(rms)}
        self._forget_spells()

    def _forget_spells(self) -> None:
        self.loud_for, self.leapt, self.returns, self.erratic = 0, False, 0, 0

    def _learnt_junk(self, regime: Regime, parameters: Parameters) -> bool:
        values = regime.series.values
        if not values or values[0] != values[-1] or not self._guesses(parameters):
            return False
        return self._count(0, regime.level / WILD) >= LASTED and min(values) == max(values)

    def _at_work(self, above: float) -> int:
        """How many samples above this RMS cannot be put down to garbage."""
        return self._count(above, math.inf) - 2 * self.erratic

    def _guesses(self, parameters: Parameters) -> bool:
        return not self.told and parameters.stopped_below is None

    def _is_under_the_floor(self, parameters: Parameters) -> bool:
        return self.last < (parameters.stopped_below or 0)

    def _known_to_stop(self, parameters: Parameters) -> bool:
        return parameters.stops_and_starts or self.longest_stop >= HOUR

    def _loud(self, rms: float, alive: bool, regime: Regime, parameters: Parameters) -> Mode:
        healthy, lately = regime.level, regime.growth.typical
        self.loud_for += 1
        loud = far(parameters) * healthy
        self.leapt |= lately < loud and rms >= far(parameters) * max(healthy, lately)
        if rms >= WILD * max(healthy, lately) and not alive:
            return "junk"
        start = loud if regime.coarse else WILD * healthy
        if (
            self.leapt
            and rms >= start
            and self._count(0, loud) <= LONGEST_IDLE
            # What has long been graded as a fault, and now grows, is no start.
            and not (lately >= loud and self.loud_for > 4 * LASTED)
            and self._guesses(parameters)
        ):
            return "was_idle" if alive and self._at_work(start) >= LASTED else "leap"
        return "running"

    def _came_and_went(self, regime: Regime, parameters: Parameters) -> bool:
        healthy = regime.level
        if self.returns < (1 if parameters.stops_and_starts else 2) or self.last >= healthy * 2:
            return False
        needed = max(2 * LASTED, WORKING_SHARE * sum(self.counts.values()))
        loud = self._at_work(far(parameters) * healthy)
        return loud >= needed and self.may_be_idle(regime, parameters)

    def _note(self, rms: float) -> None:
        place = round(_BINS_AN_OCTAVE * math.log2(rms))
        self.counts[place] = self.counts.get(place, 0) + 1

    def _between(self, low: float, high: float) -> list[int]:
        first = bin_of(low) if 0 < low < math.inf else low or -math.inf
        last = bin_of(high) if 0 < high < math.inf else high or -math.inf
        return [place for place in self.counts if first <= place < last]

    def _count(self, low: float, high: float) -> int:
        return sum(map(self.counts.__getitem__, self._between(low, high)))

    def _quantile(self, share: float, low: float, high: float) -> float:
        left = share * self._count(low, high)
        for place in sorted(self._between(low, high)):
            if (left := left - self.counts[place]) <= 0:
                return float(2 ** (place / _BINS_AN_OCTAVE))
        return 0.0
