"""What the page and its routes make of a store, with intake in this process."""

import json
from unittest.mock import patch

import numpy as np
import plotly.graph_objects as go
import pytest

from monitor.lifetests import hours as running_hours
from monitor.report.plots import LOCAL_TIME
from monitor.report.side_plots import stages_plot
from monitor.settings import Settings
from monitor.web.routes import build_app
from tests.daemon.bench import Bench
from tests.daemon.test_parts import samples as with_evidence
from tests.processes import MINUTE, START, as_toml
from tests.trends import healthy
from tests.web.test_plots import uncoloured
from tests.web.test_routes import WELL

CHANNELS = {
    "z/limit": {"limit": 1.5},
    "m/zone": {"iso_20816": "group-2-rigid"},
    "a/fine": {"description": "Feed pump", "asset_id": "P-101"},
}


def client_of(bench, health=WELL):
    settings = bench.settings.model_copy(update={"state_dir": bench.folder})
    return build_app(lambda: settings, lambda: health, None).test_client()


def command(bench, name, action, **more):
    bench.send({"action": action, **more}, f"bearings/{name}/command")
    reply = json.loads(bench.column("SELECT payload FROM mqtt_outbox")[-1])
    assert reply["ok"], reply


def step(ratio, minutes=150):
    return healthy(120, level=1) + healthy(minutes, 1, level=ratio)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with Bench(tmp_path_factory.mktemp("plant"), channels=CHANNELS) as bench:
        for name, trend in {
            "a/fine": step(1),
            "a/small": step(1.4),
            "b/doubled": step(2.5),
            "c/quiet": step(1.4, 20) + healthy(200, 2, level=1),
            "d/retired": step(6),
            "m/zone": healthy(4, level=3.5),
            "p/fast": healthy(120, level=1) + (2 ** (np.arange(60) / 60)).tolist(),
            "p/small": step(1.3),
            "y/pump": step(6),
            "z/limit": step(1.7),
        }.items():
            bench.play(trend, name=name)
        command(bench, "d/retired", "retire")
        command(bench, "b/doubled", "found", finding="bearing_damage", by="Li")
        command(bench, "a/small", "found", finding="load")
        command(bench, "p/small", "shelve", minutes=60)
        yield bench


def names(answer, key="channels"):
    return [f"{each['bench']}/{each['channel']}" for each in answer.json[key]]


WORST_FIRST = [
    "z/limit",
    "p/fast",
    "y/pump",
    "b/doubled",
    "m/zone",
    "a/small",
    "p/small",
    "c/quiet",
    "a/fine",
]


def test_route_page_and_command_rank_alike_by_ratio_and_growth(plant, tmp_path, cli):
    client = client_of(plant)
    assert names(client.get("/api/channels")) == WORST_FIRST
    fleet = client.get("/page/fleet")
    assert names(fleet) == WORST_FIRST
    assert fleet.json["urgencies"] == {"stop": 3, "repair": 2, "check": 3, "none": 1}
    (config := tmp_path / "monitor.toml").write_text(as_toml({"state_dir": str(plant.folder)}))
    result = cli("status", "--config", config, "--format", "csv")
    assert [line.split(",")[0] for line in result.out.splitlines()[1:]] == WORST_FIRST
    assert "c/quiet: it was at S4 until" in result.err


def test_a_bench_stands_where_its_worst_does_and_its_calm_channels_come_last(plant):
    grouped = names(client_of(plant).get("/page/fleet?order=bench"))
    assert grouped[:4] == ["z/limit", "p/fast", "p/small", "y/pump"]
    assert grouped[-3:] == ["a/small", "c/quiet", "a/fine"]


def test_each_count_filters_to_as_many_channels(plant):
    client = client_of(plant)
    counts = client.get("/page/fleet").json["counts"]
    assert (counts["S4"], counts["quiet"], counts["other"]) == (6, 1, 1)
    assert {key: len(names(client.get(f"/page/fleet?only={key}"))) for key in counts} == counts
    assert names(client.get("/page/fleet?search=p-101&offset=50")) == ["a/fine"]


def test_a_shelved_channel_does_not_call_for_attention(plant):
    calling = {each["name"] for each in client_of(plant).get("/page/daemon").json["unacknowledged"]}
    assert calling == set(WORST_FIRST) - {"p/small", "c/quiet", "a/fine"}


