"""`features` on small files in each layout."""

import csv
import io
import wave

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from monitor.files.snapshots import time_in_name
from monitor.files.trend import read_trend
from monitor.method.features import FEATURES
from monitor.times import format_time

SINE = np.sqrt(2) * np.sin(2 * np.pi * np.arange(200) / 20)  # Its RMS is 1.


def save(path, *columns, header="", separator=","):
    np.savetxt(path, np.column_stack(columns), "%.6f", separator, header=header, comments="")


def rows_of(outcome, *names):
    assert outcome.code == 0, outcome.err
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    return [
        tuple(round(float(r[n]), 3) if n in (*FEATURES, "minute") else r[n] for n in names)
        for r in rows
    ]


def test_ims_snapshots_have_their_published_rms(cli, data):
    outcome = cli("features", data / "waveforms", "--channel", "1")
    rms = [float(row["rms"]) for row in csv.DictReader(io.StringIO(outcome.out))]
    assert rms == pytest.approx([0.0779, 0.0911, 0.1207], abs=5e-5)


def test_ims_layout_is_timed_by_its_names_and_loses_its_offset(cli, tmp_path):
    for name, size in [("2004.02.12.10.42.39", 2), ("2004.02.12.10.32.39", 1)]:
        save(tmp_path / name, size * SINE - 0.75, 3 * SINE, separator="\t")
    assert rows_of(cli("features", tmp_path, "--zone", "-05:00"), "time", "channel", "rms") == [
        ("2004-02-12T15:32:39Z", "ch1", 1),
        ("2004-02-12T15:32:39Z", "ch2", 3),
        ("2004-02-12T15:42:39Z", "ch1", 2),
        ("2004-02-12T15:42:39Z", "ch2", 3),
    ]
    kept = cli("features", tmp_path, "--keep-offset", "--channel", "ch1")
    assert rows_of(kept, "rms", "mean", "unit")[0] == (1.25, -0.75, "g")


def test_xjtu_layout_is_in_number_order_and_a_missing_file_is_a_gap(cli, tmp_path):
    header = "Horizontal_vibration_signals,Vertical_vibration_signals"
    for number in (1, 2, 10):
        save(tmp_path / f"{number}.csv", SINE, number * SINE, header=header)
    (tmp_path / "trend.csv").touch()
    outcome = cli("features", tmp_path, "--channel", "Vertical")
    assert rows_of(outcome, "minute", "rms", "unit") == [(0, 1, "g"), (1, 2, "g"), (9, 10, "g")]
    assert "trend.csv" in outcome.err


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_pronostia_layout_is_ten_seconds_a_file_whatever_its_clock_says(cli, tmp_path, separator):
    for number, hour in [(1, 15), (2, 9), (3, 15)]:
        clock = [np.full(200, part) for part in (hour, 38, 46)] + [39.0 * np.arange(200)]
        save(tmp_path / f"acc_{number:05}.csv", *clock, SINE, 2 * SINE, separator=separator)
    save(tmp_path / "temp_00001.csv", *clock, SINE)
    rows = rows_of(cli("features", tmp_path), "minute", "channel", "rms")
    assert rows[-3:] == [(0.167, "vertical", 2), (0.333, "horizontal", 1), (0.333, "vertical", 2)]


