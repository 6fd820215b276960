import csv
import io
import json
import os
import subprocess
import sys

import pytest

from monitor.engine.channel import Channel
from monitor.engine.parameters import PROFILES
from monitor.engine.records import Sample
from simulators.lives import life

HEALTHY = life("healthy", minutes=150).rms.tolist()
FAILING = [*HEALTHY, *(4 * rms for rms in HEALTHY[:40])]


def write(path, values, header="minute,rms", time=lambda minute: minute):
    path.parent.mkdir(exist_ok=True)
    rows = (f"{time(minute)},{rms!r}\n" for minute, rms in enumerate(values))
    path.write_text(f"{header}\n{''.join(rows)}", encoding="utf-8")
    return path


def rows_of(outcome):
    assert outcome.code == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_csv_and_json_give_the_engines_readings_to_the_last_digit(tmp_path, cli):
    path = write(tmp_path / "轴承 1.csv", FAILING)
    engine = Channel(PROFILES["general"])
    readings = [engine.feed(Sample(60_000 * m, rms)).reading for m, rms in enumerate(FAILING)]
    expected = [
        {"channel": "轴承 1"}
        | {key: value for key, value in reading._asdict().items() if key != "baseline"}
        | {"time": minute, "level": reading.level and f"S{reading.level}"}
        for minute, reading in enumerate(readings)
    ]
    assert (expected[0]["pmr"], expected[-1]["level"]) == (None, "S4")
    assert json.loads(cli("replay", path, "--format", "json").out) == expected
    outcome = cli("replay", path, "--format", "csv")
    assert outcome.out.startswith("channel,time,rms,status,variation_probability,pmr,pmrr,level")
    assert rows_of(outcome) == [
        {key: "" if value is None else str(value) for key, value in row.items()} for row in expected
    ]


@pytest.mark.parametrize(
    ("header", "time", "second"),
    [
        ("time,rms", lambda m: f"2026-03-01T09:{m:02}:00+01:00", "2026-03-01T08:01:00Z"),
        ("minute,rms", lambda m: m / 4, "0.25"),
    ],
)
def test_time_is_utc_or_elapsed_minutes(tmp_path, cli, header, time, second):
    path = write(tmp_path / "a.csv", HEALTHY[:30], header, time)
    assert rows_of(cli("replay", path, "--format", "csv"))[1]["time"] == second


def test_the_table_gives_the_level_changes_and_other_alarms(tmp_path, cli):
    path = write(tmp_path / "a.csv", FAILING)
    rows = rows_of(cli("replay", path, "--format", "csv"))
    minute = next(row["time"] for row in rows if row["level"] == "S4")
    table = cli("replay", path, "--set", f"method.limit={2 * max(HEALTHY)}").out
    assert f"First reached S4 at minute {minute}," in table
    assert "A limit alarm was first raised at minute 150." in table
    assert any(
        line.startswith(f"minute {minute} ") and "to S4" in line for line in table.split("\n")
    )


def test_endless_changes_are_cut_short_and_counted(tmp_path, cli):
    path = write(tmp_path / "a.csv", HEALTHY + ([HEALTHY[0]] * 10 + [90.0] * 10) * 60)
    settings = [f"--set=method.{each}" for each in ("run_in=0", "learning=150", "segment=10")]
    table = cli("replay", path, "--profile", "paper", *settings).out
    assert table.count("\nminute ") == 100
    assert "in the middle of the record are not listed (20)" in table
    assert "\nminute 1349 " in table


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["--profile", "paper"],
            "it has 150 samples while running, and the first level needs about 1,872",
        ),
        (["--set", "method.stopped_below=99"], "every sample counts as stopped"),
    ],
)
def test_a_series_with_no_level_is_explained(tmp_path, cli, arguments, words):
    path = write(tmp_path / "a.csv", HEALTHY)
    assert words in cli("replay", path, *arguments).out
    assert words in cli("replay", path, *arguments, "--format", "csv").err


def test_samples_are_converted_to_the_unit_of_the_settings(tmp_path, cli):
    path = write(tmp_path / "a.csv", [0.5, 3.0], "minute,rms (g)")
    outcome = cli("replay", path, "--profile", "ablt-1a", "--format", "csv")
    assert [float(row["rms"]) for row in rows_of(outcome)] == [0.5 * 9.80665, 3 * 9.80665]
    assert "Converted from g to m/s2" in outcome.err
    assert "limit alarm" in outcome.err
    assert rows_of(cli("replay", path, "--format", "csv"))[0]["rms"] == "0.5"
    velocity = write(tmp_path / "b.csv", [0.5, 3.0], "minute,rms (mm/s)")
    outcome = cli("replay", path, velocity, "--profile", "ablt-1a", "--format", "csv")
    assert (outcome.code, outcome.out) == (2, "")
    assert "b is in mm/s" in outcome.err


