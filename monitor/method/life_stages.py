"""Where one stage of a life ends and the next begins, from the rolling average.

The papers read their stages off a plot of the rolling average and give no rule; this one is ours.
The life is cut, again and again, where the average before differs most from the average after.
Working on logarithms makes a rise by a tenth count alike at every level and in every unit.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.method.density import Floats, as_series

MOST_STAGES = 6
SHORTEST_STAGE = 10
SMALLEST_CHANGE = 0.1
"""Neighbouring stages differ in level by at least this share."""


def rolling_average(values: ArrayLike, window: int | None = None) -> Floats:
    """The centred mean over `window` samples, by default 1% of the life; fewer at its ends."""
    series = as_series(values)
    half = (series.size // 100 if window is None else window) // 2
    total = np.concatenate([[0.0], series.cumsum()])
    place = np.arange(series.size)
    first, end = np.maximum(place - half, 0), np.minimum(place + half + 1, series.size)
    return np.asarray((total[end] - total[first]) / (end - first))


def _best_cut(series: Floats, first: int, end: int, shortest: int) -> tuple[float, int]:
    """The fall in squared error from the best cut of series[first:end], and its place."""
    size = end - first
    if size < 2 * shortest:
        return 0.0, first
    before = np.arange(shortest, size - shortest + 1)
    excess = (series[first:end] - series[first:end].mean()).cumsum()[before - 1]
    gains = excess**2 * size / before / (size - before)
    return float(gains.max()), first + int(before[gains.argmax()])


class _Edge(NamedTuple):
    """The weaker one sorts first."""

    is_real: bool
    gain: float
    place: int


def _weakest_edge(logs: Floats, edges: list[int], keep_all: bool) -> int | None:
    """The edge that says least, if any has to go: first those that are no real change."""
    ranks = []
    for first, edge, end in zip(edges, edges[1:], edges[2:], strict=False):
        before, after = logs[first:edge], logs[edge:end]
        change = abs(float(after.mean() - before.mean()))
        chance = float(np.sqrt(before.var() / before.size + after.var() / after.size))
        real = change >= max(np.log1p(SMALLEST_CHANGE), 4 * chance)
        ranks.append(_Edge(real, change**2 * before.size * after.size / (end - first), edge))
    if not ranks or (keep_all and min(ranks).is_real):
        return None
    return min(ranks).place


def find_stages(values: ArrayLike) -> list[int]:
    """The index at which each stage starts, the first being 0. A steady life is one stage.

    >>> find_stages([1.0] * 50 + [3.0, 3.1] * 150 + [4.5] * 80)
    [0, 50, 350]
    """
    series = as_series(values)
    # An idle machine may read 0, which has no logarithm.
    logs = np.log(np.maximum(series, 0.01 * float(np.median(np.abs(series))) or 1e-300))
    smooth = rolling_average(logs)
    shortest = max(SHORTEST_STAGE, series.size // 50)
    edges = [0, series.size]
    # Cut too finely and then merge, or a steep last stage would take every cut for itself.
    while len(edges) <= 4 * MOST_STAGES:
        gain, cut = max(_best_cut(smooth, *stage, shortest) for stage in pairwise(edges))
        if gain < 1e-9:
            break
        edges = sorted([*edges, cut])
    while True:
        # The average blurs a step; the samples themselves show where it is.
        for i in range(1, len(edges) - 1):
            edges[i] = _best_cut(logs, edges[i - 1], edges[i + 1], shortest)[1]
        weakest = _weakest_edge(logs, edges, keep_all=len(edges) - 1 <= MOST_STAGES)
        if weakest is None:
            return edges[:-1]
        edges.remove(weakest)


def intrinsic_stage(starts: Sequence[int], size: int) -> int:
    """Which stage, from 0, is the optimal one: the first to last a tenth of the life.

    Shorter ones before it are taken for run-in.
    """
    lengths = [end - first for first, end in pairwise([*starts, size])]
    return next(i for i, n in enumerate(lengths) if n >= min(size / 10, max(lengths)))
