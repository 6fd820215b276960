"""What `diagnose` found in one life's waveforms, by the same rules as the daemon."""

from itertools import groupby
from typing import Any, NamedTuple

from monitor.engine.parts import HOLD, LEARNING, RECENT, RISE_DB, Parts
from monitor.engine.verdicts import Verdict, attribute
from monitor.engine.wording import about_the_part
from monitor.method.combs import CLEAR_DB
from monitor.method.fault_orders import PART_NAMES, PARTS, Part
from monitor.report.diagnosis import (
    MOST_DRAWN,
    NO_ALL_CLEAR,
    about_the_speed,
    marked_hertz,
    record_findings,
)
from monitor.report.envelope_plots import PART_COLOURS, short, spectrum_plot, waveform_plot
from monitor.report.findings import Findings, Row
from monitor.report.plots import rule
from monitor.report.survey import Record, Survey
from monitor.report.traces import curve, plot

HEALTHY_SHARE = 0.1
CALM = 1.2
"""Times the highest RMS of the healthy waveforms. A clipped one under that is taken as sound."""


class _Step(NamedTuple):
    record: Record
    verdict: Verdict
    shown: Part | None
    rises: dict[Part, float]


def _follow(moments: list[list[Record]], healthy: int) -> list[_Step]:
    channels: dict[str, Parts] = {}
    steps: list[_Step] = []
    verdicts: dict[str, Verdict] = {}
    loudest: dict[str, float] = {}
    for time, records in enumerate(moments):
        for record in records:
            name, rms, is_healthy = record.channel, record.rms or 0, time < healthy
            if is_healthy:
                loudest[name] = max(loudest.get(name, 0), rms)
            elif record.evidence.obstacle == "clipped":
                is_healthy = rms <= CALM * loudest.get(name, 0)
            channels.setdefault(name, Parts()).add(time, record.evidence, is_healthy)
        # A channel that a file lacks is silent, and is not waited for.
        findings = {
            name: found._replace(time=time)
            for name, parts in channels.items()
            if (found := parts.finding())
        }
        verdicts = attribute(findings, verdicts)
        for record in records:
            parts = channels[record.channel]
            steps.append(_Step(record, verdicts[record.channel], parts.shown, parts.rises()))
    return steps


def _why_unnamed(steps: list[_Step], shown: list[_Step]) -> str:
    if not any(step.rises for step in steps):
        reason = next((s.record.found.reason for s in steps if s.record.found.reason), None)
        return f"cannot tell; {reason or 'it has no healthy past'}"
    for step in shown:
        if step.verdict.hears:
            return f"hears {step.verdict.hears}"
        if step.verdict.unmeasured:
            return f"may hear {step.verdict.unmeasured}"
    if shown:
        return "did not hold"
    reasons = [step.record.found.reason for step in steps[-RECENT:] if step.record.found.reason]
    return f"cannot tell; {reasons[-1]}" if len(reasons) >= HOLD else "no lines rose"


def _summary(survey: Survey, steps: list[_Step]) -> list[Row]:
    """A row for each part whose lines rose in one channel, or one row to say that none did."""
    rows: list[Row] = []
    for part in dict.fromkeys(step.shown for step in steps if step.shown) or [None]:
        shown = [step for step in steps if part and step.shown == part]
        named = next((step for step in steps if part and step.verdict.part == part), None)
        rows.append(
            {
                "channel": steps[0].record.channel,
                "part": part or "-",
                "finding": "faulty" if named else _why_unnamed(steps, shown),
                "first rose in": survey.place(shown[0].record) if shown else None,
                "named from": survey.place(named.record) if named else None,
                "highest rise dB": round(max(s.rises[part] for s in shown), 1) if part else None,
            }
        )
    return rows


def _history(survey: Survey, steps: list[_Step]) -> dict[str, Any]:
    fit = [(n, step.record) for n, step in enumerate(steps, 1) if step.record.evidence.lines]
    places = [survey.time(record) or number for number, record in fit]
    traces = []
    for part in PARTS:
        clarities = [round(record.evidence.lines[part].clarity, 1) for _, record in fit]
        line = curve(PART_NAMES[part], [], clarities, PART_COLOURS[part], width=1.4)
        traces.append(line | {"x": places})
    axis = "UTC" if survey.series.timed else "waveform"
    figure = plot(traces, axis, "dB over the noise floor", rangemode="tozero")
    figure["layout"] |= {"shapes": [rule(CLEAR_DB, "clear", "--muted", side="bottom")]}
    figure["layout"]["height"] = 280
    return figure


