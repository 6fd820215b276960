"""Evidence from the card and from files, and the waveforms that are kept."""

import json
from contextlib import closing
from itertools import islice
from pathlib import Path
from threading import Event

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.io import wavfile
from structlog.testing import capture_logs

from monitor.engine.parts import Parts
from monitor.engine.verdicts import attribute
from monitor.gateway import waveform_folder
from monitor.gateway.advice import Advice
from monitor.gateway.examination import Examination, examine
from monitor.gateway.kept_waveforms import DAY, KeptWaveforms
from monitor.gateway.minutes import Block, Minutes
from monitor.gateway.process import build_source
from monitor.gateway.source import Batch, Measurement
from monitor.gateway.spool import Spool
from monitor.gateway.strikes import strikes
from monitor.messages.evidence import read_evidence
from monitor.method import diagnose
from monitor.method.evidence import Evidence
from monitor.settings import load_settings
from monitor.settings.gateway import GatewayChannel, GatewaySettings
from tests.vibrations import MOTOR, Machine

START, MINUTE = 1_772_352_000_000, 60_000
BEARING = {"rpm": 1770, "orders": vars(MOTOR)}
SENSOR = {"input": 0, "volts_per_ms2": 0.01}


@pytest.mark.parametrize("part", ["outer", "inner", "ball", "cage"])
def test_the_simulator_strikes_each_part_at_its_own_rate_from_block_to_block(part):
    random, blocks = np.random.default_rng(0), (range(n, n + 6000) for n in range(0, 24_000, 6000))
    fault = np.concatenate([strikes(part, MOTOR, 1770, 12_000, block, random) for block in blocks])
    assert fault.std() == pytest.approx(1, rel=0.15)
    assert diagnose(fault + Machine().noise(), 12_000, 1770, MOTOR).part == part


def test_a_simulated_fault_is_named_from_the_spools_payloads_on_its_own_channel(tmp_path):
    part = "outer"
    channels = {"a": SENSOR | BEARING | {"fault": part}, "b": SENSOR | BEARING | {"input": 1}}
    settings = GatewaySettings(
        source="simulated", bench="b", rate=4000, history=30, fault_after=5, channels=channels
    )
    parts = {name: Parts() for name in channels}
    with closing(Spool(tmp_path, "b")) as spool:
        for batch in islice(build_source(settings).batches({}, Event()), 20):
            spool.add(batch)
        for name in channels:
            for minute, (_, payload) in enumerate(spool.oldest(f"bearings/b/{name}/rms", 99)):
                evidence = read_evidence(json.loads(payload)["evidence"], [])
                parts[name].add(minute, evidence, healthy=minute < 5)
    verdicts = attribute({name: own.finding() for name, own in parts.items()})
    assert (verdicts["a"].part, verdicts["b"].part) == (part, None)


def test_the_stretch_that_is_examined_has_no_gap_and_only_a_described_bearing_has_one():
    channels = {"a": SENSOR | BEARING, "b": SENSOR | {"input": 1}}
    minutes = Minutes(GatewaySettings(source="daqnavi", bench="b", rate=4000, channels=channels))
    for second in [0, 1, *range(10, 30)]:
        if second == 10:
            minutes.interrupt(5, overrun=True)
        ramp = np.arange(4000 * second, 4000 * (second + 1)) * 1e-6
        minutes.add(Block(second, second + 1, np.array([ramp, ramp])))
    a, b = minutes.finish()
    assert np.diff(a.examination.samples) == pytest.approx(1e-4) and b.examination is None
    assert a.examination.samples.size == round(256 * 60 / 1770 * 4000)


def test_another_speed_than_the_configs_is_logged_once_and_so_is_its_end():
    advice, channel = Advice(), GatewayChannel(**BEARING)
    with capture_logs() as logs:
        for rpm in (1770, 1760, 1600, 1603, 1598, 1770, 1770):
            machine = Machine(rpm=rpm)
            examined = examine(machine.unbalance() + machine.noise(), machine.rate, channel)
            advice.add(Measurement("a", START, 1, examination=examined))
    differs, agrees = (line["event"] for line in logs)
    assert "1600 rpm by the waveform, and not at the 1770" in differs and "agrees" in agrees


def test_the_card_says_which_inputs_clip_and_a_single_knock_is_not_that(tmp_path):
    channels = {name: SENSOR | {"input": n} for n, name in enumerate(["sound", "knock", "hot"])}
    minutes = Minutes(GatewaySettings(source="daqnavi", bench="b", rate=4000, channels=channels))
    volts = np.outer([1, 1, 20], Machine(rate=4000).noise())
    volts[1, 99] = 10
    minutes.add(Block(0, 2, volts.clip(-10, 10)))
    with closing(Spool(tmp_path, "b")) as spool:
        spool.add(Batch(minutes.finish()))
        sent = [json.loads(spool.oldest(f"bearings/b/{name}/rms", 1)[0][1]) for name in channels]
    assert [sample["clipped"] for sample in sent] == [False, False, True]


