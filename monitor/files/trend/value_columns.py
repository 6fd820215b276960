"""Which columns hold the RMS, by what their headings say."""

import os
import re
from typing import NamedTuple

from monitor.errors import InputError
from monitor.files.table.cells import Heading
from monitor.files.table.labels import are_sensors, names_a_measurement
from monitor.files.table.numbers import split_number
from monitor.files.table.sheet import Sheet
from monitor.files.trend.layout import fits
from monitor.files.trend.time_columns import are_numbered_alike, runs_one_way
from monitor.language import N_

_COUNTER = re.compile(r"|index|idx|no|nr|n|i|id|row|sample|record|seq|unnamed 0|table|序号|编号")
_PLAIN_RMS = ("rms", "有效值", "均方根", "均方根值", "effektivwert")
_VIBRATION = re.compile(r"vib|acc(el|\b)|veloc|schwing|beschleun|振动|加速度|вибр")
_STATISTIC = re.compile(r"peak|pk|p2p|max|min|crest|kurt|skew|std|mean|amplitude|limit|峰")
# The V of `pump (V)` may be for vertical, so these are a reason to ask, and not to choose.
_ELECTRICAL = re.compile(r"current|\bamp(s|ere)|volt|power|strom|spannung|^[iuv] ?rms|电[流压]")
_ELECTRICAL_UNIT = re.compile(r"[mk]?(a|v|w|va)(rms)?|amps?")


class Values(NamedTuple):
    chosen: list[int]
    passed_over: list[int]
    """Those that may be a vibration too."""


def _is_counter(sheet: Sheet, index: int) -> bool:
    """A row number: named like one and running one way, or whole numbers that count in ones."""
    heading = sheet.headings[index]
    if heading.names_rms or heading.unit:
        return False
    if _COUNTER.fullmatch(heading.words.rpartition(" ")[2]) or not sheet.named[index]:
        return runs_one_way(sheet, index)
    cells = [cell.strip() for cell in sheet.head.column(index)]
    whole = len(cells) >= 8 and all(cell.isdecimal() and len(cell) < 20 for cell in cells)
    return (
        whole
        and abs(int(cells[-1]) - int(cells[0])) < 1.25 * len(cells)
        and runs_one_way(sheet, index)
    )


def _is_vibration(heading: Heading) -> bool:
    has_its_unit = heading.unit is not None and not heading.unit.endswith("V")
    named = bool(_VIBRATION.search(heading.words)) and not names_a_measurement(heading)
    return has_its_unit or named


def _may_be_another_quantity(heading: Heading) -> bool:
    electrical = _ELECTRICAL_UNIT.fullmatch(heading.note) or _ELECTRICAL.search(heading.words)
    return bool(electrical or names_a_measurement(heading)) and not _is_vibration(heading)


def _may_be_a_sensor(heading: Heading) -> bool:
    """Beside `DE rms`, a bare `NDE` or `fan 2` is likely one too."""
    is_a_place = len(heading.words) > 1 and are_sensors([heading.words])  # x may be anything.
    named_so = heading.names_rms or _is_vibration(heading) or is_a_place
    return named_so and not _may_be_another_quantity(heading)


def _is_a_patchy_sensor(sheet: Sheet, index: int, numbers: list[int]) -> bool:
    """One that was fitted later is empty at first, and one that was often away is mostly words."""
    heading, kind = sheet.headings[index], sheet.kinds[index]
    if not sheet.named[index] or kind not in ("empty", "text"):
        return False
    readings = {cell.strip() for cell in sheet.head.column(index) if split_number(cell)}
    if kind == "text" and not readings:
        return False
    if heading.names_rms or are_numbered_alike(sheet, [*numbers[:1], *numbers[-1:], index]):
        return True
    fractions = sum(not cell.isdecimal() for cell in readings)
    return kind == "text" and (fractions >= 5 or _is_vibration(heading))


def _candidates(sheet: Sheet, free: list[int]) -> list[int]:
    """The columns of numbers, without row numbers if any other is left."""
    numbers = [index for index in free if sheet.kinds[index] == "number"]
    numbers = [index for index in numbers if not _is_counter(sheet, index)] or numbers
    return sorted(numbers + [i for i in free if _is_a_patchy_sensor(sheet, i, numbers)])


