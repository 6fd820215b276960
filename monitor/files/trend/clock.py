"""The time of each row, in milliseconds, from however the file writes it. NaN is unreadable."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.files.table.cells import TIME_UNITS
from monitor.files.table.dates import date_readings, parse_clock, split_stamp, word_offset
from monitor.files.table.sheet import Batch, Sheet
from monitor.files.trend.date_order import find_date_order
from monitor.language import N_
from monitor.times import (
    DAY,
    LAST_TIME,
    epoch_scale,
    format_time,
    in_the_calendar,
    milliseconds,
    time_zone,
)

Times = NDArray[np.float64]

_EPOCH = datetime.fromisoformat("1970-01-01")
_EXCEL_1970 = 25_569
_EXCEL_DAYS = (32_874, 73_051)  # 1990 to 2100
_LABVIEW_1970 = 2_082_844_800
_LABVIEW_SECONDS = (3e9, 5e9)  # 1999 to 2062; as Unix time, after 2065.
_DAY_SHARE = re.compile(r"0([.,]\d+)?|\d([.,]\d+)?[eE]-\d+")
_UNSET = 3653 * DAY  # 1980


class _Reader(NamedTuple):
    read: Callable[[Batch], Times]
    elapsed: bool


class _WallClock:
    """Turns local times into instants, row after row."""

    def __init__(self, sheet: Sheet, options: TrendOptions) -> None:
        name = options.zone or options.usual_zone
        self.zone = time_zone(name) if name else None
        self._overrules_words = bool(options.zone)
        self.assumed_utc = False
        self._remark = sheet.remark
        self._previous: int | None = None

    def assume_utc(self) -> None:
        if not self.assumed_utc:
            self._remark(N_("the times have no zone and are read as UTC; --zone sets another"))
        self.assumed_utc = True

    def named_offset(self, clock: str, local: int) -> int | None:
        """By a word such as CET. None where there is none, or the zone is to decide."""
        if self._overrules_words:
            return None
        try:
            return word_offset(clock)
        except InputError:  # CST stands for several zones, of which the usual one may be one.
            moment = _EPOCH + timedelta(milliseconds=in_the_calendar(local))
            if self.zone and clock.rstrip().endswith(str(self.zone.tzname(moment))):
                return None
            raise

    def instant(self, local: float) -> float:
        if self.zone is None:
            self.assume_utc()
        elif 0 <= local < LAST_TIME:
            moment = _EPOCH + timedelta(milliseconds=local)
            self._previous = milliseconds(moment, self.zone, self._previous)
            return self._previous
        return local


@lru_cache(maxsize=64)
def _date_text(cell: str) -> str:
    """A cell of a date column, which may be Excel's day number or 20260301, as a date."""
    text = cell.strip().removesuffix(".0")
    if text.isdecimal() and len(text) == 5:
        return format_time((int(text) - _EXCEL_1970) * DAY)[:10]
    return stamp.date if (stamp := split_stamp(text)) else text


def _clock_text(cell: str) -> str:
    """A cell of a column of times of day, which may be Excel's share of a day, as a time."""
    text = cell.strip()
    if _DAY_SHARE.fullmatch(text):
        return format_time(1000 * round(float(text.replace(",", ".")) * 86_400))[11:19]
    return text or "?"  # A date whose time is missing must not become midnight.


def _stamps(batch: Batch, columns: list[int]) -> list[str]:
    if len(columns) == 1:
        return batch.column(columns[0])
    day, clock = columns
    return [f"{_date_text(row[day])} {_clock_text(row[clock])}" for row in batch.rows]


def _calendar_clock(
    sheet: Sheet, columns: list[int], options: TrendOptions, wall: _WallClock
) -> _Reader:
    order = options.date_order or find_date_order(
        _stamps(sheet.head, columns),
        lambda: (cell for batch in sheet.batches() for cell in _stamps(batch, columns)),
    )

    def read_one(cell: str) -> float:
        stamp = split_stamp(cell)
        if stamp is None:
            return math.nan
        readings = date_readings(stamp.date)
        if readings and order not in readings:
            raise InputError(
                f"{stamp.date!r} is not a date in the order {order}; "
                "give the right --date-order, or write all dates one way"
            )
        clock = parse_clock(stamp.clock or "0:00")
        if not readings or clock is None or clock.since_midnight > DAY:
            return math.nan
        local = readings[order] * DAY + clock.since_midnight
        offset = wall.named_offset(stamp.clock, local) if clock.offset is None else clock.offset
        return wall.instant(local) if offset is None else local - offset

    def read(batch: Batch) -> Times:
        cells = _stamps(batch, columns)
        with suppress(ValueError):  # ISO 8601 is read several times sooner.
            moments = list(map(datetime.fromisoformat, cells))
            are_local = any(moment.tzinfo is None for moment in moments)
            if not (are_local and wall.zone):
                if are_local:
                    wall.assume_utc()
                return np.array(list(map(milliseconds, moments)), dtype=np.float64)
        return np.array(list(map(read_one, cells)), dtype=np.float64)

    return _Reader(read, elapsed=False)


