"""Calls an address each minute while all is well, so that whoever misses it knows of a dead PC."""

import threading
import time
from collections.abc import Callable

import structlog

from monitor.errors import InputError, ServiceError
from monitor.language import N_
from monitor.messages.health import Health
from monitor.settings.notify import HeartbeatSettings
from monitor.settings.secret_url import filled
from monitor.settings.section import Mistake

EVERY, TIMEOUT = 60.0, 10.0

log = structlog.get_logger()


def address_of(settings: HeartbeatSettings) -> str:
    try:
        url = filled(settings.url.get_secret_value()).text
    except InputError as error:
        raise Mistake(f"heartbeat: {error}", "heartbeat", "url") from None
    if not url.lower().startswith(("http://", "https://")):
        raise Mistake(
            "heartbeat: its url should begin with http:// or https://", "heartbeat", "url"
        )
    return url


def call(url: str) -> None:
    """Raises ServiceError, which does not show the URL."""
    import requests

    try:
        answer = requests.get(url, timeout=TIMEOUT)
    except (OSError, ValueError) as error:
        cause = N_("it cannot be reached ({cause})", cause=type(error).__name__)
    else:
        # So healthchecks.io answers for a check that it does not have.
        if answer.text.startswith("OK (not found"):
            cause = N_("it knows no such check")
        elif not answer.ok:
            cause = N_("it answers HTTP {status}", status=answer.status_code)
        else:
            return
    raise ServiceError(
        N_("the heartbeat fails: {cause}. Check [heartbeat] url and the network.", cause=cause)
    )


class Heartbeat(threading.Thread):
    def __init__(self, settings: HeartbeatSettings, health: Callable[[], Health]) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self.settings = settings
        self._url, self._health, self._due = address_of(settings), health, 0.0
        self.problem: str | None = None
        self.stopping = threading.Event()
        self.turned_at = 0.0
        """When the main loop last did. One that hangs is not healthy."""

    def run(self) -> None:
        while not self.stopping.wait(1):
            self.step()

    def step(self) -> None:
        now, troubled = time.monotonic(), self._health().problems_by_part.keys() - {"heartbeat"}
        if now < self._due or troubled or now - self.turned_at > TIMEOUT:
            return
        self._due = (self._due if now - self._due < TIMEOUT else now) + EVERY
        try:
            call(self._url)
        except ServiceError as error:
            if str(error) != self.problem:
                log.warning("heartbeat problem", problem=str(error))
            self.problem = str(error)
        else:
            self.problem = None
