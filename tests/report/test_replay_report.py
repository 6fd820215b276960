"""`replay --report`, and the page that every report is built on."""

import hashlib
import json
import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from monitor.errors import InputError
from monitor.report.page import Page
from tests.trends import failing, healthy
from tests.web.bench import FAILING, HEALTHY

HOSTILE = "</script><!--<a href='x'>轴承<br></a><img src=x onerror=window.hit=1>&amp;"


def test_a_report_opens_by_itself_and_tells_the_story(tmp_path, cli, page):
    trend, report = tmp_path / "rig 7.csv", tmp_path / "report.html"
    rows = (f"{minute},{rms}\n" for minute, rms in enumerate([*HEALTHY, *FAILING]))
    trend.write_text("minute,rms\n" + "".join(rows))
    arguments = "--format", "csv", "--set", "method.segment=50", "--report", report
    outcome = cli("replay", trend, *arguments)
    first_s4 = next(row for row in outcome.out.splitlines() if ",S4," in row).split(",")[1]

    page.goto(report.as_uri())
    expect(page.locator("h1")).to_contain_text("rig 7")
    expect(page.locator(".verdict")).to_contain_text(f"First reached S4 at minute {first_s4},")
    expect(page.locator(".plot .main-svg:first-child")).to_have_count(2)
    expect(page.get_by_text("S4 below -30")).to_be_visible()
    segments = page.locator("figure", has=page.get_by_text("Segments", exact=True))
    expect(segments.locator("tbody tr")).to_have_count(3)
    expect(page.locator("tr", has_text="method.segment")).to_contain_text("50700")
    expect(page.get_by_text(hashlib.sha256(trend.read_bytes()).hexdigest())).to_be_visible()


def test_whatever_a_page_is_given_shows_as_text(tmp_path, page):
    report = Page(HOSTILE, HOSTILE)
    report.heading(HOSTILE)
    report.text(HOSTILE)
    report.form({HOSTILE: HOSTILE})
    report.table([{HOSTILE: HOSTILE}], HOSTILE)
    report.figure({"data": [{"y": [1, 2], "name": HOSTILE, "showlegend": True}]}, HOSTILE)
    report.write(tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.get_by_text(HOSTILE, exact=True)).to_have_count(11)
    assert page.locator("img, a").count() == 0


def test_a_report_of_several_channels_puts_the_worst_first(tmp_path, cli):
    for name, values in {"a": HEALTHY[:2], "b": HEALTHY, "c": [*HEALTHY, *FAILING]}.items():
        rows = (f"{1_772_352_000 + 60 * i},{rms}\n" for i, rms in enumerate(values))
        (tmp_path / f"{name}.csv").write_text("time,rms\n" + "".join(rows))
    assert cli("replay", tmp_path / "*.csv", "--report", tmp_path / "r.html").code == 0
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "1 reached S4, 1 stayed in S1 or S2, 1 could not be graded." in html
    assert html.index("<h2>c</h2>") < html.index("<h2>b</h2>") < html.index("<h2>a</h2>")


def test_no_line_and_no_bar_crosses_a_gap_in_a_thinned_history(tmp_path, cli):
    minutes = [*range(2503), *range(6500, 8000)]
    rows = zip(minutes, failing(2503) + healthy(1500), strict=True)
    (trend := tmp_path / "t.csv").write_text(
        "minute,rms\n" + "".join(f"{m},{v}\n" for m, v in rows)
    )
    assert cli("replay", trend, "--report", tmp_path / "r.html").code == 0
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    figure = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
    drawn = [t for t in figure["data"] if t["name"] in ("RMS", "S4", "ratio", "PMRR") and t["x"]]
    assert {trace["name"] for trace in drawn} == {"RMS", "S4", "ratio", "PMRR"}
    for trace in drawn:
        for (x, y), (next_x, next_y) in pairwise(zip(trace["x"], trace["y"], strict=True)):
            assert None in (y, next_y) or (x < 2503) == (next_x < 2503), trace["name"]


def test_of_one_files_channels_in_alarm_the_worst_is_named(tmp_path, cli):
    columns = [healthy(100) + healthy(30, level=level) for level in (6, 12, 3)]
    rows = "".join(f"{m},{a},{b},{c}\n" for m, (a, b, c) in enumerate(zip(*columns, strict=True)))
    (tmp_path / "rig.csv").write_text("minute,rms_1,rms_2,rms_3\n" + rows)
    said = "rig.csv: Of the 2 channels in alarm on this bench, rms_2 is worst, at 4.0 times"
    assert said in cli("replay", tmp_path / "rig.csv").out
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("rms\n" + "\n".join(map(str, failing())))
    assert "is worst" not in cli("replay", tmp_path / "a.csv", tmp_path / "b.csv").out


def test_a_page_that_cannot_be_written_says_so(tmp_path):
    with pytest.raises(InputError, match="folder that exists"):
        Page("title").write(tmp_path / "missing" / "page.html")
