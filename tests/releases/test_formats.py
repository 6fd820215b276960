"""What a release stored opens, whole, and carries on."""

import json
import sqlite3
from contextlib import closing

import pytest

from monitor.engine.channel import Channel
from monitor.engine.records import Sample
from monitor.gateway import spool
from monitor.messages.payload import PayloadReader
from tests.releases.samples import LIVES, MINUTE, kept, versions
from tests.releases.surface import feature_history
from tests.trends import healthy


@pytest.mark.parametrize("version", versions("engine-state"))
@pytest.mark.parametrize("life", LIVES)
def test_an_engine_keeps_its_baseline_and_alarms_and_raises_nothing_twice(version, life):
    (sample,) = (s for s in json.loads(kept(f"engine-state-{version}.json")) if s["name"] == life)
    channel, last = Channel.restore(sample["state"]), sample["reading"]
    assert channel.intrinsic_series().tolist() == sample["intrinsic_series"]
    assert len(channel.alarms) == len(sample["alarms"])
    step = channel.feed(Sample(last["time"] + MINUTE, last["rms"]))
    assert step.events == ()
    for key in ("status", "level", "baseline", "upper"):
        assert getattr(step.reading, key) == last[key]
    later = enumerate(healthy(700, 1) + healthy(1400, 2, level=9), last["time"] // MINUTE + 2)
    steps = [channel.feed(Sample(minute * MINUTE, rms)) for minute, rms in later]
    assert [steps[n].reading.level for n in (699, -1)] in ([1, 4], [2, 4])


@pytest.mark.parametrize("version", versions("spool"))
def test_a_spool_keeps_its_samples_and_bookmarks(tmp_path, version):
    with closing(sqlite3.connect(tmp_path / "gateway.sqlite3")) as db:
        db.executescript(kept(f"spool-{version}.sql"))
    with closing(spool.Spool(tmp_path, "bench")) as opened:
        (topic,) = opened.waiting()
        payload = f"[{','.join(text for _, text in opened.oldest(topic, 10))}]"
        assert opened.bookmarks() == {"log": "1200"}
    samples, reasons = PayloadReader().read(topic, payload.encode(), False, 2e12)
    assert [(s.channel, s.rms, s.rpm) for s in samples] == [
        ("轴承", 3.5, 6000),
        ("轴承", 3.6, None),
    ]
    assert samples[0].features == {"kurtosis": 3.0} and not reasons


@pytest.mark.parametrize("version", versions("covariate-model"))
def test_a_covariate_model_gives_the_same_life(tmp_path, cli, version):
    samples = json.loads(kept(f"covariate-model-{version}.json"))
    assert {sample["model"]["method"] for sample in samples} == {"pcm", "ipcm"}
    for sample in samples:
        (model := tmp_path / "model.json").write_text(json.dumps(sample["model"]))
        bearing = feature_history(tmp_path, 1800)
        outcome = cli("covariate", "assess", bearing, "--model", model, "--format", "json")
        assert json.loads(outcome.out)["life"] == pytest.approx(sample["life"], rel=1e-4)
