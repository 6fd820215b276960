"""`python -m simulators`: play a trend file or a simulated life to the broker."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from monitor.errors import InputError
from monitor.files.trend import TrendFile, TrendOptions, read_trend
from monitor.messages.topics import channel_topic
from monitor.mqtt.link import connected
from monitor.names import check_name
from monitor.settings import load_settings
from monitor.terminal.examples import HELP, examples
from monitor.terminal.exits import run_app
from monitor.terminal.options import ConfigOption, SetOption
from monitor.terminal.output import note
from monitor.terminal.plain_help import PlainCommand
from monitor.terminal.trend_options import reads_trend
from monitor.times import MINUTE
from simulators.lives import LIVES, Life, life
from simulators.player import Played, Player, life_samples, shift_to_present

PROGRAM = "python -m simulators"
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def _topic(bench: str, channel: str) -> str:
    return channel_topic(f"{check_name(bench, 'bench')}/{check_name(channel, 'channel')}", "rms")


def _file_samples(trend: TrendFile, bench: str) -> Iterator[Played]:
    def of(channel: str) -> Iterator[Played]:
        topic, unit = _topic(bench, channel), trend.units[channel]
        return (
            Played(s.time, topic, s.rms, unit, s.rpm, s.running) for s in trend.samples(channel)
        )

    return heapq.merge(*map(of, trend.channels), key=lambda sample: sample.time)


def _save(simulated: Life, file: Path) -> None:
    rows = (f"{minute},{rms},{simulated.unit}\n" for minute, rms in enumerate(simulated.rms, 1))
    try:
        with file.open("x", encoding="utf-8") as out:
            out.writelines(["minute,rms,unit\n", *rows])
    except FileExistsError:
        raise InputError(f"{file} is already there; give another name, or remove it") from None
    print(f"wrote {file}")


@app.command(cls=PlainCommand, context_settings=HELP, epilog=examples(PROGRAM))
@reads_trend
def main(
    source: Annotated[str, typer.Argument(help=f"A trend file, or one of {', '.join(LIVES)}.")],
    speed: Annotated[float, typer.Option(min=0, help="Times faster than life; 0: at once.")] = 600,
    bench: Annotated[str, typer.Option(help="The bench's name in the topic.")] = "simulator",
    seed: Annotated[int, typer.Option(min=0, help="Which simulated life.")] = 0,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the simulated life as CSV instead.")
    ] = None,
    config: ConfigOption = None,
    overrides: SetOption = None,
    *,
    options: TrendOptions,
) -> None:
    """Publish a trend as a gateway would. One with no clock times is dated to end now."""
    if save:
        _save(life(source, seed), save)
        return
    settings = load_settings(config, None, overrides or ())
    if source in LIVES:
        simulated = life(source, seed)
        samples = life_samples(simulated, _topic(bench, source))
        shift = shift_to_present(MINUTE, len(simulated.rms) * MINUTE, speed)
    elif Path(source).exists():
        trend = read_trend(Path(source), replace(options, usual_zone=settings.time_zone))
        for remark in trend.notes:
            note(remark)
        samples, shift = _file_samples(trend, bench), 0
        if trend.elapsed:
            first, last = (end(sample.time for _, sample in trend) for end in (min, max))
            shift = shift_to_present(first, last, speed)
    else:
        raise InputError(f"{source!r} is neither a file nor one of {', '.join(LIVES)}")
    with connected(settings.mqtt) as link:
        note(f"playing {source} to {settings.mqtt.address}")
        print(f"sent {Player(link).play(samples, speed, shift)} samples")


if __name__ == "__main__":
    run_app(app, PROGRAM)
