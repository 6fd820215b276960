"""Stops, starts, gaps, speeds and idle beginnings."""

import json

import numpy as np
import pytest

from simulators.lives import life
from tests.engine.bench import MINUTE, Bench, levels, settings, statuses, worst

STOPS = {
    "flag": ({}, 3.0, {"running": False}),
    "no speed": ({}, 3.0, {"rpm": 0.0}),
    "threshold": ({"stopped_below": 2.0}, 1.5, {}),
    "collapse": ({}, 0.1, {}),
}


@pytest.mark.parametrize(("changes", "rms", "fields"), STOPS.values(), ids=STOPS)
def test_a_stop_enters_no_baseline_and_clears_no_alarm(changes, rms, fields):
    bench = Bench(limit=8, **changes)
    bench.run(300, 3.0)
    before = bench.channel.intrinsic_series()
    assert set(statuses(bench.run(300, rms, **fields))) == {"stopped"}
    assert np.array_equal(bench.channel.intrinsic_series(), before)
    assert statuses(bench.run(30, 3.0))[:3] == ["run_in", "run_in", "monitoring"]

    bench.run(20, 9.0)
    assert bench.told() == [("limit", True), ("level", 4)]
    bench.run(300, rms, **fields)
    assert levels(bench.run(3, 3.0)) == [None, None, 4]
    assert bench.told() == []


@pytest.mark.parametrize(
    "start", [[9999, 9999, 3], [3, 9999, 3, 9999], [0.2, 3], [3, 3, 3, 0.1, 0.1]]
)
def test_odd_first_samples_do_not_spoil_the_baseline(start):
    bench = Bench()
    bench.play(start)
    assert "stopped" not in statuses(bench.run(200, 3.0))
    assert bench.told() == []
    assert worst(bench.run(10, 5.0)) == 4


def test_a_machine_that_works_in_shifts_is_quiet():
    run = life("stop-start")
    bench = Bench()
    readings = bench.play(run.rms)
    assert [status != "stopped" for status in statuses(readings)] == run.running.tolist()
    assert bench.told() == []


@pytest.mark.parametrize(("gap", "rms", "level"), [(0, 3.6, 4), (600, 3.6, 1), (600, 4.3, 4)])
def test_a_modest_step_is_accepted_only_across_a_gap(gap, rms, level):
    bench = Bench()
    bench.run(2000, 3.0, noise=0.01)
    bench.now += gap * MINUTE
    assert worst(bench.run(2000, rms, noise=0.01)) == level


def test_a_step_at_every_restart_still_ends_in_s4():
    bench = Bench()
    for step in range(4):
        bench.run(2000, 3.0 * 1.18**step)
        bench.now += 600 * MINUTE
    assert bench.standing["level"].level == 4


def test_each_speed_has_its_own_baseline():
    bench = Bench()
    for _ in range(3):
        bench.run(100, 1.0, rpm=1490.0)
        bench.run(100, 8.0, rpm=3000.0)
        bench.run(20, 1.0, rpm=1510.0)
    assert bench.told() == []
    assert {b.rpm: round(b.median) for b in bench.baselines} == {1490: 1, 3000: 8}
    assert worst(bench.run(10, 3.0, rpm=1500.0)) == 4


def test_an_alarm_at_one_speed_is_neither_cleared_nor_learnt_at_another():
    bench = Bench()
    bench.run(100, 1.0, rpm=1500.0)
    bench.run(100, 4.0, rpm=3000.0)
    bench.run(20, 12.0, rpm=3000.0)
    assert set(levels(bench.run(200, 1.0, rpm=1500.0))) == {4}
    assert set(statuses(bench.run(200, 9.0, rpm=2200.0))) == {"learning"}
    assert "not learnt" in bench.channel.overview().notice
    assert bench.told() == [("level", 4)]


def test_ever_changing_speeds_keep_the_state_bounded_and_the_main_speed_known():
    bench = Bench(intrinsic_size=50)
    bench.run(300, 3.0, rpm=3000.0)
    sizes = []
    for _ in range(4):
        for rpm in bench.random.uniform(100, 2500, 1000).tolist():
            bench.run(1, rpm / 1000, rpm=rpm)
            if bench.now % (200 * MINUTE) == 0:
                assert statuses(bench.run(1, 3.0, rpm=3000.0)) == ["monitoring"]
        sizes.append(len(json.dumps(bench.channel.state())))
    assert sizes[-1] < 1.25 * sizes[1] < 60_000
    assert bench.told() == []


