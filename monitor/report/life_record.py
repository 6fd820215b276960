"""All that is on record of one life test, and its tables: conditions, specimens, alarms, log."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from monitor.lifetests.course import Course
from monitor.lifetests.record import Hours, LifeTest, Mounted
from monitor.method.fault_orders import PART_NAMES
from monitor.method.rating_life import rating_life
from monitor.report.findings import Row, amount
from monitor.report.life_trend import in_hours
from monitor.report.page import Number

MOST_ALARMS = 40
_ACTIONS = {"start_test": "start", "finish_test": "finish", "correct_test": "correction"}


class Alarm(NamedTuple):
    """`answer` is what people made of it."""

    channel: str
    raised: int
    cleared: int | None
    level: int | None
    message: str
    answer: str = ""


class Served(NamedTuple):
    """A specimen's hours in one test, and in all up to the end of that one."""

    mounted: Mounted
    hours: Hours
    total: float


class LifeRecord(NamedTuple):
    test: LifeTest
    hours: Hours
    specimens: Sequence[Served]
    courses: Sequence[Course]
    alarms: Sequence[Alarm]
    log: Sequence[Mapping[str, Any]]
    """The test's changes and the commands to its channels: `time`, `action`, `by`, `message`..."""

    @property
    def zone(self) -> tzinfo:
        """This PC's when the test began, so that one offset holds for all of it."""
        return local_zone(self.test.started)

    def when(self, time: int) -> str:
        return local_time(time, self.zone)


def local_zone(time: int) -> tzinfo:
    # Windows has no offset for the first day of 1970 or earlier.
    return datetime.fromtimestamp(max(time / 1000, 2e5), UTC).astimezone().tzinfo or UTC


def local_time(time: int, zone: tzinfo, with_zone: bool = False) -> str:
    text = datetime.fromtimestamp(max(time, 0) / 1000, zone).isoformat(" ", "minutes")
    return text[:16] + f" UTC{text[16:]}".removesuffix("+00:00") * with_zone


def outcome(record: LifeRecord) -> str:
    test, count = record.test, len(record.specimens)
    hours = f"{in_hours(record.hours.running)} running hours"
    if not record.courses:
        state = "has not finished, and so far has" if test.finished is None else "has"
        return f"The test {state} no samples, and so no running hours."
    if test.finished is None:
        return f"Interim report: the test is still running, after {hours}."
    failed = [
        m.specimen + f" ({m.mode})" * bool(m.mode) for m in test.specimens if m.status == "failed"
    ]
    if count == 1:
        fate = "failed" if failed else "was suspended, without a failure,"
        return f"{failed[0] if failed else test.specimens[0].specimen} {fate} after {hours}."
    if not failed:
        return f"None of the {count} specimens failed in {hours}. All were suspended."
    rest = count - len(failed)
    others = {0: "", 1: " The other was suspended."}.get(rest, f" The other {rest} were suspended.")
    return f"After {hours}, {len(failed)} of {count} specimens failed: {', '.join(failed)}.{others}"


def conditions(record: LifeRecord) -> dict[str, object]:
    test, details = record.test, record.test.details

    def measured(value: float | None, unit: str) -> str | None:
        return None if value is None else f"{value:,.10g} {unit}"

    def moment(time: int | None) -> str:
        return "still running" if time is None else local_time(time, record.zone, with_zone=True)

    bridged = f" ({in_hours(record.hours.bridged)} bridged)" * bool(record.hours.bridged)
    entries: dict[str, object] = {
        "Test": test.name,
        "Bench": test.bench,
        "Started": moment(test.started),
        "Finished": moment(test.finished),
        "Running hours": in_hours(record.hours.running) + bridged,
        "Operator": details.operator,
        "Bearing type": details.bearing_type,
        "Batch": details.batch,
        "Speed": measured(details.rpm, "r/min"),
        "Lubricant": details.lubricant,
        "Radial load": measured(details.radial_load, "kN"),
        "Axial load": measured(details.axial_load, "kN"),
        "Equivalent load P": measured(details.equivalent_load, "kN"),
        "Load rating C": measured(details.rating, "kN"),
    }
    given = details.rating or 0, details.equivalent_load or 0, details.rpm or 0
    if details.rolling_element or min(given) > 1e-9:
        entries["Rolling elements"] = details.rolling_element or "ball (assumed)"
    if min(given) > 1e-9:
        rated = rating_life(*given, details.rolling_element or "ball")
        entries["Rating life L10h"] = f"{amount(rated, 'hours')} (ISO 281)"
    if test.imported and record.log:
        entries["Source"] = record.log[0]["message"]
    return entries | ({"Notes": details.notes} if details.notes else {})


def specimen_rows(record: LifeRecord) -> list[Row]:
    parts = {course.channel: course.part for course in record.courses}
    rows = []
    for mounted, hours, total in record.specimens:
        part = parts.get(mounted.channel or "")
        rows.append(
            {
                "specimen": mounted.specimen,
                "sensor": mounted.channel or ("shared" if len(record.specimens) > 1 else "–"),
                "outcome": mounted.status,
                "failure mode, as recorded": mounted.mode or "–",
                "part named by the waveform": PART_NAMES[part] if part else "–",
                "hours in this test": in_hours(hours.running),
                "of them bridged": in_hours(hours.bridged),
                "hours in all": in_hours(total),
            }
        )
    return rows


def specimen_remarks(record: LifeRecord) -> list[str]:
    own = {mounted.channel for mounted in record.test.specimens}
    remarks = [
        f"The waveform of sensor {course.channel} showed damage to the {PART_NAMES[course.part]}."
        + " It hears all the specimens." * (len(record.specimens) > 1)
        for course in record.courses
        if course.part and course.channel not in own
    ]
    silent = own - {None, *(course.channel for course in record.courses)}
    if silent and record.courses:
        names = ", ".join(sorted(map(str, silent)))
        remarks.append(f"No sample came from {names}.")
    return remarks


def alarm_rows(record: LifeRecord) -> list[Row]:
    """Of too many, those with an answer, then the most severe, then the latest."""
    courses, end = {course.channel: course for course in record.courses}, record.test.finished
    kept = sorted(
        record.alarms, key=lambda alarm: (bool(alarm.answer), alarm.level or 3.5, alarm.raised)
    )
    rows = []
    for alarm in sorted(kept[-MOST_ALARMS:], key=lambda alarm: alarm.raised):
        course, until = courses[alarm.channel], "the end" if end is not None else "now"
        if alarm.cleared is not None and (end is None or alarm.cleared < end):
            until = in_hours(course.hours_at(alarm.cleared))
        answer = f"\n► {alarm.answer}" * bool(alarm.answer)
        rows.append(
            {
                "raised": Number(record.when(alarm.raised).replace(" ", "\n")),
                "from,\u00a0h": in_hours(course.hours_at(alarm.raised)),
                "to, h": Number(until),
                **({"sensor": alarm.channel} if len(courses) > 1 else {}),
                "worst": f"S{alarm.level}" if alarm.level else "–",
                "message at its worst, and what was found": alarm.message + answer,
            }
        )
    return rows


def log_rows(record: LifeRecord) -> list[Row]:
    return [
        {
            "entered": Number(record.when(entry["time"])),
            "entry": _ACTIONS.get(entry["action"], entry["action"]),
            "by": entry.get("by") or "–",
            "what": entry["message"] + f". Note: {entry.get('note')}" * bool(entry.get("note")),
        }
        for entry in record.log
    ]
