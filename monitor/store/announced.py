"""Alarms that were published, looked up again for a listener that may have missed them."""

import json
import sqlite3
from typing import Any, NamedTuple

_SELECT = "SELECT r.id, bench, c.channel, unit, body"


class Announced(NamedTuple):
    number: int
    """Rises in the order of publishing."""
    bench: str
    channel: str
    unit: str | None
    event: dict[str, Any]


def _rows(rows: sqlite3.Cursor) -> list[Announced]:
    found = (Announced._make((*row[:-1], json.loads(row[-1]))) for row in rows)
    return sorted(found, key=lambda alarm: alarm.number)


def last_number(db: sqlite3.Connection) -> int:
    """No alarm so far has a higher one, and every later one will."""
    return int(db.execute("SELECT coalesce(max(id), 0) FROM records").fetchone()[0])


def after(db: sqlite3.Connection, number: int, most: int) -> list[Announced]:
    """The latest ones, if there are more than `most`."""
    query = f"""
        {_SELECT} FROM records r CROSS JOIN channels c ON c.id = r.channel
        WHERE r.id > ? AND +kind = 'alarm' ORDER BY r.id DESC LIMIT ?
    """
    return _rows(db.execute(query, (number, most)))


def standing(db: sqlite3.Connection) -> list[Announced]:
    """The last word on each alarm that stands. What a shelving holds back was never said."""
    query = f"""
        {_SELECT} FROM ledger l CROSS JOIN channels c ON c.id = l.channel
        CROSS JOIN records r ON r.id = (
            SELECT id FROM records WHERE channel = c.id AND kind = 'alarm'
                AND json_extract(body, '$.kind') = l.kind AND json_extract(body, '$.id') = l.alarm
            ORDER BY time DESC LIMIT 1
        ) WHERE listener = ''
    """
    return _rows(db.execute(query))
