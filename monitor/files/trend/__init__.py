"""Trend files: RMS values over time, as users have them.

`finding` settles the file's `layout`, with `time_columns`, `value_columns` and `series_columns`.
`loading` follows it: `clock` reads the times, `channels` names the series, and every row is checked
into a `spool`. `doubts` looks over the result. So a file is understood, or refused, before its
first sample is used.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.engine.records import Sample
from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.files.table.sheet import Sheet, listed, naming
from monitor.files.trend.doubts import check_understood
from monitor.files.trend.finding import find_layout
from monitor.files.trend.layout import Layout
from monitor.files.trend.loading import Loader
from monitor.language import N_
from monitor.times import time_zone

__all__ = ["Series", "TrendFile", "TrendOptions", "read_series", "read_trend"]


class TrendFile:
    """Iterating gives `(channel, Sample)`, one channel after another, each in time order."""

    def __init__(
        self,
        path: Path,
        loader: Loader,
        notes: list[str],
        passed_over: Mapping[str, Callable[[], "TrendFile"]],
        series_flags: Sequence[str] = (),
    ) -> None:
        self._tracks = {name: track for name, track in loader.tracks.items() if track.added}
        self._length = loader.kept
        self.channels = list(self._tracks)
        self.units = {name: track.unit for name, track in self._tracks.items()}
        self.own_names = loader.own_names
        """What the file itself calls a lone series, whose channel is named after the file."""
        self.elapsed = loader.elapsed
        """True where times count from the start of a test, and not from 1970."""
        self.has_times = loader.clock is not None
        self.assumed_utc = loader.clock is not None and loader.clock.assumed_utc
        self.skipped = loader.skipped.total()

        def named(texts: list[str]) -> list[str]:
            return [N_("{name}: {text}", name=path.name, text=text) for text in texts]

        self.notes_on_skipped = named(loader.skipped.notes())
        self.notes = named(notes) + self.notes_on_skipped
        """What was assumed and what was skipped. A command shows these to its user."""
        self.origins = loader.origins
        self.passed_over = passed_over
        """The file's other plausible readings, likeliest first, by the flags that choose them."""
        self.series_flags = series_flags
        """Those that would part its rows into series in another plausible way."""

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[tuple[str, Sample]]:
        for channel in self.channels:
            yield from zip(repeat(channel), self.samples(channel))

    def samples(self, channel: str) -> Iterator[Sample]:
        for block in self._tracks[channel].blocks():
            fields = block.dtype.names or ()
            rpm: list[float | None] = [None] * len(block)
            running: list[bool | None] = [None] * len(block)
            if "rpm" in fields:
                rpm = [None if math.isnan(speed) else speed for speed in block["rpm"].tolist()]
            if "running" in fields:
                running = [None if state < 0 else state > 0 for state in block["running"].tolist()]
            yield from map(Sample, block["time"].tolist(), block["rms"].tolist(), rpm, running)

    def series(self, channel: str) -> "Series":
        """One channel as arrays."""
        whole = np.concatenate(list(self._tracks[channel].blocks()))
        time, rms = whole["time"].copy(), whole["rms"].copy()
        return Series(channel, time, rms, self.elapsed, self.units[channel], self.notes)


class Series(NamedTuple):
    name: str
    time: NDArray[np.int64]
    rms: NDArray[np.float64]
    elapsed: bool
    unit: str | None
    notes: list[str]


def _check_options(options: TrendOptions) -> None:
    if options.zone:
        time_zone(options.zone)
    if options.interval is not None and not 0.001 <= options.interval <= 1e7:
        raise InputError(f"--interval {options.interval} will not do; give 0.001 to 1e7 seconds")


def series_stem(path: Path) -> str:
    """What a file's lone series is called: `pump`, of pump.csv and of pump.csv.gz."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _load(
    path: Path,
    sheet: Sheet,
    layout: Layout,
    options: TrendOptions,
    progress: Callable[[float], None] | None = None,
) -> Loader:
    loader = Loader(sheet, layout, options, series_stem(path))
    for batch in sheet.batches(loader.skipped):
        loader.add(batch)
        if progress:
            progress(sheet.grid.share())
    loader.finish()
    return loader


def read_trend(
    path: Path | str,
    options: TrendOptions | None = None,
    progress: Callable[[float], None] | None = None,
) -> TrendFile:
    """Read and check a whole file. `progress` is told the share that is done, 0-1."""
    path, options = Path(path), options or TrendOptions()
    _check_options(options)
    with naming(path):
        sheet = Sheet(path, options)
        layout, alternatives = find_layout(sheet, options)
        if layout.time and options.interval:
            raise InputError("the file has times; to use --interval, add --time-column none")
        if not layout.time and not options.interval:
            sheet.remark(N_("no time column, so rows are a minute apart; --interval sets another"))
        loader = _load(path, sheet, layout, options, progress)
        check_understood(sheet, layout, loader, options)
    if loader.strays:
        sheet.remark(N_("sorted the rows, which were not in time order"))

    def read_as(other: Layout) -> TrendFile:
        return TrendFile(path, _load(path, sheet, other, options), [], {})

    passed_over = {flags: partial(read_as, other) for flags, other in alternatives}
    other_keys = [flags for flags, other in alternatives if other.keys != layout.keys]
    return TrendFile(path, loader, sheet.notes, passed_over, sheet.series_flags + other_keys)


def read_series(path: Path | str, options: TrendOptions | None = None) -> Series:
    """The one series of a file, as arrays."""
    return only_series(read_trend(path, options), path)


def only_series(trend: TrendFile, path: Path | str) -> Series:
    if len(trend.channels) > 1:
        raise InputError(
            f"{path}: there are several series: {listed(trend.channels)}; "
            "choose one with --column NAME or --channel NAME"
        )
    return trend.series(trend.channels[0])
