"""Seeded trends of one sensor or two, among columns that have nothing to do with the vibration."""

import random
from datetime import datetime, timedelta
from typing import NamedTuple

START = datetime.fromisoformat("2026-03-01T00:00Z")
RMS_HEADINGS = ["rms", "RMS (g)", "A_eff", "vibration (mm/s)", "有效值"]
WHO = ["crew", "operator", "taken by", "Prüfer", "班组", "shift", "initials", "col 7"]
PEOPLE = [("red", "blue", "green"), ("Li", "Wang", "Zhao"), ("A", "B", "C"), ("JS", "MK", "TB")]
SENSOR_HEADINGS = [*WHO, "sensor", "status", "comment", "unit", "Quelle", "entity_id", "gateway"]
SENSORS = [("fan", "pump"), ("S1", "S2"), ("A", "B"), ("north", "south"), (3, 8), (1.1, 1.2)]
SENSORS += [("风机", "泵"), ("red", "green"), ("", "b"), ("on", "off")]
ORDERS = ["in turn", "at random", "same times", "one after the other", "in spells", "seldom"]


class Export(NamedTuple):
    text: str
    series: list[list[float]]
    """Each sensor's values. The first may fail."""
    kind: str


def history(rng, count, fails, level=2.0):
    scatter = rng.choice([0.01, 0.03, 0.03, 0.08])
    onset = count - max(3, count // rng.choice([4, 6, 10])) if fails else count
    sudden = rng.random() < 0.5
    rises = (
        1 if n < onset else 3.5 if sudden else 2 + 2 * (n - onset + 1) / (count - onset)
        for n in range(count)
    )
    return [round(level * rise * rng.lognormvariate(0, scatter), 2) for rise in rises]


def _rota(rng, names, values):
    """In turn, at random or in spells, and perhaps with a newcomer just as the RMS rises."""
    spell, newcomer = rng.choice([0, 0, 1, 3, 8]), rng.random() < 0.4
    return [
        names[2]
        if newcomer and value > 3.5
        else names[n // spell % 2 if spell else rng.randrange(2)]
        for n, value in enumerate(values)
    ]


def _remarks(rng, values):
    usual, loud = rng.choice(["", "no issues"]), rng.choice(["slight noise", "outer race", ""])
    rare = ["greased", "belt changed", "hard to reach"]
    return [loud if v > 3.5 else rng.choice(rare) if rng.random() < 0.1 else usual for v in values]


def _status(rng, values):
    low, high = rng.choice([("OK", "ALARM"), ("normal", "check it"), ("laag", "hoog"), (0, 1)])
    limit = rng.choice([2, 3.5])
    return [high if value > limit else low for value in values]


def _coarse(rng, values):
    return rng.choice(
        [
            [rng.choice([1.503, 1.504]) + 0.002 * (value > 3.5) for value in values],
            [round(value) for value in values],
            [n % 3 for n in range(len(values))],
            [rng.choice([50, 75, 100]) for _ in values],
        ]
    )


INCIDENTAL = {
    "who": (WHO, lambda rng, values: _rota(rng, rng.choice(PEOPLE), values)),
    "gateway": (
        ["gateway", "via", "source", "receiver"],
        lambda rng, values: _rota(rng, ("gw-north", "gw-south", "gw-new"), values),
    ),
    "remark": (["remarks", "note", "Bemerkung", "finding"], _remarks),
    "status": (["status", "condition", "flag", "Zustand"], _status),
    "temperature": (
        ["temperature (°C)", "oil temp", "温度", "T [°C]"],
        lambda rng, values: [round(rng.gauss(43 + v, 0.5), len(values) % 2) for v in values],
    ),
    "coarse": (["probe_kurtosis", "load step", "battery", "q"], _coarse),
}


def _text(rng, ticks, values, fewest, **own):
    step = timedelta(minutes=rng.choice([1, 60, 10_080]))
    columns = {rng.choice(RMS_HEADINGS): values}
    for kind in rng.sample(list(INCIDENTAL), rng.randint(fewest, 3)):
        headings, make = INCIDENTAL[kind]
        columns[rng.choice(headings)] = make(rng, values)
    columns |= own
    columns["time"] = [f"{START + tick * step:%Y-%m-%dT%H:%MZ}" for tick in ticks]
    names = rng.sample(list(columns), len(columns))
    rows = zip(*(columns[name] for name in names), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in [names, *rows])


def one_sensor(seed):
    rng = random.Random(seed)
    values = history(rng, rng.choice([15, 30, 80, 200]), fails=rng.random() < 0.7)
    return Export(_text(rng, range(len(values)), values, 1), [values], "one sensor")


def two_sensors(seed):
    rng = random.Random(seed)
    count, order = rng.choice([30, 80, 150]), rng.choice(ORDERS)
    other = count * (8 if order == "seldom" else 1)
    level = rng.choice([0.5, 2, 2.2, 6, 9])
    series = [history(rng, count, rng.random() < 0.8), history(rng, other, False, level)]
    turns = [n // (10 if order == "in spells" else 1) % 2 for n in range(2 * count)]
    turns += [1] * (other - count)
    if order in ("at random", "seldom"):
        rng.shuffle(turns)
    elif order == "one after the other":
        turns.sort(reverse=rng.random() < 0.5)
    sources, names = list(map(iter, series)), rng.choice(SENSORS)
    values = [next(sources[turn]) for turn in turns]
    ticks = [n // 2 if order == "same times" else n for n in range(len(turns))]
    own = {rng.choice(SENSOR_HEADINGS): [names[turn] for turn in turns]}
    return Export(_text(rng, ticks, values, 0, **own), series, f"two sensors, {order}")
