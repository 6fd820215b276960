"""The flags that `diagnose` and `features` share."""

import math
from typing import Annotated, Literal

import typer

from monitor.errors import InputError


def _known_zone(name: str | None) -> str | None:
    from monitor.times import time_zone

    if name:
        time_zone(name)
    return name


WaveChannelOption = Annotated[
    list[str] | None,
    typer.Option(
        "--channel", metavar="NAME", help="Only this channel, by name or number. Repeatable."
    ),
]
NameZoneOption = Annotated[
    str | None,
    typer.Option("--zone", metavar="ZONE", callback=_known_zone, help="Of the times in the names."),
]
NameOrderOption = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    typer.Option(
        "--date-order", metavar="ORDER", help="Of 260301_0800 in a name: dmy, mdy or ymd."
    ),
]


def check_positive(**flags: float | None) -> None:
    for flag, value in flags.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{flag} {value} will not do; give a number above 0")
