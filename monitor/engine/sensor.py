"""Telling a faulty sensor from a faulty bearing."""

from dataclasses import dataclass
from typing import Literal

from monitor.engine.parameters import Parameters

Fault = Literal["stuck", "out_of_range", "fallen", "junk", "leap"]

BEYOND_ANY_SENSOR = 1e100
"""Also keeps sums and products of samples finite."""
USUAL_RUNS = 10
"""A coarse sensor repeats itself, so a run must also be this many times the longest healthy one."""
ODD_SAMPLES: dict[Fault, int] = {"junk": 2, "leap": 3, "fallen": 10}
"""So many in a row are a fault. A machine is quiet for some samples as it stops or starts."""


def in_range(rms: float, parameters: Parameters) -> bool:
    return 0 <= rms <= (parameters.sensor_range or BEYOND_ANY_SENSOR) and rms <= BEYOND_ANY_SENSOR


@dataclass(slots=True)
class Sensor:
    last: float | None = None
    repeats: int = 0
    longest: int = 0
    odd: Fault | None = None
    odd_for: int = 0

    def check(self, rms: float, odd: Fault | None, parameters: Parameters) -> Fault | None:
        """What is wrong, by this sample of a running machine. `odd` is what it looks like alone."""
        if not in_range(rms, parameters):
            return "out_of_range"
        if rms == self.last:
            self.repeats += 1
        else:
            if self.repeats > self.longest and not self._is_stuck(parameters):
                self.longest = self.repeats
            self.last, self.repeats = rms, 1
        self.odd, self.odd_for = odd, self.odd_for + 1 if odd else 0
        if odd and self.odd_for >= ODD_SAMPLES[odd]:
            return odd
        return "stuck" if self._is_stuck(parameters) else None

    @property
    def has_fallen(self) -> bool:
        return self.odd == "fallen" and self.odd_for >= ODD_SAMPLES["fallen"]

    def _is_stuck(self, parameters: Parameters) -> bool:
        is_long = 0 < parameters.stuck_after <= self.repeats
        return is_long and self.repeats >= USUAL_RUNS * self.longest
