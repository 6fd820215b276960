"""The routes and their guard, over HTTP to the real daemon."""

import http.client
import json
import socket
from contextlib import closing
from urllib.parse import quote, urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from monitor.errors import ServiceError
from monitor.messages.health import Health
from monitor.settings import load_settings
from monitor.web import start_web
from monitor.web.routes import build_app
from tests.processes import MINUTE, START, running
from tests.servers import listening, wait_for
from tests.web.bench import FAILING, HEALTHY, MARKUP, SETTINGS

JSON = {"Content-Type": "application/json"}
ACKNOWLEDGE = '{"action": "acknowledge"}'
WELL = Health("main", START, "mqtt://127.0.0.1:1883", None, None, None, None, *[0] * 9)


def ask(url, path, body=None, **headers):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("POST" if body else "GET", path, body, headers)
        response = connection.getresponse()
        text = response.read().decode()
    return response.status, json.loads(text) if "json" in response.headers["Content-Type"] else text


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    channels = {"channels": {"e/silent": {"no_data_after": 1}}}
    with running(tmp_path_factory.mktemp("plant"), **SETTINGS, **channels) as (daemon, peer):
        for name in ("a/healthy", "e/silent", f"f/{MARKUP}"):
            peer.play(name, HEALTHY)
        peer.play("b/new", HEALTHY[:3])
        peer.play("c/stopped", HEALTHY[:3], running=False)
        peer.play("z/failed-and-stopped", [*HEALTHY, *FAILING])
        peer.play("z/failed-and-stopped", [0.0], first=500, running=False)
        peer.expect(kind="no_data")
        peer.expect("state", channel="failed-and-stopped", status="stopped")
        yield daemon.url, peer


def test_channels_come_worst_first_as_on_the_state_topic(plant):
    url, peer = plant
    _, listing = ask(url, "/api/channels")
    assert [state["bench"] for state in listing["channels"]] == list("zeabcf")
    assert listing["channels"][3] == peer.expect("state", channel="new", rms=HEALTHY[2])
    _, part = ask(url, "/api/channels?search=STOPPED&limit=1&offset=1")
    assert (part["total"], [state["bench"] for state in part["channels"]]) == (2, ["c"])
    assert ask(url, "/api/channels?search=_")[1]["total"] == 0


def test_a_stop_hides_no_alarm_and_silence_is_not_health(plant):
    counts = ask(plant[0], "/page/fleet")[1]["counts"]
    assert counts.pop("S1", 0) + counts.pop("S2", 0) == 2
    assert counts == {"S4": 1, "silent": 1, "learning": 1, "stopped": 1}


def test_every_channel_has_a_bearing_view(plant):
    for state in ask(plant[0], "/api/channels")[1]["channels"]:
        name = quote(f"{state['bench']}/{state['channel']}")
        assert ask(plant[0], f"/page/bearing?name={name}")[1]["state"]["time"] == state["time"]
        figures = ask(plant[0], f"/page/plots?name={name}")[1]
        assert (figures["baseline"] is None) == (state["bench"] in "bc")


def test_a_plot_holds_the_samples_of_its_range(plant):
    def plotted(end, length):
        figures = ask(plant[0], f"/page/plots?name=a/healthy&end={end}&length={length}")[1]
        rms = next(trace for trace in figures["history"]["data"] if trace["name"] == "RMS")
        return rms["y"][:-1]

    assert plotted(START + 30 * MINUTE, 10 * MINUTE) == pytest.approx(HEALTHY[20:31], rel=1e-4)
    assert plotted(START - MINUTE, MINUTE) == []


