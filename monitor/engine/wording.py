"""The sentences for the people who look after the machine, made from the stages' facts."""

import math
from collections.abc import Iterator, Mapping

from monitor.engine.doubts import Doubt
from monitor.engine.level_alarm import Figures
from monitor.engine.parameters import Parameters
from monitor.engine.records import Hint, Kind, Reading, Zone
from monitor.engine.urgency import DOUBLED, LevelUrgency
from monitor.engine.verdicts import Verdict
from monitor.language import N_, _, ngettext, paragraph
from monitor.language.forms import duration, ratio_text, rms_text
from monitor.method.fault_orders import PART_NAMES
from monitor.times import HOUR

_VERDICTS = {
    1: N_("S1: back to normal (PMRR {pmrr}%)."),
    2: N_("S2: near normal (PMRR {pmrr}%)."),
    3: N_("S3: getting worse (PMRR {pmrr}%)."),
    4: N_("S4: the bearing has left its healthy state (PMRR {pmrr}%)."),
}

KIND_NAMES: dict[Kind, str] = {
    "level": N_("level"),
    "limit": N_("limit"),
    "no_data": N_("no data"),
    "sensor": N_("sensor"),
    "zone": N_("zone"),
    "part": N_("part"),
}

ADVICE: dict[LevelUrgency, str] = {
    "stop": N_("Stop soon, and inspect the bearing."),
    "repair": N_("Inspect the bearing and plan to replace it."),
    "check": N_("Check load and mounting. If the change is harmless, accept it."),
    "watch": N_("Check lubrication, load and mounting at the next round."),
}

NO_PART_NOW = N_("Cleared: the waveform no longer shows damage to this bearing.")
REBASELINED = N_("Cleared: a new baseline is being learnt.")
ACCEPTED = N_("Cleared: the present vibration has been accepted as normal.")
PINNED = N_("Cleared: vibration is within the range of the pinned baseline.")
WAS_IDLE = N_("Cleared: the baseline was the level of the idle machine.")
RETIRED = N_("Cleared: the channel was retired.")
MAYBE_RUN_IN = N_(
    "If the bearing is new, this may be its run-in: set method.run_in, or on that tester"
    ' profile = "ablt-1a".'
)
TRY_PLANT = N_('For a machine that stops, starts or changes load, profile = "plant" fits better.')
WAITING_FOR_START = N_(
    "Learning begins when the machine starts. If it is running now, rebaseline once more."
)
NO_BEARING_LINE = N_(
    "The waveform shows no bearing's fault lines, so load, balance or mounting may be the cause."
    " That is a hint, and no all-clear."
)
NOT_A_VELOCITY = N_(
    "method.iso_20816 is set, but this channel is not a velocity, so it has no zone."
)
ZONE_REMOVED = N_("Cleared: the zones no longer apply.")
NO_TEST = N_(
    "The bench is running between two tests, and is not graded: start a test, or rebaseline."
)
TEST_STARTED = N_("Cleared: a test has started.")
TEST_FINISHED = N_("Cleared: the test has finished.")
DOUBT_ENDED = {
    "fault": N_("Cleared: the readings are plausible again."),
    "quiet": N_("Cleared: the channel no longer counts as stopped."),
    "clipped": N_("Cleared: the input no longer clips."),
    "deaf": N_("Cleared: the sensor hears the bench again."),
    "unwatched": N_("Cleared: the bench no longer runs unwatched."),
    "ungraded": N_("Cleared: the bearing is being graded."),
    "was_idle": N_("Cleared: the louder level is taken as the running machine's."),
    "louder": N_("Cleared: the new baseline is no longer in doubt."),
}
LIMIT_REMOVED = N_("Cleared: the limit has been removed from the settings.")
FOUND_LATER = N_("This was found when earlier samples were graded.")
IMPORTED = N_("This was found in imported readings: see its time.")
NO_ALARM_AFTER_ALL = N_("Cleared: with the earlier samples graded, this alarm does not stand.")
ENDED = N_("Cleared: this alarm no longer stands.")
STILL_STANDS = N_("This is the alarm that stands now.")
NONE_EXPECTED = N_("Cleared: no data is expected of this channel for now.")
DATA_AGAIN = N_("Data is arriving again.")
NOT_LEARNING_A_FAULT = N_("This speed is new, and is not learnt while the bearing is at S4.")

