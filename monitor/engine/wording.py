"""What the engine says to the people who look after the machine."""

import math
from collections.abc import Mapping

from monitor.engine.parts import Verdict
from monitor.engine.records import Reading, Zone
from monitor.engine.sensor import Fault
from monitor.engine.urgency import DOUBLED, level_urgency
from monitor.method.fault_orders import PART_NAMES
from monitor.times import duration

_VERDICTS = {
    1: "S1: back to normal",
    2: "S2: near normal",
    3: "S3: getting worse",
    4: "S4: the bearing has left its healthy state",
}

REBASELINED = "Cleared: a new baseline is being learnt."
ACCEPTED = "Cleared: the present vibration has been accepted as normal."
PINNED = "Cleared: vibration is within the range of the pinned baseline."
WAS_IDLE = "Cleared: the baseline was the level of the idle machine."
MAYBE_RUN_IN = (
    "If the bearing is new, this may be its run-in: set method.run_in, or on that tester"
    ' profile = "ablt-1a".'
)
TRY_PLANT = 'For a machine that stops, starts or changes load, profile = "plant" fits better.'
WAITING_FOR_START = (
    "Learning begins when the machine starts. If it is running now, rebaseline once more."
)
NO_BEARING_LINE = (
    "The waveform shows no bearing's fault lines, so load, balance or mounting may be the cause."
    " That is a hint, and no all-clear."
)
NOT_A_VELOCITY = "method.iso_20816 is set, but this channel is not a velocity, so it has no zone."
ZONE_REMOVED = "Cleared: the zones no longer apply."
NO_TEST = "The bench is running between two tests, and is not graded: start a test, or rebaseline."
TEST_STARTED, TEST_FINISHED = "Cleared: a test has started.", "Cleared: the test has finished."
DOUBT_ENDED = {
    "fault": "Cleared: the readings are plausible again.",
    "quiet": "Cleared: the channel no longer counts as stopped.",
    "clipped": "Cleared: the input no longer clips.",
    "deaf": "Cleared: the sensor hears the bench again.",
    "unwatched": "Cleared: the bench no longer runs unwatched.",
    "ungraded": "Cleared: the bearing is being graded.",
    "was_idle": "Cleared: the louder level is taken as the running machine's.",
    "louder": "Cleared: the new baseline is no longer in doubt.",
}
LIMIT_REMOVED = "Cleared: the limit has been removed from the settings."
FOUND_LATER = "This was found when earlier samples were graded."
NO_ALARM_AFTER_ALL = "Cleared: with the earlier samples graded, this alarm does not stand."
ENDED = "Cleared: this alarm no longer stands."
STILL_STANDS = "This is the alarm that stands now."
NONE_EXPECTED = "Cleared: no data is expected of this channel for now."
DATA_AGAIN = "Data is arriving again."
NOT_LEARNING_A_FAULT = "This speed is new, and is not learnt while the bearing is at S4."


def amount(rms: float, unit: str | None) -> str:
    text = f"{rms:.0f}" if 1000 <= rms < 1e9 else f"{rms:.3g}"
    return f"{text} {unit}" if unit else text


def _against(rms: float, healthy: float, unit: str | None) -> str:
    usual = f"its healthy {amount(healthy, unit)}"
    if not 0 < rms / 1e6 < healthy:
        return f"{amount(rms, unit)}, against {usual}"
    ratio = rms / healthy
    if abs(ratio - 1) < 0.02:
        return f"{amount(rms, unit)}, about its healthy RMS"
    if ratio >= DOUBLED:
        return f"{amount(rms, unit)}, {ratio:.1f} times {usual}"
    return f"{amount(rms, unit)}, {abs(ratio - 1):.0%} {'above' if ratio >= 1 else 'below'} {usual}"


def advice(level: int, ratio: float | None, doubling_hours: float | None) -> str:
    """What to do, by how bad it is and how fast it grows."""
    if level < 3:
        return "No action is needed."
    urgency = level_urgency(level, ratio, doubling_hours)
    if level == 3:
        when = "now" if urgency == "check" else "at the next round"
        return f"Check lubrication, load and mounting {when}."
    if urgency == "stop":
        return "Stop soon, and inspect the bearing."
    if urgency == "repair":
        return "Inspect the bearing and plan to replace it."
    return "Check load and mounting. If the change is harmless, accept it."


