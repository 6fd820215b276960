"""`import`: past readings join a channel's history."""

import csv
import io
import json

import pytest

from monitor import clock
from monitor.times import DAY, HOUR, MINUTE, format_time
from tests.daemon.test_notifications import daemon_with
from tests.inboxes import Hook
from tests.processes import Daemon, Peer, running
from tests.servers import wait_for
from tests.trends import healthy

END = (clock.now() - HOUR) // HOUR * HOUR
FIGURES = ("rms", "status", "level", "lower", "upper", "pmrr")
MENDED = healthy(300) + healthy(30, 1, 9.0) + healthy(670, 2)
FAILING = healthy(900, 3) + healthy(100, 4, 9.0)


def write(path, end=END, every=8 * HOUR, unit="", **series):
    rows = list(zip(*series.values(), strict=True))
    lines = [
        f"{format_time(end - (len(rows) - 1 - place) * every)},{','.join(map(str, row))}"
        for place, row in enumerate(rows)
    ]
    path.write_text("\n".join(["time," + ",".join(f"{n} rms{unit}" for n in series), *lines]))
    return path


class Site:
    def __init__(self, cli, daemon):
        self.cli, self.daemon = cli, daemon

    def run(self, *arguments, code=0):
        outcome = self.cli(*arguments, "--config", self.daemon.config)
        assert outcome.code == code, outcome
        return outcome.err if code else outcome.out

    def bring_in(self, *arguments, code=0):
        return self.run("import", *arguments, "--bench", "hall", code=code)

    def rows(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.run(*arguments))))

    def states(self):
        shown = json.loads(self.run("status", "--format", "json"))
        return {s["channel"]: [str(s[key]) for key in FIGURES] for s in shown}

    def replayed(self, file):
        rows = self.rows("replay", file, "--format", "csv")
        return {row["channel"]: [row[key] for key in FIGURES] for row in rows}

    def alarms(self):
        rows = self.rows("alarms", "--format", "csv")
        return sorted((row["channel"], row["level"], bool(row["cleared"])) for row in rows)


@pytest.fixture
def site(cli, tmp_path):
    return Site(cli, Daemon(tmp_path))


@pytest.mark.parametrize("is_running", [True, False])
def test_a_year_is_learnt_and_only_the_alarm_that_stands_is_sent(cli, tmp_path, is_running):
    year = write(tmp_path / "year.csv", a=MENDED, b=FAILING)
    with Hook() as hook:
        site = Site(cli, daemon := daemon_with(tmp_path, {"url": hook.url("shift")}))
        if not is_running:
            site.bring_in(year)
            assert site.states() == site.replayed(year)
        with daemon:
            said = site.bring_in(year)
            assert ("Already there: 1,000" in said) != is_running
            a, b = site.replayed(year)
            assert site.states() == site.replayed(year)
            assert site.alarms() == [(a, "S4", True), (b, "S4", False)]
            assert "Readings imported from year.csv: 0," in site.bring_in(year)
            assert site.alarms() == [(a, "S4", True), (b, "S4", False)]
            (notice,) = wait_for(lambda: hook.got("shift"))
            assert daemon.count() == 2000
    assert notice["title"] == f"S4: hall/{b}, 3.0 times healthy"
    assert [row["level"] for row in site.rows("export", f"hall/{b}", "--what", "alarms")] == ["S4"]
    assert not site.run("export", f"hall/{a}", "--what", "alarms")
    exported, replayed = (
        site.rows("export", f"hall/{a}"),
        site.rows("replay", year, "--format", "csv"),
    )
    assert [[r[k] for k in FIGURES] for r in exported] == [
        [r[k] for k in FIGURES] for r in replayed[:1000]
    ]


def test_readings_join_those_that_a_channel_has_and_its_points_stay(cli, tmp_path, influxdb):
    whole = write(tmp_path / "pump.csv", pump=FAILING)
    live = [{"time": END - n * 8 * HOUR, "rms": FAILING[-1 - n]} for n in (7, 3, 0)]

    def points():
        return [row["status"] for row in influxdb.query("SELECT status FROM bearing_condition")]

    with running(tmp_path, None, influxdb) as (daemon, peer):
        site = Site(cli, daemon)
        peer.send("bearings/hall/pump/rms", live)
        daemon.wait_for_count(3)
        assert "997," in site.bring_in(whole)
        assert site.states() == site.replayed(whole)
        assert peer.expect("state", level="S4") and len(peer.received(active=True)) == 1
        wait_for(lambda: len(points()) == 1000)
        assert points()[-5:] == ["monitoring", "learning", "monitoring", "monitoring", "learning"]


