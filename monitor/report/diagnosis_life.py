"""What `diagnose` found in one life's waveforms, by the same rules as the daemon."""

from itertools import groupby
from typing import Any, NamedTuple

from monitor.engine.parts import HOLD, LEARNING, RECENT, RISE_DB, Parts
from monitor.engine.verdicts import Verdict, attribute
from monitor.engine.wording import about_the_part
from monitor.language import N_, _, paragraph
from monitor.method.combs import CLEAR_DB
from monitor.method.fault_orders import PART_NAMES, PARTS, Part
from monitor.report.diagnosis import (
    MOST_DRAWN,
    NO_ALL_CLEAR,
    about_the_speed,
    marked_hertz,
    part_cell,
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
        return _("cannot tell; {reason}", reason=reason or N_("it has no healthy past"))
    for step in shown:
        if step.verdict.hears:
            return _("hears {neighbour}", neighbour=step.verdict.hears)
        if step.verdict.unmeasured:
            return _("may hear {neighbour}", neighbour=step.verdict.unmeasured)
    if shown:
        return _("did not hold")
    reasons = [step.record.found.reason for step in steps[-RECENT:] if step.record.found.reason]
    return (
        _("cannot tell; {reason}", reason=reasons[-1])
        if len(reasons) >= HOLD
        else _("no lines rose")
    )


class _Rise(NamedTuple):
    """A part whose lines rose in one channel. With no part, it stands for none having risen."""

    steps: list[_Step]
    part: Part | None

    @property
    def channel(self) -> str:
        return self.steps[0].record.channel

    @property
    def named_from(self) -> Record | None:
        return next(
            (s.record for s in self.steps if self.part and s.verdict.part == self.part), None
        )

    def row(self, survey: Survey) -> Row:
        part, named = self.part, self.named_from
        shown = [step for step in self.steps if part and step.shown == part]
        return {
            _("channel"): self.channel,
            _("part"): part_cell(part),
            _("finding"): _("faulty") if named else _why_unnamed(self.steps, shown),
            _("first rose in"): survey.place(shown[0].record) if shown else None,
            _("named from"): survey.place(named) if named else None,
            _("highest rise dB"): round(max(s.rises[part] for s in shown), 1) if part else None,
        }


def _rises(steps: list[_Step]) -> list[_Rise]:
    parts = dict.fromkeys(step.shown for step in steps if step.shown)
    return [_Rise(steps, part) for part in parts] or [_Rise(steps, None)]


def _history(survey: Survey, steps: list[_Step]) -> dict[str, Any]:
    fit = [(n, step.record) for n, step in enumerate(steps, 1) if step.record.evidence.lines]
    if survey.series.timed:
        times = [record.time for _number, record in fit]
        axis = survey.clock.axis(times)
        title, places = axis.title, list(map(axis.place, times))
    else:
        title, places = _("waveform"), [number for number, _record in fit]
    traces = []
    for part in PARTS:
        clarities = [round(record.evidence.lines[part].clarity, 1) for _number, record in fit]
        line = curve(_(PART_NAMES[part]), [], clarities, PART_COLOURS[part], width=1.4)
        traces.append(line | {"x": places})
    figure = plot(traces, title, _("dB over the noise floor"), rangemode="tozero")
    figure["layout"] |= {"shapes": [rule(CLEAR_DB, _("clear lines"), "--muted", side="bottom")]}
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
        name = _("late: {file}") if step is last else _("healthy: {file}")
        name = name.format(file=survey.place(step.record))
        spectra.append(curve(name, short(hertz), short(amplitudes), colour, width=1))
    stretch, found = survey.again(last.record)
    marks = marked_hertz(survey, found, last.verdict.part)
    return {
        _(
            "{name}: a late envelope spectrum, and a healthy one", name=stretch.channel
        ): spectrum_plot(spectra, marks, stretch.unit or _("amplitude")),
        _("{name}: that late waveform's first turns", name=stretch.channel): waveform_plot(
            stretch.samples, stretch.rate, survey.rpm, stretch.unit
        ),
    }


def _doubts(name: str, steps: list[_Step], healthy: int) -> list[str]:
    """What a reader should know before trusting one channel's finding."""
    doubts, last = [], steps[-1].verdict
    if last.unmeasured or last.shared_with:
        doubts.append(
            _("{name}: {text}", name=name, text=about_the_part(last, no_bearing_line=False))
        )
    for part in PARTS:
        if sum(step.record.found.part == part for step in steps[:healthy]) > healthy / 2:
            doubts.append(
                _(
                    "{name} shows the {part} in its first waveforms already, so they are hardly "
                    "healthy. --no-life judges each file alone.",
                    name=name,
                    part=PART_NAMES[part],
                )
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
            caption = _("{name}: each part's lines over the life", name=name)
            plots[caption] = _history(survey, channels[name])
            if name in named or not named:
                plots |= _then_and_now(survey, channels[name], healthy)
    return plots


def life_findings(survey: Survey, drawn: bool) -> Findings:
    moments = [
        list(group) for _moment, group in groupby(survey.records, lambda r: (r.key, r.start))
    ]
    if len(moments) < LEARNING + HOLD:
        findings = record_findings(survey, drawn)
        findings.remarks.append(
            _("A life needs {count} waveforms, so each stands alone.", count=LEARNING + HOLD)
        )
        return findings
    healthy = max(LEARNING, round(HEALTHY_SHARE * len(moments)))
    steps = _follow(moments, healthy)
    channels: dict[str, list[_Step]] = {}
    for step in steps:
        channels.setdefault(step.record.channel, []).append(step)
    rises = [rise for own in channels.values() for rise in _rises(own)]
    table, faulty, said = [rise.row(survey) for rise in rises], [], []
    for rise in rises:
        if rise.part and (first := rise.named_from):
            faulty.append(rise.channel)
            said.append(
                _(
                    "{name}: a fault on the {part}, from {file}.",
                    name=rise.channel,
                    part=PART_NAMES[rise.part],
                    file=survey.place(first),
                )
            )
    verdict = paragraph(*said)
    remarks = [
        _(
            "The first {healthy} of {total} waveforms are taken as healthy. A part is named once "
            "its lines are clear, and {rise:g} dB over their healthy size, in {hold} of {recent} "
            "waveforms.",
            healthy=healthy,
            total=len(moments),
            rise=RISE_DB,
            hold=HOLD,
            recent=RECENT,
        ),
        *about_the_speed(survey.records),
    ]
    for name, own in channels.items():
        remarks += _doubts(name, own, healthy)
    if not faulty:
        verdict = _("No part is named in this life.")
        remarks.append(_(NO_ALL_CLEAR))
    rows = [_row(survey, step) for step in steps]
    plots = _plots(survey, channels, faulty, healthy) if drawn else {}
    return survey.findings(verdict, remarks, {_("When each part's lines rose"): table}, rows, plots)
