"""`backup`: a safe copy of the store."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.errors import InputError
from monitor.terminal.options import ConfigOption


def backup(
    folder: Annotated[Path, typer.Argument(help="A new folder, which can serve as a state_dir.")],
    config: ConfigOption = None,
) -> None:
    """Copy the store, whole and verified, while the daemon goes on running."""
    from monitor.settings import load_settings
    from monitor.store import schema

    target = folder / schema.FILE_NAME
    for path in (folder, target):
        if path.is_file():
            raise InputError(f"{path} is already there; give each backup a new folder of its own")
    with schema.as_it_is(load_settings(config).state_dir) as (db, _):
        folder.mkdir(parents=True, exist_ok=True)
        with schema.explained(target):
            schema.copy_store(db, target)
    print(target)
