"""Which changes of a bearing are news: a new level, and at S4 each doubling or graver advice."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from monitor.engine.records import Hint
from monitor.engine.urgency import DOUBLED, MILDEST_FIRST, LevelUrgency, level_urgency
from monitor.method.fault_orders import Part

CLEARLY_WORSE = 1.2
"""A ratio of 2, 4, 8 and so on is news if it is at least this far above the last one told."""


class Figures(NamedTuple):
    """How the bearing stands, beside its reading."""

    level: int
    typical: float
    healthy: float
    ratio: float | None
    doubling_hours: float | None
    has_crept: bool
    part: Part | None


@dataclass(slots=True)
class LevelAlarm:
    told: float | None = None
    """The ratio in the last event of the standing S4."""
    gravest: LevelUrgency | None = None
    """Of all that it has advised."""
    eased_for: int = 0
    episodes: int = 0
    hint: Hint | None = None
    """What else than a fault it may be."""

    def urgency(self, now: Figures) -> LevelUrgency:
        """Damage does not heal when it goes quieter, and a named part is damage."""
        ratio = max(now.ratio or 0, self.told or 0, DOUBLED if now.part else 0)
        return level_urgency(now.level, ratio or None, now.doubling_hours)

    def change_level(self, now: Figures, hint: Hint | None) -> None:
        self.told, self.eased_for, self.hint = now.ratio if now.level == 4 else None, 0, hint
        self.gravest = self.urgency(now)
        if now.level == 4:
            self.episodes += 1

    def has_worsened(self, now: Figures, hold: int) -> bool:
        """After a further sample at S4."""
        if not now.ratio:
            return False
        told = self.told or now.ratio
        has_doubled = now.ratio >= max(2, 2 ** math.ceil(math.log2(CLEARLY_WORSE * told)))
        urgency, gravest = self.urgency(now), self.gravest
        is_graver = MILDEST_FIRST.index(urgency) > MILDEST_FIRST.index(gravest or urgency)
        must_stop = is_graver and urgency == "stop"
        # After a burst, the same height must be news again when the bearing gets there in earnest.
        self.eased_for = self.eased_for + 1 if now.ratio < told / 2 else 0
        self.told = told
        if has_doubled or must_stop or self.eased_for > 4 * hold:
            self.told, self.eased_for, self.gravest = now.ratio, 0, None
        self.gravest = self.gravest or self.urgency(now)
        return has_doubled or must_stop
