"""MATLAB files: every real vector or matrix, in structs and cells too."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.table.sheet import listed
from monitor.files.waveforms import hdf5
from monitor.files.waveforms.signals import (
    FEWEST_SAMPLES,
    Signal,
    Waveform,
    check_size,
    gathered,
    library_reading,
    stated_rate,
    unit_label,
)
from monitor.language import N_

SIGNATURE = b"MATLAB "
_HEADER = 128
_MATRIX, _PACKED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS, _OPAQUE, _SPARSE = (1, 2, 3, 16), 17, 5
_DEEPEST = 32
_REMEDY = "save fewer or shorter variables"


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes share the eight of their tag.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("it is cut off")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _PACKED else -size % 8)


def _check_matrix(data: memoryview, order: str, depth: int = 0) -> None:
    """SciPy trusts a file's tags and sizes, and a wrong one can crash the interpreter."""
    if not data:
        return
    parts = list(_elements(data, order))
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    form, is_complex = flags & 0xFF, bool(flags & 0x800)
    sound = depth < _DEEPEST and len(parts[0][1]) == 8
    if form != _OPAQUE:
        shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
        sound &= len(shape) > 1 and min(shape) >= 0
        sound &= form == _SPARSE or math.prod(shape) <= len(data)
    nests = form in _CONTAINERS or form == _OPAQUE
    sound &= nests or len(parts) == 4 + is_complex + 2 * (form == _SPARSE)
    if not sound or any(
        kind not in _PLAIN and (kind, nests) != (_MATRIX, True) for kind, _ in parts
    ):
        raise ValueError("a variable is damaged")
    for kind, part in parts:
        if kind == _MATRIX:
            _check_matrix(part, order, depth + 1)


def _unpacked(content: bytes) -> io.BytesIO:
    """The same file, checked, with no variable packed."""
    order = "<" if content[_HEADER - 2 : _HEADER] == b"IM" else ">"
    variables = list(_elements(memoryview(content)[_HEADER:], order))
    plain = io.BytesIO()
    plain.write(content[:_HEADER])
    for kind, data in variables:
        if kind != _PACKED:
            plain.writelines([struct.pack(f"{order}II", kind, len(data)), data])
            continue
        stream, rest = zlib.decompressobj(), data.tobytes()
        while not stream.eof:
            if not plain.write(stream.decompress(rest, 16 * limits.MEGABYTE)) and not stream.eof:
                raise ValueError("it is cut off")
            limits.check_unpacked(plain.tell(), _REMEDY)
            rest = stream.unconsumed_tail
    for _, data in _elements(plain.getbuffer()[_HEADER:], order):
        _check_matrix(data, order)
    plain.seek(0)
    return plain


def _signals(
    value: Any, name: str, unit: str | None, rate: float | None, others: list[str]
) -> Iterator[Signal]:
    """A struct's rate, unit and name are those of the arrays in it."""
    if isinstance(value, dict):
        fields = {key: item for key, item in value.items() if not key.startswith("__")}
        about = {key.lower(): item for key, item in fields.items() if isinstance(item, str)}
        numbers = {key: item for key, item in fields.items() if isinstance(item, int | float)}
        rates = {stated_rate(key, number) for key, number in numbers.items()} - {None}
        rate = rate if not rates else rates.pop() if len(rates) == 1 else None
        unit = unit_label(about.get("unit") or about.get("units")) or unit
        for key, item in fields.items():
            called = about.get("name") if key.lower() in ("data", "values") else None
            yield from _signals(item, called or f"{name}.{key}".lstrip("."), unit, rate, others)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, item in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _signals(item, f"{name}.{number}", unit, rate, others)
    elif isinstance(value, np.ndarray) and max(value.shape, default=0) >= FEWEST_SAMPLES:
        if value.dtype.kind not in "iuf" or value.ndim > 2:
            others.append(name)
        elif value.ndim == 1:
            yield Signal(name, value, unit, rate)
        else:
            check_size(value.size, min(value.shape))
            for number, row in enumerate(value.T if len(value) >= len(value.T) else value, 1):
                yield Signal(f"{name}.{number}", row, unit, rate)


def _variables(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        start = file.read(len(hdf5.SIGNATURE))
    if start == hdf5.SIGNATURE:
        return hdf5.read_variables(path)
    limits.check_unpacked(path.stat().st_size, _REMEDY)
    is_version_4 = 0 in start[:4]
    source: Any = io.BytesIO(path.read_bytes()) if is_version_4 else _unpacked(path.read_bytes())
    return loadmat(source, simplify_cells=True)


def _without_own_name(signals: list[Signal], path: Path) -> list[Signal]:
    """Variables are often named for their record, as X097_DE_time is in 97.mat or 97_0.mat.

    Without that part, the files of a series have the same channels.
    """
    # With three digits at least, since X1_acc is an axis, in run_1.mat as in run_2.mat.
    records = [f"X{number:0>3}" for number in re.findall(r"\d+", path.stem)]
    own = "|".join([rf"(X0*)?{re.escape(path.stem)}", *records])
    prefix = re.compile(rf"^({own})[._](?=\D)")
    return [s._replace(name=prefix.sub("", s.name), alias=s.name) for s in signals]


def read_matlab(path: Path) -> Waveform:
    others: list[str] = []
    with library_reading("MATLAB"):
        signals = list(_signals(_variables(path), "", None, None, others))
    if not signals:
        raise InputError("no variable holds a waveform; save the samples as a real vector")
    notes = (
        [N_("left out {names}: not a real vector or matrix", names=listed(others, 4))]
        if others
        else []
    )
    return gathered(_without_own_name(signals, path), notes)
