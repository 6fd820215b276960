"""`import`: past readings into a bench's channels."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.file_options import TrendOptions
from monitor.terminal.options import ConfigOption, ProfileOption, SetOption
from monitor.terminal.trend_options import reads_trend


@reads_trend
def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Trends of RMS values.")],
    bench: Annotated[
        str, typer.Option("--bench", metavar="BENCH", help="Whose channels they are.")
    ],
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="The start of a file that has no dates.")
    ] = None,
    config: ConfigOption = None,
    profile: ProfileOption = None,
    overrides: SetOption = None,
    *,
    options: TrendOptions,
) -> None:
    """Bring past readings in, to be graded and learnt. Only an alarm that still stands is sent."""
    from monitor.cli.past_readings import bring_in
    from monitor.cli.trend_files import expanded, read_all
    from monitor.names import check_name
    from monitor.settings import load_settings

    settings = load_settings(config, profile, overrides or ())
    check_name(bench, "bench")
    trends = read_all(expanded(files), options, settings)
    bring_in(settings, bench, trends, at, is_overridden=bool(profile or overrides))
