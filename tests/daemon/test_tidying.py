"""Retiring and renaming channels, commands on patterns, and clocks that were ahead."""

import json

import pytest

from tests.daemon.bench import NOW, Bench
from tests.processes import MINUTE, START
from tests.trends import failing, healthy

YEAR = 365 * 1440 * MINUTE


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path) as ready:
        yield ready


def command(bench, name, action, **more):
    bench.send({"action": action, **more}, f"bearings/{name}/command")
    return json.loads(bench.column("SELECT payload FROM mqtt_outbox")[-1])


def believed(bench):
    last = {(a["channel"], a["kind"]): a for a in bench.alarms()}
    return {key: alarm["level"] for key, alarm in last.items() if alarm["active"]}


def test_a_pattern_reaches_every_channel_that_matches_and_each_once(bench):
    for name in ("bench/a", "bench/b", "other/a"):
        bench.play(failing(), name=name)
    for _ in range(2):
        reply = command(bench, "bench/*", "accept", id="7")
        assert reply["ok"] and reply["message"].count("accepted as normal") == 2
    assert [bench.state(name)["level"] for name in ("bench/a", "bench/b", "other/a")] == [
        "S1",
        "S1",
        "S4",
    ]
    assert bench.column("SELECT count(*) FROM commands WHERE channel") == [2]
    assert not command(bench, "none/*", "accept")["ok"]


def test_an_alarm_names_the_worst_of_its_bench_across_a_restart(bench):
    bench.play(healthy(100) + healthy(10, level=15))
    bench.restart()
    bench.play(healthy(100) + healthy(10, level=6), name="bench/b")
    assert "on this bench, a is worst, at 5.0 times" in bench.alarms()[-1]["message"]


def test_a_retired_channel_that_sends_again_raises_its_fault_again(bench):
    bench.play(failing())
    assert command(bench, "bench/a", "retire")["ok"] and believed(bench) == {}
    bench.restart()
    bench.play(failing())  # a repeat is no sign of life
    assert len(bench.plant.roster) == 0
    bench.play([9.0], 130)
    assert believed(bench) == {("a", "level"): "S4"} and len(bench.plant.roster) == 1


@pytest.mark.parametrize("already_sending", [False, True])
def test_a_renamed_channel_keeps_its_baseline_alarm_and_history(bench, already_sending):
    bench.play(failing(), unit="g")
    command(bench, "bench/a", "acknowledge", by="Li")
    if already_sending:
        bench.play(healthy(70, level=9000), 130, "bench/b", unit="mg")
    for _ in range(2):
        assert command(bench, "bench/a", "rename", to="bench/b", id="1")["ok"]
    bench.restart()
    bench.play(healthy(5, level=9), 200, "bench/b", unit="g")
    state = bench.state("bench/b")
    assert (state["level"], state["alarms"][0]["acknowledged_by"]) == ("S4", "Li")
    assert believed(bench) == {("b", "level"): "S4"}
    assert state["alarms"][0]["id"] == bench.alarms()[-1]["id"]
    assert bench.column("SELECT count(*) FROM channels") == [1]
    bench.commit(with_chores=True)
    times = {
        p.split()[-1]
        for p in bench.points()
        if p.startswith("bearing_condition,bench=bench,channel=b")
    }
    assert len(times) == 135 + 70 * already_sending


def test_two_sensors_are_not_merged(bench):
    for name in ("bench/a", "bench/b"):
        bench.play(healthy(50), name=name)
    assert "another sensor" in command(bench, "bench/a", "rename", to="bench/b")["message"]


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(("right", "ahead"), [(300, 1), (300, 250), (0, 300)])
def test_grading_goes_on_after_a_clock_was_ahead(bench, dated, right, ahead):
    def send(values):
        for rms in values:
            bench.now += MINUTE
            bench.send({"time": bench.now, "rms": rms} if dated else rms)

    send(healthy(right))
    bench.now += YEAR
    send(healthy(ahead, 1))
    bench.do(lambda: bench.committer.calendar.each_minute(bench.now))
    bench.restart()
    bench.now -= YEAR
    send(healthy(1, 2))
    bench.settle()
    assert bench.state()["status"] == "monitoring" and "set aside" in bench.state()["notice"]
    assert bench.column("SELECT count(*) FROM set_aside") == [ahead]
    bench.restart()
    send(healthy(3, 3, level=9))
    assert bench.state()["level"] == "S4" and bench.state()["time"] < "2027"


def test_a_pc_whose_clock_was_reset_sets_nothing_aside(bench):
    bench.play(healthy(50))
    bench.now = NOW - 20 * YEAR
    bench.send(3.0)
    assert bench.column("SELECT max(time) FROM samples") == [START + 49 * MINUTE + 1]


@pytest.mark.parametrize("dated", [True, False])
def test_the_first_sample_after_a_clock_is_put_right_keeps_its_alarm(tmp_path, dated):
    with Bench(tmp_path, method={"limit": 10}) as bench:
        for minute, rms in [*enumerate(healthy(40), 600), (41, 12)]:
            bench.now = START + minute * MINUTE
            bench.send({"time": bench.now, "rms": rms} if dated else rms)
        bench.settle()
        bench.restart()
        bench.work()
        assert [(alarm["kind"], alarm["active"]) for alarm in bench.alarms()] == [("limit", True)]
