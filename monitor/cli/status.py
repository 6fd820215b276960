"""`status`: what the store says of every channel, or of one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.terminal.options import ConfigOption, Format, FormatOption
from monitor.terminal.output import Row, note, print_json, print_rows, print_table

if TYPE_CHECKING:
    from monitor.store.channels import StoredChannel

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
    from monitor.messages.outgoing import readable, state_message
    from monitor.settings import load_settings
    from monitor.store import channels, commands, meta, outboxes, ranking, records, schema
    from monitor.store import rejected as refusals
    from monitor.store.writer import is_in_use
    from monitor.times import format_time

    folder = load_settings(config).state_dir
    with schema.opened(folder) as db:
        if rejected:
            messages = [readable(message._asdict()) for message in refusals.latest(db)]
            print_rows(messages, form, None if messages else "No message has been rejected.")
            return
        if channel:
            standings = [ranking.of_channel(db, channels.named(db, channel).id)]
        else:
            standings = ranking.worst_first(db)
        shown = [channels.with_id(db, standing.id) for standing in standings]
        if form is Format.JSON:
            states = (
                state_message(c.name, c.unit, c.reading, c.overview, c.forecast) for c in shown
            )
            print_json([state.model_dump() for state in states])
        else:
            rows = [readable(_row(stored)) for stored in shown]
            print_rows(
                rows,
                form,
                None if rows else "No sample has arrived yet, or every channel is retired.",
            )
        if channel and form is Format.TABLE:
            for kind, columns in _RECORD_COLUMNS.items():
                latest = (
                    commands.of_channel(db, shown[0].id, RECENT)
                    if kind == "command"
                    else records.latest(db, shown[0].id, kind, RECENT)
                )
                if latest:
                    rows = [readable({key: record[key] for key in columns}) for record in latest]
                    print_table(rows, f"\nLatest {kind}s")
        for stored, standing in zip(shown, standings, strict=True):
            if standing.quiet_since:
                note(
                    f"{stored.name}: it was at S4 until {format_time(standing.quiet_since)}, and "
                    "a damaged bearing can go quiet. Look at it, then use `ack` or `found`."
                )
            if stored.overview["notice"]:
                note(f"{stored.name}: {stored.overview['notice']}")
        backlog, last_rejected = outboxes.backlog(db), refusals.latest(db, 1)
        problems = [f"Problem: {problem}" for problem in meta.recall(db, "problems", [])]
    stopped = ["The daemon is not running: this is how it left things."]
    for remark in problems if is_in_use(folder) else stopped:
        note(remark)
    for name, count in backlog._asdict().items():
        if count:
            note(f"{name.replace('_', ' ')}: {count}")
    for message in last_rejected:
        when = readable(message._asdict())["time"]
        note(f"A message was rejected at {when}: see `status --rejected`.")


_RECORD_COLUMNS = {
    "alarm": ("time", "kind", "level", "message"),
    "command": ("time", "action", "by", "message"),
    "baseline": ("version", "time", "reason", "start", "end", "samples", "lower", "upper"),
}


def _row(stored: "StoredChannel") -> Row:
    reading, overview = stored.reading, stored.overview
    return {
        "channel": stored.name,
        "time": reading.time,
        "rms": reading.rms,
        "unit": stored.unit,
        "status": reading.status,
        "learnt": f"{overview['progress']:.0%}",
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
