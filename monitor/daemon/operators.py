"""Operators' commands: each acts once, is recorded, and is answered.

A command for one channel is done at once. One for a pattern or a bench fixes its channels as it
arrives, and is a job from then on. A channel does its part in its turn, or sooner if anything else
comes for it, so the command covers nothing that happens later.
"""

import hashlib
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from paho.mqtt.client import topic_matches_sub

from monitor.daemon import life_testing, work
from monitor.daemon.actions import Order, act
from monitor.daemon.calendar import TOLERANCE, Calendar
from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.errors import InputError
from monitor.language import _, ngettext
from monitor.lifetests import membership, tables
from monitor.messages.commands import LIFE_TEST_KEYS, Command, Reply, read_command, refusal_of
from monitor.messages.topics import COMMAND_TOPICS, channel_topic
from monitor.mqtt.subscriber import Delivery
from monitor.names import matches, split_name
from monitor.store import commands, episodes, outboxes
from monitor.store.channels import Key
from monitor.store.commands import Stored
from monitor.times import parse_time

# So many channels' answers are spelt out in the reply to a pattern.
MOST_LISTED = 20
ANSWERED_WITHIN = 5.0
"""Seconds, after which a command that is not done says that it has begun."""

Answer = Callable[[Reply], None]
log = structlog.get_logger()


def is_command(topic: str) -> bool:
    return topic.endswith("/command") and topic_matches_sub(COMMAND_TOPICS, topic)


