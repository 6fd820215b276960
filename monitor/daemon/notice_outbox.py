"""Empties one target's outbox on a thread of its own, so that one that hangs delays nothing."""

import sqlite3
import threading
import time
from collections.abc import Callable
from functools import partial

import structlog

from monitor.daemon.notice_target import Target
from monitor.errors import ServiceError
from monitor.messages import notice_text
from monitor.messages.health import Health
from monitor.store import notices, schema
from monitor.store.writer import Store

# Seconds.
PAUSE = 0.25
FIRST_RETRY, LONGEST_RETRY, EARLY_RETRY, EARLY = 2.0, 300.0, 20.0, 600.0
HANGS_AFTER = 45.0
LASTING = 60.0
# A storm that does not end is cut after this many times its gathering.
LONGEST_STORM = 5
MOST_AT_ONCE = 20_000

log = structlog.get_logger()


class NoticeSender(threading.Thread):
    def __init__(
        self,
        target: Target,
        store: Store,
        post: Callable[[Callable[[], None]], None],
        health: Callable[[], Health],
        page: str | None,
    ) -> None:
        super().__init__(name=target.name, daemon=True)
        self._target, self._store, self._post = target, store, post
        self._health, self._page = health, page
        self._batch: list[notices.Notice] = []
        self._read_through = 0
        self._first_at = self._last_at = self._retry_at = 0.0
        self._failing_since: float | None = None
        self._sending_since: float | None = None
        self._failure: str | None = None
        self._troubled_since: float | None = None
        self._trouble_told = False
        self.stopping = threading.Event()

    @property
    def problem(self) -> str | None:
        since = self._sending_since
        if self._failure is None and since and time.monotonic() - since > HANGS_AFTER:
            return f"{self.name} ({self._target.service}) does not answer. Its notifications wait."
        return self._failure

    def run(self) -> None:
        with schema.opened(self._store.path.parent) as db:
            while not self.stopping.wait(PAUSE):
                self.step(db)

    def step(self, db: sqlite3.Connection) -> None:
        self._gather(db)
        if time.monotonic() >= self._retry_at:
            self._send_events()
        if time.monotonic() >= self._retry_at and "daemon" in self._target.table.kinds:
            self._send_problems()

    def _gather(self, db: sqlite3.Connection) -> None:
        room = MOST_AT_ONCE - len(self._batch)
        if fresh := notices.ready(db, self.name, self._read_through, room):
            self._last_at = time.monotonic()
            self._first_at = self._first_at if self._batch else self._last_at
            self._batch += fresh
            self._read_through = fresh[-1].id

    def _send_events(self) -> None:
        if not self._batch:
            return
        gather, now = min(notice.gather for notice in self._batch), time.monotonic()
        if now < min(self._last_at + gather, self._first_at + LONGEST_STORM * gather):
            return
        if self._send(notice_text.of_events([notice.body for notice in self._batch], self._page)):
            self._post(
                partial(notices.clear_through, self._store.db, self.name, self._batch[-1].id)
            )
            self._batch = []

    def _send_problems(self) -> None:
        """From memory, as the store may be what fails. One that outlasts a kill is told anew."""
        health, now = self._health(), time.monotonic()
        problems = [problem for problem in health.problems if problem != self._failure]
        self._troubled_since = (self._troubled_since or now) if problems else None
        patience = max(LASTING, 60 * self._target.table.wait_minutes)
        lasting = self._troubled_since is not None and now - self._troubled_since >= patience
        over = self._trouble_told and not problems
        if over and not self._target.table.all_clears:
            self._trouble_told = False
        elif over or (lasting and not self._trouble_told):
            text = notice_text.of_problems(health.instance, problems, self._page)
            self._trouble_told = bool(problems) if self._send(text) else self._trouble_told
        elif not (self._batch or lasting):
            self._failure = self._failing_since = None  # what it failed on has passed

    def _send(self, text: notice_text.Text) -> bool:
        self._sending_since = time.monotonic()
        try:
            self._target.send(text)
        except ServiceError as error:
            now = time.monotonic()
            if str(error) != self._failure:
                log.warning("notifications are kept until they can be sent", problem=str(error))
            self._failure, self._failing_since = str(error), self._failing_since or now
            failing = now - self._failing_since
            self._retry_at = now + min(
                max(FIRST_RETRY, failing), EARLY_RETRY if failing < EARLY else LONGEST_RETRY
            )
            return False
        finally:
            self._sending_since = None
        self._failure = self._failing_since = None
        log.info("notified", target=self.name, subject=text.subject)
        return True
