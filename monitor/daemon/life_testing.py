"""What the commands of life tests do to the record, and to each channel. All in a transaction."""

from collections.abc import Generator, Sequence
from datetime import tzinfo
from functools import partial
from typing import NamedTuple

from monitor.daemon import work
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.engine.wording import KIND_NAMES
from monitor.errors import InputError
from monitor.language import N_, _, listed, paragraph
from monitor.language.forms import hours_text
from monitor.lifetests import hours, membership, results, rules, snapshots, tables
from monitor.lifetests.consistency import check_tests
from monitor.lifetests.record import LifeTest
from monitor.lifetests.snapshots import Snapshot, snapshot
from monitor.lifetests.specimens import earlier_tests
from monitor.messages.commands import Command
from monitor.method.fault_orders import PART_NAMES
from monitor.store import channels, commands, episodes
from monitor.store.episodes import Standing
from monitor.times import HOUR, Span, echo_time, show_time

MOST_NAMED = 8
"""Of the alarms or the gaps in one reply."""


class Changed(NamedTuple):
    test: LifeTest
    message: str
    for_the_record: dict[str, Snapshot | None]


def change_record(plant: Plant, bench: str, command: Command, given: int) -> Changed:
    """Raises InputError, and changes nothing, where it cannot be done."""
    db, now = plant.db, rules.Now(given, plant.settings.zone)
    if {"*", "?"} & set(bench):
        raise InputError(_("a test belongs to one bench: name it, not {pattern}", pattern=bench))
    before = None if command.action == "start_test" else _meant(plant, bench, command)
    if before is None:
        test = rules.started(command, bench, now)
        said = _started(plant, test)
    elif command.action == "finish_test":
        test = rules.finished(before, command, now)
        said = _("{test} finished.", test=test.name)
    elif command.action == "void_test":
        test = rules.voided(before)
        said = _("{test} is void, as if it had never started.", test=test.name)
    elif command.action == "reopen_test":
        test = rules.reopened(before)
        said = _(
            N_("{test} is no longer void.") if before.void else N_("{test} is running again."),
            test=test.name,
        )
    else:
        test = rules.corrected(before, command, now)
        what = _differences(before, test, now.zone)
        said = _("{test} corrected: {changes}", test=test.name, changes=what)
    if test == before:
        raise InputError(_("that would change nothing; give what is to be corrected"))
    others = [other for other in tables.oldest_first(db) if other.id != test.id]
    check_tests([*others, test], now.zone)
    return Changed(_save(plant, before, test), said, _for_the_record(before, test))


def _for_the_record(before: LifeTest | None, after: LifeTest) -> dict[str, Snapshot | None]:
    return {"was": snapshot(before) if before else None, "record": snapshot(after)}


def _differences(before: LifeTest, after: LifeTest, zone: tzinfo | None) -> str:
    each = snapshots.changes(snapshot(before), snapshot(after), partial(echo_time, zone=zone))
    return paragraph(*each, between="; ")


def _save(plant: Plant, before: LifeTest | None, test: LifeTest) -> LifeTest:
    # Commands that came earlier must meet the channels as they were then.
    for number in sorted(plant.errands.keys() & membership.ever_on(plant.db, test.site)):
        plant.channel(number)
    test = tables.save(plant.db, test)
    if before:
        plant.journal.life_test(before, valid=False)
    plant.journal.life_test(test)
    return test


def follow(plant: Plant, live: LiveChannel, number: int, command: Command) -> None:
    """One channel's part in it. Whoever starts or ends a test has looked at the bench."""
    test = tables.with_id(plant.db, number)
    plant.grading.follow_tests(live)
    if command.action == "correct_test" or live.key[0] != test.bench:
        return
    plant.journal.forecast(live, None)
    if command.action == "void_test":
        episodes.unlook(plant.db, live.id, test.id)
    elif command.action == "reopen_test":
        episodes.unlook(plant.db, live.id, test.id, since=test.started)
    else:
        episodes.look(plant.db, live.id, test=test.id)


def redate(plant: Plant, bench: str, now: int) -> None:
    """The clock is right now, so a test that lies in the future was dated while it was ahead."""
    tests = tables.run_on(plant.db, bench)
    for before, test in zip(tests, rules.redated(tests, now, plant.clocks.put_back), strict=True):
        if test != before:
            _save(plant, before, test)
            what = _differences(before, test, plant.settings.zone)
            change = {"time": now, "action": "correct_test", "by": "bearing-monitor", "ok": True}
            change["message"] = _(
                "{test} corrected, as the PC's clock had been ahead: {changes}",
                test=test.name,
                changes=what,
            )
            commands.add(plant.db, None, None, change | _for_the_record(before, test), test=test.id)
            plant.work.add(object(), _following(plant, membership.ever_on(plant.db, bench)))


def _following(plant: Plant, numbers: list[int]) -> Generator[None, None, None]:
    for number in numbers:
        if live := plant.channel(number):
            plant.grading.follow_tests(live)
        yield


