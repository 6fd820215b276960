"""The history of alarms: each from its raising to its all-clear, with what people made of it."""

import json
import sqlite3
from typing import NamedTuple

from monitor.engine.alarms import severity
from monitor.engine.records import Event, Kind
from monitor.method.fault_orders import Part
from monitor.store.news import Alarm
from monitor.store.records import event_of
from monitor.times import FOREVER

TRUE_FINDINGS = ("bearing_damage", "lubrication")

Standing = list[tuple[str, Kind, int | None]]
"""Alarms, each by its channel, its kind and its level."""

_UNSEEN = "level = 4 AND NOT looked AND cleared IS NOT NULL"


class Episode(NamedTuple):
    """`alarm` is the id of its latest event, and `level` to `part` tell of the worst it came to."""

    bench: str
    channel: str
    kind: str
    alarm: str
    raised: int
    cleared: int | None
    message: str
    level: int | None
    zone: str | None
    ratio: float | None
    part: Part | None
    acknowledged: int | None
    acknowledged_by: str | None
    note: str | None
    finding: str | None
    found_by: str | None


class OpenAlarm(NamedTuple):
    """An alarm as operators know it."""

    episode: int
    alarm: Alarm
    """Its latest event."""
    noted: int
    """When that became known, by the steady clock."""
    acknowledged: int | None = None
    acknowledged_by: str | None = None


class Found(NamedTuple):
    episode: int
    kind: Kind
    is_open: bool


class Filter(NamedTuple):
    """What is None or empty lets every episode pass."""

    search: str = ""
    kind: str | None = None
    level: int | None = None
    open: bool | None = None
    finding: str | None = None
    """Or "none", for those that have none."""
    since: int = -FOREVER
    until: int = FOREVER
    name: str | None = None
    """Exactly one BENCH/CHANNEL."""


_FILTERED = """
    FROM episodes e JOIN channels c ON c.id = e.channel
    WHERE instr(lower(bench || '/' || c.channel), lower(:search))
        AND raised BETWEEN :since AND :until
        AND (:kind IS NULL OR kind = :kind) AND (:level IS NULL OR level = :level)
        AND (:open IS NULL OR (cleared IS NULL) = :open)
        AND (:finding IS NULL OR coalesce(finding, 'none') = :finding)
        AND (:name IS NULL OR bench || '/' || c.channel = :name)
"""


def open_ones(db: sqlite3.Connection, channel: int) -> dict[Kind, OpenAlarm]:
    rows = db.execute(
        "SELECT kind, id, substr(alarms, -24), place, event, noted, acknowledged, acknowledged_by "
        "FROM episodes INDEXED BY episodes_open WHERE channel = ? AND cleared IS NULL",
        (channel,),
    )
    return {
        kind: OpenAlarm(episode, Alarm(name, place, event_of(json.loads(event))), *rest)
        for kind, episode, name, place, event, *rest in rows
    }


def open_on_bench(db: sqlite3.Connection, bench: str) -> Standing:
    """Silence is left out."""
    query = """
        SELECT c.channel, kind, json_extract(event, '$.level')
        FROM channels c CROSS JOIN episodes e INDEXED BY episodes_open ON e.channel = c.id
        WHERE bench = ? AND cleared IS NULL AND kind != 'no_data' ORDER BY 1, 2
    """
    return db.execute(query, (bench,)).fetchall()


def has_any(db: sqlite3.Connection, channel: int, kind: Kind, start: int, end: int) -> bool:
    query = "SELECT 1 FROM episodes WHERE channel = ? AND kind = ? AND raised <= ? "
    query += "AND (cleared IS NULL OR cleared >= ?)"
    return bool(db.execute(query, (channel, kind, end, start)).fetchone())


def begin(db: sqlite3.Connection, channel: int, event: Event) -> int:
    """Returns its number. `follow` gives it its first event."""
    insert = (
        "INSERT INTO episodes (channel, kind, raised, alarms, message) VALUES (?, ?, ?, '', '')"
    )
    number = db.execute(insert, (channel, event.kind, event.time)).lastrowid
    assert number
    return number


def resume(db: sqlite3.Connection, channel: int, event: Event) -> int | None:
    """Open the episode again which this event shows never to have ended, if there is one."""
    query = "SELECT max(id) FROM episodes WHERE channel = ? AND kind = ? AND raised <= ? "
    values = channel, event.kind, event.time, event.time if event.since is None else event.since
    number: int | None = db.execute(f"{query} AND cleared >= ?", values).fetchone()[0]
    db.execute("UPDATE episodes SET cleared = NULL, looked = 0 WHERE id = ?", (number,))
    return number


def as_it_was_answered(db: sqlite3.Connection, alarm: OpenAlarm) -> OpenAlarm:
    """A resumed episode stays acknowledged, if its alarm is the very one that it was closed on."""
    query = "SELECT event, acknowledged, acknowledged_by FROM episodes WHERE id = ?"
    text, acknowledged, by = db.execute(query, (alarm.episode,)).fetchone()
    old, new = text and event_of(json.loads(text)), alarm.alarm.event
    if old and (old.time, old.cause, severity(old)) == (new.time, new.cause, severity(new)):
        return alarm._replace(acknowledged=acknowledged, acknowledged_by=by)
    return alarm


