"""The bytes of MQTT 3.1.1, as a broker reads and writes them."""

from typing import NamedTuple

CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = range(1, 8)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ, PINGRESP, DISCONNECT = range(8, 15)
ACCEPTED, WRONG_VERSION, BAD_CLIENT_ID, UNAVAILABLE = range(4)
FILTER_REFUSED = 0x80
REPEAT_FLAG = 0x08


class Violation(Exception):
    """The client has broken the protocol, and its connection ends."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool = False

    @property
    def size(self) -> int:
        """About what it takes in memory."""
        return len(self.topic) + len(self.payload) + 200


class Hello(NamedTuple):
    """What a CONNECT says. A login is not asked for, so it is not read."""

    client_id: str
    persistent: bool
    keepalive: int
    will: Message | None


class OtherVersion(NamedTuple):
    """A CONNECT that is not of MQTT 3.1.1, or of 3.1, which differs in nothing that matters."""

    client_id: str
    """Empty but for MQTT 5."""


class Fields:
    """Reads a packet's body from the front."""

    def __init__(self, body: bytes) -> None:
        self._body, self._at = body, 0

    def __bool__(self) -> bool:
        return self._at < len(self._body)

    def take(self, count: int) -> bytes:
        start, self._at = self._at, self._at + count
        if self._at > len(self._body):
            raise Violation("a packet ends too soon")
        return self._body[start : self._at]

    def number(self, size: int = 2) -> int:
        return int.from_bytes(self.take(size))

    def length(self) -> int:
        """One that is written as a packet's is."""
        if (span := body_span(self._body, self._at - 1)) is None:
            raise Violation("a packet ends too soon")
        self._at, length = span
        return length

    def text(self) -> str:
        try:
            return self.take(self.number()).decode()
        except UnicodeDecodeError:
            raise Violation("a topic or name is not UTF-8") from None

    def topic(self) -> str:
        topic = self.text()
        if not topic or "+" in topic or "#" in topic or "\0" in topic:
            raise Violation(f"{topic!r:.100} is no topic to publish to")
        return topic

    def rest(self) -> bytes:
        return self._body[self._at :]


def read_hello(fields: Fields) -> Hello | OtherVersion:
    version = fields.text(), fields.number(1)
    if version == ("MQTT", 5):
        fields.take(3)  # flags and keepalive
        fields.take(fields.length())  # properties
        return OtherVersion(fields.text())
    if version not in (("MQTT", 4), ("MQIsdp", 3)):
        return OtherVersion("")
    flags, keepalive, client_id, will = fields.number(1), fields.number(), fields.text(), None
    if flags & 4:
        topic, payload = fields.topic(), fields.take(fields.number())
        will = Message(topic, payload, min(flags >> 3 & 3, 2), bool(flags & 32))
    return Hello(client_id, not flags & 2, keepalive, will)


def body_span(data: bytes | bytearray, at: int) -> tuple[int, int] | None:
    """Where the body of the packet at `at` begins, and its length; None until that is known."""
    length = 0
    for index, byte in enumerate(data[at + 1 : at + 5]):  # seven bits a byte, the lowest first
        length |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return at + index + 2, length
    if len(data) >= at + 5:
        raise Violation("a packet's length is malformed")
    return None


def packet(kind: int, body: bytes = b"", flags: int = 0) -> bytes:
    head, length = bytearray([kind << 4 | flags]), len(body)
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    head.append(length)
    return bytes(head) + body


def answer(kind: int, number: int) -> bytes:
    """A packet that holds only the number of the one that it answers."""
    flags = 2 if kind == PUBREL else 0
    return bytes((kind << 4 | flags, 2, number >> 8, number & 0xFF))


def publication(message: Message, number: int, repeat: bool = False) -> bytes:
    topic = message.topic.encode()
    body = len(topic).to_bytes(2) + topic + (number.to_bytes(2) if message.qos else b"")
    flags = (REPEAT_FLAG if repeat else 0) | message.qos << 1 | message.retain
    return packet(PUBLISH, body + message.payload, flags)
