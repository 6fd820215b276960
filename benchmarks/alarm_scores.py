"""How early and how truly S4 comes on real bearings, beside the rules that people use instead.

    BEARING_DATA=FOLDER python -m benchmarks.alarm_scores [PART]...

The parts are scores (the default), channels, after-s4, variants, sensitivity and held-out.
FOLDER has `runs/NAME.csv` (`minute,rms`) and `labels.csv` (`series,healthy_until_minute,failed`).
A channel is false if its first S4 comes while it is healthy. A failing channel scores the share of
its degradation time that is left at the first S4, and 0 if it is false or missed.
"""

import csv
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from monitor.engine import intrinsic, limits, regime, windows
from monitor.engine.channel import Channel
from monitor.engine.parameters import PROFILES, Parameters
from monitor.engine.records import Sample

Floats = NDArray[np.float64]

DATA_SETS = {"femto": "PRONOSTIA", "ims": "IMS", "xjtu": "XJTU-SY"}
SETTINGS = ("margin", "drift", "alpha", "learning", "intrinsic_size")
CONSTANTS = {
    name: module
    for module, names in {
        limits: "YOUTH RISE_SPREADS JUMP_SPREADS JUMP_MARGINS CREEP_SPREADS CEILING",
        windows: "JUMP_WINDOW RISE_WINDOW CREEP_WINDOW RELEASE REMOUNTED_MARGIN REMOUNTED_FOR",
        intrinsic: "DELAY YOUNG_DELAY BATCH YOUNG_BATCH",
        regime: "FIRST_IMPRESSION",
    }.items()
    for name in names.split()
}
GRID = {"margin": (0.08, 0.12, 0.18), "RISE_SPREADS": (2.4, 3.0, 4.5), "RISE_WINDOW": (8, 13, 21)}


class Run(NamedTuple):
    name: str
    minutes: Floats
    rms: Floats
    healthy_until: float
    failed: bool


class Outcome(NamedTuple):
    run: Run
    minute: float
    """Of the first S4; the run's last if there is none."""

    @property
    def false(self) -> bool:
        return self.minute < self.run.healthy_until

    @property
    def share(self) -> float:
        end = float(self.run.minutes[-1])
        return 0.0 if self.false else (end - self.minute) / (end - self.run.healthy_until)


Rule = Callable[[Run], int | None]
"""The index of a run's first alarm."""


def load_runs(folder: Path) -> list[Run]:
    with (folder / "labels.csv").open(encoding="utf-8", newline="") as file:
        labels = list(csv.DictReader(file))
    runs = []
    for label in labels:
        path = folder / "runs" / f"{label['series']}.csv"
        minutes, rms = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        healthy_until = float(label["healthy_until_minute"])
        runs.append(Run(path.stem, minutes, rms, healthy_until, label["failed"] == "yes"))
    return runs


def samples_of(run: Run) -> Iterator[Sample]:
    return map(Sample, (run.minutes * 60_000).round().astype(int).tolist(), run.rms.tolist())


def engine(parameters: Parameters) -> Rule:
    def rule(run: Run) -> int | None:
        steps = map(Channel(parameters).feed, samples_of(run))
        return next((i for i, step in enumerate(steps) if step.reading.level == 4), None)

    return rule


def _third_above(rms: Floats, limit: float, start: int) -> int | None:
    above = np.flatnonzero(sliding_window_view(rms, 3).min(axis=1)[start:] > limit)
    return int(above[0]) + start + 2 if above.size else None


def fixed_limit(samples: int, sigmas: float, margin: float) -> Rule:
    def rule(run: Run) -> int | None:
        mean, sigma = run.rms[:samples].mean(), run.rms[:samples].std()
        return _third_above(run.rms, mean + max(sigmas * sigma, margin * mean), samples)

    return rule


def hindsight(run: Run) -> int | None:
    healthy = run.rms[run.minutes < run.healthy_until]
    return _third_above(run.rms, sliding_window_view(healthy, 3).min(axis=1).max(), 0)


