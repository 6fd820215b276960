"""The `[[notify]]` tables, which say who is told of what, and the `[heartbeat]`."""

from typing import Literal, get_args

from pydantic import Field, SecretStr, field_validator

from monitor.settings.section import Section

NoticeKind = Literal["level", "limit", "sensor", "no_data", "zone", "part", "daemon"]


class NotifySettings(Section):
    url: SecretStr
    name: str | None = Field(None, min_length=1, max_length=64)
    channels: tuple[str, ...] = Field(("*",), min_length=1)
    kinds: tuple[NoticeKind, ...] = Field(get_args(NoticeKind), min_length=1)
    levels: tuple[Literal["S3", "S4", "C", "D"], ...] = ("S4", "D")
    all_clears: bool = True
    wait_minutes: float = Field(0, ge=0, le=7 * 1440)
    remind_hours: float | None = Field(None, gt=0, le=365 * 24)

    @field_validator("channels")
    @classmethod
    def _channels(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for pattern in patterns:
            if not {"/", "*"} & set(pattern):
                raise ValueError(f'{pattern!r} can match no BENCH/CHANNEL; try "{pattern}/*"')
        return patterns


class HeartbeatSettings(Section):
    url: SecretStr
