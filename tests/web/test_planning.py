"""A planner's and a test engineer's work on the page, in Chromium against the real daemon."""

import re

from playwright.sync_api import expect

from tests.daemon.test_parts import samples as with_evidence
from tests.processes import MINUTE, START, running
from tests.servers import wait_for
from tests.web.bench import FAILING, HEALTHY, MARKUP, SETTINGS

# Counts the tones, and lets the test hide the tab, which a headless browser never does.
LISTEN = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { window.tones++; start.call(this, when); };
Object.defineProperty(document, "hidden", { get: () => Boolean(window.away) });
"""


def refresh(page):
    page.evaluate("dispatchEvent(new Event('refresh'))")


def test_a_life_test_from_its_start_to_its_report(tmp_path, page):
    life = with_evidence("outer")
    method = SETTINGS["method"] | {"limit": 0.9 * life[-1]["rms"]}
    with running(tmp_path, http={"token": "sesame"}, method=method) as (daemon, peer):
        page.goto(f"{daemon.url}/#tests")
        page.fill("#login input", "sesame")
        page.click("#login button")
        dialog = page.locator("#test-dialog")
        page.click("#start-test")
        for name, value in {"test": MARKUP, "bench": "rig", "rpm": "6000"}.items():
            dialog.locator(f"[name={name}]").fill(value)
        dialog.locator(".id").nth(0).fill("B1")
        dialog.locator(".channel").nth(0).fill("a")
        dialog.locator(".id").nth(1).fill("轴承 2")
        dialog.locator("[name=start]").fill("2099-01-01T00:00")
        dialog.locator(".primary").click()
        expect(dialog.locator(".refusal")).to_contain_text("in the future")
        dialog.locator("[name=start]").fill("2026-03-01T16:00")  # START, in Shanghai
        dialog.locator(".primary").click()
        card = page.locator("#running article")
        expect(card).to_contain_text(f"{MARKUP} on rig")

        peer.send("bearings/rig/a/rms", life)
        peer.expect(kind="level", part="outer")
        peer.play("rig/a", [0.0] * 30, first=len(life), running=False)
        expect(card.locator(".level")).to_have_text("S4")
        expect(card).to_contain_text("last ran at 2026-03-01 20:59")
        card.get_by_text("Finish…").click()
        dialog.locator(".failed").first.check()
        expect(dialog.locator(".mode").first).to_have_value("outer race")
        dialog.locator(".primary").click()
        past = page.locator("#past tbody tr")
        expect(past).to_contain_text(re.compile("5.0 h.*B1 failed: outer race.*1 suspended"))
        assert daemon.sql("SELECT started, finished FROM life_tests") == [
            (START, START + 299 * MINUTE)
        ]

        past.get_by_text("Correct…").click()
        dialog.locator("[name=test]").fill("T1")
        dialog.locator("[name=rpm]").fill("")
        dialog.locator("[name=batch]").fill("K7")
        dialog.locator(".primary").click()
        expect(past).to_contain_text(re.compile("T1batch K7rig.*B1 failed: outer race"))
        past.locator("input").check()
        with page.expect_download() as download:
            page.click("#compare")
        assert download.value.suggested_filename == "T1.html"
        download.value.save_as(report := tmp_path / "T1.html")

        page.click("#views a:first-child")
        expect(page.locator("#channels .level")).to_have_text("Between tests")
        page.goto(report.as_uri())
        for words in ("T1", "K7", "轴承 2", "outer race"):
            expect(page.locator("main")).to_contain_text(words)


def test_alarms_are_acknowledged_from_their_list_and_a_bench_is_compared(tmp_path, page, cli):
    with running(tmp_path, http={"token": "sesame"}, **SETTINGS) as (daemon, peer):
        peer.play("rig/quiet", [*HEALTHY, *1.5 * HEALTHY[:20], *HEALTHY])
        peer.play(f"rig/{MARKUP}", [*HEALTHY, *FAILING])
        peer.expect("state", channel=MARKUP, rms=FAILING[-1])
        page.goto(f"{daemon.url}/#alarms")
        page.fill("#login input", "sesame")
        page.click("#login button")
        page.set_viewport_size({"width": 360, "height": 700})
        buttons = page.locator("#history").get_by_text("Acknowledge…")
        expect(buttons).to_have_count(2)
        message = page.locator("#history .message").first
        assert message.evaluate("text => text.scrollHeight <= text.offsetHeight")
        for left in (1, 0):
            buttons.first.click()
            page.click("#acknowledge-dialog .primary")
            expect(buttons).to_have_count(left)
        assert daemon.sql("SELECT acknowledged OR looked FROM episodes") == [(1,), (1,)]

        page.click("#views a:first-child")
        page.locator("#channels th a").first.click()
        expect(page.locator("#bench-plot .legendtext")).to_have_text([MARKUP, "quiet"])
        page.locator("#bench-plot .legendtoggle").first.click()
        expect(page.locator("#bench-plot .scatterlayer .trace")).to_have_count(2)
        peer.play("rig/quiet", HEALTHY[:1], first=320)
        page.wait_for_function("() => document.getElementById('bench-plot').data[2].x.length > 321")
        assert page.locator("#bench-plot .scatterlayer .trace").count() == 2  # it stays hidden
        page.locator("#bench-channels a").last.click()
        with page.expect_download() as download:
            page.click("#download")
        assert download.value.suggested_filename == "rig_quiet.csv"
        exported = cli("export", "rig/quiet", "--config", daemon.config).out
        assert download.value.path().read_text(encoding="utf-8") == exported
        assert page.evaluate("window.hit") is None


def test_alarms_call_for_attention_and_are_followed_up(tmp_path, page):
    page.add_init_script(LISTEN)
    with running(tmp_path, **SETTINGS) as (daemon, peer):
        for name in ("a/calm", "b/pump", "c/fan"):
            peer.play(name, HEALTHY)
        daemon.wait_for_count(3 * len(HEALTHY))
        page.goto(f"{daemon.url}/#alarms")
        expect(page.locator("#history")).to_have_text("No alarm matches.")
        page.click("#sound")
        expect(page.locator("#sound")).to_have_text("Sound on")
        page.goto(f"{daemon.url}/#b/pump")
        expect(page.locator("abbr", has_text="PMRR").first).to_have_attribute(
            "title", re.compile("relative reliability")
        )
        page.evaluate("window.away = true; window.tones = 0")
        peer.play("c/fan", 1.5 * HEALTHY[:20], first=150)
        peer.expect(channel="fan", level="S4")
        refresh(page)
        expect(page).to_have_title(re.compile(r"^\(1\) NEW S4 alarm: c/fan"))
        assert page.evaluate("window.tones") > 0

        peer.play("b/pump", 1.5 * HEALTHY[:20], first=150)
        peer.expect("state", channel="pump", rms=1.5 * HEALTHY[19])
        refresh(page)
        expect(page.locator(".verdict .tag")).to_have_text("S4 alarm")
        page.click("#acknowledge")
        peer.play("b/pump", 2.6 * HEALTHY[:20], first=170)
        peer.expect(channel="pump", level="S4", previous="S4")
        page.click("#acknowledge-dialog .primary")
        expect(page.locator("#acknowledge-dialog .refusal")).to_contain_text("has changed since")
        page.click("#acknowledge-dialog .cancel")
        expect(page.locator(".verdict")).to_contain_text("clearly worse")
        page.click("#acknowledge")
        page.fill("#acknowledge-dialog [name=note]", MARKUP)
        page.click("#acknowledge-dialog .primary")
        expect(page.locator("#episodes")).to_contain_text(f"Note: {MARKUP}")
        page.click("#accept")
        page.click("#accept-dialog .primary")
        peer.expect(channel="pump", active=False)

        peer.play("c/fan", HEALTHY, first=170)
        peer.expect(channel="fan", active=False)
        page.click("#views a:first-child")
        page.click("#counts .quiet")
        expect(page.locator("#channels .name a")).to_have_text(["c/fan"])
        page.click("#channels .name a")
        expect(page.locator(".verdict")).to_contain_text("S4 gone quiet")
        page.click("#acknowledge")
        page.click("#acknowledge-dialog .primary")
        expect(page.locator(".verdict")).not_to_contain_text("S4 gone quiet")

        page.click("[href='#alarms']")
        page.locator("#history tr", has_text="c/fan").get_by_text("Record…").click()
        page.check("#found-dialog [value=lubrication]")
        page.click("#found-dialog .primary")
        expect(page.locator("#alarms-verdict")).to_have_text(
            "2 alarms: 1 true, of 1 with a finding"
        )
        page.select_option("#alarm-filters [name=finding]", "none")
        expect(page.locator("#history .name a")).to_have_text(["b/pump"])
        assert page.evaluate("window.hit") is None
        page.set_viewport_size({"width": 360, "height": 700})
        wait_for(lambda: page.evaluate("document.documentElement.scrollWidth") <= 360, "a fit")
