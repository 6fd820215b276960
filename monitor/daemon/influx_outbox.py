"""Empties the InfluxDB outbox in order, on a thread of its own, so that intake never waits."""

import sqlite3
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import structlog

from monitor import clock
from monitor.influx.client import Influx, Refused, Unavailable
from monitor.language import N_
from monitor.settings.connections import InfluxSettings
from monitor.store import outboxes, schema
from monitor.store.writer import Store

BATCH_POINTS = 5000
PAUSE = 0.1
LONGEST_BACKOFF = 10.0
# So many in a row, with none taken, are no longer a few bad points.
REFUSED_IN_A_ROW = 5

log = structlog.get_logger()


class PointSender(threading.Thread):
    def __init__(
        self, settings: InfluxSettings, store: Store, post: Callable[[Callable[[], None]], None]
    ) -> None:
        """`post` has the main thread run a function in its next transaction."""
        super().__init__(name="influx", daemon=True)
        self._influx, self._store, self._post = Influx(settings), store, post
        self._folder: Path = store.path.parent
        self._sent_through = 0
        self._most = BATCH_POINTS
        self._refused_in_a_row, self._first_refusal = 0, ""
        self.stopping = threading.Event()
        self.problem: str | None = None

    def run(self) -> None:
        backoff, tried = PAUSE, False
        with schema.opened(self._folder) as db:
            while True:
                try:
                    sent = self._send_batch(db)
                    if not sent and not tried:
                        self._influx.probe()  # a wrong token shows before the first sample
                except Unavailable as error:
                    self._report(str(error))
                    backoff = min(2 * backoff, LONGEST_BACKOFF)
                    pause = max(backoff, error.retry_after)
                else:
                    self._report(self._refusing())
                    backoff, tried = PAUSE, True
                    pause = 0 if sent >= BATCH_POINTS else PAUSE
                if self.stopping.wait(pause):
                    return

    def _refusing(self) -> str | None:
        if self._refused_in_a_row < REFUSED_IN_A_ROW:
            return None
        return N_(
            "{refusal}. It refuses every point. Mend that, then send them again with "
            "`bearing-monitor quarantine --resend`.",
            refusal=self._first_refusal,
        )

    def _report(self, problem: str | None) -> None:
        if problem and problem != self.problem:
            log.warning("points are kept until InfluxDB takes them", problem=problem)
        elif self.problem and not problem:
            log.info("InfluxDB works again")
        self.problem = problem

    def _send_batch(self, db: sqlite3.Connection) -> int:
        lines, last = outboxes.points_after(db, self._sent_through, BATCH_POINTS)
        if lines:
            refused, done = [], 0
            while done < len(lines):
                part = lines[done : done + self._most]
                refused += self._write(part)
                done += len(part)
            if len(refused) < len(lines):
                self._refused_in_a_row = 0
            else:
                if not self._refused_in_a_row:  # one wording, or each point would be a new problem
                    self._first_refusal = refused[0][1]
                self._refused_in_a_row += len(refused)
            self._sent_through = last
            self._post(partial(self._clear, last, refused))
        return len(lines)

    def _write(self, lines: list[str]) -> list[tuple[str, str]]:
        """Write what the server will take, halving to find the rest: those lines, and why."""
        try:
            self._influx.write(lines)
        except Refused as error:
            if len(lines) == 1:
                return [(lines[0], str(error))]
            half = len(lines) // 2
            if error.too_large:
                self._most = min(self._most, half)
        else:
            return []
        return self._write(lines[:half]) + self._write(lines[half:])

    def _clear(self, last: int, refused: list[tuple[str, str]]) -> None:
        outboxes.clear_points_through(self._store.db, last)
        outboxes.quarantine(self._store.db, clock.now(), refused)
        if refused:
            text = "points were refused and are in quarantine; see `bearing-monitor quarantine`"
            self._store.after_commit(
                partial(log.warning, text, points=len(refused), reason=refused[0][1])
            )
