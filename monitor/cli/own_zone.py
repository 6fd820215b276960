"""This PC's time zone, as the setting `time_zone` takes it."""

import warnings
from datetime import UTC, datetime

import tzlocal

from monitor.terminal.output import note
from monitor.times import time_zone


def own_zone() -> str:
    """Its IANA name, on Windows too. Failing that its present offset, with a word on it."""
    now = datetime.now(UTC).astimezone()
    if name := _name_that_fits(now):
        return name
    offset = f"{now:%z}"
    offset = f"{offset[:3]}:{offset[3:5]}"
    note(
        f"This PC does not name its time zone, so time_zone is its present offset, {offset}. "
        "Where there is summer time, put in a name such as Europe/Berlin."
    )
    return offset


def _name_that_fits(now: datetime) -> str | None:
    """The system's files may name no zone, several, or one that its clock does not follow."""
    try:
        with warnings.catch_warnings(action="ignore"):
            name = tzlocal.get_localzone_name()
        fits = name and now.astimezone(time_zone(name)).utcoffset() == now.utcoffset()
    except (LookupError, OSError, ValueError):
        return None
    return name if fits else None
