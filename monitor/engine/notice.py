"""The one sentence, if any, that a channel has for its user beside its alarms."""

from monitor.engine import wording, zones
from monitor.engine.doubts import Doubt
from monitor.engine.parameters import Parameters
from monitor.engine.stages import Stages
from monitor.times import DAY


def notice(stages: Stages, parameters: Parameters) -> str | None:
    now, doubts, doubt = stages.cadence.last_time or 0, stages.doubts, stages.doubts.latest
    bearing, operation, regime = stages.bearing, stages.operation, stages.bearing.regime
    if stages.between_tests:
        return wording.NO_TEST if "unwatched" in doubts.standing else None
    if parameters.iso_20816 and not zones.applies(parameters):
        return wording.NOT_A_VELOCITY
    if doubt and doubt.cause != "fault":
        return wording.doubt(doubt, parameters)
    if bearing.level == 4 and not regime.limits:
        return wording.NOT_LEARNING_A_FAULT
    if bearing.crowded or (doubts.ungraded and doubts.is_ungraded(now, bearing, parameters)):
        return wording.doubt(Doubt("ungraded", "crowded" if bearing.crowded else None), parameters)
    if operation.stopped_since is not None:
        if operation.is_overdue(now, parameters):
            days = (now - operation.stopped_since) // DAY * DAY
            quiet = Doubt("quiet", None, operation.last, stages.healthy, days)
            return wording.doubt(quiet, parameters)
        if operation.expected and not regime.series.values:
            return wording.WAITING_FOR_START
    if bearing.level >= 3 and not bearing.verdict.part:
        hint = wording.hint(stages.conditions.level.hint, regime.level or 0, regime.growth.typical)
        return stages.about_the_part() or hint
    if bearing.level < 3 and parameters.learning_days and not regime.learnt:
        spent = now - regime.began if regime.series.values else 0
        samples = parameters.learning - len(regime.series.values)
        return wording.learning_left(parameters.learning_days * DAY - spent, samples)
    return None
