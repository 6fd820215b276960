"""What goes out on MQTT: the outbox of alarms and replies, and each channel's retained state."""

import time
from collections.abc import Callable
from functools import partial
from itertools import islice

import structlog

from monitor.daemon.embedded_broker import EmbeddedBroker
from monitor.daemon.roster import Roster
from monitor.language import N_
from monitor.messages.outgoing import state_message
from monitor.messages.topics import channel_topic
from monitor.mqtt.link import BrokerLink
from monitor.store import channels, outboxes
from monitor.store.writer import Store

IN_FLIGHT = 10
DENIED_RETRY = 5.0
STATES_AT_ONCE = 100
# In a backlog a channel's state is published this often at most.
STATE_DELAY = 5.0

log = structlog.get_logger()


class Publisher:
    def __init__(
        self,
        store: Store,
        link: BrokerLink | EmbeddedBroker,
        roster: Callable[[], Roster],
        post: Callable[[Callable[[], None]], None],
    ) -> None:
        self._store, self._link, self._roster, self._post = store, link, roster, post
        self._connection = 0
        self._sent_through = 0
        self._in_flight: dict[int, tuple[int, str]] = {}
        self._confirmed: set[int] = set()
        """Rows that the broker has, and that the store has yet to drop."""
        self._denied: set[str] = set()
        self._retry_at = 0.0
        self.stale_states: dict[int, float] = {}
        self.problem: str | None = None

    @property
    def busy(self) -> bool:
        return self._link.online and bool(self._in_flight or self.stale_states)

    @property
    def congested(self) -> bool:
        return self._link.online and len(self._in_flight) >= IN_FLIGHT

    @property
    def drained(self) -> bool:
        """After `send_outbox`: whether the broker has taken every stored alarm."""
        return not (self._in_flight or self._denied)

    def mark_stale(self, channel: int) -> None:
        self.stale_states.setdefault(channel, time.monotonic())

    def send_outbox(self) -> None:
        """A row leaves the outbox only once the broker has confirmed it."""
        if not self._link.online:
            return
        if self._connection != self._link.connection:
            self._connection, self._sent_through = self._link.connection, 0
            self._in_flight.clear()
            for channel in self._roster().loaded:  # the broker may have lost them
                self.mark_stale(channel)
        self._take_confirmations()
        if self._denied and not self._in_flight and time.monotonic() > self._retry_at:
            self._denied, self._sent_through = set(), 0
        while (room := IN_FLIGHT - len(self._in_flight)) > 0:
            rows = outboxes.messages_after(self._store.db, self._sent_through, room)
            if not rows:
                break
            for number, topic, payload in rows:
                self._sent_through = number
                # Behind a denied alarm the topic's later ones wait, to keep their order.
                if number not in self._confirmed and topic not in self._denied:
                    retain = not payload  # which withdraws a retained state
                    self._in_flight[self._link.publish(topic, payload, 1, retain)] = number, topic
        if self.drained:
            self.problem = None

    def _take_confirmations(self) -> None:
        for mid, code in self._link.confirmed:
            if mid not in self._in_flight:
                continue
            number, topic = self._in_flight.pop(mid)
            if not code.is_failure:
                self._confirmed.add(number)
                self._post(partial(self._clear, number))
                continue
            if not self.problem:
                self.problem = N_(
                    "the broker denies publishing to {topic} ({code}). Check its ACL.",
                    topic=topic,
                    code=code,
                )
                log.warning("alarms are kept until the broker takes them", problem=self.problem)
            self._denied.add(topic)
            self._retry_at = time.monotonic() + DENIED_RETRY
        self._link.confirmed.clear()

    def _clear(self, number: int) -> None:
        outboxes.clear_message(self._store.db, number)
        self._store.after_commit(partial(self._confirmed.discard, number))

    def send_states(self, idle: bool) -> None:
        """At QoS 0: one is lost only with its connection, and a new connection sends them all."""
        overdue = time.monotonic() - STATE_DELAY
        for channel, since in list(islice(self.stale_states.items(), STATES_AT_ONCE)):
            if not self._link.writable or not (idle or since < overdue):
                return
            del self.stale_states[channel]
            stored = channels.find(self._store.db, channel)
            if stored and not stored.retired:
                message = state_message(
                    stored.name, stored.unit, stored.reading, stored.overview, stored.forecast
                )
                topic = channel_topic(stored.name, "state")
                self._link.publish(topic, message.model_dump_json(), qos=0, retain=True)
