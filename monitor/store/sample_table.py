"""Stored samples as the table that `export` prints and the page downloads."""

import json
import sqlite3
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from monitor.messages.outgoing import level_name
from monitor.store import samples
from monitor.times import format_time

_FIRST_COLUMNS = (
    *("time", "rms", "rpm", "running", "unit", "status", "variation_probability"),
    *("pmr", "pmrr", "level", "lower", "upper", "baseline"),
)


class Source(NamedTuple):
    """A channel, under the name that its rows are to have."""

    id: int
    name: str
    unit: str | None


def header_and_rows(
    db: sqlite3.Connection,
    sources: Sequence[Source],
    first: int,
    last: int,
    set_aside: bool = False,
    stops: Container[tuple[int, int]] = (),
) -> tuple[list[str], Iterator[list[object]]]:
    """With several channels, the last column names each row's.

    `stops` has the channel and time of each sample that is to be written as not running.
    """
    features = list(
        dict.fromkeys(name for source in sources for name in samples.feature_names(db, source.id))
    )
    last_columns = ("ratio", "channel") if len(sources) > 1 else ("ratio",)
    taken = _FIRST_COLUMNS + last_columns
    feature_columns = [f"feature_{name}" if name in taken else name for name in features]
    history = samples.those_set_aside if set_aside else samples.history
    rows: Iterator[list[object]] = (
        [
            *(format_time(r.time), r.rms, rpm, 0 if (source.id, r.time) in stops else running),
            *(source.unit, r.status or "late"),
            *(r.variation_probability, r.pmr, r.pmrr, level_name(r.level)),
            *(r.lower, r.upper, r.baseline, *map(json.loads(measured or "{}").get, features)),
            *(r.ratio, source.name)[: len(last_columns)],
        ]
        for source in sources
        for r, rpm, running, measured in history(db, source.id, first, last)
    )
    return [*_FIRST_COLUMNS, *feature_columns, *last_columns], rows
