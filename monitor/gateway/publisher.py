"""Empties the spool into the broker, clearing a sample only when the broker has taken it on.

A channel has one message in flight, which keeps its samples in order and lets a refused channel
hold up no other.
"""

import secrets
import time
from contextlib import closing
from threading import Event
from typing import NamedTuple

import structlog
from paho.mqtt.reasoncodes import ReasonCode

from monitor.gateway.spool import Spool
from monitor.mqtt.link import BrokerLink
from monitor.settings.connections import MqttSettings

log = structlog.get_logger()

SAMPLES_A_MESSAGE = 100
ANSWER_SECONDS = 30.0
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 10.0
NO_SUBSCRIBERS = 0x10


class _Flight(NamedTuple):
    topic: str
    last_id: int


class _Refusal(NamedTuple):
    retry_at: float
    pause: float


class _Connection:
    """What is under way on one connection of the link."""

    def __init__(self, link: BrokerLink, spool: Spool) -> None:
        self._link, self._spool = link, spool
        self.number = link.connection
        self._flights: dict[int, _Flight] = {}
        self._answer_due = 0.0
        self._refusals: dict[str, _Refusal] = {}

    def take_confirmations(self) -> None:
        if self._link.confirmed or not self._flights:
            self._answer_due = time.monotonic() + ANSWER_SECONDS
        for number, code in self._link.confirmed:
            if flight := self._flights.pop(number, None):
                self._confirm(flight, code)
        self._link.confirmed.clear()

    def send(self) -> None:
        now = time.monotonic()
        if now > self._answer_due:
            self._link.drop(f"the broker has not answered in {ANSWER_SECONDS:.0f} s")
            return
        busy = {flight.topic for flight in self._flights.values()}
        busy |= {topic for topic, refusal in self._refusals.items() if refusal.retry_at > now}
        for topic in self._spool.waiting().keys() - busy:
            ids, payloads = zip(*self._spool.oldest(topic, SAMPLES_A_MESSAGE), strict=True)
            payload = payloads[0] if len(payloads) == 1 else f"[{','.join(payloads)}]"
            self._flights[self._link.publish(topic, payload, qos=1)] = _Flight(topic, ids[-1])

    def _confirm(self, flight: _Flight, code: ReasonCode) -> None:
        topic = flight.topic
        refused_before = self._refusals.pop(topic, None)
        if not code.is_failure and code.value != NO_SUBSCRIBERS:
            self._spool.clear(topic, flight.last_id)
            if refused_before:
                log.info("the broker now takes this topic", topic=topic)
            return
        pause = min(2 * refused_before.pause, LONGEST_PAUSE) if refused_before else FIRST_PAUSE
        self._refusals[topic] = _Refusal(time.monotonic() + pause, pause)
        if not refused_before:
            remedy = "check the broker's ACL" if code.is_failure else "start the daemon"
            log.warning(f"samples stay in the spool: {remedy}", topic=topic, reason=str(code))


def publish(settings: MqttSettings, spool: Spool, stop: Event) -> None:
    """Connect, publish and reconnect until `stop` is set."""
    with closing(BrokerLink(settings, f"gateway{secrets.token_hex(8)}")) as link:
        connection, complaint = _Connection(link, spool), None
        while not stop.is_set():
            link.poll(0.1)
            if link.online and connection.number != link.connection:
                connection, complaint = _Connection(link, spool), None
                unsent = spool.waiting().total()
                log.info("connected to the broker", url=settings.address, spooled=unsent)
            connection.take_confirmations()  # also the last ones of a connection that has ended
            if link.online:
                connection.send()
            elif link.has_failed and link.problem != complaint:
                complaint = link.problem
                log.warning("samples go to the spool", reason=complaint)
        link.disconnect()
