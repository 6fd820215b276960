"""Text with a channel to a line, as MATLAB's and NumPy's writers save a row vector."""

import io
import re
from itertools import islice
from pathlib import Path

import numpy as np

from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.other_formats import refuse_other_formats
from monitor.files.table.cells import kind_of
from monitor.files.table.decoding import find_encoding
from monitor.files.table.numbers import NumberColumn, is_empty, may_be_a_reading, split_number
from monitor.files.table.opening import source_of
from monitor.files.table.sheet import listed
from monitor.files.waveforms.preamble import stated, trimmed
from monitor.files.waveforms.signals import FEWEST_SAMPLES, Signal, Waveform, gathered
from monitor.language import N_

_LONGEST = 64 * limits.MEGABYTE
_GLANCE = 4096
_ROW_OF_NUMBERS = re.compile(rb'(?:[-+."\d][-+.eE"\d]*[,;\t ]+){%d}' % (FEWEST_SAMPLES - 1))


def _few_lines(path: Path, options: TableOptions) -> list[str]:
    """A file's lines, if they are too few to be a column's samples."""
    with source_of(path)() as file:
        refuse_other_formats(file)
        start = file.read(_GLANCE).replace(b"\0", b"")
        if not _ROW_OF_NUMBERS.search(start):
            return []
        file.seek(0)
        encoding, _ = find_encoding(file, options.encoding)
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors="replace")
        filled = filter(str.strip, iter(lambda: text.readline(_LONGEST), ""))
        lines = []
        for line in islice(filled, FEWEST_SAMPLES):
            lines.append(line)
            if sum(map(len, lines)) >= _LONGEST:
                return []
    return lines if len(lines) < FEWEST_SAMPLES else []


def _cells(line: str, decimal: str | None) -> list[str]:
    line = line.replace('"', "").strip().strip("[]").strip(",;")
    separator = next((mark for mark in ";\t" if mark in line), None)
    start = line[:_GLANCE]  # A date and its time have a space between them too.
    if separator is None and decimal != "," and len(re.findall(r"\d +\S", start)) < 3:
        separator = ","
    return line.split(separator)


def _signal(cells: list[str], decimal: str | None) -> Signal:
    """A cell that is no number becomes NaN, which costs the channel."""
    first = cells[0].strip()
    is_a_sample = split_number(first) or is_empty(first) or may_be_a_reading(first)
    name = "" if is_a_sample and kind_of(first) not in ("date", "clock") else first
    numbers = cells[1:] if name else cells
    column = NumberColumn(name or "1", numbers[:_GLANCE], decimal, set(), usual=",")
    return Signal(name, column.read(numbers)[0])


def read_rows(path: Path, options: TableOptions) -> Waveform | None:
    """None unless each long line is a run of numbers, perhaps after its name."""
    lines = [_cells(line, options.decimal) for line in _few_lines(path, options)]
    short = [cells for cells in lines if len(cells) < FEWEST_SAMPLES]
    signals = [_signal(cells, options.decimal) for cells in lines if len(cells) >= FEWEST_SAMPLES]
    if not signals or any(np.isnan(signal.samples).mean() > 0.5 for signal in signals):
        return None  # A long line of words is the header of a table.
    notes = ["read each line as a channel"] if len(signals) > 1 else []
    if names := [signal.name for signal in signals if signal.name]:
        notes.append(N_("took {names} for a name, and not a sample", names=listed(names, 4)))
    if titles := [" ".join(cells) for cells in short if any(cells)]:
        notes.append(N_("took {names} for a title", names=listed(titles, 3)))
    rate, unit = stated(short)
    signals = [signal._replace(rate=rate, unit=unit) for signal in signals]
    signals = [trimmed(s, notes) if np.isfinite(s.samples).all() else s for s in signals]
    return gathered(signals, list(dict.fromkeys(notes)))
