"""What has come of life tests: the table of specimens, and the parts named."""

import sqlite3
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from monitor.lifetests import membership, tables
from monitor.lifetests.hours import timeline
from monitor.lifetests.record import Hours, LifeTest, Mounted
from monitor.lifetests.specimens import Service, bearings
from monitor.messages.details import Details
from monitor.method.fault_orders import Part
from monitor.store import channels, episodes, samples
from monitor.times import format_time

Row = dict[str, Any]
_LAST = ("notes", "client", "report_number", "conclusion")


def specimen_rows(db: sqlite3.Connection, wanted: Sequence[LifeTest]) -> list[Row]:
    """A row for each bearing of these tests, under the last of them that it was in.

    Its hours include those of every earlier test. A void test's rows stand alone.
    """
    chosen, hours_of = {test.id for test in wanted}, cache(partial(_hours, db))
    alone = [[Service(test, each)] for test in wanted if test.void for each in test.specimens]
    lives = []
    for services in [*bearings(tables.oldest_first(db)), *alone]:
        while services and services[-1].test.id not in chosen:
            services.pop()
        if services:
            lives.append(services)
    lives.sort(key=lambda services: _order(services[-1]))
    return [_row(*life[-1], [hours_of(each.test) for each in life]) for life in lives]


def _hours(db: sqlite3.Connection, test: LifeTest) -> Hours:
    return timeline(db, test).total


def _order(service: Service) -> tuple[int, int, int]:
    test, mounted = service
    return test.started, test.id, test.specimens.index(mounted)


def _row(test: LifeTest, mounted: Mounted, hours: Sequence[Hours]) -> Row:
    return {
        "test": test.name,
        "bench": test.bench,
        "specimen": mounted.specimen,
        "hours": round(sum(each.running for each in hours), 4),
        "status": "void" if test.void else mounted.status,
        "mode": mounted.mode,
        **{key: getattr(test.details, key) for key in Details.model_fields if key not in _LAST},
        "started": format_time(test.started),
        "finished": None if test.finished is None else format_time(test.finished),
        "bridged_hours": round(sum(each.bridged for each in hours), 4),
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
