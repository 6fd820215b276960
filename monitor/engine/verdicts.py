"""Whose fault it is. A fault is heard along the whole shaft, so a bench's channels are compared."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from monitor.engine.parts import Finding, Tone, alike
from monitor.method.fault_orders import Part

LEAD_DB = 3.0
"""Two sensors on one bearing are often this close. A channel once named may fall twice as far."""
FAR_LOUDER_DB = 12.0
"""More than a difference of sensors or mountings accounts for."""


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
    return [other for other in among if other and alike(other.hz, tone.hz)]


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
        sharing = (other for other in named if other != name and alike(named[other].hz, tone.hz))
        verdicts[name] = verdicts[name]._replace(shared_with=min(sharing, default=None))
    return verdicts