@pytest.mark.parametrize("idle", [[0.02, 0.021, 0.019], [0.3, 0.4, 0.4]], ids=["far", "coarse"])
def test_an_idle_beginning_is_relearnt_and_reported(idle):
    bench = Bench()
    bench.play(idle * 100)
    assert worst(bench.run(200, 3.0)) == 1
    assert bench.told() == [("sensor", True)]  # it may be a wreck, until a stop bears it out
    assert "set method.stopped_below = " in bench.channel.overview().notice
    assert bench.baselines[-1].median == pytest.approx(3.0, rel=0.02)
    assert set(statuses(bench.play(idle))) == {"stopped"}
    bench.run(50, 3.0)
    assert bench.told() == [("sensor", False)]
    assert bench.channel.overview().notice is None


def test_an_operator_can_confirm_that_a_leap_was_a_start():
    bench = Bench()
    bench.run(300, 0.02)
    bench.run(2000, 3.0)
    assert "inspect it now" in bench.standing["sensor"].message
    bench.channel.vouch("was_idle")
    bench.run(50, 3.0)
    assert not bench.standing


@pytest.mark.parametrize("knock", [[100] * 5, [9999] * 9])
def test_a_brief_leap_does_not_leave_a_running_machine_counted_as_stopped(knock):
    bench = Bench()
    bench.run(500, 3.0)
    bench.play(knock)
    assert worst(bench.run(300, 3.0)) == 1 and "stopped" not in statuses(bench.run(5, 3.0))
    assert bench.told() == [("sensor", True), ("sensor", False)]
    assert bench.run(10, 9.0)[-1].level == 4


def test_brief_leaps_that_keep_coming_are_the_machine_working():
    bench = Bench()
    for _ in range(8):
        bench.run(50, 0.02)
        readings = bench.run(10, 3.0)
    assert readings[-1].level == 1 and bench.baselines[-1].median > 2


def test_a_stop_that_rests_on_a_few_loud_first_samples_is_doubted():
    bench = Bench()
    bench.run(6, 30.0)
    bench.run(100, 3.0)
    assert "If the machine is running" in bench.standing["sensor"].message
    bench.channel.reconfigure(settings(stopped_below=0.5), bench.now)
    bench.channel.rebaseline(bench.now)
    assert bench.run(100, 3.0)[-1].level == 1 and bench.channel.overview().notice is None


def test_a_machine_that_never_outlasts_its_settling_says_so():
    bench = Bench(stopped_below=1)
    bench.play([0.1] * 8 + [3.0, 3.1])
    assert bench.channel.overview().notice is None
    bench.play(([0.1] * 8 + [3.0, 3.1]) * 12)
    assert "method.settle" in bench.channel.overview().notice


@pytest.mark.parametrize(("rms", "level"), [(2.8, 1), (5.0, 1), (18.0, 4)])
def test_a_failure_that_slows_the_shaft_is_not_learnt_as_a_new_speed(rms, level):
    bench = Bench()
    bench.run(500, 3.0, rpm=1500.0)
    assert bench.run(500, rms, rpm=1400.0)[-1].level == level


def test_wear_is_measured_from_where_a_falling_run_in_ends():
    bench = Bench()
    bench.run(900, np.linspace(6, 3.5, 900))
    assert worst(bench.run(3000, 3.0)) == 1
    assert worst(bench.run(6000, np.linspace(3, 5, 6000))) == 4


def test_a_leap_that_may_be_a_failure_is_s4_and_says_what_else_it_may_be():
    bench = Bench()
    bench.run(300, 0.3)
    bench.run(50, 3.0, noise=0.001)
    assert bench.told() == [("level", 4)]
    assert "stopped_below = 0.95" in bench.standing["level"].message
    assert "stopped_below = 0.95" in bench.channel.overview().notice

    (clear,) = bench.channel.reconfigure(settings(stopped_below=0.95), bench.now)
    assert not clear.active
    assert worst(bench.run(50, 3.0)) == 1
    assert bench.channel.overview().notice is None


def test_a_leap_that_keeps_going_away_is_the_machine_working():
    bench = Bench()
    for _ in range(3):
        bench.run(200, 0.3)
        readings = bench.run(100, 3.0)
    assert readings[-1].level == 1
    assert set(statuses(bench.run(5, 0.3))) == {"stopped"}


def test_no_leap_is_taken_for_a_start_once_the_machine_is_known_to_run():
    bench = Bench()
    bench.run(100, 3.0, running=True)
    assert bench.run(100, 300.0)[-1].level == 4


def test_a_rebaseline_at_rest_waits_for_the_start():
    bench = Bench()
    bench.run(100, 3.0)
    bench.run(10, 0.05)
    bench.channel.rebaseline(bench.now)
    assert set(statuses(bench.run(100, 0.05))) == {"stopped"}
    assert "when the machine starts" in bench.channel.overview().notice
    bench.run(50, 2.0)
    assert bench.baselines[-1].median == pytest.approx(2.0, rel=0.02)
