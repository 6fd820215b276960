"""A connection to the broker that mends itself, driven from its owner's loop.

There is no network thread that could die unseen. Each connection gets a new paho client, so
neither an acknowledgement nor an unconfirmed message from one connection can reach the next.
"""

import secrets
import select
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import structlog
from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags
from paho.mqtt.reasoncodes import ReasonCode

from monitor.errors import ServiceError
from monitor.language import N_
from monitor.mqtt.client import UNSUPPORTED_VERSION, build_client
from monitor.mqtt.dialer import Dialer
from monitor.mqtt.explanations import barred, lost, turned_away, unreachable
from monitor.mqtt.protocol_version import Versions
from monitor.mqtt.sending import Sending
from monitor.mqtt.subscriber import BATCH_BYTES, BATCH_MESSAGES, Delivery, Subscriber
from monitor.mqtt.subscriptions import Subscriptions
from monitor.mqtt.waker import Waker
from monitor.settings.connections import MqttSettings

# A connection that ends sooner than this does not shorten the next pause.
STABLE_SECONDS = 10

_NO_LOG = structlog.wrap_logger(structlog.ReturnLogger(), processors=[])


class Session(NamedTuple):
    """Makes the broker keep messages while the link is away, and until they are acknowledged."""

    will: tuple[str, str]
    former_topics: list[str]
    """Those that the broker may hold from earlier runs."""


