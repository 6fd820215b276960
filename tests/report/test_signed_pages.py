"""The pages of a life test report that a laboratory signs."""

import json
import re
from base64 import b64decode
from unittest.mock import patch

import pytest
from playwright.sync_api import expect

from monitor.errors import InputError
from monitor.report.clock import Clock
from monitor.report.life_log import log_rows
from monitor.report.logo import MOST_BYTES, embedded_logo
from monitor.times import format_time, parse_time, time_zone
from tests.daemon.bench import Bench
from tests.processes import MINUTE, START
from tests.report.helpers import order, plot_labels, report, signed, words
from tests.trends import failing, healthy

PNG = b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
DETAILS = {
    "bearing_type": "7008AC",
    "rpm": 6000,
    "radial_load": 4,
    "axial_load": 5,
    "equivalent_load": 10,
    "rating": 12,
    "lubricant": "L-AN32",
    "operator": "王建国",
    "client": "洛阳轴承厂",
    "report_number": "LT-14",
}
NAMES = ("T1", "T2", "T3")


def span(first, last):
    return "/".join(format_time(START + minute * MINUTE) for minute in (first, last))


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """Three tests of three batches, each with S1 to S4 and an hour with no data. T0 is void."""
    with Bench(tmp_path_factory.mktemp("state")) as ready:
        for index, name in enumerate(("T0", *NAMES)):
            first, length = 1000 * index, 100 + 60 * index
            details = DETAILS | {"batch": f"<br>{index}", "conclusion": f"结论{index}。" * 30}
            specimens = dict.fromkeys(("S1", "S2", "S3", "S4"))
            ready.now = START + (first + 900) * MINUTE
            order(ready, "start_test", first, test=name, specimens=specimens, details=details)
            ready.play(healthy(50), first + 1)
            ready.play(failing(length), first + 111)
            order(ready, "finish_test", first + 110 + length, failed={"S2": "outer race"})
        order(ready, "void_test", test="T0", note="试验台有误")
        order(ready, "correct_test", test="T2", stopped=[span(2050, 2110)])
        ready.settle()
        yield ready


@pytest.fixture
def run(bench, cli, tmp_path):
    """A command on that store."""
    (config := tmp_path / "monitor.toml").write_text(f"state_dir = '{bench.folder}'")
    return lambda *arguments: cli(*arguments, "--config", config)


@pytest.fixture
def written(run, tmp_path):
    def write(*arguments):
        outcome = run("test", "report", *arguments, "--report", tmp_path / "r.html")
        assert outcome.code == 0, outcome.err
        return (tmp_path / "r.html").read_text(encoding="utf-8")

    return write


