"""The one sentence, if any, that a channel has for its user beside its alarms."""

from monitor.engine import wording, zones
from monitor.engine.parameters import Parameters
from monitor.engine.watch import Watch
from monitor.times import DAY


def notice(watch: Watch, parameters: Parameters) -> str | None:
    now = watch.cadence.last_time or 0
    bearing, operation, regime = watch.bearing, watch.operation, watch.bearing.regimes[0]
    if watch.between_tests:
        return watch.doubts.standing.get("unwatched")
    if parameters.iso_20816 and not zones.applies(parameters):
        return wording.NOT_A_VELOCITY
    if (cause := watch.doubts.latest) and cause != "fault":
        return watch.doubts.standing[cause]
    if bearing.level == 4 and not regime.limits:
        return wording.NOT_LEARNING_A_FAULT
    if bearing.crowded or (watch.doubts.ungraded and watch.doubts.is_ungraded(now, parameters)):
        return wording.ungraded(bearing.crowded, parameters.settle)
    if operation.stopped_since is not None:
        if operation.is_overdue(now, parameters):
            quiet_for = (now - operation.stopped_since) // DAY * DAY
            return wording.long_quiet(quiet_for, operation.last, watch.healthy, parameters.unit)
        if operation.expected and not regime.series.values:
            return wording.WAITING_FOR_START
    if bearing.level >= 3:
        about = watch.about_the_part()
        return None if bearing.verdict.part else about or watch.caution(parameters)
    if parameters.learning_days and not regime.learnt:
        spent = now - regime.began if regime.series.values else 0
        samples = parameters.learning - len(regime.series.values)
        return wording.learning_left(parameters.learning_days * DAY - spent, samples)
    return None
