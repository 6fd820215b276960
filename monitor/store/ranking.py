"""Where to go first: the one order of the page, `/api/channels` and `status`.

Channels rank by what is to be done about them, and then by the ratio that they are heading for.
"""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, get_args

from monitor.engine.urgency import level_urgency
from monitor.json_text import Body
from monitor.store import channels, episodes

Urgency = Literal["stop", "repair", "check", "watch", "unwatched", "none"]
Condition = Literal[
    "S4", "S3", "quiet", "other", "silent", "S2", "S1", "learning", "stopped", "between"
]

_URGENCIES = get_args(Urgency)
_AHEAD_HOURS = 6
_ROWS = f"""
    SELECT id, bench, channel, time, status, level, ratio, overview FROM ({channels.WITH_READING})
"""


class Standing(NamedTuple):
    """How a channel stands. A stopped machine keeps the level and the ratio of its alarm."""

    id: int
    bench: str
    channel: str
    labels: str
    """Its description and asset id, to search in."""
    time: int
    level: int | None
    alarms: list[Body]
    """The most pressing first."""
    shelved: bool
    quiet_since: int | None
    """When an S4 ended that nobody has looked into."""
    between_tests: bool
    condition: Condition
    urgency: Urgency
    weight: float

    @property
    def name(self) -> str:
        return f"{self.bench}/{self.channel}"

    @property
    def since(self) -> int | None:
        """When that began which makes it urgent."""
        if self.quiet_since and self.urgency == "check":
            return self.quiet_since
        return self.alarms[0]["since"] if self.alarms else None


def _urgency(alarm: Body) -> Urgency:
    """It is the advice in the alarm's message."""
    match alarm["kind"]:
        case "limit":
            return "stop"
        case "zone":
            return "stop" if alarm.get("zone") == "D" else "repair"
        case "part":
            return "repair"
        case "level":
            advised: Urgency | None = alarm.get("urgency")  # an earlier release noted none
            return advised or level_urgency(alarm["level"], alarm.get("ratio"), None)
    return "unwatched"


def _weight(ratio: float, doubling_hours: float | None) -> float:
    """The ratio that it is heading for. RMS supports no long forecast, so two doublings at most."""
    doublings = min(2, _AHEAD_HOURS / doubling_hours) if doubling_hours else 0
    return max(1, ratio) * 2.0**doublings


def _condition(
    level: int | None, kinds: set[str], quiet: bool, between: bool, status: str
) -> Condition:
    if level in (3, 4):
        return "S4" if level == 4 else "S3"
    if quiet:
        return "quiet"
    if kinds:  # whatever its level, it does not count as healthy
        return "silent" if "no_data" in kinds else "other"
    if level:
        return "S2" if level == 2 else "S1"
    return "between" if between else "stopped" if status == "stopped" else "learning"


def _standing(row: tuple[Any, ...], quiet: dict[int, int]) -> Standing:
    number, bench, channel, time, status, level, ratio, text = row
    overview = json.loads(text)
    between = bool(overview.get("between_tests"))
    ratio = ratio or overview.get("ratio") or 0
    alarms = sorted(
        overview.get("alarms", ()),
        key=lambda a: (_URGENCIES.index(_urgency(a)), a["since"]),
    )
    level = level or next((a["level"] for a in alarms if a["kind"] == "level"), None)
    quiet_since = None if level == 4 else quiet.get(number)
    urgency: Urgency = _urgency(alarms[0]) if alarms else "none"
    if quiet_since:
        urgency = min(urgency, "check", key=_URGENCIES.index)
    # The others rank by name, or the rows of healthy bearings would keep changing places.
    weighed = urgency not in ("unwatched", "none")
    return Standing(
        number,
        bench,
        channel,
        f"{overview.get('description') or ''}\n{overview.get('asset_id') or ''}",
        time,
        level,
        alarms,
        bool(overview.get("shelved_until")),
        quiet_since,
        between,
        _condition(level, {a["kind"] for a in alarms}, bool(quiet_since), between, status),
        urgency,
        _weight(ratio, overview.get("doubling_hours")) if weighed else 0,
    )


def _rank(standing: Standing) -> tuple[object, ...]:
    under_limit = all(alarm["kind"] != "limit" for alarm in standing.alarms)
    urgency = _URGENCIES.index(standing.urgency)
    return urgency, under_limit, -standing.weight, standing.bench, standing.channel


def worst_first(db: sqlite3.Connection, in_alarm: bool = False) -> list[Standing]:
    """Every channel that is not retired, or only those with an open alarm."""
    only = "AND json_array_length(overview, '$.alarms')" if in_alarm else ""
    quiet = episodes.gone_quiet(db)
    rows = db.execute(f"{_ROWS} WHERE NOT retired {only}")
    return sorted((_standing(row, quiet) for row in rows), key=_rank)


def of_channels(db: sqlite3.Connection, numbers: Iterable[int]) -> list[Standing]:
    quiet, query = episodes.gone_quiet(db), f"{_ROWS} WHERE id = ?"
    return [_standing(row, quiet) for n in numbers for row in db.execute(query, (n,))]


def of_channel(db: sqlite3.Connection, channel: int) -> Standing:
    return of_channels(db, [channel])[0]


def by_bench(ranked: Iterable[Standing]) -> list[Standing]:
    """Each bench's channels together, in the place of its worst.

    Those that need nothing come after all that do, so that they never push one out of sight.
    """
    groups: dict[tuple[bool, str], list[Standing]] = {}
    for standing in ranked:
        groups.setdefault((standing.urgency == "none", standing.bench), []).append(standing)
    return [standing for group in groups.values() for standing in group]
