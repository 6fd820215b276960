"""How often a flaw on each part of a rolling bearing is struck, in multiples of shaft speed.

    r = d/D · cos(angle)
    BPFO = n/2 · (1 - r)      BSF = D/2d · (1 - r²)
    BPFI = n/2 · (1 + r)      FTF = (1 - r) / 2

n is the number of rolling elements, d their diameter and D the pitch diameter. The inner ring
turns and the outer one stands.

>>> orders = FaultOrders.from_geometry(19, 7.144, 54, contact_angle=25)
>>> [round(order, 3) for order in (orders.bpfo, orders.bpfi, orders.bsf, orders.ftf)]
[8.361, 10.639, 3.725, 0.44]
"""

import math
from dataclasses import dataclass
from typing import Literal, Self

from monitor.errors import InputError
from monitor.language import N_

Part = Literal["outer", "inner", "ball", "cage"]
PARTS: tuple[Part, ...] = ("outer", "inner", "ball", "cage")
PART_NAMES: dict[Part, str] = {
    "outer": N_("outer race"),
    "inner": N_("inner race"),
    "ball": N_("rolling element"),
    "cage": N_("cage"),
}
HIGHEST_ORDER = 200


@dataclass(frozen=True)
class FaultOrders:
    """Outer race, inner race, a rolling element's spin (not doubled), and the cage."""

    bpfo: float
    bpfi: float
    bsf: float
    ftf: float

    def __post_init__(self) -> None:
        for name, order in vars(self).items():
            highest = 1 if name == "ftf" else HIGHEST_ORDER
            if not 0.1 < order < highest:
                raise InputError(
                    f"{name} is {order:g}, and no bearing has that: give it in multiples of shaft "
                    f"speed, between 0.1 and {highest}, and not in Hz"
                )
        if self.bpfo > self.bpfi:
            raise InputError(
                f"bpfo ({self.bpfo:g}) is above bpfi ({self.bpfi:g}), so each race would be "
                "taken for the other: swap them"
            )

    @classmethod
    def from_geometry(
        cls,
        elements: float,
        element_diameter: float,
        pitch_diameter: float,
        contact_angle: float = 0,
    ) -> Self:
        """`elements` in one row, the diameters in any one unit, and the angle in degrees."""
        if not 3 <= elements <= HIGHEST_ORDER or elements % 1:
            raise InputError(f"a bearing cannot have {elements:g} elements: count those of one row")
        if not 0 <= contact_angle <= 90:
            raise InputError(f"the contact angle is {contact_angle:g}: give 0 to 90 degrees")
        room = pitch_diameter * math.sin(math.pi / elements)
        # A full complement touches, and its catalogue figures are rounded.
        if not pitch_diameter / HIGHEST_ORDER < element_diameter <= 1.05 * room:
            raise InputError(
                f"{elements:g} elements of diameter {element_diameter:g} do not suit a pitch "
                f"diameter of {pitch_diameter:g}: check their order, and give both in one unit"
            )
        r = element_diameter / pitch_diameter * math.cos(math.radians(contact_angle))
        spin = pitch_diameter / (2 * element_diameter) * (1 - r * r)
        return cls(elements / 2 * (1 - r), elements / 2 * (1 + r), spin, (1 - r) / 2)

    @property
    def lines(self) -> dict[Part, float]:
        """Where each part's fault shows. A flaw on an element strikes both races in each spin."""
        return {"outer": self.bpfo, "inner": self.bpfi, "ball": 2 * self.bsf, "cage": self.ftf}
