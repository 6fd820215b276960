"""Running hours from samples that say whether the machine ran.

A running sample stands for the time since the one before. A gap, which is more than five usual
intervals, counts in full if the machine ran on both sides of it, and is then called bridged.
Otherwise it counts as one interval.

>>> hours, bridged = running_hours([0, 1, 2, 3, 4, 14, 15], [1, 1, 0, 1, 1, 1, 1], 0, 15)
>>> hours.tolist(), bridged
([0.0, 1.0, 1.0, 2.0, 3.0, 13.0, 14.0], 10.0)
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

GAP = 5


def running_hours(
    times: ArrayLike, running: ArrayLike, start: float, end: float | None
) -> tuple[NDArray[np.float64], float]:
    """The running time at each sample, and how much of it is bridged, in the unit of `times`.

    The last figure includes the moments from the last sample to `end`.
    """
    ran, steps = (
        np.asarray(running, dtype=bool),
        np.diff(np.asarray(times, dtype=float), prepend=start),
    )
    if not steps.size:
        return steps, 0.0
    usual = float(np.median(steps[1:])) if steps.size > 1 else 0.0
    gap = steps > GAP * usual
    bridged = gap & ran & np.concatenate([[False], ran[:-1]])
    counted = np.where(gap & ~bridged, usual, steps) * ran
    rest = 0 if end is None else end - start - steps.sum()
    if ran[-1] and rest <= GAP * usual:
        counted[-1] += rest
    return counted.cumsum(), float(steps[bridged].sum())
