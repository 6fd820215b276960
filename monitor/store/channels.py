"""The channels, each with its latest reading."""

import difflib
import json
import sqlite3
from typing import Any, NamedTuple

from monitor.engine.records import Reading
from monitor.errors import InputError
from monitor.json_text import Body
from monitor.times import FOREVER

Key = tuple[str, str]

_READING = ", ".join(
    f"iif(json_extract(reading, '$[0]') = time, json_extract(reading, '$[{place}]'), {field}) "
    f"AS {field}"
    for place, field in enumerate(Reading._fields[2:], 2)
)
# CROSS JOIN fixes the order: left to choose, SQLite scans every sample.
WITH_READING = f"""
    SELECT id, bench, c.channel, unit, retired, revision, overview, forecast, stages,
        time, rms, {_READING}
    FROM channels c CROSS JOIN samples s
        ON s.channel = id AND time = (SELECT max(time) FROM samples WHERE channel = id)
"""


class StoredChannel(NamedTuple):
    """A channel and its latest reading. Times within are milliseconds."""

    id: int
    bench: str
    channel: str
    unit: str | None
    retired: bool
    revision: int
    """Goes up whenever its past has changed."""
    overview: Body
    """The engine's Overview, with each alarm as an object."""
    forecast: Body | None
    stages: Body | None
    reading: Reading

    @property
    def name(self) -> str:
        return f"{self.bench}/{self.channel}"


class Notes(NamedTuple):
    """What the daemon notes of a channel beside its history."""

    regrade_from: int | None = None
    """Its history has changed from this time on, and the engine has yet to follow."""
    retired: bool = False
    on_time: bool = False
    """Whether its latest sample came when it was dated."""
    clock_offset: int = 0
    """How far the PC's clock then was from the steady one."""
    expected_from: float | None = 0.0
    """Since when samples are expected, in seconds of listening. None between two tests."""
    whole_from: int = -FOREVER
    """From this time on, all that its engine was fed is still stored."""
    quiet_until: int = -FOREVER
    """What the regrading that is due finds up to here is history, and no news to listeners.

    An import sets it, and a late sample lowers it. Alarms on imported samples are history anyway.
    """
    importing_until: int | None = None
    """While an import is under way, the time of its last reading."""
    remark: tuple[str, int] | None = None
    """A notice of the daemon's own, and when it ends."""
    serials: dict[str, int] = {}  # noqa: RUF012 (replaced, never changed)
    """How many events of each kind it has had, of which their ids are made."""


def _stored(row: tuple[Any, ...]) -> StoredChannel:
    bodies = (text and json.loads(text) for text in row[6:9])
    return StoredChannel._make((*row[:6], *bodies, Reading(*row[9:])))


def with_id(db: sqlite3.Connection, channel: int) -> StoredChannel:
    (row,) = db.execute(f"{WITH_READING} WHERE id = ?", (channel,))
    return _stored(row)


def find(db: sqlite3.Connection, channel: int) -> StoredChannel | None:
    """It may have been merged into another."""
    row = db.execute(f"{WITH_READING} WHERE id = ?", (channel,)).fetchone()
    return _stored(row) if row else None


def named(db: sqlite3.Connection, name: str) -> StoredChannel:
    """The channel that a user calls BENCH/CHANNEL."""
    query = "SELECT id FROM channels WHERE bench = ? AND channel = ?"
    if row := db.execute(query, name.partition("/")[::2]).fetchone():
        return with_id(db, row[0])
    close = difflib.get_close_matches(name, names(db), n=1)
    remedy = f"did you mean {close[0]!r}?" if close else "`bearing-monitor status` lists them"
    raise InputError(f"there is no channel {name!r}: {remedy}")


def ids(db: sqlite3.Connection) -> dict[Key, int]:
    """Without those of tests that were brought in from files, which no daemon watches."""
    rows = db.execute(
        "SELECT bench, channel, id FROM channels "
        "WHERE id NOT IN (SELECT channel FROM former_names WHERE until = ?)",
        (FOREVER,),
    )
    return {(bench, channel): number for bench, channel, number in rows}


def names(db: sqlite3.Connection) -> list[str]:
    return ["/".join(key) for key in ids(db)]


def first_unqueued(db: sqlite3.Connection) -> tuple[int, Key, int] | None:
    """A channel with history from before an InfluxDB was set, and where that history begins."""
    query = "SELECT id, bench, channel, unqueued_from FROM channels WHERE unqueued_from IS NOT NULL"
    row = db.execute(query).fetchone()
    return (row[0], row[1:3], row[3]) if row else None


def is_unqueued(db: sqlite3.Connection, channel: int) -> bool:
    query = "SELECT 1 FROM channels WHERE id = ? AND unqueued_from IS NOT NULL"
    return bool(db.execute(query, (channel,)).fetchone())


def add(db: sqlite3.Connection, key: Key, unit: str | None) -> int:
    refuse_taken(db, key)
    insert = "INSERT INTO channels (bench, channel, unit) VALUES (?, ?, ?)"
    number = db.execute(insert, (*key, unit)).lastrowid
    assert number
    return number


def refuse_taken(db: sqlite3.Connection, key: Key) -> None:
    if db.execute("SELECT 1 FROM channels WHERE bench = ? AND channel = ?", key).fetchone():
        raise InputError(f"the name {'/'.join(key)} is taken by a past test; choose another")


