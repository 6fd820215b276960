"""The listener, and what each packet of a client brings about."""

import secrets
import selectors
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NoReturn

from monitor import clock
from monitor.mqtt.broker import packets
from monitor.mqtt.broker.complaints import Complaint, Complaints
from monitor.mqtt.broker.connection import Connection
from monitor.mqtt.broker.exchange import LONGEST_CACHED, Exchange
from monitor.mqtt.broker.packets import Fields, Message, Violation, answer, packet
from monitor.mqtt.broker.session import Session
from monitor.mqtt.subscriber import BATCH_BYTES, BATCH_MESSAGES, Delivery
from monitor.mqtt.waker import Waker
from monitor.topic_filters import covers

# Windows can wait on 512 sockets.
MOST_CONNECTIONS = 500
GATHER_SECONDS = 0.002
# What comes later than this after an acknowledgement was not waiting for it.
BACKLOG_PAUSE = 0.02


class _Goodbye(Exception):
    """The connection is to end, through nobody's fault."""


class Broker:
    def __init__(self, topics: Sequence[str], tell: Callable[[Complaint], None]) -> None:
        """`topics` are the filters of the messages that are for the owner.

        `tell` hears of the clients that are turned away, but not of every attempt.
        """
        self.exchange = Exchange()
        self.accepting = True
        """While false, whoever publishes to the owner is hung up on, and keeps the message."""
        self._topics, self._complaints = topics, Complaints(tell)
        self._wanted = lru_cache(maxsize=65_536)(self._is_wanted)
        self._selector, self.waker = selectors.DefaultSelector(), Waker()
        self._selector.register(self.waker, selectors.EVENT_READ)
        self._listener: socket.socket | None = None
        self._connections: set[Connection] = set()
        self._inbox: list[Delivery] = []
        self._delivered = self._safe_through = self._read_bytes = self._largest_batch = 0
        self._acknowledged_at = self._sweep_at = 0.0

    def _is_wanted(self, topic: str) -> bool:
        return any(covers(topic_filter, topic) for topic_filter in self._topics)

    def change_topics(self, topics: Sequence[str]) -> None:
        self._topics = topics
        self._wanted.cache_clear()

    def listen(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", port), backlog=MOST_CONNECTIONS)
        self._listener.setblocking(False)
        self._selector.register(self._listener, selectors.EVENT_READ)

    def poll(self, timeout: float) -> list[Delivery]:
        """Serve the clients, waiting up to `timeout` for any, and return the owner's messages."""
        self.flush()
        self._read_bytes = 0
        self._serve_ready(timeout)
        began = time.monotonic()
        if began > self._acknowledged_at + BACKLOG_PAUSE:
            self._largest_batch = 0
        while (count := len(self._inbox)) and count < BATCH_MESSAGES:
            # A sender with a backlog stops at so many unacknowledged messages, often 20. To take
            # fewer than that would cost more flushes to disk than a short wait for the rest.
            self._serve_ready(GATHER_SECONDS if count < self._largest_batch else 0)
            spent = time.monotonic() > began + BACKLOG_PAUSE or self._read_bytes >= BATCH_BYTES
            if spent or len(self._inbox) == count:
                break
        self._largest_batch = max(self._largest_batch, len(self._inbox))
        if (now := time.monotonic()) > self._sweep_at:
            self._sweep_at = now + 1
            for silent in [c for c in self._connections if 0 < c.patience < now - c.heard]:
                self._end(silent)
            self._complaints.stop_waiting()
        self.flush()
        deliveries, self._inbox = self._inbox, []
        return deliveries

    def _serve_ready(self, timeout: float) -> None:
        for key, events in self._selector.select(timeout):
            if key.fileobj is self.waker:
                self.waker.reset()
            elif key.fileobj is self._listener:
                self._accept()
            elif events & selectors.EVENT_READ and key.data in self._connections:
                self._read(key.data)

    def acknowledge(self, delivery: Delivery) -> None:
        """This message is safe with the owner, and so are all before it."""
        self._safe_through = max(self._safe_through, delivery.mid)
        self._acknowledged_at = time.monotonic()
        self.flush()

    def flush(self) -> None:
        for connection in list(self._connections):
            session = connection.session
            if not (connection.owed or connection.unsent or (session and session.queue)):
                continue
            try:
                connection.write(self._safe_through)
            except OSError:
                # What it sent before it left is still to be read, and that will find its end.
                connection.unsent.clear()
            if connection.awaits_room != bool(connection.unsent):
                connection.awaits_room = bool(connection.unsent)
                events = selectors.EVENT_READ
                if connection.awaits_room:
                    events |= selectors.EVENT_WRITE
                self._selector.modify(connection.stream, events, connection)

    def close(self) -> None:
        self.flush()
        for connection in self._connections:
            with suppress(OSError):  # with bytes unread, closing would discard the last words
                connection.stream.recv(1 << 20)
            connection.stream.close()
        if self._listener:
            self._listener.close()
        self._selector.close()
        self.waker.close()

    def _accept(self) -> None:
        assert self._listener
        with suppress(OSError):
            stream, _ = self._listener.accept()
            if len(self._connections) >= MOST_CONNECTIONS:
                self._complaints.crowd(MOST_CONNECTIONS)
                with stream:
                    stream.send(packet(packets.CONNACK, bytes((0, packets.UNAVAILABLE))))
                return
            self._connections.add(connection := Connection(stream))
            self._selector.register(stream, selectors.EVENT_READ, connection)

    def _end(self, connection: Connection) -> None:
        self._connections.remove(connection)
        self._selector.unregister(connection.stream)
        with connection.stream, suppress(OSError):
            connection.stream.send(connection.unsent)
        if connection.session:
            self.exchange.leave(connection.session)
        if will := connection.will:
            self._hand_over(will)
            self.exchange.route(will)

    def _read(self, connection: Connection) -> None:
        try:
            for first, body, whole in connection.packets():
                self._read_bytes += len(body)
                if connection.session is None:
                    self._greet(connection, Fields(body))
                elif first >> 4 == packets.PUBLISH:
                    self._take(connection, connection.session, first, Fields(body), whole)
                else:
                    self._serve(connection, connection.session, first >> 4, Fields(body))
        except (OSError, Violation, _Goodbye) as error:
            if isinstance(error, Violation):
                self._complaints.violation(connection.client_id, str(error))
            self._end(connection)

    def _greet(self, connection: Connection, fields: Fields) -> None:
        hello = packets.read_hello(fields)
        if isinstance(hello, packets.OtherVersion):
            self._complaints.wrong_version(hello.client_id)
            self._refuse(connection, packets.WRONG_VERSION)
        if hello.persistent and not hello.client_id:
            self._complaints.no_id()
            self._refuse(connection, packets.BAD_CLIENT_ID)
        self._complaints.connected(hello.client_id)
        client_id = hello.client_id or secrets.token_hex(16)
        for other in [each for each in self._connections if each.client_id == client_id]:
            if other.is_still_there():
                self._complaints.shared_id(client_id)
            self._end(other)
        session, resumed = self.exchange.enter(client_id, hello.persistent)
        connection.session, connection.will = session, hello.will
        connection.patience = 1.5 * hello.keepalive
        connection.unsent += packet(packets.CONNACK, bytes((resumed, packets.ACCEPTED)))
        connection.unsent += b"".join(session.unconfirmed_packets())

    def _refuse(self, connection: Connection, code: int) -> NoReturn:
        connection.unsent += packet(packets.CONNACK, bytes((0, code)))
        raise _Goodbye

    def _take(
        self, connection: Connection, session: Session, first: int, fields: Fields, whole: bool
    ) -> None:
        qos, topic = first >> 1 & 3, fields.topic()
        if qos == 3:
            raise Violation("there is no QoS 3")
        number = fields.number() if qos else 0
        message = Message(topic, fields.rest(), qos, bool(first & 1))
        wait_for: int | None
        if qos == 2 and number in session.unreleased:
            wait_for = self._delivered  # its first copy may not be safe yet
        else:
            wait_for = self._hand_over(message, bool(first & packets.REPEAT_FLAG))
            if wait_for is None:
                raise _Goodbye
            if whole:
                self.exchange.route(message)
        if qos == 2:
            session.unreleased.add(number)
        if qos:
            kind = packets.PUBACK if qos == 1 else packets.PUBREC
            connection.owed.append((wait_for, answer(kind, number)))

    def _hand_over(self, message: Message, repeat: bool = False) -> int | None:
        """The delivery's number; 0 if it is not for the owner, and None if that takes no more."""
        topic, payload, qos, _ = message
        if not (self._wanted if len(topic) < LONGEST_CACHED else self._is_wanted)(topic):
            return 0
        if not self.accepting:
            return None
        self._delivered += 1
        self._inbox.append(
            Delivery(topic, payload, clock.now(), False, repeat, self._delivered, qos)
        )
        return self._delivered

    def _serve(self, connection: Connection, session: Session, kind: int, fields: Fields) -> None:
        if kind == packets.DISCONNECT:
            connection.will = None
            raise _Goodbye
        if kind == packets.PINGREQ:
            connection.unsent += packet(packets.PINGRESP)
            return
        number = fields.number()
        if kind in (packets.PUBACK, packets.PUBCOMP):
            session.received(number, finished=True)
        elif kind == packets.PUBREC:
            session.received(number, finished=False)
            connection.unsent += answer(packets.PUBREL, number)
        elif kind == packets.PUBREL:
            session.unreleased.discard(number)
            connection.unsent += answer(packets.PUBCOMP, number)
        elif kind == packets.SUBSCRIBE:
            granted = bytearray()
            while fields:
                topic_filter, qos = fields.text(), min(fields.number(1), 2)
                granted.append(self.exchange.subscribe(session, topic_filter, qos))
            connection.unsent += packet(packets.SUBACK, number.to_bytes(2) + granted)
        elif kind == packets.UNSUBSCRIBE:
            while fields:
                self.exchange.unsubscribe(session, fields.text())
            connection.unsent += answer(packets.UNSUBACK, number)
        else:
            raise Violation(f"a client sends no packet of type {kind}")
