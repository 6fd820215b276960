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

test = typer.Typer(
    no_args_is_help=True, help="Life tests: start, finish, put right, list and report."
)

# The CSV has the conditions too, which no terminal is wide enough for.
_ON_SCREEN = ("test", "bench", "specimen", "channel", "hours", "bridged_hours", "status", "mode")

Bench = Annotated[str, typer.Argument(metavar="BENCH", show_default=False)]
Test = Annotated[str, typer.Argument(metavar="NAME", show_default=False)]
Name = Annotated[str, typer.Option("--name", metavar="NAME", help="The test's own name.")]
Names = Annotated[list[str] | None, typer.Argument(metavar="NAME", help="Unset: all tests.")]


def _whole(bench: str) -> str:
    from monitor.names import check_name

    return f"{check_name(bench, 'bench')}/*"


def _bench_of(name: str, config: Path | None) -> str:
    from monitor.lifetests import tables
    from monitor.settings import load_settings
    from monitor.store import schema

    with schema.opened(load_settings(config).state_dir) as db:
        return _whole(tables.named(db, name).bench)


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
    name: Test,
    new_name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="A new one.")
    ] = None,
    started: Annotated[str | None, typer.Option(metavar="TIME", help="The true start.")] = None,
    finished: Annotated[str | None, typer.Option(metavar="TIME", help="The true end.")] = None,
    specimens: SpecimenOption = None,
    failed: FailedOption = None,
    stopped: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM/UNTIL", help="A stop that the data does not show."),
    ] = None,
    not_stopped: Annotated[
        list[str] | None, typer.Option(metavar="FROM/UNTIL", help="Takes such a stop back.")
    ] = None,
    none_failed: Annotated[bool, typer.Option("--none-failed", help="All were suspended.")] = False,
    config: ConfigOption = None,
    by: ByOption = None,
    remark: NoteOption = None,
    *,
    details: dict[str, Any],
) -> None:
    """Correct a test; the change goes on record. --specimen and --failed replace the old lists."""
    from monitor.errors import InputError

    if none_failed and failed:
        raise InputError("--none-failed and --failed contradict each other; give one")
    fields = {"test": name, "to": new_name, "start": started, "end": finished, "note": remark}
    lists = {
        "specimens": pairs(specimens, "--specimen"),
        "failed": {} if none_failed else pairs(failed, "--failed"),
        "stopped": stopped,
        "not_stopped": not_stopped,
    }
    bench = _bench_of(name, config)
    command(config, bench, by, action="correct_test", details=details, **fields, **lists)


@test.command()
def void(
    name: Test, config: ConfigOption = None, by: ByOption = None, remark: NoteOption = None
) -> None:
    """Make it as if the test had never started: baselines and alarms come back."""
    command(config, _bench_of(name, config), by, action="void_test", test=name, note=remark)


@test.command()
def reopen(
    name: Test, config: ConfigOption = None, by: ByOption = None, remark: NoteOption = None
) -> None:
    """Take a test's finish back, or its voiding."""
    command(config, _bench_of(name, config), by, action="reopen_test", test=name, note=remark)


@test.command("list")
def list_specimens(
    names: Names = None,
    config: ConfigOption = None,
    form: FormatOption = Format.TABLE,
    with_void: Annotated[bool, typer.Option("--all", help="Also the void tests.")] = False,
) -> None:
    """Each specimen's running hours and outcome. The CSV adds the conditions, for `lifetest`."""
    from monitor.lifetests import hours, results, specimens, tables
    from monitor.settings import load_settings
    from monitor.store import schema
    from monitor.times import HOUR, show_time

    settings = load_settings(config)
    with schema.opened(settings.state_dir) as db:
        asked = [tables.named(db, name) for name in names or ()] or tables.oldest_first(db, True)
        tests = [each for each in asked if with_void or not each.void]
        rows = results.specimen_rows(db, tests)
        mixed = specimens.about_mixed_hours(tables.oldest_first(db), tests)
        any_bridged = any(row["bridged_hours"] for row in rows)
        gaps = [(t, gap) for t in tests if any_bridged for gap in hours.timeline(db, t).gaps]
    if form is Format.TABLE:
        keys = [key for key in _ON_SCREEN if key == "hours" or any(row[key] for row in rows)]
        rows = [{key: row[key] for key in keys} for row in rows]
    print_rows(rows, form, None if asked else "No test has been started.")
    for each, gap in gaps:
        span = "/".join(show_time(time, settings.zone) for time in gap)
        note(
            f"{each.name}: {(gap.end - gap.start) / HOUR:,.1f} hours with no data count as running."
            f' If the bench stood: test correct "{each.name}" --stopped "{span}"'
        )
    if mixed:
        note(mixed)
    if len(tests) < len(asked):
        note(f"Void tests left out: {len(asked) - len(tests)}. --all shows them.")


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
    from monitor.cli.trend_files import read_all
    from monitor.files.trend import series_stem
    from monitor.messages.commands import build_command
    from monitor.settings import load_settings

    settings, name = load_settings(config, profile, overrides or ()), name or series_stem(file)
    (trend,) = read_all([file], options, settings).values()
    mounted = pairs(specimens or [name], "--specimen")
    asked = build_command(
        action="start_test", test=name, specimens=mounted, at=at, details=details, by=login_name()
    )
    print(printable(bring_in(settings, bench, asked, pairs(failed, "--failed") or {}, file, trend)))
