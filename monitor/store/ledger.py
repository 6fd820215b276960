"""What each listener was last told of each alarm."""

import json
import sqlite3
from collections.abc import Collection
from typing import NamedTuple

from monitor.engine.records import Kind

TOPIC = ""
"""The alarm topic's name among the listeners."""


class Told(NamedTuple):
    """With no `alarm`, the listener believes that none of this kind stands."""

    alarm: str | None = None
    grade: int | None = None
    due: int | None = None
    """When its wait for an acknowledgement ends, by the steady clock."""
    said: int = 0
    """When it was last sent that alarm, by the same."""


def of_channel(db: sqlite3.Connection, channel: int) -> dict[tuple[Kind, str], Told]:
    query = "SELECT kind, listener, alarm, grade, due, said FROM ledger WHERE channel = ?"
    return {(kind, name): Told(*rest) for kind, name, *rest in db.execute(query, (channel,))}


def note(db: sqlite3.Connection, channel: int, kind: Kind, listener: str, told: Told) -> None:
    key = channel, kind, listener
    if told == Told():
        db.execute("DELETE FROM ledger WHERE channel = ? AND kind = ? AND listener = ?", key)
    else:
        db.execute("REPLACE INTO ledger VALUES (?, ?, ?, ?, ?, ?, ?)", (*key, *told))


def copy(db: sqlite3.Connection, source: str, listener: str) -> None:
    rows = "SELECT channel, kind, ?, alarm, grade, due, said FROM ledger WHERE listener = ?"
    db.execute(f"INSERT OR IGNORE INTO ledger {rows}", (listener, source))


def drop_all_but(db: sqlite3.Connection, targets: Collection[str]) -> None:
    query = "DELETE FROM ledger WHERE listener NOT IN (SELECT value FROM json_each(?))"
    db.execute(query, (json.dumps([TOPIC, *targets]),))
