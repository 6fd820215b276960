"""What the daemon's benchmarks share: real servers, and stores whose channels are past learning."""

import queue
import tempfile
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from tests.daemon.bench import Bench
from tests.processes import Peer
from tests.servers import InfluxDB, Mosquitto
from tests.trends import healthy

HISTORY = 3000
PROBE = {"probe/*": {"limit": 9, "no_data_after": 0}}


@contextmanager
def servers():
    """A scratch folder, Mosquitto and InfluxDB."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with Mosquitto(folder / "mosquitto") as broker, InfluxDB(folder / "influxdb") as database:
            database.query("CREATE DATABASE bearings")
            yield folder, broker, database


def name(number):
    return f"bench-{number // 16}/channel-{number % 16}"


def warm_store(folder, count, kept=HISTORY, name=name, values=None, **settings):
    """Channels with full baselines: copies of one that has run, with its last `kept` samples."""
    with Bench(folder, **settings) as bench:
        bench.play(values or healthy(HISTORY), name=name(0))
        db = bench.store.db
        (first,) = bench.column("SELECT max(id) FROM channels")
        columns = ", ".join(
            row[1] for row in db.execute("PRAGMA table_info(samples)").fetchall()[1:]
        )
        copies = (
            "checkpoints (channel, time, state) SELECT :new, time, state FROM checkpoints "
            "WHERE channel = :first ORDER BY id",
            "entries (channel, time, action, body) SELECT :new, time, action, body FROM entries "
            "WHERE channel = :first",
            f"samples SELECT :new, {columns} FROM samples WHERE channel = :first "
            "ORDER BY time DESC LIMIT :kept",
        )
        with bench.store.transaction():
            for table in ("influx_outbox", "comparisons"):
                db.execute(f"DELETE FROM {table}")
            for number in range(1, count):
                new = db.execute(
                    "INSERT INTO channels (bench, channel, overview) "
                    "SELECT ?, ?, overview FROM channels WHERE id = ?",
                    (*name(number).split("/"), first),
                ).lastrowid
                for copy in copies:
                    db.execute(f"INSERT INTO {copy}", {"new": new, "first": first, "kept": kept})


@contextmanager
def probing(port, every=0.2):
    """Yields a list that fills with the seconds for which an alarm of another channel waited.

    The daemon's settings must have `PROBE`.
    """
    waits, done = [], threading.Event()

    def probe():
        with Peer(port, "bearings/probe/+/alarm") as peer:
            heard = queue.SimpleQueue()
            peer.client.on_message = lambda *_: heard.put(time.perf_counter())
            while not done.wait(every):
                began = time.perf_counter()
                peer.send(f"bearings/probe/{uuid.uuid4().hex}/rms", "12")
                waits.append(heard.get(timeout=120) - began)

    with ThreadPoolExecutor() as pool:
        prober = pool.submit(probe)
        try:
            yield waits
        finally:
            done.set()
            prober.result()
