"""Evidence for the samples of a simulated life, worked out from waveforms as the gateway does it.

A waveform for every minute would take longer than playing the life. So a few are made for each
size of fault, and a sample gets the evidence of one of those, scaled to its RMS.

>>> from simulators.lives import life
>>> evidence = LifeEvidence(life("ablt-1a"), "outer")
>>> evidence.at(1000)["outer"]["clarity"] < 10, evidence.at(7700)["outer"]["clarity"] > 20
(True, True)
"""

from functools import cache
from typing import Any

import numpy as np

from monitor.gateway.strikes import strikes
from monitor.messages.evidence import write_evidence
from monitor.method.diagnosis import diagnose
from monitor.method.evidence import Evidence, evidence_of
from monitor.method.fault_orders import FaultOrders, Part
from simulators.lives import Life

RPM, RUNNING_RPM, RATE = 6000, 5970, 20_000
ORDERS = FaultOrders.from_geometry(19, 7.144, 54, contact_angle=25)  # The papers' 7008AC.
SIZES, SMALLEST, VARIANTS = 20, 17, 4
FAULTY_STAGES = ("degeneration", "failure")


@cache
def _evidence(part: Part, size: int, variant: int) -> Evidence:
    """Of a second with an RMS of 1, of which `size` twentieths are the fault's."""
    random, share = np.random.default_rng([size, variant]), size / SIZES
    waveform = share * strikes(part, ORDERS, RUNNING_RPM, RATE, range(RATE), random)
    tone = np.sqrt(2) * np.sin(2 * np.pi * RUNNING_RPM / 60 * np.arange(RATE) / RATE)
    waveform += np.sqrt(1 - share**2) * (0.6 * tone + 0.8 * random.standard_normal(RATE))
    return evidence_of(diagnose(waveform, RATE, RPM, ORDERS), RPM, ORDERS)


class LifeEvidence:
    """Where a life turns bad, a fault on `part` sets in, and grows with what the RMS gains."""

    def __init__(self, life: Life, part: Part) -> None:
        self._part: Part = part
        self._rms, self._sizes = life.rms, np.zeros(life.rms.size, dtype=int)
        for before, stage in zip(life.stages, life.stages[1:], strict=False):
            if stage.name in FAULTY_STAGES and before.end > before.start:
                sound = np.median(life.rms[before.start : before.end])
                share = np.sqrt((1 - (sound / life.rms[stage.start :]) ** 2).clip(0))
                self._sizes[stage.start :] = (SIZES * share).clip(SMALLEST, SIZES - 1)

    def at(self, index: int) -> dict[str, Any]:
        """The value of the key `evidence` for the sample `life.rms[index]`."""
        found = _evidence(self._part, int(self._sizes[index]), index % VARIANTS)
        return write_evidence(found.scaled(float(self._rms[index])))
