"""Every column and row of a trend is used, or cannot change the result, or stops the reader."""

import csv
import os
import random
import re
import shlex
from collections import Counter

import pytest

from monitor.errors import InputError
from tests.files import exports
from tests.files.test_trend_forms import read

NOISE = [round(random.Random(n).gauss(1, 0.03), 3) for n in range(60)]
FAN = [round(x * (2 if n < 50 else 7), 2) for n, x in enumerate(NOISE)]
PUMP = [round(6 * x, 2) for x in reversed(NOISE)]
SEEDS = int(os.environ.get("BEARING_SEEDS", 50))


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


def series(trend):
    return sorted(trend.series(name).rms.tolist() for name in trend.channels)


def two_sensors(layout, names=("fan", "pump")):
    """Rows of minute, name and value."""
    turns = [0, 1] * 60
    if layout == "at random":
        random.Random(2).shuffle(turns)
    elif layout != "in turn":
        turns.sort()
    values = [iter(FAN), iter(PUMP)]
    minutes = [n % 60 if layout == "same times" else n for n in range(120)]
    return [(n, names[turn], next(values[turn])) for n, turn in zip(minutes, turns, strict=True)]


def follow(tmp_path, content):
    """Read it; if that stops, with the flag that the error gives first."""
    try:
        return read(tmp_path, content)
    except InputError as error:
        offers = re.findall(r"(?:--channel-column (?:'[^']*'|\w+) ?)+", str(error))
        return read(tmp_path, content, channel_column=shlex.split(offers[0])[1::2])


def replayed(cli, path, text, *flags):
    """The outcome, and each channel's levels."""
    path.write_text(text, encoding="utf-8")
    outcome, levels = cli("replay", path, "--format", "csv", *flags), {}
    for row in csv.DictReader(outcome.out.splitlines()):
        levels.setdefault(row["channel"], []).append(row["level"])
    return outcome, levels


def alone(cli, path, values, text):
    """The levels of one sensor's values, at the times of an export's first rows."""
    times = sorted({row["time"] for row in csv.DictReader(text.splitlines())})
    return replayed(cli, path, table(time=times[: len(values)], rms=values))[1][path.stem]


def test_incidental_columns_change_no_level_and_ask_nothing(cli, tmp_path):
    path, failures = tmp_path / "a.csv", 0
    for export in map(exports.one_sensor, range(SEEDS)):
        expected = alone(cli, path, export.series[0], export.text)
        outcome, levels = replayed(cli, path, export.text)
        assert (outcome.code, levels) == (0, {"a": expected}), export.text
        failures += "S4" in expected
    assert failures > SEEDS / 3


def test_of_two_sensors_under_any_heading_no_failure_is_missed_in_silence(cli, tmp_path):
    path, seen = tmp_path / "a.csv", Counter()
    for export in map(exports.two_sensors, range(SEEDS)):
        if alone(cli, path, export.series[0], export.text)[-1] != "S4":
            continue
        outcome, levels = replayed(cli, path, export.text)
        if any("S4" in own for own in levels.values()):
            seen["shown"] += 1
            continue
        seen["asked" if outcome.code else "warned"] += 1
        offers = re.findall(r"(?:give|Read with) (--channel-column .*?),", outcome.err)
        tried = (replayed(cli, path, export.text, *shlex.split(flags))[1] for flags in offers)
        assert any("S4" in own for levels in tried for own in levels.values()), export.text
    assert len(seen) == 3


def test_a_hidden_alarm_is_in_the_result_and_on_the_page(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        table(minute=range(120), x=[1] * 60 + [2] * 60, rms=[1.2 * v for v in PUMP] + FAN)
    )
    outcome = cli("replay", path, "--report", tmp_path / "a.html")
    assert "--channel-column 'x' --channel-column none, '2' reaches S4" in outcome.out
    assert "may hide an alarm" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "may hide" not in cli("replay", path, "--channel-column", "none").out


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ({"rms": PUMP, "fan (mm/s)": FAN}, "--column 'fan (mm/s)'"),
        ({"vibration": PUMP, "fan": FAN}, "--column 'fan'"),
        ({"DE rms": PUMP, "NDE": FAN}, "--column 'NDE'"),
        ({"current rms (A)": PUMP, "pump 2": FAN}, "--column 'pump 2'"),
        ({"name": ["Li", "Wu"] * 25 + ["Xu"] * 10, "rms": FAN}, "--channel-column none"),
        ({"name": ["Li"] * 25 + ["Wu"] * 25 + ["Xu"] * 10, "rms": FAN}, "--channel-column none"),
    ],
)
def test_other_readings_that_raise_an_alarm_are_named(cli, tmp_path, columns, flags):
    path, text = tmp_path / "a.csv", table(minute=range(60), **columns)
    assert f"Read with {flags}, it reaches S4" in replayed(cli, path, text)[0].err
    assert replayed(cli, path, text, *shlex.split(flags))[1]["a"][-1] == "S4"


