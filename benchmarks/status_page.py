"""What the status page costs the daemon, with 1,000 channels of which one has a year of minutes.

python -m benchmarks.status_page

Times are the daemon's CPU time for a request. The baseline is reading that year's rows once.
"""

import time
from contextlib import closing

import psutil

from benchmarks.plant import name, servers, warm_store
from monitor.store import samples
from monitor.store.writer import Store
from tests.processes import MINUTE, START, Daemon, Peer
from tests.servers import http, wait_for

CHANNELS, YEAR, REPEATS = 1000, 365 * 1440, 20


def add_a_year(folder):
    """Before the first channel's own history, by repeating its last 1,000 readings."""
    figures = ", ".join(samples.READING.split(", ")[1:])
    with closing(Store(folder)) as store:
        db = store.db
        query = f"SELECT {figures} FROM samples WHERE channel = 1 ORDER BY time DESC LIMIT 1000"
        latest = db.execute(query).fetchall()
        db.execute("BEGIN")
        db.executemany(
            f"INSERT INTO samples (channel, {samples.READING}) VALUES (1{', ?' * 11})",
            ((START + (m - YEAR) * MINUTE, *latest[m % 1000]) for m in range(YEAR)),
        )
        db.execute("COMMIT")
        began = time.process_time()
        rows = sum(1 for _ in samples.history(db, 1))
    seconds = time.process_time() - began
    print(f"{f'reading {rows:,} rows':28} {1000 * seconds:6.0f} ms")
    return seconds


def main():
    with servers() as (folder, broker, database):
        daemon = Daemon(folder, broker, database, method={"no_data_after": 0})
        warm_store(daemon.state_dir, CHANNELS, kept=100, method={"no_data_after": 0})
        baseline = add_a_year(daemon.state_dir)
        with daemon, Peer(daemon.broker_port, "bearings/+/+/state") as peer:
            wait_for(lambda: len({m.topic for m in peer.messages[:]}) == CHANNELS, seconds=300)
            process = psutil.Process(daemon.process.pid)
            before = process.memory_info().rss / 1e6
            for label, path, repeats in (
                ("a year's plots, first time", f"page/plots?name={name(0)}", 1),
                ("a year's plots, again", f"page/plots?name={name(0)}", REPEATS),
                ("a bearing's state", f"page/bearing?name={name(0)}", REPEATS),
                ("the fleet", "page/fleet", REPEATS),
                ("the fleet, by bench", "page/fleet?order=bench", REPEATS),
                ("health and new alarms", "page/daemon", REPEATS),
                ("plotly.js", "static/plotly.min.js", REPEATS),
                ("/metrics", "metrics", REPEATS),
            ):
                began = sum(process.cpu_times()[:2])
                for _ in range(repeats):
                    with http.open(f"{daemon.url}/{path}") as answer:
                        size = len(answer.read()) / 1000
                seconds = (sum(process.cpu_times()[:2]) - began) / repeats
                share = seconds / baseline
                print(f"{label:28} {1000 * seconds:6.0f} ms {share:6.3f} of that {size:4.0f} kB")
            print(f"memory: {before:.0f} MB before, {process.memory_info().rss / 1e6:.0f} MB after")


if __name__ == "__main__":
    main()
