"""What an error advises is done, as a user would do it, and the result is the right one."""

import csv
import gzip
import io
import shlex
import zipfile
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from monitor.errors import InputError
from monitor.files.life_table import read_lives
from tests.files.recordings import SINE, save_uff

TREND = "minute,rms\n0,1.5\n1,2.5\n2,3.5\n"
LIVES = "hours,units,failures\n310,1,1\n520,2,2\n1000,3,0\n"
WAVE = "".join(f"{x:.6f}\n" for x in SINE)


class Case(NamedTuple):
    file: str | bytes
    advice: str
    flags: str = ""
    then_file: str | bytes | None = None
    """The file as it was mended, if it had to be."""
    then: str = ""
    """The flags of the second try."""


def saved(save, *content):
    file = io.BytesIO()
    save(file, *content)
    return file.getvalue()


def workbook(file):
    book = openpyxl.Workbook()
    book.active.title = "Run 1"
    for row in csv.reader(TREND.splitlines()):
        book.active.append(row)
    book.save(file)


def archive(file):
    with zipfile.ZipFile(file, "w") as packed:
        packed.writestr("a.csv", TREND)


def beside_the_wave(header, cells):
    rows = (f"{cells(n)},{x:.6f}\n" for n, x in enumerate(np.repeat(SINE, 4)))
    return f"{header},x\n" + "".join(rows)


