"""The names that a bench or a channel may have, and users' other text."""

import re
import unicodedata
from fnmatch import fnmatchcase
from functools import lru_cache

from monitor.errors import InputError
from monitor.language import N_

MAX_NAME_LENGTH = 128
_WHAT = {text: text for text in (N_("name"), N_("bench"), N_("channel"), N_("test's name"))}
_JOINERS = "\u200c\u200d"  # Invisible, but part of Persian and Indic spelling.
_CONTROLS = re.compile(
    r"(\x1b\[|\x9b)[0-?]*[ -/]*[@-~]"  # a colour, or a move of the cursor
    r"|\x1b\][^\x07\x1b]*(\x07|\x1b\\)"  # a title or a link
    r"|[\x00-\x08\x0b-\x1f\x7f-\x9f]"
)


def plain(text: str) -> str:
    """Without a terminal's codes, and control characters other than tab and newline."""
    return _CONTROLS.sub("", text)


def breaks_something(character: str) -> bool:
    code = ord(character)
    return (
        character in "/+#\\"
        or (
            unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")
            and character not in _JOINERS
        )
        # A broker disconnects a client whose topic holds one of Unicode's non-characters.
        or 0xFDD0 <= code <= 0xFDEF
        or code & 0xFFFE == 0xFFFE
    )


@lru_cache(maxsize=4096)
def check_name(name: str, what: str = "name") -> str:
    """A bench's or channel's name, if it is safe in a topic, in line protocol and on a terminal."""
    facts = {"what": _WHAT.get(what, what), "name": name[:MAX_NAME_LENGTH]}
    if not name.strip():
        raise InputError(N_("the {what} is empty; give it a name", **facts))
    if len(name) > MAX_NAME_LENGTH:
        facts |= {"name": name[:20], "length": str(len(name)), "most": str(MAX_NAME_LENGTH)}
        raise InputError(
            N_("the {what} {name!r}... has {length} characters; shorten it to {most}", **facts)
        )
    for character in filter(breaks_something, name):
        raise InputError(
            N_(
                "the {what} {name!r} holds {character!r}; leave out / + # \\ and control "
                "characters",
                character=character,
                **facts,
            )
        )
    return name


def split_name(name: str) -> tuple[str, str]:
    """The bench and the channel of BENCH/CHANNEL."""
    if name.count("/") != 1:
        raise InputError(
            N_("{name!r} is not BENCH/CHANNEL; `bearing-monitor status` lists them", name=name)
        )
    bench, channel = name.split("/")
    return check_name(bench), check_name(channel)


def matches(name: str, pattern: str) -> bool:
    """`*` stands for any text, `?` for one character and `[12]` for one of several."""
    return name == pattern or fnmatchcase(name, pattern)
