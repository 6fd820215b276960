"""A channel's history, and the one loop that plays it.

History is samples and entries. An entry is anything else that changes an engine, and holds what
its author saw, so that it does the same however often it is played.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from monitor.engine.channel import Channel
from monitor.engine.parameters import Parameters
from monitor.engine.records import Baseline, Event, Sample, Step
from monitor.engine.verdicts import Verdict
from monitor.errors import InputError


class Effect(NamedTuple):
    """All that one entry caused."""

    events: tuple[Event, ...] = ()
    baselines: tuple[Baseline, ...] = ()
    refusal: InputError | None = None
    """Why it could not be done. It has then changed nothing."""


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True)

    now: int
    """When it was given, which is the time of its events."""


class Reconfigure(_Entry):
    action: Literal["reconfigure"] = "reconfigure"
    parameters: Parameters
    dropped: float | None = None
    """The level of the baseline that its `stopped_below` lay above, and so took away."""

    def apply(self, engine: Channel) -> Effect:
        return Effect(engine.reconfigure(self.parameters, self.now))


class Rebaseline(_Entry):
    action: Literal["rebaseline"] = "rebaseline"

    def apply(self, engine: Channel) -> Effect:
        return Effect(engine.rebaseline(self.now))


class Pin(_Entry):
    action: Literal["pin"] = "pin"
    samples: list[tuple[int, float, float | None, bool | None]]
    """Time, RMS, rpm and running. Retention may remove the samples themselves."""

    def apply(self, engine: Channel) -> Effect:
        baselines, events = engine.pin(self.now, [Sample(*each) for each in self.samples])
        return Effect(events, baselines)


class Accept(_Entry):
    action: Literal["accept"] = "accept"
    rms: float | None = None
    """What the operator saw. Release 0.2 did not note it."""

    def apply(self, engine: Channel) -> Effect:
        baseline, events = engine.accept(self.now, self.rms)
        return Effect(events, (baseline,) if baseline else ())


class Vouch(_Entry):
    """An operator has answered the `sensor` alarm, which settles some doubts."""

    action: Literal["vouch"] = "vouch"
    cause: str | None = None

    def apply(self, engine: Channel) -> Effect:
        engine.vouch(self.cause)
        return Effect()


class Close(_Entry):
    action: Literal["close"] = "close"
    why: str

    def apply(self, engine: Channel) -> Effect:
        return Effect(engine.close_alarms(self.now, self.why))


class OverLimit(_Entry):
    """A sample that came too late to be graded has reached the limit."""

    action: Literal["check_limit"] = "check_limit"
    time: int
    rms: float

    def apply(self, engine: Channel) -> Effect:
        return Effect(engine.check_limit(Sample(self.time, self.rms)))


class Attribute(_Entry):
    """The bench's verdict on whose fault this channel hears."""

    action: Literal["attribute"] = "attribute"
    verdict: Verdict

    def apply(self, engine: Channel) -> Effect:
        return Effect(engine.attribute(self.verdict))


class Deaf(_Entry):
    """In a life test, this channel is quiet while a neighbour hears the bench run."""

    action: Literal["deaf"] = "deaf"
    neighbour: str

    def apply(self, engine: Channel) -> Effect:
        return Effect(engine.doubt_the_stop(self.neighbour))


class Mark(_Entry):
    """The start or the end of a life test."""

    action: Literal["begin_life", "end_life"]

    def apply(self, engine: Channel) -> Effect:
        begins = self.action == "begin_life"
        return Effect(engine.begin_life(self.now) if begins else engine.end_life(self.now))


Entry = (
    Reconfigure | Rebaseline | Pin | Accept | Vouch | Close | OverLimit | Attribute | Deaf | Mark
)
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="action")])


class Placed(NamedTuple):
    """An entry follows the samples up to its `place`."""

    place: int
    entry: Entry


def read_entry(text: str) -> Entry:
    return _ENTRY.validate_json(text)


def play(
    engine: Channel, samples: Iterable[Sample], entries: Iterable[Placed] = ()
) -> Iterator[tuple[int, Step | Effect]]:
    """What each sample and entry causes, with its place. Both come in order of time."""
    waiting = deque(entries)
    for sample in samples:
        while waiting and waiting[0].place < sample.time:
            yield _enter(engine, waiting.popleft())
        yield sample.time, engine.feed(sample)
    for placed in waiting:
        yield _enter(engine, placed)


def _enter(engine: Channel, placed: Placed) -> tuple[int, Effect]:
    try:
        return placed.place, placed.entry.apply(engine)
    except InputError as refusal:
        return placed.place, Effect(refusal=refusal)
