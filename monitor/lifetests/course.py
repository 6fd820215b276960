"""Grades a life test's channels anew, in order from its start, with what operators did on the way.

The stored readings will not do: a late sample has none, and a backdated start changes them all.
"""

import math
import sqlite3
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.engine.channel import Channel
from monitor.engine.history import Mark, Placed, Reconfigure, play
from monitor.engine.parameters import Parameters
from monitor.engine.records import Event, Sample, Segment, Step
from monitor.lifetests import membership, results
from monitor.lifetests.hours import Timeline
from monitor.lifetests.membership import Member
from monitor.lifetests.record import LifeTest
from monitor.method.fault_orders import Part
from monitor.store import channels, entries, samples

MOST_SEGMENTS = 24
"""As many as a page's table holds."""
PAPERS_SEGMENTS = 8
SHORTEST_SEGMENT = 10
_PAGE = 5000


class Counted(NamedTuple):
    """A segment as counted. `start` and `end` are the times of its first and last sample."""

    start: int
    end: int
    samples: int
    variation_probability: float
    intrinsic_variation: float


class Course(NamedTuple):
    """The arrays have an entry for each plausible sample of the running machine."""

    channel: str
    unit: str | None
    parameters: Parameters
    times: NDArray[np.int64]
    hours: NDArray[np.float64]
    rms: NDArray[np.float64]
    upper: NDArray[np.float64]
    """The top of the expected range; NaN where there was none."""
    levels: NDArray[np.int8]
    """0 where the sample was not graded."""
    run_in: int
    """How many of the samples are run-in."""
    implausible: int
    """How many samples were left out, for being above the sensor's range."""
    events: list[Event]
    segment_size: int
    segments: list[Counted]
    """The last may be a short one."""
    part: Part | None

    def hours_at(self, time: int) -> float:
        """The running hours up to a moment."""
        done = int(self.times.searchsorted(time, "right"))
        return float(self.hours[done - 1]) if done else 0.0


def courses(db: sqlite3.Connection, test: LifeTest, timeline: Timeline) -> list[Course]:
    parts = results.parts_named(db, test)
    members = membership.of_test(db, test)
    return [_course(db, member, timeline, parts.get(member.name)) for member in members]


def segment_size(parameters: Parameters, running: int) -> int:
    """The configured size, unless a life of this many samples would have too few or too many.

    >>> [segment_size(Parameters(), running) for running in (30, 126, 7000, 500_000)]
    [10, 15, 700, 21000]
    """
    size, graded = parameters.segment, running - parameters.run_in - parameters.learning
    if parameters.form == "printed":  # there the size decides the levels too
        return size
    if graded < 3 * size:
        return max(SHORTEST_SEGMENT, math.ceil(graded / PAPERS_SEGMENTS))
    return size * math.ceil(graded / size / MOST_SEGMENTS)


def _stream(db: sqlite3.Connection, channel: int, start: int, end: int) -> Iterator[Sample]:
    while page := samples.between(db, channel, start, end, _PAGE):
        yield from page
        start = page[-1].time + 1


def _resized(parameters: Parameters, size: int) -> Parameters:
    is_live = parameters.form == "live"
    return parameters.model_copy(update={"segment": size}) if is_live else parameters


def _entries(db: sqlite3.Connection, member: Member, end: int, size: int) -> Iterator[Placed]:
    for place, entry in entries.between(db, member.id, member.start, end):
        if isinstance(entry, Reconfigure):
            entry = Reconfigure(now=entry.now, parameters=_resized(entry.parameters, size))
        if not isinstance(entry, Mark):
            yield Placed(place, entry)


def _course(
    db: sqlite3.Connection, member: Member, timeline: Timeline, part: Part | None
) -> Course:
    flags = samples.running_or_not(db, member.id, member.start, member.end)
    stopped, last = {time for time, ran in flags if not ran}, flags[-1][0]
    unit = channels.with_id(db, member.id).unit
    # Settings that came with its first sample count from the start.
    parameters = entries.settings_at(db, member.id, flags[0][0]).model_copy(update={"unit": unit})
    size = segment_size(parameters, len(flags) - len(stopped))
    engine = Channel(_resized(parameters, size))
    # The daemon knew the idle level from before the test, which this engine does not.
    stream = (
        sample._replace(running=False) if sample.time in stopped else sample
        for sample in _stream(db, member.id, member.start, last)
    )
    times, rms, upper, levels = array("q"), array("d"), array("d"), array("b")
    events, segments, run_in, run_in_over = list[Event](), list[Segment](), 0, False
    implausible = 0
    for _, step in play(engine, stream, _entries(db, member, last, size)):
        events += step.events
        if not isinstance(step, Step):
            continue
        if step.segment:
            segments.append(step.segment)
        reading = step.reading
        if reading.rms > (engine.parameters.sensor_range or math.inf):
            implausible += 1
        elif reading.time not in stopped:
            times.append(reading.time)
            rms.append(reading.rms)
            upper.append(math.nan if reading.upper is None else reading.upper)
            levels.append(reading.level or 0)
            # The samples that settle after each later start have that status too.
            run_in_over |= reading.status in ("learning", "monitoring")
            run_in += not run_in_over
    return Course(
        channel=member.name,
        unit=unit,
        parameters=parameters,
        times=np.asarray(times),
        hours=timeline.at(times),
        rms=np.asarray(rms),
        upper=np.asarray(upper),
        levels=np.asarray(levels),
        run_in=run_in,
        implausible=implausible,
        events=events,
        segment_size=size,
        segments=_counted(segments, engine, times[-1] if times else 0),
        part=part,
    )


def _counted(segments: list[Segment], engine: Channel, end: int) -> list[Counted]:
    """As in the paper, what is left at the end is a last, shorter segment."""
    found = [
        Counted(s.start, s.time, s.samples, s.variation_probability, _intrinsic_variation(s))
        for s in segments
    ]
    start, count, outside = engine.open_segment
    if found and count:
        found.append(Counted(start, end, count, outside / count, found[-1].intrinsic_variation))
    return found


def _intrinsic_variation(segment: Segment) -> float:
    """Rounded, so that a segment which equals it is not taken for a little worse."""
    own = round(math.log1p(segment.pmrr / 100) + segment.variation_probability, 12)
    return segment.variation_probability if segment.pmrr == 0 else max(own, 0.0)