def _are_channels(sheet: Sheet, columns: list[int]) -> bool:
    """One column, or several that are named as a bench's channels are."""
    headings = [sheet.headings[index] for index in columns]
    alike = all(heading.names_rms for heading in headings) or are_numbered_alike(sheet, columns)
    return len(columns) == 1 or (alike and len({h.text for h in headings}) == len(headings) > 0)


def _pattern_of(sheet: Sheet, columns: list[int], free: list[int]) -> str | None:
    """A pattern for --column that takes these columns and no other."""
    names = [sheet.headings[index].text for index in columns]
    start = os.path.commonprefix(names)  # noqa: RUF071
    end = os.path.commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    numbers = [index for index in free if sheet.kinds[index] == "number"]
    by_an_end = sorted([f"*{end}", f"{start}*"], key=len, reverse=True)
    for pattern in ("*", *by_an_end, "*rms*", f"{start}*{end}"):
        taken = {index for index in numbers if fits(pattern, sheet.headings[index].text)}
        if taken == set(columns) and not set(pattern) & set("'\"\\"):
            return pattern
    return None


def _ask(sheet: Sheet, columns: list[int], free: list[int]) -> InputError:
    """The pattern that is advised takes no current, temperature or skewness with the RMS."""
    headings = sheet.headings
    possible = [i for i in columns if not _may_be_another_quantity(headings[i])]
    like_rms = [i for i in possible if headings[i].names_rms]
    together = like_rms or [i for i in possible if not _STATISTIC.search(headings[i].words)]
    pattern = _pattern_of(sheet, together, free) if len(together) > 1 else None
    or_all = f", or take {len(together)} with --column '{pattern}'" if pattern else ""
    likeliest = sorted(columns, key=lambda i: (i not in like_rms, not _is_vibration(headings[i])))
    return InputError(
        f"several columns could be the RMS: {sheet.names(likeliest)}; choose with "
        f"--column NAME (or its number), once for each{or_all}"
    )


def _one_of(sheet: Sheet, chosen: int, others: list[int]) -> Values:
    names = {"name": sheet.names([chosen]), "others": sheet.names(others)}
    if others:
        sheet.remark(N_("read column {name}, and not {others}; --column chooses another", **names))
    else:
        sheet.remark(N_("read column {name}; --column chooses another", **names))
    return Values([chosen], others)


def find_values(sheet: Sheet, free: list[int]) -> Values:
    """By the four rules of docs/inputs.md, in their order."""
    headings = sheet.headings
    numbers = _candidates(sheet, free)
    overall = [index for index in numbers if not _STATISTIC.search(headings[index].words)]
    vibrations = [index for index in overall if _is_vibration(headings[index])]
    like_rms = [index for index in numbers if headings[index].names_rms]
    plain = [i for i in free if headings[i].words in _PLAIN_RMS or headings[i].text == "_value"]

    if len(plain) == 1 or len(like_rms) == 1:
        (chosen,) = plain if len(plain) == 1 else like_rms
        if vibrations and _may_be_another_quantity(headings[chosen]):  # A current has an RMS too.
            raise _ask(sheet, [chosen, *vibrations], free)
        others = [i for i in overall if i != chosen and _may_be_a_sensor(headings[i])]
        if not others and (chosen in plain or len(numbers) == 1):
            return Values([chosen], [])
        return _one_of(sheet, chosen, others)
    if not numbers:
        raise InputError("no column is left for the RMS; give --column NAME or --time-column none")
    if _are_channels(sheet, numbers):
        return Values(numbers, [])
    rest = [
        i for i in numbers if _is_vibration(headings[i]) or not names_a_measurement(headings[i])
    ]
    if len(vibrations) == 1 and not like_rms:
        return _one_of(
            sheet, vibrations[0], [i for i in overall if i in rest and i not in vibrations]
        )
    in_unknown_unit = any(headings[i].note and not headings[i].unit for i in rest)
    if rest and _are_channels(sheet, rest) and not in_unknown_unit:
        sheet.remark(N_("read {names}; --column chooses another", names=sheet.names(rest)))
        return Values(rest, [])
    claimed = [i for i in numbers if i in like_rms or _is_vibration(headings[i])]
    raise _ask(sheet, claimed if like_rms else numbers, free)