def test_files_of_one_name_stay_apart(tmp_path, cli):
    paths = [
        write(tmp_path / "jan" / "run.csv", FAILING),
        write(tmp_path / "feb" / "run.csv", HEALTHY),
        write(tmp_path / "feb" / "run.txt", HEALTHY[:20]),
        write(tmp_path / "feb" / "=other.csv", HEALTHY[:30]),
    ]
    rows = rows_of(cli("replay", *paths, paths[0], "--format", "csv"))
    last = {row["channel"]: row["time"] for row in rows}
    assert last == {"jan/run": "189", "run.txt": "19", "feb/run": "149", "'=other": "29"}
    assert len(rows) == 190 + 150 + 20 + 30


def test_series_of_one_name_stay_apart_and_keep_their_settings(tmp_path, cli):
    for month in ("jan", "feb"):
        (tmp_path / f"{month}.csv").write_text("minute,channel,rms\n0,x,1.5\n0,y,2.5\n")
    (tmp_path / "m.toml").write_text("[channels.x]\nstopped_below = 9\n")
    outcome = cli("replay", tmp_path / "*.csv", "--config", tmp_path / "m.toml", "--format", "csv")
    stopped = {row["channel"]: row["status"] == "stopped" for row in rows_of(outcome)}
    assert stopped == {"feb/x": True, "feb/y": False, "jan/x": True, "jan/y": False}


def test_skipped_rows_are_reported_beside_the_result(tmp_path, cli):
    outcome = cli("replay", write(tmp_path / "a.csv", [*HEALTHY, -1.0]), "--format", "csv")
    assert len(rows_of(outcome)) == len(HEALTHY)
    assert "skipped" in outcome.err


def test_a_bad_file_or_report_stops_the_run_before_any_result(tmp_path, cli):
    good, other = write(tmp_path / "a.csv", HEALTHY), write(tmp_path / "b.csv", HEALTHY)
    for more in (
        [tmp_path / "missing.csv"],
        ["--report", tmp_path / "missing" / "r.html"],
        ["--report", other],
    ):
        outcome = cli("replay", good, *more, "--format", "csv")
        assert (outcome.code, outcome.out) == (2, "")
    assert other.read_text() == good.read_text()


def test_a_closed_pipe_ends_quietly_and_the_report_is_still_whole(tmp_path):
    path, report = write(tmp_path / "a.csv", HEALTHY * 40), tmp_path / "r.html"
    command = [sys.executable, "-m", "monitor", "replay", path, "--format=json", "--report", report]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read().decode() == f"wrote {report}{os.linesep}"
    assert process.returncode == 0
    assert "6,000 samples" in report.read_text(encoding="utf-8")


def test_long_work_shows_a_bar_on_a_terminal_only(tmp_path, cli, monkeypatch):
    path = write(tmp_path / "a.csv", HEALTHY * 30)
    monkeypatch.setattr("monitor.cli.progress.QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    plain = cli("replay", path, "--format", "csv")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    watched = cli("replay", path, "--format", "csv")
    assert (plain.err, watched.out) == ("", plain.out)
    assert "Replaying" in watched.err


def test_a_unit_flag_that_contradicts_the_file_is_pointed_out(cli, tmp_path):
    (tmp_path / "a.csv").write_text("minute,rms (g)\n1,2\n2,4\n")
    assert "overrides the file's g" in cli("replay", tmp_path / "a.csv", "--unit", "m/s2").err


@pytest.mark.parametrize(("unit", "alarmed"), [("in/s", True), ("mm/s", False), ("g", False)])
def test_zones_go_by_the_files_unit(cli, tmp_path, unit, alarmed):
    file = tmp_path / "pump.csv"
    file.write_text("minute,rms,unit\n" + "".join(f"{n},0.5{n % 3},{unit}\n" for n in range(20)))
    out = cli("replay", file, "--set", "method.iso_20816=group-2-rigid").out
    assert ("zone alarm" in out) == alarmed and ("not a velocity" in out) == (unit == "g")


def test_the_summary_says_which_reading_was_taken_where_rows_might_be_parted(tmp_path, cli):
    rows = (f"{minute},{'AB'[minute % 2]},{3 + minute % 7 / 100}" for minute in range(200))
    (file := tmp_path / "route.csv").write_text("\n".join(["minute,crew,rms", *rows]))
    assert "read as one series. If that is wrong, try --channel-column" in cli("replay", file).out
