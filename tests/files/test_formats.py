"""A trend in each format reads the same, and any other format is refused by its name."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import sqlite3
import tarfile
import zipfile
from contextlib import closing

import h5py
import numpy as np
import pytest
import xlwt

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.trend import TrendOptions, read_trend
from tests.files.recordings import WRITERS
from tests.files.test_trend_forms import DATED, TIMES, VALUES, lines, read

PLAIN = lines("{iso},{v}", "time,rms").encode()
PAYLOAD = '{{"time": "{iso}", "rms": {v}}}'


def save_xls(path, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    book.add_sheet("Notes").write(0, 0, "Bench 7")
    sheet = book.add_sheet("Trend")
    for column, heading in enumerate(["time", "rms"]):
        sheet.write(0, column, heading)
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for row, (time, value) in enumerate(zip(TIMES, VALUES, strict=True), 1):
        sheet.write(row, 0, time.replace(tzinfo=None), as_date)
        sheet.write(row, 1, value)
    sheet.write(20, 0, TIMES[0].replace(tzinfo=None, year=2027), as_date)
    sheet.row(20).set_cell_error(1, "#DIV/0!")
    book.save(path)


def text_of(row):
    return lambda path: path.write_text(lines(row), encoding="utf-8")


TREND_WRITERS = {
    "pump.xls": save_xls,
    "pump.csv.gz": lambda path: path.write_bytes(gzip.compress(PLAIN, mtime=0)),
    "pump.npy": lambda path: np.save(path, [(s.time / 1000, s.rms) for s in DATED]),
    "pump.jsonl": text_of(PAYLOAD),
    "pump.log": text_of("bearings/rig/b1/rms " + PAYLOAD + "\nbearing-monitor/a/status online"),
    "pump.json": text_of('{{"tst": {s}, "topic": "bearings/rig/b1/rms", "payload": "{v}"}}'),
}


@pytest.mark.parametrize("name", TREND_WRITERS)
def test_each_format_gives_the_same_samples(cli, tmp_path, name):
    TREND_WRITERS[name](tmp_path / name)
    assert list(read_trend(tmp_path / name)) == [("pump", sample) for sample in DATED]
    assert cli("replay", tmp_path / name).out.startswith("pump: 8 samples")


def test_an_old_workbook_keeps_its_calendar_and_reports_its_errors(tmp_path):
    save_xls(tmp_path / "pump.xls", from_1904=True)
    trend = read_trend(tmp_path / "pump.xls")
    assert list(trend.samples("pump")) == DATED and "row 21 ('#DIV/0!')" in trend.notes[-1]


def test_payloads_as_they_come(tmp_path):
    at = [sample.time for sample in DATED]
    payloads = [
        {"time": "2026-03-12T23:56:00Z", "rms": 1, "unit": "g", "features": {"kurtosis": 3}},
        {"rms": "2", "time": at[1] / 1000, "evidence": {"lines": [1]}},
        [{"time": at[2], "rms": 3000, "unit": "mg"}, {"time": at[3], "rms": 4, "rpm": 1500}],
        {"time": at[4], "rms": 5, "running": False, "features": {"kurtosis": 7}},
    ]
    log = [f"bearings/rig/{n}/rms {json.dumps(p)}" for p in payloads for n in ("b 1", "b2")]
    log += ['bearings/rig/b2/state {"time": 1, "rms": 9}', 'bearings/rig/b2/rms {"time": 17']
    trend = read(tmp_path, "\n".join(log))
    assert (trend.channels, trend.skipped) == (["rig/b 1", "rig/b2"], 1)
    samples = list(trend.samples("rig/b2"))
    assert [sample[:2] for sample in samples] == [(at[n], pytest.approx(n + 1)) for n in range(5)]
    assert (samples[3].rpm, samples[4].running) == (1500, False)
    kurtosis = read_trend(tmp_path / "pump.csv", TrendOptions(column=["kurtosis"]))
    assert kurtosis.series("rig/b2").rms.tolist() == [3, 7]


def test_a_packed_file_that_is_cut_off_or_swells(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path, gzip.compress(PLAIN)[:-9])
    monkeypatch.setattr(limits.check_unpacked, "__defaults__", (100,))
    with pytest.raises(InputError, match="unpack it"):
        read(tmp_path, gzip.compress(PLAIN))


def test_an_array_of_objects_is_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1.5, 2.5], object))
    with pytest.raises(InputError, match=r"astype\(float\)"):
        read_trend(tmp_path / "a.npy")


def save_zip(part):
    def save(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(part, PLAIN)

    return save


def save_tar(path):
    with tarfile.open(path, "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"), io.BytesIO())


def save_sqlite(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE trend (rms)")


OTHERS = {
    "a zip archive": save_zip("a.csv"),
    "an OpenDocument file": save_zip("content.xml"),
    "a NumPy archive": save_zip("x.npy"),
    "a tar archive": save_tar,
    "an SQLite database": save_sqlite,
    "an HDF5 file": lambda path: h5py.File(path, "w").close(),
    "a bzip2 file": lambda path: path.write_bytes(bz2.compress(PLAIN)),
    "an xz file": lambda path: path.write_bytes(lzma.compress(PLAIN)),
    "a Python pickle": lambda path: path.write_bytes(pickle.dumps(VALUES)),
    "a Parquet file": lambda path: path.write_bytes(b"PAR1\x15\x04"),
    "a PDF": lambda path: path.write_bytes(b"%PDF-1.7\n1 0 obj"),
    "HTML or XML": lambda path: path.write_text("<table><tr><td>1.5"),
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_format_is_refused_by_its_name(cli, tmp_path, name):
    OTHERS[name](tmp_path / "a")
    for command in ("replay", "lifetest", "features"):
        outcome = cli(command, tmp_path / "a")
        assert outcome.code == 2 and f"this is {name}" in outcome.err


@pytest.mark.parametrize("name", ["a.wav", "a.mat", "a.tdms"])
def test_replay_sends_a_waveform_to_features(cli, tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert "to `features`" in cli("replay", tmp_path / name).err
    (tmp_path / "trend.csv").write_text(cli("features", tmp_path / name).out)
    assert len(read_trend(tmp_path / "trend.csv").channels) == 2


@pytest.mark.parametrize(
    "row",
    [
        '{{"ts": {s}, "battery": 3.6, "data": {{"rms": {v}, "bands": [1, 2]}}}}',
        '{{"ts": {s}, "battery": 3.6, "rms": {{"x": {v}}}}}',
        '{{"time": {s}, "rms": {v}, "evidence": {{"time": 5, "band_rms": 9}}}}',
    ],
)
def test_a_nested_rms_is_found_and_no_battery_is_graded_for_it(tmp_path, row):
    trend = read(tmp_path, lines(row))
    assert list(trend.samples("pump")) == DATED and not trend.passed_over


def test_an_rms_that_is_a_list_is_not_taken_for_none(tmp_path):
    with pytest.raises(InputError, match=r"\[90\].*may be a high reading"):
        read(tmp_path, lines(PAYLOAD).rstrip() + '\n{"time": "2026-04-01T00:00Z", "rms": [90]}')


def test_the_z_before_mosquittos_offset_does_not_mean_utc(tmp_path):
    line = {"tst": "1990-01-01T01:00:00.250000Z+0100", "topic": "a/b", "payload": {"rms": 2}}
    assert read(tmp_path, json.dumps(line)).series("pump").time.tolist() == [631_152_000_250]
