"""Sets a channel's alarms against what each listener was last told, and fills the outboxes."""

from collections.abc import Sequence
from functools import partial
from math import inf

import structlog

from monitor import clock
from monitor.daemon import work
from monitor.daemon.alarm_book import AlarmBook
from monitor.daemon.clocks import Clocks
from monitor.daemon.journal import Journal, message_of
from monitor.daemon.roster import LiveChannel
from monitor.daemon.telling import Listener, Situation, reminder_at, to_send
from monitor.engine import wording
from monitor.engine.alarms import event_at, severity
from monitor.engine.records import Kind
from monitor.language import ENGLISH, spoken
from monitor.names import matches
from monitor.notify.recipients import Recipient, forebears
from monitor.store import ledger, meta, news, notices
from monitor.store.ledger import TOPIC, Told
from monitor.store.news import Alarm
from monitor.store.writer import Store

MOST_AT_ONCE = 100
"""Of the events that one channel owes."""
# Seconds of calm after which a storm is taken to be over.
GATHER, LONGEST_GATHER = 3.0, 65.0

log = structlog.get_logger()


class Ledger:
    """Every method is called inside a transaction."""

    def __init__(
        self,
        store: Store,
        recipients: Sequence[Recipient],
        clocks: Clocks,
        queue: work.Work,
        journal: Journal,
        book: AlarmBook,
    ) -> None:
        self._store, self._db, self._recipients, self._clocks = store, store.db, recipients, clocks
        self._work, self._journal, self._book = queue, journal, book

    def follow_recipients(self) -> None:
        """At a start, and with new settings. Release 0.2 knew each by the name of its table."""
        db, keys = self._db, [recipient.key for recipient in self._recipients]
        known = meta.recall(db, "recipients", None)
        if known is None:
            before = {each.key: each.table.name or "" for each in self._recipients}
        else:
            before = forebears(self._recipients, known)
        for key, former in before.items():
            ledger.copy(db, former, key)
            notices.copy(db, former, key)
        meta.remember(db, "recipients", keys)
        ledger.drop_all_but(db, keys)
        dropped = notices.drop_all_but(db, keys)
        if lost := sum(count for target, count in dropped.items() if target not in before.values()):
            text = "dropped notifications for an address that is no longer in the config"
            self._store.after_commit(partial(log.warning, text, count=lost))

    def settle(self, live: LiveChannel) -> bool:
        """False where more is owed than can be sent at once. The rest follows in its turn."""
        db, told = self._db, ledger.of_channel(self._db, live.id)
        owed = [] if live.shelving else news.owed(db, live.id, MOST_AT_ONCE + 1)
        is_whole, owed = len(owed) <= MOST_AT_ONCE, owed[:MOST_AT_ONCE]
        self._restate_after_worse(live, owed, told)
        situations = {}
        for kind in {*live.alarms, *(kind for kind, _ in told), *(a.event.kind for a in owed)}:
            known = live.alarms.get(kind)
            situations[kind] = Situation(
                owed=[alarm for alarm in owed if alarm.event.kind == kind],
                standing=known.alarm if known else None,
                ending=self._ending(live, kind, wording.ENDED),
                acknowledged=known is not None and known.acknowledged is not None,
                shelved=live.shelving is not None,
                is_whole=is_whole,
                now=self._clocks.steady,
            )
        next_look = self._tell_all(live, told, situations)
        news.note_told(db, owed)
        live.unsettled = False
        if live.shelving:
            live.settle_at = live.shelving.deadline
        else:
            live.settle_at = next_look if is_whole else -inf
        return is_whole

    def withdraw(self, live: LiveChannel, why: str) -> None:
        """Clear all that listeners know under the channel's present name."""
        told, now = ledger.of_channel(self._db, live.id), clock.now()
        endings = {
            kind: Alarm("", live.present, event_at(now, kind, False, why)) for kind, _ in told
        }
        situations = {
            kind: Situation([], None, ending, False, False, True, self._clocks.steady)
            for kind, ending in endings.items()
        }
        self._tell_all(live, told, situations)

    def _ending(self, live: LiveChannel, kind: Kind, otherwise: str) -> Alarm:
        made_up = Alarm("", live.present, event_at(clock.now(), kind, False, otherwise))
        return self._book.endings.pop((live.id, kind), made_up)

    def _restate_after_worse(
        self, live: LiveChannel, owed: list[Alarm], told: dict[tuple[Kind, str], Told]
    ) -> None:
        """Listeners would take a worse alarm of the past for the one that stands."""
        for alarm in owed:
            kind = alarm.event.kind
            known, heard = live.alarms.get(kind), told.get((kind, TOPIC), Told())
            is_known = known is not None and known.alarm.id == heard.alarm
            if is_known and severity(alarm.event).grade > (heard.grade or 0):
                self._book.restate(live, kind, wording.STILL_STANDS)

    def _tell_all(
        self,
        live: LiveChannel,
        told: dict[tuple[Kind, str], Told],
        situations: dict[Kind, Situation],
    ) -> float:
        """Returns when a listener's wait or reminder next falls due."""
        next_look = inf
        for listener in self._listeners(live) if situations else ():
            sent = []
            for kind, situation in sorted(situations.items()):
                before = told.get((kind, listener.name), Told())
                alarms, after = to_send(listener, before, situation)
                sent += alarms
                next_look = min(
                    next_look, after.due or inf, reminder_at(listener, after, situation)
                )
                if after != before:
                    ledger.note(self._db, live.id, kind, listener.name, after)
            for alarm in sorted(sent, key=lambda alarm: alarm.turn):
                self._work.effort += work.EVENT
                if listener.table:
                    self._notify(live, listener.name, alarm)
                else:
                    self._publish(live, alarm)
        return next_look

    def _listeners(self, live: LiveChannel) -> list[Listener]:
        return [Listener()] + [
            Listener(key, table, any(matches(live.name, pattern) for pattern in table.channels))
            for key, table, *_ in self._recipients
        ]

    def _publish(self, live: LiveChannel, alarm: Alarm) -> None:
        if alarm.event.active and not alarm.was_owed:
            news.add(self._db, live.id, alarm, owed=False)
            if not live.shelving:
                # It was held back. A listener who orders events by time must end on the truth.
                time = max(clock.now(), alarm.event.time)
                alarm = alarm._replace(event=alarm.event._replace(time=time))
        for_the_log: str | None = alarm.event.message
        if spoken() != ENGLISH:
            for_the_log = self._book.sentences.get(alarm.event.message)
        self._journal.alarm(live, alarm, for_the_log)

    def _notify(self, live: LiveChannel, target: str, alarm: Alarm) -> None:
        kind, gather = alarm.event.kind, GATHER
        if kind == "no_data":  # a gateway's channels fall silent one by one, over one interval
            gather = min(LONGEST_GATHER, GATHER + (live.engine.no_data_after or 0) / 5)
        body = message_of(live, alarm).model_dump()
        body["standing"] = sorted(live.alarms.keys() - {kind})
        body |= {"reminder": alarm.is_reminder, "urgency": alarm.event.urgency}
        notices.queue(self._db, target, live.id, gather, body)
