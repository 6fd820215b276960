"""Gathers what the store holds of life tests, for their report."""

import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any

from monitor import clock
from monitor.lifetests import membership, results
from monitor.lifetests.course import Course, courses
from monitor.lifetests.hours import timeline
from monitor.lifetests.membership import Member
from monitor.lifetests.record import LifeTest
from monitor.method.specimens import Specimen
from monitor.report.life_record import Alarm, LifeRecord, Served
from monitor.report.life_report import life_report
from monitor.report.page import Page
from monitor.store import channels, commands, episodes

# Those that change how a channel is graded, or hold its alarms back.
_LOGGED = ("accept", "rebaseline", "shelve")


def report_of(db: sqlite3.Connection, tests: Sequence[LifeTest]) -> Page:
    """Every sample is graded anew, which takes seconds for a life of months."""
    tests = list({test.id: test for test in tests}.values())
    specimens = [
        Specimen(**{key: row[key] for key in Specimen._fields if key in row})
        for row in (results.specimen_rows(db, tests) if len(tests) > 1 else ())
    ]
    return life_report([_record(db, test) for test in tests], specimens, clock.now())


def _record(db: sqlite3.Connection, test: LifeTest) -> LifeRecord:
    ran, members = timeline(db, test), membership.of_test(db, test)
    specimens = [
        Served(mounted, ran.total, before + ran.total.running)
        for mounted, before in zip(test.specimens, results.hours_before(db, test), strict=True)
    ]
    graded = courses(db, test, ran)
    alarms = (
        [alarm for course in graded for alarm in _would_be_alarms(course)]
        if test.imported
        else [alarm for member in members for alarm in _alarms(db, member)]
    )
    log = commands.of_test(db, test.id) + [e for member in members for e in _commands(db, member)]
    log.sort(key=lambda entry: entry["time"])
    return LifeRecord(test, ran.total, specimens, graded, alarms, log)


def _commands(db: sqlite3.Connection, member: Member) -> Iterator[dict[str, Any]]:
    for body in commands.of_channel(db, member.id, -1, member.start, member.end):
        if body["ok"] and body["action"] in _LOGGED:
            yield body | {"message": f"{member.name}: {body['message']}"}


def _alarms(db: sqlite3.Connection, member: Member) -> Iterator[Alarm]:
    name = channels.with_id(db, member.id).name  # it may have been renamed since
    wanted = episodes.Filter(name=name, since=member.start, until=member.end)
    for e in episodes.newest_first(db, wanted, -1):
        yield Alarm(member.name, e.raised, e.cleared, e.level, e.message, _answer(e))


def _answer(episode: episodes.Episode) -> str:
    def by(name: str | None) -> str:
        return f" by {name}" if name else ""

    said = [f"Acknowledged{by(episode.acknowledged_by)}."] if episode.acknowledged else []
    if episode.finding:
        said.append(f"Found{by(episode.found_by)}: {episode.finding.replace('_', ' ')}.")
    return " ".join([*said, episode.note or ""]).strip()


def _would_be_alarms(course: Course) -> list[Alarm]:
    """From raising to all-clear, with the message at its worst, as the daemon keeps its own."""
    ended, standing = [], dict[str, Alarm]()
    for event in course.events:
        level, before = event.level if event.kind == "level" else None, standing.get(event.kind)
        if not event.active:
            ended += [standing.pop(event.kind)._replace(cleared=event.time)] if before else []
        elif before is None or (level or 0) >= (before.level or 0):
            raised = before.raised if before else event.time
            standing[event.kind] = Alarm(course.channel, raised, None, level, event.message)
    return [*ended, *standing.values()]
