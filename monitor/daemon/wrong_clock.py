"""Puts a channel's time right after a clock was ahead. Its baseline and its alarms stay.

Both functions are called inside a transaction.
"""

from functools import partial

import structlog

from monitor.daemon import life_testing
from monitor.daemon.calendar import TOLERANCE
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.language import _
from monitor.store import channels, checkpoints, entries, samples
from monitor.times import FOREVER

log = structlog.get_logger()


def set_aside(plant: Plant, live: LiveChannel, now: int, next_time: int) -> None:
    """Its latest samples lie in the future. This comes before the one at `next_time` is taken."""
    db, number, engine = plant.db, live.id, live.engine
    plant.regrading.abandon(live)
    count = samples.set_aside_after(db, number, now + TOLERANCE)
    latest = max(samples.extent(db, number, -FOREVER, FOREVER), default=next_time - 1)
    engine.set_clock_back(latest)
    live.last_time = latest
    live.call_for_checkpoint()
    channels.note_revision(db, number)
    plant.journal.forecast(live, None)
    # Those samples were real, whatever their dates. They are left out of the engine only where
    # that costs neither the most of what it has learnt, nor an alarm.
    was_the_most = samples.count(db, number, -FOREVER, latest, count + 1) <= count
    if was_the_most or engine.alarms or not plant.regrading.reaches(live, latest + 1):
        # It starts afresh from the engine as it is: after every entry, before the next sample.
        start = max(latest, next_time - 1)
        _pull_back(plant, live, start - 1)
        checkpoints.outdate(db, number, -FOREVER)
        checkpoints.save(db, number, checkpoints.state_of(engine), start)
        live.note(regrade_from=None, whole_from=start + 1)
        live.last_entry = max(live.last_entry, start)
    else:
        _pull_back(plant, live, latest)
        plant.regrading.ask(live, latest + 1)
    text = _(
        "The clock was ahead, so the samples dated in the future had to be set aside: {count:,}. "
        "`export --what set-aside` has them.",
        count=count,
    )
    live.remark(text, min(now, next_time))
    plant.store.after_commit(partial(log.warning, text, channel=live.name))


def redate_entries(plant: Plant, live: LiveChannel, now: int) -> None:
    """Its latest entries lie in the future, by a clock that its gateway now agrees with."""
    life_testing.redate(plant, live.key[0], now)
    plant.regrading.abandon(live)
    place = max(now, live.last_time or 0)
    _pull_back(plant, live, place)
    plant.grading.follow_tests(live)
    plant.grading.note_change(live, place + 1, at_once=True)


def _pull_back(plant: Plant, live: LiveChannel, time: int) -> None:
    entries.pull_back(plant.db, live.id, time)
    channels.pull_back(plant.db, live.id, time)
    plant.roster.read_places(live)
