"""`/metrics`, for Prometheus."""

import sqlite3
from collections.abc import Iterator

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor import __version__
from monitor.messages.health import Health
from monitor.store import ranking

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PREFIX = "bearing_monitor_"
_COUNTERS = {
    "accepted": ("accepted_samples", "Samples committed to the store."),
    "repeated": ("repeated_samples", "Samples that had been stored before."),
    "late": ("late_samples", "Samples older than their channel's latest."),
    "rejected": ("rejected_messages", "Messages, or items of one, that were refused."),
    "sessions_lost": ("lost_sessions", "Times that the broker had forgotten the session."),
}
_GAUGES = {
    "channels": "Channels in the store.",
    "unsent_points": "Points that wait for InfluxDB.",
    "unsent_alarms": "Alarms and replies that wait for the broker.",
    "quarantined_points": "Points that InfluxDB refused.",
}


class _Snapshot(Collector):
    def __init__(self, health: Health, db: sqlite3.Connection, notifies: bool) -> None:
        self._health, self._db, self._notifies = health, db, notifies

    def collect(self) -> Iterator[Metric]:
        health = self._health
        build = GaugeMetricFamily(f"{_PREFIX}build_info", "The release.", labels=["version"])
        build.add_metric([__version__], 1)
        yield build
        yield GaugeMetricFamily(
            f"{_PREFIX}start_time_seconds", "When the daemon started.", health.started / 1000
        )
        up = GaugeMetricFamily(f"{_PREFIX}up", "1 while this part works.", labels=["part"])
        up.add_metric(["store"], health.store_problem is None)
        up.add_metric(["broker"], health.broker_problem is None)
        if health.influx:
            up.add_metric(["influx"], health.influx_problem is None)
        if self._notifies:
            up.add_metric(["notify"], not health.notify_problems)
        yield up
        for field, (name, text) in _COUNTERS.items():
            yield CounterMetricFamily(_PREFIX + name, text, getattr(health, field))
        for field, text in _GAUGES.items():
            yield GaugeMetricFamily(_PREFIX + field, text, getattr(health, field))
        yield from self._of_the_channels()

    def _of_the_channels(self) -> Iterator[Metric]:
        def gauge(name: str, text: str) -> GaugeMetricFamily:
            return GaugeMetricFamily(_PREFIX + name, text, labels=["bench", "channel"])

        levels = gauge("level", "1-4 for S1-S4; absent until known.")
        alarms = gauge("open_alarms", "Alarms raised and not cleared.")
        times = gauge("last_sample_timestamp_seconds", "The time of the latest sample.")
        for each in ranking.worst_first(self._db):
            labels = [each.bench, each.channel]
            if each.level is not None:
                levels.add_metric(labels, each.level)
            alarms.add_metric(labels, len(each.alarms))
            times.add_metric(labels, each.time / 1000)
        yield from (levels, alarms, times)


def exposition(health: Health, db: sqlite3.Connection, notifies: bool) -> bytes:
    return generate_latest(_Snapshot(health, db, notifies))
