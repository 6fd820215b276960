"""What the page shows of one bearing."""

import sqlite3
from collections.abc import Sequence
from typing import Any

from monitor.engine.records import Segment
from monitor.json_text import Body
from monitor.report.history import Span
from monitor.report.plots import LOCAL_TIME, Figure, history_plot
from monitor.report.side_plots import baseline_plot, forecast_plot, stages_plot
from monitor.store import checkpoints, commands, episodes, ranking, records, samples
from monitor.store.channels import StoredChannel
from monitor.web import alarms, envelope
from monitor.web.fleet import shown_state

_LOGGED = 30
_PLOTTED_ALARMS = 200
_PLOTTED_SEGMENTS = 200
_SAMPLES_BEFORE_FORECAST = 50


def details(db: sqlite3.Connection, stored: StoredChannel) -> Body:
    log = [body | {"entry": "alarm"} for body in records.latest(db, stored.id, "alarm", _LOGGED)]
    log += [body | {"entry": "command"} for body in commands.of_channel(db, stored.id, _LOGGED)]
    versions = records.latest(db, stored.id, "baseline", _LOGGED)
    standing = ranking.of_channel(db, stored.id)
    own = episodes.Filter(name=stored.name)
    ended = own._replace(level=4, open=False)
    return {
        "state": shown_state(stored, standing),
        "retired": bool(stored.retired),
        "revision": stored.revision,
        "episodes": alarms.shown_history(db, own, _LOGGED, 0)["alarms"],
        "gone_quiet": standing.quiet_since and alarms.history(db, ended, 1, 0)["alarms"][0],
        "log": sorted(log, key=lambda entry: entry["time"])[::-1][:_LOGGED],
        "baselines": versions[::-1],
        "segments": records.latest(db, stored.id, "segment", _LOGGED)[::-1],
        "stages": stored.stages,
    }


def _within(
    db: sqlite3.Connection, channel: int, kind: str, spans: Sequence[Span], limit: int
) -> list[dict[str, Any]]:
    """The latest records in the time that the spans cover, oldest first."""
    if not spans:
        return []
    return records.latest(db, channel, kind, limit, spans[0].start, spans[-1].end)


def _forecast(db: sqlite3.Connection, stored: StoredChannel) -> Figure | None:
    if not stored.forecast:
        return None
    until = stored.forecast["steps"][-1]["time"]
    recent = samples.latest_monitored(db, stored.id, until, _SAMPLES_BEFORE_FORECAST)
    return forecast_plot(recent, stored.forecast, LOCAL_TIME, stored.unit)


def plots(db: sqlite3.Connection, stored: StoredChannel, spans: Sequence[Span]) -> Body:
    """Each figure, or None where there is nothing to draw yet."""
    engine, reading, unit = checkpoints.present_engine(db, stored.id), stored.reading, stored.unit
    segments = [Segment(**b) for b in _within(db, stored.id, "segment", spans, _PLOTTED_SEGMENTS)]
    events = [records.event_of(b) for b in _within(db, stored.id, "alarm", spans, _PLOTTED_ALARMS)]
    stages = records.latest(db, stored.id, "stages", _PLOTTED_SEGMENTS)
    values = engine.intrinsic_series()
    baseline = baseline_plot(values, reading.lower, reading.upper, unit) if len(values) else None
    return {
        "history": history_plot(spans, segments, events, LOCAL_TIME, unit, engine.parameters.limit),
        "baseline": baseline,
        "forecast": _forecast(db, stored),
        "stages": stages_plot(stages, LOCAL_TIME) if stages else None,
        **envelope.spectra(engine, unit),
    }
