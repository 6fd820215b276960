"""What a payload and a file's row cost, beside the standard library's bare, unchecked parsing."""

import csv
import json
import tempfile
import time
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path

import psutil

from monitor.files.trend import read_trend
from monitor.messages.payload import PayloadReader

PROCESS = psutil.Process()
YEAR = 525_600
START = datetime.fromisoformat("2016-01-01T00:00Z")
FORMS = {
    "minute,rms": lambda n, rms: f"{n},{rms}",
    "time,rms": lambda n, rms: f"{START + timedelta(minutes=n):%Y-%m-%dT%H:%M:%SZ},{rms}",
    "minute,rms,crew": lambda n, rms: f"{n},{rms},{('Li', 'Wang', 'Zhao')[n // 480 % 3]}",
    "Zeit;Wert": lambda n, rms: (
        f"{START + timedelta(minutes=n):%d.%m.%Y %H:%M};{rms.replace('.', ',')}"
    ),
}


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def payloads(count=200_000):
    reader, now = PayloadReader(), 1_772_352_000_000
    payload = b'{"time": "2026-03-01T08:00:00Z", "rms": 3.4}'
    topics = [f"bearings/bench/b{n % 500}/rms" for n in range(count)]
    assert reader.read(topics[0], payload, False, now)[0]
    ours = seconds(lambda: deque((reader.read(t, payload, False, now) for t in topics), 0))
    bare = seconds(lambda: deque((json.loads(payload) for _ in topics), 0))
    print(f"native payload: {ours / count * 1e6:.1f} µs, {ours / bare:.1f} times json.loads")


def write(path, header, rows):
    with path.open("w") as file:
        print(header, file=file)
        file.writelines(f"{FORMS[header](n, f'{2 + n % 97 / 100:.4f}')}\n" for n in range(rows))


def stream(path, rows, memory):
    def measure(_):
        memory.append(PROCESS.memory_info().rss)

    for count, _ in enumerate(read_trend(path, progress=measure), 1):
        if count % 100_000 == 0:
            measure(count)
    assert count == rows


def split_only(path, separator):
    with path.open(newline="") as file:
        deque(csv.DictReader(file, delimiter=separator), 0)


def trend(path, header, years):
    rows = years * YEAR
    write(path, header, rows)
    memory = []
    ours = seconds(lambda: stream(path, rows, memory))
    bare = seconds(lambda: split_only(path, ";" if ";" in header else ","))
    print(
        f"{header}, {rows:,} rows: {ours / rows * 1e6:.1f} µs a row, "
        f"{ours / bare:.1f} times csv.DictReader, at most {max(memory) / 1e6:.0f} MB resident"
    )


if __name__ == "__main__":
    payloads()
    with tempfile.TemporaryDirectory() as folder:
        for header, years in [*((header, 1) for header in FORMS), ("minute,rms", 10)]:
            trend(Path(folder) / "trend.csv", header, years)
