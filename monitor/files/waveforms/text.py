"""Waveforms in tables: a column a channel, or a column that names each row's channel."""

import re
import warnings
from collections import defaultdict
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.table.cells import kind_of, read_heading
from monitor.files.table.labels import IDENTITY, are_conditions, are_sensors, is_total
from monitor.files.table.numbers import is_empty, may_be_a_reading
from monitor.files.table.sheet import Batch, Sheet, listed
from monitor.files.table.skipped import Skipped
from monitor.files.waveforms.date_clock import DateClock, runs_on
from monitor.files.waveforms.preamble import edges, settings_beside, stated, trimmed
from monitor.files.waveforms.signals import (
    FEWEST_SAMPLES,
    Signal,
    Waveform,
    check_size,
    counts_on,
    gathered,
)
from monitor.language import N_
from monitor.units import MAX_VALUE, unit_factor

IMS_NAME = re.compile(r"\d{4}(\.\d\d){5}")
PRONOSTIA_NAME = re.compile(r"acc_\d+\.csv", re.IGNORECASE)
XJTU_HEADER = ["Horizontal_vibration_signals", "Vertical_vibration_signals"]
AXES = ("horizontal", "vertical")
UNREADABLE = N_("an unreadable value")
_IMS_RATE, _XJTU_RATE, _PRONOSTIA_RATE = 20_480.0, 25_600.0, 25_600.0
_MOST_LABELS = 64
_PLAIN = "save them as plain numbers"

Samples = NDArray[np.float64]


class _Cell(NamedTuple):
    position: int
    row: int
    text: str


class _Columns:
    """One pass over a sheet: its numbers, with NaN for none, and its columns of a few labels."""

    def __init__(self, sheet: Sheet, numbers: list[int], texts: list[int]) -> None:
        self.skipped = Skipped()
        self.units = {index: sheet.headings[index].unit for index in numbers}
        self.labels: dict[int, dict[str, list[int]]] = {i: defaultdict(list) for i in texts}
        self.clock = DateClock(sheet)
        self.count = 0
        self._unread: dict[int, list[_Cell]] = {index: [] for index in numbers}
        parsers = {index: sheet.number_column(index) for index in numbers}
        blocks = []
        for batch in sheet.batches(self.skipped):
            check_size((self.count + len(batch.rows)) * len(numbers), len(numbers))
            block = np.array(
                [self._in_one_unit(i, *parsers[i].read(batch.column(i))) for i in numbers]
            )
            block[np.abs(block) > 1e7 * MAX_VALUE] = np.nan  # Not a time either, even in ns.
            self._add_gaps(batch, numbers, np.isnan(block))
            self._drop_totals(batch, block)
            self._add_labels(batch)
            self.clock.add(batch, self.count)
            blocks.append(block)
            self.count += len(batch.rows)
        if not blocks or self._are_many(len(self.skipped.misshapen)):
            account = "; ".join(self.skipped.notes())
            raise InputError(f"too many rows cannot be read ({account}); {_PLAIN}")
        self.samples = dict(zip(numbers, np.concatenate(blocks, axis=1), strict=True))

    def _are_many(self, rows: int) -> bool:
        return rows > max(3, self.count / 100)

    def _add_gaps(self, batch: Batch, numbers: list[int], gaps: NDArray[np.bool_]) -> None:
        for row in np.flatnonzero(gaps.any(axis=0)).tolist():
            cells = {numbers[i]: batch.rows[row][numbers[i]] for i in np.flatnonzero(gaps[:, row])}
            unread = {index: cell for index, cell in cells.items() if not is_empty(cell)}
            for index, cell in unread.items():
                self._unread[index].append(_Cell(self.count + row, batch.numbers[row], cell[:40]))
            if not unread:
                self.skipped.add(N_("an empty cell (its other cells are kept)"), batch.numbers[row])

    def _drop_totals(self, batch: Batch, block: Samples) -> None:
        """A footer's word may stand among dates or labels, which are not read as numbers."""
        for row in reversed(range(len(batch.rows))):
            cells = enumerate(batch.rows[row])
            words = [(index, cell) for index, cell in cells if is_total(cell)]
            if not any(batch.column(index).count(cell) == 1 for index, cell in words):
                return
            if not any(index in self._unread for index, _ in words):
                self.skipped.add(N_("a total"), batch.numbers[row], words[0][1])
                block[:, row] = np.nan

    def _add_labels(self, batch: Batch) -> None:
        for index, rows in list(self.labels.items()):
            for position, cell in enumerate(batch.labels(index), self.count):
                rows[cell].append(position)
            if len(rows) > _MOST_LABELS:
                del self.labels[index]

    def settle_unread(self, skip_bad_rows: bool) -> dict[int, str]:
        """The flaws, by column. Other text costs its whole row: it may be the label of a total."""
        flaws: dict[int, str] = {}
        lost: dict[int, _Cell] = {}
        for index, cells in self._unread.items():
            high = [cell for cell in cells if may_be_a_reading(cell.text)]
            if self._are_many(len(cells)):
                first = f"from row {cells[0].row} ({cells[0].text!r})"
                flaws[index] = f"has {len(cells):,} samples that cannot be read, {first}; {_PLAIN}"
            elif high and not skip_bad_rows:
                flaws[index] = (
                    f"has {high[0].text!r} in row {high[0].row}, which may be an overload; "
                    "correct it, or give --skip-bad-rows to go without"
                )
            else:
                lost |= {cell.position: cell for cell in cells}
        for cell in sorted(lost.values()):
            self.skipped.add(UNREADABLE, cell.row, cell.text)
        for samples in self.samples.values():
            samples[list(lost)] = np.nan
        return flaws

    def _in_one_unit(self, index: int, values: Samples, units: dict[int, str]) -> Samples:
        for position, unit in units.items():
            first = self.units[index] = self.units[index] or unit
            values[position] *= unit_factor(unit, first)
        return values


