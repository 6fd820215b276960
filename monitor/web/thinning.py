"""Stored readings as spans. A page that refreshes a year's plot reads only its newest samples."""

import sqlite3
import threading
from collections import OrderedDict

from monitor.report.history import SPANS, Span
from monitor.store import samples
from monitor.store.channels import StoredChannel

# Each plot's spans take about 0.4 MB, and a bench's plot counts once for each channel.
_PLOTS_KEPT = 24


class Thinner:
    """Cuts time into slots whose width is a power of two, so that one plot's serve the next.

    A span that lies in the past changes only with the channel's revision.
    """

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[int, int, int], dict[int, Span | None]] = OrderedDict()
        self._lock = threading.Lock()

    def spans(
        self, db: sqlite3.Connection, stored: StoredChannel, start: int, end: int
    ) -> list[Span]:
        channel = stored.id
        if not (extent := samples.extent(db, channel, start, end)):
            return []
        first, last = extent[0], extent[-1]
        width = 1 << ((last - first) // SPANS).bit_length()
        with self._lock:
            known = self._kept.get(key := (channel, stored.revision, width), {})
        whole: dict[int, Span | None] = {}
        spans = []
        for slot in range(first - first % width, last + 1, width):
            bounds = max(slot, first), min(slot + width - 1, last)
            uncut = bounds == (slot, slot + width - 1)
            if uncut and slot in known:
                span = known[slot]
            else:
                row = Span(*samples.extremes(db, channel, *bounds))
                span = row if row.samples else None
            if uncut:
                whole[slot] = span
            if span:
                spans.append(span)
        with self._lock:
            self._kept[key] = whole
            self._kept.move_to_end(key)
            if len(self._kept) > _PLOTS_KEPT:
                self._kept.popitem(last=False)
        return spans
