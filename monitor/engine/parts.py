"""Which part is failing: each sample's evidence against the bearing's own healthy past.

A sample shows a part when that part's lines are clear, and also 10 dB larger than they were in
health: sound bearings have lines too. A part is named once three of five samples have shown it.
Damage does not heal, so the name stays until another part holds, or until the bearing is healthy
and the lines have gone.

This is what one channel hears. `verdicts.py` says which of a bench's channels it comes from.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from monitor.method.diagnosis import clearest, needed
from monitor.method.evidence import Evidence, Line, Sketch
from monitor.method.fault_orders import PARTS, Part

LEARNING = 5
HOLD, RECENT = 3, 5
RISE_DB = 10.0
FAINT_DB = 5.0
"""Lines this far short of clear name nothing, but are not "no lines" either."""
SAME_HZ = 0.03
CUT_DB = 10.0
"""A running bearing does not become this much quieter than in health: its sensor has gone."""


def alike(hz: float, other_hz: float) -> bool:
    return abs(hz / other_hz - 1) <= SAME_HZ


def _clearest_of(lines: Mapping[Part, Line]) -> Part | None:
    return clearest({part: line.clarity for part, line in lines.items()})


def _audible(lines: Mapping[Part, Line]) -> list[Part]:
    return [part for part, line in lines.items() if line.clarity >= needed(part) - FAINT_DB]


class Tone(NamedTuple):
    """Lines that a channel hears, in dB: over their healthy size, and over 1 in its unit."""

    hz: float
    strength: float
    amplitude: float


class Finding(NamedTuple):
    """What one channel hears as of its latest evidence, wherever that may come from."""

    time: int
    part: Part | None
    tone: Tone | None
    """The part's lines when they last held."""
    since: int | None
    """The first of the samples in which they now hold. None where they held only earlier."""
    heard: tuple[Tone, ...]
    """All lines that have risen of late, though they may not have held yet."""
    clipped: bool
    measured_at: int | None
    """The time of its latest sample, if that could be set against a healthy past."""
    hears_now: tuple[Tone, ...]
    """Those of `heard` that are in that sample."""
    healthy: bool
    """By the RMS of that sample."""
    recent_from: int
    """The time of the first of the samples that all this rests on."""
    audible: tuple[Line, ...]
    """All lines in its latest sample, risen or not."""
    learnt_between: tuple[int, int]

    @property
    def is_measured(self) -> bool:
        """False for a channel that is cut, clipped or silent, or has no healthy past yet."""
        return self.measured_at == self.time

    def is_far_behind(self, other: "Finding") -> bool:
        """Whether the two rest on no time in common."""
        return self.time < other.recent_from


class _Sample(NamedTuple):
    time: int
    healthy: bool
    shown: Part | None
    tones: dict[Part, Tone]
    lineless: bool
    measured: bool = True