def _then_and_now(survey: Survey, steps: list[_Step], healthy: int) -> dict[str, dict[str, Any]]:
    fit = [step for step in steps if step.record.evidence.lines]
    # The very last may be too far gone to show the part, and its marks would then miss the lines.
    showing = [step for step in fit if step.shown and step.shown == step.verdict.part]
    early, last = fit[min(healthy, len(fit)) // 2], (showing or fit)[-1]
    spectra = []
    for step, colour in ((last, "--trace"), (early, "--muted")):
        stretch, found = survey.again(step.record)
        assert found.plain is not None
        hertz, amplitudes = found.plain.orders * survey.rpm / 60, 10 ** (found.plain.level / 20)
        name = f"{'late' if step is last else 'healthy'}: {survey.place(step.record)}"
        spectra.append(curve(name, short(hertz), short(amplitudes), colour, width=1))
    stretch, found = survey.again(last.record)
    marks = marked_hertz(survey, found, last.verdict.part)
    return {
        f"{stretch.channel}: a late envelope spectrum, and a healthy one": spectrum_plot(
            spectra, marks, stretch.unit or "amplitude"
        ),
        f"{stretch.channel}: that late waveform's first turns": waveform_plot(
            stretch.samples, stretch.rate, survey.rpm, stretch.unit
        ),
    }


def _doubts(name: str, steps: list[_Step], healthy: int) -> list[str]:
    """What a reader should know before trusting one channel's finding."""
    doubts, last = [], steps[-1].verdict
    if last.unmeasured or last.shared_with:
        doubts.append(f"{name}: {about_the_part(last, no_bearing_line=False)}")
    for part in PARTS:
        if sum(step.record.found.part == part for step in steps[:healthy]) > healthy / 2:
            doubts.append(
                f"{name} shows the {PART_NAMES[part]} in its first waveforms already, so they are "
                "hardly healthy. --no-life judges each file alone."
            )
    return doubts


def _row(survey: Survey, step: _Step) -> Row:
    record, verdict = step.record, step.verdict
    return (
        survey.row(record)
        | {"time": survey.time(record), "named": verdict.part, "hears": verdict.hears}
        | {f"{p}_rise_db": round(step.rises[p], 1) if step.rises else None for p in PARTS}
        | survey.speed_cells(record)
    )


def _plots(
    survey: Survey, channels: dict[str, list[_Step]], named: list[str], healthy: int
) -> dict[str, dict[str, Any]]:
    plots: dict[str, dict[str, Any]] = {}
    for name in sorted(channels, key=lambda name: name not in named)[:MOST_DRAWN]:
        if any(step.record.evidence.lines for step in channels[name]):
            plots[f"{name}: each part's lines over the life"] = _history(survey, channels[name])
            if name in named or not named:
                plots |= _then_and_now(survey, channels[name], healthy)
    return plots


def life_findings(survey: Survey, drawn: bool) -> Findings:
    moments = [list(group) for _, group in groupby(survey.records, lambda r: (r.key, r.start))]
    if len(moments) < LEARNING + HOLD:
        findings = record_findings(survey, drawn)
        findings.remarks.append(f"A life needs {LEARNING + HOLD} waveforms, so each stands alone.")
        return findings
    healthy = max(LEARNING, round(HEALTHY_SHARE * len(moments)))
    steps = _follow(moments, healthy)
    channels: dict[str, list[_Step]] = {}
    for step in steps:
        channels.setdefault(step.record.channel, []).append(step)
    table = [row for own in channels.values() for row in _summary(survey, own)]
    faulty = [row for row in table if row["named from"]]
    verdict = " ".join(
        f"{row['channel']}: a fault on the {PART_NAMES[row['part']]}, from {row['named from']}."
        for row in faulty
    )
    remarks = [
        f"The first {healthy} of {len(moments)} waveforms are taken as healthy. A part is named "
        f"once its lines are clear, and {RISE_DB:g} dB over their healthy size, "
        f"in {HOLD} of {RECENT} waveforms.",
        *about_the_speed(survey.records),
    ]
    for name, own in channels.items():
        remarks += _doubts(name, own, healthy)
    if not faulty:
        verdict = "No part is named in this life."
        remarks.append(NO_ALL_CLEAR)
    rows = [_row(survey, step) for step in steps]
    plots = _plots(survey, channels, [row["channel"] for row in faulty], healthy) if drawn else {}
    return survey.findings(verdict, remarks, {"When each part's lines rose": table}, rows, plots)
