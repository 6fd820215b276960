"""The envelope spectrum: how often a waveform's ringing swells, by order of shaft speed.

    envelope = |x + j·Hilbert(x)|

Each strike on a flaw makes the housing ring at some thousands of hertz. The ringing says little,
but its envelope repeats at the rate of the strikes. Two envelopes are taken:

    plain     of all above 1 kHz. Its lines have the waveform's unit, so they can be compared with
              last week's. Whatever is loudest rules it, be that a gear or another bearing.
    whitened  with every frequency brought to the same level, and tones cut down to it. There is no
              band to choose, and only what rings widely stands out, as strikes do.

The waveform's own spectrum comes with them, as far as the shaft's first harmonics reach.

A long waveform is cut into stretches whose spectra are averaged. A line's height over the floor
then does not grow with the length, and a speed that wanders does not smear it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.method.density import Floats

STRETCH_TURNS = 128
POINTS_A_BIN = 2
RINGING_HZ = 1000.0
WHITENING_BANDS = 64
TONE = 2.5
"""Times its band's median magnitude. Noise gets that far at one frequency in a hundred."""
FADE = 0.1
FLOOR_ORDERS = 2.0
DIRECT_ORDERS = 8
DIRECT_POINTS_A_BIN = 8
"""The speed is read off these lines, to a small part of a bin."""


class Spectrum(NamedTuple):
    """Amplitudes in dB at the orders 0, `step`, 2·`step`, ..., and the noise floor under them."""

    step: float
    level: Floats
    floor: Floats

    @property
    def orders(self) -> Floats:
        return self.step * np.arange(self.level.size, dtype=float)

    @property
    def heights(self) -> Floats:
        """In dB over the floor, and 0 under it."""
        return np.maximum(self.level - self.floor, 0)


class Spectra(NamedTuple):
    direct: Spectrum
    """Of the waveform itself."""
    plain: Spectrum
    whitened: Spectrum


def _quick_length(most: int) -> int:
    """The longest even length up to `most` that has only small factors, for the FFT's sake."""
    odd = (3**threes * 5**fives for threes in range(5) for fives in range(4))
    return int(max(n << (most // n).bit_length() - 1 for n in odd if 2 * n <= most))


def _running_median(values: Floats, width: int) -> Floats:
    """Of windows that overlap by half, joined by straight lines."""
    width = min(max(width, 16), values.size)
    windows = np.lib.stride_tricks.sliding_window_view(values, width)[:: width // 2]
    centres = (width - 1) / 2 + width // 2 * np.arange(len(windows))
    return np.asarray(np.interp(np.arange(values.size), centres, np.median(windows, axis=1)))


def _envelope_power(one_sided: NDArray[np.complex128], points: int) -> Floats:
    # The analytic signal fills half the band, so half the samples hold it.
    size = one_sided.size
    envelope = np.abs(np.fft.ifft(one_sided))
    window = np.hanning(size)
    swell = (envelope - np.average(envelope, weights=window)) * window
    return np.asarray(np.abs(np.fft.rfft(swell, POINTS_A_BIN * size)[:points] * 4 / size) ** 2)


def _direct_power(lowest_lines: NDArray[np.complex128]) -> Floats:
    """The same lines under a window that keeps a strong one from hiding its neighbours."""
    slow = np.fft.irfft(lowest_lines)
    windowed = slow * np.hanning(slow.size)
    return np.asarray(np.abs(np.fft.rfft(windowed, DIRECT_POINTS_A_BIN * slow.size)) ** 2)


def _in_decibels(powers: list[Floats], step: float) -> Spectrum:
    level = 10 * np.log10(np.mean(powers, axis=0) + 1e-30)
    return Spectrum(step, level, _running_median(level, round(FLOOR_ORDERS / step)))


def spectra_of(waveform: Floats, rate: float, shaft_hz: float, top: float) -> Spectra:
    """The envelopes' spectra reach the order `top`, or a quarter of the rate."""
    size = _quick_length(min(waveform.size, round(STRETCH_TURNS * rate / shaft_hz)))
    bin_orders = rate / size / shaft_hz
    step = bin_orders / POINTS_A_BIN
    points = min(math.ceil(top / step), POINTS_A_BIN * size // 4) + 1
    lowest = round(size * min(RINGING_HZ / rate, 1 / 8))
    count = math.ceil(waveform.size / size - 0.1)
    direct, plain, whitened = [], [], []
    # Cut off sharply, a strong tone would spill over the whole band and drown what is there.
    fade = np.minimum(np.hanning(size) / FADE, 1)
    for start in np.linspace(0, waveform.size - size, count).astype(int):
        stretch = waveform[start : start + size]
        lines = np.fft.rfft((stretch - stretch.mean()) * fade)[:-1]
        direct.append(_direct_power(lines[: math.ceil(DIRECT_ORDERS / bin_orders)]))
        magnitude = np.abs(lines) + 1e-100
        usual = _running_median(magnitude, lines.size // WHITENING_BANDS)
        whitened.append(_envelope_power(lines / np.maximum(usual, magnitude / TONE), points))
        lines[:lowest] = 0
        plain.append(_envelope_power(lines, points))
    return Spectra(
        _in_decibels(direct, bin_orders / DIRECT_POINTS_A_BIN),
        _in_decibels(plain, step),
        _in_decibels(whitened, step),
    )
