"""Which of a bearing's regimes a speed belongs to. The one last used comes first among them."""

from monitor.engine.regime import Regime

MOST_REGIMES = 12
PATIENCE = 20
"""A regime may give way to another when it has been unused for this many times its length."""
NEAR_SPEED = 1.25
IMPLAUSIBLE = 3.0


def select(regimes: list[Regime], rpm: float | None, age: int) -> Regime | None:
    """The regime of this speed, moved to the front; None if there is no room for another."""
    if not regimes[0].serves(rpm):
        place = next((i for i, other in enumerate(regimes) if other.serves(rpm)), None)
        if place is None and len(regimes) >= MOST_REGIMES and not _make_room(regimes, age):
            return None
        regimes.insert(0, Regime() if place is None else regimes.pop(place))
    regimes[0].use(rpm, age)
    return regimes[0]


def graded_as(regimes: list[Regime], rpm: float, rms: float) -> float:
    """A new speed counts as the known one next to it, if it is far louder than speed can explain.

    A seizing bearing slows its shaft, and must not be learnt as a healthy one at another speed.
    """
    known = [regime for regime in regimes if regime.learnt]
    if any(regime.serves(rpm) for regime in known):
        return rpm
    for regime in known:
        if regime.rpm and regime.level:
            ratio = abs(rpm) / regime.rpm
            is_near = 1 / NEAR_SPEED <= ratio <= NEAR_SPEED
            if is_near and rms > IMPLAUSIBLE * regime.level * max(1, ratio) ** 2:
                return regime.rpm
    return rpm


def _make_room(regimes: list[Regime], age: int) -> bool:
    spare = [
        (len(regime.series.values), -place)
        for place, regime in enumerate(regimes)
        if not regime.pinned
        and (not regime.learnt or age - regime.last_used > PATIENCE * len(regime.series.values))
    ]
    if spare:
        del regimes[-min(spare)[1]]
    return bool(spare)