def from_files(folder, **settings):
    channels = {"a": BEARING | {"column": 1}}
    source = build_source(
        GatewaySettings(source="waveforms", bench="b", path=folder, channels=channels, **settings)
    )
    with capture_logs() as logs:
        return [m for batch in source.look() for m in batch.measurements], str(logs)


def test_each_minute_of_a_long_file_has_its_own_evidence(tmp_path, monkeypatch):
    monkeypatch.setattr(waveform_folder, "SETTLE_SECONDS", 0)
    machine = Machine(rate=4000, seconds=100)
    samples = machine.noise() + 2 * machine.fault("inner") * (machine.time >= 60)
    wavfile.write(tmp_path / "20260301T080000Z.wav", 4000, (samples * 500).astype(np.int16))
    measured, _ = from_files(tmp_path, scale=10)
    assert [m.examination.part for m in measured] == [None, "inner"]
    assert measured[0].examination.samples.std() == pytest.approx(measured[0].rms, rel=0.02)


def test_a_file_without_its_rate_needs_the_setting_and_still_gives_its_rms(tmp_path, monkeypatch):
    monkeypatch.setattr(waveform_folder, "SETTLE_SECONDS", 0)
    machine = Machine()
    np.savetxt(tmp_path / "20260301T080000Z.csv", machine.noise() + 2 * machine.fault("outer"))
    (measured,), said = from_files(tmp_path)
    assert measured.examination is None and "set `rate`" in said
    assert from_files(tmp_path, rate=12_000)[0][0].examination.part == "outer"


def keep(folder, history, megabytes=1, channel="a"):
    """The minutes that are kept of each kind, from (minute, rms) pairs. A file takes 40 kB."""
    kept = KeptWaveforms(folder, "b", megabytes)
    for minute, rms in history:
        examined = Examination(np.full(10_000, float(minute)), 1000, Evidence({}), None, None)
        kept.add(Measurement(channel, START + minute * MINUTE, rms, examination=examined))
    return {
        kind: [wavfile.read(path)[1][0] for path in sorted(folder.glob(f"*/b/*/{kind}/*"))]
        for kind in ("daily", "rises")
    }


def test_waveforms_are_kept_around_a_rise_but_not_a_knock_or_each_start(tmp_path):
    levels = [1] * 10 + [9] + [1] * 9 + [0.1] * 10 + [1] * 10 + [2] * 10
    assert keep(tmp_path, enumerate(levels)) == {"daily": [0], "rises": [38, 40, 41]}


def test_the_budget_holds_and_spares_the_first_days_and_the_rises(tmp_path):
    day = DAY // MINUTE
    history = [(n * day // 4, 1 if n < 22 else 2) for n in range(80)]
    kept = keep(tmp_path, history, megabytes=0.33, channel="..")
    assert kept["daily"][:3] == [0, day, 2 * day] and kept["daily"][-1] == 19 * day
    assert kept["rises"][-2:] == [22 * day // 4, 23 * day // 4]
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.wav")) <= 330_000


def test_daily_waveforms_go_on_after_a_clock_that_was_put_back(tmp_path):
    day = DAY // MINUTE
    assert keep(tmp_path, [(300 * day, 1), (0, 1), (day, 1)])["daily"] == [0, day, 300 * day]


def test_a_folder_that_cannot_be_written_is_logged_once(tmp_path):
    (tmp_path / "waveforms").write_text("in the way")
    with capture_logs() as logs:
        keep(tmp_path, [(0, 1), (2000, 1)])
    assert len(logs) == 1 and "cannot keep waveforms" in logs[0]["event"]


def test_the_sample_config_gives_one_bearing_in_both_ways():
    config = Path(__file__).parents[2] / "config" / "gateway.toml"
    first, second = (vars(c.fault_orders) for c in load_settings(config).gateway.channels.values())
    assert first == pytest.approx(second, abs=1e-3)


@pytest.mark.parametrize(
    ("source", "channel", "remedy"),
    [
        ("daqnavi", {"rpm": 1770}, "give both"),
        ("daqnavi", {"orders": vars(MOTOR)}, "give both"),
        ("simulated", {"fault": "cage"}, "give both"),
        ("daqnavi", BEARING | {"fault": "cage"}, "simulated"),
        ("daqnavi", BEARING | {"orders": vars(MOTOR) | {"ftf": 11.8}}, "not in Hz"),
        ("daqnavi", BEARING | {"bearing": {"element": 9}}, "did you mean 'elements'"),
        ("log", BEARING, "no waveform"),
    ],
)
def test_half_a_description_is_refused(source, channel, remedy):
    with pytest.raises(ValidationError, match=remedy):
        GatewaySettings(source=source, bench="b", path="p", channels={"a": SENSOR | channel})