def _framed(finding: str, reading: Reading, previous: int, what_to_do: str) -> str:
    level = reading.level or 1
    verdict = "S4, and clearly worse" if level == previous else _VERDICTS[level]
    if level < previous:
        verdict = "S3: eased, but not normal" if level == 3 else verdict
        what_to_do = "A damaged bearing can go quiet for a while: keep an eye on it." * (
            previous == 4
        )
    return f"{finding} {verdict} (PMRR {reading.pmrr:z.1f}%). {what_to_do}".rstrip()


def level_changed(
    reading: Reading,
    previous: int,
    typical: float,
    healthy: float,
    doubling_hours: float | None,
    crept: bool,
    damaged: bool,
    unit: str | None,
) -> str:
    level, now = reading.level or 1, _against(typical, healthy, unit)
    finding = f"Vibration {'has crept up to' if crept and level > previous else 'is'} {now}"
    if level > previous and typical <= 1.05 * healthy:
        above = amount(reading.upper or 0, unit)
        finding = f"Vibration keeps bursting above {above}. Between the bursts it is {now}"
    elif doubling_hours and level >= previous:
        finding += f", and doubles in about {duration(doubling_hours * 3_600_000)} of running"
    what_to_do = advice(level, max(2 * damaged, reading.ratio or 0), doubling_hours)
    return _framed(f"{finding}.", reading, previous, what_to_do)


def part_found(
    about: str,
    reading: Reading,
    typical: float,
    healthy: float,
    doubling: float | None,
    unit: str | None,
) -> str:
    level = reading.level or 4
    # A named part is damage, however little the RMS has risen.
    what_to_do = advice(level, max(2, reading.ratio or 0), doubling)
    return f"{about} Vibration is {_against(typical, healthy, unit)}, at S{level}. {what_to_do}"


def segment_graded(reading: Reading, previous: int, samples: int, unit: str | None) -> str:
    finding = (
        f"{reading.variation_probability:.0%} of the last {samples} samples lay outside the healthy"
        f" range of {amount(reading.lower or 0, None)} to {amount(reading.upper or 0, unit)}."
    )
    return _framed(finding, reading, previous, advice(reading.level or 1, None, None))


def limit_reached(rms: float, limit: float, unit: str | None) -> str:
    return (
        f"Vibration is {amount(rms, unit)}, at or above the limit of {amount(limit, unit)}."
        " Stop the machine and inspect the bearing."
    )


def limit_cleared(rms: float, limit: float, unit: str | None) -> str:
    return f"Vibration is {amount(rms, unit)}, back under the limit of {amount(limit, unit)}."


def no_data(milliseconds: float) -> str:
    return (
        f"No data for {duration(milliseconds)}: the bearing is not being watched."
        " Check the gateway and network."
    )


def sensor_fault(fault: Fault, rms: float, repeats: int, healthy: float, unit: str | None) -> str:
    value = amount(rms, unit)
    if fault == "leap":
        return (
            f"Vibration has leapt from {amount(healthy, unit)} to {value}, which looks like a start"
            " and is not graded yet. If the machine was running all along, inspect it now."
        )
    seen = {
        "stuck": f"has read exactly {value} for {repeats} samples and seems stuck",
        "out_of_range": f"reads {value}, which is outside its range",
        "silent": f"reads only {value} although the machine is running",
        "junk": f"reads {value} where {amount(healthy, unit)} is usual, which looks like an error"
        " code and is not graded",
    }
    return f"The sensor {seen[fault]}. Check the sensor, its mounting and its cable."


def clips(rms: float, unit: str | None) -> str:
    return (
        f"The input clips, so the true vibration is above the {amount(rms, unit)} that it reads,"
        " and may be over the limit. Check the machine, and give the input a larger range."
    )


def deaf(rms: float, neighbour: str, unit: str | None) -> str:
    return (
        f"The sensor reads only {amount(rms, unit)}, while {neighbour} shows that the bench runs,"
        " so its bearing is not being watched. Check the sensor, its mounting and its cable."
    )


def _halfway(idle: float, running: float) -> str:
    return f"{float(f'{math.sqrt(idle) * math.sqrt(running):.2g}'):g}"


