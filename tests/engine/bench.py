"""A channel on a bench that sends one sample a minute, for tests written as timelines."""

import numpy as np

from monitor.engine.channel import Channel
from monitor.engine.parameters import PROFILES, Parameters
from monitor.engine.records import Sample

MINUTE = 60_000


def settings(profile="general", **changes):
    return Parameters(**PROFILES[profile].model_dump() | changes)


class Bench:
    def __init__(self, profile="general", **changes):
        self.channel = Channel(settings(profile, **changes))
        self.random = np.random.default_rng(0)
        self.now = 0
        self.steps = []
        self.events = []

    def play(self, values, **fields):
        """Feed these values, and return their readings."""
        steps = []
        for rms in np.asarray(values, dtype=float).tolist():
            self.now += MINUTE
            steps.append(self.channel.feed(Sample(self.now, rms, **fields)))
        self.steps += steps
        self.events += [event for step in steps for event in step.events]
        return [step.reading for step in steps]

    def run(self, minutes, rms, noise=0.02, **fields):
        """`rms` is one level, or one for each minute."""
        return self.play(rms * np.exp(self.random.normal(0, noise, minutes)), **fields)

    def told(self):
        """The events since the last call, as (kind, level or active)."""
        events, self.events = self.events, []
        return [(e.kind, e.level if e.kind == "level" else e.active) for e in events]

    @property
    def standing(self):
        return {alarm.kind: alarm for alarm in self.channel.overview().alarms}

    @property
    def baselines(self):
        return [step.baseline for step in self.steps if step.baseline]


def levels(readings):
    return [reading.level for reading in readings]


def worst(readings):
    return max(reading.level or 0 for reading in readings)


def statuses(readings):
    return [reading.status for reading in readings]
