"""A stretch of one channel's waveform, and the evidence in it."""

from typing import NamedTuple

from monitor.method.density import Floats
from monitor.method.diagnosis import FEWEST_TURNS, diagnose
from monitor.method.envelope import STRETCH_TURNS
from monitor.method.evidence import Evidence, evidence_of, rpm_text
from monitor.method.fault_orders import Part
from monitor.settings.gateway import GatewayChannel

AMPLE_SECONDS = 10.0
"""The work grows with the length, so a slow shaft gets no more than it needs."""


class Examination(NamedTuple):
    samples: Floats
    rate: float
    evidence: Evidence
    part: Part | None
    reason: str | None
    """The verdict on this stretch alone, for the person who sets up. The daemon makes its own."""


def samples_wanted(channel: GatewayChannel, rate: float) -> int:
    """How much of a minute is examined: 256 turns where that is cheap. 0 with no bearing."""
    if channel.rpm is None:
        return 0
    turn = 60 / channel.rpm
    return round(rate * min(2 * STRETCH_TURNS * turn, max(AMPLE_SECONDS, 3 * FEWEST_TURNS * turn)))


def examine(samples: Floats, rate: float, channel: GatewayChannel) -> Examination:
    rpm, orders = channel.rpm, channel.fault_orders
    assert rpm is not None and orders is not None
    found = diagnose(samples, rate, rpm, orders)
    return Examination(samples, rate, evidence_of(found, rpm, orders), found.part, found.reason)


def remark(examined: Examination | None) -> dict[str, object]:
    """Columns for `--probe`."""
    if examined is None:
        return {"fault lines": None, "rpm": None}
    speed = examined.evidence.speed
    return {
        "fault lines": examined.part or examined.reason or "none",
        "rpm": rpm_text(speed.rpm) if speed and speed.confirmed else "unconfirmed",
    }
