"""The samples, each with the reading that it was given."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from monitor.engine.records import Reading, Sample
from monitor.messages.evidence import read_evidence, write_evidence
from monitor.method.evidence import Evidence
from monitor.times import FOREVER

Row = tuple[Reading, float | None, int | None, str | None]

LONGEST_TAIL = 1000
READING = ", ".join(Reading._fields)

_INSERT = (
    f"INSERT OR IGNORE INTO samples (channel, {READING}, rpm, running, features, clipped, heard) "
    f"VALUES (?{', ?' * (len(Reading._fields) + 5)})"
)
_RANGE = "FROM samples WHERE channel = ? AND time BETWEEN ? AND ?"
# A late sample has no reading.
_GRADED = f"{_RANGE} AND status IS NOT NULL"
STATUS = "coalesce(true_status, status)"
LEVEL = "iif(true_status IS NULL, level, true_level)"


def add(
    db: sqlite3.Connection,
    channel: int,
    sample: Sample,
    reading: Reading,
    features: dict[str, float] | None = None,
    heard: int | None = None,
) -> bool:
    """False for a repeat of a stored sample, which changes nothing."""
    text = json.dumps(features) if features else None
    extra = sample.rpm, sample.running, text, sample.clipped or None, heard
    if not db.execute(_INSERT, (channel, *reading, *extra)).rowcount:
        return False
    if sample.evidence:
        body = json.dumps(write_evidence(sample.evidence), separators=(",", ":"))
        db.execute("REPLACE INTO evidence VALUES (?, ?, ?)", (channel, sample.time, body))
    return True


def add_imported(
    db: sqlite3.Connection, channel: int, graded: Iterable[tuple[Sample, Reading]], heard: int
) -> None:
    """From a file, so with no features and no evidence."""
    db.executemany(
        f"INSERT OR IGNORE INTO samples (channel, {READING}, rpm, running, heard, imported) "
        f"VALUES (?{', ?' * (len(Reading._fields) + 3)}, 1)",
        ((channel, *reading, sample.rpm, sample.running, heard) for sample, reading in graded),
    )


def is_imported(db: sqlite3.Connection, channel: int, time: int) -> bool:
    return bool(db.execute(f"SELECT 1 {_RANGE} AND imported", (channel, time, time)).fetchone())


def history(
    db: sqlite3.Connection, channel: int, start: int = -FOREVER, end: int = FOREVER
) -> Iterator[Row]:
    """Each sample's reading, rpm, running and features. A late sample's status is None."""
    # In pages, so that a slow consumer does not hold the write-ahead log open.
    while rows := db.execute(
        f"SELECT {READING}, rpm, running, features FROM samples "
        "WHERE channel = ? AND time BETWEEN ? AND ? ORDER BY time LIMIT 2000",
        (channel, start, end),
    ).fetchall():
        yield from ((Reading(*row[:-3]), row[-3], row[-2], row[-1]) for row in rows)
        start = rows[-1][0] + 1


def _samples(
    db: sqlite3.Connection, channel: int, start: int, end: int, most: int, only: str = ""
) -> list[tuple[Sample, str | None, int | None]]:
    rows = db.execute(
        f"SELECT time, rms, rpm, running, {STATUS}, {LEVEL}, body, clipped "
        "FROM samples LEFT JOIN evidence USING (channel, time) "
        f"WHERE channel = ? AND time BETWEEN ? AND ? {only} ORDER BY time LIMIT ?",
        (channel, start, end, most),
    )
    return [
        (
            Sample(time, rms, rpm, _flag(running), _evidence(body), bool(clipped)),
            status,
            level,
        )
        for time, rms, rpm, running, status, level, body, clipped in rows
    ]


def _flag(stored: int | None) -> bool | None:
    return None if stored is None else bool(stored)


def _evidence(body: str | None) -> Evidence | None:
    return read_evidence(json.loads(body), []) if body else None


def fed_after(db: sqlite3.Connection, channel: int, after: int) -> list[Sample]:
    """Those that the engine was fed as they came.

    There are never many. More are of an import that is under way, and will bring its own engine.
    """
    query = f"SELECT time {_GRADED} ORDER BY time DESC LIMIT 1 OFFSET {LONGEST_TAIL}"
    (after,) = db.execute(query, (channel, after + 1, FOREVER)).fetchone() or (after,)
    return [
        row[0] for row in _samples(db, channel, after + 1, FOREVER, -1, "AND status IS NOT NULL")
    ]


def in_order(
    db: sqlite3.Connection, channel: int, after: int, most: int, end: int = FOREVER
) -> list[tuple[Sample, str | None, int | None]]:
    """The next samples, late ones too, each with the status and level that it now counts as."""
    return _samples(db, channel, after + 1, end, most)


def between(db: sqlite3.Connection, channel: int, start: int, end: int, most: int) -> list[Sample]:
    return [row[0] for row in _samples(db, channel, start, end, most)]


def running_or_not(
    db: sqlite3.Connection, channel: int, start: int, end: int, most: int = -1
) -> list[tuple[int, bool]]:
    """Each sample's time, and whether the machine ran."""
    query = f"SELECT time, coalesce({STATUS} != 'stopped', running, 1) {_RANGE} ORDER BY time"
    return db.execute(f"{query} LIMIT ?", (channel, start, end, most)).fetchall()


