"""What every source of vibration hands to the gateway."""

from collections.abc import Iterator, Mapping
from threading import Event
from typing import NamedTuple, Protocol

from monitor.gateway.examination import Examination

CLIPPED_FROM = 0.001
"""The share of samples at the end of the range from which an RMS may read too low. A knock or
two in a minute stay under it."""


class Measurement(NamedTuple):
    """One channel's RMS at one time, with whatever else the source knows of it."""

    channel: str
    time: int
    rms: float
    unit: str | None = None
    features: Mapping[str, float] = {}
    rpm: float | None = None
    running: bool | None = None
    examination: Examination | None = None
    clipped: bool | None = None
    """None where the source has no waveform to tell by."""


class Batch(NamedTuple):
    """Measurements, and how far the source had read when it made them.

    The spool stores both in one transaction, so after a crash a row is either spooled and behind
    the bookmarks, or neither.
    """

    measurements: list[Measurement]
    bookmarks: Mapping[str, str | None] = {}
    """Only those that changed. None deletes one."""


class Source(Protocol):
    def batches(self, bookmarks: Mapping[str, str], stop: Event) -> Iterator[Batch]:
        """Carry on from the bookmarks until `stop` is set."""

    def probe(self) -> list[dict[str, object]]:
        """A short look at what would be published, as a table for someone who is setting up."""
