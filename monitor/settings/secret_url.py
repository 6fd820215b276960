"""A URL from the config, with each ${VARIABLE} filled in from the environment.

A variable that stands for a user, a password or a query's value is percent-encoded, so that it
arrives as it is. Anywhere else it is a piece of the URL, such as a token with `/`, or all of it.
"""

import os
import re
from typing import NamedTuple
from urllib.parse import quote, unquote

from monitor.errors import InputError

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_ESCAPE = re.compile(r"%[0-9A-Fa-f]{2}")
_LOGIN_KEYS = ("user", "pass", "password")


class SecretUrl(NamedTuple):
    text: str
    values: tuple[str, ...]
    """Those of its variables."""
    decoded: tuple[str, ...]
    """The names of the variables that were taken to be percent-encoded already."""


def filled(template: str, decodes_logins_twice: bool = False) -> SecretUrl:
    """Apprise decodes a user and a password a second time, where they stand in the query."""
    values, decoded = [], []

    def fill(found: re.Match[str]) -> str:
        name, value = found[1], os.environ.get(found[1], "")
        if not value:
            raise InputError(f"its url uses the variable {name}, which is not set; set it")
        before, after = template[: found.start()], template[found.end() :]
        login = re.search(r"://([^/?\s]*)$", before) if re.match(r"[^/?\s]*@", after) else None
        key = re.search(r"[?&]([^?&=]+)=[^&]*$", before)
        is_login_key = key is not None and key[1].lower() in _LOGIN_KEYS
        values.append(value)
        if login and ":" in value and ":" not in login[1] and not after.startswith(":"):
            return _user_and_password(name, value)
        if not (login or key) or (key and not is_login_key and re.search(r"&[\w+:-]+=", value)):
            return _piece(name, before, value)
        if _is_encoded(value, "@:/?#" if login else "&;"):
            decoded.append(name)
            values.append(value := unquote(value))
        is_decoded_twice = decodes_logins_twice and is_login_key
        return quote(quote(value, safe="") if is_decoded_twice else value, safe="")

    return SecretUrl(_VARIABLE.sub(fill, template).strip(), tuple(values), tuple(decoded))


def _is_encoded(value: str, never_bare: str) -> bool:
    """Whether an encoder could have written it. None encodes a letter, or leaves a % bare."""
    escaped = [unquote(escape, "ascii") for escape in _ESCAPE.findall(value)]
    is_whole = len(escaped) == value.count("%") and not set(never_bare) & set(value)
    return bool(escaped) and is_whole and not any(each.isalnum() for each in escaped)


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
