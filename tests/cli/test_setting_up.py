"""`init`, `check` and `demo`, and the product as installed."""

import re
import socket
from pathlib import Path

import pytest

from tests.installation import ROOT, Installation
from tests.processes import Daemon, Peer
from tests.servers import Mosquitto, free_port, need


def test_init_writes_a_config_that_check_accepts_and_overwrites_nothing(cli, tmp_path):
    file = tmp_path / "试验台.toml"
    assert cli("init", file, "--profile", "ablt-1a").code == 0
    ports = ("--set", f"mqtt.embedded_port={free_port()}", "--set", "http.listen=off")
    checked = cli("check", "--config", file, *ports)
    assert checked.code == 0 and "profile ablt-1a" in checked.out
    file.write_text("mine")
    assert cli("init", file).code == 2 and file.read_text() == "mine"
    assert cli("check", "--config", file).code == 2


def test_check_tries_broker_and_database(cli, tmp_path, mosquitto, influxdb):
    config = ("--config", Daemon(tmp_path, mosquitto, influxdb).config)
    good = cli("check", *config)
    assert good.code == 0 and "by API 1" in good.out
    assert influxdb.query("SHOW MEASUREMENTS") == [] and not (tmp_path / "state").exists()
    mosquitto.stop()
    bad = cli("check", *config, "--set", "influx.bucket=other")
    assert bad.code == 1
    assert "cannot reach the broker" in bad.out and 'CREATE DATABASE "other"' in bad.out


def test_check_names_a_refused_login(cli, tmp_path):
    with Mosquitto(tmp_path / "broker", "allow_anonymous false") as broker:
        outcome = cli("check", "--config", Daemon(tmp_path, broker).config)
    assert outcome.code == 1 and "mqtt.password" in outcome.out


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_taken_port_is_explained(cli, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli(command, "--set", f"mqtt.embedded_port={port}", "--set", "http.listen=off")
    assert (
        outcome.code == 1 and f'mqtt.url = "mqtt://127.0.0.1:{port}"' in outcome.out + outcome.err
    )


def test_a_channels_table_that_applies_to_nothing_is_pointed_out(cli, tmp_path):
    checked = cli(
        "check",
        "--set",
        "channels.fan.limit=1",
        f"--set=mqtt.embedded_port={free_port()}",
        "--set=http.listen=off",
    )
    assert checked.code == 1 and 'try "*/fan"' in checked.out
    (tmp_path / "pump.csv").write_text("minute,rms\n1,3\n2,3\n")
    replayed = cli(
        "replay", tmp_path / "pump.csv", "--set=channels.fan.limit=1", "--profile=ablt-1a"
    )
    assert "No [channels] table matches" in replayed.out and "m/s2 is assumed" in replayed.out


def test_check_shows_what_a_message_would_become(cli):
    message = ("check", "--profile", "ablt-1a", "--topic", "bearings/b/c/rms", "--payload")
    assert re.search(r"b/c +on arrival +9.807 +m/s2", cli(*message, '{"rms": 1, "unit": "g"}').out)
    refused = cli(*message, '{"rms": -1}')
    assert refused.code == 2 and "rejected" in refused.err


def test_asking_a_store_that_is_not_there_says_what_to_do(cli):
    outcome = cli("status")
    assert outcome.code == 2 and "bearing-monitor run" in outcome.err


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_demo_and_run_work(request, tmp_path, source):
    if source == "wheel":
        installed = request.getfixturevalue("installed")
    elif (ROOT / ".git").exists() and need("git"):
        installed = Installation(f"git+{ROOT.as_uri()}", tmp_path)
    else:
        pytest.skip("needs a git clone, not an unpacked archive")
    assert installed.run("bearing-monitor", "init", cwd=tmp_path).returncode == 0
    (mine := tmp_path / "bearing-demo-report.html").write_text("mine")
    demo = installed.run("bearing-monitor", "demo", "--seconds", "3", cwd=tmp_path)
    assert demo.returncode == 0, demo.stderr
    assert 6660 <= int(re.search(r"S4 came at minute (\d+)", demo.stdout)[1]) <= 7000
    assert re.search(r"Status page: http://127.0.0.1:\d+", demo.stdout)
    assert "Its waveform named the outer race" in demo.stdout
    report = Path(demo.stdout.splitlines()[-1].partition("Its report: ")[2])
    assert "After 129.9 running hours, 1 of 1 specimen failed" in report.read_text(encoding="utf-8")
    assert (report.parent, mine.read_text()) == (tmp_path.resolve(), "mine")
    daemon = Daemon(tmp_path / "daemon")
    daemon.program = [installed.scripts / "python", "-I", "-m", "monitor"]
    with daemon, Peer(daemon.broker_port, "bearings/#") as peer:
        peer.send("bearings/bench/a/rms", "3.5")
        peer.expect("state", rms=3.5)
