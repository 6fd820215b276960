"""Removes old samples, and gives their space back to the disk."""

from collections.abc import Callable
from functools import partial

import structlog

from monitor.daemon import work
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.engine.history import play
from monitor.lifetests import membership
from monitor.settings import Settings
from monitor.store import channels, checkpoints, entries, records, samples, schema
from monitor.times import DAY, FOREVER

DEFAULT_RETENTION_DAYS = 400
ROWS_A_SAMPLE = 5
"""So many rows are removed for the effort of grading one sample."""

log = structlog.get_logger()


def horizon(settings: Settings, latest: int, now: int) -> int:
    """The time before which a channel's samples are not kept here.

    It counts from the earlier of the clock and the latest sample, so that neither a wrong clock
    nor a long rest erases a history. With no InfluxDB the store is the only copy, and by default
    keeps everything.
    """
    days = settings.store.retention_days or (DEFAULT_RETENTION_DAYS if settings.influx else None)
    return min(latest, now) - round(min(days * DAY, FOREVER)) if days else -FOREVER


def prune(plant: Plant, now: int) -> work.Job:
    """One pass over all channels. The outbox has its own copy of what is unsent."""
    db, unsent = plant.db, 0
    for number in list(plant.roster.ids.values()):
        yield
        plant.work.effort += work.CHANNEL
        live = plant.roster.loaded.get(number) or plant.channel(number)
        if live is None or (recent := checkpoints.recent_from(db, number)) is None:
            continue
        yield from _remove(plant, partial(samples.remove_evidence_before, db, number, recent))
        unqueued = channels.is_unqueued(db, number)
        if not (unqueued and plant.settings.influx):
            removed = yield from _prune_samples(plant, live, now)
            unsent += removed if unqueued else 0
    while pages := schema.give_space_back(db, work.STEP // 2):
        plant.work.effort += 2 * pages
        yield
    if unsent:
        text = "store.retention_days removed samples that no InfluxDB holds"
        plant.store.after_commit(partial(log.warning, text, samples=unsent))


def _prune_samples(plant: Plant, live: LiveChannel, now: int) -> work.Counting:
    db, oldest = plant.db, horizon(plant.settings, live.last_time or now, now)
    if not samples.count(db, live.id, live.notes.whole_from, oldest - 1, 1):
        return 0
    while _move_first_checkpoint(plant, live, oldest):
        yield
    extent = checkpoints.extent(db, live.id)
    if extent is None or plant.channel(live.id) is not live:
        return 0
    # The samples after a checkpoint are needed with it, and those of a life test are kept.
    oldest, removed = min(oldest, extent[0] + 1, live.last_time or 0), 0
    after = -FOREVER
    members = membership.of_channel(db, live.id, with_void=True)
    # A void test may be brought back. But one that was never finished would keep all.
    for member in [*(m for m in members if m.test.finished or not m.test.void), None]:
        before = min(oldest, member.start) if member else oldest
        if gone := samples.extent(db, live.id, after + 1, before - 1):
            live.note(whole_from=max(live.notes.whole_from, gone[-1] + 1))
            plant.roster.touch(live)
        removed += yield from _remove(
            plant, partial(samples.remove_between, db, live.id, after, before)
        )
        yield from _remove(plant, partial(records.remove_routine, db, live.id, after, before))
        after = max(after, member.end) if member else after
    return removed


def _move_first_checkpoint(plant: Plant, live: LiveChannel, oldest: int) -> bool:
    """A step towards the horizon, so that all that is kept can be graded anew. False once there."""
    db = plant.db
    first, last = checkpoints.extent(db, live.id) or (FOREVER, FOREVER)
    if live.notes.regrade_from is not None or first >= oldest - 1:
        return False
    start, engine = checkpoints.last_before(db, live.id, oldest) or (first, live.engine)
    stretch = samples.between(db, live.id, start + 1, oldest - 1, work.STEP)
    end = stretch[-1].time if stretch else start
    for _ in play(engine, stretch, entries.between(db, live.id, start, end)):
        plant.work.effort += 1
    if start == last and plant.channel(live.id):  # it may be the one that the engine starts from
        live.call_for_checkpoint()
    checkpoints.move_first(db, live.id, start, end, checkpoints.state_of(engine))
    plant.work.effort += 2 * work.LOADING
    return len(stretch) == work.STEP


def _remove(plant: Plant, some: Callable[[int], int]) -> work.Counting:
    """Returns how many rows went."""
    removed = 0
    while count := some(ROWS_A_SAMPLE * work.STEP):
        removed += count
        plant.work.effort += count // ROWS_A_SAMPLE
        yield
    return removed
