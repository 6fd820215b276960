"""The channels in memory: each one's engine, brought from the store and saved back to it.

Writing an engine's whole state for every sample would cost far more than the sample. So the state
is a checkpoint and the samples after it, which the engine, being deterministic, is fed again.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from math import inf
from typing import Any

import structlog

from monitor.daemon import work
from monitor.daemon.clocks import Clocks
from monitor.engine.channel import Channel
from monitor.engine.history import play
from monitor.engine.parameters import Parameters
from monitor.engine.records import Event, Kind, Overview
from monitor.errors import InputError
from monitor.language import _, paragraph
from monitor.messages.points import tag_set
from monitor.settings import Settings
from monitor.store import channels, checkpoints, entries, episodes, samples, schema, shelvings
from monitor.store.channels import Key, Notes
from monitor.store.episodes import OpenAlarm
from monitor.store.shelvings import Shelving
from monitor.store.writer import Store
from monitor.times import DAY, FOREVER, MINUTE
from monitor.units import canonical_unit, unit_factor

CHECKPOINT_SAMPLES = 200
ABSOLUTE_SETTINGS = ("stopped_below", "limit", "sensor_range")

log = structlog.get_logger()


@dataclass(slots=True, eq=False)
class LiveChannel:
    """One channel. Its `unit` is fixed for life once it is known."""

    id: int
    key: Key
    name: str
    tags: str
    unit: str | None
    labels: dict[str, str]
    engine: Channel
    notes: Notes = field(default_factory=Notes)

    # Its history.
    last_time: int | None = None
    last_rms: float | None = None
    last_entry: int = entries.BEFORE_ALL
    """A sample up to this place belongs before something that the engine has been through."""
    heard: float = 0.0
    """When the latest sample came, by the listening clock."""
    behind: bool = False
    """Whether the last sample to come was dated before the latest."""
    ahead: bool = False
    """Whether the latest sample was dated after its arrival."""
    queued: int = 0
    """Undated samples in a row that came in one burst."""

    # Its alarms.
    alarms: dict[Kind, OpenAlarm] = field(default_factory=dict)
    shelving: Shelving | None = None
    unsettled: bool = False
    """Whether listeners may have to be told something."""
    settle_at: float = inf
    """When they may next have to be, by the steady clock."""

    # What the store has of it.
    unsaved: int = 0
    """Samples since the checkpoint."""
    unqueued: bool = False
    """Whether it notes that the channel's samples go to no InfluxDB."""
    saved_notes: Notes | None = None
    saved_overview: tuple[object, ...] | None = None

    @property
    def present(self) -> int:
        """The place that follows all of its history."""
        times = self.last_time, self.notes.importing_until
        return max([self.last_entry, -FOREVER, *(time for time in times if time is not None)])

    def place_at(self, steady: int) -> int:
        """Where something belongs that is done to the machine at this moment of the steady clock.

        If the samples come when they are dated, that is also after those that an outage holds up.
        """
        dated = steady + self.notes.clock_offset - MINUTE if self.notes.on_time else -FOREVER
        return max(self.present, dated)

    def note(self, **changes: Any) -> None:
        self.notes = self.notes._replace(**changes)

    def hear_from(self, time: int) -> None:
        """Samples from then on have come out of order, and listeners may have missed an alarm."""
        if time <= self.notes.quiet_until:
            self.note(quiet_until=time - 1)

    def remark(self, text: str, now: int) -> None:
        """Show a notice of the daemon's own for a day."""
        self.note(remark=(_(text), now + DAY))

    def call_for_checkpoint(self) -> None:
        """After whatever feeding the samples again would not bring back."""
        self.unsaved = CHECKPOINT_SAMPLES


@lru_cache(maxsize=256)
def _in_unit(parameters: Parameters, unit: str | None) -> Parameters:
    factor = unit_factor(parameters.unit, unit) if parameters.unit and unit else 1
    values = {key: getattr(parameters, key) for key in ABSOLUTE_SETTINGS}
    converted = {key: value and value * factor for key, value in values.items()}
    return parameters.model_copy(update=converted | {"unit": unit})


