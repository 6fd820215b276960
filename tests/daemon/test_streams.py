"""Ordinary trouble between a gateway and the real daemon, each case with its right result."""

import csv
import io
import json
import sys

import numpy as np
import pytest

from monitor import clock
from tests.processes import MINUTE, START, Daemon, Peer, running
from tests.servers import Mosquitto, wait_for
from tests.trends import failing, healthy


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("streams")
    channels = {"*/limited": {"limit": 10}, "tester/*": {"profile": "ablt-1a"}}
    with Mosquitto(folder / "broker") as broker, running(folder, broker, channels=channels) as pair:
        yield pair


def test_a_seizure_in_an_outage_is_s4_though_live_samples_come_first(plant):
    _, peer = plant
    values = healthy(660) + [3 + 0.6 * n for n in range(1, 41)] + healthy(100, level=0.06)
    peer.play("order/a", values)
    for first, end in ((0, 600), (720, 722), (600, 720), (722, 800)):
        peer.play("outage/a", values[first:end], first)
    last = "2026-03-01T21:19:00Z"
    expected = peer.expect("state", bench="order", time=last)
    state = wait_for(
        lambda: [s for s in peer.received("state", bench="outage", time=last) if s["alarms"]]
    )[0]
    assert [(a["level"], a["since"]) for a in state["alarms"]] == [
        ("S4", expected["alarms"][0]["since"])
    ]
    told = [[(a["time"], a["level"]) for a in peer.received(bench=b)] for b in ("order", "outage")]
    assert told[0] == told[1]


def test_late_samples_over_the_limit_give_the_alarm_and_its_all_clear(plant):
    _, peer = plant
    peer.play("late/limited", healthy(100))
    peer.play("late/limited", healthy(100, 1), 110)
    peer.play("late/limited", healthy(10, 2, level=30), 100)
    assert peer.expect(bench="late", kind="limit", active=False)["time"] == "2026-03-01T10:19:00Z"
    assert peer.expect(bench="late", kind="limit", active=True)["time"] == "2026-03-01T09:40:00Z"


def test_a_rebaseline_on_a_failing_bearing_is_not_taken_for_health(plant):
    _, peer = plant
    peer.play("tester/a", healthy(600, level=3.3))
    peer.send("bearings/tester/a/command", {"action": "rebaseline", "id": "new"})
    assert "572 samples, about 10 hours" in peer.expect("reply", id="new")["message"]
    peer.play("tester/a", np.linspace(6, 23, 590), 600)
    assert (
        "times the last healthy RMS of 3.3" in peer.expect(bench="tester", active=True)["message"]
    )


def test_readings_that_two_gateways_deliver_count_once(plant):
    _, peer = plant
    for minute, rms in enumerate([*healthy(100), 9.0, 3.0]):
        for delay in (0, 40):
            peer.send("bearings/lora/a/rms", {"time": START + minute * MINUTE + delay, "rms": rms})
    assert peer.expect("state", bench="lora", time="2026-03-01T09:41:00.040Z")["level"] == "S2"
    assert peer.received(bench="lora") == []


def test_a_mistyped_channel_is_retired_and_another_renamed(plant, cli):
    daemon, peer = plant
    config = "--config", daemon.config
    for name in ("tidy/typo", "tidy/old"):
        peer.play(name, failing())
        peer.expect("state", channel=name[5:], time="2026-03-01T10:09:00Z")
    assert (
        cli("retire", "tidy/ty*", *config).code
        == cli("rename", "tidy/old", "tidy/新", *config).code
        == 0
    )
    assert peer.expect(channel="typo", active=False) and peer.expect(channel="新", level="S4")
    peer.expect("state", channel="新", level="S4")
    daemon.wait_for_count(0, "mqtt_outbox")
    with Peer(daemon.broker_port, "bearings/tidy/+/state", "end") as newcomer:
        newcomer.send("end", "1")
        wait_for(lambda: any(message.topic == "end" for message in newcomer.messages))
        assert [state["channel"] for state in newcomer.received("state")] == ["新"]
    assert "typo" not in cli("status", *config).out
    for name in ("tidy/typo", "tidy/新"):
        assert len(cli("export", name, *config).out.splitlines()) == 131


def test_a_sample_under_a_clock_a_year_ahead_is_set_aside(tmp_path, mosquitto, cli):
    now, year = clock.now(), 365 * 1440 * MINUTE
    daemon = Daemon(tmp_path, mosquitto)
    right, leap = (
        daemon.program,
        f"from monitor import clock; n = clock.now; clock.now = lambda: n() + {year}",
    )
    with daemon, Peer(mosquitto.port, "bearings/+/+/state") as peer:
        peer.send(
            "bearings/b/a/rms",
            [{"time": now - n * MINUTE, "rms": v} for n, v in enumerate(healthy(200), 9)],
        )
        before = peer.expect("state", status="monitoring")
        ahead = [sys.executable, "-c", f"{leap}; from monitor.cli import main; main()"]
        for daemon.program, time, rms in ((ahead, now + year, 3.01), (right, now, 3.02)):
            daemon.stop()
            daemon.start()
            peer.send("bearings/b/a/rms", {"time": time, "rms": rms})
            state = peer.expect("state", rms=rms)
        assert (state["status"], state["baseline"]) == ("monitoring", before["baseline"])
    aside = cli("export", "b/a", "--what", "set-aside", "--config", daemon.config).out
    assert [row["rms"] for row in csv.DictReader(io.StringIO(aside))] == ["3.01"]


def test_silence_is_written_down_and_queued_bare_numbers_get_a_notice(tmp_path, mosquitto):
    def listened():
        (noted,) = daemon.sql("SELECT value FROM meta WHERE key = 'clocks'")
        return json.loads(noted[0])["listened"]

    with running(tmp_path, mosquitto, channels={"b/slow": {"no_data_after": 40}}) as (daemon, peer):
        peer.send("bearings/b/slow/rms", "3.0")
        peer.expect("state", channel="slow")
        heard = listened()
        wait_for(lambda: listened() > heard + 2)
        daemon.kill()
        before = listened() - heard
        for rms in healthy(60):
            peer.send("bearings/b/queued/rms", rms)
        daemon.configure(channels={"b/slow": {"no_data_after": before + 1}})
        daemon.start()
        assert peer.expect(channel="slow")["kind"] == "no_data"
        wait_for(lambda: "dated on arrival" in str(peer.received("state", channel="queued")))
