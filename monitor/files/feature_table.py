"""A series of waveform snapshots as one trend, in the form that the trend reader takes."""

from collections.abc import Callable, Iterator
from itertools import starmap
from pathlib import Path

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files.snapshots import Schedule
from monitor.files.table.sheet import listed, naming
from monitor.files.waveforms import (
    FeatureRow,
    WaveformOptions,
    chosen_signals,
    feature_rows,
    read_waveform,
)
from monitor.method.features import FEATURES
from monitor.times import format_time

USUAL_INTERVAL = 60.0
FEW_FAILURES = 3


class FeatureTable:
    def __init__(self, schedule: Schedule, interval: float | None) -> None:
        if schedule.timed and interval:
            raise InputError("the files' names have times; leave out --interval")
        self._schedule, self._interval = schedule, interval
        self._rows: list[tuple[int, FeatureRow]] = []
        self._channels: set[str] = set()
        self._remarks: dict[str, list[str]] = {}
        self.notes = list(schedule.notes)
        """What was assumed and what was skipped."""

    def read(
        self, table: TableOptions, options: WaveformOptions, progress: Callable[[float], None]
    ) -> None:
        """A bad file costs only itself, unless bad files are the rule."""
        files, failures = self._schedule.files, []
        for count, (key, path) in enumerate(files, 1):
            try:
                self._add(key, path, table, options)
            except InputError as error:
                failures.append(error)
            except OSError as error:
                failures.append(InputError(f"{path}: cannot be read ({error.strerror})"))
            if len(failures) > min(max(FEW_FAILURES, count / 2), len(files) / 2):
                raise failures[0]
            progress(count / len(files))
        for remark, names in self._remarks.items():
            others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
            self.notes.append(f"{names[0]}{others}: {remark}")
        self.notes += [f"skipped {failure}" for failure in failures]

    def _add(self, key: int, path: Path, table: TableOptions, options: WaveformOptions) -> None:
        waveform = read_waveform(path, table)
        with naming(path):
            rows = feature_rows(waveform, options)
            channels = {signal.name for signal in chosen_signals(waveform, options.channels)}
            if self._channels and channels != self._channels:
                raise InputError(
                    f"it has the channels {listed(sorted(channels))}, and the first file has "
                    f"{listed(sorted(self._channels))}; keep each series in a folder of its own"
                )
        if not self._schedule.timed and self._interval is None:
            # Recordings of several minutes are taken to follow each other without a gap.
            self._interval = waveform.interval or USUAL_INTERVAL + rows[-1].offset / 1000
            if not waveform.interval and len(self._schedule.files) > 1:
                self.notes.append(f"files are {self._interval:g} s apart; --interval sets another")
        start = round(1000 * key * self._interval) if self._interval else key
        if self._rows and start <= self._rows[-1][0]:
            raise InputError(f"{path}: it begins before the file before it ends; check --interval")
        self._channels = channels
        self._rows += [(start + row.offset, row) for row in rows]
        for remark in waveform.notes:
            self._remarks.setdefault(remark, []).append(path.name)

    def header_and_rows(self) -> tuple[list[str], Iterator[list[object]]]:
        """The long form where there are several channels, and `unit` where it is known."""
        timed = self._schedule.timed
        several = len(self._channels) > 1
        with_unit = any(row.unit for _, row in self._rows)
        header = ["time" if timed else "minute", "channel", *FEATURES, "unit"]
        if not several:
            header.remove("channel")
        if not with_unit:
            header.remove("unit")

        def cells(time: int, row: FeatureRow) -> list[object]:
            when = format_time(time) if timed else _figure(time / 60_000, 12)
            named = {header[0]: when, "channel": row.channel, "unit": row.unit}
            figures = {name: _figure(row.features.get(name), 7) for name in FEATURES}
            return list(map((named | figures).get, header))

        return header, starmap(cells, self._rows)


def _figure(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
