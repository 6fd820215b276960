"""Puts deliberate faults into the daemon, one at a time, to see which the simulation finds.

python -m tests.simulation.faults [SEEDS]
"""

import inspect
import sys
import textwrap
from contextlib import contextmanager
from pkgutil import resolve_name

from tests.simulation.stories import draw, failure, kind_of

# The function under monitor/, a piece of its source, and what takes its place.
FAULTS = {
    "a late sample is not graded": (
        "daemon.intake:Intake._keep_late", "regrading.ask(live, sample.time)", "pass",
    ),
    "a late sample behind a regrading is missed": (
        "daemon.regrading:Regrading._take_over", "from=own.spoilt_from", "from=None",
    ),
    "a restart forgets a regrading": (
        "daemon.plant:Plant._load", "live.notes.regrade_from is None", "True",
    ),
    "a regrading tells of no past alarm": (
        "daemon.regrading:Regrading._tell", "own.missed.changes()", "[]",
    ),
    "a regrading tells of all alarms again": (
        "daemon.missed:Missed._judge", "same_cause(told, event) and severity", "False and severity",
    ),
    "an outdated checkpoint is used": (
        "daemon.regrading:Regrading._note_change",
        "checkpoints.outdate(self._db, live.id, when)", "pass",
    ),
    "a regrading is done at one go": (
        "daemon.work:Work.run", "+ JOBS_BUDGET", "+ 100 * JOBS_BUDGET",
    ),
    "a command is not kept in the history": (
        "daemon.grading:Grading.enter", "entries.add(self._db, live.id, placed)", "pass",
    ),
    "`accept` covers what comes later": (
        "daemon.actions:_accept", "rms=live.engine.acceptable_rms(order.time)", "rms=None",
    ),
    "an acknowledgement outlasts a worsening": (
        "daemon.alarm_book:AlarmBook._follow", "before and _eases(event, before)", "before",
    ),
    "a repeated command acts again": (
        "daemon.operators:Operators.execute", "if command.id and key and", "if False and",
    ),
    "a command that waited is dated on arrival": (
        "daemon.operators:Operators._order_of", "command.sent is None or", "True or",
    ),
    "a shelving's end wakes nobody": (
        "daemon.ledger:Ledger.settle", "live.settle_at = live.shelving.deadline", "pass",
    ),
    "a shelving holds nothing back": (
        "daemon.telling:_last_word", "elif situation.shelved", "elif False",
    ),
    "a target gets no all-clear": (
        "daemon.telling:_Letter.end", "table is None or table.all_clears", "table is None",
    ),
    "an escalation never falls due": (
        "daemon.telling:_last_word", " or situation.now >= (told.due or 0)", "",
    ),
    "a wait follows the PC's clock": (
        "daemon.clocks:Clocks._step", "self.offset += step", "pass",
    ),
    "a new channel is not in its bench's test": (
        "daemon.plant:Plant.create", "self.grading.follow_tests(live)", "pass",
    ),
    "a new name's alarms are not cleared under the old": (
        "daemon.renaming:rename", "plant.ledger.withdraw(", "slice(",
    ),
    "an import tells of past alarms": (
        "daemon.regrading:Regrading._is_history", "return place <= live.notes.quiet_until or",
        "return False and",
    ),
    "a restart takes half an import for the whole": (
        "daemon.regrading:Regrading.is_importing", "is not None and", "is False and",
    ),
    "a reload leaves the channels as they are": (
        "daemon.committer:Committer.reconfigure", "recipients, True", "recipients, False",
    ),
    "a void test still has its samples": (
        "lifetests.tables:run_on", "site, with_void)", "site, True)",
    ),
    "a recorded stop counts where there is data": (
        "lifetests.hours:_together", "running[within] & not_stopped", "running[within]",
    ),
    "a gap counts as running if it began so": (
        "lifetests.hours:_together", "1) & np.roll(running, -1)", "1)",
    ),
}  # fmt: skip


@contextmanager
def planted(name):
    path, right, wrong = FAULTS[name]
    function = resolve_name(f"monitor.{path}")
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(right) == 1, f"{path} has changed: write the fault {name!r} anew"
    made, sound = {}, function.__code__
    exec(source.replace(right, wrong), function.__globals__, made)
    function.__code__ = made[function.__name__].__code__
    try:
        yield
    finally:
        function.__code__ = sound


def main(seeds=500):
    found = 0
    for name in FAULTS:
        with planted(name):
            errors = ((seed, failure(draw(seed))) for seed in range(seeds))
            seed, error = next((each for each in errors if each[1]), (None, None))
        found += error is not None
        print(f"{name}: {f'seed {seed}, {kind_of(error)}' if error else 'NOT FOUND'}", flush=True)
    print(f"{found} of {len(FAULTS)} found")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
