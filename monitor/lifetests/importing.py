"""Brings a past life test in, on channels of its own that no daemon watches.

The command line puts the test into parcels of plain data. Whoever holds the store takes them in,
one at a time, and after an interruption carries on where it was.
"""

import sqlite3
from collections.abc import Generator, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.parameters import Parameters
from monitor.engine.records import Sample, Step
from monitor.lifetests import membership, tables
from monitor.lifetests.consistency import check_tests
from monitor.lifetests.record import LifeTest
from monitor.store import channels, checkpoints, commands, entries, samples
from monitor.times import FOREVER

PARCEL_SAMPLES = 1000

Parcel = dict[str, Any]
Series = tuple[Parameters, Iterable[Sample]]


def parcels(test: LifeTest, series: Mapping[str, Series], change: Parcel) -> Iterator[Parcel]:
    """`change` is what goes on the test's record."""
    yield {"test": tables.as_row(test), "change": change}
    for name, (parameters, whole) in series.items():
        stream = (sample[:4] for sample in whole)
        while part := list(islice(stream, PARCEL_SAMPLES)):
            yield {"channel": name, "parameters": parameters.model_dump(), "samples": part}


def take_in(
    db: sqlite3.Connection, key: str, given: Iterator[Parcel]
) -> Generator[int, None, None]:
    """Yields how many samples each step took. `key` tells this import from any other."""
    head = next(given)
    test = tables.from_row(tuple(head["test"]))._replace(id=0)
    if begun := commands.earlier(db, key, key, None):
        test = tables.with_id(db, begun.body["test"])
    else:
        check_tests([*tables.oldest_first(db), test], None)
        test = tables.save(db, test)
        commands.add(db, key, key, head["change"] | {"test": test.id}, test=test.id)
    numbers = {member.name: member.id for member in membership.of_test(db, test)}
    for parcel in given:
        name = parcel["channel"]
        if name not in numbers:
            numbers[name] = _create(db, test, name, Parameters(**parcel["parameters"]))
        _grade(db, numbers[name], [Sample(*each) for each in parcel["samples"]])
        yield len(parcel["samples"])


def _create(db: sqlite3.Connection, test: LifeTest, name: str, parameters: Parameters) -> int:
    number = channels.add(db, (test.bench, f"{name} (test {test.id})"), parameters.unit)
    channels.set_notes(db, number, channels.Notes(retired=True))
    membership.note_former_name(db, number, test.site, name, FOREVER)
    entries.set_first_settings(db, number, parameters)
    checkpoints.save(db, number, checkpoints.state_of(Channel(parameters)), None)
    return number


def _grade(db: sqlite3.Connection, number: int, part: list[Sample]) -> None:
    engine, _ = checkpoints.engine_and_tail(db, number)
    fresh = [each for each in part if engine.last_time is None or each.time > engine.last_time]
    for sample, (_, step) in zip(fresh, play(engine, fresh), strict=True):
        assert isinstance(step, Step)
        samples.add(db, number, sample, step.reading)
    checkpoints.save(db, number, checkpoints.state_of(engine), None)
    ended = engine.overview()._replace(alarms=(), between_tests=True)
    channels.set_overview(db, number, ended._asdict() | {"shelved_until": None})
