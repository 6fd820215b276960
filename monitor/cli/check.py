"""`check`: try the settings, and what they point at."""

from itertools import chain
from typing import Annotated

import typer

from monitor.errors import InputError, ServiceError
from monitor.terminal.options import ConfigOption, ProfileOption, SetOption
from monitor.terminal.output import print_table, printable


def check(
    config: ConfigOption = None,
    profile: ProfileOption = None,
    overrides: SetOption = None,
    topic: Annotated[
        str | None, typer.Option(help="With --payload: show what this message would become.")
    ] = None,
    payload: Annotated[str | None, typer.Option(help="The message's text, or @FILE.")] = None,
    notify: Annotated[
        bool,
        typer.Option("--notify", help="Also send a test to each recipient, and the heartbeat."),
    ] = False,
) -> None:
    """Validate the settings and try store, broker and database. Writes nothing."""
    from pathlib import Path

    from monitor.daemon.checks import CHECKS, read_message, trials
    from monitor.settings import load_settings

    settings = load_settings(config, profile, overrides or ())
    if topic is not None and payload is not None:
        from_file = payload.startswith("@")
        message = Path(payload[1:]).read_bytes() if from_file else payload.encode(errors="replace")
        rows, reasons = read_message(settings, topic, message)
        print_table(rows)
        if reasons:
            raise InputError(printable(f"rejected: {'; '.join(reasons)}"))
        return
    if topic is not None or payload is not None:
        raise InputError("--topic and --payload go together")
    print(f"ok      settings  {config or 'defaults'}, profile {settings.profile}")
    failed = []
    for name, attempt in chain(CHECKS.items(), trials(settings) if notify else ()):
        try:
            print(printable(f"ok      {name:9} {attempt(settings)}"), flush=True)
        except ServiceError as error:
            print(printable(f"FAILED  {name:9} {error}"), flush=True)
            failed.append(name)
    if failed:
        raise ServiceError(
            f"the settings are valid, but not usable: {', '.join(dict.fromkeys(failed))}"
        )
