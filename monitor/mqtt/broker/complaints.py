"""What people are told of the clients that the broker turns away, and how seldom."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Literal, NamedTuple

import structlog

Kind = Literal["version", "shared id", "no id", "crowd", "violation"]

# Such a client tries again every few seconds, and may take a new id each time.
REPEATED_AFTER = 600.0
MOST_OF_A_KIND = 3
# Many clients, ours too, ask for MQTT 5 first and then come back with 3.1.1. That is no fault.
FALLS_BACK_WITHIN = 6.0
MOST_AWAITED = 500
LONGEST_ID = 100

_WRONG_VERSION = (
    "it asks for MQTT 5, or another version that the embedded broker does not speak. "
    "Set the client to MQTT 3.1.1, or set mqtt.url to a broker such as Mosquitto"
)
_SHARED_ID = (
    "another client connected with the same client id, and took its place. Two devices with one "
    "id cut each other off in turn, and may lose messages. Give each an id of its own"
)
_NO_ID = "it asks for a persistent session, and has no client id. Give it one"

log = structlog.get_logger()


class Complaint(NamedTuple):
    client_id: str
    """Empty if it gave none."""
    reason: str


class Complaints:
    def __init__(self, tell: Callable[[Complaint], None]) -> None:
        """`tell` gets each complaint that is logged."""
        self._tell = tell
        self._told_at: defaultdict[Kind, dict[str, float]] = defaultdict(dict)
        self._awaited: dict[str, float] = {}
        """When each client was refused that may yet come back with 3.1.1."""

    def wrong_version(self, client_id: str) -> None:
        if len(self._awaited) < MOST_AWAITED:
            self._awaited.setdefault(client_id, time.monotonic())

    def connected(self, client_id: str) -> None:
        self._awaited.pop(client_id, None)

    def stop_waiting(self) -> None:
        """Complain of the clients that have had time to come back, and have not."""
        overdue = time.monotonic() - FALLS_BACK_WITHIN
        for client_id, refused_at in list(self._awaited.items()):
            if refused_at <= overdue:
                del self._awaited[client_id]
                self._complain("version", client_id, _WRONG_VERSION)

    def shared_id(self, client_id: str) -> None:
        self._complain("shared id", client_id, _SHARED_ID)

    def no_id(self) -> None:
        self._complain("no id", "", _NO_ID)

    def crowd(self, count: int) -> None:
        self._complain("crowd", "", f"{count} are connected; use a broker of your own")

    def violation(self, client_id: str, reason: str) -> None:
        self._complain("violation", client_id, reason)

    def _complain(self, kind: Kind, client_id: str, reason: str) -> None:
        now, client_id = time.monotonic(), client_id[:LONGEST_ID]
        recent = {name: at for name, at in self._told_at[kind].items() if now < at + REPEATED_AFTER}
        if client_id in recent or len(recent) >= MOST_OF_A_KIND:
            return
        self._told_at[kind] = recent | {client_id: now}
        log.warning("the embedded broker hung up on a client", client=client_id, reason=reason)
        self._tell(Complaint(client_id, reason))
