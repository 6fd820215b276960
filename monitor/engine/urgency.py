"""How urgent a level alarm is. The messages' advice and the page's order both follow it."""

from typing import Literal

STOP_SOON_HOURS = 12
STOP_SOON_RATIO = 4
DOUBLED = 1.95
"""The least ratio that is shown as 2.0."""

LevelUrgency = Literal["stop", "repair", "check", "watch"]
MILDEST_FIRST: tuple[LevelUrgency, ...] = ("watch", "check", "repair", "stop")


def level_urgency(level: int, ratio: float | None, doubling_hours: float | None) -> LevelUrgency:
    """For S3 or S4. An S4 whose ratio is unknown is taken for damage."""
    fast = doubling_hours is not None and doubling_hours <= STOP_SOON_HOURS
    if level < 4:
        return "check" if fast else "watch"
    if fast or (ratio or 0) >= STOP_SOON_RATIO:
        return "stop"
    return "repair" if doubling_hours or ratio is None or ratio >= DOUBLED else "check"
