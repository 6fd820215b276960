"""In a life test a bench is one shaft. A sensor that is quiet while it runs has gone deaf."""

from heapq import nlargest

from monitor import clock
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.daemon.work import Job
from monitor.engine.history import Deaf
from monitor.lifetests import tables
from monitor.store import channels, samples

INTERVALS = 3
"""For so long one sensor must be quiet and another running. A start or a stop takes less."""
WITNESSES = 4


class Deafness:
    """Every method is called inside a transaction."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.heard: set[str] = {bench for bench, _ in plant.roster.ids}
        """The benches that have had samples since they were last looked at."""

    def job(self) -> Job:
        heard, self.heard = self.heard, set()
        for test in tables.oldest_first(self._plant.db) if heard else ():
            if test.finished is None and test.bench in heard:
                yield from self._look_at(test.bench, test.started)

    def _look_at(self, bench: str, started: int) -> Job:
        plant, quiet, running = self._plant, [], []
        for count, number in enumerate(channels.neighbours(plant.db, bench, -1), 1):
            live = plant.roster.loaded.get(number)
            if live is None or live.notes.regrade_from is not None:
                self.heard.add(bench)
            elif _is_quiet(live):
                quiet.append(live)
            elif _runs(live):
                running.append(live)
            if not count % 50:
                yield
        witnesses = nlargest(WITNESSES, running, key=lambda live: live.present)
        for live in quiet:
            witness = next((w for w in witnesses if self._ran_meanwhile(w, live, started)), None)
            # It may have been merged or changed while this job gave way.
            if witness and plant.channel(live.id) is live and _is_quiet(live):
                plant.grading.enter(live, Deaf(now=clock.now(), neighbour=witness.key[1]))
            yield

    def _ran_meanwhile(self, witness: LiveChannel, live: LiveChannel, started: int) -> bool:
        """Whether it ran throughout the last moments of which both have told."""
        end = min(witness.last_time or 0, live.last_time or 0)
        start = end - INTERVALS * max(live.engine.interval, witness.engine.interval)
        if start < max(started, live.engine.stopped_since or 0):
            return False
        flags = samples.running_or_not(self._plant.db, witness.id, start, end, 100)
        return len(flags) >= INTERVALS and all(ran for _, ran in flags)


def _is_quiet(live: LiveChannel) -> bool:
    engine = live.engine
    is_stopped = engine.stopped_since is not None and not engine.between_tests
    return is_stopped and "deaf" not in engine.doubts and not live.notes.retired


def _runs(live: LiveChannel) -> bool:
    return live.engine.stopped_since is None and "sensor" not in live.engine.alarms
