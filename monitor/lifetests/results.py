"""What has come of life tests: the table of specimens, and the parts named."""

import sqlite3
from collections.abc import Sequence
from typing import Any

from monitor.lifetests import membership, tables
from monitor.lifetests.hours import timeline
from monitor.lifetests.record import Hours, LifeTest, Mounted
from monitor.messages.details import Details
from monitor.method.fault_orders import Part
from monitor.store import channels, episodes, samples
from monitor.times import format_time

Row = dict[str, Any]
_LAST = ("notes", "client", "report_number", "conclusion")


def hours_before(db: sqlite3.Connection, test: LifeTest) -> list[float]:
    """For each of its specimens, the running hours in earlier tests."""
    tests = tables.oldest_first(db)
    ids = [mounted.specimen for mounted in test.specimens]
    earlier = [
        other
        for other in tests
        if (other.started, other.id) < (test.started, test.id)
        and any(mounted.specimen in ids for mounted in other.specimens)
    ]
    hours = {row["specimen"]: row["hours"] for row in specimen_rows(db, earlier)}
    return [hours.get(specimen, 0.0) for specimen in ids]


def specimen_rows(db: sqlite3.Connection, wanted: Sequence[LifeTest]) -> list[Row]:
    """A row for each specimen of these tests, under the last of them that it was in.

    Its hours include those of every earlier test.
    """
    ids, chosen = {m.specimen for test in wanted for m in test.specimens}, {t.id for t in wanted}
    totals: dict[str, Hours] = {}
    rows: dict[str, Row] = {}
    for test in tables.oldest_first(db):
        ours = [mounted for mounted in test.specimens if mounted.specimen in ids]
        own = timeline(db, test).total if ours else Hours()
        for mounted in ours:
            before = totals.get(mounted.specimen, Hours())
            total = Hours(before.running + own.running, before.bridged + own.bridged)
            totals[mounted.specimen] = total
            if test.id in chosen:
                rows.pop(mounted.specimen, None)
                rows[mounted.specimen] = _row(test, mounted, total)
    return list(rows.values())


def _row(test: LifeTest, mounted: Mounted, hours: Hours) -> Row:
    return {
        "test": test.name,
        "bench": test.bench,
        "specimen": mounted.specimen,
        "hours": round(hours.running, 4),
        "status": mounted.status,
        "mode": mounted.mode,
        **{key: getattr(test.details, key) for key in Details.model_fields if key not in _LAST},
        "started": format_time(test.started),
        "finished": None if test.finished is None else format_time(test.finished),
        "bridged_hours": round(hours.bridged, 4),
        "channel": mounted.channel,
        **{key: getattr(test.details, key) for key in _LAST},
    }


def tripped_at(db: sqlite3.Connection, members: Sequence[membership.Member]) -> int | None:
    """When a running test last ran, if it reached its limit and has stopped or fallen silent."""
    over_limit = False
    for member in members:
        stored = channels.with_id(db, member.id)
        kinds = {alarm["kind"] for alarm in stored.overview["alarms"]}
        if stored.reading.status != "stopped" and "no_data" not in kinds:
            return None
        over_limit |= "limit" in kinds
    ran_until = (samples.last_running(db, member.id, member.start) for member in members)
    return max(filter(None, ran_until), default=None) if over_limit else None


def parts_named(db: sqlite3.Connection, test: LifeTest) -> dict[str, Part]:
    """By channel, the last part that an alarm named in the test."""
    found = {}
    for channel in episodes.with_a_part(db, *test.span):
        member = membership.heard_in(db, test, channel)
        if member and (part := episodes.last_part(db, channel, member.start, member.end)):
            found[member.name] = part
    return dict(sorted(found.items()))
