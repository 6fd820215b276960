"""Local times through the night in which summer time ends, by way of intake and the store."""

import json
import random
from datetime import datetime
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest

from monitor.mqtt.subscriber import Delivery
from monitor.times import DAY, MINUTE, parse_time
from tests.daemon.bench import Bench

BERLIN = ZoneInfo("Europe/Berlin")
MIDNIGHT = parse_time("2025-10-26T00:00", BERLIN)
MAPPING = {
    "topic": "t",
    "bench": "b",
    "channels": {"c": "v"},
    "time": "t",
    "zone": "Europe/Berlin",
    "unit": "g",
}
VALUES = {
    "fine": lambda rng: rng.gauss(3, 0.1),
    "coarse": lambda rng: rng.choice([3.0, 3.1, 3.2]),
    "constant": lambda rng: 3.0,
}


def night(values="fine", step=5, jitter=0):
    rng = random.Random(1)
    times = (MIDNIGHT + minute * MINUTE for minute in range(0, 300, step))
    return [(time + 1000 * rng.randint(0, jitter), VALUES[values](rng)) for time in times]


def local(time, rms):
    moment = datetime.fromtimestamp(time / 1000, BERLIN).replace(tzinfo=None)
    return {"t": moment.isoformat(), "v": rms}


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, mappings=[MAPPING], method={"unit": "m/s2"}) as opened:
        opened.now = MIDNIGHT  # or the daemon would find that its clock has gone back
        opened.restart()
        opened.now += DAY
        yield opened


def send(bench, samples, **flags):
    for sample in samples:
        bench.send(local(*sample), "t", **flags)


def assert_holds(bench, samples):
    assert bench.column("SELECT time FROM samples ORDER BY time") == [time for time, _ in samples]
    stored = bench.column("SELECT rms / 9.80665 FROM samples ORDER BY time")
    assert stored == pytest.approx([rms for _, rms in samples])
    assert not bench.reasons()


@pytest.mark.parametrize(
    ("values", "step", "jitter"), [("fine", 7, 20), ("coarse", 10, 0), ("constant", 60, 0)]
)
@pytest.mark.parametrize("way", ["one array", "one by one", "restarts", "live", "twice"])
def test_in_order(bench, values, step, jitter, way):
    samples = night(values, step, jitter)
    if way == "one array":
        bench.send([local(*sample) for sample in samples], "t")
    for sample in [] if way == "one array" else samples * (2 if way == "twice" else 1):
        if way == "restarts" and 110 <= (sample[0] - MIDNIGHT) / MINUTE <= 240:
            bench.restart()
        if way == "live":
            bench.now = sample[0] + 800
        send(bench, [sample])
    assert_holds(bench, samples)


@pytest.mark.parametrize(("stored", "again"), [(30, 5), (36, 12), (37, 5), (42, 12), (42, 14)])
def test_the_broker_redelivers_after_a_kill(bench, stored, again):
    samples = night()
    send(bench, samples[:stored])
    bench.restart()
    send(bench, samples[stored - again : stored + 3], redelivered=True)
    send(bench, samples[stored + 3 :])
    assert_holds(bench, samples)


@pytest.mark.parametrize("values", VALUES)
def test_a_backlog_that_is_caught_up_within_the_second_hour(bench, values):
    samples = night(values)
    for sample in samples:
        bench.now = max(samples[42][0], sample[0])
        send(bench, [sample])
    assert_holds(bench, samples)


@pytest.mark.parametrize(
    ("values", "silent_from", "back"), [("fine", 20, 40), ("coarse", 26, 44), ("constant", 34, 38)]
)
def test_a_live_sensor_that_was_silent_for_a_while(bench, values, silent_from, back):
    samples = night(values)
    del samples[silent_from:back]
    for sample in samples:
        bench.now = sample[0] + 800
        send(bench, [sample])
    assert_holds(bench, samples)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_backlog_behind_the_live_samples(bench, direction):
    samples = night(jitter=20)
    send(bench, samples[:10] + samples[55:] + samples[10:55][::direction])
    assert_holds(bench, samples)


def test_a_failed_commit_is_not_remembered(bench):
    samples = night("coarse")
    send(bench, samples[:26])
    bench.committer.held += [
        Delivery("t", json.dumps(local(*sample)).encode(), bench.now) for sample in samples[26:44]
    ]
    with pytest.raises(OSError), patch("monitor.store.outboxes.queue_points", side_effect=OSError):
        bench.commit()
    bench.committer.held.clear()
    send(bench, samples[26:])
    assert_holds(bench, samples)
