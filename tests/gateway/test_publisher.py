"""The spool and its way to a real broker."""

import socket
import sqlite3
from contextlib import closing, contextmanager
from threading import Event, Thread

import pytest
from structlog.testing import capture_logs

from monitor.errors import ServiceError
from monitor.gateway import publisher
from monitor.gateway.source import Batch, Measurement
from monitor.gateway.spool import Spool
from monitor.messages.payload import PayloadReader
from monitor.mqtt.client import build_client
from monitor.settings.connections import MqttSettings
from tests.faults import Strict
from tests.servers import Mosquitto, wait_for

START = 1_772_352_000_000


def minutes(channel, count):
    return Batch([Measurement(channel, START + 60_000 * n, float(n)) for n in range(count)])


@pytest.fixture
def spool(tmp_path):
    with closing(Spool(tmp_path / "state", "台架")) as opened:
        yield opened


@contextmanager
def publishing(spool, **mqtt):
    stop = Event()
    thread = Thread(target=publisher.publish, args=(MqttSettings(**mqtt), spool, stop))
    with capture_logs() as logs:
        thread.start()
        try:
            yield logs
        finally:
            stop.set()
            thread.join()


@contextmanager
def subscriber(url):
    """A client, and the samples that the daemon's own reader finds in what it receives."""
    client, samples, ready = build_client(MqttSettings(url=url), "listener"), [], Event()
    client.on_connect = lambda *_: client.subscribe("bearings/#", 1)
    client.on_subscribe = lambda *_: ready.set()
    client.on_message = lambda _c, _d, m: samples.extend(
        PayloadReader().read(m.topic, m.payload, False, 2 * START)[0]
    )
    client.loop_start()
    try:
        assert ready.wait(30)
        yield client, samples
    finally:
        client.disconnect()
        client.loop_stop()


def test_samples_wait_for_a_subscriber_and_then_arrive_in_order(spool, mosquitto):
    spool.add(minutes("轴承", 450))
    spool.add(Batch([Measurement("x", START, 0.0, "g", {"kurtosis": 3.0}, 0.0, False)]))
    with publishing(spool, url=mosquitto.url) as logs:
        wait_for(lambda: str(logs).count("start the daemon") == 2)
        assert spool.waiting().total() == 451
        with subscriber(mosquitto.url) as (_, samples):
            wait_for(lambda: len(samples) >= 451 and not spool.waiting())
    assert [s.rms for s in samples if s.channel == "轴承"] == list(range(450))
    assert ("台架", "x", START, 0.0, 0.0, False, "g", {"kurtosis": 3.0}, None, False) in samples


def test_a_denied_channel_stays_spooled_and_holds_up_no_other(spool, tmp_path):
    (tmp_path / "acl").write_text("topic read #\ntopic write bearings/+/allowed/rms\n")
    spool.add(minutes("denied", 3))
    spool.add(minutes("allowed", 3))
    with (
        Mosquitto(tmp_path / "broker", f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker,
        subscriber(broker.url) as (_, samples),
        publishing(spool, url=broker.url) as logs,
    ):
        wait_for(lambda: len(samples) == 3 and "ACL" in str(logs) and len(spool.waiting()) == 1)
    assert spool.waiting() == {"bearings/台架/denied/rms": 3}


def test_a_refused_login_is_explained_without_the_password(spool, tmp_path):
    with (
        Mosquitto(tmp_path / "broker", "allow_anonymous false") as broker,
        publishing(spool, url=broker.url, username="u", password="hunter2") as logs,
    ):
        wait_for(lambda: "mqtt.password" in str(logs))
    assert "hunter2" not in str(logs)


@pytest.mark.parametrize("says_why", [True, False])
def test_a_strict_broker_gets_every_channel_that_it_allows(spool, mosquitto, says_why):
    for channel in ["denied-1", *range(16), "denied-2"]:
        spool.add(minutes(str(channel), 120))
    with (
        Strict(mosquitto, "denied", says_why) as strict,
        subscriber(mosquitto.url) as (_, samples),
        publishing(spool, url=strict.url) as logs,
    ):
        wait_for(lambda: len(spool.waiting()) == 2 and "ACL" in str(logs))
        wait_for(lambda: len(set(samples)) == 16 * 120)
    assert spool.waiting() == {f"bearings/台架/denied-{n}/rms": 120 for n in (1, 2)}
    assert set(strict.offences) == {"denied"}


def test_an_old_broker_that_never_acknowledges_clears_nothing(spool, monkeypatch):
    """Scripted, since no real broker can be made to take a message and then keep silent."""
    monkeypatch.setattr(publisher, "ANSWER_SECONDS", 1.0)
    spool.add(minutes("a", 1))
    published = []
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        publishing(spool, url=f"mqtt://127.0.0.1:{server.getsockname()[1]}"),
    ):
        server.settimeout(30)
        while len(published) < 2:
            with server.accept()[0] as connection:
                if b"MQTT\x04" in connection.recv(1000):
                    connection.sendall(b"\x20\x02\x00\x00")
                    received = b"".join(iter(lambda c=connection: c.recv(1000), b""))
                    published += [received] * received.count(b'"rms":0.0')
    assert spool.waiting().total() == 1


def test_samples_and_bookmarks_outlive_the_process(tmp_path):
    with closing(Spool(tmp_path, "b")) as spool:
        spool.add(minutes("a", 2)._replace(bookmarks={"kept": "1", "dropped": "2"}))
        spool.add(Batch([], {"dropped": None}))
        with pytest.raises(ServiceError, match="own state_dir"):
            Spool(tmp_path, "other")
    with closing(Spool(tmp_path, "b")) as spool:
        assert (spool.waiting().total(), spool.bookmarks()) == (2, {"kept": "1"})


def test_a_full_disk_takes_neither_samples_nor_bookmarks(spool):
    spool._db.execute("PRAGMA max_page_count = 8")
    with pytest.raises(ServiceError, match="Free some space"):
        spool.add(minutes("a", 2000)._replace(bookmarks={"log": "2000"}))
    assert not spool.oldest("bearings/台架/a/rms", 1) and not spool.bookmarks()


def test_a_damaged_or_newer_spool_is_left_as_it_is(tmp_path):
    path = tmp_path / "gateway.sqlite3"
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    for content, cause in [(path.read_bytes(), "newer release"), (b"junk" * 500, "damaged")]:
        path.write_bytes(content)
        with pytest.raises(ServiceError, match=cause):
            Spool(tmp_path, "b")
        assert path.read_bytes() == content
