"""Whether a column of repeating labels names the series, though its heading does not say so.

Most do not: they are crews, gateways or remarks. One does if it tells rows of the same time apart,
or if its labels take turns and are plainly sensors. Any other is read across, and the reading by
its labels is handed on as an alternative, so a wrong choice here hides no alarm.
"""

from typing import Literal, NamedTuple, get_args

import numpy as np

from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.files.table.labels import are_conditions, are_sensors, heads_sensors, may_be_grades
from monitor.files.table.numbers import is_empty
from monitor.files.table.sheet import Sheet, listed
from monitor.files.trend.labelled_rows import Rows, Turns, few_labels, read_rows
from monitor.files.trend.layout import Alternative, Layout
from monitor.language import N_

_FEW = 1 / 20
"""The share of rows that may repeat a time, or lack a name, by accident."""
_SMALL_FILE = 900
"""Rows. Up to here a key that its heading gave is checked too, since that costs nothing."""
_VAGUE = ("name", "id", "device", "device id", "device name")
"""These may as well say who or what took the reading."""

Holds = Literal["names", "grades", "remarks", "conditions", "numbers"]
"""Likeliest to be sensors first. Names are in nearly every row, and in the loudest."""


class MayBeSeveralSeries(InputError):
    """`if_not` is the `channel_column` that reads across the column in doubt."""

    def __init__(self, message: str, if_not: list[str]) -> None:
        super().__init__(message)
        self.if_not = if_not


class _Column(NamedTuple):
    place: int
    labels: list[str]
    holds: Holds
    turns: Turns


def _describe(sheet: Sheet, rows: Rows, index: int, labels: list[str]) -> _Column:
    codes = rows.labels[index]
    used = [labels[code] for code in np.flatnonzero(np.bincount(codes))]
    is_blank = np.array([is_empty(label) for label in labels])[codes]
    holds: Holds = "names"
    if sheet.kinds[index] == "number":
        holds = "numbers"
    elif are_conditions(used):
        holds = "conditions"
    elif may_be_grades(sheet.headings[index].words, used):
        holds = "grades"
    elif is_blank.mean() > _FEW or is_blank[rows.size.argmax()]:
        holds = "remarks"
    return _Column(index, used, holds, Turns(rows, codes))


def _telling_times_apart(rows: Rows, columns: list[_Column]) -> list[_Column]:
    """The fewest of these that give each row a time of its own, if many rows share one."""
    clashes = rows.clashes([])
    if not columns or clashes <= max(1, _FEW * len(rows.time)):
        return []

    def left(chosen: list[_Column]) -> int:
        return rows.clashes([column.place for column in chosen])

    likeliest_first = sorted(columns, key=lambda column: get_args(Holds).index(column.holds))
    best = min(likeliest_first, key=lambda column: left([column]))
    chosen = [best] if left([best]) <= _FEW * clashes else likeliest_first
    for column in reversed(chosen):
        fewer = [other for other in chosen if other is not column]
        if left(fewer) <= _FEW * clashes:
            chosen = fewer
    return chosen if left(chosen) <= _FEW * clashes else []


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


def _may_mark_a_second_reading(column: _Column) -> bool:
    """One sensor read twice on a day, say after an alarm, also has rows that share a time."""
    is_a_rare_state = column.holds == "conditions" and not column.turns.are_frequent
    return column.holds == "numbers" or is_a_rare_state


def _keys_among(sheet: Sheet, rows: Rows, layout: Layout, columns: list[_Column]) -> list[_Column]:
    """Raises where numbers or states behave as only names should."""
    if keys := _telling_times_apart(rows, columns):
        if any(map(_may_mark_a_second_reading, keys)):
            raise _ask(sheet, layout, keys)
        return keys
    for column in columns:
        if _holds_sensors(sheet, column):
            return [column]
    for column in columns:
        turns = column.turns
        if column.holds != "conditions" and turns.are_strict() and turns.keep_own_levels():
            raise _ask(sheet, layout, [column])
    return []


