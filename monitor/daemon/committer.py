"""One transaction for all that has come since the last, and what to do when it fails."""

import sqlite3
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

import structlog

from monitor import clock
from monitor.daemon import inbox, retention, work
from monitor.daemon.attribution import Attribution
from monitor.daemon.backfill import backfill
from monitor.daemon.calendar import Calendar
from monitor.daemon.clocks import Clocks
from monitor.daemon.deafness import Deafness
from monitor.daemon.intake import Intake
from monitor.daemon.operators import Operators, is_command
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.errors import ServiceError
from monitor.language import ENGLISH, N_, speaking
from monitor.mqtt.subscriber import Delivery
from monitor.notify.recipients import Recipient, recipients_of
from monitor.settings import Settings
from monitor.store import failures, meta
from monitor.store.writer import Store

# Posted work rather shares a sample's flush to disk than makes one wait for its own.
POSTED_WAITS = 0.1
RETRY_AFTER = 1.0
# Held in memory while the store fails. Past this the broker is left to queue.
MOST_HELD_BYTES = 32 << 20
PRUNE_EVERY = 3600
REFUSALS_LOGGED_EVERY = 10

log = structlog.get_logger()


class Committed(NamedTuple):
    deliveries: list[Delivery]
    """These may now be acknowledged."""
    changed: list[LiveChannel]
    fed: list[LiveChannel]
    """Once for each sample that was graded."""


class _Indigestible(Exception):
    """A message, or work that was posted, ran into a fault of ours."""


