"""A `[[mappings]]` table: how another gateway's messages become samples."""

import re
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, FiniteFloat, NonNegativeInt, model_validator

from monitor.errors import InputError
from monitor.names import check_name
from monitor.settings.json_paths import parse_path, placeholders
from monitor.settings.section import Section, ZoneName
from monitor.times import format_by_pattern
from monitor.topic_filters import check_filter
from monitor.units import canonical_unit


def _path(path: str) -> str:
    parse_path(path)
    return path


def _name(template: str) -> str:
    check_name(re.sub(r"\{.*?\}", "_", template))
    return template


def _time_format(pattern: str) -> str:
    day = datetime(2026, 3, 14, tzinfo=UTC)
    try:
        if datetime.strptime(format_by_pattern(day, pattern), pattern).date() == day.date():  # noqa: DTZ007
            return pattern
    except (ValueError, re.error):
        pass
    raise InputError(f"{pattern!r} does not give a date; write it like %d/%m/%Y %H:%M:%S")


JsonPath = Annotated[str, AfterValidator(_path)]
Name = Annotated[str, AfterValidator(_name)]
NumberType = Literal[
    "uint8", "int8", "uint16", "int16", "uint24", "int24", "uint32", "int32", "float32", "float64"
]


class PayloadMapping(Section):
    """In a name or unit, `{2}` is the topic's second level and `{tags.id}` a path."""

    topic: Annotated[str, AfterValidator(check_filter)] = Field(description="The topic filter.")
    bench: Name = Field(description="The bench's name.")
    channels: dict[Name, JsonPath] = Field(
        min_length=1, description="Each channel's name, and the path of its value."
    )
    each: JsonPath | None = Field(None, description="The path of an array of records.")
    where: dict[JsonPath, str | bool | float] = Field(
        default_factory=dict, description="Read only records with these values at these paths."
    )
    time: JsonPath | None = Field(None, description="The path of the time; else it is the arrival.")
    time_format: Annotated[str, AfterValidator(_time_format)] | None = Field(
        None, description="A strptime pattern, for a time that is neither ISO 8601 nor epoch."
    )
    zone: ZoneName = Field("UTC", description="The zone of times that have no offset.")
    unset_clock: Literal["refuse", "arrival"] = Field(
        "refuse", description="What becomes of a time before 2001."
    )
    scale: FiniteFloat = Field(1.0, gt=0, description="The RMS is value × scale + offset.")
    offset: FiniteFloat = Field(0.0, description="Added after scaling.")
    unit: str | None = Field(None, description="The unit after scaling.")
    sentinels: tuple[float | str, ...] = Field((), description="Values that mean no reading.")
    rpm: JsonPath | None = Field(None, description="The path of the speed.")
    running: JsonPath | None = Field(None, description="The path of true or false, 1 or 0.")
    encoding: Literal["hex", "base64"] | None = Field(
        None, description="How the values are written, where they are bytes."
    )
    byte_offset: NonNegativeInt | dict[str, NonNegativeInt] = Field(
        0, description="Where the number begins among the bytes; or that for each channel."
    )
    type: NumberType | None = Field(None, description="Else the bytes are one unsigned integer.")
    byte_order: Literal["big", "little"] = Field("big", description="Which end comes first.")

    @model_validator(mode="after")
    def _bytes_can_be_read(self) -> Self:
        if self.encoding is None and (self.byte_offset or self.type or self.byte_order != "big"):
            raise InputError('byte_offset, type and byte_order need encoding = "hex" or "base64"')
        if isinstance(self.byte_offset, dict):
            if self.byte_offset.keys() != self.channels.keys():
                raise InputError(f"byte_offset must name each of {', '.join(self.channels)}")
            if self.type is None:
                raise InputError('an offset for each channel needs a type, such as "uint16"')
        return self

    @model_validator(mode="after")
    def _can_be_filled(self) -> Self:
        levels = self.topic.count("/") + 1
        for template in [self.bench, *self.channels, self.unit or ""]:
            for placeholder in placeholders(template):
                if not placeholder.isdecimal():
                    parse_path(placeholder)
                elif int(placeholder) < 1 or (int(placeholder) > levels and "#" not in self.topic):
                    raise InputError(
                        f"{self.topic!r} has no level {{{placeholder}}}; count from 1 to {levels}"
                    )
        if self.unit is not None and "{" not in self.unit:
            canonical_unit(self.unit)
        return self
