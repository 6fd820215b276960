"""The vibration of a flaw on one part of a bearing, made up for trials."""

import numpy as np

from monitor.method.density import Floats
from monitor.method.fault_orders import FaultOrders, Part

RINGING = 0.27
"""The housing's resonance, as a share of the sampling rate."""
DECAY_SAMPLES = 4
JITTER = 0.005
SLIP = 0.004


def strikes(
    part: Part,
    orders: FaultOrders,
    rpm: float,
    rate: float,
    samples: range,
    random: np.random.Generator,
) -> Floats:
    """These samples of an endless train of ringing strikes, whose RMS is about 1."""
    turn = 60 * rate / rpm
    period = turn / (orders.lines[part] * (1 + (SLIP if part == "inner" else -SLIP)))
    ring = np.arange(-1, 8 * DECAY_SAMPLES)
    counts = np.arange((samples.start - ring.size) // period, samples.stop // period + 1)
    times = (counts + JITTER * random.standard_normal(counts.size)) * period
    force = 1 + 0.15 * random.standard_normal(counts.size)
    # A flaw that goes round strikes hardest where the load is.
    if rounds := {"inner": 1.0, "ball": orders.ftf * (1 - SLIP)}.get(part):
        force *= (1 + 0.8 * np.cos(2 * np.pi * rounds * times / turn)) / 1.15
    places = np.ceil(times)[:, None] + ring
    age = (places - times[:, None]).clip(0)
    ringing = force[:, None] * np.exp(-age / DECAY_SAMPLES) * np.sin(2 * np.pi * RINGING * age)
    inside = (places >= samples.start) & (places < samples.stop)
    train = np.bincount((places[inside] - samples.start).astype(int), ringing[inside], len(samples))
    return np.asarray(train * np.sqrt(4 * period / DECAY_SAMPLES))
