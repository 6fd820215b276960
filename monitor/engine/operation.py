"""Whether a sample is of a running machine, a stopped one, or of no machine at all.

A bench that says whether it runs is believed. Otherwise a sample is a stop if it is far below the
healthy RMS, or nearer to a known idle level. One that is wildly above it, and does not move as
vibration does, is junk. And a baseline may have been learnt from the idle machine. It was, if the
vibration leaps wildly above it and stays, or goes far above it in spells that end again, which a
fault does not.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Literal, Self

import numpy as np

from monitor.engine.packing import Values, no_values
from monitor.engine.parameters import Parameters
from monitor.engine.records import Sample
from monitor.engine.regime import Regime
from monitor.engine.sensor import in_range
from monitor.times import DAY, HOUR, WEEK

Mode = Literal["running", "stopped", "settling", "junk", "leap", "was_idle", "was_junk"]
"""A `leap` may yet turn out to be a start. The last two say what the baseline was."""

WILD = 25.0
"""No bearing leaps by this factor. The largest step in the run-to-failure data sets is under 10."""
LASTED = 15
"""Samples."""
BACK_BELOW, BACK_FOR = 1.5, 5
"""A loud spell has ended when so many samples are this near healthy. A noisy fault dips too."""
COARSE_LEAP = 5.0
"""A baseline within the sensor's last few counts is suspect, so a smaller leap will do."""
WORKING_SHARE = 0.1
"""Loud spells that come and go are the machine at work if they are this share of all samples."""
LONGEST_IDLE = 10_080
"""Samples. A level that has lasted longer is taken to be the running one."""


def far(parameters: Parameters) -> int:
    """The least factor between a running machine and an idle one."""
    return 3 if parameters.stops_and_starts else 5


def said_to_be_stopped(sample: Sample, parameters: Parameters) -> bool:
    return (
        sample.running is False or sample.rpm == 0 or sample.rms < (parameters.stopped_below or 0)
    )


def running_ones(samples: Sequence[Sample], parameters: Parameters, guess: bool) -> list[Sample]:
    """Those samples in which the machine ran, and had settled."""
    sound = sorted((s for s in samples if in_range(s.rms, parameters)), key=lambda s: s.time)
    # A machine may be idle for most of the range, so the median will not do for its level.
    level = float(np.quantile([sample.rms for sample in sound], 0.9)) if sound and guess else 0.0
    running, settling = [], 0
    for sample in sound:
        is_quiet = far(parameters) * sample.rms <= (0 if sample.running or sample.rpm else level)
        if is_quiet or said_to_be_stopped(sample, parameters):
            settling = parameters.settle
        elif settling:
            settling -= 1
        else:
            running.append(sample)
    return running


@dataclass(slots=True)
class Spells:
    """The times at which the vibration has been far above the baseline."""

    samples: int = 0
    """All that there have been, loud or not."""
    lively: int = 0
    """The loud ones that moved as vibration does, less what garbage would give by chance."""
    level: float = 0.0
    length: int = 0
    back_for: int = 0
    """These two are of the present one."""
    ended: int = 0

    def add(self, rms: float, previous: float) -> bool:
        """A loud sample. Returns whether it is lively: neither the same nor utterly different."""
        is_near = rms / 2 < previous < 2 * rms
        if is_near and rms != previous:
            self.lively, self.level = self.lively + 1, rms
        elif self.length and not is_near:
            self.lively = max(0, self.lively - 2)
        self.length, self.back_for = self.length + 1, 0
        return is_near and rms != previous

    def ends(self, is_back: bool) -> bool:
        """After a sample that is not loud."""
        self.back_for = self.back_for + 1 if is_back else 0
        if self.back_for < BACK_FOR:
            return False
        if self.length > 1:
            self.ended += 1
        self.length = 0
        return True

    def are_work(self, parameters: Parameters) -> bool:
        have_ended = self.ended >= (1 if parameters.stops_and_starts else 2)
        return have_ended and self.lively >= max(2 * LASTED, WORKING_SHARE * self.samples)

    def count(self) -> None:
        self.samples += 1


