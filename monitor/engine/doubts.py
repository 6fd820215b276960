"""The `sensor` alarm: every reason not to trust a channel's grade is said through it.

    cause      raised when                                        ends when
    fault      the sensor is stuck, silent, or sends junk         `hold` samples were sound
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
from typing import Literal

from monitor.engine import wording
from monitor.engine.alarms import Alarms
from monitor.engine.bearing import Bearing
from monitor.engine.operation import Operation
from monitor.engine.parameters import Parameters
from monitor.engine.records import Event, Reading
from monitor.times import DAY, WEEK

Cause = Literal["fault", "clipped", "quiet", "deaf", "unwatched", "ungraded", "was_idle", "louder"]
Events = tuple[Event, ...]

STIRRING = 5
"""Samples in a row at twice the idle level that make an unexplained stop news again."""
SEEN_RUNNING = 3
"""Samples in a row that show a bench to run between two tests."""


@dataclass(slots=True)
class Doubts:
    standing: dict[Cause, str] = field(default_factory=dict)
    """Each with its message. The alarm has that of the last."""
    sound_for: int = 0
    stirring: int = 0
    stirred_to: float = 0.0
    ungraded: int = 0
    """Running samples in a row that had no grade."""
    graded_at: int | None = None
    relearnt: tuple[int, int] = (0, 0)
    """The time, and the count of starts, at which the baseline was found to be the idle level."""
    last_healthy: float = 0.0
    """The healthy RMS before a rebaseline, until the new one has been found to be near it."""
    unclipped_for: int = 0
    vouched: Cause | None = None

    @property
    def latest(self) -> Cause | None:
        return next(reversed(self.standing), None)

    def add(self, cause: Cause, message: str, alarms: Alarms, at: Reading) -> Events:
        self.standing.pop(cause, None)
        self.standing[cause] = message
        self.vouched = None
        return alarms.change("sensor", True, message, at, cause=cause)

    def replace(self, old: Cause, new: Cause, message: str, alarms: Alarms) -> None:
        """The same alarm has found a better explanation, which is no news."""
        del self.standing[old]
        self.standing[new] = message
        self.vouched = new if self.vouched == old else None
        alarms.reword("sensor", message)

    def vouch(self, cause: str | None) -> None:
        if cause in (None, self.latest):
            self.vouched = self.latest

    def end(self, alarms: Alarms, at: Reading | int, *causes: Cause) -> Events:
        before = self.latest
        for cause in causes:
            self.standing.pop(cause, None)
        if before is None or before == self.latest:
            return ()
        if self.latest:
            return alarms.change("sensor", True, self.standing[self.latest], at, cause=self.latest)
        return alarms.change("sensor", False, wording.DOUBT_ENDED[before], at)

    def between_tests(self, reading: Reading, alarms: Alarms) -> Events:
        if reading.status == "stopped":
            self.ungraded = 0
            return self.end(alarms, reading, "unwatched")
        self.ungraded += 1
        if self.ungraded < SEEN_RUNNING or "unwatched" in self.standing:
            return ()
        return self.add("unwatched", wording.NO_TEST, alarms, reading)

    def clipping(
        self, reading: Reading, clipped: bool, alarms: Alarms, parameters: Parameters
    ) -> Events:
        self.unclipped_for = 0 if clipped else self.unclipped_for + 1
        if clipped and "clipped" not in self.standing:
            return self.add("clipped", wording.clips(reading.rms, parameters.unit), alarms, reading)
        return self.end(alarms, reading, "clipped") if self.unclipped_for >= parameters.hold else ()

    def at_rest(
        self,
        reading: Reading,
        operation: Operation,
        healthy: float,
        alarms: Alarms,
        parameters: Parameters,
    ) -> Events:
        time, rms = reading.time, reading.rms
        if not operation.is_unexplained(time, parameters):
            return ()
        idle = max(operation.idle_top(healthy), self.stirred_to)
        self.stirring = self.stirring + 1 if rms >= 2 * idle > 0 else 0
        if self.stirring >= STIRRING:
            self.stirring, self.stirred_to = 0, rms
            return self.add("quiet", wording.stirred(rms, idle, parameters.unit), alarms, reading)
        if "quiet" in self.standing or not operation.is_overdue(time, parameters):
            return ()
        quiet_for = time - (operation.stopped_since or 0)
        return self.add(
            "quiet", wording.long_quiet(quiet_for, rms, healthy, parameters.unit), alarms, reading
        )

    def is_ungraded(self, now: int, parameters: Parameters) -> bool:
        """Whether learning has taken twice as long as it should."""
        first = parameters.learning + parameters.segment * (parameters.form == "printed")
        days = 0 if self.graded_at is None else (now - self.graded_at) / DAY
        many = self.ungraded > 2 * (parameters.run_in + first + parameters.settle)
        return many and days >= 2 * parameters.learning_days

    def without_grade(
        self, reading: Reading, crowded: bool, alarms: Alarms, parameters: Parameters
    ) -> Events:
        self.ungraded += 1
        if self.graded_at is None:
            self.graded_at = reading.time
        overdue = reading.time - self.graded_at > DAY and self.is_ungraded(reading.time, parameters)
        if not overdue or self.standing or "level" in alarms.standing:
            return ()
        return self.add("ungraded", wording.ungraded(crowded, parameters.settle), alarms, reading)

    def review(
        self,
        reading: Reading,
        operation: Operation,
        bearing: Bearing,
        alarms: Alarms,
        parameters: Parameters,
    ) -> Events:
        """After a sample of the running machine."""
        regime, answered = bearing.regimes[0], self.vouched
        if self.last_healthy and regime.learnt:
            said = "louder" in self.standing
            lately, far_above = (regime.growth.steady, 1.5) if said else (regime.level, 2)
            if answered == "louder" or lately < far_above * self.last_healthy:
                self.last_healthy = 0.0
            elif not said:
                message = wording.louder(regime.level, self.last_healthy, parameters.unit)
                return self.add("louder", message, alarms, reading)
        since, starts = self.relearnt
        ended = {
            "fault": self.sound_for >= parameters.hold,
            "quiet": operation.stopped_since is None,
            "deaf": operation.stopped_since is None,
            "ungraded": not self.ungraded,
            "was_idle": answered == "was_idle"
            or operation.starts > starts
            or reading.time > since + WEEK,
            "louder": not self.last_healthy,
        }
        if ended["quiet"]:
            self.stirring, self.stirred_to = 0, 0.0
        return self.end(alarms, reading, *(cause for cause in self.standing if ended.get(cause)))