@dataclass(slots=True)
class Parts:
    """One bearing's. A new bearing, or a new baseline, needs a new one."""

    part: Part | None = None
    tone: Tone | None = None
    latest: Evidence | None = None
    healthy_spectrum: Sketch | None = None
    learnt: int = 0
    usual: dict[Part, Line] = field(default_factory=dict)
    """The healthy past: each part's lines, with the mean of their amplitudes."""
    recent: list[_Sample] = field(default_factory=list)
    learnt_between: tuple[int, int] = (0, 0)
    """The times of the first sample of that past, and of the one that made it known."""

    def add(self, time: int, evidence: Evidence, healthy: bool) -> None:
        """Take a running sample's evidence. A bearing that is still being learnt is `healthy`."""
        if self._is_set_anew(evidence):
            self.part = self.tone = self.healthy_spectrum = None
            self.learnt, self.usual, self.recent = 0, {}, []
        self.latest = evidence
        for part in self._known():
            self.usual[part] = self.usual[part]._replace(due_hz=evidence.lines[part].due_hz)
        sample = self._judge(time, evidence, healthy)
        self.recent = [*self.recent[1 - RECENT :], sample]

        # A fault may grow for days before the RMS tells, and must not become the usual.
        has_lines = sample.tones or _clearest_of(evidence.lines)
        if healthy and sample.measured and (self.learnt < LEARNING or not has_lines):
            self._learn(time, evidence)
        if sample.shown and sum(each.shown == sample.shown for each in self.recent) >= HOLD:
            self.part, self.tone = sample.shown, self._typical(sample.shown)
        elif all(s.healthy and s.measured and self.part not in s.tones for s in self.recent):
            self.part = self.tone = None

    def rises(self) -> dict[Part, float]:
        """By how many dB the latest lines exceed the healthy ones. Empty until those are known."""
        if self.latest is None or self.learnt < LEARNING:
            return {}
        return {p: self.latest.lines[p].amplitude - self.usual[p].amplitude for p in self._known()}

    @property
    def shown(self) -> Part | None:
        """The part that the latest sample shows, which need not have held."""
        return self.recent[-1].shown if self.recent else None

    @property
    def strength(self) -> float | None:
        """By how many dB the named part's lines exceed the healthy ones."""
        return self.tone.strength if self.tone else None

    @property
    def no_bearing_line(self) -> bool:
        """It has left health, and its waveforms, fit to be judged, show no part's lines."""
        last = self.recent[-HOLD:]
        return self.part is None and sum(s.lineless and not s.healthy for s in last) == HOLD

    def finding(self) -> Finding | None:
        """For `attribute`. None for a channel that has sent no evidence."""
        if self.latest is None:
            return None
        last = self.recent[-1]
        heard = {part: tone for part in PARTS if (tone := self._typical(part))}
        times = [sample.time for sample in self.recent if self.part and sample.shown == self.part]
        holds = len(times) >= HOLD and self.part in last.tones
        return Finding(
            last.time,
            self.part,
            self.tone,
            since=times[0] if holds else None,
            heard=tuple(heard.values()),
            clipped=self.latest.obstacle == "clipped",
            measured_at=last.time if last.measured and self.rises() else None,
            hears_now=tuple(heard[part] for part in last.tones),
            healthy=last.healthy,
            recent_from=self.recent[0].time,
            audible=tuple(self.latest.lines[part] for part in _audible(self.latest.lines)),
            learnt_between=self.learnt_between,
        )

    def _judge(self, time: int, evidence: Evidence, healthy: bool) -> _Sample:
        lines, rises = evidence.lines, self.rises()
        audible = _audible(lines)
        tones = {
            part: Tone(lines[part].hz, rises[part], lines[part].amplitude)
            for part in audible
            if rises.get(part, 0) >= RISE_DB
        }
        shown = _clearest_of({part: lines[part] for part in tones})
        # Until the healthy past is known, any faint line may be one that has risen.
        faint = list(tones) if rises else audible
        lineless = not (evidence.obstacle or _clearest_of(lines) or faint)
        is_cut = max(rises.values(), default=0) < -CUT_DB
        return _Sample(time, healthy, shown, tones, lineless, measured=bool(lines) and not is_cut)

    def _is_set_anew(self, evidence: Evidence) -> bool:
        """Whether another speed or geometry was set, so that the past has other lines.

        A speed that was only put right, to the one measured all along, changes nothing.
        """
        parts = [part for part in self.usual if part in evidence.lines]
        if all(alike(evidence.lines[part].due_hz, self.usual[part].due_hz) for part in parts):
            return False
        if not (before := self.latest) or not before.lines:
            return True
        return not all(alike(evidence.running_hz(p), before.running_hz(p)) for p in parts)

    def _known(self) -> list[Part]:
        return [part for part in self.usual if self.latest and part in self.latest.lines]

    def _typical(self, part: Part) -> Tone | None:
        tones = [sample.tones[part] for sample in self.recent if part in sample.tones]
        return Tone(*map(median, zip(*tones, strict=True))) if tones else None

    def _learn(self, time: int, evidence: Evidence) -> None:
        if self.learnt < LEARNING:
            self.learnt_between = (self.learnt_between[0] if self.learnt else time, time)
        self.learnt += 1
        for part, line in evidence.lines.items():
            usual = self.usual.get(part, line)
            mean = usual.amplitude + (line.amplitude - usual.amplitude) / self.learnt
            self.usual[part] = usual._replace(amplitude=mean)
        # Renewed ever more rarely, so that it is neither from the first minutes nor from the last.
        if self.learnt.bit_count() == 1 and self.learnt <= 1024:
            self.healthy_spectrum = evidence.spectrum