def maybe_idle(idle: float, running: float) -> str:
    return (
        "If the machine has only now started, the baseline is its idle level:"
        f" set method.stopped_below = {_halfway(idle, running)}."
    )


def was_idle(idle: float, running: float, unit: str | None) -> str:
    return (
        f"The machine seems to run at {amount(running, unit)}, and to have been idle at"
        f" {amount(idle, unit)} when monitoring began, so that baseline was dropped. Acknowledge"
        f" this, or set method.stopped_below = {_halfway(idle, running)}. If it was running all"
        " along, inspect it now."
    )


def long_quiet(milliseconds: int, rms: float, healthy: float, unit: str | None) -> str:
    seen = f"The channel has been quiet for {duration(milliseconds)}, at {amount(rms, unit)}"
    if healthy:
        seen += f" where {amount(healthy, unit)} is usual"
    return (
        f"{seen}. It counts as stopped and is not graded. If the machine is running, check the"
        " sensor, its unit and method.stopped_below, then accept or rebaseline."
    )


def stirred(rms: float, idle: float, unit: str | None) -> str:
    return (
        f"Vibration has risen from {amount(idle, unit)} to {amount(rms, unit)} while the channel"
        " counts as stopped. If the machine is running, its scale has changed and this is a fault:"
        " inspect the bearing."
    )


def ungraded(crowded: bool, settle: int) -> str:
    if crowded:
        return (
            "The machine runs at more speeds than can be learnt, so this one is not graded."
            " Send samples for its main speeds only, or set method.limit."
        )
    return (
        "The machine runs, but is still not graded. Its speed may never be steady, or it may stop"
        f" within the {settle} samples that are skipped after each start: lower method.settle."
    )


def louder(learnt: float, before: float, unit: str | None) -> str:
    return (
        f"The new baseline of {amount(learnt, unit)} is {learnt / before:.1f} times the last"
        f" healthy RMS of {amount(before, unit)}, so a fault may have been learnt as normal."
        " Inspect the bearing, and acknowledge this if it is sound."
    )


def learning_left(milliseconds: float, samples: int) -> str:
    left = [duration(milliseconds)] * (milliseconds > 0)
    left += [f"{samples} sample{'s' * (samples != 1)} of running"] * (samples > 0 or not left)
    return f"Learning needs {' and '.join(left)} more. Until then only a gross jump is an alarm."


def worst_of_bench(ratios: Mapping[str, float], own: str | None = None) -> str:
    """For the channels of one bench that are in alarm, with their ratios."""
    worst = max(sorted(ratios), key=lambda name: (ratios[name], name == own))
    which = "this one" if worst == own else worst
    return (
        f"Of the {len(ratios)} channels in alarm on this bench, {which} is worst, at"
        f" {ratios[worst]:.1f} times healthy: neighbours on one shaft rise together."
    )


def in_zone(velocity: float, zone: Zone, bounds: tuple[float, float, float]) -> str:
    meaning = {
        "C": f"above {bounds[1]:g} mm/s and not fit for lasting operation. Plan a repair.",
        "D": f"above {bounds[2]:g} mm/s, which can cause damage. Stop soon, and find the cause.",
    }.get(zone, "fit for lasting operation again.")
    return f"Vibration is {amount(velocity, 'mm/s')}: zone {zone} of ISO 20816-3, {meaning}"


def about_the_part(verdict: Verdict, no_bearing_line: bool) -> str | None:
    unmeasured = verdict.unmeasured
    if verdict.part:
        which = "a" if verdict.part == "ball" else "the"
        said = [f"The waveform shows damage to {which} {PART_NAMES[verdict.part]}."]
        if verdict.shared_with:
            said.append(f"Its neighbour {verdict.shared_with} has the same lines: inspect both.")
        if unmeasured:
            said.append(
                f"It could not be compared with {unmeasured}, "
                "whose waveform is clipped, missing or cannot be judged."
            )
        return " ".join(said)
    if unmeasured:
        return (
            f"Its waveform has fault lines, but no part is named: they may come from {unmeasured}, "
            "whose signal is clipped or missing, or has lost them. Check that sensor."
        )
    if verdict.hears:
        return f"The fault lines in its waveform come from its neighbour {verdict.hears}."
    return NO_BEARING_LINE if no_bearing_line else None
