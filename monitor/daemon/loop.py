"""The daemon: its parts, and the one loop that drives them.

Each turn of the loop takes the messages that have come and the work that other threads have
posted, commits all that they cause in one transaction, and only then acknowledges and publishes.
The main thread alone touches the engines, the broker connection and the store's writing side.
"""

import sqlite3
import threading
import time
from concurrent.futures import Future
from contextlib import ExitStack, closing
from functools import partial
from typing import Self

import structlog

from monitor import __version__, clock
from monitor.daemon.analyst import Analyst
from monitor.daemon.committer import Committer
from monitor.daemon.embedded_broker import EmbeddedBroker
from monitor.daemon.messengers import Messengers
from monitor.daemon.operators import refused
from monitor.daemon.publisher import Publisher
from monitor.daemon.reloading import Reloaded, Reloader, Source
from monitor.daemon.watchdog import Watchdog
from monitor.errors import ServiceError
from monitor.language import _
from monitor.lifetests import tables
from monitor.messages.commands import Command, Reply
from monitor.messages.health import Health
from monitor.messages.outgoing import StatusMessage
from monitor.messages.topics import COMMAND_TOPICS, status_topic
from monitor.mqtt.link import BrokerLink, Session
from monitor.settings import Settings
from monitor.settings.connections import HttpSettings
from monitor.store import meta, outboxes, schema
from monitor.store.writer import Store
from monitor.topic_filters import widest

TICK = 0.25
IDLE_AFTER = 0.003
BACKLOG_MESSAGES = 10
# After a batch of a backlog, the next may wait this long for its acknowledgement to arrive.
BACKLOG_LULL = 0.05
# Seconds after connecting, within which the broker begins to hand over what it has queued.
QUEUE_BEGINS_WITHIN = 2.0
STATUS_EVERY = 60
STOP_GRACE = 5.0

log = structlog.get_logger()


def _topics_of(settings: Settings) -> list[str]:
    return widest([*settings.sample_topics, COMMAND_TOPICS])


