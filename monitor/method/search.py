"""Whose lines are whose: each part's comb in one envelope spectrum, with no line counted twice.

1. Take the clearest comb that lies where a part may be due (`fitting`).
2. If it is the mains', the shaft's or the cage's, strike it out and take the next (`strangers`).
3. Give it to the part that fits. Where several do, the sidebands choose, or nothing does.
4. Strike out its lines and sidebands, and go on with the other parts.

Orders and speeds are in multiples of the speed given.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from monitor.language import N_
from monitor.method.combs import CLEAR_DB, HARMONICS, PRESENT_DB, Comb, Heights
from monitor.method.envelope import Spectra
from monitor.method.fault_orders import PART_NAMES, PARTS, FaultOrders, Part
from monitor.method.fitting import STRUCK, Fitting
from monitor.method.shaft_speed import ShaftSpeed
from monitor.method.strangers import Stranger, Strangers

Cause = Part | Stranger | Literal["unknown"]
CAUSE_NAMES: dict[Cause, str] = {
    **{part: PART_NAMES[part] for part in PARTS},
    "shaft": N_("shaft"),
    "mains": N_("mains"),
    "overtones": N_("overtones of something slower"),
    "unknown": N_("strikes of something else"),
}


class Doubt(NamedTuple):
    """A comb that no part got, and the two or more causes that it fits."""

    comb: Comb
    fits: tuple[Cause, ...]


class Search:
    """Once made, it has a comb for every part in `combs`, however faint, and its `doubts`."""

    def __init__(
        self, spectra: Spectra, given_hz: float, speed: ShaftSpeed, orders: FaultOrders
    ) -> None:
        self._heights, self._plain = Heights(spectra.whitened), Heights(spectra.plain)
        self._fitting = Fitting(self._heights, speed, orders)
        self._strangers = Strangers(self._heights, self._plain, given_hz, speed, orders)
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
        spacing = self._fitting.sideband_spacing(comb, part)
        return None if spacing is None else self._heights.sidebands(comb.order, spacing)

    def in_plain(self, comb: Comb) -> Comb:
        """The same lines in the plain spectrum."""
        reach = self._plain.resolution / 2
        return self._plain.comb(comb.order - reach, comb.order + reach)

    def _clearest(self, parts: Sequence[Part]) -> Comb:
        """The clearest comb that may be one of these parts', and has no other source."""
        while True:
            combs = (self._heights.comb(*self._fitting.window(part)) for part in parts)
            comb = max(combs, key=lambda comb: comb.clarity)
            if comb.clarity <= PRESENT_DB:
                return comb
            due_here = self._fitting.due_at(comb, parts)
            source = self._strangers.source_of(comb, due_here)
            if source is None:
                return comb
            self.doubts.append(Doubt(comb, (*due_here, source)))
            # Were it a part's after all, its sidebands would pass for another part's comb.
            self._strike_out(comb, due_here if source == "shaft" else [])

    def _settle(self, comb: Comb) -> None:
        owners = self._fitting.owners(comb)
        if len(owners) > 1:
            self.doubts.append(Doubt(comb, tuple(owners)))
        elif self._fitting.is_far_fetched(comb, owners[0]):
            self.doubts.append(Doubt(comb, (owners[0], "unknown")))
        else:
            self.combs.setdefault(owners[0], comb)
        self._strike_out(comb, owners)

    def _strike_out(self, comb: Comb, parts: list[Part]) -> None:
        """With the sidebands that it would have as any of these parts'."""
        lines = comb.order * np.arange(self._heights.top / comb.order + 1)
        self._heights.strike(lines)
        # A faint comb's sidebands are no danger, and striking them might hide a cage's lines.
        if comb.clarity < CLEAR_DB:
            return
        for part in parts:
            if spacing := self._fitting.sideband_spacing(comb, part):
                sides = spacing * np.arange(-HARMONICS, HARMONICS + 1)
                self._heights.strike(np.add.outer(lines, sides).ravel())
