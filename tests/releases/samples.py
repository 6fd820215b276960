"""Keeps a sample of today's engine state, spool and covariate model: `python -m` this module.

A sample is never rewritten. Each lies beside what the release that wrote it made of it.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from monitor.engine.channel import STATE_VERSION, Channel
from monitor.engine.parameters import PROFILES
from monitor.engine.records import Sample
from monitor.gateway import spool
from monitor.gateway.source import Batch, Measurement
from tests.releases.surface import feature_history, printed
from tests.trends import failing, healthy

FORMATS = Path(__file__).parent / "formats"
MINUTE = 60_000

LIVES = {
    "learning": ("general", healthy(4)),
    "healthy": ("general", healthy(1700)),
    "failed": ("general", failing(300)),
    "stopped": ("general", healthy(300) + healthy(50, level=0.1)),
    "began idle": ("general", healthy(100, level=0.05) + healthy(200)),
    "running in": ("ablt-1a", healthy(100)),
    "paper": ("paper", healthy(2000)),
}


def engine_states():
    for name, (profile, values) in LIVES.items():
        channel = Channel(PROFILES[profile])
        steps = [channel.feed(Sample(n * MINUTE, rms)) for n, rms in enumerate(values)]
        yield {
            "name": name,
            "state": channel.state(),
            "reading": steps[-1].reading._asdict(),
            "alarms": list(channel.alarms),
            "intrinsic_series": channel.intrinsic_series().tolist(),
        }


def spool_script(folder):
    measured = [
        Measurement("轴承", 1_772_352_000_000, 3.5, "m/s2", {"kurtosis": 3.0}, 6000.0, True),
        Measurement("轴承", 1_772_352_060_000, 3.6),
    ]
    with closing(spool.Spool(folder, "bench")) as opened:
        opened.add(Batch(measured, {"log": "1200"}))
    with closing(sqlite3.connect(opened.path)) as db:
        return "\n".join([*db.iterdump(), f"PRAGMA user_version = {spool.FORMAT};\n"])


def covariate_models(folder):
    histories = [feature_history(folder, life) for life in (1500, 1200, 1900)]
    model = "--model", folder / "model.json"
    for files in (histories[:1], histories):
        printed("covariate", "fit", *files, "--covariate=shape_factor", "--threshold=1.35", *model)
        other = feature_history(folder, 1800)
        assessed = json.loads(printed("covariate", "assess", other, *model, "--format=json"))
        yield {"model": json.loads(model[1].read_text()), "life": assessed["life"]}


def keep(name, text):
    if not (path := FORMATS / f"{name}.gz").exists():
        path.write_bytes(gzip.compress(text.encode(), mtime=0))


def versions(name):
    """Those of which a sample is kept: every released one."""
    found = sorted(int(p.name.split(".")[0].rpartition("-")[2]) for p in FORMATS.glob(f"{name}-*"))
    assert found[:1] == [1]
    return found


def kept(name):
    return gzip.decompress((FORMATS / f"{name}.gz").read_bytes()).decode()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        keep(f"engine-state-{STATE_VERSION}.json", json.dumps(list(engine_states())))
        keep(f"spool-{spool.FORMAT}.sql", spool_script(Path(scratch)))
        models = list(covariate_models(Path(scratch)))
        keep(f"covariate-model-{models[0]['model']['version']}.json", json.dumps(models))
