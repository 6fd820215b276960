"""The slips of a life test, and the ways back."""

import csv
import io
import time

import pytest

from monitor.lifetests import hours, results, tables
from monitor.store import commands, episodes
from monitor.times import DAY, format_time
from tests.daemon.bench import Bench
from tests.daemon.test_life_tests import at, order, table
from tests.processes import running
from tests.report.helpers import report
from tests.trends import failing, healthy


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, method={"no_data_after": 0}) as ready:
        yield ready


def history(bench):
    return episodes.newest_first(bench.store.db, episodes.Filter(), -1)


def verdict(bench):
    state = bench.state()
    alarms = [(alarm["kind"], alarm["since"]) for alarm in state["alarms"]]
    return *(state[key] for key in ("status", "level", "upper", "ratio")), alarms


@pytest.mark.parametrize("store", ["as it is", "with checkpoints of 14 days"])
@pytest.mark.parametrize("days", [0.1, 25])
def test_a_void_test_leaves_the_channel_as_one_that_never_had_it(tmp_path, days, store):
    later = [{"time": at(300 + 10 * n), "rms": v} for n, v in enumerate(healthy(3600, 5, 9.0))]
    later = later[: round(144 * days)]
    with Bench(tmp_path / "a") as bench, Bench(tmp_path / "b") as undisturbed:
        bench.play(failing(300))
        undisturbed.play(failing(300))
        said = order(bench, "start", test="T1", at=at(299) + 1, specimens={"B1": None})
        assert "closed these alarms: a: S4" in said and "void the test" in said
        for first in range(0, len(later), 250):
            bench.send(later[first : first + 250])
            undisturbed.send(later[first : first + 250])
        assert bench.state()["alarms"] == []
        if store != "as it is":
            old = "time < (SELECT max(time) - ? FROM checkpoints)"
            bench.store.db.execute(f"DELETE FROM checkpoints WHERE {old}", (14 * DAY,))
        assert "These alarms now stand: a: S4" in order(bench, "void", test="T1")
        assert verdict(bench) == verdict(undisturbed) and bench.state()["level"] == "S4"
        assert [alarm["active"] for alarm in bench.alarms()[-2:]] == [False, True]
        assert [(e.raised, e.cleared) for e in history(bench)] == [
            (e.raised, None) for e in history(undisturbed)
        ]
        assert table(bench) == {}


def test_a_void_that_cannot_bring_the_baseline_back_says_so(tmp_path):
    with Bench(tmp_path, store={"retention_days": 1}, method={"no_data_after": 0}) as bench:
        bench.play(failing(300))
        order(bench, "start", test="T1", at=at(300), specimens={"B1": None})
        bench.play(healthy(3000, 1, 9.0), 301)
        bench.commit(with_chores=True)
        bench.work()
        said = order(bench, "void", test="T1")
        assert "of a could not be brought back" in said and "never started" not in said


def test_a_void_test_keeps_its_samples_and_is_invalid_in_influxdb(tmp_path):
    settings = {"store": {"retention_days": 1}, "method": {"no_data_after": 0}}
    with Bench(tmp_path, **settings) as bench:
        order(bench, "start", test="T1", at=at(0), specimens={"B1": None})
        bench.play(healthy(3600), 1)
        order(bench, "finish", at=at(600), failed={"B1": None})
        order(bench, "void", test="T1")
        marks = [point for point in bench.points() if point.startswith("bearing_test")]
        assert all("valid=false" in point for point in marks[-2:])
        bench.commit(with_chores=True)
        bench.work()
        assert bench.column("SELECT count(*) FROM samples")[0] < 3000
        order(bench, "reopen", test="T1")
        assert table(bench) == {"B1": ("T1", 600, "failed")}


def test_an_alarm_comes_back_as_it_was_answered(bench):
    bench.play(failing(300))
    bench.send({"action": "acknowledge", "by": "night shift"}, "bearings/bench/a/command")
    order(bench, "start", test="T1", specimens={"B1": None})
    bench.send({"action": "void_test", "test": "T1"}, "bearings/other/*/command")
    assert "is of the bench bench" in bench.reasons()[-1]
    order(bench, "void", test="T1")
    assert [alarm["acknowledged_by"] for alarm in bench.state()["alarms"]] == ["night shift"]


