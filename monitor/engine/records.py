"""What goes into the engine and what comes out.

Times are whole milliseconds since 1970 UTC; for a file with elapsed time they count from zero.
Levels are 1-4 for S1-S4, `pmr` is 0-1, and `pmrr` is in percent.
"""

from typing import Literal, NamedTuple

from monitor.engine.urgency import LevelUrgency
from monitor.method.evidence import Evidence
from monitor.method.fault_orders import Part

Status = Literal["run_in", "learning", "monitoring", "stopped"]
Kind = Literal["level", "limit", "no_data", "sensor", "zone", "part"]
Hint = Literal["idle", "plant", "run_in"]
Zone = Literal["A", "B", "C", "D"]


class Sample(NamedTuple):
    """One RMS value. `rpm` and `running` are None where the bench does not send them."""

    time: int
    rms: float
    rpm: float | None = None
    running: bool | None = None
    evidence: Evidence | None = None
    clipped: bool = False


class Reading(NamedTuple):
    """The verdict on one sample. Figures are None until known."""

    time: int
    rms: float
    status: Status
    variation_probability: float | None = None
    pmr: float | None = None
    pmrr: float | None = None
    level: int | None = None
    lower: float | None = None
    upper: float | None = None
    baseline: int | None = None
    """The version of the baseline that the sample was judged against."""
    ratio: float | None = None
    """The typical RMS of late over the bearing's healthy RMS."""


class Event(NamedTuple):
    """An alarm raised, changed or cleared."""

    time: int
    kind: Kind
    active: bool
    """False on an all-clear."""
    message: str
    level: int | None = None
    previous: int | None = None
    pmrr: float | None = None
    rms: float | None = None
    lower: float | None = None
    upper: float | None = None
    ratio: float | None = None
    doubling_hours: float | None = None
    part: Part | None = None
    zone: Zone | None = None
    cause: str | None = None
    """Of a `sensor` or `part` alarm: another cause is another alarm. It may be unknown."""
    since: int | None = None
    """When the alarm came to its present grade."""
    urgency: LevelUrgency | None = None
    hint: Hint | None = None
    """What a level alarm advises, and what else than a fault it may be."""


class Segment(NamedTuple):
    """The fuller reading of a completed segment: the counted figures and their uncertainty."""

    number: int
    start: int
    time: int
    """The time of its last sample."""
    samples: int
    variation_probability: float
    pmr: float
    pmrr: float
    level: int
    estimator: Literal["grey_bootstrap", "binomial"]
    true_value: float
    variation_lower: float
    variation_upper: float
    pmr_true: float
    pmr_lower: float
    pmr_upper: float
    pmrr_true: float
    pmrr_lower: float
    pmrr_upper: float
    uncertainty: float
    mean_uncertainty: float
    evaluation_reliability: float
    """The paper's P_R, in percent."""


class Baseline(NamedTuple):
    """One numbered version of a channel's intrinsic series."""

    version: int
    time: int
    """When it came into force."""
    reason: Literal["learned", "rolled", "pinned", "accepted"]
    start: int
    end: int
    """`start` and `end` are the times of its first and last sample."""
    samples: int
    median: float
    lower: float
    upper: float
    rpm: float | None = None
    """The speed regime that it belongs to, where the bench sends speeds."""


class Step(NamedTuple):
    """All that one sample caused."""

    reading: Reading
    events: tuple[Event, ...] = ()
    segment: Segment | None = None
    baseline: Baseline | None = None


class Overview(NamedTuple):
    """What an operator needs to know of a channel, beside its latest reading."""

    alarms: tuple[Event, ...] = ()
    progress: float = 0.0
    """How much of run-in and learning is done, 0-1."""
    pinned: bool = False
    notice: str | None = None
    """Something that the engine saw and a user should act on, such as an idle baseline."""
    ratio: float | None = None
    """While a level alarm stands, so that it outlasts a stop."""
    doubling_hours: float | None = None
    """Of running. None unless the RMS clearly grows."""
    part: Part | None = None
    zone: Zone | None = None
    between_tests: bool = False