def test_the_alarm_history_is_filtered_paged_and_counts_the_true_ones(plant):
    def listed(query):
        return names(client_of(plant).get(f"/api/alarms?{query}"), "alarms")

    whole = client_of(plant).get("/api/alarms").json
    assert (whole["total"], whole["true"]) == (10, 1)
    assert whole["findings"] == {"bearing_damage": 1, "load": 1}
    assert listed("limit=2&offset=1") == listed("")[1:3]
    assert sorted(listed("open=false")) == ["c/quiet", "d/retired"]
    assert listed("kind=zone") == listed("until=2026-03-01T09:00Z") == ["m/zone"]
    assert len(listed("level=S4")) == len(listed("finding=none")) == 8
    assert listed("name=a/small") == listed("search=SMALL&finding=load") == ["a/small"]
    (true,) = client_of(plant).get("/api/alarms?finding=bearing_damage").json["alarms"]
    assert (true["level"], true["found_by"], true["cleared"]) == ("S4", "Li", None)
    assert true["raised"].startswith("2026-03-01T10:0")


def test_a_failing_target_shows_in_health_and_metrics(tmp_path):
    with Bench(tmp_path, notify=[{"url": "json://127.0.0.1:1/hook"}]) as bench:
        assert 'up{part="notify"} 1' in client_of(bench).get("/metrics").text
        client = client_of(bench, WELL._replace(notify_problems={"mail": "mail is down"}))
        assert 'up{part="notify"} 0' in client.get("/metrics").text
        assert client.get("/healthz").json["problems"] == ["mail is down"]


def test_hours_are_kept_until_the_test_changes_and_add_up_over_tests(tmp_path):
    with Bench(tmp_path) as bench:
        client = client_of(bench)
        command(bench, "bench/*", "start_test", test="T1", at=START, specimens={"B": None})
        bench.play(healthy(120), 1)
        with patch.object(running_hours, "timeline", wraps=running_hours.timeline) as counted:
            hours = [client.get("/page/tests").json["running"][0]["hours"] for _ in range(3)]
        assert (hours[-1]["running"], counted.call_count) == (pytest.approx(2), 1)
        command(bench, "bench/*", "finish_test", at=START + 60 * MINUTE)
        bench.settle()
        assert client.get("/page/fleet").json["counts"] == {"other": 1}  # it has run on
        bench.send({"time": START + 120 * MINUTE + 1000, "rms": 0.01})
        assert client.get("/page/fleet").json["counts"] == {"between": 1}
        again = {"test": "T2", "at": START + 90 * MINUTE, "specimens": {"B": None}}
        command(bench, "bench/*", "start_test", **again)
        bench.settle()
        shown = client.get("/page/tests").json
        assert shown["past"][0]["hours"]["running"] == pytest.approx(1)
        assert shown["running"][0]["specimens"][0]["hours"] == pytest.approx(1.5)
        assert "between" not in client.get("/page/fleet").json["counts"]
        both = client.get("/page/report?test=T1&test=T2").text.partition("</h1>")[0]
        assert all(name in both.rpartition("<h1>")[2] for name in ("T1", "T2"))


def test_a_download_is_what_export_prints_and_both_read_times_in_the_zone(plant, tmp_path, cli):
    settings = {"state_dir": str(plant.folder), "time_zone": "Europe/Berlin"}
    (config := tmp_path / "monitor.toml").write_text(as_toml(settings))
    client = build_app(lambda: Settings.model_validate(settings), None, None).test_client()
    whole = client.get("/page/history?name=c/quiet")
    assert "Content-Length" not in whole.headers  # it is sent as it is read
    assert whole.text == cli("export", "c/quiet", "--config", config).out
    assert len(whole.text.splitlines()) == 1 + 340

    start, end = "2026-03-01T09:10", "2026-03-01T09:11"
    part = client.get(f"/page/history?name=c/quiet&start={start}&end={end}").text
    assert part == cli("export", "c/quiet", "--config", config, "--start", start, "--end", end).out
    assert [row[:17] for row in part.splitlines()[1:]] == ["2026-03-01T08:10:", "2026-03-01T08:11:"]
    assert names(client.get("/api/alarms?until=2026-03-01T10:30"), "alarms") == ["m/zone"]
    assert client.get("/page/history?name=c/loud").status_code == 404


