"""The entries of each channel's history."""

import sqlite3
from collections.abc import Sequence

from monitor.engine.history import Placed, Reconfigure, read_entry
from monitor.engine.parameters import Parameters
from monitor.times import FOREVER

BEFORE_ALL = -FOREVER - 1
"""The place of the settings that a channel began with, which its first checkpoint has."""

_IS_MARK = "action IN ('begin_life', 'end_life')"


def add(db: sqlite3.Connection, channel: int, placed: Placed) -> None:
    place, entry = placed
    db.execute(
        "INSERT INTO entries (channel, time, action, body) VALUES (?, ?, ?, ?)",
        (channel, place, entry.action, entry.model_dump_json()),
    )


def set_first_settings(db: sqlite3.Connection, channel: int, parameters: Parameters) -> None:
    db.execute("DELETE FROM entries WHERE channel = ? AND time = ?", (channel, BEFORE_ALL))
    add(db, channel, Placed(BEFORE_ALL, Reconfigure(now=0, parameters=parameters)))


def first_too_high(
    db: sqlite3.Connection, channel: int, after: int, blind_from: int, floor: float | None
) -> int | None:
    """The place of a `stopped_below` above this floor that left the channel with no baseline.

    It dropped one that this floor would keep, or nothing has run since `blind_from` to learn one.
    """
    query = """
        SELECT min(time) FROM entries WHERE channel = ?1 AND time > ?2 AND action = 'reconfigure'
            AND json_extract(body, '$.parameters.stopped_below') > ?4
            AND (json_extract(body, '$.dropped') >= ?4 OR time >= ?3)
    """
    place: int | None = db.execute(query, (channel, after, blind_from, floor or 0)).fetchone()[0]
    return place


def lower_stopped_below(
    db: sqlite3.Connection, channel: int, since: int, floor: float | None
) -> None:
    """In each change of settings since then that has a higher one."""
    key = "'$.parameters.stopped_below'"
    db.execute(
        f"UPDATE entries SET body = json_set(body, {key}, ?3, '$.dropped', NULL) "
        "WHERE channel = ?1 AND time >= ?2 AND action = 'reconfigure' "
        f"AND json_extract(body, {key}) > coalesce(?3, 0)",
        (channel, since, floor),
    )


def _found(db: sqlite3.Connection, where: str, *values: int) -> list[Placed]:
    # A test's marks may be rewritten, so their place among equals must not depend on their age.
    query = f"SELECT time, body FROM entries WHERE {where} ORDER BY time, NOT {_IS_MARK}, id"
    return [Placed(place, read_entry(body)) for place, body in db.execute(query, values)]


def between(db: sqlite3.Connection, channel: int, start: int, before: int) -> list[Placed]:
    return _found(db, "channel = ? AND time >= ? AND time < ?", channel, start, before)


def marks(db: sqlite3.Connection, channel: int) -> list[Placed]:
    return _found(db, f"channel = ? AND {_IS_MARK}", channel)


def remove_marks(db: sqlite3.Connection, channel: int) -> None:
    db.execute(f"DELETE FROM entries WHERE channel = ? AND {_IS_MARK}", (channel,))


def remove_deafness_outside(
    db: sqlite3.Connection, channel: int, since: int, tests: Sequence[tuple[int, int]]
) -> None:
    """Only in a test is a bench one shaft, on which no sensor can be quiet alone."""
    query = "SELECT id, time FROM entries WHERE channel = ? AND action = 'deaf' AND time > ?"
    for number, place in db.execute(query, (channel, since)).fetchall():
        if not any(start <= place <= end for start, end in tests):
            db.execute("DELETE FROM entries WHERE id = ?", (number,))


def last_place(db: sqlite3.Connection, channel: int, with_marks: bool = True) -> int:
    query = f"SELECT max(time) FROM entries WHERE channel = ? AND (? OR NOT {_IS_MARK})"
    (place,) = db.execute(query, (channel, with_marks)).fetchone()
    return BEFORE_ALL if place is None else int(place)


def is_between_tests(db: sqlite3.Connection, channel: int, time: int) -> bool:
    """Whether the entries before this time leave it so."""
    query = f"""
        SELECT action = 'end_life' FROM entries
        WHERE channel = ? AND time < ? AND ({_IS_MARK} OR action = 'rebaseline')
        ORDER BY time DESC, {_IS_MARK}, id DESC LIMIT 1
    """
    return any(ended for (ended,) in db.execute(query, (channel, time)))


def settings_at(db: sqlite3.Connection, channel: int, time: int) -> Parameters:
    last = _found(db, "channel = ? AND action = 'reconfigure' AND time < ?", channel, time)[-1]
    assert isinstance(last.entry, Reconfigure)
    return last.entry.parameters


def pull_back(db: sqlite3.Connection, channel: int, time: int) -> None:
    """Those that a clock dated ahead have happened by this time. Marks follow their tests."""
    query = f"UPDATE entries SET time = ? WHERE channel = ? AND time > ? AND NOT {_IS_MARK}"
    db.execute(query, (time, channel, time))
