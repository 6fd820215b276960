"""`diagnose`: which part of a bearing is faulty, from waveform files."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.findings import check_outputs, show
from monitor.cli.progress import progress_bar
from monitor.cli.waveform_options import (
    NameOrderOption,
    NameZoneOption,
    WaveChannelOption,
    check_positive,
)
from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.language import N_
from monitor.terminal.options import ConfigOption, Format, FormatOption, ReportOption
from monitor.terminal.trend_options import reads_table

if TYPE_CHECKING:
    from monitor.method.fault_orders import FaultOrders


@reads_table
def diagnose(
    places: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Waveforms of acceleration, or a folder of them."),
    ],
    rpm: Annotated[float, typer.Option("--rpm", metavar="RPM", help="The shaft's speed, ±10%.")],
    bearing: Annotated[
        str | None,
        typer.Option(
            metavar="N,d,D[,ANGLE]",
            help="Elements in a row, their diameter, the pitch diameter, and the contact angle.",
        ),
    ] = None,
    orders: Annotated[
        str | None,
        typer.Option(
            metavar="BPFO,BPFI,BSF,FTF",
            help="In place of --bearing: multiples of shaft speed, with BSF not doubled.",
        ),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Samples a second, if the file does not say.")
    ] = None,
    channel: WaveChannelOption = None,
    life: Annotated[
        bool | None,
        typer.Option(
            "--life/--no-life",
            help="The files are one life, from health on. So is a folder of files named alike.",
            show_default=False,
        ),
    ] = None,
    zone: NameZoneOption = None,
    date_order: NameOrderOption = None,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    config: ConfigOption = None,
    *,
    options: TableOptions,
) -> None:
    """Say which part is faulty: outer race, inner race, rolling element or cage."""
    from monitor.files.recordings import StretchReader, recordings
    from monitor.method.envelope import STRETCH_TURNS
    from monitor.report.diagnosis import record_findings
    from monitor.report.diagnosis_life import life_findings
    from monitor.report.survey import Survey
    from monitor.settings import load_settings

    check_positive(rpm=rpm, rate=rate)
    fault_orders = _fault_orders(bearing, orders)
    settings = load_settings(config)
    series, is_life = recordings(places, zone or settings.time_zone, date_order, life)
    check_outputs([*(path for _, path in series.files), config], report)
    reader = StretchReader(options, channel or (), rate, max(60, STRETCH_TURNS * 60 / rpm))
    survey = Survey(series, reader, rpm, fault_orders, settings.zone)
    with progress_bar("Reading") as tell:
        survey.read(tell)
    find = partial(life_findings if is_life else record_findings, survey, drawn=report is not None)
    first, more = places[0].absolute().name, len(places) - 1
    title = N_("Diagnosis: {file}", file=first)
    if more:
        title = N_("Diagnosis: {file} and {more} more", file=first, more=more)
    show(find, form, report, title, settings.language)


def _numbers(text: str, flag: str, counts: tuple[int, ...], example: str) -> list[float]:
    try:
        numbers = [float(cell) for cell in re.split("[,，]", text)]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(f"{flag} {text} will not do; give {wanted} numbers, as {example}")
    return numbers


def _fault_orders(bearing: str | None, orders: str | None) -> "FaultOrders":
    from monitor.method.fault_orders import FaultOrders

    if bearing and not orders:
        return FaultOrders.from_geometry(*_numbers(bearing, "--bearing", (3, 4), "19,7.144,54,25"))
    if orders and not bearing:
        return FaultOrders(*_numbers(orders, "--orders", (4,), "8.361,10.639,3.725,0.44"))
    raise InputError(
        "give either the geometry, as --bearing 19,7.144,54,25, or the fault orders, "
        "as --orders 8.361,10.639,3.725,0.44"
    )
