"""The notifications that wait for their target."""

import json
import sqlite3
from collections.abc import Collection
from typing import NamedTuple

from monitor.json_text import Body


class Notice(NamedTuple):
    id: int
    gather: float
    body: Body


def queue(db: sqlite3.Connection, target: str, channel: int, gather: float, body: Body) -> None:
    db.execute(
        "INSERT INTO notice_outbox (target, channel, kind, gather, body) VALUES (?, ?, ?, ?, ?)",
        (target, channel, body["kind"], gather, json.dumps(body)),
    )


def ready(db: sqlite3.Connection, target: str, after: int, most: int) -> list[Notice]:
    query = "SELECT id, gather, body FROM notice_outbox WHERE id > ? AND target = ? ORDER BY id"
    rows = db.execute(f"{query} LIMIT ?", (after, target, most))
    return [Notice(number, gather, json.loads(body)) for number, gather, body in rows]


def clear_through(db: sqlite3.Connection, target: str, last: int) -> None:
    db.execute("DELETE FROM notice_outbox WHERE target = ? AND id <= ?", (target, last))


def copy(db: sqlite3.Connection, source: str, target: str) -> None:
    db.execute(
        "INSERT INTO notice_outbox (target, channel, kind, gather, body) "
        "SELECT ?, channel, kind, gather, body FROM notice_outbox WHERE target = ? ORDER BY id",
        (target, source),
    )


def drop_all_but(db: sqlite3.Connection, targets: Collection[str]) -> dict[str, int]:
    """Returns how many went, by target."""
    others = "FROM notice_outbox WHERE target NOT IN (SELECT value FROM json_each(?))"
    kept = (json.dumps(list(targets)),)
    counts = dict(db.execute(f"SELECT target, count(*) {others} GROUP BY 1", kept))
    db.execute(f"DELETE {others}", kept)
    return counts
