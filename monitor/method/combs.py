"""Combs: lines at 1, 2, 3, ... times one order, which is what repeated strikes leave in a spectrum.

    clarity = mean height over the noise floor, in dB, of the best three of the first four lines,
              but at most 6 dB more than the third

One strong line is no comb, and one line may be missing. The spacing is searched for, since neither
the speed nor the slip is known well, but the lines must be exact multiples of it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.method.density import Floats
from monitor.method.envelope import POINTS_A_BIN, Spectrum

HARMONICS = 4
PRESENT_DB = 6.0
"""What the best comb in plain noise comes to, and so the least that means anything."""
CLEAR_DB = 17.0
WANDER = 0.001


class Comb(NamedTuple):
    order: float
    clarity: float


class Heights:
    """A spectrum's heights over its floor, from which lines are struck out once explained."""

    def __init__(self, spectrum: Spectrum) -> None:
        self._step, self._orders = spectrum.step, spectrum.orders
        self._whole = spectrum.heights
        self._left = self._whole.copy()

    @property
    def resolution(self) -> float:
        return POINTS_A_BIN * self._step

    @property
    def top(self) -> float:
        return float(self._orders[-1])

    def at(self, orders: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(orders), self._orders, self._left, right=0))

    def comb(self, lowest: float, highest: float) -> Comb:
        """The clearest comb whose spacing lies between two orders."""
        # So close together that the last line moves by half a point from one to the next.
        count = math.ceil(2 * HARMONICS * (highest - lowest) / self._step) + 1
        spacings = np.linspace(lowest, highest, count)
        heights = np.sort(self.at(np.outer(spacings, np.arange(1, HARMONICS + 1))))
        clarity = heights[:, 1:].mean(axis=1)
        # One or two lines, however strong, must not carry a third that is only noise.
        clarity = np.minimum(clarity, heights[:, 1] + PRESENT_DB)
        best = int(clarity.argmax())
        return Comb(float(spacings[best]), float(clarity[best]))

    def around(self, orders: Floats) -> float:
        """The mean height of the lines that lie at about these orders, struck out or not."""
        near = np.add.outer(orders, np.linspace(-1, 1, 5) * self.resolution / 2)
        return float(np.interp(near, self._orders, self._whole).max(axis=1).mean())

    def sidebands(self, order: float, spacing: float) -> float:
        """The mean height of the lines on either side of a comb's first two."""
        return self.around(np.add.outer([order, 2 * order], [-spacing, spacing]).ravel())

    def between(self, comb: Comb, k: int, speeds: Sequence[float] = ()) -> float:
        """The median height of the lines that would make a comb `k` times as close.

        Those at a whole multiple of one of `speeds` are left out.
        """
        orders = np.array([n * comb.order / k for n in range(1, HARMONICS * k) if n % k])
        for speed in speeds:
            orders = orders[np.abs(orders - speed * np.rint(orders / speed)) > self.resolution]
        heights = np.interp(orders, self._orders, self._whole)
        return float(np.median(heights)) if heights.size else 0.0

    def is_overtone(self, comb: Comb, k: int) -> bool:
        """Whether a comb is only every k-th line of a closer one.

        It has a cause of its own if it stands well above the lines in between.
        """
        return k == 1 or self.between(comb, k) > max(comb.clarity - PRESENT_DB, PRESENT_DB)

    def belongs_to(self, comb: Comb, order: float, tolerance: float) -> bool:
        """Whether a comb is an overtone of one that is spaced by about `order`."""
        fewest = math.ceil((comb.order - self.resolution / 4) / (order * (1 + tolerance)))
        most = math.floor((comb.order + self.resolution / 4) / (order * (1 - tolerance)))
        return any(self.is_overtone(comb, k) for k in range(max(fewest, 1), most + 1))

    def is_multiple(self, comb: Comb, speed: float, error: float) -> bool:
        """Whether a comb lies at a whole multiple of a measured speed, as near as can be told."""
        multiple = round(comb.order / speed)
        return abs(comb.order - multiple * speed) <= self.resolution / 4 + multiple * error

    def strike(self, orders: Floats) -> None:
        """A line covers the window's main lobe, and a little more for a speed that wanders."""
        reach = 2 * self.resolution + WANDER * orders
        firsts = np.ceil((orders - reach) / self._step).clip(0).astype(int)
        ends = (np.floor((orders + reach) / self._step) + 1).clip(0).astype(int)
        for first, end in zip(firsts.tolist(), ends.tolist(), strict=True):
            self._left[first:end] = 0
