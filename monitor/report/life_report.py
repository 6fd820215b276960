"""The report of one life test or several: a page or two to sign, and then the appendix."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from monitor.language import _, listed, ngettext, paragraph, pgettext
from monitor.lifetests import conditions
from monitor.lifetests.record import LifeTest
from monitor.report.clock import Clock
from monitor.report.findings import Row
from monitor.report.life_appendix import add_appendix
from monitor.report.life_log import source_of
from monitor.report.life_record import LifeRecord, conditions_of, course_of_test, pause_rows
from monitor.report.life_result import add_result
from monitor.report.lives import Lives
from monitor.report.page import Letterhead, Number, Page
from monitor.report.wording import in_hours

MOST_NAMED = 3
"""Of the tests, in the title."""
MOST_PAUSES = 6
"""More stops and gaps than this are left to the appendix."""


class Issue(NamedTuple):
    """Who issues a report, and when. `logo` is a `data:` URL."""

    laboratory: str | None
    logo: str | None
    time: int
    clock: Clock


def life_report(
    records: Sequence[LifeRecord],
    specimens: Sequence[Row],
    about_hours: str | None,
    lives: Lives | None,
    issue: Issue,
) -> Page:
    """`specimens` are the rows of `test list`: each bearing once, with its hours in all."""
    tests, clock = [record.test for record in records], issue.clock
    # A void test has a say in the head and the conclusion only of its own report.
    counting = [test for test in tests if not test.void] or tests
    number = listed(_distinct(test.details.report_number for test in counting))
    page = Page(_title(tests), letterhead=Letterhead(issue.laboratory, issue.logo, number))
    times = [
        issue.time,
        *(time for test in tests for time in (test.started, test.finished) if time),
    ]
    page.form(
        {
            _("Client"): listed(_distinct(test.details.client for test in counting)),
            _("Report number"): number,
            _("Issued"): clock.when(issue.time),
            _("Time zone"): clock.zone_name(times),
        }
    )
    for caution in _standing(tests):
        page.caution(caution)
    _add_conditions(page, records, clock)
    page.heading(_("Specimens"))
    page.table(_specimen_rows(specimens, records))
    if about_hours:
        page.caution(about_hours)
    _add_pauses(page, [record for record in records if not record.test.void], clock)
    add_result(page, lives)
    page.heading(_("Conclusion"))
    page.statement(_conclusion(counting))
    page.signatures(
        _(
            "This report is made from the monitor's records, which the appendix gives in more "
            "detail. The results hold only for the specimens tested. It claims no conformity to "
            "any standard."
        ),
        [_("Tested by"), _("Checked by"), _("Approved by")],
    )
    add_appendix(page, records, lives, clock)
    return page


def _distinct(texts: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _title(tests: Sequence[LifeTest]) -> str:
    if len(tests) > MOST_NAMED:
        return _("Life test report: {count} tests", count=len(tests))
    names = (_("{test} (void)", test=test.name) if test.void else test.name for test in tests)
    return _("Life test report: {tests}", tests=listed(names))


def _standing(tests: Sequence[LifeTest]) -> list[str]:
    """What keeps the report from being final."""
    said = []
    if void := [test.name for test in tests if test.void]:
        said.append(
            ngettext(
                "The test {tests} is void. It has no result, and enters no B10.",
                "The tests {tests} are void. They have no result, and enter no B10.",
                len(void),
                tests=listed(void),
            )
        )
    if running := [test.name for test in tests if test.finished is None and not test.void]:
        said.append(
            ngettext(
                "Interim report: the test {tests} is still running.",
                "Interim report: the tests {tests} are still running.",
                len(running),
                tests=listed(running),
            )
        )
    return said


def _add_conditions(page: Page, records: Sequence[LifeRecord], clock: Clock) -> None:
    """What the tests have in common as a form, and the rest as a row for each."""
    page.heading(_("Conditions"))
    given = [conditions_of(record.test) for record in records]
    counting = [conditions_of(each.test) for each in records if not each.test.void] or given
    shared = {k: v for k, v in counting[0].items() if all(each.get(k) == v for each in counting)}
    if len(records) == 1:
        page.form(course_of_test(records[0], clock) | conditions.in_words(shared))
    else:
        page.form(conditions.in_words(shared))
        # Notes may be long, so a test's own are left to the appendix.
        own = [
            {k: v for k, v in each.items() if k != "notes" and shared.get(k) != v} for each in given
        ]
        rows: list[Row] = [dict(course_of_test(record, clock)) for record in records]
        for row, differing in zip(rows, own, strict=True) if any(own) else ():
            row[_("Its own conditions")] = conditions.in_a_line(differing) or "–"
        page.table(rows)
    sources = [
        _("{name}: {text}", name=record.test.name, text=source_of(entry))
        for record in records
        for entry in record.log
        if entry["action"] == "import"
    ]
    page.text(paragraph(*sources))


def _specimen_rows(specimens: Sequence[Row], records: Sequence[LifeRecord]) -> list[Row]:
    """A column that would say nothing is left out."""
    in_test = {record.test.name: record.hours.running for record in records if not record.test.void}

    def hours(row: Row, value: float) -> Number:
        return Number("–") if row["status"] == "void" or value < 0.05 else in_hours(value)

    def differ(key: str) -> bool:
        return len({row[key] for row in specimens}) > 1

    ran = [Number("–") if row["status"] == "void" else in_hours(row["hours"]) for row in specimens]
    earlier = [hours(row, row["hours"] - in_test.get(row["test"], 0)) for row in specimens]
    bridged = [hours(row, row["bridged_hours"]) for row in specimens]
    columns: dict[str, Sequence[object]] = {_("Specimen"): [row["specimen"] for row in specimens]}
    for key in filter(differ, ("test", "bearing_type", "batch")):
        columns[conditions.name_of(key)] = [row[key] or "–" for row in specimens]
    columns[pgettext("with its unit", "Running hours")] = ran
    if set(earlier) != {"–"}:
        columns[_("of them in earlier tests")] = earlier
    if set(bridged) != {"–"}:
        columns[_("of them with no data")] = bridged
    columns[_("Outcome")] = [conditions.outcome_of(row["status"]) for row in specimens]
    columns[_("Failure mode")] = [conditions.mode_of(row["mode"] or "–") for row in specimens]
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _add_pauses(page: Page, records: Sequence[LifeRecord], clock: Clock) -> None:
    rows = [
        ({_("Test"): record.test.name} if len(records) > 1 else {}) | row
        for record in records
        for row in pause_rows(record, clock)
    ]
    if len(rows) <= MOST_PAUSES:
        page.table(rows, _("Recorded stops, and long gaps in the data"))
        return
    page.text(
        _(
            "Recorded stops, which are not counted: {stops}. Long gaps in the data, which are "
            "counted as running: {gaps}. The appendix lists them.",
            stops=sum(len(record.test.stops) for record in records),
            gaps=sum(len(record.hours.gaps) for record in records),
        )
    )


def _conclusion(tests: Sequence[LifeTest]) -> str:
    """One that is not of all the tests says whose it is."""
    authors: dict[str, list[str]] = {}
    for test in tests:
        if test.details.conclusion:
            authors.setdefault(test.details.conclusion, []).append(test.name)
    return "\n".join(
        text if len(names) == len(tests) else _("{name}: {text}", name=listed(names), text=text)
        for text, names in authors.items()
    )
