"""The commands that read files, with `time_zone` set."""

import json
import re
from datetime import datetime, timedelta

import pytest

from tests.cli.test_diagnose import MOTOR, record
from tests.report.helpers import words


@pytest.fixture(autouse=True)
def _in_shanghai(monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_TIME_ZONE", "Asia/Shanghai")


def trend(folder, ending=""):
    """Two days from 08:00, and louder on the second."""
    start = datetime.fromisoformat("2026-03-01 08:00")
    rows = (
        f"{start + timedelta(hours=n)}{ending},{2 + 3 * (n // 24) + n % 5 / 50}\n"
        for n in range(48)
    )
    (folder / "trend.csv").write_text("time,rms\n" + "".join(rows))
    return folder / "trend.csv"


def first_plot(report):
    page = report.read_text(encoding="utf-8")
    return json.loads(re.search(r'<script type="application/json">(.*?)</script>', page)[1])


@pytest.mark.parametrize(
    ("command", "key", "in_utc", "on_the_clock"),
    [
        (["replay"], "time", "2026-03-01T00:00:00Z", "2026-03-01 08:00:00+08:00"),
        (["stages"], "start", "2026-03-01T00:00:00Z", "2026-03-02 08:00:00+08:00"),
        (["forecast", "--steps", 1], "time", "2026-03-03T00:00:00Z", "2026-03-03 08:00:00+08:00"),
    ],
)
def test_table_and_report_show_the_files_own_clock_and_json_keeps_utc(
    cli, tmp_path, command, key, in_utc, on_the_clock
):
    path, report = trend(tmp_path), tmp_path / "report.html"
    assert on_the_clock in cli(*command, path, "--report", report).out
    assert on_the_clock in words(report.read_text(encoding="utf-8"))
    plot = first_plot(report)
    assert plot["layout"]["xaxis"]["title"]["text"] == "Asia/Shanghai (UTC+08:00)"
    assert min(x for trace in plot["data"] for x in trace["x"]) == "2026-03-01T08:00:00"
    found = json.loads(cli(*command, path, "--format", "json").out)
    assert (found if command == ["replay"] else found["rows"])[0][key] == in_utc


def test_stages_start_and_are_drawn_by_that_clock(cli, tmp_path):
    report = tmp_path / "report.html"
    cli("stages", trend(tmp_path), "--starts", "2026-03-02T10:00", "--report", report)
    stripes = first_plot(report)["layout"]["shapes"]
    assert [stripe["x0"] for stripe in stripes] == ["2026-03-01T08:00:00", "2026-03-02T10:00:00"]


@pytest.mark.parametrize(
    ("ending", "flags", "first"),
    [
        (" CET", [], "07:00"),
        (" CST", [], "00:00"),  # which is Chicago's too, but is what Shanghai calls its time
        ("+01:00", [], "07:00"),
        ("", ["--zone", "+03:00"], "05:00"),
        (" CET", ["--zone", "+03:00"], "05:00"),
    ],
)
def test_the_setting_gives_way_to_a_zone_that_is_named(cli, tmp_path, ending, flags, first):
    rows = json.loads(cli("replay", trend(tmp_path, ending), *flags, "--format", "json").out)
    assert rows[0]["time"] == f"2026-03-01T{first}:00Z"


def test_the_setting_does_not_settle_an_ambiguous_zone_of_elsewhere(cli, tmp_path):
    done = cli("replay", trend(tmp_path, " IST"))
    assert done.code == 2 and "IST is ambiguous; give --zone" in done.err


@pytest.mark.parametrize("name", ["20260301_08{:02}00.wav", "20260301T00{:02}00Z.wav"])
def test_a_life_of_waveforms_is_drawn_by_that_clock(cli, tmp_path, name):
    (folder := tmp_path / "life").mkdir()
    for number in range(12):
        record(folder / name.format(number), 0, seed=number, seconds=0.5)
    report = tmp_path / "report.html"
    done = cli("diagnose", folder, *MOTOR, "--format", "json", "--report", report)
    assert json.loads(done.out)["rows"][0]["time"] == "2026-03-01T00:00:00Z"
    plot = first_plot(report)
    assert plot["layout"]["xaxis"]["title"]["text"] == "Asia/Shanghai (UTC+08:00)"
    assert plot["data"][0]["x"][0] == "2026-03-01T08:00:00"
