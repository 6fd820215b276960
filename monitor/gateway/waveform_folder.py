"""A folder into which the bench's software saves waveforms, as a source."""

import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from threading import Event

from monitor.clock import now
from monitor.errors import InputError
from monitor.files.snapshots import NameTime, natural_order, snapshot_files, time_in_name
from monitor.files.table.sheet import naming
from monitor.files.waveforms import read_waveform
from monitor.gateway.examination import remark
from monitor.gateway.source import Batch, Measurement
from monitor.gateway.watching import Complaints, NeedsZone, as_settings, poll, signature
from monitor.gateway.waveform_file import Written, measure, written_part
from monitor.messages.incoming import checked_time
from monitor.settings.gateway import GatewaySettings
from monitor.times import format_time

SETTLE_SECONDS = 5.0
STALL_SECONDS = 600.0
"""How long a file that looks unfinished is waited for. Later files do not wait with it."""
LEFT_BEHIND_SECONDS = 60.0
"""The same, where it was begun and its writer has since gone on to another."""
SAME_INSTANT = 60_000
"""Milliseconds by which a file may be moved, to set it apart from others of its time."""
LATEST = "waveforms latest"
FILE = "waveform "


class WaveformFolder:
    """Each file is published once, and again if it is overwritten."""

    def __init__(self, settings: GatewaySettings) -> None:
        assert settings.path is not None
        self._settings, self._place = settings, settings.path.absolute()
        self._done: dict[str, str] = {}
        self._unreadable: dict[Path, str] = {}
        self._first_seen: dict[tuple[Path, str], float] = {}
        self._last_change = 0.0
        """When a file was last seen to appear or change. Names and dates may be a wrong clock's."""
        self._complaints = Complaints()

    def batches(self, bookmarks: Mapping[str, str], stop: Event) -> Iterator[Batch]:
        self._done = dict(bookmarks)
        return poll(self.look, stop)

    def probe(self) -> list[dict[str, object]]:
        files = self._in_order(snapshot_files(self._place))
        if not files:
            raise InputError(f"{self._place}: found no waveform files; check `path`")
        try:
            waveform = read_waveform(files[-1], self._settings.reading)
            measured = self._measure(files[-1], written_part(files[-1], waveform))
        except InputError as error:
            raise InputError(as_settings(error)) from None
        examined = any(m.examination for m in measured)
        return [
            {"channel": m.channel, "time": format_time(m.time), "rms": m.rms, "unit": m.unit}
            | {"kurtosis": m.features.get("kurtosis"), "clipped": m.clipped, "file": files[-1].name}
            | (remark(m.examination) if examined else {})
            for m in measured
        ]

    def look(self) -> Iterator[Batch]:
        """The files that are new and have stopped growing, oldest first."""
        try:
            files = {path: signature(path) for path in snapshot_files(self._place)}
            new = self._in_order([path for path, mark in files.items() if self._is_new(path, mark)])
        except OSError as error:
            self._complaints.update(self, [f"cannot list {self._place}: {error}"])
            return
        self._complaints.update(self, [] if files else [f"waiting for files in {self._place}"])
        moment = time.monotonic()
        self._first_seen = {(p, files[p]): self._first_seen.get((p, files[p]), moment) for p in new}
        self._last_change = max([self._last_change, *self._first_seen.values()])
        for (path, mark), seen in self._first_seen.items():
            if moment - seen >= SETTLE_SECONDS:
                yield from self._take(
                    path, mark, moment - seen, is_newest=seen == self._last_change
                )
        # A share that is away looks empty, and its files must not be new when it is back.
        if files:
            yield from self._forget_all_but(files)

    def _forget_all_but(self, files: Iterable[Path]) -> Iterator[Batch]:
        present = {f"{FILE}{path}" for path in files}
        gone = [name for name in self._done if name.startswith(FILE) and name not in present]
        if gone:
            self._done = {name: self._done[name] for name in self._done.keys() - gone}
            yield Batch([], dict.fromkeys(gone))

    def _is_new(self, path: Path, mark: str) -> bool:
        return mark not in (self._done.get(f"{FILE}{path}"), self._unreadable.get(path))

    def _take(self, path: Path, mark: str, still_for: float, is_newest: bool) -> Iterator[Batch]:
        try:
            written = written_part(path, read_waveform(path, self._settings.reading))
            patience = STALL_SECONDS if is_newest or written.is_blank else LEFT_BEHIND_SECONDS
            if not written.is_whole and still_for < patience:
                self._complaints.update(path, [f"waiting for {path}, which looks unfinished"])
                return
            measured = self._measure(path, written)
            unchanged = signature(path) == mark
        except OSError as error:
            self._complaints.update(path, [f"cannot read {path} yet: {error.strerror}"])
            return
        except InputError as error:
            if isinstance(error, NeedsZone) and not self._done:
                raise
            # Not bookmarked, so it is tried again when it changes, or after a restart.
            self._unreadable[path] = mark
            self._complaints.update(path, [f"skipped {error}"])
            return
        self._complaints.update(path, [])
        if unchanged:
            bookmarks = {f"{FILE}{path}": mark, LATEST: str(measured[-1].time)}
            self._done |= bookmarks
            yield Batch(measured, bookmarks)

    def _named(self, path: Path) -> NameTime | None:
        return time_in_name(path, self._settings.zone, self._settings.date_order)

    def _in_order(self, files: list[Path]) -> list[Path]:
        return sorted(files, key=self._rank)

    def _rank(self, path: Path) -> tuple[tuple[int, bool], list[str]]:
        # Not by when it was written, which a copy loses.
        return self._named(path) or (0, False), natural_order(path)

    def _measure(self, path: Path, written: Written) -> list[Measurement]:
        with naming(path):
            measured, problems = measure(written.waveform, self._settings)
            start = checked_time(self._start(path, measured[-1].time, written.is_whole), now())
        remarks = [*written.waveform.notes, *problems]
        self._complaints.update("notes", [f"{self._place}: {remark}" for remark in remarks])
        return [each._replace(time=start + each.time) for each in measured]

    def _start(self, path: Path, last_offset: int, is_whole: bool) -> int:
        if named := self._named(path):
            if named.local and self._settings.zone is None:
                raise NeedsZone
            return named.time
        written = path.stat().st_mtime_ns // 1_000_000 - last_offset
        latest = int(self._done.get(LATEST, 0))
        was_overtaken = not is_whole and latest > written + last_offset + SAME_INSTANT
        if was_overtaken or latest > now() + SAME_INSTANT:
            return written
        # Files that were copied in may share one instant, which the daemon takes once.
        return max(written, latest + 1)
