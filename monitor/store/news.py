"""The events that listeners are owed, and those that they have been told."""

import json
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from monitor.engine.records import Event, Kind
from monitor.store.records import event_of
from monitor.times import FOREVER


class Alarm(NamedTuple):
    """An event, under the id that it is sent with."""

    id: str
    place: int
    """The time of the sample that it came with or after."""
    event: Event
    turn: int = FOREVER
    """Its order among those that are owed."""
    is_reminder: bool = False

    @property
    def was_owed(self) -> bool:
        return self.turn != FOREVER


def add(db: sqlite3.Connection, channel: int, alarm: Alarm, owed: bool) -> None:
    event = alarm.event
    db.execute(
        "INSERT INTO news (channel, kind, place, alarm, event, owed) VALUES (?, ?, ?, ?, ?, ?)",
        (channel, event.kind, alarm.place, alarm.id, json.dumps(event._asdict()), owed),
    )


def owed(db: sqlite3.Connection, channel: int, most: int) -> list[Alarm]:
    query = "SELECT alarm, place, event, id FROM news WHERE channel = ? AND owed ORDER BY id"
    rows = db.execute(f"{query} LIMIT ?", (channel, most))
    return [Alarm(name, place, event_of(json.loads(text)), n) for name, place, text, n in rows]


def rename_owed(db: sqlite3.Connection, channel: int, old: str, new: str) -> None:
    change = "UPDATE news SET alarm = ? WHERE channel = ? AND owed AND alarm = ?"
    db.execute(change, (new, channel, old))


def note_told(db: sqlite3.Connection, alarms: Iterable[Alarm]) -> None:
    """Of an all-clear, nothing needs to be remembered."""
    for alarm in alarms:
        change = "UPDATE news SET owed = 0" if alarm.event.active else "DELETE FROM news"
        db.execute(f"{change} WHERE id = ?", (alarm.turn,))


def between(db: sqlite3.Connection, channel: int, kind: Kind, start: int, end: int) -> list[Event]:
    query = "SELECT event FROM news WHERE channel = ? AND kind = ? AND place BETWEEN ? AND ?"
    return [
        event_of(json.loads(text)) for (text,) in db.execute(query, (channel, kind, start, end))
    ]
