"""Asking the broker for a link's topics, and again for those that it denies."""

import time
from collections.abc import Iterator, Sequence

from paho.mqtt.client import Client
from paho.mqtt.reasoncodes import ReasonCode

# AWS IoT hangs up on more in one request.
AT_ONCE = 8
RETRY_SECONDS = 5.0


def _groups(topics: Sequence[str]) -> Iterator[list[str]]:
    return (list(topics[first : first + AT_ONCE]) for first in range(0, len(topics), AT_ONCE))


class Subscriptions:
    def __init__(self, topics: Sequence[str], former: Sequence[str]) -> None:
        self.topics, self._stale = topics, sorted(set(former) - set(topics))
        self.asked: dict[int | None, list[str]] = {}
        """The requests that are not yet answered."""
        self.denied: list[str] = []
        self._retry_at = 0.0

    def changed_to(self, topics: Sequence[str]) -> "Subscriptions":
        return Subscriptions(topics, [*self._stale, *self.topics])

    def begin(self, client: Client) -> None:
        for group in _groups(self._stale):
            client.unsubscribe(group)
        self._ask(client, self.topics)

    def retry_if_due(self, client: Client) -> None:
        if self.denied and not self.asked and time.monotonic() > self._retry_at:
            self._ask(client, self.denied)

    def _ask(self, client: Client, topics: Sequence[str]) -> None:
        self.asked = {client.subscribe([(t, 1) for t in g])[1]: g for g in _groups(topics)}
        self.denied = []

    def answered(self, mid: int, codes: list[ReasonCode]) -> None:
        answers = zip(self.asked.pop(mid, []), codes, strict=False)
        self.denied += [topic for topic, code in answers if code.is_failure]
        self._retry_at = time.monotonic() + RETRY_SECONDS
