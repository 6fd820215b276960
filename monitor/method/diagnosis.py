"""Which part of a bearing is faulty, from one waveform. Saying nothing beats naming the wrong part.

1. Measure the shaft's speed, near the one given (`shaft_speed`).
2. Find each part's comb in the envelope spectrum, where it is due at that speed (`search`).
3. Name the part if its comb is clear, and nothing else fits it as well.
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.language import N_
from monitor.method.clipping import clipped_share
from monitor.method.combs import CLEAR_DB, HARMONICS, PRESENT_DB
from monitor.method.density import Floats
from monitor.method.envelope import Spectrum, spectra_of
from monitor.method.fault_orders import PARTS, FaultOrders, Part
from monitor.method.fitting import SLIP, agrees, slip_range
from monitor.method.search import CAUSE_NAMES, Cause, Search
from monitor.method.shaft_speed import FASTEST, ShaftSpeed, shaft_speed

CAGE_EXTRA_DB = 3.0
"""Elements that differ a little make a sound bearing swell at the cage's rate."""
FEWEST_TURNS = 10
SAMPLES_A_STRIKE = 13
"""An envelope reaches a quarter of the rate, and must hold a comb's third line."""
MOST_CLIPPED = 0.02

Obstacle = Literal["short", "slow", "flat", "clipped", "close"]


def _raised(whitened: float, plain: float, discount: float = PRESENT_DB) -> float:
    return max(whitened, min(whitened + PRESENT_DB, plain - discount))


class Lines(NamedTuple):
    """The evidence for one part. All but `order` are in dB."""

    order: float
    """Where its comb was found, in multiples of the speed given."""
    whitened: float
    """Its clarity in the whitened spectrum."""
    plain: float
    """Its clarity in the plain one, which shows a fault sooner, and sound bearings' lines too."""
    sidebands: float | None
    """Their height over the whitened floor, for the parts that have them."""
    amplitude: float
    """Of the lines in the plain spectrum together, relative to 1 in the waveform's unit."""

    def clarity(self, discount: float = PRESENT_DB) -> float:
        """The whitened spectrum's, which the plain one, less `discount`, may raise by up to 6."""
        return _raised(self.whitened, self.plain, discount)


class Diagnosis(NamedTuple):
    part: Part | None
    reason: str | None
    """Why it cannot tell. With neither a part nor a reason, it looked and found no clear lines."""
    evidence: dict[Part, Lines]
    """Empty, and the spectra None, where the waveform is unfit."""
    obstacle: Obstacle | None = None
    """The reason, in a word."""
    plain: Spectrum | None = None
    whitened: Spectrum | None = None
    rpm: float | None = None
    """The speed that the verdict rests on: the one measured, or else the one given, or else the one
    at which the named part's lines fit."""
    rpm_confirmed: bool = False
    """Whether the waveform has the shaft's own lines at that speed."""
    fits: tuple[Cause, ...] = ()
    """Where the obstacle is "close": all that the lines may come from."""


def needed(part: Part) -> float:
    """The clarity at which a part's lines count."""
    return CLEAR_DB + (CAGE_EXTRA_DB if part == "cage" else 0)


def clearest(clarities: Mapping[Part, float]) -> Part | None:
    """The cage only for want of another: a flawed element rides with it, and has its lines too."""
    clear = [part for part, clarity in clarities.items() if clarity >= needed(part)]
    return max(clear, key=lambda part: (part != "cage", clarities[part]), default=None)


def _checked(waveform: ArrayLike, rate: float, rpm: float) -> Floats:
    values = np.asarray(waveform, dtype=float)
    if values.ndim != 1:
        raise InputError(f"a waveform of shape {values.shape} is not one series: pass one channel")
    if not (sound := np.abs(values) < 1e60).all():
        raise InputError(f"the waveform holds {values[~sound][0]}: remove that value")
    for name, figure in (("rate", rate), ("rpm", rpm)):
        if not 0 < figure < math.inf:
            raise InputError(f"{name} is {figure}: give a number above 0")
    return values


