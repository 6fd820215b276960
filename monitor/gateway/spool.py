"""Samples on disk until the broker has acknowledged them, with the source's bookmarks."""

import json
import sqlite3
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from monitor.errors import ServiceError
from monitor.gateway.source import Batch, Measurement
from monitor.messages import evidence
from monitor.messages.topics import channel_topic
from monitor.store import failures
from monitor.times import format_time

FORMAT = 1
SCHEMA = f"""
BEGIN;
CREATE TABLE samples (id INTEGER PRIMARY KEY, topic TEXT NOT NULL, payload TEXT NOT NULL);
CREATE INDEX samples_by_topic ON samples (topic, id);
CREATE TABLE bookmarks (
    bench TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY (bench, name)
) WITHOUT ROWID;
PRAGMA user_version = {FORMAT};
COMMIT;
"""


def _payload(measured: Measurement) -> str:
    fields = measured._asdict() | {"time": format_time(measured.time)}
    del fields["channel"], fields["examination"]
    if measured.examination:
        fields[evidence.KEY] = evidence.write_evidence(measured.examination.evidence)
    known = {key: value for key, value in fields.items() if value not in (None, {})}
    return json.dumps(known, separators=(",", ":"), allow_nan=False)


class Spool:
    """Shared by the thread that acquires and the one that publishes."""

    def __init__(self, folder: Path, bench: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path, self._bench = folder / "gateway.sqlite3", bench
        self._turn = threading.Lock()
        self._only_gateway = FileLock(folder / "gateway.lock", thread_local=False)
        try:
            self._only_gateway.acquire(blocking=False)
        except Timeout:
            raise ServiceError(
                f"another gateway is using {folder}: stop it, or give this one its own state_dir"
            ) from None
        try:
            self._open()
        except ServiceError:
            self._only_gateway.release()
            raise

    def _open(self) -> None:
        with self._explained():
            self._db = sqlite3.connect(self.path, check_same_thread=False)
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if version > FORMAT:
                raise ServiceError(f"{self.path} is from a newer release: run that release")
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            if not version:
                self._db.executescript(SCHEMA)
            counts = self._db.execute("SELECT topic, count(*) FROM samples GROUP BY topic")
            self._waiting: Counter[str] = Counter(dict(counts.fetchall()))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        with self._turn:
            try:
                yield
            except sqlite3.DatabaseError as error:
                if failures.is_damage(error):
                    raise ServiceError(
                        f"the spool {self.path} is damaged ({error}): move it away to start a "
                        "new one"
                    ) from error
                raise ServiceError(
                    f"cannot write the spool {self.path} ({error}). {failures.remedy(error)} "
                    "What it holds is kept."
                ) from error

    def add(self, batch: Batch) -> None:
        rows = [
            (channel_topic(f"{self._bench}/{measured.channel}", "rms"), _payload(measured))
            for measured in batch.measurements
        ]
        with self._explained():
            with self._db as db:
                db.executemany("INSERT INTO samples (topic, payload) VALUES (?, ?)", rows)
                for name, value in batch.bookmarks.items():
                    key = self._bench, name
                    if value is None:
                        db.execute("DELETE FROM bookmarks WHERE bench = ? AND name = ?", key)
                    else:
                        db.execute("REPLACE INTO bookmarks VALUES (?, ?, ?)", (*key, value))
            self._waiting.update(topic for topic, _ in rows)

    def bookmarks(self) -> dict[str, str]:
        with self._explained():
            query = "SELECT name, value FROM bookmarks WHERE bench = ?"
            return dict(self._db.execute(query, (self._bench,)).fetchall())

    def waiting(self) -> Counter[str]:
        """How many samples each topic has unsent."""
        with self._turn:
            return +self._waiting

    def oldest(self, topic: str, limit: int) -> list[tuple[int, str]]:
        """The ids and payloads of a topic's first samples."""
        with self._explained():
            query = "SELECT id, payload FROM samples WHERE topic = ? ORDER BY id LIMIT ?"
            return self._db.execute(query, (topic, limit)).fetchall()

    def clear(self, topic: str, last_id: int) -> None:
        with self._explained():
            with self._db as db:
                query = "DELETE FROM samples WHERE topic = ? AND id <= ?"
                cleared = db.execute(query, (topic, last_id)).rowcount
            self._waiting[topic] -= cleared

    def close(self) -> None:
        with self._turn:
            self._db.close()
        self._only_gateway.release()
