"""Intake and the store in this process, with no broker and a clock that the test holds."""

import json
import time
from unittest.mock import patch

from monitor.daemon.committer import Committer
from monitor.messages.outgoing import state_message
from monitor.mqtt.subscriber import Delivery
from monitor.settings import Settings
from monitor.store import channels, samples
from monitor.store.writer import Store
from tests.processes import MINUTE, START

NOW = START + 30 * 24 * 60 * MINUTE


class Bench:
    def __init__(self, folder, **settings):
        self.folder, self.store, self.now = folder, None, NOW
        self.restart(**{"influx": {"url": "http://127.0.0.1:1"}} | settings)

    def restart(self, **settings):
        """As after a kill: nothing is saved on the way out."""
        if self.store:
            self.store.close()
        self.settings = Settings.model_validate(settings) if settings else self.settings
        self.store = Store(self.folder)
        self.store.db.execute("PRAGMA synchronous = OFF")
        with patch("monitor.clock.now", lambda: self.now):
            self.committer = Committer(self.store, self.settings)

    @property
    def plant(self):
        return self.committer.plant

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.store.close()

    def commit(self, with_chores=False):
        with patch("monitor.clock.now", lambda: self.now):
            return self.committer.commit(with_chores)

    def work(self):
        """All that is due."""
        with patch("monitor.clock.now", lambda: self.now):
            while self.committer.held or self.plant.is_due(caught_up=True):
                assert self.commit()

    def listen(self, seconds):
        self.committer.clocks.listened += seconds
        self.work()

    def do(self, action):
        self.committer.post(action)
        assert self.commit()

    def settle(self):
        """Do the regrading that is waiting for a pause."""
        with patch("time.monotonic", lambda monotonic=time.monotonic: monotonic() + 7):
            self.work()

    def state(self, name="bench/a"):
        c = channels.named(self.store.db, name)
        return state_message(c.name, c.unit, c.reading, c.overview, None).model_dump()

    def send(self, payload, topic="bearings/bench/a/rms", **flags):
        self.committer.held.append(Delivery(topic, json.dumps(payload).encode(), self.now, **flags))
        self.work()

    def play(self, values, first=0, name="bench/a", **more):
        batch = [
            {"time": START + i * MINUTE, "rms": v, **more} for i, v in enumerate(values, first)
        ]
        self.send(batch, f"bearings/{name}/rms")

    def column(self, query):
        return [row[0] for row in self.store.db.execute(query)]

    def readings(self, channel=1):
        return [reading for reading, *_ in samples.history(self.store.db, channel)]

    def alarms(self):
        query = "SELECT payload FROM mqtt_outbox WHERE topic LIKE '%/alarm'"
        return [json.loads(payload) for payload in self.column(query)]

    def points(self):
        return "\n".join(self.column("SELECT lines FROM influx_outbox")).splitlines()

    def reasons(self):
        return self.column("SELECT reason FROM rejected")
