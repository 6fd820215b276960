"""Whether a waveform was cut off at the end of a range that is not known."""

import numpy as np

from monitor.method.density import Floats

FEWEST_LEVELS = 16
"""A signal that spans fewer of its converter's steps is faint, and not clipped."""
PILE = 4
"""Times as many samples as at any of the next levels. A clean sine comes to 2.4."""
NEXT_LEVELS = 4
STEPS = 1 << 16
"""Values closer than one of these are one level, whatever rounding has done to them."""


def clipped_share(values: Floats) -> float:
    """The share of samples that are piled up at the lowest or the highest value.

    >>> noise = np.random.default_rng(0).normal(size=100_000)
    >>> clipped_share(noise), round(clipped_share(noise.clip(-2, 2)), 2)
    (0.0, 0.05)
    """
    low, high = values.min(), values.max()
    if low == high or np.count_nonzero((values == low) | (values == high)) <= PILE:
        return 0.0
    at_each_step = np.bincount(np.rint((values - low) / (high - low) * STEPS).astype(int))
    levels = np.flatnonzero(at_each_step)
    counts = at_each_step[levels]
    if levels.size < 3 or FEWEST_LEVELS * np.diff(levels).min() > STEPS:
        return 0.0
    inner = counts[1:-1]
    beside = ((counts[0], inner[:NEXT_LEVELS]), (counts[-1], inner[-NEXT_LEVELS:]))
    return float(sum(end for end, nearby in beside if end > PILE * nearby.max()) / values.size)
