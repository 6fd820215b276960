"""`stages`: each stage of a bearing's life against the intrinsic one."""

import re
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.findings import check_outputs, show
from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.language import N_
from monitor.terminal.options import (
    ConfigOption,
    Format,
    FormatOption,
    ProfileOption,
    ReportOption,
    SetOption,
)
from monitor.terminal.output import note
from monitor.terminal.trend_options import reads_trend

if TYPE_CHECKING:
    from monitor.report.running_record import RunningRecord


@reads_trend
def stages(
    file: Annotated[Path, typer.Argument(help="A trend of RMS values over a bearing's life.")],
    starts: Annotated[
        str | None,
        typer.Option(
            metavar="TIME,TIME,...",
            help="Where later stages begin, in minutes or ISO times; else they are found.",
        ),
    ] = None,
    intrinsic: Annotated[
        int | None,
        typer.Option(metavar="N", help="The healthy stage's number; else the first long one."),
    ] = None,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    config: ConfigOption = None,
    profile: ProfileOption = None,
    overrides: SetOption = None,
    *,
    options: TrendOptions,
) -> None:
    """Compare each stage of a life with the healthy one, by the overlap of their densities."""
    from monitor.method.life_stages import SHORTEST_STAGE
    from monitor.report.running_record import RunningRecord
    from monitor.report.stages import stage_findings
    from monitor.report.staging import healthy_stage, stage_starts
    from monitor.settings import load_settings

    check_outputs([file, config], report)
    settings = load_settings(config, profile, overrides or ())
    record = RunningRecord(file, options, settings)
    for remark in record.notes:
        note(remark)
    size = record.rms.size
    if size < 2 * SHORTEST_STAGE:
        raise InputError(
            f"{file} has {size} running samples, and two stages need {2 * SHORTEST_STAGE}: "
            "give a longer record"
        )
    if starts is None:
        firsts = stage_starts(record.rms, record.run_in)
    else:
        firsts = _given(starts, record, options.zone or settings.time_zone, SHORTEST_STAGE)
    if intrinsic is None:
        intrinsic = 1 + healthy_stage(firsts, size, record.run_in)
    elif not 1 <= intrinsic <= len(firsts):
        raise InputError(f"--intrinsic {intrinsic} is no stage: give 1 to {len(firsts)}")
    find = partial(stage_findings, record, firsts, intrinsic - 1)
    show(find, form, report, N_("Stages: {name}", name=record.name), settings.language)


def _time(text: str, elapsed: bool, zone: str | None) -> int:
    from monitor.times import MINUTE, parse_time

    try:
        if elapsed:
            return round(float(text) * MINUTE)
        return parse_time(text, zone)
    except (ValueError, OverflowError):
        example = "minutes, as 473,2575" if elapsed else "times, as 2026-03-01T08:00,2026-03-09"
        raise InputError(f"--starts has {text!r}: for this file give {example}") from None


def _given(starts: str, record: "RunningRecord", zone: str | None, shortest: int) -> list[int]:
    """The index of each stage's first sample."""
    firsts = {0}
    begin, end = int(record.times[0]), int(record.times[-1])
    for text in map(str.strip, re.split("[,;，]", starts.strip(", "))):
        time = _time(text, record.elapsed, zone)
        if not begin <= time <= end:
            raise InputError(
                f"--starts has {text}, but the record runs from {record.when(begin)} to "
                f"{record.when(end)}"
            )
        firsts.add(int(record.times.searchsorted(time)))
    for first, after in pairwise([*sorted(firsts), record.rms.size]):
        if after - first < shortest:
            raise InputError(
                f"the stage from {record.when(int(record.times[first]))} has {after - first} "
                f"running samples, and a density needs {shortest}: move or drop one of --starts"
            )
    return sorted(firsts)
