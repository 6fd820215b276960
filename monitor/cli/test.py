"""`test`: life tests, from mounting the bearings to the report."""

from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli.commanding import ByOption, NoteOption, command, login_name
from monitor.cli.life_report import write_report
from monitor.cli.life_test_options import (
    AtOption,
    FailedOption,
    SpecimenOption,
    pairs,
    takes_details,
)
from monitor.file_options import TrendOptions
from monitor.terminal.options import ConfigOption, Format, FormatOption, ProfileOption, SetOption
from monitor.terminal.output import note, print_rows, printable
from monitor.terminal.trend_options import reads_trend

test = typer.Typer(no_args_is_help=True, help="Life tests: start, finish, list and report.")

# The CSV has the conditions too, which no terminal is wide enough for.
_ON_SCREEN = ("test", "bench", "specimen", "channel", "hours", "bridged_hours", "status", "mode")

Bench = Annotated[str, typer.Argument(metavar="BENCH", show_default=False)]
Name = Annotated[str, typer.Option("--name", metavar="NAME", help="The test's own name.")]
Names = Annotated[list[str] | None, typer.Argument(metavar="NAME", help="Unset: all tests.")]


def _whole(bench: str) -> str:
    from monitor.names import check_name

    return f"{check_name(bench, 'bench')}/*"


@test.command()
@takes_details
def start(
    bench: Bench,
    name: Name,
    specimens: SpecimenOption = None,
    at: AtOption = None,
    config: ConfigOption = None,
    by: ByOption = None,
    *,
    details: dict[str, Any],
) -> None:
    """Begin a new life on each of the bench's channels."""
    mounted = pairs(specimens or [], "--specimen")
    fields = {"test": name, "specimens": mounted, "at": at, "details": details}
    command(config, _whole(bench), by, action="start_test", **fields)


@test.command()
def finish(
    bench: Bench,
    failed: FailedOption = None,
    at: AtOption = None,
    config: ConfigOption = None,
    by: ByOption = None,
    remark: NoteOption = None,
) -> None:
    """End the bench's test. The specimens that did not fail are suspended."""
    outcome = pairs(failed, "--failed")
    command(config, _whole(bench), by, action="finish_test", failed=outcome, at=at, note=remark)


@test.command()
@takes_details
def correct(
    name: Annotated[str, typer.Argument(metavar="NAME", show_default=False)],
    new_name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="A new one.")
    ] = None,
    started: Annotated[str | None, typer.Option(metavar="TIME", help="The true start.")] = None,
    finished: Annotated[str | None, typer.Option(metavar="TIME", help="The true end.")] = None,
    specimens: SpecimenOption = None,
    failed: FailedOption = None,
    none_failed: Annotated[bool, typer.Option("--none-failed", help="All were suspended.")] = False,
    config: ConfigOption = None,
    by: ByOption = None,
    remark: NoteOption = None,
    *,
    details: dict[str, Any],
) -> None:
    """Correct a test; the change goes on record. --specimen and --failed replace the old lists."""
    from monitor.errors import InputError
    from monitor.lifetests import tables
    from monitor.settings import load_settings
    from monitor.store import schema

    if none_failed and failed:
        raise InputError("--none-failed and --failed contradict each other; give one")
    with schema.opened(load_settings(config).state_dir) as db:
        bench = tables.named(db, name).bench
    fields = {"test": name, "to": new_name, "start": started, "end": finished, "note": remark}
    lists = {
        "specimens": pairs(specimens, "--specimen"),
        "failed": {} if none_failed else pairs(failed, "--failed"),
    }
    command(config, _whole(bench), by, action="correct_test", details=details, **fields, **lists)


@test.command("list")
def list_specimens(
    names: Names = None, config: ConfigOption = None, form: FormatOption = Format.TABLE
) -> None:
    """Each specimen's running hours and outcome. The CSV adds the conditions, for `lifetest`."""
    from monitor.lifetests import results, tables
    from monitor.settings import load_settings
    from monitor.store import schema

    with schema.opened(load_settings(config).state_dir) as db:
        tests = [tables.named(db, name) for name in names or ()] or tables.oldest_first(db)
        rows = results.specimen_rows(db, tests)
    if form is Format.TABLE:
        keys = [key for key in _ON_SCREEN if key == "hours" or any(row[key] for row in rows)]
        rows = [{key: row[key] for key in keys} for row in rows]
    print_rows(rows, form, None if rows else "No test has been started.")


test.command("report")(write_report)


@test.command("import")
@takes_details
@reads_trend
def import_test(
    file: Annotated[Path, typer.Argument(help="The trend of a whole past test.")],
    name: Annotated[str | None, typer.Option(help="Unset: the file's.")] = None,
    bench: Annotated[str, typer.Option(help="Where it ran.")] = "imported",
    specimens: SpecimenOption = None,
    failed: FailedOption = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Its start, if the file has no dates.")
    ] = None,
    config: ConfigOption = None,
    profile: ProfileOption = None,
    overrides: SetOption = None,
    *,
    options: TrendOptions,
    details: dict[str, Any],
) -> None:
    """Bring a past test in from a trend file. With no --specimen, it has one, named as the test."""
    from monitor.cli.importing import bring_in
    from monitor.files.trend import read_trend, series_stem
    from monitor.messages.commands import build_command
    from monitor.settings import load_settings

    settings, trend, name = (
        load_settings(config, profile, overrides or ()),
        read_trend(file, options),
        name or series_stem(file),
    )
    for remark in trend.notes:
        note(remark)
    mounted = pairs(specimens or [name], "--specimen")
    asked = build_command(
        action="start_test", test=name, specimens=mounted, at=at, details=details, by=login_name()
    )
    print(printable(bring_in(settings, bench, asked, pairs(failed, "--failed") or {}, file, trend)))
