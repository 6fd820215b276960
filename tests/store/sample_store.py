"""Builds a store with something in every table: `python -m tests.store.sample_store`.

Run so, it keeps the store as tests/releases/formats/store-N.sql.gz. Each released format has one
there, never rebuilt, and releases/test_stores.py opens them all.
"""

import gzip
import tempfile
from pathlib import Path

from monitor.store import meta, schema
from tests.daemon.bench import NOW, Bench
from tests.processes import START
from tests.trends import failing, healthy

STORES = Path(__file__).parents[1] / "releases" / "formats"
SETTINGS = {
    "influx": {"url": "http://127.0.0.1:1"},
    "method": {"segment": 100},
    "notify": [{"url": "json://127.0.0.1:1"}],
    "channels": {"试验台/*": {"profile": "ablt-1a"}, "paper/*": {"profile": "paper"}},
}


def build(folder):
    with Bench(folder, **SETTINGS) as bench:
        bench.play(failing(260), name="bench/failed", unit="g")
        bench.send({"action": "acknowledge", "id": "1", "by": "day shift"}, _command("failed"))
        bench.play(healthy(220), name="bench/healthy", rpm=3000, running=True)
        # These lie after the checkpoint.
        bench.play(healthy(20, 1), 220, "bench/healthy", rpm=3000, features={"peak": 7.5})
        bench.play([3.0], -1, "bench/healthy")
        bench.play(healthy(30), name="bench/shelved")
        bench.send({"action": "shelve", "minutes": 60}, _command("shelved"))
        bench.play(healthy(10), name="试验台/轴承 1")
        bench.play(healthy(10), name="paper/a", evidence={"obstacle": "clipped"})
        bench.send({"action": "found", "finding": "lubrication"}, _command("failed"))
        start = {"action": "start_test", "test": "试验 1", "specimens": {"A": None}, "at": START}
        for command in (start, {"action": "finish_test", "failed": {"A": "spalled"}}):
            bench.send(command, "bearings/paper/*/command")
        stop = {
            "action": "correct_test",
            "test": "试验 1",
            "stopped": [f"{START}/{START + 60_000}"],
        }
        slip = {"action": "start_test", "test": "slip", "specimens": {"B": None}}
        for command in (stop, slip, {"action": "void_test", "test": "slip"}):
            bench.send(command, "bearings/paper/*/command")
        bench.store.db.execute("INSERT INTO set_aside SELECT * FROM samples LIMIT 1")
        bench.send("not a number")
        refused = "INSERT INTO quarantine VALUES (NULL, ?, 'bearing_condition rms=1 1', 'too old')"
        bench.store.db.execute(refused, (NOW,))
        meta.remember(bench.store.db, "topics", ["bearings/+/+/rms"])
    return folder / schema.FILE_NAME


def _command(channel):
    return f"bearings/bench/{channel}/command"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch))
        with schema.opened(Path(scratch)) as db:
            marks = {
                k: db.execute(f"PRAGMA {k}").fetchone()[0]
                for k in ("application_id", "user_version")
            }
            script = [*db.iterdump(), *(f"PRAGMA {key} = {value};" for key, value in marks.items())]
    STORES.mkdir(exist_ok=True)
    with (STORES / f"store-{marks['user_version']}.sql.gz").open("xb") as file:
        file.write(gzip.compress("\n".join(script).encode(), mtime=0))
