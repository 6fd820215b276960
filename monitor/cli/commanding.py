"""What the operators' commands share."""

import getpass
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from monitor import clock
from monitor.errors import InputError
from monitor.terminal.output import printable

ChannelArgument = Annotated[str, typer.Argument(metavar="BENCH/CHANNEL", show_default=False)]
ChannelsArgument = Annotated[
    str,
    typer.Argument(
        metavar="BENCH/CHANNEL", help="Or a pattern, as 'bench-1/*'.", show_default=False
    ),
]
AlarmOption = Annotated[
    str | None, typer.Option("--alarm", metavar="ID", help="Only this alarm, by its event's id.")
]
NoteOption = Annotated[str | None, typer.Option("--note", metavar="TEXT", help="For the record.")]
ByOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who asks, for the record; your login if unset.")
]


def login_name() -> str | None:
    with suppress(KeyError, OSError):  # a container's user may have no name
        return getpass.getuser()
    return None


def command(config: Path | None, channel: str, by: str | None, **fields: object) -> None:
    from monitor.messages.commands import build_command
    from monitor.mqtt.remote_command import send_command
    from monitor.settings import load_settings

    given = {key: value for key, value in fields.items() if value is not None}
    asked = build_command(id=str(uuid.uuid4()), by=by or login_name(), sent=clock.now(), **given)
    reply = send_command(load_settings(config), channel, asked)
    if not reply.ok:
        raise InputError(printable(reply.message))
    print(printable(f"{channel.removesuffix('/*')}: {reply.message}"))
