"""Every query of the dashboards, against InfluxDB holding what the real daemon wrote.

Grafana itself is not run: `Plant.run` fills in the variables as it does.
"""

import re
import time
from typing import NamedTuple

import numpy as np
import pytest

from monitor.messages.evidence import write_evidence
from simulators.evidence import LifeEvidence
from simulators.lives import life
from tests.deploy.stack import dashboard
from tests.engine.test_parts import seen
from tests.processes import MINUTE, running
from tests.servers import InfluxDB, wait_for

DAY = 1440 * MINUTE
BENCH, FAILING = '1 台架 "A" (a.b)', "it's [x]*|$^, y=z"
# What the two names above would also match, were they not escaped.
DECOY = '1 台架 "A" aXb', "it's x"
EVERYTHING = object()


class Plant(NamedTuple):
    influx: InfluxDB
    now: int

    def run(self, query, bench=EVERYTHING, channel=EVERYTHING, until=None):
        until = until or self.now
        for name, chosen in (("bench", bench), ("channel", channel)):
            query = query.replace(f"${{{name}:regex}}", as_regex(chosen))
        query = query.replace("${test:regex}", ".*")
        query = query.replace("$timeFilter", f"time >= {until - 2 * DAY}ms and time <= {until}ms")
        query = query.replace("${__to}", str(until)).replace("$__interval", "1m")
        # So that a slow machine's forecast is still ahead.
        return self.influx.query(query.replace("now()", f"{self.now}ms"))

    def panel(self, board, title, *chosen, **more):
        """The rows of all its queries."""
        (found,) = [panel for panel in dashboard(board)["panels"] if panel["title"] == title]
        return [row for t in found["targets"] for row in self.run(t["query"], *chosen, **more)]


def as_regex(chosen):
    """Grafana's `regex` format, and the fleet view's value for All."""
    if chosen is EVERYTHING:
        return ".*"
    if isinstance(chosen, list):
        return f"({'|'.join(map(as_regex, chosen))})"
    return re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", chosen)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, now = tmp_path_factory.mktemp("plant"), int(time.time()) * 1000
    healthy = [{"rms": rms} for rms in np.random.default_rng(0).normal(1, 0.03, 260)]
    failed = [*healthy, *({"rms": 4 + n / 10} for n in range(30))]
    lives = {
        f"{BENCH}/{FAILING}": [*failed, *({"rms": 10.0 + n} for n in range(3))],
        "/".join(DECOY): healthy,
        "line/rough": [{"rms": 9.0 - n / 10, "unit": "mm/s"} for n in range(4)],
        "line/learning": healthy[:3],
        "line/stopped": [*failed, {"rms": 0.01, "running": False}],
        "line/changed": failed,
        "line/broken": [*healthy, *({"rms": 2000.0 + n} for n in range(10))],
        "line/silent": healthy,
        "lone/damaged": [
            sample | {"evidence": write_evidence(seen(outer=25 * (n > 20)))}
            for n, sample in enumerate(healthy[:30])
        ],
    }
    settings = {
        "method": {"segment": 100, "limit": 9, "no_data_after": 0},
        "channels": {
            "line/rough": {"iso_20816": "group-2-rigid", "limit": "off"},
            "line/silent": {"no_data_after": 1},
            "line/broken": {"sensor_range": 1000, "limit": "off"},
        },
    }
    with (
        InfluxDB(folder / "influxdb") as influx,
        running(folder, None, influx, **settings) as (daemon, peer),
    ):
        influx.query("CREATE DATABASE bearings")
        start = {"action": "start_test", "test": "T 1", "specimens": {"B": None}, "at": now - DAY}
        peer.send(f"bearings/{BENCH}/*/command", start)
        lives[f"{BENCH}/{FAILING}"][-1]["evidence"] = LifeEvidence(
            life("healthy", minutes=9), "outer"
        ).at(0)
        for name, samples in lives.items():
            end = now - {"line/silent": 30 * DAY, "line/changed": 10 * MINUTE}.get(name, 0)
            timed = [s | {"time": end - n * MINUTE} for n, s in enumerate(reversed(samples))]
            peer.send(f"bearings/{name}/rms", timed[::-1])
        peer.send("bearings/line/changed/command", {"action": "rebaseline"})
        peer.expect(channel="changed", active=False)
        peer.expect(channel="silent", kind="no_data")
        peer.expect(channel="damaged", kind="part")
        peer.send("bearings/line/changed/rms", {"time": now, "rms": 1.0})

        def analysed(measurement):
            rows = influx.query(f"SELECT * FROM {measurement}")
            return any(row["channel"] == FAILING for row in rows)

        wait_for(lambda: analysed("bearing_forecast") and analysed("bearing_stages"), "analyses")
        assert daemon.stop() == 0
        assert daemon.count("influx_outbox") == 0
        yield Plant(influx, now)


def later(plant):
    """An end of the time range that includes the events dated by the clock."""
    return plant.now + DAY // 2


