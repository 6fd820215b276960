"""All the settings, and which method parameters a channel gets from them."""

from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path
from typing import Any

import platformdirs
from pydantic import Field, PrivateAttr, ValidationError, field_validator

from monitor import times
from monitor.engine.parameters import PROFILES, Parameters
from monitor.language import ENGLISH, languages
from monitor.names import matches, plain
from monitor.settings.connections import HttpSettings, InfluxSettings, MqttSettings
from monitor.settings.gateway import GatewaySettings
from monitor.settings.mappings import PayloadMapping
from monitor.settings.notify import HeartbeatSettings, NotifySettings
from monitor.settings.section import (
    FilePath,
    Mistake,
    Section,
    ZoneName,
    refuse_unknown,
    suggestion,
)
from monitor.topic_filters import widest

Table = dict[str, Any]
LABELS = ("description", "asset_id")
"""Keys of a [channels] table that only travel with the channel's messages."""


class StoreSettings(Section):
    retention_days: float | None = Field(None, ge=1)
    max_channels: int = Field(20_000, ge=1)


class AnalysisSettings(Section):
    enabled: bool = True
    forecast_every: int = Field(10, ge=1)
    forecast_steps: int = Field(10, ge=1, le=100)


class ReportSettings(Section):
    laboratory: str | None = Field(None, max_length=200)
    logo: FilePath | None = None


def _known_profile(name: object, *place: str) -> str:
    if not isinstance(name, str) or name not in PROFILES:
        raise Mistake(f"unknown profile {name!r}: {suggestion(str(name), PROFILES)}", *place)
    return name


def _flat(table: Table) -> Table:
    """A channel's table may name a parameter directly, or under `method`."""
    nested = table.get("method")
    if isinstance(nested, Mapping):
        return {key: value for key, value in table.items() if key != "method"} | dict(nested)
    return table


def build_parameters(table: Table) -> Parameters:
    """A profile with overrides. TOML has no null, so "off" takes a profile's value away."""
    overrides = {
        key: None if value == "off" else value for key, value in table.items() if key not in LABELS
    }
    profile = PROFILES[str(overrides.pop("profile"))]
    return Parameters.model_validate(profile.model_dump() | overrides)


class Settings(Section):
    profile: str = "general"
    instance: str = Field("main", pattern=r"^[\w.-]{1,64}$")
    state_dir: FilePath = Field(
        default_factory=lambda: Path(platformdirs.user_data_dir("bearing-monitor", False))
    )
    time_zone: ZoneName | None = None
    language: str = ENGLISH
    mqtt: MqttSettings = MqttSettings()
    influx: InfluxSettings | None = None
    http: HttpSettings = HttpSettings()
    store: StoreSettings = StoreSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    report: ReportSettings = ReportSettings()
    method: Table = Field(default_factory=dict)
    channels: dict[str, Table] = Field(default_factory=dict)
    mappings: tuple[PayloadMapping, ...] = ()
    notify: tuple[NotifySettings, ...] = ()
    heartbeat: HeartbeatSettings | None = None
    gateway: GatewaySettings | None = None

    # Channels that match the same patterns share one object, however many they are.
    _parameters: dict[tuple[str, ...], Parameters] = PrivateAttr(default_factory=dict)

    @field_validator("profile")
    @classmethod
    def _profile(cls, name: str) -> str:
        return _known_profile(name)

    @field_validator("language")
    @classmethod
    def _language(cls, code: str) -> str:
        if code not in languages():
            raise ValueError(f"{code!r} is not among the languages: {', '.join(languages())}")
        return code

    @field_validator("influx", "heartbeat", "gateway", mode="before")
    @classmethod
    def _empty_is_absent(cls, table: Any) -> Any:
        return None if table == {} else table

    @field_validator("method")
    @classmethod
    def _method(cls, table: Table) -> Table:
        refuse_unknown(table, Parameters.model_fields)
        return table

    @field_validator("channels")
    @classmethod
    def _channels(cls, channels: dict[str, Table]) -> dict[str, Table]:
        channels = {pattern: _flat(table) for pattern, table in channels.items()}
        for pattern, table in channels.items():
            refuse_unknown(table, ["profile", *LABELS, *Parameters.model_fields], pattern)
            for key in LABELS:
                text = table.get(key, "")
                if (
                    isinstance(text, bool)
                    or not isinstance(text, str | int)
                    or len(str(text)) > 200
                ):
                    should = f"{key} should be text of up to 200 characters, in quotes"
                    raise Mistake(should, pattern, key)
            if "profile" in table:
                _known_profile(table["profile"], pattern, "profile")
        return channels

    @field_validator("notify")
    @classmethod
    def _notify(cls, tables: tuple[NotifySettings, ...]) -> tuple[NotifySettings, ...]:
        named = tuple(
            table if table.name else table.model_copy(update={"name": f"notify {place}"})
            for place, table in enumerate(tables, 1)
        )
        if len({table.name for table in named}) < len(named):
            raise ValueError("two tables have the same name; give each its own")
        return named

    @property
    def zone(self) -> tzinfo | None:
        """Of the times that people type and read."""
        return None if self.time_zone is None else times.time_zone(self.time_zone)

    @property
    def sample_topics(self) -> list[str]:
        """The filters on which samples come."""
        return widest([*self.mqtt.topics, *(mapping.topic for mapping in self.mappings)])

    def patterns_for(self, name: str) -> tuple[str, ...]:
        return tuple(p for p in self.channels if matches(name, p))

    def method_table(self, patterns: tuple[str, ...]) -> Table:
        """`profile` and `[method]`, overridden by these `[channels]` tables in turn."""
        table = {"profile": self.profile} | self.method
        for pattern in patterns:
            table |= self.channels[pattern]
        return table

    def profile_for(self, name: str) -> str:
        return str(self.method_table(self.patterns_for(name))["profile"])

    def labels_for(self, name: str) -> dict[str, str]:
        table = self.method_table(self.patterns_for(name))
        return {key: plain(str(table[key])) for key in LABELS if key in table}

    def parameters_for(self, name: str) -> Parameters:
        """The method's parameters for the channel "bench/channel"."""
        patterns = self.patterns_for(name)
        if patterns not in self._parameters:
            try:
                self._parameters[patterns] = build_parameters(self.method_table(patterns))
            except ValidationError as error:
                cause = error.errors()[0]["msg"].removeprefix("Value error, ")
                tables = " and ".join(f'[channels."{pattern}"]' for pattern in patterns)
                clash = f"{tables} do not fit together for {name}: {cause}"
                raise Mistake(clash, "channels", patterns[-1]) from None
        return self._parameters[patterns]
