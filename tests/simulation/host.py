"""The real daemon in this process, on a simulated clock, broker, disk and targets.

This is the only part of the simulation that knows the daemon's insides. Its threads are not
started but stepped, so that a story always plays out alike.
"""

import json
import logging
import sqlite3
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

import structlog

from monitor.daemon import importing, inbox
from monitor.daemon.loop import Daemon
from monitor.daemon.reloading import Source
from monitor.engine.channel import Channel
from monitor.engine.records import Sample
from monitor.lifetests import results, tables
from monitor.mqtt.sending import TAKEN
from monitor.mqtt.subscriber import Delivery
from monitor.notify import texts
from monitor.notify.answers import Refusal
from monitor.settings import load_settings
from monitor.store import channels, episodes, outboxes, rejected

# Small slices, so that a short story has work that is half done; and no waiting for a storm's end.
KNOBS = {
    "monitor.daemon.work.STEP": 25,
    "monitor.daemon.work.JOBS_BUDGET": 40,
    "monitor.daemon.work.INTAKE_BUDGET": 120,
    "monitor.daemon.roster.CHECKPOINT_SAMPLES": 60,
    "monitor.daemon.importing.PARCEL_SAMPLES": 40,
    "monitor.daemon.ledger.MOST_AT_ONCE": 4,
    "monitor.daemon.clocks.LONGEST_TICK": 1e9,
    "monitor.daemon.loop.BACKLOG_LULL": -1,
    "monitor.daemon.ledger.GATHER": 0,
    "monitor.daemon.ledger.LONGEST_GATHER": 0,
    "monitor.daemon.notice_outbox.EARLY_RETRY": 2,
    "monitor.daemon.notice_outbox.LONGEST_RETRY": 2,
}


@dataclass
class Message:
    number: int
    topic: str
    body: object
    sent: int
    """By the true time."""
    delivered_on: int = 0
    """The connection."""
    taken: bool = False


class Broker:
    """It keeps what has not been acknowledged. To the daemon it is the link to itself."""

    problem, sessions_lost = None, 0

    def __init__(self, host):
        self._host, self.queue, self.confirmed = host, [], []
        self.up, self.online, self.connection, self._count = True, False, 0, 0
        self.losing = False
        """Whether all that the daemon sends is lost on the way."""

    def send(self, topic, body):
        self._count += 1
        self.queue.append(Message(self._count, topic, body, self._host.time))

    def cut(self):
        self.online = self.losing = False
        self.confirmed.clear()

    @property
    def writable(self):
        return self.online

    @property
    def undelivered(self):
        return [m for m in self.queue if m.delivered_on != self.connection or not self.online]

    def poll(self, _timeout, accepting=True):
        if self.up and not self.online:
            self.online, self.connection = True, self.connection + 1
        deliveries = []
        for message in self.undelivered if self.online else ():
            flags = False, message.delivered_on > 0, message.number, 1, self.connection
            payload = json.dumps(message.body).encode()
            deliveries.append(Delivery(message.topic, payload, self._host.now(), *flags))
            message.delivered_on = self.connection
        return deliveries

    def acknowledge(self, deliveries):
        by_number = {message.number: message for message in self.queue}
        for delivery in deliveries:
            message = by_number.get(delivery.mid)
            if message and not message.taken:
                message.taken = True
                graded = self._host.graded  # the model has engines of its own
                self._host.on_taken(message, delivery.arrived)
                self._host.graded = graded
            if self.online and not self.losing and delivery.connection == self.connection:
                by_number.pop(delivery.mid, None)
        self.queue = list(by_number.values())

    def publish(self, topic, payload, qos, retain=False):
        self._count += 1
        if not self.losing:
            self._host.on_published(topic, payload)
            self.confirmed += [(self._count, TAKEN)] * qos
        return self._count

    def close(self):
        pass

    wake = disconnect = close


class Service:
    """A recipient's. The one called `phone` has little room, and any may be in a bad mood."""

    name = "simulated"

    def __init__(self, host, address):
        self._host, self.address, self.place = host, address, address
        self.is_sms = address == "phone"

    def fits(self, text):
        return len(text.body) <= (70 if self.is_sms else 900)

    def send(self, text):
        host, mood = self._host, self._host.moods.get(self.address)
        is_of_alarms = not text.subject.startswith("bearing-monitor main")
        if mood == "refusing":
            host.refused |= {self.address} if is_of_alarms else set()
            return Refusal("it is down")
        if not self.fits(text) or (mood == "picky" and "/" in text.body):
            return Refusal("not that", "the text")
        if is_of_alarms:
            host.refused.discard(self.address)
            host.on_notified(self.address, host.being_sent)
        return None


def _toml(value):
    if isinstance(value, dict):
        pairs = (f'"{key}" = {_toml(each)}' for key, each in value.items() if each is not None)
        return f"{{{', '.join(pairs)}}}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


