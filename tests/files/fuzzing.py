"""Seeded damage to our own samples. A reader may read the result or refuse it, and nothing else.

CI runs a little of this. For more: `python -m tests.files.fuzzing ROUNDS [SEED]`.
"""

import io
import json
import random
import sys
import tempfile
import time
import warnings
import zipfile
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.life_table import LifeColumns, read_life_table
from monitor.files.trend import read_trend
from monitor.files.waveforms import WaveformOptions, feature_rows, read_waveform
from monitor.messages.commands import read_command
from monitor.messages.payload import PayloadReader
from monitor.report.life_groups import life_findings
from monitor.settings import load_settings
from tests.files.recordings import SINE, WRITERS
from tests.files.test_formats import TREND_WRITERS
from tests.files.test_trend_forms import DATED_FORMS, ELAPSED_FORMS
from tests.messages.test_mappings import CASES, EXAMPLES

PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;."-:/09e[]{}\0\xff'),
    *(b"", b"9" * 30, b"1e308", b"1e-320", b"nan", b"null", b"\xff\xff\xff\x7f", b"\0\0\0\0"),
    *(text.encode() for text in ("²", "٣", "年", "\ufeff", " h", "\\ud800")),
]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4])):
        # Half of it near the top, where the headers are.
        start = rng.randrange(min(len(content), rng.choice([400, len(content)])) + 1)
        elsewhere = rng.randrange(len(content) + 1)
        piece = rng.choice([rng.randbytes(1), *rng.sample(PIECES, 2), content[elsewhere:][:20]])
        content[start : start + rng.choice([0, 1, len(piece), len(piece), 40])] = piece
    return bytes(content)


def damaged_inside(archive, rng):
    """A zip's checksum would catch any other damage before the workbook's reader saw it."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if "sheet1" in name:
                at = rng.choice([n for n in range(len(part)) if part[n : n + 1].isdigit()][40:])
                part = part[:at] + rng.choice(PIECES) + part[at + 1 :]
            target.writestr(name, part)
    return result.getvalue()


def trend(path):
    found = read_trend(path)
    assert len(found) == len(list(found)) > 0
    for series in map(found.series, found.channels):
        assert (np.diff(series.time) > 0).all() and (series.rms >= 0).all()


def life_table(path):
    found = read_life_table(path, LifeColumns(), TableOptions())
    assert life_findings(found.specimens, found.unit).figures["units"] > 0


def waveform(path):
    rows = feature_rows(read_waveform(path, TableOptions()), WaveformOptions())
    assert rows and all(np.isfinite(row.features["rms"]) for row in rows)


def trends(folder):
    book = openpyxl.Workbook()
    for row in [("minute", "rms"), *enumerate([1.5, 2.5, 2])]:
        book.active.append(row)
    book.save(folder / "a.xlsx")
    labelled = "minute,x,rms,rpm,unit\n" + "".join(
        f"{n},{'ab'[n % 2]},{n % 2}.5,9,g\n" for n in range(12)
    )
    forms = [*(DATED_FORMS | ELAPSED_FORMS).values(), *[labelled] * 9]
    for name, write in TREND_WRITERS.items():
        write(folder / name)
    saved = [(name, (folder / name).read_bytes()) for name in ("a.xlsx", *TREND_WRITERS)]
    return [("a.csv", form) for form in forms] + saved * 3


def life_tables(_):
    texts = [
        "hours,units\n422,2\n539,4\n602,2\n",
        "hours;failed;censored\n310,5;1;0\n520;2;1\n1000;0;3\n",
        "Start,End,Frequency\n*,300,2\n300,600,1\n600,1200,4\n700,700,1\n1200,*,9\n",
        "life,remark\n2 h 3 min,\n3 h,\n52 min,suspended\n",
        "test,bench,specimen,hours,status,batch,rpm,equivalent_load,rating,rolling_element\n"
        + "".join(
            f"t,b,{n},{n}00,{'failed' if n < 4 else 'running'},{n % 2},6000,4,20,ball\n"
            for n in range(1, 6)
        ),
    ]
    return [("a.csv", text) for text in texts]


def waveforms(folder):
    for name, write in WRITERS.items():
        write(folder / name)
    cells = "".join(f"{x:.3f}\n" for x in SINE[:50])
    texts = [("a.txt", f"25600\n{cells}"), ("2004.02.12.10.32.39", cells)]
    stamped = (f"2026-03-01 08:00:00.{n:04},{x:.3f},{'ab'[n > 20]}\n" for n, x in enumerate(SINE))
    texts += [("row.csv", cells.replace("\n", ",")), ("dated.csv", "t,x,y\n" + "".join(stamped))]
    return [(name, (folder / name).read_bytes()) for name in WRITERS] + texts


def configs(_):
    return [
        ("a.toml", path.read_bytes())
        for path in sorted(Path(__file__).parents[2].glob("config/*.toml"))
    ]


def payloads(_):
    native = {"time": "2026-03-01T08:00:00Z", "rms": 3.5, "unit": "g", "rpm": 1500, "running": 1}
    messages = [native | {"features": {"kurtosis": 3}}, [native] * 2, *(case[2] for case in CASES)]
    messages.append({"action": "shelve", "channel": "bench/b1", "hours": 2})
    return [("message", m if isinstance(m, bytes) else json.dumps(m)) for m in messages]


@cache
def payload_readers():
    routes = {(name, topic) for name, topic, *_ in CASES}
    mapped = [
        (PayloadReader(load_settings(EXAMPLES / f"{name}.toml").mappings), topic)
        for name, topic in routes
    ]
    return [(PayloadReader(), "bearings/bench/b1/rms"), *mapped]


def payload(path):
    """Each message goes to every mapping. They must never raise; a command may be refused."""
    content, samples = path.read_bytes(), []
    for reader, topic in payload_readers():
        try:
            samples += reader.read(topic, content, False, 1_772_352_000_000)[0]
        except InputError as error:
            raise AssertionError(topic) from error
    assert all(0 <= sample.rms < np.inf for sample in samples)
    if not samples:
        read_command(content)


READERS = {
    "trends": (trends, trend),
    "life tables": (life_tables, life_table),
    "waveforms": (waveforms, waveform),
    "payloads": (payloads, payload),
    "settings": (configs, load_settings),
}


def fuzz(kind, folder, rounds, seed=1):
    """How many were read and refused, and the longest time. A fault's file stays in `folder`."""
    make, read = READERS[kind]
    samples, rng, tally = make(folder), random.Random(seed), Counter()
    for _ in range(rounds):
        name, content = rng.choice(samples)
        content = content if isinstance(content, bytes) else content.encode()
        damage = damaged_inside if name.endswith(".xlsx") else damaged
        (folder / name).write_bytes(damage(content, rng))
        began = time.process_time()
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                read(folder / name)
            tally["read"] += 1
        except InputError:
            tally["refused"] += 1
        tally["slowest"] = max(tally["slowest"], time.process_time() - began)
    return tally


if __name__ == "__main__":
    for reader in READERS:
        place = Path(tempfile.mkdtemp())
        print(reader, place, dict(fuzz(reader, place, *map(int, sys.argv[1:]))), flush=True)
