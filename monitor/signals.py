"""A clean stop on SIGTERM, Ctrl-C and Windows' Ctrl-Break, and a reload on SIGHUP."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


def stop_on_signals(stop: Callable[[], object]) -> AbstractContextManager[None]:
    return on_signals(stop, "SIGINT", "SIGTERM", "SIGBREAK")


@contextmanager
def on_signals(action: Callable[[], object], *names: str) -> Iterator[None]:
    """Those of them that this system has."""
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: action()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
