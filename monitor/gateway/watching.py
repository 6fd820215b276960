"""What the sources that watch files have in common."""

import re
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from threading import Event

import structlog

from monitor.errors import InputError
from monitor.gateway.source import Batch

log = structlog.get_logger()

POLL_SECONDS = 1.0
LONGEST_REST = 120.0


class NeedsZone(InputError):
    def __init__(self) -> None:
        super().__init__("the times name no zone; set `zone`, as Asia/Shanghai, +08:00 or UTC")


def as_settings(message: object) -> str:
    """A reader's message, with the flags that it names spelt as the gateway's settings."""
    flag = r"(?<= )--([a-z][a-z-]*)"
    return re.sub(flag, lambda found: f"`{found[1].replace('-', '_')}`", str(message))


def signature(path: Path) -> str:
    """Changes when a file is written to or replaced."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


class Complaints:
    """Logs a lasting problem once, and not at every look."""

    def __init__(self) -> None:
        self._standing: dict[object, list[str]] = {}

    def update(self, about: object, messages: list[str]) -> None:
        before = self._standing.pop(about, [])
        for message in messages:
            if message not in before:
                log.warning(as_settings(message))
        if messages:
            self._standing[about] = messages


def poll(look: Callable[[], Iterable[Batch]], stop: Event) -> Iterator[Batch]:
    """Look again and again, resting four times as long as a look took: the bench needs its PC."""
    while not stop.is_set():
        began = time.thread_time()
        for batch in look():
            yield batch
            if stop.is_set():
                return
        rest = min(4 * (time.thread_time() - began), LONGEST_REST)
        # In short waits, which Windows does not interrupt for Ctrl-C.
        for _ in range(max(1, round(rest / POLL_SECONDS))):
            stop.wait(POLL_SECONDS)
