"""Decides, bench by bench, which channel a fault's lines come from, and which merely hear them."""

import time

from monitor import clock
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.daemon.work import Job
from monitor.engine.history import Attribute
from monitor.engine.verdicts import attribute
from monitor.store import samples
from monitor.store.channels import Key

# Seconds. In a bench's first backlog, the channel that has the fault may be the last to appear.
NEWCOMERS_WITHIN = 3.0
MOST_AT_ONCE = 16
"""A bench with more channels is looked at once a second, and not after each sample."""


class Attribution:
    """Every method is called inside a transaction."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._benches: dict[str, set[Key]] = {}
        for key in samples.with_evidence(plant.db):
            self._benches.setdefault(key[0], set()).add(key)
        self._not_before = dict.fromkeys(self._benches, 0.0)
        """The benches that are to be looked at again, and from when."""

    def heard(self, live: LiveChannel, now: int, late: bool) -> None:
        """A sample has brought evidence."""
        bench = live.key[0]
        if live.key not in (keys := self._benches.setdefault(bench, set())):
            keys.add(live.key)
            self._not_before[bench] = time.monotonic() + NEWCOMERS_WITHIN
        if late or len(keys) > MOST_AT_ONCE:
            self._not_before.setdefault(bench, 0.0)
        elif bench not in self._not_before:
            self._decide(bench, now)

    def job(self) -> Job:
        for bench, due in list(self._not_before.items()):
            if time.monotonic() >= due and self._decide(bench, clock.now()):
                del self._not_before[bench]
            yield

    def _decide(self, bench: str, now: int) -> bool:
        """False while one of its channels waits to be graded anew."""
        plant, findings, watching = self._plant, {}, {}
        if not self._benches[bench] <= plant.roster.ids.keys():  # one was renamed
            keys = self._benches[bench].union(samples.with_evidence(plant.db))
            self._benches[bench] = {
                key for key in keys & plant.roster.ids.keys() if key[0] == bench
            }
        plant.work.effort += len(self._benches[bench])
        for key in self._benches[bench] - plant.roster.retired:
            if live := plant.roster.loaded.get(plant.roster.ids.get(key, 0)) or plant.named(key):
                if live.notes.regrade_from is not None:
                    self._not_before.setdefault(bench, 0.0)
                    return False
                watching[key[1]] = live
        engines = {name: live.engine for name, live in watching.items()}
        if not any(
            e.verdict.part or e.verdict.hears or (e.parts and e.parts.part)
            for e in engines.values()
        ):
            return True
        for name, engine in engines.items():
            if engine.parts and (finding := engine.parts.finding()):
                findings[name] = finding._replace(time=engine.last_time or finding.time)
        newest = max((finding.time for finding in findings.values()), default=0)
        for name, finding in findings.items():
            # One that is stopped or silent is not waited for.
            if engines[name].stopped_since is not None or _is_silent(watching[name]):
                findings[name] = finding._replace(time=newest, clipped=False)
        before = {name: engine.verdict for name, engine in engines.items()}
        for name, verdict in sorted(attribute(findings, before).items()):
            live = plant.named((bench, name)) if verdict != before[name] else None
            if live and not live.notes.retired:  # as a command that waited for it may have done
                plant.grading.enter(live, Attribute(now=now, verdict=verdict))
        return True


def _is_silent(live: LiveChannel) -> bool:
    known = live.alarms.get("no_data")
    return known is not None and known.alarm.place == live.last_time
