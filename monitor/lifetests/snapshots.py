"""A test as it stood after an entry in its log, so that a report can say what the entry changed."""

from typing import Any

from monitor.lifetests.record import LifeTest

Snapshot = dict[str, Any]


def snapshot(test: LifeTest) -> Snapshot:
    """Plain data, which is stored under `record` in the entry."""
    return {
        "name": test.name,
        "started": test.started,
        "finished": test.finished,
        "stops": [list(stop) for stop in test.stops],
        "specimens": [mounted._asdict() for mounted in test.specimens],
        **test.details.model_dump(exclude_none=True),
    }
