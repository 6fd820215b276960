"""The time of each row, in milliseconds, from however the file writes it. NaN is unreadable."""

import math
import re
from collections.abc import Callable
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
from monitor.times import DAY, LAST_TIME, epoch_scale, format_time, milliseconds, time_zone

Times = NDArray[np.float64]

_EPOCH = datetime.fromisoformat("1970-01-01")
_EXCEL_1970 = 25_569
_EXCEL_DAYS = (32_874, 73_051)  # 1990 to 2100
_LABVIEW_1970 = 2_082_844_800
_LABVIEW_SECONDS = (3e9, 5e9)  # 1999 to 2062; as Unix time, after 2065.
_DAY_SHARE = re.compile(r"0([.,]\d+)?|\d([.,]\d+)?[eE]-\d+")
_UNSET = 3653 * DAY  # 1980


class Clock(NamedTuple):
    read: Callable[[Batch], Times]
    elapsed: bool


class _WallClock:
    """Turns local times into instants, row after row."""

    def __init__(self, sheet: Sheet, zone: str | None) -> None:
        self.zone = time_zone(zone) if zone else None
        self._remark = sheet.remark
        self._noted = False
        self._previous: int | None = None

    def note_utc(self) -> None:
        if not self._noted and self.zone is None:
            self._remark(N_("the times have no zone and are read as UTC; --zone sets another"))
        self._noted = True

    def instant(self, local: float) -> float:
        self.note_utc()
        if self.zone is None or not 0 <= local < LAST_TIME:
            return local
        moment = _EPOCH + timedelta(milliseconds=local)
        self._previous = milliseconds(moment, self.zone, self._previous)
        return self._previous


@lru_cache(maxsize=64)
def _date_text(cell: str) -> str:
    """A cell of a date column, which may be Excel's day number or 20260301, as a date."""
    text = cell.strip().removesuffix(".0")
    if text.isdecimal() and len(text) == 5:
        return format_time((int(text) - _EXCEL_1970) * DAY)[:10]
    return stamp[0] if (stamp := split_stamp(text)) else text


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


def _calendar_clock(sheet: Sheet, columns: list[int], options: TrendOptions) -> Clock:
    wall = _WallClock(sheet, options.zone)
    order = options.date_order or find_date_order(
        _stamps(sheet.head, columns),
        lambda: (cell for batch in sheet.batches() for cell in _stamps(batch, columns)),
    )

    def read_one(cell: str) -> float:
        stamp = split_stamp(cell)
        if stamp is None:
            return math.nan
        readings = date_readings(stamp[0])
        if readings and order not in readings:
            raise InputError(
                f"{stamp[0]!r} is not a date in the order {order}; "
                "give the right --date-order, or write all dates one way"
            )
        clock = parse_clock(stamp[1] or "0:00")
        if not readings or clock is None or clock[0] > DAY:
            return math.nan
        local = readings[order] * DAY + clock[0]
        offset = clock[1] if clock[1] is not None or wall.zone else word_offset(stamp[1])
        return wall.instant(local) if offset is None else local - offset

    def read(batch: Batch) -> Times:
        cells = _stamps(batch, columns)
        if wall.zone is None:
            try:
                moments = list(map(datetime.fromisoformat, cells))
            except ValueError:
                pass
            else:
                if any(moment.tzinfo is None for moment in moments):
                    wall.note_utc()
                return np.array(list(map(milliseconds, moments)), dtype=np.float64)
        return np.array(list(map(read_one, cells)), dtype=np.float64)

    return Clock(read, elapsed=False)


def _time_of_day_clock(sheet: Sheet, column: int) -> Clock:
    """Times of day pass midnight by the shorter way round; hours past 24 make it a duration."""

    def numbers(batch: Batch) -> Times:
        clocks = map(parse_clock, batch.column(column))
        return np.array([clock[0] if clock else np.nan for clock in clocks], dtype=np.float64)

    if any((numbers(batch) > DAY).any() for batch in sheet.batches()):
        return Clock(numbers, elapsed=True)
    previous: list[float] = []

    def read(batch: Batch) -> Times:
        times = numbers(batch)
        known = ~np.isnan(times)
        unwrapped = np.unwrap(np.concatenate([previous, times[known]]), period=DAY)
        times[known] = unwrapped[len(previous) :]
        previous[:] = unwrapped[-1:]
        return times

    return Clock(read, elapsed=True)


def _compact_clock(sheet: Sheet, column: int, options: TrendOptions) -> Clock:
    """20260301080000, 202603010800 or 20260301."""
    wall = _WallClock(sheet, options.zone)

    def read(batch: Batch) -> Times:
        return np.array([wall.instant(_compact(cell)) for cell in batch.column(column)])

    return Clock(read, elapsed=False)


def _compact(cell: str) -> float:
    text = cell.strip()
    if len(text) not in (8, 12, 14) or not text.startswith(("19", "20")):
        return math.nan
    try:
        return milliseconds(datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}"))
    except ValueError:
        return math.nan


def _number_clock(sheet: Sheet, column: int, options: TrendOptions) -> Clock:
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
        return _compact_clock(sheet, column, options)
    in_days = _EXCEL_DAYS[0] < middle < _EXCEL_DAYS[1] and (step < 1 or heading.names_date)
    if options.time_unit == "excel" or (unstated and in_days):
        wall = _WallClock(sheet, options.zone)
        # Few decimals of a day cannot hold milliseconds: 0.00069 is meant as one minute.
        grain = 1000 if np.array_equal(head, head.round(7)) else 1

        def excel(batch: Batch) -> Times:
            local = np.rint((numbers(batch) - _EXCEL_1970) * DAY / grain) * grain
            return np.array(list(map(wall.instant, local.tolist())))

        return Clock(excel, elapsed=False)
    if size in (None, 1000) and _LABVIEW_SECONDS[0] < middle < _LABVIEW_SECONDS[1]:
        sheet.remark(N_("read {column!r} as LabVIEW's seconds since 1904", column=heading.text))
        return Clock(lambda batch: (numbers(batch) - _LABVIEW_1970) * 1000, elapsed=False)
    if middle * (size or 1000) > 2 * _UNSET:
        scale = size if options.time_unit and size else epoch_scale(middle)
        return Clock(lambda batch: numbers(batch) * scale, elapsed=False)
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
    return Clock(lambda batch: numbers(batch) * size, elapsed=True)


def build_clock(sheet: Sheet, columns: list[int], options: TrendOptions) -> Clock:
    """The clock of one time column, or of a date column and a time column."""
    kind = sheet.kinds[columns[0]]
    if kind == "date" or len(columns) == 2:
        clock = _calendar_clock(sheet, columns, options)
    elif kind == "clock":
        clock = _time_of_day_clock(sheet, columns[0])
    else:
        clock = _number_clock(sheet, columns[0], options)
    earliest: float | None = -LAST_TIME if clock.elapsed else None

    def read(batch: Batch) -> Times:
        nonlocal earliest
        with np.errstate(over="ignore", invalid="ignore"):
            times = np.rint(clock.read(batch))
        if earliest is None:
            # Among real dates, one in 1970 is from a clock that had not been set.
            earliest = _UNSET if (times > _UNSET).any() else 0
        times[(times < earliest) | (times >= LAST_TIME)] = np.nan
        return times

    return Clock(read, clock.elapsed)