class Committer:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self.clocks, self.calendar = Clocks(store.db), Calendar(store, clock.now())
        self.recipients = recipients_of(settings.notify)
        self._assemble()
        self.caught_up = True
        """Whether all that the broker had for the daemon has come."""
        self.away_until: int | None = None
        """When the connection was made, for as long as what was queued before may be arriving."""
        self.congested = False
        """Whether alarms wait for the broker. Bulk work would put more before the next one."""
        self.held: list[Delivery] = []
        self.counts: Counter[str] = Counter()
        self.problem: str | None = None
        self._posted: deque[Callable[[], object]] = deque()
        self._faults: dict[Delivery, str] = {}
        self._retry_at = self._minute_at = self._prune_at = self._log_refusal_at = 0.0
        self._committed_at = 0.0
        self._is_outdated = False
        """Whether the plant must be made anew: after a rollback, or for new settings."""
        self.post(lambda: self.plant.ledger.follow_recipients())

    def _assemble(self) -> None:
        self.plant = plant = Plant(self._store, self._settings, self.clocks, self.recipients)
        self._attribution, self._deafness = Attribution(plant), Deafness(plant)
        self.intake = Intake(plant, self.calendar, self._attribution, self._deafness)
        self.operators = Operators(plant, self.calendar, self.intake.reject)

    def reconfigure(self, settings: Settings, recipients: list[Recipient]) -> None:
        """New settings come into force just as at a start, and with the next transaction."""
        self._settings, self.recipients, self._is_outdated = settings, recipients, True
        self._prune_at = time.monotonic() + PRUNE_EVERY  # so that a slip can be put right
        self.post(lambda: self.plant.ledger.follow_recipients())

    def post(self, work: Callable[[], object]) -> None:
        """Run `work` in the next transaction, and again if that fails. Safe from any thread."""
        self._posted.append(work)

    @property
    def pending(self) -> bool:
        now = time.monotonic()
        posted = self._posted and now >= self._committed_at + POSTED_WAITS
        own = self._is_outdated or (not self.congested and self.plant.is_due(self.caught_up))
        return bool(self.held or posted or own) and now >= self._retry_at

    @property
    def flooded(self) -> bool:
        sizes = (len(held.payload) + 300 for held in self.held)
        return self.problem is not None and sum(sizes) > MOST_HELD_BYTES

    def commit(
        self, with_chores: bool, at_once: Callable[[], None] = lambda: None
    ) -> Committed | None:
        """None if nothing was stored, and all is to be tried again. `at_once` precedes the log."""
        posted = len(self._posted)
        try:
            if self._is_outdated:
                self._assemble()
            self._is_outdated = True
            self.intake.counts, self.intake.fed, self.intake.last_refusal = Counter(), [], None
            with speaking(self._settings.language), self._store.transaction():
                self._store.after_commit(at_once)
                taken, changed = self._transact(posted, with_chores)
        except sqlite3.OperationalError as error:
            self._store_failed(error)
            return None
        except _Indigestible:
            return None
        self._is_outdated = False
        for _ in range(posted):
            self._posted.popleft()
        return self._succeeded(taken, changed)

    def _transact(self, posted: int, with_chores: bool) -> tuple[int, list[LiveChannel]]:
        """Returns how many of the held messages it took, and the channels that it touched."""
        plant, db = self.plant, self._store.db
        changes, taken = db.total_changes, 0
        if self.problem:  # an empty transaction would prove nothing
            meta.remember(db, "recovered", clock.now())
        for index in range(posted):
            self._do_posted(index)
        enough = plant.work.effort + work.INTAKE_BUDGET
        while taken < len(self.held) and plant.work.effort < enough:
            self._take(self.held[taken])
            taken += 1
        if with_chores:
            self._add_chores()
        if with_chores or not self.congested:
            plant.do_work(self.caught_up and taken == len(self.held))
        changed = plant.save_touched()
        self.operators.queue_replies()
        self.clocks.note(at_once=db.total_changes > changes)
        return taken, changed

    def _do_posted(self, index: int) -> None:
        try:
            self._posted[index]()
        except (sqlite3.Error, ServiceError):
            raise
        except Exception as error:
            log.exception("a command or a result could not be handled; please report this")
            del self._posted[index]
            raise _Indigestible from error

    def _take(self, delivery: Delivery) -> None:
        if self._faults and delivery in self._faults:
            self.intake.reject(delivery, self._faults[delivery])
            return
        try:
            if is_command(delivery.topic):
                self.operators.take(delivery, self.away_until)
            else:
                self.intake.take(delivery)
        except (sqlite3.Error, ServiceError):
            raise
        except Exception as error:
            # The broker would bring it again after every restart, and no channel be live.
            log.exception("a message could not be handled; please report this")
            self._faults[delivery] = f"bearing-monitor failed on it ({error!r}); please report this"
            raise _Indigestible from error

    def _add_chores(self) -> None:
        """Once a second."""
        plant, queue = self.plant, self.plant.work
        queue.add("attribution", self._attribution.job())
        queue.add("deafness", self._deafness.job())
        if self._settings.influx:
            queue.add("backfill", backfill(self._store, queue))
        queue.add("inbox", inbox.job(plant))
        if time.monotonic() >= self._minute_at:
            self._minute_at = time.monotonic() + 60
            self.calendar.each_minute(clock.now())
        if time.monotonic() >= self._prune_at:
            self._prune_at = time.monotonic() + PRUNE_EVERY
            queue.add("retention", retention.prune(plant, self.calendar.aged))

    def _store_failed(self, error: sqlite3.OperationalError) -> None:
        if error.sqlite_errorcode == sqlite3.SQLITE_ERROR:
            raise error  # no fault of the disk, so waiting would not mend it
        self._retry_at = time.monotonic() + RETRY_AFTER
        problem = N_(
            "cannot write to {path} ({cause}). {remedy} Until then samples are left with the "
            "broker, and no alarm is raised.",
            path=self._store.path,
            cause=error,
            remedy=failures.remedy(error),
        )
        if problem != self.problem:
            self.problem = problem
            log.error("store problem", problem=problem)

    def _succeeded(self, taken: int, changed: list[LiveChannel]) -> Committed:
        intake, self._committed_at = self.intake, time.monotonic()
        if self.problem:
            self.problem = None
            log.info("the store works again")
        self.counts.update(intake.counts)
        if intake.last_refusal and time.monotonic() >= self._log_refusal_at:
            self._log_refusal_at = time.monotonic() + REFUSALS_LOGGED_EVERY
            topic, reason = intake.last_refusal
            if is_command(topic) and self._settings.language != ENGLISH:
                reason = "see the reply"
            log.warning("rejected", topic=topic, reason=reason, so_far=self.counts["rejected"])
        done = Committed(self.held[:taken], changed, intake.fed)
        del self.held[:taken]
        if not self.held:
            self._faults.clear()
        return done