@pytest.mark.parametrize("heading", ["status", "Quelle", "来源", "unit", "#"])
@pytest.mark.parametrize("names", [("fan", "pump"), ("north", "south")])
@pytest.mark.parametrize("layout", ["in turn", "at random", "same times"])
def test_sensors_that_take_turns_need_no_flag(tmp_path, layout, names, heading):
    rows = "".join(f"{t},{n},{v}\n" for t, n, v in two_sensors(layout, names))
    assert series(read(tmp_path, f"minute,{heading},rms\n{rows}")) == [FAN, PUMP]


@pytest.mark.parametrize("layout", ["in turn", "same times"])
def test_numbers_that_behave_as_names_are_asked_about(tmp_path, layout):
    content = "minute,x,rms\n" + "".join(
        f"{t},{n},{v}\n" for t, n, v in two_sensors(layout, (3, 8))
    )
    with pytest.raises(InputError, match="--channel-column 'x'"):
        read(tmp_path, content)
    assert series(follow(tmp_path, content)) == [FAN, PUMP]


@pytest.mark.parametrize("heading", ["sensor", "x"])
def test_of_two_sensors_one_may_have_no_name(tmp_path, heading):
    rows = "".join(f"{t},{n},{v}\n" for t, n, v in two_sensors("same times", ("", "b")))
    assert series(read(tmp_path, f"minute,{heading},rms\n{rows}")) == [FAN, PUMP]
    named_at_first = table(minute=range(60), rms=FAN, **{heading: ["b"] * 20 + [""] * 40})
    assert series(read(tmp_path, named_at_first)) == [FAN]


def test_the_unit_of_a_plant_is_no_unit_of_the_rms(tmp_path):
    trend = read(tmp_path, table(minute=range(60), unit=["Block 2"] * 60, **{"fan (g)": FAN}))
    assert (series(trend), trend.units) == ([FAN], {"pump": "g"})


def test_a_remark_that_is_left_out_when_it_is_loud_loses_no_row(tmp_path):
    values = [7 if n % 25 == 9 else 2 + n % 7 / 100 for n in range(500)]
    remarks = ["" if v == 7 else ("as ever", "greased")[n % 3 == 0] for n, v in enumerate(values)]
    assert series(read(tmp_path, table(minute=range(500), x=remarks, rms=values))) == [values]


def test_states_name_series_only_if_they_take_turns(tmp_path):
    rows = "".join(f"{t},{n},{v}\n" for t, n, v in two_sensors("same times", ("on", "off")))
    assert series(read(tmp_path, f"minute,x,rms\n{rows}")) == [FAN, PUMP]
    read_again = table(minute=[*range(12), 10, 11], x=["OK"] * 12 + ["ALARM"] * 2, rms=FAN[38:52])
    with pytest.raises(InputError, match="may tell several series apart"):
        read(tmp_path, read_again)


def test_two_columns_may_name_the_series_together(tmp_path):
    rows = [
        f"{n},{a},{b},{'LWZ'[n * k % 3]},{k}"
        for n in range(9)
        for k, (a, b) in enumerate(["ap", "aq", "bp", "bq"])
    ]
    trend = read(tmp_path, "\n".join(["minute,Halle,Ort,wer,rms", *rows]))
    assert trend.channels == ["a/p", "a/q", "b/p", "b/q"]


def test_a_reading_that_two_gateways_delivered_is_one(tmp_path):
    rows = "".join(f"{n},{via},{v}\n" for n, v in enumerate(FAN) for via in ("east", "west"))
    assert series(read(tmp_path, "minute,via,rms\n" + rows)) == [FAN]


def test_a_second_name_may_come_far_down_or_beside_a_first(tmp_path):
    rows = [
        f"{n},a,{'x' if n < 1500 or n % 2 else 'y'},{2 if n < 1500 or n % 2 else 5}"
        for n in range(1600)
    ]
    rows += [f"{n},b,x,1" for n in range(9)]
    trend = read(tmp_path, "\n".join(["minute,sensor,Richtung,rms", *rows]))
    assert {name: set(trend.series(name).rms) for name in trend.channels} == {
        "a/x": {2},
        "a/y": {5},
        "b/x": {1},
    }


