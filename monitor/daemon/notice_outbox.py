"""Empties one recipient's outbox on a thread of its own, so that one that hangs delays nothing."""

import sqlite3
import threading
import time
from collections.abc import Callable
from functools import partial

import structlog

from monitor.errors import ServiceError
from monitor.language import N_, speaking
from monitor.messages.health import Health
from monitor.notify import texts
from monitor.notify.recipients import Recipient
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
        recipient: Recipient,
        manner: texts.Manner,
        store: Store,
        post: Callable[[Callable[[], None]], None],
        health: Callable[[], Health],
    ) -> None:
        super().__init__(name=recipient.label, daemon=True)
        self.recipient, self._store, self._post = recipient, store, post
        self._health, self._manner = health, manner
        self._batch: list[notices.Notice] = []
        self._read_through = 0
        self._first_at = self._last_at = self._retry_at = 0.0
        self._failing_since: float | None = None
        self._sending_since: float | None = None
        self._failure: str | None = None
        self._troubled_since: dict[str, float] = {}
        self._troubles_told: set[str] = set()
        """Both by the part of the daemon that has a problem."""
        self.stopping = threading.Event()

    def follow(self, recipient: Recipient, manner: texts.Manner) -> None:
        """With new settings, such as a password that has been mended, it tries again at once."""
        self.recipient, self.name, self._manner = recipient, recipient.label, manner
        self._retry_at = 0.0

    @property
    def problem(self) -> str | None:
        since = self._sending_since
        if self._failure is None and since and time.monotonic() - since > HANGS_AFTER:
            return N_("{name} does not answer. Its notifications wait.", name=self.name)
        return self._failure

    def run(self) -> None:
        with schema.opened(self._store.path.parent) as db:
            while not self.stopping.wait(PAUSE):
                self.step(db)

    def step(self, db: sqlite3.Connection) -> None:
        self._gather(db)
        with speaking(self._manner.language):
            if time.monotonic() >= self._retry_at:
                self._send_events()
            if time.monotonic() >= self._retry_at and "daemon" in self.recipient.table.kinds:
                self._send_problems()

    def _gather(self, db: sqlite3.Connection) -> None:
        room = MOST_AT_ONCE - len(self._batch)
        if fresh := notices.ready(db, self.recipient.key, self._read_through, room):
            self._last_at = time.monotonic()
            self._first_at = self._first_at if self._batch else self._last_at
            self._retry_at = min(self._retry_at, self._last_at + EARLY_RETRY)
            self._batch += fresh
            self._read_through = fresh[-1].id

    def _send_events(self) -> None:
        if not self._batch:
            return
        gather, now = min(notice.gather for notice in self._batch), time.monotonic()
        if now < min(self._last_at + gather, self._first_at + LONGEST_STORM * gather):
            return
        if self._send(texts.of_events([notice.body for notice in self._batch], self._manner)):
            db, last = self._store.db, self._batch[-1].id
            self._post(partial(notices.clear_through, db, self.recipient.key, last))
            self._batch = []

    def _send_problems(self) -> None:
        """From memory, as the store may be what fails. One that outlasts a kill is told anew."""
        health, now, table = self._health(), time.monotonic(), self.recipient.table
        problems = health.problems_by_part
        problems.pop(self.name, None)
        self._troubled_since = {part: self._troubled_since.get(part, now) for part in problems}
        patience = max(LASTING, 60 * table.wait_minutes)
        lasting = {part for part, since in self._troubled_since.items() if now - since >= patience}
        if lasting - self._troubles_told or (self._troubles_told - lasting and table.all_clears):
            newest_first = sorted(lasting, key=self._troubled_since.__getitem__, reverse=True)
            said = {part: problems[part] for part in newest_first}
            if not self._send(texts.of_problems(health.instance, said, self._manner.page)):
                return
        elif not self._batch:
            self._failure = self._failing_since = None  # it has nothing left to fail on
        self._troubles_told = lasting

    def _send(self, message: texts.Message) -> bool:
        self._sending_since = now = time.monotonic()
        is_overdue = now - (self._failing_since or now) >= LASTING
        try:
            text, refused = self.recipient.send(message, is_overdue)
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
        if refused:
            log.warning("only a shorter notification was taken", target=self.name, reason=refused)
        log.info("notified", target=self.name, subject=text.subject)
        return True