@pytest.mark.parametrize("time", ["0001-01-01T00:00", "0026-03-01T08:00", "9999-12-31T23:59"])
def test_a_time_at_the_calendar_s_end_is_refused(tmp_path, time):
    with Bench(tmp_path, time_zone="Asia/Shanghai") as bench:
        said = order(bench, "start", ok=False, test="T", at=time, specimens={"B": None})
        assert "before 1970" in said or "in the future" in said


def test_a_void_test_frees_its_name_and_gives_back_the_look_that_it_stood_for(bench):
    bench.play(failing(300) + healthy(100, 3))
    assert episodes.gone_quiet(bench.store.db)
    order(bench, "start", test="T1", specimens={"B1": None})
    assert not episodes.gone_quiet(bench.store.db)
    order(bench, "void", test="T1", note="wrong bench")
    assert episodes.gone_quiet(bench.store.db)
    assert "void already" in order(bench, "void", ok=False, test="T1")
    order(bench, "start", test="T1", specimens={"B1": None})
    first, second = tables.oldest_first(bench.store.db, with_void=True)
    assert (first.void, tables.named(bench.store.db, "T1")) == (True, second)
    log = commands.of_test(bench.store.db, first.id)
    assert [(e["action"], e["note"]) for e in log][1:] == [("void_test", "wrong bench")]


def test_reopening_takes_back_a_finish_or_a_voiding(bench):
    order(bench, "start", test="T1", at=at(0), specimens={"B1": None})
    bench.play(failing(300), 1)
    assert "still running" in order(bench, "reopen", ok=False, test="T1")
    order(bench, "finish", at=at(300), failed={"B1": "spalling"})
    bench.play(healthy(60, 4, 9.0), 301)
    order(bench, "void", test="T1")
    order(bench, "reopen", test="T1")
    assert table(bench) == {"B1": ("T1", 300, "failed")}
    assert "a: S4" in order(bench, "reopen", test="T1")
    assert table(bench) == {"B1": ("T1", 360, "running")}
    order(bench, "finish", at=at(360))
    order(bench, "start", test="T2", at=at(400), specimens={"B2": None})
    assert "cannot start before" in order(bench, "reopen", ok=False, test="T1")


def span(start, end):
    return f"{format_time(at(start))}/{format_time(at(end))}"


def test_a_night_with_the_pc_off_is_said_and_can_be_taken_out(bench):
    order(bench, "start", test="T1", at=at(0), specimens={"B1": None})
    bench.play(healthy(600), 1)
    bench.play(healthy(600, 1), 601 + 840)
    said = order(bench, "finish", at=at(2040))
    assert f"14.0 hours with no data were counted as running: {span(600, 1440)}" in said

    def counted():
        total = hours.timeline(bench.store.db, tables.named(bench.store.db, "T1")).total
        return round(60 * total.running), round(60 * total.bridged), len(total.gaps)

    assert counted() == (2040, 841, 1)
    order(bench, "correct", test="T1", stopped=[span(600, 1000), span(900, 1440)])
    assert counted() == (1200, 0, 0) and len(tables.named(bench.store.db, "T1").stops) == 1
    order(bench, "correct", test="T1", not_stopped=[span(700, 760)], stopped=[span(2030, 2100)])
    assert counted() == (1250, 60, 1)
    for bad, why in {
        span(900, 800): "must begin before it ends",
        span(3000, 3100): "lies outside the test",
        span(0, 10**6): "is in the future",
        "2026-03-02": "is not FROM/UNTIL",
    }.items():
        assert why in order(bench, "correct", ok=False, test="T1", stopped=[bad])


