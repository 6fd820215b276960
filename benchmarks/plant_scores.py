"""How quiet and how watchful S4 is on working machines, beside the rules that people use instead.

    BEARING_DATA=FOLDER python -m benchmarks.plant_scores [scores | sensitivity | by-plant]

FOLDER has `plant/NAME.csv` (`time,rms,running`) and `plant/labels.csv` (`series,fault_from`), and
the same in `plant_more/`.
*Red* is the share of sound running samples at which S4 stands. Three faults are laid on each
channel, growing fourfold over 200 running samples; one is *caught* if it brings a new S4.
"""

import copy
import csv
import os
import sys
from itertools import product
from pathlib import Path
from statistics import fmean, median, pstdev
from typing import NamedTuple

from monitor.engine.channel import Channel
from monitor.engine.parameters import PROFILES
from monitor.engine.records import Sample
from monitor.times import DAY, parse_time

RAMP, ONSETS = 200, (0.4, 0.6, 0.8)


class Machine(NamedTuple):
    name: str
    sound: list[Sample]
    faulty: list[Sample]


class Outcome(NamedTuple):
    name: str
    red: float
    a_month: float
    caught_at: list[float | None]
    real: bool


def load_machines(folder, plants="plant"):
    def rows(name):
        with (folder / plants / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    machines = []
    for label in rows("labels"):
        samples = [
            Sample(parse_time(row["time"]), float(row["rms"]), None, row["running"] == "1")
            for row in rows(label["series"])
        ]
        onset = parse_time(label["fault_from"] or "9000-01-01")
        count = sum(sample.time < onset for sample in samples)
        machines.append(Machine(label["series"], samples[:count], samples[count:]))
    return machines


class Engine:
    def __init__(self, told, profile="plant", **changes):
        self.channel = Channel(PROFILES[profile].model_copy(update=changes))
        self.told, self.red = told, False

    def feed(self, sample):
        reading = self.channel.feed(sample if self.told else Sample(*sample[:2])).reading
        if reading.level or reading.status == "learning":
            self.red = reading.level == 4
        return self.red


class FixedLimit:
    """Three running samples in a row on either side of a limit from the first two weeks."""

    def __init__(self, factor):
        self.factor, self.first, self.limit, self.run, self.red = factor, [], None, 0, False

    def feed(self, sample):
        if not sample.running:
            return self.red
        if self.limit is None:
            if not self.first or sample.time < self.first[0].time + 14 * DAY:
                self.first.append(sample)
                return False
            values = [each.rms for each in self.first]
            self.limit = max(self.factor * median(values), fmean(values) + 3 * pstdev(values))
        self.run = self.run + 1 if (sample.rms > self.limit) != self.red else 0
        if self.run == 3:
            self.run, self.red = 0, not self.red
        return self.red


def first_alarm(rule, samples, grown):
    """The factor at which a new S4 comes, if it does."""
    count = 0
    for sample in samples:
        count += sample.running
        if grown and count > RAMP:
            break
        factor, before = 4 ** (count / RAMP) if grown else 1, rule.red
        loud = sample._replace(rms=sample.rms * factor) if sample.running else sample
        if rule.feed(loud) and not before:
            return factor
    return None


def judge(rule, machine):
    running = [n for n, sample in enumerate(machine.sound) if sample.running]
    onsets = {running[int(share * len(running))] for share in ONSETS}
    red, episodes, caught = 0, 0, []
    for place, sample in enumerate(machine.sound):
        if place in onsets:
            caught.append(first_alarm(copy.deepcopy(rule), machine.sound[place:], grown=True))
        before = rule.red
        red += rule.feed(sample) and sample.running
        episodes += rule.red and not before
    months = (machine.sound[-1].time - machine.sound[0].time) / (30 * DAY)
    real = first_alarm(rule, machine.faulty, grown=False) is not None
    return Outcome(machine.name, red / len(running), episodes / months, caught, real)


def figures(outcomes):
    factors = [factor for outcome in outcomes for factor in outcome.caught_at]
    caught = list(filter(None, factors))
    return {
        "red": fmean(outcome.red for outcome in outcomes),
        "a_month": max(outcome.a_month for outcome in outcomes),
        "caught": len(caught) / len(factors),
        "at": median(caught or [0]),
        "real": sum(outcome.real for outcome in outcomes),
    }


def brief(outcomes):
    text = "red {red:5.1%}  {a_month:.1f} a month  caught {caught:4.0%} at x{at:.2f}  real {real}"
    return text.format(**figures(outcomes))


def both_ways(machines, **changes):
    return [[judge(Engine(told, **changes), m) for m in machines] for told in (True, False)]


def scores(machines):
    for profile in ("plant", "general"):
        for way, outcomes in zip(
            ("told", "untold"), both_ways(machines, profile=profile), strict=True
        ):
            print(f"{profile + ', ' + way:26}{brief(outcomes)}")
    for factor in (0, 1.5, 2):
        name = f"max(3σ, x{factor}), told"
        print(f"{name:26}{brief([judge(FixedLimit(factor), m) for m in machines])}")


def sensitivity(machines):
    keys = ("learning", "learning_days", "alpha", "margin", "drift", "hold", "intrinsic_size")
    for key, factor in product(keys, (0.8, 1.2)):
        usual = getattr(PROFILES["plant"], key)
        value = round(usual * factor) if isinstance(usual, int) else usual * factor
        print(
            f"{key:15}{value:6.4g}", *map(brief, both_ways(machines, **{key: value})), sep="  |  "
        )


def by_plant(machines):
    told, untold = both_ways(machines)
    for plant in ("machine", "dryer", "draught_fan"):
        parts = ([o for o in way if o.name.startswith(plant)] for way in (told, untold))
        print(f"{plant:12}", *map(brief, parts), sep="  |  ")


if __name__ == "__main__":
    parts = {"scores": scores, "sensitivity": sensitivity, "by-plant": by_plant}
    if not os.environ.get("BEARING_DATA") or not parts.keys() >= set(sys.argv[1:]):
        raise SystemExit(__doc__)
    for part in sys.argv[1:] or ["scores"]:
        for plants in ["plant"] if part == "by-plant" else ["plant", "plant_more"]:
            print(plants)
            parts[part](load_machines(Path(os.environ["BEARING_DATA"]), plants))
