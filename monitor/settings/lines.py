"""On which line of a TOML file a key stands. tomllib does not tell.

>>> text = "[mqtt]\\n\\n[[notify]]\\nurl = 1\\n[[notify]]\\nurl = [\\n2]"
>>> line_of(text, ("notify", 1, "url", 0)), line_of(text, ("mqtt", "url")), line_of(text, ("x",))
(6, 1, None)
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from monitor.settings.section import Place

_KEY = re.compile(r"""(?:"(?:[^"\\]|\\.)*+"|'[^']*+'|[^"'=#])*+=""")


def line_of(text: str, place: Place) -> int | None:
    """Of the key itself, or else of the nearest table or list that holds it."""
    found, depth = None, 0
    for number, own in _places(text):
        shared = min(len(own), len(place))
        if shared > depth and own[:shared] == place[:shared]:
            found, depth = number, shared
    return found


def _places(text: str) -> Iterator[tuple[int, Place]]:
    table: Place = ()
    repeats: Counter[Place] = Counter()
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("[") and (keys := _keys(line)):
            repeats[keys] += line.startswith("[[")
            if count := repeats[keys[:1]]:
                keys = (keys[0], count - 1, *keys[1:])
            table = keys
            yield number, _flat(table)
        elif (key := _KEY.match(line)) and (keys := _keys(f"{key[0]} 0")):
            yield number, _flat((*table, *keys))


def _keys(line: str) -> Place:
    """Nothing for a line that only goes on with a list or a text."""
    try:
        inner: Any = tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return ()
    keys = []
    while isinstance(inner, dict) and inner:
        ((key, inner),) = inner.items()
        keys.append(key)
    return tuple(keys)


def _flat(place: Place) -> Place:
    """A channel's table may name a parameter directly, or under `method`."""
    is_nested = place[0] == "channels" and place[2:3] == ("method",)
    return (*place[:2], *place[3:]) if is_nested else place
