"""The shaft's speed, from its lines in a waveform whose speed is roughly known.

    score(s) = Σ height(k·s) for k = 1..4,  less the same for the lines in between

Unbalance and misalignment put lines at the multiples of the speed s into the waveform's own
spectrum; looseness, gears and a flawed inner race put them into the envelope's. A height is how far
the higher of the two stands out of the noise, in dB. Other things have such lines too:

    a bearing's comb    its first line may lie at 3s or 4s. So none counts for more than twice s's.
    the cage            s may be 2 or 3 times its rate. So the lines in between count against s.
    another shaft       the further s is from the speed given, the less its score weighs.
    the mains           a speed at the mains' frequency may be hum, so it is only possible.

Speeds are in multiples of the one given, as the spectra's orders are.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.method.combs import HARMONICS
from monitor.method.density import Floats
from monitor.method.envelope import DIRECT_POINTS_A_BIN, POINTS_A_BIN, Spectra, Spectrum

SLOWEST, FASTEST = 0.75, 4 / 3
NOISE_DB = 8.0
"""Noise stands this far over its floor at about one frequency in a hundred."""
TOP_DB = 1.5
"""A line falls by this much within half the resolution."""
LEAST_DB = 25.0
"""The score that makes a speed possible. Belts and cages come to 22 on the rigs tried."""
LEAD_DB = 10.0
"""By which the best score must lead the next."""
HALF_WEIGHT_AT = 0.2
"""A speed this far from the one given needs twice the score."""
MOST_CANDIDATES = 6
MAINS_HZ = (50, 60, 100, 120, 300, 360)
"""The supply, its magnetic pull at twice that, and a three-phase rectifier's six pulses."""
MAINS_TOLERANCE = 0.002


class Estimate(NamedTuple):
    speed: float
    error: float
    """The most that it is likely to be out by: three standard deviations."""


class ShaftSpeed(NamedTuple):
    measured: float | None
    """The speed, where one leads all others."""
    possible: list[Estimate]
    """That one alone, or else all that have lines enough."""


class _Candidate(NamedTuple):
    estimate: Estimate
    score: float
    is_mains: bool

    @property
    def miss(self) -> float:
        return abs(self.estimate.speed - 1)

    @property
    def weight(self) -> float:
        return self.score / (1 + self.miss / HALF_WEIGHT_AT)

    def outdoes(self, other: "_Candidate") -> bool:
        if other.is_mains and other.miss > self.miss:
            return True
        # Being nearer the speed given may settle a tie, but does not make up for fewer lines.
        return self.weight - other.weight >= LEAD_DB and self.score > other.score - LEAD_DB


def _tops(direct: Spectrum) -> Spectrum:
    """Without the lines' flanks, on which a speed could reach over to a hum beside its own."""
    padded = np.pad(direct.level, DIRECT_POINTS_A_BIN, mode="edge")
    highest = sliding_window_view(padded, 2 * DIRECT_POINTS_A_BIN + 1).max(axis=1)
    is_top = direct.level > highest - TOP_DB
    return direct._replace(level=np.where(is_top, direct.level, direct.floor))


def _scores(spectra: Spectra, speeds: Floats) -> Floats:
    both = (_tops(spectra.direct), spectra.plain)

    def heights(multiples: Floats) -> Floats:
        orders = np.outer(speeds, multiples)
        highest = np.max([np.interp(orders, s.orders, s.heights, right=0) for s in both], axis=0)
        return np.asarray(np.maximum(highest - NOISE_DB, 0))

    whole = np.arange(1.0, HARMONICS + 1)
    own = heights(whole)
    own = np.minimum(own, 2 * own[:, :1]).sum(axis=1)
    halves = heights(whole - 1 / 2).sum(axis=1)
    thirds = np.minimum(*(heights(whole - n / 3).sum(axis=1) for n in (1, 2)))
    return np.asarray(own - np.maximum(halves, thirds))


def _by_one_line(spectrum: Spectrum, k: int, speed: float, resolution: float) -> Estimate | None:
    """From the summit of the k-th line, which is the better known the higher it stands."""
    near = np.flatnonzero(np.abs(spectrum.orders[:-1] - k * speed) <= resolution)
    if not near.size:
        return None
    top = int(near[spectrum.level[near].argmax()])
    left, middle, right = spectrum.level[top - 1 : top + 2]
    height = middle - spectrum.floor[top]
    if height <= NOISE_DB or middle <= max(left, right):
        return None
    summit = top + (left - right) / (2 * (left - 2 * middle + right))
    error = resolution * (0.05 + 2 * 10 ** (-height / 20))
    return Estimate(float(summit * spectrum.step / k), float(error / k))


def _estimate(spectra: Spectra, speed: float, resolution: float) -> Estimate | None:
    """From the first line, and from each further one that agrees with it."""
    both = (spectra.direct, spectra.plain)
    lines = [
        [line for spectrum in both if (line := _by_one_line(spectrum, k, speed, resolution))]
        for k in range(1, HARMONICS + 1)
    ]
    if not lines[0]:
        return None
    first = min(lines[0], key=lambda line: line.error)
    agreeing = [
        line for each in lines for line in each if abs(line.speed - first.speed) <= first.error
    ]
    speeds, errors = np.array(agreeing).T
    return Estimate(float(np.average(speeds, weights=errors**-2)), float(errors.min()))


def _candidates(spectra: Spectra, given_hz: float) -> list[_Candidate]:
    resolution = POINTS_A_BIN * spectra.plain.step
    speeds = np.arange(SLOWEST, FASTEST, resolution / (4 * HARMONICS))
    scores, found = _scores(spectra, speeds), []
    for _ in range(MOST_CANDIDATES):
        best = scores.argmax()
        if scores[best] > 0 and (estimate := _estimate(spectra, speeds[best], resolution)):
            reach = MAINS_TOLERANCE * estimate.speed + estimate.error
            is_mains = any(abs(hertz / given_hz - estimate.speed) <= reach for hertz in MAINS_HZ)
            found.append(_Candidate(estimate, float(scores[best]), is_mains))
        scores[np.abs(speeds - speeds[best]) <= 2 * resolution] = 0
    return found


def shaft_speed(spectra: Spectra, given_hz: float) -> ShaftSpeed:
    found = _candidates(spectra, given_hz)
    possible = [each for each in found if each.score >= LEAST_DB]
    for best in possible:
        if not best.is_mains and all(best.outdoes(other) for other in found if other is not best):
            return ShaftSpeed(best.estimate.speed, [best.estimate])
    return ShaftSpeed(None, [each.estimate for each in possible])
