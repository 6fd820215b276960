"""`alarms`: the history of alarms, and how many were true."""

from typing import Annotated

import typer

from monitor.terminal.options import ConfigOption, Format, FormatOption
from monitor.terminal.output import note, print_rows

LISTED = 50
_FOR_PEOPLE = (
    "raised",
    "cleared",
    "bench",
    "channel",
    "kind",
    "level",
    "ratio",
    "part",
    "finding",
    "alarm",
)


def alarms(
    search: Annotated[str, typer.Argument(metavar="[TEXT]", help="Part of a channel's name.")] = "",
    config: ConfigOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List past and open alarms, newest first, with what was found."""
    from monitor.messages.outgoing import readable
    from monitor.settings import load_settings
    from monitor.store import episodes, schema

    wanted, table = episodes.Filter(search), form is Format.TABLE
    settings = load_settings(config)
    with schema.opened(settings.state_dir) as db:
        rows = [
            readable(e._asdict(), form.zone(settings.zone))
            for e in episodes.newest_first(db, wanted, LISTED if table else -1)
        ]
        counts = episodes.findings(db, wanted)
    if table:
        rows = [
            {key: row[key] for key in _FOR_PEOPLE} | {"level": row["level"] or row["zone"]}
            for row in rows
        ]
    print_rows(rows, form, None if rows else "There has been no alarm.")
    if len(rows) < sum(counts.values()):
        note(f"These are the latest {len(rows)} of {sum(counts.values()):,}; --format csv has all.")
    if inspected := sum(count for finding, count in counts.items() if finding):
        true = sum(counts.get(finding, 0) for finding in episodes.TRUE_FINDINGS)
        note(f"Of {inspected:,} with a finding, {true:,} were true: bearing damage or lubrication.")
