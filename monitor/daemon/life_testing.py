"""What the commands of life tests do to the record, and to each channel. All in a transaction."""

from collections.abc import Generator

from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.errors import InputError
from monitor.lifetests import hours, membership, results, rules, tables
from monitor.lifetests.record import LifeTest
from monitor.messages.commands import Command
from monitor.method.fault_orders import PART_NAMES
from monitor.store import channels, commands, episodes
from monitor.times import format_time


def change_record(plant: Plant, bench: str, command: Command, now: int) -> tuple[LifeTest, str]:
    """Raises InputError, and changes nothing, where it cannot be done."""
    db = plant.db
    if {"*", "?"} & set(bench):
        raise InputError(f"a test belongs to one bench: name it, not {bench}")
    before = None if command.action == "start_test" else _meant(plant, bench, command)
    if before is None:
        test = rules.started(command, bench, now)
    elif command.action == "finish_test":
        test = rules.finished(before, command, now)
    else:
        test = rules.corrected(before, command, now)
    if test == before:
        raise InputError("that would change nothing; give what is to be corrected")
    others = [other for other in tables.oldest_first(db) if other.id != test.id]
    rules.check_tests([*others, test])
    test = _save(plant, before, test)
    if before is None:
        return test, _started(plant, test, others)
    if command.action == "finish_test":
        return test, f"{test.name} finished"
    return test, f"{test.name} corrected: {'; '.join(rules.differences(before, test))}"


def _save(plant: Plant, before: LifeTest | None, test: LifeTest) -> LifeTest:
    # Commands that came earlier must meet the channels as they were then.
    for number in sorted(plant.errands.keys() & membership.ever_on(plant.db, test.site)):
        plant.channel(number)
    test = tables.save(plant.db, test)
    if before:
        plant.journal.life_test(before, valid=False)
    plant.journal.life_test(test)
    return test


def follow(plant: Plant, live: LiveChannel, bench: str, command: Command) -> None:
    """One channel's part in it. Whoever starts or ends a test has looked at the bench."""
    plant.grading.follow_tests(live)
    if command.action != "correct_test" and live.key[0] == bench:
        plant.journal.forecast(live, None)
        episodes.look(plant.db, live.id)


def redate(plant: Plant, bench: str, now: int) -> None:
    """The clock is right now, so a test that lies in the future was dated while it was ahead."""
    tests = tables.run_on(plant.db, bench)
    for before, test in zip(tests, rules.redated(tests, now, plant.clocks.put_back), strict=True):
        if test != before:
            _save(plant, before, test)
            what = "; ".join(rules.differences(before, test))
            change = {"time": now, "action": "correct_test", "by": "bearing-monitor", "ok": True}
            change["message"] = f"{test.name} corrected, as the PC's clock had been ahead: {what}"
            commands.add(plant.db, None, None, change, test=test.id)
            plant.work.add(object(), _following(plant, membership.ever_on(plant.db, bench)))


def _following(plant: Plant, numbers: list[int]) -> Generator[None, None, None]:
    for number in numbers:
        if live := plant.channel(number):
            plant.grading.follow_tests(live)
        yield


def _meant(plant: Plant, bench: str, command: Command) -> LifeTest:
    if command.action == "correct_test":
        return tables.named(plant.db, command.test or "")
    for test in tables.run_on(plant.db, bench):
        if test.finished is None and command.test in (None, test.name):
            return test
    which = f"the test {command.test!r} is not" if command.test else "no test is"
    raise InputError(f"{which} running on {bench}; `test list` shows the tests")


def _started(plant: Plant, test: LifeTest, others: list[LifeTest]) -> str:
    said = [f"{test.name} started at {format_time(test.started)}"]
    earlier = {mounted.specimen for other in others for mounted in other.specimens}
    if again := [m.specimen for m in test.specimens if m.specimen in earlier]:
        said.append(f"{', '.join(again)} carried on from an earlier test")
    known = set(channels.neighbours(plant.db, test.bench, -1).values())
    unknown = sorted({m.channel for m in test.specimens if m.channel} - known)
    if unknown or not known:
        said.append(f"no sample has come from {', '.join(unknown) or test.bench} yet")
    return "; ".join(said)


def outcome(plant: Plant, test: LifeTest) -> Generator[None, None, str]:
    """The answer to `finish`, which needs every sample of the test to be read."""
    ran = (yield from plant.work.paced(hours.counting(plant.db, test), 20)).total.running
    failed = [m.specimen for m in test.specimens if m.status == "failed"]
    said = [
        f"{test.name} finished after {ran:,.1f} running hours",
        f"{', '.join(failed) or 'none'} failed",
        f"{len(test.specimens) - len(failed)} suspended",
    ]
    for channel, part in results.parts_named(plant.db, test).items():
        said.append(f"the waveform of {channel} showed the {PART_NAMES[part]}")
    return "; ".join(said)
