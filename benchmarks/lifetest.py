"""How often the 90% bounds on B10 hold the truth, in simulated tests of Weibull shape 1.5."""

import numpy as np

from monitor.method.life_comparison import compare_lives
from monitor.method.life_table import LifeTable
from monitor.method.weibull import Weibull, fit_weibull
from monitor.terminal.output import print_table

TRUTH = Weibull(1.5, 1000)
TESTS = 2000
INSPECTED_TESTS = 400


def simulated(random, units, failures):
    """A test that stops at its last failure."""
    lives = np.sort(TRUTH.scale * random.weibull(TRUTH.shape, units))
    return LifeTable.of(lives.clip(max=lives[failures - 1]), 1, np.arange(units) < failures)


def coverage(units, failures, shape):
    random, held = np.random.default_rng(0), 0
    for _ in range(TESTS):
        table = simulated(random, units, failures)
        lower, upper = fit_weibull(table, shape=shape).bounds(lambda weibull: weibull.life(0.9))
        held += lower <= TRUTH.life(0.9) <= upper
    return f"{held / TESTS:.0%}"


def inspected_coverage(units, period):
    """A test of 1,000 hours, in which failures are found every `period` hours."""
    random, held = np.random.default_rng(0), 0
    for _ in range(INSPECTED_TESTS):
        lives = TRUTH.scale * random.weibull(TRUTH.shape, units)
        starts = (lives // period * period).clip(max=1000)
        table = LifeTable.of((starts + period).clip(max=1000), 1, lives < 1000, last_sound=starts)
        lower, upper = fit_weibull(table).bounds(lambda weibull: weibull.life(0.9))
        held += lower <= TRUTH.life(0.9) <= upper
    return f"{held / INSPECTED_TESTS:.0%}"


def false_differences(groups, units, failures):
    """How often groups of one life are said to differ, which should be 10%."""
    random, differ = np.random.default_rng(0), 0
    for _ in range(TESTS):
        tables = [simulated(random, units, failures) for _ in range(groups)]
        differ += compare_lives(tables).p_value < 0.1
    return f"{differ / TESTS:.0%}"


if __name__ == "__main__":
    print_table(
        [
            {
                "units": units,
                "failures": failures,
                "shape fitted": coverage(units, failures, None),
                "shape given": coverage(units, failures, TRUTH.shape),
            }
            for units, failures in ((8, 2), (8, 4), (20, 10), (30, 30))
        ]
    )
    print_table(
        [
            {"groups, units, failures": str(plan), "said to differ": false_differences(*plan)}
            for plan in ((2, 4, 1), (2, 4, 2), (2, 8, 3), (3, 4, 4), (2, 10, 10))
        ]
    )
    print(f"20 units, inspected every 250 hours: {inspected_coverage(20, 250)}")
