"""The life tests in the store."""

import difflib
import json
import sqlite3
from functools import lru_cache
from typing import Any

from monitor.errors import InputError
from monitor.lifetests.record import LifeTest, Mounted
from monitor.messages.details import Details


@lru_cache(maxsize=1024)  # each channel of a bench asks for the same ones
def from_row(row: tuple[Any, ...]) -> LifeTest:
    *plain, details, specimens, imported = row
    mounted = tuple(Mounted(*each) for each in json.loads(specimens))
    return LifeTest._make((*plain, Details.model_validate_json(details), mounted, bool(imported)))


def as_row(test: LifeTest) -> tuple[Any, ...]:
    details, specimens = test.details.model_dump_json(exclude_none=True), json.dumps(test.specimens)
    return test.id or None, *test[1:5], details, specimens, test.imported


def _tests(db: sqlite3.Connection, where: str = "1", *values: object) -> list[LifeTest]:
    rows = db.execute(f"SELECT * FROM life_tests WHERE {where} ORDER BY started, id", values)
    return [from_row(row) for row in rows]


def oldest_first(db: sqlite3.Connection) -> list[LifeTest]:
    return _tests(db)


def run_on(db: sqlite3.Connection, site: str) -> list[LifeTest]:
    """Oldest first."""
    return _tests(db, "iif(imported, '/' || id, bench) = ?", site)


def with_id(db: sqlite3.Connection, number: int) -> LifeTest:
    return _tests(db, "id = ?", number)[0]


def named(db: sqlite3.Connection, name: str) -> LifeTest:
    for test in _tests(db, "name = ?", name):
        return test
    close = difflib.get_close_matches(name, [test.name for test in _tests(db)], n=1)
    remedy = f"did you mean {close[0]!r}?" if close else "`bearing-monitor test list` lists them"
    raise InputError(f"there is no test {name!r}: {remedy}")


def save(db: sqlite3.Connection, test: LifeTest) -> LifeTest:
    """A new one has the id 0."""
    saved = db.execute("REPLACE INTO life_tests VALUES (?, ?, ?, ?, ?, ?, ?, ?)", as_row(test))
    return test._replace(id=saved.lastrowid or test.id)