class Operators:
    """Every method is called inside a transaction."""

    def __init__(
        self, plant: Plant, calendar: Calendar, reject: Callable[[Delivery, str], None]
    ) -> None:
        self._plant, self._db, self._calendar, self._reject = plant, plant.db, calendar, reject
        self._replies: list[tuple[str, Reply]] = []
        for stored in commands.unfinished(self._db):
            topic = (stored.pending or {})["topic"]
            self._go_on(stored, partial(self._publish, topic) if topic else None)

    def take(self, delivery: Delivery, away_until: int | None) -> None:
        """A message on a command topic. Up to `away_until`, the daemon could not have heard it."""
        bench, channel = delivery.topic.split("/")[1:3]
        name = f"{bench}/{channel}"
        try:
            target = split_name(name)
        except InputError as error:  # there is no topic on which to answer
            self._reject(delivery, str(error))
            return
        # An empty message only clears a retained one; another instance answers for its channels.
        if not (delivery.payload and (self._is_ours(target) or self._matching(name))):
            return
        topic = channel_topic(name, "reply")

        def answer(reply: Reply) -> None:
            if not reply.ok:
                self._reject(delivery, reply.message)
            self._publish(topic, reply)

        try:
            command = read_command(delivery.payload)
        except InputError as error:
            answer(refusal_of(delivery.payload, str(error)))
            return
        # With no id, only the broker's own redelivery can be recognised.
        packet = f"packet {delivery.mid} {hashlib.sha256(delivery.payload).hexdigest()[:16]}"
        key = _key(command) or packet
        if delivery.retained:
            if not self._earlier(key, target, command):
                why = _("a retained command may be of any age: resend it")
                answer(refused(command, why))
        elif delivery.redelivered and (earlier := self._earlier(key, target, command)):
            answer(earlier)
        else:
            order = self._order_of(command, delivery.arrived, away_until)
            self.execute(target, order, answer, key, topic)

    def _order_of(self, command: Command, arrived: int, away_until: int | None) -> Order:
        """A command that has lain with the broker is dated by its sender, if that can be true."""
        if command.sent is None or away_until is None:
            return self.order(command, arrived)
        sent, clocks = parse_time(command.sent), self._plant.clocks
        away_since = clocks.heard_until + clocks.offset
        if not away_since - TOLERANCE <= sent <= arrived + TOLERANCE:
            return self.order(command, arrived)._replace(blind_from=clocks.heard_until + 1)
        if sent < away_until:
            return self.order(command, sent)._replace(blind_from=sent - clocks.offset)
        return self.order(command, arrived)

    def order(self, command: Command, given: int) -> Order:
        return Order(command, given, given - self._plant.clocks.offset)

    def execute(
        self,
        target: Key,
        order: Order,
        answer: Answer,
        key: str | None = None,
        topic: str | None = None,
    ) -> None:
        """`answer` is called once, now or later. After a restart, it goes to `topic`."""
        order = order._replace(command=order.command.in_zone(self._plant.settings.zone))
        command, name = order.command, "/".join(target)
        key = _key(command) or key
        if command.id and key and (earlier := self._earlier(key, target, command)):
            answer(earlier)
        elif _is_for_a_test(command):
            self._begin_for_bench(target[0], order, answer, key, topic)
        elif live := self._plant.named(target):
            body = self._act(live, order)
            commands.add(self._db, key, name, body, channel=live.id)
            answer(Reply.model_validate(body))
        elif (chosen := self._matching(name)) and not command.to:
            body = _logged(
                order, True, ngettext("{count} channel", "{count} channels", len(chosen))
            )
            number = commands.add(self._db, key, name, body)
            self._begin(Stored(number, body, _pending(order, topic)), chosen, answer)
        else:
            why = _("there is no channel {name}; `status` lists those there are", name=name)
            why = _("rename takes one channel, not a pattern") if chosen else why
            commands.add(self._db, key, name, _logged(order, False, why))
            answer(refused(command, why))

    def _is_ours(self, target: Key) -> bool:
        return target in self._plant.roster.ids or any(
            topic_matches_sub(topic, channel_topic("/".join(target), "rms"))
            or (target[1] == "*" and topic.split("/")[1] == target[0])
            for topic in self._plant.settings.mqtt.topics
        )

    def _matching(self, pattern: str) -> list[int]:
        roster = self._plant.roster
        if not set("*?[") & set(pattern):
            return []
        self._plant.work.effort += len(roster.ids) // 20
        return [
            number
            for key, number in roster.ids.items()
            if matches("/".join(key), pattern) and key not in roster.retired
        ]

    def _earlier(self, key: str, target: Key, command: Command) -> Reply | None:
        is_for_a_test = _is_for_a_test(command)
        live = None if is_for_a_test else self._plant.named(target)
        name = f"{target[0]}/*" if is_for_a_test else "/".join(target)
        if (stored := commands.earlier(self._db, key, name, live.id if live else None)) is None:
            return None
        return _again(command, _begun(stored) if stored.pending else Reply(**stored.body))

    def _publish(self, topic: str, reply: Reply) -> None:
        self._replies.append((topic, reply))

    def queue_replies(self) -> None:
        """As the transaction ends, so that a reply follows the events that its command caused."""
        for topic, reply in self._replies:
            outboxes.queue_message(self._db, topic, reply.model_dump_json())
        self._replies.clear()

    def _act(self, live: LiveChannel, order: Order) -> dict[str, Any]:
        """Returns what goes into the channel's log."""
        self._plant.work.effort += work.EVENT
        try:
            body = _logged(order, True, act(self._plant, live, order))
        except InputError as error:
            body = _logged(order, False, str(error))
        say = partial(log.info, "command", channel=live.name, by=body["by"], reply=body["message"])
        self._plant.store.after_commit(say)
        return body

    def _begin_for_bench(
        self, bench: str, order: Order, answer: Answer, key: str | None, topic: str | None
    ) -> None:
        plant, command, name = self._plant, order.command, f"{bench}/*"
        if self._calendar.is_possible(order.time) and not order.has_waited:
            life_testing.redate(plant, bench, order.time)
        try:
            test, message, for_the_record = life_testing.change_record(
                plant, bench, command, order.time
            )
        except InputError as error:
            commands.add(self._db, key, name, _logged(order, False, str(error)))
            answer(refused(command, str(error)))
            return
        plant.store.after_commit(
            partial(log.info, "command", bench=bench, by=command.by, reply=message)
        )
        body = _logged(order, True, message) | for_the_record
        number = commands.add(self._db, key, name, body, test=test.id)
        pending = _pending(order, topic) | {"test": test.id}
        pending["alarms"] = episodes.open_on_bench(self._db, test.site)
        chosen = [] if test.imported else membership.ever_on(self._db, test.bench)
        self._begin(Stored(number, body, pending), chosen, answer)

    def _begin(self, stored: Stored, channels: list[int], answer: Answer) -> None:
        commands.update(self._db, stored)
        commands.add_turns(self._db, stored, channels)
        self._plant.work.effort += len(channels) // 5
        self._go_on(stored, answer)

    def _go_on(self, stored: Stored, answer: Answer | None) -> None:
        pending = stored.pending or {}
        order = Order(Command.model_validate(pending["command"]), *pending["given"])
        turns = commands.turns_to_come(self._db, stored.number)
        for number, channel in turns:
            errand = partial(self._take_turn, number, order, pending.get("test"))
            self._plant.errands.setdefault(channel, []).append(errand)
        job = self._job(stored, order, [channel for _turn, channel in turns], answer)
        self._plant.work.add(("command", stored.number), job)

    def _take_turn(self, number: int, order: Order, test: int | None, live: LiveChannel) -> None:
        key, body = _key(order.command), None
        if test:
            life_testing.follow(self._plant, live, test, order.command)
        elif not live.notes.retired and not (
            key and commands.earlier(self._db, key, None, live.id)
        ):
            body = self._act(live, order)
        commands.end_turn(self._db, number, key, body)

    def _job(
        self, stored: Stored, order: Order, channels: list[int], answer: Answer | None
    ) -> work.Job:
        deadline, body = time.monotonic() + ANSWERED_WITHIN, dict(stored.body)
        for _step in self._steps(stored, order, channels, body):
            if answer and time.monotonic() > deadline:
                answer(_begun(stored))
                answer = None
                told = (stored.pending or {}) | {"topic": None}
                commands.update(self._db, stored._replace(pending=told))
            yield
        commands.update(self._db, Stored(stored.number, body, None))
        if answer:
            answer(Reply(**body))

    def _steps(
        self, stored: Stored, order: Order, channels: list[int], body: dict[str, Any]
    ) -> work.Job:
        """Leaves the final reply in `body`."""
        plant, pending = self._plant, stored.pending or {}
        for number in channels:
            if number in plant.errands:
                plant.channel(number)
                yield
        if "test" not in pending:
            body |= _summary(commands.answers(self._db, stored.number))
            return
        for number in channels:
            while (live := plant.roster.loaded.get(number)) and plant.regrading.is_urgent(live):
                yield
                plant.work.effort += work.CHANNEL
        test = tables.with_id(self._db, pending["test"])
        body["message"] = yield from life_testing.conclusion(
            plant, test, order.command.action, body["message"], pending["alarms"]
        )


