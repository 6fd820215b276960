"""What a user can say about a file. Apart from the readers, so that `--help` needs no NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What a user can say about any table, where the file does not. Each is a flag."""

    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False


@dataclass(frozen=True, kw_only=True)
class TrendOptions(TableOptions):
    """Each field but the last is the flag of the same name; docs/inputs.md describes them."""

    column: Sequence[str] = ()
    time_column: Sequence[str] = ()
    channel_column: Sequence[str] = ()
    channel: Sequence[str] = ()
    time_unit: Literal["ms", "s", "min", "h", "d", "excel"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    zone: str | None = None
    interval: float | None = None
    unit: str | None = None
    usual_zone: str | None = None
    """The setting `time_zone`. Unlike `zone`, it gives way to a word such as CET after a time."""
