"""The status page in Chromium, against the real daemon."""

import functools
import http.server
import re
import threading

import pytest
from playwright.sync_api import expect

from tests.processes import MINUTE, START, running
from tests.servers import wait_for
from tests.web.bench import FAILING, HEALTHY, MARKUP, SETTINGS


def test_an_operator_sees_a_bearing_fail_and_acts_on_it(tmp_path, page):
    name = f"rig/{MARKUP}"
    with running(tmp_path, **SETTINGS) as (daemon, peer):
        page.goto(daemon.url)
        expect(page.get_by_text("No sample has arrived yet")).to_be_visible()
        rows = page.locator("#channels tbody tr")
        peer.play("calm/a", HEALTHY)
        peer.play(name, HEALTHY[:5])
        peer.send("bearings/rig/bad/rms", "<script>window.hit=1</script>")
        expect(rows.last).to_contain_text("Learning")
        peer.play(name, HEALTHY[5:], first=5)
        expect(rows.last.locator(".level")).to_have_text(re.compile("S[12]"))

        peer.play(name, FAILING, first=len(HEALTHY))
        peer.expect("state", channel=MARKUP, rms=FAILING[-1])  # its alarm changes no more
        expect(rows.first.locator(".level")).to_have_text("S4")
        expect(rows.first.locator(".name")).to_have_text(name)
        expect(page.locator("#rejected")).to_contain_text("<script>window.hit=1</script>")
        rows.first.click()
        expect(page.locator("#name")).to_have_text(name)
        for plot in ("history", "baseline", "forecast", "stages"):
            expect(page.locator(f"#{plot}-plot .js-line").first).to_be_attached()

        page.click("#acknowledge")
        page.fill("#acknowledge-dialog [name=by]", MARKUP)
        page.click("#acknowledge-dialog .primary")
        wait_for(
            lambda: [a["acknowledged_by"] for a in _state(peer, MARKUP)["alarms"]] == [MARKUP],
            "the acknowledgement on the state topic",
        )
        expect(page.locator(".verdict")).to_contain_text(f"Acknowledged by {MARKUP}")
        expect(page.locator("#acknowledge")).to_be_disabled()

        page.click("#shelve")
        page.click("#shelve-dialog .primary")
        wait_for(lambda: _state(peer, MARKUP)["shelved_until"], "the shelving")
        page.click("#unshelve")
        wait_for(lambda: not _state(peer, MARKUP)["shelved_until"], "the end of the shelving")

        _pin_the_first_half(page)
        expect(page.locator("#reply")).to_contain_text("pinned")
        (pinned,) = daemon.sql(
            "SELECT json_extract(body, '$.start'), json_extract(body, '$.end') FROM records "
            "WHERE json_extract(body, '$.reason') = 'pinned'"
        )
        assert START <= pinned[0] < START + 30 * MINUTE
        assert START + 80 * MINUTE < pinned[1] < START + 110 * MINUTE

        page.click("#rebaseline")
        page.click("#rebaseline-dialog .primary")
        peer.expect(channel=MARKUP, kind="level", active=False)
        expect(page.locator(".verdict")).to_contain_text("Learning")
        assert page.request.get(f"{daemon.url}/page/fleet").json()["counts"]["learning"] == 1
        assert page.evaluate("window.hit") is None

        page.set_viewport_size({"width": 360, "height": 700})
        wait_for(lambda: page.evaluate("document.documentElement.scrollWidth") <= 360, "a fit")
        daemon.kill()
        expect(page.locator("#trouble")).to_contain_text("The daemon does not answer")


def _state(peer, channel):
    return peer.received("state", channel=channel)[-1]


def _pin_the_first_half(page):
    """By a zoom, whose local times must come back as the UTC that they stand for."""
    box = page.locator("#history-plot .nsewdrag[data-subplot=xy]").bounding_box()
    page.mouse.move(box["x"] + 0.03 * box["width"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 40, steps=3)
    with page.expect_response(lambda response: "end=" in response.url):
        page.mouse.up()
    page.click("#rebaseline")
    page.check("[value=pin]")
    assert page.input_value("#rebaseline-dialog [name=start]").startswith(
        "2026-03-01T16:"
    )  # 08:00 UTC
    page.click("#rebaseline-dialog .primary")


def test_the_page_asks_for_the_token(tmp_path, page):
    with running(tmp_path, http={"token": "open sesame"}, **SETTINGS) as (daemon, peer):
        peer.play("rig/a", HEALTHY)
        assert page.goto(daemon.url).status == 401
        page.fill("#login input", "wrong")
        page.click("#login button")
        expect(page.get_by_text("That token was refused")).to_be_visible()
        page.fill("#login input", "open sesame")
        page.click("#login button")
        expect(page.locator("#channels")).to_contain_text("rig/a")


@pytest.fixture
def other_site(tmp_path):
    (tmp_path / "site").mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://localhost:{server.server_port}"
        server.shutdown()


ATTEMPTS = """async (url) => {
  const outcome = (promise) => promise.then(() => "answered", () => "blocked");
  const order = { method: "POST", body: '{"action": "rebaseline"}' };
  const json = { headers: { "Content-Type": "application/json" } };
  const frame = Object.assign(document.createElement("iframe"), { src: url });
  await new Promise((loaded) => { frame.onload = loaded; document.body.append(frame); });
  return Promise.all([
    outcome(fetch(`${url}/api/channels`)),
    outcome(fetch(`${url}/api/command?name=rig/a`, { ...order, mode: "no-cors" })),
    outcome(fetch(`${url}/api/command?name=rig/a`, { ...order, ...json })),
  ]);
}"""


def test_another_site_can_neither_read_nor_act_nor_frame(tmp_path, page, other_site):
    with running(tmp_path, **SETTINGS) as (daemon, peer):
        peer.play("rig/a", HEALTHY)
        daemon.wait_for_count(len(HEALTHY))
        page.goto(other_site)
        assert page.evaluate(ATTEMPTS, daemon.url) == ["blocked"] * 3
        assert page.frames[1].locator("#home").count() == 0
        assert daemon.sql("SELECT * FROM commands") == []