def _unfit(
    values: Floats, rate: float, rpm: float, orders: FaultOrders
) -> tuple[Obstacle, str] | None:
    if (turns := values.size / rate * rpm / 60) < FEWEST_TURNS:
        return "short", N_(
            "too short: it holds {turns} turns of the shaft; record at least {seconds} s",
            turns=f"{turns:.2g}",
            seconds=f"{FEWEST_TURNS * 60 / rpm:.2g}",
        )
    if rate < (least := math.ceil(SAMPLES_A_STRIKE * max(orders.lines.values()) * rpm / 60)):
        return "slow", N_(
            "too slow: sampled at {rate:g} Hz, and this speed needs {least} Hz or more",
            rate=rate,
            least=least,
        )
    if values.min() == values.max():
        return "flat", N_("flat: check the sensor, cable and amplifier")
    if (clipped := clipped_share(values)) > MOST_CLIPPED:
        return "clipped", N_(
            "clipped in {share:.0%} of its samples: widen the range or lower the gain",
            share=clipped,
        )
    return None


def _amplitude(spectrum: Spectrum, order: float) -> float:
    levels = np.interp(order * np.arange(1, HARMONICS + 1), spectrum.orders, spectrum.level)
    return float(10 * np.log10(np.sum(10 ** (levels / 10))))


def _lines(search: Search, plain: Spectrum, part: Part) -> Lines:
    comb = search.combs[part]
    loud = search.in_plain(comb)
    sidebands = search.sidebands(comb, part)
    return Lines(comb.order, comb.clarity, loud.clarity, sidebands, _amplitude(plain, loud.order))


def _speed_by_lines(shaft: ShaftSpeed, part: Part, implied: float) -> tuple[float, bool]:
    """Where the shaft's lines left the speed open, a named part's may settle it."""
    for speed, _ in shaft.possible:
        if agrees(implied, speed):
            return speed, True
    low, high = slip_range(part)
    return (1.0 if low <= implied <= high else implied), False


def _doubt(search: Search) -> tuple[Cause, ...]:
    """What the clearest lines that no part got may be from, if they are clear."""
    for comb, fits in sorted(search.doubts, key=lambda doubt: -doubt.comb.clarity):
        if _raised(comb.clarity, search.in_plain(comb).clarity) >= CLEAR_DB:
            return fits
    return ()


def _too_close(fits: tuple[Cause, ...]) -> str:
    others, *middle, last = (CAUSE_NAMES[cause] for cause in fits)
    for name in middle:
        others = N_("{others}, the {next}", others=others, next=name)
    return N_(
        "lines too close together: they fit the {others} and the {last} alike",
        others=others,
        last=last,
    )


def diagnose(waveform: ArrayLike, rate: float, rpm: float, orders: FaultOrders) -> Diagnosis:
    """The faulty part, if any, from acceleration sampled at `rate` Hz at a steady speed.

    `rpm` need only be right to about 10%.
    """
    values = _checked(waveform, rate, rpm)
    if unfit := _unfit(values, rate, rpm, orders):
        word, why = unfit
        return Diagnosis(None, why, {}, word, rpm=rpm)
    given_hz = rpm / 60
    top = HARMONICS * max(orders.lines.values()) * FASTEST * (1 + SLIP) + 1
    spectra = spectra_of(values, rate, given_hz, top)
    shaft = shaft_speed(spectra, given_hz)
    search = Search(spectra, given_hz, shaft, orders)
    evidence = {part: _lines(search, spectra.plain, part) for part in PARTS}
    named = clearest({part: lines.clarity() for part, lines in evidence.items()})

    speed, confirmed = shaft.measured or 1.0, shaft.measured is not None
    if named and not confirmed:
        implied = evidence[named].order / orders.lines[named]
        speed, confirmed = _speed_by_lines(shaft, named, implied)
    fits = () if named else _doubt(search)
    return Diagnosis(
        part=named,
        reason=_too_close(fits) if fits else None,
        evidence=evidence,
        obstacle="close" if fits else None,
        plain=spectra.plain,
        whitened=spectra.whitened,
        rpm=speed * rpm,
        rpm_confirmed=confirmed,
        fits=fits,
    )
