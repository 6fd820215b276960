"""A life test: its conditions, its specimens, and what became of them."""

from typing import Literal, NamedTuple

from monitor.messages.details import Details
from monitor.times import FOREVER, Span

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
    stops: tuple[Span, ...] = ()
    """Those that were recorded by hand, in order and apart."""
    void: bool = False
    """It stays on record, and counts for nothing."""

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
    gaps: tuple[Span, ...] = ()
    """The long ones among them, in which the bench may well have stood."""