def _meant(plant: Plant, bench: str, command: Command) -> LifeTest:
    if command.action != "finish_test":
        test = tables.named(plant.db, command.test or "")
        if test.bench != bench and command.action != "correct_test":
            raise InputError(
                _("the test {test!r} is of the bench {bench}", test=test.name, bench=test.bench)
            )
        return test
    for test in tables.run_on(plant.db, bench):
        if test.finished is None and command.test in (None, test.name):
            return test
    facts = {"test": command.test, "bench": bench}
    if command.test:
        raise InputError(
            _("the test {test!r} is not running on {bench}; `test list` shows the tests", **facts)
        )
    raise InputError(_("no test is running on {bench}; `test list` shows the tests", **facts))


def _started(plant: Plant, test: LifeTest) -> str:
    time = echo_time(test.started, plant.settings.zone)
    said = [_("{test} started at {time}.", test=test.name, time=time)]
    others, ids = tables.oldest_first(plant.db), [m.specimen for m in test.specimens]
    if again := [specimen for specimen in ids if earlier_tests(others, test, specimen)]:
        said.append(_("{specimens} carried on from an earlier test.", specimens=listed(again)))
    known = set(channels.neighbours(plant.db, test.bench, -1).values())
    unknown = sorted({m.channel for m in test.specimens if m.channel} - known)
    if unknown or not known:
        said.append(
            _("No sample has come from {names} yet.", names=listed(unknown or [test.bench]))
        )
    return paragraph(*said)


def conclusion(
    plant: Plant, test: LifeTest, action: str, said: str, standing: Standing
) -> Generator[None, None, str]:
    """The reply, once all channels have followed. The alarms that were `standing` may be gone."""
    if action == "finish_test" and test.finished is not None:
        said = yield from _outcome(plant, test)
    changes = about_alarms(standing, episodes.open_on_bench(plant.db, test.site))
    if changes and action == "start_test":
        changes.append(_("If this is the wrong bench, void the test, and all comes back."))
    if action == "void_test" and (names := (yield from _forgetful(plant, test))):
        said = _(
            "{test} is void. But the samples from before it are no longer all stored, so the "
            "baseline and the alarms of {names} could not be brought back: have a look at the "
            "bearings.",
            test=test.name,
            names=_some(names),
        )
    return paragraph(said, *changes, between="\n")


def _forgetful(plant: Plant, test: LifeTest) -> Generator[None, None, list[str]]:
    names = []
    for number in membership.ever_on(plant.db, test.site):
        plant.work.effort += work.LOADING
        live = plant.roster.loaded.get(number)
        if live and not plant.grading.remembers(live, test.started):
            names.append(live.key[1])
        yield
    return names


def _outcome(plant: Plant, test: LifeTest) -> Generator[None, None, str]:
    """The answer to `finish`, which needs every sample of the test to be read."""
    ran = yield from plant.work.paced(hours.counting(plant.db, test), 20)
    zone = plant.settings.zone
    failed = [m.specimen for m in test.specimens if m.status == "failed"]
    facts = {
        "test": test.name,
        "hours": hours_text(ran.total.running),
        "names": listed(failed),
        "count": len(test.specimens) - len(failed),
    }
    said = [
        _(
            "{test} finished after {hours} running hours; {names} failed; {count} suspended.",
            **facts,
        )
        if failed
        else _(
            "{test} finished after {hours} running hours; none failed; {count} suspended.", **facts
        ),
        _("It ended at {time}.", time=echo_time(test.span[1], zone)),
    ]
    for name, part in results.parts_named(plant.db, test).items():
        said.append(
            _("The waveform of {name} showed the {part}.", name=name, part=PART_NAMES[part])
        )
    return paragraph(paragraph(*said), _about_gaps(ran.gaps, zone), between="\n")


def _about_gaps(gaps: Sequence[Span], zone: tzinfo | None) -> str | None:
    if not gaps:
        return None
    return _(
        "{hours} hours with no data were counted as running: {gaps}. If the bench stood then, "
        "record the stop.",
        hours=hours_text(sum(end - start for start, end in gaps) / HOUR),
        gaps=_some([f"{show_time(start, zone)}/{show_time(end, zone)}" for start, end in gaps]),
    )


def about_alarms(before: Standing, after: Standing) -> list[str]:
    """What a command has done to the bench's alarms."""
    said = []
    if closed := _only_in(before, after):
        said.append(_("It has closed these alarms: {alarms}.", alarms=_some(closed)))
    if opened := _only_in(after, before):
        said.append(_("These alarms now stand: {alarms}.", alarms=_some(opened)))
    return said


def _only_in(these: Standing, others: Standing) -> list[str]:
    shared = {(name, kind) for name, kind, _level in others}
    return [
        _("{name}: {text}", name=name, text=f"S{level}" if kind == "level" else KIND_NAMES[kind])
        for name, kind, level in these
        if (name, kind) not in shared
    ]


def _some(items: Sequence[str]) -> str:
    more = len(items) - MOST_NAMED
    return listed([*items[:MOST_NAMED], _("and {count:,} more", count=more)] if more > 0 else items)
