"""Blocks of volts in; each clock minute's RMS, features, flags and evidence out."""

import math
from typing import NamedTuple

import numpy as np
import structlog
from numpy.typing import NDArray

from monitor.gateway.examination import Examination, examine, samples_wanted
from monitor.gateway.source import CLIPPED_FROM, Measurement
from monitor.method.features import FeatureSums
from monitor.settings.gateway import GatewaySettings
from monitor.times import format_time

log = structlog.get_logger()

CODES = 4096
# A 12-bit converter's top code lies one step under its range.
RAIL = 1 - 3 / CODES
RATE_TOLERANCE = 0.02
SHORTEST_SECONDS = 1.0
CLOCK_JITTER_SECONDS = 2.0


class Block(NamedTuple):
    """Evenly spaced scans between two times, in seconds since 1970: a row of volts an input."""

    start: float
    end: float
    volts: NDArray[np.float64]


class Minute:
    """The running sums of every channel since `start`, and the stretch that is to be examined."""

    def __init__(self, settings: GatewaySettings, start: float) -> None:
        self.start, self.end = start, start + 60
        self.seconds = 0.0
        self.overruns = 0
        self._settings = settings
        self._scans = 0
        self._sums = {name: FeatureSums() for name in settings.channels}
        self._clipped = dict.fromkeys(settings.channels, 0)
        self._wanted = {n: samples_wanted(c, settings.rate) for n, c in settings.channels.items()}
        self._stretches: dict[str, list[NDArray[np.float64]]] = {n: [] for n in settings.channels}

    def add(self, block: Block) -> None:
        self.seconds += block.end - block.start
        self._scans += block.volts.shape[1]
        scan = self._settings.scan
        for name, channel in self._settings.channels.items():
            assert channel.input is not None and channel.volts_per_ms2 is not None
            volts = block.volts[scan.index(channel.input)]
            self._clipped[name] += int(np.count_nonzero(np.abs(volts) >= RAIL * channel.range))
            acceleration = volts / channel.volts_per_ms2
            self._sums[name].add(acceleration)
            if volts.size and (lacking := self._lacking(name)):
                self._stretches[name].append(acceleration[:lacking])

    def interrupt(self, overrun: bool) -> None:
        """A stretch must have no gap, so one that is under way begins again."""
        self.overruns += overrun
        for name in filter(self._lacking, self._stretches):
            self._stretches[name].clear()

    def _lacking(self, name: str) -> int:
        return self._wanted[name] - sum(piece.size for piece in self._stretches[name])

    def _examined(self, name: str, rate: float) -> Examination | None:
        if not (pieces := self._stretches[name]):
            return None
        return examine(np.concatenate(pieces), rate, self._settings.channels[name])

    def measurements(self) -> list[Measurement]:
        """One a channel, and a warning in the log for each flag. None for a sliver of a minute."""
        if self.seconds < SHORTEST_SECONDS or self._scans < 2:
            return []
        time, delivered = round(1000 * self.start), self._scans / self.seconds
        flags = {
            "overruns": float(self.overruns),
            "rate_error": round(delivered / self._settings.rate - 1, 4),
            "coverage": round(min(self.seconds / 60, 1.0), 4),
        }
        # Over a few seconds, the time that a read takes to return would pass for a wrong rate.
        rate: float = self._settings.rate
        if abs(flags["rate_error"]) > max(RATE_TOLERANCE, 0.5 / self.seconds):
            self._warn_of_rate(rate := delivered)
        measurements = []
        for name, sums in self._sums.items():
            features = sums.features() | {"clipped": self._clipped[name] / self._scans} | flags
            measured = Measurement(name, time, features.pop("rms"), "m/s2", features)
            examined = self._examined(name, rate)
            # An amplifier may saturate below the card's range.
            saturated = examined is not None and examined.evidence.obstacle == "clipped"
            clipped = saturated or features["clipped"] >= CLIPPED_FROM
            measurements.append(measured._replace(examination=examined, clipped=clipped))
            if clipped or self._clipped[name]:
                log.warning(
                    "input clipped, so its RMS reads low: widen `range` or lower the gain",
                    channel=name,
                    minute=format_time(time),
                    samples=self._clipped[name],
                )
            elif not features["peak"]:
                log.warning("input is flat: check the sensor, cable and amplifier", channel=name)
        return measurements

    def _warn_of_rate(self, delivered: float) -> None:
        rate, inputs = self._settings.rate, len(self._settings.scan)
        shared = inputs > 1 and math.isclose(delivered * inputs, rate, rel_tol=0.1)
        remedy = (
            f"its driver shares the clock among the inputs, so set clock_rate = {rate * inputs}"
            if shared
            else "check `rate` and `clock_rate` against what the card can do"
        )
        log.warning(
            f"the card delivers the wrong rate: {remedy}", asked=rate, delivered=round(delivered)
        )


class Minutes:
    """Cuts the stream where the clock's minutes change."""

    def __init__(self, settings: GatewaySettings) -> None:
        self._settings = settings
        self._current: Minute | None = None

    def add(self, block: Block) -> list[Measurement]:
        """The measurements of the minutes that this block completes."""
        minute, finished = self._reach(block.start)
        while block.end >= minute.end:
            share = (minute.end - block.start) / (block.end - block.start)
            cut = round(share * block.volts.shape[1])
            minute.add(Block(block.start, minute.end, block.volts[:, :cut]))
            block = Block(minute.end, block.end, block.volts[:, cut:])
            minute, completed = self._reach(minute.end)
            finished += completed
        minute.add(block)
        return finished

    def interrupt(self, now: float, overrun: bool) -> list[Measurement]:
        """The card is away. A minute that ends meanwhile need not wait for its return."""
        minute, finished = self._reach(now)
        minute.interrupt(overrun)
        return finished

    def finish(self) -> list[Measurement]:
        """The minute under way, as far as it has come."""
        minute, self._current = self._current, None
        return minute.measurements() if minute else []

    def _reach(self, time: float) -> tuple[Minute, list[Measurement]]:
        if minute := self._current:
            if minute.start - CLOCK_JITTER_SECONDS <= time < minute.end:
                return minute, []
            if time < minute.start:
                log.warning(
                    "the computer's clock was set back: minutes that repeat will not be judged",
                    to=format_time(round(1000 * time)),
                )
        finished = self.finish()
        self._current = Minute(self._settings, 60 * (time // 60))
        return self._current, finished
