"""A trend's rows with the labels in their spare columns, and how the RMS moves among the labels."""

from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.file_options import TrendOptions
from monitor.files.table.numbers import is_empty
from monitor.files.table.sheet import Sheet
from monitor.files.trend.channels import Key, row_keys
from monitor.files.trend.clock import Clock
from monitor.files.trend.layout import Layout

Codes = NDArray[np.int64]

_MOST_WORDS = 5000
_MOST_NUMBERS = 32
_MOST_COLUMNS = 40
_JUMP = np.log(1.25)
_FEWEST_RETURNS = 4
_SIGMAS = 3.3
"""Chance takes a count this far above its like in one file of 2,000."""


def few_labels(sheet: Sheet, spare: list[int]) -> dict[int, list[str]]:
    """The labels of the columns in which they repeat: words before numbers, and few before many."""
    most = {"text": _MOST_WORDS, "empty": _MOST_WORDS, "duration": _MOST_WORDS}
    seen: dict[int, set[str]] = {i: set() for i in spare if sheet.kinds[i] not in ("date", "clock")}
    rows = 0
    with closing(sheet.batches()) as batches:
        while seen and (batch := next(batches, None)):
            rows += len(batch.rows)
            for index, labels in list(seen.items()):
                labels.update(batch.labels(index))
                if len(labels) > most.get(sheet.kinds[index], _MOST_NUMBERS):
                    del seen[index]

    def may_be_names(index: int) -> bool:
        filled = [label for label in seen[index] if not is_empty(label)]
        if sheet.kinds[index] != "number":
            return bool(filled) and 1 < len(seen[index]) <= rows / 1.5
        whole = all(label.removesuffix(".0").isdecimal() for label in filled)
        return (whole or len(filled) <= 8) and 1 < len(seen[index]) <= rows / 3

    order = sorted(
        filter(may_be_names, seen), key=lambda i: (sheet.kinds[i] == "number", len(seen[i]))
    )
    return {index: sorted(seen[index]) for index in order[:_MOST_COLUMNS]}


class Rows(NamedTuple):
    """The rows that have a value and a time: by series, and within it by time."""

    series: Codes
    time: NDArray[np.float64]
    size: NDArray[np.float64]
    """The logarithm of the value."""
    labels: dict[int, NDArray[np.int16]]

    def _with_series(self, series: Codes) -> "Rows":
        order = np.lexsort((self.time, series))
        labels = {index: codes[order] for index, codes in self.labels.items()}
        return Rows(series[order], self.time[order], self.size[order], labels)

    def parted_by(self, columns: list[int]) -> "Rows":
        series = self.series
        for index in columns:
            series = np.unique(series * _MOST_WORDS + self.labels[index], return_inverse=True)[1]
        return self._with_series(series)

    def joined(self) -> tuple["Rows", Codes]:
        """All in one series, and the series that each row came from."""
        order = np.argsort(self.time, kind="stable")
        return Rows(0 * self.series, self.time[order], self.size[order], {}), self.series[order]

    def clashes(self, columns: list[int]) -> int:
        """How many rows give another value for a time, once these columns part the series."""
        rows = self.parted_by(columns) if columns else self
        same_time = (np.diff(rows.series) == 0) & (np.diff(rows.time) == 0)
        return int((same_time & (np.diff(rows.size) != 0)).sum())


def read_rows(
    sheet: Sheet, layout: Layout, options: TrendOptions, labels: dict[int, list[str]]
) -> Rows:
    clock = Clock(sheet, layout.time, options) if layout.time else None
    parsers = {index: sheet.number_column(index) for index in layout.values}
    codes = {i: {label: code for code, label in enumerate(labels[i])} for i in labels}
    keys: dict[Key, int] = {}
    parts = []
    for batch in sheet.batches():
        series = np.zeros(len(batch.rows), np.int64)
        if layout.keys:
            series[:] = [keys.setdefault(key, len(keys)) for key in row_keys(batch, layout.keys)]
        time = clock.read(batch) if clock else np.array(batch.numbers, float)
        values = [parser.read(batch.column(index))[0] for index, parser in parsers.items()]
        # A log that is still being written may have gained a label since they were counted.
        coded = [[codes[i].get(cell, 0) for cell in batch.labels(i)] for i in labels]
        parts.append([series, time, np.fmax.reduce(values), *np.array(coded, np.int16)])
    series, time, value, *columns = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((time, series))
    order = order[((value >= 0) & ~np.isnan(time))[order]]
    floor = max(float(np.mean(value[order])) / 100 if len(order) else 0, 1e-300)
    by_column = {index: found[order] for index, found in zip(labels, columns, strict=True)}
    return Rows(series[order], time[order], np.log(value[order] + floor), by_column)


class Turns:
    """How a column's labels follow each other. A return is a label's coming back after another.

    At a return, one sensor's RMS is as near to the row before as to that label's last row. Of
    several sensors, it jumps from the row before, and lands near the label's last row.
    """

    def __init__(self, rows: Rows, label: NDArray[np.integer]) -> None:
        self._rows, self._label = rows, label
        changed = (np.diff(rows.series) == 0) & (np.diff(label) != 0)
        jumps = np.abs(np.diff(rows.size))[changed]
        self.changes = len(jumps)
        self.mean_jump = float(jumps.mean()) if self.changes else 0.0
        self.ever_jump = bool((jumps > _JUMP).any())
        self.mostly_jump = 2 * int((jumps > _JUMP).sum()) > self.changes
        apart = np.lexsort((label, rows.series))
        same_label = (np.diff(rows.series[apart]) == 0) & (np.diff(label[apart]) == 0)
        is_return = same_label & (np.diff(apart) > 1)
        returns, last_own = apart[1:][is_return], apart[:-1][is_return]
        self._from_other = np.abs(rows.size[returns] - rows.size[returns - 1])
        self._from_own = np.abs(rows.size[returns] - rows.size[last_own])
        self.are_frequent = len(returns) >= max(_FEWEST_RETURNS, len(label) / 10)

    def are_strict(self) -> bool:
        """Whether the labels come round in a fixed order."""
        count = len(np.unique(self._label))
        return bool((self._label[count:] == self._label[:-count]).all())

    def keep_own_levels(self) -> bool:
        other, own = self._from_other, self._from_own
        to_own = int(((other > _JUMP) & (other > 3 * own)).sum())
        to_other = int(((own > _JUMP) & (own > 3 * other)).sum())
        beyond_chance = to_own - to_other > _SIGMAS * np.sqrt(to_own + to_other)
        every_time = to_own == len(own) >= _FEWEST_RETURNS
        return bool(beyond_chance or every_time) and not self._grade_the_value()

    def _grade_the_value(self) -> bool:
        """Such labels keep levels too: ranges that do not overlap, and touch or are rarely met."""
        order = np.argsort(self._label, kind="stable")
        parts = np.split(self._rows.size[order], np.flatnonzero(np.diff(self._label[order])) + 1)
        lows, highs = np.transpose(sorted((part.min(), part.max()) for part in parts))
        gaps = lows[1:] - highs[:-1]
        touch = gaps.min() < np.median(self._from_own) / 2
        one_is_rare = min(map(len, parts)) < len(order) / len(parts) / 4
        return bool((gaps >= 0).all() and (touch or one_is_rare))
