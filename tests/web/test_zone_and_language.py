"""`time_zone` and `language` on the page, in Chromium. The browser itself is in Shanghai."""

import json
import re
from contextlib import closing, contextmanager
from datetime import datetime
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from monitor.settings import Settings
from monitor.times import HOUR, parse_time, time_zone
from monitor.web import start_web
from tests.daemon.bench import Bench
from tests.daemon.test_parts import samples as with_evidence
from tests.processes import MINUTE, START, running
from tests.trends import healthy
from tests.web.bench import SETTINGS
from tests.web.test_planning import refresh
from tests.web.test_routes import WELL

SUMMER_TIME_ENDS = parse_time("2025-10-26T01:00Z")  # in Berlin, at 03:00


@contextmanager
def served(bench, page, address="", **settings):
    """The page of a store, with settings and health that the test can change as a reload would."""
    now = SimpleNamespace(settings=settings, health=WELL)
    fixed = {"state_dir": bench.folder, "http": {"listen": "127.0.0.1:0"}}
    web = start_web(lambda: Settings.model_validate(fixed | now.settings), lambda: now.health, None)
    with closing(web):
        page.goto(f"{web.url}/#{address}")
        yield now


@pytest.fixture(scope="module")
def autumn(tmp_path_factory):
    """A sample a minute, from three hours before summer time ends to three after."""
    with Bench(tmp_path_factory.mktemp("autumn")) as bench:
        bench.play(healthy(361), first=(SUMMER_TIME_ENDS - 3 * HOUR - START) // MINUTE)
        yield bench


def test_plots_and_text_follow_the_zone_as_it_is_changed(autumn, page):
    def expect_plotted(start, end):
        edges = "document.getElementById('history-plot').layout?.xaxis.range.join().slice(0, 40)"
        page.wait_for_function(f"() => {edges} == '{start}:00.000,{end}'")

    with served(autumn, page, "bench/a") as now:
        expect(page.locator("#about")).to_contain_text("Asia/Shanghai, this browser's zone")
        expect_plotted("2025-10-26 06:00", "2025-10-26 12:00")
        for zone, name, start, end in (
            ("UTC-3:30", "UTC-03:30", "2025-10-25 18:30", "2025-10-26 00:30"),
            ("Europe/Berlin", "Europe/Berlin", "2025-10-26 00:00", "2025-10-26 05:00"),
        ):
            now.settings = {"time_zone": zone}
            refresh(page)
            expect(page.locator("#about")).to_contain_text(f"Times are in {name}.")
            expect_plotted(start, end)
        expect(page.locator("#baseline-text")).to_contain_text("from 2025-10-26 00:")

        zoom = {"xaxis.range": ["2025-10-26 01:30", "2025-10-26 02:30"]}
        page.evaluate("zoom => { Plotly.relayout('history-plot', zoom) }", zoom)
        with page.expect_download() as download:
            page.get_by_text("Download this range as CSV").click()
        rows = download.value.path().read_text().splitlines()
        assert (rows[1][:20], rows[-1][:20]) == ("2025-10-25T23:30:00Z", "2025-10-26T01:30:00Z")


READ_AND_SHOWN = """async ([name, texts]) => {
  const { useZone, instantsOf, second } = await import("./static/time.js");
  useZone({ name, offset: 0 });
  return texts.map((text) => instantsOf(text)[0]).map((instant) => [instant, second(instant)]);
}"""


def test_the_page_reads_and_shows_times_as_the_daemon_does(autumn, page):
    """On days when the clocks of one of these zones change."""
    days = "2026-03-08", "2026-03-29", "2026-04-05", "2026-10-04", "2026-10-25", "2026-11-01"
    texts = [f"{day}T0{hour}:{minute}" for day in days for hour in range(5) for minute in (15, 45)]
    with served(autumn, page):
        for name in ("Europe/Berlin", "America/St_Johns", "Australia/Lord_Howe", "Europe/London"):
            instants = [parse_time(text, name) for text in texts]
            shown = [str(datetime.fromtimestamp(t / 1000, time_zone(name)))[:19] for t in instants]
            both = list(map(list, zip(instants, shown, strict=True)))
            assert page.evaluate(READ_AND_SHOWN, [name, texts]) == both


def test_a_reload_shows_its_mistake_its_need_of_a_restart_and_its_language(autumn, page):
    with served(autumn, page) as now:
        expect(page.locator("html")).to_have_attribute("lang", "en")
        now.health = WELL._replace(settings_problem="line 3 is wrong", restart_notice="mqtt.url")
        refresh(page)
        expect(page.locator("#problems .bad")).to_contain_text("line 3 is wrong")
        expect(page.locator("#problems .warn")).to_contain_text("mqtt.url")
        now.settings = {"language": "zh"}
        expect(page.locator("html")).to_have_attribute("lang", "zh")
        expect(page.locator("#fleet-verdict")).to_contain_text("1 个通道")
        assert page.request.get(f"{page.url[:-1]}api/channels").json()["total"] == 1


# Every text and hint, shown or not, but for the daemon's own messages.
OWN_WORDS = """() => {
  const page = document.body.cloneNode(true);
  const others = "noscript, .message, .alarm, #reply, #log .long, .note.warn:not(.gaps), #parts";
  page.querySelectorAll(`${others}, #envelope-text, .hoverlayer`).forEach((part) => part.remove());
  const hints = [...page.querySelectorAll(":not(.tag)")].flatMap((element) =>
    ["title", "placeholder", "aria-label"].map((name) => element.getAttribute(name)));
  const walker = document.createTreeWalker(page, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) hints.push(walker.currentNode.data);
  return hints.join(" ");
}"""
NAMES = re.compile(r"bearing-monitor|http.token|analysis.enabled|Asia/Tokyo|general|r/min|main")


def test_a_life_test_on_the_chinese_page_from_its_start_to_its_report(tmp_path, page):
    def expect_no_english():
        assert re.findall("[A-Za-z][a-z]{2,}", NAMES.sub("", page.evaluate(OWN_WORDS))) == []

    life = with_evidence("outer")
    settings = {"language": "zh", "time_zone": "Asia/Tokyo", "http": {"token": "sesame"}}
    method = SETTINGS["method"] | {"limit": 0.9 * life[-1]["rms"]}
    with running(tmp_path, method=method, **settings) as (daemon, peer):
        page.goto(f"{daemon.url}/#tests")
        page.get_by_label("请输入访问令牌").fill("sesame")
        page.get_by_text("打开页面").click()
        page.get_by_text("开始试验…").click()
        dialog = page.locator("dialog[open]")
        expect(dialog).to_contain_text("时间均采用 Asia/Tokyo 时区")
        for name, value in {
            "test": "试验一",
            "bench": "一号台",
            "start": "2026-03-01T17:00",
        }.items():
            dialog.locator(f"[name={name}]").fill(value)
        dialog.get_by_label("滚动体").select_option(label="球")
        dialog.get_by_label("试样编号").first.fill("1#")
        dialog.get_by_role("button", name="开始").click()
        expect(page.locator("#tests-verdict")).to_have_text("1 项寿命试验进行中")

        peer.send("bearings/一号台/a/rms", life)
        peer.expect(kind="level", part="outer")
        peer.play("一号台/a", [0.0] * 30, first=len(life), running=False)
        expect(page.locator("#running")).to_contain_text("最后运转于 2026-03-01 21:59")
        for address, drawn in (
            ("", "#channels .level"),
            ("一号台/", "#bench-plot .js-line"),
            ("一号台/a", "#history-plot .js-line"),
            ("alarms", "#history .message"),
            ("tests", "#running article"),
        ):
            page.goto(f"{daemon.url}/#{address}")
            expect(page.locator(drawn).first).to_be_attached()
        expect_no_english()

        page.get_by_text("结束…").click()
        dialog.get_by_label("失效", exact=True).check()
        expect(dialog.locator(".mode")).to_have_value("外圈")
        dialog.get_by_role("button", name="结束").click()
        expect(page.locator("#past")).to_contain_text(re.compile("5.0 h.*1# 失效：外圈"))
        ((started, details, specimens),) = daemon.sql(
            "SELECT started, details, specimens FROM life_tests"
        )
        assert (started, json.loads(details)) == (START, {"rolling_element": "ball"})
        assert json.loads(specimens) == [["1#", None, "failed", "outer race"]]

        page.get_by_text("报告…").click()
        entered = {"委托单位": "某轴承厂", "报告编号": "2026-017", "结论": "寿命符合要求。"}
        for label, value in entered.items():
            dialog.get_by_label(label).fill(value)
        with page.expect_download() as download:
            dialog.get_by_role("button", name="下载").click()
        expect_no_english()
        assert download.value.suggested_filename == "试验一.html"
        download.value.save_as(report := tmp_path / "report.html")
        ((details,),) = daemon.sql("SELECT details FROM life_tests")
        assert [*json.loads(details).values()][1:] == [*entered.values()]
        page.goto(report.as_uri())
        for text in ("试验一", "外圈", *entered.values()):
            expect(page.locator("main")).to_contain_text(text)
