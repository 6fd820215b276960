"""Slips with life tests, and the way back, in Chromium against the real daemon."""

from playwright.sync_api import expect

from tests.processes import MINUTE, START, running
from tests.web.bench import FAILING, HEALTHY, SETTINGS


def fill_in_a_start(page, name, bench, start=""):
    page.click("#start-test")
    dialog = page.locator("#test-dialog")
    for field, value in {"test": name, "bench": bench, "start": start}.items():
        dialog.locator(f"[name={field}]").fill(value)
    dialog.locator(".id").first.fill("B1")
    return dialog


def undo(page, where, button):
    page.locator(where).get_by_text(button).click()
    page.click("#undo-dialog .primary")
    expect(page.locator("#undo-dialog")).to_be_hidden()


def test_a_test_that_was_started_by_mistake_is_voided_and_the_s4_is_back(tmp_path, page):
    def expect_in_the_fleet(level):
        page.click("#views a:first-child")
        expect(page.locator("#channels .level")).to_have_text(level)
        page.click("[href='#tests']")

    with running(tmp_path, **SETTINGS) as (daemon, peer):
        peer.play("pump/a", [*HEALTHY, *FAILING])
        peer.expect("state", rms=FAILING[-1])
        page.goto(f"{daemon.url}/#tests")
        dialog = fill_in_a_start(page, "T1", "pump")
        expect(dialog.locator("#closing li")).to_have_text("S4 alarmpump/a")
        dialog.locator(".primary").click()
        expect(dialog.locator(".refusal")).to_contain_text("would close the alarms")
        assert daemon.count("life_tests") == 0
        dialog.locator("[name=closes]").check()
        dialog.locator(".primary").click()
        expect(dialog).to_be_hidden()
        expect_in_the_fleet("Learning")

        undo(page, "#running", "Void…")
        expect(page.locator("#tests-verdict")).to_have_text("No life test running")
        expect_in_the_fleet("S4")
        expect(page.locator("#waiting")).to_have_text("1")

        page.get_by_text("1 void test").click()
        undo(page, "#void", "Bring back…")
        expect(page.locator("#running h2")).to_contain_text("T1")
        expect_in_the_fleet("Learning")


def test_a_night_with_the_pc_off_is_marked_as_a_stop(tmp_path, page):
    def record(ticked=None, **typed):
        page.locator("#tests").get_by_text("Stops…").click()
        if ticked:
            page.check(f"{ticked} input")
        for name, value in typed.items():
            page.fill(f"#stops-dialog [name={name}]", value)
        page.click("#stops-dialog .primary")

    with running(tmp_path, **SETTINGS) as (daemon, peer):
        page.goto(f"{daemon.url}/#tests")
        fill_in_a_start(page, "T1", "rig", "2026-03-01T16:00").locator(".primary").click()
        hours = page.locator("#running .hours dd")
        expect(hours).to_have_text("0.0 h")
        peer.play("rig/a", HEALTHY[:120], first=1)
        peer.play("rig/a", HEALTHY[:120], first=1 + 16 * 60)
        expect(hours).to_contain_text("18.0 h")
        expect(page.locator(".gaps")).to_contain_text("1 gap of 14.0 h")

        record("#gaps")
        expect(hours).to_have_text("4.0 h1 recorded stop of 14.0 h")
        expect(page.locator(".gaps")).to_have_count(0)
        record("#recorded-stops", start="2026-03-01T16:30", end="2026-03-01T17:00")
        expect(hours).to_contain_text("17.5 h")
        stop = f"[[{START + 30 * MINUTE}, {START + 60 * MINUTE}]]"
        assert daemon.sql("SELECT stops FROM life_tests") == [(stop,)]

        page.get_by_text("Finish…").click()
        expect(page.locator("#finish-gaps")).to_contain_text("14.0 h")
        page.click("#test-dialog .primary")
        expect(page.locator("#past .gaps")).to_contain_text("14.0 h")
        undo(page, "#past", "Reopen…")
        expect(hours).to_contain_text("17.5 h")

        page.get_by_text("Void…").click()
        peer.send("bearings/rig/*/command", {"action": "finish_test"})
        expect(page.locator("#running article")).to_have_count(0)
        page.click("#undo-dialog .primary")
        expect(page.locator("#undo-dialog .refusal")).to_contain_text("changed this test meanwhile")
