"""What is doubtful stops the reader, and what is left out is reported."""

import openpyxl
import pytest

from monitor.errors import InputError
from monitor.files.trend import TrendOptions, read_series, read_trend
from tests.files.test_trend_forms import read

TWO_SENSORS = "".join(f"{n},{'ab'[n % 2]},{1 + n % 2}\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "flag", "options", "last"),
    [
        ("minute,fan,oil\n0,1,60\n1,2,61", "--column", {"column": ["FAN"]}, (60_000, 2)),
        ("minute,rms,rms\n0,1,6\n1,2,7", "--column", {"column": ["3"]}, (60_000, 7)),
        ("01/01/1970,1\n02/01/1970,2", "--date-order dmy", {"date_order": "dmy"}, (86_400_000, 2)),
        ("minute\trms\n0\t1,234\n1\t2,345", "--decimal", {"decimal": ","}, (60_000, 2.345)),
        ("minute\trms\n0\t1,234\n1\t2,345", "--decimal", {"decimal": "."}, (60_000, 2345)),
        ("minute;rms\n0;1.5\n1;2,345", "--decimal", {"decimal": ","}, (60_000, 2.345)),
        ("minute;rms\n0;950\n1;3.800", "--decimal comma", {"decimal": ","}, (60_000, 3800)),
        ("2,5\n2,7\n2,1", "--decimal comma", {"decimal": ","}, (120_000, 2.1)),
        (
            "from,to,rms\n1970-01-01 00:01,1970-01-01 00:02,1\n1970-01-01 00:02,1970-01-01 00:03,2",
            "--time-column",
            {"time_column": ["to"]},
            (180_000, 2),
        ),
        (
            "time,rms\nlundi 8h00,1\nlundi 8h01,2",
            "--time-column none",
            {"time_column": ["none"], "interval": 10},
            (10_000, 2),
        ),
        (
            "hour,minute,rms\n7,58,1\n7,59,1\n8,0,2",
            "--time-column none",
            {"time_column": ["none"]},
            (120_000, 2),
        ),
        (
            "minute,Knoten,rms\n" + TWO_SENSORS.replace("a", "7").replace("b", "8"),
            "--channel-column 'Knoten'",
            {"channel_column": ["Knoten"], "channel": ["7"]},
            (600_000, 1),
        ),
        (
            "minute,rms\n" + "0,1\n1,1\n2,1\n3,2\n" * 2,
            "starts again.*--time-column none",
            {"time_column": ["none"]},
            (420_000, 2),
        ),
        (
            "date,rms\n" + "2026-03-01,1\n" * 20,
            "too coarse.*--time-column none",
            {"time_column": ["none"]},
            (19 * 60_000, 1),
        ),
        ("a,b\n1.1,5\n1.2,4\n1.9,6", "--column", {"column": ["a"]}, (120_000, 1.9)),
    ],
)
def test_the_named_flag_settles_it(tmp_path, content, flag, options, last):
    with pytest.raises(InputError, match=f"pump.csv: .*{flag}"):
        read(tmp_path, content)
    assert list(read(tmp_path, content, **options))[-1][1][:2] == last


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("time,rms\n", {}, "no rows of numbers"),
        (bytes(range(256)), {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0", {}, "save it as .xlsx"),
        (b"PK\x03\x04 torn", {}, "not a sound .xlsx"),
        ('[\n{\n"rms": 1\n}\n]', {}, "JSON, but not an object a line"),
        ("minute,rms\n0,2,5\n1,2,6", {}, "decimal commas in quotes"),
        ('minute,rms,note\n0,1,"open\n1,2,x\n2,3,y', {}, "row 2 opens a quotation mark"),
        ("minute,rms,\n0,2,5\n1,2,6", {}, "decimal commas in quotes"),
        ("\n".join(["0.3", "-0.3"] * 9), {}, "waveforms"),
        ("minute,rms,unit\n0,1,g\n1,1,mm/s", {}, "row 3: cannot convert mm/s"),
        ("13/01/2026,1\n01/14/2026,1", {}, "not a date in the order dmy"),
        ("minute,rms\n0,1", {"column": ["rsm"]}, "did you mean 'rms'"),
        ("minute,tag,rms\n" + TWO_SENSORS, {"channel": ["c"]}, "there are 'a', 'b'"),
        ("minute,rms\n0,1", {"interval": 5}, "the file has times"),
        ("rms\n1", {"interval": 0}, "--interval"),
        ("rms\n1", {"zone": "Berlin"}, "not a time zone"),
        ("rms\n1", {"encoding": "hex"}, "--encoding"),
        ("rms\n1", {"separator": "::"}, "--separator"),
    ],
)
def test_refusals(tmp_path, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, **options)


