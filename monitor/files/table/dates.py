"""Dates and times of day as people and spreadsheets write them."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from monitor.errors import InputError
from monitor.files.table.numbers import LONGEST_VALUE
from monitor.times import time_zone

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH_NUMBERS = {name: number for number, name in enumerate(_MONTHS.split(), 1)}
_MONTH = rf"(?:{_MONTHS.replace(' ', '|')})[a-z]*\.?"
_STAMP = re.compile(
    rf"""'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    ( \d{{1,4}} (?P<mark>[-/.]) \ ?\d\d? (?P=mark) \ ?\d{{1,4}}
    | \d{{4}}[年년]\ ?\d\d?[月월]\ ?\d\d?[日일]
    | \d{{1,4}}(?:st|nd|rd|th|\.)?[-/\ ]?{_MONTH}[-/,\ ]*\d{{1,4}}
    | {_MONTH}[-/\ ]\d\d?(?:st|nd|rd|th)?[-/,\ ]+\d{{2,4}}
    | (?:19|20)\d{{6}}(?=[T_\ ]) )
    (?!\d)(?:\ at\ |[T\s,._-]*)(.*)""",
    re.VERBOSE | re.IGNORECASE,
)
_CLOCK = re.compile(
    r"""(?P<before>上午|下午)?\s*(?P<hour>\d{1,6})[:时時](?P<minute>[0-5]\d)分?
    (?::?(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d+)|:(?P<milli>\d{3}))?秒?)?
    \s*(?P<after>[ap]\.?\ ?m\.?)?
    \s*(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|Z|UTC|GMT)?(?:\s*(?-i:[A-Z]{2,4}T|UTC))?""",
    re.VERBOSE | re.IGNORECASE,
)
_OTHER_CLOCK = re.compile(r"(\d\d?)([-._]|)(\d\d)\2(\d\d)(?![\d:])")
_ZONE_WORD = re.compile(r"[A-Z]{2,4}T$")
_ZONE_HOURS = {
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "SAST": 2,
    "HKT": 8,
    "SGT": 8,
    "AWST": 8,
    "JST": 9,
    "KST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "EST": -5,
    "EDT": -4,
    "MDT": -6,
    "PDT": -7,
}
_ZONE_CHOICES = {
    "IST": "Asia/Kolkata, Europe/Dublin or Asia/Jerusalem",
    "CST": "Asia/Shanghai or America/Chicago",
    "BST": "Europe/London or Asia/Dhaka",
    "PST": "America/Los_Angeles or Asia/Manila",
}
_FIRST_DAY = date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    date: str
    clock: str
    """Empty where there is only a date."""


class TimeOfDay(NamedTuple):
    """In milliseconds."""

    since_midnight: int
    offset: int | None
    """From UTC, where one is written."""


def split_stamp(cell: str) -> Stamp | None:
    """Of a cell that begins with a date."""
    match = _STAMP.fullmatch(text) if len(text := cell.strip()) <= LONGEST_VALUE else None
    if match is None:
        return None
    clock = match[3]
    if ":" not in clock[:3] and (other := _OTHER_CLOCK.match(clock)):
        clock = f"{other[1]}:{other[3]}:{other[4]}{clock[other.end() :]}"
    return Stamp(match[1], clock)


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> TimeOfDay | None:
    """
    >>> parse_clock("1:30 PM").since_midnight, parse_clock("00:00:01,5+01:00")
    (48600000, TimeOfDay(since_midnight=1500, offset=3600000))
    """
    match = _CLOCK.fullmatch(text.strip()) if len(text) <= LONGEST_VALUE else None
    if match is None:
        return None
    hour = int(match["hour"])
    if half := match["before"] or match["after"]:
        if hour > 12:
            return None
        is_afternoon = half[0] in "pP下"
        hour = hour % 12 + (12 if is_afternoon else 0)
    seconds = (hour * 60 + int(match["minute"])) * 60 + int(match["second"] or 0)
    time = seconds * 1000 + int((match["fraction"] or match["milli"] or "").ljust(3, "0")[:3])
    try:
        offset = time_zone(match["zone"]).utcoffset(None) if match["zone"] else None
    except InputError:
        return None
    return TimeOfDay(time, None if offset is None else round(offset.total_seconds() * 1000))


def word_offset(clock: str) -> int | None:
    """Milliseconds from UTC, of a time that ends in a word such as CET. Many stand for several."""
    word = _ZONE_WORD.search(clock.rstrip()[-8:])
    if word and word[0] not in _ZONE_HOURS:
        choices = _ZONE_CHOICES.get(word[0], "Asia/Shanghai or +08:00")
        raise InputError(f"the zone {word[0]} is ambiguous; give --zone, as {choices}")
    return _ZONE_HOURS[word[0]] * 3_600_000 if word else None


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdecimal():
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        number = _MONTH_NUMBERS.get(month[:3].lower()) or int(month)
        return date(century + int(year), number, int(day)).toordinal() - _FIRST_DAY
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, int]:
    """Days since 1970, for each order of day, month and year in which the date exists.

    >>> date_readings("13/01/1970"), date_readings("02/01/1970")
    ({'dmy': 12}, {'dmy': 1, 'mdy': 31})
    """
    if text.isdecimal():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    first, second, third = re.findall(rf"\d+|{_MONTH}", text, re.IGNORECASE)
    days = {
        "dmy": _day(third, second, first),
        "mdy": _day(third, first, second),
        "ymd": _day(first, second, third),
    }
    readings = {order: day for order, day in days.items() if day is not None}
    if readings and (len(first) == 4 or not (first + second).isdecimal()):
        return dict.fromkeys(ORDERS, next(iter(readings.values())))
    return readings
