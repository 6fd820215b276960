"""The history of alarms, for /api/alarms and the page."""

import sqlite3
from datetime import tzinfo
from typing import get_args

from flask import request

from monitor.engine.records import Kind
from monitor.json_text import Body
from monitor.messages.commands import Finding
from monitor.messages.outgoing import readable
from monitor.store import channels, episodes
from monitor.times import FOREVER, format_time
from monitor.web import query


def asked_for(zone: tzinfo | None) -> episodes.Filter:
    query.refuse_others(*episodes.Filter._fields, "limit", "offset")
    level, is_open = query.choice("level", ("S3", "S4")), query.choice("open", ("true", "false"))
    return episodes.Filter(
        search=request.args.get("search", ""),
        kind=query.choice("kind", get_args(Kind)),
        level=int(level[1]) if level else None,
        open=is_open == "true" if is_open else None,
        finding=query.choice("finding", (*get_args(Finding), "none")),
        since=query.moment("since", -FOREVER, zone),
        until=query.moment("until", FOREVER, zone),
        name=request.args.get("name") or None,
    )


def history(db: sqlite3.Connection, wanted: episodes.Filter, limit: int, offset: int) -> Body:
    """The counts are of all that pass the filter."""
    counts = episodes.findings(db, wanted)
    found = episodes.newest_first(db, wanted, limit, offset)
    return {
        "total": sum(counts.values()),
        "findings": {finding: count for finding, count in counts.items() if finding},
        "true": sum(counts.get(finding, 0) for finding in episodes.TRUE_FINDINGS),
        "alarms": [readable(episode._asdict()) for episode in found],
    }


def shown_history(db: sqlite3.Connection, wanted: episodes.Filter, limit: int, offset: int) -> Body:
    """`gone_quiet` marks each S4 that has ended by itself, and still waits for a look."""
    shown = history(db, wanted, limit, offset)
    quiet = {
        (channels.with_id(db, channel).name, format_time(cleared))
        for channel, cleared in episodes.gone_quiet(db).items()
    }
    for alarm in shown["alarms"]:
        ending = f"{alarm['bench']}/{alarm['channel']}", alarm["cleared"]
        alarm["gone_quiet"] = alarm["level"] == "S4" and ending in quiet
    return shown
