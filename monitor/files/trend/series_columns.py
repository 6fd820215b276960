"""Whether a column of repeating labels names the series, though its heading does not say so.

Most do not: they are crews, gateways or remarks. One does if it tells rows of the same time apart,
or if its labels take turns and are plainly sensors. Any other is read across, and the reading by
its labels is handed on as an alternative, so a wrong choice here hides no alarm.
"""

from typing import Literal, NamedTuple

import numpy as np

from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.files.table.labels import are_conditions, are_sensors, heads_sensors, may_be_grades
from monitor.files.table.numbers import is_empty
from monitor.files.table.sheet import Sheet, listed
from monitor.files.trend.labelled_rows import Rows, Turns, few_labels, read_rows
from monitor.files.trend.layout import Alternative, Layout

_FEW = 1 / 20
"""The share of rows that may repeat a time by accident."""
_SMALL_FILE = 900
"""Rows. Up to here a key that its heading gave is checked too, since that costs nothing."""


class _Column(NamedTuple):
    place: int
    labels: list[str]
    holds: Literal["names", "grades", "conditions", "remarks", "numbers"]
    """Names are words in nearly every row, which say nothing of how the machine is doing."""
    turns: Turns


def _describe(sheet: Sheet, rows: Rows, index: int, labels: list[str]) -> _Column:
    counts = np.bincount(rows.labels[index], minlength=len(labels))
    used = [label for label, count in zip(labels, counts, strict=True) if count]
    blanks = counts[[is_empty(label) for label in labels]].sum()
    column = _Column(index, used, "names", Turns(rows, rows.labels[index]))
    if sheet.kinds[index] == "number":
        return column._replace(holds="numbers")
    if are_conditions(used):
        return column._replace(holds="conditions")
    if may_be_grades(sheet.headings[index].words, used):
        return column._replace(holds="grades")
    return column._replace(holds="remarks") if blanks > _FEW * counts.sum() else column


def _telling_times_apart(rows: Rows, columns: list[_Column]) -> list[_Column]:
    """The fewest of these that give each row a time of its own, if many rows share one."""
    clashes = rows.clashes([])

    def suffice(chosen: list[_Column]) -> bool:
        return rows.clashes([column.place for column in chosen]) <= _FEW * clashes

    if clashes <= max(1, _FEW * len(rows.time)) or not suffice(columns):
        return []
    for column in reversed(columns):
        if suffice(fewer := [other for other in columns if other is not column]):
            columns = fewer
    return columns


def _holds_sensors(sheet: Sheet, column: _Column) -> bool:
    turns = column.turns
    headed_so = heads_sensors(sheet.headings[column.place].words)
    if column.holds == "numbers":
        return headed_so and turns.are_frequent and turns.keep_own_levels()
    if column.holds != "names":
        return False
    if are_sensors(column.labels):
        return turns.are_frequent or turns.mostly_jump
    return turns.are_frequent and (headed_so or turns.keep_own_levels())


def _keys_among(sheet: Sheet, rows: Rows, columns: list[_Column]) -> list[_Column]:
    words = [column for column in columns if column.holds not in ("numbers", "conditions")]
    words.sort(key=lambda column: column.holds != "names")
    if found := _telling_times_apart(rows, words):
        return found
    return next(([column] for column in columns if _holds_sensors(sheet, column)), [])


def _doubtful_among(rows: Rows, columns: list[_Column]) -> list[_Column]:
    """Numbers and grades that behave as only names should."""
    return _telling_times_apart(rows, columns) or [
        column
        for column in columns
        if column.holds != "conditions"
        if column.turns.are_strict() and column.turns.keep_own_levels()
    ]


def _flags(sheet: Sheet, keys: list[int]) -> str:
    return " ".join(f"--channel-column {sheet.flag_value(index)}" for index in keys)


def _only(sheet: Sheet, keys: list[int]) -> str:
    return f"{_flags(sheet, keys)} --channel-column none".strip()


def _seen(sheet: Sheet, column: _Column) -> str:
    return f"column {sheet.headings[column.place].text!r} ({listed(column.labels, 4)})"


def _parted(sheet: Sheet, layout: Layout, columns: list[_Column]) -> list[Alternative]:
    """Where the RMS never jumps at a change of label, each label sees what the whole does."""
    alternatives = []
    for column in sorted(columns, key=lambda column: -column.turns.mean_jump):
        keys = [*layout.keys, column.place]
        if column.turns.ever_jump:
            alternatives.append(Alternative(_flags(sheet, keys), layout._replace(keys=keys)))
        across, parts = f"read across {_seen(sheet, column)}", f"{_flags(sheet, keys)} parts them"
        if column.holds != "conditions" and column.turns.mostly_jump:
            sheet.remark(f"{across}, though the RMS jumps with it; if these are sensors, {parts}")
        elif column.holds in ("names", "grades") or column.turns.keep_own_levels():
            sheet.remark(f"{across}; {parts}")
    return alternatives


def _joined(rows: Rows, layout: Layout) -> list[Alternative]:
    """Series that take turns at one level may be one sensor, with a failure under a new name."""
    turns = Turns(*rows.joined())
    if layout.channels or not turns.are_frequent or turns.mostly_jump:
        return []
    return [Alternative("--channel-column none", layout._replace(keys=[]))]


def with_all_keys(
    sheet: Sheet, layout: Layout, spare: list[int], options: TrendOptions
) -> tuple[Layout, list[Alternative]]:
    labels = few_labels(sheet, spare)
    may_be_one = not options.channel_column and len(sheet.head.rows) <= _SMALL_FILE
    if not labels and not (layout.keys and may_be_one):
        return layout, []
    rows = read_rows(sheet, layout, options, labels)
    while len(rows.time) > 1:
        described = (_describe(sheet, rows, index, labels[index]) for index in labels)
        columns = [column for column in described if column.turns.changes]
        found = _keys_among(sheet, rows, columns)
        for column in found:
            joins = _only(sheet, layout.keys)
            sheet.remark(f"{_seen(sheet, column)} names the series; {joins} joins them")
        if found:
            keys = [column.place for column in found]
            layout, rows = layout._replace(keys=layout.keys + keys), rows.parted_by(keys)
        elif doubtful := _doubtful_among(rows, columns):
            keys = layout.keys + [column.place for column in doubtful]
            raise InputError(
                f"{_seen(sheet, doubtful[-1])} may tell several series apart; if it does, give "
                f"{_flags(sheet, keys)}, and if not, {_only(sheet, layout.keys)}"
            )
        else:
            joined = _joined(rows, layout) if layout.keys and not options.channel_column else []
            return layout, joined + _parted(sheet, layout, columns)
    return layout, []
