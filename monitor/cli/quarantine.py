"""`quarantine`: the points that InfluxDB refused."""

from typing import Annotated

import typer

from monitor.terminal.options import ConfigOption, Format, FormatOption
from monitor.terminal.output import print_rows


def quarantine(
    config: ConfigOption = None,
    form: FormatOption = Format.TABLE,
    resend: Annotated[
        bool, typer.Option("--resend", help="Send them all again, once the cause is mended.")
    ] = False,
) -> None:
    """List the points that InfluxDB refused, with its reasons, or send them again."""
    from monitor.settings import load_settings
    from monitor.store import outboxes, schema
    from monitor.times import show_time

    settings = load_settings(config)
    folder, zone = settings.state_dir, form.zone(settings.zone)
    with schema.opened(folder) as db:
        rows = [
            {"time": show_time(time, zone), "point": line, "reason": reason}
            for time, line, reason in (() if resend else outboxes.quarantined(db))
        ]
    if resend:
        from monitor.daemon.inbox import hand_in

        print(f"points back in the outbox: {hand_in(settings, 'resend')}")
        return
    print_rows(rows, form, None if rows else "No point is in quarantine.")
