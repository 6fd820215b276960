"""`forecast`: the next samples of a trend, and the reliability at each."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.findings import check_outputs, show
from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.language import N_
from monitor.terminal import options as shared
from monitor.terminal.output import note
from monitor.terminal.trend_options import reads_trend


@reads_trend
def forecast(
    file: Annotated[Path, typer.Argument(help="A trend of RMS values.")],
    steps: Annotated[int, typer.Option(metavar="N", help="Samples to look ahead: 1 to 200.")] = 10,
    threshold: Annotated[
        float | None,
        typer.Option(metavar="RMS", help="In the file's unit; else the baseline's upper bound."),
    ] = None,
    coverage: Annotated[
        float, typer.Option(metavar="SHARE", help="Of the calibrated interval: 0.5 to 0.99.")
    ] = 0.9,
    config: shared.ConfigOption = None,
    profile: shared.ProfileOption = None,
    overrides: shared.SetOption = None,
    form: shared.FormatOption = shared.Format.TABLE,
    report: shared.ReportOption = None,
    *,
    options: TrendOptions,
) -> None:
    """Forecast the next samples of a trend, and the reliability at each."""
    from monitor.method.forecast import HISTORY, forecast_series
    from monitor.report.forecast import forecast_findings
    from monitor.report.running_record import RunningRecord
    from monitor.settings import load_settings

    if threshold is not None and threshold < 0:
        raise InputError(f"--threshold {threshold:g} is negative, and an RMS never is")
    check_outputs([file, config], report)
    settings = load_settings(config, profile, overrides or ())
    record = RunningRecord(file, options, settings)
    for remark in record.notes:
        note(remark)
    threshold = record.upper if threshold is None else threshold
    result = forecast_series(
        record.rms[-HISTORY:],
        steps,
        threshold,
        intrinsic_series=record.intrinsic_series,
        coverage=coverage,
    )
    if result.reason:
        raise InputError(f"{file}: {result.reason}. Give a longer record, or fewer --steps.")
    if threshold is None:
        note("the record is too short for a baseline, so there is no AMR; --threshold gives one")
    if record.ends_stopped:
        note("the record ends with a stop: the forecast goes on from the last running sample")
    find = partial(forecast_findings, record, result, threshold, coverage)
    title = N_("Forecast: {name}", name=record.name)
    show(find, form, report, title, settings.language, beside=["threshold"])
