"""The engines' states, now and in the past.

An engine is its last checkpoint and the samples after it, which are fed again. Older checkpoints
are kept for regrading, further apart the older they are, so that going back by some time costs
about twice that time's samples. The first lies before all samples, until retention moves it.

A checkpoint that has a time is what the history gives with the samples up to that time, and the
entries before it. One that has none serves only as the last.
"""

import json
import sqlite3
from collections.abc import Sequence

from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.records import Sample
from monitor.store import samples
from monitor.times import DAY, FOREVER

REACH = 14 * DAY
"""How late a sample may come, and still have its channel graded anew."""


def spare(times: Sequence[int]) -> list[int]:
    """The places of those among these rising times that can be done without."""
    dropped, newer = [], times[-1]
    for place in range(len(times) - 2, 0, -1):
        if newer - times[place - 1] <= 2 * (times[-1] - newer) or times[place] == newer:
            dropped.append(place)
        else:
            newer = times[place]
    return dropped


def state_of(engine: Channel) -> str:
    return json.dumps(engine.state())


def save(db: sqlite3.Connection, channel: int, state: str, time: int | None) -> None:
    query = "SELECT id, time FROM checkpoints WHERE channel = ? ORDER BY time, id"
    rows = db.execute(query, (channel,)).fetchall()
    gone = [number for number, when in rows if when is None]
    timed = rows[len(gone) :]
    if time is not None:
        times = [*(when for _, when in timed), time]
        gone += [timed[place][0] for place in spare(times)]
    db.executemany("DELETE FROM checkpoints WHERE id = ?", [(number,) for number in gone])
    db.execute("INSERT INTO checkpoints VALUES (NULL, ?, ?, ?)", (channel, time, state))


def engine_and_tail(db: sqlite3.Connection, channel: int) -> tuple[Channel, list[Sample]]:
    """The engine at its last checkpoint, and the samples that it has yet to be fed."""
    query = "SELECT state FROM checkpoints WHERE channel = ? ORDER BY id DESC LIMIT 1"
    (state,) = db.execute(query, (channel,)).fetchone()
    engine = Channel.restore(json.loads(state))
    after = -FOREVER if engine.last_time is None else engine.last_time
    return engine, samples.fed_after(db, channel, after)


def present_engine(db: sqlite3.Connection, channel: int) -> Channel:
    """A copy as of the latest sample, for a reader. The daemon's own belongs to its main thread."""
    db.execute("BEGIN")
    engine, tail = engine_and_tail(db, channel)
    db.execute("COMMIT")
    for _ in play(engine, tail):
        pass
    return engine


def last_before(db: sqlite3.Connection, channel: int, time: int) -> tuple[int, Channel] | None:
    query = "SELECT time, state FROM checkpoints WHERE channel = ? AND time < ? ORDER BY time DESC"
    row = db.execute(f"{query} LIMIT 1", (channel, time)).fetchone()
    return (row[0], Channel.restore(json.loads(row[1]))) if row else None


def extent(db: sqlite3.Connection, channel: int) -> tuple[int, int] | None:
    """The first and the last time from which a regrading can start."""
    query = "SELECT min(time), max(time) FROM checkpoints WHERE channel = ?"
    first, last = db.execute(query, (channel,)).fetchone()
    return None if first is None else (first, last)


def recent_from(db: sqlite3.Connection, channel: int) -> int | None:
    """The time of the checkpoint from which all within REACH can be graded anew."""
    if (times := extent(db, channel)) is None:
        return None
    query = "SELECT coalesce(max(time), ?) FROM checkpoints WHERE channel = ? AND time < ?"
    return int(db.execute(query, (times[0], channel, times[1] - REACH)).fetchone()[0])


def outdate(db: sqlite3.Connection, channel: int, time: int) -> None:
    """The history has changed from this time on."""
    query = "UPDATE checkpoints SET time = NULL WHERE channel = ? AND time >= ?"
    db.execute(query, (channel, time))


def move_first(db: sqlite3.Connection, channel: int, old: int, new: int, state: str) -> None:
    """Replace the checkpoint at `old` by a later one, and drop those before it."""
    db.execute("DELETE FROM checkpoints WHERE channel = ? AND time < ?", (channel, old))
    change = "UPDATE checkpoints SET time = ?, state = ? WHERE channel = ? AND time = ?"
    db.execute(change, (new, state, channel, old))
