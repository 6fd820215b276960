"""What `diagnose` found in waveforms that each stand alone."""

from collections import Counter
from typing import Any

from monitor.language import N_, _, listed, paragraph, pgettext
from monitor.method.combs import CLEAR_DB
from monitor.method.diagnosis import Diagnosis, needed
from monitor.method.evidence import rpm_text
from monitor.method.fault_orders import PART_NAMES, PARTS, Part
from monitor.report.envelope_plots import short, spectrum_plot, waveform_plot
from monitor.report.findings import Findings, Row
from monitor.report.survey import Record, Survey
from monitor.report.traces import curve
from monitor.report.wording import between

MOST_DRAWN = 8
NO_ALL_CLEAR = N_(
    "No part named is not an all-clear: spread-out wear, poor lubrication and many faults of "
    "rolling elements leave no clear lines."
)


def part_cell(part: Part | None) -> str:
    """By the short name that CSV and JSON have too."""
    return {
        "outer": pgettext("part", "outer"),
        "inner": pgettext("part", "inner"),
        "ball": pgettext("part", "ball"),
        "cage": pgettext("part", "cage"),
    }.get(part or "", "-")


def marked_hertz(survey: Survey, found: Diagnosis, named: Part | None) -> dict[Part, float]:
    """The named part's lines where they were found, and the others' where they are due."""
    speed = (found.rpm or survey.rpm) / survey.rpm
    orders = {part: order * speed for part, order in survey.orders.lines.items()}
    if named and found.evidence:
        orders[named] = found.evidence[named].order
    return {part: order * survey.rpm / 60 for part, order in orders.items()}


def about_the_speed(records: list[Record]) -> list[str]:
    """Which speed the verdicts rest on."""
    speeds = [record.evidence.speed for record in records if record.evidence.speed]
    if len(speeds) <= 1:
        return [speed.in_words() for speed in speeds]

    said, given = [], rpm_text(speeds[0].given_rpm)
    if confirmed := [speed for speed in speeds if speed.confirmed]:
        if any(speed.differs for speed in confirmed):
            turns = _(
                "The shaft turns at {rpm} rpm by {count} of {total} waveforms, where {given} was "
                "given."
            )
        else:
            turns = _("The shaft turns at {rpm} rpm by {count} of {total} waveforms.")
        rpm = _span([speed.rpm for speed in confirmed])
        said.append(turns.format(rpm=rpm, count=len(confirmed), total=len(speeds), given=given))
    if unconfirmed := [speed for speed in speeds if not speed.confirmed]:
        said.append(
            _(
                "{count} of {total} waveforms do not confirm the {given} rpm given.",
                count=len(unconfirmed),
                total=len(speeds),
                given=given,
            )
        )
    if implied := [speed.rpm for speed in unconfirmed if speed.differs]:
        said.append(
            _(
                "In {count} the lines fit at {rpm} rpm, so check the speed.",
                count=len(implied),
                rpm=_span(implied),
            )
        )
    return [paragraph(*said)]


def _span(rpms: list[float]) -> str:
    slowest, fastest = rpm_text(min(rpms)), rpm_text(max(rpms))
    return slowest if slowest == fastest else between(slowest, fastest)


def _plots(survey: Survey, record: Record) -> dict[str, dict[str, Any]]:
    stretch, found = survey.again(record)
    title, plots = listed([survey.place(record), record.channel]), {}
    if stretch.samples.size:
        waveform = waveform_plot(stretch.samples, stretch.rate, survey.rpm, stretch.unit)
        plots[_("{name}: the waveform's first turns", name=title)] = waveform
    if spectrum := found.whitened:
        heights = 10 ** ((spectrum.level - spectrum.floor) / 20)
        line = curve(
            _("whitened"), short(spectrum.orders * survey.rpm / 60), short(heights), width=1
        )
        verdict = _(PART_NAMES[found.part]) if found.part else _("no part named")
        plots[_("{name}: envelope spectrum ({verdict})", name=title, verdict=verdict)] = (
            spectrum_plot(
                [line], marked_hertz(survey, found, found.part), _("times the noise floor")
            )
        )
    return plots


def _in_short(found: Diagnosis) -> str:
    if found.part:
        return _(PART_NAMES[found.part])
    return _("cannot tell") if found.reason else _("no clear lines")


def _verdict(records: list[Record]) -> str:
    if len(records) > 1:
        counts = Counter(_in_short(record.found) for record in records).most_common()
        shares = (_("{finding} in {count}", finding=name, count=count) for name, count in counts)
        return _("Of {total} waveforms: {shares}.", total=len(records), shares=listed(shares))
    found = records[0].found
    if found.part:
        return _("The lines are those of a fault on the {part}.", part=PART_NAMES[found.part])
    if found.reason:
        return _("Cannot tell; {reason}.", reason=found.reason)
    return _("No part's lines are clear.")


def _row(survey: Survey, record: Record) -> Row:
    found, rpm = record.found, rpm_text(record.found.rpm or 0)
    return {
        _("file"): survey.place(record),
        _("channel"): record.channel,
        _("part"): part_cell(found.part),
        **{
            f"{part_cell(part)} dB": db
            for part, db in zip(PARTS, record.clarities().values(), strict=True)
        },
        _("rms"): record.rms,
        _("rpm"): rpm if found.rpm_confirmed else _("{rpm} unconfirmed", rpm=rpm),
    }


def record_findings(survey: Survey, drawn: bool) -> Findings:
    records = survey.records
    remarks = [
        *about_the_speed(records),
        _(
            "A part is named where its lines stand {clear:g} dB over the noise floor; "
            "the cage needs {cage:g}.",
            clear=CLEAR_DB,
            cage=needed("cage"),
        ),
    ]
    named = Counter((r.path, r.start, r.found.part) for r in records if r.found.part)
    if not named:
        remarks.append(_(NO_ALL_CLEAR))
    elif max(named.values()) > 1:
        remarks.append(
            _(
                "Channels of one file show the same part. A fault is heard along the whole shaft, "
                "and is most likely at the channel where it is clearest and loudest."
            )
        )
    table = [_row(survey, record) for record in records]
    if any(record.found.reason for record in records):
        for row, record in zip(table, records, strict=True):
            row[_("cannot tell")] = _(record.found.reason or "")
    plots: dict[str, dict[str, Any]] = {}
    if drawn:
        ranked = sorted(records, key=lambda r: -max(db or 0 for db in r.clarities().values()))
        for record in ranked[:MOST_DRAWN]:
            plots |= _plots(survey, record)
        if len(records) > MOST_DRAWN:
            remarks.append(
                _(
                    "The report draws the {count} waveforms with the clearest lines.",
                    count=MOST_DRAWN,
                )
            )
    rows = [survey.row(record) | survey.speed_cells(record) for record in records]
    return survey.findings(_verdict(records), remarks, {_("Each waveform"): table}, rows, plots)