def last_heard(db: sqlite3.Connection, channel: int) -> int:
    query = "SELECT heard FROM samples WHERE channel = ? ORDER BY time DESC LIMIT 1"
    return int(db.execute(query, (channel,)).fetchone()[0] or 0)


def ratio_in_alarm(db: sqlite3.Connection, channel: int, start: int, end: int) -> float | None:
    """Of the last sample in a range, if that was at S3 or S4 as it was published."""
    in_alarm = "level >= 3 AND coalesce(true_level = level, true_status IS NULL)"
    query = f"SELECT iif({in_alarm}, ratio, NULL) {_RANGE} ORDER BY time DESC LIMIT 1"
    row = db.execute(query, (channel, start, end)).fetchone()
    return row[0] if row else None


def last_running(db: sqlite3.Connection, channel: int, start: int) -> int | None:
    query = f"SELECT time {_RANGE} AND {STATUS} != 'stopped' ORDER BY time DESC LIMIT 1"
    row = db.execute(query, (channel, start, FOREVER)).fetchone()
    return row[0] if row else None


def first_healthy(
    db: sqlite3.Connection, channel: int, start: int, end: int, most: int
) -> list[float]:
    """The RMS of the first samples after run-in, less any that were in alarm."""
    healthy = f"{STATUS} IN ('learning', 'monitoring') AND coalesce({LEVEL}, 1) < 3"
    query = f"SELECT rms {_RANGE} AND {healthy} ORDER BY time LIMIT ?"
    return [rms for (rms,) in db.execute(query, (channel, start, end, most))]


def with_evidence(db: sqlite3.Connection) -> list[tuple[str, str]]:
    """The channels that have sent any."""
    query = "SELECT bench, channel FROM channels c "
    query += "WHERE EXISTS (SELECT 1 FROM evidence e WHERE e.channel = c.id)"
    return db.execute(query).fetchall()


def remove_evidence_before(db: sqlite3.Connection, channel: int, time: int, most: int) -> int:
    """Returns how many went."""
    chosen = "SELECT rowid FROM evidence WHERE channel = ? AND time < ? LIMIT ?"
    query = f"DELETE FROM evidence WHERE rowid IN ({chosen})"
    return db.execute(query, (channel, time, most)).rowcount


def correct(db: sqlite3.Connection, channel: int, readings: Iterable[Reading]) -> None:
    """Note what grading in order gives. What was published stays beside it."""
    db.executemany(
        "UPDATE samples SET true_status = ?, true_level = ? WHERE channel = ? AND time = ?",
        ((reading.status, reading.level, channel, reading.time) for reading in readings),
    )


def has(db: sqlite3.Connection, channel: int, time: int) -> bool:
    return bool(db.execute(f"SELECT 1 {_RANGE}", (channel, time, time)).fetchone())


