"""`test report`: the report of life tests."""

from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli import life_options as life
from monitor.cli.findings import check_report
from monitor.errors import InputError
from monitor.terminal.options import ConfigOption
from monitor.terminal.output import note


def _head(text: str) -> Any:
    panel = "For this report only, in place of the tests' own"
    return typer.Option(metavar="TEXT", help=text, rich_help_panel=panel)


def write_report(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Several make one report.")],
    report: Annotated[Path, typer.Option("--report", metavar="OUT.html", help="Where it goes.")],
    config: ConfigOption = None,
    client: Annotated[str | None, _head("For whom the tests were run.")] = None,
    report_number: Annotated[str | None, _head("The report's number.")] = None,
    conclusion: Annotated[str | None, _head("The engineer's conclusion.")] = None,
    shape: life.ShapeOption = None,
    confidence: life.ConfidenceOption = 0.9,
    group_column: life.GroupOption = None,
    c: life.COption = 5,
    theta: life.ThetaOption = 0.5,
    rating: life.RatingOption = None,
    equivalent_load: life.LoadOption = None,
    rpm: life.RpmOption = None,
    rolling_element: life.ElementOption = None,
) -> None:
    """Write one self-contained page, to print on A4 and sign."""
    from monitor.lifetests import tables
    from monitor.names import plain
    from monitor.report.lives import Choices
    from monitor.settings import load_settings
    from monitor.store import schema
    from monitor.web.life_report import report_of

    check_report(report, [config] if config else [])
    settings, must_agree = load_settings(config), _must_agree(group_column)
    head = {"client": client, "report_number": report_number, "conclusion": conclusion}
    with schema.opened(settings.state_dir) as db:
        tests = [tables.named(db, name) for name in names]
        given = life.filling(
            (test.details for test in tests if not test.void),
            "the record's",
            rating=rating,
            equivalent_load=equivalent_load,
            rpm=rpm,
            rolling_element=rolling_element,
        )
        given |= {key: plain(text) for key, text in head.items() if text is not None}
        tests = [test._replace(details=test.details.model_copy(update=given)) for test in tests]
        page = report_of(db, tests, settings, Choices(c, theta, shape, confidence), must_agree)
    page.write(report)
    note(f"wrote {report}")


def _must_agree(chosen: list[str] | None) -> list[str]:
    from monitor.method.specimens import CONDITIONS
    from monitor.report.life_result import GROUPABLE
    from monitor.settings.section import suggestion

    for name in chosen or ():
        if name not in ("none", *GROUPABLE):
            remedy = suggestion(name, GROUPABLE)
            raise InputError(f"--group-column {name} is no condition: {remedy}")
    return [name for name in chosen or CONDITIONS if name != "none"]
