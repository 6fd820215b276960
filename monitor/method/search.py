"""Whose lines are whose: each part's comb in one envelope spectrum, with no line counted twice.

1. Take the clearest comb that lies where a part may be due.
2. If it is the mains', the shaft's or the cage's, strike it out and take the next.
3. Give it to the part that fits. Where several do, the sidebands choose, or nothing does.
4. Strike out its lines and sidebands, and go on with the other parts.

Orders and speeds are in multiples of the speed given.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.method.combs import CLEAR_DB, HARMONICS, PRESENT_DB, Comb, Heights
from monitor.method.envelope import Spectra
from monitor.method.fault_orders import PART_NAMES, PARTS, FaultOrders, Part
from monitor.method.shaft_speed import FASTEST, MAINS_HZ, MAINS_TOLERANCE, SLOWEST, ShaftSpeed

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
CAGE_LINES_DB = 3.0
"""Noise stands this high at one frequency in four, and hardly ever at half of a cage's lines."""
STRUCK = PARTS[:3]


class Doubt(NamedTuple):
    """A comb that no part got, and the names of all that it fits."""

    comb: Comb
    fits: list[str]


class Search:
    def __init__(
        self, spectra: Spectra, given_hz: float, speed: ShaftSpeed, orders: FaultOrders
    ) -> None:
        self._heights, self._plain = Heights(spectra.whitened), Heights(spectra.plain)
        self._speed, self._due = speed, orders.lines
        self._mains = [hertz / given_hz for hertz in MAINS_HZ]
        self.doubts: list[Doubt] = []
        self.combs: dict[Part, Comb] = {}
        while waiting := [part for part in STRUCK if part not in self.combs]:
            comb = self._clearest(waiting)
            # A fainter one names no part, whatever the plain spectrum adds to it.
            if comb.clarity < CLEAR_DB - PRESENT_DB:
                break
            self._settle(comb)
        for part in PARTS:
            if part not in self.combs:
                self.combs[part] = self._clearest([part])

    def sidebands(self, comb: Comb, part: Part) -> float | None:
        spacing = self._spacing(comb, part)
        return None if spacing is None else self._heights.sidebands(comb.order, spacing)

    def in_plain(self, comb: Comb) -> Comb:
        """The same lines in the plain spectrum."""
        reach = self._plain.resolution / 2
        return self._plain.comb(comb.order - reach, comb.order + reach)

    def _settle(self, comb: Comb) -> None:
        owners = self._owners(comb)
        names = [PART_NAMES[part] for part in owners]
        if len(owners) > 1:
            self.doubts.append(Doubt(comb, names))
        elif self._is_far_fetched(comb, owners[0]):
            self.doubts.append(Doubt(comb, [*names, "strikes of something else"]))
        else:
            self.combs.setdefault(owners[0], comb)
        self._explain(comb, owners)

    def _is_far_fetched(self, comb: Comb, part: Part) -> bool:
        """It fits only at a speed that nothing shows, and lacks the further lines of its kind."""
        is_far = not self._speed.measured and self._miss(comb, part) > PLAY + USUAL_SLIP
        return is_far and self._support(comb, part) < PRESENT_DB

    def _miss(self, comb: Comb, part: Part) -> float:
        """How far the speed that a part implies is from the one given, or from a possible one."""
        known = (1, *(each.speed for each in self._speed.possible))
        return min(abs(math.log(comb.order / self._due[part] / speed)) for speed in known)

    def _spacing(self, comb: Comb, part: Part) -> float | None:
        """A flaw that moves through the loaded zone strikes harder once in each round."""
        speed = comb.order / self._due[part]
        if part == "inner":
            return self._speed.measured or speed
        return self._due["cage"] * speed if part == "ball" else None

    def _window(self, part: Part) -> tuple[float, float]:
        """Between which orders a part's first line may lie."""
        low, high = slip_range(part)
        ends = [speed * slip for speed, _ in self._speed.possible for slip in (low, high)]
        if not self._speed.measured:
            # Belts and slower shafts have lines near the cage's, which has no sidebands to tell by.
            reach = 1 + SLIP if part == "cage" else ROUGH
            ends += [1 / reach, reach]
        return self._due[part] * min(ends), self._due[part] * max(ends)

    def _fitting(self, comb: Comb, parts: Sequence[Part]) -> list[Part]:
        windows = {part: self._window(part) for part in parts}
        return [part for part, (low, high) in windows.items() if low <= comb.order <= high]

    def _clearest(self, parts: Sequence[Part]) -> Comb:
        """The clearest comb that may be one of these parts', and has no other source."""
        while True:
            combs = (self._heights.comb(*self._window(part)) for part in parts)
            comb = max(combs, key=lambda comb: comb.clarity)
            if comb.clarity <= PRESENT_DB:
                return comb
            fitting = self._fitting(comb, parts)
            source = self._other_source(comb, fitting)
            if source is None:
                return comb
            self.doubts.append(Doubt(comb, [*(PART_NAMES[p] for p in fitting), source]))
            # Were it a part's after all, its sidebands would pass for another part's comb.
            self._explain(comb, fitting if source == "shaft" else [])

    def _other_source(self, comb: Comb, fitting: list[Part]) -> str | None:
        heights, measured = self._heights, self._speed.measured
        if any(heights.belongs_to(comb, order, MAINS_TOLERANCE) for order in self._mains):
            return "mains"
        if "cage" in fitting:
            return None
        speed, leeway = (measured, PLAY) if measured else (1, 1 - SLOWEST)
        if heights.belongs_to(comb, speed, leeway):
            return "shaft"
        in_step = any(heights.is_multiple(comb, *each) for each in self._speed.possible)
        if in_step and not ("outer" in fitting and self._has_cage_lines(comb)):
            return "shaft"
        if not measured and self._shows_a_shaft(comb):
            return "shaft"
        # BPFO is a multiple of FTF, so a cage's lines include the outer race's.
        if heights.belongs_to(comb, self._due["cage"] * speed, max(leeway, SLIP)):
            return "cage"
        if not measured and any(heights.is_overtone(comb, k) for k in (2, 3)):
            return "overtones of something slower"
        return None

    def _shows_a_shaft(self, comb: Comb) -> bool:
        """Whether lines too faint to measure a speed by lie between its own, a turn apart."""
        multiples = range(math.ceil(comb.order / ROUGH), math.floor(comb.order * ROUGH) + 1)
        return any(self._heights.between(comb, k) > PRESENT_DB for k in multiples)

    def _has_cage_lines(self, comb: Comb) -> bool:
        """Whether the strikes repeat with the number of elements, which all differ a little.

        A badly flawed outer race that is due near a multiple of the speed can pull the cage into
        step with the shaft. These lines then tell it from a gear or a coupling.
        """
        speed = self._speed.measured
        if speed is None or any(self._heights.is_overtone(comb, k) for k in (2, 3)):
            return False
        elements = max(round(self._due["outer"] / self._due["cage"]), 2)
        # Looseness and rubbing make lines at halves and thirds of the speed.
        return self._plain.between(comb, elements, (speed / 2, speed / 3)) > CAGE_LINES_DB

    def _owners(self, comb: Comb) -> list[Part]:
        """Of the parts that may have made a comb, those with as much support as any."""
        support = {part: self._support(comb, part) for part in STRUCK}
        parts = self._fitting(comb, STRUCK) if self._speed.measured else self._likely(comb, support)
        best = max(support[part] for part in parts)
        return [part for part in parts if support[part] > best - PRESENT_DB]

    def _support(self, comb: Comb, part: Part) -> float:
        """The height of the further lines that a flaw on this part would make."""
        spacing = self._spacing(comb, part)
        if spacing is None:
            # The outer race has none, so it stands level with lines that are barely there.
            return PRESENT_DB
        sidebands = self._heights.sidebands(comb.order, spacing)
        if self._speed.measured:
            return sidebands
        # Lines at the spacing itself bear out the speed that this part implies.
        return (sidebands + self._heights.around(spacing * np.arange(1.0, HARMONICS))) / 2

    def _likely(self, comb: Comb, support: dict[Part, float]) -> list[Part]:
        """With no speed measured: the parts that a possible speed bears out.

        Failing those, the ones that fit nearest the speed given, and any with their further lines.
        """
        speeds = {part: comb.order / self._due[part] for part in STRUCK}
        possible = [each.speed for each in self._speed.possible]
        vouched_for = [
            part
            for part in STRUCK
            if support[part] >= PRESENT_DB and any(agrees(speeds[part], each) for each in possible)
        ]
        if vouched_for:
            return vouched_for
        misses = {part: self._miss(comb, part) for part in STRUCK}
        likely = {part for part in STRUCK if misses[part] <= max(min(misses.values()), SLIP)}
        within_reach = [part for part in STRUCK if SLOWEST <= speeds[part] <= FASTEST]
        near = [part for part in STRUCK if misses[part] <= math.log(ROUGH)]
        borne_out = {
            part
            for part in within_reach
            if support[part] > (PRESENT_DB if part in near else FAR_SUPPORT_DB)
        }
        # A comb with no further lines is what an outer race makes, at whatever speed.
        if "outer" in within_reach and (not borne_out or "outer" in near):
            likely.add("outer")
        return [part for part in STRUCK if part in likely | borne_out]

    def _explain(self, comb: Comb, parts: list[Part]) -> None:
        """Strike out a comb, with the sidebands that it would have as any of these parts'."""
        lines = comb.order * np.arange(self._heights.top / comb.order + 1)
        self._heights.strike(lines)
        # A faint comb's sidebands are no danger, and striking them might hide a cage's lines.
        for part in parts if comb.clarity >= CLEAR_DB else []:
            if spacing := self._spacing(comb, part):
                sides = spacing * np.arange(-HARMONICS, HARMONICS + 1)
                self._heights.strike(np.add.outer(lines, sides).ravel())


def agrees(implied: float, speed: float) -> bool:
    """Whether the speed that a part's comb implies is this one, but for the usual slip."""
    return abs(implied / speed - 1) <= USUAL_SLIP


def slip_range(part: Part) -> tuple[float, float]:
    """The lowest and highest rate at which a part is struck, as shares of what is due."""
    return (1 - PLAY, 1 + SLIP) if part == "inner" else (1 - SLIP, 1 + PLAY)
