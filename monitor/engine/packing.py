"""Series that take eight bytes a value in memory and are quick to store as JSON."""

import sys
from array import array
from base64 import b64decode, b64encode
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainSerializer, PlainValidator


def _little_endian(series: "array[Any]") -> "array[Any]":
    if sys.byteorder == "big":
        series = series[:]
        series.byteswap()
    return series


def _pack(series: "array[Any]") -> str:
    return b64encode(_little_endian(series)).decode("ascii")


def packed(values: Iterable[float]) -> str:
    """As `Values` are stored."""
    return _pack(array("d", values))


def _unpack(typecode: str, text: str) -> "array[Any]":
    return _little_endian(array(typecode, b64decode(text, validate=True)))


if TYPE_CHECKING:
    Values = array[float]
    Times = array[int]
else:
    Values = Annotated[array, PlainValidator(partial(_unpack, "d")), PlainSerializer(_pack)]
    Times = Annotated[array, PlainValidator(partial(_unpack, "q")), PlainSerializer(_pack)]


def no_values() -> Values:
    return array("d")


def no_times() -> Times:
    return array("q")