class Daemon:
    """A context manager that starts every part; `run` then turns until `stop` is called."""

    def __init__(self, settings: Settings, source: Source | None = None) -> None:
        self.settings = settings
        self._reloader = source and Reloader(source, settings)
        self.page: str | None = None
        self._started = clock.now()
        self._threads: list[threading.Thread] = []
        self._stopping = False
        self._noted: dict[str, object] = {}
        self._last_turn, self._busy_turns = time.monotonic(), 0
        self._lull_until = self._connected_at = 0.0
        self._connection: int | None = None
        self._announced: tuple[int, list[str], float] = (0, [], 0.0)

    def __enter__(self) -> Self:
        with ExitStack() as parts:
            self._store = parts.enter_context(closing(Store(self.settings.state_dir)))
            with schema.explained(self._store.path):
                self._assemble()
            self._start(parts)
            self._parts = parts.pop_all()
        return self

    def __exit__(self, *_error: object) -> None:
        self._parts.close()

    def _assemble(self) -> None:
        settings, store = self.settings, self._store
        self._committer = committer = Committer(store, settings)
        post, self._backlog = committer.post, outboxes.backlog(store.db)
        self._topics = _topics_of(settings)
        self._link: BrokerLink | EmbeddedBroker = (
            self._outside_link()
            if settings.mqtt.url
            else EmbeddedBroker(settings.mqtt, self._topics, store, post)
        )
        self._publisher = Publisher(store, self._link, lambda: committer.plant.roster, post)
        self._watchdog = Watchdog()
        self._analyst = Analyst(settings, store, lambda: committer.plant, post)
        self._messengers = Messengers(store, post, self.health)
        post(self._write_life_tests)
        self._sender = None
        if settings.influx:
            from monitor.daemon.influx_outbox import PointSender  # a third of the start-up time

            self._sender = PointSender(settings.influx, store, post)

    def _write_life_tests(self) -> None:
        """At each start, as an InfluxDB may have been added since."""
        for test in tables.oldest_first(self._store.db):
            self._committer.plant.journal.life_test(test)

    def _outside_link(self) -> BrokerLink:
        settings, former = self.settings, meta.recall(self._store.db, "topics", [])
        self._committer.post(self._remember_topics)
        will = status_topic(settings.instance), self._status_message(None)
        client_id = f"bearing-monitor-{settings.instance}"
        return BrokerLink(settings.mqtt, client_id, self._topics, Session(will, former), log)

    def _remember_topics(self) -> None:
        """Before they are subscribed to. They are dropped only once unsubscribed from."""
        db = self._store.db
        meta.remember(db, "topics", sorted({*meta.recall(db, "topics", []), *self._topics}))

    def _start(self, parts: ExitStack) -> None:
        settings = self.settings
        if settings.http.enabled:
            self._start_page(parts)
        parts.callback(self._link.close)
        if isinstance(self._link, EmbeddedBroker):
            self._link.start()
        parts.callback(self._messengers.stop)
        self._messengers.follow(settings, self._committer.recipients, self.page)
        for thread in (self._watchdog, self._analyst, self._sender, self._reloader):
            if thread:
                thread.start()
                parts.callback(thread.stopping.set)
                self._threads.append(thread)
        log.info(
            "started",
            version=__version__,
            profile=settings.profile,
            broker=settings.mqtt.address + ("" if settings.mqtt.url else " (embedded)"),
            influx=settings.influx and settings.influx.url,
            store=str(self._store.path),
            page=self.page,
        )

    def _start_page(self, parts: ExitStack) -> None:
        from monitor.web import start_web

        http = self.settings.http
        try:
            web = start_web(lambda: self.settings, self.health, self.submit)
        except ServiceError:
            if "listen" in http.model_fields_set:
                raise
            # A port that nobody chose is no reason to leave the bearings unwatched.
            log.warning("the page's usual port is taken, so it has another", usual=http.listen)
            anywhere = {"http": HttpSettings(listen=f"{http.host}:0", token=http.token)}
            web = start_web(
                lambda: self.settings.model_copy(update=anywhere), self.health, self.submit
            )
        parts.callback(web.close)
        self.page = web.url

    def stop(self) -> None:
        """Safe from any thread and from a signal handler."""
        self._stopping = True

    def reload(self) -> None:
        """Have the config read again. Safe from a signal handler."""
        if self._reloader:
            self._reloader.is_asked = True

    def health(self) -> Health:
        """Safe from any thread."""
        influx, counts = self.settings.influx, self._committer.counts
        heartbeat, reloader = self._messengers.heartbeat, self._reloader
        return Health(
            self.settings.instance,
            self._started,
            self.settings.mqtt.address,
            self._link.problem or self._publisher.problem,
            influx.url if influx else None,
            self._sender.problem if self._sender else None,
            self._committer.problem,
            len(self._committer.plant.roster),
            counts["accepted"],
            counts["repeated"],
            counts["late"],
            counts["rejected"],
            self._link.sessions_lost,
            *self._backlog,
            self._messengers.problems,
            heartbeat.problem if heartbeat else None,
            reloader.problem if reloader else None,
            reloader.restart_notice if reloader else None,
        )

    def submit(self, bench: str, channel: str, command: Command) -> Reply:
        """Run a command from another thread, and wait for its answer."""
        outcome: Future[Reply] = Future()

        def answer(reply: Reply) -> None:
            self._store.after_commit(partial(outcome.set_result, reply))

        def execute() -> None:
            operators = self._committer.operators
            try:
                operators.execute((bench, channel), operators.order(command, clock.now()), answer)
            except (sqlite3.Error, ServiceError):
                raise  # it is tried again
            except Exception as error:
                fault = f"bearing-monitor failed on it ({error!r}); please report this"
                outcome.set_result(refused(command, fault))
                raise

        message = self._committer.problem
        if message is None:
            self._committer.post(execute)
            self._link.wake()
            try:
                return outcome.result(timeout=10)
            except TimeoutError:
                message = _("the daemon is busy; the command will be carried out when it can be")
        return refused(command, _(message))

    def run(self) -> None:
        with schema.explained(self._store.path):
            while not self._stopping:
                self._turn()
            self._wind_down()

    def _turn(self) -> bool:
        """Returns whether messages came."""
        self._watchdog.missed = 0
        committer, link = self._committer, self._link
        # What the last turn had no time for goes first, and the rest stays with the broker.
        is_behind = bool(committer.held) and not committer.problem
        eager = self._publisher.busy or committer.pending
        timeout = IDLE_AFTER if eager else TICK
        deliveries = [] if is_behind else link.poll(timeout, accepting=not committer.flooded)
        committer.held += deliveries
        is_busy = is_behind or len(deliveries) >= BACKLOG_MESSAGES
        self._busy_turns = self._busy_turns + 1 if is_busy else 0
        if is_busy:
            self._analyst.give_way()
        before, self._last_turn = self._last_turn, time.monotonic()
        self._note_listening()
        second = int(self._last_turn) > int(before)
        if second or committer.pending:
            self._commit(with_chores=second)
        self._publisher.send_outbox()
        committer.congested = self._publisher.congested
        self._catch_up()
        if self._busy_turns:
            self._lull_until = time.monotonic() + BACKLOG_LULL
        self._publisher.send_states(idle=not deliveries and self._last_turn > self._lull_until)
        if second:
            self._look_around()
        self._announce()
        return bool(deliveries)

    def _note_listening(self) -> None:
        committer, link = self._committer, self._link
        committer.caught_up = not self._busy_turns
        # What the broker has queued may arrive before the link counts as online.
        if link.connection != self._connection:
            self._connection, committer.away_until = link.connection, clock.now()
            self._connected_at = self._last_turn
        elif not link.online:
            self._connected_at = self._last_turn
        elif not committer.held and self._last_turn > self._connected_at + QUEUE_BEGINS_WITHIN:
            committer.away_until = None
        committer.clocks.look(
            listening=link.online and not committer.problem,
            caught_up=not committer.held and committer.away_until is None,
        )

    def _catch_up(self) -> None:
        if isinstance(self._link, EmbeddedBroker) and self._publisher.drained:
            self._link.catch_up(self._stopping)

    def _commit(self, with_chores: bool) -> None:
        if done := self._committer.commit(with_chores, at_once=self._publisher.send_outbox):
            self._link.acknowledge(done.deliveries)
            for live in done.changed:
                self._publisher.mark_stale(live.id)
            for live in done.fed:
                self._analyst.heard(live)

    def _look_around(self) -> None:
        for thread in (*self._threads, *self._messengers.threads):
            if not thread.is_alive():
                raise ServiceError(f"the {thread.name} thread has died; see the log above")
        self._backlog = outboxes.backlog(self._store.db)
        if self._reloader and (reloaded := self._reloader.take(self._committer.plant.roster.ids)):
            self._reconfigure(reloaded)
        if heartbeat := self._messengers.heartbeat:
            heartbeat.turned_at = self._last_turn

    def _reconfigure(self, reloaded: Reloaded) -> None:
        self.settings = settings = reloaded.settings
        self._committer.reconfigure(settings, reloaded.recipients)
        self._messengers.follow(settings, reloaded.recipients, self.page)
        if (topics := _topics_of(settings)) != self._topics:
            self._topics = topics
            self._committer.post(self._remember_topics)
            self._link.change_topics(topics)

    def _announce(self) -> None:
        """The retained status: on each connection, on a change of health, and now and then."""
        health, (connection, problems, due) = self.health(), self._announced
        for key in ("problems", "influx_problem", "restart_notice"):  # for `status` and `check`
            if (value := getattr(health, key)) != self._noted.get(key, ...):
                self._noted[key] = value
                self._committer.post(partial(meta.remember, self._store.db, key, value))
        if not self._link.online:
            return
        if connection != self._link.connection:
            self._committer.post(partial(meta.remember, self._store.db, "topics", self._topics))
        elif problems == health.problems and time.monotonic() < due:
            return
        self._announced = self._link.connection, health.problems, time.monotonic() + STATUS_EVERY
        self._publish_status(health)

    def _publish_status(self, health: Health | None) -> None:
        topic = status_topic(self.settings.instance)
        self._link.publish(topic, self._status_message(health), qos=1, retain=True)

    def _status_message(self, health: Health | None) -> str:
        fields = {"instance": self.settings.instance, "started": self._started}
        fields |= health._asdict() | {"problems": health.problems} if health else {}
        fields |= {"status": "online" if health else "offline", "version": __version__}
        return StatusMessage.model_validate(fields).model_dump_json(exclude_none=True)

    def _wind_down(self) -> None:
        """Finish what is under way if that is quick. Whatever is left is safe in the store."""
        log.info("stopping")
        deadline = time.monotonic() + STOP_GRACE
        while time.monotonic() < deadline:
            came, unsent = self._turn(), outboxes.backlog(self._store.db).unsent_points
            sending = unsent and self._sender and not self._sender.problem
            if not (came or self._publisher.busy or sending):
                break
        # So that a later release need not feed any sample again.
        self._committer.post(lambda: self._committer.plant.roster.checkpoint_all())
        self._commit(with_chores=False)
        if self._link.online:
            self._publish_status(None)
            self._link.disconnect()
        log.info("stopped", unsent_points=outboxes.backlog(self._store.db).unsent_points)
