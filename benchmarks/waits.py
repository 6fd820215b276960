"""How long another channel's alarm waits, in a plant of 10,000 channels, during each bulk job.

python -m benchmarks.waits

The baseline is the same wait with nothing else to do. Samples reach the daemon in the broker's
order, so those of a job are sent a thousand at a time, as the daemon takes them.
"""

import json
import time
from contextlib import closing, contextmanager

from benchmarks.plant import HISTORY, PROBE, probing, servers, warm_store
from monitor.store.writer import Store
from tests.processes import MINUTE, START, Daemon, Peer
from tests.servers import http, wait_for
from tests.trends import healthy

CHANNELS, RIG, WEEK, EVENTS = 10_000, 80, 7 * 1440, 30_000
WITH_EVIDENCE, EVIDENCE = 40, 20_000
SETTINGS = {
    "method": {"no_data_after": 0},
    "channels": PROBE | {"hall/*": {"no_data_after": 60}, "busy/*": {"limit": 9, "hold": 1}},
    "store": {"max_channels": 2 * CHANNELS},
}


def fill(folder):
    warm_store(folder, CHANNELS, 100, "hall/{}".format, **SETTINGS)
    warm_store(folder, RIG, WEEK, "rig/{}".format, healthy(WEEK), **SETTINGS)
    old = json.dumps({"lines": "0" * 400})
    with closing(Store(folder)) as store, store.transaction():
        # Evidence is kept back to a channel's first checkpoint.
        store.db.execute("DELETE FROM checkpoints WHERE channel <= ? AND time < 0", (CHANNELS,))
        store.db.executemany(
            "INSERT INTO evidence VALUES (?, ?, ?)",
            (
                (channel, START - (30 * 1440 + minute) * MINUTE, old)
                for minute in range(EVIDENCE)
                for channel in range(1, 1 + WITH_EVIDENCE)
            ),
        )


def until(daemon, query):
    """Asked seldom, as the asking takes the processor too."""
    deadline = time.monotonic() + 300
    while not daemon.sql(f"SELECT {query}")[0][0]:
        assert time.monotonic() < deadline, query
        time.sleep(0.2)


@contextmanager
def job(daemon, label):
    began = time.perf_counter()
    with probing(daemon.broker_port) as waits:
        yield
        until(daemon, "NOT EXISTS (SELECT 1 FROM commands WHERE pending IS NOT NULL)")
        until(daemon, "NOT EXISTS (SELECT 1 FROM channels WHERE regrade_from IS NOT NULL)")
        until(daemon, "count(*) < 3 FROM mqtt_outbox")
        wait_for(lambda: waits)
    took, median = time.perf_counter() - began, sorted(waits)[len(waits) // 2]
    print(
        f"{label:44} took {took:4.0f} s; waits: median {median:.2f}, longest {max(waits):.2f} s",
        flush=True,
    )


def command(peer, target, action, **more):
    peer.messages.clear()
    peer.send(f"bearings/{target}/command", {"action": action, **more})
    assert peer.expect("reply", action=action)["ok"]


def main():
    silent = "(SELECT count(*) FROM episodes WHERE kind = 'no_data' AND cleared IS NULL)"
    with servers() as (folder, broker, database):
        daemon = Daemon(folder, broker, database, **SETTINGS)
        fill(daemon.state_dir)
        with daemon, Peer(broker.port, "bearings/+/+/reply") as peer:
            with job(daemon, f"loading, and pruning {WITH_EVIDENCE} channels' evidence"):
                until(daemon, "NOT EXISTS (SELECT 1 FROM evidence)")
            with job(daemon, f"{CHANNELS:,} fall silent"):
                until(daemon, f"{silent} = {CHANNELS}")
            with job(daemon, "`ack */*`"):
                command(peer, "*/*", "acknowledge")
            with job(daemon, f"{CHANNELS:,} return"):
                sample = {"time": START + HISTORY * MINUTE, "rms": 3.0}
                for number in range(1, CHANNELS + 1):
                    peer.send(f"bearings/hall/{number - 1}/rms", sample, wait=False)
                    if not number % 1000:
                        last = f"channel = {number} AND time = {sample['time']}"
                        until(daemon, f"count(*) FROM samples WHERE {last}")
                until(daemon, f"NOT {silent}")
            with job(daemon, f"a test starts on all {CHANNELS:,}"):
                start = {"test": "hall", "specimens": {"A": "0"}, "at": sample["time"]}
                command(peer, "hall/*", "start_test", **start)
            with job(daemon, "the life tests view"):
                http.open(f"{daemon.url}/page/tests", timeout=60).close()
            with job(daemon, "that test is finished"):
                command(peer, "hall/*", "finish_test")
            with job(daemon, f"a test starts six days ago, on {RIG} channels"):
                start = {"test": "rig", "specimens": {"B": "0"}, "at": START + 1440 * MINUTE}
                command(peer, "rig/*", "start_test", **start)
            with job(daemon, f"a backlog has {EVENTS:,} events"):
                values = [rms * (4 if n % 2 else 1) for n, rms in enumerate(healthy(EVENTS))]
                batch = [{"time": START + 20_000 * n, "rms": rms} for n, rms in enumerate(values)]
                for first in range(0, EVENTS, 1000):
                    peer.send("bearings/busy/a/rms", batch[first : first + 1000])
                    last = "channel = (SELECT id FROM channels WHERE bench = 'busy')"
                    until(daemon, f"count(*) > {first} FROM samples WHERE {last}")
                until(daemon, "NOT EXISTS (SELECT 1 FROM news WHERE owed)")
            with job(daemon, "a late sample comes before those events"):
                peer.send("bearings/busy/a/rms", {"time": START + 10_000, "rms": 3.0})
                until(daemon, "revision FROM channels WHERE bench = 'busy'")
            with job(daemon, "the config is saved with a limit for all"):
                daemon.configure(method={"limit": 50})
                until(daemon, f"count(*) >= {CHANNELS} FROM entries WHERE body LIKE '%:50.0%'")
            with job(daemon, "nothing"):
                time.sleep(3)


if __name__ == "__main__":
    main()
