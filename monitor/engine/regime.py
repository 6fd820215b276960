"""What is known of a bearing at one speed: its baseline, its limits, and its latest samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Self

import numpy as np

from monitor.engine import limits as rules
from monitor.engine.growth import Growth
from monitor.engine.intrinsic import IntrinsicSeries
from monitor.engine.limits import Limits, Summary
from monitor.engine.parameters import Parameters
from monitor.engine.records import Baseline, Sample
from monitor.engine.windows import Windows
from monitor.times import MINUTE

SAME_SPEED = 0.05
FIRST_IMPRESSION = 50
"""Samples. A shorter baseline does not yet show how quiet the bearing is."""
RUNNING_IN = 100
"""Samples. An alarm this early in a bearing's life may be its run-in."""
COARSE = 0.2
"""A sensor whose smallest step is this share of the RMS is reading next to nothing."""


@dataclass(slots=True)
class Regime:
    rpm: float | None = None
    last_used: int = 0
    pinned: bool = False
    series: IntrinsicSeries = field(default_factory=IntrinsicSeries)
    began: int = 0
    level: float | None = None
    """The healthy RMS, which is roughly known after a few samples."""
    limits: Limits | None = None
    learnt: bool = False
    """Until then its limits, if it has any, catch only a gross jump."""
    version: int = 0
    outdated: bool = False
    """The settings have changed since the limits were worked out."""
    summary: Summary | None = None
    opening: Summary | None = None
    quietest: Summary | None = None
    """These two are explained in limits.py."""
    healthy: float | None = None
    """The first healthy RMS, where a louder one has been accepted since."""
    next_counted: int = 0
    growth: Growth = field(default_factory=Growth)
    windows: Windows = field(default_factory=Windows)

    @classmethod
    def pinned_to(cls, rpm: float | None, samples: Sequence[Sample], size: int) -> Self:
        """A long range is thinned evenly, so that all of it has a say."""
        series = IntrinsicSeries()
        for place in np.linspace(0, len(samples) - 1, min(size, len(samples))).round():
            series.add(samples[int(place)].time, samples[int(place)].rms)
        return cls(rpm, pinned=True, series=series)

    @property
    def settled(self) -> bool:
        """Whether its baseline is more than a first impression."""
        return self.series.admitted >= RUNNING_IN or self.pinned

    @property
    def coarse(self) -> bool:
        """Whether it lies within the sensor's last few counts, as only an idle machine does."""
        return self.summary is not None and self.summary.grid >= COARSE * self.summary.level

    @property
    def first_healthy(self) -> float | None:
        return self.healthy or (self.limits.first_level if self.limits else None)

    @property
    def ratio(self) -> float | None:
        """To three decimals."""
        if not (healthy := self.first_healthy):
            return None
        return int(1000 * min(self.growth.typical / healthy, 1e9) + 0.5) / 1000

    @property
    def has_fallen(self) -> bool:
        return bool(self.limits and self.growth.samples and self.growth.typical < self.limits.floor)

    def serves(self, rpm: float | None) -> bool:
        return rpm is None or self.rpm is None or abs(abs(rpm) - self.rpm) <= SAME_SPEED * self.rpm

    def use(self, rpm: float | None, age: int) -> None:
        if self.rpm is None and rpm is not None:
            self.rpm = abs(rpm)
        self.last_used = age

    def counts(self, time: int, rms: float, spacing: float) -> bool:
        """Whether a sample is the next of those `spacing` minutes apart, or part of a jump."""
        if time >= self.next_counted:
            # A little early, so that a sender with just that interval is never skipped for jitter.
            self.next_counted = time + round(0.95 * spacing * MINUTE)
            return True
        return not self.limits or rms > self.limits.jump or self.windows.has_jumped

    def learn(self, time: int, rms: float) -> None:
        if not self.series.values:
            self.began = time
        self.series.add(time, rms)
        values = self.series.values
        # Too high a level would turn every later sample into a stop, so three have to agree.
        if len(values) == 5 or (len(values) == 3 and max(values) < 2 * min(values)):
            self.level = median(values)

    def fit_gross(self, parameters: Parameters) -> None:
        """Set the limits that hold while it is being learnt."""
        self.series.roll(parameters.intrinsic_size)
        self.summary = rules.summarise(self.series.values, parameters.alpha)
        self.limits, self.level = rules.gross_limits(self.summary), self.summary.level

    def fit_live(self, version: int, now: int, parameters: Parameters) -> Baseline:
        if not self.pinned:
            self.series.roll(parameters.intrinsic_size)
        summary = rules.summarise(self.series.values, parameters.alpha)
        self.opening = self.opening or rules.opening_of(self.series.values, summary)
        if self.quietest is None or self.quietest.samples < FIRST_IMPRESSION:
            self.quietest = summary
        elif self.series.admitted <= 2 * parameters.intrinsic_size:
            self.quietest = min(
                self.quietest, summary, key=lambda each: rules.creep_limit(each, parameters)
            )
        values = self.series.values
        limits = rules.live_limits(values, summary, self.opening, self.quietest, parameters)
        return self._put_in_force(summary, limits, version, now)

    def fit_printed(self, version: int, now: int, parameters: Parameters) -> Baseline:
        summary = rules.summarise(self.series.values, parameters.alpha)
        limits = rules.printed_limits(self.series.values, summary, parameters.alpha)
        return self._put_in_force(summary, limits, version, now)

    def _put_in_force(self, summary: Summary, limits: Limits, version: int, now: int) -> Baseline:
        baseline = Baseline(
            version,
            now,
            "pinned" if self.pinned else "rolled" if self.learnt else "learned",
            self.series.start,
            self.series.end,
            summary.samples,
            summary.median,
            limits.lower,
            min(limits.rise, limits.creep),
            self.rpm,
        )
        self.summary, self.limits, self.level, self.version = summary, limits, limits.level, version
        self.learnt, self.outdated = True, False
        return baseline

    def accept(self, rms: float) -> None:
        """Scale all that has been learnt, so that this RMS is the normal one."""
        factor, self.healthy = rms / (self.level or rms), min(self.first_healthy or rms, rms)
        self.series.scale(factor)
        if self.learnt and self.summary:
            self.opening = self.quietest = self.summary.scaled(factor)
        self.windows = Windows()

    def carry_on(self, growth: Growth) -> None:
        self.growth = growth

    def reshape(self) -> None:
        """Keep the series, and work the limits out anew at the next sample."""
        self.outdated = True

    def learn_on(self) -> None:
        """The series is too short for the settings that it now has."""
        self.limits, self.learnt = None, False

    def set_clock_back(self, time: int) -> None:
        self.began, self.next_counted = min(self.began, time), 0
