"""What every table of settings has in common."""

import difflib
from collections.abc import Collection, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator

from monitor.errors import InputError
from monitor.times import time_zone

Place = tuple[int | str, ...]
"""The keys, and the places in lists, that lead to a value."""

config_folder: ContextVar[Path] = ContextVar("config_folder")
_TOP_LEVEL = ("profile", "state_dir", "instance", "time_zone", "language")


class Mistake(InputError):
    """One that knows its key, counted from the table that is being checked."""

    def __init__(self, message: str, *place: int | str) -> None:
        super().__init__(message)
        self.place = place


def suggestion(key: str, known: Collection[str]) -> str:
    """The remedy for a name that is not among `known`."""
    close = difflib.get_close_matches(key.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def without_secret(key: str) -> str:
    """A URL that was typed where a key belongs may hold a token."""
    scheme, slashes, _ = key.partition("://")
    return f"{scheme[:80]}{slashes}..." if slashes or len(key) > 80 else key


def unknown_key(key: str, known: Collection[str]) -> str:
    return f"unknown key {without_secret(key)!r}: {suggestion(key, known)}"


def refuse_unknown(table: object, known: Collection[str], *under: str) -> None:
    for key in table if isinstance(table, Mapping) else ():
        if key in _TOP_LEVEL and key not in known:
            raise Mistake(f"{key!r} belongs at the top, above the first [table]", *under, key)
        if key not in known:
            raise Mistake(unknown_key(key, known), *under, key)


def _anchor(path: Path) -> Path:
    # In double quotes TOML reads the \b of "C:\bearings" as a backspace, without complaint.
    if any(character < " " for character in str(path)):
        raise ValueError(
            f"{str(path)!r} holds a control character; put a Windows path in single quotes"
        )
    return config_folder.get(Path()) / path.expanduser()


FilePath = Annotated[Path, AfterValidator(_anchor)]
"""A path, which counts from the config file's folder where it is relative."""


def _known_zone(name: str) -> str:
    time_zone(name)
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]


class Section(BaseModel):
    """A table of settings: frozen, and an unknown key is an error that suggests the right one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        refuse_unknown(table, [field.alias or name for name, field in cls.model_fields.items()])
        return table
