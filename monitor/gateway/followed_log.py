"""A log that the bench's own software keeps writing, as a source.

A file that has changed is read whole, by the reader that `replay` uses, and the bookmarks hold
the time of every row that has been spooled. Nothing hangs on a position in a file, so it does not
matter whether the log is renamed, cut, copied or rewritten, or whether the gateway was running.
The log is open only while its bytes are copied, and the bench may rename it even then.
"""

import base64
import dataclasses
import heapq
import io
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from threading import Event

import numpy as np

from monitor.clock import now
from monitor.errors import InputError
from monitor.files import limits
from monitor.files.sharing import copy_shared
from monitor.files.snapshots import matching
from monitor.files.table.decoding import find_encoding
from monitor.files.table.opening import BINARY_TABLES, source_of
from monitor.files.table.sheet import NoRows, listed, naming
from monitor.files.trend import read_trend
from monitor.files.trend.channels import NoSuchSeries
from monitor.files.trend.series_columns import MayBeSeveralSeries
from monitor.gateway.source import Batch, Measurement
from monitor.gateway.watching import Complaints, NeedsZone, as_settings, poll, signature
from monitor.messages.incoming import checked_time
from monitor.settings.gateway import GatewaySettings
from monitor.times import DAY, format_time, milliseconds


def log_files(path: Path) -> list[Path]:
    """The files of a log; last, the one that is being written, whether it exists or not."""
    if {"*", "?"} & set(str(path)):
        return sorted(matching(path), key=lambda file: (file.stat().st_mtime_ns, file))
    stem, suffix = re.escape(path.stem), re.escape(path.suffix)
    # Not log_2.csv, which may as well be another bench's.
    after_suffix = rf"{suffix}[-._](\d[-\d._T]*|old|bak)"
    before_suffix = rf"(\.\d+|[-._]old|[-._]\d{{4}}[-._]?\d\d[-._]?\d\d[-\d._T]*){suffix}"
    rotated = re.compile(rf"{stem}({after_suffix}|{before_suffix})(\.gz)?")
    return [*(file for file in path.parent.iterdir() if rotated.fullmatch(file.name)), path]


def _copy_whole_rows(path: Path, copy: Path, encoding: str | None, live: bool) -> None:
    """A still copy. A last row that is being written may read 3 where it will read 3.45."""
    raw, whole = (copy.with_name(f"{stage} {copy.name}") for stage in ("raw", "whole"))
    copy_shared(path, raw)
    with source_of(raw)() as file:
        is_binary = file.read(8).startswith(BINARY_TABLES)
        file.seek(0)
        if is_binary:
            with whole.open("wb") as target:
                shutil.copyfileobj(file, target)
        else:
            encoding, _ = find_encoding(file, encoding)
            file.seek(0)
            lines = limits.bounded_lines(io.TextIOWrapper(file, encoding, errors="replace"))
            with whole.open("w", encoding="utf-8-sig") as text:
                text.writelines(line for line in lines if line.endswith("\n") or not live)
    # Only now, so that no channel is read from a copy that an error has cut short.
    whole.replace(copy)


def _pack(times: set[int]) -> str:
    """A day of evenly spaced rows takes some tens of bytes."""
    steps = np.diff(sorted(times), prepend=0).astype("<i8")
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()


def _unpack(text: str | None) -> set[int]:
    steps = np.frombuffer(zlib.decompress(base64.b64decode(text)) if text else b"", "<i8")
    return set(steps.cumsum().tolist())


