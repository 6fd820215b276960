"""What a cell holds, and what a column's heading says."""

import re
import unicodedata
from itertools import pairwise
from typing import Literal, NamedTuple

from monitor.files.table.dates import date_readings, parse_clock, split_stamp
from monitor.files.table.numbers import LONGEST_VALUE, is_empty, split_number
from monitor.units import known_unit

Kind = Literal["empty", "text", "number", "date", "clock", "duration"]
"""A date may have a time of day with it; a clock is a time of day alone, or h:mm:ss; a
duration has its units, as in 2 h 3 min."""

TIME_UNITS = {
    word: size
    for size, words in {
        1: "ms msec millis millisecond milliseconds 毫秒",
        1000: "s sec secs second seconds sekunde sekunden secondes segundos 秒",
        60_000: "min mins minute minutes minuten minuto minutos minuti 分 分钟 мин",
        3_600_000: "h hr hrs hour hours stunde stunden heures horas 小时",
        86_400_000: "d day days tage jours 天",
    }.items()
    for word in words.split()
}
_TIME_NAME = re.compile(
    r"\b(t|ts|dates?|datum|epoch|unix|utc|elapsed|temps|tiempo|tempo|fecha|hora|heure|tijd|czas)\b"
    r"|time|zeit|时间|時間|时刻|時刻|日期|日時|время|дата|시간"
)
_DATE_NAME = re.compile(r"\b(date|datum|fecha)|日期|日付|дата")
_RMS_NAME = re.compile(r"rms|\beff\b|effektiv|efficace|eficaz|有效值|均方根|実効値|скз")
# Not 1,200 h, whose comma may be either mark.
_DURATION = re.compile(r"(\d+(?:\.\d+|,\d\d?)?)\s*([^\W\d_]+)\.?\s*")
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
# Without brackets, the V of rms_v is more often vertical than volts.
_SUFFIX_UNITS = ("m/s2", "mm/s2", "g", "mg", "mm/s", "m/s", "in/s", "um")


def kind_of(cell: str) -> Kind:
    if is_empty(cell):
        return "empty"
    if split_number(cell):
        return "number"
    if stamp := split_stamp(cell):
        sound = date_readings(stamp.date) and (not stamp.clock or parse_clock(stamp.clock))
        return "date" if sound else "text"
    return "clock" if parse_clock(cell) else "text" if parse_duration(cell) is None else "duration"


def parse_duration(cell: str) -> float | None:
    """Milliseconds.

    >>> parse_duration("2 h 3 min"), parse_duration("1,5h"), parse_duration("3 m")
    (7380000.0, 5400000.0, None)
    """
    text = cell.strip().lower()
    if not text[:1].isdecimal() or len(text) > LONGEST_VALUE or _DURATION.sub("", text):
        return None
    parts = _DURATION.findall(text)
    units = TIME_UNITS | ({"m": 60_000} if len(parts) > 1 else {})
    sizes = [units.get(unit, 0) for _, unit in parts]
    if not all(a > b for a, b in pairwise([*sizes, 0])):
        return None
    return sum(float(number.replace(",", ".")) * units[unit] for number, unit in parts)


def folded(text: str) -> str:
    """Text as it is compared: whatever its case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def unguarded(name: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


class Heading(NamedTuple):
    text: str
    """As it is written."""
    words: str
    """Its words in lower case, without the unit."""
    note: str = ""
    """What stands in brackets, in the unit row, or as a unit at the end."""

    @property
    def unit(self) -> str | None:
        return known_unit(self.note)

    @property
    def time_unit(self) -> int | None:
        """Milliseconds in the unit of time that it names."""
        words = [self.note, *self.words.split()]
        return next((TIME_UNITS[word] for word in words if word in TIME_UNITS), None)

    @property
    def names_rms(self) -> bool:
        return bool(_RMS_NAME.search(self.words))

    @property
    def names_time(self) -> bool:
        named = _TIME_NAME.search(self.words) or {self.words, self.note} & TIME_UNITS.keys()
        return bool(named) and not self.names_rms and self.unit is None

    @property
    def names_date(self) -> bool:
        return bool(_DATE_NAME.search(self.words))

    def is_called(self, name: str) -> bool:
        """Whether `name` is this heading, with or without its unit."""
        other = read_heading(name)
        return bool(self.words) and other.words == self.words and other.note in ("", self.note)


def _split_unit(text: str) -> tuple[str, str]:
    if match := _BRACKETS.fullmatch(text):
        return match[1], match[2].strip()
    for gap in re.finditer(r"[_ ,/]+(?:in )?|(?<=rms)", text[:200]):
        unit = text[gap.end() :].replace("_per_", "/").replace("_", "/")
        if known_unit(unit) in _SUFFIX_UNITS:
            return text[: gap.start()], unit
    return text, ""


def read_heading(text: str, unit_cell: str = "") -> Heading:
    """
    >>> read_heading("Vibration_RMS [m/s²]")
    Heading(text='Vibration_RMS [m/s²]', words='vibration rms', note='m/s2')
    """
    text = " ".join(text.replace("\ufeff", "").split())
    name, note = _split_unit(folded(text[: 2 * LONGEST_VALUE]))
    words = " ".join(re.findall(r"[^\W_]+", name))
    return Heading(text, words, note or folded(unit_cell).strip("()[] "))
