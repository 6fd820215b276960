"""Which part is failing: each sample's evidence against the bearing's own healthy past.

A sample shows a part when that part's lines are clear, and also 10 dB larger than they were in
health: sound bearings have lines too. A part is named once three of five samples have shown it.
Damage does not heal, so the name stays until another part holds, or until the bearing is healthy
and the lines have gone.

A fault is heard along the whole shaft. `Parts` says what one channel hears, and `attribute` which
of a bench's channels it comes from.
"""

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
"""A failing bearing does not become this much quieter than in health: its sensor has gone."""


def _alike(hz: float, other_hz: float) -> bool:
    return abs(hz / other_hz - 1) <= SAME_HZ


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
    measured_at: int | None = None
    """The time of its latest sample, if that was fit to be judged."""
    hears_now: tuple[Tone, ...] = ()
    """Those of `heard` that are in that sample."""
    healthy: bool = False
    """By the RMS of that sample."""

    @property
    def is_measured(self) -> bool:
        """False for a channel that is cut, clipped or silent."""
        return self.measured_at == self.time and not self.clipped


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

    def add(self, time: int, evidence: Evidence, healthy: bool) -> None:
        """Take a running sample's evidence. A bearing that is still being learnt is `healthy`."""
        if self._is_set_anew(evidence):
            self.part = self.tone = self.healthy_spectrum = None
            self.learnt, self.usual, self.recent = 0, {}, []
        lines, self.latest = evidence.lines, evidence
        for part in self._known():
            self.usual[part] = self.usual[part]._replace(due_hz=lines[part].due_hz)
        audible = [part for part in lines if lines[part].clarity >= needed(part) - FAINT_DB]
        rises = self.rises()
        tones = {
            part: Tone(lines[part].hz, rises[part], lines[part].amplitude)
            for part in audible
            if rises.get(part, 0) >= RISE_DB
        }
        shown = clearest({part: lines[part].clarity for part in tones})
        clear = clearest({part: line.clarity for part, line in lines.items()})
        lineless = not (evidence.obstacle or clear or (tones if rises else audible))
        is_cut = self.part is not None and max(rises.values(), default=0) < -CUT_DB
        measured = bool(lines) and not is_cut
        sample = _Sample(time, healthy, shown, tones, lineless, measured)
        self.recent = [*self.recent[1 - RECENT :], sample]
        # A fault may grow for days before the RMS tells, and must not become the usual.
        if healthy and measured and (self.learnt < LEARNING or not (clear or tones)):
            self._learn(evidence)
        if shown and sum(sample.shown == shown for sample in self.recent) >= HOLD:
            self.part, self.tone = shown, self._typical(shown)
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
        return Finding(
            last.time,
            self.part,
            self.tone,
            since=times[0] if len(times) >= HOLD else None,
            heard=tuple(heard.values()),
            clipped=self.latest.obstacle == "clipped",
            measured_at=last.time if last.measured and self.latest.lines else None,
            hears_now=tuple(heard[part] for part in last.tones),
            healthy=last.healthy,
        )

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

    def _learn(self, evidence: Evidence) -> None:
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
    """When that channel was last found to be the louder."""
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

    def verdict(self) -> Verdict:
        own, was = self.own, self.before.get(self.name, Verdict())
        if was.part not in (None, own.part):
            was = Verdict()
        if own.since is None or self._is_early(own.since) or (was.part and not own.is_measured):
            return was
        if louder := self._louder(LEAD_DB * (2 if was.part else 1)):
            return Verdict(None, louder, own.time) if own.is_measured else was
        if not was.part and (suspect := self._suspect(was)):
            return was._replace(unmeasured=suspect)
        unmeasured = (name for name, other in self.others.items() if not other.is_measured)
        return Verdict(own.part, unmeasured=min(unmeasured, default=None))

    def _is_early(self, since: int) -> bool:
        """Whether a neighbour has yet to report the time in question."""
        return any(
            other.time < (self.own.time if self._lines_at(other) else since)
            for other in self.others.values()
        )

    def _lines_at(self, other: Finding) -> list[Tone]:
        return _same(self.tone, other.heard) or _same(self.tone, [other.tone])

    def _louder(self, lead: float) -> str | None:
        """The loudest of the neighbours that drown these lines now."""
        drowning = [
            (tone.amplitude, name)
            for name, other in self.others.items()
            for tone in _same(self.tone, other.hears_now)
            if other.is_measured and _drowns(tone, self.tone, lead)
        ]
        return max(drowning)[1] if drowning else None

    def _suspect(self, was: Verdict) -> str | None:
        """A neighbour that may be the source, and cannot be compared."""
        if was.hears and was.hears not in self.others:
            return was.hears
        for name, other in sorted(self.others.items()):
            if other.is_measured and _same(self.tone, other.hears_now):
                continue
            only_heard_them = self.before.get(name, Verdict()).hears is not None
            if _same(self.tone, [other.tone]) and not only_heard_them:
                return name
            was_louder = name == was.hears or any(
                _drowns(tone, self.tone, LEAD_DB) for tone in _same(self.tone, other.heard)
            )
            # Its lines leave the recent samples one by one, after those of the source have gone.
            still_the_same_lines = (self.own.since or 0) <= was.heard_at
            if was_louder and (not other.is_measured or still_the_same_lines):
                return name
            if other.clipped and not other.healthy:
                return name
        return None


def attribute(
    findings: Mapping[str, Finding], before: Mapping[str, Verdict] | None = None
) -> dict[str, Verdict]:
    """Of one bench's channels, which have their part, and which only hear another's.

    A channel whose lines hold is named, unless a neighbour has the same lines and drowns them, or
    may be their source and cannot be compared. A name once given is lost only to the first.

    Call it after each sample of any of them, with its last result as `before`. A channel keeps its
    verdict while another has yet to report the same minute. So give a channel that has stopped or
    fallen silent the newest `time` of its bench.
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