_CHECK_THE_SENSOR = N_("Check the sensor, its mounting and its cable.")
_IF_QUIET = N_(
    "It counts as stopped and is not graded. If the machine is running, check the sensor, its unit"
    " and method.stopped_below, then accept or rebaseline."
)


def _size(now: Figures, unit: str | None) -> str:
    rms, healthy = rms_text(now.typical, unit), rms_text(now.healthy, unit)
    if not 0 < now.typical / 1e6 < now.healthy:
        return _("Vibration is {rms}, against its healthy {healthy}.", rms=rms, healthy=healthy)
    ratio = now.typical / now.healthy
    facts = {"rms": rms, "healthy": healthy, "share": f"{abs(ratio - 1):.0%}"}
    if abs(ratio - 1) < 0.02:
        return _("Vibration is {rms}, about its healthy RMS.", **facts)
    if ratio >= DOUBLED:
        facts["ratio"] = ratio_text(ratio)
        return _("Vibration is {rms}, {ratio} times its healthy {healthy}.", **facts)
    if ratio >= 1:
        return _("Vibration is {rms}, {share} above its healthy {healthy}.", **facts)
    return _("Vibration is {rms}, {share} below its healthy {healthy}.", **facts)


def _advice(level: int, urgency: LevelUrgency) -> str:
    if level < 3:
        return _("No action is needed.")
    is_early_warning = level == 3 and urgency == "check"
    return _("Check lubrication, load and mounting now.") if is_early_warning else ADVICE[urgency]


def _verdict(reading: Reading, previous: int, urgency: LevelUrgency) -> str:
    """The level, and what to do."""
    level, pmrr = reading.level or 1, f"{reading.pmrr:z.1f}"
    if level == previous:
        verdict = _("S4, and clearly worse (PMRR {pmrr}%).", pmrr=pmrr)
    elif level == 3 < previous:
        verdict = _("S3: eased, but not normal (PMRR {pmrr}%).", pmrr=pmrr)
    else:
        verdict = _(_VERDICTS[level], pmrr=pmrr)
    if level >= previous:
        return paragraph(verdict, _advice(level, urgency))
    was_s4 = _("A damaged bearing can go quiet for a while: keep an eye on it.")
    return paragraph(verdict, was_s4 if previous == 4 else None)


def level_changed(
    reading: Reading, previous: int, now: Figures, urgency: LevelUrgency, unit: str | None
) -> str:
    has_risen = now.level > previous
    if has_risen and now.typical <= 1.05 * now.healthy:
        bursts = _(
            "Vibration keeps bursting above {upper}. Between the bursts it is {rms}, against its"
            " healthy {healthy}.",
            upper=rms_text(reading.upper or 0, unit),
            rms=rms_text(now.typical, unit),
            healthy=rms_text(now.healthy, unit),
        )
        return paragraph(bursts, _verdict(reading, previous, urgency))
    findings = [_size(now, unit)]
    if now.has_crept and has_risen:
        findings.append(_("It has crept up to that."))
    if now.doubling_hours and now.level >= previous:
        time = duration(now.doubling_hours * HOUR)
        findings.append(_("It doubles in about {time} of running.", time=time))
    return paragraph(*findings, _verdict(reading, previous, urgency))


def part_found(now: Figures, urgency: LevelUrgency, unit: str | None) -> str:
    level = _("It is at S{level}.", level=now.level)
    return paragraph(_size(now, unit), level, _advice(now.level, urgency))


def segment_graded(reading: Reading, previous: int, samples: int, unit: str | None) -> str:
    finding = _(
        "{share} of the last {count} samples lay outside the healthy range of {lower} to {upper}.",
        share=f"{reading.variation_probability:.0%}",
        count=samples,
        lower=rms_text(reading.lower or 0),
        upper=rms_text(reading.upper or 0, unit),
    )
    urgency: LevelUrgency = "repair" if reading.level == 4 else "watch"
    return paragraph(finding, _verdict(reading, previous, urgency))


