"""One pass over a sheet's rows, which checks them and sorts them into channels."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.files.table.cells import folded
from monitor.files.table.labels import TOTAL
from monitor.files.table.numbers import is_empty, may_be_a_reading
from monitor.files.table.sheet import Batch, Sheet
from monitor.files.table.skipped import Skipped
from monitor.files.trend.channels import Key, Origin, name_series, own_names, row_keys
from monitor.files.trend.clock import Clock
from monitor.files.trend.layout import Layout
from monitor.files.trend.spool import Block, Spool, Track
from monitor.language import N_
from monitor.units import MAX_VALUE, canonical_unit, unit_factor

NEGATIVE = N_("a negative value")
NO_CHANNEL = N_("no channel")
NO_VALUE = N_("no value")
NO_TIME = N_("an unreadable time")
REPEATED = N_("a repeated time (the first is kept)")
NO_NUMBER = N_("an unreadable value")
_HIGHER = 1.1
"""A skipped value is high where it is this far above all that are kept."""
_DIFFERENT = 1.25

_RUNNING = {
    **dict.fromkeys(["1", "1.0", "true", "yes", "on", "running", "wahr", "vrai", "是"], 1),
    **dict.fromkeys(["0", "0.0", "false", "no", "off", "stopped", "falsch", "faux", "否"], 0),
}


class _Values(NamedTuple):
    column: int
    numbers: NDArray[np.float64]
    units: dict[int, str]


class _Lost(NamedTuple):
    """The highest value among a series' skipped rows."""

    value: float
    row: int
    reason: str


