"""From a source to the daemon's store and InfluxDB, through real processes."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from threading import Event

import numpy as np
import pytest
from scipy.io import wavfile

from monitor.gateway.process import build_source, run_gateway
from monitor.settings import load_settings
from monitor.times import format_time
from tests.processes import MINUTE, START, Daemon, as_toml, running
from tests.servers import wait_for
from tests.vibrations import SPINDLE, Machine

SAMPLE_CONFIG = Path(__file__).parents[2] / "config" / "gateway.toml"
CARD = {
    "source": "simulated",
    "bench": "台架",
    "rate": 2000,
    "history": 30,
    "channels": {
        "sound": {"input": 0, "volts_per_ms2": 0.1},
        "hot": {"input": 1, "volts_per_ms2": 0.1, "range": 0.625},
    },
}


@contextmanager
def gateway_process(config):
    """The process, and a function that gives its log so far."""
    log = config.with_suffix(".log")
    with log.open("wb") as file:
        command = [sys.executable, "-m", "monitor", "gateway", "--config", str(config)]
        process = subprocess.Popen(command, stderr=file)
    try:
        yield process, lambda: log.read_text(encoding="utf-8", errors="replace")
    finally:
        process.kill()
        process.wait()


def test_card_to_influxdb_loses_no_minute_in_a_broker_outage(tmp_path, mosquitto, influxdb):
    daemon = Daemon(tmp_path / "daemon", mosquitto, influxdb, gateway=CARD)
    settings, made = load_settings(daemon.config), []

    class CardWithAnOutage:
        def batches(self, bookmarks, stop):
            for minute, batch in enumerate(build_source(settings.gateway).batches(bookmarks, stop)):
                if minute == 10:
                    wait_for(lambda: influxdb.count() == 20, "the minutes before the outage")
                    mosquitto.stop()
                elif minute == 20:
                    mosquitto.start()
                made.extend(batch.measurements)
                yield batch
                if minute == 29:
                    wait_for(lambda: influxdb.count("bearing_features", "std") == 60, "the rest")
                    return

    with daemon:
        run_gateway(settings, CardWithAnOutage(), Event())
        wait_for(lambda: influxdb.count() == 60)
    for channel in CARD["channels"]:
        where = f"WHERE bench = '台架-simulated' AND channel = '{channel}'"
        points = influxdb.query(f"SELECT rms FROM bearing_condition {where}")
        features = influxdb.query(f"SELECT *::field FROM bearing_features {where}")
        own = [m for m in made if m.channel == channel]
        assert [m.time - own[0].time for m in own] == [n * MINUTE for n in range(30)]
        assert points == [{"time": m.time, "rms": m.rms} for m in own]
        assert features == [{"time": m.time, **m.features} for m in own]
        assert all((row["clipped"] > 0) == (channel == "hot") for row in features)


def test_a_killed_gateway_resumes_its_log_and_reaches_the_embedded_broker(tmp_path):
    table = {"source": "log", "bench": "b", "path": "bench.csv", "channels": {"c": {}}}
    daemon = Daemon(tmp_path, gateway=table)
    rows = [f"{format_time(START + n * MINUTE)},{3 + n % 7 / 10}\n" for n in range(300)]
    log = tmp_path / "bench.csv"
    log.write_text("time,rms\n" + "".join(rows[:150]))
    with gateway_process(daemon.config) as (_, said):
        wait_for(lambda: "measured" in said() and "go to the spool" in said(), said)
    log.write_text("time,rms\n" + "".join(rows[:200]))
    log.rename(tmp_path / "bench.csv.1")
    log.write_text("time,rms\n" + "".join(rows[200:]))
    with gateway_process(daemon.config) as (process, said), daemon:
        daemon.wait_for_count(300)
        assert '"samples": 150' in said()
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0 and '"spooled": 0' in said().splitlines()[-1]


def test_a_backlog_survives_the_death_of_the_daemon_with_its_embedded_broker(tmp_path):
    table = {"source": "log", "bench": "b", "path": "bench.csv", "channels": {"c": {}}}
    rows = "".join(f"{START + n * MINUTE},{3 + n % 7 / 10}\n" for n in range(1500))
    (tmp_path / "bench.csv").write_text("time,rms\n" + rows)
    with Daemon(tmp_path, gateway=table) as daemon, gateway_process(daemon.config):
        wait_for(daemon.count)
        daemon.kill()
        daemon.start().wait_for_count(1500)


def test_a_bench_at_another_speed_gets_the_right_part_and_log_and_page_say_so(tmp_path, page):
    (folder := tmp_path / "waveforms").mkdir()
    for number in range(12):
        machine = Machine(SPINDLE, 5400, 20_000, seconds=1, seed=number)
        fault = 3 * (number >= 7) * machine.fault("outer")  # At 6000 rpm, a ball's lines.
        samples = (machine.noise() + machine.unbalance() + fault).astype(np.float32)
        wavfile.write(folder / f"{START + number * MINUTE}.wav", machine.rate, samples)
    channels = {"a": {"column": 1, "rpm": 6000, "orders": vars(SPINDLE)}}
    table = {"source": "waveforms", "bench": "b", "path": str(folder), "channels": channels}
    with (
        running(tmp_path, gateway=table) as (daemon, peer),
        gateway_process(daemon.config) as (_, said),
    ):
        assert (
            wait_for(lambda: [s["part"] for s in peer.received("state") if s["part"]])[0] == "outer"
        )
        page.goto(f"{daemon.url}/#b/a")
        page.wait_for_selector("text=rpm by the waveform, and not at the 6000 given")
        assert said().count("the speed differs") == 1


def test_sigterm_leaves_every_measured_minute_in_the_spool(tmp_path, mosquitto):
    mosquitto.stop()
    config = tmp_path / "gateway.toml"
    card = CARD | {"history": 1}
    table = {"state_dir": "state", "mqtt": {"url": mosquitto.url}, "gateway": card}
    config.write_text(as_toml(table), encoding="utf-8")
    with gateway_process(config) as (process, said):
        wait_for(lambda: "measured" in said(), said)
        process.terminate()
        assert process.wait(60) == 0
        assert f'"spooled": {2 * said().count("measured")}' in said().splitlines()[-1]
        assert "input clipped" in said()


def test_the_sample_config_can_be_probed_without_a_card(cli):
    outcome = cli(
        "gateway", "--config", SAMPLE_CONFIG, "--probe", "--set", "gateway.source=simulated"
    )
    name, _, rms, *_ = outcome.out.splitlines()[2].split()
    assert name == "bearing-1" and float(rms) == pytest.approx(3.5, rel=0.02)


def test_without_settings_or_driver_it_says_what_to_do(cli, monkeypatch):
    assert cli("gateway").code == 2
    monkeypatch.setitem(sys.modules, "Automation.BDaq", None)
    outcome = cli("gateway", "--config", SAMPLE_CONFIG)
    assert outcome.code == 1 and "Advantech's driver" in outcome.err
