"""Where each thing that the engine says goes: the store's tables and the two outboxes."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import structlog
from numpy.typing import NDArray

from monitor.daemon.roster import LiveChannel
from monitor.engine.records import Baseline, Event, Reading, Sample, Segment, Step
from monitor.lifetests import membership
from monitor.lifetests.points import life_test_points
from monitor.lifetests.record import LifeTest
from monitor.messages.outgoing import AlarmMessage
from monitor.messages.points import evidence_point, record_points, sample_points
from monitor.messages.topics import channel_topic
from monitor.settings import Settings
from monitor.store import channels, comparisons, outboxes, records, samples
from monitor.store.news import Alarm
from monitor.store.writer import Store

log = structlog.get_logger()


def _body(live: LiveChannel, alarm: Alarm) -> dict[str, Any]:
    published = alarm.event._asdict()
    del published["cause"], published["since"], published["urgency"], published["hint"]
    return {"id": alarm.id} | published | live.labels


def message_of(live: LiveChannel, alarm: Alarm) -> AlarmMessage:
    bench, channel = live.key
    return AlarmMessage(bench=bench, channel=channel, unit=live.unit, **_body(live, alarm))


class Journal:
    """Every method is called inside a transaction."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._to_influx = settings.influx is not None
        self._analysed = settings.analysis.enabled

    def sample(
        self, live: LiveChannel, sample: Sample, reading: Reading, features: dict[str, float] | None
    ) -> bool:
        """False for a repeat of a stored sample, which changes nothing."""
        if not samples.add(self._store.db, live.id, sample, reading, features, int(live.heard)):
            return False
        if self._to_influx:
            self._store.points += sample_points(live.tags, reading, sample.rpm, features)
            if sample.evidence:
                self._store.points.append(evidence_point(live.tags, sample.time, sample.evidence))
        elif not live.unqueued or reading.status is None:
            self._note_unqueued(live, sample.time)
        return True

    def past(self, live: LiveChannel, graded: Sequence[tuple[Sample, Step]]) -> None:
        """Samples from a file, in order, that the channel does not have."""
        if not graded:
            return
        readings = [(sample, step.reading) for sample, step in graded]
        samples.add_imported(self._store.db, live.id, readings, int(live.heard))
        if self._to_influx:
            for sample, reading in readings:
                self._store.points += sample_points(live.tags, reading, sample.rpm, None)
        else:
            self._note_unqueued(live, graded[0][0].time)
        for _, step in graded:
            if step.baseline:
                self.baselines(live, [step.baseline])
            if step.segment:
                self.record(live, "segment", step.segment.time, step.segment._asdict())
        latest, _ = graded[-1]
        if live.last_time is None or latest.time > live.last_time:
            live.last_time, live.last_rms = latest.time, latest.rms

    def _note_unqueued(self, live: LiveChannel, time: int) -> None:
        channels.note_unqueued(self._store.db, live.id, time)
        live.unqueued = True

    def record(self, live: LiveChannel, kind: str, time: int, body: dict[str, Any]) -> None:
        records.add(self._store.db, live.id, kind, time, body)
        if self._to_influx:
            self._store.points += record_points(kind, live.tags, body, time)
        else:
            self._note_unqueued(live, time)

    def alarm(self, live: LiveChannel, alarm: Alarm, for_the_log: str | None) -> None:
        """An event for the alarm topic."""
        event, payload = alarm.event, message_of(live, alarm).model_dump_json()
        outboxes.queue_message(self._store.db, channel_topic(live.name, "alarm"), payload)
        self.record(live, "alarm", self._time_of_point(live, event), _body(live, alarm))
        say = log.warning if event.active else log.info
        text = for_the_log or ("alarm" if event.active else "all-clear")
        self._store.after_commit(
            partial(say, text, channel=live.name, kind=event.kind, id=alarm.id)
        )

    def baselines(self, live: LiveChannel, baselines: Iterable[Baseline]) -> None:
        for baseline in baselines:
            self.record(live, "baseline", baseline.time, baseline._asdict())

    def missing(
        self, live: LiveChannel, since: int, baselines: list[Baseline], segments: list[Segment]
    ) -> None:
        """Keep those of a regrading's baselines and segments that nothing published stands for."""
        db = self._store.db
        if baselines:
            had = records.numbers_since(db, live.id, "baseline", "version", since)
            self.baselines(live, (each for each in baselines if each.version not in had))
        if segments:
            had = records.numbers_since(db, live.id, "segment", "number", since)
            for segment in (each for each in segments if each.number not in had):
                self.segment(live, segment)

    def withdraw_state(self, live: LiveChannel) -> None:
        outboxes.queue_message(self._store.db, channel_topic(live.name, "state"), "")

    def _time_of_point(self, live: LiveChannel, event: Event) -> int:
        """After the one before, so that the last point is true.

        A timer or an operator dates an event by the clock, and a delayed sample by its own time.
        """
        before = records.last_alarm_time(self._store.db, live.id, event.kind)
        return event.time if before is None else max(event.time, before + 1)

    def segment(self, live: LiveChannel, segment: Segment) -> None:
        self.record(live, "segment", segment.time, segment._asdict())
        if self._analysed:
            comparisons.add(self._store.db, live.id, segment, self._healthy_stage(live, segment))

    def _healthy_stage(self, live: LiveChannel, segment: Segment) -> NDArray[np.float64]:
        """In a life test its first healthy stage, as in the paper; otherwise the baseline."""
        db, size = self._store.db, live.engine.parameters.segment
        for *_, start, end in membership.of_channel(db, live.id):
            if start <= segment.time <= end and (
                first := samples.first_healthy(db, live.id, start, segment.time, size)
            ):
                return np.array(first)
        return live.engine.intrinsic_series()

    def life_test(self, test: LifeTest, valid: bool = True) -> None:
        if self._to_influx and not (test.imported or test.void):
            self._store.points += life_test_points(test, valid)

    def stages(self, live: LiveChannel, body: dict[str, Any]) -> None:
        self.record(live, "stages", body["time"], body)
        channels.set_stages(self._store.db, live.id, body)

    def forecast(self, live: LiveChannel, body: dict[str, Any] | None) -> None:
        """Only the latest is kept here; InfluxDB has them all. None withdraws it."""
        channels.set_forecast(self._store.db, live.id, body)
        if body and self._to_influx:
            self._store.points += record_points("forecast", live.tags, body, body["time"])
