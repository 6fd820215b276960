"""Messages in, through the engine, to the journal: all of it inside the caller's transaction."""

from collections import Counter
from functools import partial
from math import inf
from typing import cast

from monitor import clock
from monitor.daemon.attribution import Attribution
from monitor.daemon.calendar import TOLERANCE, Calendar
from monitor.daemon.deafness import Deafness
from monitor.daemon.plant import Plant
from monitor.daemon.retention import horizon
from monitor.daemon.roster import LiveChannel
from monitor.daemon.wrong_clock import redate_entries, set_aside
from monitor.engine.history import OverLimit
from monitor.engine.records import Reading, Sample, Status
from monitor.errors import InputError
from monitor.language import N_
from monitor.messages.payload import Incoming, PayloadReader
from monitor.mqtt.subscriber import Delivery
from monitor.store import rejected, samples
from monitor.store.channels import Key
from monitor.store.nearby import values_nearby
from monitor.units import unit_factor

# Units of one quantity differ ninefold or more, so a step within this is no change of unit.
SAME_UNIT_RATIO = 3
NO_STATUS = cast(Status, None)
# So many undated samples, each within so many milliseconds of the last, have been in a queue.
BURST_SAMPLES, BURST_INTERVAL = 10, 20
QUEUED = N_(
    "Samples with no time came in one burst, as from a queue, and were all dated on arrival."
    " Have the gateway send each with its time."
)
TOO_OLD = N_(
    "Samples have come too late to be graded. They are stored, and only `limit` was checked."
    " `import` grades readings of any age."
)


