"""`gateway`: from the card, or from files, to MQTT."""

from threading import Event, Thread
from typing import Annotated

import typer

from monitor.errors import InputError
from monitor.terminal.options import ConfigOption, SetOption
from monitor.terminal.output import print_table


def gateway(
    config: ConfigOption = None,
    overrides: SetOption = None,
    probe: Annotated[
        bool, typer.Option("--probe", help="Show what the source delivers, and publish nothing.")
    ] = False,
) -> None:
    """Publish RMS and features from the card, from waveform files or from a growing log."""
    from monitor.gateway.process import build_source, run_gateway
    from monitor.logs import configure_logging
    from monitor.settings import load_settings
    from monitor.signals import stop_on_signals

    settings = load_settings(config, overrides=overrides or ())
    if settings.gateway is None:
        raise InputError(
            "the settings have no [gateway] table: pass --config with a file that has one, "
            "as `bearing-monitor init --what gateway` writes it"
        )
    configure_logging()
    source = build_source(settings.gateway)
    if probe:
        print_table(source.probe())
        return
    stop = Event()
    # From a thread, since the handler may interrupt a holder of the event's own lock.
    with stop_on_signals(lambda: Thread(target=stop.set).start()):
        run_gateway(settings, source, stop)
