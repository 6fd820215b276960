"""`features`: waveform snapshots to a trend file."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.progress import progress_bar
from monitor.cli.waveform_options import (
    NameOrderOption,
    NameZoneOption,
    WaveChannelOption,
    check_positive,
)
from monitor.file_options import TableOptions
from monitor.files.csv_output import write_csv
from monitor.terminal.output import note
from monitor.terminal.trend_options import reads_table


@reads_table
def features(
    places: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER", help="A folder of snapshots, or files, or a pattern."),
    ],
    channel: WaveChannelOption = None,
    interval: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Between files whose names have no time."),
    ] = None,
    zone: NameZoneOption = None,
    date_order: NameOrderOption = None,
    scale: Annotated[
        float, typer.Option(metavar="FACTOR", help="Multiplies the samples; a WAV's run to ±1.")
    ] = 1.0,
    unit: Annotated[
        str | None,
        typer.Option("--unit", metavar="UNIT", help="Of the samples after --scale, as g or m/s2."),
    ] = None,
    keep_offset: Annotated[
        bool, typer.Option("--keep-offset", help="Leave the DC offset in the signal.")
    ] = False,
    *,
    options: TableOptions,
) -> None:
    """Turn waveform files (WAV, CSV, MATLAB, TDMS, UFF) into a trend, printed as CSV."""
    from monitor.files.feature_table import FeatureTable
    from monitor.files.snapshots import schedule
    from monitor.files.waveforms import WaveformOptions
    from monitor.units import canonical_unit

    check_positive(scale=scale, interval=interval)
    wanted = WaveformOptions(
        channels=channel or (),
        scale=scale,
        unit=canonical_unit(unit) if unit else None,
        keep_offset=keep_offset,
    )
    table = FeatureTable(schedule(places, zone, date_order), interval)
    with progress_bar("Reading") as tell:
        table.read(options, wanted, tell)
    for text in table.notes:
        note(text)
    write_csv(*table.header_and_rows(), sys.stdout)