def count(db: sqlite3.Connection, channel: int, start: int, end: int, most: int) -> int:
    query = f"SELECT count(*) FROM (SELECT 1 {_RANGE} LIMIT ?)"
    return int(db.execute(query, (channel, start, end, most)).fetchone()[0])


def set_aside_after(db: sqlite3.Connection, channel: int, time: int) -> int:
    span = channel, time + 1, FOREVER
    db.execute("DELETE FROM evidence WHERE channel = ? AND time BETWEEN ? AND ?", span)
    db.execute(f"INSERT INTO set_aside SELECT * {_RANGE}", span)
    return db.execute(f"DELETE {_RANGE}", span).rowcount


def those_set_aside(db: sqlite3.Connection, channel: int, start: int, end: int) -> Iterator[Row]:
    for row in db.execute(
        f"SELECT {READING}, rpm, running, features FROM set_aside "
        "WHERE channel = ? AND time BETWEEN ? AND ? ORDER BY time",
        (channel, start, end),
    ):
        yield Reading(*row[:-3]), row[-3], row[-2], row[-1]


def feature_names(db: sqlite3.Connection, channel: int) -> list[str]:
    query = "SELECT DISTINCT key FROM samples, json_each(features) WHERE channel = ?"
    return [name for (name,) in db.execute(query, (channel,))]


def latest_rms(db: sqlite3.Connection, channel: int, most: int) -> list[float]:
    """Oldest first, to four digits."""
    (values,) = db.execute(
        "SELECT json_group_array(CAST(printf('%.4g', rms) AS REAL)) FROM "
        "(SELECT rms FROM samples WHERE channel = ? ORDER BY time DESC LIMIT ?)",
        (channel, most),
    ).fetchone()
    return list(reversed(json.loads(values)))


def latest_graded(
    db: sqlite3.Connection, channel: int, count: int
) -> list[tuple[int, float, str, float]]:
    """Time, rms, status and upper limit, newest first."""
    query = f"SELECT time, rms, status, upper {_GRADED} ORDER BY time DESC LIMIT ?"
    return db.execute(query, (channel, -FOREVER, FOREVER, count)).fetchall()


def latest_monitored(
    db: sqlite3.Connection, channel: int, until: int, count: int
) -> list[tuple[int, float]]:
    """Time and rms, oldest first."""
    query = f"SELECT time, rms {_GRADED} AND status = 'monitoring' ORDER BY time DESC LIMIT ?"
    return db.execute(query, (channel, -FOREVER, until, count)).fetchall()[::-1]


def judged_rms(db: sqlite3.Connection, channel: int, start: int, end: int) -> list[float]:
    """Of the samples in a range that were set against a baseline."""
    query = f"SELECT rms {_GRADED} AND baseline IS NOT NULL ORDER BY time"
    return [rms for (rms,) in db.execute(query, (channel, start, end))]


def extent(db: sqlite3.Connection, channel: int, start: int, end: int) -> list[int]:
    """The times of the first and the last sample in a range, if it has any."""
    return [
        time
        for order in ("ASC", "DESC")
        for (time,) in db.execute(
            f"SELECT time {_RANGE} ORDER BY time {order} LIMIT 1", (channel, start, end)
        )
    ]


def extremes(db: sqlite3.Connection, channel: int, start: int, end: int) -> tuple[Any, ...]:
    """What a plot shows of the readings in a range, in the order of a Span's fields."""
    query = f"""
        SELECT min(time), max(time), count(*), total({STATUS} = 'stopped'), min(rms), max(rms),
            min(lower), max(upper), max(variation_probability), min(pmr), min(pmrr), max({LEVEL}),
            max(ratio)
        {_RANGE}
    """
    return tuple(db.execute(query, (channel, start, end)).fetchone())


def remove_between(db: sqlite3.Connection, channel: int, after: int, time: int, most: int) -> int:
    """The oldest first. Returns how many went."""
    return db.execute(
        "DELETE FROM samples WHERE channel = :channel AND time IN (SELECT time FROM "
        "samples WHERE channel = :channel AND time > :after AND time < :time "
        "ORDER BY time LIMIT :most)",
        {"channel": channel, "time": time, "after": after, "most": most},
    ).rowcount
