"""`lifetest`: reliability and B10 life from a life test, with or without failures."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from monitor.cli.findings import check_outputs, show
from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.terminal.options import Format, FormatOption, ReportOption
from monitor.terminal.output import note
from monitor.terminal.trend_options import reads_table

if TYPE_CHECKING:
    from monitor.method.specimens import Specimen


def _column(text: str, metavar: str = "NAME") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the file")


def _rated(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="For ISO 281's L10h")


def _with(specimens: list["Specimen"], key: str, value: Any) -> list["Specimen"]:
    """A flag fills in what the table leaves out. Overriding it would pool what differs."""
    flag = f"--{key.replace('_', '-')} {value}"
    if isinstance(value, float) and not 0 < value < math.inf:
        raise InputError(f"{flag} will not do; give a number above 0")
    if other := {getattr(specimen, key) for specimen in specimens} - {None, value}:
        raise InputError(f"{flag} differs from the table's {min(other)}; leave out one of them")
    return [specimen._replace(**{key: value}) for specimen in specimens]


@reads_table
def lifetest(
    file: Annotated[Path, typer.Argument(help="A table of hours,units and, if any, failures.")],
    c: Annotated[float, typer.Option("--c", help="The upper limit of the prior: 2 to 8.")] = 5,
    theta: Annotated[float, typer.Option(help="The weight of the absolute grey degree.")] = 0.5,
    shape: Annotated[float | None, typer.Option(help="The Weibull shape, if known.")] = None,
    confidence: Annotated[float, typer.Option(help="Of the bounds.")] = 0.9,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    time_column: Annotated[str | None, _column("The time on test.")] = None,
    units_column: Annotated[str | None, _column("The units that left then, or none.")] = None,
    failures_column: Annotated[str | None, _column("Those that failed, or all, or none.")] = None,
    suspended_column: Annotated[str | None, _column("A count of the unfailed, or none.")] = None,
    start_column: Annotated[
        str | None, _column("For failures found at an inspection: the one before, or none.")
    ] = None,
    failed_value: Annotated[
        list[str] | None,
        _column("What marks a failure; all else is suspended. Repeatable.", "TEXT"),
    ] = None,
    group_column: Annotated[
        list[str] | None, _column("Pool only rows that agree in it, or none. Repeatable.")
    ] = None,
    rating: Annotated[float | None, _rated("KN", "The basic dynamic load rating, C.")] = None,
    equivalent_load: Annotated[float | None, _rated("KN", "The equivalent load, P.")] = None,
    rpm: Annotated[float | None, _rated("SPEED", "The speed of the test.")] = None,
    rolling_element: Annotated[
        Literal["ball", "roller"] | None, _rated("KIND", "ball or roller.")
    ] = None,
    *,
    options: TableOptions,
) -> None:
    """Reliability and B10 life from a life test, with or without failures."""
    from monitor.files.life_table import LifeColumns, read_life_table
    from monitor.report.life_groups import BESIDE, life_findings, pooled_differences

    check_outputs([file], report)
    columns = LifeColumns(
        time_column,
        units_column,
        failures_column,
        suspended_column,
        group_column or (),
        start_column,
        failed_value or (),
    )
    specimens, unit, notes, warnings = read_life_table(file, columns, options)
    for text in notes:
        note(text)
    given = {
        "rating": rating,
        "equivalent_load": equivalent_load,
        "rpm": rpm,
        "rolling_element": rolling_element,
    }
    for key, value in given.items():
        if value is not None:
            specimens = _with(specimens, key, value)
    if (equivalent_load or rpm) and not any(specimen.rating for specimen in specimens):
        note("L10h needs the rating too; give --rating")
    findings = life_findings(specimens, unit, c=c, theta=theta, shape=shape, confidence=confidence)
    warnings += pooled_differences(specimens, confidence)
    if form is Format.TABLE:
        findings = replace(findings, remarks=[*warnings, *findings.remarks])
    else:
        findings = replace(findings, doubts=[*warnings, *findings.doubts])
    beside = () if "groups" in findings.figures else BESIDE
    show(findings, form, report, f"Life test: {file.name}", beside)