BEST_USUAL = fixed_limit(20, 3, 0.25)
RULES = {
    "general": engine(PROFILES["general"]),
    "paper": engine(PROFILES["paper"]),
    "mean + 3σ of the first 30": fixed_limit(30, 3, 0),
    "max(3σ, +25%) of the first 20": BEST_USUAL,
    "max(3σ, +50%) of the first 20": fixed_limit(20, 3, 0.5),
    "twice the first 20": fixed_limit(20, 0, 1),
    "best limit for each run, in hindsight": hindsight,
}


def judge(rule: Rule, runs: list[Run]) -> list[Outcome]:
    firsts = map(rule, runs)
    return [
        Outcome(run, float(run.minutes[-1 if first is None else first]))
        for run, first in zip(runs, firsts, strict=True)
    ]


def score(outcomes: list[Outcome]) -> float:
    return fmean(outcome.share for outcome in outcomes if outcome.run.failed)


def false_channels(outcomes: list[Outcome]) -> int:
    return sum(outcome.false for outcome in outcomes)


def _brief(outcomes: list[Outcome]) -> str:
    return f"{score(outcomes):.3f} ({false_channels(outcomes)} false)"


def _of(data_set: str, outcomes: list[Outcome], inside: bool = True) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.run.name.startswith(data_set) == inside]


def _judge_with(changes: dict[str, float], runs: list[Run]) -> list[Outcome]:
    """`general`, with these settings and constants changed."""
    settings = {name: value for name, value in changes.items() if name in SETTINGS}
    with ExitStack() as stack:
        for name in changes.keys() - settings.keys():
            stack.enter_context(patch.object(CONSTANTS[name], name, changes[name]))
        return judge(engine(PROFILES["general"].model_copy(update=settings)), runs)


def scores(runs: list[Run]) -> None:
    for name, rule in RULES.items():
        outcomes = judge(rule, runs)
        caught = sum(outcome.run.failed and outcome.share > 0 for outcome in outcomes)
        parts = "  ".join(f"{DATA_SETS[key]} {score(_of(key, outcomes)):.2f}" for key in DATA_SETS)
        print(f"{name:38} {_brief(outcomes):17} caught {caught:2}  {parts}")


def channels(runs: list[Run]) -> None:
    """Each channel's first S4, and the level events while it was healthy and after."""
    for outcome in judge(RULES["general"], runs):
        run = outcome.run
        steps = map(Channel(PROFILES["general"]).feed, samples_of(run))
        times = [event.time / 60_000 for step in steps for event in step.events]
        early = sum(time < run.healthy_until for time in times)
        verdict = "false" if outcome.false else f"{outcome.share:.2f}" if run.failed else "survived"
        print(
            f"{run.name:20} healthy until {run.healthy_until:6g}, S4 or end at {outcome.minute:8g}"
            f"  {verdict:8}  events: {early} while healthy, {len(times) - early} after"
        )


class Talk(NamedTuple):
    events: int
    growth_since: float
    """The highest RMS after the last level event, over the RMS at that event."""
    left: float | None
    """The share of the life that was left at the first S4."""
    minutes_left: float | None


def talk(run: Run) -> Talk:
    steps = list(map(Channel(PROFILES["general"]).feed, samples_of(run)))
    places = [n for n, step in enumerate(steps) for event in step.events if event.kind == "level"]
    last = places[-1] if places else 0
    first = next((n for n in places if steps[n].reading.level == 4), None)
    left = None if first is None else float(run.minutes[-1] - run.minutes[first])
    share = None if left is None else left / float(run.minutes[-1])
    return Talk(len(places), float(run.rms[last:].max() / run.rms[last]), share, left)


