"""A card with a bearing on every input, healthy or growing a fault, for trials without hardware."""

import math
import time

import numpy as np

from monitor.gateway.minutes import CODES, Block
from monitor.gateway.strikes import strikes
from monitor.method.density import Floats
from monitor.settings.gateway import GatewaySettings

USUAL_RPM = 6000.0
MOTOR_SLIP = 0.005
"""A shaft runs a little under its set speed."""
SHAFT_RMS, NOISE_RMS = 2.1, 2.8  # In m/s²; together 3.5, as on a healthy ABLT-1A.
OFFSET_VOLTS = 0.05
FAULT_RMS_A_MINUTE, WORST_FAULT_RMS = 0.2, 20.0
LEAK = 0.15
"""The share of a fault that the other sensors hear."""


class SimulatedCard:
    """Shaft tone, noise and an offset through a 12-bit converter, which rounds and clips.

    It starts `history` minutes ago and runs flat out until it has caught up with the clock.
    """

    def __init__(self, settings: GatewaySettings) -> None:
        self._time = float(math.floor(time.time()))
        if settings.history:
            self._time = 60 * (self._time // 60 - settings.history)
        self._settings, self._began = settings, self._time
        self._noise = np.random.default_rng(int(self._time))
        wired = {channel.input: channel for channel in settings.channels.values()}
        channels = [wired.get(number) for number in settings.scan]
        rpms = [[(c and c.rpm) or USUAL_RPM] for c in channels]
        self._shaft_hz = np.array(rpms) * (1 - MOTOR_SLIP) / 60
        self._gains = np.array([[c.volts_per_ms2 if c else 0.0] for c in channels])
        self._steps = np.array([[2 * (c.range if c else 10.0) / CODES] for c in channels])

    def open(self) -> None:
        pass

    def read(self) -> Block:
        start = self._time
        time.sleep(min(max(start + 1 - time.time(), 0), 1))
        self._time += 1
        second, rate = round(start - self._began), self._settings.rate
        turns = self._shaft_hz * (second + np.arange(rate) / rate)
        vibration = SHAFT_RMS * math.sqrt(2) * np.sin(2 * np.pi * turns)
        vibration += NOISE_RMS * self._noise.standard_normal(vibration.shape)
        self._add_faults(vibration, second)
        volts = vibration * self._gains + OFFSET_VOLTS
        codes = np.rint(volts / self._steps).clip(-CODES // 2, CODES // 2 - 1)
        return Block(start, self._time, codes * self._steps)

    def _add_faults(self, vibration: Floats, second: int) -> None:
        settings, rate = self._settings, self._settings.rate
        rms = min(FAULT_RMS_A_MINUTE * (second / 60 - settings.fault_after), WORST_FAULT_RMS)
        samples = range(second * rate, (second + 1) * rate)
        for channel in settings.channels.values():
            if rms > 0 and channel.fault and channel.rpm and (orders := channel.fault_orders):
                rpm = channel.rpm * (1 - MOTOR_SLIP)
                fault = strikes(channel.fault, orders, rpm, rate, samples, self._noise)
                shares = [1 if number == channel.input else LEAK for number in settings.scan]
                vibration += rms * np.outer(shares, fault)

    def close(self) -> None:
        pass

    def now(self) -> float:
        return self._time