TRENDS = [
    Case(
        "minute,rms,tag\n0,1.5,a\n1,2.5,a\n2,3.5,a\n0,1,b\n"
        + "".join(f"{n},1,\n" for n in range(9)),
        "its name in every row",
        then_file="minute,rms,tag\n0,1.5,a\n1,2.5,a\n2,3.5,a\n0,1,b",
        then="--channel a",
    ),
    Case(
        TREND,
        "add --time-column none",
        flags="--interval 60",
        then="--interval 60 --time-column none",
    ),
    Case(
        TREND,
        "give 0.001 to 1e7",
        flags="--interval 0",
        then_file="rms\n1.5\n2.5\n3.5",
        then="--interval 0.001",
    ),
    Case(TREND, "did you mean 'rms'", flags="--column rsm", then="--column rms"),
    Case(TREND, "try utf-8", flags="--encoding hex", then="--encoding utf-8"),
    Case(TREND, "leave out --encoding", flags="--encoding utf-16"),
    Case(
        TREND.replace(",", "\t"),
        "or tab or space",
        flags="--separator tabs",
        then="--separator tab",
    ),
    Case(TREND.replace(",", "!"), "give --separator", then="--separator !"),
    Case(
        "minute,rms\n0,1,5\n1,2,5\n2,3,5",
        "commas in quotes",
        then_file='minute,rms\n0,"1,5"\n1,"2,5"\n2,"3,5"',
    ),
    Case(
        'minute,rms,a\n0,1.5,"x\n1,2.5,\n2,3.5,',
        "close or remove",
        then_file='minute,rms,a\n0,1.5,"x"\n1,2.5,\n2,3.5,',
    ),
    Case(
        "minute fan side\n0 1.5\n1 2.5\n2 3.5",
        "spaces in quotes",
        then_file='minute "fan side"\n0 1.5\n1 2.5\n2 3.5',
    ),
    Case(
        "minute,x,x\n0,7,1.5\n1,7,2.5\n2,7,3.5",
        "the one's number",
        flags="--column x",
        then="--column 3",
    ),
    Case("t\n1.5\n2.5\n3.5", "or --time-column none", then="--time-column none"),
    Case(
        "minute,rms,a\n0,1.5,x\n1,2.5,y\n2,3.5,z",
        "one column of times",
        flags="--time-column a",
        then="--time-column minute",
    ),
    Case(
        "minute,rms,a\n0,1.5,x\n1,2.5,y\n2,3.5,z",
        "check --column",
        flags="--column a",
        then="--column rms",
    ),
    Case(
        "minute,rms,tag\n0,1.5,a\n1,2.5,a\n2,3.5,a\n0,9,b",
        "there are 'a', 'b'",
        flags="--channel c",
        then="--channel a",
    ),
    Case(
        "13/01/26,1.5\n14/01/26,2.5\n15/01/26,3.5",
        "right --date-order",
        flags="--date-order mdy",
        then="--date-order dmy",
    ),
    Case(
        '[\n{\n"rms": 1.5\n},\n{\n"rms": 2.5\n}\n]',
        "an object a line",
        then_file='{"rms":1.5}\n{"rms":2.5}\n{"rms":3.5}',
    ),
    Case(
        "t,minute,rms\n1e999,0,1.5\n1e999,1,2.5\n1e999,2,3.5",
        "give another --time-column",
        flags="--time-column t",
        then="--time-column minute",
    ),
    Case(saved(workbook), "one of ['Run 1']", flags="--sheet Run", then="--sheet 'Run 1'"),
    Case(saved(archive), "unpack it", then_file=TREND),
    Case(
        gzip.compress(TREND.encode())[:-9], "copy it again", then_file=gzip.compress(TREND.encode())
    ),
    Case(
        saved(np.savez, [1.5, 2.5, 3.5]),
        "with numpy.save",
        then_file=saved(np.save, [1.5, 2.5, 3.5]),
    ),
    Case(
        saved(np.save, np.array([1.5], object)),
        "astype(float)",
        then_file=saved(np.save, [1.5, 2.5, 3.5]),
    ),
]
LIFE_TABLES = [
    Case(
        LIVES.replace("1,1", "1 g,1").replace("2,2", "2 mg,2"), "write it in one", then_file=LIVES
    ),
    Case(LIVES.replace("hours", "x"), "--time-column NAME", then="--time-column x"),
    Case(LIVES, "above 0", flags="--rating 0", then="--rating 20"),
    Case(
        "hours,failed,failures,n\n310,0,1,1\n520,1,2,2\n1000,0,0,3",
        "--failures-column NAME",
        then="--failures-column failures",
    ),
    Case(
        "hours,n,status\n310,1,bad\n520,2,bad\n1000,3,fit",
        "one of 'bad', 'fit'",
        flags="--failed-value x",
        then="--failed-value bad",
    ),
    Case(
        "hours,n,x\n310,1,b\n520,2,b\n1000,3,g",
        "give --failures-column",
        flags="--failed-value b",
        then="--failed-value b --failures-column x",
    ),
    Case(
        "hours,n,status,result\n310,1,F,S\n520,2,F,F\n1000,3,S,S",
        "--failures-column NAME",
        then="--failures-column status",
    ),
    Case(
        "hours,n,failures,result\n310,1,1,S\n520,2,2,F\n1000,3,0,S",
        "one with --failures-column",
        then="--failures-column failures",
    ),
    Case(
        "hours,n,status\n310,1,F\n520,2,\n1000,3,S",
        "write failed or",
        then_file="hours,n,status\n310,1,F\n520,2,failed\n1000,3,S",
    ),
    Case(
        "hours,suspensions\n310,0\n520,0\n1000,3",
        "add a column `failures`",
        then_file="hours,suspensions,failures\n310,0,1\n520,0,2\n1000,3,0",
    ),
    Case("hours,n,failures\n310,0,1\n520,0,2\n1000,3,0", "all that left the test", then_file=LIVES),
    Case(
        "hours,n,failures,lot\n310,1,1,A\n520,2,2,\n1000,3,0,B",
        "--group-column none",
        then="--group-column none",
    ),
    Case(
        "last ok,hours,n,failures\n400,310,1,1\n0,520,2,2\n0,1000,3,0",
        "--start-column none",
        then="--start-column none",
    ),
    Case(
        "last ok (km),hours,n,failures\n9,310,1,1\n9,520,2,2\n9,1000,3,0",
        "write both in one",
        then_file="last ok (h),hours,n,failures\n9,310,1,1\n9,520,2,2\n9,1000,3,0",
    ),
    Case(
        "start,end,n,failures\n50,360,1,1\n70,590,2,2\n10,1010,3,0",
        "their difference as `hours`",
        then_file=LIVES,
    ),
    Case(
        LIVES.replace("310", "310 h").replace("520", "520:0x"),
        "as numbers of hours",
        then_file=LIVES,
    ),
    Case(
        LIVES.replace(",", ";").replace("1000", "1.000"), "--decimal comma", then="--decimal comma"
    ),
    Case(
        "hours,n,failures\n0-310,1,1\n310-520,2,2\n>1000,3,0",
        "their two ends in the columns `last inspected` and `hours`",
        then_file="last inspected,hours,n,failures\n0,310,1,1\n310,520,2,2\n1000,,3,0",
    ),
    Case(
        "start,end,n,failures\n0,310,1,1\n3100,520,2,2\n520,1000,3,0",
        "row 3 has no interval",
        then_file="start,end,n,failures\n0,310,1,1\n310,520,2,2\n520,1000,3,0",
    ),
    Case(LIVES + "Total,6,3", "remove it", then_file=LIVES),
    Case(
        "310,1,1\nhours,units,failures\n520,2,2\n1000,3,0", "remove it, or correct", then_file=LIVES
    ),
    Case(
        LIVES.replace("2,2", "2,2,cage"),
        "every column a heading",
        then_file=LIVES.replace("2,2", "2,2,cage").replace("res", "res,x"),
    ),
]
WAVEFORMS = [
    Case(
        beside_the_wave("n", lambda n: n if n % 9 < 8 else "1,0"),
        "as plain numbers",
        then_file=WAVE,
    ),
    Case(WAVE, "choose among 'ch1'", flags="--channel y", then="--channel ch1"),
    Case(WAVE, "check --scale", flags="--scale 1e40", then="--scale 1"),
    Case("OVER\n".join([WAVE, WAVE]), "--skip-bad-rows", then="--skip-bad-rows"),
    Case(
        beside_the_wave("channel,axis", lambda n: f"{'ab'[n % 2]},{'xy'[n // 2 % 2]}"),
        "join them in one",
        then_file=beside_the_wave("channel", lambda n: "abcd"[n % 4]),
    ),
    Case("".join(f"{n}\n" for n in range(200)), "one column of samples", then_file=WAVE),
    Case(saved(np.save, SINE.reshape(2, 5, 20)), "as a vector", then_file=saved(np.save, SINE)),
    Case(saved(np.save, SINE)[:-9], "save it again", then_file=saved(np.save, SINE)),
    Case(saved(savemat, {"x": SINE + 1j}), "a real vector", then_file=saved(savemat, {"x": SINE})),
]


