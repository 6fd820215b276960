"""A diagnosis cut to what travels with a sample: four figures a part, and a small spectrum."""

import math
from base64 import b64decode, b64encode
from typing import NamedTuple

import numpy as np

from monitor.language import _
from monitor.method.diagnosis import Diagnosis, Obstacle
from monitor.method.envelope import Spectrum
from monitor.method.fault_orders import FaultOrders, Part
from monitor.method.search import Cause

PLAIN_DISCOUNT_DB = 3.0
"""Half of what `diagnose` takes off, since evidence must also exceed the healthy past."""
ANOTHER_SPEED = 0.02
"""A motor's speed moves by this much with its load."""
SKETCH_POINTS = 240
SKETCH_STEP_DB = 0.5
SKETCH_HARMONICS = 3.3


class Line(NamedTuple):
    """One part's comb."""

    due_hz: float
    """At the speed given."""
    hz: float
    clarity: float
    """In dB over the noise floor."""
    amplitude: float
    """In dB relative to 1 in the sample's unit."""


class Sketch(NamedTuple):
    """The plain envelope spectrum from 0 to `top_hz`, as the highest line in each band."""

    top_hz: float
    peak_db: float
    steps: str
    """Base64 of a byte a band: how many half decibels it lies under the peak."""

    def points(self) -> tuple[list[float], list[float]]:
        """The middle of each band in Hz, and its amplitude in the sample's unit."""
        steps = b64decode(self.steps)
        hertz = [(band + 0.5) * self.top_hz / len(steps) for band in range(len(steps))]
        return hertz, [10 ** ((self.peak_db - SKETCH_STEP_DB * step) / 20) for step in steps]


class Speed(NamedTuple):
    """The speed that was given, the one that the lines rest on, and whether the shaft shows it."""

    given_rpm: float
    rpm: float
    confirmed: bool

    @property
    def ratio(self) -> float:
        return self.rpm / self.given_rpm

    @property
    def differs(self) -> bool:
        return abs(self.ratio - 1) > ANOTHER_SPEED

    def in_words(self) -> str:
        """
        >>> Speed(6000, 5400.2, True).in_words()
        'The shaft turns at 5400 rpm by the waveform, and not at the 6000 given.'
        """
        if self.confirmed and self.differs:
            said = _("The shaft turns at {rpm} rpm by the waveform, and not at the {given} given.")
        elif self.confirmed:
            said = _("The shaft turns at {rpm} rpm by the waveform.")
        elif self.differs:
            said = _(
                "The lines fit at {rpm} rpm, and not at the {given} given. "
                "The waveform confirms neither, so check the speed."
            )
        else:
            said = _(
                "The speed is taken as the {given} rpm given, which the waveform does not confirm."
            )
        return said.format(rpm=rpm_text(self.rpm), given=rpm_text(self.given_rpm))


def rpm_text(rpm: float) -> str:
    return f"{rpm:.0f}" if rpm >= 100 else f"{rpm:.3g}"


class Evidence(NamedTuple):
    """`lines` has every part, or none where the waveform was unfit."""

    lines: dict[Part, Line]
    spectrum: Sketch | None = None
    obstacle: Obstacle | None = None
    speed: Speed | None = None
    """None also from a sender that does not measure it."""
    fits: tuple[Cause, ...] = ()
    """All that clear lines may come from, where no part got them."""

    def running_hz(self, part: Part) -> float:
        """Where a part's first line is due at the speed that the lines rest on."""
        return self.lines[part].due_hz * (self.speed.ratio if self.speed else 1)

    def scaled(self, factor: float) -> "Evidence":
        """The same for a waveform `factor` times as large, as after a change of unit."""
        gain, sketch = round(20 * math.log10(factor), 1), self.spectrum  # as it is stored
        lines = {
            p: was._replace(amplitude=round(was.amplitude + gain, 1))
            for p, was in self.lines.items()
        }
        return self._replace(
            lines=lines,
            spectrum=sketch and sketch._replace(peak_db=round(sketch.peak_db + gain, 1)),
        )


def _sketch(spectrum: Spectrum, top: float, shaft_hz: float) -> Sketch:
    level = spectrum.level[: round(top / spectrum.step)]
    firsts = np.linspace(0, level.size, min(SKETCH_POINTS, level.size), endpoint=False)
    highest = np.maximum.reduceat(level, np.ceil(firsts).astype(int))
    steps = np.rint((highest.max() - highest) / SKETCH_STEP_DB).clip(0, 255).astype(np.uint8)
    text = b64encode(steps.tobytes()).decode("ascii")
    return Sketch(level.size * spectrum.step * shaft_hz, float(highest.max()), text)


def evidence_of(found: Diagnosis, rpm: float, orders: FaultOrders) -> Evidence:
    if found.plain is None:
        return Evidence({}, None, found.obstacle)
    shaft_hz, due = rpm / 60, orders.lines
    lines = {
        part: Line(
            due[part] * shaft_hz,
            seen.order * shaft_hz,
            seen.clarity(PLAIN_DISCOUNT_DB),
            seen.amplitude,
        )
        for part, seen in found.evidence.items()
    }
    speed = Speed(rpm, found.rpm or rpm, found.rpm_confirmed)
    top = SKETCH_HARMONICS * max(due.values()) * (speed.ratio if speed.differs else 1)
    return Evidence(lines, _sketch(found.plain, top, shaft_hz), found.obstacle, speed, found.fits)
