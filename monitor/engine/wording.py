"""The sentences for the people who look after the machine, made from the stages' facts."""

import math
from collections.abc import Mapping

from monitor.engine.doubts import Doubt
from monitor.engine.level_alarm import Figures
from monitor.engine.parameters import Parameters
from monitor.engine.records import Hint, Reading, Zone
from monitor.engine.urgency import DOUBLED, LevelUrgency
from monitor.engine.verdicts import Verdict
from monitor.method.fault_orders import PART_NAMES
from monitor.times import duration

_VERDICTS = {
    1: "S1: back to normal",
    2: "S2: near normal",
    3: "S3: getting worse",
    4: "S4: the bearing has left its healthy state",
}

ADVICE: dict[LevelUrgency, str] = {
    "stop": "Stop soon, and inspect the bearing.",
    "repair": "Inspect the bearing and plan to replace it.",
    "check": "Check load and mounting. If the change is harmless, accept it.",
    "watch": "Check lubrication, load and mounting at the next round.",
}

NO_PART_NOW = "Cleared: the waveform no longer shows damage to this bearing."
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


def _advice(level: int, urgency: LevelUrgency) -> str:
    if level < 3:
        return "No action is needed."
    is_early_warning = level == 3 and urgency == "check"
    return "Check lubrication, load and mounting now." if is_early_warning else ADVICE[urgency]


def _framed(finding: str, reading: Reading, previous: int, urgency: LevelUrgency) -> str:
    level = reading.level or 1
    verdict = "S4, and clearly worse" if level == previous else _VERDICTS[level]
    what_to_do = _advice(level, urgency)
    if level < previous:
        verdict = "S3: eased, but not normal" if level == 3 else verdict
        was_s4 = "A damaged bearing can go quiet for a while: keep an eye on it."
        what_to_do = was_s4 if previous == 4 else ""
    return f"{finding} {verdict} (PMRR {reading.pmrr:z.1f}%). {what_to_do}".rstrip()


def level_changed(
    reading: Reading, previous: int, now: Figures, urgency: LevelUrgency, unit: str | None
) -> str:
    has_risen, size = now.level > previous, _against(now.typical, now.healthy, unit)
    finding = f"Vibration {'has crept up to' if now.has_crept and has_risen else 'is'} {size}"
    if has_risen and now.typical <= 1.05 * now.healthy:
        above = amount(reading.upper or 0, unit)
        finding = f"Vibration keeps bursting above {above}. Between the bursts it is {size}"
    elif now.doubling_hours and now.level >= previous:
        finding += f", and doubles in about {duration(now.doubling_hours * 3_600_000)} of running"
    return _framed(f"{finding}.", reading, previous, urgency)


def part_found(now: Figures, urgency: LevelUrgency, unit: str | None) -> str:
    size = _against(now.typical, now.healthy, unit)
    return f"Vibration is {size}, at S{now.level}. {_advice(now.level, urgency)}"


def segment_graded(reading: Reading, previous: int, samples: int, unit: str | None) -> str:
    finding = (
        f"{reading.variation_probability:.0%} of the last {samples} samples lay outside the healthy"
        f" range of {amount(reading.lower or 0, None)} to {amount(reading.upper or 0, unit)}."
    )
    return _framed(finding, reading, previous, "repair" if reading.level == 4 else "watch")


def hint(which: Hint | None, healthy: float, typical: float) -> str:
    if which == "idle":
        return (
            "If the machine has only now started, the baseline is its idle level:"
            f" set method.stopped_below = {_halfway(healthy, typical)}."
        )
    return {"plant": TRY_PLANT, "run_in": MAYBE_RUN_IN, None: ""}[which]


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


def doubt(facts: Doubt, parameters: Parameters) -> str:
    if facts.said:
        return facts.said
    rms, usual = amount(facts.rms, parameters.unit), amount(facts.usual or 0, parameters.unit)
    check = "Check the sensor, its mounting and its cable."
    match facts.detail or facts.cause:
        case "stuck":
            return (
                f"The sensor has read exactly {rms} for {facts.length} samples and seems stuck."
                f" {check}"
            )
        case "out_of_range":
            return f"The sensor reads {rms}, which is outside its range. {check}"
        case "fallen":
            return (
                f"The sensor reads only {rms} where {usual} is usual, although the machine is"
                f" running. {check} If the reading is true, accept it."
            )
        case "junk":
            return (
                f"The sensor reads {rms} where {usual} is usual, which looks like an error code and"
                f" is not graded. {check}"
            )
        case "leap":
            return (
                f"Vibration has leapt from {usual} to {rms}, which looks like a start and is not"
                " graded yet. If the machine was running all along, inspect it now."
            )
        case "clipped":
            return (
                f"The input clips, so the true vibration is above the {rms} that it reads, and may"
                " be over the limit. Check the machine, and give the input a larger range."
            )
        case "deaf":
            return (
                f"The sensor reads only {rms}, while {facts.neighbour} shows that the bench runs,"
                f" so its bearing is not being watched. {check}"
            )
        case "was_idle":
            return (
                f"The machine seems to run at {rms}, and to have been idle at {usual} when"
                " monitoring began, so that baseline was dropped. Acknowledge this, or set"
                f" method.stopped_below = {_halfway(facts.usual or 0, facts.rms)}. If it was"
                " running all along, inspect it now."
            )
        case "quiet":
            seen = f"{rms} where {usual} is usual" if facts.usual else rms
            return (
                f"The channel has been quiet for {duration(facts.length)}, at {seen}. It counts as"
                " stopped and is not graded. If the machine is running, check the sensor, its unit"
                " and method.stopped_below, then accept or rebaseline."
            )
        case "stirred":
            return (
                f"Vibration has risen from {usual} to {rms} while the channel counts as stopped. If"
                " the machine is running, its scale has changed and this is a fault: inspect the"
                " bearing."
            )
        case "crowded":
            return (
                "The machine runs at more speeds than can be learnt, so this one is not graded."
                " Send samples for its main speeds only, or set method.limit."
            )
        case "ungraded":
            return (
                "The machine runs, but is still not graded. Its speed may never be steady, or it"
                f" may stop within the {parameters.settle} samples that are skipped after each"
                " start: lower method.settle."
            )
        case "louder":
            return (
                f"The new baseline of {rms} is {facts.rms / (facts.usual or 1):.1f} times the last"
                f" healthy RMS of {usual}, so a fault may have been learnt as normal. Inspect the"
                " bearing, and acknowledge this if it is sound."
            )
    return NO_TEST


def _halfway(idle: float, running: float) -> str:
    return f"{float(f'{math.sqrt(idle) * math.sqrt(running):.2g}'):g}"


def learning_left(milliseconds: float, samples: int) -> str:
    left = [duration(milliseconds)] if milliseconds > 0 else []
    if samples > 0 or not left:
        left.append(f"{samples} sample{'' if samples == 1 else 's'} of running")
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
            "whose signal is clipped or missing, or has lost them. Check both."
        )
    if verdict.hears:
        return f"The fault lines in its waveform come from its neighbour {verdict.hears}."
    return NO_BEARING_LINE if no_bearing_line else None
