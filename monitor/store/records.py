"""A channel's alarms, baselines, segments and stage comparisons."""

import json
import sqlite3

from monitor.engine.records import Event
from monitor.json_text import Body
from monitor.times import FOREVER


def add(db: sqlite3.Connection, channel: int, kind: str, time: int, body: Body) -> None:
    insert = "INSERT INTO records (channel, kind, time, body) VALUES (?, ?, ?, ?)"
    db.execute(insert, (channel, kind, time, json.dumps(body)))


def latest(
    db: sqlite3.Connection,
    channel: int,
    kind: str,
    limit: int = -1,
    since: int = -FOREVER,
    until: int = FOREVER,
) -> list[Body]:
    """Of one kind, oldest first."""
    rows = db.execute(
        "SELECT body FROM records WHERE channel = ? AND kind = ? AND time BETWEEN ? AND ? "
        "ORDER BY time DESC, id DESC LIMIT ?",
        (channel, kind, since, until, limit),
    ).fetchall()
    return [json.loads(body) for (body,) in reversed(rows)]


def between(
    db: sqlite3.Connection, channel: int, start: int, before: int
) -> list[tuple[str, int, Body]]:
    """Kind, time and body of every record in a range."""
    query = "SELECT kind, time, body FROM records WHERE channel = ? AND time >= ? AND time < ?"
    rows = db.execute(query, (channel, start, before))
    return [(kind, time, json.loads(body)) for kind, time, body in rows]


def last_alarm_time(db: sqlite3.Connection, channel: int, kind: str) -> int | None:
    row = db.execute(
        "SELECT time FROM records INDEXED BY records_of_alarms WHERE channel = ? "
        "AND kind = 'alarm' AND json_extract(body, '$.kind') = ? ORDER BY time DESC LIMIT 1",
        (channel, kind),
    ).fetchone()
    return row[0] if row else None


def numbers_since(db: sqlite3.Connection, channel: int, kind: str, key: str, time: int) -> set[int]:
    """The versions of its baselines, or the numbers of its segments."""
    query = "SELECT json_extract(body, ?) FROM records WHERE channel = ? AND kind = ? AND time >= ?"
    return {number for (number,) in db.execute(query, (f"$.{key}", channel, kind, time))}


def remove_routine(db: sqlite3.Connection, channel: int, after: int, before: int, most: int) -> int:
    """Segments, stage comparisons, and rolled baselines but the last. Returns how many went."""
    query = """
        DELETE FROM records WHERE id IN (
            SELECT id FROM records WHERE channel = :channel
                AND kind IN ('segment', 'stages', 'baseline') AND time > :after AND time < :before
                AND (kind != 'baseline' OR json_extract(body, '$.reason') = 'rolled' AND time < (
                    SELECT max(time) FROM records WHERE channel = :channel AND kind = 'baseline'
                ))
                -- The highest id must not be given again: `announced` counts by it.
                AND id < (SELECT max(id) FROM records)
            LIMIT :most
        )
    """
    values = {"channel": channel, "after": after, "before": before, "most": most}
    return db.execute(query, values).rowcount


def event_of(body: Body) -> Event:
    """An alarm's record also has the channel's labels."""
    return Event(**{key: body[key] for key in Event._fields if key in body})
