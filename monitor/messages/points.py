"""InfluxDB line protocol, with times in milliseconds.

Written here because influxdb-client's `Point` chooses a field's type by the value that it happens
to get, and is slow for a path that every sample takes.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from monitor.engine.records import Reading
from monitor.method.evidence import Evidence

_KEY = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_TEXT = str.maketrans({'"': r"\"", "\\": "\\\\", "\n": " ", "\r": " "})
_INTEGERS = frozenset({"level", "previous", "number", "samples", "segment", "started"})


def tag_set(**tags: str) -> str:
    """Names come checked by the payload reader: no backslash and no control character."""
    return "".join(f",{key}={value.translate(_KEY)}" for key, value in tags.items())


def _field(key: str, value: Any) -> str:
    if isinstance(value, str):
        return f'{key}="{value.translate(_TEXT)}"'
    if isinstance(value, bool):
        return f"{key}={str(value).lower()}"
    return f"{key}={value}i" if key in _INTEGERS else f"{key}={float(value)!r}"


def point(measurement: str, tags: str, fields: Mapping[str, object], time: int) -> str:
    """One line. A field that is None or not finite is left out."""
    known = (
        _field(key, value)
        for key, value in fields.items()
        if value is not None and (not isinstance(value, float) or math.isfinite(value))
    )
    return f"{measurement}{tags} {','.join(known)} {time}"


@lru_cache(maxsize=4096)
def _verdict(figures: tuple[Any, ...]) -> str:
    """The fields that stay the same from one sample to the next, each after a comma."""
    named = zip(Reading._fields[2:9], figures, strict=True)
    return "".join(f",{_field(key, value)}" for key, value in named if value is not None)


def sample_points(
    tags: str, reading: Reading, rpm: float | None, features: Mapping[str, float] | None
) -> list[str]:
    """The point of one sample, and that of its features."""
    time, rms, *_, ratio = reading
    fields = f"rms={float(rms)!r}{_verdict(reading[2:9])}"
    if rpm is not None:
        fields += f",rpm={float(rpm)!r}"
    if ratio is not None:
        fields += f",ratio={ratio:.3f}"
    lines = [f"bearing_condition{tags} {fields} {time}"]
    if features:
        named = (f"{key.translate(_KEY)}={float(value)!r}" for key, value in features.items())
        lines.append(f"bearing_features{tags} {','.join(named)} {time}")
    return lines


def evidence_point(tags: str, time: int, evidence: Evidence) -> str:
    fields: dict[str, object] = {"obstacle": evidence.obstacle}
    for part, line in evidence.lines.items():
        fields |= {part: line.clarity, f"{part}_amplitude": line.amplitude}
    return point("bearing_evidence", tags, fields, time)


def record_points(kind: str, tags: str, body: Mapping[str, Any], time: int) -> list[str]:
    """The points of an alarm, a segment, a stage comparison or a forecast. Others have none."""
    if kind == "forecast":
        return [
            point(
                "bearing_forecast",
                f"{tags},step={number}",
                _without(step, "time") | {"threshold": body["threshold"]},
                step["time"],
            )
            for number, step in enumerate(body["steps"], 1)
        ]
    if kind == "alarm":
        tags += tag_set(kind=body["kind"])
    elif kind not in ("segment", "stages"):
        return []
    return [point(f"bearing_{kind}", tags, _without(body, "time", "start", "kind"), time)]


def _without(body: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in body.items() if key not in keys}