@pytest.mark.parametrize("bits", [8, 16, 24, 32, "float"])
def test_a_wav_of_any_depth_runs_to_one(cli, tmp_path, bits):
    path, stereo = tmp_path / "rec_20260301_080000.WAV", np.column_stack([SINE / 2, SINE / 4])
    if bits == "float":
        wavfile.write(path, 8000, stereo.astype(np.float32))
    else:
        codes = np.rint(stereo * 2 ** (bits - 1) + 128 * (bits == 8)).astype("<i4")
        with wave.open(str(path), "wb") as file:
            file.setparams((2, bits // 8, 8000, 0, "NONE", ""))
            file.writeframes(codes.view("u1").reshape(-1, 4)[:, : bits // 8].tobytes())
    rows = rows_of(cli("features", path, "--scale", 10, "--unit", "m/s²"), "rms", "mean", "unit")
    assert [row[:2] for row in rows] == [pytest.approx((rms, 0), abs=0.03) for rms in (5, 2.5)]
    assert rows[0][2] == "m/s2"


def test_long_recordings_give_a_row_a_minute(cli, tmp_path):
    for number in (1, 2):
        signal = np.concatenate([np.tile(size * SINE, 30) for size in (number, 5)])
        wavfile.write(tmp_path / f"take{number}.wav", 100, signal)
    assert rows_of(cli("features", tmp_path), "minute", "rms") == [(0, 1), (1, 5), (2, 2), (3, 5)]
    assert "--interval" in cli("features", tmp_path, "--interval", 30).err


def test_a_spreadsheets_csv_loses_its_time_column_and_reports_a_bad_row(cli, tmp_path):
    lines = [f"{n / 1000:.3f};{n};{x:.4f};0,5".replace(".", ",") for n, x in enumerate(SINE)]
    text = "\r\n".join(["试验 7", "时间 [s];Nr;=驱动端 [g];dead", *lines, "0,2;200;ERR;0,5"])
    (tmp_path / "a.csv").write_bytes(text.encode("gbk"))
    outcome = cli("features", tmp_path / "*.csv")
    assert rows_of(outcome, "channel", "rms", "unit") == [("'=驱动端 [g]", 1, "g"), ("dead", 0, "")]
    assert "row 203 ('ERR')" in outcome.err


def test_a_channel_named_like_a_unit_of_time_is_still_a_channel(cli, tmp_path):
    save(tmp_path / "1.csv", np.arange(200) // 50, SINE, 2 * SINE, header="t,h,v")
    assert rows_of(cli("features", tmp_path), "channel", "rms") == [("h", 1), ("v", 2)]


def test_a_waveform_without_its_negative_half_is_refused(cli, tmp_path):
    cells = [f"{x:.3f}" if x > 0 else f"({-x:.3f})" for x in SINE]
    (tmp_path / "1.csv").write_text("x,y\n" + "".join(f"{cell},1\n" for cell in cells))
    outcome = cli("features", tmp_path, "--channel", "x")
    assert outcome.code == 2 and "plain numbers" in outcome.err
    assert rows_of(cli("features", tmp_path), "channel") == [("y",)]


def test_replay_and_covariate_read_the_result(cli, tmp_path):
    noise = np.random.default_rng(0)
    (folder := tmp_path / "run").mkdir()
    for number in range(40):
        size = 1 + noise.normal(0, 0.02) + max(0, number - 25) / 3
        wavfile.write(folder / f"{number}.wav", 100, np.column_stack([size * SINE, SINE]))
    both, first = tmp_path / "both.csv", tmp_path / "first.csv"
    both.write_text(cli("features", folder).out)
    first.write_text(cli("features", folder, "--channel", 1).out)
    assert read_trend(both).channels == ["ch1", "ch2"]
    assert rows_of(cli("replay", both, "--format", "csv"), "channel", "level")[39] == ("ch1", "S4")
    flags = ["--covariate", "peak", "--threshold", 3, "--model", tmp_path / "model.json"]
    assert cli("covariate", "fit", first, *flags).code == 0


def test_a_bad_file_costs_only_itself(cli, tmp_path):
    for number in range(1, 6):
        save(tmp_path / f"{number}.csv", SINE, header="x")
    (tmp_path / "2.csv").write_bytes(b"RIFF\0\0")
    save(tmp_path / "4.csv", SINE, SINE, header="x,y")
    outcome = cli("features", tmp_path, "--interval", 600)
    assert rows_of(outcome, "minute") == [(0,), (20,), (40,)]
    assert "2.csv" in outcome.err and "4.csv" in outcome.err


def test_where_most_files_are_left_out_the_command_stops(cli, tmp_path):
    for number, header in enumerate("xyz"):
        save(tmp_path / f"{number}.csv", SINE, header=header)
    outcome = cli("features", tmp_path)
    assert (outcome.code, outcome.out) == (2, "") and "a folder of its own" in outcome.err


def test_variables_may_be_named_for_one_number_of_their_file(cli, tmp_path):
    for load, record in enumerate((99, 100, 101)):
        savemat(tmp_path / f"{record}_{load}.mat", {f"X{record:03}_DE_time": SINE})
    assert rows_of(cli("features", tmp_path), "minute", "rms") == [(0, 1), (1, 1), (2, 1)]


def test_an_axis_keeps_its_number_in_the_file_of_that_number(cli, tmp_path):
    for number in (1, 2):
        savemat(tmp_path / f"run_{number}.mat", {"X1_acc": SINE})
    assert rows_of(cli("features", tmp_path), "minute", "rms") == [(0, 1), (1, 1)]


def test_packed_snapshots_count_and_copies_do_not(cli, tmp_path):
    for number, name in enumerate(["1.csv.gz", "2.csv", "3.csv"], 1):
        save(tmp_path / name, number * SINE)
    save(tmp_path / "2.csv.gz", SINE)
    np.save(tmp_path / "3.npy", SINE)
    assert rows_of(cli("features", tmp_path), "minute", "rms") == [(0, 1), (1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("names", "flags", "remedy"),
    [
        ([], [], "no waveform files"),
        (["Bearing1_1/1.csv"], [], "Bearing1_1"),
        (["b1_01.csv", "b2_01.csv"], [], "same number"),
        (["20260301_0800.csv", "x.csv"], [], "no time in its name"),
        (["20260301_0800.csv"], ["--interval", 5], "leave out --interval"),
        (["1.csv"], ["--channel", "z"], "choose among 'x'"),
        (["1.csv"], ["--scale", "nan"], "above 0"),
        (["1.csv"], ["--zone", "Mars"], "not a time zone"),
        (["1.wav"], [], "PCM"),
    ],
)
def test_what_cannot_be_settled_is_refused(cli, tmp_path, names, flags, remedy):
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        save(tmp_path / name, SINE, header="x")
    outcome = cli("features", tmp_path, *flags)
    assert (outcome.code, outcome.out) == (2, "") and remedy in outcome.err


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("b1 2026-03-01 09-00-05.csv", "2026-03-01T08:00:05Z"),
        ("20260301T080005Z.wav", "2026-03-01T08:00:05Z"),
        ("20260301090005123.wav", "2026-03-01T08:00:05.123Z"),
        ("route_2026-03-01.csv", "2026-02-28T23:00:00Z"),
        ("1772352000.csv", "2026-03-01T08:00:00Z"),
        ("20260301_007.csv", None),
        ("20269999_0800.csv", None),
    ],
)
def test_times_in_names(tmp_path, name, expected):
    found = time_in_name(tmp_path / name, "Europe/Berlin")
    assert (found and format_time(found.time)) == expected