def test_the_past_has_the_present_settings(cli, tmp_path):
    with Daemon(tmp_path) as daemon, Peer(daemon.broker_port) as peer:
        peer.send("bearings/hall/pump/rms", {"time": END, "rms": MENDED[-1]})
        daemon.wait_for_count(1)
        daemon.configure(method={"margin": 3})
        daemon.wait_for_count(2, "entries")
        site = Site(cli, daemon)
        site.bring_in(file := write(tmp_path / "pump.csv", pump=MENDED))
        assert site.states() == site.replayed(file) and site.alarms() == []


def test_retention_is_said_and_costs_nothing_that_was_learnt(cli, tmp_path):
    file = write(tmp_path / "pump.csv", pump=FAILING)
    site = Site(cli, daemon := Daemon(tmp_path, store={"retention_days": 10}))
    assert "store.retention_days will drop those before" in site.bring_in(file)
    with daemon:
        wait_for(lambda: daemon.count() < 40)
        said = site.bring_in(file)
        assert "Graded but not learnt" in said and "added to its history" not in said
        assert site.states() == site.replayed(file) and site.alarms() == [("pump", "S4", False)]


def test_files_of_several_months_are_one_channel_unless_they_contradict(site, tmp_path):
    whole = write(tmp_path / "whole.csv", a=MENDED, b=FAILING)
    early = write(tmp_path / "1.csv", END - 400 * 8 * HOUR, a=MENDED[:600], b=FAILING[:600])
    late = write(tmp_path / "2.csv", a=MENDED[590:], b=FAILING[590:])
    other = write(tmp_path / "3.csv", a=FAILING, b=MENDED)
    assert "If they are two sensors" in site.bring_in(early, other, code=2)
    assert "1.csv and 1 more: 1,000," in site.bring_in(late, early)
    assert site.states() == site.replayed(whole)
    assert "of those another value" in site.bring_in(other)
    assert site.states() == site.replayed(whole)


def test_a_file_is_converted_to_the_channel_s_unit_or_refused_whole(site, tmp_path):
    site.bring_in(write(tmp_path / "p.csv", END - DAY, MINUTE, " (m/s2)", p=[9.80665]))
    site.bring_in(write(tmp_path / "p.csv", END, MINUTE, " (g)", p=[1.0]))
    assert [row["rms"] for row in site.rows("export", "hall/p")] == ["9.80665"] * 2
    velocity = write(tmp_path / "p.csv", END + MINUTE, MINUTE, " (mm/s)", p=[1.0])
    new = write(tmp_path / "new.csv", new=[1.0, 1.1])
    assert "hall/p is in m/s2" in site.bring_in(new, velocity, code=2)
    assert list(site.states()) == ["p"]


def test_times_are_in_the_time_zone_and_must_be_possible(site, tmp_path):
    site.daemon.configure(time_zone="+08:00")
    (file := tmp_path / "1#.csv").write_text("time,rms\n2026-03-01 08:00,3\n2026-03-01 08:10,3.1")
    site.bring_in(file)
    assert site.rows("export", "hall/1_")[0]["time"] == "2026-03-01T00:00:00Z"
    (file := tmp_path / "minutes.csv").write_text("minute,rms\n0,3\n1,3.1")
    assert "--at" in site.bring_in(file, code=2)
    site.bring_in(file, "--at", "2026-03-01 08:00")
    assert site.rows("export", "hall/minutes")[1]["time"] == "2026-03-01T00:01:00Z"
    assert "in the future" in site.bring_in(write(file, END + DAY, a=[3, 3.1]), code=2)


def test_it_says_which_alarms_it_closes(site, tmp_path):
    assert "now stand: p: S4" in site.bring_in(write(tmp_path / "p.csv", p=FAILING))
    louder = write(tmp_path / "p.csv", END - 400 * DAY, p=healthy(1000, 5, 9.0))
    assert "closed these alarms: p: S4" in site.bring_in(louder)


def test_ctrl_c_stops_it_after_the_channel_that_it_is_at(site, tmp_path, monkeypatch):
    shares = []

    def tell(share):
        shares.append(share)
        if len(shares) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr("monitor.cli.progress._lines", lambda _: tell)
    monkeypatch.setattr("monitor.daemon.inbox.COMMIT_AFTER", 1)
    file = write(tmp_path / "year.csv", every=HOUR, a=MENDED * 3, b=FAILING * 3)
    assert "not imported: 1" in site.bring_in(file, code=1)
    assert site.daemon.count() == 3000 and not list(site.daemon.state_dir.glob("*-*.*"))
