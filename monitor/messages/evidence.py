"""The key `evidence` of a sample: what the gateway saw of each part's lines in the waveform.

    "evidence": {
      "outer": {"due_hz": 836.1, "hz": 833.9, "clarity": 24.5, "amplitude": -3.1},
      "inner": {...}, "ball": {...}, "cage": {...},
      "spectrum": {"top_hz": 3511.0, "peak_db": -4.2, "steps": "Oj1AP..."},
      "speed": {"given_rpm": 6000, "rpm": 5984.2, "confirmed": true}
    }

A waveform that could not be judged gives {"obstacle": "clipped"} or the like. Lines that no part
got add {"obstacle": "close", "fits": ["inner", "shaft"]}. Unknown keys are ignored, so that a later
gateway may add some.
"""

from base64 import b64decode
from typing import Any, get_args

from monitor.errors import InputError
from monitor.messages.incoming import number, shown
from monitor.method.diagnosis import Obstacle
from monitor.method.evidence import Evidence, Line, Sketch, Speed
from monitor.method.fault_orders import PARTS
from monitor.method.search import CAUSE_NAMES, Cause

KEY = "evidence"
MAX_STEPS_LENGTH = 1024

_RATES, _DECIBELS = (0.001, 1e7), (-2000.0, 2000.0)
_FIGURES = {
    "due_hz": (*_RATES, "Where the part's first line is due at the speed given."),
    "hz": (*_RATES, "Where its lines were found."),
    "clarity": (*_DECIBELS, "Their height over the noise floor, in dB."),
    "amplitude": (*_DECIBELS, "Their size, in dB relative to 1 in the sample's unit."),
    "top_hz": (*_RATES, "The spectrum runs from 0 to this, in equal bands."),
    "peak_db": (*_DECIBELS, "Its highest band, in dB relative to 1 in the sample's unit."),
    "given_rpm": (*_RATES, "The shaft's speed in the sender's settings."),
    "rpm": (*_RATES, "The speed at which the lines were looked for, or found to fit."),
}
_SPEED_FIGURES = ("given_rpm", "rpm")
_SKETCH_FIGURES = ("top_hz", "peak_db")


def _written(figures: Line | Sketch | Speed) -> dict[str, object]:
    def short(name: str, value: float) -> float:
        return float(f"{value:.5g}") if name.endswith(("hz", "rpm")) else round(value, 1)

    return {k: short(k, v) if k in _FIGURES else v for k, v in figures._asdict().items()}


def write_evidence(evidence: Evidence) -> dict[str, object]:
    """The value of `KEY`, ready for JSON."""
    fields: dict[str, object] = {part: _written(line) for part, line in evidence.lines.items()}
    if evidence.spectrum:
        fields["spectrum"] = _written(evidence.spectrum)
    if evidence.speed:
        fields["speed"] = _written(evidence.speed)
    if evidence.obstacle:
        fields["obstacle"] = evidence.obstacle
    if evidence.fits:
        fields["fits"] = list(evidence.fits)
    return fields


def _figures(table: object, what: str, names: tuple[str, ...]) -> list[float]:
    if not isinstance(table, dict):
        raise InputError(f"{what} is {shown(table)}; send an object with {', '.join(names)}")
    figures = [number(table.get(name), f"{what}.{name}") for name in names]
    for name, figure in zip(names, figures, strict=True):
        low, high, _ = _FIGURES[name]
        if not low <= figure <= high:
            raise InputError(f"{what}.{name} is {figure:g}; send {low:g} to {high:g}")
    return figures


def _sketch(table: Any) -> Sketch:
    top_hz, peak_db = _figures(table, "spectrum", _SKETCH_FIGURES)
    steps = table.get("steps")
    try:
        if len(steps) <= MAX_STEPS_LENGTH and b64decode(steps, validate=True):
            return Sketch(top_hz, peak_db, steps)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"spectrum.steps is {shown(steps)}; send base64 of at most {MAX_STEPS_LENGTH} characters"
    )


def _speed(table: Any) -> Speed:
    given_rpm, rpm = _figures(table, "speed", _SPEED_FIGURES)
    if not isinstance(confirmed := table.get("confirmed"), bool):
        raise InputError(f"speed.confirmed is {shown(confirmed)}; send true or false")
    return Speed(given_rpm, rpm, confirmed)


def _fits(value: object) -> tuple[Cause, ...]:
    known = list(CAUSE_NAMES)
    if isinstance(value, list) and 2 <= len(value) <= len(known) and all(c in known for c in value):
        return tuple(value)
    raise InputError(f"fits is {shown(value)}; send two or more of {', '.join(known)}")


def _evidence(value: object) -> Evidence:
    if not isinstance(value, dict):
        raise InputError(f"it is {shown(value)}; send an object, as the gateway does")
    obstacle, spectrum = value.get("obstacle"), value.get("spectrum")
    if obstacle not in (None, *get_args(Obstacle)):
        raise InputError(f"obstacle is {shown(obstacle)}; send {', '.join(get_args(Obstacle))}")
    unfit = obstacle and not any(part in value for part in PARTS)
    lines = {p: Line(*_figures(value.get(p), p, Line._fields)) for p in (() if unfit else PARTS)}
    sketch = None if spectrum is None else _sketch(spectrum)
    speed = None if value.get("speed") is None else _speed(value["speed"])
    fits = () if value.get("fits") is None else _fits(value["fits"])
    return Evidence(lines, sketch, obstacle, speed, fits)


def read_evidence(value: object, reasons: list[str]) -> Evidence | None:
    """From the value of `KEY`. Bad evidence adds to `reasons`, and does not cost the sample."""
    try:
        return None if value is None else _evidence(value)
    except InputError as error:
        reasons.append(f"evidence left out: {error}")
        return None


def evidence_schema() -> dict[str, Any]:
    """The JSON Schema of the value of `KEY`."""

    def table(names: tuple[str, ...], **more: object) -> dict[str, Any]:
        figures = {
            name: {"type": "number", "minimum": low, "maximum": high, "description": text}
            for name, (low, high, text) in _FIGURES.items()
            if name in names
        }
        return {"type": "object", "required": [*names, *more], "properties": figures | more}

    steps = {
        "type": "string",
        "maxLength": MAX_STEPS_LENGTH,
        "pattern": "^([A-Za-z0-9+/]{4})*[A-Za-z0-9+/]{2}([A-Za-z0-9+/]{2}|[A-Za-z0-9+/]=|==)$",
        "description": "Base64 of a byte a band: how many half decibels it lies under the peak.",
    }
    confirmed = {"type": "boolean", "description": "Whether the shaft's own lines show `rpm`."}
    fits = {
        "type": "array",
        "items": {"enum": list(CAUSE_NAMES)},
        "minItems": 2,
        "maxItems": len(CAUSE_NAMES),
        "description": "All that clear lines may come from, where no part got them.",
    }
    no_part = {"not": {"anyOf": [{"required": [part]} for part in PARTS]}}
    return {
        "type": ["object", "null"],
        "description": "Each part's lines in the envelope spectrum, from which one may be named.",
        "properties": {part: table(Line._fields) for part in PARTS}
        | {"spectrum": table(_SKETCH_FIGURES, steps=steps)}
        | {"speed": table(_SPEED_FIGURES, confirmed=confirmed)}
        | {"obstacle": {"enum": list(get_args(Obstacle)), "description": "Why it cannot tell."}}
        | {"fits": fits},
        "anyOf": [{"required": list(PARTS)}, {"required": ["obstacle"], **no_part}],
    }
