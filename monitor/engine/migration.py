"""Stored states of earlier releases, brought to the present version."""

from typing import Any

from monitor.engine.operation import LASTED, bin_of
from monitor.engine.records import Event

State = dict[str, Any]


def from_version_1(watch: State) -> State:
    """Its baselines and alarms are kept as they are. Its guesses become a record of stops."""
    old, regime = watch["operation"], watch["bearing"]["regimes"][0]
    last_time, healthy = watch["cadence"]["last_time"], regime["level"] or old["former_level"]
    counts = {bin_of(healthy): watch["bearing"]["age"]} if healthy else {}
    if old["found_below"] and healthy:
        counts[bin_of(old["found_below"] ** 2 / healthy)] = LASTED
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


def from_version_2(watch: State) -> State:
    """What it knew of listeners, silence and shelving is in the store's own tables."""
    standing, doubts = {}, watch["doubts"]
    for kind, alarm in watch["alarms"]["standing"].items():
        # Version 1 had neither of the last two.
        padded: list[Any] = [*alarm, None, None]
        _, _, since, message, level, acknowledged, _, ratio, zone = padded[:9]
        if kind != "no_data":
            standing[kind] = Event(
                since, kind, True, message, level, ratio=ratio, zone=zone, since=since
            )
        if kind == "sensor" and acknowledged is not None:
            doubts = doubts | {"vouched": next(reversed(doubts["standing"]), None)}
    return watch | {"alarms": {"standing": standing}, "doubts": doubts}
