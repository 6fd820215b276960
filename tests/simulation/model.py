"""What should come of the messages that the daemon has taken, by the manual.

It shares the engine with the daemon, and nothing else. Each channel's history is a plain list,
which is played from its beginning whenever the truth is asked for.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from fnmatch import fnmatchcase
from itertools import pairwise
from statistics import median
from zoneinfo import ZoneInfo

from monitor.engine.channel import Channel
from monitor.engine.records import Sample
from monitor.errors import InputError
from monitor.settings import Settings

MINUTE, DAY, NEVER = 60_000, 86_400_000, 1 << 62


@dataclass
class Test:
    __test__ = False

    name: str
    bench: str
    started: int
    finished: int = NEVER
    batch: str = "A"
    stops: frozenset = frozenset()
    """The start of each minute in which it is on record as having stood."""


@dataclass
class Change:
    settings: object
    time: int
    dropped: float | None = None

    def __call__(self, engine):
        return engine.reconfigure(self.settings, self.time)

    def lower_to(self, floor):
        if (self.settings.stopped_below or 0) > (floor or 0):
            self.settings = self.settings.model_copy(update={"stopped_below": floor})
            self.dropped = None


@dataclass
class Truth:
    engine: Channel
    readings: list
    events: list
    """Each with the time of the sample that it came with or after."""
    ends_with_an_entry: bool


@dataclass
class History:
    name: str
    first_settings: object
    settings: object
    samples: dict = field(default_factory=dict)
    entries: list = field(default_factory=list)
    """Each is a time, and what to do to an engine."""
    benches: list = field(default_factory=list)
    """Those that it was on before, each with the time at which it left."""
    last: int = -NEVER
    on_time: int | None = None
    """How wrong the daemon's clock was, if the latest sample agreed with it."""
    heard_at: int = 0
    retired: bool = False
    vague: bool = False
    """Something has happened after which the manual promises no exact state."""
    shelved_until: int = -NEVER
    shelvings: list = field(default_factory=list)
    acknowledgements: list = field(default_factory=list)
    """For each, how many samples its author can have seen."""
    history_until: int = -NEVER
    """An import has put the alarms up to this time into the history, untold."""
    played: tuple = (None, None)

    @property
    def bench(self):
        return self.name.split("/")[0]


