"""Acknowledging one alarm, recording what was found, and zones by the standard."""

import json

import pytest

from monitor.notify.texts import Manner, of_events
from monitor.store import episodes
from tests.daemon.bench import Bench
from tests.trends import failing, healthy

ISO = {"method": {"iso_20816": "group-2-rigid", "run_in": 50}}


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path) as ready:
        yield ready


def command(bench, action, **more):
    bench.send({"action": action, **more}, "bearings/bench/a/command")
    return json.loads(bench.column("SELECT payload FROM mqtt_outbox")[-1])


def history(bench):
    return episodes.newest_first(bench.store.db, episodes.Filter(), 99)


def test_an_acknowledgement_that_names_its_alarm_cannot_swallow_a_worse_one(bench):
    bench.play(failing())
    bench.play(healthy(9, level=15), 130)
    first, worse = bench.alarms()
    refused = command(bench, "acknowledge", alarm=first["id"])
    assert not refused["ok"] and worse["id"] in refused["message"]
    assert bench.state()["alarms"][0]["acknowledged"] is None
    assert command(bench, "acknowledge", alarm=worse["id"], by="Li", note="order 17")["ok"]
    (episode,) = history(bench)
    assert (episode.alarm, episode.acknowledged_by, episode.note) == (worse["id"], "Li", "order 17")
    assert episode.ratio == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize(
    "look", [{"action": "acknowledge"}, {"action": "found", "finding": "load"}]
)
def test_an_s4_that_went_quiet_shows_until_somebody_has_looked(bench, look):
    bench.play(failing())
    command(bench, "acknowledge")
    bench.play(healthy(100), 130)
    assert list(episodes.gone_quiet(bench.store.db)) == [1]
    assert command(bench, **look)["ok"]
    assert episodes.gone_quiet(bench.store.db) == {}


def test_an_s4_that_was_only_a_start_has_not_gone_quiet(tmp_path):
    with Bench(tmp_path, profile="plant") as bench:
        bench.play([*healthy(300, level=0.3), *healthy(600, level=3), *healthy(50, level=0.3)] * 2)
        assert [episode.level for episode in history(bench) if episode.kind == "level"] == [4]
        assert episodes.gone_quiet(bench.store.db) == {}


def test_a_refusal_carries_its_id_and_an_id_serves_one_action(bench):
    bench.play(failing())
    refused = command(bench, "shelve", id=17)
    assert (refused["id"], refused["action"], refused["ok"]) == ("17", "shelve", False)
    assert command(bench, "acknowledge", id="wo-17")["ok"]
    assert "already" in command(bench, "acknowledge")["message"]
    assert not command(bench, "shelve", id="wo-17", minutes=5)["ok"]


def test_a_second_finding_corrects_the_first(tmp_path):
    with Bench(tmp_path, method={"limit": 5}) as bench:
        bench.play(failing())
        for finding in ("load", "lubrication"):
            command(bench, "found", finding=finding)
        assert {e.kind: e.finding for e in history(bench)} == {
            "level": "lubrication",
            "limit": None,
        }


def test_a_new_name_with_other_settings_is_said_to_have_them(tmp_path):
    with Bench(tmp_path, channels={"bench/a": {"limit": 50}}) as bench:
        bench.play(healthy(20))
        assert "Other settings" in command(bench, "rename", to="bench/b")["message"]


def test_an_all_clear_names_what_still_stands(tmp_path):
    notify = [{"url": "json://127.0.0.1:1"}]
    with Bench(tmp_path, method={"iso_20816": "group-2-rigid"}, notify=notify) as bench:
        bench.play(failing())
        command(bench, "accept")
        last = json.loads(bench.column("SELECT body FROM notice_outbox")[-1])
    assert (
        of_events([last], Manner(None)).full[0].subject
        == "All clear: bench/a, but its zone alarm still stands"
    )


def test_findings_show_how_many_alarms_were_true(bench, cli, tmp_path):
    assert not command(bench, "found", finding="load")["ok"]
    for number, finding in enumerate(["load", "bearing_damage", "lubrication"]):
        bench.play(healthy(200) + healthy(20, level=9) + healthy(200), 420 * number)
        assert command(bench, "found", finding=finding)["ok"]
    assert [episode.finding for episode in history(bench)] == [
        "lubrication",
        "bearing_damage",
        "load",
    ]
    (config := tmp_path / "monitor.toml").write_text('state_dir = "."')
    assert "Of 3 with a finding, 2 were true" in cli("alarms", "--config", config).err


@pytest.mark.parametrize(
    ("rms", "unit", "zone"), [(13.8, "mm/s", "D"), (0.13, "in/s", "C"), (2.0, None, "B")]
)
def test_a_machine_that_was_always_bad_has_its_zone_from_the_first_samples(
    tmp_path, rms, unit, zone
):
    with Bench(tmp_path, **ISO) as bench:
        bench.play(healthy(1, level=rms), unit=unit)
        assert bench.state()["zone"] == zone
        bench.play(healthy(300, level=rms), 1, unit=unit)
        told = [(a["kind"], a["zone"], a["time"][11:16]) for a in bench.alarms()]
        assert told == [("zone", zone, "08:02")] * (zone != "B")


def test_a_zones_boundary_brings_no_chatter_and_a_stop_clears_nothing(tmp_path):
    with Bench(tmp_path, **ISO) as bench:
        bench.play(
            healthy(500, level=4.5) + [0.05] * 100 + healthy(100, level=3.5) + healthy(100, level=2)
        )
        told = [(a["zone"], a["active"]) for a in bench.alarms() if a["kind"] == "zone"]
        assert told[-3:] == [("D", True), ("C", True), ("B", False)] and len(told) <= 4


def test_an_acceleration_has_no_zone_and_says_so(tmp_path):
    with Bench(tmp_path, **ISO) as bench:
        bench.play(healthy(20, level=14), unit="m/s2")
        assert bench.state()["zone"] is None and "not a velocity" in bench.state()["notice"]
