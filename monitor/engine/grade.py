"""λ with the figures that follow from it, and the hold that keeps a level from chattering."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from monitor.method import reliability


class Grade(NamedTuple):
    variation_probability: float
    pmr: float
    pmrr: float
    level: int


@lru_cache(maxsize=4096)
def grade_of(variation: float, intrinsic_variation: float) -> Grade:
    relative = reliability.pmrr(variation, intrinsic_variation)
    return Grade(variation, reliability.pmr(variation), relative, reliability.level(relative))


@dataclass(slots=True)
class Hold:
    """Shows a worse grade at once, and a better one when it has lasted.

    What is held is the whole grade, never the level alone, so the published PMRR always gives the
    published level.
    """

    clock: float = 0.0
    held: list[tuple[Grade, float]] = field(default_factory=list)
    """The latest grade of each level, worst first, and when it lapses by the clock."""

    @property
    def shown(self) -> Grade | None:
        return self.held[0][0] if self.held else None

    @property
    def level(self) -> int:
        return self.held[0][0].level if self.held else 1

    def update(self, grade: Grade, patience: int, pace: float = 1.0) -> None:
        """`pace` is how much this sample counts towards the `patience` of the grades held."""
        self.clock += pace
        held = self.held
        while held and held[-1][0].level <= grade.level:
            held.pop()
        held.append((grade, self.clock + patience))
        if held[0][1] <= self.clock:
            # The levels that were only passed on the way down lapse together, as one event.
            while held[0][1] <= self.clock + patience / 2:
                del held[0]
