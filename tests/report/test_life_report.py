"""The report of life tests, from what a daemon stored or a file brought in."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from monitor.file_options import TrendOptions
from monitor.files.feature_history import read_history
from monitor.lifetests import hours, tables
from monitor.lifetests.course import courses
from monitor.store import records
from tests.daemon.bench import Bench
from tests.processes import MINUTE, START
from tests.report.helpers import order, report, words
from tests.trends import failing, healthy

HOSTILE = '"; } <img src=x> 轴承'


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, method={"segment": 50}) as ready:
        yield ready


def test_it_prints_on_a4_with_all_that_is_on_record(bench, tmp_path, page):
    details = {
        "operator": "王建国",
        "notes": HOSTILE,
        "rating": 20,
        "equivalent_load": 2,
        "rpm": 1000,
    }
    order(
        bench, "start_test", 0, test=HOSTILE, specimens={"轴承-1": "a", "B2": "b"}, details=details
    )
    bench.play(healthy(100), 1)
    bench.play(failing(140), 161)
    bench.play(healthy(100), 1, "bench/b")
    bench.play(healthy(140), 161, "bench/b")
    order(bench, "found", channel="a", finding="bearing_damage", by="李娜", note="3 mm")
    order(bench, "finish_test", 300, failed={"轴承-1": "外圈剥落"})
    order(bench, "correct_test", test=HOSTILE, details={"batch": "7"}, by="李娜", note="forgotten")
    report(bench, HOSTILE).write(tmp_path / "report.html")

    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(f"Life test report: {HOSTILE}")
    expect(page.locator(".plot .main-svg:first-child")).to_have_count(6)
    text = words(page.content())
    for said in (
        "After 5.0 running hours, 1 of 2 specimens failed: 轴承-1 (外圈剥落).",
        "The rating life L10h is 16,666.7 hours.",
        "B2 5.0 1.0 suspended",
        "Found by 李娜: bearing damage. 3 mm",
        "Batch: none → 7 Note: forgotten",
        "claims no conformity",
        "Approved by",
    ):
        assert said in text
    assert page.locator("img").count() == 0
    assert page.evaluate("[...document.querySelectorAll('table')].every(t => t.offsetWidth <= 672)")
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\.?\d* (\d+)", page.pdf(prefer_css_page_size=True))
    assert 3 <= len(sheets) <= 7
    assert np.array(sheets, dtype=int) == pytest.approx(
        np.tile([595, 842], (len(sheets), 1)), abs=1
    )


def test_the_course_is_the_daemons_own_with_what_operators_did(bench):
    bench.play(healthy(50, level=9), -50)
    order(bench, "start_test", 0, test="T", specimens={"B": None})
    bench.play(healthy(120) + [0.01] * 40 + healthy(60, 1) + healthy(20, level=4.5))
    bench.now = START + 240 * MINUTE
    order(bench, "accept", channel="a")
    bench.now += 200 * MINUTE
    bench.play(healthy(90, level=4.5) + healthy(23, level=12), 241)
    bench.settle()
    db = bench.store.db
    test = tables.named(db, "T")
    (course,) = courses(db, test, hours.timeline(db, test))
    live = {r.time: r.level or 0 for r in bench.readings()}
    assert course.levels.tolist() == [live[time] for time in course.times.tolist()]
    assert course.rms.size == 313 and course.hours[-1] == pytest.approx(313 / 60)
    *whole, last = course.segments
    stored = records.latest(db, 1, "segment", since=START)
    assert [s.variation_probability for s in whole] == [s["variation_probability"] for s in stored]
    assert (last.samples, last.variation_probability) == (5, 1)
    assert "The vibration of sensor a was accepted as normal." in words(report(bench, "T").html())


def test_tests_that_are_running_or_empty_and_hours_that_add_up(bench):
    order(bench, "start_test", 0, test="T1", specimens={"A": None, "B": None})
    assert "so far has no samples" in words(report(bench, "T1").html())
    bench.play(healthy(1), 1)
    assert "No sample was graded" in words(report(bench, "T1").html())
    bench.play(healthy(119), 2)
    order(bench, "finish_test", 120)
    order(bench, "start_test", 200, test="T2", specimens={"B": None})
    bench.play(healthy(60), 201)
    text = words(report(bench, "T2", "T1", "T2").html())
    assert "Interim report: the test T2 is still running." in text
    assert "None of 2 specimens failed. With 90% confidence B10 is at least" in text
    assert "A T1 2.0 – suspended – B T2 3.0 2.0 running" in text


def test_short_lives_from_files_get_segments_and_scipys_weibull(tmp_path, cli):
    (config := tmp_path / "monitor.toml").write_text('state_dir = "state"')
    lengths = {"X1": 120, "X2": 156, "X3": 72}
    for name, length in lengths.items():
        rows = "".join(f"{m},{v}\n" for m, v in enumerate(failing(length), 1))
        (file := tmp_path / f"{name}.csv").write_text("minute,rms\n" + rows)
        assert cli("test", "import", file, "--failed", name, "--config", config).code == 0
    out = tmp_path / "r.html"
    assert cli("test", "report", *lengths, "--report", out, "--config", config).code == 0
    text = words(out.read_text(encoding="utf-8"))
    shape, _, scale = stats.weibull_min.fit([n / 60 for n in lengths.values()], floc=0)
    b10 = float(re.search(r"3 of 3 specimens failed. B10 is ([\d.]+) hours", text)[1])
    assert b10 == pytest.approx(stats.weibull_min.ppf(0.1, shape, scale=scale), rel=5e-3)
    assert "Weibull plot" in text and "A segment has 15 samples in place of 700" in text
    assert text.count("It would have raised 1 alarm.") == 3 and "has no dates" in text
    refused = cli("test", "report", "X1", "--report", config, "--config", config)
    assert refused.code == 2 and "would overwrite" in refused.err


def test_an_exported_life_does_not_age_in_its_stops(bench, tmp_path, cli):
    order(bench, "start_test", 0, test="T", specimens={"B": None})
    values = np.array(healthy(300)) * (1 + np.exp((np.arange(300) - 280) / 30))
    bench.play([*values[:100], *[0.01] * 200, *values[100:]])
    bench.settle()
    (config := tmp_path / "monitor.toml").write_text('state_dir = "."')
    (life := tmp_path / "life.csv").write_text(cli("export", "--test", "T", "--config", config).out)
    history, notes = read_history(life, ["rms"], "minutes", TrendOptions())
    assert history.ages.tolist() == list(range(1, 300)) and "200 samples of a stop" in notes[-1]
    assert "(200 stopped)" in cli("replay", life).out
    model = "--model", tmp_path / "model.json"
    assert cli("covariate", "fit", life, "--covariate", "rms", "--threshold", 6, *model).code == 0
    assert cli("covariate", "assess", life, *model).code == 0
