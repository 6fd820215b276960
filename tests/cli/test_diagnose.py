"""`diagnose`, as a user runs it."""

import csv
import json
import re

import numpy as np
import pytest
from scipy.io import wavfile

from tests.vibrations import Machine

MOTOR = ["--rpm", 1770, "--bearing", "9,7.94,39.04"]


def record(path, *sizes, part="outer", seed=0, seconds=1.5):
    """A channel for each size of one fault."""
    machine = Machine(seconds=seconds, seed=seed)
    fault = machine.fault(part)
    channels = np.array([size * fault + machine.noise() for size in sizes], dtype=np.float32)
    wavfile.write(path, machine.rate, channels.T)
    return path


@pytest.fixture
def life(tmp_path):
    (folder := tmp_path / "寿命").mkdir()
    for number in range(12):
        size = 6 * (number >= 7)
        record(folder / f"{number}.wav", size / 4, size, part="inner", seed=number)
    return folder


def test_each_file_gets_its_part_or_its_reason_in_every_format(cli, tmp_path):
    record(tmp_path / "=faulty.wav", 2)
    record(tmp_path / "short.wav", 2, seconds=0.1)
    record(tmp_path / "sound.wav", 0)
    (tmp_path / "torn.wav").write_bytes(b"RIFF")
    table = cli("diagnose", tmp_path, *MOTOR)
    assert table.code == 0 and "outer race in 1, cannot tell in 1, no clear lines in 1" in table.out
    assert "skipped" in table.err and "torn.wav" in table.err
    rows = list(csv.DictReader(cli("diagnose", tmp_path, *MOTOR, "--format=csv").out.splitlines()))
    assert [(row["file"], row["part"], row["reason"][:9]) for row in rows] == [
        ("'=faulty.wav", "outer", ""),
        ("short.wav", "", "too short"),
        ("sound.wav", "", ""),
    ]
    orders = ["--rpm", 1770, "--orders", "3.585,5.415,2.357,0.398", "--format=json"]
    found = json.loads(cli("diagnose", tmp_path / "=faulty.wav", *orders).out)
    assert found["bpfo"] == 3.585 and found["rows"][0]["outer_db"] > 20


def test_the_speed_that_a_verdict_rests_on_is_said_in_every_format(cli, tmp_path):
    inner, outer = record(tmp_path / "a.wav", 3, part="inner"), record(tmp_path / "b.wav", 3)
    nameplate = ["--rpm", 1650, *MOTOR[2:]]
    said = cli("diagnose", inner, *nameplate).out
    assert "inner race" in said and re.search(
        "at 177. rpm by the waveform, and not at the 1650", said
    )
    assert "which the waveform does not confirm" in cli("diagnose", outer, *MOTOR).out
    rows = json.loads(cli("diagnose", inner, outer, *nameplate, "--format=json").out)["rows"]
    assert [(r["part"], r["rpm_confirmed"]) for r in rows] == [("inner", True), ("outer", False)]
    assert [row["rpm"] for row in rows] == pytest.approx([1770, 1770], rel=0.01)


def test_a_life_says_when_the_lines_rose_and_which_channel_only_hears_them(cli, life):
    lines = cli("diagnose", life, *MOTOR).out.splitlines()
    assert lines[0] == "ch2: a fault on the inner race, from 9.wav."
    assert lines[-2].split()[:5] == ["ch1", "inner", "hears", "ch2", "7.wav"]
    rows = json.loads(cli("diagnose", life, *MOTOR, "--channel=2", "--format=json").out)["rows"]
    assert [row["named"] for row in rows] == [None] * 9 + ["inner"] * 3
    assert "inner race in 10" in cli("diagnose", life, *MOTOR, "--no-life").out


def test_a_life_whose_last_lines_fit_two_parts_does_not_say_that_none_rose(cli, tmp_path):
    for number in range(10):
        record(tmp_path / f"{number}.wav", 3 * (number >= 6), seed=number)
    said = cli("diagnose", tmp_path, "--rpm", 1770, "--orders", "3.585,5.415,1.8,0.398").out
    assert "fit the outer race and the rolling element" in said and "no lines rose" not in said


def test_a_folder_that_was_never_healthy_is_not_passed_as_sound(cli, tmp_path):
    for number in range(8):
        record(tmp_path / f"{number}.wav", 2, seed=number)
    assert "outer race in its first waveforms already" in cli("diagnose", tmp_path, *MOTOR).out


def test_the_reports_draw_the_waveform_and_the_marked_spectrum(cli, life, tmp_path, page):
    report = tmp_path / "report.html"
    assert cli("diagnose", life / "11.wav", *MOTOR, "--report", report).code == 0
    assert "ch2: envelope spectrum (inner race)" in report.read_text(encoding="utf-8")
    assert cli("diagnose", life, *MOTOR, "--report", report).code == 0
    page.goto(report.as_uri())
    page.wait_for_selector(".legendtext >> text=healthy: 2.wav")
    assert page.locator(".js-plotly-plot").count() == 4


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (MOTOR, "--rate"),
        (MOTOR[:2], "either the geometry"),
        ([*MOTOR[:3], "9;7.94;39"], "3 or 4 numbers"),
        ([*MOTOR[:3], "nan,7.94,39"], "count those of one row"),
        ([*MOTOR, "--rate", 0], "above 0"),
        ([*MOTOR, "--rate", 12_000, "--channel", "z"], "choose among"),
    ],
)
def test_what_is_missing_is_asked_for(cli, tmp_path, arguments, remedy):
    np.savetxt(path := tmp_path / "a.csv", Machine().noise()[:100])
    outcome = cli("diagnose", path, *arguments)
    assert outcome.code == 2 and remedy in outcome.err
