"""No channel stays unwatched in silence, whatever it is sent; and the profile `plant`."""

import numpy as np
import pytest

from monitor.engine.channel import Channel
from monitor.engine.records import Sample
from tests.engine.bench import MINUTE, Bench, settings, statuses, worst

DAY = 1440


@pytest.mark.parametrize("fields", [{}, {"running": True}])
@pytest.mark.parametrize("burst", [[65535] * 3, [9999] * 40, [32767, 65535, 4e9] * 4])
def test_error_codes_are_sensor_alarms_and_the_baseline_stays(burst, fields):
    bench = Bench()
    for _ in range(5):
        assert "stopped" not in statuses(bench.run(200, 3.0, **fields))
        bench.play(burst, **fields)
    bench.run(100, 3.0, **fields)
    assert bench.told() == [("sensor", True), ("sensor", False)] * 5
    assert bench.run(10, 9.0, **fields)[-1].level == 4


@pytest.mark.parametrize("factor", [9.8, 1000])
def test_a_change_of_scale_is_said_and_so_is_a_failure_after_it(factor):
    bench = Bench()
    bench.run(500, 3.0)
    bench.run(2 * DAY, 3.0 / factor)
    assert "quiet for 24 hours" in bench.standing["sensor"].message
    assert bench.told() == [("sensor", True)]
    bench.run(30, 9.0 / factor)
    assert bench.told() == [("sensor", True)]
    assert "inspect the bearing" in bench.standing["sensor"].message


def test_a_change_of_scale_can_be_accepted():
    bench = Bench()
    bench.run(500, 3.0)
    bench.run(2 * DAY, 0.3)
    bench.channel.accept(bench.now)
    assert worst(bench.run(200, 0.3)) == 1 and not bench.standing
    assert bench.run(10, 0.9)[-1].level == 4


def test_a_stop_that_the_bench_confirms_may_last():
    bench = Bench()
    bench.run(500, 3.0, running=True)
    bench.run(10 * DAY, 0.1, running=False)
    assert bench.told() == [] and bench.channel.overview().notice is None


@pytest.mark.parametrize("later", [300, 900, DAY, 2 * DAY])
def test_a_baseline_with_two_levels_in_it_still_sees_a_jump(later):
    bench = Bench()
    bench.run(600, 3.0)
    bench.run(later, 0.75)
    assert bench.run(15, 4.2)[-1].level == 4


def test_a_machine_that_is_never_graded_raises_an_alarm_after_a_day():
    bench = Bench(stopped_below=1)
    bench.play(([0.1] * 8 + [3.0, 3.1]) * 150)
    assert bench.told() == [("sensor", True)]
    assert "method.settle" in bench.standing["sensor"].message


def test_a_failure_that_climbs_far_is_never_taken_for_a_start():
    bench = Bench()
    bench.run(300, 3.0)
    bench.run(60, np.geomspace(3, 300, 60))
    assert set(statuses(bench.run(3000, 300.0))) == {"monitoring"}
    assert set(bench.standing) == {"level"}


def working_week(interval, days):
    """Shifts of 16 hours, whose load changes every four."""
    random = np.random.default_rng(interval)
    minutes = np.arange(0, days * DAY, interval)
    load = random.choice([2.0, 2.6, 3.2], 6 * days + 1)[minutes // 240]
    running = minutes % DAY >= 480
    return minutes, np.where(running, load, 0.05) * np.exp(random.normal(0, 0.08, minutes.size))


@pytest.mark.parametrize("interval", [1, 15, 180])
def test_plant_learns_over_days_at_any_interval_and_then_sees_a_fault(interval):
    channel, (minutes, rms) = Channel(settings("plant")), working_week(interval, 36)
    rms[minutes > 32 * DAY] *= 2.6
    steps = [
        channel.feed(Sample(int(m) * MINUTE, v)) for m, v in zip(minutes, rms.tolist(), strict=True)
    ]
    graded = next(step.reading.time for step in steps if step.reading.level)
    alarms = [e.time for step in steps for e in step.events if e.kind == "level" and e.level == 4]
    assert 7 <= graded / MINUTE / DAY <= 28
    assert 32 < alarms[0] / MINUTE / DAY < 34


def test_plant_says_how_long_it_will_learn_and_catches_a_gross_jump_meanwhile():
    bench = Bench("plant")
    assert set(statuses(bench.run(2 * DAY, 3.0, noise=0.1))) == {"learning"}
    assert bench.channel.overview().notice.startswith("Learning needs 5 days more")
    assert bench.run(100, 5.0)[-1].level is None
    assert bench.run(3, 19.0)[-1].level == 4 and bench.told() == [("level", 4)]
    bench.run(7 * DAY, 14.0)
    assert bench.standing["level"].level == 4


def test_bursts_of_garbage_that_moves_are_no_start():
    bench = Bench()
    for _ in range(4):
        bench.run(600, 3)
        bench.play(bench.random.uniform(1000, 60_000, 25))
    bench.run(300, 3)
    assert bench.told() == [("sensor", True), ("sensor", False)] * 4
    assert bench.run(10, 9)[-1].level == 4


@pytest.mark.parametrize("samples", [8, 200])
def test_an_error_code_at_the_very_start_is_no_baseline(samples):
    bench = Bench()
    bench.play([65535] * samples)
    assert bench.run(100, 3)[-1].level == 1
    assert bench.standing == {}
    assert bench.run(10, 9)[-1].level == 4


def test_a_fault_that_leapt_and_then_grows_is_no_start():
    bench = Bench()
    bench.run(600, 3)
    bench.run(200, 30)
    assert bench.run(60, 90)[-1].ratio == pytest.approx(30, rel=0.05)
    assert bench.told() == [("level", 4)] * 2


def test_a_change_of_scale_that_stays_above_stopped_below_is_said():
    bench = Bench("ablt-1a")
    bench.run(900, 3)
    bench.run(1500, 0.3)
    assert bench.told() == [("sensor", True)]
    bench.run(10, 0.9)
    assert bench.told() == [("sensor", True)]
