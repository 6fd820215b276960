"""Two clocks that nobody can set, for all that is a duration. Both run on across restarts.

The steady clock runs as the PC's does, but takes no part in its steps. It times shelvings and
escalations. The listening clock runs only while a sample could be heard. It times silence.
"""

import sqlite3
import time

import structlog

from monitor import clock
from monitor.store import meta

LEAST_STEP = 2000
"""Milliseconds. A smaller correction of the PC's clock is followed."""
LONGEST_TICK = 2.0
"""Seconds. A longer pause between two looks was the daemon's own: a sleep, a stall."""
NOTED_EVERY = 5.0

log = structlog.get_logger()


class Clocks:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db, noted = db, meta.recall(db, "clocks", {})
        self.offset: int = noted.get("offset", 0)
        """How far the PC's clock is ahead of the steady one."""
        self.put_back: int = noted.get("put_back", 0)
        """The size of the last step back."""
        self.listened: float = noted.get("listened", 0.0)
        """In seconds."""
        self.heard_until: int = noted.get("heard_until", 0)
        """By the steady clock: whatever was sent before this has come."""
        self._wall, self._looked_at = clock.now(), time.monotonic()
        self._noted_at = self._looked_at
        # While the daemon was down, a step forward cannot be told from time that has passed.
        if (behind := noted.get("steady", 0) - self.steady) > LEAST_STEP:
            self._step(-behind)

    @property
    def steady(self) -> int:
        return clock.now() - self.offset

    def look(self, listening: bool, caught_up: bool) -> None:
        """At each turn of the loop."""
        wall, now = clock.now(), time.monotonic()
        passed = now - self._looked_at
        if abs(step := wall - self._wall - round(1000 * passed)) > LEAST_STEP:
            self._step(step)
        if listening:
            self.listened += min(passed, LONGEST_TICK)
        if listening and caught_up:
            self.heard_until = self.steady
        self._wall, self._looked_at = wall, now

    def _step(self, step: int) -> None:
        log.info("the PC's clock has been set", seconds=round(step / 1000))
        self.offset += step
        self._noted_at -= NOTED_EVERY  # a kill must not lose it
        self.put_back = -step if step < 0 else self.put_back

    def note(self, at_once: bool) -> None:
        """Inside a transaction. With nothing else to write, the disk is left alone for a while."""
        if at_once or time.monotonic() - self._noted_at >= NOTED_EVERY:
            self._noted_at = time.monotonic()
            names = "offset", "put_back", "listened", "heard_until", "steady"
            meta.remember(self._db, "clocks", {name: getattr(self, name) for name in names})
