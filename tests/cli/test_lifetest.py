"""`lifetest` on the papers' printed data, and on tables as test labs write them."""

import csv
import json

import pytest

YAO = "hours,units\n422,2\n539,4\n602,2\n770,4\n847,4\n924,4\n"
MIXED = "hours,units,failures\n310,1,1\n520,2,2\n1000,3,0\n"


@pytest.fixture
def run(cli, tmp_path):
    def lifetest(text, *flags, encoding="utf-8"):
        (tmp_path / "test.csv").write_text(text, encoding=encoding)
        return cli("lifetest", tmp_path / "test.csv", *flags)

    return lifetest


def figures(outcome):
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def test_the_papers_test_in_every_format(run):
    result = figures(run(YAO, "--c", 5, "--format", "json"))
    assert [round(row["reliability"], 4) for row in result["rows"]] == [
        0.9589, 0.9552, 0.9454, 0.9386, 0.9183, 0.8769,
    ]  # fmt: skip
    assert result["reference_time"] == 602
    assert result["rows"][-1]["absolute"] == pytest.approx(0.8990, abs=1e-4)
    assert result["b10_lower"] < result["b10"]
    rows = list(csv.DictReader(run(YAO, "--c", 8, "--format", "csv").out.splitlines()))
    assert [float(row["reliability"]) for row in rows] == [row["c_8"] for row in result["rows"]]
    assert "Reliability at 924 hours is 0.8769" in run(YAO).out


def test_failure_lives_give_the_weibull_of_chen_2022(run):
    result = figures(run("life\n1864\n1615\n703\n983\n2374\n", "--format", "json"))
    assert (result["shape"], result["scale"]) == pytest.approx((2.798, 1700.8), rel=1e-4)
    assert result["b10_lower"] < result["b10"] < result["b10_upper"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Failures;Units;Time [h]\n;3;1000,0\n2;2;520,0\n1;1;310,0\n", []),
        ("id,hours,status\na,310,F\nb,520,failed\nc,520,F\nd,1000,S\ne,1000,S\nf,1000,ok\n", []),
        ("Hours,Failures,Suspensions\n310,1,0\n520,2,0\n1000,0,3\n", []),
        ("hours,units,failures,result\n310,1,,failed\n520,2,,failed\n1000,3,,passed\n", []),
        ("hours,n,censored\n310,1,0\n520,2,0\n1000,3,1\n", []),
        ("hours,qty,failed\n310,1,yes\n520,2,yes\n1000,3,no\n", []),
        ("序号,试验时间(小时),样本数,失效数\n1,310,1,1\n2,520,2,2\n3,1000,3,0\n", []),
        (
            "a,b,c\n310,1,1\n520,2,2\n1000,3,0\n",
            ["--time-column", "a", "--units-column", "B", "--failures-column", "3"],
        ),
    ],
)
def test_one_test_written_in_several_ways(run, text, flags):
    expected = figures(run(MIXED, "--format", "json"))
    assert (
        figures(run(text, "--format", "json", *flags, encoding="gbk"))["rows"] == expected["rows"]
    )


def test_a_test_that_stopped_at_its_first_failure_assumes_a_shape(run):
    outcome = run("hours,units,failures\n500,4,1\n", "--format", "json")
    assert figures(outcome)["assumed_shape"] == 1.5
    assert figures(outcome)["scale"] == pytest.approx(500 * 4 ** (1 / 1.5))
    assert "--shape" in outcome.err


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("hours,units,broken\n310,1,1\n520,2,0\n", [], "--failures-column 'broken'"),
        ("hours,units,remark\n310,1,ring spalled\n520,2,fine\n", [], "--failures-column 'remark'"),
        ("hours,failures,set\n310,1,4\n520,0,4\n", [], "--units-column 'set'"),
        ("hours\n310\n520\n", [], "--failures-column all"),
        ("310,1\n520,0\n", [], "--time-column"),
        ("hours,status\n310,F\n520,maybe\n", [], "row 3 has 'maybe'"),
        ("hours,units\n310,2\n520,\n600,1\n", [], "row 3 has no 'units'"),
        ("hours,units\n310,2.5\n", [], "whole number"),
        ("hours,units\n0,2\n", [], "above 0"),
        ("hours,units,failures\n310,1,2\n", [], "2 failures among 1 units"),
        (YAO, ["--c", 1], "c above 1"),
        (YAO, ["--c", "nan"], "c above 1"),
        (YAO, ["--theta", 2], "0 to 1"),
        (YAO, ["--shape", 0], "shape is 0"),
        (MIXED, ["--confidence", 90], "such as 0.9"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused(run, text, flags, cause):
    outcome = run(text, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(("text", "plot"), [(YAO, "Sensitivity to c"), (MIXED, "Weibull plot")])
def test_report(run, tmp_path, text, plot):
    outcome = run(text, "--report", tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert plot in page and outcome.out.splitlines()[0] in page


def test_gaps_and_void_rows_are_said_in_a_list_that_was_retyped(run):
    rows = "1#,310,failed,14\n1#,520,failed,0\n2#,600,suspended,0\n9,12,Void,0\n"
    outcome = run("Specimen,Hours,STATUS,Bridged hours\n" + rows)
    assert "2 of 3 units failed" in outcome.out and "whose test is void" in outcome.out
    assert "For 1 specimen, 14.0 hours with no data were counted as running" in outcome.out


def test_the_report_never_replaces_the_table(run, tmp_path):
    assert run(YAO, "--report", tmp_path / "test.csv").code == 2
    assert (tmp_path / "test.csv").read_text() == YAO
