"""What the embedded broker promises across the daemon's restarts."""

import json

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

from monitor.mqtt.link import connected
from monitor.settings.connections import MqttSettings
from tests.processes import MINUTE, START, Daemon, Peer
from tests.servers import http, wait_for


def test_all_that_was_acknowledged_is_stored_whenever_the_daemon_dies(tmp_path):
    daemon, acknowledged = Daemon(tmp_path), []
    client = Client(CallbackAPIVersion.VERSION2, "eager", clean_session=False)
    client.reconnect_delay_set(0.01, 0.01)
    client.on_publish = lambda _client, _data, mid, *_: acknowledged.append(mid)
    client.connect_async("127.0.0.1", daemon.broker_port)
    for minute in range(600):
        sample = json.dumps({"time": START + minute * MINUTE, "rms": 3})
        client.publish("bearings/bench/a/rms", sample, qos=1)
    client.loop_start()
    try:
        with daemon:
            wait_for(lambda: len(acknowledged) >= 30)
        assert daemon.count() >= len(acknowledged)
        with daemon:
            wait_for(lambda: len(acknowledged) == 600)
        assert daemon.count() == 600
    finally:
        client.disconnect()
        client.loop_stop()


def test_a_consumer_that_comes_back_learns_what_it_missed_and_what_stands(tmp_path):
    def news(peer):
        peer.send("bearings/probe/a/alarm", {"kind": "probe"})
        peer.expect(kind="probe")
        return [(a["channel"], a["active"], a["id"]) for a in peer.received(kind="limit")]

    with Daemon(tmp_path, method={"limit": 5}) as daemon:
        port = daemon.broker_port
        with Peer(port, name="maintenance") as consumer:
            consumer.play("bench/cleared", [9, 9])
            consumer.expect(channel="cleared")
        with Peer(port) as witness:
            witness.play("bench/cleared", [3] * 30, first=2)
            witness.play("bench/standing", [9, 9])
            witness.play("bench/shelved", [3])
            witness.send("bearings/bench/shelved/command", {"action": "shelve", "minutes": 60})
            witness.play("bench/shelved", [9, 9], first=1)
            missed = news(witness)
        assert [entry[:2] for entry in missed] == [("cleared", False), ("standing", True)]
        wait_for(lambda: daemon.sql("SELECT 1 FROM meta WHERE value LIKE '%maintenance%'"))
        daemon.kill()
        daemon.start()
        with Peer(port, "elsewhere", name="maintenance") as consumer:  # the old filter still holds
            consumer.expect(channel="standing")
            assert list(dict.fromkeys(news(consumer)))[-2:] == missed
        with Peer(port, name="newcomer") as newcomer:
            assert newcomer.expect() == witness.received(channel="standing")[0]
            assert news(newcomer) == missed[1:]
        with Peer(port) as passer_by:
            assert news(passer_by) == []
        with connected(MqttSettings(url=f"mqtt://127.0.0.1:{port}")) as link:  # tries MQTT 5 first
            assert link.online


def test_the_log_and_the_page_name_an_mqtt_5_client_and_a_shared_id_once(tmp_path):
    def on_the_page():
        with http.open(f"{daemon.url}/page/daemon", timeout=30) as answer:
            return {row["topic"]: row["reason"] for row in json.load(answer)["rejected"]}

    with Daemon(tmp_path) as daemon:
        port = daemon.broker_port
        with connected(MqttSettings(url=f"mqtt://127.0.0.1:{port}")):
            pass  # it asks for MQTT 5 too, but falls back
        modern = Client(CallbackAPIVersion.VERSION2, "modern", protocol=MQTTv5)
        modern.connect("127.0.0.1", port)
        modern.loop()
        with Peer(port, name="twin"), Peer(port, name="twin"):
            wait_for(lambda: "(client modern)" in on_the_page(), on_the_page)
        shown = on_the_page()
        assert "MQTT 5" in shown["(client modern)"] and "same client id" in shown["(client twin)"]
        assert daemon.count("rejected") == "".join(daemon.log).count("hung up on a client") == 2
