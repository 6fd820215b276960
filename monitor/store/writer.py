"""The daemon's hold on the store: the lock, the one writing connection, and its transactions."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from monitor.errors import ServiceError
from monitor.store import outboxes, schema

LOCK_NAME = "daemon.lock"


def is_in_use(folder: Path) -> bool:
    """Whether a daemon is running on this folder."""
    if not (folder / LOCK_NAME).exists():
        return False
    try:
        with FileLock(folder / LOCK_NAME, blocking=False):
            return False
    except OSError:  # a Timeout, or a lock of another user's
        return True


def requests(folder: Path) -> list[Path]:
    """What commands have left for the store's holder to do, oldest first."""
    return sorted(folder.glob("*.request"))


class Store:
    """Used from the daemon's main thread alone; other threads read through `schema.opened`."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / schema.FILE_NAME
        self._lock = FileLock(folder / LOCK_NAME, thread_local=False)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0.5)  # `status` holds it for an instant
        except Timeout:
            raise ServiceError(
                f"another bearing-monitor is already running on {folder}. If that is an import, "
                "let it finish. Otherwise stop it, or give this one its own state_dir and instance."
            ) from None
        except OSError as error:
            raise ServiceError(
                f"cannot write to {folder}: {error.strerror}. Set state_dir to a folder that "
                "this user may write to."
            ) from None
        try:
            self.db = schema.open_for_writing(folder)
        except BaseException:
            self._lock.release()
            raise
        self.points: list[str] = []
        """Lines for InfluxDB, which join the outbox as the transaction ends."""
        self._afterwards: list[Callable[[], object]] = []

    def close(self) -> None:
        self.db.close()
        self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.points, self._afterwards = [], []
        self.db.execute("BEGIN IMMEDIATE")
        try:
            yield
            outboxes.queue_points(self.db, self.points)
            self.db.execute("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):  # SQLite has often rolled back by itself
                self.db.execute("ROLLBACK")
            raise
        for action in self._afterwards:
            action()

    def after_commit(self, action: Callable[[], object]) -> None:
        """For what must not be said or done if the transaction fails."""
        self._afterwards.append(action)
