"""JSON as devices write it, within limits that keep reading it cheap."""

import codecs
import re
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from monitor.errors import InputError

Body = dict[str, Any]
"""A JSON object, as it is stored or sent."""

MAX_NESTING = 16
MAX_ARRAY_LENGTH = 20_000

NOT_FINITE = r"(?i:[+-]?(?:nan(?:\(\w{0,9}\))?|inf(?:inity)?|ovf|1\.\#(?:inf|ind|qnan)0*))"
"""How C, Python, Windows and Arduino print a number that they do not have."""
_TEXT_OR_NOT_FINITE = re.compile(rb'("(?:[^"\\]++|\\.)*+"?)|' + NOT_FINITE.encode(), re.DOTALL)
_TOO_DEEP = f"the payload is nested more than {MAX_NESTING} deep; flatten it"


class NotJson(InputError):
    pass


def _check_shape(node: object, depth: int = 1) -> None:
    if isinstance(node, list) and len(node) > MAX_ARRAY_LENGTH:
        raise InputError(
            f"an array has {len(node):,} items; send at most {MAX_ARRAY_LENGTH:,} in a message"
        )
    if isinstance(node, list | dict):
        if depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)
        for child in node.values() if isinstance(node, dict) else node:
            if isinstance(child, list | dict):
                _check_shape(child, depth + 1)


def trimmed(text: bytes) -> bytes:
    """Windows tools begin with a byte-order mark, and C programs end with a NUL."""
    return text.removeprefix(codecs.BOM_UTF8).rstrip(b"\0")


def parse_json(text: bytes) -> object:
    """What the text holds. Any usual spelling of a number that is not finite is taken.

    >>> parse_json(b'{"info": "nan", "temp": -nan}')
    {'info': 'nan', 'temp': nan}
    """
    try:
        document = from_json(trimmed(text))
    except ValueError as error:
        if "recursion" in str(error):
            raise InputError(_TOO_DEEP) from None
        try:
            document = from_json(_TEXT_OR_NOT_FINITE.sub(lambda m: m[1] or b"NaN", trimmed(text)))
        except ValueError:
            raise NotJson(f'the payload is not JSON ({error}); send {{"rms": 3.4}}') from None
    if len(text) > MAX_ARRAY_LENGTH or text.count(b"{") + text.count(b"[") > MAX_NESTING:
        _check_shape(document)
    return document


def opened(node: object) -> object:
    """The object or array that a string holds as JSON. Anything else is returned as it is."""
    return _inside(node) if type(node) is str else node


@lru_cache(maxsize=8)  # each of a mapping's paths, for each record, comes through the same string
def _inside(text: str) -> object:
    try:
        return parse_json(text.encode()) if text.lstrip().startswith(("{", "[")) else text
    except NotJson:
        return text
