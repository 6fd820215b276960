"""Gathers what the store holds of life tests, for their report."""

import sqlite3
from collections.abc import Iterator, Sequence

from monitor import clock
from monitor.language import _, paragraph, speaking
from monitor.lifetests import membership, results, tables
from monitor.lifetests.course import Course, courses
from monitor.lifetests.hours import timeline
from monitor.lifetests.membership import Member
from monitor.lifetests.record import Hours, LifeTest
from monitor.lifetests.specimens import about_mixed_hours
from monitor.messages.commands import FINDINGS
from monitor.method.specimens import CONDITIONS
from monitor.report.clock import Clock
from monitor.report.life_record import Alarm, Entry, LifeRecord
from monitor.report.life_report import Issue, life_report
from monitor.report.life_result import lives_of
from monitor.report.lives import Choices
from monitor.report.logo import embedded_logo
from monitor.report.page import Page
from monitor.settings import Settings
from monitor.store import channels, commands, episodes

# Those that change how a channel is graded, or hold its alarms back.
_LOGGED = ("accept", "rebaseline", "shelve")


def report_of(
    db: sqlite3.Connection,
    tests: Sequence[LifeTest],
    settings: Settings,
    choices: Choices | None = None,
    must_agree: Sequence[str] = CONDITIONS,
) -> Page:
    """Every sample is graded anew, which takes seconds for a life of months.

    The details are taken from `tests`, so a caller may amend them for this one report.
    """
    tests, head = list({test.id: test for test in tests}.values()), settings.report
    logo = embedded_logo(head.logo) if head.logo else None
    issue = Issue(head.laboratory, logo, clock.now(), Clock(settings.zone))
    details = {(test.name, test.void): dict(test.details) for test in tests}
    specimens = [
        row | details[row["test"], row["status"] == "void"]
        for row in results.specimen_rows(db, tests)
    ]
    with speaking(settings.language):
        lives = lives_of(specimens, must_agree, choices or Choices())
        mixed = about_mixed_hours(tables.oldest_first(db), tests)
        return life_report([_record(db, test) for test in tests], specimens, mixed, lives, issue)


def _record(db: sqlite3.Connection, test: LifeTest) -> LifeRecord:
    log: list[Entry] = [*commands.of_test(db, test.id)]
    if test.void:
        return LifeRecord(test, Hours(), courses=[], alarms=[], log=log)
    ran, members = timeline(db, test), membership.of_test(db, test)
    graded = courses(db, test, ran)
    if test.imported:
        alarms = [alarm for course in graded for alarm in _would_be_alarms(course)]
    else:
        alarms = [alarm for member in members for alarm in _alarms(db, member)]
    for entry in (each for member in members for each in _commands(db, member)):
        # The test's own entries keep their order, even where the clock was put back between them.
        log.insert(sum(other["time"] <= entry["time"] for other in log), entry)
    return LifeRecord(test, ran.total, graded, alarms, log)


def _commands(db: sqlite3.Connection, member: Member) -> Iterator[Entry]:
    for body in commands.of_channel(db, member.id, -1, member.start, member.end):
        if body["ok"] and body["action"] in _LOGGED:
            yield body | {"sensor": member.name}


def _alarms(db: sqlite3.Connection, member: Member) -> Iterator[Alarm]:
    name = channels.with_id(db, member.id).name  # it may have been renamed since
    wanted = episodes.Filter(name=name, since=member.start, until=member.end)
    for e in episodes.newest_first(db, wanted, -1):
        worst = e.kind, e.level, e.zone, e.ratio, e.part
        yield Alarm(member.name, e.raised, e.cleared, *worst, _answer(e))


def _answer(episode: episodes.Episode) -> str:
    said = []
    if episode.acknowledged:
        name = episode.acknowledged_by
        said.append(_("Acknowledged by {name}.", name=name) if name else _("Acknowledged."))
    if episode.finding:
        found = _("Found by {name}: {finding}.") if episode.found_by else _("Found: {finding}.")
        said.append(found.format(name=episode.found_by, finding=_(FINDINGS[episode.finding])))
    return paragraph(*said, episode.note)


def _would_be_alarms(course: Course) -> list[Alarm]:
    """From raising to all-clear, at its worst, as the daemon keeps its own."""
    ended, standing = [], dict[str, Alarm]()
    for event in course.events:
        level, before = event.level if event.kind == "level" else None, standing.get(event.kind)
        if not event.active:
            ended += [standing.pop(event.kind)._replace(cleared=event.time)] if before else []
        elif before is None or (level or 0) >= (before.level or 0):
            raised = before.raised if before else event.time
            worst = event.kind, level, event.zone, event.ratio, event.part
            standing[event.kind] = Alarm(course.channel, raised, None, *worst)
    return [*ended, *standing.values()]
