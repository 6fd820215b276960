"""The life tests in the store."""

import difflib
import json
import sqlite3
from functools import lru_cache
from typing import Any

from monitor.errors import InputError
from monitor.lifetests.record import LifeTest, Mounted
from monitor.messages.details import Details
from monitor.times import Span


@lru_cache(maxsize=1024)  # each channel of a bench asks for the same ones
def from_row(row: tuple[Any, ...]) -> LifeTest:
    number, name, bench, started, finished, details, specimens, imported, stops, void = row
    return LifeTest(
        number,
        name,
        bench,
        started,
        finished,
        Details.model_validate_json(details),
        tuple(Mounted(*each) for each in json.loads(specimens)),
        bool(imported),
        tuple(Span(*each) for each in json.loads(stops)),
        bool(void),
    )


def as_row(test: LifeTest) -> tuple[Any, ...]:
    texts = {
        "id": test.id or None,
        "details": test.details.model_dump_json(exclude_none=True),
        "specimens": json.dumps(test.specimens),
        "stops": json.dumps(test.stops),
    }
    return tuple((test._asdict() | texts).values())


def _tests(db: sqlite3.Connection, where: str = "1", *values: object) -> list[LifeTest]:
    rows = db.execute(f"SELECT * FROM life_tests WHERE {where} ORDER BY started, id", values)
    return [from_row(row) for row in rows]


def oldest_first(db: sqlite3.Connection, with_void: bool = False) -> list[LifeTest]:
    return _tests(db, "? OR NOT void", with_void)


def run_on(db: sqlite3.Connection, site: str, with_void: bool = False) -> list[LifeTest]:
    """Oldest first."""
    return _tests(db, "iif(imported, '/' || id, bench) = ? AND (? OR NOT void)", site, with_void)


def with_id(db: sqlite3.Connection, number: int) -> LifeTest:
    return _tests(db, "id = ?", number)[0]


def named(db: sqlite3.Connection, name: str) -> LifeTest:
    """A void test leaves its name free. It is meant only where no other has taken that."""
    if namesakes := _tests(db, "name = ?", name):
        return max(namesakes, key=lambda test: (not test.void, test.id))
    close = difflib.get_close_matches(name, [test.name for test in _tests(db)], n=1)
    remedy = f"did you mean {close[0]!r}?" if close else "`bearing-monitor test list` lists them"
    raise InputError(f"there is no test {name!r}: {remedy}")


def save(db: sqlite3.Connection, test: LifeTest) -> LifeTest:
    """A new one has the id 0."""
    row = as_row(test)
    saved = db.execute(f"REPLACE INTO life_tests VALUES ({', '.join('?' * len(row))})", row)
    return test._replace(id=saved.lastrowid or test.id)
