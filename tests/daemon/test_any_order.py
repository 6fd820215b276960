"""Late samples, in any order, end in the state that delivery in order gives."""

import random
from itertools import pairwise

import numpy as np
import pytest

from monitor.store import channels, checkpoints
from simulators.lives import life
from tests.daemon.bench import Bench
from tests.daemon.hearing import check_caught_up
from tests.processes import MINUTE, START
from tests.trends import healthy

DAY = 1440
COMMAND = "bearings/bench/a/command"
SETTINGS = {"method": {"limit": 12, "segment": 200}}
COMMANDS = [
    {"action": "accept"},
    {"action": "acknowledge"},
    {"action": "rebaseline"},
    {"action": "rebaseline"},
    {"action": "shelve", "minutes": 0},
]


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, **SETTINGS) as ready:
        yield ready


def eventful(seed):
    """Faults that come and go, stops, and junk."""
    chance, values = random.Random(seed), healthy(150, seed)
    for part in range(12):
        level = chance.choice([3, 3, 3, 3.8, 5, 9, 14, 30, 0.05])
        values += healthy(chance.choice([3, 20, 60, 200]), seed + part, level)
        values += [65535] * chance.choice([0, 0, 0, 4])
    return values


def deliver(folder, values, seed, shuffled):
    """In stretches. A command comes when the last sample of one has, whatever else is missing."""
    chance, order = random.Random(seed), random.Random(seed + 1)
    cuts = sorted({0, len(values), *chance.sample(range(1, len(values)), 9)})
    with Bench(folder, **SETTINGS) as bench:
        held = []
        for first, end in pairwise(cuts):
            inner = sorted({first, end - 1, *order.choices(range(first, end), k=4)})
            pieces = [*pairwise(inner), (end - 1, end)]
            if shuffled:
                held += pieces[:-1]
                order.shuffle(held)
                now = order.randint(0, len(held))
                pieces, held = order.sample([*held[:now], pieces[-1]], now + 1), held[now:]
            for start, stop in pieces:
                bench.play(values[start:stop], start)
                if shuffled and order.random() < 0.3:
                    order.choice([bench.settle, bench.restart])()
            command = chance.choice([*COMMANDS, None, None, None])
            # These two answer what the operator has been shown, and so depend on what has come.
            while command in COMMANDS[:2] and (held or bench.settle()):
                start, stop = held.pop()
                bench.play(values[start:stop], start)
            if command:
                bench.send(command, COMMAND)
        for start, stop in held:
            bench.play(values[start:stop], start)
        bench.settle()
        return bench.state(), bench.alarms()


def check_any_order(tmp_path, values, seed):
    expected, in_order = deliver(tmp_path / "in order", values, seed, shuffled=False)
    state, heard = deliver(tmp_path / "shuffled", values, seed, shuffled=True)
    assert len({alarm["id"] for alarm in heard}) == len(heard)
    check_caught_up(state, heard, expected, in_order)


@pytest.mark.parametrize("seed", range(6))
def test_simulated_lives_in_any_order(tmp_path, seed):
    values = eventful(seed) if seed else life("sudden-failure").rms.tolist()
    check_any_order(tmp_path, values, seed)


@pytest.mark.parametrize("name", ["xjtu_bearing1_1_h", "femto_bearing1_2_v", "ims_test2_b1_ch1"])
def test_real_lives_in_any_order(tmp_path, data, name):
    values = np.loadtxt(data / "runs" / f"{name}.csv", delimiter=",", skiprows=1)[:, 1]
    for seed in range(2):
        check_any_order(tmp_path / str(seed), (3 * values / values[0]).tolist(), seed)


def test_an_alarm_that_was_told_is_not_told_again_and_stays_acknowledged(bench):
    values = healthy(300) + healthy(100, 1, level=7)
    bench.play(values[:250])
    bench.play(values[380:], 380)
    bench.send({"action": "acknowledge", "by": "Li"}, COMMAND)
    (told,) = bench.alarms()
    bench.play(values[250:380], 250)
    bench.settle()
    (alarm,) = bench.state()["alarms"]
    assert bench.alarms() == [told]
    assert (alarm["id"], alarm["acknowledged_by"]) == (told["id"], "Li")
    assert alarm["since"] == "2026-03-01T13:01:00Z"


def test_an_acknowledgement_does_not_swallow_an_alarm_that_nobody_had_seen(bench):
    bench.play(healthy(300))
    bench.play([0.05], 400)
    bench.send({"action": "acknowledge"}, COMMAND)
    bench.play(healthy(100, 1, level=7), 300)
    bench.settle()
    assert [(a["level"], a["acknowledged"]) for a in bench.state()["alarms"]] == [("S4", None)]


def test_a_bearing_changed_during_an_outage_does_not_learn_the_old_ones_fault(bench):
    bench.now = START + 299 * MINUTE
    bench.play(healthy(300))
    bench.now = START + 401 * MINUTE
    bench.send({"action": "rebaseline"}, COMMAND)
    bench.now = START + 500 * MINUTE
    bench.play(healthy(100, 1, level=9) + healthy(100, 2), 300)
    bench.settle()
    assert any(alarm["level"] == "S4" for alarm in bench.alarms())
    assert (bench.state()["alarms"], round(bench.state()["upper"])) == ([], 4)


def test_an_accepted_change_stays_accepted(bench):
    bench.play(healthy(200))
    bench.play(healthy(50, 1, level=4.5), 250)
    bench.send({"action": "accept"}, COMMAND)
    assert bench.state()["level"] == "S1"
    bench.play(healthy(50, 2), 200)
    bench.settle()
    assert (bench.state()["level"], bench.state()["alarms"]) == ("S1", [])
    assert [alarm["active"] for alarm in bench.alarms() if alarm["level"] != "S3"] == [True, False]


def test_the_reach_is_two_weeks_and_an_older_sample_still_trips_the_limit(bench):
    bench.now += 30 * DAY * MINUTE
    gaps = {1: 2.9, 47: 30.0}
    for day in range(60):
        values = healthy(DAY // 10, day)[: 100 if day in gaps else None]
        batch = [
            {"time": START + (day * DAY + 10 * n) * MINUTE, "rms": v} for n, v in enumerate(values)
        ]
        bench.send(batch)
    assert bench.column("SELECT count(*) FROM checkpoints")[0] <= 10
    bench.play([8.0] * 5, 47 * DAY + 1100)
    bench.settle()
    assert [(a["kind"], a["active"]) for a in bench.alarms()] == [("level", True), ("level", False)]
    bench.play([8.0] * 4 + [13.0], DAY + 1100)
    bench.settle()
    assert [(a["kind"], a["time"]) for a in bench.alarms()[2:]] == [
        ("limit", "2026-03-03T02:24:00Z")
    ]


def test_a_trickle_costs_one_regrading(bench):
    bench.play(healthy(200))
    for minute in range(50):
        bench.play([3.0 + minute / 1000], 300 + minute)
        bench.play([3.0 + minute / 1000], 200 + minute)
    bench.settle()
    # One more for each pause of seconds that a busy machine may have made.
    assert 1 <= channels.revision(bench.store.db, 1) <= 3


def test_checkpoints_thin_out_with_age():
    times = []
    for time in range(200, 40_000, 200):
        times.append(time)
        times = [t for n, t in enumerate(times) if n not in checkpoints.spare(times)]
        for back in (1, 300, 5000, 20_000):
            start = max((t for t in times if t < time - back), default=0)
            assert time - start <= 3 * back + 400
    assert len(times) <= 10
