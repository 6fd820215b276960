"""Instants as whole milliseconds since 1970 UTC, from and to what programs write."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from monitor.errors import InputError

MINUTE = 60_000
HOUR = 3_600_000
DAY = 86_400_000
WEEK = 7 * DAY
LAST_TIME = 253_402_214_400_000
"""The last day of the year 9999, where calendars end."""

FOREVER = 1 << 62
"""Stands for no bound on a range of times."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH = _EPOCH.replace(tzinfo=None)
_MILLISECOND = timedelta(milliseconds=1)
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_EPOCH_TEXT = re.compile(r"\d{1,19}(\.\d{1,9})?")


class Span(NamedTuple):
    start: int
    end: int


@lru_cache(maxsize=64)
def time_zone(name: str) -> tzinfo:
    """A zone from its IANA name or its offset from UTC."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    try:
        if match := _OFFSET.fullmatch(name):
            offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return timezone(-offset if match[1] == "-" else offset)
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{name!r} is not a time zone; write one such as Asia/Shanghai, UTC or +08:00"
        ) from None


def epoch_scale(number: float) -> float:
    """Milliseconds in one unit of an epoch time. From 1973 on, its size tells s, ms, µs and ns."""
    return 1e3 if number < 1e11 else 1.0 if number < 1e14 else 1e-3 if number < 1e17 else 1e-6


def milliseconds(moment: datetime, zone: tzinfo | None = None, near: int | None = None) -> int:
    """The instant of `moment`, which is in `zone` (or UTC) unless it has its own.

    When summer time ends an hour happens twice; the reading closer to `near` is taken.
    """
    if moment.tzinfo is not None:
        return (moment - _EPOCH) // _MILLISECOND
    if zone is None:
        return (moment - _NAIVE_EPOCH) // _MILLISECOND
    first = milliseconds(moment.replace(tzinfo=zone))
    if near is None:
        return first
    second = milliseconds(moment.replace(tzinfo=zone, fold=1))
    return second if abs(second - near) < abs(first - near) else first


def parse_time(value: object, zone: tzinfo | str | None = None, near: int | None = None) -> int:
    """ISO 8601 text or an epoch number. Text with no offset is in `zone`, or else UTC.

    >>> parse_time("2026-03-01T16:00:00+08:00"), parse_time(1772352000)
    (1772352000000, 1772352000000)
    """
    if isinstance(value, str):
        text = value.strip()
        # fromisoformat would take some epoch numbers for dates without hyphens.
        if text[4:5] != "-" and _EPOCH_TEXT.fullmatch(text):
            return parse_time(float(text) if "." in text else int(text))
        try:
            moment = datetime.fromisoformat(text.upper())
        except ValueError:
            pass
        else:
            return milliseconds(moment, time_zone(zone) if isinstance(zone, str) else zone, near)
    elif isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e20:
        time = round(value * epoch_scale(value))
        if time < LAST_TIME:
            return time
    raise InputError(
        f"{value!r:.60} is not a time; write it as 2026-03-01T08:00:00Z, "
        "or as seconds or milliseconds since 1970"
    )


@lru_cache(maxsize=64)
def _day_text(day: int) -> str:
    return date.fromordinal(_EPOCH.toordinal() + day).isoformat()


@lru_cache(maxsize=1440)
def _minute_text(minute: int) -> str:
    return f"T{minute // 60:02}:{minute % 60:02}:"


def format_time(time: int) -> str:
    """ISO 8601 in UTC, with milliseconds only where there are some.

    >>> format_time(1772352000000), format_time(1772352000250)
    ('2026-03-01T08:00:00Z', '2026-03-01T08:00:00.250Z')
    """
    rest = time % 60_000
    seconds = f"{rest / 1000:06.3f}" if rest % 1000 else f"{rest // 1000:02}" if rest else "00"
    return f"{_day_text(time // DAY)}{_minute_text(time % DAY // 60_000)}{seconds}Z"


def in_the_calendar(time: int) -> int:
    """The nearest time that can be written in every zone."""
    return min(max(time, -60_000 * 10**9), LAST_TIME - DAY)


def show_time(time: int, zone: tzinfo | None) -> str:
    """For a person, in a form that can be typed back.

    >>> show_time(1772352000000, time_zone("Asia/Shanghai")), show_time(1772352000000, None)
    ('2026-03-01 16:00:00+08:00', '2026-03-01T08:00:00Z')
    """
    time = in_the_calendar(time)
    if zone is None:
        return format_time(time)
    return (_EPOCH + time * _MILLISECOND).astimezone(zone).isoformat(" ", "seconds")


def echo_time(time: int, zone: tzinfo | None) -> str:
    """Of a time that was typed. With no zone set, whoever meant this PC's sees the slip."""
    own = pc_zone(time)
    if zone is None and own.utcoffset(None):
        return f"{show_time(time, None)} ({show_time(time, own)})"
    return show_time(time, zone)


def pc_zone(time: int) -> tzinfo:
    """This PC's offset at that time. Windows has one only from 1970 to the year 3000."""
    return datetime.fromtimestamp(min(max(time / 1000, 2e5), 3e10), UTC).astimezone().tzinfo or UTC


def parse_span(text: str, zone: tzinfo | None = None) -> Span:
    """FROM/UNTIL.

    >>> parse_span("1970-01-01 01:00/1970-01-01 01:01", time_zone("+01:00"))
    Span(start=0, end=60000)
    """
    if text.count("/") != 1:
        raise InputError(
            f"{text!r:.80} is not FROM/UNTIL; write it as 2026-03-01T18:00/2026-03-02T08:00"
        )
    return Span(*(parse_time(part, zone) for part in text.split("/")))


def format_by_pattern(moment: datetime, pattern: str) -> str:
    """`strftime`, which on Windows fails on any character that the system's code page lacks.

    `strptime` has no such trouble.

    >>> format_by_pattern(datetime(2026, 3, 1, tzinfo=UTC), "%Y年%m月%d日 100%%")
    '2026年03月01日 100%'
    """
    return re.sub(r"%[ -~]", lambda code: moment.strftime(code[0]), pattern)
