"""What every kind of waveform file is reduced to."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.table.cells import folded, read_heading
from monitor.files.table.sheet import listed
from monitor.language import N_
from monitor.units import MAX_UNIT_LENGTH, known_unit

FEWEST_SAMPLES = 16
_LARGEST = np.float64(1e30)
_RATE = re.compile(r"f ?s|sr|sf|sampl(e|ing) ?(rate|freq(uency)?)( hz)?|abtastrate|采样频?率")
_STEP = re.compile(r"dt|delta ?[tx]|sampl(e|ing) ?(interval|period)|x ?increment|采样间隔")
_FREQUENCY = re.compile(r"f|freq(uency|uenz)?( hz)?|频率")


class Signal(NamedTuple):
    name: str
    samples: NDArray[Any]
    unit: str | None = None
    rate: float | None = None
    """Samples a second, where the file tells."""
    alias: str = ""
    """Its whole name in the file, where `name` is shorter."""
    flaw: str | None = None
    """Why it cannot be used, and the remedy. It keeps its place, and so others their numbers."""


class Waveform(NamedTuple):
    signals: list[Signal]
    notes: list[str]
    interval: float | None = None
    """Seconds from one numbered file to the next, where the layout tells."""
    rate: float | None = None
    """Samples a second, where the file tells and all its channels agree."""
    zero: float = 0.0
    full_scale: float = 1.0
    """A WAV's integers are converted a minute at a time, since a recording may last hours."""


@contextmanager
def library_reading(kind: str) -> Iterator[None]:
    """The libraries answer a damaged file with whatever error it happens to cause."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, PermissionError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"this is not a sound {kind} file ({str(error)[:80]!r}); export it again"
        ) from None


@contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            "it does not fit in the memory that is free; save shorter recordings, or a WAV, "
            "which is read a minute at a time"
        ) from None


def check_size(samples: int, channels: int = 1) -> None:
    if samples > limits.SAMPLES or channels > limits.CHANNELS:
        raise InputError(
            f"it is over the limit of {limits.SAMPLES:,} samples or {limits.CHANNELS:,} channels; "
            "save shorter recordings, with a column for each channel, or a WAV"
        )


def checked(signal: Signal) -> Signal:
    """With a flaw, if a sample is no measurement."""
    samples = signal.samples
    if signal.flaw or not len(samples) or samples.dtype.kind != "f":
        return signal
    if -_LARGEST < samples.min() <= samples.max() < _LARGEST:
        return signal
    flaw = "has samples that are NaN or beyond any range, as in an overload or a gap"
    return signal._replace(flaw=f"{flaw}; record it again")


def usable(signals: Sequence[Signal]) -> list[Signal]:
    """Those without a flaw, of which there must be one."""
    if sound := [signal for signal in signals if not signal.flaw]:
        return sound
    raise InputError(f"channel {signals[0].name!r} {signals[0].flaw}")


def unit_label(text: object) -> str | None:
    label = text.strip() if isinstance(text, str) else ""
    usable = label.isprintable() and len(label) <= MAX_UNIT_LENGTH and label.upper() != "NONE"
    return known_unit(label) or (label if label and usable else None)


def rate_of_step(seconds: float) -> float | None:
    """Files round the step, so the rate is rounded too: 3.90625e-05 gives 25600."""
    return float(f"{1 / seconds:.6g}") if 1e-12 < seconds < 1 else None


def stated_rate(name: str, value: float) -> float | None:
    """The rate, if this is a setting such as `fs = 25600` or `Sample Interval = 4e-05`."""
    heading = read_heading(name)
    if _STEP.fullmatch(heading.words) and heading.note in ("", "s", "ms"):
        return rate_of_step(value / (1000 if heading.note == "ms" else 1))
    if _RATE.fullmatch(heading.words):
        rate = value * (1000 if heading.note in ("khz", "ks/s") else 1)
        # A bare 25.6 is more likely in kHz than in Hz.
        return rate if (1 if heading.note else 100) <= rate < math.inf else None
    return None


def counts_on(column: Signal) -> bool:
    """A time or a row number. The name alone does not tell: h may be hours or horizontal."""
    before, after = column.samples[:-1], column.samples[1:]
    rises, falls = np.count_nonzero(after > before), np.count_nonzero(after < before)
    if read_heading(column.name).names_time and rises and falls < 0.1 * len(after):
        return True
    return bool(len(after) > 1 and max(rises, falls) > 0.98 * len(after))


def _rate_of_clock(clock: Signal) -> float | None:
    heading, times = read_heading(clock.name), clock.samples.astype(float, copy=False)
    if heading.note in ("hz", "khz", "cpm") or _FREQUENCY.fullmatch(heading.words):
        raise InputError(
            f"it runs over {clock.name!r}, so it is a spectrum; export the time waveform"
        )
    step = (times[-1] - times[0]) / (len(times) - 1)
    if not np.abs(times - np.linspace(times[0], times[-1], len(times))).max() <= 2 * step:
        return None
    if heading.note in ("us", "μs"):
        return rate_of_step(step / 1e6)
    if heading.time_unit:
        return rate_of_step(step * heading.time_unit / 1000)
    # With no unit, a larger step may as well be in milliseconds.
    return rate_of_step(step) if step <= 0.002 else None


def _is_scrap(signal: Signal) -> bool:
    return len(signal.samples) < FEWEST_SAMPLES and not signal.flaw


def gathered(columns: Sequence[Signal], notes: list[str]) -> Waveform:
    """The channels among a file's rows of numbers, named apart, with the rate that a time gives."""
    check_size(sum(len(column.samples) for column in columns), len(columns))
    signals, rates = [], {}
    for column in columns:
        if column.flaw or not counts_on(column):
            signals.append(column)
        elif rate := _rate_of_clock(column):
            rates[len(column.samples)] = rate
    longest = max((len(signal.samples) for signal in signals), default=0)
    if longest >= 2 * FEWEST_SAMPLES:
        if short := [s.name or "a column" for s in signals if _is_scrap(s)]:
            notes = [
                *notes,
                N_("left out {names}: too few values for a waveform", names=listed(short, 4)),
            ]
        signals = [signal for signal in signals if not _is_scrap(signal)]
    if not signals:
        raise InputError("no column holds a waveform; give one column of samples a channel")
    uses = Counter(folded(signal.name) for signal in signals)
    for index, signal in enumerate(signals):
        name = f"{signal.name} {index + 1}" if uses[folded(signal.name)] > 1 else signal.name
        signals[index] = signal._replace(
            name=name if signal.name else f"ch{index + 1}",
            rate=signal.rate or rates.get(len(signal.samples)),
        )
    shared = {signal.rate for signal in signals}
    return Waveform(signals, notes, rate=shared.pop() if len(shared) == 1 else None)