class Loader:
    def __init__(self, sheet: Sheet, layout: Layout, options: TrendOptions, stem: str) -> None:
        self._sheet = sheet
        self._layout = layout
        self._interval = 1000 * (options.interval or 60)
        self.clock = Clock(sheet, layout.time, options) if layout.time else None
        self.elapsed = self.clock is None or self.clock.elapsed
        self.skipped = Skipped()
        self._series = name_series(sheet, layout, stem)
        self.own_names = own_names(sheet, self._series, stem)
        self.origins = {
            name: Origin(dict(zip(layout.keys, key, strict=True)), index)
            for key, names in self._series.items()
            for index, name in names.items()
        }
        self.clashes = 0
        """Rows that repeat a time with a clearly different value."""
        self._lost: dict[Track, _Lost] = {}
        self._nameless = _Lost(0, 0, "")
        numeric = layout.values + ([] if layout.rpm is None else [layout.rpm])
        self._parsers = {index: sheet.number_column(index) for index in numeric}
        fields = [("time", "i8"), ("rms", "f8"), ("row", "u4")]
        if layout.rpm is not None:
            fields.append(("rpm", "f8"))
        if layout.running is not None:
            fields.append(("running", "i1"))
        self._spool = Spool(fields)
        unit = canonical_unit(options.unit) if options.unit else None
        for heading in (sheet.headings[index] for index in layout.values):
            if unit and heading.unit not in (None, unit):
                sheet.remark(
                    N_(
                        "--unit {unit} overrides the file's {own}, and converts nothing",
                        unit=unit,
                        own=heading.unit,
                    )
                )
        self.tracks = {
            name: Track(self._spool, unit or sheet.headings[index].unit)
            for names in self._series.values()
            for index, name in names.items()
        }

    def _lose(self, track: Track, value: float, row: int, reason: str) -> None:
        if value > (self._lost[track].value if track in self._lost else 0):
            self._lost[track] = _Lost(value, row, reason)

    def _groups(
        self, batch: Batch, columns: dict[int, _Values], usable: NDArray[np.bool_]
    ) -> dict[Key, NDArray[np.intp]]:
        """The positions of each wanted series' rows."""
        if not self._layout.keys:
            return {(): np.arange(len(batch.rows))}
        groups = defaultdict(list)
        for position, key in enumerate(row_keys(batch, self._layout.keys)):
            groups[key].append(position)
        nameless = ("",) * len(self._layout.keys)
        if nameless not in self._series:
            for position in groups.get(nameless, []):
                row = batch.numbers[position]
                self.skipped.add(NO_CHANNEL, row)
                if usable[position]:
                    value = np.fmax.reduce([found.numbers[position] for found in columns.values()])
                    self._nameless = max(self._nameless, _Lost(value, row, NO_CHANNEL))
        return {key: np.array(rows) for key, rows in groups.items() if key in self._series}

    def _shared(self, batch: Batch) -> tuple[Block, dict[int, tuple[str, int]]]:
        """The fields that a row's channels share; and by position, what is wrong and where."""
        layout = self._layout
        block = np.zeros(len(batch.rows), self._spool.dtype)
        block["row"] = batch.numbers
        faults = {}
        if layout.rpm is not None:
            cells = batch.column(layout.rpm)
            block["rpm"] = np.abs(self._parsers[layout.rpm].read(cells)[0])
            for position in np.flatnonzero(~(block["rpm"] <= MAX_VALUE)).tolist():
                if not is_empty(cells[position]):
                    faults[position] = ("an unreadable rpm", layout.rpm)
        if layout.running is not None:
            cells = batch.column(layout.running)
            block["running"] = [_RUNNING.get(cell.strip().lower(), -1) for cell in cells]
            for position in np.flatnonzero(block["running"] < 0).tolist():
                if not is_empty(cells[position]):
                    faults[position] = ("running neither true nor false", layout.running)
        if self.clock is not None:
            times = self.clock.read(batch)
            for position in np.flatnonzero(np.isnan(times)).tolist():
                faults[position] = (NO_TIME, layout.time[-1])
            block["time"] = np.nan_to_num(times)
        return block, faults

    def _values(self, batch: Batch, column: int) -> _Values:
        numbers, units = self._parsers[column].read(batch.column(column))
        if self._layout.unit is not None:
            cells = batch.column(self._layout.unit)
            filled = {cell for cell in set(cells) if not is_empty(cell)}
            units = {p: cell for p, cell in enumerate(cells) if cell in filled} | units
        return _Values(column, numbers, units)

    def _sound(
        self, batch: Batch, values: _Values, positions: NDArray[np.intp]
    ) -> NDArray[np.bool_]:
        numbers = values.numbers[positions]
        sound = (numbers >= 0) & (numbers <= MAX_VALUE)
        several = len(self._layout.values) > 1
        heading = self._sheet.headings[values.column].text if several else None
        for position in positions[~sound].tolist():
            row, cell = batch.numbers[position], batch.rows[position][values.column]
            if is_empty(cell):
                self.skipped.add(NO_VALUE, row, column=heading)
            elif values.numbers[position] < 0:
                self.skipped.add(NEGATIVE, row, cell, heading)
            else:
                self.skipped.add(NO_NUMBER, row, cell, heading)
                if may_be_a_reading(cell):
                    self.skipped.doubt(row, f"its value is {cell[:40]!r}")
        return sound

    @staticmethod
    def _convert(track: Track, block: Block, units: list[str | None]) -> None:
        """Bring a block into the first unit that its channel had."""
        factors: dict[str | None, float] = {None: 1.0}
        for unit in filter(None, dict.fromkeys(units)):
            try:
                track.unit = track.unit or canonical_unit(unit)
                factors[unit] = unit_factor(unit, track.unit)
            except InputError as error:
                raise InputError(f"row {block['row'][units.index(unit)]}: {error}") from None
        block["rms"] *= [factors[unit] for unit in units]

    def add(self, batch: Batch) -> None:
        shared, faults = self._shared(batch)
        usable = np.ones(len(shared), dtype=bool)
        usable[list(faults)] = False
        columns = {index: self._values(batch, index) for index in self._layout.values}
        for key, positions in self._groups(batch, columns, usable).items():
            for position in positions[~usable[positions]].tolist():
                reason, column = faults[position]
                row, cell = batch.numbers[position], batch.rows[position][column]
                self.skipped.add(reason, row, cell)
                if not TOTAL.match(folded(cell)):
                    for index, name in self._series[key].items():
                        value = columns[index].numbers[position]
                        self._lose(self.tracks[name], value, row, f"{reason}, {cell[:40]!r}")
            for index, name in self._series[key].items():
                track, values = self.tracks[name], columns[index]
                if self.clock is None:
                    counted = track.rows + np.arange(len(positions))
                    shared["time"][positions] = np.rint(counted * self._interval)
                    track.rows += len(positions)
                kept = positions[usable[positions]]
                kept = kept[self._sound(batch, values, kept)]
                if len(kept):
                    block = shared[kept]
                    block["rms"] = values.numbers[kept] + 0.0
                    if values.units:
                        self._convert(track, block, list(map(values.units.get, kept.tolist())))
                    track.add(block)

    def _misshapen(self, peaks: dict[Track, float]) -> Iterator[tuple[_Lost, float]]:
        """For rows whose cells have slipped: the highest that could be a value, and its peak."""
        for index in self._layout.values if self.skipped.misshapen else ():
            tracks = [
                self.tracks[names[index]] for names in self._series.values() if index in names
            ]
            peak = min((peaks[track] for track in tracks if track.added), default=math.inf)
            for row, cells in self.skipped.misshapen:
                slip = len(cells) - self._sheet.width
                first = max(min(1, index), index + min(slip, 0))
                places = cells[first : index + max(slip, 0) + 1]
                value = np.fmax.reduce(self._parsers[index].read(places)[0], initial=0)
                if not TOTAL.match(folded(cells[0])):
                    yield _Lost(value, row, f"it has {len(cells)} cells"), peak

    def finish(self) -> None:
        """Account for the repeated times and the high rows, which show only once all are in."""
        peaks = {}
        for track in self.tracks.values():
            peaks[track] = 0.0
            for block, first in track.marked():
                peaks[track] = block["rms"][first].max(initial=peaks[track])
                if len(lost := block[~first]):
                    self.skipped.add_all(REPEATED, lost["row"].tolist())
                    top = lost[lost["rms"].argmax()]
                    self._lose(track, top["rms"], int(top["row"]), "it repeats a time")
                    pairs = np.sort([block["rms"][:-1], block["rms"][1:]], axis=0)[:, ~first[1:]]
                    self.clashes += int((pairs[1] > _DIFFERENT * pairs[0]).sum())
        # A row of no known series may belong to the quietest.
        quietest = min((peak for track, peak in peaks.items() if track.added), default=0)
        lost_rows = [(lost, peaks[track]) for track, lost in self._lost.items()]
        for (value, row, reason), peak in [
            *lost_rows,
            (self._nameless, quietest),
            *self._misshapen(peaks),
        ]:
            if value > _HIGHER * peak:
                self.skipped.doubt(row, f"{reason}, and holds {value:g}")

    @property
    def kept(self) -> int:
        return sum(track.added for track in self.tracks.values()) - self.skipped.count(REPEATED)

    @property
    def strays(self) -> int:
        return sum(track.strays for track in self.tracks.values())
