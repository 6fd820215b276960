"""What `status`, `alarms` and `quarantine` show of a store."""

import csv
import io
import json
import re
from contextlib import closing

import pytest

from monitor.store import meta
from monitor.store.writer import Store
from tests.daemon.bench import Bench
from tests.processes import MINUTE, START
from tests.store.sample_store import build
from tests.trends import healthy

TIME = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+(?:Z|\+08:00)")


@pytest.fixture(autouse=True)
def _state_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_STATE_DIR", str(tmp_path))


@pytest.mark.parametrize("runs_on", [False, True])
def test_a_finished_bench_is_between_tests_until_the_next_starts(tmp_path, cli, runs_on):
    def order(action, minute, **more):
        command = {"action": action, "at": START + minute * MINUTE, **more}
        bench.send(command, "bearings/bench/*/command")

    def shown():
        (row,) = csv.DictReader(io.StringIO(cli("status", "--format", "csv").out))
        (state,) = json.loads(cli("status", "--format", "json").out)
        return row["status"], row["learnt"], state["between_tests"]

    with Bench(tmp_path) as bench:
        order("start_test", 0, test="T1", specimens={"B1": None})
        bench.play(healthy(200), 1)
        assert shown() == ("monitoring", "100%", False)
        order("finish_test", 200)
        if runs_on:
            bench.play(healthy(5), 201)
        assert shown() == ("between tests", "", True)
        assert "between tests" in cli("status").out
        order("start_test", 300, test="T2", specimens={"B2": None})
        bench.play(healthy(3), 301)
        assert shown() == ("learning", "50%", False)


@pytest.mark.parametrize(
    "command", ["status", "status bench/failed", "status --rejected", "alarms", "quarantine"]
)
def test_a_table_has_its_times_in_the_zone_and_csv_and_json_keep_utc(
    tmp_path, cli, monkeypatch, command
):
    def printed():
        forms = ("table", "csv", "json")
        return [cli(*command.split(), "--format", form).out for form in forms]

    build(tmp_path)
    plain_table, *plain_for_programs = printed()
    monkeypatch.setenv("BEARING_MONITOR_TIME_ZONE", "Asia/Shanghai")
    table, *for_programs = printed()
    assert for_programs == plain_for_programs
    in_utc, in_zone = TIME.findall(plain_table), TIME.findall(table)
    assert {time[-1] for time in in_utc} == {"Z"} and {time[-6:] for time in in_zone} == {"+08:00"}
    assert [(int(time[11:13]) + 8) % 24 for time in in_utc] == [int(t[11:13]) for t in in_zone]


def test_what_waits_for_a_restart_is_said_only_while_the_daemon_runs(tmp_path, cli):
    with closing(Store(tmp_path)) as store:
        meta.remember(store.db, "restart_notice", None)
        assert cli("status").err == ""
        meta.remember(store.db, "restart_notice", "[mqtt] needs a restart")
        assert cli("status").err == "[mqtt] needs a restart\n"
    assert "restart" not in cli("status").err