class Host:
    def __init__(self, folder, time, on_taken, on_published, on_notified):
        self.folder, self.time, self.skew = folder, time, 0
        self.on_taken, self.on_published, self.on_notified = on_taken, on_published, on_notified
        self.broker, self.daemon, self._config = Broker(self), None, folder / "config.toml"
        self.disk_full, self.starts, self.heartbeats = False, 0, []
        self.moods, self.refused, self.being_sent = {}, set(), []
        """By address: refusing, hanging or picky. And those whose last alarm was refused."""
        self.graded = 0
        """Samples that engines were fed in the last turn."""

    def now(self):
        return self.time + self.skew

    def __enter__(self):
        queue_points, feed, of_events = outboxes.queue_points, Channel.feed, texts.of_events

        def services_at(url):
            return [Service(self, address) for address in url.text.split()]

        def noted_text(events, manner):
            self.being_sent = events
            return of_events(events, manner)

        def before_commit(db, lines):
            if self.disk_full:
                error = sqlite3.OperationalError("database or disk is full")
                error.sqlite_errorcode = sqlite3.SQLITE_FULL
                raise error
            queue_points(db, lines)

        def counted_feed(engine, sample):
            self.graded += 1
            return feed(engine, sample)

        self._patches = ExitStack()
        for name, value in {
            **KNOBS,
            "monitor.clock.now": self.now,
            "time.monotonic": lambda: self.time / 1000,
            "monitor.daemon.loop.BrokerLink": lambda *_: self.broker,
            "monitor.notify.recipients.services_at": services_at,
            "monitor.notify.texts.of_events": noted_text,
            "monitor.daemon.heartbeat.call": lambda _: self.heartbeats.append(self.time),
            "monitor.store.outboxes.queue_points": before_commit,
            "monitor.store.schema.tune": lambda db: db.execute("PRAGMA synchronous = OFF"),
            "monitor.engine.channel.Channel.feed": counted_feed,
            "threading.Thread.start": lambda _: None,
            "threading.Thread.is_alive": lambda _: True,
        }.items():
            self._patches.enter_context(patch(name, value))
        self._patches.callback(structlog.configure, **structlog.get_config())
        structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.CRITICAL))
        return self

    def __exit__(self, *_):
        self.kill()
        self._patches.close()

    def save_config(self, settings, more=""):
        fixed = {"state_dir": ".", "mqtt": {"url": "mqtt://127.0.0.1:1"}}
        fixed |= {"http": {"listen": "off"}, "analysis": {"enabled": False}}
        fixed |= {"heartbeat": {"url": "http://127.0.0.1:1"}}
        lines = [f"{key} = {_toml(value)}\n" for key, value in (fixed | settings).items() if value]
        self._config.write_text(more + "".join(lines))

    def start(self):
        self.starts, self.refused = self.starts + 1, set()
        read = partial(load_settings, self._config)
        self.daemon = Daemon(read(), Source(self._config, read))
        self.daemon.__enter__()

    def hand_in(self, name, samples):
        """As `import` does, which then does the work itself if no daemon runs."""
        bench, channel = name.split("/")
        own = [Sample(each["time"], each["rms"]) for each in samples]
        series = importing.Series(channel, None, len(own), own[0].time, own[-1].time, "a file")
        request = self.folder / f"{self.time}.request"
        inbox._write(request, ["readings"], importing.parcels(bench, None, [(series, own)]))
        if not self.daemon:
            inbox._do_without_daemon(load_settings(self._config), lambda _: None)
        return request.with_suffix(".answer")

    def kill(self):
        if self.daemon:
            self.daemon.__exit__()
        self.daemon = None
        self.broker.cut()

    def turn(self):
        self.graded = 0
        self.daemon._reloader.step()
        self.daemon._turn()
        for sender in self.daemon._messengers.senders:
            if self.moods.get(sender.recipient.service.address) != "hanging":
                sender.step(self._db)
        self.daemon._messengers.heartbeat.step()

    @property
    def busy(self):
        waiting = self.broker.up and (self.broker.undelivered or not self.broker.online)
        return bool(waiting or self.daemon._committer.pending or self.daemon._publisher.busy)

    @property
    def is_regrading(self):
        return bool(self._db.execute("SELECT 1 FROM channels WHERE regrade_from").fetchone())

    # What a user reads with `test list`, `alarms` and `status`.

    @property
    def _db(self):
        return self.daemon._store.db

    def specimens(self):
        return results.specimen_rows(self._db, tables.oldest_first(self._db))

    def open_alarms(self):
        return episodes.newest_first(self._db, episodes.Filter(open=True), -1)

    def past_alarms(self):
        return episodes.newest_first(self._db, episodes.Filter(open=False), -1)

    def gone_quiet(self):
        return {channels.with_id(self._db, n).name for n in episodes.gone_quiet(self._db)}

    def restart_notice(self):
        return self.daemon.health().restart_notice

    def problems(self):
        return self.daemon.health().problems

    def rejections(self):
        return [each.reason for each in rejected.latest(self._db)]
