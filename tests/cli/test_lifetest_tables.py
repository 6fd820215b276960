"""`lifetest` accounts for every column: fates, counts and conditions."""

import csv
import random
import re
import shlex

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.life_table import LifeColumns, read_life_table
from monitor.method.specimens import life_table_of
from tests.cli.test_lifetest import MIXED, figures, run
from tests.files.test_trend_accounting import table

__all__ = ["run"]
pytestmark = pytest.mark.filterwarnings("ignore:divide by zero:RuntimeWarning:scipy")

RIGHT = [(310, 1, 1), (520, 2, 2), (1000, 3, 0)]


def counts(outcome):
    return [(row["time"], row["units"], row.get("failures", 0)) for row in figures(outcome)["rows"]]


@pytest.mark.parametrize(
    "text",
    [
        "hours,units,Failure mode\n310,1,inner race\n520,2,smearing\n1000,3,",
        "hours,units,失效形式\n310,1,内圈剥落\n520,2,保持架\n1000,3,无",
        "Months,Qty,Mode\n310,1,Fluting\n520,2,Surge\n1000,3,Suspended",
        "km,Censor,Count\n310,F,1\n520,F,2\n1000,C,3",
        "hours,status,oil temp\n310,F,71" + "\n520,F,75" * 2 + "\n1000,S,69" * 3,
        "hours,status,volts\n310,F,220" + "\n520,F,230" * 2 + "\n1000,S,240" * 3,
        "hours,n,status,rpm\n310,1,F,1466\n520,2,F,1484\n1000,3,S,1502",
        "machine,hours,status\nP1,310,F\nP2,520,F\nP1,520,F" + "\nP2,1000,S" * 3,
        "start,hours,n,status\n0,310,1,F\n0,520,2,F\n0,1000,3,S",
        "hours,units,cause\n310,1,fatigue\n520,2,ball\n1000,3,end of test",
        "hours,units,failures,survivors\n310,1,1,5\n520,2,2,3\n1000,3,0,0",
        "life,n,remark\n310,1,\n520,2,\n1000,3,suspended",
        "hours,count,Befund\n310,1,failed\n520,2,failed\n1000,3,",
        "hours,failed,censored\n310,1,0\n520,2,0\n1000,0,3",
        "hours,units,survived\n310,1,0\n520,2,0\n1000,3,3",
        "hours,units,failed,censored\n310,1,1,0\n520,2,2,0\n1000,3,0,1",
        "Megacycles\tEvent\tCount\n310\tFail\t1\n520\tFail\t2\n1000\tRight\t3",
        "Hours Event Count\n310\tF\t1\n520\tF\t2\n1000\tS\t3",
        "time,qty,status\n310 h,1,F\n21 d 16 h,2,F\n999h 60min,3,S",
        "time,qty,status\n310:00,1,F\n520:00:00,2,F\n1000:00,3,S",
        "test,hours,units,failures,rpm\ntest,310,1,1,5998\nhours,520,2,2,6004\nt,1000,3,0,6000",
    ],
)
def test_tables_that_need_no_flag(run, text):
    assert counts(run(text, "--format", "json")) == RIGHT


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("hours,failed,removed\n310,1,0\n520,2,0\n1000,0,3", "--suspended-column"),
        ("hours,units,alive\n310,1,0\n520,2,0\n1000,3,3", "--suspended-column"),
        ("life,alive\n310,0\n520,0\n520,0" + "\n1000,1" * 3, "--suspended-column"),
        ("hours,n,alive\n310,1,no\n520,2,no\n1000,3,yes", "--suspended-column"),
        ("hours,n,failure mode\n310,1,fluting\n520,2,cage\n1000,3,", "--failures-column"),
        ("hours,failed,size\n310,1,1\n520,2,2\n1000,0,3", "--units-column"),
        ("hours,units,kaputt\n310,1,1\n520,2,2\n1000,3,0", "--failures-column"),
        ("hours,units,notes\n310,1,cage broke\n520,2,ring spalled\n1000,3,", "--failures-column"),
        ("hours,units,failures,x\n310,1,1,0\n520,2,2,310\n1000,3,0,520", "else --start-column"),
    ],
)
def test_the_advice_leads_to_the_right_result(run, text, flag):
    refused = run(text)
    offer = re.search(rf"{flag} ('[^']*'|none)", refused.err)
    assert refused.code == 2
    assert counts(run(text, "--format", "json", *shlex.split(offer[0])[-2:])) == RIGHT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hours,count\n310,1\n520,2", "--failures-column all"),
        ("hours until breakdown,units\n310,1\n520,2", "--failures-column all"),
        ("Failure times\nhours,units\n310,1\n520,2", "--failures-column all"),
        ("hours,units,Befund\n310,1,Grübchen\n520,2,", "--failed-value WORD"),
        ("hours,units,x\n310,1,stopped as it spalled\n520,2,", "--failed-value WORD"),
        ("start,end,status\n0,310,F\n400,520,F\n100,1000,S", "hour meter"),
        ("last inspected,hours,status\n400,310,F\n0,1000,S", "row 2 has no interval"),
        ("start,end,status\n0,310,F\n310,*,F", "row 3 has a failure, but no end"),
        ("last inspected,hours,status\n0,310,F\n0,520,F", "first inspection"),
        ("hours,status\n310,\n520,suspended", "row 2 has nothing"),
        ("hours,units,failures\n310,1,1\n520,2,2,cage\n1000,3,0", "row 3 has 4 cells"),
        ("hours,failures,failure mode\n310,1,cage\n520,,inner ring", "row 3 has 'inner ring'"),
        ("hours,units,failed,suspended\n310,4,1,2", "1 failures and 2 unfailed among 4"),
        ("id,life\na,310\nb,520\nTotal,830", "sums up"),
        ("life\n310 h\n520\n7 h", "row 3 has '520'"),
        ("batch,life\nA,310\n,400\nB,520\n,600", "row 3 has no 'batch'"),
    ],
)
def test_no_failures_is_never_a_default_and_no_row_is_dropped(run, text, cause):
    outcome = run(text)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Time,n,Censor\n310,1,1\n520,2,1\n1000,3,0", "1"),
        ("hours,units,remark\n310,1,Grübchen\n520,2,grübchen\n1000,3,new grease", "Grübchen"),
        ("hours,units,Befund\n310,1,Grübchen\n520,2,Grübchen\n1000,3,", "Grübchen"),
        ("ttf,n,x\n310,1,\n520,2,\n1000,3,rig fault", ""),
        ("hours,n,status\n310,1,kaputt\n520,2,kaputt\n1000,3,heil", "kaputt"),
    ],
)
def test_where_other_failures_could_be_counted_the_flag_is_named_and_works(run, text, value):
    outcome = run(text)
    said = outcome.err if outcome.code else outcome.out
    column = re.search(r"--failures-column '[^']*'", said)
    flags = [*(shlex.split(column[0]) if column else ()), "--failed-value", value]
    assert "--failed-value" in said and "--failed-value" in run(text, "--format", "csv").err
    assert counts(run(text, "--format", "json", *flags)) == RIGHT


