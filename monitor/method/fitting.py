"""Which parts of a bearing a comb fits: by where it lies, and by the further lines that it has.

A flaw on the inner race or on a rolling element moves through the loaded zone, and so has
sidebands. A flaw on the outer race stands still, and has none.

Orders and speeds are in multiples of the speed given.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.method.combs import HARMONICS, PRESENT_DB, Comb, Heights
from monitor.method.fault_orders import PARTS, FaultOrders, Part
from monitor.method.shaft_speed import FASTEST, SLOWEST, ShaftSpeed

SLIP = 0.05
"""The cage may lag by this much. That lowers every part's rate but the inner race's."""
PLAY = 0.02
"""The other way: for a contact angle that grows with the load, and for rounded dimensions."""
USUAL_SLIP = 0.01
"""Either way, in a bearing that rolls freely."""
ROUGH = 1.125
"""A speed that the waveform does not confirm may be out by this factor, either way."""
FAR_SUPPORT_DB = 9.0
"""What a part's further lines must come to, where it fits only at a speed beyond that."""
STRUCK = PARTS[:3]
"""All but the cage."""


def agrees(implied: float, speed: float) -> bool:
    """Whether the speed that a part's comb implies is this one, but for the usual slip."""
    return abs(implied / speed - 1) <= USUAL_SLIP


def slip_range(part: Part) -> tuple[float, float]:
    """The lowest and highest rate at which a part is struck, as shares of what is due."""
    return (1 - PLAY, 1 + SLIP) if part == "inner" else (1 - SLIP, 1 + PLAY)


class _Fit(NamedTuple):
    """One comb, taken as one part's."""

    part: Part
    speed: float
    """The shaft's, were that so."""
    miss: float
    """How far that is from the speed given, or from a possible one, as a logarithm."""
    support: float
    """The height of the further lines that a flaw on this part would make."""

    @property
    def is_near(self) -> bool:
        return self.miss <= math.log(ROUGH)

    @property
    def is_within_reach(self) -> bool:
        return SLOWEST <= self.speed <= FASTEST

    @property
    def has_further_lines(self) -> bool:
        return self.support > (PRESENT_DB if self.is_near else FAR_SUPPORT_DB)


class Fitting:
    def __init__(self, heights: Heights, speed: ShaftSpeed, orders: FaultOrders) -> None:
        self._heights, self._due = heights, orders.lines
        self._measured = speed.measured
        self._possible = [each.speed for each in speed.possible]

    def window(self, part: Part) -> tuple[float, float]:
        """Between which orders a part's first line may lie."""
        ends = [speed * slip for speed in self._possible for slip in slip_range(part)]
        if not self._measured:
            # Belts and slower shafts have lines near the cage's, which has no sidebands to tell by.
            reach = 1 + SLIP if part == "cage" else ROUGH
            ends += [1 / reach, reach]
        return self._due[part] * min(ends), self._due[part] * max(ends)

    def due_at(self, comb: Comb, parts: Sequence[Part]) -> list[Part]:
        windows = {part: self.window(part) for part in parts}
        return [part for part, (low, high) in windows.items() if low <= comb.order <= high]

    def sideband_spacing(self, comb: Comb, part: Part) -> float | None:
        speed = comb.order / self._due[part]
        if part == "inner":
            return self._measured or speed
        return self._due["cage"] * speed if part == "ball" else None

    def owners(self, comb: Comb) -> list[Part]:
        """Of the parts that may have made a comb, those with about as much support as any."""
        if self._measured:
            fits = [self._fit(comb, part) for part in self.due_at(comb, STRUCK)]
        else:
            every = [self._fit(comb, part) for part in STRUCK]
            fits = self._at_a_possible_speed(every) or _at_any_speed(every)
        best = max(fit.support for fit in fits)
        return [fit.part for fit in fits if fit.support > best - PRESENT_DB]

    def is_far_fetched(self, comb: Comb, part: Part) -> bool:
        """It fits only at a speed that nothing shows, and lacks the further lines of its kind."""
        fit = self._fit(comb, part)
        return not self._measured and fit.miss > PLAY + USUAL_SLIP and fit.support < PRESENT_DB

    def _fit(self, comb: Comb, part: Part) -> _Fit:
        speed = comb.order / self._due[part]
        miss = min(abs(math.log(speed / known)) for known in (1, *self._possible))
        return _Fit(part, speed, miss, self._support(comb, part))

    def _support(self, comb: Comb, part: Part) -> float:
        spacing = self.sideband_spacing(comb, part)
        if spacing is None:
            # The outer race has none, so it stands level with lines that are barely there.
            return PRESENT_DB
        sidebands = self._heights.sidebands(comb.order, spacing)
        if self._measured:
            return sidebands
        # Lines at the spacing itself bear out the speed that this part implies.
        return (sidebands + self._heights.around(spacing * np.arange(1.0, HARMONICS))) / 2

    def _at_a_possible_speed(self, fits: list[_Fit]) -> list[_Fit]:
        """Those that put the shaft where it has lines, and do not lack their own."""
        return [
            fit
            for fit in fits
            if fit.support >= PRESENT_DB and any(agrees(fit.speed, s) for s in self._possible)
        ]


def _at_any_speed(fits: list[_Fit]) -> list[_Fit]:
    """Those that fit nearest the speed given, and others that look like their kind."""
    nearest = max(min(fit.miss for fit in fits), SLIP)
    has_sidebands = any(fit.is_within_reach and fit.has_further_lines for fit in fits)

    def looks_like_its_kind(fit: _Fit) -> bool:
        if fit.part == "outer":
            # A comb with no further lines is what an outer race makes, at whatever speed.
            return fit.is_near or not has_sidebands
        return fit.has_further_lines

    return [
        fit
        for fit in fits
        if fit.miss <= nearest or (fit.is_within_reach and looks_like_its_kind(fit))
    ]
