"""The values in a request's query, each refused with its remedy where it is wrong."""

import sqlite3
from collections.abc import Collection
from datetime import tzinfo

from flask import abort, request

from monitor.errors import InputError
from monitor.store import channels
from monitor.times import FOREVER, parse_time

MOST_LISTED = 1000


def number(name: str, default: int, least: int = -FOREVER, most: int = FOREVER) -> int:
    text = request.args.get(name, str(default))
    try:
        if least <= (value := int(text)) <= most:
            return value
    except ValueError:
        pass
    raise InputError(f"{name} is {text[:40]!r}; give a whole number from {least} to {most}")


def limit_and_offset() -> tuple[int, int]:
    return number("limit", 100, 0, MOST_LISTED), number("offset", 0, 0)


def choice(name: str, allowed: Collection[str]) -> str | None:
    text = request.args.get(name) or None
    if text and text not in allowed:
        raise InputError(f"{name} is {text[:40]!r}; give one of {', '.join(allowed)}")
    return text


def moment(name: str, default: int, zone: tzinfo | None) -> int:
    """A time with no offset is in `zone`, or else UTC."""
    try:
        return parse_time(text, zone) if (text := request.args.get(name)) else default
    except InputError as error:
        raise InputError(f"{name}: {error} (in a query, write + as %2B)") from None


def channel(db: sqlite3.Connection) -> channels.StoredChannel:
    try:
        return channels.named(db, request.args["name"])
    except KeyError:
        raise InputError("name the channel, as ?name=BENCH/CHANNEL") from None
    except InputError as error:
        abort(404, str(error))


def refuse_others(*known: str) -> None:
    """A misspelt filter would let everything pass."""
    for name in request.args:
        if name not in known:
            raise InputError(f"there is no parameter {name[:40]!r}; there are {', '.join(known)}")
