"""The appendix of a life test report: the analysis, each test's record and trends, the method."""

from collections.abc import Iterator, Sequence

from monitor.engine.parameters import Parameters
from monitor.language import N_, _, listed, ngettext, paragraph
from monitor.language.forms import ratio_text
from monitor.lifetests import conditions
from monitor.method.fault_orders import PART_NAMES
from monitor.report.clock import Clock
from monitor.report.findings import Row
from monitor.report.life_log import log_rows
from monitor.report.life_record import (
    Alarm,
    LifeRecord,
    conditions_of,
    course_of_test,
    outcome,
    pause_rows,
)
from monitor.report.life_segments import add_segments
from monitor.report.life_trend import Staged, about_levels, overlay_plot, stage_rows, trend_plot
from monitor.report.lives import Lives
from monitor.report.page import Level, Moment, Number, Page
from monitor.report.wording import in_hours

MOST_ALARMS = 40
_METHOD = (
    N_(
        "Running hours leave out stops. A gap in the data counts where the bench ran both before "
        "and after it, unless a stop was recorded. A suspended specimen had not failed when its "
        "test ended. Outcomes and failure modes are as the operator recorded them."
    ),
    N_(
        "Each specimen enters the life analysis once, with its hours in all. With failures, a "
        "Weibull distribution is fitted by maximum likelihood, with two-sided likelihood ratio "
        "bounds. With none, the bound is one-sided, for an assumed shape (Weibayes)."
    ),
    N_(
        "Stages are cut where the average RMS changes most. The reference stage is the first long "
        "one after run-in. Levels and segments are graded anew for this report, from the stored "
        "samples in order of time."
    ),
    N_(
        "A segment's variation probability λ is the share of its samples above the expected "
        "range, or, in the paper's own form, outside it. Its performance maintaining reliability, "
        "PMR, is exp(−λ), and PMRR is the percentage by which that differs from the healthy "
        "baseline's own (Ye et al., 2023). S1 is a PMRR of 0 or above, S2 down to −15%, S3 down "
        "to −30%, and S4 is below that. U is the width of λ's interval. The reliability of the "
        "evaluation is the share of segments whose counted λ is not above that interval. An alarm "
        "judges the latest samples, so it can be ahead of its segment."
    ),
)
_ALARMS = {
    "level": N_("Vibration rose above its healthy range."),
    "limit": N_("Vibration reached the limit."),
    "no_data": N_("No data came from the sensor."),
    "sensor": N_("The sensor's readings were in doubt."),
    "zone": N_("Vibration was in zone {zone} of ISO 20816-3."),
    "part": N_("The waveform had a bearing's fault lines."),
}


def add_appendix(
    page: Page, records: Sequence[LifeRecord], lives: Lives | None, clock: Clock
) -> None:
    page.appendix(_("Appendix"))
    staged = [[Staged.of(c) for c in record.courses if c.rms.size] for record in records]
    overlaid = [
        (listed([record.test.name, each.course.channel]), each)
        for record, own in zip(records, staged, strict=True)
        for each in own
    ]
    if lives:
        _add_reliability(page, lives)
    if len(overlaid) > 1:
        page.heading(_("All trends"))
        caption = _("Each from the start of its test. Neighbours on one shaft rise together.")
        page.figure(overlay_plot(overlaid), caption)
    for record, own in zip(records, staged, strict=True):
        _add_record(page, record, clock, alone=len(records) == 1)
        for each in own:
            _add_trend(page, record, each)
    page.heading(_("How to read this report"))
    for text in _METHOD:
        page.text(_(text))
    _add_grading_rules(page, records)


def _add_reliability(page: Page, lives: Lives) -> None:
    for life in lives.groups:
        page.heading(life.named(_("Reliability, by running hours")))
        page.text(paragraph(*life.findings.remarks))
        life.findings.add_tables(page)


def _add_record(page: Page, record: LifeRecord, clock: Clock, alone: bool) -> None:
    test = record.test
    page.heading(_("Record of test {test}", test=test.name))
    if not test.void:
        page.verdict(outcome(record))
    if not alone:
        page.form(course_of_test(record, clock) | conditions.in_words(conditions_of(test)))
    if not test.void:
        page.table(_sensor_rows(record), _("Specimens and their sensors"))
        page.text(paragraph(*_about_sensors(record)))
        page.table(pause_rows(record, clock), _("Recorded stops, and long gaps in the data"))
        page.subheading(_("Alarms"))
        page.text(_about_alarms(record))
        page.table(_alarm_rows(record, clock))
    page.subheading(_("Entries and corrections"))
    page.table(log_rows(record.log, clock))
    if not any(
        entry["action"] in ("correct_test", "void_test", "reopen_test") for entry in record.log
    ):
        page.text(_("Nothing has been corrected."))


def _sensor_rows(record: LifeRecord) -> list[Row]:
    parts = {each.channel: _(PART_NAMES[each.part]) for each in record.courses if each.part}
    specimens = record.test.specimens
    return [
        {
            _("Specimen"): each.specimen,
            _("Sensor"): each.channel or (_("shared") if len(specimens) > 1 else "–"),
            _("Outcome"): conditions.outcome_of(each.status),
            _("Failure mode"): conditions.mode_of(each.mode or "–"),
            _("Part named by the waveform"): parts.get(each.channel or "", "–"),
        }
        for each in specimens
    ]


