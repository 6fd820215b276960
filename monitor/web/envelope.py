"""A bearing's latest envelope spectrum beside a healthy one, and what its lines say."""

from typing import Any

from monitor.engine.channel import Channel
from monitor.engine.parts import RISE_DB, Parts
from monitor.engine.wording import about_the_part
from monitor.method.diagnosis import Obstacle
from monitor.method.evidence import Evidence
from monitor.method.fault_orders import PART_NAMES
from monitor.method.search import fit_alike
from monitor.report.envelope_plots import spectrum_plot
from monitor.report.traces import curve

_SIDES = ("healthy", "latest")
_OBSTACLES: dict[Obstacle, str] = {
    "short": "it is too short",
    "slow": "it is sampled too slowly",
    "flat": "it is flat",
    "clipped": "it is clipped",
    "close": "its lines fit more than one part, or the shaft or the mains",
}


def _words(engine: Channel, parts: Parts, latest: Evidence) -> str:
    said = [about_the_part(engine.verdict, parts.no_bearing_line) or "No part has been named."]
    if latest.obstacle:
        why = f"its lines {fit_alike(latest.fits)}" if latest.fits else _OBSTACLES[latest.obstacle]
        said.append(f"The latest waveform was hard to judge: {why}.")
    if latest.speed:
        said.append(latest.speed.in_words())
    if rises := parts.rises():
        each = ", ".join(f"{PART_NAMES[part]} {rise:+z.0f} dB" for part, rise in rises.items())
        said.append(f"Each part's lines against their healthy size: {each}.")
        said.append(f"A part is named once its lines are clear and stay {RISE_DB:.0f} dB up.")
    return " ".join(said)


def spectra(engine: Channel, unit: str | None) -> dict[str, Any]:
    """The figures `healthy` and `latest`, on one scale, and the sentences `envelope`."""
    shown: dict[str, Any] = dict.fromkeys((*_SIDES, "envelope"))
    if not (parts := engine.parts) or not (latest := parts.latest):
        return shown
    shown["envelope"] = _words(engine, parts, latest)
    sketches = zip(_SIDES, (parts.healthy_spectrum, latest.spectrum), strict=True)
    curves = [curve(side, *sketch.points(), width=1.2) for side, sketch in sketches if sketch]
    if not curves:
        return shown
    # Slip moves the lines, so a named part is marked where it was found.
    hertz = {part: line.due_hz for part, line in parts.usual.items()}
    for part, line in latest.lines.items():
        hertz[part] = line.hz if part == parts.shown else latest.running_hz(part)
    both = spectrum_plot(curves, hertz, (unit or "amplitude").replace("/s2", "/s²"))
    layout = both["layout"] | {"height": 270}
    for axis in ("xaxis", "yaxis"):
        layout[axis]["fixedrange"] = True
    for own in curves:
        data = [*both["data"][: len(hertz)], own | {"showlegend": False}]
        shown[own["name"]] = {"data": data, "layout": layout}
    return shown
