"""What the waveforms say of a channel's settings, logged once and not with every sample."""

import structlog

from monitor.gateway.source import Measurement
from monitor.gateway.watching import Complaints
from monitor.method.evidence import ANOTHER_SPEED, Speed

log = structlog.get_logger()


class Advice:
    def __init__(self) -> None:
        self._complaints = Complaints()
        self._told_rpm: dict[str, float] = {}

    def add(self, measured: Measurement) -> None:
        if (examined := measured.examination) is None:
            return
        name, obstacles = measured.channel, []
        # A clipped or flat input is logged where it is measured.
        if examined.evidence.obstacle in ("short", "slow"):
            obstacles.append(f"no part of {name} can be named: its waveform is {examined.reason}")
        self._complaints.update(name, obstacles)
        if examined.evidence.speed:
            self._tell_speed(name, examined.evidence.speed)

    def _tell_speed(self, name: str, speed: Speed) -> None:
        """Again only when it has moved on, since it is a little different in every minute."""
        told = self._told_rpm.get(name, speed.given_rpm)
        if abs(speed.rpm / told - 1) <= ANOTHER_SPEED:
            return
        if speed.differs:
            self._told_rpm[name] = speed.rpm
            log.warning(f"the speed differs from `rpm`. {speed.in_words()}", channel=name)
        elif speed.confirmed:
            del self._told_rpm[name]
            log.info("the speed agrees with `rpm` again", channel=name)
