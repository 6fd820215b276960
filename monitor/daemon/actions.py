"""What each of an operator's commands does to one channel, and the answer to it."""

from typing import NamedTuple

from monitor.daemon import renaming
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.engine import wording
from monitor.engine.history import Accept, Close, Effect, Entry, Pin, Rebaseline, Vouch
from monitor.errors import InputError
from monitor.language import _, ngettext
from monitor.language.forms import duration, ratio_text
from monitor.messages.commands import FINDINGS, Command
from monitor.names import split_name
from monitor.store import episodes, samples
from monitor.times import FOREVER, MINUTE, echo_time

MOST_PINNED = 200_000
"""Intake waits while a range is read."""


class Order(NamedTuple):
    """A command, and when it was given."""

    command: Command
    time: int
    steady: int
    """The same moment by the steady clock."""
    blind_from: int | None = None
    """If it has lain with the broker: from when its author saw nothing, by the steady clock."""

    @property
    def has_waited(self) -> bool:
        return self.blind_from is not None


def act(plant: Plant, live: LiveChannel, order: Order) -> str:
    """Inside a transaction. Raises InputError, and changes nothing, where it cannot be done."""
    command = order.command
    match command.action:
        case "acknowledge":
            return _acknowledge(plant, live, order)
        case "found":
            return _record_finding(plant, live, command)
        case "shelve":
            length = round((command.minutes or 0) * MINUTE)
            plant.book.shelve(live, order.steady, length)
            plant.end_shelving_if_due(live)
            until = echo_time(order.time + length, plant.settings.zone)
            return _("shelved until {time}", time=until) if length else _("no longer shelved")
        case "rebaseline" if command.span:
            return _pin(plant, live, order, *command.span)
        case "rebaseline":
            _change_baseline(plant, live, Rebaseline(now=order.time), live.place_at(order.steady))
            return _about_learning(live)
        case "accept":
            return _accept(plant, live, order)
        case "retire":
            plant.grading.enter(live, Close(now=order.time, why=wording.RETIRED))
            plant.roster.set_retired(live, True)
            plant.journal.withdraw_state(live)
            return _("retired; `export` still has its history, and a new sample brings it back")
        case "rename":
            return renaming.rename(plant, live, split_name(command.to or ""), order.time)
    raise NotImplementedError(command.action)


def _about_learning(live: LiveChannel) -> str:
    samples, milliseconds = live.engine.time_to_learn()
    facts = {"count": samples, "time": duration(milliseconds)}
    if live.engine.parameters.learning_days:
        return _(
            "a new baseline will be learnt; it is ungraded for {time} or more, in which only a "
            "gross jump is an alarm",
            **facts,
        )
    if live.engine.interval:
        return _(
            "a new baseline will be learnt; it is ungraded for {count:,} samples, about {time} of "
            "running",
            **facts,
        )
    return _("a new baseline will be learnt; it is ungraded for {count:,} samples", **facts)


def _change_baseline(plant: Plant, live: LiveChannel, entry: Entry, place: int) -> Effect:
    effect = plant.grading.enter(live, entry, place)
    plant.journal.forecast(live, None)
    episodes.look(plant.db, live.id)
    return effect


def _pin(plant: Plant, live: LiveChannel, order: Order, start: int, end: int) -> str:
    if samples.count(plant.db, live.id, start, end, MOST_PINNED + 1) > MOST_PINNED:
        raise InputError(
            _("that range has over {most:,} samples: choose a shorter one", most=MOST_PINNED)
        )
    known = [sample[:4] for sample in samples.between(plant.db, live.id, start, end, MOST_PINNED)]
    plant.work.effort += len(known)
    entry = Pin(now=order.time, samples=known)
    baselines = _change_baseline(plant, live, entry, live.place_at(order.steady)).baselines
    first, last = (echo_time(time, plant.settings.zone) for time in (start, end))
    count = sum(each.samples for each in baselines)
    return _(
        "baseline pinned to {count} samples, from {first} to {last}",
        count=count,
        first=first,
        last=last,
    )


def _accept(plant: Plant, live: LiveChannel, order: Order) -> str:
    """It follows the last sample that was seen. Any that an outage holds up are judged by it."""
    if order.has_waited:
        raise InputError(_("the daemon was away when this was given: look again, and send it anew"))
    entry = Accept(now=order.time, rms=live.engine.acceptable_rms(order.time))
    _change_baseline(plant, live, entry, live.present)
    ratio = ratio_text(live.engine.ratio or 0)
    return _("accepted as normal, at {ratio} times the first healthy RMS", ratio=ratio)


def _acknowledge(plant: Plant, live: LiveChannel, order: Order) -> str:
    command, db = order.command, plant.db
    meant = [
        kind
        for kind, known in live.alarms.items()
        if command.alarm in (None, known.alarm.id) and known.noted < (order.blind_from or FOREVER)
    ]
    if command.alarm and not meant:
        found = episodes.with_alarm(db, live.id, command.alarm)
        if found is None:
            raise InputError(
                _("it has had no alarm {id}; `status` shows its alarms", id=command.alarm)
            )
        if found.is_open:
            present = live.alarms[found.kind].alarm
            raise InputError(
                _(
                    "that alarm has changed since, and is now {id}: {message}",
                    id=present.id,
                    message=present.event.message,
                )
            )
    count = sum(
        plant.book.acknowledge(live, kind, order.time, command.by, command.note) for kind in meant
    )
    if "sensor" in meant and live.engine.doubts:
        plant.grading.enter(live, Vouch(now=order.time, cause=live.engine.doubts[-1]))
    covers_the_past = not (command.alarm and meant) and not order.has_waited
    looked = covers_the_past and episodes.look(db, live.id, command.note)
    if count:
        return ngettext("{count} alarm acknowledged", "{count} alarms acknowledged", count)
    if looked:
        return _("its past S4 is marked as looked at")
    return _("it has been acknowledged already") if meant else _("no alarm to acknowledge")


def _record_finding(plant: Plant, live: LiveChannel, command: Command) -> str:
    found = episodes.with_alarm(plant.db, live.id, command.alarm)
    if found is None or command.finding is None:
        if command.alarm:
            raise InputError(_("it has had no alarm {id}; `alarms` lists them", id=command.alarm))
        raise InputError(_("it has had no alarm yet"))
    episodes.record_finding(plant.db, found.episode, command.finding, command.by, command.note)
    episodes.look(plant.db, live.id)
    facts = {"finding": FINDINGS[command.finding], "kind": wording.KIND_NAMES[found.kind]}
    return _("found for its {kind} alarm: {finding}", **facts)
