"""One waveform file, as its channels and as their time-domain features.

`wav`, `matlab`, `tdms`, `uff`, `rows` and `text` each read a kind of file into `signals`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.arrays import NUMPY_SIGNATURE, read_array
from monitor.files.table.cells import folded, read_heading
from monitor.files.table.sheet import listed, naming
from monitor.files.waveforms import matlab, tdms, uff
from monitor.files.waveforms.rows import read_rows
from monitor.files.waveforms.signals import (
    FEWEST_SAMPLES,
    Signal,
    Waveform,
    checked,
    gathered,
    usable,
    within_memory,
)
from monitor.files.waveforms.text import IMS_NAME, read_text
from monitor.files.waveforms.wav import read_wav
from monitor.method.features import time_domain_features

__all__ = [
    "FEWEST_SAMPLES",
    "IMS_NAME",
    "FeatureRow",
    "Signal",
    "Waveform",
    "WaveformOptions",
    "chosen_signals",
    "feature_rows",
    "pick_signal",
    "read_waveform",
    "usable",
]


@dataclass(frozen=True, kw_only=True)
class WaveformOptions:
    channels: Sequence[str] = ()
    scale: float = 1.0
    unit: str | None = None
    keep_offset: bool = False


class FeatureRow(NamedTuple):
    offset: int
    """Milliseconds since the start of the file."""
    channel: str
    unit: str | None
    features: dict[str, float]


def _read_numpy(path: Path) -> Waveform:
    with path.open("rb") as file:
        columns = read_array(file)
    signals = [
        Signal(name if isinstance(name, str) else "", samples)
        for name, samples in columns.items()
        if samples.dtype.kind in "iuf" and samples.ndim == 1
    ]
    return gathered(signals, [])


def _read_by_kind(path: Path, options: TableOptions) -> Waveform:
    """A file is known by how it begins, or else by its suffix."""
    with path.open("rb") as file:
        start, suffix = file.read(2048), path.suffix.lower()
    if start.startswith((b"RIFF", b"RIFX", b"RF64")) or suffix == ".wav":
        return read_wav(path)
    if start.startswith(tdms.SIGNATURE) or suffix == ".tdms":
        return tdms.read_tdms(path)
    if start.startswith(NUMPY_SIGNATURE):
        return _read_numpy(path)
    # MATLAB also saves plain text under this suffix.
    if 0 in start and (start.startswith(matlab.SIGNATURE) or suffix == ".mat"):
        return matlab.read_matlab(path)
    if 0 in start[:4] and uff.SIGNATURE.match(start.lstrip(b"\xff\xfe").replace(b"\0", b"")):
        raise InputError("this is a UFF file in UTF-16; save it as plain ASCII text")
    if uff.SIGNATURE.match(start) or suffix in (".uff", ".unv", ".uff58"):
        return uff.read_uff(path)
    return read_rows(path, options) or read_text(path, options)


def read_waveform(path: Path, options: TableOptions) -> Waveform:
    """A channel that cannot be used has a `flaw` and a note. A file with no other is refused."""
    with naming(path), within_memory(), np.errstate(all="ignore"):
        waveform = _read_by_kind(path, options)
        signals = list(map(checked, waveform.signals))
        usable(signals)
    flaws = [f"left out channel {s.name!r}, which {s.flaw}" for s in signals if s.flaw]
    return waveform._replace(signals=signals, notes=waveform.notes + flaws)


def pick_signal(signals: Sequence[Signal], wanted: str) -> Signal:
    """A channel by its name, with or without its unit, by its number counted from 1, or by a
    part of its name."""
    named = [s for s in signals if folded(wanted) in (folded(s.name), folded(s.alias or s.name))]
    alike = [s for s in signals if read_heading(s.name).is_called(wanted)]
    numbered = [s for number, s in enumerate(signals, 1) if wanted == str(number)]
    part = re.compile(rf"(?<![^\W_]){re.escape(folded(wanted))}(?![^\W_])")
    found = named or alike or numbered or [s for s in signals if part.search(folded(s.name))]
    if len(found) != 1:
        names = listed([signal.name for signal in signals])
        raise InputError(f"there is no one channel {wanted!r}; choose among {names}")
    return found[0]


def chosen_signals(waveform: Waveform, names: Sequence[str]) -> list[Signal]:
    """Each of the named channels once, or else all."""
    picked = [pick_signal(waveform.signals, name) for name in names]
    return list({signal.name: signal for signal in picked or waveform.signals}.values())


def _rows_of(signal: Signal, waveform: Waveform, options: WaveformOptions) -> Iterator[FeatureRow]:
    name, samples = signal.name, signal.samples
    if len(samples) < FEWEST_SAMPLES:
        raise InputError(
            f"channel {name!r} has {len(samples)} samples, too few for a waveform; "
            "a file of RMS values goes to `replay` as it is"
        )
    unit = options.unit or (signal.unit if options.scale == 1 else None)
    rate = signal.rate or waveform.rate
    minute = round(60 * rate) if rate else len(samples)
    # A remainder of under half a minute joins the minute before it.
    cuts = range(minute, len(samples) - minute // 2, minute)
    for number, part in enumerate(np.split(samples, cuts)):
        values = part.astype(float)
        with np.errstate(all="ignore"):  # Refused just below.
            values -= waveform.zero
            values *= options.scale / waveform.full_scale
        if not max(values.max(), -values.min()) < 1e30:
            raise InputError(f"channel {name!r} is beyond any range once scaled; check --scale")
        features = time_domain_features(values, options.keep_offset)
        yield FeatureRow(60_000 * number, name, unit, features)


def feature_rows(waveform: Waveform, options: WaveformOptions) -> list[FeatureRow]:
    """One row a usable channel; a recording that lasts minutes gives one for each minute."""
    signals = usable(chosen_signals(waveform, options.channels))
    with within_memory():
        rows = [row for signal in signals for row in _rows_of(signal, waveform, options)]
    return sorted(rows, key=lambda row: row.offset)
