"""One waveform file: how much of it has been written, and each channel's measurements."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.errors import InputError
from monitor.files.waveforms import (
    FEWEST_SAMPLES,
    Signal,
    Waveform,
    WaveformOptions,
    feature_rows,
    pick_signal,
)
from monitor.gateway.examination import examine, samples_wanted
from monitor.gateway.source import CLIPPED_FROM, Measurement
from monitor.method.clipping import clipped_share
from monitor.names import check_name
from monitor.settings.gateway import GatewaySettings

UNWRITTEN_ZEROS = 64
"""A live sensor does not end a file with this many zeros in a row."""
UNKNOWN_SIZE = 0x7FFF_0000
"""From here up, a WAV's size is the mark of a writer that never fills it in."""


class Written(NamedTuple):
    waveform: Waveform
    """Without the zeros that its writer has yet to replace, unless it holds nothing else."""
    is_whole: bool
    is_blank: bool = False


def _is_shorter_than_promised(path: Path) -> bool:
    with path.open("rb") as file:
        kind, size = file.read(4), int.from_bytes(file.read(4), "little")
    return kind == b"RIFF" and path.stat().st_size < size < UNKNOWN_SIZE


def _written_samples(signal: Signal) -> int:
    if signal.samples[-UNWRITTEN_ZEROS:].any():
        return len(signal.samples)
    backwards = signal.samples[::-1] != 0
    return len(backwards) - int(backwards.argmax()) if backwards.any() else 0


def written_part(path: Path, waveform: Waveform) -> Written:
    """A writer may make a file at its full size, and then fill it from the start."""
    signals = waveform.signals
    count = max(map(_written_samples, signals))
    if count == max(len(signal.samples) for signal in signals):
        return Written(waveform, is_whole=not _is_shorter_than_promised(path))
    if count < FEWEST_SAMPLES:
        return Written(waveform, is_whole=False, is_blank=True)
    cut = [signal._replace(samples=signal.samples[:count]) for signal in signals]
    return Written(waveform._replace(signals=cut), is_whole=False)


def measure(waveform: Waveform, settings: GatewaySettings) -> tuple[list[Measurement], list[str]]:
    """Timed from the file's start, with remarks for the log. A bad channel costs only itself."""
    measured: list[Measurement] = []
    remarks: list[str] = []
    refusals: list[InputError] = []
    by_name = {signal.name: signal for signal in waveform.signals}
    for name in settings.channels or by_name:
        try:
            if channel := settings.channels.get(name):
                signal = pick_signal(waveform.signals, str(channel.column or name))
            else:
                signal = by_name[name]
            measured += _measure_channel(waveform, signal._replace(name=name), settings, remarks)
        except InputError as error:
            refusals.append(error)
            remarks.append(f"left out {name}: {error}")
    if not measured:
        raise refusals[0]
    return sorted(measured, key=lambda each: each.time), list(dict.fromkeys(remarks))


def _measure_channel(
    waveform: Waveform, signal: Signal, settings: GatewaySettings, remarks: list[str]
) -> list[Measurement]:
    name = _topic_name(signal.name)
    channel = settings.channels.get(name)
    options = WaveformOptions(scale=settings.scale, unit=settings.unit)
    rows = feature_rows(waveform._replace(signals=[signal]), options)
    # The default of `rate` is the card's, and would be a guess here.
    given = settings.rate if "rate" in settings.model_fields_set else None
    rate = signal.rate or waveform.rate or given
    firsts = [round(row.offset / 1000 * (rate or 0)) for row in rows]
    measured = []
    for row, raw in zip(rows, np.split(signal.samples, firsts[1:]), strict=True):
        values = (raw.astype(float) - waveform.zero) * (settings.scale / waveform.full_scale)
        clipped, examined = clipped_share(values) >= CLIPPED_FROM, None
        if clipped:
            remarks.append(f"{name} is clipped, so its RMS reads low: widen the recorder's range")
        if channel and channel.rpm and rate:
            examined = examine(values[: samples_wanted(channel, rate)].copy(), rate, channel)
        elif channel and channel.rpm:
            remarks.append("no part can be named without the files' sampling rate: set `rate`")
        rms = row.features.pop("rms")
        sample = Measurement(name, row.offset, rms, row.unit, row.features)
        measured.append(sample._replace(examination=examined, clipped=clipped))
    return measured


def _topic_name(heading: str) -> str:
    try:
        return check_name(heading, "channel")
    except InputError as error:
        raise InputError(f"{error}, or name it in a [gateway.channels.NAME] table") from None
