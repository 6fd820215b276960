"""A bearing's latest envelope spectrum beside a healthy one, and what its lines say."""

from typing import Any

from monitor.engine.channel import Channel
from monitor.engine.parts import RISE_DB, Parts
from monitor.engine.wording import about_the_part
from monitor.language import N_, _, listed
from monitor.method.diagnosis import Obstacle
from monitor.method.evidence import Evidence
from monitor.method.fault_orders import PART_NAMES
from monitor.method.search import CAUSE_NAMES
from monitor.report.envelope_plots import spectrum_plot
from monitor.report.traces import curve

_SIDES = ("healthy", "latest")
_OBSTACLES: dict[Obstacle, str] = {
    "short": N_("The latest waveform was hard to judge: it is too short."),
    "slow": N_("The latest waveform was hard to judge: it is sampled too slowly."),
    "flat": N_("The latest waveform was hard to judge: it is flat."),
    "clipped": N_("The latest waveform was hard to judge: it is clipped."),
    "close": N_(
        "The latest waveform was hard to judge: "
        "its lines fit more than one part, or the shaft or the mains."
    ),
}


def _words(engine: Channel, parts: Parts, latest: Evidence) -> str:
    said = [about_the_part(engine.verdict, parts.no_bearing_line) or _("No part has been named.")]
    if latest.obstacle and latest.fits:
        causes = listed(_(CAUSE_NAMES[cause]) for cause in latest.fits)
        said.append(
            _("The latest waveform's lines fit several causes alike: {causes}.", causes=causes)
        )
    elif latest.obstacle:
        said.append(_(_OBSTACLES[latest.obstacle]))
    if latest.speed:
        said.append(latest.speed.in_words())
    if rises := parts.rises():
        each = listed(f"{_(PART_NAMES[part])} {rise:+z.0f} dB" for part, rise in rises.items())
        said.append(_("Each part's lines against their healthy size: {rises}.", rises=each))
        rise = f"{RISE_DB:.0f}"
        said.append(_("A part is named once its lines are clear and stay {rise} dB up.", rise=rise))
    return " ".join(said)


def spectra(engine: Channel, unit: str | None) -> dict[str, Any]:
    """The figures `healthy` and `latest`, on one scale, and the sentences `envelope`."""
    shown: dict[str, Any] = dict.fromkeys((*_SIDES, "envelope"))
    if not (parts := engine.parts) or not (latest := parts.latest):
        return shown
    shown["envelope"] = _words(engine, parts, latest)
    sketches = zip(_SIDES, (parts.healthy_spectrum, latest.spectrum), strict=True)
    curves = {
        side: curve(_("envelope spectrum"), *sketch.points(), width=1.2)
        for side, sketch in sketches
        if sketch
    }
    if not curves:
        return shown
    # Slip moves the lines, so a named part is marked where it was found.
    hertz = {part: line.due_hz for part, line in parts.usual.items()}
    for part, line in latest.lines.items():
        hertz[part] = line.hz if part == parts.shown else latest.running_hz(part)
    both = spectrum_plot([*curves.values()], hertz, (unit or _("amplitude")).replace("/s2", "/s²"))
    layout = both["layout"] | {"height": 270}
    for axis in ("xaxis", "yaxis"):
        layout[axis]["fixedrange"] = True
    for side, own in curves.items():
        data = [*both["data"][: len(hertz)], own | {"showlegend": False}]
        shown[side] = {"data": data, "layout": layout}
    return shown