def _about_sensors(record: LifeRecord) -> Iterator[str]:
    own = {mounted.channel for mounted in record.test.specimens if mounted.channel}
    for course in record.courses:
        if course.part and course.channel not in own:
            yield _(
                "The waveform of sensor {sensor}, which is no one specimen's, showed damage to "
                "the {part}.",
                sensor=course.channel,
                part=_(PART_NAMES[course.part]),
            )
        if not course.rms.size:
            yield _(
                "Sensor {sensor} has no plausible sample of a running bench.", sensor=course.channel
            )
    silent = own - {course.channel for course in record.courses}
    if silent and record.courses:
        yield _("No sample came from {sensors}.", sensors=listed(sorted(silent)))


def _about_alarms(record: LifeRecord) -> str:
    count = len(record.alarms)
    if record.test.imported:
        said = ngettext(
            "The monitor did not watch this test. It would have raised {count} alarm.",
            "The monitor did not watch this test. It would have raised {count} alarms.",
            count,
        )
    else:
        said = ngettext(
            "The monitor raised {count} alarm during the test.",
            "The monitor raised {count} alarms during the test.",
            count,
        )
    cut = _("{count} are listed: the answered and the most severe.", count=MOST_ALARMS)
    return paragraph(said, cut if count > MOST_ALARMS else None)


def _about(alarm: Alarm) -> str:
    """Its own message is for the operator: it may name a setting, or be in another language."""
    said = [_(_ALARMS[alarm.kind], zone=alarm.zone)]
    if alarm.kind == "level" and alarm.ratio:
        said.append(_("It reached {ratio} times the healthy RMS.", ratio=ratio_text(alarm.ratio)))
    if alarm.part:
        said.append(_("The waveform shows damage to the {part}.", part=PART_NAMES[alarm.part]))
    return paragraph(*said)


def _alarm_rows(record: LifeRecord, clock: Clock) -> list[Row]:
    """Of too many, those with an answer, then the most severe, then the latest."""
    courses, end = {course.channel: course for course in record.courses}, record.test.finished
    kept = sorted(
        record.alarms, key=lambda alarm: (bool(alarm.answer), alarm.level or 3.5, alarm.raised)
    )
    rows: list[Row] = []
    for alarm in sorted(kept[-MOST_ALARMS:], key=lambda alarm: alarm.raised):
        course, until = courses[alarm.channel], _("now") if end is None else _("the end")
        if alarm.cleared is not None and (end is None or alarm.cleared < end):
            until = in_hours(course.hours_at(alarm.cleared))
        message = f"{_about(alarm)}\n► {alarm.answer}" if alarm.answer else _about(alarm)
        rows.append(
            {
                _("raised"): Moment(clock.when(alarm.raised).replace(" ", "\n")),
                _("from, h"): in_hours(course.hours_at(alarm.raised)),
                _("to, h"): Number(until),
                **({_("sensor"): alarm.channel} if len(courses) > 1 else {}),
                _("worst"): Level.of(alarm.level) or "–",
                _("the alarm, and what was found"): message,
            }
        )
    return rows


def _add_trend(page: Page, record: LifeRecord, staged: Staged) -> None:
    test, sensor = record.test, staged.course.channel
    if own := [each.specimen for each in test.specimens if each.channel == sensor]:
        title = _("Vibration in {test}: sensor {sensor}, on {specimens}")
    else:
        title = _("Vibration in {test}: sensor {sensor}")
    page.heading(title.format(test=test.name, sensor=sensor, specimens=listed(own)))
    page.figure(trend_plot(staged), paragraph(_("Trend and stages."), about_levels(staged.course)))
    page.table(stage_rows(staged), _("Stages of sensor {sensor}", sensor=sensor))
    add_segments(page, staged.course)


def _add_grading_rules(page: Page, records: Sequence[LifeRecord]) -> None:
    """So that the levels can be had again. Sensors that were graded alike share one form."""
    users: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for record in records:
        for course in record.courses:
            rules = tuple(_grading_rules(course.parameters, course.unit))
            users.setdefault(rules, []).append(f"{record.test.name}/{course.channel}")
    for rules, names in users.items():
        if len(users) > 1:
            page.subheading(_("Grading at the start: {sensors}", sensors=listed(names)))
        else:
            page.subheading(_("Grading at the start"))
        page.form(dict(rules))


def _grading_rules(given: Parameters, unit: str | None) -> Iterator[tuple[str, str]]:
    def samples(count: int) -> str:
        return ngettext("{count} sample", "{count} samples", count)

    is_printed = given.form == "printed"
    yield _("Graded"), _("by segment, as in the paper") if is_printed else _("sample by sample")
    yield _("Run-in"), samples(given.run_in)
    yield _("First baseline"), samples(given.learning)
    if given.learning_days:
        yield _("Days of learning"), f"{given.learning_days:g}"
    yield _("Largest baseline"), samples(given.intrinsic_size)
    yield _("Significance level"), f"{given.alpha:g}"
    if not is_printed:
        yield _("Least rise that counts"), f"{given.margin:.0%}"
        yield _("Creep allowed"), f"{given.drift:.0%}"
    for name, rms in (
        (_("Stopped below"), given.stopped_below),
        (_("Limit"), given.limit),
        (_("Sensor's range"), given.sensor_range),
    ):
        if rms is not None:
            yield name, f"{rms:,.10g} {(unit or '').replace('/s2', '/s²')}".strip()
