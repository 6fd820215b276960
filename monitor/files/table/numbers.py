"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.units import known_unit

_EMPTY = {"", "null", "nan", "na", "n/a", "#n/a", "none", "nil", "-", "--", "---", "–", "—", "\\n"}
_NUMBER = re.compile(r"'?([+-]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)([eE][+-]?\d+)?\s*(\D.*)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_HUNDREDS = re.compile(r" *[1-9]\d\d *")
_UNGROUPED = re.compile(r"[+-]?\d*([.,])?\d*")
_POWERS = {"k": "e3", "K": "e3", "Mil": "e6", "Bil": "e9"}  # As Grafana shortens numbers.
_READING = re.compile(
    r"(\W|ca\b|approx|about|约)*\d|\W*(inf|∞|over|ovf|ovl|o\.?l\b|out of range|sat|clip|hi(gh)?\b"
    r"|###|\*\*\*|超|溢|过载|über)",
    re.IGNORECASE,
)
LONGEST_VALUE = 200
"""A longer cell is text, and is not searched for a number or a date."""


def may_be_a_reading(cell: str) -> bool:
    """Whether a cell that is no number tells of a value all the same, as >50 and OVER do."""
    return bool(_READING.match(cell[:LONGEST_VALUE]))


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in _EMPTY


def split_number(cell: str) -> tuple[str, str, str | None] | None:
    """The digits, exponent and unit of a cell that holds a number."""
    if len(cell) > LONGEST_VALUE and len(cell := cell.strip()) > LONGEST_VALUE:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    match = _NUMBER.fullmatch(cell.strip())
    if match is None or not (_UNGROUPED.fullmatch(match[1]) or _GROUPED.fullmatch(match[1])):
        return None
    if match[3] in _POWERS and not match[2]:
        return match[1], _POWERS[match[3]], None
    unit = known_unit(match[3]) if match[3] else None
    return None if match[3] and unit is None else (match[1], match[2] or "", unit)


def _marks(digits: str, exponent: str) -> tuple[str | None, str | None] | None:
    """The decimal mark and the thousands mark; None for the like of 1,234."""
    if not exponent and _EITHER_WAY.fullmatch(digits):
        return None
    if plain := _UNGROUPED.fullmatch(digits):
        return plain[1], None
    grouped = _GROUPED.fullmatch(digits)
    assert grouped is not None
    return grouped[2] or {".": ",", ",": "."}.get(grouped[1]), grouped[1]


def is_shortened(cell: str) -> bool:
    return cell.rstrip().endswith(tuple(_POWERS)) and split_number(cell) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    parts = filter(None, map(split_number, cells))
    found = filter(None, (_marks(digits, exponent) for digits, exponent, _ in parts))
    return {decimal for decimal, _ in found if decimal}


class NumberColumn:
    """Reads one column. Whether 1,234 is about one or a thousand is settled by its first cells,
    then by the rest of the file; where they do not settle it, it is an error."""

    def __init__(
        self, name: str, head: Sequence[str], declared: str | None, elsewhere: set[str], usual: str
    ) -> None:
        self._name = name
        styles = [_marks(*parts[:2]) for parts in map(split_number, head) if parts]
        own = {style[0] for style in styles if style and style[0]}
        grouped = {style[1] for style in styles if style}
        # Among whole hundreds, 1.200 is no proof of a point where commas are the custom.
        unproven = {usual} if any(map(_HUNDREDS.fullmatch, head)) else {".", usual}
        self._decimal = {declared} if declared else own or elsewhere or unproven
        # Thousands are believed beside grouped numbers or whole ones, not beside bare decimals.
        whole = not own and (None, None) in styles
        self._thousands = {
            mark
            for mark in {".", ","} - self._decimal
            if declared or mark in grouped or (whole and elsewhere)
        }

    def _parse(self, cell: str) -> tuple[float, str | None]:
        parts = split_number(cell)
        if parts is None:
            return math.nan, None
        digits, exponent, unit = parts
        marks = _marks(digits, exponent)
        if marks is None:
            mark = digits[-4]
            if mark not in self._decimal | self._thousands:
                raise InputError(
                    f"{cell.strip()!r} in column {self._name!r} may have a decimal mark or a "
                    "thousands mark; give --decimal comma or --decimal point"
                )
            marks = (mark, None) if mark in self._decimal else (None, mark)
        return float(digits.replace(marks[1] or " ", "").replace(",", ".") + exponent), unit

    def read(self, cells: Sequence[str]) -> tuple[NDArray[np.float64], dict[int, str]]:
        """The numbers, NaN where there is none; and by position, the units written in cells."""
        joined = "\n".join(cells)
        plain: Sequence[str] = cells
        if "_" in joined or ("." in joined and "." not in self._decimal):
            plain = ["?"] * len(cells)  # float() would take these too readily.
        elif "," in self._decimal and joined.count("\n") == len(cells) - 1:
            plain = joined.replace(",", ".").split("\n")
        units = {}
        try:
            values = list(map(float, plain))
        except ValueError:
            values = []
            for index, text in enumerate(plain):
                try:
                    values.append(float(text or "nan"))
                except ValueError:
                    value, unit = self._parse(cells[index])
                    values.append(value)
                    if unit:
                        units[index] = unit
        array = np.array(values, dtype=np.float64)
        array[np.isinf(array)] = np.nan
        return array, units
