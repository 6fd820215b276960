"""The errors of PCM and IPCM on real bearings, beside estimates that ignore the assessed one.

Reads $BEARING_DATA/features and labels.csv. Age is the sample number, as in Chen et al. 2022,
and a life ends when the covariate first reaches its threshold.
"""

import csv
import os
import sys
from collections import defaultdict
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.file_options import TrendOptions
from monitor.files.feature_history import read_history
from monitor.files.table import read_table
from monitor.method.covariate import History, assess_covariate, fit_ipcm, fit_pcm
from monitor.method.life_table import LifeTable
from monitor.method.weibull import fit_weibull
from monitor.terminal.output import print_table

PAPER_LIVES = [1864, 1615, 703, 983, 2374]
SHAPE_FACTOR = {"shape_factor": 1.35}


class Bearing(NamedTuple):
    history: History
    healthy_samples: int

    def until(self, age):
        kept = self.history.ages <= age
        columns = {name: x[kept] for name, x in self.history.covariates.items()}
        return History.of(self.history.ages[kept], columns)


def load(folder):
    with (folder / "labels.csv").open() as file:
        healthy = {row["series"]: row["healthy_until_minute"] for row in csv.DictReader(file)}
    return {
        path.stem: Bearing(
            read_history(path, ["shape_factor", "std"], "samples", TrendOptions())[0],
            int((read_table(path).column("minute") <= float(healthy[path.stem])).sum()),
        )
        for path in sorted((folder / "features").glob("*.csv"))
    }


def weibull_without(assessed, bearings, thresholds):
    lives = [b.history.life(thresholds) for b in bearings if b is not assessed]
    failed = [life.kind != "suspended" for life in lives]
    return fit_weibull(LifeTable.of([life.age for life in lives], failures=failed)).weibull


def estimates(model, bearing):
    """From the whole history, and from the part before the bearing began to degrade."""
    parts = bearing.history, bearing.until(bearing.healthy_samples)
    return [assess_covariate(model, part).hazard.life() for part in parts]


def paper_case(bearings):
    a, b = bearings["ims_test1_b3_ch5"], bearings["ims_test1_b4_ch7"]
    ims = [bearing for name, bearing in bearings.items() if name.startswith("ims")]
    printed = fit_weibull(LifeTable.of(PAPER_LIVES, failures=1)).weibull
    fits = {
        "PCM, the paper's five lives": fit_pcm(a.history, SHAPE_FACTOR, printed),
        "PCM, the other three lives here": fit_pcm(
            a.history, SHAPE_FACTOR, weibull_without(b, ims, SHAPE_FACTOR)
        ),
        "IPCM": fit_ipcm(a.history, SHAPE_FACTOR),
    }
    life = b.history.failed_at(SHAPE_FACTOR)
    rows = []
    for name, fit in fits.items():
        whole, healthy = estimates(fit.model, b)
        figures = {"whole": whole, "healthy": healthy, "no data": fit.model.initial_hazard.life()}
        cells = {key: f"{age:.0f} ({age / life - 1:+.1%})" for key, age in figures.items()}
        rows.append({"model": name, **cells, "whole, to 1615": f"{whole / 1615 - 1:+.1%}"})
    title = f"B (life {life:.0f}, healthy to {b.healthy_samples}) from A; printed: 9.29%, 4.95%"
    print_table(rows, title)


def every_pair(bearings, thresholds_for):
    """The median absolute error over the ordered pairs of one data set."""
    errors = defaultdict(list)
    for family in ("ims", "xjtu"):
        group = [bearing for name, bearing in bearings.items() if name.startswith(family)]
        for reference, assessed in permutations(group, 2):
            thresholds = thresholds_for(reference.history)
            life, own = (b.history.failed_at(thresholds) for b in (assessed, reference))
            if life is None or own is None:
                continue
            weibull = weibull_without(assessed, group, thresholds)
            pcm = estimates(fit_pcm(reference.history, thresholds, weibull).model, assessed)
            ipcm = estimates(fit_ipcm(reference.history, thresholds).model, assessed)
            for name, age in {
                "PCM, whole": pcm[0],
                "PCM, healthy": pcm[1],
                "Weibull median": weibull.life(0.5),
                "IPCM, whole": ipcm[0],
                "IPCM, healthy": ipcm[1],
                "reference's life": own,
            }.items():
                errors[name].append(abs(age / life - 1))
    medians = {name: f"{np.median(values):.1%}" for name, values in errors.items()}
    return {"pairs": len(errors["PCM, whole"]), **medians}


def own_trend(bearings):
    rows = []
    for share in (0.5, 0.8, 0.97):
        errors, failed = [], 0
        for bearing in bearings.values():
            if life := bearing.history.failed_at(SHAPE_FACTOR):
                failed += 1
                age, kind = bearing.until(share * life).life(SHAPE_FACTOR)
                if kind == "pseudo":
                    errors.append(f"{age / life - 1:+.1%}")
        found = f"{len(errors)} of {failed}"
        rows.append({"share of life seen": share, "found": found, "errors": " ".join(errors)})
    print_table(rows, "\nPseudo lives from the bearing's own shape factor")


def doubled(history):
    return {"std": 2 * float(history.unchanged().covariates["std"][0])}


def main():
    if not os.environ.get("BEARING_DATA"):
        return "set BEARING_DATA to the folder of the public data sets"
    bearings = load(Path(os.environ["BEARING_DATA"]))
    paper_case(bearings)
    rules = {"shape factor 1.35": lambda _: SHAPE_FACTOR, "std doubled": doubled}
    rows = [{"threshold": name, **every_pair(bearings, rule)} for name, rule in rules.items()]
    print_table(rows, "\nMedian absolute error over every pair of one data set")
    own_trend(bearings)
    return 0


if __name__ == "__main__":
    sys.exit(main())
