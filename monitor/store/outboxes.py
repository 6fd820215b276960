"""What waits for InfluxDB and for the broker, and the points that InfluxDB refused."""

import sqlite3
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

POINTS_PER_ROW = 1000


class Backlog(NamedTuple):
    unsent_points: int
    unsent_alarms: int
    quarantined_points: int


def backlog(db: sqlite3.Connection) -> Backlog:
    """Quick however long an outage has been: rows leave the two large tables oldest first."""
    counts = db.execute(
        "SELECT (SELECT max(id) FROM influx_outbox) "
        "- (SELECT id - points FROM influx_outbox ORDER BY id LIMIT 1), "
        "(SELECT count(*) FROM mqtt_outbox), "
        "(SELECT max(id) FROM quarantine) - (SELECT min(id) - 1 FROM quarantine)"
    ).fetchone()
    return Backlog(*(count or 0 for count in counts))


def queue_message(db: sqlite3.Connection, topic: str, payload: str) -> None:
    db.execute("INSERT INTO mqtt_outbox (topic, payload) VALUES (?, ?)", (topic, payload))


def messages_after(db: sqlite3.Connection, last: int, most: int) -> list[tuple[int, str, str]]:
    """Id, topic and payload."""
    query = "SELECT id, topic, payload FROM mqtt_outbox WHERE id > ? ORDER BY id LIMIT ?"
    return db.execute(query, (last, most)).fetchall()


def clear_message(db: sqlite3.Connection, number: int) -> None:
    db.execute("DELETE FROM mqtt_outbox WHERE id = ?", (number,))


def points_after(db: sqlite3.Connection, last: int, about: int) -> tuple[list[str], int]:
    """The next lines, and the id through which they reach."""
    lines: list[str] = []
    query = "SELECT id, lines FROM influx_outbox WHERE id > ? ORDER BY id"
    with closing(db.execute(query, (last,))) as rows:  # or it would stay open while InfluxDB hangs
        while len(lines) < about and (row := rows.fetchone()):
            last = row[0]
            lines += row[1].split("\n")
    return lines, last


def clear_points_through(db: sqlite3.Connection, last: int) -> None:
    db.execute("DELETE FROM influx_outbox WHERE id <= ?", (last,))


def quarantine(db: sqlite3.Connection, time: int, refused: list[tuple[str, str]]) -> None:
    """Keep these lines, each with InfluxDB's reason."""
    insert = "INSERT INTO quarantine (time, line, reason) VALUES (?, ?, ?)"
    db.executemany(insert, [(time, *entry) for entry in refused])


def quarantined(db: sqlite3.Connection) -> list[tuple[int, str, str]]:
    """Time, line and reason."""
    return db.execute("SELECT time, line, reason FROM quarantine").fetchall()


def queue_points(db: sqlite3.Connection, lines: list[str]) -> None:
    for first in range(0, len(lines), POINTS_PER_ROW):
        part = lines[first : first + POINTS_PER_ROW]
        db.execute(
            "INSERT INTO influx_outbox SELECT coalesce(max(seq), 0) + :points, :points, :lines "
            "FROM sqlite_sequence WHERE name = 'influx_outbox'",
            {"points": len(part), "lines": "\n".join(part)},
        )


def release_quarantine(db: sqlite3.Connection) -> Generator[int, None, int]:
    """Put the refused points back in the outbox. Yields how many each step took; returns all."""
    (last,), released = db.execute("SELECT max(id) FROM quarantine").fetchone(), 0
    query = "SELECT id, line FROM quarantine WHERE id <= ? ORDER BY id LIMIT ?"
    while rows := db.execute(query, (last, POINTS_PER_ROW)).fetchall():
        queue_points(db, [line for _, line in rows])
        db.execute("DELETE FROM quarantine WHERE id <= ?", (rows[-1][0],))
        released += len(rows)
        yield len(rows)
    return released