class Roster:
    def __init__(self, store: Store, settings: Settings, clocks: Clocks, queue: work.Work) -> None:
        self._store, self._settings, self._clocks, self._work = store, settings, clocks, queue
        self.ids = channels.ids(store.db)
        self.retired = channels.retired(store.db) & self.ids.keys()
        self.loaded: dict[int, LiveChannel] = {}
        self.touched: dict[LiveChannel, None] = {}
        """In the present transaction, and in that order."""
        for key in self.ids:  # tables that clash for one of them stop the start, not the watch
            settings.parameters_for("/".join(key))

    def __len__(self) -> int:
        return len(self.ids) - len(self.retired)

    def touch(self, live: LiveChannel) -> None:
        if live not in self.touched:
            self.touched[live] = None
            self._work.effort += work.CHANNEL

    def configured_unit(self, name: str) -> str | None:
        unit = self._settings.parameters_for(name).unit
        return unit and canonical_unit(unit)

    def parameters(self, name: str, unit: str | None) -> Parameters:
        """The channel's settings, with absolute values in the unit of its history."""
        parameters = self._settings.parameters_for(name)
        try:
            return _in_unit(parameters, unit)
        except InputError as error:
            log.error("absolute limits are not applied", channel=name, cause=str(error))
            return parameters.model_copy(update=dict.fromkeys(ABSOLUTE_SETTINGS) | {"unit": unit})

    def create(self, key: Key, unit: str | None) -> LiveChannel:
        db, name, most = self._store.db, "/".join(key), self._settings.store.max_channels
        if len(self) >= most:
            raise InputError(f"{name} would be one channel more than store.max_channels = {most}")
        engine = Channel(self.parameters(name, unit))
        self.ids[key] = number = channels.add(db, key, unit)
        entries.set_first_settings(db, number, engine.parameters)
        checkpoints.save(db, number, checkpoints.state_of(engine), -FOREVER)
        return self._admit(number, key, unit, engine)

    def load(self, number: int) -> LiveChannel:
        """Bring a channel into memory, with the settings that it last ran under."""
        db = self._store.db
        try:
            stored = channels.with_id(db, number)
            engine, tail = checkpoints.engine_and_tail(db, number)
        except (ValueError, KeyError, TypeError) as error:
            raise schema.damaged(self._store.path, f"state of channel {number}: {error}") from None
        live = self._admit(number, (stored.bench, stored.channel), stored.unit, engine)
        live.unsaved = len(list(play(engine, tail)))
        self._work.effort += live.unsaved
        live.last_time, live.last_rms = stored.reading.time, stored.reading.rms
        live.heard = min(samples.last_heard(db, number), self._clocks.listened)
        live.notes = live.saved_notes = channels.notes(db, number)
        self.read_places(live)
        if "ratio" not in stored.overview:  # the first release kept no reading of its own
            channels.set_reading(db, number, stored.reading, engine.as_it_stands(stored.reading))
        return live

    def read_places(self, live: LiveChannel) -> None:
        """All that it has in memory which is placed among its samples."""
        db, number = self._store.db, live.id
        live.last_entry = entries.last_place(db, number)
        live.alarms, live.shelving = episodes.open_ones(db, number), shelvings.present(db, number)

    def _admit(self, number: int, key: Key, unit: str | None, engine: Channel) -> LiveChannel:
        name, tags = "/".join(key), tag_set(bench=key[0], channel=key[1])
        live = LiveChannel(number, key, name, tags, unit, self._settings.labels_for(name), engine)
        self.loaded[number] = live
        self._work.effort += work.LOADING
        self.touch(live)
        return live

    def rename(self, live: LiveChannel, key: Key) -> None:
        self.set_retired(live, False)
        self.ids[key] = self.ids.pop(live.key)
        live.key, live.name = key, "/".join(key)
        live.tags = tag_set(bench=key[0], channel=key[1])
        live.labels, live.saved_overview = self._settings.labels_for(live.name), None
        channels.rename(self._store.db, live.id, key)

    def remove(self, live: LiveChannel) -> None:
        del self.loaded[live.id], self.ids[live.key], self.touched[live]
        self.retired.discard(live.key)

    def set_retired(self, live: LiveChannel, retired: bool) -> None:
        live.note(retired=retired)
        channels.set_notes(self._store.db, live.id, live.notes)  # its bench is looked up there
        (self.retired.add if retired else self.retired.discard)(live.key)

    def set_unit(self, live: LiveChannel, unit: str) -> None:
        live.unit = unit
        channels.set_unit(self._store.db, live.id, unit)

    def checkpoint_all(self) -> None:
        for live in self.loaded.values():
            if live.unsaved:
                live.call_for_checkpoint()
                self.touch(live)

    def save(self, live: LiveChannel) -> None:
        db = self._store.db
        if live.unsaved >= CHECKPOINT_SAMPLES:
            time = live.engine.last_time
            in_order = live.notes.regrade_from is None and live.last_entry < (time or -FOREVER)
            checkpoints.save(
                db, live.id, checkpoints.state_of(live.engine), time if in_order else None
            )
            live.unsaved = 0
        if live.notes is not live.saved_notes:
            channels.set_notes(db, live.id, live.notes)
            live.saved_notes = live.notes
        self._save_overview(live)

    def _save_overview(self, live: LiveChannel) -> None:
        overview, (remark, until) = live.engine.overview(), live.notes.remark or ("", 0)
        if until > (live.last_time or 0):
            overview = overview._replace(notice=paragraph(remark, overview.notice))
        shelved_until = live.shelving and live.shelving.deadline + self._clocks.offset
        shown = overview, shelved_until, *live.alarms.values()
        if shown != live.saved_overview:
            live.saved_overview = shown
            plain = overview._asdict() | live.labels | {"shelved_until": shelved_until}
            plain["alarms"] = [_shown(alarm, overview) for alarm in live.alarms.values()]
            channels.set_overview(self._store.db, live.id, plain)
            self._save_advice(live)

    def _save_advice(self, live: LiveChannel) -> None:
        """The list of alarms gives the state's advice, which may have eased with no event."""
        known, true = live.alarms.get("level"), live.engine.alarms.get("level")
        if known and true and true.level == known.alarm.event.level:
            told = known.alarm.event
            message = (told if true.urgency == told.urgency else true).message
            episodes.reword(self._store.db, known.episode, true.level, message)


def _shown(known: OpenAlarm, overview: Overview) -> dict[str, Any]:
    """With the id that listeners know it by, and the words and times of the latest grading."""
    told = known.alarm.event
    event: Event = next((true for true in overview.alarms if true.kind == told.kind), told)
    return {
        "id": known.alarm.id,
        "kind": event.kind,
        "since": event.time if event.since is None else event.since,
        "message": event.message,
        "level": event.level if event.kind == "level" else None,
        "acknowledged": known.acknowledged,
        "acknowledged_by": known.acknowledged_by,
        "ratio": event.ratio,
        "zone": event.zone,
        "urgency": event.urgency,
    }