def _as_published(path: Path) -> list[Signal] | None:
    """The columns of a public data set's file, several times sooner than any table's."""
    with path.open("rb") as file:
        first = file.readline(1000).decode("latin-1").strip()
    names = XJTU_HEADER if first.split(",") == XJTU_HEADER else []
    if not (names or IMS_NAME.fullmatch(path.name) or PRONOSTIA_NAME.fullmatch(path.name)):
        return None
    separator = "\t" if IMS_NAME.fullmatch(path.name) else ";" if ";" in first else ","
    if len(first) > 900 or path.stat().st_size > 8 * limits.MEGABYTE:
        return None
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            columns = np.loadtxt(path, delimiter=separator, skiprows=1 if names else 0, ndmin=2).T
        signals = list(starmap(Signal, zip(names or [""] * len(columns), columns, strict=True)))
    except (ValueError, UserWarning):
        return None
    plain = (np.abs(columns) <= MAX_VALUE).all() and not any(any(edges(c)) for c in columns[-2:])
    return signals if plain else None


def _time_runs_on(sheet: Sheet, columns: _Columns) -> bool | None:
    """Whether each row is later than the last, as in one recording. None if no time tells."""
    if columns.clock.column is not None:
        return columns.clock.runs_on()
    named = [
        Signal("time", samples[~np.isnan(samples)])
        for index, samples in columns.samples.items()
        if sheet.headings[index].names_time
    ]
    time = next(filter(counts_on, named), None)
    return None if time is None else runs_on(time.samples)


def _names_channels(sheet: Sheet, columns: _Columns, index: int) -> bool:
    """By its heading, or by giving each label as many rows, unless in spells of one recording."""
    rows, heading = columns.labels[index], sheet.headings[index]
    sizes = [len(found) for name, found in rows.items() if name and len(found) >= FEWEST_SAMPLES]
    if len(sizes) < 2 or are_conditions(rows):
        return False
    alike = len(sizes) == len(rows) and min(sizes) > 0.9 * max(sizes)
    cells = [cell.strip() for cell in sheet.head.column(index)]
    in_turn = cells[len(rows) :] == cells[: -len(rows)] and len(set(cells)) == len(rows)
    headed_so = bool(IDENTITY.fullmatch(heading.words))
    if sheet.kinds[index] == "number":
        named = headed_so or (in_turn and len(rows) <= 16)
        return alike and named and "".join(rows).isdecimal() and len(columns.samples) > 1
    one_recording = _time_runs_on(sheet, columns)
    if headed_so or (alike and (in_turn or not one_recording or are_sensors(rows))):
        return True
    seen = N_("column {column!r} ({labels})", column=heading.text, labels=listed(list(rows), 4))
    if one_recording is False:
        raise InputError(
            f"{seen} may tell channels apart; head it `channel` if it does, and else remove it"
        )
    sheet.remark(N_("read across {column}; head it `channel` to part them", column=seen))
    return False


class _Layout(NamedTuple):
    """What the top of a table shows. Which column names the channels takes all its rows."""

    numbers: list[int]
    texts: list[int]
    rate: float | None
    unit: str | None