def _summary(answers: list[tuple[bool, str, str]]) -> dict[str, Any]:
    """Refusals come first."""
    lines = [f"{name}: {message}" for _ok, name, message in sorted(answers)[:MOST_LISTED]]
    if len(answers) > MOST_LISTED:
        lines.append(_("and {count:,} more", count=len(answers) - MOST_LISTED))
    count = ngettext("{count} channel", "{count} channels", len(answers))
    return {"ok": all(answer[0] for answer in answers), "message": "\n".join([count, *lines])}


def _is_for_a_test(command: Command) -> bool:
    return command.action.endswith("_test")


def _key(command: Command) -> str | None:
    return command.id and f"id {command.id}"


def _pending(order: Order, topic: str | None) -> dict[str, Any]:
    given = order[1:]
    return {"command": order.command.model_dump(exclude_unset=True), "given": given, "topic": topic}


def _logged(order: Order, ok: bool, message: str) -> dict[str, Any]:
    asked = order.command.model_dump(exclude={"sent", *LIFE_TEST_KEYS})
    return {"time": order.time} | asked | {"ok": ok, "message": message}


def _begun(stored: Stored) -> Reply:
    begun = _("The rest has begun, and goes on in the background.")
    return Reply(**stored.body | {"message": f"{stored.body['message']}\n{begun}"})


def _again(command: Command, earlier: Reply) -> Reply:
    if earlier.action == command.action:
        return earlier
    why = _("that id has been used for {action}; give a new one", action=earlier.action)
    return refused(command, why)


def refused(command: Command, why: str) -> Reply:
    return Reply(id=command.id, action=command.action, ok=False, message=why)