class Intake:
    def __init__(
        self, plant: Plant, calendar: Calendar, attribution: Attribution, deafness: Deafness
    ) -> None:
        self._plant, self._db, self._roster = plant, plant.db, plant.roster
        self._calendar, self._attribution, self._deafness = calendar, attribution, deafness
        self.reader = PayloadReader(plant.settings.mappings, partial(values_nearby, plant.db))
        self.counts: Counter[str] = Counter()
        self.fed: list[LiveChannel] = []
        self.last_refusal: tuple[str, str] | None = None
        """These three tell of the present transaction; the caller takes and resets them."""

    def take(self, delivery: Delivery) -> None:
        present = self._calendar.latest_plausible(delivery.arrived)
        found, reasons = self.reader.read(
            delivery.topic, delivery.payload, delivery.retained, present, delivery.redelivered
        )
        if len(found) > 1:  # some gateways send their batches newest first
            found.sort(key=lambda sample: sample.time or delivery.arrived)
        self._plant.work.effort += max(1, len(found))
        for incoming in found:
            try:
                self._accept(incoming, delivery.arrived)
            except InputError as error:
                reasons.append(str(error))
        if reasons:
            self.reject(delivery, "; ".join(dict.fromkeys(reasons)))

    def reject(self, delivery: Delivery, reason: str) -> None:
        rejected.add(self._db, delivery.arrived, delivery.topic, delivery.payload, reason)
        self.counts["rejected"] += 1
        self.last_refusal = delivery.topic[:200], reason[:500]

    def _accept(self, incoming: Incoming, now: int) -> None:
        key = incoming.bench, incoming.channel
        live = self._plant.named(key) or self._create(key, incoming.unit)
        rms, time = self._convert(live, incoming, now), incoming.time
        if live.present > now + TOLERANCE and self._calendar.is_possible(now):
            self._put_time_right(live, time, now)
        last = live.last_time
        if time is None:
            time = self._date_on_arrival(live, last, now)
        evidence = incoming.evidence
        if evidence and rms != incoming.rms:
            evidence = evidence.scaled(rms / incoming.rms)
        sample = Sample(time, rms, incoming.rpm, incoming.running, evidence, incoming.clipped)
        # A dead sensor's retained sample comes again on each connection, dated just as the last.
        live.behind = last is not None and time < last
        if last is not None and time <= last:
            self._keep_late(live, sample, incoming, horizon(self._plant.settings, last, now))
        else:
            self._grade(live, sample, incoming, now)
        self._deafness.heard.add(incoming.bench)
        if evidence:
            self._attribution.heard(live, now, late=live.last_time != time)

    def _create(self, key: Key, given_unit: str | None) -> LiveChannel:
        unit = self._roster.configured_unit("/".join(key)) or given_unit
        if unit and given_unit:
            unit_factor(given_unit, unit)  # refuse before there is a channel with no sample
        return self._plant.create(key, unit)

    def _put_time_right(self, live: LiveChannel, time: int | None, now: int) -> None:
        """The end of its history lies in the future. This sample may show that to be wrong."""
        if (live.last_time or 0) > now + TOLERANCE and self._clock_is_back(live, time, now):
            set_aside(self._plant, live, now, now if time is None else time)
            self._calendar.trust(now)
        is_on_time = time is None or abs(now - time) <= TOLERANCE
        if is_on_time and live.last_entry > now + TOLERANCE >= (live.last_time or 0):
            redate_entries(self._plant, live, now)

    def _clock_is_back(self, live: LiveChannel, time: int | None, now: int) -> bool:
        """Whether the channel's latest sample, which lies in the future, is the one at fault."""
        if time is None:
            return True
        if time > now + TOLERANCE or samples.has(self._db, live.id, time):
            return False
        # A gateway that was ahead of this clock all along may be the one that is right.
        return time > now - TOLERANCE or not live.ahead

    def _date_on_arrival(self, live: LiveChannel, last: int | None, now: int) -> int:
        if last is None:
            return now
        live.queued = live.queued + 1 if now - last < BURST_INTERVAL else 0
        if live.queued == BURST_SAMPLES:
            live.remark(QUEUED, now)
        return max(now, last + 1)

    def _grade(self, live: LiveChannel, sample: Sample, incoming: Incoming, now: int) -> None:
        notes, clocks = live.notes, self._plant.clocks
        if notes.retired:
            self._roster.set_retired(live, False)
        on_time = abs(now - sample.time) <= TOLERANCE
        if (notes.on_time, notes.clock_offset) != (on_time, clocks.offset):
            live.note(on_time=on_time, clock_offset=clocks.offset)
        live.heard, live.ahead = clocks.listened, sample.time > now + TOLERANCE
        self._plant.grading.grade(live, sample, incoming.features)
        self.counts["accepted"] += 1
        self.fed.append(live)

    def _keep_late(
        self, live: LiveChannel, sample: Sample, incoming: Incoming, oldest: int
    ) -> None:
        if sample.time < oldest:
            raise InputError(
                "the sample is older than store.retention_days, where a repeat cannot be told "
                "from a new one; check the gateway's clock, or use `import` for old data"
            )
        reading = Reading(sample.time, sample.rms, NO_STATUS)
        if not self._plant.journal.sample(live, sample, reading, incoming.features):
            self.counts["repeated"] += 1
            return
        self.counts["accepted"] += 1
        self.counts["late"] += 1
        regrading, engine = self._plant.regrading, live.engine
        if regrading.reaches_lately(live, sample.time):
            live.hear_from(sample.time)
            regrading.ask(live, sample.time)
            return
        live.remark(TOO_OLD, live.last_time or 0)
        is_over = sample.rms >= (engine.parameters.limit or inf)
        if is_over and "limit" not in engine.alarms and not live.notes.retired:
            entry = OverLimit(now=clock.now(), time=sample.time, rms=sample.rms)
            self._plant.grading.enter(live, entry)

    def _convert(self, live: LiveChannel, incoming: Incoming, now: int) -> float:
        if incoming.unit is None or incoming.unit == live.unit:
            return incoming.rms
        if live.unit:
            return incoming.rms * unit_factor(incoming.unit, live.unit)
        before = incoming.rms if live.last_rms is None else live.last_rms
        if not before / SAME_UNIT_RATIO <= incoming.rms <= before * SAME_UNIT_RATIO:
            raise InputError(
                f"{live.name} sent {before:g} with no unit, and now {incoming.rms:g} "
                f'{incoming.unit}; set `unit` under [channels."{live.name}"] to the unit of '
                "the earlier values, and the new ones will be converted"
            )
        self._roster.set_unit(live, incoming.unit)
        self._plant.grading.follow_settings(live, now)
        return incoming.rms