def set_unit(db: sqlite3.Connection, channel: int, unit: str) -> None:
    db.execute("UPDATE channels SET unit = ? WHERE id = ?", (unit, channel))


def set_overview(db: sqlite3.Connection, channel: int, overview: Body) -> None:
    update = "UPDATE channels SET overview = :text WHERE id = :id AND overview != :text"
    db.execute(update, {"text": json.dumps(overview), "id": channel})


def set_stages(db: sqlite3.Connection, channel: int, stages: Body) -> None:
    db.execute("UPDATE channels SET stages = ? WHERE id = ?", (json.dumps(stages), channel))


def set_forecast(db: sqlite3.Connection, channel: int, forecast: Body | None) -> None:
    text = forecast and json.dumps(forecast)
    db.execute("UPDATE channels SET forecast = ? WHERE id = ?", (text, channel))


def note_unqueued(db: sqlite3.Connection, channel: int, time: int) -> None:
    """Something of this time was stored that no InfluxDB will get until one is set."""
    db.execute(
        "UPDATE channels SET unqueued_from = min(coalesce(unqueued_from, :time), :time) "
        "WHERE id = :id",
        {"time": time, "id": channel},
    )


def note_queued_before(db: sqlite3.Connection, channel: int, time: int | None) -> None:
    """None once all of it is queued."""
    db.execute("UPDATE channels SET unqueued_from = ? WHERE id = ?", (time, channel))


def notes(db: sqlite3.Connection, channel: int) -> Notes:
    query = f"SELECT {', '.join(Notes._fields)} FROM channels WHERE id = ?"
    *plain, remark, serials = db.execute(query, (channel,)).fetchone()
    return Notes._make((*plain, remark and tuple(json.loads(remark)), json.loads(serials)))


def set_notes(db: sqlite3.Connection, channel: int, notes: Notes) -> None:
    update = f"UPDATE channels SET {' = ?, '.join(Notes._fields)} = ? WHERE id = ?"
    texts = notes.remark and json.dumps(notes.remark), json.dumps(notes.serials)
    db.execute(update, (*notes[:-2], *texts, channel))


def retired(db: sqlite3.Connection) -> set[Key]:
    return set(db.execute("SELECT bench, channel FROM channels WHERE retired"))


def neighbours(db: sqlite3.Connection, bench: str, most: int) -> dict[int, str]:
    """The names of up to so many of a bench's channels."""
    query = "SELECT id, channel FROM channels WHERE bench = ? AND NOT retired LIMIT ?"
    return dict(db.execute(query, (bench, most)))


def graded_reading(db: sqlite3.Connection, channel: int) -> Reading:
    """What grading in order gives for the latest sample, whatever commands have come since."""
    shown = with_id(db, channel).reading
    (text,) = db.execute("SELECT graded FROM channels WHERE id = ?", (channel,)).fetchone()
    graded = Reading(*json.loads(text)) if text else shown
    return graded if graded.time == shown.time else shown


def set_reading(db: sqlite3.Connection, channel: int, graded: Reading, shown: Reading) -> None:
    """The state shows this in the place of the latest sample's published reading."""
    update = "UPDATE channels SET graded = ?, reading = ? WHERE id = ?"
    db.execute(update, (json.dumps(graded), json.dumps(shown), channel))


def revision(db: sqlite3.Connection, channel: int) -> int:
    return int(db.execute("SELECT revision FROM channels WHERE id = ?", (channel,)).fetchone()[0])


def note_revision(db: sqlite3.Connection, channel: int) -> None:
    db.execute("UPDATE channels SET revision = revision + 1 WHERE id = ?", (channel,))


def rename(db: sqlite3.Connection, channel: int, key: Key) -> None:
    db.execute("UPDATE channels SET bench = ?, channel = ? WHERE id = ?", (*key, channel))


def pull_back(db: sqlite3.Connection, channel: int, time: int) -> None:
    """File all that a clock dated ahead under this time, so that what is to come follows it."""
    for table, column in (
        ("records", "time"),
        ("news", "place"),
        ("episodes", "place"),
        ("shelvings", "start"),
        ("shelvings", "until"),
        ("former_names", "until"),
    ):
        change = f"UPDATE {table} SET {column} = ? WHERE channel = ? AND {column} > ?"
        db.execute(change, (time, channel, time))


def merge(db: sqlite3.Connection, source: int, target: int, factor: float) -> None:
    """Give `target` the samples, alarms and commands of `source`, which is then no more.

    `factor` converts the RMS.
    """
    values = {"source": source, "target": target, "factor": factor}
    for table in ("samples", "set_aside"):
        db.execute(
            f"UPDATE OR IGNORE {table} SET channel = :target, rms = rms * :factor, "
            "lower = lower * :factor, upper = upper * :factor WHERE channel = :source",
            values,
        )
    moved = ["episodes", "news", "ledger", "shelvings", "commands", "notice_outbox"]
    if factor == 1:
        moved.append("evidence")
    move = "SET channel = :target WHERE channel = :source"
    for table in moved:
        db.execute(f"UPDATE OR IGNORE {table} {move}", values)
    db.execute(f"UPDATE records {move} AND kind = 'alarm'", values)
    left = "samples", "evidence", "records", "checkpoints", "entries", "comparisons", "former_names"
    for table in (*left, "ledger"):
        db.execute(f"DELETE FROM {table} WHERE channel = :source", values)
    db.execute("DELETE FROM channels WHERE id = :source", values)
