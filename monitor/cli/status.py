"""`status`: what the store says of every channel, or of one."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.terminal.options import ConfigOption, Format, FormatOption
from monitor.terminal.output import Row, note, print_json, print_rows, print_table
from monitor.times import show_time

if TYPE_CHECKING:
    from sqlite3 import Connection

    from monitor.settings import Settings
    from monitor.store.channels import StoredChannel
    from monitor.store.ranking import Standing

RECENT = 10


def status(
    channel: Annotated[
        str | None,
        typer.Argument(
            metavar="[BENCH/CHANNEL]", help="Also its latest alarms, commands and baselines."
        ),
    ] = None,
    config: ConfigOption = None,
    form: FormatOption = Format.TABLE,
    rejected: Annotated[
        bool, typer.Option("--rejected", help="List the rejected messages instead, newest first.")
    ] = False,
) -> None:
    """Show every channel, worst first. Works whether or not the daemon is running."""
    from monitor.messages.outgoing import readable
    from monitor.settings import load_settings
    from monitor.store import channels, ranking, schema
    from monitor.store import rejected as refusals

    settings = load_settings(config)
    zone = form.zone(settings.zone)
    with schema.opened(settings.state_dir) as db:
        if rejected:
            messages = [readable(message._asdict(), zone) for message in refusals.latest(db)]
            print_rows(messages, form, None if messages else "No message has been rejected.")
            return
        if channel:
            standings = [ranking.of_channel(db, channels.named(db, channel).id)]
        else:
            standings = ranking.worst_first(db)
        shown = [channels.with_id(db, standing.id) for standing in standings]
        _print_channels(shown, form, zone)
        if channel and form is Format.TABLE:
            _print_records(db, shown[0].id, zone)
        for stored, standing in zip(shown, standings, strict=True):
            for remark in _channel_remarks(stored, standing, settings.zone):
                note(f"{stored.name}: {remark}")
        for remark in _daemon_remarks(db, settings):
            note(remark)


def _print_channels(shown: Sequence["StoredChannel"], form: Format, zone: tzinfo | None) -> None:
    from monitor.messages.outgoing import readable, state_message

    if form is Format.JSON:
        print_json(
            [
                state_message(c.name, c.unit, c.reading, c.overview, c.forecast).model_dump()
                | {"between_tests": _is_between_tests(c)}
                for c in shown
            ]
        )
        return
    rows = [readable(_row(stored), zone) for stored in shown]
    nothing = "No sample has arrived yet, or every channel is retired."
    print_rows(rows, form, None if rows else nothing)


def _print_records(db: "Connection", channel: int, zone: tzinfo | None) -> None:
    from monitor.messages.outgoing import readable
    from monitor.store import commands, records

    for kind, columns in _RECORD_COLUMNS.items():
        latest = (
            commands.of_channel(db, channel, RECENT)
            if kind == "command"
            else records.latest(db, channel, kind, RECENT)
        )
        if latest:
            rows = [readable({key: record[key] for key in columns}, zone) for record in latest]
            print_table(rows, f"\nLatest {kind}s")


def _channel_remarks(
    stored: "StoredChannel", standing: "Standing", zone: tzinfo | None
) -> Iterator[str]:
    if standing.quiet_since:
        yield (
            f"it was at S4 until {show_time(standing.quiet_since, zone)}, and a damaged bearing "
            "can go quiet. Look at it, then use `ack` or `found`."
        )
    if stored.overview["notice"]:
        yield stored.overview["notice"]


def _daemon_remarks(db: "Connection", settings: "Settings") -> Iterator[str]:
    from monitor.store import meta, outboxes, rejected
    from monitor.store.writer import is_in_use

    if is_in_use(settings.state_dir):
        for problem in meta.recall(db, "problems", []):
            yield f"Problem: {problem}"
        if restart_notice := meta.recall(db, "restart_notice"):
            yield restart_notice
    else:
        yield "The daemon is not running: this is how it left things."
    for name, count in outboxes.backlog(db)._asdict().items():
        if count:
            yield f"{name.replace('_', ' ')}: {count}"
    for message in rejected.latest(db, 1):
        when = show_time(message.time, settings.zone)
        yield f"A message was rejected at {when}: see `status --rejected`."


_RECORD_COLUMNS = {
    "alarm": ("time", "kind", "level", "message"),
    "command": ("time", "action", "by", "message"),
    "baseline": ("version", "time", "reason", "start", "end", "samples", "lower", "upper"),
}


def _is_between_tests(stored: "StoredChannel") -> bool:
    """Nothing is graded or learnt then, whatever its last reading says."""
    return bool(stored.overview.get("between_tests"))


def _row(stored: "StoredChannel") -> Row:
    reading, overview = stored.reading, stored.overview
    between_tests = _is_between_tests(stored)
    return {
        "channel": stored.name,
        "time": reading.time,
        "rms": reading.rms,
        "unit": stored.unit,
        "status": "between tests" if between_tests else reading.status,
        "learnt": None if between_tests else f"{overview['progress']:.0%}",
        "pmrr": reading.pmrr,
        "level": reading.level,
        "alarms": ", ".join(map(_alarm, overview["alarms"])),
        "shelved_until": overview["shelved_until"],
        "ratio": reading.ratio or overview.get("ratio"),
        "part": overview.get("part"),
        "zone": overview.get("zone"),
        "doubling_hours": overview.get("doubling_hours"),
    }


def _alarm(alarm: dict[str, Any]) -> str:
    name = f"S{alarm['level']}" if alarm["kind"] == "level" else alarm["kind"]
    return f"{name} (acknowledged)" if alarm["acknowledged"] else str(name)