def _find_layout(sheet: Sheet) -> _Layout:
    beside = settings_beside(sheet)
    for index in beside:
        sheet.remark(N_("took column {number} for settings, and not samples", number=index + 1))
    lines = [row[index - 1 : index + 1] for index in beside for row in sheet.head.rows]
    rate, unit = stated([*sheet.titles, *lines])
    if sheet.width == 1 and (in_heading := stated([[sheet.headings[0].text]])[0]):
        rate, sheet.named[0] = in_heading, False
    numbers, texts = [], []
    for index, kind in enumerate(sheet.kinds):
        cells = sheet.head.column(index)
        if index in beside or index + 1 in beside:
            continue
        # Text among many numbers is a damaged channel, to be refused and not passed over.
        if kind == "number" or sum(kind_of(cell) == "number" for cell in cells) > len(cells) / 5:
            numbers.append(index)
        if kind == "text" or "".join(map(str.strip, cells)).isdecimal():
            texts.append(index)
    return _Layout(numbers, texts, rate, unit)


def _check_length(sheet: Sheet, layout: _Layout, path: Path) -> None:
    """Counting the lines of a file that is far too long takes a second, and reading it a minute."""
    filled = sum(all(map(str.strip, sheet.head.column(index))) for index in layout.numbers)
    may_be_too_long = path.stat().st_size > limits.SAMPLES
    if may_be_too_long and sheet.grid.count_lines:
        rows_a_line = len(sheet.head.rows) / (sheet.head.numbers[-1] - sheet.head.numbers[0] + 1)
        check_size(int(0.99 * sheet.grid.count_lines() * rows_a_line) * filled)


def _as_any_table(path: Path, options: TableOptions) -> tuple[list[Signal], list[str]]:
    sheet = Sheet(path, options)
    layout = _find_layout(sheet)
    if not layout.numbers:
        return [], []
    _check_length(sheet, layout, path)
    columns = _Columns(sheet, layout.numbers, layout.texts)
    flaws = columns.settle_unread(options.skip_bad_rows)
    if not options.skip_bad_rows:
        columns.skipped.refuse_doubts()
    keys = [index for index in columns.labels if _names_channels(sheet, columns, index)]
    if len(keys) > 1:
        raise InputError(f"{sheet.names(keys)} each tell channels apart; join them in one")
    groups: dict[str, NDArray[np.intp] | slice] = {"": slice(None)}
    if keys:
        groups = {name: np.array(rows) for name, rows in columns.labels[keys[0]].items() if name}
    rate = layout.rate or (None if keys else columns.clock.rate())
    notes = sheet.notes + columns.skipped.notes()
    signals = []
    for label, chosen in groups.items():
        for index in (index for index in layout.numbers if index not in keys):
            heading = sheet.headings[index].text if sheet.named[index] else ""
            name = "/".join(filter(None, (label, heading)))
            samples, unit = columns.samples[index][chosen], columns.units[index] or layout.unit
            flaw = flaws.get(index) if np.isnan(samples).any() else None
            signals.append(trimmed(Signal(name, samples, unit, rate, flaw=flaw), notes))
    return signals, list(dict.fromkeys(notes))


def read_text(path: Path, options: TableOptions) -> Waveform:
    published = _as_published(path)
    columns, notes = (published, []) if published else _as_any_table(path, options)
    if PRONOSTIA_NAME.fullmatch(path.name) and [column.name for column in columns] == [""] * 6:
        # Its first four columns are a time of day, which is hours out in some published files.
        axes = zip(AXES, columns[4:], strict=True)
        signals = [
            column._replace(name=axis, unit="g", rate=_PRONOSTIA_RATE) for axis, column in axes
        ]
        return Waveform(signals, notes, 10.0, _PRONOSTIA_RATE)
    by_words = {read_heading(column.name).words: column for column in columns}
    if by_words.keys() == {f"{axis} vibration signals" for axis in AXES}:
        axes = zip(AXES, (by_words[f"{axis} vibration signals"] for axis in AXES), strict=True)
        signals = [column._replace(name=axis, unit="g", rate=_XJTU_RATE) for axis, column in axes]
        return Waveform(signals, notes, 60.0, _XJTU_RATE)
    if IMS_NAME.fullmatch(path.name):
        columns = [c._replace(unit=c.unit or "g", rate=c.rate or _IMS_RATE) for c in columns]
    return gathered(columns, notes)
