"""Waveform files as stretches of one channel each, with their sampling rate."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.snapshots import Schedule, files_in_order, schedule
from monitor.files.table.sheet import naming
from monitor.files.waveforms import chosen_signals, read_waveform, usable
from monitor.language import N_


class Stretch(NamedTuple):
    channel: str
    start: float
    """Seconds into the file."""
    samples: NDArray[np.float64]
    rate: float
    unit: str | None


def recordings(
    places: Sequence[Path], zone: str | None, order: str | None, life: bool | None
) -> tuple[Schedule, bool]:
    """The files, and whether they are one life. Unless told, a folder of files named alike is."""
    files = [path for place in places for path in files_in_order(place)]
    if life:
        return schedule(places, zone, order), True
    if life is None and all(place.is_dir() for place in places):
        with suppress(InputError):
            series = schedule(places, zone, order)
            shapes = {re.sub(r"\d+", "0", path.name) for _, path in series.files}
            numbered = len(shapes) == 1 and len(series.files) > 0.9 * len(files)
            if len(series.files) > 1 and (series.timed or numbered):
                return series, True
    return Schedule(list(enumerate(dict.fromkeys(files))), False, []), False


class StretchReader:
    """`rate`, where given, stands for the files' own. A long file is cut every `seconds`."""

    def __init__(
        self, options: TableOptions, channels: Sequence[str], rate: float | None, seconds: float
    ) -> None:
        self._options, self._channels, self._rate, self._seconds = options, channels, rate, seconds
        self.notes: dict[str, str] = {}
        """Each remark once, with the first file that gave rise to it."""

    def read(self, path: Path) -> Iterator[Stretch]:
        try:
            waveform = read_waveform(path, self._options)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None
        with naming(path):
            signals = usable(chosen_signals(waveform, self._channels))
        for remark in waveform.notes:
            self.notes.setdefault(remark, N_("{name}: {text}", name=path.name, text=remark))
        for signal in signals:
            own = signal.rate or waveform.rate
            if not (rate := self._rate or own):
                raise InputError(f"{path}: it does not give its sampling rate; pass --rate in Hz")
            if own and not math.isclose(own, rate, rel_tol=1e-3):
                remark = N_("it gives a rate of {rate:g} Hz, and --rate overrules that", rate=own)
                self.notes.setdefault(remark, N_("{name}: {text}", name=path.name, text=remark))
            size = max(round(self._seconds * rate), 1)
            # A short remainder joins the stretch before it.
            cuts = range(size, len(signal.samples) - size // 2, size)
            for number, part in enumerate(np.split(signal.samples, cuts)):
                samples = (part.astype(float) - waveform.zero) / waveform.full_scale
                yield Stretch(signal.name, number * size / rate, samples, rate, signal.unit)