def fields_named(panel):
    """Those that the panel's styles and transformations speak of."""
    names = [each["matcher"]["options"] for each in panel["fieldConfig"]["overrides"]]
    for options in (each["options"] for each in panel["transformations"]):
        names += [
            name for key in ("include", "exclude") for name in options.get(key, {}).get("names", [])
        ]
        names += options.get("reduce", {}).get("include", [])
        names += [each["field"] for each in options.get("sort", [])]
    return set(names) - {each["options"].get("alias") for each in panel["transformations"]}


@pytest.mark.parametrize(("board", "chosen"), [("fleet", ()), ("bearing", (BENCH, FAILING))])
def test_every_query_gives_rows_and_every_field_a_value(plant, board, chosen):
    for panel in dashboard(board)["panels"]:
        columns = {"Time"}
        for target in panel["targets"]:
            rows = plant.run(target["query"], *chosen, until=later(plant))
            assert rows, target["query"]
            # A misspelt field is no error to InfluxDB, only an empty column.
            filled = {key for row in rows for key, value in row.items() if value is not None}
            assert filled == set(rows[0]), target["query"]
            columns |= filled
        assert fields_named(panel) <= columns, panel["title"]


@pytest.mark.parametrize("board", ["fleet", "bearing"])
def test_the_variables_list_the_names_as_they_were_sent(plant, board):
    benches, channels, *tests = (each["query"] for each in dashboard(board)["templating"]["list"])
    assert [row["value"] for test in tests for row in plant.run(test, BENCH)] == ["T 1"] * len(
        tests
    )
    assert {row["value"] for row in plant.run(benches)} == {BENCH, DECOY[0], "line", "lone"}
    assert [row["value"] for row in plant.run(channels, BENCH)] == [FAILING]
    both = plant.run(channels, [BENCH, DECOY[0]])
    assert {row["value"] for row in both} == {FAILING, DECOY[1]}


def test_a_name_chooses_its_own_bearing_alone(plant):
    for chosen in ((BENCH, FAILING), DECOY):
        rows = plant.panel("bearing", "Status", *chosen)
        assert [(row["bench"], row["channel"]) for row in rows] == [chosen]
    assert plant.panel("bearing", "Status", BENCH, DECOY[1]) == []
    assert plant.panel("bearing", "Status", DECOY[0], ".*") == []


def test_the_fleet_has_every_bearing_with_no_stale_level(plant):
    table = {}
    for row in plant.panel("fleet", "Bearings, worst first", until=later(plant)):
        shown = {key: row[key] for key in row if key in ("level", "status") or "alarm" in key}
        table.setdefault(row["channel"], {}).update(shown)
    assert table.pop("broken")["sensor alarm"] == 2.6
    assert table == {
        FAILING: {"status": "monitoring", "level": 4, "level alarm": 4, "limit alarm": 4.5},
        "stopped": {"status": "stopped", "level": None, "level alarm": 4},
        "rough": {"status": "learning", "level": None, "zone alarm": 3.5},
        "damaged": {"status": "monitoring", "level": 1, "part alarm": 3.7},
        "silent": {"no data alarm": 2.5},
        DECOY[1]: {"status": "monitoring", "level": 1},
        "learning": {"status": "learning", "level": None},
        "changed": {"status": "learning", "level": None},
    }
    assert plant.panel("fleet", "Bearings")[0]["bearings"] == 8
    assert plant.panel("fleet", "Newest sample")[0]["time"] == plant.now


def test_an_alarm_is_open_from_its_event_to_its_all_clear(plant):
    def open_alarms(until):
        rows = plant.panel("fleet", "Open alarms", until=until)
        assert plant.panel("fleet", "Alarms", until=until)[0]["alarms"] == len(rows)
        assert all(plant.now - DAY < row["time"] <= until for row in rows)
        return {(row["channel"], row["kind"]) for row in rows}

    worn = {(FAILING, "level"), ("stopped", "level")}
    assert open_alarms(plant.now - 12 * MINUTE) == worn | {("changed", "level")}
    standing = worn | {(FAILING, "limit"), ("broken", "sensor"), ("silent", "no_data")}
    standing |= {("rough", "zone"), ("damaged", "part")}
    assert open_alarms(plant.now + 90 * DAY) == standing


def test_a_stop_breaks_the_lines(plant):
    for title, field in (("PMRR over time", "PMRR"), ("Level over time", "level")):
        *_, before, stop = plant.panel("bearing", title, "line", "stopped")
        assert before[field] is not None
        assert stop[field] is None


def test_alarms_and_all_clears_are_annotations(plant):
    *alarms, tests = dashboard("bearing")["annotations"]["list"]
    (mark,) = plant.run(tests["target"]["query"], BENCH)
    assert (mark["time"], mark["text"]) == (plant.now - DAY, "T 1: start")
    for annotation in alarms:
        target = annotation["target"]
        rows = plant.run(target["query"], "line", "changed", until=later(plant))
        title, text = (target[key].split(".")[1] for key in ("titleColumn", "textColumn"))
        assert rows
        assert all(row[title] == "level" and row[text] for row in rows)
        assert all(
            (row["time"] >= plant.now) == (annotation["name"] == "All-clears") for row in rows
        )
