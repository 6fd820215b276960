"""The failing part, from a gateway's evidence to the alarm."""

import json
import subprocess
import sys
from unittest.mock import patch

import pytest

from monitor.engine.verdicts import Verdict
from monitor.messages.evidence import write_evidence
from monitor.notify import texts
from monitor.store import ranking
from simulators.evidence import LifeEvidence
from simulators.lives import life
from tests.daemon.bench import Bench
from tests.engine.test_parts import seen
from tests.processes import MINUTE, START, running
from tests.servers import wait_for

IMS = {"elements": 16, "element_diameter": 0.331, "pitch_diameter": 2.815, "contact_angle": 15.17}


@pytest.fixture
def bench(tmp_path):
    with patch("monitor.daemon.attribution.NEWCOMERS_WITHIN", 0), Bench(tmp_path) as ready:
        yield ready


def samples(part, with_lines=True):
    run = life("sudden-failure", minutes=300)
    evidence = LifeEvidence(run, part)
    return [
        {
            "time": START + n * MINUTE,
            "rms": rms,
            "evidence": evidence.at(n if with_lines else n % 100),
        }
        for n, rms in enumerate(run.rms.tolist())
    ]


def send(bench, batch):
    for sample in batch:
        bench.send(sample)
        bench.commit(with_chores=True)


def test_a_part_that_becomes_known_is_an_event_and_outlives_a_kill(bench):
    send(bench, samples("inner"))
    raised, named, *later = [a for a in bench.alarms() if a["level"] == "S4"]
    assert (raised["part"], named["part"], named["previous"]) == (None, "inner", "S4")
    assert named["message"].startswith("The waveform shows damage to the inner race.")
    assert all(alarm["part"] == "inner" for alarm in later)
    bench.restart()
    bench.settle()
    assert bench.state()["part"] == "inner"
    assert sum(point.startswith("bearing_evidence") for point in bench.points()) == 300
    bench.send({"action": "rebaseline"}, "bearings/bench/a/command")
    assert bench.state()["part"] is None


def test_late_evidence_names_the_part_too(bench):
    batch = samples("outer")
    send(bench, batch[-1:])
    bench.send(batch[:-1])
    bench.settle()
    bench.commit(with_chores=True)
    assert bench.state()["part"] == bench.alarms()[-1]["part"] == "outer"


def test_a_rise_with_no_lines_is_a_hint_and_no_all_clear(bench):
    bench.send(samples("outer", with_lines=False))
    state = bench.state()
    assert (state["level"], state["part"]) == ("S4", None) and "no all-clear" in state["notice"]


def test_bad_evidence_does_not_cost_the_sample(bench):
    bench.send({"rms": 3.0, "evidence": {"outer": 7}})
    assert bench.state()["rms"] == 3.0 and "evidence left out" in bench.reasons()[0]


def test_a_real_life_through_gateway_and_daemon_names_one_bearing_alone(tmp_path, data, mosquitto):
    channels = {
        f"bearing-{n}": {"column": str(n), "rpm": 2000, "bearing": IMS} for n in (1, 2, 3, 4)
    }
    table = {
        "source": "waveforms",
        "bench": "ims",
        "zone": "UTC",
        "path": str(data / "waveform_life"),
    }
    with running(tmp_path, mosquitto, gateway=table | {"channels": channels}) as (daemon, peer):
        gateway = subprocess.Popen(
            [sys.executable, "-m", "monitor", "gateway", "--config", daemon.config]
        )
        try:
            wait_for(lambda: daemon.count() == 4 * 62 or gateway.poll(), seconds=200)
            peer.expect(channel="bearing-1", kind="level", part="outer")
        finally:
            gateway.kill()
            gateway.wait()
        assert daemon.stop() == 0
    assert len({alarm["channel"] for alarm in peer.received(level="S4")}) > 1
    named = [m for leaf in ("alarm", "state") for m in peer.received(leaf) if m["part"]]
    assert {(message["channel"], message["part"]) for message in named} == {("bearing-1", "outer")}


def test_a_part_that_is_named_in_the_run_in_is_an_alarm_of_its_own(bench):
    bench.restart(method={"run_in": 1000}, notify=[{"url": "json://127.0.0.1:1"}])
    send(bench, samples("outer"))
    (event,) = bench.alarms()
    assert (event["kind"], event["part"], event["level"]) == ("part", "outer", None)
    (body,) = bench.column("SELECT body FROM notice_outbox")
    assert texts.of_events([json.loads(body)], texts.Manner(None)).bare.body.startswith(
        "bearing-monitor: Damage"
    )
    assert ranking.worst_first(bench.store.db)[0].urgency == "repair"
    bench.send({"action": "rebaseline"}, "bearings/bench/a/command")
    assert [(alarm["kind"], alarm["active"]) for alarm in bench.alarms()[1:]] == [("part", False)]


def minutes(bench, first, count, **rises):
    """Each channel's outer lines stand so many dB over the floor, and its RMS rises with them."""
    for n in range(first, first + count):
        for name, rise in rises.items():
            rms = (3 + n % 7 / 50) * (1 + rise / 20)
            bench.play([rms], n, f"bench/{name}", evidence=write_evidence(seen(outer=rise)))
        bench.commit(with_chores=True)


@pytest.fixture
def failing(bench):
    """The outer race of a is named, and b hears it."""
    bench.restart(method={"run_in": 0, "learning": 20})
    minutes(bench, 0, 25, a=0, b=0)
    minutes(bench, 25, 6, a=30, b=20)
    assert (named(bench), verdict(bench, "b").hears) == ({"bench/a"}, "a")
    return bench


def verdict(bench, channel):
    return bench.plant.named(("bench", channel)).engine.verdict


def named(bench):
    return {f"{a['bench']}/{a['channel']}" for a in bench.alarms() if a["part"]}


def test_a_fault_that_is_rebaselined_does_not_pass_to_the_neighbour(failing):
    failing.send({"action": "rebaseline"}, "bearings/bench/a/command")
    minutes(failing, 31, 15, a=30, b=20)
    assert (named(failing), verdict(failing, "b").hears) == ({"bench/a"}, "a")


def test_a_silent_source_that_is_renamed_is_still_compared(failing):
    failing.send({"action": "rename", "to": "bench/c"}, "bearings/bench/a/command")
    minutes(failing, 31, 8, b=40)
    assert (verdict(failing, "b").part, verdict(failing, "b").unmeasured) == (None, "c")
    minutes(failing, 39, 5, c=50, b=40)
    assert (verdict(failing, "c"), verdict(failing, "b")) == (Verdict("outer"), Verdict(hears="c"))
