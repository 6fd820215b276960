"""What stands above, beside and below the samples in a table, and is none of them."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from monitor.files.table.cells import folded
from monitor.files.table.sheet import Sheet
from monitor.files.waveforms.signals import (
    FEWEST_SAMPLES,
    Signal,
    stated_rate,
    unit_label,
)
from monitor.language import N_

_SETTING = re.compile(r"\W*(\D+?)[\s:=：,;]+(\d+(?:\.\d+)?(?:e[+-]?\d+)?)\s*([a-z/]*)")
_EDGE_ROWS = 8


def settings_beside(sheet: Sheet) -> list[int]:
    """Short columns of values with a name to their left, as an oscilloscope writes its settings."""
    filled = [
        {row for row, cell in enumerate(sheet.head.column(index)) if cell.strip()}
        for index in range(sheet.width)
    ]
    return [
        index + 1
        for index, (names, values) in enumerate(pairwise(filled))
        if sheet.kinds[index] == "text" and values and values <= names
        if len(names) < len(sheet.head.rows) - 1
        if sheet.distinct(index) > len(names)
    ]


def stated(lines: list[list[str]]) -> tuple[float | None, str | None]:
    """The rate and the unit, from lines such as `Sample rate: 25.6 kHz` and `Vertical Units,V`."""
    rate = unit = None
    for cells in lines:
        if setting := _SETTING.match(folded(" ".join(cells))[:100]):
            name = f"{setting[1]} ({setting[3]})" if setting[3] else setting[1]
            rate = rate or stated_rate(name, float(setting[2]))
        if len(cells) > 1 and re.fullmatch(r"(vertical |y ?)units?", folded(cells[0])):
            unit = unit_label(cells[1])
    return rate, unit


def edges(samples: NDArray[np.float64]) -> tuple[int, int]:
    """How many numbers at the start and at the end are no samples, but a rate, count or total.

    They lie far above all the rest. A knock does not: it rings on, to both sides.
    """
    rows = min(_EDGE_ROWS, len(samples) // 5)
    if len(samples) <= FEWEST_SAMPLES:
        return 0, 0
    body = samples[rows:-rows]
    middle, reach = (body.max() + body.min()) / 2, np.ptp(body) / 2
    fractions = (body % 1).any()

    def count(edge: NDArray[np.float64]) -> int:
        whole = edge % 1 == 0
        like_a_setting = whole & (fractions | (edge % 100 == 0) | (edge % 1024 == 0))
        far = np.abs(edge - middle) > reach * np.where(like_a_setting, 3, 10)
        if not (reach and far[:3].any()) or (edge[far] < 0).any():
            return 0
        # A small count may follow the rate, as the number of channels does.
        far |= np.cumprod(far | (whole & (edge > 0) & fractions), dtype=bool)
        return int(np.flatnonzero(far)[-1]) + 1

    return count(samples[:rows]), count(samples[: -rows - 1 : -1])


def trimmed(signal: Signal, notes: list[str]) -> Signal:
    samples = signal.samples[~np.isnan(signal.samples)]
    start, end = edges(samples)
    body = samples[start : len(samples) - end]
    first, last = (
        ", ".join(f"{number:g}" for number in edge)
        for edge in (samples[:start], samples[len(samples) - end :])
    )
    if first:
        notes.append(
            N_("left out {figures}, which stands first and far outside the samples", figures=first)
        )
    if last:
        notes.append(
            N_("left out {figures}, which stands last and far outside the samples", figures=last)
        )
    rate = float(samples[0]) if start == 1 and 1000 <= samples[0] <= 1e6 else None
    if rate and rate != len(body) and not signal.rate:
        notes.append(N_("took {rate:g} for the sample rate", rate=rate))
        return signal._replace(samples=body, rate=rate)
    return signal._replace(samples=body)
