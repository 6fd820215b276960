"""What is published, let out no faster than the broker takes it and past the topics that it denies.

Some brokers hang up on a denied message, with or without saying so. Sent first on each new
connection, it would starve all behind it. So after a connection that ended early, the topics that
were under way are tried one at a time. One that keeps ending the connection is barred: it is
reported as denied without being sent, but for a rare new try.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

MOST_IN_FLIGHT = 20
BARRED_SECONDS = 15.0
# A hang-up this soon after a denial is put down to it.
BLAME_SECONDS = 2.0
# A bar that nothing has run into for this long is no longer worth a complaint.
REPORTED_SECONDS = 600.0

TAKEN = ReasonCode(PacketTypes.PUBACK)
DENIED = ReasonCode(PacketTypes.PUBACK, "Not authorized")

Confirmation = tuple[int, ReasonCode]
"""A message's number, and the broker's answer."""
Send = Callable[[str, str, int, bool], int]


class _Outgoing(NamedTuple):
    number: int
    topic: str
    payload: str
    qos: int
    retain: bool


class _Denial(NamedTuple):
    topic: str
    time: float


class Sending:
    def __init__(self) -> None:
        self.confirmed: list[Confirmation] = []
        self.waiting: deque[_Outgoing] = deque()
        self._flying: dict[int, _Outgoing] = {}
        self._number, self._window = 0, MOST_IN_FLIGHT
        self._unanswered: set[str] | None = None
        """The topics sent at QoS 0, while the connection is young."""
        self._on_trial: str | None = None
        self._last_denied: _Denial | None = None
        self._suspects: dict[str, int] = {}
        """With how many connections each has ended on its own."""
        self._barred: dict[str, float] = {}
        """With when it may be tried again."""
        self._next_trial = 0.0

    @property
    def barred_topic(self) -> str | None:
        """Safe from any thread."""
        lately = time.monotonic() - REPORTED_SECONDS
        return next((topic for topic, due in self._barred.copy().items() if due > lately), None)

    def begin(self, receive_maximum: int | None) -> None:
        """A connection was accepted. The owner repeats what the last one left unconfirmed."""
        self._window = min(receive_maximum or MOST_IN_FLIGHT, MOST_IN_FLIGHT)
        self._flying, self._unanswered = {}, set()
        self._on_trial = self._last_denied = None
        self.waiting.clear()
        self.confirmed.clear()

    def settled(self) -> None:
        """The connection has lasted, so its end will cast no suspicion."""
        self._unanswered = None

    def add(self, topic: str, payload: str, qos: int, retain: bool) -> int:
        self._number += 1
        self.waiting.append(_Outgoing(self._number, topic, payload, qos, retain))
        return self._number

    def let_out(self, send: Send) -> None:
        while self.waiting and self._on_trial is None:
            _, topic, payload, qos, retain = message = self.waiting[0]
            if topic in self._barred and time.monotonic() < max(
                self._barred[topic], self._next_trial
            ):
                self._report(self.waiting.popleft(), DENIED)
                continue
            doubtful = topic in self._suspects
            if len(self._flying) >= (1 if doubtful else self._window) and (qos or doubtful):
                return
            self.waiting.popleft()
            if doubtful:
                self._on_trial, qos = topic, 1
            mid = send(topic, payload, qos, retain)
            if qos:
                self._flying[mid] = message
            elif self._unanswered is not None:
                self._unanswered.add(topic)

    def answered(self, mid: int, code: ReasonCode) -> None:
        if (message := self._flying.pop(mid, None)) is None:
            return
        self._report(message, code)
        if code.is_failure:
            self._last_denied = _Denial(message.topic, time.monotonic())
        if message.topic == self._on_trial:
            self._on_trial = None
            del self._suspects[message.topic]
            if self._barred.pop(message.topic, None) and not code.is_failure:
                # The ACL has changed, perhaps for the others too.
                self._barred = dict.fromkeys(self._barred, time.monotonic())

    def _report(self, message: _Outgoing, code: ReasonCode) -> None:
        if message.qos:
            self.confirmed.append((message.number, code))

    def hung_up(self) -> bool:
        """The broker has ended the connection. Returns whether a topic was barred for it."""
        now, culprit = time.monotonic(), None
        if self._last_denied and now - self._last_denied.time < BLAME_SECONDS:
            culprit = self._last_denied.topic
        elif self._on_trial:
            self._suspects[self._on_trial] += 1
            if self._suspects[self._on_trial] > 1:  # once may be the network
                culprit = self._on_trial
        if culprit:
            self._suspects[culprit] = 1
            # Each barred topic gets its turn, and together they cost few connections.
            self._barred[culprit] = now + BARRED_SECONDS * len({*self._barred, culprit})
            self._next_trial = now + BARRED_SECONDS
        elif self._unanswered is not None:
            for topic in (*self._unanswered, *(m.topic for m in self._flying.values())):
                self._suspects.setdefault(topic, 0)
        return culprit is not None
