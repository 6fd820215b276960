"""Finding a trend's layout: the time, the names of the series, the RMS, the speed.

A flag settles its own field. docs/inputs.md states the rules for the rest, in this order.
"""

import re

from monitor.file_options import TrendOptions
from monitor.files.table.labels import IDENTITY
from monitor.files.table.numbers import is_empty
from monitor.files.table.sheet import Sheet
from monitor.files.trend.channels import is_common
from monitor.files.trend.layout import Alternative, Layout, fits
from monitor.files.trend.series_columns import with_all_keys
from monitor.files.trend.time_columns import RPM, find_time, given_time
from monitor.files.trend.value_columns import Values, find_values
from monitor.units import known_unit

_RUNNING = re.compile(r"(is )?running|运行")
_UNIT = re.compile(r"units?|einheit|单位")
_OWN_COLUMNS = {"status", "variation_probability", "pmrr", "level"}


def _keys_by_heading(sheet: Sheet, time: list[int], free: list[int]) -> list[int]:
    rows = len(sheet.head.rows)
    repeats = bool(time) and sheet.distinct(*time) < rows
    texts = [index for index in free if sheet.kinds[index] == "text"]
    if {"_field", "_value"} & {heading.text for heading in sheet.headings}:
        return [i for i in texts if sheet.headings[i].words not in ("result", "value")]

    def identifies(index: int) -> bool:
        words = sheet.headings[index].words
        if not IDENTITY.fullmatch(words) or (sheet.distinct(index) == rows > 2 and not repeats):
            return False
        if sheet.kinds[index] != "number":
            blanks = sheet.head.labels(index).count("")
            # One name among blanks may be a second sensor's, or may have been left out later.
            is_patchy = sheet.distinct(index) == 2 and is_common(min(blanks, rows - blanks), rows)
            return index in texts and not is_patchy
        whole = all(cell.strip().isdecimal() for cell in sheet.head.column(index))
        others = any(sheet.kinds[other] == "number" for other in free if other != index)
        # A column of whole numbers called "sensor" may as well be what the sensor read.
        beside_rms = any(heading.names_rms for heading in sheet.headings)
        is_number = repeats or beside_rms or words.endswith(("id", "no", "channel", "号"))
        return whole and others and is_number and sheet.distinct(index) <= max(16, rows / 2)

    return list(filter(identifies, free))


def _is_own_output(sheet: Sheet) -> bool:
    """That of `export` and `replay`, whose further columns are all results."""
    return {heading.text for heading in sheet.headings} >= _OWN_COLUMNS


def _take(sheet: Sheet, free: list[int], name: re.Pattern[str]) -> int | None:
    for index in free:
        heading = sheet.headings[index]
        if name.fullmatch(heading.words) and heading.unit is None:
            free.remove(index)
            return index
    return None


def _unknown_units(sheet: Sheet, index: int) -> int:
    """How many labels it has, if none is a known unit."""
    labels = {cell for cell in sheet.head.labels(index) if not is_empty(cell)}
    return 0 if any(map(known_unit, labels)) else len(labels)


def _is_a_plants_unit(sheet: Sheet, index: int) -> bool:
    """One strange label may be the RMS's unit, unless a heading gives that."""
    strange = _unknown_units(sheet, index)
    return strange > 1 or (strange == 1 and any(heading.unit for heading in sheet.headings))


def _is_a_label(sheet: Sheet, free: list[int], name: str) -> bool:
    texts = (sheet.head.column(index) for index in free if sheet.kinds[index] == "text")
    return any(fits(name, cell) for cells in texts for cell in set(cells))


def _by_patterns(
    sheet: Sheet, free: list[int], given: list[int], patterns: list[str], has_keys: bool
) -> tuple[list[int], list[str]]:
    """The columns that --column chose. In the long form it may mean series, which come second."""
    columns, series = list(given), []
    numbers = [index for index in free if sheet.kinds[index] == "number"]
    for name in patterns:
        if matching := [index for index in numbers if fits(name, sheet.headings[index].text)]:
            columns += matching
        elif len(numbers) <= 2 and not columns and (has_keys or _is_a_label(sheet, free, name)):
            series.append(name)
        else:
            sheet.locate(name)  # which raises, with the nearest heading
    return list(dict.fromkeys(columns)), series


def find_layout(sheet: Sheet, options: TrendOptions) -> tuple[Layout, list[Alternative]]:
    """The layout, and those that were passed over and might give another result."""
    given = [sheet.locate(name) for name in options.column if sheet.matches(name)]
    patterns = [name for name in options.column if not sheet.matches(name)]
    keys = [sheet.locate(name) for name in options.channel_column if name != "none"]
    if options.time_column:
        time = given_time(sheet, options.time_column)
    else:
        time = find_time(sheet, given + keys)
    free = sorted(set(range(sheet.width)).difference(time, given, keys))

    rpm, running, unit = (_take(sheet, free, name) for name in (RPM, _RUNNING, _UNIT))
    if unit is not None and _is_a_plants_unit(sheet, unit):
        free, unit = sorted([*free, unit]), None
    if not options.channel_column:
        keys = _keys_by_heading(sheet, time, free)
    free = [index for index in free if index not in keys]

    given, series = _by_patterns(sheet, free, given, patterns, bool(keys))
    values = Values(given, []) if given else find_values(sheet, free)
    layout = Layout(time, keys, values.chosen, [*options.channel, *series], rpm, running, unit)

    alternatives: list[Alternative] = []
    if "none" not in options.channel_column and not _is_own_output(sheet):
        spare = [index for index in free if index not in values.chosen]
        if unit is not None and _unknown_units(sheet, unit):
            spare.append(unit)
        layout, alternatives = with_all_keys(sheet, layout, spare, options)
    alternatives += [
        Alternative(f"--column {sheet.flag_value(index)}", layout._replace(values=[index]))
        for index in values.passed_over
    ]
    return layout, alternatives
