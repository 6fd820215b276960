"""Brings past readings into a bench's channels, one channel after another.

The command line has put them into parcels of plain data. A channel is graded anew with them, as it
is for late samples. The alarms that this finds are history, but for those that still stand.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

from monitor import clock
from monitor.daemon import work
from monitor.daemon.life_testing import about_alarms
from monitor.daemon.missed import Missed
from monitor.daemon.past_readings import PastReadings
from monitor.daemon.plant import Plant
from monitor.daemon.retention import horizon
from monitor.daemon.roster import LiveChannel
from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.records import Sample, Step
from monitor.errors import InputError
from monitor.language import N_, _, paragraph
from monitor.lifetests import membership
from monitor.store import channels, checkpoints, commands, samples
from monitor.store.episodes import Standing
from monitor.times import FOREVER, show_time
from monitor.units import unit_factor

PARCEL_SAMPLES = 1000

Parcel = dict[str, Any]


class Series(NamedTuple):
    """What is known of one channel's readings before any has been looked at."""

    channel: str
    unit: str | None
    length: int
    first: int
    last: int
    source: str


def parcels(
    bench: str, by: str | None, series: Sequence[tuple[Series, Iterable[Sample]]]
) -> Iterator[Parcel]:
    yield {"bench": bench, "by": by, "series": [each for each, _samples in series]}
    for each, whole in series:
        stream = iter(whole)
        while part := list(islice(stream, PARCEL_SAMPLES)):
            times, rms, rpm, running = list(zip(*part, strict=True))[:4]
            yield {"channel": each.channel, "columns": [times, rms, rpm, running]}


def take_in(
    plant: Plant,
    key: str,
    given: Iterator[Parcel],
    tell: Callable[[float], None],
    is_cancelled: Callable[[], bool],
) -> Generator[None, None, dict[str, str]]:
    """Returns what became of each channel's readings. `key` tells this import from any other.

    After an interruption it carries on with the channel that it was at. Once cancelled, it
    begins no further one.
    """
    head = next(given)
    bench, wanted = head["bench"], [Series(*each) for each in head["series"]]
    _check(plant, bench, wanted)
    total, done, answers = sum(series.length for series in wanted), 0, {}

    def unpacked(own: Iterable[Parcel], factor: float) -> Iterator[list[Sample]]:
        nonlocal done
        for parcel in own:
            times, rms, rpm, running = parcel["columns"]
            tell((done := done + len(times)) / total)
            yield list(map(Sample, times, [factor * value for value in rms], rpm, running))

    groups = groupby(given, lambda parcel: parcel["channel"])
    for series, (_name, own) in zip(wanted, groups, strict=True):
        name = f"{bench}/{series.channel}"
        if earlier := commands.earlier(plant.db, key, name, None):
            answers[name] = earlier.body["message"]
            for _part in unpacked(own, 1):
                plant.work.effort += work.STEP // 5
                yield
            continue
        begun = plant.named((bench, series.channel))
        if is_cancelled() and not (begun and begun.notes.importing_until):
            break
        readings = PastReadings(unpacked(own, _factor(plant, bench, series)))
        live, account = yield from _bring_in(plant, bench, series, readings)
        entry = {"time": clock.now(), "action": "import", "by": head["by"], "note": None}
        entry |= {"ok": True, "message": account}
        answers[name] = N_(account)
        commands.add(plant.db, key, name, entry, channel=live.id)
    return answers


def _check(plant: Plant, bench: str, wanted: Sequence[Series]) -> None:
    """Before anything is changed."""
    new = [each for each in wanted if (bench, each.channel) not in plant.roster.ids]
    if len(plant.roster) + len(new) > (most := plant.settings.store.max_channels):
        raise InputError(f"{len(new):,} new channels would exceed store.max_channels = {most}")
    for series in new:
        channels.refuse_taken(plant.db, (bench, series.channel))
    for series in wanted:
        _factor(plant, bench, series)


def _unit(plant: Plant, bench: str, series: Series) -> str | None:
    if number := plant.roster.ids.get((bench, series.channel)):
        return channels.with_id(plant.db, number).unit
    return plant.roster.configured_unit(f"{bench}/{series.channel}") or series.unit


def _factor(plant: Plant, bench: str, series: Series) -> float:
    unit = _unit(plant, bench, series)
    try:
        return unit_factor(series.unit, unit) if series.unit and unit else 1
    except InputError as error:
        raise InputError(
            f"{bench}/{series.channel} is in {unit}, and {series.source} in {series.unit}: {error}"
        ) from None


