"""A life test: its conditions, its specimens, and what became of them."""

from typing import Literal, NamedTuple

from monitor.messages.details import Details
from monitor.times import FOREVER

Outcome = Literal["running", "failed", "suspended"]


class Mounted(NamedTuple):
    """A specimen in one test. With no `channel`, the bench's sensors hear it with the others."""

    specimen: str
    channel: str | None = None
    status: Outcome = "running"
    mode: str | None = None


class LifeTest(NamedTuple):
    id: int
    name: str
    bench: str
    started: int
    finished: int | None
    details: Details
    specimens: tuple[Mounted, ...]
    imported: bool = False

    @property
    def span(self) -> tuple[int, int]:
        return self.started, FOREVER if self.finished is None else self.finished

    @property
    def site(self) -> str:
        """Whose samples it has: its bench's, or those that came with it from a file."""
        return f"/{self.id}" if self.imported else self.bench


class Hours(NamedTuple):
    running: float = 0.0
    bridged: float = 0.0
    """How much of `running` lies in gaps of the data, with the machine running on both sides."""
