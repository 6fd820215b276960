"""`import` of a year of 20 channels at ten minutes, beside `replay` of the same file.

python -m benchmarks.importing

Each is a whole process, timed by the clock. With the daemon, another channel raises five alarms a
second meanwhile, and InfluxDB takes the points.
"""

import csv
import io
import json
import subprocess
import sys
import time

import numpy as np

from benchmarks.plant import PROBE, probing, servers
from monitor.times import MINUTE, format_time, parse_time
from simulators.lives import life
from tests.processes import Daemon
from tests.servers import wait_for

CHANNELS, ROWS = 20, 365 * 144
LEAST_SPEED, LONGEST_WAIT = 0.5, 1.0
FIELDS = ("rms", "status", "level", "lower", "upper", "pmrr")


def write_year(path):
    """Pumps that stop at night. Every fourth wears out in the last two months."""
    columns = []
    for number in range(CHANNELS):
        rms = life("healthy", number, ROWS).rms.copy()
        if number % 4 == 0:
            rms[-60 * 144 :] *= np.geomspace(1, 4, 60 * 144)
        rms[np.arange(ROWS) % 144 < 40] *= 0.02
        columns.append(rms)
    start = parse_time("2025-01-01")
    with path.open("w") as file:
        file.write(f"time,{','.join(f'pump-{n} rms' for n in range(CHANNELS))}\n")
        for row, values in enumerate(zip(*columns, strict=True)):
            cells = ",".join(f"{value:.4f}" for value in values)
            file.write(f"{format_time(start + row * 10 * MINUTE)},{cells}\n")
    return path


def timed(*arguments):
    began = time.perf_counter()
    command = [sys.executable, "-m", "monitor", *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, output


def states(daemon):
    shown = json.loads(timed("status", "--format", "json", "--config", daemon.config)[1])
    own = (state for state in shown if state["bench"] == "hall")
    return {s["channel"]: tuple(str(s[k] if s[k] is not None else "") for k in FIELDS) for s in own}


def main():
    with servers() as (folder, broker, database):
        year = write_year(folder / "year.csv")
        settings = {"profile": "plant", "channels": PROBE, "store": {"retention_days": 3650}}
        alone = Daemon(folder / "alone", broker, database, **settings)
        daemon = Daemon(folder / "daemon", broker, database, **settings)
        rows = csv.DictReader(
            io.StringIO(timed("replay", year, "--config", alone.config, "--format", "csv")[1])
        )
        replayed = {row["channel"]: tuple(row[key] for key in FIELDS) for row in rows}
        replay, _ = timed("replay", year, "--config", alone.config)
        print(f"replay                  {replay:5.1f} s", flush=True)
        without, _ = timed("import", year, "--bench", "hall", "--config", alone.config)
        print(f"import, with no daemon  {without:5.1f} s: {replay / without:.2f} of its speed")
        with daemon, probing(daemon.broker_port) as waits:
            beside, _ = timed("import", year, "--bench", "hall", "--config", daemon.config)
            wait_for(lambda: waits)
        print(f"import, with the daemon {beside:5.1f} s: {replay / beside:.2f} of its speed")
        print(f"an alarm waited {np.median(waits):.2f} s at the median, {max(waits):.2f} at most")
        agree = len(replayed) == CHANNELS and states(alone) == states(daemon) == replayed
        print(f"the states {'are' if agree else 'ARE NOT'} those of replay")
    is_fast = replay / max(without, beside) >= LEAST_SPEED and max(waits) < LONGEST_WAIT
    return int(not (agree and is_fast))


if __name__ == "__main__":
    sys.exit(main())
