"""What the page shows of life tests."""

import sqlite3
import time
from typing import NamedTuple

from monitor.lifetests import hours, membership, results, tables
from monitor.lifetests.record import Hours, LifeTest
from monitor.method.fault_orders import PART_NAMES
from monitor.store import channels, ranking, samples
from monitor.times import FOREVER
from monitor.web.fleet import Body

PAST_ROWS = 20
# New samples are counted only after this many times what the last count took, or these seconds.
_REST = 200
_LONGEST_REST = 120.0


class _Counted(NamedTuple):
    span: tuple[int, int]
    samples: object
    good_until: float
    hours: Hours


class HourMeter:
    """Running hours. Counting them reads every sample of the test, so they are kept."""

    def __init__(self) -> None:
        self._kept: dict[int, _Counted] = {}

    def read(self, db: sqlite3.Connection, test: LifeTest) -> Hours:
        kept = self._kept.get(test.id)
        kept = kept if kept and kept.span == test.span else None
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
        self._kept[test.id] = _Counted(test.span, seen, time.monotonic() + rest, counted)
        return counted


def _shown(
    db: sqlite3.Connection, test: LifeTest, earlier: list[LifeTest], meter: HourMeter
) -> Body:
    own, parts = meter.read(db, test), results.parts_named(db, test)
    specimens = []
    for mounted in test.specimens:
        before = sum(
            meter.read(db, other).running
            for other in earlier
            if any(then.specimen == mounted.specimen for then in other.specimens)
        )
        # With no sensor of its own, any part that the bench has shown may be this specimen's.
        heard = {part for name, part in parts.items() if mounted.channel in (None, name)}
        offered = PART_NAMES[heard.pop()] if len(heard) == 1 else None
        specimens.append(mounted._asdict() | {"hours": before + own.running, "part": offered})
    shown = test._asdict() | {
        "details": test.details.model_dump(exclude_none=True),
        "specimens": specimens,
        "hours": own._asdict(),
    }
    if test.finished is None:
        members = membership.of_test(db, test)
        standings = ranking.of_channels(db, (member.id for member in members))
        shown["channels"] = [[each.bench, each.channel, each.condition] for each in standings]
        shown["tripped"] = results.tripped_at(db, members)
    return shown


def overview(db: sqlite3.Connection, meter: HourMeter, offset: int) -> Body:
    """The running tests, a page of the past ones, and the benches that a new one may start on."""
    tests = tables.oldest_first(db)
    running = [test for test in tests if test.finished is None]
    past = [test for test in reversed(tests) if test.finished is not None]
    benches: dict[str, list[str]] = {}
    for bench, channel in sorted(channels.ids(db).keys() - channels.retired(db)):
        benches.setdefault(bench, []).append(channel)

    def shown(some: list[LifeTest]) -> list[Body]:
        return [_shown(db, test, tests[: tests.index(test)], meter) for test in some]

    return {
        "running": shown(running),
        "past": shown(past[offset : offset + PAST_ROWS]),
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