class Model:
    def __init__(self):
        self.channels, self.tests, self.void, self.done = {}, {}, {}, set()
        self.clipped, self.origin = set(), {}
        """By its RMS, which no other shares: a sample's time, when it was taken, and its number."""

    def configure(self, settings):
        self.settings = Settings.model_validate(settings)
        for channel in self.channels.values():
            self._follow_settings(channel, self._done_until(channel))

    def _follow_settings(self, channel, time):
        wanted = self.settings.parameters_for(channel.name)
        if (wanted.stopped_below or 0) < (channel.settings.stopped_below or 0):
            self._take_floor_back(channel, wanted.stopped_below)
        if wanted != channel.settings:
            dropped = self.truth(channel).engine.level_under(wanted.stopped_below)
            channel.settings = wanted
            channel.entries.append((time, Change(wanted, time, dropped)))

    def _take_floor_back(self, channel, floor):
        """A story is too short for a change to be out of reach."""
        changes = [change for _, change in channel.entries if isinstance(change, Change)]
        mark = max((time for time, _ in self._marks(channel)), default=0)
        truth, lower = self.truth(channel), floor or 0
        ran = [reading.time for reading in truth.readings if reading.status != "stopped"]
        blind_from = NEVER if truth.engine.level_under(NEVER) else max(ran, default=NEVER)
        slips = [
            change.time
            for change in changes
            if change.time > mark and (change.settings.stopped_below or 0) > lower
            if (change.dropped or -1) >= lower or change.time >= blind_from
        ]
        if not ran:
            changes.append(first := Change(channel.first_settings, 0))
            first.lower_to(floor)
            channel.first_settings, slips = first.settings, [0]
        for change in changes:
            if change.time >= min(slips, default=NEVER):
                change.lower_to(floor)

    def horizon(self, channel, now):
        days = self.settings.store.retention_days
        return min(channel.last, now) - days * DAY if days else -NEVER

    def take(self, message, arrived, time):
        """`arrived` is by the daemon's clock, and `time` is the true one."""
        _, bench, name, leaf = message.topic.split("/")
        if leaf == "rms":
            for sample in sorted(message.body, key=lambda sample: sample["time"]):
                self._sample(f"{bench}/{name}", sample["time"], sample["rms"], arrived, time)
                if "clipped" in sample:
                    self.clipped.add(sample["rms"])
        elif message.body["id"] not in self.done:
            self.done.add(message.body["id"])
            # A daemon whose clock is wrong cannot tell how long a command has waited.
            is_undatable = arrived != time and message.body["action"] != "acknowledge"
            self._command(f"{bench}/{name}", message.body, time if is_undatable else message.sent)

    def _sample(self, name, time, rms, arrived, now):
        settings = self.settings.parameters_for(name)
        channel = self.channels.setdefault(name, History(name, settings, settings))
        if time in channel.samples or time < self.horizon(channel, arrived):
            return
        channel.samples[time], self.origin[rms] = rms, (time, now, len(self.origin))
        if time > channel.last:
            channel.last, channel.retired, channel.heard_at = time, False, now
            channel.on_time = arrived - now if abs(arrived - time) <= 5 * MINUTE else None

    def bring_in(self, name, samples, now):
        settings = self.settings.parameters_for(name)
        channel = self.channels.setdefault(name, History(name, settings, settings))
        if samples[0]["time"] < min(channel.samples, default=0) and not self._marks(channel):
            channel.first_settings = channel.settings
        for time, rms in ((sample["time"], sample["rms"]) for sample in samples):
            if time not in channel.samples:
                channel.samples[time], self.origin[rms] = rms, (time, now, len(self.origin))
            if time > channel.last:
                channel.last, channel.retired, channel.heard_at = time, False, now
        channel.history_until = channel.last

    def _time(self, given):
        """One that is typed has no offset."""
        if isinstance(given, int):
            return given
        zone = ZoneInfo(self.settings.time_zone or "UTC")
        return round(1000 * datetime.fromisoformat(given).replace(tzinfo=zone).timestamp())

    def _minutes(self, spans):
        pairs = (map(self._time, span.split("/")) for span in spans)
        return {minute for start, end in pairs for minute in range(start, end, MINUTE)}

    def _command(self, target, command, sent):
        action, given = command["action"], self._time(command.get("at", sent))
        if action == "start_test":
            name, batch = command["test"], command["details"]["batch"]
            self.tests[name] = Test(name, target.split("/")[0], given, batch=batch)
        elif action == "void_test":
            self.void[command["test"]] = self.tests.pop(command["test"])
        elif action == "reopen_test" and command["test"] not in self.tests:
            self.tests[command["test"]] = self.void.pop(command["test"])
        elif action == "reopen_test":
            self.tests[command["test"]].finished = NEVER
        elif action == "finish_test":
            self.tests[command["test"]].finished = given
        elif action == "correct_test":
            test = self.tests[command["test"]]
            test.started = command.get("start", test.started)
            test.finished = command.get("end", test.finished)
            test.batch = command.get("details", {}).get("batch", test.batch)
            test.stops -= self._minutes(command.get("not_stopped", ()))
            test.stops |= self._minutes(command.get("stopped", ()))
        elif action == "rename":
            self._rename(self.channels[target], command["to"], sent)
        else:
            for channel in self.matching(target):
                self._act(channel, command, sent)

    def matching(self, target):
        if target in self.channels:
            return [self.channels[target]]
        return [c for c in self.channels.values() if fnmatchcase(c.name, target) and not c.retired]

    def _act(self, channel, command, sent):
        seen, dated = self._done_until(channel), self._place(channel, sent)
        match command["action"]:
            case "acknowledge":
                known = sum(taken <= sent for _, taken, _ in self.origin.values())
                channel.acknowledgements.append(known)
            case "shelve":
                until = sent + command["minutes"] * MINUTE
                if channel.shelved_until > sent:
                    channel.shelvings[-1][1] = until
                elif command["minutes"]:
                    channel.shelvings.append([min(dated, sent), until])
                channel.shelved_until = until
            case "retire":
                channel.retired = True
                channel.entries.append((seen, lambda engine: engine.close_alarms(seen, "")))
            case "accept":
                with suppress(InputError):
                    rms = self.truth(channel).engine.acceptable_rms(sent)
                    channel.entries.append((seen, lambda engine: engine.accept(sent, rms)))
            case "rebaseline" if "start" in command:
                span = range(command["start"], command["end"] + 1)
                known = [
                    Sample(*each) for each in sorted(channel.samples.items()) if each[0] in span
                ]
                with suppress(InputError):
                    Channel(channel.settings).pin(sent, known)
                    channel.entries.append((dated, lambda engine: engine.pin(sent, known)))
            case "rebaseline":
                channel.entries.append((dated, lambda engine: engine.rebaseline(sent)))

    def _rename(self, channel, name, sent):
        other, bench = self.channels.pop(name, None), name.split("/")[0]
        del self.channels[channel.name]
        self.channels[name], settings_from = channel, self._done_until(channel)
        left = max(channel.last, sent)
        if bench != channel.bench:
            for test in self.tests.values():
                free = all(end < test.started for _, _, end in self.spans(channel))
                if test.bench == bench and test.finished == NEVER and free:
                    left = test.started - 1
        if other:
            settings_from = min(other.samples) - 1
            left = min(left, settings_from)
            channel.vague |= other.vague or any(t > settings_from for t, _ in channel.entries)
            channel.samples = other.samples | channel.samples
            channel.last, channel.on_time = max(channel.last, other.last), other.on_time
            channel.heard_at = other.heard_at
            channel.acknowledgements += other.acknowledgements
            channel.shelvings = other.shelvings + channel.shelvings
        channel.benches.append((channel.bench, max([left, *(t for _, t in channel.benches)])))
        channel.name, channel.retired = name, False
        self._follow_settings(channel, settings_from)

    def _done_until(self, channel):
        return max(channel.last, *(time for time, _ in channel.entries + self._marks(channel)), 0)

    def _place(self, channel, sent):
        """A command also follows the samples that an outage holds up."""
        dated = -NEVER if channel.on_time is None else sent + channel.on_time - MINUTE
        return max(self._done_until(channel), dated)

    def spans(self, channel):
        """Its tests, each with the first and the last time at which it was in it."""
        stays = pairwise([(None, -NEVER), *channel.benches, (channel.bench, NEVER)])
        spans = {}
        for (_, came), (bench, left) in stays:
            for test in self.tests.values():
                first, last = max(test.started, came + 1), min(test.finished, left)
                if test.bench == bench and first <= last:
                    spans[test.name] = test, spans.get(test.name, (test, first))[1], last
        return sorted(spans.values(), key=lambda span: span[1])

    def _marks(self, channel):
        marks = []
        for test, first, last in self.spans(channel):
            marks.append((first - 1, lambda engine, first=first: engine.begin_life(first)))
            if last == test.finished != NEVER:
                marks.append((last, lambda engine, last=last: engine.end_life(last)))
        return marks

    def truth(self, channel):
        marks = self._marks(channel)
        history = len(channel.samples), len(channel.entries), [time for time, _ in marks]
        if channel.played[0] != history:
            steps = [
                (time, 0, Sample(time, rms, clipped=rms in self.clipped))
                for time, rms in channel.samples.items()
            ]
            steps += [(time, 1, act) for time, act in marks]
            steps += [(time, 2, act) for time, act in channel.entries]
            channel.played = history, _played(channel, sorted(steps, key=lambda step: step[:2]))
        return channel.played[1]

    def hours(self, test):
        """The bench runs while any sensor says so, and through a gap if it did on both sides."""
        said = []
        for channel in self.channels.values():
            for its, first, last in self.spans(channel):
                if its is test:
                    readings = [r for r in self.truth(channel).readings if first <= r.time <= last]
                    said += _stretches(readings, test)
        edges = sorted({edge for start, end, _ in said for edge in (start, end)})
        state = dict.fromkeys(edges[:-1])
        places = {edge: place for place, edge in enumerate(edges)}
        for start, end, ran in said:
            for edge in edges[places[start] : places[end]]:
                state[edge] = state[edge] or ran
        ran = list(state.values())
        for place in range(1, len(ran) - 1):
            if ran[place] is None:
                ran[place] = ran[place - 1] and ran[place + 1]
        runs = [pair for pair, on in zip(pairwise(edges), ran, strict=True) if on]
        stood = sum(
            max(0, min(b, stop + MINUTE) - max(a, stop)) for a, b in runs for stop in test.stops
        )
        return (sum(b - a for a, b in runs) - stood) / 3_600_000


def _played(channel, steps):
    truth = Truth(Channel(channel.first_settings), [], [], not isinstance(steps[-1][2], Sample))
    for time, _, step in steps:
        if isinstance(step, Sample):
            reading, events, *_ = truth.engine.feed(step)
            truth.readings.append(reading)
        else:
            try:
                events = step(truth.engine)
            except InputError:
                continue
            if events and not hasattr(events[-1], "kind"):  # they come after baselines
                events = events[-1]
        truth.events += [(time, event) for event in events]
    return truth


def _stretches(readings, test):
    """A sample speaks for the time since the one before, but after a gap for one interval."""
    times = [reading.time for reading in readings]
    usual = median([b - a for a, b in pairwise(times)] or [0])
    said = [
        (before if r.time - before <= 5 * usual else r.time - usual, r.time, r.status != "stopped")
        for before, r in zip([test.started, *times], readings, strict=False)
    ]
    if said and test.finished - times[-1] <= 5 * usual:
        said.append((times[-1], test.finished, said[-1][2]))
    return [stretch for stretch in said if stretch[0] < stretch[1]]
