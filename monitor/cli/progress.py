"""A progress bar on standard error, for long work at a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 0.5
LINE_EVERY = 5.0


@contextmanager
def progress_bar(
    label: str, wanted: bool = True, in_a_log: bool = False
) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share that is done. Short work shows nothing."""
    if not (wanted and sys.stderr.isatty()):
        yield _lines(label) if in_a_log else lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, due = bar.add_task(label, total=1), time.monotonic() + QUIET_SECONDS

    def tell(share: float) -> None:
        bar.update(task, completed=share)
        if time.monotonic() >= due:
            bar.start()

    try:
        yield tell
    finally:
        if bar.live.is_started:
            bar.stop()


def _lines(label: str) -> Callable[[float], None]:
    due = time.monotonic() + LINE_EVERY

    def tell(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LINE_EVERY
            print(f"{label}: {share:.0%}", file=sys.stderr, flush=True)

    return tell
