"""A waveform, and envelope spectra with the lines of each part marked."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.language import _
from monitor.method.density import Floats
from monitor.method.fault_orders import PART_NAMES, Part
from monitor.report.traces import Trace, curve, plot

PART_COLOURS: dict[Part, str] = {
    "outer": "--S4",
    "inner": "--second",
    "ball": "--third",
    "cage": "--fourth",
}
_MARKED = 4
_MOST_POINTS = 4000
_TURNS_SHOWN = 10


def short(values: Floats) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def waveform_plot(samples: Floats, rate: float, rpm: float, unit: str | None) -> dict[str, Any]:
    """The first few turns, in which single strikes can be seen."""
    shown = samples[: round(_TURNS_SHOWN * 60 / rpm * rate)]
    # Drawn by each stretch's lowest and highest sample, which keeps the strikes.
    firsts = np.arange(0, shown.size, -(-shown.size // _MOST_POINTS))
    extremes = np.column_stack([f.reduceat(shown, firsts) for f in (np.minimum, np.maximum)])
    line = curve(_("waveform"), short(firsts.repeat(2) / rate), short(extremes.ravel()), width=0.6)
    figure = plot([line], _("seconds"), unit or _("acceleration"))
    figure["layout"] |= {"showlegend": False, "height": 240}
    return figure


def spectrum_plot(spectra: list[Trace], hertz: Mapping[Part, float], label: str) -> dict[str, Any]:
    """`hertz` has each part's first line. The marks are traces, so that the legend hides them."""
    top = 1.08 * max(max(trace["y"]) for trace in spectra)
    widest = max(trace["x"][-1] for trace in spectra)
    marks = []
    for part, first in hertz.items():
        places = [n * first for n in range(1, _MARKED + 1) if n * first <= widest]
        mark = curve(_(PART_NAMES[part]), [], [], PART_COLOURS[part], width=1, dash="dot")
        mark["x"] = [x for place in places for x in (place, place, None)]
        mark["y"] = [0, top, None] * len(places)
        marks.append(mark)
    return plot([*marks, *spectra], "Hz", label, range=[0, top])
