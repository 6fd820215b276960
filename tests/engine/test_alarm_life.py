"""Alarms raised, eased and cleared, and the commands that change a baseline."""

import numpy as np
import pytest

from monitor.engine.records import Sample
from monitor.errors import InputError
from tests.engine.bench import Bench, levels, settings, statuses, worst


def healthy(**changes):
    bench = Bench(**changes)
    bench.run(300, 3.0)
    return bench


def test_s4_says_what_was_seen_and_what_to_do():
    bench = healthy(unit="m/s2")
    bench.play([7.5, 7.5])
    (event,) = bench.events
    assert (event.active, event.level, event.previous, event.rms) == (True, 4, 2, 7.5)
    assert event.message.startswith("Vibration is 7.50 m/s², 2.5 times its healthy 3.00 m/s². S4")
    assert "Inspect the bearing" in event.message


def test_a_better_level_has_to_hold_and_then_clears_in_one_event():
    bench = healthy()
    for _ in range(5):
        bench.run(100, 9.0)
        assert set(levels(bench.run(25, 3.0))) == {4}
    assert bench.run(20, 3.0)[-1].level <= 2
    assert [event.active for event in bench.events] == [True, False]
    assert not bench.standing


def test_a_fault_that_hovers_at_the_limit_is_one_alarm():
    bench = healthy()
    bench.run(20, 3.7)
    bench.run(3000, bench.baselines[-1].upper)
    assert bench.told() == [("level", 3), ("level", 4)]


@pytest.mark.parametrize(("asked", "told"), [(False, []), (True, [("level", 2), ("level", 1)])])
def test_flicker_between_s1_and_s2_is_told_only_when_asked_for(asked, told):
    bench = healthy(announce_s2=asked)
    assert levels(bench.play([9.0])) == [2]
    assert bench.run(300, 3.0)[-1].level == 1
    assert bench.told() == told
    assert not bench.standing


def test_the_limit_is_active_from_the_first_sample_and_clears_well_below():
    bench = Bench("ablt-1a")
    assert statuses(bench.play([25.0])) == ["run_in"]
    assert bench.told() == [("limit", True)]
    bench.run(100, 24.5, noise=0.005)
    bench.run(29, 20.0)
    assert bench.told() == []
    bench.run(1, 20.0)
    assert bench.told() == [("limit", False)]


def test_the_silence_allowed_can_be_set_or_turned_off():
    assert [healthy(no_data_after=s).channel.no_data_after for s in (None, 90, 0)] == [
        300,
        90,
        None,
    ]


@pytest.mark.parametrize(
    ("rms", "fields", "words"),
    [(3.01, {}, "stuck"), (9999.0, {}, "outside its range"), (0.0, {"running": True}, "running")],
)
def test_a_sensor_fault_is_not_a_bearing_fault(rms, fields, words):
    bench = healthy(sensor_range=500)
    assert worst(bench.play([rms] * 500, **fields)) == 1
    assert words in bench.standing["sensor"].message
    assert np.count_nonzero(bench.channel.intrinsic_series() == rms) < 60
    bench.run(40, 3.0)
    assert bench.told() == [("sensor", True), ("sensor", False)]


def test_a_dead_sensor_clears_no_alarm():
    bench = healthy(limit=8)
    bench.run(10, 9.0)
    bench.play([0.0] * 200, running=True)
    assert set(bench.standing) == {"level", "limit", "sensor"}


def test_a_coarse_sensor_that_often_repeats_itself_is_not_stuck():
    bench = Bench()
    bench.play(([3.0] * 40 + [3.1]) * 3 + [3.0] * 200)
    assert bench.told() == []


def test_a_rebaseline_clears_and_learns_the_new_bearing():
    bench = healthy(limit=8, run_in=10)
    bench.run(10, 9.0)
    version = bench.baselines[-1].version
    events = bench.channel.rebaseline(bench.now)
    assert [(e.kind, e.active) for e in events] == [("level", False), ("limit", False)]
    assert bench.channel.overview().progress == 0
    readings = bench.run(100, 5.0)
    assert statuses(readings[:17]) == ["run_in"] * 10 + ["learning"] * 6 + ["monitoring"]
    assert (readings[16].baseline, worst(readings)) == (version + 1, 1)


def samples(readings, **fields):
    return [Sample(reading.time, reading.rms, **fields) for reading in readings]


def test_a_pinned_baseline_leaves_out_stops_and_does_not_roll():
    bench = Bench()
    known = bench.run(2000, 3.0) + bench.run(4000, 0.05) + bench.run(1000, 3.0)
    (baseline,), events = bench.channel.pin(bench.now, samples(known))
    assert (baseline.reason, baseline.samples, events) == ("pinned", 1440, ())
    assert (baseline.start, baseline.end) == (known[0].time, known[-1].time)
    assert bench.channel.intrinsic_series().min() > 2.5
    readings = bench.run(3000, np.linspace(3.0, 3.6, 3000))
    assert {reading.baseline for reading in readings} == {baseline.version}
    assert readings[-1].level == 4
    assert bench.channel.overview().pinned


def test_pinning_clears_an_alarm_only_if_the_bearing_is_within_the_pinned_range():
    bench = Bench()
    quiet, loud = bench.run(300, 3.0), bench.run(300, 5.0)
    assert bench.channel.pin(bench.now, samples(quiet))[1] == ()
    assert set(levels(bench.run(50, 5.0))) == {4}
    (clear,) = bench.channel.pin(bench.now, samples(loud))[1]
    assert not clear.active
    assert worst(bench.run(50, 5.0)) == 1


def test_pinning_makes_a_baseline_for_each_speed_and_refuses_too_few_samples():
    bench = Bench()
    slow, fast = bench.run(50, 1.0, rpm=900.0), bench.run(50, 8.0, rpm=3000.0)
    before = bench.channel.state()
    with pytest.raises(InputError, match="longer range"):
        bench.channel.pin(bench.now, samples(slow[:9]))
    assert bench.channel.state() == before
    known = samples(slow, rpm=900.0) + samples(fast, rpm=3000.0)
    baselines, _ = bench.channel.pin(bench.now, known)
    assert {b.rpm: round(b.median) for b in baselines} == {900: 1, 3000: 8}


def test_changed_settings_keep_the_series_and_the_alarm():
    bench = healthy(limit=3.5)
    bench.run(50, 4.0)
    series = bench.channel.intrinsic_series()
    (clear,) = bench.channel.reconfigure(settings(margin=1.0), bench.now)
    assert (clear.kind, clear.active) == ("limit", False)
    assert bench.standing["level"].level == 4
    bench.run(1, 4.0)
    assert np.array_equal(bench.channel.intrinsic_series(), series)
    assert bench.run(60, 4.0)[-1].level <= 2


def test_a_changed_unit_is_relearnt():
    bench = healthy(unit="g")
    bench.channel.reconfigure(settings(unit="m/s2"), bench.now)
    assert worst(bench.run(50, 29.4)) == 1
