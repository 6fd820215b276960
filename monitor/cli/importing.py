"""From a trend file to a finished life test in the store, whether or not the daemon is running."""

from collections.abc import Mapping
from pathlib import Path

from monitor import clock
from monitor.daemon import inbox
from monitor.errors import InputError
from monitor.files.trend import TrendFile
from monitor.lifetests import hours, importing, rules, tables
from monitor.lifetests.snapshots import snapshot
from monitor.messages.commands import Command
from monitor.names import check_name
from monitor.settings import Settings
from monitor.store import schema
from monitor.units import canonical_unit, unit_factor


def bring_in(
    settings: Settings,
    bench: str,
    start: Command,
    failed: Mapping[str, str | None],
    file: Path,
    trend: TrendFile,
) -> str:
    now = clock.now()
    test = rules.started(
        start.in_zone(settings.zone), check_name(bench, "bench"), rules.Now(now, settings.zone)
    )
    for mounted in test.specimens:
        if mounted.channel not in (None, *trend.channels):
            present = ", ".join(trend.channels)
            raise InputError(f"{file.name} has no series {mounted.channel!r}, only {present}")
    first = min(int(trend.series(channel).time[0]) for channel in trend.channels)
    last = max(int(trend.series(channel).time[-1]) for channel in trend.channels)
    if start.at is not None and not trend.elapsed:
        raise InputError(f"{file.name} has dates of its own; leave --at out")
    undated = trend.elapsed and start.at is None
    message = f"brought in from {file.name}"
    shift, began = 0, first
    if trend.elapsed:
        shift = now - last if undated else test.started
        began = shift + min(0, first)
    if undated:
        message += ", which has no dates: the test is dated to end at the import"
    test = rules.with_outcomes(
        test._replace(started=began, finished=last + shift, imported=True), failed
    )
    series = {name: _series(settings, bench, name, trend, shift) for name in trend.channels}
    change = {
        "time": now,
        "action": "import",
        "by": start.by,
        "note": None,
        "record": snapshot(test),
        "file": file.name,
        "undated": undated,
        "message": message,
    }
    inbox.hand_in(settings, "import", importing.parcels(test, series, change))
    with schema.opened(settings.state_dir) as db:
        ran = hours.timeline(db, tables.named(db, test.name)).total
    return f"{test.name}: {ran.running:,.2f} running hours; {', '.join(failed) or 'none'} failed"


def _series(
    settings: Settings, bench: str, name: str, trend: TrendFile, shift: int
) -> importing.Series:
    parameters, own = settings.parameters_for(f"{bench}/{name}"), trend.units[name]
    unit = canonical_unit(parameters.unit) if parameters.unit else own
    factor = unit_factor(own, unit) if own and unit else 1
    samples = (s._replace(time=s.time + shift, rms=s.rms * factor) for s in trend.samples(name))
    return parameters.model_copy(update={"unit": unit}), samples