class BrokerLink:
    def __init__(
        self,
        settings: MqttSettings,
        client_id: str,
        topics: Sequence[str] = (),
        session: Session | None = None,
        log: Any = _NO_LOG,
    ) -> None:
        self._settings, self._client_id, self._session = settings, client_id, session
        self._log, former = log, session.former_topics if session else []
        self._subscriptions, self._sending = Subscriptions(topics, former), Sending()
        self._session_expected = bool(former)
        self._versions = Versions(embedded=settings.url is None)
        self._client: Subscriber | None = None
        self._accepted_at: float | None = None
        self._last_word: str | None = None
        """Why the broker has refused or ended this connection, if it has said."""
        self._inbox: list[Delivery] = []
        self._waker = Waker()
        self.wake = self._waker.wake
        self._dialer = Dialer(self._build_client, self.wake)
        self.connection = 0
        self.online = False
        self.sessions_lost = 0
        self.failures = 0
        """Attempts in a row that have brought no connection."""
        self._problem: str | None = N_(
            "not yet connected to the broker at {address}", address=settings.address
        )
        self.confirmed = self._sending.confirmed

    @property
    def problem(self) -> str | None:
        topic = self._sending.barred_topic
        return self._problem or (topic and barred(topic))

    def poll(self, timeout: float, accepting: bool = True) -> list[Delivery]:
        """Wait up to `timeout` for messages, and return those that have come."""
        if self._client and not accepting:
            self.drop(N_("the broker is left to queue the samples until the store works again"))
        elif self._client is None and accepting:
            self._advance_connection()
        client = self._client
        stream: Any = client.socket() if client else None
        if hasattr(stream, "pending") and stream.pending():  # read by TLS, and unseen by select
            timeout = 0
        reading = [self._waker, stream] if stream else [self._waker]
        writing = [stream] if stream and client and client.want_write() else []
        if self._waker in select.select(reading, writing, [], timeout)[0]:
            self._waker.reset()
        if client:
            self._exchange(client)
        deliveries = self._inbox[:]
        self._inbox.clear()
        if not self._session:
            self.acknowledge(deliveries)
        return deliveries

    def change_topics(self, topics: Sequence[str]) -> None:
        self._subscriptions = self._subscriptions.changed_to(topics)
        if self._client and self._accepted_at:
            self._subscriptions.begin(self._client)

    def acknowledge(self, deliveries: list[Delivery]) -> None:
        if self._client:
            self._client.acknowledge(deliveries)

    def publish(self, topic: str, payload: str, qos: int, retain: bool = False) -> int:
        """The message's number, by which `confirmed` will name it if `qos` is 1."""
        number = self._sending.add(topic, payload, qos, retain)
        self._sending.let_out(self._send)
        return number

    def _send(self, topic: str, payload: str, qos: int, retain: bool) -> int:
        assert self._client
        return self._client.publish(topic, payload, qos, retain).mid

    @property
    def writable(self) -> bool:
        client = self._client if self.online else None
        return client is not None and not (client.want_write() or self._sending.waiting)

    @property
    def has_failed(self) -> bool:
        """Whether connecting has failed, and not merely for want of the other MQTT version."""
        return not self.online and self.failures > self._versions.fell_back

    @property
    def _stable(self) -> bool:
        accepted = self._accepted_at
        return accepted is not None and time.monotonic() - accepted > STABLE_SECONDS

    def drop(self, problem: str, hurry: bool = False) -> None:
        """Give the connection up, as if it had broken: the broker sends the last will."""
        if self._client and (stream := self._client.socket()):
            stream.close()
        self._dialer.pause(briefly=hurry or self._stable)
        self.failures = 0 if self._accepted_at else self.failures + 1
        self._client = self._accepted_at = None
        self.online = False
        self._report(problem)

    def disconnect(self) -> None:
        """Leave in good order, which cancels the last will."""
        if self._client:
            self._client.disconnect()

    def close(self) -> None:
        if self._client and (stream := self._client.socket()):
            stream.close()
        self._waker.close()

    def _report(self, problem: str) -> None:
        if problem != self._problem:
            self._log.warning("broker problem", problem=problem)
        self._problem = problem

    def _build_client(self) -> Subscriber:
        five = self._versions.five
        client = build_client(
            self._settings, self._client_id, bool(self._session), five, Subscriber
        )
        assert isinstance(client, Subscriber)
        client.inbox, client.connection = self._inbox, self.connection + 1
        client.manual_ack_set(True)
        if self._session:
            client.will_set(*self._session.will, qos=1, retain=True)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_publish, client.on_disconnect = self._on_publish, self._on_disconnect
        return client

    def _advance_connection(self) -> None:
        try:
            self._client = self._dialer.advance()
        except OSError as error:
            self.drop(unreachable(self._settings, error))
        if self._client:
            self.connection, self._last_word = self._client.connection, None

    def _exchange(self, client: Client) -> None:
        inbox, confirmed, size = self._inbox, self.confirmed, 0
        while (count := len(inbox)) < BATCH_MESSAGES and size < BATCH_BYTES:
            before = count + len(confirmed)
            if client.loop_read() or len(inbox) + len(confirmed) == before:
                break
            for delivery in inbox[count:]:
                size += len(delivery.payload)
        client.loop_write()
        client.loop_misc()
        if client.socket() is None:
            self._explain_end()
        elif self.online:
            self._subscriptions.retry_if_due(client)
            self._sending.let_out(self._send)
        if self._stable:
            self._sending.settled()
            if self._versions.on_probation and not inbox:
                self._versions.note("probation over")
                client.disconnect()
                self.drop(N_("connecting again, to try MQTT 5"))

    def _explain_end(self) -> None:
        if self._accepted_at:
            problem = self._last_word or lost(self._settings, named=bool(self._session))
            self.drop(problem, hurry=self._sending.hung_up())  # with the cause barred, all is well
        elif self._last_word:
            self.drop(self._last_word)
        else:
            self._versions.note("hung up")
            self.drop(unreachable(self._settings, None))

    def _on_connect(
        self, client: Client, _: object, flags: ConnectFlags, code: ReasonCode, more: Any
    ) -> None:
        if code.is_failure:
            if code.value == UNSUPPORTED_VERSION:
                self._versions.note("unsupported")
            self._last_word = turned_away(self._settings, "refused", code, more)
            return
        self._accepted_at = time.monotonic()
        self._versions.note("accepted")
        self._sending.begin(getattr(more, "ReceiveMaximum", None))
        if self._session_expected and not flags.session_present:
            self.sessions_lost += 1
            self._log.warning(
                "the broker has lost this daemon's session, and any samples that it had queued; "
                "turn on its persistence"
            )
        self._subscriptions.begin(client)
        self._note_subscriptions()

    def _on_subscribe(
        self, _client: Client, _: object, mid: int, codes: list[ReasonCode], _more: object
    ) -> None:
        self._subscriptions.answered(mid, codes)
        self._note_subscriptions()

    def _note_subscriptions(self) -> None:
        if self._subscriptions.asked:
            return
        self.online, self._session_expected = True, bool(self._session)
        if denied := self._subscriptions.denied:
            self._report(
                N_("the broker denies the subscription to {topic}. Check its ACL.", topic=denied[0])
            )
        else:
            self._problem, topics = None, self._subscriptions.topics
            version = "5" if self._versions.five else "3.1.1"
            self._log.info("subscribed", broker=self._settings.address, mqtt=version, topics=topics)

    def _on_publish(
        self, _client: Client, _: object, mid: int, code: ReasonCode, _more: object
    ) -> None:
        self._sending.answered(mid, code)

    def _on_disconnect(
        self, _client: Client, _: object, flags: DisconnectFlags, code: ReasonCode, more: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self._last_word = turned_away(self._settings, "ended", code, more)


@contextmanager
def connected(
    settings: MqttSettings, topics: Sequence[str] = (), seconds: float = 10
) -> Iterator[BrokerLink]:
    """A passing link that is online, or a ServiceError that says why not."""
    with closing(
        BrokerLink(settings, f"bearing-monitor-cli-{secrets.token_hex(4)}", topics)
    ) as link:
        deadline = time.monotonic() + seconds
        while not link.online:
            if link.has_failed:
                raise ServiceError(link.problem)
            if time.monotonic() > deadline:
                raise ServiceError(unreachable(settings, None))
            link.poll(0.05)
        try:
            yield link
        finally:
            link.disconnect()
