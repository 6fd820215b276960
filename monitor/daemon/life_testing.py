"""What the commands of life tests do to the record, and to each channel. All in a transaction."""

from collections.abc import Generator, Mapping, Sequence
from datetime import tzinfo

from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.errors import InputError
from monitor.lifetests import hours, membership, results, rules, tables
from monitor.lifetests.record import LifeTest
from monitor.lifetests.snapshots import snapshot
from monitor.lifetests.specimens import earlier_tests
from monitor.messages.commands import Command
from monitor.method.fault_orders import PART_NAMES
from monitor.store import channels, commands, episodes
from monitor.times import HOUR, Span, echo_time, show_time

MOST_NAMED = 8
"""Of the alarms or the gaps in one reply."""
FORGOTTEN = (
    "Its test is void, but the samples from before that are no longer stored. So the baseline and "
    "the alarms of that time could not be brought back: have a look at the bearing."
)


def change_record(plant: Plant, bench: str, command: Command, given: int) -> tuple[LifeTest, str]:
    """Raises InputError, and changes nothing, where it cannot be done."""
    db, now = plant.db, rules.Now(given, plant.settings.zone)
    if {"*", "?"} & set(bench):
        raise InputError(f"a test belongs to one bench: name it, not {bench}")
    before = None if command.action == "start_test" else _meant(plant, bench, command)
    if before is None:
        test = rules.started(command, bench, now)
        said = _started(plant, test)
    elif command.action == "finish_test":
        test = rules.finished(before, command, now)
        said = f"{test.name} finished at {echo_time(test.span[1], now.zone)}"
    elif command.action == "void_test":
        test = rules.voided(before)
        said = f"{test.name} is void, as if it had never started"
    elif command.action == "reopen_test":
        test = rules.reopened(before)
        said = f"{test.name} is no longer void" if before.void else f"{test.name} is running again"
    else:
        test = rules.corrected(before, command, now)
        said = f"{test.name} corrected: {'; '.join(rules.differences(before, test, now.zone))}"
    if test == before:
        raise InputError("that would change nothing; give what is to be corrected")
    others = [other for other in tables.oldest_first(db) if other.id != test.id]
    rules.check_tests([*others, test], now.zone)
    return _save(plant, before, test), said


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
    is_exact = plant.grading.follow_tests(live)
    if command.action == "correct_test" or live.key[0] != test.bench:
        return
    plant.journal.forecast(live, None)
    if command.action == "void_test":
        episodes.unlook(plant.db, live.id, test.id)
        if not is_exact:
            live.remark(FORGOTTEN, live.last_time or 0)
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
            what = "; ".join(rules.differences(before, test, plant.settings.zone))
            change = {"time": now, "action": "correct_test", "by": "bearing-monitor", "ok": True}
            change["message"] = f"{test.name} corrected, as the PC's clock had been ahead: {what}"
            commands.add(plant.db, None, None, change | {"record": snapshot(test)}, test=test.id)
            plant.work.add(object(), _following(plant, membership.ever_on(plant.db, bench)))


def _following(plant: Plant, numbers: list[int]) -> Generator[None, None, None]:
    for number in numbers:
        if live := plant.channel(number):
            plant.grading.follow_tests(live)
        yield


def _meant(plant: Plant, bench: str, command: Command) -> LifeTest:
    if command.action != "finish_test":
        return tables.named(plant.db, command.test or "")
    for test in tables.run_on(plant.db, bench):
        if test.finished is None and command.test in (None, test.name):
            return test
    which = f"the test {command.test!r} is not" if command.test else "no test is"
    raise InputError(f"{which} running on {bench}; `test list` shows the tests")


def _started(plant: Plant, test: LifeTest) -> str:
    said = [f"{test.name} started at {echo_time(test.started, plant.settings.zone)}"]
    others, ids = tables.oldest_first(plant.db), [m.specimen for m in test.specimens]
    if again := [specimen for specimen in ids if earlier_tests(others, test, specimen)]:
        said.append(f"{', '.join(again)} carried on from an earlier test")
    known = set(channels.neighbours(plant.db, test.bench, -1).values())
    unknown = sorted({m.channel for m in test.specimens if m.channel} - known)
    if unknown or not known:
        said.append(f"no sample has come from {', '.join(unknown) or test.bench} yet")
    return "; ".join(said)


def outcome(plant: Plant, test: LifeTest) -> Generator[None, None, str]:
    """The answer to `finish`, which needs every sample of the test to be read."""
    ran = (yield from plant.work.paced(hours.counting(plant.db, test), 20)).total
    failed = [m.specimen for m in test.specimens if m.status == "failed"]
    said = [
        f"{test.name} finished after {ran.running:,.1f} running hours",
        f"{', '.join(failed) or 'none'} failed",
        f"{len(test.specimens) - len(failed)} suspended",
        f"it ended at {echo_time(test.span[1], plant.settings.zone)}",
    ]
    for channel, part in results.parts_named(plant.db, test).items():
        said.append(f"the waveform of {channel} showed the {PART_NAMES[part]}")
    return "\n".join(["; ".join(said), *_about_gaps(ran.gaps, plant.settings.zone)])


def _about_gaps(gaps: Sequence[Span], zone: tzinfo | None) -> list[str]:
    if not gaps:
        return []
    total = sum(end - start for start, end in gaps) / HOUR
    spans = [f"{show_time(start, zone)}/{show_time(end, zone)}" for start, end in gaps]
    return [
        f"{total:,.1f} hours with no data were counted as running: {_some(spans)}.",
        "If the bench stood then, record the stop.",
    ]


def about_alarms(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    """What a command has done to the bench's alarms, as `episodes.open_on_bench` gives them."""
    said = []
    if closed := [name for key, name in before.items() if key not in after]:
        said.append(f"It has closed these alarms: {_some(closed)}.")
    if opened := [name for key, name in after.items() if key not in before]:
        said.append(f"These alarms now stand: {_some(opened)}.")
    return said


def _some(items: Sequence[str]) -> str:
    listed, more = ", ".join(items[:MOST_NAMED]), len(items) - MOST_NAMED
    return f"{listed}, and {more:,} more" if more > 0 else listed
