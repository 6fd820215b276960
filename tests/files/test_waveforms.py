"""Each kind of waveform file gives its samples and its rate, and nothing else as samples."""

import csv
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
import pyuff
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.waveforms import WaveformOptions, feature_rows, pick_signal, read_waveform
from tests.cli.test_features import rows_of
from tests.files.recordings import CHANNELS, RATE, SINE, WRITERS, uff_record

CELLS = [f"{x:.4f}" for x in SINE]


def read(path, lines=None, **options):
    if lines:
        path.write_text("\n".join(lines), encoding="utf-8")
    return read_waveform(path, TableOptions(**options))


def sizes(waveform):
    return {signal.name: round(float(signal.samples.std()), 3) for signal in waveform.signals}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_samples_and_the_rate(cli, tmp_path, name):
    WRITERS[name](tmp_path / name)
    waveform = read(tmp_path / name)
    assert (waveform.rate, waveform.notes) == (RATE, [])
    for signal, (called, samples) in zip(waveform.signals, CHANNELS.items(), strict=True):
        assert signal.name == called or name == "a.wav"
        assert signal.unit == ("g" if name in ("a.mat", "a.tdms", "a.uff", "binary.unv") else None)
        assert signal.samples == pytest.approx(samples, abs=1e-6)
    assert rows_of(cli("features", tmp_path), "rms") == [(1,), (2,)]


def test_variables_that_are_named_for_their_file_make_one_series(cli, tmp_path):
    for number in (97, 98):
        variables = {
            f"X0{number}_{end}_time": (number - 96) * SINE[:, None] for end in ("DE", "FE")
        }
        savemat(tmp_path / f"{number}.mat", variables | {f"X0{number}RPM": 1797})
    assert rows_of(cli("features", tmp_path, "--channel", "DE"), "rms") == [(1,), (2,)]
    waveform = read(tmp_path / "97.mat")
    assert (pick_signal(waveform.signals, "X097_FE_time").name, waveform.rate) == ("FE_time", None)


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_matrix_has_its_channels_along_the_short_side(tmp_path, turn):
    savemat(
        tmp_path / "a.mat", {"x": turn([np.arange(200) / RATE, SINE, 2 * SINE]), "z": 1j * SINE}
    )
    waveform = read(tmp_path / "a.mat")
    assert (sizes(waveform), waveform.rate) == ({"x.2": 1, "x.3": 2}, RATE)
    assert "'z'" in waveform.notes[0]


def test_channels_keep_their_own_rates(tmp_path):
    with TdmsWriter(tmp_path / "a.tdms") as file:
        channels = [ChannelObject(f"g{n}", "x", SINE, {"wf_increment": 1 / n}) for n in (500, 8000)]
        file.write_segment([*channels, ChannelObject("g500", "remark", ["oiled"])])
    waveform = read(tmp_path / "a.tdms")
    assert {s.name: s.rate for s in waveform.signals} == {"g500/x": 500, "g8000/x": 8000}
    assert waveform.rate is None and "'remark'" in waveform.notes[0]


def test_uff_lines_may_end_in_blanks(tmp_path):
    WRITERS["a.uff"](path := tmp_path / "a.uff")
    lines = [f"{line}  " for line in path.read_text().splitlines()]
    assert sizes(read(path, lines)) == {"drive": 1, "fan": 2}


def test_a_spectrum_is_no_waveform(tmp_path):
    file = pyuff.UFF(str(tmp_path / "a.uff"))
    file.write_sets(uff_record("psd", SINE**2, func_type=9, abscissa_spec_data_type=18))
    with pytest.raises(InputError, match="no time record"):
        read(tmp_path / "a.uff")
    file.write_sets(uff_record("x", SINE))
    assert sizes(read(tmp_path / "a.uff")) == {"x": 1}
    with pytest.raises(InputError, match="spectrum"):
        read(tmp_path / "a.csv", ["Frequency (Hz),g", *(f"{n},{x}" for n, x in enumerate(SINE**2))])


@pytest.mark.parametrize("name", ["a.mat", "packed.mat", "a.uff", "binary.unv", "a.tdms"])
def test_a_file_that_is_cut_off_says_so(cli, tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-100])
    outcome = cli("features", path)
    assert ("ends before" if name == "a.tdms" else "cut off") in outcome.err


def test_matlabs_hdf5_names_its_extra(tmp_path, monkeypatch):
    WRITERS["hdf5.mat"](tmp_path / "a.mat")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"pip install h5py.*-v7"):
        read(tmp_path / "a.mat")


def test_a_records_number_may_be_part_of_its_files_name(cli, tmp_path):
    for load, number in enumerate((105, 106, 107)):
        savemat(tmp_path / f"{number}_{load}.mat", {f"X{number}_DE_time": (load + 1) * SINE})
    assert rows_of(cli("features", tmp_path), "rms") == [(1,), (2,), (3,)]


