"""Who gets which message: the sessions and the retained messages, within a bounded memory."""

from functools import lru_cache

import structlog

from monitor.mqtt.broker.packets import FILTER_REFUSED, Message
from monitor.mqtt.broker.session import Session
from monitor.topic_filters import covers, is_well_formed

MOST_ABSENT = 100
MOST_FILTERS = 1000
LONGEST_TOPIC = 1024
LONGEST_CACHED = 200
ABSENT_QUEUE_BYTES = 4 << 20
# These two have room for the states of 20,000 channels.
ALL_QUEUES_BYTES = 64 << 20
RETAINED_BYTES = 64 << 20

log = structlog.get_logger()


def _plain(topic_filter: str) -> str:
    """3.1.1 has no shared subscriptions. Each member of a group gets all, rather than nothing."""
    return topic_filter.split("/", 2)[-1] if topic_filter.startswith("$share/") else topic_filter


class Exchange:
    def __init__(self) -> None:
        self.sessions: dict[str, Session] = {}
        """The one that has been away longest comes first."""
        self.present: set[Session] = set()
        self._retained: dict[str, Message] = {}
        self._retained_size = self._unchecked_size = 0
        self._retained_overflowed = False
        self._cached = lru_cache(maxsize=65_536)(self._find_readers)

    def _find_readers(self, topic: str) -> list[tuple[Session, int]]:
        found = ((session, session.qos_for(topic)) for session in self.sessions.values())
        return [(session, qos) for session, qos in found if qos is not None]

    def restore(self, client_id: str, filters: dict[str, int]) -> Session:
        self.sessions[client_id] = session = Session(client_id, True, filters, incomplete=True)
        self._cached.cache_clear()
        return session

    def enter(self, client_id: str, persistent: bool) -> tuple[Session, bool]:
        """The client's session, and whether it is one from before."""
        session = former = self.sessions.get(client_id)
        if session is None or not persistent:
            if former:
                self._forget(former)
            self.sessions[client_id] = session = Session(client_id, persistent)
        self.present.add(session)
        return session, session is former

    def leave(self, session: Session) -> None:
        self.present.discard(session)
        if not session.persistent:
            self._forget(session)
            return
        self.sessions[session.client_id] = self.sessions.pop(session.client_id)
        absent = [other for other in self.sessions.values() if other not in self.present]
        if len(absent) > MOST_ABSENT:
            self._forget(next((other for other in absent if not other.filters), absent[0]))

    def _forget(self, session: Session) -> None:
        del self.sessions[session.client_id]
        if session.filters:
            self._cached.cache_clear()

    def subscribe(self, session: Session, topic_filter: str, qos: int) -> int:
        """The QoS that is granted, or the code of a refusal."""
        topic_filter = _plain(topic_filter)
        full = len(session.filters) >= MOST_FILTERS and topic_filter not in session.filters
        if full or len(topic_filter) > LONGEST_TOPIC or not is_well_formed(topic_filter):
            return FILTER_REFUSED
        session.incomplete |= topic_filter not in session.filters
        session.filters[topic_filter] = qos
        self._cached.cache_clear()
        for topic, message in self._retained.items():
            if covers(topic_filter, topic):
                self.queue(session, message._replace(qos=min(qos, message.qos)))
        return qos

    def unsubscribe(self, session: Session, topic_filter: str) -> None:
        session.filters.pop(_plain(topic_filter), None)
        self._cached.cache_clear()

    def route(self, message: Message) -> None:
        topic, payload, qos, retain = message
        if retain:
            self._retain(message)
        readers_of = self._cached if len(topic) < LONGEST_CACHED else self._find_readers
        for session, most in readers_of(topic):
            if min(qos, most) or session in self.present:
                self.queue(session, Message(topic, payload, min(qos, most)))

    def queue(self, session: Session, message: Message) -> None:
        session.add(message)
        if session.size > ABSENT_QUEUE_BYTES and session not in self.present:
            self._shorten(session, ABSENT_QUEUE_BYTES)
        self._unchecked_size += message.size
        if self._unchecked_size > ALL_QUEUES_BYTES // 64:
            self._unchecked_size = 0
            while sum(other.size for other in self.sessions.values()) > ALL_QUEUES_BYTES:
                longest = max(self.sessions.values(), key=lambda other: other.size)
                self._shorten(longest, longest.size * 3 // 4)

    def _shorten(self, session: Session, size: int) -> None:
        if not session.overflowed:
            log.warning(
                "a client does not fetch its messages, and loses the oldest",
                client=session.client_id[:100],
            )
        session.shorten_to(size)

    def _retain(self, message: Message) -> None:
        if former := self._retained.pop(message.topic, None):
            self._retained_size -= former.size
        if not message.payload:
            return
        self._retained[message.topic] = message
        self._retained_size += message.size
        while self._retained_size > RETAINED_BYTES:
            self._retained_size -= self._retained.pop(next(iter(self._retained))).size
            if not self._retained_overflowed:
                self._retained_overflowed = True
                log.warning("too much is retained, and the oldest goes; use a broker of your own")