def hint(which: Hint | None, healthy: float, typical: float) -> str | None:
    if which == "idle":
        return _(
            "If the machine has only now started, the baseline is its idle level:"
            " set method.stopped_below = {value}.",
            value=_halfway(healthy, typical),
        )
    return which and _(TRY_PLANT if which == "plant" else MAYBE_RUN_IN)


def limit_reached(rms: float, limit: float, unit: str | None) -> str:
    return _(
        "Vibration is {rms}, at or above the limit of {limit}."
        " Stop the machine and inspect the bearing.",
        rms=rms_text(rms, unit),
        limit=rms_text(limit, unit),
    )


def limit_cleared(rms: float, limit: float, unit: str | None) -> str:
    facts = {"rms": rms_text(rms, unit), "limit": rms_text(limit, unit)}
    return _("Vibration is {rms}, back under the limit of {limit}.", **facts)


def no_data(milliseconds: float) -> str:
    return _(
        "No data for {time}: the bearing is not being watched. Check the gateway and network.",
        time=duration(milliseconds),
    )


_DOUBTS: dict[str, tuple[str, ...]] = {
    "stuck": (
        N_("The sensor has read exactly {rms} for {length} samples and seems stuck."),
        _CHECK_THE_SENSOR,
    ),
    "out_of_range": (N_("The sensor reads {rms}, which is outside its range."), _CHECK_THE_SENSOR),
    "fallen": (
        N_("The sensor reads only {rms} where {usual} is usual, although the machine is running."),
        _CHECK_THE_SENSOR,
        N_("If the reading is true, accept it."),
    ),
    "junk": (
        N_(
            "The sensor reads {rms} where {usual} is usual, which looks like an error code and is"
            " not graded."
        ),
        _CHECK_THE_SENSOR,
    ),
    "leap": (
        N_(
            "Vibration has leapt from {usual} to {rms}, which looks like a start and is not graded"
            " yet. If the machine was running all along, inspect it now."
        ),
    ),
    "clipped": (
        N_(
            "The input clips, so the true vibration is above the {rms} that it reads, and may be"
            " over the limit. Check the machine, and give the input a larger range."
        ),
    ),
    "deaf": (
        N_(
            "The sensor reads only {rms}, while {neighbour} shows that the bench runs, so its"
            " bearing is not being watched."
        ),
        _CHECK_THE_SENSOR,
    ),
    "was_idle": (
        N_(
            "The machine seems to run at {rms}, and to have been idle at {usual} when monitoring"
            " began, so that baseline was dropped. Acknowledge this, or set method.stopped_below ="
            " {halfway}. If it was running all along, inspect it now."
        ),
    ),
    "quiet": (
        N_("The channel has been quiet for {time}, at {rms} where {usual} is usual."),
        _IF_QUIET,
    ),
    "stirred": (
        N_(
            "Vibration has risen from {usual} to {rms} while the channel counts as stopped. If the"
            " machine is running, its scale has changed and this is a fault: inspect the bearing."
        ),
    ),
    "crowded": (
        N_(
            "The machine runs at more speeds than can be learnt, so this one is not graded."
            " Send samples for its main speeds only, or set method.limit."
        ),
    ),
    "ungraded": (
        N_(
            "The machine runs, but is still not graded. Its speed may never be steady, or it may"
            " stop within the {settle} samples that are skipped after each start: lower"
            " method.settle."
        ),
    ),
    "louder": (
        N_(
            "The new baseline of {rms} is {ratio} times the last healthy RMS of {usual}, so a fault"
            " may have been learnt as normal. Inspect the bearing, and acknowledge this if it is"
            " sound."
        ),
    ),
    "unwatched": (NO_TEST,),
}
_ALWAYS_QUIET = N_("The channel has been quiet for {time}, at {rms}."), _IF_QUIET


