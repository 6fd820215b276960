"""`lifetest`: reliability and B10 life from a life test, with or without failures."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli import life_options as life
from monitor.cli.findings import check_outputs, report_language, show
from monitor.file_options import TableOptions
from monitor.language import N_, _
from monitor.terminal.options import ConfigOption, Format, FormatOption, ReportOption
from monitor.terminal.output import note
from monitor.terminal.trend_options import reads_table

if TYPE_CHECKING:
    from monitor.report.findings import Findings


def _column(text: str, metavar: str = "NAME") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the file")


@reads_table
def lifetest(
    file: Annotated[Path, typer.Argument(help="A table of hours,units and, if any, failures.")],
    shape: life.ShapeOption = None,
    confidence: life.ConfidenceOption = 0.9,
    group_column: life.GroupOption = None,
    c: life.COption = 5,
    theta: life.ThetaOption = 0.5,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    config: ConfigOption = None,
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
    rating: life.RatingOption = None,
    equivalent_load: life.LoadOption = None,
    rpm: life.RpmOption = None,
    rolling_element: life.ElementOption = None,
    *,
    options: TableOptions,
) -> None:
    """Reliability and B10 life from a life test, with or without failures."""
    from monitor.files.life_table import LifeColumns, read_life_table
    from monitor.report.life_groups import BESIDE, life_findings, life_warnings
    from monitor.report.lives import Choices

    check_outputs([file, config], report)
    language = report_language(report, config)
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
    given = life.filling(
        specimens,
        "the table's",
        rating=rating,
        equivalent_load=equivalent_load,
        rpm=rpm,
        rolling_element=rolling_element,
    )
    specimens = [specimen._replace(**given) for specimen in specimens]
    if (equivalent_load or rpm) and not any(specimen.rating for specimen in specimens):
        note("L10h needs the rating too; give --rating")

    def find() -> "Findings":
        findings = life_findings(specimens, unit, Choices(c, theta, shape, confidence))
        cautions = [*map(_, warnings), *life_warnings(specimens, confidence)]
        if form is Format.TABLE:
            return replace(findings, remarks=[*cautions, *findings.remarks])
        return replace(findings, doubts=[*cautions, *findings.doubts])

    show(find, form, report, N_("Life test: {file}", file=file.name), language, BESIDE)
