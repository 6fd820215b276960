"""Counting λ live: the share of the latest samples that lie above a limit.

Three windows watch for three kinds of failure, and the worst gives λ:

    jump    5 samples, a high limit   a sudden failure
    rise   13 samples, a low limit    a fault that grows over minutes or hours
    creep 240 samples, a fixed limit  wear so slow that the rolling baseline follows it

A knock counts in neither short one. For a jump, the sample before must be above the limit too, and
for a rise, the median of the last five. That median alone will do if it is above the ceiling.

A window is an integer with a bit for each sample.
"""

from dataclasses import dataclass
from math import inf
from typing import Literal

from monitor.engine.limits import Limits

Cause = Literal["jump", "rise", "creep"]

JUMP_WINDOW = 5
RISE_WINDOW = 13
CREEP_WINDOW = 240
RELEASE = 0.5
"""At S4 a limit is only this far up from the healthy level, so a fault that hovers is one alarm."""
REMOUNTED_MARGIN, REMOUNTED_FOR = 0.3, 400
"""A bearing does not wear while it stands. For so many samples after, a step this large is fine."""


@dataclass(slots=True)
class Windows:
    jump: int = 0
    rise: int = 0
    creep: int = 0
    has_jumped: bool = False
    """Whether the last sample was above the jump limit."""
    lenient_for: int = 0

    def interrupt(self) -> None:
        self.lenient_for = REMOUNTED_FOR

    def rise_limit(self, limits: Limits) -> float:
        if self.lenient_for:
            return max(limits.rise, (1 + REMOUNTED_MARGIN) * limits.level)
        return limits.rise

    def count(self, rms: float, typical: float, limits: Limits, at_s4: bool) -> tuple[float, Cause]:
        """λ with this sample, and the window that gives it."""
        rise_limit, creep_limit = self.rise_limit(limits), limits.creep
        jumps = rms > limits.jump and rms > rise_limit
        if at_s4:
            rise_limit -= (1 - RELEASE) * (rise_limit - limits.level)
            creep_limit -= (1 - RELEASE) * (creep_limit - limits.first_level)
        self.jump = _slide(self.jump, JUMP_WINDOW, 0b11 if jumps and self.has_jumped else 0)
        has_risen = min(rms, typical) > rise_limit or typical > (limits.ceiling or inf)
        self.rise = _slide(self.rise, RISE_WINDOW, has_risen)
        # Otherwise an hour's upset would hold the alarm for the length of the long window.
        if self.rise.bit_count() < RISE_WINDOW / 3:
            self.creep = _slide(self.creep, CREEP_WINDOW, rms > creep_limit)
        self.has_jumped = jumps
        if self.lenient_for:
            self.lenient_for -= 1

        jump = self.jump.bit_count() / JUMP_WINDOW
        rise = self.rise.bit_count() / RISE_WINDOW
        creep = self.creep.bit_count() / CREEP_WINDOW
        if rise >= jump and rise >= creep:
            return rise, "rise"
        return (jump, "jump") if jump >= creep else (creep, "creep")


def _slide(window: int, size: int, newest: int) -> int:
    return (window << 1 | newest) & ((1 << size) - 1)
