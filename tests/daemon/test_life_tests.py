"""Life tests, from their start to the table of specimens."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

from monitor.daemon import retention
from monitor.lifetests import membership, results, tables
from monitor.store import commands, comparisons
from tests.daemon.bench import NOW, Bench
from tests.processes import MINUTE, START, running
from tests.trends import failing, healthy


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, method={"limit": 20, "no_data_after": 60}) as ready:
        yield ready


def at(minute):
    return START + minute * MINUTE


def order(bench, action, ok=True, **more):
    bench.send({"action": f"{action}_test", **more}, "bearings/bench/*/command")
    reply = json.loads(bench.column("SELECT payload FROM mqtt_outbox")[-1])
    assert reply["ok"] == ok, reply
    return reply["message"]


def table(bench):
    rows = results.specimen_rows(bench.store.db, tables.oldest_first(bench.store.db))
    return {r["specimen"]: (r["test"], round(60 * r["hours"]), r["status"]) for r in rows}


def test_two_tests_on_one_bench_are_two_lives_with_nothing_between(bench):
    order(bench, "start", test="T1", at=at(0), specimens={"B1": None, "B2": None})
    bench.play(failing(300), 1)
    assert table(bench) == dict.fromkeys(("B1", "B2"), ("T1", 300, "running"))
    order(bench, "finish", at=at(300), failed={"B1": "spalling"})
    assert bench.state()["alarms"] == []
    bench.restart()
    bench.listen(80)
    bench.play(healthy(20, level=30), 400)
    assert [alarm["kind"] for alarm in bench.state()["alarms"]] == ["limit", "sensor"]
    order(bench, "start", test="T2", at=at(500), specimens={"B2": None, "B3": None})
    told = len(bench.alarms())
    bench.play(healthy(200, level=12), 501)
    assert len(bench.alarms()) == told and bench.state()["ratio"] == pytest.approx(1, abs=0.05)
    assert table(bench) == {
        "B1": ("T1", 300, "failed"),
        "B2": ("T2", 500, "running"),
        "B3": ("T2", 200, "running"),
    }


def test_hours_leave_out_stops_and_say_what_was_bridged(bench):
    order(bench, "start", test="T", at=at(0), specimens={"A": "a", "B": "b"})
    bench.play(healthy(100) + [0.01] * 50 + healthy(50, 1), 1)
    bench.play(healthy(100, 2), 261)
    bench.play(healthy(40), 1, name="bench/b")
    rows = results.specimen_rows(bench.store.db, tables.oldest_first(bench.store.db))
    assert [(60 * r["hours"], 60 * r["bridged_hours"]) for r in rows] == [
        pytest.approx((310, 61), abs=0.01)
    ] * 2


@pytest.mark.parametrize("spacing", [1, 100], ids=["within the reach", "beyond it"])
def test_a_forgotten_start_gives_the_life_that_a_timely_one_would(tmp_path, spacing):
    states = []
    for timely in (True, False):
        with Bench(tmp_path / str(timely)) as bench:
            bench.now = at(700 * spacing)
            start = {"test": "T", "at": at(300 * spacing), "specimens": {"B": None}}
            for minute, rms in enumerate(healthy(300) + healthy(300, 1, level=7)):
                if timely and minute == 300:
                    order(bench, "start", **start)
                bench.send({"time": at(minute * spacing), "rms": rms})
            if not timely:
                assert bench.state()["level"] == "S4"
                order(bench, "start", **start)
            bench.restart()
            states.append(bench.state() | {"baseline": None})
    assert states[0] == states[1] and (states[0]["level"], states[0]["alarms"]) == ("S1", [])


def test_a_forgotten_finish_ends_the_alarms_that_came_after_it(bench):
    order(bench, "start", test="T", at=at(0), specimens={"B": None})
    bench.play(healthy(100) + healthy(20, level=25) + [0.01] * 30, 1)
    (test,) = tables.oldest_first(bench.store.db)
    assert results.tripped_at(bench.store.db, membership.of_test(bench.store.db, test)) == at(120)
    bench.listen(80)
    assert len(bench.state()["alarms"]) == 3
    assert "2.0 running hours" in order(bench, "finish", at=at(120), failed={"B": None})
    assert bench.state()["alarms"] == []
    assert not any({alarm["kind"]: alarm["active"] for alarm in bench.alarms()}.values())


def test_a_correction_is_on_record_and_acts_once(bench):
    order(
        bench,
        "start",
        test="T",
        at=at(0),
        specimens={"A": None, "B": None},
        details={"batch": "7", "rpm": 6000},
    )
    bench.play(healthy(100), 1)
    order(bench, "finish", at=at(100), failed={"A": "cage"})
    for _ in range(2):
        order(
            bench,
            "correct",
            id="c",
            by="王工",
            test="T",
            to="T-1",
            end=at(80),
            failed={"B": None},
            details={"batch": None},
        )
    assert table(bench) == {"A": ("T-1", 80, "suspended"), "B": ("T-1", 80, "failed")}
    *_, change = changes = commands.of_test(bench.store.db, 1)
    assert len(changes) == 3 and change["by"] == "王工"
    assert "Batch: 7 → none" in change["message"] and "Speed" not in change["message"]
    marks = [
        p.split(",mark=")[1]
        for p in bench.points()
        if p.startswith("bearing_test,bench=bench,test=T,")
    ]
    assert [mark.split(",")[0] for mark in marks[-2:]] == [
        "start valid=false",
        "finish valid=false",
    ]


@pytest.mark.parametrize(
    ("action", "fields", "said"),
    [
        ("start", {"test": "T1", "specimens": {"C": None}}, "already a test"),
        ("start", {"test": "T2", "specimens": {"A": None}}, "id of its own"),
        ("start", {"test": "T2", "specimens": {"C": None}, "at": at(50)}, "ran until"),
        ("start", {"test": "T2", "specimens": {"C": None}, "at": NOW + 480 * MINUTE}, "UTC"),
        ("start", {"test": "T2", "specimens": {}}, "--specimen"),
        ("finish", {}, "no test is running"),
        ("correct", {"test": "T1", "failed": {"Z": None}}, "which has A, B"),
        ("correct", {"test": "T1", "end": at(-5)}, "cannot finish before"),
        ("correct", {"test": "t1", "to": "x"}, "no test"),
    ],
)
def test_what_cannot_be_is_refused_and_changes_nothing(bench, action, fields, said):
    order(bench, "start", test="T1", at=at(0), specimens={"A": None, "B": None})
    order(bench, "finish", at=at(100), failed={"A": None})
    before = tables.oldest_first(bench.store.db)
    assert said in order(bench, action, ok=False, **fields)
    assert tables.oldest_first(bench.store.db) == before


def test_a_pattern_is_no_bench(bench):
    start = {"action": "start_test", "test": "T1", "specimens": {"A": None}}
    bench.send(start, "bearings/*/*/command")
    assert "one bench" in bench.column("SELECT payload FROM mqtt_outbox")[-1]
    assert tables.oldest_first(bench.store.db) == []


def test_a_tests_samples_outlive_retention(tmp_path):
    with Bench(tmp_path, store={"retention_days": 1}) as bench:
        bench.play(healthy(100))
        order(bench, "start", test="T", at=at(100), specimens={"B": None})
        bench.play(healthy(200), 100)
        order(bench, "finish", at=at(299))
        bench.play(healthy(3000), 300)
        bench.do(lambda: list(retention.prune(bench.plant, NOW)))
        assert bench.column("SELECT count(*) FROM samples") == [200 + 1441]
        assert table(bench) == {"B": ("T", 199, "suspended")}


def test_in_a_test_stages_are_compared_with_the_first_healthy_one(tmp_path):
    with Bench(tmp_path, method={"segment": 100, "intrinsic_size": 100}) as bench:
        order(bench, "start", test="T", at=at(0), specimens={"B": None})
        values = np.array(healthy(1000)) * np.linspace(1, 1.3, 1000)
        bench.play(values.tolist())
        last = comparisons.next_after(bench.store.db, 8)
        assert last.intrinsic_series.tolist() == values[:100].tolist()


def rows_of(outcome):
    assert outcome.code == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_from_the_command_line_through_a_kill_to_the_analyses(tmp_path, cli):
    with running(tmp_path) as (daemon, peer):
        config = "--config", daemon.config
        specimens = "--specimen", "轴承-1=a", "--specimen", "=2"
        assert cli("test", "start", "bench", "--name", "T", *specimens, *config).code == 2
        specimens = (
            "--specimen",
            "轴承-1=a",
            "--specimen",
            "B2=b",
            "--batch",
            "24-07",
            "--rpm",
            6000,
        )
        assert (
            cli("test", "start", "bench", "--name", "T", *specimens, "--at", at(50), *config).code
            == 0
        )
        peer.play("bench/a", healthy(50, level=1) + failing(300), features={"peak": 7})
        peer.play("bench/b", healthy(350))
        daemon.kill()
        daemon.start()
        finished = cli(
            "test", "finish", "bench", "--failed", "轴承-1=outer race", "--at", at(349), *config
        )
        assert "5.0 running hours; 轴承-1 failed; 1 suspended" in finished.out
        assert cli("test", "correct", "T", "--lubricant", "L-FC 32", *config).code == 0
        listed = cli("test", "list", "--format", "csv", *config)
        assert [(r["status"], r["mode"], r["lubricant"]) for r in rows_of(listed)] == [
            ("failed", "outer race", "L-FC 32"),
            ("suspended", "", "L-FC 32"),
        ]
        (tmp_path / "lives.csv").write_text(listed.out, encoding="utf-8")
        assert (
            json.loads(cli("lifetest", tmp_path / "lives.csv", "--format", "json").out)["failures"]
            == 1
        )
        (life := tmp_path / "life.csv").write_text(
            cli("export", "bench/a", "--test", "T", *config).out
        )
        assert len(rows_of(cli("replay", life, "--format", "csv"))) == 300
        assert [cli(command, life).code for command in ("stages", "forecast")] == [0, 0]
        life.write_text(cli("export", "--test", "T", *config).out)
        assert {row["channel"] for row in rows_of(cli("replay", life, "--format", "csv"))} == {
            "a",
            "b",
        }


def test_real_lives_that_are_brought_in_give_their_hours_and_scipys_fit(tmp_path, cli, data):
    (config := tmp_path / "monitor.toml").write_text('state_dir = "state"')
    files = sorted((data / "runs").glob("xjtu_bearing1_*_h.csv"))
    for file in files:
        outcome = cli(
            "test", "import", file, "--failed", file.stem, "--rpm", 2100, "--config", config
        )
        assert outcome.code == 0, outcome.err
    listed = cli("test", "list", "--format", "csv", "--config", config)
    hours = [np.loadtxt(file, delimiter=",", skiprows=1)[-1, 0] / 60 for file in files]
    found = {row["test"]: float(row["hours"]) for row in rows_of(listed)}
    assert len(files) >= 3 and [found[file.stem] for file in files] == pytest.approx(
        hours, abs=1e-4
    )
    (tmp_path / "lives.csv").write_text(listed.out)
    fit = json.loads(cli("lifetest", tmp_path / "lives.csv", "--format", "json").out)
    shape, _, scale = stats.weibull_min.fit(hours, floc=0)
    assert (fit["shape"], fit["scale"]) == pytest.approx((shape, scale), rel=1e-3)
    assert "No sample" in cli("status", "--config", config).out


def test_samples_that_lag_behind_a_finish_raise_no_alarm_anew(bench):
    order(bench, "start", test="T", at=at(0), specimens={"B": None})
    bench.play(healthy(100) + healthy(5, level=25), 1)
    order(bench, "finish", at=at(110))
    told = bench.alarms()
    for minute in range(106, 110):
        bench.play([25 + minute / 100], minute)
        bench.settle()
    assert bench.alarms() == told and bench.state()["alarms"] == []
