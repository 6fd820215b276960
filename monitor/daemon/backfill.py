"""Sends the history from before an InfluxDB was set, or before a renaming, a part at a time."""

import json
from itertools import islice

from monitor.daemon.work import LOADING, Job, Work
from monitor.messages.points import record_points, sample_points, tag_set
from monitor.store import channels, outboxes, records, samples
from monitor.store.writer import Store
from monitor.times import FOREVER

STEP_ROWS = 2000


def backfill(store: Store, queue: Work) -> Job:
    db = store.db
    # No faster than InfluxDB takes it, or the outbox would double the store.
    while (unqueued := channels.first_unqueued(db)) and not _is_full(store):
        number, (bench, channel), start = unqueued
        tags = tag_set(bench=bench, channel=channel)
        part = list(islice(samples.history(db, number, start), STEP_ROWS))
        for reading, rpm, _, features in part:
            store.points += sample_points(tags, reading, rpm, json.loads(features or "{}"))
        rest = part[-1][0].time + 1 if len(part) == STEP_ROWS else None
        for kind, time, body in records.between(db, number, start, rest or FOREVER):
            store.points += record_points(kind, tags, body, time)
        channels.note_queued_before(db, number, rest)
        queue.effort += LOADING + len(part) // 2
        yield


def _is_full(store: Store) -> bool:
    return outboxes.backlog(store.db).unsent_points + len(store.points) > 5 * STEP_ROWS