@pytest.mark.parametrize("name", ["a.mat", "a.npy", "a.wav", "a.csv", "rows.csv"])
@pytest.mark.parametrize("bad", [np.inf, 9.9e37, np.nan])
def test_a_bad_channel_costs_only_itself(cli, tmp_path, name, bad):
    path, table = tmp_path / name, np.column_stack([SINE, 2 * SINE])
    table[50:60, 0] = np.inf if name == "a.csv" and np.isnan(bad) else bad  # In text, NaN is a gap.
    {
        "a.mat": lambda: savemat(path, {"x": table}),
        "a.npy": lambda: np.save(path, table),
        "a.wav": lambda: wavfile.write(path, RATE, table),
        "a.csv": lambda: np.savetxt(path, table, delimiter=","),
        "rows.csv": lambda: np.savetxt(path, table.T, delimiter=","),
    }[name]()
    waveform = read(path)
    [row] = feature_rows(waveform, WaveformOptions())
    assert (row.channel[-1], row.features["rms"]) == ("2", pytest.approx(2))
    assert waveform.notes[-1].startswith(f"left out channel {waveform.signals[0].name!r}")
    assert rows_of(cli("features", path, "--channel", 2), "rms") == [(2,)]
    assert cli("features", path, "--channel", 1).code == 2


@pytest.mark.parametrize(
    "line",
    [
        ",".join(CELLS * 150),
        " ".join(CELLS),
        ";".join(CELLS).replace(".", ",") + ";",
        "x, " + ", ".join(CELLS),
        "[" + ", ".join(CELLS) + "]",
    ],
    ids=["long", "spaces", "decimal commas", "named", "a list"],
)
def test_a_waveform_in_one_row(tmp_path, line):
    assert list(sizes(read(tmp_path / "a.csv", [line])).values()) == [1]
    titled = read(tmp_path / "a.csv", ["Bench 7", "fs=12800", line])
    assert (list(sizes(titled).values()), titled.rate) == ([1], 12_800)


@pytest.mark.parametrize("place", [0, 100])
def test_an_overload_in_a_row_costs_its_channel(tmp_path, place):
    bad = [*CELLS[:place], "inf", *CELLS[place:]]
    signals = read(tmp_path / "a.csv", [",".join(CELLS), ",".join(bad)]).signals
    assert [(signal.name, bool(signal.flaw)) for signal in signals] == [
        ("ch1", False),
        ("ch2", True),
    ]


def test_a_total_under_dates_is_no_sample(tmp_path):
    rows = [f"2026-03-01 08:00:00.{n:04},{x}" for n, x in enumerate(CELLS)]
    waveform = read(tmp_path / "a.csv", ["time,x", *rows, "Total,0.5", "Max:,1.4142"])
    assert len(waveform.signals[0].samples) == len(CELLS) and "a total" in waveform.notes[0]


@pytest.mark.parametrize(
    ("form", "rate", "gap", "found"),
    [
        (lambda t: f"{t:%Y-%m-%d %H:%M:%S.%f}", 10_000, 0, 10_000),
        (lambda t: f"{t:%Y-%m-%dT%H:%M:%S.%fZ}", 25_600, 0, pytest.approx(25_600, rel=1e-5)),
        (lambda t: f"{t:%H:%M:%S.%f}"[:-3], 5000, 0, pytest.approx(5000, rel=2e-3)),
        (lambda t: f"{t:%Y-%m-%d %H:%M:%S}", 1000, 0, None),
        (lambda t: f"{t:%Y-%m-%d %H:%M:%S.%f}", 10_000, 0.1, None),
    ],
)
def test_dates_give_the_rate_where_they_are_even_and_fine(tmp_path, form, rate, gap, found):
    start = datetime.fromisoformat("2026-03-01 23:59:59.9")
    times = (start + timedelta(seconds=n / rate + gap * (n > 2500)) for n in range(4000))
    rows = [f"{form(time)},{x}" for time, x in zip(times, CELLS * 20, strict=True)]
    assert read(tmp_path / "a.csv", ["timestamp,x", *rows]).rate == found


@pytest.mark.parametrize("change", [40, 100])
def test_the_spells_of_one_recording_are_no_channels(tmp_path, change):
    rows = [f"{n / RATE},{x},{'run-up' if n < change else 'steady'}" for n, x in enumerate(CELLS)]
    waveform = read(tmp_path / "a.csv", ["time,x,phase", *rows])
    assert sizes(waveform) == {"x": 1} and "head it `channel`" in waveform.notes[0]
    parted = read(tmp_path / "a.csv", ["time,x,channel", *rows])
    assert sizes(parted) == {"run-up/x": 1, "steady/x": 1}


def test_labels_at_which_the_time_starts_again_are_channels_or_asked_about(tmp_path):
    rows = [
        f"{n / RATE},{k * x},{name}" for k, name in ((1, "a"), (2, "b")) for n, x in enumerate(SINE)
    ]
    assert sizes(read(tmp_path / "a.csv", ["time,x,y", *rows])) == {"a/x": 1, "b/x": 2}
    with pytest.raises(InputError, match="head it `channel`"):
        read(tmp_path / "a.csv", ["time,x,y", *rows[:300]])