class FollowedLog:
    def __init__(self, settings: GatewaySettings) -> None:
        assert settings.path is not None
        self._settings, self._path = settings, settings.path
        self._spooled: dict[str, str] = {}
        self._read: dict[Path, tuple[str, bool]] = {}
        self._complaints = Complaints()

    def batches(self, bookmarks: Mapping[str, str], stop: Event) -> Iterator[Batch]:
        self._spooled = dict(bookmarks)
        return poll(self.look, stop)

    def probe(self) -> list[dict[str, object]]:
        latest: dict[str, Measurement] = {}
        counts = dict.fromkeys(self._settings.channels, 0)
        for batch in self.look():
            last = latest[batch.measurements[-1].channel] = batch.measurements[-1]
            counts[last.channel] += len(batch.measurements)
        if not latest:
            raise InputError(f"{self._path}: found no rows of values yet; check `path`")
        return [
            {"channel": name, "rows": counts[name], "latest": format_time(last.time)}
            | {"rms": last.rms, "unit": last.unit}
            for name, last in latest.items()
        ]

    def look(self) -> Iterator[Batch]:
        """The rows that have not been spooled, each channel's in time order."""
        try:
            files = log_files(self._path)
            states = {file: (signature(file), file == files[-1]) for file in files if file.exists()}
        except OSError as error:
            self._complaints.update(self, [f"cannot list {self._path}: {error}"])
            return
        self._complaints.update(self, [] if states else [f"waiting for {self._path}"])
        changed = [file for file, state in states.items() if self._read.get(file) != state]
        self._read = states
        found: dict[str, list[Iterator[Measurement]]] = {n: [] for n in self._settings.channels}
        for file in changed:
            remarks: list[str] = []
            try:
                for channel, rows in self._read_file(file, states[file][1], remarks):
                    found[channel].append(rows)
            except OSError as error:
                remarks.append(f"cannot read {file} yet: {error}")
                del self._read[file]
            self._complaints.update(file, list(dict.fromkeys(remarks)))
        for channel, parts in found.items():
            yield from self._unspooled(channel, heapq.merge(*parts, key=lambda row: row.time))

    def _read_file(
        self, file: Path, live: bool, remarks: list[str]
    ) -> Iterator[tuple[str, Iterator[Measurement]]]:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, file.name)
            for channel in self._settings.channels:
                try:
                    if not copy.exists():
                        with naming(copy):
                            _copy_whole_rows(file, copy, self._settings.encoding, live)
                    yield channel, self._read_channel(copy, channel, live, remarks)
                except NoRows:  # The bench has not begun to write.
                    return
                except InputError as error:
                    message = as_settings(error).replace(str(copy), str(file))
                    # While setting up, stop and say so. Later one bad file must not end the watch.
                    if live and not self._spooled and not isinstance(error, NoSuchSeries):
                        raise InputError(message) from None
                    remarks.append(message)

    def _read_channel(
        self, copy: Path, channel: str, live: bool, remarks: list[str]
    ) -> Iterator[Measurement]:
        settings = self._settings
        column = settings.channels[channel].column
        # A lone channel is the file's one series, whatever its heading.
        wanted = [] if column is None and len(settings.channels) == 1 else [str(column or channel)]
        options = dataclasses.replace(settings.reading, column=wanted)
        try:
            trend = read_trend(copy, options)
        except MayBeSeveralSeries as doubt:
            if not self._spooled:
                raise
            # A new word in a spare column must not end the watch. It may be the bench's own alarm.
            cause = str(doubt).removeprefix(f"{copy}: ")
            remarks.append(f"went on as one series, although {cause}")
            trend = read_trend(copy, dataclasses.replace(options, channel_column=doubt.if_not))
        with naming(copy):
            if len(trend.channels) > 1:
                raise InputError(f"set `column` of {channel!r} to one of {listed(trend.channels)}")
            if not trend.has_times:
                raise InputError("rows with no time cannot be told apart; have the bench log one")
            if trend.assumed_utc:
                raise NeedsZone
            if trend.elapsed and settings.start is None:
                raise InputError(
                    "its times count from the start of the test; "
                    "say when that was, as start = 2026-03-01T08:00:00+08:00"
                )
            (series,) = trend.channels
            origin = milliseconds(settings.start) if trend.elapsed and settings.start else 0
            latest = origin + int(trend.series(series).time[-1])
            if not self._spooled:
                # A wrong zone shows only in the latest rows, and would misplace all of them.
                checked_time(latest, now())
            if live and trend.elapsed and self._has_later(channel, latest):
                raise InputError("its elapsed time has begun again; set `start` to the new test's")
        # Nobody tries the other readings here, so the log must say which one was taken.
        remarks += trend.notes if trend.passed_over else trend.notes_on_skipped
        unit = settings.unit or (trend.units[series] if settings.scale == 1 else None)
        return (
            Measurement(
                channel, origin + s.time, s.rms * settings.scale, unit, {}, s.rpm, s.running
            )
            for s in trend.samples(series)
        )

    def _has_later(self, channel: str, time: int) -> bool:
        today, tomorrow = (self._spooled.get(f"log {channel} {time // DAY + n}") for n in (0, 1))
        return tomorrow is not None or max(_unpack(today), default=time) > time

    def _unspooled(self, channel: str, rows: Iterator[Measurement]) -> Iterator[Batch]:
        for day, of_the_day in groupby(rows, key=lambda row: row.time // DAY):
            name = f"log {channel} {day}"
            spooled = _unpack(self._spooled.get(name))
            new = {row.time: row for row in of_the_day if row.time not in spooled}
            if new:
                self._spooled[name] = _pack(spooled | new.keys())
                yield Batch(list(new.values()), {name: self._spooled[name]})
