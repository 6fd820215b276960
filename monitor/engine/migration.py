"""Stored states of earlier releases, brought to the present version."""

import math
from typing import Any

from monitor.engine.doubts import Doubt
from monitor.engine.limits import CEILING, Limits, Summary, creep_limit
from monitor.engine.operation import LASTED, far
from monitor.engine.packing import packed
from monitor.engine.parameters import Parameters
from monitor.engine.records import Event
from monitor.engine.windows import REMOUNTED_FOR

State = dict[str, Any]

_BINS_AN_OCTAVE = 4
"""Of the histogram in which version 2 kept all that a channel had shown."""


def _bin_of(rms: float) -> int:
    return round(_BINS_AN_OCTAVE * math.log2(rms))


def from_version_1(watch: State) -> State:
    """Its baselines and alarms are kept as they are. Its guesses become a record of stops."""
    old, regime = watch["operation"], watch["bearing"]["regimes"][0]
    last_time, healthy = watch["cadence"]["last_time"], regime["level"] or old["former_level"]
    counts = {_bin_of(healthy): watch["bearing"]["age"]} if healthy else {}
    if old["found_below"] and healthy:
        counts[_bin_of(old["found_below"] ** 2 / healthy)] = LASTED
    operation = {
        "counts": counts,
        "expected": old["former_level"] or (0 if healthy else 5 * (old["found_below"] or 0)),
        "began": 0,
        "stopped_since": last_time if old["stopped"] else None,
        # It watched for an idle beginning until it had seen a stop.
        "longest_stop": 0 if old["idle_watch"] else 3_600_000,
    }
    regimes = [regime | {"growth": {"scales": [watch["latest"]]}}, *watch["bearing"]["regimes"][1:]]
    sensor = watch["alarms"]["standing"].get("sensor")
    doubts = {"was_idle" if old["unconfirmed"] else "fault": sensor[3]} if sensor else {}
    return watch | {
        "operation": operation,
        "bearing": watch["bearing"] | {"regimes": regimes},
        "doubts": {
            "standing": doubts,
            "sound_for": watch["sensor_sound_for"],
            "relearnt": (last_time or 0, 0),
        },
        "settling": old["settling"],
    }


def from_version_2(watch: State, parameters: Parameters) -> State:
    """What it knew of listeners, silence and shelving is in the store's own tables."""
    old, bearing = watch["doubts"], watch["bearing"]
    standing = {cause: Doubt(cause, said=said) for cause, said in old["standing"].items()}
    latest, alarms, vouched = next(reversed(standing.values()), None), {}, None
    for kind, alarm in watch["alarms"]["standing"].items():
        padded: list[Any] = [*alarm, None, None]  # version 1 had neither of the last two
        _, _, since, message, level, acknowledged, _, ratio, zone = padded[:9]
        if kind != "no_data":
            alarms[kind] = Event(
                since, kind, True, message, level, ratio=ratio, zone=zone, since=since
            )
        if kind == "sensor" and acknowledged is not None and latest:
            vouched = latest.cause
    relearnt_at, starts_then = old["relearnt"]
    doubts = {
        "standing": standing,
        "vouched": vouched,
        "last_healthy": old.get("last_healthy") or None,
    }
    regimes = [_regime(regime, parameters) for regime in bearing["regimes"]]
    return watch | {
        "operation": _operation(watch, parameters),
        "sensor": watch["sensor"] | {"odd": None},
        "bearing": bearing | {"form": parameters.form, "regimes": regimes},
        "doubts": old | doubts | {"relearnt_at": relearnt_at, "starts_then": starts_then},
        "conditions": {
            "alarms": {"standing": alarms},
            "level": watch.get("level_alarm", {}),
            "zones": watch.get("zones", {}),
            "under_limit_for": watch["under_limit_for"],
            "doubt": latest if "sensor" in alarms else None,
        },
    }


def _operation(watch: State, parameters: Parameters) -> State:
    old: State = watch["operation"]
    healthy = watch["bearing"]["regimes"][0]["level"] or old["expected"]
    counts = {2 ** (int(place) / _BINS_AN_OCTAVE): n for place, n in old["counts"].items()}
    quiet = sorted((rms, n) for rms, n in counts.items() if far(parameters) * rms < healthy)
    thinning = max(1, sum(n for _, n in quiet) / (2 * LASTED))
    return old | {
        "expected": old["expected"] or None,
        "idle": packed(rms for rms, n in quiet for _ in range(round(n / thinning))),
        "spells": {"samples": sum(counts.values())},
        "settling": watch["settling"],
        "bench_says": "stopped" if old.get("told") else None,
    }


def _regime(old: State, parameters: Parameters) -> State:
    """Its limits stay, and neither the ceiling nor the creep limit will come to lie below them."""
    regime = old | {"level": old["level"] or None, "healthy": old.get("healthy") or None}
    regime["summary"] = old["summary"] and Summary(*old["summary"][:6])
    regime["learnt"] = bool(old["limits"]) and not old.get("provisional")
    regime["opening"] = None
    if old["restart"]["lift"]:
        regime["windows"] = old["windows"] | {"lenient_for": REMOUNTED_FOR}
    if regime["learnt"] and parameters.form == "live":
        limits, first = Limits(*old["limits"]), Summary(*old["first"][:6])
        regime["limits"] = limits._replace(floor=Summary(*old["summary"][:6]).floor)
        regime["quietest"] = first.scaled(limits.creep / (creep_limit(first, parameters) or 1))
        ceiling = CEILING * first.above(0, spreads=1)
        regime["opening"] = first.scaled(max(1, limits.rise / (ceiling or 1)))
    return regime