def after_s4(runs: list[Run]) -> None:
    talks = {run.name: talk(run) for run in runs}
    print("triple after their last event:", [n for n, t in talks.items() if t.growth_since >= 3])
    print("level events a life:", np.quantile([t.events for t in talks.values()], [0.5, 1]))
    failed = [talks[run.name] for run in runs if run.failed and talks[run.name].left is not None]
    for field in ("left", "minutes_left"):
        print(field, np.quantile([getattr(t, field) for t in failed], [0, 0.25, 0.5, 0.75, 1]))
    survivors = [talks[run.name].left is not None for run in runs if not run.failed]
    print(f"survivors at S4: {sum(survivors)} of {len(survivors)}")


def _cut(run: Run, part: slice) -> Run:
    return run._replace(minutes=run.minutes[part], rms=run.rms[part])


def _later(run: Run, share: float) -> Run:
    return _cut(run, slice(int(share * run.minutes.searchsorted(run.healthy_until)), None))


def _rounded(run: Run) -> Run:
    grid = 0.05 * np.median(run.rms[run.minutes < run.healthy_until])
    return run._replace(rms=(run.rms / grid).round() * grid)


def _noisier(run: Run) -> Run:
    noise = np.random.default_rng(run.rms.size).normal(0, 0.03, run.rms.size)
    return run._replace(rms=run.rms * np.exp(noise))


VARIANTS: dict[str, Callable[[Run], Run]] = {
    "in mm/s² instead of g": lambda run: run._replace(rms=run.rms * 9806.65),
    "rounded to 5% of the healthy level": _rounded,
    "with 3% more noise": _noisier,
    "begun a quarter into the healthy time": lambda run: _later(run, 0.25),
    "begun halfway into the healthy time": lambda run: _later(run, 0.5),
    "every second sample": lambda run: _cut(run, slice(None, None, 2)),
    "every third sample": lambda run: _cut(run, slice(None, None, 3)),
}


def variants(runs: list[Run]) -> None:
    for name, vary in VARIANTS.items():
        varied = [vary(run) for run in runs]
        ours, usual = judge(RULES["general"], varied), judge(BEST_USUAL, varied)
        print(f"{name:38} general {_brief(ours)}  best usual rule {_brief(usual)}")


def sensitivity(runs: list[Run]) -> None:
    values = {name: getattr(PROFILES["general"], name) for name in SETTINGS}
    values |= {name: getattr(module, name) for name, module in CONSTANTS.items()}
    for name, value in values.items():
        moved = [value * factor for factor in (0.8, 1.2)]
        moved = [round(x) if isinstance(value, int) else x for x in moved]
        results = (f"{x:6.4g}: {_brief(_judge_with({name: x}, runs))}" for x in moved)
        print(f"{name:15} {value:5g} ->", *results, flush=True)


def held_out(runs: list[Run]) -> None:
    """Choose the three weightiest numbers on two data sets, and score the choice on the third."""
    choices = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    trials = [(choice, _judge_with(choice, runs)) for choice in choices]
    pooled = []
    for key, name in DATA_SETS.items():
        merits = []
        for _, outcomes in trials:
            others = _of(key, outcomes, inside=False)
            # The score alone does not charge for a false alarm on a bearing that survived.
            merits.append(score(others) - false_channels(others) / len(others))
        choice, outcomes = trials[int(np.argmax(merits))]
        pooled += _of(key, outcomes)
        usual = _of(key, judge(BEST_USUAL, runs))
        print(f"{name:10} {_brief(_of(key, outcomes))}  best usual rule {_brief(usual)}  {choice}")
    print(f"{'all':10} {_brief(pooled)}")


def main() -> None:
    parts = {
        part.__name__.replace("_", "-"): part
        for part in (scores, channels, after_s4, variants, sensitivity, held_out)
    }
    wanted = sys.argv[1:] or ["scores"]
    if not os.environ.get("BEARING_DATA") or not parts.keys() >= set(wanted):
        raise SystemExit(__doc__)
    runs = load_runs(Path(os.environ["BEARING_DATA"]))
    for name in wanted:
        print(f"\n{name}")
        parts[name](runs)


if __name__ == "__main__":
    main()
