"""The series in a file, and their names as channels."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from monitor.errors import InputError
from monitor.files.table.cells import folded, unguarded
from monitor.files.table.sheet import Batch, Sheet, listed
from monitor.files.trend.layout import Layout, fits
from monitor.language import N_

MAX_SERIES = 20_000

Key = tuple[str, ...]
"""A row's cells in the columns that tell series apart; empty in the wide form."""


class NoSuchSeries(InputError):
    """No row has the name that was asked for."""


class Origin(NamedTuple):
    """Where in the file a series stands."""

    labels: dict[int, str]
    """By key column."""
    column: int

    def may_share_rows_with(self, other: "Origin") -> bool:
        """`other` is a series of the same file under another layout."""
        return all(other.labels.get(key, label) == label for key, label in self.labels.items())


def row_keys(batch: Batch, columns: list[int]) -> Iterator[Key]:
    return zip(*map(batch.labels, columns), strict=True)


def is_common(rows: int, of: int) -> bool:
    """More rows than a footer, a title cell or a few torn rows make."""
    return rows > max(3, of / 20)


def _all_keys(sheet: Sheet, layout: Layout) -> Counter[Key]:
    """Every key in the file, and how many of its rows have a value."""
    keys: Counter[Key] = Counter()
    for batch in sheet.batches():
        keys.update(row_keys(batch, layout.keys))
        if not all(batch.column(layout.values[0])):
            rows = zip(row_keys(batch, layout.keys), batch.rows, strict=True)
            keys.subtract(key for key, row in rows if not any(row[i] for i in layout.values))
        if len(keys) > MAX_SERIES:
            raise InputError(
                f"{sheet.names(layout.keys)} names more than {MAX_SERIES:,} series; "
                "give another --channel-column, or none"
            )
    return keys


def _label(key: Key, shown: list[int]) -> str:
    return "/".join(unguarded(key[position]) for position in shown if key[position])


def own_names(sheet: Sheet, series: dict[Key, dict[int, str]], stem: str) -> list[str]:
    """Of the series that is named `stem`: its labels, together and alone, and its heading."""
    for key, names in series.items():
        for index in (index for index, name in names.items() if name == stem):
            labels = [unguarded(label) for label in key if label]
            return [
                *filter(None, ["/".join(labels)]),
                *reversed(labels),
                sheet.headings[index].text,
            ]
    return []


def name_series(sheet: Sheet, layout: Layout, stem: str) -> dict[Key, dict[int, str]]:
    """For each key that is wanted, the channel of each value column."""
    counts: Counter[Key] = _all_keys(sheet, layout) if layout.keys else Counter({(): 1})
    if len(counts) * len(layout.values) > MAX_SERIES:
        raise InputError(f"there are more than {MAX_SERIES:,} series; choose some with --column")
    words = [sheet.headings[index].words for index in layout.keys]
    keys = list(counts) if layout.channels else _keys_of_rms(sheet, words, counts)
    # A footer or a torn row lacks a name or a value, and should not change the others' names.
    named = [key for key in keys if any(key) and counts[key]]
    if len(named) > 1:
        keys = [key for key in keys if any(key)]
    elif len(keys) == 2 and all(is_common(counts[key], counts.total()) for key in keys):
        named = keys  # Of two sensors, only one was given a name.
    shown = _telling_positions(words, named)
    headings = Counter(sheet.headings[index].text for index in layout.values)

    def channel(key: Key, index: int) -> str:
        heading = sheet.headings[index].text
        column = heading if headings[heading] == 1 else f"{heading} {index + 1}"
        parts = [_label(key, shown), column if len(layout.values) > 1 else ""]
        return "/".join(filter(None, parts)) or stem

    series = {key: {index: channel(key, index) for index in layout.values} for key in keys}
    return _chosen(series, layout.channels) if layout.channels else series


def _keys_of_rms(sheet: Sheet, words: list[str], counts: Counter[Key]) -> list[Key]:
    """Where a column says which quantity a row holds, and some hold the RMS, only those."""
    keys = list(counts)
    for position, word in enumerate(words):
        if word in ("field", "metric", "variable"):
            keys = [key for key in keys if folded(key[position]) == "rms"] or keys
            if others := {key[position] for key in counts} - {key[position] for key in keys}:
                sheet.remark(
                    N_(
                        "left out {names}; --channel NAME reads one",
                        names=listed(sorted(others), 4),
                    )
                )
    return keys


def _telling_positions(words: list[str], named: list[Key]) -> list[int]:
    """The parts of a key that go into a name: those that differ, led by bench and channel."""
    shown = [p for p in range(len(words)) if len({key[p] for key in named}) > 1]
    if shown and {"bench", "channel"} <= set(words):
        pair = [words.index("bench"), words.index("channel")]
        shown = pair + [position for position in shown if position not in pair]
    return shown


def _chosen(
    series: dict[Key, dict[int, str]], patterns: Iterable[str]
) -> dict[Key, dict[int, str]]:
    chosen: dict[Key, dict[int, str]] = {}
    for pattern in patterns:
        found = [
            (key, index)
            for key, names in series.items()
            for index, name in names.items()
            if any(fits(pattern, text) for text in (name, *key))
        ]
        if not found:
            names = [name for names in series.values() for name in names.values()]
            raise NoSuchSeries(f"there is no series {pattern!r}; there are {listed(names)}")
        for key, index in found:
            chosen.setdefault(key, {})[index] = series[key][index]
    return chosen
