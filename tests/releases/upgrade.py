"""A release is killed amid alarms of every sort, and this checkout carries on with its store.

python -m tests.releases.upgrade PYTHON...

Each PYTHON has a release installed.
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from monitor import clock
from tests.inboxes import Hook
from tests.processes import MINUTE, Daemon, Peer
from tests.servers import Mosquitto, wait_for
from tests.trends import healthy

NAMES = ("hall/standing", "hall/acknowledged", "hall/shelved", "hall/unsent", "rig/a")


class Bench:
    def __init__(self, peer):
        self.peer, self.start, self.sent = peer, clock.now() - 500 * MINUTE, Counter()

    def play(self, name, values):
        minutes = enumerate(values, self.sent[name])
        batch = [{"time": self.start + minute * MINUTE, "rms": rms} for minute, rms in minutes]
        self.sent[name] += len(batch)
        self.peer.send(f"bearings/{name}/rms", batch)

    def order(self, name, action, **more):
        key = f"{name} {action} {more}"[:100]
        self.peer.send(f"bearings/{name}/command", {"action": action, "id": key, **more})
        reply = self.peer.expect("reply", id=key)
        assert reply["ok"], reply
        return reply["message"]

    def heard(self, name):
        events = {e["id"]: e for e in self.peer.received(channel=name.split("/")[1])}
        return [event["active"] and event["level"] for event in events.values()]


def leave_a_store(daemon, bench, has_tests):
    """In its last run nothing that the daemon publishes gets out."""
    with daemon:
        if has_tests:
            bench.order("rig/*", "start_test", test="T", specimens={"B": "a"}, at=bench.start)
        for name in NAMES:
            bench.play(name, healthy(200))
        bench.order("hall/shelved", "shelve", minutes=60)
        for name in {*NAMES} - {"hall/unsent"}:
            bench.play(name, healthy(20, level=5))
        bench.order("hall/acknowledged", "acknowledge", by="Li")
        daemon.wait_for_count(0, "mqtt_outbox")
    mute = "from paho.mqtt.client import Client; Client._send_publish = lambda *_, **__: 0"
    daemon.program[2:] = ["-c", f"{mute}; from monitor.cli import main; main()"]
    with daemon:
        bench.play("hall/unsent", healthy(20, level=5))
        daemon.wait_for_count(220 * len(NAMES))
    assert [bench.heard(name) for name in NAMES] == [["S4"], ["S4"], [], [], ["S4"]]


def carry_on(daemon, bench, has_tests):
    with daemon:
        for name in NAMES:
            bench.play(name, healthy(20, 1, level=5))
        bench.peer.send(
            "bearings/hall/standing/rms", {"time": bench.start + 215_500 * 60, "rms": 5}
        )
        daemon.wait_for_count(240 * len(NAMES) + 1)
        wait_for(lambda: not daemon.count("channels WHERE regrade_from IS NOT NULL"))
        assert [bench.heard(name) for name in NAMES] == [["S4"], ["S4"], [], ["S4"], ["S4"]]
        (alarm,) = bench.peer.received("state", channel="acknowledged")[-1]["alarms"]
        assert alarm["acknowledged_by"] == "Li"
        bench.order("hall/shelved", "shelve", minutes=0)
        if has_tests:
            assert "after 4.0 running hours" in bench.order("rig/*", "finish_test")
        time.sleep(5)
        bench.order("*/*", "rebaseline")
        assert [bench.heard(name) for name in NAMES] == [["S4", False]] * len(NAMES)
        time.sleep(5)


def upgrade_from(python):
    version = subprocess.check_output([python, "-I", "-m", "monitor", "--version"], text=True)
    has_tests = "0.1.0" not in version  # which had no notifications either
    with (
        tempfile.TemporaryDirectory() as scratch,
        Mosquitto(Path(scratch) / "broker") as broker,
        Peer(broker.port, "bearings/#") as peer,
        Hook() as hook,
    ):
        daemon, bench = Daemon(Path(scratch), broker), Bench(peer)
        daemon.extra_toml = f'[[notify]]\nurl = "{hook.url("shift")}"\n' if has_tests else ""
        daemon.configure(method={"no_data_after": 0})
        ours, daemon.program = daemon.program, [python, "-I", "-m", "monitor"]
        leave_a_store(daemon, bench, has_tests)
        daemon.program = ours
        carry_on(daemon, bench, has_tests)
        texts = "\n".join(post["message"] for post in hook.got("shift"))
        for name in NAMES if has_tests else ():
            assert texts.count(f"S4: {name}") == 1, texts
    return f"{version.strip()}: each alarm was raised once, and cleared once"


if __name__ == "__main__":
    for python in sys.argv[1:]:
        print(upgrade_from(python))