def test_a_remark_does_not_stop_a_test_without_failures(run):
    assert "None of 6 units failed" in run("hours,units,remark\n400,2,\n600,4,new grease").out


def test_large_whole_numbers_are_not_asked_about(run):
    assert "None of 6 units failed" in run("hours,units,price\n400,2,120\n600,4,340").out
    assert run("hours,units,kaputt\n400,20,12\n600,40,15").code == 2
    text = "hours,status,Stück\n310,F,10\n520,F,20\n1000,S,30"
    assert "2 of 3 units failed" in (said := run(text).out) and "--units-column 'Stück'" in said
    assert "30 of 60 units failed" in run(text, "--units-column", "Stück").out


INSPECTED = stats.CensoredData(
    uncensored=[700], left=[300] * 2, interval=[(300, 600)] + [(600, 1200)] * 4, right=[1200] * 9
)


@pytest.mark.parametrize(
    "text",
    [
        "n,Last Inspected,State,End Time\n2,0,F,300\n1,300,F,600\n4,600,F,1200\n1,700,F,700\n"
        "9,1200,S,1200",
        "Start,End,Frequency\n*,300,2\n300,600,1\n600,1200,4\n700,700,1\n1200,*,9",
        "from (h);to (h);units;failures\n0;300;2;2\n300;600;1;1\n600;1200;13;4\n700;700;1;1",
        "hours,last good (days),units,failures\n300,,2,2\n600,12.5,1,1\n1200,25,13,4\n"
        "700,29.16666666666,1,1",
        "lower,upper,count\n0 h,300 h,2\n300 h,600 h,1\n25 d,50 d,4\n700 h,700 h,1\n1200 h,inf,9",
    ],
)
def test_failures_found_at_inspections_are_fitted_as_intervals(run, text):
    shape, _, scale = stats.weibull_min.fit(INSPECTED, floc=0)
    result = figures(run(text, "--format", "json"))
    assert (result["units"], result["failures"]) == (17, 8)
    assert (result["shape"], result["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert result["b10_lower"] < result["b10"] < result["b10_upper"]


def test_a_start_under_any_heading_is_not_passed_over(run):
    text = "x,hours,units,failures\n0,300,2,2\n300,600,1,1\n600,1200,13,4\n700,700,1,1"
    assert "--start-column 'x'" in run(text).err
    shape = figures(run(text, "--start-column", "x", "--format", "json"))["shape"]
    assert shape == pytest.approx(stats.weibull_min.fit(INSPECTED, floc=0)[0], rel=1e-4)
    apart = run("seen (h),hours,status\n250,310,F\n400,520,F\n900,1000,S", "--time-column", "hours")
    assert "--start-column 'seen (h)'" in apart.out + apart.err


def test_a_list_of_lives_with_counts_has_all_failed(run):
    outcome = run("hours to failure,units\n310,1\n520,2", "--format", "json")
    assert counts(outcome) == RIGHT[:2]


FATES = [
    {"failures": [1, 2, 0]},
    {"status": ["F", "F", "S"]},
    {"censored": ["no", "no", "yes"]},
    {"failure mode": ["cage", "ball", ""]},
    {"suspensions": [0, 0, 3]},
]
SPARE = {"id": ["b1", "b2", "b3"], "rpm": [6000] * 3, "operator": ["Li", "Wu", "Li"], "z": [""] * 3}


@settings(max_examples=150, phases=[Phase.generate])
@given(
    st.sampled_from(FATES), st.lists(st.sampled_from(list(SPARE)), unique=True), st.integers(0, 999)
)
def test_no_heading_order_or_spare_column_changes_a_life_table_in_silence(
    tmp_path_factory, fates, spare, seed
):
    rng, path = random.Random(seed), tmp_path_factory.mktemp("life") / "a.csv"
    columns = {"hours": [310, 520, 1000], "units": [1, 2, 3]} | fates | {k: SPARE[k] for k in spare}
    strange = ["Spalte", "栏", "remark x", "info", "misc", "data", "value"]
    order = rng.sample(range(3), 3)
    shuffled = {
        strange.pop() if rng.random() < 0.25 else name: [columns[name][row] for row in order]
        for name in rng.sample(list(columns), len(columns))
    }
    path.write_text(table(**shuffled), encoding="utf-8")
    try:
        found = life_table_of(read_life_table(path, LifeColumns(), TableOptions()).specimens)
    except InputError:
        assert shuffled.keys() != columns.keys()
    else:
        assert list(zip(found.times, found.units, found.failures, strict=True)) == RIGHT


LIVES = {"A": [210, 340, 420, 515, 610], "B": [900, 1350, 1700, 2100, 2600]}
BATCHES = "batch,life (h)\n" + "".join(f"{b},{n}\n" for b in LIVES for n in LIVES[b])


def test_batches_are_fitted_apart_and_compared(run, tmp_path):
    result = figures(run(BATCHES, "--format", "json", "--report", tmp_path / "a.html"))
    for group, (batch, lives) in zip(result["groups"], LIVES.items(), strict=True):
        shape, _, scale = stats.weibull_min.fit(lives, floc=0)
        assert group["conditions"] == {"batch": batch}
        assert (group["shape"], group["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert result["p_value"] < 0.01
    assert "Their lives differ" in (tmp_path / "a.html").read_text(encoding="utf-8")
    rows = csv.DictReader(run(BATCHES, "--format", "csv").out.splitlines())
    assert [(row["group"], row["failures"]) for row in rows] == [("batch A", "5"), ("batch B", "5")]
    assert "10 of 10 units failed. B10" in run(BATCHES, "--group-column", "none").out
    alike = "lot,life\n" + "".join(f"{lot},{n + lot}\n" for lot in (1, 2) for n in LIVES["A"])
    assert "does not show that their lives differ" in run(alike).out


def test_an_unknown_column_is_pooled_and_named_only_where_the_lives_differ(run):
    text = BATCHES.replace("batch", "supplier")
    pooled = run(text).out
    assert "10 of 10 units failed. B10" in pooled and "--group-column 'supplier' fits" in pooled
    assert "Their lives differ" in run(text, "--group-column", "supplier").out
    alike = "supplier,life\n" + "".join(f"{name},{n}\n" for name in "AB" for n in LIVES["A"])
    assert "--group-column" not in run(alike).out


def test_a_name_that_was_guarded_from_spreadsheets_comes_back(run):
    groups = figures(run(BATCHES.replace("A,", "'-7,"), "--format", "json"))["groups"]
    assert groups[0]["conditions"] == {"batch": "-7"}


HEADER = (
    "test,bench,specimen,hours,status,mode,bearing_type,batch,rpm,radial_load,axial_load,"
    "equivalent_load,rating,rolling_element,lubricant,operator,started,finished,bridged_hours,"
    "channel,notes"
)


def listing(*rows):
    names = HEADER.split(",")
    usual = {"test": "test", "bench": "bench", "started": "2026-03-01T08:00:00Z"}
    filled = (usual | {"specimen": n} | row for n, row in enumerate(rows, 1))
    return "\n".join(
        [HEADER, *(",".join(str(row.get(name, "")) for name in names) for row in filled)]
    )


def test_the_table_of_test_list_reads_as_it_is(run):
    rows = [
        {"hours": 310, "status": "failed", "mode": "outer", "bridged_hours": 2},
        *[{"hours": 520, "status": "failed", "bench": "b2", "operator": "李", "channel": 1}] * 2,
        *[{"hours": 1000, "status": "suspended", "notes": "no remarks", "bridged_hours": 0}] * 2,
        {"hours": 1000, "status": "running"},
        {"hours": 0, "status": "running"},
    ]
    outcome = run(listing(*rows), "--format", "json")
    assert counts(outcome) == RIGHT
    assert "1 of the units are still running, and count as suspended so far" in outcome.err
    assert "None of 1 units failed" in run(listing(rows[-2])).out


@pytest.mark.parametrize(
    "key", ["bearing_type", "batch", "rpm", "radial_load", "axial_load", "equivalent_load"]
)
def test_specimens_are_pooled_only_where_their_conditions_agree(run, key):
    rows = [{"hours": 100 * n, "status": "failed", key: 10} for n in (1, 2, 3)]
    rows += [{"hours": 900, "status": "suspended", key: 20}, {"hours": 50, "status": "running"}]
    groups = figures(run(listing(*rows), "--format", "json"))["groups"]
    assert [(g["method"], g["units"]) for g in groups] == [
        ("weibull", 3),
        ("zero_failure", 1),
        ("zero_failure", 1),
    ]


def test_b10_stands_beside_the_rating_life(run):
    flags = ["--rating", 20, "--equivalent-load", 4, "--rpm", 6000, "--format", "json"]
    outcome = run(MIXED, *flags)
    result = figures(outcome)
    assert result["l10h"] == pytest.approx(125e6 / 360_000) and "balls" in outcome.err
    assert result["b10_over_l10h"] == pytest.approx(result["b10"] / result["l10h"])
    in_minutes = figures(run(MIXED.replace("hours", "minutes"), *flags))
    assert in_minutes["b10_over_l10h"] == pytest.approx(result["b10_over_l10h"] / 60)
    rated = {"rating": 16, "equivalent_load": 2, "rpm": 1000, "rolling_element": "roller"}
    text = listing(*[{"hours": 900, "status": "suspended"} | rated] * 4)
    assert figures(run(text, "--format", "json"))["l10h"] == pytest.approx(1024e6 / 60_000)
    assert "cannot tell whether the bearings reach it" in run(text).out
    assert "differs from the table's" in run(text, "--rpm", 900).err
    assert (
        "L10h needs the equivalent load.\nL10h needs the speed." in run(MIXED, "--rating", 20).err
    )


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        ("inspection (h),units,failures\n310,1,1\n520,2,2\n1000,3,0", [], "taken as exact"),
        ("ok at (h),failed at (h)\n100,310\n400,520\n700,900", [], "fitted as intervals"),
        ("sound at,hours,status\n100,310,F\n400,520,F\n900,900,S", [], "fitted as intervals"),
        ("hours,cause\n310,cage\n520,rig fault\n900,suspended", [], "failure by 'rig fault'"),
        ("hours,status\n310,F\n520,Failed\n900,S", ["--failed-value", "F"], "by 'failed'"),
    ],
)
def test_a_reading_that_moves_b10_is_named_in_the_result(run, text, flags, said):
    assert said in " ".join(run(text, *flags).out.split())


def test_counts_are_never_taken_for_the_times_beside_ranges(run):
    outcome = run("hours,failures\n0-200,1\n200-400,2\n400-600,3", "--failures-column", "all")
    assert outcome.code == 2 and "holds ranges" in outcome.err
