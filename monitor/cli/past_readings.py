"""From trend files to the channels of a bench, whether or not the daemon is running."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor import clock
from monitor.cli.commanding import login_name
from monitor.cli.progress import progress_bar
from monitor.daemon import importing, inbox
from monitor.daemon.calendar import TOLERANCE
from monitor.engine.records import Sample
from monitor.errors import InputError, ServiceError
from monitor.files.trend import TrendFile
from monitor.messages.outgoing import level_name
from monitor.names import MAX_NAME_LENGTH, breaks_something
from monitor.report.hidden_alarms import hidden_alarms, other_series
from monitor.report.playback import Playback
from monitor.settings import Settings
from monitor.store import channels, schema
from monitor.store.writer import is_in_use
from monitor.terminal.output import note, printable
from monitor.times import parse_time, show_time
from monitor.units import unit_factor

EARLIEST = parse_time("2000-01-01")


class _Part(NamedTuple):
    """One file's readings of a channel."""

    first: int
    last: int
    length: int
    path: Path
    trend: TrendFile
    series: str
    shift: int

    @property
    def unit(self) -> str | None:
        return self.trend.units[self.series]


def bring_in(
    settings: Settings,
    bench: str,
    trends: Mapping[Path, TrendFile],
    at: str | None,
    is_overridden: bool,
) -> None:
    if is_overridden and is_in_use(settings.state_dir):
        note("The daemon is running, so its own settings hold, and not --profile or --set.")
    series = [_joined(name, parts) for name, parts in _parts(trends, at, settings).items()]
    doubts = [doubt for path, trend in trends.items() for doubt in _doubts(path, trend, settings)]
    if sum(len(trend.channels) == 1 for trend in trends.values()) > 1:
        doubts.append("A file's lone series is a channel of that name. `rename` joins two of them.")
    parcels = importing.parcels(bench, login_name(), series)
    with progress_bar("Importing", in_a_log=True) as tell:
        answers = inbox.hand_in(settings, "readings", parcels, tell)
    with schema.opened(settings.state_dir) as db:
        for name, answer in answers.items():
            print(printable(f"{name}: {_state(channels.named(db, name))}. {answer}"))
    for doubt in doubts:
        print(printable(doubt))
    if left := len(series) - len(answers):
        raise ServiceError(f"it was stopped; channels that were not imported: {left}")


def _parts(
    trends: Mapping[Path, TrendFile], at: str | None, settings: Settings
) -> dict[str, list[_Part]]:
    """By channel. A series of one name in several files is one channel, as in monthly exports."""
    found: dict[str, list[_Part]] = {}
    for path, trend in trends.items():
        if trend.elapsed and at is None:
            raise InputError(f"{path.name} has no dates; give the time of its start with --at")
        if at is not None and not trend.elapsed:
            raise InputError(f"{path.name} has dates of its own; leave --at out")
        shift = 0 if at is None else parse_time(at, settings.zone)
        for series in trend.channels:
            times = trend.series(series).time + shift
            part = _Part(int(times[0]), int(times[-1]), len(times), path, trend, series, shift)
            _check_dates(part, settings)
            found.setdefault(_channel_name(series), []).append(part)
    return {name: sorted(parts, key=lambda part: part.first) for name, parts in found.items()}


def _channel_name(series: str) -> str:
    name = "".join("_" if breaks_something(each) else each for each in series)[:MAX_NAME_LENGTH]
    if name != series:
        note(f"{series} cannot stand in a topic, so its channel is called {name}")
    return name


def _check_dates(part: _Part, settings: Settings) -> None:
    if part.last > clock.now() + TOLERANCE:
        raise InputError(
            f"{part.path.name} goes on until {show_time(part.last, settings.zone)}, which is in "
            "the future; give its time zone with --zone, or check --date-order"
        )
    if part.first < EARLIEST:
        raise InputError(
            f"{part.path.name} begins at {show_time(part.first, settings.zone)}, as by a clock "
            "that was never set; take those rows out, or check --time-unit"
        )


def _joined(name: str, parts: Sequence[_Part]) -> tuple[importing.Series, Iterator[Sample]]:
    """Files may overlap, if they agree there."""
    unit = next((part.unit for part in parts if part.unit), None)
    factors = [unit_factor(part.unit, unit) if part.unit and unit else 1 for part in parts]
    latest, length = parts[0], parts[0].length
    for part in parts[1:]:
        length += part.length - _shared(name, latest, part)
        latest = max(latest, part, key=lambda each: each.last)

    def samples() -> Iterator[Sample]:
        last = -1
        for part, factor in zip(parts, factors, strict=True):
            own = part.trend.samples(part.series)
            if part.shift or factor != 1:
                own = (s._replace(time=s.time + part.shift, rms=s.rms * factor) for s in own)
            yield from (sample for sample in own if sample.time > last)
            last = max(last, part.last)

    more = f" and {len(parts) - 1:,} more" if len(parts) > 1 else ""
    source = f"{parts[0].path.name}{more}"
    return importing.Series(name, unit, length, parts[0].first, latest.last, source), samples()


def _shared(name: str, earlier: _Part, later: _Part) -> int:
    """How many readings of the later one are in the earlier one too."""
    if later.first > earlier.last:
        return 0
    old, new = (part.trend.series(part.series) for part in (earlier, later))
    count = int(new.time.searchsorted(old.time[-1], "right"))
    places = old.time.searchsorted(new.time[:count])
    is_same = np.array_equal(old.time[places], new.time[:count])
    if not (is_same and np.allclose(old.rms[places], new.rms[:count], rtol=1e-3, atol=0)):
        raise InputError(
            f"{earlier.path.name} and {later.path.name} both have readings for {name} at the same "
            "time, and these differ. If they are two sensors, import each under its own --bench"
        )
    return count


def _doubts(path: Path, trend: TrendFile, settings: Settings) -> Iterator[str]:
    """Those that `replay` would have about the file's layout."""
    if doubt := other_series(path, trend):
        yield doubt
    if trend.passed_over:
        played = {series: Playback(series, trend, series, settings) for series in trend.channels}
        for playback in played.values():
            deque(playback.readings(), maxlen=0)
        yield from (f"{path.name}: {text}" for text in hidden_alarms(trend, played, settings))


def _state(stored: channels.StoredChannel) -> str:
    reading, overview = stored.reading, stored.overview
    is_learning = reading.status in ("run_in", "learning")
    said = [f"{overview['progress']:.0%} learnt" if is_learning else reading.status]
    said += filter(None, [level_name(reading.level)])
    return ", ".join(said)
