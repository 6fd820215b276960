"""Oversized and damaged files are refused in a sentence. `benchmarks.oversized` times it."""

import struct
import zipfile
import zlib

import openpyxl
import pytest
from openpyxl.styles import Font

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.table import read_table
from monitor.files.trend import read_trend
from monitor.files.waveforms import read_waveform
from monitor.settings import load_settings
from tests.files.fuzzing import READERS, fuzz


@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_input_is_read_or_refused(tmp_path, kind):
    tally = fuzz(kind, tmp_path, 150)
    assert tally["read"] > 3 and tally["refused"] > 3


@pytest.mark.parametrize("command", ["replay", "lifetest", "features"])
@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("minute,rms\n0,1\n" + "7" * 2_000_000, "1,000,000 characters"),
        (("1," * 30_000 + "\n") * 16, "20,000 columns"),
        (("1 " * 30_000 + "\n") * 16, "20,000 columns"),
        ("minute,rms\n0,1\n1," + "x" * 200_000, "131,072 characters"),
    ],
    ids=["line", "columns", "spaced columns", "cell"],
)
def test_the_refusal_names_the_limit(cli, tmp_path, command, text, limit):
    (tmp_path / "a.csv").write_text(text)
    outcome = cli(command, tmp_path / "a.csv")
    assert outcome.code == 2 and f"limit of {limit}" in outcome.err


def test_the_limits_on_cells_and_samples(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("".join(f"{n},{n % 7}\n" for n in range(60)))
    readers = {
        "HELD_CELLS": read_table,
        "SAMPLES": read_waveform,
        "CELLS": lambda p, _: read_trend(p),
    }
    for name, read in readers.items():
        monkeypatch.setattr(limits, name, 100)
        with pytest.raises(InputError, match="limit of 100 "):
            read(path, TableOptions())


def test_a_workbook_with_styles_far_to_the_right_or_a_swollen_part(tmp_path):
    book = openpyxl.Workbook()
    for row in [("minute", "rms"), *((n, 2.5) for n in range(20))]:
        book.active.append(row)
    for row in range(1, 300):
        book.active.cell(row, 16_384).font = Font(bold=True)
    book.save(path := tmp_path / "a.xlsx")
    assert (len(read_trend(path)), read_table(path).header) == (20, ["minute", "rms"])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * (17 * limits.MEGABYTE))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_trend(path)


def test_a_matlab_variable_that_claims_more_than_the_file_holds(tmp_path):
    cell = struct.pack("<4I4I2I", 6, 8, 1, 0, 5, 8, 50_000, 50_000, 0x10001, ord("a"))
    packed = zlib.compress(struct.pack("<II", 14, len(cell)) + cell)
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed))
    (tmp_path / "a.mat").write_bytes(header + packed)
    with pytest.raises(InputError, match="a variable is damaged"):
        read_waveform(tmp_path / "a.mat", TableOptions())


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 900 + "]" * 900, "a = " + "{a = " * 40 + "1" + "}" * 40, "a." * 9000 + "a = 1"],
    ids=["arrays", "tables", "dots"],
)
def test_settings_that_are_nested_too_deeply(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match="limit of 32"):
        load_settings(tmp_path / "a.toml")
    with pytest.raises(InputError, match="limit of 32"):
        load_settings(overrides=[text])
