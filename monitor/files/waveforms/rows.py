"""Text with a channel to a line, as MATLAB's and NumPy's writers save a row vector."""

import io
import re
from itertools import islice
from pathlib import Path

import numpy as np

from monitor.file_options import TableOptions
from monitor.files import limits
from monitor.files.other_formats import refuse_other_formats
from monitor.files.table.decoding import find_encoding
from monitor.files.table.numbers import split_number
from monitor.files.table.opening import source_of
from monitor.files.waveforms.signals import FEWEST_SAMPLES, Signal, Waveform, gathered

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


def _signal(line: str, decimal: str | None) -> Signal | None:
    line = line.replace('"', "").strip().strip("[]").rstrip(",;")
    separator = next((mark for mark in ";\t" if mark in line), None)
    if separator is None and decimal != "," and not re.search(r"\d \S", line[:_GLANCE]):
        separator = ","
    cells = line.split(separator)
    name = "" if split_number(cells[0]) else cells.pop(0).strip()
    try:
        return Signal(name, np.array([float(cell.replace(",", ".")) for cell in cells]))
    except ValueError:
        return None


def read_rows(path: Path, options: TableOptions) -> Waveform | None:
    """None unless every line is a run of plain numbers, perhaps after its name."""
    signals = []
    for line in _few_lines(path, options):
        signal = _signal(line, options.decimal)
        if signal is None or len(signal.samples) < FEWEST_SAMPLES:
            return None
        signals.append(signal)
    notes = ["read each line as a channel"] if len(signals) > 1 else []
    return gathered(signals, notes) if signals else None
