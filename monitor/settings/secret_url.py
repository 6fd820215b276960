"""A URL from the config, with each ${VARIABLE} filled in from the environment.

A variable that stands for a user, a password or a query's value is percent-encoded, so that it
arrives as it is. Anywhere else it is a piece of the URL, such as a token with `/`, or all of it.
"""

import os
import re
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote

from monitor.errors import InputError

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_ESCAPE = re.compile(r"%[0-9A-Fa-f]{2}")
_MORE_KEYS = re.compile(r"&(to|from|cc|bcc|reply|name|user|pass|smtp|mode|port|format|verify)=")
"""A value that has one of these goes on with the query."""


class SecretUrl(NamedTuple):
    text: str
    values: tuple[str, ...]
    """Those of its variables."""
    decoded: tuple[str, ...]
    """The names of the variables that were taken to be percent-encoded already."""


def filled(template: str, decodes_twice: bool = False) -> SecretUrl:
    """Apprise decodes the values of a query a second time."""
    values, decoded = [], []

    def fill(found: re.Match[str]) -> str:
        name, value = found[1], os.environ.get(found[1], "").strip("\r\n")
        if not value:
            raise InputError(f"its url uses the variable {name}, which is not set; set it")
        values.append(value)
        before = template[: found.start()]
        role = _role(before, template[found.end() :])
        if role == "login" and ":" in value:
            return _user_and_password(name, value)
        if role == "piece" or (role == "value" and _MORE_KEYS.search(value)):
            return _piece(name, before, value)
        if _is_encoded(name, value, "&;" if role == "value" else "@:/?#"):
            decoded.append(name)
            values.append(value := unquote(value))
        if role == "value" and decodes_twice:
            value = _ESCAPE.sub(lambda escape: quote(escape[0]), value)
        return quote(value, safe="", errors="surrogateescape")

    return SecretUrl(_VARIABLE.sub(fill, template).strip(), tuple(values), tuple(decoded))


def _role(before: str, after: str) -> Literal["login", "user or password", "value", "piece"]:
    """What a variable stands for, by the text around it."""
    if re.search(r"[?&][^?&=]+=[^&]*$", before):
        return "value"
    left, right = re.search(r"://([^/?\s]*)$", before), re.match(r"([^/?\s]*)@", after)
    if not (left and right):
        return "piece"
    return "user or password" if ":" in left[1] + right[1] else "login"


def _is_encoded(name: str, value: str, never_bare: str) -> bool:
    """Whether an encoder could have written it. None encodes a letter, or leaves these bare."""
    escaped = [unquote(escape, "ascii") for escape in _ESCAPE.findall(value)]
    if not escaped or any(each.isalnum() for each in escaped) or set(never_bare) & set(value):
        return False
    if len(escaped) < value.count("%"):
        raise InputError(
            f"{name} may or may not be percent-encoded. Write each % of the secret itself as %25"
        )
    return True


def _user_and_password(name: str, value: str) -> str:
    if value.count(":") > 1 or set("@/?#") & set(value):
        raise InputError(
            f"{name} may hold a user with its password, or one secret. Give each a variable of "
            "its own, as in ${USER}:${PASSWORD}@, or write each : of one secret as %3A"
        )
    return value


def _piece(name: str, before: str, value: str) -> str:
    for login_and_host in re.findall(r"://([^/?\s]*)", before + value):
        if login_and_host.count("@") > 1 and "@" in value:
            raise InputError(
                f"with {name} its url has two @ before the host. Give the password a variable of "
                "its own, as in user:${PASSWORD}@host, or write its @ as %40"
            )
    return value
