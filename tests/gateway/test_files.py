"""The sources that watch files: a growing log, and a folder of waveforms."""

import gzip
import os
import re
from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile
from structlog.testing import capture_logs

from monitor.errors import InputError
from monitor.gateway import waveform_folder
from monitor.gateway.process import build_source
from monitor.settings.gateway import GatewaySettings
from monitor.times import DAY, format_time
from tests.files.test_formats import TREND_WRITERS
from tests.files.test_trend_forms import DATED

START = 1_772_352_000_000


class Watch:
    """A source with the spool's part played by a dict, looked at by hand."""

    def __init__(self, path, source="log", **settings):
        settings = ({"channels": {"b": {}}} if source == "log" else {}) | settings
        self.settings = GatewaySettings(source=source, bench="b", path=path, **settings)
        self.bookmarks, self.measured, self.warnings = {}, [], []
        self.restart()

    def restart(self):
        self.source = build_source(self.settings)
        self.source.batches({k: v for k, v in self.bookmarks.items() if v}, Event())

    def look(self):
        """The new values."""
        before = len(self.measured)
        with capture_logs() as logs:
            for batch in self.source.look():
                self.measured += batch.measurements
                self.bookmarks |= batch.bookmarks
        self.warnings += [line["event"] for line in logs]
        return [round(m.rms, 3) for m in self.measured[before:]]


def row(minute):
    return f"{format_time(START + 60_000 * minute)},{minute}.25\n"


def append(path, text, encoding="utf-8"):
    with path.open("ab") as file:
        file.write(text.encode(encoding))


STEPS = ["row", "row", "half a row", "look", "restart", "rename", "copy and cut", "compress"]


@given(st.lists(st.sampled_from(STEPS), min_size=8, max_size=30))
def test_no_row_is_lost_or_doubled_whatever_happens_to_the_log(tmp_path_factory, steps):
    log = tmp_path_factory.mktemp("log") / "bench.csv"
    log.write_text("time,rms\n")
    watch, rows, rest = Watch(log), 0, ""
    for number, step in enumerate([*steps, "row", "look"]):
        if step == "restart":
            watch.restart()
        elif step == "look":
            watch.look()
        else:
            append(log, rest)
            rest, old = "", log.with_name(f"bench.csv.{number}")
            if step in ("row", "half a row"):
                text, rest = (row(rows), "") if step == "row" else (row(rows)[:-2], row(rows)[-2:])
                append(log, text)
                rows += 1
                continue
            if step == "rename":
                log.rename(old)
            elif step == "compress":
                old.with_name(f"{old.name}.gz").write_bytes(gzip.compress(log.read_bytes()))
            else:
                old.write_bytes(log.read_bytes())
            log.write_text("time,rms\n")
    expected = [(START + 60_000 * n, n + 0.25) for n in range(rows)]
    assert [(m.time, m.rms) for m in watch.measured] == expected
    assert not watch.warnings


@pytest.mark.parametrize("encoding", ["gbk", "utf-16-le", "utf-8"])
def test_a_chinese_bench_log_with_two_bearings(tmp_path, encoding):
    log, channels = tmp_path / "试验.txt", {"轴承1": {}, "b2": {"column": 5}}
    watch = Watch(log, channels=channels, zone="Asia/Shanghai")
    assert watch.look() == [] and "waiting" in watch.warnings.pop()
    append(log, "日期\t时间\t转速\t轴承1 (g)\t轴承2 (g)\r\n", encoding)
    assert watch.look() == []
    append(log, "2026/3/1\t16:00:00\t6000\t0,35\t0,5\r\n2026/3/1\t上午", encoding)
    assert watch.look() == [0.35, 0.5]
    assert watch.measured[0][:4] == ("轴承1", START, 0.35, "g") and watch.measured[1].rpm == 6000


@pytest.mark.parametrize("text", ["", "time,r", "time,rms\n", "time,rms\n2026-03-01T08:00Z,3"])
def test_a_log_that_has_only_begun_is_waited_for(tmp_path, text):
    (log := tmp_path / "bench.csv").write_text(text)
    watch = Watch(log)
    assert watch.look() == [] and not watch.warnings


