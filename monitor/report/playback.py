"""One recorded series through the engine, and what is worth keeping of it, in bounded memory."""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import UTC
from typing import NamedTuple

from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.records import Event, Reading, Sample, Segment, Step
from monitor.engine.wording import MAYBE_RUN_IN, TRY_PLANT
from monitor.errors import InputError
from monitor.files.trend import TrendFile
from monitor.language import N_, _, listed, ngettext, paragraph
from monitor.report.clock import Clock
from monitor.report.history import History
from monitor.report.page import Level
from monitor.report.plots import TimeAxis
from monitor.settings import Settings
from monitor.times import MINUTE, format_time, show_time
from monitor.units import canonical_unit, unit_factor

# Of a longer list of changes, this many are kept from the start and as many from the end.
KEPT_CHANGES = 50
KEPT_FLICKERS = 10
KEPT_SEGMENTS = 1000
_HINTS = {"run_in": MAYBE_RUN_IN, "plant": TRY_PLANT}
_KINDS = {"limit": N_("limit"), "sensor": N_("sensor"), "zone": N_("zone"), "part": N_("part")}


class Change(NamedTuple):
    """A new level, or an alarm of another kind raised or cleared."""

    reading: Reading
    change: str
    event: Event | None


class Playback:
    """`series` is a channel of `trend`, and `name` what it is called among all that are played."""

    def __init__(
        self, name: str, trend: TrendFile, series: str, settings: Settings, plotted: bool = False
    ) -> None:
        self.name, self.elapsed, self.zone = name, trend.elapsed, settings.zone
        # A lone series is named after its file, but a table may know it by its name in the file.
        names = [series, *(trend.own_names if len(trend.channels) == 1 else ())]
        known_as = max(names, key=lambda name: len(settings.patterns_for(name)))
        self.profile = settings.profile_for(known_as)
        self.parameters = settings.parameters_for(known_as)
        self.unit = trend.units[series]
        self.converted_from: str | None = None
        self._assumed_unit = self.parameters.unit is not None and self.unit is None
        self._no_table = bool(settings.channels) and not settings.patterns_for(known_as)
        self._factor = 1.0
        if self.parameters.unit:
            self._convert_to(canonical_unit(self.parameters.unit))
        self._samples: Iterable[Sample] = trend.samples(series)
        self.engine = Channel(self.parameters.model_copy(update={"unit": self.unit}))
        self.samples = self.stopped = self.start = self.end = 0
        self.level: int | None = None
        """The latest one known: a stop does not take it away."""
        self.worst_ratio = 0.0
        self._hints: dict[str, None] = {}
        self.first_at: dict[int, int] = {}
        self.samples_at = dict.fromkeys((1, 2, 3, 4), 0)
        self.history = History() if plotted else None
        self.segments: deque[Segment] = deque(maxlen=KEPT_SEGMENTS if plotted else 0)
        self.first_alarms: dict[str, int] = {}
        self._early: list[Change] = []
        self._late: deque[Change] = deque(maxlen=KEPT_CHANGES)
        self._changes = self._flickers = 0

    def _convert_to(self, unit: str) -> None:
        if self.unit and self.unit != unit:
            try:
                self._factor = unit_factor(self.unit, unit)
            except InputError as error:
                raise InputError(
                    f"{self.name} is in {self.unit}, but its settings are in {unit} ({error}). "
                    "Give --profile general, or --set method.unit and limits to suit the file."
                ) from None
            self.converted_from = self.unit
        self.unit = unit

    def readings(self) -> Iterator[Reading]:
        """Plays the series, once."""
        samples, history = self._samples, self.history
        if self._factor != 1:
            samples = (sample._replace(rms=sample.rms * self._factor) for sample in samples)
        for _sample, step in play(self.engine, samples):
            assert isinstance(step, Step)  # a file has no entries
            reading, events, segment, _baselines = step
            if not self.samples:
                self.start = reading.time
            self.samples += 1
            self.end = reading.time
            if level := reading.level:
                self.samples_at[level] += 1
                if level != self.level:
                    self._note_level(reading, level, events)
            elif reading.status == "stopped":
                self.stopped += 1
            for event in events:
                self._note_event(reading, event)
            if reading.ratio and reading.ratio > self.worst_ratio:
                self.worst_ratio = reading.ratio
            if segment:
                self.segments.append(segment)
            if history:
                history.add(reading)
            yield reading

    def _note_level(self, reading: Reading, level: int, events: Iterable[Event]) -> None:
        previous, self.level = self.level, level
        flicker = previous and max(previous, level) <= 2 and level in self.first_at
        self.first_at.setdefault(level, reading.time)
        self._flickers += bool(flicker)
        if flicker and self._flickers > KEPT_FLICKERS:
            return
        event = next((event for event in events if event.kind == "level"), None)
        change = N_("graded S{level}", level=level)
        if previous:
            change = N_("S{previous} to S{level}", previous=previous, level=level)
        self._note(Change(reading, change, event))

    def _note_event(self, reading: Reading, event: Event) -> None:
        if event.kind == "level":
            if hint := _HINTS.get(event.hint or ""):
                self._hints[hint] = None
            if event.level == event.previous:
                self._note(Change(reading, N_("worse"), event))
        else:
            self.first_alarms.setdefault(event.kind, event.time)
            kind = _KINDS.get(event.kind, event.kind)
            change = (
                N_("{kind} alarm", kind=kind) if event.active else N_("{kind} all-clear", kind=kind)
            )
            self._note(Change(reading, change, event))

    def _note(self, change: Change) -> None:
        self._changes += 1
        (self._early if len(self._early) < KEPT_CHANGES else self._late).append(change)

    @property
    def worst(self) -> int | None:
        return max(self.first_at, default=None)

    def time(self, time: int) -> str | float:
        """As results give it: ISO 8601 in UTC, or elapsed minutes where the file has no clock."""
        if not self.elapsed:
            return format_time(time)
        return time / MINUTE if time % MINUTE else time // MINUTE

    def when(self, time: int) -> str:
        """For a person to read."""
        return _(self.moment(time))

    def moment(self, time: int) -> str:
        """The same, for a sentence that is translated later."""
        if not self.elapsed:
            return show_time(time - time % 1000, self.zone)
        minute = f"{time / MINUTE:.2f}".rstrip("0").removesuffix(".")
        return N_("minute {minute}", minute=minute)

    def time_axis(self) -> TimeAxis:
        """By the same clock as `when`."""
        if self.elapsed:
            return TimeAxis(_("minute"), "linear", self.time)
        return Clock(self.zone or UTC).axis([self.start, self.end])

    def extent(self) -> str:
        samples = _samples(self.samples)
        if self.unit:
            samples = _("{samples} in {unit}", samples=samples, unit=self.unit)
        if self.stopped:
            samples = _("{samples} ({stopped:,} stopped)", samples=samples, stopped=self.stopped)
        return _(
            "{samples} from {start} to {end}, profile {profile}.",
            samples=samples,
            start=self.when(self.start),
            end=self.when(self.end),
            profile=self.profile,
        )

    def verdict(self) -> str:
        others = (
            _(
                "A {kind} alarm was first raised at {time}.",
                kind=_KINDS.get(kind, kind),
                time=self.when(time),
            )
            for kind, time in self.first_alarms.items()
        )
        return paragraph(*self._about_levels(), *others)

    def _about_levels(self) -> list[str]:
        if self.worst is None:
            return [self._why_ungraded()]
        if self.worst <= 2:
            return [_("Never reached S3 or S4, and was last graded S{last}.", last=self.level)]
        first = self.first_at[self.worst]
        if first < self.end:
            reached = _(
                "First reached S{worst} at {time}, {lead} before the last sample, and was last "
                "graded S{last}."
            )
        else:
            reached = _(
                "First reached S{worst} at {time}, which is the last sample, and was last "
                "graded S{last}."
            )
        lead = _duration(self.end - first)
        return [
            reached.format(worst=self.worst, time=self.when(first), lead=lead, last=self.level),
            _("At worst its vibration was {ratio:.1f} times healthy.", ratio=self.worst_ratio),
        ]

    def _why_ungraded(self) -> str:
        p, running = self.parameters, self.samples - self.stopped
        if not running:
            return _(
                "Not graded: every sample counts as stopped. Check method.stopped_below against "
                "the file's unit, and its rpm and running columns."
            )
        if self.stopped > running:
            return _(
                "Not graded: {stopped:,} of its {samples} count as stopped. "
                "Check method.stopped_below against the file's unit, and method.settle.",
                stopped=self.stopped,
                samples=_samples(self.samples),
            )
        if p.learning_days:
            return _(
                "Too short to grade: the first level needs {days:g} days and {count:,} running "
                "samples. Give a longer record, or a lower learning_days.",
                days=p.learning_days,
                count=p.learning,
            )
        needed = {"run_in": p.run_in, "learning": p.learning}
        if p.form == "printed":
            needed["segment"] = p.segment
        if running > sum(needed.values()):
            return _("Not graded: too few samples were steady and in range to make a baseline.")
        too_short = _(
            "Too short to grade: it has {samples} while running, and the first level needs about "
            "{needed:,} ({settings}).",
            samples=_samples(running),
            needed=sum(needed.values()),
            settings=listed(f"method.{key} = {count}" for key, count in needed.items() if count),
        )
        if self.profile == "general":
            return paragraph(too_short, _("Use a longer record, or --set a lower number."))
        return paragraph(
            too_short, _("Use --profile general, a longer record, or --set a lower number.")
        )

    def summary(self) -> dict[str, object]:
        first = {level: self.when(time) for level, time in self.first_at.items()}
        return {
            _("channel"): self.name,
            _("samples"): self.samples,
            _("until"): self.when(self.end),
            _("first S3"): first.get(3),
            _("first S4"): first.get(4),
            _("last level"): Level.of(self.level) or _("not graded"),
            _("worst ratio"): round(self.worst_ratio, 2) or None,
        }

    def changes(self, explained: bool = False) -> list[dict[str, object]]:
        return [
            {
                _("time"): self.when(reading.time),
                _("change"): _(change),
                _("RMS"): reading.rms,
                _("ratio"): reading.ratio and round(reading.ratio, 2),
                _("expected up to"): reading.upper,
                "PMR": reading.pmr,
                "PMRR %": reading.pmrr,
            }
            | ({_("message"): event and _(event.message)} if explained else {})
            for reading, change, event in (*self._early, *self._late)
        ]

    def events(self) -> list[Event]:
        return [change.event for change in (*self._early, *self._late) if change.event]

    def omissions(self) -> list[str]:
        """What `changes` leaves out."""
        said = []
        if (flickers := self._flickers - KEPT_FLICKERS) > 0:
            said.append(
                _("Later changes between S1 and S2 are not listed ({count:,}).", count=flickers)
            )
        if (middle := self._changes - 2 * KEPT_CHANGES) > 0:
            said.append(
                _("Changes in the middle of the record are not listed ({count:,}).", count=middle)
            )
        return said

    def cautions(self) -> list[str]:
        """What a reader of any form of the result must know."""
        cautions = []
        if self.converted_from:
            cautions.append(
                _("Converted from {old} to {new}.", old=self.converted_from, new=self.unit)
            )
        if self._assumed_unit:
            cautions.append(
                _("The file names no unit, so {unit} is assumed; else give --unit.", unit=self.unit)
            )
        if self._no_table:
            cautions.append(
                _(
                    "No [channels] table matches this name, so none is applied. "
                    "--set tries its keys."
                )
            )
        if notice := self.engine.overview().notice:
            cautions.append(_("Notice: {text}", text=notice))
        if self.profile == "general" and self.engine.starts >= 3:
            self._hints[TRY_PLANT] = None
        cautions += [_(hint) for hint in self._hints if hint != notice]
        return cautions


def _samples(count: int) -> str:
    return ngettext("{count} sample", "{count} samples", count)


def _duration(milliseconds: int) -> str:
    minutes = milliseconds / MINUTE
    if minutes < 2:
        return f"{milliseconds / 1000:g} s"
    if minutes < 180:
        return f"{minutes:.0f} {_('minutes')}"
    if minutes < 72 * 60:
        return f"{minutes / 60:.1f} {_('hours')}"
    return f"{minutes / 1440:.1f} {_('days')}"