@pytest.mark.parametrize("other", ["temperature (°C)", "oil temp", "Battery level", "x [bar]"])
@pytest.mark.parametrize("heading", ["vibration (mm/s)", "Wert"])
def test_a_temperature_is_no_candidate(tmp_path, heading, other):
    assert series(read(tmp_path, table(minute=range(60), **{other: PUMP, heading: FAN}))) == [FAN]


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (["a_rms", "b_rms", "a_skew", "b_skew"], "*_rms"),
        (["rms left", "rms right", "peak (g)", "n"], "rms *"),
        (["left", "right"], "*"),
        (["vib left", "vib right", "oil temp", "kurtosis"], "vib *"),
    ],
)
def test_the_pattern_that_is_advised_takes_the_rms_columns_alone(tmp_path, names, pattern):
    content = table(minute=range(60), **dict(zip(names, [FAN, PUMP, NOISE, NOISE], strict=False)))
    with pytest.raises(InputError, match=re.escape(f"--column '{pattern}'")):
        read(tmp_path, content)
    assert series(read(tmp_path, content, column=[pattern])) == [FAN, PUMP]


@pytest.mark.parametrize(
    "labels",
    [
        ["OK" if value < 3 else "ALARM" for value in FAN],
        ["Normal" if value < 2 else "警告" for value in FAN],
        [("Li", "Wang", "Zhao")[n // 8 % 3] for n in range(60)],
        [("Mon", "Tue", "Wed", "Thu", "Fri")[n % 5] for n in range(60)],
        ["noisy" if n == 50 else "" for n in range(60)],
        [int(value > 3) for value in FAN],
    ],
)
def test_a_column_that_names_no_sensor_needs_no_flag(tmp_path, labels):
    assert series(read(tmp_path, table(minute=range(60), x=labels, rms=FAN))) == [FAN]


@pytest.mark.parametrize(
    ("heading", "grades"),
    [("level", ("S1", "S4")), ("ISO zone", "AD"), ("status", ("all good", "much too high"))],
)
def test_a_grade_under_its_heading_needs_no_flag(tmp_path, heading, grades):
    content = table(minute=range(60), rms=FAN, **{heading: [grades[v > 3] for v in FAN]})
    assert series(read(tmp_path, content)) == [FAN]


def test_a_sensor_that_is_mostly_away_is_still_a_candidate(tmp_path):
    fan = [v if n % 3 == 0 else "unavailable" for n, v in enumerate(FAN)]
    with pytest.raises(InputError, match="could be the RMS: 'fan', 'oil'"):
        read(tmp_path, table(minute=range(60), fan=fan, oil=PUMP))


def test_an_unknown_grade_is_not_taken_for_a_sensor(tmp_path):
    content = table(minute=range(60), x=["laag" if v < 2 else "hoog" for v in FAN], rms=FAN)
    assert series(read(tmp_path, content)) == [FAN]


@pytest.mark.parametrize("other", ["RMS (A)", "Current RMS", "Irms", "RMS [V]"])
def test_the_rms_of_another_quantity_is_not_graded(tmp_path, other):
    content = table(minute=range(60), **{other: PUMP, "Fan (mm/s)": FAN})
    with pytest.raises(InputError, match=r"RMS: 'Fan \(mm/s\)'.*once for each$"):
        read(tmp_path, content)
    assert series(read(tmp_path, content, column=["fan"])) == [FAN]


def test_a_row_number_is_known_by_what_it_holds(tmp_path):
    assert series(read(tmp_path, table(minute=range(60), Satz=range(7, 67), a=FAN))) == [FAN]


def test_shortened_numbers(tmp_path):
    trend = read(tmp_path, table(minute=range(4), fan=[807, "1.52 K", "2k", "1.1 Mil"]))
    assert series(trend) == [[807, 1520, 2000, 1_100_000]]


@pytest.mark.parametrize(
    "row", ["9,>50,", "9,OVER,", "9,7.1*,", "9,9.9e37,", "9x,7,", "8,7,", "9,7,fast", "9,7,1,5"]
)
def test_a_skipped_row_that_may_be_the_high_reading_stops(tmp_path, row):
    content = table(minute=range(9), rms=[2] * 9, rpm=[1500] * 9) + f"\n{row}\n10,2,1500"
    with pytest.raises(InputError, match=r"row 11 .*high reading.*--skip-bad-rows"):
        read(tmp_path, content)
    assert series(read(tmp_path, content, skip_bad_rows=True)) == [[2] * 10]


@pytest.mark.parametrize("row", ["9,ERR", "9,unavailable", "9x,2", "8,2.1", "9,1,0", "Total,18"])
def test_a_skipped_row_that_cannot_be_is_a_note(tmp_path, row):
    trend = read(tmp_path, table(minute=range(9), rms=[2] * 9) + f"\n{row}")
    assert (len(trend), trend.skipped) == (9, 1)


def test_two_sensors_with_no_names_stop(tmp_path):
    rows = "".join(f"{n},{a}\n{n},{b}\n" for n, (a, b) in enumerate(zip(PUMP, FAN, strict=True)))
    with pytest.raises(InputError, match="several series"):
        read(tmp_path, "minute,rms\n" + rows)


@pytest.mark.parametrize(
    ("days", "order"),
    [
        (["25.06.12"], "ymd"),
        (["21.06.22", "21.06.23"], "ymd"),
        (["12.06.25"], None),
        (["22.06.21", "23.06.21"], None),
    ],
)
def test_dotted_dates_with_a_short_year(tmp_path, days, order):
    content = "time,rms\n" + "".join(f"{day} 08:0{n},2\n" for day in days for n in range(3))
    if order:
        with pytest.raises(InputError, match=f"--date-order ymd for 20{days[0].replace('.', '-')}"):
            read(tmp_path, content)
    expected = read(tmp_path, content, date_order=order or "dmy")
    assert list(read(tmp_path, content, date_order=order)) == list(expected)


def test_a_zone_word_is_used_or_called_ambiguous(tmp_path):
    assert next(iter(read(tmp_path, "1990-01-01 01:00:00 CET,2")))[1].time == 631_152_000_000
    with pytest.raises(InputError, match="CST is ambiguous; give --zone, as Asia/Shanghai"):
        read(tmp_path, "1990-01-01 08:00:00 CST,2")
    trend = read(tmp_path, "1990-01-01 08:00:00 CST,2", zone="Asia/Shanghai")
    assert next(iter(trend))[1].time == 631_152_000_000


@pytest.mark.parametrize("extra", ["", ",ratio", ",kurtosis,ratio,hours"])
def test_what_export_writes_needs_no_flag(tmp_path, extra):
    header = (
        "time,rms,rpm,running,unit,status,variation_probability,pmr,pmrr,level,lower,upper,baseline"
    )
    states = ["monitoring", "late", "set_aside", "learning", "stopped"]
    rows = [
        f"2026-03-01T08:{n:02}:00Z,{v},,,g,{states[n % 5]},0,1,0,S{1 + 3 * (v > 2)},1,3,{n // 50}"
        + f",{n / 60:.3f}" * extra.count(",")
        for n, v in enumerate(FAN)
    ]
    trend = read(tmp_path, "\n".join([header + extra, *rows]))
    assert (series(trend), trend.notes, trend.elapsed) == ([FAN], [], False)


@pytest.mark.parametrize("header", ["minute,channel,rms", "minute,remark,main"])
def test_a_table_of_settings_finds_a_lone_series_by_its_own_name(cli, tmp_path, header):
    (tmp_path / "log.csv").write_text(
        "\n".join([header, *(f"{n},main,{v}" for n, v in enumerate(FAN))])
    )
    (tmp_path / "a.toml").write_text("[channels.main]\nlimit = 5.5")
    outcome = cli(
        "replay",
        tmp_path / "log.csv",
        "--config",
        tmp_path / "a.toml",
        "--report",
        tmp_path / "a.pdf",
    )
    assert "limit alarm was first raised at minute 5" in outcome.out
    assert "a.pdf holds a web page" in outcome.err


def test_a_sensors_heading_is_not_read_across_without_a_note(tmp_path):
    trend = read(tmp_path, table(minute=range(60), node=[3] * 30 + [8] * 30, rms=NOISE))
    assert "--channel-column 'node' parts them" in trend.notes[-1]


@pytest.mark.parametrize("healthy", [100, 1200])
@pytest.mark.parametrize("heading", ["name", "Device"])
def test_a_failure_that_only_a_newcomer_saw_is_named(cli, tmp_path, heading, healthy):
    values = [NOISE[n % 60] * (2 if n < healthy else 8) for n in range(healthy + 30)]
    who = {heading: ["Li"] * healthy + ["Wu"] * 30}
    (path := tmp_path / "a.csv").write_text(table(minute=range(len(values)), rms=values, **who))
    assert "Read with --channel-column none, it reaches S4" in cli("replay", path).out