def test_only_an_s4_that_nobody_has_looked_at_is_marked_as_gone_quiet(plant):
    listed = client_of(plant).get("/page/alarms").json["alarms"]
    assert [each["channel"] for each in listed if each["gone_quiet"]] == ["quiet"]


def test_a_bench_is_plotted_worst_first_with_a_panel_for_each_unit(tmp_path):
    with Bench(tmp_path) as bench:
        for number in range(8):
            bench.play(step(1, 20), name=f"rig/{number}", unit="g")
        bench.play(step(3, 20), name="rig/worst", unit="mm/s")
        bench.play(step(3, 20), name="rig2/other")
        client = client_of(bench)
        assert names(client.get("/page/bench?name=rig"))[-2:] == ["rig/6", "rig/worst"]
        assert names(client.get("/page/bench?name=rig&offset=80")) == ["rig/7"]
        figure = client.get(f"/page/bench-plot?name=rig&length={10 * MINUTE}").json
        assert client.get("/page/bench?name=ri").status_code == 404
    headings = [each["text"] for each in figure["layout"]["annotations"]]
    assert headings == ["RMS, g", "RMS, mm/s", "Ratio to the healthy RMS"]
    rms, ratio = (trace for trace in figure["data"] if trace["name"] == "worst")
    assert (rms["yaxis"], ratio["yaxis"]) == ("y2", "y3")
    assert rms["y"][:-1] == pytest.approx(step(3, 20)[-11:], rel=1e-4)
    assert ratio["y"][-2] == pytest.approx(3, rel=0.15)
    assert len(go.Figure(uncoloured(figure)).data) == 16  # plotly knows every attribute


def test_a_namesake_of_another_type_has_no_earlier_hours_and_a_void_test_gives_none(tmp_path):
    def run(name, first, bearing_type):
        given = {"specimens": {"1#": None}, "details": {"bearing_type": bearing_type}}
        command(bench, "bench/*", "start_test", test=name, at=START + first * MINUTE, **given)
        bench.play(healthy(60), first + 1)
        command(bench, "bench/*", "finish_test", at=START + (first + 60) * MINUTE)

    def hours():
        past = client.get("/page/tests").json["past"]
        return {test["name"]: round(test["specimens"][0]["hours"]) for test in past}

    with Bench(tmp_path) as bench:
        client = client_of(bench)
        for place, (name, bearing_type) in enumerate(
            {"A": "6205", "B": "7008", "C": "6205"}.items()
        ):
            run(name, 100 * place, bearing_type)
        assert hours() == {"A": 1, "B": 1, "C": 2}
        command(bench, "bench/*", "void_test", test="A")
        assert hours() == {"B": 1, "C": 1}
        assert client.get("/page/tests").json["void"][0]["has_its_name"]
        run("A", 300, "6000")  # so that reopening "A" would take back this one's finish
        assert not client.get("/page/tests").json["void"][0]["has_its_name"]


def test_the_spectra_share_a_scale_and_the_mark_lies_on_the_peak(tmp_path):
    with patch("monitor.daemon.attribution.NEWCOMERS_WITHIN", 0), Bench(tmp_path) as bench:
        bench.send(with_evidence("outer"))
        bench.commit(with_chores=True)
        figures = client_of(bench).get("/page/plots?name=bench/a").json
    before, now = ({t["name"]: t for t in figures[side]["data"]} for side in ("healthy", "latest"))
    latest = now["envelope spectrum"]
    assert max(latest["y"]) > 5 * max(before["envelope spectrum"]["y"])
    assert figures["healthy"]["layout"]["yaxis"] == figures["latest"]["layout"]["yaxis"]
    peak = latest["x"][np.argmax(latest["y"])]
    assert now["outer race"]["x"][0] == pytest.approx(peak, rel=0.02)
    assert figures["envelope"].startswith("The waveform shows damage to the outer race.")


def test_one_stage_has_an_axis_of_its_own_length():
    stage = {"start": 0, "time": 50 * MINUTE, "pmr": 0.75, "pmr_lower": 0.5, "pmr_upper": 1}
    figure = stages_plot([stage], LOCAL_TIME)
    assert figure["layout"]["xaxis"]["range"] == [0, 100 * MINUTE]
    assert figure["data"][0]["error_y"]["array"] == [0.25]
