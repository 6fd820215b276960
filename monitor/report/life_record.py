"""All that is on record of the life tests in a report, and how their times are shown."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from monitor.language import _, listed, ngettext, pgettext
from monitor.lifetests import conditions
from monitor.lifetests.course import Course
from monitor.lifetests.record import Hours, LifeTest
from monitor.method.fault_orders import Part
from monitor.report.clock import Clock
from monitor.report.findings import Row
from monitor.report.page import Number
from monitor.report.wording import in_hours
from monitor.times import HOUR

Entry = Mapping[str, Any]
"""A command as it was logged: `time`, `action`, `by`, `note`, and more by its action."""


class Alarm(NamedTuple):
    """At its worst. `answer` is what people made of it."""

    channel: str
    raised: int
    cleared: int | None
    kind: str
    level: int | None
    zone: str | None
    ratio: float | None
    part: Part | None
    answer: str = ""


class LifeRecord(NamedTuple):
    test: LifeTest
    hours: Hours
    courses: Sequence[Course]
    alarms: Sequence[Alarm]
    log: Sequence[Entry]
    """The test's changes and the commands to its channels, oldest first."""


def course_of_test(record: LifeRecord, clock: Clock) -> dict[str, str]:
    """Where and when it ran."""
    test = record.test
    unfinished = "–" if test.void else _("still running")
    return {
        _("Test"): _("{test} (void)", test=test.name) if test.void else test.name,
        _("Bench"): test.bench,
        _("Started"): clock.when(test.started),
        _("Finished"): unfinished if test.finished is None else clock.when(test.finished),
        pgettext("with its unit", "Running hours"): Number("–")
        if test.void
        else in_hours(record.hours.running),
    }


def conditions_of(test: LifeTest) -> dict[str, object]:
    """Those that were given, by their keys."""
    given = {key: getattr(test.details, key) for key in conditions.NAMES}
    return {key: value for key, value in given.items() if value is not None}


def pause_rows(record: LifeRecord, clock: Clock) -> list[Row]:
    """The stops that were recorded by hand, and the long gaps that nobody has called a stop."""
    pauses = [
        *((stop, _("recorded stop: not counted")) for stop in record.test.stops),
        *((gap, _("no data: counted as running")) for gap in record.hours.gaps),
    ]
    return [
        {
            _("from"): clock.when(span.start),
            _("until"): clock.when(span.end),
            _("hours"): in_hours((span.end - span.start) / HOUR),
            _("what"): what,
        }
        for span, what in sorted(pauses)
    ]


def outcome(record: LifeRecord) -> str:
    test, hours = record.test, in_hours(record.hours.running)
    failed = [
        f"{each.specimen} ({conditions.mode_of(each.mode)})" if each.mode else each.specimen
        for each in test.specimens
        if each.status == "failed"
    ]
    if not record.courses and test.finished is None:
        return _("The test has not finished, and so far has no samples and no running hours.")
    if not record.courses:
        return _("The test has no samples, and so no running hours.")
    if test.finished is None:
        return _("The test is still running, after {hours} running hours.", hours=hours)
    if not failed:
        return _("The test ended after {hours} running hours, with no failure.", hours=hours)
    return ngettext(
        "After {hours} running hours, {failures} of {count} specimen failed: {names}.",
        "After {hours} running hours, {failures} of {count} specimens failed: {names}.",
        len(test.specimens),
        hours=hours,
        failures=len(failed),
        names=listed(failed),
    )