def test_too_little_memory_is_one_line(cli, tmp_path, monkeypatch):
    WRITERS["a.mat"](tmp_path / "a.mat")
    monkeypatch.setattr("scipy.io.loadmat", lambda *_, **__: np.empty(1 << 50))
    outcome = cli("features", tmp_path)
    assert outcome.code == 2 and "does not fit in the memory" in outcome.err


SCOPE = ["Points,200", "Sample Interval,5e-05", "Vertical Units,V", "Source,CH2", "Scale,500"]


@pytest.mark.parametrize(
    ("lines", "rate"),
    [
        (["12800", *CELLS], 12_800),
        (["200", "12800", "1", *CELLS], None),
        ([*CELLS, "200"], None),
        (["25.6", *CELLS], None),
        (["1772352000", "12800", "1480.5", *CELLS], None),
        (["fs=12800", *CELLS], 12_800),
        (["Sample rate: 12.8 kHz", "x", *CELLS], 12_800),
        (["t (ms),x", *(f"{n / 10},{x}" for n, x in enumerate(CELLS))], 10_000),
        (["t,x", *(f"{n / 10},{x}" for n, x in enumerate(CELLS))], None),
        ([f"{SCOPE[n] if n < 5 else ','},,{n},{x}," for n, x in enumerate(CELLS)], 20_000),
        (
            [
                "X,CH1,Start,Step",
                "Sequence,Volt,-1,2e-5",
                *(f"{n},{x}," for n, x in enumerate(CELLS)),
            ],
            None,
        ),
        ([f"{x * 1000:.1f} mV" if 0 < abs(x) < 1 else f"{x:.4f} V" for x in SINE], None),
        (["x,quality", *(f"{x},{'OK' if n % 2 else 'bad'}" for n, x in enumerate(CELLS))], None),
    ],
)
def test_what_stands_around_the_samples_is_not_among_them(tmp_path, lines, rate):
    waveform = read(tmp_path / "a.txt", lines)
    [signal] = waveform.signals
    assert (signal.samples, waveform.rate) == (pytest.approx(SINE, abs=1e-4), rate)


def test_a_knock_at_the_start_is_kept(tmp_path):
    assert read(tmp_path / "a.txt", ["40.25", "-22.5", *CELLS]).signals[0].samples[0] == 40.25


@pytest.mark.parametrize("names", [("left", "right"), ("1", "2")])
def test_a_column_may_name_each_rows_channel(tmp_path, names):
    rows = [f"{name},{size * x:.4f}" for x in SINE for size, name in enumerate(names, 1)]
    assert sizes(read(tmp_path / "a.csv", ["where,x", *rows])) == {
        f"{names[0]}/x": 1,
        f"{names[1]}/x": 2,
    }


@pytest.mark.parametrize("cell", ["OVER", "inf", ">10", "9.9e37"])
def test_an_overload_is_not_passed_over(tmp_path, cell):
    lines = [*CELLS[:100], cell, *CELLS[100:]]
    with pytest.raises(InputError, match=r"row 101, .*--skip-bad-rows"):
        read(tmp_path / "a.txt", lines)
    assert sizes(read(tmp_path / "a.txt", lines, skip_bad_rows=True)) == {"ch1": 1}


@pytest.mark.parametrize(
    ("names", "flags", "times"),
    [
        (["250612_235930", "250613_000049"], [], ["2025-06-12T23:59:30Z", "2025-06-13T00:00:49Z"]),
        (["120625_235930", "130625_000049"], [], ["2025-06-12T23:59:30Z", "2025-06-13T00:00:49Z"]),
        (
            ["06-12-2025 23-59", "06-13-2025 00-01"],
            [],
            ["2025-06-12T23:59:00Z", "2025-06-13T00:01:00Z"],
        ),
        (["250612_0800"], ["--date-order", "dmy"], ["2012-06-25T08:00:00Z"]),
    ],
)
def test_short_dates_in_names(cli, tmp_path, names, flags, times):
    for name in names:
        (tmp_path / f"{name}_pump.csv").write_text("\n".join(CELLS))
    assert rows_of(cli("features", tmp_path, *flags), "time") == [(time,) for time in times]


@pytest.mark.parametrize("stamp", ["1772352000", "2026-03-01 08:00:00", "08:00:00"])
def test_a_time_before_a_row_of_samples_is_no_sample(cli, tmp_path, stamp):
    (path := tmp_path / "a.csv").write_text(",".join([stamp, *(f"{x:.6f}" for x in SINE)]))
    outcome = cli("features", path)
    (row,) = csv.DictReader(outcome.out.splitlines())
    assert float(row["rms"]) == pytest.approx(1, abs=1e-5) and outcome.err