@pytest.mark.parametrize(
    ("second", "bearings"),
    [
        ({"bearing_type": "6205", "batch": "7"}, 4),
        ({"bearing_type": "7008AC", "batch": "8"}, 4),
        ({"bearing_type": "7008 ac", "batch": "7"}, 2),
        ({}, 2),
    ],
)
def test_a_specimen_is_the_same_only_if_type_and_batch_agree(bench, second, bearings):
    specimens, first = {"1#": None, "2#": None}, {"bearing_type": "7008AC", "batch": "7"}
    bench.play(healthy(240), 1)
    order(bench, "start", test="T1", at=at(0), specimens=specimens, details=first)
    order(bench, "finish", at=at(120), failed={"1#": None} if bearings == 4 else {})
    said = order(bench, "start", test="T2", at=at(120), specimens=specimens, details=second)
    assert ("1#, 2# carried on" in said) == (bearings == 2)
    rows = results.specimen_rows(bench.store.db, tables.oldest_first(bench.store.db))
    assert [row["hours"] for row in rows] == [8 / bearings] * bearings


@pytest.fixture
def in_shanghai(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("needs a system on which a process can change its time zone")
    monkeypatch.setenv("TZ", "Asia/Shanghai")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.usefixtures("in_shanghai")
@pytest.mark.parametrize(
    ("zone", "started", "shown"),
    [
        (None, "2026-03-10T08:00:00Z", "2026-03-10T08:00:00Z (2026-03-10 16:00:00+08:00)"),
        ("Asia/Shanghai", "2026-03-10T00:00:00Z", "2026-03-10 08:00:00+08:00"),
        ("America/New_York", "2026-03-10T12:00:00Z", "2026-03-10 08:00:00-04:00"),
    ],
)
def test_a_typed_time_is_in_the_time_zone(tmp_path, zone, started, shown):
    with Bench(tmp_path, time_zone=zone) as bench:
        said = order(bench, "start", test="T", at="2026-03-10 08:00", specimens={"B": None})
        assert f"started at {shown}." in said
        assert format_time(tables.named(bench.store.db, "T").started) == started


def test_from_the_command_line(cli, tmp_path):
    with running(tmp_path, time_zone="+08:00") as (daemon, peer):

        def test(*arguments):
            outcome = cli("test", *arguments, "--config", daemon.config)
            assert outcome.code == 0, outcome
            return outcome

        def listed(*flags):
            rows = csv.DictReader(io.StringIO(test("list", "--format", "csv", *flags).out))
            return [(row["test"], row["hours"], row["status"]) for row in rows]

        peer.play("rig/a", healthy(60), 1)
        peer.play("rig/a", healthy(60), 181)
        daemon.wait_for_count(120)
        test("start", "rig", "--name", "T1", "--specimen", "B1", "--at", format_time(at(0)))
        assert "2.0 hours with no data" in test("finish", "rig", "--at", format_time(at(240))).out
        offered = test("list").err.split('--stopped "')[1].split('"')[0]
        test("correct", "T1", "--stopped", offered.replace("+08:00", ""))
        assert listed() == [("T1", "2.0", "suspended")] and not test("list").err
        test("void", "T1")
        assert listed() == [] and listed("--all") == [("T1", "2.0", "void")]
        test("reopen", "T1")
        assert listed() == [("T1", "2.0", "suspended")]


def test_hours_at_two_loads_are_not_added_in_silence(bench, cli, monkeypatch):
    bench.play(healthy(240), 1)
    order(bench, "start", test="T1", at=at(0), specimens={"B": None}, details={"radial_load": 4})
    order(bench, "finish", at=at(120))
    order(bench, "start", test="T2", at=at(120), specimens={"B": None}, details={"radial_load": 8})
    monkeypatch.setenv("BEARING_MONITOR_STATE_DIR", str(bench.folder))
    warning = "The hours of B were run at more than one speed or load"
    assert warning in cli("test", "list").err and warning in report(bench, "T2").html()
    assert warning not in report(bench, "T1").html()
    said = order(bench, "correct", test="T2", details={"radial_load": 4})
    assert said == "T2 corrected: Radial load: 8 kN → 4 kN" and not cli("test", "list").err
