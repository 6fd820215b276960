"""Gives a channel another name, inside a transaction."""

from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.errors import InputError
from monitor.language import _, paragraph
from monitor.lifetests import membership
from monitor.store import channels, checkpoints, episodes, samples
from monitor.store.channels import Key
from monitor.times import FOREVER
from monitor.units import unit_factor

# Samples that two names of one sensor may share, while a gateway is changed over.
MOST_OVERLAP = 10


def rename(plant: Plant, live: LiveChannel, key: Key, now: int) -> str:
    """A channel that already has the new name is taken to be the same bearing, seen later."""
    db, old, new = plant.db, live.name, "/".join(key)
    if key == live.key:
        raise InputError(_("that is its name already"))
    # Before any change, so that settings which clash refuse it.
    differ = plant.roster.parameters(new, live.unit) != live.engine.parameters
    if other := plant.named(key):
        factor = _check_successor(plant, live, other)
    else:
        channels.refuse_taken(db, key)
    if any(each and plant.regrading.is_importing(each) for each in (live, other)):
        raise InputError(_("past readings are being imported into it: try again afterwards"))

    first = samples.extent(db, live.id, -FOREVER, FOREVER)[0]
    moved = max(live.last_time or 0, now)
    if key[0] != live.key[0]:
        moved = membership.time_of_move(db, live.id, key[0], moved)
    settings_from = live.present
    plant.ledger.settle(live)
    plant.ledger.withdraw(live, _("Renamed to {name}.", name=new))
    plant.journal.withdraw_state(live)
    for kind in live.alarms:
        plant.book.restate(live, kind, _("It was {name} before.", name=old))
    if other:
        later = samples.extent(db, other.id, -FOREVER, FOREVER)[0]
        if later > first:
            moved, settings_from = min(moved, later - 1), later - 1
        _merge(plant, other, live, factor, now)
        live.hear_from(later)
        plant.grading.note_change(live, later, at_once=True)
    membership.note_former_name(db, live.id, *live.key, moved)
    plant.roster.rename(live, key)
    plant.grading.follow_settings(live, now, settings_from)
    plant.grading.follow_tests(live)
    channels.note_unqueued(db, live.id, first)
    live.unsettled = True

    said = [_("renamed to {name}", name=new)]
    if other:
        said = [_("renamed to {name}, whose samples are now graded by its baseline", name=new)]
    if differ:
        said.append(_("Other settings apply under that name: check the [channels] tables."))
    return paragraph(*said, between="\n")


def _merge(plant: Plant, other: LiveChannel, live: LiveChannel, factor: float, now: int) -> None:
    """Listeners go on knowing what they knew under the new name, until the regrading is done."""
    plant.book.end_shelving(other, plant.clocks.steady)
    for kind, known in other.alarms.items():
        if kind in live.alarms:
            episodes.close(plant.db, known.episode, now, dealt_with=True)
        else:
            live.alarms[kind] = known
    if (other.last_time or 0) > (live.last_time or 0):
        live.last_time, live.heard = other.last_time, other.heard
        live.last_rms = other.last_rms and factor * other.last_rms
        live.note(on_time=other.notes.on_time, clock_offset=other.notes.clock_offset)
    plant.regrading.abandon(live)
    plant.regrading.abandon(other)
    plant.roster.remove(other)
    channels.merge(plant.db, other.id, live.id, factor)


def _check_successor(plant: Plant, live: LiveChannel, other: LiveChannel) -> float:
    """The factor from its unit, if it can be the same sensor."""
    start, end = samples.extent(plant.db, other.id, -FOREVER, FOREVER)
    if samples.count(plant.db, live.id, start, end, MOST_OVERLAP + 1) > MOST_OVERLAP:
        raise InputError(
            _(
                "{name} has been sending at the same time, so it is another sensor: rename it "
                "first, or choose another name",
                name=other.name,
            )
        )
    if checkpoints.extent(plant.db, live.id) is None:
        raise InputError(_("it has no checkpoint to grade the new name's samples from"))
    return unit_factor(other.unit, live.unit) if other.unit and live.unit else 1