def _ask(sheet: Sheet, layout: Layout, doubtful: list[_Column]) -> InputError:
    keys = layout.keys + [column.place for column in doubtful]
    return MayBeSeveralSeries(
        f"{_seen(sheet, doubtful[-1])} may tell several series apart; if it does, give "
        f"{_flags(sheet, keys)}, and if not, {_only(sheet, layout.keys)}",
        if_not=[*map(sheet.own_name, layout.keys), "none"],
    )


def _flags(sheet: Sheet, keys: list[int]) -> str:
    return " ".join(f"--channel-column {sheet.flag_value(index)}" for index in keys)


def _only(sheet: Sheet, keys: list[int]) -> str:
    return f"{_flags(sheet, keys)} --channel-column none".strip()


def _seen(sheet: Sheet, column: _Column) -> str:
    return N_(
        "column {column!r} ({labels})",
        column=sheet.headings[column.place].text,
        labels=listed(column.labels, 4),
    )


def _note_read_across(sheet: Sheet, layout: Layout, column: _Column) -> None:
    facts = {"column": _seen(sheet, column), "flags": _flags(sheet, [*layout.keys, column.place])}
    headed_so = heads_sensors(sheet.headings[column.place].words)
    if column.holds != "conditions" and column.turns.mostly_jump:
        remark = N_(
            "read across {column}, though the RMS jumps with it; if these are sensors, "
            "{flags} parts them",
            **facts,
        )
    elif column.holds in ("names", "grades") or headed_so or column.turns.keep_own_levels():
        remark = N_("read across {column}; {flags} parts them", **facts)
    else:
        return
    sheet.remark(remark)
    sheet.series_flags.append(_flags(sheet, [*layout.keys, column.place]))


def _parted(sheet: Sheet, layout: Layout, columns: list[_Column]) -> list[Alternative]:
    """Where the RMS never jumps at a change of label, each label sees what the whole does."""
    jumping = [column for column in columns if column.turns.ever_jump]
    jumping.sort(key=lambda column: -column.turns.mean_jump)
    choices = ([*layout.keys, column.place] for column in jumping)
    return [Alternative(_only(sheet, keys), layout._replace(keys=keys)) for keys in choices]


def _joined(rows: Rows, layout: Layout, is_vague: bool) -> list[Alternative]:
    """Series at one level may be one sensor, with a failure under a new name.

    Under a vague heading, so may those that follow each other, whatever their levels.
    """
    turns = Turns(*rows.joined())
    are_apart = turns.mostly_jump and (turns.are_frequent or not is_vague)
    if layout.channels or not turns.changes or are_apart:
        return []
    return [Alternative("--channel-column none", layout._replace(keys=[]))]


def with_all_keys(
    sheet: Sheet, layout: Layout, spare: list[int], options: TrendOptions
) -> tuple[Layout, list[Alternative]]:
    """The layout with those spare columns that name series, and the readings passed over."""
    labels = few_labels(sheet, spare)
    is_vague = len(layout.keys) == 1 and sheet.headings[layout.keys[0]].words in _VAGUE
    may_be_one = not options.channel_column and (is_vague or len(sheet.head.rows) <= _SMALL_FILE)
    if not labels and not (layout.keys and may_be_one):
        return layout, []
    rows = read_rows(sheet, layout, options, labels)
    if len(rows.time) < 2:
        return layout, []
    alternatives: list[Alternative] = []
    while True:  # Within the series of one key, another may show: a machine's, then its axes.
        described = (_describe(sheet, rows, index, labels[index]) for index in labels)
        columns = [column for column in described if column.turns.changes]
        keys = _keys_among(sheet, rows, layout, columns)
        alternatives += _parted(sheet, layout, [column for column in columns if column not in keys])
        if not keys:
            break
        for key in keys:
            joins = _only(sheet, layout.keys)
            sheet.remark(
                N_(
                    "{column} names the series; {flags} joins them",
                    column=_seen(sheet, key),
                    flags=joins,
                )
            )
        places = [key.place for key in keys]
        layout, rows = layout._replace(keys=layout.keys + places), rows.parted_by(places)
    for column in columns:
        _note_read_across(sheet, layout, column)
    if layout.keys and not options.channel_column:
        alternatives = _joined(rows, layout, is_vague) + alternatives
    return layout, alternatives
