"""The engine on real bearings, on stand-ins for the ABLT-1A run, and on field logs."""

import numpy as np
import pytest

from benchmarks import alarm_scores as scores
from benchmarks import plant_scores
from monitor.engine.channel import Channel
from monitor.engine.records import Sample
from tests.engine.bench import MINUTE, settings


def replay(path, parameters):
    channel = Channel(parameters)
    rows = np.loadtxt(path, delimiter=",", skiprows=1).tolist()
    return [channel.feed(Sample(round(minute * MINUTE), rms)) for minute, rms in rows]


def s4_times(steps):
    events = (event for step in steps for event in step.events)
    return [
        event.time
        for event in events
        if event.kind == "level" and event.level == 4 != event.previous
    ]


def test_general_is_early_and_seldom_false_on_bearings_run_to_failure(data):
    outcomes = scores.judge(scores.RULES["general"], scores.load_runs(data))
    assert scores.score(outcomes) >= 0.67
    assert scores.false_channels(outcomes) <= 2
    assert all(outcome.false or outcome.share > 0 for outcome in outcomes if outcome.run.failed)
    assert 2344 < {o.run.name: o.minute for o in outcomes}["xjtu_bearing3_1_h"] < 2400


@pytest.mark.parametrize("number", range(6))
def test_ablt_stand_ins_reach_s4_early_in_degeneration(data, number):
    time, *again = s4_times(replay(data / "ablt" / f"standin_{number}.csv", settings("ablt-1a")))
    assert 6660 <= time / MINUTE <= 7000 and len(again) <= 1


@pytest.mark.parametrize("stopped_below", [12, None])
@pytest.mark.parametrize("sensor", [1, 2])
def test_a_year_in_the_field_has_few_s4_episodes(data, sensor, stopped_below):
    path = data / "field" / f"xep_sensor{sensor}_x.csv"
    steps = replay(path, settings(stopped_below=stopped_below))
    times = s4_times(steps)
    assert len(times) <= 8
    assert [step.baseline for step in steps if step.baseline][-1].median > 25
    if stopped_below:
        assert all(s.reading.status == "stopped" for s in steps if s.reading.rms < stopped_below)


def test_a_failing_bearing_keeps_talking_without_chatter(data):
    talks = [scores.talk(run) for run in scores.load_runs(data)]
    assert sum(talk.growth_since >= 3 for talk in talks) <= 2
    assert max(talk.events for talk in talks) <= 14


@pytest.mark.parametrize(("told", "red"), [(True, 0.03), (False, 0.04)])
def test_plant_is_quiet_and_watchful_on_working_machines(data, told, red):
    machines = plant_scores.load_machines(data)
    found = plant_scores.figures(
        [plant_scores.judge(plant_scores.Engine(told), m) for m in machines]
    )
    assert found["red"] <= red and found["caught"] >= 0.95 and found["at"] <= 2.1
    assert found["real"] >= 1 and found["a_month"] <= 2


def test_plant_is_so_on_three_further_plants(data):
    machines = plant_scores.load_machines(data, "plant_more")
    found = plant_scores.figures(
        [plant_scores.judge(plant_scores.Engine(True), m) for m in machines]
    )
    assert found["red"] <= 0.01 and found["caught"] >= 0.88


def test_general_drops_the_idle_level_of_a_fan(data):
    (fan,) = (m for m in plant_scores.load_machines(data) if m.name == "draught_fan_a_y")
    engine = plant_scores.Engine(told=False, profile="general")
    assert np.mean([engine.feed(sample) for sample in fan.sound]) < 0.1
    assert np.median(engine.channel.intrinsic_series()) > 1
