"""When S4 comes on simulated lives and, with BEARING_DATA set, on ABLT-1A stand-ins and field logs.

Run as `python -m benchmarks.alarm_lives`.
"""

import os
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from monitor.engine.channel import Channel
from monitor.engine.parameters import PROFILES, Parameters
from monitor.engine.records import Event, Sample
from simulators.lives import DAY, life

SEEDS = 100


def events_of(parameters: Parameters, rms: ArrayLike, minutes: ArrayLike | None) -> list[Event]:
    """Without `minutes`, the samples are those of minute 1, 2 and so on."""
    values = np.asarray(rms)
    times = np.arange(1, values.size + 1) if minutes is None else np.asarray(minutes)
    samples = map(Sample, (times * 60_000).astype(int).tolist(), values.tolist())
    steps = map(Channel(parameters).feed, samples)
    return [event for step in steps for event in step.events]


def s4_minutes(events: list[Event]) -> list[int]:
    return [e.time // 60_000 for e in events if e.kind == "level" and e.level == 4 != e.previous]


def report_ablt(name: str, lives: list[list[Event]]) -> None:
    firsts = [minute for events in lives for minute in s4_minutes(events)[:1]]
    counts = [len(events) for events in lives]
    print(
        f"{name}: {len(firsts)} of {len(lives)} reach S4, in minutes {min(firsts)}-{max(firsts)};"
        f" events a life: median {np.median(counts):g}, most {max(counts)}"
    )


def main() -> None:
    general, ablt = PROFILES["general"], PROFILES["ablt-1a"]
    report_ablt("ABLT-1A", [events_of(ablt, life("ablt-1a", s).rms, None) for s in range(SEEDS)])
    year = life("healthy", minutes=365 * DAY).rms
    print(f"healthy year: {len(events_of(general, year, None))} events")
    rising = year[: 90 * DAY] * 1.01 ** (np.arange(90 * DAY) / DAY)
    days = [round(minute / DAY, 1) for minute in s4_minutes(events_of(general, rising, None))]
    print(f"1% a day: S4 on days {days}")
    if not os.environ.get("BEARING_DATA"):
        return

    def from_file(parameters: Parameters, path: Path) -> list[Event]:
        minutes, rms = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        return events_of(parameters, rms, minutes)

    data = Path(os.environ["BEARING_DATA"])
    report_ablt("stand-ins", [from_file(ablt, path) for path in (data / "ablt").glob("*.csv")])
    for path in sorted((data / "field").glob("*_x.csv")):
        episodes = s4_minutes(from_file(general.model_copy(update={"stopped_below": 12}), path))
        most = max(Counter(minute // (30 * DAY) for minute in episodes).values(), default=0)
        print(f"{path.stem}: {len(episodes)} S4 episodes, at most {most} in a month")


if __name__ == "__main__":
    main()
