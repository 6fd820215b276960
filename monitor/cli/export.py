"""`export`: a channel's stored history as CSV."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from monitor.errors import InputError
from monitor.files.csv_output import write_csv
from monitor.terminal.options import ConfigOption, Format
from monitor.terminal.output import print_rows

_COMMAND_COLUMNS = ("time", "action", "id", "by", "minutes", "start", "end", "ok", "message")


class What(StrEnum):
    SAMPLES = "samples"
    ALARMS = "alarms"
    BASELINES = "baselines"
    COMMANDS = "commands"
    SEGMENTS = "segments"
    SET_ASIDE = "set-aside"


def export(
    channel: Annotated[
        str | None, typer.Argument(metavar="[BENCH/CHANNEL]", help="May be left out with --test.")
    ] = None,
    config: ConfigOption = None,
    what: Annotated[What, typer.Option(help="Which history.")] = What.SAMPLES,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="As 2026-03-01T08:00, in time_zone or else UTC."),
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="The last time to take.")] = None,
    test: Annotated[str | None, typer.Option(metavar="NAME", help="Only this life test.")] = None,
) -> None:
    """Print a channel's stored history, or one life test's, as CSV. `replay` reads it back."""
    from monitor.lifetests import membership, tables
    from monitor.messages.outgoing import readable
    from monitor.settings import load_settings
    from monitor.store import channels, commands, records, samples, schema
    from monitor.store.sample_table import Source, header_and_rows
    from monitor.times import FOREVER, parse_time

    settings = load_settings(config)
    first = parse_time(start, settings.zone) if start else -FOREVER
    last = parse_time(end, settings.zone) if end else FOREVER
    with schema.opened(settings.state_dir) as db:
        if test:
            life = tables.named(db, test)
            first, last = max(first, life.started), min(last, life.span[1])
            linked = membership.of_test(db, life)
            chosen = [
                Source(each.id, each.name, channels.with_id(db, each.id).unit)
                for each in linked
                if channel in (None, each.name, f"{life.bench}/{each.name}")
            ]
            if not chosen:
                heard = ", ".join(each.name for each in linked) or "no channel yet"
                raise InputError(f"the test {test!r} has samples of {heard}")
        elif channel:
            stored = channels.named(db, channel)
            chosen = [Source(stored.id, stored.channel, stored.unit)]
        else:
            raise InputError("name a BENCH/CHANNEL, or a life test with --test")
        if what in (What.SAMPLES, What.SET_ASIDE):
            # A test's file says what counted as a stop, so that its readers agree with its hours.
            stops = {
                (number, time)
                for number, *_ in (chosen if test else ())
                for time, ran in samples.running_or_not(db, number, first, last)
                if not ran
            }
            table = header_and_rows(db, chosen, first, last, what is What.SET_ASIDE, stops)
            write_csv(*table, sys.stdout)
            return
        found = [
            readable(record) | ({"channel": name} if len(chosen) > 1 else {})
            for number, name, _ in chosen
            for record in (
                commands.of_channel(db, number, since=first)
                if what is What.COMMANDS
                else records.latest(db, number, what.removesuffix("s"), since=first)
            )
            if record["time"] <= last
        ]
        print_rows(_alike(found), Format.CSV)


def _alike(records: list[dict[str, object]]) -> list[dict[str, object]]:
    """With the same keys, though older records lack some. A command's newer keys go last."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if "action" in keys:
        keys.sort(key=lambda key: key not in _COMMAND_COLUMNS)
    return [{key: record.get(key) for key in keys} for record in records]
