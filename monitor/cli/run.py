"""`run`: the daemon."""

from functools import partial

from monitor.terminal.options import ConfigOption, ProfileOption, SetOption


def run(
    config: ConfigOption = None, profile: ProfileOption = None, overrides: SetOption = None
) -> None:
    """Run the daemon. With no settings: an embedded broker on loopback, and no InfluxDB."""
    from monitor.daemon.interpreter import tune_process
    from monitor.daemon.loop import Daemon
    from monitor.daemon.reloading import Source
    from monitor.logs import configure_logging
    from monitor.settings import load_settings
    from monitor.signals import on_signals, stop_on_signals

    read = partial(load_settings, config, profile, overrides or ())
    daemon = Daemon(read(), Source(config, read) if config and config.is_file() else None)
    configure_logging()
    tune_process()
    with stop_on_signals(daemon.stop), on_signals(daemon.reload, "SIGHUP"), daemon:
        daemon.run()
