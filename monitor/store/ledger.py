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


def of_channel(db: sqlite3.Connection, channel: int) -> dict[tuple[Kind, str], Told]:
    query = "SELECT kind, listener, alarm, grade, due FROM ledger WHERE channel = ?"
    return {(kind, name): Told(*rest) for kind, name, *rest in db.execute(query, (channel,))}


def note(db: sqlite3.Connection, channel: int, kind: Kind, listener: str, told: Told) -> None:
    key = channel, kind, listener
    if told == Told():
        db.execute("DELETE FROM ledger WHERE channel = ? AND kind = ? AND listener = ?", key)
    else:
        db.execute("REPLACE INTO ledger VALUES (?, ?, ?, ?, ?, ?)", (*key, *told))


def drop_all_but(db: sqlite3.Connection, targets: Collection[str]) -> None:
    query = "DELETE FROM ledger WHERE listener NOT IN (SELECT value FROM json_each(?))"
    db.execute(query, (json.dumps([TOPIC, *targets]),))