@pytest.mark.parametrize("language", ["en", "zh"])
def test_three_tests_are_signed_by_page_2(bench, tmp_path, page, language):
    (logo := tmp_path / "logo.png").write_bytes(PNG)
    head = {"laboratory": "轴承试验室", "logo": logo}
    report(bench, *NAMES, language=language, report=head).write(tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    expect(page.locator("header")).to_have_text("轴承试验室")
    assert page.locator("header img").evaluate("img => img.naturalWidth") == 1
    expect(page.locator(".legendtext").first).to_contain_text("<br>1")
    page.add_style_tag(content=".signatures ~ * { display: none }")
    expect(page.locator(".level:visible")).to_have_count(0)
    expect(page.locator(".signatures")).to_be_visible()
    assert page.pdf(prefer_css_page_size=True).count(b"/MediaBox") == 2


def test_what_is_signed_has_the_head_the_specimens_and_the_pauses(bench):
    text = signed(report(bench, *NAMES, time_zone="Asia/Shanghai").html())
    for said in (
        "Client 洛阳轴承厂 Report number LT-14",
        "Time zone Asia/Shanghai (UTC+08:00)",
        "S2 T1 <br>1 4.5 1.0 failed outer race",
        "S2 T2 <br>2 4.5 – failed outer race",
        "T1 2026-03-02 09:30 2026-03-02 10:30 1.0 no data: counted as running",
        "T2 2026-03-03 02:10 2026-03-03 03:10 1.0 recorded stop: not counted",
        "For 8 specimens, up to 1.0 hours with no data were counted as running.",
        "3 of 12 units failed, in 3 groups",
        "T3: 结论3。",
    ):
        assert said in text


def test_one_test_has_b10_beside_l10h_and_its_weibull_plot(bench):
    html = report(bench, "T1").html()
    # One failure among four at 4.5 h, with a shape of 1.5, and 1.2³ million turns at 6000 rpm.
    b10 = 4.5 * (4 * 0.10536) ** (1 / 1.5)
    assert f"B10 is {b10:.3g} hours (90% bounds: " in signed(html)
    assert "The rating life L10h is 4.8 hours." in signed(html)
    assert {"90% bounds", "L10h"} <= set(plot_labels(html.partition("<h2 class=appendix>")[0]))


def test_it_names_no_flag_or_setting_and_has_one_zone(bench):
    text = words(report(bench, "T0", *NAMES, time_zone="-05:00").html())
    assert not re.search(r"--\w|`|\w_\w|\bprofile\b|\d:\d\dZ|\dT\d", text)
    assert re.findall(r"UTC\S*", text) == ["UTC-05:00"]
    assert "Recorded stops: none → 2026-03-02 13:10 to 2026-03-02 14:10" in text


def test_a_reply_that_0_2_0_stored_shows_in_the_reports_zone():
    said = "T corrected: started: 2026-03-01T08:00:00Z -> 2026-03-01T09:30:00.250Z"
    log = [{"time": START, "action": "correct_test", "message": said}]
    (row,) = log_rows(log, Clock(time_zone("Asia/Shanghai")))
    assert row["what"] == "T corrected: started: 2026-03-01 16:00 -> 2026-03-01 17:30"


def test_summer_time_is_said():
    times = [parse_time(f"2026-{month}-01") for month in ("03", "04")]
    clock = Clock(time_zone("Europe/Berlin"))
    assert clock.zone_name(times) == "Europe/Berlin (UTC+01:00, UTC+02:00)"
    assert [clock.when(time) for time in times] == ["2026-03-01 01:00", "2026-04-01 02:00"]


def test_a_void_test_says_so_and_enters_no_b10(bench):
    alone = words(report(bench, "T0").html())
    assert "Life test report: T0 (void)" in alone and "The test T0 is void." in alone
    assert "There is no B10" in alone and "Weibull plot" not in alone
    among, without = (signed(report(bench, *names).html()) for names in (("T0", "T1"), ("T1",)))
    assert "The test T0 is void." in among and "结论0" not in among
    assert among.partition("Life 1 of 4")[2] == without.partition("Life 1 of 4")[2] != ""


@pytest.mark.parametrize("flags", [[], ["--shape", 1.1, "--confidence", 0.8]])
def test_its_b10_is_that_of_lifetest_on_the_list(run, written, tmp_path, flags):
    flags = [*flags, "--group-column", "none"]
    listing = run("test", "list", "--all", "--format", "csv").out
    (lives := tmp_path / "lives.csv").write_text(listing, encoding="utf-8")
    outcome = run("lifetest", lives, "--format", "json", *flags)
    assert "Left out 4 of the rows, whose test is void." in outcome.err
    assert "For 8 specimens, up to 1.0 hours with no data were counted as running." in outcome.err
    found = json.loads(outcome.out)
    assert (found["units"], found["failures"]) == (12, 3)
    text = signed(written(*NAMES, *flags))
    assert (
        "B10 is {b10:.3g} hours ({confidence:.0%} bounds: {b10_lower:.3g} to".format(**found)
        in text
    )
    assert "The specimens are pooled, although they differ in: Batch." in text


def test_groups_with_long_conditions_go_by_numbers(written):
    html = written(*NAMES, "--group-column", "batch", "--group-column", "test")
    assert "Batch <br>1, Test T1" in plot_labels(html)
    with patch("monitor.report.life_result.LONGEST_LABEL", 10):
        html = written(*NAMES, "--group-column", "batch", "--group-column", "test")
    assert "Group 1" in plot_labels(html) and "Group 1: Batch <br>1, Test T1" in signed(html)


def test_one_report_may_have_a_head_of_its_own(written):
    text = signed(written(*NAMES, "--report-number", "LT-15", "--conclusion", "<b>合格</b>"))
    assert "Report number LT-15" in text and "Conclusion <b>合格</b> Signatures" in text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--rating", 13], "differs from the record's 12"),
        (["--group-column", "bach"], "did you mean 'batch'"),
        (["--confidence", 90], "such as 0.9"),
    ],
)
def test_a_wrong_choice_is_refused(run, tmp_path, flags, cause):
    outcome = run("test", "report", "T1", "--report", tmp_path / "r.html", *flags)
    assert outcome.code == 2 and cause in outcome.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "is not a file that exists"),
        (PNG + bytes(MOST_BYTES), "is over 2 MB"),
        (PNG[:40], "is not a whole PNG"),
        (b"", "is not a whole PNG"),
        (b"<html><svg/></html>", "is not a whole PNG"),
    ],
    ids=["missing", "huge", "cut", "empty", "html"],
)
def test_a_bad_logo_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "logo.png").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        embedded_logo(tmp_path / "logo.png")


def test_an_svg_logo_shows_and_runs_no_script(bench, tmp_path, page):
    (logo := tmp_path / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20" onload="top.ran = 1">'
        "<script>top.ran = 1</script></svg>"
    )
    report(bench, "T0", report={"logo": logo}).write(tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    assert page.locator("header img").evaluate("img => [img.naturalWidth, top.ran]") == [30, None]
