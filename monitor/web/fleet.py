"""What the page and /api/channels show of the fleet."""

import sqlite3
from collections import Counter

from monitor.json_text import Body
from monitor.lifetests import tables
from monitor.messages.outgoing import state_message
from monitor.store import channels, ranking, samples
from monitor.store.channels import StoredChannel
from monitor.store.ranking import Standing

PAGE_ROWS = 50
SPARK_SAMPLES = 90


def state_of(stored: StoredChannel) -> Body:
    """The channel's state, as on its MQTT topic."""
    message = state_message(
        stored.name, stored.unit, stored.reading, stored.overview, stored.forecast
    )
    return message.model_dump()


def shown_state(stored: StoredChannel, standing: Standing) -> Body:
    """With what the page adds to it."""
    state, order = state_of(stored), [alarm["id"] for alarm in standing.alarms]
    zones = {alarm["id"]: alarm.get("zone") for alarm in stored.overview["alarms"]}
    state["alarms"] = sorted(
        (alarm | {"zone": zones[alarm["id"]]} for alarm in state["alarms"]),
        key=lambda alarm: [*order, alarm["id"]].index(alarm["id"]),
    )
    added = "urgency", "since", "quiet_since", "between_tests"
    return state | {key: getattr(standing, key) for key in added}


def listing(db: sqlite3.Connection, search: str, limit: int, offset: int) -> Body:
    found = [s for s in ranking.worst_first(db) if search.casefold() in s.name.casefold()]
    states = [state_of(channels.with_id(db, s.id)) for s in found[offset : offset + limit]]
    return {"total": len(found), "channels": states}


def overview(db: sqlite3.Connection, search: str, only: str, grouped: bool, offset: int) -> Body:
    """One page of the fleet view, and the counts of the whole fleet. `only` is a condition."""
    ranked, wanted = ranking.worst_first(db), search.casefold()
    found = [
        each
        for each in ranked
        if only in ("", each.condition) and wanted in f"{each.name}\n{each.labels}".casefold()
    ]
    # The list may have shrunk since the page was turned.
    offset = min(offset, max(0, len(found) - 1) // PAGE_ROWS * PAGE_ROWS)
    page = (ranking.by_bench(found) if grouped else found)[offset : offset + PAGE_ROWS]
    return {
        "total": len(found),
        "offset": offset,
        "rows": PAGE_ROWS,
        "counts": Counter(each.condition for each in ranked),
        "urgencies": Counter(each.urgency for each in ranked),
        "tests": [[t.bench, t.name] for t in tables.oldest_first(db) if t.finished is None],
        "channels": [
            shown_state(channels.with_id(db, each.id)._replace(forecast=None), each)
            | {"spark": samples.latest_rms(db, each.id, SPARK_SAMPLES)}
            for each in page
        ],
    }


def unacknowledged(db: sqlite3.Connection) -> list[Body]:
    """What an open tab calls attention to, worst first. Shelved channels keep quiet."""
    return [
        {"name": each.name} | {key: alarm.get(key) for key in ("id", "kind", "level", "zone")}
        for each in ranking.worst_first(db, in_alarm=True)
        for alarm in each.alarms
        if not (alarm["acknowledged"] or each.shelved)
    ]
