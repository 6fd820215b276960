"""What the page shows of life tests."""

import sqlite3
import time
from typing import NamedTuple

from monitor.json_text import Body
from monitor.lifetests import hours, membership, results, tables
from monitor.lifetests.record import Hours, LifeTest
from monitor.lifetests.specimens import earlier_tests
from monitor.method.fault_orders import PART_NAMES
from monitor.store import channels, ranking, samples
from monitor.times import FOREVER

PAST_ROWS = 20
# New samples are counted only after this many times what the last count took, or these seconds.
_REST = 200
_LONGEST_REST = 120.0


class _Counted(NamedTuple):
    extent: object
    """The test's times and its recorded stops."""
    samples: object
    good_until: float
    hours: Hours


class HourMeter:
    """Running hours. Counting them reads every sample of the test, so they are kept."""

    def __init__(self) -> None:
        self._kept: dict[int, _Counted] = {}

    def read(self, db: sqlite3.Connection, test: LifeTest) -> Hours:
        kept, extent = self._kept.get(test.id), (test.span, test.stops)
        kept = kept if kept and kept.extent == extent else None
        if kept and time.monotonic() < kept.good_until:
            return kept.hours
        began = time.thread_time()
        seen = [
            (each.id, channels.revision(db, each.id), samples.extent(db, each.id, *test.span))
            for each in membership.of_test(db, test)
        ]
        if kept and kept.samples == seen:
            return kept.hours
        counted = hours.timeline(db, test).total
        rest = min(_REST * (time.thread_time() - began), _LONGEST_REST)
        self._kept[test.id] = _Counted(extent, seen, time.monotonic() + rest, counted)
        return counted


def _entered(test: LifeTest) -> Body:
    return test._asdict() | {
        "details": test.details.model_dump(exclude_none=True),
        "specimens": [mounted._asdict() for mounted in test.specimens],
    }


def record_of(db: sqlite3.Connection, test: LifeTest) -> Body:
    """What was entered. Commands reach a void test only while no other has taken its name."""
    return _entered(test) | {"has_its_name": tables.named(db, test.name).id == test.id}


def closed_by_a_start(db: sqlite3.Connection, bench: str) -> list[Body]:
    """The bench's standing alarms but silence, and its S4s that have gone quiet."""
    closed: list[Body] = []
    for standing in ranking.of_channels(db, channels.neighbours(db, bench, -1)):
        alarms = [alarm for alarm in standing.alarms if alarm["kind"] != "no_data"]
        if standing.quiet_since:
            alarms.append({"kind": "quiet"})
        closed += [alarm | {"channel": standing.channel} for alarm in alarms]
    return closed


def _shown(db: sqlite3.Connection, test: LifeTest, tests: list[LifeTest], meter: HourMeter) -> Body:
    own, parts = meter.read(db, test), results.parts_named(db, test)
    specimens = []
    for mounted in test.specimens:
        earlier = earlier_tests(tests, test, mounted.specimen)
        before = sum(meter.read(db, other).running for other in earlier)
        # With no sensor of its own, any part that the bench has shown may be this specimen's.
        heard = {part for name, part in parts.items() if mounted.channel in (None, name)}
        offered = PART_NAMES[heard.pop()] if len(heard) == 1 else None
        specimens.append(mounted._asdict() | {"hours": before + own.running, "part": offered})
    shown = _entered(test) | {"specimens": specimens, "hours": own._asdict()}
    if test.finished is None:
        members = membership.of_test(db, test)
        standings = ranking.of_channels(db, (member.id for member in members))
        shown["channels"] = [[each.bench, each.channel, each.condition] for each in standings]
        shown["tripped"] = results.tripped_at(db, members)
    return shown


def overview(db: sqlite3.Connection, meter: HourMeter, offset: int) -> Body:
    """The running tests, a page of the past ones, the void ones, and the benches."""
    on_record = tables.oldest_first(db, with_void=True)
    tests = [test for test in on_record if not test.void]
    running = [test for test in tests if test.finished is None]
    past = [test for test in reversed(tests) if test.finished is not None]
    benches: dict[str, list[str]] = {}
    for bench, channel in sorted(channels.ids(db).keys() - channels.retired(db)):
        benches.setdefault(bench, []).append(channel)

    def shown(some: list[LifeTest]) -> list[Body]:
        return [_shown(db, test, tests, meter) for test in some]

    return {
        "running": shown(running),
        "past": shown(past[offset : offset + PAST_ROWS]),
        "void": [record_of(db, test) for test in reversed(on_record) if test.void],
        "total": len(past),
        "offset": offset,
        "rows": PAST_ROWS,
        "benches": list(benches.items()),
    }


def of_channel(db: sqlite3.Connection, meter: HourMeter, channel: int) -> Body | None:
    """The test that the channel is in now."""
    for member in membership.of_channel(db, channel):
        if member.end == FOREVER:
            return {"name": member.test.name, "hours": meter.read(db, member.test).running}
    return None