@pytest.fixture
def followed(cli, tmp_path):
    def run(command, content, flags):
        (tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli(command[0], tmp_path / "a", *command[1:], *shlex.split(flags))

    def rows(command, case):
        refused = run(command, case.file, case.flags)
        assert refused.code == 2 and case.advice in refused.err, refused.err
        outcome = run(command, case.then_file or case.file, case.then)
        assert outcome.code == 0, outcome.err
        return list(csv.DictReader(outcome.out.splitlines()))

    return rows


def by_advice(cases):
    return pytest.mark.parametrize("case", cases, ids=[case.advice for case in cases])


@by_advice(TRENDS)
def test_of_a_trend(followed, case):
    rows = followed(["replay", "--format", "csv"], case)
    assert [float(row["rms"]) for row in rows] == [1.5, 2.5, 3.5]


@by_advice(LIFE_TABLES)
def test_of_a_life_table(followed, case):
    rows = followed(["lifetest", "--format", "csv"], case)
    found = [(float(row["time"]), int(row["units"]), int(row["failures"])) for row in rows]
    assert found == [(310, 1, 1), (520, 2, 2), (1000, 3, 0)]


@by_advice(WAVEFORMS)
def test_of_a_waveform(followed, case):
    values = [float(row["rms"]) for row in followed(["features"], case)]
    assert values and values == pytest.approx([1] * len(values), abs=1e-5)


def test_a_trend_that_was_given_as_a_waveform_goes_to_replay(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("minute,rms\n0,1.5\n1,3.5\n2,2.5\n")
    assert "goes to `replay` as it is" in cli("features", path).err
    assert cli("replay", path).out.startswith("a: 3 samples")


def test_too_many_series_are_read_as_one(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.files.trend.channels.MAX_SERIES", 2)
    (path := tmp_path / "a.csv").write_text("minute,rms,x\n0,1.5,a\n1,2.5,b\n2,3.5,c")
    assert "--channel-column, or none" in cli("replay", path, "--channel-column", "x").err
    assert cli("replay", path, "--channel-column", "none").out.startswith("a: 3 samples")
    path.write_text("minute,b1,b2,b3\n0,1,2,3\n1,1,2,3")
    assert "choose some with --column" in cli("replay", path).err
    assert cli("replay", path, "--column", "b2").out.startswith("a: 2 samples")


def test_a_uff_file_in_utf_16_is_read_as_ascii(cli, tmp_path):
    save_uff(plain := tmp_path / "a.uff")
    (wide := tmp_path / "b.uff").write_text(plain.read_text("ascii"), "utf-16")
    assert "plain ASCII" in cli("features", wide).err
    wide.write_text(wide.read_text("utf-16"), "ascii")
    assert cli("features", wide).out == cli("features", plain).out != ""


@pytest.mark.parametrize(
    ("text", "advice"),
    [("lot,life\nA,310\nB,520", "remove the column"), ("x\n310\n520", "takes a column `life`")],
)
def test_of_the_lives_for_a_covariate_model(tmp_path, text, advice):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=advice):
        read_lives(path, "hours")
    path.write_text("life\n310\n520")
    assert read_lives(path, "hours")[0].failures.tolist() == [1, 1]
