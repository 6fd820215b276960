"""The embedded broker's protocol, packet by packet, with the test as its owner."""

import random
import select
import socket
from contextlib import ExitStack, closing, suppress

import pytest

from monitor.mqtt.broker import complaints, connection, exchange, packets, server
from monitor.mqtt.broker.packets import Message, answer, packet, publication
from tests.faults import read_packet
from tests.servers import free_port, wait_for


def text(value):
    return len(value.encode()).to_bytes(2) + value.encode()


def hello(name, persistent=False, will=None, keepalive=0, version=4):
    flags = 2 * (not persistent) | (4 | 8 if will else 0)
    head = text("MQTT") + bytes([version, flags]) + keepalive.to_bytes(2)
    if version == 5:  # a property, long enough for its length to take two bytes
        head += b"\x82\x01\x15" + text("m" * 127)
    return packet(packets.CONNECT, head + text(name) + b"".join(map(text, will or ())))


class Client:
    def __init__(self, rig):
        self.rig, self.stream = rig, socket.create_connection(("127.0.0.1", rig.port))
        self.stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data):
        for at in range(0, len(data), 30_000):
            self.stream.sendall(data[at : at + 30_000])
            self.rig.turn()

    def read(self):
        wait_for(lambda: self.rig.turn() or select.select([self.stream], [], [], 0)[0])
        first, body = read_packet(self.stream)
        return packet(first >> 4, body, first & 15)

    def heard(self):
        """All that the broker has for it, which comes before the answer to a second ping."""
        found = []
        for _ in range(2):
            self.send(packet(packets.PINGREQ))
            found += iter(self.read, packet(packets.PINGRESP))
        return found

    def subscribe(self, topic_filter, qos):
        self.send(packet(packets.SUBSCRIBE, b"\0\1" + text(topic_filter) + bytes([qos]), 2))
        return self.read()[-1]

    def publish(self, topic, payload=b"x", qos=0, number=1, retain=False):
        self.send(publication(Message(topic, payload, qos, retain), number))

    def leave(self):
        self.send(packet(packets.DISCONNECT))
        self.expect_end()

    def expect_end(self):
        with pytest.raises(ConnectionResetError):
            self.read()


class Rig(ExitStack):
    def __init__(self):
        super().__init__()
        self.port, self.got, self.told = free_port(), [], []
        self.broker = server.Broker(["in/#"], self.told.append)
        self.enter_context(closing(self.broker)).listen(self.port)

    def turn(self):
        self.got += self.broker.poll(0)

    def open(self):
        client = Client(self)
        self.enter_context(client.stream)
        return client

    def connect(self, name="", **options):
        client = self.open()
        client.send(hello(name, **options))
        client.resumed, client.code = client.read()[2:]
        return client


@pytest.fixture
def rig():
    with Rig() as opened:
        yield opened


def sent(topic, qos=0, number=1, payload=b"x", retain=False, repeat=False):
    return publication(Message(topic, payload, qos, retain), number, repeat)


def test_nothing_is_acknowledged_before_the_owner_has_it_and_the_order_is_kept(rig):
    client = rig.connect()
    for number, topic in enumerate(["other", "in/a", "other", "in/b"], 1):
        client.publish(topic, qos=1, number=number)
    assert client.heard() == [answer(packets.PUBACK, 1)]
    assert [delivery.topic for delivery in rig.got] == ["in/a", "in/b"]
    rig.broker.acknowledge(rig.got[0])
    assert client.heard() == [answer(packets.PUBACK, 2), answer(packets.PUBACK, 3)]


def test_qos_2_comes_in_once_across_a_broken_connection(rig):
    rig.connect("a", persistent=True).publish("in/a", qos=2, number=7)
    wait_for(lambda: rig.turn() or rig.got)
    again = rig.connect("a", persistent=True)
    again.send(sent("in/a", 2, 7, repeat=True))
    assert again.resumed and again.heard() == [] and len(rig.got) == 1
    rig.broker.acknowledge(rig.got[0])
    again.send(answer(packets.PUBREL, 7))
    assert again.heard() == [answer(packets.PUBREC, 7), answer(packets.PUBCOMP, 7)]
    again.publish("in/a", qos=2, number=7)
    assert again.heard() == [] and len(rig.got) == 2


def test_a_persistent_session_gets_what_it_missed_and_what_it_did_not_confirm(rig):
    reader, writer = rig.connect("r", persistent=True), rig.connect()
    assert (reader.subscribe("轴承/+", 2), reader.subscribe("a/#/b", 1)) == (2, 0x80)
    for qos in (1, 2):
        writer.publish("轴承/a", qos=qos, number=qos)
    writer.heard()
    assert reader.heard() == [sent("轴承/a", 1, 1), sent("轴承/a", 2, 2)]
    reader.send(answer(packets.PUBREC, 2))
    assert reader.heard() == [answer(packets.PUBREL, 2)]
    reader.leave()
    writer.publish("轴承/lost", qos=0)
    writer.publish("轴承/kept", qos=1)
    writer.heard()
    assert rig.connect("r", persistent=True).heard() == [
        sent("轴承/a", 1, 1, repeat=True),
        answer(packets.PUBREL, 2),
        sent("轴承/kept", 1, 3),
    ]
    afresh = rig.connect("r")
    writer.publish("轴承/a", qos=1)
    writer.heard()
    assert not afresh.resumed and afresh.heard() == []


