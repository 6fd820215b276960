"""Under `plant`, noise neither hides a fourfold rise nor is taken for one."""

import numpy as np
import pytest

from monitor.engine.channel import Channel
from monitor.engine.records import Sample
from tests.engine.bench import MINUTE, Bench, levels, settings, worst

WEEK = 7 * 1440
LASTING = 60
"""Counted samples, at four times healthy."""


def trend(seed):
    """Its interval in minutes, its values, and the place at which they begin to rise."""
    random = np.random.default_rng(seed)
    interval = random.choice([1, 5, 10, 30, 60, 120], p=[0.05, 0.1, 0.25, 0.2, 0.2, 0.2])
    counted = max(1, 10 // interval)
    learning = max(WEEK // interval, 100 * counted) + 20 * counted
    onset = learning + counted * random.choice([1, 20, 100, 500, 2000])
    ramp = counted * random.choice([1, 10, 50, 200, 600, 2000])
    places = np.arange(onset + ramp + LASTING * counted)

    values = 4 ** np.clip((places - onset + 1) / ramp, 0, 1)
    values *= np.exp(random.normal(0, random.choice([0.02, 0.1, 0.2, 0.27, 0.35]), places.size))
    if random.random() < 0.4:
        spell = counted * random.choice([1, 2, 6, 20])
        is_light = (places // spell + random.integers(3)) % random.choice([2, 3]) > 0
        values[is_light] /= random.choice([1.5, 2, 3])
    elif random.random() < 0.4:
        step = random.choice([0.2, 0.5])
        values = np.round(values / step) * step
    return interval, values.tolist(), onset


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_a_rise_to_four_times_healthy_is_s4_and_nothing_before_it_is(first):
    for seed in range(first, first + 40):
        (interval, values, onset), channel = trend(seed), Channel(settings("plant"))
        samples = (Sample(int(n * interval) * MINUTE, v, None, True) for n, v in enumerate(values))
        found = (n for n, sample in enumerate(samples) if channel.feed(sample).reading.level == 4)
        assert next(found, -1) >= onset, seed


@pytest.mark.parametrize("turns", [[3, 3, 1, 1], [1, 1, 3], [1, 1, 1, 3]])
def test_two_loads_in_turn_do_not_put_s4_off(turns):
    bench, loads = Bench("plant"), np.tile(turns, 3600)
    assert worst(bench.run(loads.size, loads, running=True)) < 4
    assert 4 in levels(bench.run(300, 4 * loads[:300], running=True))


def test_a_burst_after_a_climb_while_learning_is_an_alarm_and_is_not_learnt():
    bench = Bench("plant", spacing=0, learning_days=0.5)
    bench.run(200, 1.0)
    bench.run(100, np.linspace(2, 3, 100), noise=0.05)
    assert worst(bench.run(30, np.geomspace(4, 12, 30))) == 4
    bench.run(500, 1.0)
    assert bench.channel.intrinsic_series().max() < 8 and not bench.standing


def test_the_zeros_of_a_coarse_sensor_are_no_fault():
    bench = Bench("plant", spacing=0, learning_days=0)
    steps = bench.random.choice([0.0, 0.1, 0.2, 0.3], 1000, p=[0.04, 0.3, 0.56, 0.1])
    bench.play(np.repeat(steps, bench.random.integers(1, 5, 1000)), running=True)
    assert bench.told() == []


@pytest.mark.parametrize(("profile", "fields"), [("general", {}), ("plant", {"running": True})])
def test_a_lasting_fall_is_said_and_can_be_accepted(profile, fields):
    bench = Bench(profile, learning_days=0, spacing=0)
    bench.run(500, 3.0, **fields)
    bench.run(3000, 0.75, noise=0.2 if fields else 0.05, **fields)
    bench.run(20, 0.75, **fields)
    assert bench.told() == [("sensor", True)] and "only 0." in bench.standing["sensor"].message
    bench.channel.accept(bench.now)
    assert worst(bench.run(100, 0.75, **fields)) == 1 and not bench.standing
    assert worst(bench.run(10, 2.5, **fields)) == 4


def test_a_sender_may_sleep_between_its_bursts_but_not_within_one():
    bench, allowed = Bench(), []
    for sleep in [360] * 5 + [720] + [360] * 2:
        bench.run(4, 3.0)
        assert bench.channel.no_data_after == 300
        bench.run(6, 3.0)
        allowed.append(bench.channel.no_data_after / 60)
        bench.now += sleep * MINUTE
    assert allowed[0] == 5 and all(361 < minutes < 720 for minutes in allowed[1:])


@pytest.mark.parametrize(("scatter", "step"), [(0.35, 1e-6), (0.05, 0.1)])
def test_a_lasting_rise_is_not_taken_for_a_start_where_the_bench_says_nothing(scatter, step):
    bench = Bench("plant", spacing=0, learning_days=0)
    values = np.repeat([0.4, 1.6], [600, 2000]) * np.exp(bench.random.normal(0, scatter, 2600))
    bench.play(np.round(values / step) * step)
    assert bench.standing["level"].level == 4


def test_zeros_at_the_start_are_no_baseline():
    bench = Bench()
    bench.play([0] * 10)
    assert bench.run(100, 3.0)[-1].level == 1 and bench.told() == []


def test_a_stop_that_the_bench_contradicts_is_doubted_within_an_hour():
    bench = Bench("ablt-1a")
    bench.run(700, 3.0, running=True)
    bench.run(62, 0.02, running=True)
    assert bench.told() == [("sensor", True)]


def test_a_gross_jump_does_not_keep_the_printed_form_from_learning():
    bench = Bench("plant", segment=100)
    bench.run(200, 3.0)
    assert bench.run(5, 30.0)[-1].level == 4
    bench.channel.reconfigure(settings("plant", form="printed", segment=100), bench.now)
    assert bench.run(300, 3.0)[-1].status == "monitoring" and not bench.standing
