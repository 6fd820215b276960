"""What each column of a trend is. `finding` settles it, and `loading` follows it."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from monitor.files.table.cells import folded


class Layout(NamedTuple):
    """Columns by their place, counted from 0. Any that is not here is left unread."""

    time: list[int]
    """None, one, or a date and a time of day."""
    keys: list[int]
    """In the long form, those that tell the series apart."""
    values: list[int]
    channels: Sequence[str]
    """The series that the user chose."""
    rpm: int | None
    running: int | None
    unit: int | None


class Alternative(NamedTuple):
    """A layout that was plausible too, and the flags that choose it."""

    flags: str
    layout: Layout


def fits(pattern: str, name: str) -> bool:
    """Whether a name is the pattern, in which only * is special."""
    return fnmatchcase(folded(name), re.sub(r"[\[?]", r"[\g<0>]", folded(pattern)))
