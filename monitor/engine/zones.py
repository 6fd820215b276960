"""Severity by ISO 20816-3. It needs no baseline, and so sees a machine that was always bad.

The zone is that of the median of the last five running samples. A better one counts once the
vibration has been a tenth under its boundary for `hold` samples.
"""

from bisect import bisect_right
from dataclasses import dataclass, field

from monitor.engine.packing import Values, no_values
from monitor.engine.parameters import Parameters
from monitor.engine.records import Zone
from monitor.units import is_velocity, unit_factor

BOUNDARIES = {
    "group-1-rigid": (2.3, 4.5, 7.1),
    "group-1-flexible": (3.5, 7.1, 11.0),
    "group-2-rigid": (1.4, 2.8, 4.5),
    "group-2-flexible": (2.3, 4.5, 7.1),
}
"""A/B, B/C and C/D, as velocity RMS in mm/s."""
ZONES: tuple[Zone, ...] = ("A", "B", "C", "D")
RELEASE = 0.9
KEPT, FEWEST = 5, 3


def applies(parameters: Parameters) -> bool:
    """A channel that names no unit is taken to be in mm/s."""
    return bool(parameters.iso_20816) and (not parameters.unit or is_velocity(parameters.unit))


@dataclass(slots=True)
class Zones:
    latest: Values = field(default_factory=no_values)
    zone: Zone | None = None
    better_for: int = 0

    def take(self, rms: float, parameters: Parameters) -> float | None:
        """Returns the typical velocity in mm/s, once there are enough samples for an alarm."""
        bounds = BOUNDARIES[parameters.iso_20816 or ""]
        self.latest.append(rms * unit_factor(parameters.unit or "mm/s", "mm/s"))
        del self.latest[:-KEPT]
        typical = sorted(self.latest)[(len(self.latest) - 1) // 2]
        now, eased = (ZONES[bisect_right(bounds, v)] for v in (typical, typical / RELEASE))
        self.better_for = self.better_for + 1 if self.zone and eased < self.zone else 0
        if self.zone is None or now > self.zone or len(self.latest) <= FEWEST:
            self.zone = now
        elif self.better_for >= parameters.hold:
            self.zone = eased
        return typical if len(self.latest) >= FEWEST else None
