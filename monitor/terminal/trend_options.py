"""The flags of the file readers, declared once for every command that reads a file."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from monitor.file_options import TableOptions, TrendOptions

Command = Callable[..., None]

_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "column": (list[str], "NAME", "The RMS column: a name, number or pattern with *. Repeatable."),
    "time_column": (list[str], "NAME", "The time column, or none. Twice for a date and a time."),
    "channel_column": (list[str], "NAME", "The column that names each row's series, or none."),
    "channel": (list[str], "NAME", "Read only this series: a name or pattern with *. Repeatable."),
    "time_unit": (
        Literal["ms", "s", "min", "h", "d", "excel"],
        "UNIT",
        "Of a time that is a number: ms, s, min, h, d or excel.",
    ),
    "date_order": (Literal["dmy", "mdy", "ymd"], "ORDER", "Of 01/02/2026: dmy, mdy or ymd."),
    "zone": (
        str,
        "ZONE",
        "Of times with no offset, as Asia/Shanghai or +08:00; else time_zone, or UTC.",
    ),
    "interval": (float, "SECONDS", "Between rows that have no time; else 60."),
    "unit": (str, "UNIT", "Of the values, as g or m/s2, where the file does not say."),
    "separator": (str, "CHAR", "Between cells: a character, or tab or space."),
    "decimal": (Literal["point", "comma", ".", ","], "MARK", "The decimal mark: point or comma."),
    "encoding": (str, "NAME", "Of a text file, as utf-8, gbk or latin-1."),
    "sheet": (str, "NAME", "Of a workbook."),
    "skip_bad_rows": (bool, None, "Go on without unreadable rows that may be high readings."),
}


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, text = _FLAGS[name]
    flag = f"--{name.replace('_', '-')}"
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the file")
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


def _with_flags(command: Command, options_type: type[TableOptions]) -> Command:
    fields = {field.name for field in dataclasses.fields(options_type)}
    names = [name for name in _FLAGS if name in fields]

    @functools.wraps(command)
    def run(*arguments: Any, **keywords: Any) -> None:
        given = {name: value for name in names if (value := keywords.pop(name, None)) is not None}
        if "decimal" in given:
            given["decimal"] = "," if given["decimal"] in ("comma", ",") else "."
        command(*arguments, **keywords, options=options_type(**given))

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    parameters = own + [_parameter(name) for name in names]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def reads_trend(command: Command) -> Command:
    """Turn a command's parameter `options: TrendOptions` into flags."""
    return _with_flags(command, TrendOptions)


def reads_table(command: Command) -> Command:
    """Turn a command's parameter `options: TableOptions` into flags."""
    return _with_flags(command, TableOptions)
