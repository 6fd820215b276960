"""What the daemon publishes on MQTT. The AsyncAPI document is generated from these models."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field

from monitor.engine.records import Kind, Reading, Status, Zone
from monitor.method.fault_orders import Part
from monitor.times import format_time, show_time

_TIMES = ("time", "start", "end", "shelved_until", "raised", "cleared", "acknowledged")


def level_name(level: int | None) -> str | None:
    return None if level is None else f"S{level}"


# The engine's milliseconds and level numbers are taken too, and spelt as the contract has them.
Time = Annotated[
    str,
    BeforeValidator(lambda time: format_time(time) if isinstance(time, int) else time),
    Field(json_schema_extra={"format": "date-time"}),
]
Level = Annotated[
    Literal["S1", "S2", "S3", "S4"],
    BeforeValidator(lambda level: level_name(level) if isinstance(level, int) else level),
]
Ratio = Annotated[
    float | None, Field(description="The typical RMS of late over the bearing's healthy RMS.")
]
NamedPart = Annotated[
    Part | None, Field(description="The failing part, once the waveform shows it.")
]
IsoZone = Annotated[Zone | None, Field(description="By ISO 20816-3, where `iso_20816` is set.")]
DoublingHours = Annotated[
    float | None, Field(description="Running hours in which the RMS doubles, if it clearly grows.")
]


class AlarmMessage(BaseModel):
    """One alarm raised, changed or cleared."""

    id: str = Field(description="The same on redelivery: drop repeats by it.")
    time: Time
    bench: str
    channel: str
    kind: Kind
    active: bool = Field(description="False on an all-clear.")
    level: Level | None
    previous: Level | None
    pmrr: float | None = Field(description="In percent.")
    rms: float | None
    unit: str | None
    lower: float | None = Field(description="With `upper`, the expected range of the RMS.")
    upper: float | None
    message: str
    ratio: Ratio = None
    doubling_hours: DoublingHours = None
    part: NamedPart = None
    zone: IsoZone = None
    description: str | None = None
    asset_id: str | None = None


class OpenAlarm(BaseModel):
    """An alarm that has been raised and not cleared."""

    id: str
    kind: Kind
    since: Time
    message: str
    level: Level | None
    acknowledged: Time | None
    acknowledged_by: str | None


class ForecastStep(BaseModel):
    time: Time
    forecast: float
    lower: float | None = Field(description="With `upper`, the calibrated 90% interval.")
    upper: float | None
    amr: float = Field(description="Accuracy maintaining reliability, 0-1.")


class Forecast(BaseModel):
    """The next few RMS values, as expected from the samples up to `time`."""

    time: Time
    threshold: float
    steps: list[ForecastStep]


class StateMessage(BaseModel):
    """A channel's latest reading. Figures are null until known."""

    bench: str
    channel: str
    time: Time
    rms: float
    unit: str | None
    status: Status
    variation_probability: float | None
    pmr: float | None = Field(description="0-1.")
    pmrr: float | None = Field(description="In percent.")
    level: Level | None
    lower: float | None = Field(description="With `upper`, the expected range of the RMS.")
    upper: float | None
    baseline: int | None = Field(description="The version of the baseline in force.")
    pinned: bool
    progress: float = Field(description="How much of run-in and learning is done, 0-1.")
    notice: str | None = Field(description="Something that a user should act on.")
    alarms: list[OpenAlarm]
    shelved_until: Time | None
    forecast: Forecast | None
    ratio: Ratio = None
    doubling_hours: DoublingHours = None
    part: NamedPart = None
    zone: IsoZone = None
    description: str | None = None
    asset_id: str | None = None


class StatusMessage(BaseModel):
    """Whether a daemon is there. `offline` is also its last will."""

    status: Literal["online", "offline"]
    instance: str
    version: str
    started: Time
    problems: list[str] = Field([], description="Empty while store, broker and database all work.")
    channels: int | None = None
    accepted: int | None = Field(None, description="Samples, since the daemon's start.")
    rejected: int | None = Field(None, description="Since the daemon's start.")
    unsent_points: int | None = None
    quarantined_points: int | None = None


def state_message(
    name: str, unit: str | None, reading: Reading, overview: dict[str, Any], forecast: object
) -> StateMessage:
    bench, channel = name.split("/")
    # A stopped machine's reading has no ratio, but its standing alarm has.
    fields = overview | reading._asdict() | {"ratio": reading.ratio or overview.get("ratio")}
    return StateMessage(bench=bench, channel=channel, unit=unit, forecast=forecast, **fields)


def readable(record: Mapping[str, Any], zone: tzinfo | None = None) -> dict[str, Any]:
    """A stored record with its times and levels spelt as the contract has them, or for `zone`."""
    spelt = dict(record)
    for key, value in record.items():
        if isinstance(value, int) and key in _TIMES:
            spelt[key] = show_time(value, zone)
        elif key in ("level", "previous"):
            spelt[key] = level_name(value)
    return spelt
