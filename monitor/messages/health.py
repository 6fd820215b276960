"""How the daemon and its connections are doing, at one moment."""

from collections.abc import Mapping
from typing import NamedTuple


class Health(NamedTuple):
    """A `*_problem` is None while that part works, and otherwise a sentence with the remedy."""

    instance: str
    started: int
    broker: str
    broker_problem: str | None
    influx: str | None
    """None where no InfluxDB is set."""
    influx_problem: str | None
    store_problem: str | None
    channels: int
    accepted: int
    repeated: int
    late: int
    rejected: int
    sessions_lost: int
    """These five count from the daemon's start."""
    unsent_points: int
    unsent_alarms: int
    quarantined_points: int
    notify_problems: Mapping[str, str] = {}
    """By recipient."""
    heartbeat_problem: str | None = None
    settings_problem: str | None = None
    restart_notice: str | None = None
    """Which of the config's changes wait for a restart. That is no problem: the watch goes on."""

    @property
    def problems_by_part(self) -> dict[str, str]:
        parts = {
            "store": self.store_problem,
            "settings": self.settings_problem,
            "broker": self.broker_problem,
            "influx": self.influx_problem,
            **self.notify_problems,
            "heartbeat": self.heartbeat_problem,
        }
        return {part: problem for part, problem in parts.items() if problem}

    @property
    def problems(self) -> list[str]:
        return list(self.problems_by_part.values())
