"""Which samples are in which test. That follows from their bench and their time alone.

A channel that has been renamed was on another bench, or had another name, up to some time.
"""

import sqlite3
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from monitor.engine.history import Mark, Placed
from monitor.lifetests import tables
from monitor.lifetests.record import LifeTest
from monitor.store import samples
from monitor.times import FOREVER


class Stay(NamedTuple):
    site: str
    name: str
    start: int
    end: int


class Member(NamedTuple):
    """A channel in a test, by the name that it had then, from its first to its last moment."""

    test: LifeTest
    id: int
    name: str
    start: int
    end: int


def _stays(db: sqlite3.Connection, channel: int) -> list[Stay]:
    former = "SELECT bench, name, until FROM former_names WHERE channel = ? ORDER BY id"
    present = "SELECT bench, channel, ? FROM channels WHERE id = ?"
    names = [*db.execute(former, (channel,)), *db.execute(present, (FOREVER, channel))]
    stays, start = [], -FOREVER
    for site, name, until in names:
        stays.append(Stay(site, name, start, until))
        start = max(start, until + 1)
    return stays


def _member(test: LifeTest, channel: int, stays: Sequence[Stay]) -> Member | None:
    start, end = test.span
    within = [s for s in stays if s.site == test.site and max(s.start, start) <= min(s.end, end)]
    if not within:
        return None
    given = {mounted.channel for mounted in test.specimens}
    name = next((stay.name for stay in within if stay.name in given), within[0].name)
    return Member(test, channel, name, max(start, within[0].start), min(end, within[-1].end))


def of_channel(db: sqlite3.Connection, channel: int, with_void: bool = False) -> list[Member]:
    """Its part in each of its tests, oldest first."""
    stays = _stays(db, channel)
    sites = {stay.site for stay in stays}
    tests = (test for site in sites for test in tables.run_on(db, site, with_void))
    members = filter(None, (_member(test, channel, stays) for test in tests))
    return sorted(members, key=lambda member: (member.start, member.test.id))


def ever_on(db: sqlite3.Connection, site: str) -> list[int]:
    """The channels that are on it, or have been."""
    query = """
        SELECT id FROM channels WHERE bench = :site
            AND id NOT IN (SELECT channel FROM former_names WHERE until = :never)
        UNION SELECT channel FROM former_names WHERE bench = :site
    """
    return [number for (number,) in db.execute(query, {"site": site, "never": FOREVER})]


def heard_in(db: sqlite3.Connection, test: LifeTest, channel: int) -> Member | None:
    """None unless the channel has a sample in the test."""
    member = _member(test, channel, _stays(db, channel))
    return member if member and samples.count(db, channel, member.start, member.end, 1) else None


def of_test(db: sqlite3.Connection, test: LifeTest) -> list[Member]:
    """The channels that have a sample in it, by name."""
    members = filter(None, (heard_in(db, test, channel) for channel in ever_on(db, test.site)))
    return sorted(members, key=lambda member: member.name)


def marks(db: sqlite3.Connection, channel: int) -> list[Placed]:
    """Where its lives begin and end. One that leaves a running test is monitored as any other."""
    found, members = [], of_channel(db, channel)
    for member, following in zip_longest(members, members[1:]):
        found.append(Placed(member.start - 1, Mark(action="begin_life", now=member.start)))
        if member.end == member.test.finished:
            # A sample at the very moment of the change is the new test's.
            place = min(member.end, following.start - 1) if following else member.end
            found.append(Placed(place, Mark(action="end_life", now=member.end)))
    return found


def time_of_move(db: sqlite3.Connection, channel: int, bench: str, latest: int) -> int:
    """Up to when a channel that is moved to this bench counts as having been where it is.

    It is in the bench's running test from its start, unless it was in another test since then.
    """
    members = of_channel(db, channel)
    for test in tables.run_on(db, bench):
        if test.finished is None and all(member.end < test.started for member in members):
            return test.started - 1
    return latest


def note_former_name(
    db: sqlite3.Connection, channel: int, site: str, name: str, until: int
) -> None:
    insert = "INSERT INTO former_names (channel, bench, name, until) VALUES (?, ?, ?, ?)"
    db.execute(insert, (channel, site, name, until))