def follow(db: sqlite3.Connection, alarm: OpenAlarm) -> None:
    """Give the episode a further event."""
    event = alarm.alarm.event
    values = event._asdict() | alarm._asdict() | {"id": alarm.alarm.id, "place": alarm.alarm.place}
    values |= {"level": event.level if event.kind == "level" else None}
    db.execute(
        """
        UPDATE episodes SET
            alarms = alarms || ' ' || :id, event = :event, place = :place, noted = :noted,
            acknowledged = :acknowledged, acknowledged_by = :acknowledged_by,
            raised = min(raised, :time), part = coalesce(:part, part),
            message = iif(:level < level OR :zone < zone, message, :message),
            level = max(coalesce(level, :level), :level), zone = max(coalesce(zone, :zone), :zone),
            ratio = max(coalesce(ratio, :ratio), coalesce(:ratio, ratio))
        WHERE id = :episode
        """,
        values | {"event": json.dumps(event._asdict())},
    )


def reword(db: sqlite3.Connection, episode: int, level: int | None, message: str) -> None:
    """Unless it has been at a worse level."""
    change = "UPDATE episodes SET message = ?1 WHERE id = ?2 AND level = ?3 AND message != ?1"
    db.execute(change, (message, episode, level))


def close(db: sqlite3.Connection, episode: int, time: int, dealt_with: bool) -> None:
    """An S4 that was not `dealt_with` has gone quiet, and needs a look."""
    change = "UPDATE episodes SET cleared = max(raised, ?), looked = looked OR ?"
    db.execute(f"{change} WHERE id = ?", (time, dealt_with, episode))


def acknowledge(db: sqlite3.Connection, alarm: OpenAlarm, note: str | None) -> None:
    change = "UPDATE episodes SET acknowledged = ?, acknowledged_by = ?, note = coalesce(?, note)"
    values = alarm.acknowledged, alarm.acknowledged_by, note, alarm.episode
    db.execute(f"{change} WHERE id = ?", values)


def look(
    db: sqlite3.Connection, channel: int, note: str | None = None, test: int | None = None
) -> int:
    """Somebody has looked at the S4s that went quiet by themselves. Returns how many there were."""
    update = "UPDATE episodes SET looked = 1, looked_with = ?, note = coalesce(?, note)"
    return db.execute(f"{update} WHERE channel = ? AND {_UNSEEN}", (test, note, channel)).rowcount


def unlook(db: sqlite3.Connection, channel: int, test: int, since: int = -FOREVER) -> None:
    """The start or end of that test, which counted as a look, has been taken back."""
    update = "UPDATE episodes SET looked = finding IS NOT NULL, looked_with = NULL"
    where = "channel = ? AND looked_with = ? AND cleared >= ?"
    db.execute(f"{update} WHERE {where}", (channel, test, since))


def with_alarm(db: sqlite3.Connection, channel: int, alarm: str | None) -> Found | None:
    """With no `alarm`, the likeliest to have been inspected."""
    row = db.execute(
        "SELECT id, kind, cleared IS NULL FROM episodes WHERE channel = :channel "
        "AND (:alarm IS NULL OR instr(alarms || ' ', ' ' || :alarm || ' ')) "
        f"ORDER BY cleared IS NULL OR ({_UNSEEN}) DESC, "
        "kind = 'level' DESC, raised DESC LIMIT 1",
        {"channel": channel, "alarm": alarm},
    ).fetchone()
    return Found(row[0], row[1], bool(row[2])) if row else None


def record_finding(
    db: sqlite3.Connection, episode: int, finding: str, by: str | None, note: str | None
) -> None:
    update = "UPDATE episodes SET finding = ?, found_by = ?, note = coalesce(?, note), looked = 1"
    db.execute(f"{update} WHERE id = ?", (finding, by, note, episode))


def with_a_part(db: sqlite3.Connection, start: int, end: int) -> list[int]:
    """The channels that have had an alarm in a range which named one."""
    query = (
        "SELECT DISTINCT channel FROM episodes WHERE part IS NOT NULL AND raised BETWEEN ? AND ?"
    )
    return [channel for (channel,) in db.execute(query, (start, end))]


def last_part(db: sqlite3.Connection, channel: int, start: int, end: int) -> Part | None:
    query = "SELECT part FROM episodes WHERE channel = ? AND raised BETWEEN ? AND ? "
    query += "AND part IS NOT NULL"
    row = db.execute(f"{query} ORDER BY raised DESC LIMIT 1", (channel, start, end)).fetchone()
    return row[0] if row else None


def gone_quiet(db: sqlite3.Connection) -> dict[int, int]:
    """By channel, when an S4 ended that nobody has looked into since."""
    return dict(
        db.execute(f"SELECT channel, max(cleared) FROM episodes WHERE {_UNSEEN} GROUP BY 1")
    )


def newest_first(
    db: sqlite3.Connection, wanted: Filter, limit: int, offset: int = 0
) -> list[Episode]:
    fields = ", ".join(Episode._fields[4:])
    rows = db.execute(
        f"SELECT bench, c.channel, kind, substr(alarms, -24), {fields} {_FILTERED} "
        "ORDER BY raised DESC, e.id DESC LIMIT :limit OFFSET :offset",
        wanted._asdict() | {"limit": limit, "offset": offset},
    )
    return [Episode(*row) for row in rows]


def findings(db: sqlite3.Connection, wanted: Filter) -> dict[str | None, int]:
    """How many have each finding; under None, how many have none."""
    return dict(db.execute(f"SELECT finding, count(*) {_FILTERED} GROUP BY 1", wanted._asdict()))
