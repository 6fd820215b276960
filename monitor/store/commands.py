"""Every command with its reply: to know a repeat by, and as the log of a channel or a test."""

import json
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from monitor.json_text import Body
from monitor.times import FOREVER


class Stored(NamedTuple):
    number: int
    body: Body
    pending: Body | None
    """All that is needed to go on with it, until it is done."""


def add(
    db: sqlite3.Connection,
    key: str | None,
    target: str | None,
    body: Body,
    channel: int | None = None,
    test: int | None = None,
) -> int:
    added = db.execute(
        "INSERT INTO commands (key, target, channel, test, time, body) VALUES (?, ?, ?, ?, ?, ?)",
        (key, target, channel, test, body["time"], json.dumps(body)),
    )
    assert added.lastrowid
    return added.lastrowid


def update(db: sqlite3.Connection, stored: Stored) -> None:
    texts = json.dumps(stored.body), stored.pending and json.dumps(stored.pending)
    db.execute("UPDATE commands SET body = ?, pending = ? WHERE id = ?", (*texts, stored.number))


def _stored(db: sqlite3.Connection, rest: str, *values: object) -> list[Stored]:
    rows = db.execute(f"SELECT id, body, pending FROM commands WHERE {rest}", values)
    return [Stored(n, json.loads(body), text and json.loads(text)) for n, body, text in rows]


def earlier(
    db: sqlite3.Connection, key: str, target: str | None, channel: int | None
) -> Stored | None:
    """The command with this key that was addressed alike, or that acted on this channel."""
    for column, value in (("target", target), ("channel", channel)):
        for found in _stored(db, f"{column} = ? AND key = ? ORDER BY id DESC LIMIT 1", value, key):
            return found
    return None


def unfinished(db: sqlite3.Connection) -> list[Stored]:
    return _stored(db, "pending IS NOT NULL ORDER BY id")


def add_turns(db: sqlite3.Connection, parent: Stored, channels: Iterable[int]) -> None:
    """Note the channels that a command is for."""
    db.executemany(
        "INSERT INTO commands (parent, channel, time) VALUES (?, ?, ?)",
        ((parent.number, channel, parent.body["time"]) for channel in channels),
    )


def turns_to_come(db: sqlite3.Connection, parent: int) -> list[tuple[int, int]]:
    """The number of each, and its channel."""
    query = "SELECT id, channel FROM commands WHERE parent = ? AND body IS NULL ORDER BY id"
    return db.execute(query, (parent,)).fetchall()


def end_turn(db: sqlite3.Connection, number: int, key: str | None, body: Body | None) -> None:
    """With no `body`, the channel's log has nothing of it."""
    if body is None:
        db.execute("DELETE FROM commands WHERE id = ?", (number,))
    else:
        change = "UPDATE commands SET key = ?, body = ? WHERE id = ?"
        db.execute(change, (key, json.dumps(body), number))


def answers(db: sqlite3.Connection, parent: int) -> list[tuple[bool, str, str]]:
    """For each of its channels: whether it was done, the channel's name, and the reply."""
    query = """
        SELECT json_extract(body, '$.ok'), bench || '/' || c.channel,
            json_extract(body, '$.message')
        FROM commands m JOIN channels c ON c.id = m.channel WHERE parent = ?
    """
    return db.execute(query, (parent,)).fetchall()


def of_channel(
    db: sqlite3.Connection,
    channel: int,
    limit: int = -1,
    since: int = -FOREVER,
    until: int = FOREVER,
) -> list[Body]:
    """The latest ones, oldest first."""
    rest = "channel = ? AND body IS NOT NULL AND time BETWEEN ? AND ? ORDER BY id DESC LIMIT ?"
    return [each.body for each in reversed(_stored(db, rest, channel, since, until, limit))]


def of_test(db: sqlite3.Connection, test: int) -> list[Body]:
    """Each has `time`, `action`, `by`, `note` and a `message` that says what was changed."""
    return [each.body for each in _stored(db, "test = ? ORDER BY id", test)]