def test_retained_messages_and_unsubscribing(rig):
    client = rig.connect()
    for topic, payload in [("a", b"old"), ("a", b"x"), ("b", b"x"), ("b", b""), ("$c", b"x")]:
        client.publish(topic, payload, retain=True)
    client.subscribe("#", 1)
    client.publish("a", retain=True)
    assert client.heard() == [sent("a", retain=True), sent("a")]
    client.send(packet(packets.UNSUBSCRIBE, b"\0\2" + text("#"), 2))
    client.publish("a")
    assert client.heard() == [answer(packets.UNSUBACK, 2)]


def test_a_will_is_sent_unless_its_client_says_goodbye(rig):
    reader = rig.connect()
    reader.subscribe("will/+", 0)
    rig.connect(will=("will/polite", "x")).leave()
    rig.connect(will=("will/cut", "x")).stream.close()
    assert reader.read() == sent("will/cut")
    rig.connect(will=("will/silent", "x"), keepalive=1)
    assert reader.read() == sent("will/silent")


def test_who_cannot_be_served_is_told_why(rig, monkeypatch):
    assert rig.connect(version=5).code == packets.WRONG_VERSION
    assert rig.connect(persistent=True).code == packets.BAD_CLIENT_ID
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 0)
    assert rig.open().read()[-1] == packets.UNAVAILABLE
    no_id, crowd = rig.told
    assert "no client id" in no_id.reason and "are connected" in crowd.reason


def test_an_mqtt_5_client_is_named_unless_it_falls_back(rig, monkeypatch):
    for name in ("flexible", "rigid", "rigid"):
        rig.connect(name, version=5)
    rig.connect("flexible")
    monkeypatch.setattr(complaints, "FALLS_BACK_WITHIN", 0)
    wait_for(lambda: rig.turn() or rig.told)
    [(name, reason)] = rig.told
    assert name == "rigid" and "MQTT 5" in reason


def test_a_client_that_comes_back_is_not_taken_for_a_second_one(rig):
    rig.connect("sensor").leave()
    rig.connect("sensor").stream.close()
    assert rig.connect("sensor").heard() == [] == rig.told


def test_shared_ids_are_told_seldom_and_drown_no_other_complaint(rig, monkeypatch):
    for number in range(20):
        for _ in range(3):
            rig.connect(f"twin-{number}")
    rig.connect(persistent=True)
    assert [told.client_id for told in rig.told] == ["twin-0", "twin-1", "twin-2", ""]
    monkeypatch.setattr(complaints, "REPEATED_AFTER", 0)
    rig.connect("twin-0")
    assert rig.told[4:] == rig.told[:1]


def test_while_the_owner_takes_no_more_only_its_senders_are_turned_away(rig):
    sender, reader = rig.connect(), rig.connect()
    rig.broker.accepting = False
    sender.publish("in/a", qos=1)
    sender.expect_end()
    assert reader.heard() == rig.got == []


@pytest.mark.parametrize("excess", [1, 10, 100_000])
def test_too_large_a_message_is_cut_short_and_blocks_none_after_it(rig, excess):
    client, size = rig.connect(), connection.LARGEST_PACKET - 8
    client.send(sent("in/a", 1, 1, b"9" * (size + excess)) + sent("in/b", 1, 2))
    client.heard()
    assert [(d.topic, len(d.payload)) for d in rig.got] == [("in/a", size), ("in/b", 1)]


def test_memory_is_bounded(monkeypatch):
    for limit in ("ABSENT_QUEUE_BYTES", "RETAINED_BYTES"):
        monkeypatch.setattr(exchange, limit, 10_000)
    monkeypatch.setattr(exchange, "ALL_QUEUES_BYTES", 64_000)
    hub = exchange.Exchange()
    for number in range(exchange.MOST_ABSENT + 50):
        hub.leave(hub.enter(str(number), persistent=True)[0])
    away, stuck, late = (hub.enter(name, persistent=True)[0] for name in ("away", "stuck", "late"))
    for session in (away, stuck):
        hub.subscribe(session, "#", 1)
    hub.leave(away)
    for number in range(1000):
        hub.route(Message(str(number), bytes(800), 1, retain=True))
    hub.subscribe(late, "#", 1)
    assert len(hub.sessions) == exchange.MOST_ABSENT + 2
    assert away.size <= 10_000 and late.size <= 10_000 and stuck.size <= 65_000
    assert {session.queue[-1].topic for session in (away, stuck, late)} == {"999"}


def test_garbled_packets_cost_only_their_own_connection(rig):
    rng, bystander = random.Random(1), rig.connect("bystander")
    subscribe = packet(packets.SUBSCRIBE, b"\0\1" + text("in/+") + b"\2", 2)
    talk = hello("a", True, ("in/w", "x")) + subscribe + sent("in/a", 2) + answer(packets.PUBREL, 1)
    for _ in range(300):
        garbled = bytearray(talk)
        for _ in range(rng.randint(1, 3)):
            garbled[rng.randrange(len(garbled))] = rng.randrange(256)
        client = rig.open()
        with client.stream, suppress(OSError):
            rig.turn()
            client.send(garbled)
    assert bystander.heard() == [] and len(rig.got) > 100