def test_metrics_parse_and_keep_names_whole(plant):
    samples = {
        (sample.name.removeprefix("bearing_monitor_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(ask(plant[0], "/metrics")[1])
        for sample in family.samples
    }
    assert samples["accepted_samples_total",] == 4 * len(HEALTHY) + len(FAILING) + 7
    assert samples["up", "broker"] == 1
    assert samples["level", "z", "failed-and-stopped"] == 4
    assert samples["last_sample_timestamp_seconds", "f", MARKUP] == START / 1000 + 149 * 60
    assert ("level", "b", "new") not in samples


def test_a_command_is_answered_and_with_an_id_acts_once(plant):
    url, peer = plant
    path, order = "/api/command?name=e/silent", '{"action": "acknowledge", "id": "7", "by": "Li"}'
    first = ask(url, path, order, **JSON)
    assert (first[0], first[1]["message"]) == (200, "1 alarm acknowledged")
    wait_for(lambda: peer.received("state", channel="silent")[-1]["alarms"][0]["acknowledged"])
    assert ask(url, path, order, **JSON) == first
    no_samples = '{"action": "rebaseline", "start": "2025-01-01", "end": "2025-01-02"}'
    status, reply = ask(url, path, no_samples, **JSON)
    assert (status, reply["ok"]) == (409, False)


def test_a_command_takes_a_pattern_and_a_bench_that_has_no_channel_yet(plant):
    status, reply = ask(plant[0], "/api/command?name=[ab]/*", ACKNOWLEDGE, **JSON)
    assert (status, reply["message"].splitlines()[0]) == (200, "2 channels")
    assert ask(plant[0], "/api/command?name=new/*", ACKNOWLEDGE, **JSON)[0] == 409
    start = '{"action": "start_test", "test": "T1", "specimens": {"B1": null}}'
    assert ask(plant[0], "/api/command?name=new/*", start, **JSON)[0] == 200
    (test,) = ask(plant[0], "/page/tests")[1]["running"]
    assert (test["bench"], test["hours"]["running"], test["tripped"]) == ("new", 0, None)


@pytest.mark.parametrize(
    ("path", "body", "headers", "status", "words"),
    [
        ("/api/channels?limit=-1", None, {}, 400, "whole number"),
        (f"/api/channels?offset={10**30}", None, {}, 400, "whole number"),
        ("/page/plots?name=a/healthy&end=x", None, {}, 400, "whole number"),
        ("/api/alarms?level=4", None, {}, 400, "S3, S4"),
        ("/api/alarms?since=soon", None, {}, 400, "since"),
        ("/api/alarms?knd=level", None, {}, 400, "kind"),
        ("/page/report?test=T9", None, {}, 404, "no test T9"),
        ("/api/command?name=a/helthy", ACKNOWLEDGE, JSON, 404, "a/healthy"),
        ("/api/command?name=*", ACKNOWLEDGE, JSON, 400, "BENCH/CHANNEL"),
        ("/page/bearing", None, {}, 400, "BENCH/CHANNEL"),
        ("/page/bearing?name=a/helthy", None, {}, 404, "a/healthy"),
        ("/static/..%2Froutes.py", None, {}, 404, "not found"),
        ("/api/command?name=a/healthy", None, {}, 405, "not allowed"),
        ("/api/command?name=a/healthy", "{", JSON, 400, "not understood"),
        ("/api/command?name=a/healthy", ACKNOWLEDGE, {}, 415, "Content-Type"),
        ("/api/command?name=a/healthy", ACKNOWLEDGE, JSON | {"Origin": "null"}, 403, "other web"),
        ("/api/channels", None, {"Origin": "http://localhost:1"}, 403, "other web"),
        ("/api/channels", None, {"Sec-Fetch-Site": "same-site"}, 403, "other web"),
        ("/api/channels", None, {"Host": "rebound.invalid"}, 403, "http.token"),
        ("/healthz", None, {"Host": "127.0.0.1.rebound.invalid"}, 403, "http.token"),
        ("/", None, {"Host": "["}, 403, "http.token"),
    ],
)
def test_refusals_say_why(plant, path, body, headers, status, words):
    answer = ask(plant[0], path, body, **headers)
    assert answer[0] == status
    assert words in answer[1]["error"]


@pytest.mark.parametrize("host", ["localhost:9000", "LOCALHOST", "[::1]:8780"])
def test_a_link_or_a_tunnel_reaches_the_page(plant, host):
    assert ask(plant[0], "/", Host=host, **{"Sec-Fetch-Site": "cross-site"})[0] == 200


def test_with_a_token_no_data_leaves_without_it():
    """In process, since no test listens off loopback."""
    settings = load_settings(overrides=["http.listen=0.0.0.0:8780", "http.token=sesame"])
    app = build_app(lambda: settings, lambda: WELL._replace(broker_problem="refused"), None)
    client, afar = app.test_client(), {"environ_base": {"REMOTE_ADDR": "192.0.2.7"}}
    for rule in app.url_map.iter_rules():
        method = "POST" if "POST" in rule.methods else "GET"
        for given in ("", "Bearer wrong", "Bearer sésame", "Basic sesame"):
            response = client.open(
                rule.rule, method=method, headers={"Authorization": given}, **afar
            )
            assert response.status_code == (404 if rule.endpoint == "asset" else 401)
    keyed = client.get("/healthz", headers={"Authorization": "Bearer sesame"}, **afar)
    assert (keyed.status_code, keyed.json["problems"]) == (503, ["refused"])
    assert client.get("/healthz").json == {"status": "failing"}  # a supervisor on loopback


def test_the_server_starts_on_a_free_port_and_gives_it_back():
    settings = load_settings(overrides=["http.listen=127.0.0.1:0"])
    web = start_web(lambda: settings, lambda: WELL, None)
    assert ask(web.url, "/healthz") == (200, {"status": "ok", "problems": []})
    assert ask(web.url, "/api/channels")[0] == 400  # there is no store
    web.close()
    assert not listening(urlsplit(web.url).port)


def test_a_taken_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = load_settings(overrides=[f"http.listen=127.0.0.1:{taken.getsockname()[1]}"])
        with pytest.raises(ServiceError, match=r"set http\.listen"):
            start_web(lambda: settings, lambda: WELL, None)