def test_paths_that_are_not_files(tmp_path):
    for path, cause in [(tmp_path, "folder"), (tmp_path / "absent.csv", "check the path")]:
        with pytest.raises(InputError, match=cause):
            read_trend(path)


def test_the_order_of_a_date_may_show_only_far_down(tmp_path):
    rows = [f"01/{1 + n // 144:02}/1970 {n % 144 // 6}:{n % 6}0,1\n" for n in range(2500)]
    assert [s.time for _, s in read(tmp_path, "".join(rows))] == [600_000 * n for n in range(2500)]


def test_skipped_rows_are_reported_by_number(tmp_path):
    rows = "minute,rms 0,ERR 1,1 2, 3,null 4,-1 5,2 5,9 6,inf 7,1,5 8,3 9,4 10,5 11,6 Mean,3"
    trend = read(tmp_path, rows.replace(" ", "\n"), skip_bad_rows=True)
    assert [sample.rms for _, sample in trend] == [1, 2, 3, 4, 5, 6]
    assert (len(trend), trend.skipped) == (6, 8)
    assert sorted(note.removeprefix("pump.csv: skipped ") for note in trend.notes) == [
        "1 row with a negative value: row 6 ('-1')",
        "1 row with a repeated time (the first is kept): row 8",
        "1 row with an unreadable time: row 15 ('Mean')",
        "1 row with more cells than there are columns: row 10",
        "2 rows with an unreadable value: row 2 ('ERR'), 9 ('inf')",
        "2 rows with no value: row 4, 5",
    ]


def test_a_footer_is_no_series(tmp_path):
    trend = read(tmp_path, "sensor,minute,rms\na,0,1\na,1,1\na,2,1\nEnd of export\n")
    assert (trend.channels, len(trend), trend.skipped) == (["pump"], 3, 1)


def test_a_sensor_that_was_fitted_later(tmp_path):
    rows = "".join(f"{n},1,{2 if n >= 1500 else ''}\n" for n in range(1600))
    trend = read(tmp_path, "minute,b1,b2\n" + rows)
    assert trend.series("b2").rms.tolist() == [2] * 100


def test_a_clock_that_was_not_yet_set(tmp_path):
    trend = read(tmp_path, "1970-01-01 00:00:09,1\n2026-03-01 08:00,2\n2026-03-01 08:01,3")
    assert ([sample.rms for _, sample in trend], trend.skipped) == ([2, 3], 1)


@pytest.mark.parametrize(
    ("content", "assumption"),
    [
        ("time,rms\n0,1\n60,2", "elapsed seconds; --time-unit"),
        ("time,rms\n0,1\n1,2", "elapsed minutes; --time-unit"),
        ("rms\n1\n2", "a minute apart; --interval"),
        ("2026-03-01 08:00,1", "UTC; --zone"),
        ("minute,oil,A1_eff\n0,60,1\n1,60,2", "'A1_eff'; --column"),
        ("minute,Größe\n0,1".encode("latin-1"), "cp1252"),
        ("minute,rms\n0,1\n2,1\n1,1\n3,1", "sorted"),
        ("Bench 7\nminute,rms\n0,1", "above row 2"),
    ],
)
def test_assumptions_are_stated(tmp_path, content, assumption):
    [note] = read(tmp_path, content).notes
    assert assumption in note


def test_a_damaged_byte_leaves_the_names_alone(tmp_path):
    content = "minute,轴承1,轴承2\n0,1,2\n1,1,".encode() + b"\xff\n2,1,2"
    trend = read(tmp_path, content)
    assert (trend.channels, trend.skipped) == (["轴承1", "轴承2"], 1)


def test_several_sheets_and_several_series(tmp_path):
    path, book = tmp_path / "runs.xlsx", openpyxl.Workbook()
    for run in (1, 2):
        sheet = book.create_sheet(f"Run {run}")
        for row in [("minute", "b1", "b2"), (0, run, 9), (1, run, 9)]:
            sheet.append(row)
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_series(path)
    with pytest.raises(InputError, match="several series: 'b1', 'b2'"):
        read_series(path, TrendOptions(sheet="run 2"))
    assert read_series(path, TrendOptions(sheet="run 2", column=["b1"])).rms.tolist() == [2, 2]
