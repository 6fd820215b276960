"""WAV files."""

import struct
import warnings
from pathlib import Path

from monitor.errors import InputError
from monitor.files.waveforms.signals import Signal, Waveform, check_size
from monitor.language import N_

_MAPPED_FROM = 32 << 20
"""Bytes. Windows keeps a mapped file from being renamed, so a small one is simply read."""


def read_wav(path: Path) -> Waveform:
    from scipy.io import wavfile

    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            try:
                rate, samples = wavfile.read(path, mmap=path.stat().st_size > _MAPPED_FROM)
            except (ValueError, OSError):  # 24-bit and cut-off files cannot be mapped.
                rate, samples = wavfile.read(path)
        except (
            ValueError,
            ArithmeticError,
            struct.error,
            UnboundLocalError,
            TypeError,
            MemoryError,
        ) as error:
            raise InputError(
                f"this WAV is damaged or compressed ({error}); save it as PCM or floating point"
            ) from None
    cut_off = any("EOF" in str(remark.message) for remark in remarks)
    notes = [N_("ends before its header says; read what there is")] if cut_off else []
    columns = samples.T if samples.ndim == 2 else [samples]
    check_size(0, len(columns))
    signals = [
        Signal(f"ch{number}", column, rate=rate or None) for number, column in enumerate(columns, 1)
    ]
    full_scale = 1.0 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    zero = full_scale if samples.dtype.kind == "u" else 0.0
    return Waveform(signals, notes, rate=rate or None, zero=zero, full_scale=full_scale)