def test_daily_files_come_in_time_order_and_a_finished_one_needs_no_last_newline(tmp_path):
    (tmp_path / "z-1.csv").write_text("time,rms\n" + row(0) + row(1).strip())
    os.utime(tmp_path / "z-1.csv", (1e9, 1e9))
    watch = Watch(tmp_path / "*.csv")
    assert watch.look() == [0.25]
    (tmp_path / "a-2.csv").write_text("time,rms\n" + row(1440))
    assert watch.look() == [1.25, 1440.25]


def test_a_rewritten_log_and_a_clock_set_back_lose_nothing(tmp_path):
    log = tmp_path / "bench.csv"
    (tmp_path / "bench_2.csv").write_text("time,rms\n" + row(77))
    log.write_text("time,rms\n" + row(12) + row(10))
    watch = Watch(log)
    assert watch.look() == [10.25, 12.25]
    log.write_text("time,rms\n" + row(13) + row(12) + row(11))
    assert watch.look() == [11.25, 13.25]


def test_a_bad_row_or_file_is_reported_once_and_the_rest_goes_on(tmp_path):
    log = tmp_path / "bench.csv"
    (tmp_path / "bench.csv.1").write_bytes(bytes(range(32)) * 9)
    log.write_text("time,rms\n" + row(0) + row(1).replace("1.25", "ERR") + row(2))
    watch = Watch(log)
    assert watch.look() == [0.25, 2.25]
    append(log, row(3))
    assert watch.look() == [3.25]
    assert len(watch.warnings) == 2 and "ERR" in watch.warnings[1]


def test_elapsed_minutes_count_from_start_and_a_new_test_is_noticed(tmp_path):
    (log := tmp_path / "bench.csv").write_text("minute,rms\n0,1\n1,2\n2,3\n")
    watch = Watch(log, start="2026-03-01T16:00:00+08:00", scale=10, unit="m/s²")
    watch.look()
    assert watch.measured[1][1:4] == (START + 60_000, 20, "m/s2")
    log.write_text("minute,rms\n0,5\n1,6\n")
    assert watch.look() == [] and "`start`" in watch.warnings[0]


def test_the_long_form_may_gain_a_sensor_later(tmp_path):
    (log := tmp_path / "bench.csv").write_text("time,sensor,rms\n1772352000,a,1\n")
    watch = Watch(log, channels={"a": {}, "free end": {"column": "b"}})
    watch.look()
    append(log, "1772352000,b,2\n1772352060,a,3\n")
    watch.look()
    assert [(m.channel, m.rms) for m in watch.measured] == [("a", 1), ("a", 3), ("free end", 2)]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("time,rms\n2026-03-01 08:00,1\n", "`zone`"),
        ("time,rms\n01/02/2026 08:00Z,1\n", "`date_order`"),
        ("time,rms\n2099-03-01T08:00Z,1\n", "future"),
        ("minute,rms\n0,1\n1,2\n", "start = "),
        ("rms\n1\n2\n", "no time"),
        ("time,rms 1,rms 2\n1772352000,1,2\n", "`column`"),
    ],
)
def test_a_log_that_would_be_misread_stops_the_first_run(tmp_path, text, remedy):
    (log := tmp_path / "bench.csv").write_text(text)
    with pytest.raises(InputError, match=remedy) as refusal:
        Watch(log).look()
    assert str(refusal.value).startswith(str(log))


def snapshot(path, rms):
    sine = np.sqrt(2) * np.sin(np.arange(40) * np.pi / 10)
    np.savetxt(
        path, np.column_stack([rms * sine + 3, sine]), "%.5f", ",", header="x,y", comments=""
    )


