"""`test report`: the report of life tests."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.findings import check_report
from monitor.terminal.options import ConfigOption
from monitor.terminal.output import note


def write_report(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Several are compared.")],
    report: Annotated[Path, typer.Option("--report", metavar="OUT.html", help="Where it goes.")],
    config: ConfigOption = None,
) -> None:
    """Write one self-contained page, to print on A4 and sign."""
    from monitor.lifetests import tables
    from monitor.settings import load_settings
    from monitor.store import schema
    from monitor.web.life_report import report_of

    check_report(report, [config] if config else [])
    with schema.opened(load_settings(config).state_dir) as db:
        page = report_of(db, [tables.named(db, name) for name in names])
    page.write(report)
    note(f"wrote {report}")
