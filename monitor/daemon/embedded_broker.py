"""The broker that the daemon runs where none is set, in the place of its link to one.

Messages are held in memory. What outlives a restart is each consumer's subscriptions and how far
it has had the alarms, so that the rest can be made again from the store.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any

import structlog

from monitor import clock
from monitor.errors import ServiceError
from monitor.messages.outgoing import AlarmMessage
from monitor.messages.topics import channel_topic
from monitor.mqtt.broker.complaints import Complaint
from monitor.mqtt.broker.packets import Message
from monitor.mqtt.broker.server import Broker
from monitor.mqtt.broker.session import Session
from monitor.mqtt.sending import TAKEN, Confirmation
from monitor.mqtt.subscriber import Delivery
from monitor.settings.connections import MqttSettings
from monitor.store import announced, meta, rejected
from monitor.store.writer import Store
from monitor.times import FOREVER

MOST_MISSED = 5000
NOTED_EVERY = 1.0
_CONSUMERS = "embedded broker's consumers"

log = structlog.get_logger()


def port_taken(port: int, cause: object) -> ServiceError:
    return ServiceError(
        f"cannot start the embedded broker on 127.0.0.1:{port} ({cause}). If a broker is already "
        f'there, set mqtt.url = "mqtt://127.0.0.1:{port}"; otherwise set mqtt.embedded_port.'
    )


def _message(alarm: announced.Announced) -> Message:
    _, bench, channel, unit, event = alarm
    payload = AlarmMessage(bench=bench, channel=channel, unit=unit, **event).model_dump_json()
    return Message(channel_topic(f"{bench}/{channel}", "alarm"), payload.encode(), 1)


class EmbeddedBroker:
    """To the loop and the publisher it is a BrokerLink that never fails."""

    online = writable = True
    connection, sessions_lost, problem = 1, 0, None

    def __init__(
        self,
        settings: MqttSettings,
        topics: Sequence[str],
        store: Store,
        post: Callable[[Callable[[], None]], None],
    ) -> None:
        self._settings, self._topics, self._db, self._post = settings, topics, store.db, post
        self._broker = Broker(topics, self._note_complaint)
        self._exchange = self._broker.exchange
        self.wake, self.close = self._broker.waker.wake, self._broker.close
        self.disconnect, self.change_topics = self._broker.flush, self._broker.change_topics
        self.confirmed: list[Confirmation] = []
        self._published = 0
        self._note_at, self._greeted = 0.0, False
        self._consumers: dict[str, Any] = meta.recall(store.db, _CONSUMERS, {})
        oldest = min((entry["had"] for entry in self._consumers.values()), default=FOREVER)
        missed = [(a.number, _message(a)) for a in announced.after(store.db, oldest, MOST_MISSED)]
        for client_id, entry in self._consumers.items():
            session = self._exchange.restore(client_id, dict(entry["filters"]))
            self._offer(session, [message for number, message in missed if number > entry["had"]])

    def start(self) -> None:
        try:
            self._broker.listen(self._settings.port)
        except OSError as error:
            raise port_taken(self._settings.port, error.strerror) from None

    def poll(self, timeout: float, accepting: bool = True) -> list[Delivery]:
        if not self._greeted:
            self._greeted = True
            log.info("subscribed", broker=self._settings.address, mqtt="3.1.1", topics=self._topics)
        self._broker.accepting = accepting
        return self._broker.poll(0 if self.confirmed else timeout)

    def acknowledge(self, deliveries: list[Delivery]) -> None:
        if deliveries:
            self._broker.acknowledge(deliveries[-1])

    def publish(self, topic: str, payload: str, qos: int, retain: bool = False) -> int:
        self._exchange.route(Message(topic, payload.encode(), qos, retain))
        self._published += 1
        if qos:
            self.confirmed.append((self._published, TAKEN))
            self._broker.flush()
        return self._published

    def catch_up(self, stopping: bool = False) -> None:
        """Tell consumers of the alarms that stand, if they may not know, and note how far they are.

        Called only while every stored alarm has been published, or an older word would follow.
        """
        behind = [s for s in self._exchange.present if s.persistent and s.incomplete]
        standing = [_message(alarm) for alarm in announced.standing(self._db)] if behind else []
        for session in behind:
            on_the_way = {m.payload for m in (*session.queue, *session.flying.values()) if m}
            self._offer(session, [m for m in standing if m.payload not in on_the_way])
            session.incomplete = session.overflowed = False
        if behind or stopping or time.monotonic() >= self._note_at:
            self._note_at = time.monotonic() + NOTED_EVERY
            self._note_consumers()

    def _offer(self, session: Session, messages: list[Message]) -> None:
        for message in messages:
            if (qos := session.qos_for(message.topic)) is not None:
                self._exchange.queue(session, message._replace(qos=min(qos, 1)))

    def _note_complaint(self, complaint: Complaint) -> None:
        """Among the rejected messages, which the page and `status` show. It has no topic."""
        who = f"client {complaint.client_id}" if complaint.client_id else "a client"
        reason = f"the embedded broker hung up on it: {complaint.reason}"
        self._post(partial(rejected.add, self._db, clock.now(), f"({who})", b"", reason))

    def _note_consumers(self) -> None:
        consumers, last = {}, announced.last_number(self._db)
        for client_id, session in self._exchange.sessions.items():
            if session.persistent and session.filters:
                before, had = self._consumers.get(client_id), last
                waiting = chain(session.flying.values(), session.queue)
                if before and before["had"] < had and any(map(_is_alarm, waiting)):
                    had = before["had"]
                consumers[client_id] = {"filters": dict(session.filters), "had": had}
        if consumers != self._consumers:
            self._consumers = consumers
            self._post(partial(meta.remember, self._db, _CONSUMERS, consumers))


def _is_alarm(message: Message | None) -> bool:
    return message is not None and message.topic.endswith("/alarm")
