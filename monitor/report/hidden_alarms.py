"""Alarms that a file would raise if it were laid out in a way that the reader passed over."""

from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from monitor.errors import InputError
from monitor.files.trend import TrendFile
from monitor.language import N_
from monitor.report.playback import Playback
from monitor.settings import Settings

MOST_TRIED = 8
_ALARM, _WORST = 3, 4


def _is_worse(other: Playback, shown: list[Playback]) -> bool:
    """Whether it reaches an alarm, or ends in one, above any that its rows have in the result."""
    worst = max((playback.worst or 0 for playback in shown), default=0)
    last = max((playback.level or 0 for playback in shown), default=0)
    return (other.worst or 0) >= max(_ALARM, worst + 1) or (other.level or 0) >= _ALARM > last


def _worse_series(
    other: TrendFile, trend: TrendFile, played: Mapping[str, Playback], settings: Settings
) -> Iterator[Playback]:
    read_columns = {trend.origins[name].column for name in played}
    for series in other.channels:
        origin = other.origins[series]
        shown = [
            playback
            for name, playback in played.items()
            if trend.origins[name].may_share_rows_with(origin)
            if trend.origins[name].column == origin.column or origin.column not in read_columns
        ]
        playback = Playback(series, other, series, settings)
        deque(playback.readings(), maxlen=0)
        if _is_worse(playback, shown):
            yield playback


def hidden_alarms(
    trend: TrendFile, played: Mapping[str, Playback], settings: Settings
) -> Iterator[str]:
    """`played` has each of the file's series, played to its end."""
    if all(playback.level == _WORST for playback in played.values()):
        return
    for flags, read in islice(trend.passed_over.items(), MOST_TRIED):
        try:
            other = read()
            worse = list(_worse_series(other, trend, played, settings))
        except InputError:  # The file cannot be read so, and the flags would give no result.
            continue
        if worse:
            first = max(worse, key=lambda playback: playback.worst or 0)
            assert first.worst is not None
            yield N_(
                "This result may hide an alarm. Read with {flags}, {which} reaches S{worst} at "
                "{time} and ends at S{last}.",
                flags=flags,
                which=repr(first.name) if len(other.channels) > 1 else N_("it"),
                worst=first.worst,
                time=first.moment(first.first_at[first.worst]),
                last=first.level,
            )
    if untried := list(trend.passed_over)[MOST_TRIED:]:
        yield N_(
            "{count} less likely readings were not tried, the first being {flags}.",
            count=len(untried),
            flags=untried[0],
        )


def other_series(path: Path, trend: TrendFile) -> str | None:
    """Which reading was taken, where the rows might be parted into series in another way."""
    flags = next(iter(trend.series_flags), None)
    count = "one" if len(trend.channels) == 1 else len(trend.channels)
    return flags and f"{path.name} was read as {count} series. If that is wrong, try {flags}."
