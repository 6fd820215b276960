"""Options that several commands share."""

from datetime import tzinfo
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"

    def zone(self, of_people: tzinfo | None) -> tzinfo | None:
        """Of its times. A table is for people, while CSV and JSON stay in UTC."""
        return of_people if self is Format.TABLE else None


ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        envvar="BEARING_MONITOR_CONFIG",
        help="Settings, as `init` writes them.",
    ),
]
ProfileOption = Annotated[
    str | None, typer.Option("--profile", metavar="NAME", help="general, ablt-1a, plant or paper.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One setting, as method.stopped_below=12."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
ReportOption = Annotated[
    Path | None,
    typer.Option("--report", metavar="OUT.html", help="Also write a self-contained page of plots."),
]