def test_waveforms_are_taken_once_when_they_have_stopped_growing(tmp_path, monkeypatch):
    snapshot(tmp_path / "20260301_160100.csv", 2)
    snapshot(tmp_path / "20260301_160000.csv", 1)
    (tmp_path / "20260301_155900.csv").write_text("not a waveform")
    with pytest.raises(InputError, match="`zone`"):
        Watch(tmp_path, "waveforms").source.probe()
    watch = Watch(tmp_path, "waveforms", zone="+08:00", unit="g", channels={"b": {"column": "x"}})
    monkeypatch.setattr(waveform_folder, "SETTLE_SECONDS", 3600)
    assert watch.look() == []
    monkeypatch.setattr(waveform_folder, "SETTLE_SECONDS", 0)
    assert watch.look() == [1, 2] and watch.look() == [] and len(watch.warnings) == 1
    first = watch.measured[0]
    assert (first.channel, first.time, first.unit, len(first.features)) == ("b", START, "g", 10)
    watch.restart()
    (tmp_path / "20260301_160000.csv").unlink()
    snapshot(tmp_path / "20260301_160200.csv", 3)
    assert watch.look() == [3]
    assert sum(value is None for value in watch.bookmarks.values()) == 1


def test_files_with_no_time_in_their_names_have_that_of_their_writing(tmp_path, monkeypatch):
    monkeypatch.setattr(waveform_folder, "SETTLE_SECONDS", 0)
    watch = Watch(tmp_path, "waveforms")
    for name, rms, written in [("9.csv", 1, 0), ("10.csv", 2, 0), ("10.csv", 3, 60)]:
        snapshot(tmp_path / name, rms)
        os.utime(tmp_path / name, (0, START / 1000 + written))
        watch.look()
    found = [(m.time - START, round(m.rms)) for m in watch.measured if m.channel == "x"]
    assert found == [(0, 1), (1, 2), (60_000, 3)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(waveform_folder, "SETTLE_SECONDS", 0)
    return Watch(tmp_path, "waveforms")


def wav(path, *sizes, written=4000):
    """A channel of noise for each RMS, and zeros from the sample `written` on."""
    noise = np.random.default_rng(0).standard_normal(4000)
    samples = np.outer(noise / noise.std(), sizes).astype(np.float32)
    samples[written:] = 0
    wavfile.write(path, 4000, samples)


def test_files_are_read_after_a_clock_that_was_ahead_is_put_right(tmp_path, folder, monkeypatch):
    for number, clock in enumerate([START + 400 * DAY, START, START + 60_000], 1):
        monkeypatch.setattr(waveform_folder, "now", lambda clock=clock: clock)
        wav(path := tmp_path / f"{number}.wav", number)
        os.utime(path, (0, clock / 1000))
        assert folder.look() == [number] and folder.measured[-1].time == clock
        folder.restart()


@pytest.mark.parametrize("written", [0, 1000])
def test_a_file_made_at_full_size_waits_for_a_writer_that_stalls(tmp_path, folder, written):
    wav(path := tmp_path / "20260301T080000Z.wav", 2, 3, written=written)
    stalled = path.stat()
    assert folder.look() == folder.look() == [] and len(folder.warnings) == 1
    wav(path, 2, 3)
    os.utime(path, ns=(0, stalled.st_mtime_ns))  # As when it is written through a memory map.
    assert folder.look() == [2, 3] and folder.look() == []


def test_a_file_that_is_shorter_than_its_header_says_waits_too(tmp_path, folder):
    wav(path := tmp_path / "1.wav", 2)
    whole = path.read_bytes()
    path.write_bytes(whole[:-8000])
    assert folder.look() == []
    path.write_bytes(whole)
    assert folder.look() == [2]


def test_a_file_that_is_never_finished_gives_what_was_written(tmp_path, folder, monkeypatch):
    wav(tmp_path / "1.wav", 2, written=2000)
    wav(tmp_path / "2.wav", 2, written=0)
    assert folder.look() == []
    wav(tmp_path / "3.wav", 5)
    assert folder.look() == [5]
    monkeypatch.setattr(waveform_folder, "LEFT_BEHIND_SECONDS", 0)
    assert folder.look() == pytest.approx([2], rel=0.03)
    assert folder.look() == []
    monkeypatch.setattr(waveform_folder, "STALL_SECONDS", 0)
    assert folder.look() == [0]


def test_a_file_that_only_sorts_later_does_not_shorten_the_wait(tmp_path, folder, monkeypatch):
    monkeypatch.setattr(waveform_folder, "LEFT_BEHIND_SECONDS", 0)
    wav(tmp_path / "20990301T080000Z.wav", 5)
    assert folder.look() == []
    wav(path := tmp_path / "20260301T080000Z.wav", 2, written=1000)
    assert folder.look() == []
    wav(path, 2)
    assert folder.look() == [2]


def test_a_file_that_was_waited_for_keeps_its_own_time(tmp_path, folder, monkeypatch):
    for minute, size in [(0, 0), (9, 2)]:
        wav(path := tmp_path / f"{minute}.wav", size)
        os.utime(path, (0, START / 1000 + 60 * minute))
    folder.look()
    monkeypatch.setattr(waveform_folder, "STALL_SECONDS", 0)
    folder.look()
    assert [(m.time - START, round(m.rms)) for m in folder.measured] == [(540_000, 2), (0, 0)]


def test_a_bad_or_missing_channel_costs_only_itself(tmp_path, folder):
    channels = {name: {"column": n} for n, name in enumerate(["a", "bad", "c", "gone"], 1)}
    named = Watch(tmp_path, "waveforms", channels=channels)
    for number in (1, 2):
        wav(tmp_path / f"{number}.wav", 2, np.nan, 3)
    assert folder.look() == named.look() == [2, 3, 2, 3]
    assert [m.channel for m in named.measured[:2]] == ["a", "c"]
    said = [warning for warning in named.warnings if re.search("left out (bad|gone):", warning)]
    assert len(said) == 2 and "NaN" in said[0]


@pytest.mark.parametrize("suffix", ["wav", "csv"])
def test_a_channel_that_is_clipped_in_a_file_says_so(tmp_path, folder, suffix):
    samples = np.outer(np.random.default_rng(0).standard_normal(4000), [3, 80]).clip(-18, 18)
    if suffix == "wav":
        wavfile.write(tmp_path / "1.wav", 4000, (samples * 1000).astype(np.int16))
    else:
        np.savetxt(tmp_path / "1.csv", samples, "%.3f", ",")
    folder.look()
    assert [m.clipped for m in folder.measured] == [False, True]
    assert "is clipped" in folder.warnings[-1]


@pytest.mark.parametrize("name", TREND_WRITERS)
def test_a_log_may_be_of_any_format(tmp_path, name):
    TREND_WRITERS[name](log := tmp_path / name)
    if log.suffix in (".jsonl", ".log", ".json"):
        append(log, "\n")
    watch = Watch(log, zone="UTC")
    watch.look()
    assert [(m.time, m.rms) for m in watch.measured][:7] == [sample[:2] for sample in DATED[:7]]


def test_a_log_that_may_hold_two_sensors_is_not_followed_in_silence(tmp_path):
    rows = (
        f"{format_time(START + 60_000 * n)},{3 + n // 20},{2 + n // 20 * 5}\n" for n in range(40)
    )
    (log := tmp_path / "bench.csv").write_text("time,Quelle,rms\n" + "".join(rows))
    watch = Watch(log)
    assert len(watch.look()) == 40 and "`channel_column` 'Quelle'" in watch.warnings[0]


def test_a_new_doubt_does_not_end_the_watch_of_named_sensors(tmp_path):
    def rows(minutes, state, rms):
        times = (format_time(START + 60_000 * minute) for minute in minutes)
        return "".join(f"{time},{name},{state},{rms}\n" for time in times for name in "ab")

    (log := tmp_path / "bench.csv").write_text("time,sensor,flag,rms\n" + rows(range(9), 0, 2))
    watch = Watch(log, channels={"a": {}, "b": {}})
    watch.look()
    append(log, rows([7, 8], 1, 2.1) + rows([9], 1, 8))
    assert watch.look() == [8, 8] and "went on as one series" in watch.warnings[0]
