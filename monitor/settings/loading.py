"""From the config file, the environment and the command line to validated settings."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from monitor.engine.parameters import Parameters
from monitor.errors import InputError
from monitor.settings.lines import line_of
from monitor.settings.mistakes import TOML_TABLE, placed_mistakes
from monitor.settings.model import Settings, Table, build_parameters
from monitor.settings.section import Mistake, Place, config_folder, suggestion, without_secret

PREFIX = "BEARING_MONITOR_"
MOST_BYTES = 4 << 20
DEEPEST = 32
_TOO_DEEP = f"nested more deeply than the limit of {DEEPEST}; look for stray brackets or dots"
# tomllib takes time with the square of a dotted key's length.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*[\w"'-]{{1,64}}+[ \t]*){{{4 * DEEPEST}}}""")


class _Environment(Settings, BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_nested_delimiter="__", env_ignore_empty=True
    )


def load_settings(
    config: Path | None = None, profile: str | None = None, overrides: Sequence[str] = ()
) -> Settings:
    """Read `config`; the environment overrides it, and `profile` and KEY=VALUE override both."""
    text = _text_of(config) if config else ""
    layers = [_read_file(text, config) if config else {}, _read_environment()]
    layers += [*map(_read_override, overrides), {"profile": profile} if profile else {}]
    explained = partial(_explained, config, text, reduce(_merge, layers[1:]))
    anchored = config_folder.set(config.resolve().parent if config else Path.cwd())
    try:
        with explained():
            settings = Settings.model_validate(reduce(_merge, layers))
    finally:
        config_folder.reset(anchored)
    # Found now, and not when a channel's first sample arrives.
    with explained("method"):
        build_parameters(settings.method_table(()))
    for pattern in settings.channels:
        with explained("channels", pattern):
            build_parameters(settings.method_table((pattern,)))
    return settings


@contextmanager
def _explained(config: Path | None, text: str, overriding: Table, *table: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        named = (f'channels."{table[1]}"',) if table[1:] else table
        findings = []
        model = Parameters if table else Settings
        for place, finding in placed_mistakes(error, model, named, TOML_TABLE):
            place = (*table, *place[len(named) :])
            findings.append(finding if _sets(overriding, place) else _located(finding, text, place))
        source = f"{config}: " if config else "settings: "
        raise InputError(source + "\n  ".join(findings)) from None


@contextmanager
def with_its_line(config: Path) -> Iterator[None]:
    """For a mistake that shows only once the settings are put to use."""
    try:
        yield
    except Mistake as mistake:
        finding = _located(str(mistake), _text_of(config), mistake.place)
        raise InputError(f"{config}: {finding}") from None


def _located(finding: str, text: str, place: Place) -> str:
    line = line_of(text, place)
    return f"{finding} (line {line})" if line else finding


def _sets(table: Any, place: Place) -> bool:
    for key in place:
        if not isinstance(table, dict):
            break
        if key not in table:
            return False
        table = table[key]
    return True


def _merge(base: Table, over: Table) -> Table:
    return base | {
        key: _merge(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in over.items()
    }


def _parse(text: str, source: object) -> Table:
    if _LONG_KEY.search(text):
        raise InputError(f"{source} is {_TOO_DEEP}")
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source} is {_TOO_DEEP}") from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise InputError(f"{source} has a number of thousands of digits; correct it") from None
    inner: list[Any] = [table]
    for _ in range(DEEPEST + 1):
        nested = (each.values() if isinstance(each, dict) else each for each in inner)
        inner = [value for values in nested for value in values if isinstance(value, dict | list)]
    if inner:
        raise InputError(f"{source} is {_TOO_DEEP}")
    return table


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}. Check the path; `bearing-monitor init` "
            "writes a new config."
        ) from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path} is over the limit of 4 MB for settings; check the path")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def _read_file(text: str, path: Path) -> Table:
    try:
        table = _parse(text, path)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line \d+, column \d+", str(error))
        where = place[0] if place else "its end"
        raise InputError(f"{path} is not valid TOML at {where}. {_advice(text, error)}") from None
    # Another code page does no harm in a comment, but would garble a name or a password.
    if "\ufffd" in repr(table):
        raise InputError(f"{path} is not in UTF-8. In Notepad: Save As, with Encoding UTF-8.")
    return table


def _advice(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    if "\x00" in text or "\ufffd" in line:
        return "Save the file as UTF-8 text."
    if "\\" in line:
        return r"Put a Windows path in single quotes, as in 'C:\bearings'."
    if re.search("[“”‘’＝\u00a0\u3000]", line):
        return 'Retype the line with plain quotes ("), = and spaces.'
    if line.lstrip().startswith("["):
        return "Head each table once, as [mqtt]. Only [[notify]] and [[mappings]] may repeat."
    return 'Write each setting once, as key = "text" or key = 1.5, under its [table].'


def _read_environment() -> Table:
    for name in os.environ:
        table = name.upper().removeprefix(PREFIX).split("__")[0].lower()
        if name.upper().startswith(PREFIX) and table not in ("config", *Settings.model_fields):
            raise InputError(
                f"the variable {name} names no setting. Two underscores go between table and "
                f"key, as in {PREFIX}MQTT__URL; {suggestion(table, Settings.model_fields)}"
            )
    try:
        return EnvSettingsSource(_Environment)()
    except RecursionError:
        raise InputError(f"a {PREFIX} variable is {_TOO_DEEP}") from None
    except SettingsError as error:
        field = re.search(r'field "(\w+)"', str(error))
        raise InputError(
            f"a variable {PREFIX}{field[1].upper() if field else ''}... cannot be read: a list or "
            'a table in a variable is written as JSON, as ["a", "b"]'
        ) from None


def _read_override(assignment: str) -> Table:
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if key in Parameters.model_fields:
        key = f"method.{key}"
    try:
        table: Table = _parse(f"{key} = 0", "--set")
    except tomllib.TOMLDecodeError:
        table = {}
    if not (equals and table):
        raise InputError(
            f"--set {without_secret(key)!r} is not KEY=VALUE, as in --set method.stopped_below=12"
        )
    value: Any
    try:
        value = _parse(f"value = {text}", "--set")["value"]
    except tomllib.TOMLDecodeError:
        value = text
    inner = table
    while isinstance(inner[name := next(iter(inner))], dict):
        inner = inner[name]
    inner[name] = value
    return table
