"""A life test in InfluxDB."""

from monitor.lifetests.record import LifeTest
from monitor.messages.points import point, tag_set


def life_test_points(test: LifeTest, valid: bool) -> list[str]:
    """The marks of a life test's start and finish. A correction writes the old ones as invalid."""
    tags = tag_set(bench=test.bench, test=test.name)
    # `until` is text, as Grafana spells the end of a time range.
    fields = {"valid": valid, "started": test.started, "until": str(test.finished or "now")}
    return [
        point(
            "bearing_test", f"{tags},mark={mark}", fields | {"text": f"{test.name}: {mark}"}, time
        )
        for mark, time in (("start", test.started), ("finish", test.finished))
        if time is not None
    ]
