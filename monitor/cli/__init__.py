"""The `bearing-monitor` command: one thin module a command, heavy imports only when it runs."""

import importlib
import keyword
import os
import sys
from typing import Annotated

import typer

from monitor import __version__
from monitor.terminal.examples import HELP, examples
from monitor.terminal.exits import run_app
from monitor.terminal.plain_help import PlainCommand, PlainGroup

PROGRAM = "bearing-monitor"
# Each name is a module here, with a function of the same name.
COMMANDS = {
    "Monitor": ["demo", "run", "replay"],
    "Set up": ["init", "check", "import"],
    "Operate": ["status", "alarms", "ack", "found", "shelve", "accept", "rebaseline"],
    "Life tests": ["test"],
    "Look after": ["export", "backup", "quarantine", "retire", "rename"],
    "Acquire": ["gateway", "features"],
    "Analyse": ["diagnose", "forecast", "stages", "lifetest", "covariate"],
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bearing-monitor {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Watch the vibration of rolling bearings, and say when one has left its healthy state."""


def build_app(only: str | None = None) -> typer.Typer:
    """The application, with every command or just the one that is about to run."""
    app = typer.Typer(
        cls=PlainGroup,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings=HELP,
        epilog=examples(PROGRAM),
    )
    app.callback()(_root)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [only] if only in panels else panels:
        in_python = f"{name}_" if keyword.iskeyword(name) else name
        command = getattr(importlib.import_module(f"monitor.cli.{in_python}"), in_python)
        epilog = examples(f"{PROGRAM} {name}")
        if isinstance(command, typer.Typer):
            for inner in command.registered_commands:
                own = inner.name or getattr(inner.callback, "__name__", "")
                inner.cls = PlainCommand
                inner.epilog = examples(f"{PROGRAM} {name} {own}")
            app.add_typer(
                command, name=name, cls=PlainGroup, rich_help_panel=panels[name], epilog=epilog
            )
        else:
            app.command(name, cls=PlainCommand, rich_help_panel=panels[name], epilog=epilog)(
                command
            )
    return app


def main(arguments: list[str] | None = None) -> None:
    # The matrices are small: further threads would only spin, and take the core that intake needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    run_app(build_app(arguments[0] if arguments else None), PROGRAM, arguments)