def doubt(facts: Doubt, parameters: Parameters) -> str:
    if facts.said:
        return facts.said
    which = facts.detail or facts.cause
    sentences = _ALWAYS_QUIET if which == "quiet" and not facts.usual else _DOUBTS[which]
    values = {
        "rms": rms_text(facts.rms, parameters.unit),
        "usual": rms_text(facts.usual or 0, parameters.unit),
        "ratio": ratio_text(facts.rms / (facts.usual or 1)),
        "halfway": _halfway(facts.usual or 0, facts.rms),
        "length": facts.length,
        "time": duration(facts.length),
        "neighbour": facts.neighbour,
        "settle": parameters.settle,
    }
    return paragraph(*(_(sentence, **values) for sentence in sentences))


def _halfway(idle: float, running: float) -> str:
    return f"{float(f'{math.sqrt(idle) * math.sqrt(running):.2g}'):g}"


def learning_left(milliseconds: float, samples: int) -> str:
    if milliseconds <= 0:
        left = ngettext(
            "Learning needs {count} sample of running more.",
            "Learning needs {count} samples of running more.",
            samples,
        )
    elif samples <= 0:
        left = _("Learning needs {time} more.", time=duration(milliseconds))
    else:
        left = ngettext(
            "Learning needs {time} and {count} sample of running more.",
            "Learning needs {time} and {count} samples of running more.",
            samples,
            time=duration(milliseconds),
        )
    return paragraph(left, _("Until then only a gross jump is an alarm."))


def worst_of_bench(ratios: Mapping[str, float], own: str | None = None) -> str:
    """For the channels of one bench that are in alarm, with their ratios."""
    worst = max(sorted(ratios), key=lambda name: (ratios[name], name == own))
    facts = {"count": len(ratios), "name": worst, "ratio": ratio_text(ratios[worst])}
    if worst == own:
        return _(
            "Of the {count} channels in alarm on this bench, this one is worst, at {ratio} times"
            " healthy: neighbours on one shaft rise together.",
            **facts,
        )
    return _(
        "Of the {count} channels in alarm on this bench, {name} is worst, at {ratio} times"
        " healthy: neighbours on one shaft rise together.",
        **facts,
    )


def in_zone(velocity: float, zone: Zone, bounds: tuple[float, float, float]) -> str:
    rms = rms_text(velocity, "mm/s")
    if zone == "C":
        return _(
            "Vibration is {rms}: zone C of ISO 20816-3, above {bound:g} mm/s and not fit for"
            " lasting operation. Plan a repair.",
            rms=rms,
            bound=bounds[1],
        )
    if zone == "D":
        return _(
            "Vibration is {rms}: zone D of ISO 20816-3, above {bound:g} mm/s, which can cause"
            " damage. Stop soon, and find the cause.",
            rms=rms,
            bound=bounds[2],
        )
    return _(
        "Vibration is {rms}: zone {zone} of ISO 20816-3, fit for lasting operation again.",
        rms=rms,
        zone=zone,
    )


def about_the_part(verdict: Verdict, no_bearing_line: bool) -> str | None:
    if verdict.part:
        return paragraph(*_damage(verdict))
    if verdict.unmeasured:
        return _(
            "Its waveform has fault lines, but no part is named: they may come from {name}, whose"
            " signal is clipped or missing, or has lost them. Check both.",
            name=verdict.unmeasured,
        )
    if verdict.hears:
        return _(
            "The fault lines in its waveform come from its neighbour {name}.", name=verdict.hears
        )
    return _(NO_BEARING_LINE) if no_bearing_line else None


def _damage(verdict: Verdict) -> Iterator[str]:
    if verdict.part == "ball":
        yield _("The waveform shows damage to a rolling element.")
    elif verdict.part:
        yield _("The waveform shows damage to the {part}.", part=PART_NAMES[verdict.part])
    if name := verdict.shared_with:
        yield _("Its neighbour {name} has the same lines: inspect both.", name=name)
    if name := verdict.unmeasured:
        yield _(
            "It could not be compared with {name}, whose waveform is clipped, missing or cannot be"
            " judged.",
            name=name,
        )