def _bring_in(
    plant: Plant, bench: str, series: Series, readings: PastReadings
) -> Generator[None, None, tuple[LiveChannel, str]]:
    key = bench, series.channel
    if (live := plant.named(key)) and live.notes.importing_until is None:
        yield from plant.regrading.merge(live, PastReadings())  # what late samples show is news
    live = plant.named(key) or _create(plant, bench, series, readings)
    standing, was_interrupted = _standing(live), not _begin(plant, live, series)
    unlearnt = 0
    for first in readings.upcoming(1):
        plant.grading.make_room_before(live, first.time)
        unlearnt = yield from _grade_apart(plant, live, readings)
    yield from plant.regrading.merge(live, readings)
    live.note(importing_until=None)
    said = [
        *_account(plant, live, series, readings, unlearnt),
        *about_alarms(standing, _standing(live)),
    ]
    if was_interrupted and readings.repeated:
        said.append(
            _("It was interrupted, so those that it had brought in count as already there.")
        )
    return live, paragraph(*said)


def _standing(live: LiveChannel) -> Standing:
    return [(live.key[1], kind, known.alarm.event.level) for kind, known in live.alarms.items()]


def _create(plant: Plant, bench: str, series: Series, readings: PastReadings) -> LiveChannel:
    """A channel is never without a sample. The engine in use will have it with all the others."""
    live = plant.create((bench, series.channel), _unit(plant, bench, series))
    _begin(plant, live, series)
    (first,) = readings.take(readings.upcoming(1)[0].time, {})
    plant.journal.past(live, [(first, Channel(live.engine.parameters).feed(first))])
    live.note(regrade_from=first.time)
    return live


def _begin(plant: Plant, live: LiveChannel, series: Series) -> bool:
    """False if it had been begun before."""
    if series.last > (live.last_time or 0):
        live.heard = plant.clocks.listened
        plant.roster.set_retired(live, False)
    if live.notes.importing_until is not None:
        return False
    last, changed_from = max(series.last, live.last_time or 0), live.notes.regrade_from or FOREVER
    live.note(importing_until=series.last, quiet_until=min(last, changed_from - 1))
    return True


def _grade_apart(plant: Plant, live: LiveChannel, readings: PastReadings) -> work.Counting:
    """Those from before the first checkpoint, which holds what was learnt from samples now gone.

    That must not be lost, so an engine of their own grades them. Returns how many there were.
    """
    db, count = plant.db, 0
    first = min(checkpoints.extent(db, live.id) or [FOREVER])
    engine = Channel(live.engine.parameters)
    missed = Missed(db, live.id, engine, is_history=lambda _place: True)
    while part := [each for each in readings.upcoming(work.STEP) if each.time <= first]:
        end = part[-1].time
        stored = {
            each.time: each.rms for each in samples.between(db, live.id, part[0].time, end, -1)
        }
        fresh, graded = {each.time for each in readings.take(end, stored)}, []
        for sample, (place, step) in zip(part, play(engine, part), strict=True):
            assert isinstance(step, Step)
            for event in step.events:
                missed.see(place, event)
            if place in fresh:
                graded.append((sample, step))
        plant.journal.past(live, graded)
        plant.work.effort, count = plant.work.effort + len(part) + len(stored), count + len(graded)
        yield
        plant.channel(live.id)
    readings.alarms += plant.book.file_away(live, missed.changes(), engine.last_time or 0)
    if count:
        channels.note_revision(db, live.id)
    return count


def _account(
    plant: Plant, live: LiveChannel, series: Series, readings: PastReadings, unlearnt: int
) -> Iterator[str]:
    settings = plant.settings
    first, last = (show_time(time, settings.zone) for time in (series.first, series.last))
    yield _(
        "Readings imported from {files}: {count:,}, between {first} and {last}.",
        files=series.source,
        count=series.length - readings.repeated,
        first=first,
        last=last,
    )
    if count := readings.repeated:
        yield _("Already there: {count:,}.", count=count)
    if count := readings.differing:
        yield _(
            "The file gives {count:,} of those another value; the stored one stays.", count=count
        )
    if live.unit and not series.unit:
        yield _("The file names no unit, so its values were taken as {unit}.", unit=live.unit)
    elif series.unit and not live.unit:
        yield _("The channel has no unit, so its values were taken as {unit}.", unit=series.unit)
    if count := readings.alarms:
        yield _("Alarms added to its history: {count:,}.", count=count)
    if unlearnt:
        yield _(
            "Graded but not learnt: {count:,}, as they are older than samples that have been "
            "removed since.",
            count=unlearnt,
        )
    for member in membership.of_channel(plant.db, live.id):
        if member.start <= series.last and series.first <= member.end:
            yield _(
                "Some lie in the life test {test}, and count for its hours.", test=member.test.name
            )
    oldest = horizon(settings, live.last_time or 0, clock.now())
    if series.first < oldest:
        time = show_time(oldest, settings.zone)
        yield _("store.retention_days will drop those before {time} within the hour.", time=time)
        yield (
            _("InfluxDB keeps them.") if settings.influx else _("No InfluxDB is set to keep them.")
        )
