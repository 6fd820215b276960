"""Operators' commands and the timers, by MQTT and from the command line."""

import csv
import io
import json

import pytest

from tests.processes import MINUTE, START, running
from tests.servers import wait_for
from tests.trends import failing, healthy

COMMAND = "bearings/bench/a/command"


@pytest.fixture
def plant(tmp_path, mosquitto):
    with running(tmp_path, mosquitto) as pair:
        yield pair


def rows(outcome):
    assert outcome.code == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_an_alarm_is_acknowledged_survives_a_kill_and_ends_with_a_new_bearing(plant, cli):
    daemon, peer = plant
    config = ("--config", daemon.config)
    peer.play("bench/a", failing())
    raised = peer.expect(level="S4")
    daemon.wait_for_count(130)
    assert "1 alarm acknowledged" in cli("ack", "bench/a", "--by", "夜班", *config).out
    daemon.wait_for_count(0, "mqtt_outbox")
    daemon.kill()
    shown = cli("status", "bench/a", *config)
    assert "S4 (acknowledged)" in shown.out and "夜班" in shown.out and "not running" in shown.err
    daemon.start()
    (state,) = json.loads(cli("status", "--format", "json", *config).out)
    assert [(a["id"], a["acknowledged_by"]) for a in state["alarms"]] == [(raised["id"], "夜班")]
    assert cli("rebaseline", "bench/a", *config).code == 0
    peer.expect(kind="level", active=False)
    peer.expect("state", time="2026-03-01T10:09:00Z", status="learning", level=None)
    assert "S4" not in cli("status", *config).out
    peer.play("bench/a", healthy(60, level=9), first=130)
    assert peer.expect("state", time="2026-03-01T11:09:00Z")["level"] in ("S1", "S2")
    assert len(peer.received(level="S4")) == 1
    commands = rows(cli("export", "bench/a", "--what", "commands", *config))
    assert [command["action"] for command in commands] == ["acknowledge", "rebaseline"]


def test_a_repeated_or_retained_command_acts_once(plant):
    daemon, peer = plant
    peer.play("bench/a", healthy(50))
    for _ in range(2):
        peer.send(COMMAND, {"action": "rebaseline", "id": "work-order-7"})
    peer.send(COMMAND, {"action": "shelve", "minutes": 5}, retain=True)
    wait_for(lambda: len(peer.received("reply", ok=True)) == 3)
    daemon.stop()
    daemon.start()
    assert "retained" in peer.expect("reply", ok=False)["message"]
    assert daemon.sql("SELECT count(*) FROM commands") == [(2,)]


def test_a_bad_command_is_answered_with_the_cause(plant, cli):
    daemon, peer = plant
    peer.play("bench/a", healthy(3))
    for payload in ("ack", {"action": "shelve"}, {"action": "explode"}, "[" * 5000):
        peer.send(COMMAND, payload)
    wait_for(lambda: len(peer.received("reply", ok=False)) == 4)
    assert "minutes" in peer.received("reply")[1]["message"]
    for arguments, said in [
        (("ack", "bench/b"), "no channel bench/b"),
        (("ack", "bench/+"), "leave out"),
        (("ack", "a"), "BENCH/CHANNEL"),
        (("shelve", "bench/a", "--minutes", "1e9"), "minutes"),
        (("rebaseline", "bench/a", "--start", "2026-03-01T08:00Z"), "go together"),
        (("export", "bench/A"), "did you mean 'bench/a'"),
    ]:
        outcome = cli(*arguments, "--config", daemon.config)
        assert outcome.code == 2 and said in outcome.err


def test_a_shelved_alarm_comes_when_the_time_is_up(plant, cli):
    daemon, peer = plant
    peer.play("bench/a", failing()[:100])
    assert "shelved until" in cli("shelve", "bench/a", "--config", daemon.config).out
    peer.play("bench/a", failing()[100:], first=100)
    peer.expect("state", level="S4", time="2026-03-01T10:09:00Z")
    assert peer.received() == []
    peer.send(COMMAND, {"action": "shelve", "minutes": 0.01})
    peer.expect(level="S4", active=True)


def test_a_baseline_is_pinned_to_a_range_and_can_be_looked_up(plant, cli):
    daemon, peer = plant
    config = ("--config", daemon.config)
    peer.play("bench/a", healthy(200))
    span = ("--start", "2026-03-01T08:10:00Z", "--end", START + 109 * MINUTE)
    assert "pinned to 100 samples" in cli("rebaseline", "bench/a", *span, *config).out
    peer.play("bench/a", [3.0], first=200)
    state = peer.expect("state", time="2026-03-01T11:20:00Z", pinned=True)
    versions = rows(cli("export", "bench/a", "--what", "baselines", *config))
    (pinned,) = [row for row in versions if int(row["version"]) == state["baseline"]]
    assert (pinned["reason"], pinned["start"]) == ("pinned", "2026-03-01T08:10:00Z")


def test_silence_raises_no_data_once_and_a_sample_clears_it(tmp_path, mosquitto, influxdb):
    with running(tmp_path, mosquitto, influxdb, method={"no_data_after": 1}) as (daemon, peer):
        peer.play("bench/a", [3.0])
        peer.expect(kind="no_data", active=True)
        daemon.stop()
        daemon.configure(method={"no_data_after": 600})
        daemon.start()
        peer.play("bench/a", [3.1], first=1)
        peer.expect(kind="no_data", active=False)
        wait_for(lambda: influxdb.count("bearing_alarm", "id") == 2)
    assert len(peer.received()) == 2
    # The all-clear is dated before the alarm, yet the last point must say that it is over.
    assert influxdb.query("SELECT last(active) FROM bearing_alarm")[0]["last"] is False


def test_an_export_replays_to_the_same_readings(plant, cli, tmp_path):
    daemon, peer = plant
    peer.play("bench/a", failing(), rpm=3000, running=True, unit="g", features={"peak": 7.5})
    daemon.wait_for_count(130)
    exported = cli("export", "bench/a", "--config", daemon.config)
    (tmp_path / "a.csv").write_text(exported.out)
    again = rows(cli("replay", tmp_path / "a.csv", "--format", "csv"))
    keys = ("time", "rms", "status", "variation_probability", "pmr", "pmrr", "level")
    assert [[row[k] for k in keys] for row in rows(exported)] == [
        [r[k] for k in keys] for r in again
    ]
    assert {row["peak"] for row in rows(exported)} == {"7.5"}
    part = cli("export", "bench/a", "--start", "2026-03-01T10:00Z", "--config", daemon.config)
    assert len(rows(part)) == 10


def test_a_backup_of_a_running_store_carries_on_where_it_was(plant, cli, tmp_path):
    daemon, peer = plant
    peer.play("bench/a", failing()[:100])
    daemon.wait_for_count(100)
    assert cli("backup", tmp_path / "copy", "--config", daemon.config).code == 0
    assert cli("backup", tmp_path / "copy", "--config", daemon.config).code == 2
    daemon.kill()
    daemon.configure(state_dir=str(tmp_path / "copy"))
    daemon.start()
    peer.play("bench/a", failing()[100:], first=100)
    peer.expect(level="S4")