def _time_of_day_clock(sheet: Sheet, column: int) -> _Reader:
    """Times of day pass midnight by the shorter way round; hours past 24 make it a duration."""

    def numbers(batch: Batch) -> Times:
        clocks = map(parse_clock, batch.column(column))
        times = [clock.since_midnight if clock else np.nan for clock in clocks]
        return np.array(times, dtype=np.float64)

    if any((numbers(batch) > DAY).any() for batch in sheet.batches()):
        return _Reader(numbers, elapsed=True)
    previous: list[float] = []

    def read(batch: Batch) -> Times:
        times = numbers(batch)
        known = ~np.isnan(times)
        unwrapped = np.unwrap(np.concatenate([previous, times[known]]), period=DAY)
        times[known] = unwrapped[len(previous) :]
        previous[:] = unwrapped[-1:]
        return times

    return _Reader(read, elapsed=True)


def _compact_clock(column: int, wall: _WallClock) -> _Reader:
    """20260301080000, 202603010800 or 20260301."""

    def read(batch: Batch) -> Times:
        return np.array([wall.instant(_compact(cell)) for cell in batch.column(column)])

    return _Reader(read, elapsed=False)


def _compact(cell: str) -> float:
    text = cell.strip()
    if len(text) not in (8, 12, 14) or not text.startswith(("19", "20")):
        return math.nan
    try:
        return milliseconds(datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}"))
    except ValueError:
        return math.nan


def _number_clock(sheet: Sheet, column: int, options: TrendOptions, wall: _WallClock) -> _Reader:
    heading, cells = sheet.headings[column], sheet.head.column(column)
    parser = sheet.number_column(column)

    def numbers(batch: Batch) -> Times:
        return parser.read(batch.column(column))[0]

    head = numbers(sheet.head)
    head = head[~np.isnan(head)]
    if not len(head):
        raise InputError(f"cannot read {heading.text!r} as a time; give another --time-column")
    middle = float(np.median(head))
    steps = np.abs(np.diff(head))
    step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
    size = TIME_UNITS.get(options.time_unit) if options.time_unit else heading.time_unit
    if size is None and heading.text == "time" and sheet.matches("pmrr") and middle < 1e8:
        size = TIME_UNITS["min"]  # As `replay` writes elapsed time.
    unstated = size is None and options.time_unit is None

    if unstated and 2 * sum(not math.isnan(_compact(cell)) for cell in cells) > len(cells):
        return _compact_clock(column, wall)
    in_days = _EXCEL_DAYS[0] < middle < _EXCEL_DAYS[1] and (step < 1 or heading.names_date)
    if options.time_unit == "excel" or (unstated and in_days):
        # Few decimals of a day cannot hold milliseconds: 0.00069 is meant as one minute.
        grain = 1000 if np.array_equal(head, head.round(7)) else 1

        def excel(batch: Batch) -> Times:
            local = np.rint((numbers(batch) - _EXCEL_1970) * DAY / grain) * grain
            return np.array(list(map(wall.instant, local.tolist())))

        return _Reader(excel, elapsed=False)
    if size in (None, 1000) and _LABVIEW_SECONDS[0] < middle < _LABVIEW_SECONDS[1]:
        sheet.remark(N_("read {column!r} as LabVIEW's seconds since 1904", column=heading.text))
        return _Reader(lambda batch: (numbers(batch) - _LABVIEW_1970) * 1000, elapsed=False)
    if middle * (size or 1000) > 2 * _UNSET:
        scale = size if options.time_unit and size else epoch_scale(middle)
        return _Reader(lambda batch: numbers(batch) * scale, elapsed=False)
    if size is None:
        name = "minutes" if step < 30 else "seconds" if step < 10_000 else N_("milliseconds")
        sheet.remark(
            N_(
                "read {column!r} as elapsed {unit}; --time-unit sets another",
                column=heading.text,
                unit=N_(name),
            )
        )
        size = TIME_UNITS[name]
    return _Reader(lambda batch: numbers(batch) * size, elapsed=True)


class Clock:
    """Of one time column, or of a date column and a time column."""

    def __init__(self, sheet: Sheet, columns: list[int], options: TrendOptions) -> None:
        self._wall = _WallClock(sheet, options)
        kind = sheet.kinds[columns[0]]
        if kind == "date" or len(columns) == 2:
            reader = _calendar_clock(sheet, columns, options, self._wall)
        elif kind == "clock":
            reader = _time_of_day_clock(sheet, columns[0])
        else:
            reader = _number_clock(sheet, columns[0], options, self._wall)
        self._read, self.elapsed = reader
        self._earliest = -LAST_TIME if self.elapsed else None

    @property
    def assumed_utc(self) -> bool:
        """Whether a time that was read had no zone, and none was given."""
        return self._wall.assumed_utc

    def read(self, batch: Batch) -> Times:
        with np.errstate(over="ignore", invalid="ignore"):
            times = np.rint(self._read(batch))
        if self._earliest is None:
            # Among real dates, one in 1970 is from a clock that had not been set.
            self._earliest = _UNSET if (times > _UNSET).any() else 0
        times[(times < self._earliest) | (times >= LAST_TIME)] = np.nan
        return times
