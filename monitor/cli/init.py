"""`init`: write a commented config, or another of the files that a user starts from."""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from monitor.cli import shipped
from monitor.errors import InputError
from monitor.terminal.options import ProfileOption

What = Literal["settings", "gateway", "consumer", "asyncapi"]

_CONFIGS = ("settings", "gateway")
_NEXT_STEPS = {
    "settings": ['bearing-monitor check --config "{}"', 'bearing-monitor run --config "{}"'],
    "gateway": [
        'bearing-monitor gateway --config "{}" --probe',
        'bearing-monitor run --config "{}"',
        'bearing-monitor gateway --config "{}"',
    ],
    "consumer": ['python "{}" 127.0.0.1'],
}


def init(
    file: Annotated[
        Path | None,
        typer.Argument(help="Where to write it; else under its usual name, in this folder."),
    ] = None,
    profile: ProfileOption = None,
    what: Annotated[
        What,
        typer.Option(
            metavar="KIND",
            help="settings; gateway, a config for the card and the daemon; consumer, a program "
            "that takes alarms; or asyncapi, a description of the MQTT messages.",
        ),
    ] = "settings",
    mappings: Annotated[
        list[str] | None,
        typer.Option(
            "--mapping",
            metavar="NAME",
            help=f"Add an example of a device's messages: {', '.join(shipped.mappings())}. "
            "Repeatable.",
        ),
    ] = None,
) -> None:
    """Write a config with every setting explained, the gateway's, or an example consumer."""
    original = shipped.FILES[what]
    text = original.read_text(encoding="utf-8")
    if what in _CONFIGS:
        text = "\n".join([_for_this_pc(text, profile), *map(_mapping, mappings or ())])
    elif profile or mappings:
        raise InputError(f"--profile and --mapping are for a config; leave them out for {what}")
    file = file or Path("bearing-monitor.toml" if what == "settings" else original.name)
    _write_new(file, text, private=what in _CONFIGS)  # a config may come to hold passwords
    steps = _NEXT_STEPS.get(what, [])
    print(f"Wrote {file}. Edit it, then:" if steps else f"Wrote {file}.")
    for step in steps:
        print(f"  {step.format(file)}")


def _for_this_pc(config: str, profile: str | None) -> str:
    from monitor.cli.own_zone import own_zone
    from monitor.settings import load_settings

    asked = load_settings(None, profile)
    if "profile" in asked.model_fields_set:
        config = _with_setting(config, "profile", asked.profile)
    return _with_setting(config, "time_zone", asked.time_zone or own_zone())


def _with_setting(config: str, key: str, value: str) -> str:
    """In the place of the first line that has this key, commented out or not."""
    return re.sub(rf"(?m)^(# )?{key} = .*", f'{key} = "{value}"', config, count=1)


def _mapping(name: str) -> str:
    examples = shipped.mappings()
    if name not in examples:
        raise InputError(f"there is no example {name!r}; --mapping takes {', '.join(examples)}")
    return examples[name].read_text(encoding="utf-8")


def _write_new(file: Path, text: str, private: bool) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        file.touch(0o600 if private else 0o666, exist_ok=False)
    except FileExistsError:
        raise InputError(f"{file} is already there; give another name, or remove it") from None
    file.write_text(text, encoding="utf-8")
