"""What `diagnose` found in waveforms that each stand alone."""

from collections import Counter
from typing import Any

from monitor.method.combs import CLEAR_DB
from monitor.method.diagnosis import Diagnosis, needed
from monitor.method.evidence import rpm_text
from monitor.method.fault_orders import PART_NAMES, Part
from monitor.report.envelope_plots import short, spectrum_plot, waveform_plot
from monitor.report.findings import Findings, Row
from monitor.report.survey import Record, Survey
from monitor.report.traces import curve

MOST_DRAWN = 8
NO_ALL_CLEAR = (
    "No part named is not an all-clear: spread-out wear, poor lubrication and many faults of "
    "rolling elements leave no clear lines."
)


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

    def span(rpms: list[float]) -> str:
        return " to ".join(dict.fromkeys(map(rpm_text, (min(rpms), max(rpms)))))

    said, given = [], rpm_text(speeds[0].given_rpm)
    if confirmed := [speed for speed in speeds if speed.confirmed]:
        unlike = f", where {given} was given" if any(s.differs for s in confirmed) else ""
        said.append(
            f"The shaft turns at {span([speed.rpm for speed in confirmed])} rpm "
            f"by {len(confirmed)} of {len(speeds)} waveforms{unlike}."
        )
    if unconfirmed := [speed for speed in speeds if not speed.confirmed]:
        said.append(
            f"{len(unconfirmed)} of {len(speeds)} waveforms do not confirm the {given} rpm given."
        )
    if implied := [speed.rpm for speed in unconfirmed if speed.differs]:
        said.append(f"In {len(implied)} the lines fit at {span(implied)} rpm, so check the speed.")
    return [" ".join(said)]


def _plots(survey: Survey, record: Record) -> dict[str, dict[str, Any]]:
    stretch, found = survey.again(record)
    title, plots = f"{survey.place(record)}, {record.channel}", {}
    if stretch.samples.size:
        waveform = waveform_plot(stretch.samples, stretch.rate, survey.rpm, stretch.unit)
        plots[f"{title}: the waveform's first turns"] = waveform
    if spectrum := found.whitened:
        heights = 10 ** ((spectrum.level - spectrum.floor) / 20)
        line = curve("whitened", short(spectrum.orders * survey.rpm / 60), short(heights), width=1)
        verdict = PART_NAMES[found.part] if found.part else "no part named"
        plots[f"{title}: envelope spectrum ({verdict})"] = spectrum_plot(
            [line], marked_hertz(survey, found, found.part), "times the noise floor"
        )
    return plots


def _verdict(records: list[Record]) -> str:
    if len(records) == 1:
        found = records[0].found
        if found.part:
            return f"The lines are those of a fault on the {PART_NAMES[found.part]}."
        return f"Cannot tell; {found.reason}." if found.reason else "No part's lines are clear."
    counts = Counter(
        PART_NAMES[found.part]
        if found.part
        else "cannot tell"
        if found.reason
        else "no clear lines"
        for found in (record.found for record in records)
    )
    shares = ", ".join(f"{name} in {count}" for name, count in counts.most_common())
    return f"Of {len(records)} waveforms: {shares}."


def _rpm_cell(found: Diagnosis) -> str:
    return rpm_text(found.rpm or 0) + ("" if found.rpm_confirmed else " unconfirmed")


def record_findings(survey: Survey, drawn: bool) -> Findings:
    records = survey.records
    remarks = [
        *about_the_speed(records),
        f"A part is named where its lines stand {CLEAR_DB:g} dB over the noise floor; "
        f"the cage needs {needed('cage'):g}.",
    ]
    named = Counter((r.path, r.start, r.found.part) for r in records if r.found.part)
    if not named:
        remarks.append(NO_ALL_CLEAR)
    elif max(named.values()) > 1:
        remarks.append(
            "Channels of one file show the same part. A fault is heard along the whole shaft, and "
            "is most likely at the channel where it is clearest and loudest."
        )
    table: list[Row] = [
        {"file": survey.place(r), "channel": r.channel, "part": r.found.part or "-"}
        | {f"{part} dB": clarity for part, clarity in r.clarities().items()}
        | {"rms": r.rms, "rpm": _rpm_cell(r.found)}
        | ({"cannot tell": r.found.reason} if any(r.found.reason for r in records) else {})
        for r in records
    ]
    plots: dict[str, dict[str, Any]] = {}
    if drawn:
        ranked = sorted(records, key=lambda r: -max(db or 0 for db in r.clarities().values()))
        for record in ranked[:MOST_DRAWN]:
            plots |= _plots(survey, record)
        if len(records) > MOST_DRAWN:
            remarks.append(f"The report draws the {MOST_DRAWN} waveforms with the clearest lines.")
    rows = [survey.row(record) | survey.speed_cells(record) for record in records]
    return survey.findings(_verdict(records), remarks, {"Each waveform": table}, rows, plots)
