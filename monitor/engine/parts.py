"""Which part is failing: each sample's evidence against the bearing's own healthy past.

A sample shows a part when that part's lines are clear, and also 10 dB larger than they were in
health: sound bearings have lines too. A part is named once three of five samples have shown it.
Damage does not heal, so the name stays until another part holds, or until the bearing is healthy
and the lines have gone.

A fault is heard along the whole shaft. `Parts` says what one channel hears, and `attribute` which
of a bench's channels it comes from.
"""

import math
from collections.abc import Iterable, Mapping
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
LEAD_DB = 3.0
"""Two sensors on one bearing are often this close. A channel once named may fall twice as far."""
FAR_LOUDER_DB = 12.0
"""More than a difference of sensors or mountings accounts for."""
CUT_DB = 10.0
"""A running bearing does not become this much quieter than in health: its sensor has gone."""


def _alike(hz: float, other_hz: float) -> bool:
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
        if all(_alike(evidence.lines[part].due_hz, self.usual[part].due_hz) for part in parts):
            return False
        if not (before := self.latest) or not before.lines:
            return True
        return not all(_alike(evidence.running_hz(p), before.running_hz(p)) for p in parts)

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


class Verdict(NamedTuple):
    """`part` is the channel's own. `hears` names the channel whose fault it merely hears."""

    part: Part | None = None
    hears: str | None = None
    heard_at: int = -1
    """Not used. It holds the place of a time in the verdicts that release 0.2.0 stored."""
    unmeasured: str | None = None
    """A channel that may have these lines too, but is cut, clipped or silent, or has lost them."""
    shared_with: str | None = None
    """A channel that has the same lines, and is named for them as well."""


def _same(tone: Tone, among: Iterable[Tone | None]) -> list[Tone]:
    """By frequency, since one bearing's inner race may ring where another's rollers would."""
    return [other for other in among if other and _alike(other.hz, tone.hz)]


def _drowns(other: Tone, own: Tone, lead: float) -> bool:
    """Lines that are louder but have risen less may come from a bearing that was always loud."""
    louder, risen_more = other.amplitude - own.amplitude, other.strength - own.strength
    return louder > FAR_LOUDER_DB or (louder > lead and risen_more > -LEAD_DB)


@dataclass(frozen=True)
class _Claim:
    """One channel's lines, set against the rest of its bench."""

    name: str
    own: Finding
    tone: Tone
    others: Mapping[str, Finding]
    before: Mapping[str, Verdict]

    @property
    def was(self) -> Verdict:
        """Its last verdict, unless that was of another part."""
        was = self.before.get(self.name, Verdict())
        return was if was.part in (None, self.own.part) else Verdict()

    def verdict(self) -> Verdict:
        if not self._can_be_compared():
            return self._as_it_was()
        if louder := self._louder():
            return Verdict(hears=louder)
        if not self.was.part and (suspect := self._suspect()):
            return self.was._replace(unmeasured=suspect)
        left_out = [name for name, other in self.others.items() if not other.is_measured]
        return Verdict(self.own.part, unmeasured=min(left_out, default=None))

    def _can_be_compared(self) -> bool:
        """Whether its lines hold now, and every neighbour has reported the time in question."""
        own = self.own
        if own.since is None or not own.is_measured:
            return False
        for other in self.others.values():
            # One that has these lines too must be compared in the same minute.
            has_them = _same(self.tone, [*self._lately_at(other), other.tone])
            needed_time = own.time if has_them else own.since
            if other.time < needed_time or own.is_far_behind(other):
                return False
        return True

    def _as_it_was(self) -> Verdict:
        """Where a name is held back by a long wait for a neighbour, that is said."""
        overdue = [name for name, other in self.others.items() if other.is_far_behind(self.own)]
        if overdue and not self.was.part:
            return self.was._replace(unmeasured=min(overdue))
        return self.was

    def _learnt_at(self, other: Finding) -> list[Tone]:
        """A later healthy past than its own may hold the fault, so any line may have risen."""
        is_later = other.learnt_between[0] > self.own.learnt_between[1]
        return [Tone(line.hz, math.inf, line.amplitude) for line in other.audible if is_later]

    def _lately_at(self, other: Finding) -> list[Tone]:
        return _same(self.tone, [*other.heard, *self._learnt_at(other)])

    def _now_at(self, other: Finding) -> list[Tone]:
        tones = [*other.hears_now, *self._learnt_at(other)]
        return _same(self.tone, tones) if other.is_measured else []

    def _louder(self) -> str | None:
        """The loudest of the neighbours that drown these lines now."""
        lead = 2 * LEAD_DB if self.was.part else LEAD_DB
        drowning = [
            (tone.amplitude, name)
            for name, other in self.others.items()
            for tone in self._now_at(other)
            if _drowns(tone, self.tone, lead)
        ]
        return max(drowning)[1] if drowning else None

    def _suspect(self) -> str | None:
        """A neighbour that does not show these lines now, and may still be their source."""
        if self.was.hears and self.was.hears not in self.others:
            return self.was.hears
        for name, other in sorted(self.others.items()):
            if not self._now_at(other) and self._may_be_source(name, other):
                return name
        return None

    def _may_be_source(self, name: str, other: Finding) -> bool:
        only_heard_them = self.before.get(name, Verdict()).hears is not None
        had_them = bool(_same(self.tone, [other.tone])) and not only_heard_them
        was_louder = any(_drowns(t, self.tone, LEAD_DB) for t in self._lately_at(other))
        was_the_source = name == self.was.hears and not other.is_measured
        is_too_loud_to_tell = other.clipped and not other.healthy
        return had_them or was_louder or was_the_source or is_too_loud_to_tell


def attribute(
    findings: Mapping[str, Finding], before: Mapping[str, Verdict] | None = None
) -> dict[str, Verdict]:
    """Of one bench's channels, which have their part, and which only hear another's.

    A channel whose lines hold is named, unless a neighbour has the same lines and drowns them, or
    may be their source and cannot be compared. A name once given is lost only to the first.

    Call it after each sample of any of them, with its last result as `before`. A channel keeps its
    verdict while another has yet to report the same minute. So give each finding the `time` up to
    which nothing more will come: its channel's last sample's, or, where that channel has stopped
    or fallen silent, the newest of its bench. A verdict changes only when it has news.
    """
    verdicts, named = dict.fromkeys(findings, Verdict()), {}
    for name, own in findings.items():
        if own.tone:
            others = {other: found for other, found in findings.items() if other != name}
            verdicts[name] = _Claim(name, own, own.tone, others, before or {}).verdict()
            if verdicts[name].part:
                named[name] = own.tone
    for name, tone in named.items():
        sharing = (other for other in named if other != name and _alike(named[other].hz, tone.hz))
        verdicts[name] = verdicts[name]._replace(shared_with=min(sharing, default=None))
    return verdicts
