"""A sample as it arrives, and what each of its fields must be. Every check raises InputError."""

import json
import math
import re
from typing import NamedTuple

from monitor.errors import InputError
from monitor.json_text import NOT_FINITE
from monitor.method.evidence import Evidence
from monitor.times import format_time
from monitor.units import MAX_VALUE

EARLIEST_TIME = 978_307_200_000
"""2001. A clock that was never set starts in 1970 or 2000."""
FUTURE_TOLERANCE = 300_000
"""Small, since a sample from the future makes the true ones after it late."""
MAX_FEATURES = 32

_DECIMAL = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*")
_HEX = re.compile(r"(0[xX])?[0-9a-fA-F]+")
_NOT_FINITE = re.compile(NOT_FINITE)
_FEATURE_NAME = re.compile(r"(?!(time|bench|channel)\Z)[^\W\d_]\w{0,63}")


class Incoming(NamedTuple):
    """One checked sample. `time` is None where the payload has none; `unit` is canonical."""

    bench: str
    channel: str
    time: int | None
    rms: float
    rpm: float | None = None
    running: bool | None = None
    unit: str | None = None
    features: dict[str, float] | None = None
    evidence: Evidence | None = None
    clipped: bool = False

    @property
    def name(self) -> tuple[str, str]:
        return self.bench, self.channel


def shown(value: object) -> str:
    """A value as its sender wrote it, short and safe on a terminal."""
    text = json.dumps(value, ensure_ascii=False)
    text = text if len(text) <= 60 else f"{text[:57]}..."
    return text if text.isprintable() else ascii(text)[1:-1]


def refuse_hex(text: str, what: str) -> None:
    """01E7 would pass for 10,000,000, but nobody writes that so. 1E3 and 0190 are decimal."""
    text = text.strip()
    if text.isdecimal() or not _HEX.fullmatch(text):
        return
    if len(text) % 2 == 0 or text[0] == "0" or not _DECIMAL.fullmatch(text):
        raise InputError(
            f'{what} is {shown(text)}, which looks like hex; give a mapping encoding = "hex", '
            "or send a number"
        )


def number(value: object, what: str) -> float:
    """A JSON number, or text that is plainly one. It may still be infinite or NaN."""
    if type(value) is float:
        return value
    if type(value) is str:
        refuse_hex(value, what)
    if type(value) is int or (type(value) is str and _DECIMAL.fullmatch(value)):
        return float(str(value))  # By way of text, a huge integer is infinite and no error.
    raise InputError(f"{what} is {shown(value)}; send a number, or nothing when there is none")


def bounded(value: object, what: str, limit: float = MAX_VALUE) -> float:
    result = number(value, what)
    if not -limit <= result <= limit:
        raise InputError(f"{what} is {shown(value)}; send a finite number of at most {limit:g}")
    return result


def checked_rms(value: object, what: str = "rms") -> float:
    rms = bounded(value, what)
    if rms < 0:
        raise InputError(f"{what} is {shown(value)}; an RMS cannot be negative")
    return rms + 0.0  # Not -0.0.


def _unknown(value: object) -> bool:
    """Whether the sender says that it has no such reading, which must not cost the RMS."""
    if type(value) is float:
        return not math.isfinite(value)
    return value is None or (type(value) is str and bool(_NOT_FINITE.fullmatch(value)))


def checked_rpm(value: object) -> float | None:
    """The speed, whichever way the shaft turns."""
    return None if _unknown(value) else abs(bounded(value, "rpm"))


def checked_flag(value: object, what: str) -> bool | None:
    if _unknown(value):
        return None
    if value in (0, 1):
        return bool(value)
    raise InputError(f"{what} is {shown(value)}; send true or false")


def checked_time(time: int, now: int) -> int:
    if time < EARLIEST_TIME:
        raise InputError(
            f"the time is before 2001 ({format_time(max(time, 0))}); set the sender's clock"
        )
    if time > now + FUTURE_TOLERANCE:
        raise InputError(
            f"the time is {(time - now) / 60_000:,.0f} minutes in the future; check both clocks, "
            "and that a local time has its offset or zone"
        )
    return time


def checked_features(value: object, reasons: list[str]) -> dict[str, float] | None:
    """The sound features. A bad one adds to `reasons` and does not cost the sample."""
    if not isinstance(value, dict) or len(value) > MAX_FEATURES:
        reasons.append(f"features left out: send an object of at most {MAX_FEATURES} numbers")
        return None
    features = {}
    for name, figure in value.items():
        if not _FEATURE_NAME.fullmatch(name):
            reasons.append(
                f"feature {shown(name)} left out: name it with a letter and up to 63 letters, "
                "digits or _, and not time, bench or channel"
            )
        elif figure is not None:
            try:
                features[name] = bounded(figure, name, 1e300)
            except InputError as error:
                reasons.append(f"feature left out: {error}")
    return features or None