@dataclass(slots=True)
class Operation:
    last: float = 0.0
    told: bool = False
    """The bench has said whether it runs."""
    expected: float | None = None
    """Stands in for the healthy RMS until that is learnt."""
    idle: Values = field(default_factory=no_values)
    """Some of the latest samples at rest."""
    spells: Spells = field(default_factory=Spells)
    settling: int = 0
    began: int | None = None
    stopped_since: int | None = None
    bench_says: Literal["stopped", "running"] | None = None
    """Of the present stop."""
    longest_stop: int = 0
    starts: int = 0

    def mode(self, sample: Sample, regime: Regime | None, parameters: Parameters) -> Mode:
        """Record a sample, and say what it is. With no `regime`, nothing is guessed."""
        previous, self.last = self.last, sample.rms
        if sample.running is not None or sample.rpm is not None:
            self.told = True
        if self.began is None:
            self.began = sample.time
        mode: Mode = "running"
        if said_to_be_stopped(sample, parameters):
            mode = "stopped"
        elif regime:
            mode = self._by_size(sample, previous, regime, parameters)

        if mode == "stopped":
            self._rest(sample, parameters)
        elif mode == "was_idle" and regime and regime.level:
            self.expected, self.spells = self.spells.level, Spells()
            self.idle[:] = regime.series.values[-2 * LASTED :]
        elif mode == "was_junk":
            self.expected = self.stopped_since = None
        else:
            if mode == "running" and self.stopped_since is not None:
                self.longest_stop = max(self.longest_stop, sample.time - self.stopped_since)
                self.stopped_since, self.starts = None, self.starts + 1
            if self.settling:
                self.settling -= 1
                return "settling"
        return mode

    def _by_size(
        self, sample: Sample, previous: float, regime: Regime, parameters: Parameters
    ) -> Mode:
        rms, healthy, spells = sample.rms, regime.level or self.expected, self.spells
        spells.count()
        if not healthy:
            return "running"
        if regime.level and rms >= far(parameters) * healthy:
            return self._loud(rms, previous, regime, parameters)
        has_come_back = spells.length and spells.ends(rms < BACK_BELOW * healthy)
        if has_come_back and spells.are_work(parameters) and self.may_be_idle(regime, parameters):
            return "was_idle"
        if 2 * rms > healthy or sample.running or sample.rpm:
            return "running"
        if rms != previous and self._learnt_junk(regime, parameters):
            return "was_junk"
        return "stopped" if rms <= self._stop_below(sample.time, healthy, parameters) else "running"

    def _loud(self, rms: float, previous: float, regime: Regime, parameters: Parameters) -> Mode:
        healthy = regime.level or rms
        lately = max(healthy, regime.growth.typical)
        is_lively = self.spells.add(rms, previous) and in_range(rms, parameters)
        if rms >= WILD * lately and not is_lively:
            return "junk"
        is_wild = rms >= (COARSE_LEAP if regime.coarse else WILD) * healthy
        has_climbed = lately >= far(parameters) * healthy or rms < far(parameters) * lately
        is_leap = is_wild and not has_climbed
        if is_leap and self.spells.samples <= LONGEST_IDLE and self._guesses(parameters):
            return "was_idle" if self.spells.lively >= LASTED else "leap"
        return "running"

    def _stop_below(self, now: int, healthy: float, parameters: Parameters) -> float:
        if len(self.idle) < LASTED:
            return healthy / far(parameters)
        if self.is_unexplained(now, parameters):
            return healthy / 2  # only a return to the known level shows that this was a stop
        return math.sqrt(median(self.idle)) * math.sqrt(healthy)

    def _rest(self, sample: Sample, parameters: Parameters) -> None:
        if self.stopped_since is None:
            self.stopped_since = sample.time
        if sample.running is False or sample.rpm == 0:
            self.bench_says = "stopped"
        else:
            self.bench_says = "running" if sample.running else None
        self.settling = parameters.settle
        if sample.rms:  # a zero may as well be a reading that is missing
            self.idle.append(sample.rms)
            del self.idle[: -4 * LASTED]

    def _learnt_junk(self, regime: Regime, parameters: Parameters) -> bool:
        """An error code never moves."""
        values, quiet = regime.series.values, self.idle[-LASTED:]
        has_lasted = len(quiet) == LASTED and WILD * max(quiet) <= (regime.level or 0)
        return has_lasted and self._guesses(parameters) and min(values) == max(values)

    def _guesses(self, parameters: Parameters) -> bool:
        return not self.told and parameters.stopped_below is None

    def between_tests(self, sample: Sample, healthy: float, parameters: Parameters) -> bool:
        """Nothing is learnt then. Returns whether the bench runs."""
        is_quiet = not (sample.running or sample.rpm) and far(parameters) * sample.rms <= healthy
        runs = not (is_quiet or said_to_be_stopped(sample, parameters))
        self.last, self.stopped_since = sample.rms, None if runs else sample.time
        return runs

    def may_be_idle(self, regime: Regime, parameters: Parameters) -> bool:
        """Whether the baseline might be that of the machine at rest."""
        return self._guesses(parameters) and (not regime.settled or len(self.idle) < LASTED)

    def is_unexplained(self, now: int, parameters: Parameters) -> bool:
        """Whether the channel is quiet as it has never been before."""
        if self.stopped_since is None or self.bench_says:
            return self.is_overdue(now, parameters)
        if self._is_under_the_floor(parameters):
            return False
        return not self._known_to_stop(parameters) or self.is_overdue(now, parameters)

    def is_overdue(self, now: int, parameters: Parameters) -> bool:
        """Whether a stop that the bench has not confirmed is too long to pass in silence."""
        if self.stopped_since is None or self.began is None or self.bench_says == "stopped":
            return False
        allowed = max(WEEK, 2 * self.longest_stop)
        if self.bench_says == "running":
            allowed = HOUR
        elif not (self._known_to_stop(parameters) or self._is_under_the_floor(parameters)):
            allowed = min(DAY, max(HOUR, 10 * (self.stopped_since - self.began)))
        return now - self.stopped_since >= allowed

    @property
    def idle_top(self) -> float | None:
        """What nine in ten samples at rest stay under, once there have been enough."""
        return sorted(self.idle)[-len(self.idle) // 10] if len(self.idle) == 4 * LASTED else None

    def _is_under_the_floor(self, parameters: Parameters) -> bool:
        return self.last < (parameters.stopped_below or 0)

    def _known_to_stop(self, parameters: Parameters) -> bool:
        return parameters.stops_and_starts or self.longest_stop >= HOUR

    def keep_baseline(self) -> None:
        """An operator has said what is normal, so the loud spells so far prove nothing."""
        self.spells = Spells(self.spells.samples)

    def expect(self, healthy: float | None, parameters: Parameters) -> None:
        """There is no baseline now. A machine that is at rest will run at about this RMS."""
        is_at_rest = self.stopped_since is not None and self._guesses(parameters)
        self.expected, self.spells = healthy if is_at_rest else None, Spells()

    def afresh(self) -> Self:
        """For a machine that is running now, whatever has been concluded."""
        return type(self)(told=self.told)

    def for_a_new_life(self, parameters: Parameters) -> Self:
        """Of all that went before, only the idle level is of any use."""
        if self.stopped_since is None or parameters.stopped_below is not None:
            return self.afresh()
        idle = max(self.last, self.idle_top or 0)
        return type(self)(told=self.told, expected=2 * far(parameters) * idle)

    def set_clock_back(self, time: int) -> None:
        self.began = self.began and min(self.began, time)
        self.stopped_since = self.stopped_since and min(self.stopped_since, time)
