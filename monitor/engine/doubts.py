"""Every reason not to trust a channel's grade. The latest is what the `sensor` alarm says.

    cause      begins when                                        ends when
    fault      the sensor is stuck, has fallen, or sends junk     `hold` samples were sound
    clipped    a sample says that its input was clipped           `hold` samples were not
    quiet      a stop that nothing confirms is overdue, or stirs  the machine runs as before
    deaf       in a test, it is quiet while a neighbour runs      it hears the machine again
    unwatched  the bench runs between two tests                   it stops
    ungraded   a running machine has gone ungraded for too long   it is graded
    was_idle   the baseline was dropped as the idle level         the next start, or after a week
    louder     a new baseline is far above the last               the RMS is back near the last

The last two also end once an operator vouches for the channel.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from monitor.engine.bearing import Bearing
from monitor.engine.operation import Operation
from monitor.engine.parameters import Parameters
from monitor.engine.records import Reading
from monitor.engine.sensor import Fault
from monitor.times import DAY, WEEK

Cause = Literal["fault", "clipped", "quiet", "deaf", "unwatched", "ungraded", "was_idle", "louder"]

STIRRING = 5
"""Samples in a row at twice the idle level that make an unexplained stop news again."""
SEEN_RUNNING = 3
"""Samples in a row that show a bench to run between two tests."""


class Doubt(NamedTuple):
    """The facts that its sentence is made of."""

    cause: Cause
    detail: Fault | Literal["stirred", "crowded"] | None = None
    rms: float = 0.0
    usual: float | None = None
    """What `rms` is set against."""
    length: int = 0
    """Of a run of equal values in samples, or of a stop in milliseconds."""
    neighbour: str | None = None
    said: str | None = None
    """An earlier release kept only the sentence."""


@dataclass(slots=True)
class Doubts:
    standing: dict[Cause, Doubt] = field(default_factory=dict)
    vouched: Cause | None = None
    sound_for: int = 0
    unclipped_for: int = 0
    stirring: int = 0
    idle: float | None = None
    """The level of an unexplained stop, as it was last told."""
    ungraded: int = 0
    """Running samples in a row that had no grade."""
    graded_at: int | None = None
    relearnt_at: int = 0
    starts_then: int = 0
    """These two tell when the baseline was found to be the idle level."""
    last_healthy: float | None = None
    """The healthy RMS before a rebaseline, until the new one has been found to be near it."""

    @property
    def latest(self) -> Doubt | None:
        return next(reversed(self.standing.values()), None)

    def add(self, doubt: Doubt) -> None:
        self.end(doubt.cause)
        self.standing[doubt.cause], self.vouched = doubt, None

    def end(self, *causes: Cause) -> None:
        for cause in causes:
            self.standing.pop(cause, None)

    def vouch(self, cause: str | None) -> None:
        if (latest := self.latest) and cause in (None, latest.cause):
            self.vouched = latest.cause

    def note_fault(self, doubt: Doubt | None, is_sound: bool, parameters: Parameters) -> None:
        self.sound_for = self.sound_for + 1 if is_sound else 0
        if doubt and "fault" not in self.standing:
            self.add(doubt)
        elif self.standing and self.sound_for >= parameters.hold:
            self.end("fault")

    def note_clipping(self, rms: float, clipped: bool, parameters: Parameters) -> None:
        self.unclipped_for = 0 if clipped else self.unclipped_for + 1
        if clipped and "clipped" not in self.standing:
            self.add(Doubt("clipped", rms=rms))
        elif self.unclipped_for >= parameters.hold:
            self.end("clipped")

    def between_tests(self, runs: bool) -> None:
        self.ungraded = self.ungraded + 1 if runs else 0
        if not runs:
            self.end("unwatched")
        elif self.ungraded >= SEEN_RUNNING and "unwatched" not in self.standing:
            self.add(Doubt("unwatched"))

    def at_rest(
        self, reading: Reading, operation: Operation, healthy: float | None, parameters: Parameters
    ) -> None:
        time, rms = reading.time, reading.rms
        if not operation.is_unexplained(time, parameters):
            return
        idle = self.idle = self.idle or operation.idle_top
        self.stirring = self.stirring + 1 if idle and rms >= 2 * idle else 0
        if self.stirring >= STIRRING:
            self.stirring, self.idle = 0, rms
            self.add(Doubt("quiet", "stirred", rms, idle))
        elif "quiet" not in self.standing and operation.is_overdue(time, parameters):
            self.add(Doubt("quiet", None, rms, healthy, time - (operation.stopped_since or 0)))

    def running(
        self, reading: Reading, operation: Operation, bearing: Bearing, parameters: Parameters
    ) -> None:
        if reading.level is None:
            self._without_grade(reading.time, bearing, parameters)
        else:
            self.ungraded, self.graded_at = 0, reading.time
        if self.last_healthy and bearing.regime.learnt:
            self._compare(bearing, self.last_healthy)
        if operation.stopped_since is None:
            self.stirring, self.idle = 0, None
        if not self.standing:
            return
        if operation.stopped_since is None:
            self.end("quiet", "deaf")
        if not self.ungraded:
            self.end("ungraded")
        is_borne_out = operation.starts > self.starts_then or reading.time > self.relearnt_at + WEEK
        if is_borne_out or self.vouched == "was_idle":
            self.end("was_idle")

    def _without_grade(self, now: int, bearing: Bearing, parameters: Parameters) -> None:
        self.ungraded += 1
        if self.graded_at is None:
            self.graded_at = now
        is_overdue = now - self.graded_at > DAY and self.is_ungraded(now, bearing, parameters)
        if is_overdue and not self.standing and bearing.level < 3:
            self.add(Doubt("ungraded", "crowded" if bearing.crowded else None))

    def is_ungraded(self, now: int, bearing: Bearing, parameters: Parameters) -> bool:
        """Whether learning has taken twice as long as it should."""
        needed = parameters.run_in + bearing.samples_to_learn(parameters) + parameters.settle
        days = 0 if self.graded_at is None else (now - self.graded_at) / DAY
        return self.ungraded > 2 * needed and days >= 2 * parameters.learning_days

    def _compare(self, bearing: Bearing, last_healthy: float) -> None:
        learnt, is_said = bearing.regime.level or 0, "louder" in self.standing
        if is_said:
            is_near = bearing.regime.growth.steady < 1.5 * last_healthy
        else:
            is_near = learnt < 2 * last_healthy
        if is_near or self.vouched == "louder":
            self.last_healthy = None
            self.end("louder")
        elif not is_said:
            self.add(Doubt("louder", rms=learnt, usual=last_healthy))

    def was_idle(self, now: int, idle: float | None, operation: Operation) -> None:
        """It may yet be a wreck, so somebody has to be told."""
        self.relearnt_at, self.starts_then = now, operation.starts
        self.end("fault")
        self.start_learning(None)
        self.add(Doubt("was_idle", rms=operation.expected or 0, usual=idle))

    def start_learning(self, last_healthy: float | None) -> None:
        """What is learnt next will be set against that."""
        self.ungraded, self.graded_at, self.last_healthy = 0, None, last_healthy

    def answer_by_baseline(self, last_healthy: float | None) -> None:
        """An operator has said what is normal, or that it is to be learnt."""
        self.start_learning(last_healthy)
        self.end("quiet", "ungraded", "was_idle", "louder", "unwatched", "deaf")

    def set_clock_back(self, time: int) -> None:
        self.graded_at, self.relearnt_at = None, min(self.relearnt_at, time)
