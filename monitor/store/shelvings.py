"""When each channel was shelved. A shelving is placed among the samples, as an entry is."""

import sqlite3
from typing import NamedTuple

from monitor.times import FOREVER


class Shelving(NamedTuple):
    start: int
    deadline: int
    """By the steady clock."""


def present(db: sqlite3.Connection, channel: int) -> Shelving | None:
    query = "SELECT start, deadline FROM shelvings WHERE channel = ? AND until IS NULL"
    row = db.execute(query, (channel,)).fetchone()
    return Shelving(*row) if row else None


def begin_or_extend(db: sqlite3.Connection, channel: int, shelving: Shelving) -> None:
    db.execute("DELETE FROM shelvings WHERE channel = ? AND until IS NULL", (channel,))
    db.execute("INSERT INTO shelvings VALUES (?, ?, NULL, ?)", (channel, *shelving))


def end(db: sqlite3.Connection, channel: int, place: int) -> None:
    query = "UPDATE shelvings SET until = ?, deadline = NULL WHERE channel = ? AND until IS NULL"
    db.execute(query, (place, channel))


def cover(db: sqlite3.Connection, channel: int, start: int, end: int) -> bool:
    """Whether the channel was shelved throughout."""
    query = "SELECT 1 FROM shelvings WHERE channel = ? AND start <= ? AND coalesce(until, ?) >= ?"
    return bool(db.execute(query, (channel, start, FOREVER, end)).fetchone())
