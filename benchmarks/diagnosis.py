"""How often `diagnose` names the right part, a wrong one, or accuses a sound bearing, by rig.

It reads diagnosis/ and diagnosis_gears/ under BEARING_DATA. With --constants it also moves each
constant of the method by a fifth either way, to show which of them the scores hang on.
"""

import csv
import os
import sys
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from scipy.io import wavfile

from monitor.method import FaultOrders, diagnose

MODULES = [module for name, module in sys.modules.items() if name.startswith("monitor.method.")]
CONSTANTS = [
    *("CLEAR_DB", "PRESENT_DB", "STRETCH_TURNS", "WHITENING_BANDS", "TONE", "FLOOR_ORDERS"),
    *("SLIP", "PLAY", "CAGE_LINES_DB", "FAR_SUPPORT_DB"),
    *("NOISE_DB", "LEAST_DB", "LEAD_DB", "HALF_WEIGHT_AT"),
]


def recordings(folder):
    """Each labelled record's row, rate and samples."""
    with (folder / "records.csv").open(encoding="utf-8") as file:
        labelled = [record for record in csv.DictReader(file) if record["truth"]]
    return [(record, *wavfile.read(folder / record["file"])) for record in labelled]


def near_harmonics():
    """Bearings whose outer or inner race is due within 2% of a multiple of the shaft's speed."""
    bearings = []
    for elements in range(6, 21):
        for percent in range(10, min(34, 300 // elements)):
            orders = FaultOrders.from_geometry(elements, percent, 100)
            if any(abs(o / round(o) - 1) < 0.02 for o in (orders.bpfo, orders.bpfi)):
                bearings.append(orders)
    return bearings


def accused_beside_gears(folder, bearings):
    """How many of the gearbox's records are accused, were its bearings each of these."""
    records = recordings(folder)
    return [
        sum(bool(diagnose(x, rate, float(row["rpm"]), orders).part) for row, rate, x in records)
        for orders in bearings
    ]


def tally(folder, speed=1.0, length=1.0):
    """By rig, and for "all": how many records had each outcome, from that share of their length."""
    rigs = defaultdict(Counter)
    for record, rate, samples in recordings(folder):
        orders = FaultOrders(*(float(record[name]) for name in ("bpfo", "bpfi", "bsf", "ftf")))
        found = diagnose(
            samples[: round(length * len(samples))], rate, speed * float(record["rpm"]), orders
        )
        part = found.part
        if record["truth"] in ("healthy", "other"):
            outcomes = ["sound", "accused"] if part else ["sound"]
        elif part:
            outcomes = ["faulty", "right" if part == record["truth"] else "wrong"]
        else:
            outcomes = ["faulty"]
        rigs[record["rig"]].update(outcomes, confirmed=found.rpm_confirmed)
    return dict(sorted(rigs.items())) | {"all": sum(rigs.values(), Counter())}


def show(name, counts):
    cells = (counts[key] for key in ("faulty", "right", "wrong", "sound", "accused", "confirmed"))
    print(f"{name:24}" + "".join(f"{cell:8}" for cell in cells), flush=True)


def main():
    if not os.environ.get("BEARING_DATA"):
        sys.exit("needs the public data sets: set BEARING_DATA to their folder")
    folder = Path(os.environ["BEARING_DATA"]) / "diagnosis"
    print(f"{'':24}  faulty   right   wrong   sound accused confirmed")
    for rig, counts in tally(folder).items():
        show(rig, counts)
    for speed in (1.05, 0.95, 1.1, 0.9, 1.25, 0.8):
        show(f"speed x {speed}", tally(folder, speed)["all"])
    for speed in (1.0, 1.1, 0.9):
        show(f"half length, x {speed}", tally(folder, speed, length=0.5)["all"])
    gears = folder.with_name("diagnosis_gears")
    show("gearbox", tally(gears)["all"])
    accused = accused_beside_gears(gears, near_harmonics())
    print(f"gearbox, under {len(accused)} other geometries: at most {max(accused)} accused")
    for name in CONSTANTS if "--constants" in sys.argv else ():
        for factor in (0.8, 1.2):
            with ExitStack() as patches:
                for module in MODULES:
                    if usual := getattr(module, name, None):
                        moved = type(usual)(usual * factor)
                        patches.enter_context(mock.patch.object(module, name, moved))
                show(f"{name} x {factor}", tally(folder)["all"])


if __name__ == "__main__":
    main()
