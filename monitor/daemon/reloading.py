"""Watches the config file, and reads it again once it has been saved.

That is done on a thread of its own, as it may take seconds. The main loop takes what is ready.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import structlog
from pydantic import BaseModel

from monitor.daemon.heartbeat import address_of
from monitor.errors import InputError
from monitor.language import N_
from monitor.notify.recipients import Recipient, recipients_of
from monitor.settings import Settings
from monitor.settings.loading import MOST_BYTES, with_its_line

FIXED = ("state_dir", "instance", "mqtt", "influx", "http", "analysis")
"""What only a restart changes."""
PAUSE = 0.7
"""Seconds between two looks. A file must be the same at both, or an editor may be writing it."""

log = structlog.get_logger()


class Source(NamedTuple):
    """Where the settings came from. `read` adds the environment and the command line again."""

    config: Path
    read: Callable[[], Settings]


class Reloaded(NamedTuple):
    settings: Settings
    recipients: list[Recipient]
    for_a_restart: list[str]
    """The keys whose new values `settings` does not have."""


class Reloader(threading.Thread):
    def __init__(self, source: Source, running: Settings) -> None:
        super().__init__(name="settings", daemon=True)
        self._source, self._running = source, running
        self._seen: bytes | None = None
        self._read: bytes | None = None
        self._ready: list[Reloaded | InputError] = []
        self.is_asked = False
        """Whether to read the file at the next look, changed or not."""
        self.problem: str | None = None
        self.restart_notice: str | None = None
        self.stopping = threading.Event()

    def run(self) -> None:
        while not self.stopping.wait(PAUSE):
            self.step()

    def step(self) -> None:
        before, self._seen = self._seen, self._contents()
        if self.is_asked or before == self._seen != self._read:
            self.is_asked, self._read = False, self._seen
            try:
                self._ready.append(self._reloaded())
            except InputError as mistake:
                self._ready.append(mistake)

    def _contents(self) -> bytes:
        try:
            with self._source.config.open("rb") as file:
                return file.read(MOST_BYTES + 1)
        except OSError as error:
            return repr(error).encode()

    def _reloaded(self) -> Reloaded:
        running, wanted = self._running, self._source.read()
        if not self._read and any(_changes(running, wanted, Settings.model_fields)):
            raise InputError(f"{self._source.config} is empty; was it saved in full?")
        settings = wanted.model_copy(update={key: getattr(running, key) for key in FIXED})
        with with_its_line(self._source.config):
            if settings.heartbeat:
                address_of(settings.heartbeat)
            recipients = recipients_of(settings.notify)
        return Reloaded(settings, recipients, list(_changes(running, wanted, FIXED)))

    def take(self, channels: Iterable[tuple[str, str]]) -> Reloaded | None:
        """On the main thread: new settings, if there are any, and they suit all these channels."""
        if not self._ready:
            return None
        try:
            if isinstance(found := self._ready.pop(0), InputError):
                raise found
            with with_its_line(self._source.config):
                for key in channels:
                    found.settings.parameters_for("/".join(key))
        except InputError as mistake:
            self.problem = N_(
                "the new settings are not in use, and the old ones hold. {mistake}", mistake=mistake
            )
            log.error("settings problem", problem=self.problem)
            return None
        self._say_what_waits(found.for_a_restart)
        changed = list(_changes(self._running, found.settings, Settings.model_fields))
        log.info("settings read", changed=changed)
        if found.settings.gateway != self._running.gateway:
            log.warning("the gateway takes up its [gateway] table only when it is restarted")
        self._running, self.problem = found.settings, None
        return found if changed else None

    def _say_what_waits(self, keys: list[str]) -> None:
        self.restart_notice = None
        if keys:
            self.restart_notice = N_(
                "Restart the daemon to take up the new {keys}.", keys=", ".join(keys)
            )
            log.warning(self.restart_notice)


def _changes(old: BaseModel, new: BaseModel, keys: Iterable[str]) -> Iterator[str]:
    for key in keys:
        one, other = getattr(old, key), getattr(new, key)
        if isinstance(one, BaseModel) and isinstance(other, BaseModel):
            yield from (f"{key}.{own}" for own in _changes(one, other, type(one).model_fields))
        elif one != other:
            yield key
