"""Combs that lie where a part is due, and come from something else: the mains, a gear, the cage.

Orders and speeds are in multiples of the speed given.
"""

import math
from typing import Literal

from monitor.method.combs import PRESENT_DB, Comb, Heights
from monitor.method.fault_orders import FaultOrders, Part
from monitor.method.fitting import PLAY, ROUGH, SLIP, STRUCK
from monitor.method.shaft_speed import MAINS_HZ, MAINS_TOLERANCE, SLOWEST, ShaftSpeed

Stranger = Literal["mains", "shaft", "cage", "overtones"]

CAGE_LINES_DB = 3.0
"""Noise stands this high at one frequency in four, and hardly ever at half of a cage's lines."""


class Strangers:
    def __init__(
        self,
        whitened: Heights,
        plain: Heights,
        given_hz: float,
        speed: ShaftSpeed,
        orders: FaultOrders,
    ) -> None:
        self._heights, self._plain = whitened, plain
        self._speed, self._due = speed, orders.lines
        self._mains = [hertz / given_hz for hertz in MAINS_HZ]
        self._shaft = speed.measured or 1.0
        self._leeway = PLAY if speed.measured else 1 - SLOWEST
        """By how much the shaft's speed may differ from `_shaft`."""

    def source_of(self, comb: Comb, due_here: list[Part]) -> Stranger | None:
        """What else makes this comb, if anything does."""
        heights = self._heights
        if any(heights.belongs_to(comb, order, MAINS_TOLERANCE) for order in self._mains):
            return "mains"
        if "cage" in due_here:
            return None
        if self._turns_with_the_shaft(comb, due_here):
            return "shaft"
        # BPFO is a multiple of FTF, so a cage's lines include the outer race's.
        if heights.belongs_to(comb, self._due["cage"] * self._shaft, max(self._leeway, SLIP)):
            return "cage"
        if not self._speed.measured:
            return "overtones" if self._is_overtone(comb) else None
        # Every second line of an outer race may lie where another part is due.
        dues = (self._due[part] * self._shaft for part in STRUCK)
        slower = [due for due in dues if round(comb.order / due) > 1]
        is_theirs = any(heights.belongs_to(comb, due, SLIP) for due in slower)
        return "overtones" if is_theirs else None

    def _turns_with_the_shaft(self, comb: Comb, due_here: list[Part]) -> bool:
        if self._heights.belongs_to(comb, self._shaft, self._leeway):
            return True
        if any(self._heights.is_multiple(comb, *each) for each in self._speed.possible):
            return not ("outer" in due_here and self._has_cage_lines(comb))
        if self._speed.measured:
            return False
        # The speed given may be exact, and a bearing's lines hardly ever hit its multiple.
        return self._heights.is_multiple(comb, 1, error=0) or self._has_shaft_lines(comb)

    def _is_overtone(self, comb: Comb) -> bool:
        return any(self._heights.is_overtone(comb, k) for k in (2, 3))

    def _has_shaft_lines(self, comb: Comb) -> bool:
        """Whether lines too faint to measure a speed by lie between its own, a turn apart."""
        multiples = range(math.ceil(comb.order / ROUGH), math.floor(comb.order * ROUGH) + 1)
        return any(self._heights.between(comb, k) > PRESENT_DB for k in multiples)

    def _has_cage_lines(self, comb: Comb) -> bool:
        """Whether the strikes repeat with the number of elements, which all differ a little.

        A badly flawed outer race that is due near a multiple of the speed can pull the cage into
        step with the shaft. These lines then tell it from a gear or a coupling.
        """
        speed = self._speed.measured
        if speed is None or self._is_overtone(comb):
            return False
        elements = max(round(self._due["outer"] / self._due["cage"]), 2)
        # Looseness and rubbing make lines at halves and thirds of the speed.
        return self._plain.between(comb, elements, (speed / 2, speed / 3)) > CAGE_LINES_DB
