"""What a recipient is sent of one event or of a storm of them, at every length that may be needed.

Each text leads with the worst alarm and what to do, then how many more there are, and the link.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from monitor.engine.urgency import level_urgency
from monitor.method.fault_orders import PART_NAMES
from monitor.names import plain

Event = dict[str, Any]
"""As on the alarm topic. `standing` has the channel's other kinds, and `reminder` may be true.

One that release 0.2 has queued has no `urgency`.
"""
Urgency = Literal["failure", "warning", "success", "info"]

_LENGTHS = ((8, 40), (3, 20), (1, 10), (1, 3), (1, 0))
"""How many alarms are spelt out, and how many more are named."""
_HEADLINES = {
    "limit": "Over limit",
    "no_data": "No data",
    "sensor": "Check sensor",
    "part": "Damage",
}
_WORST_FIRST: dict[str, Urgency] = {
    "Over limit": "failure",
    "S4": "failure",
    "Zone D": "failure",
    "Damage": "failure",
    "S3": "warning",
    "Zone C": "warning",
    "Check sensor": "warning",
    "No data": "warning",
    "All clear": "success",
}
_ADVICE = {
    "Over limit": "stop the machine",
    "Zone D": "stop soon",
    "Damage": "inspect the bearing",
    "Zone C": "plan a repair",
    "Check sensor": "the bearing may be unwatched",
    "No data": "check the gateway",
    "stop": "stop soon",
    "repair": "inspect the bearing",
    "check": "check load and mounting",
    "watch": "check it at the next round",
}


class Manner(NamedTuple):
    """What the settings say of every text."""

    page: str | None
    zone: tzinfo | None = None
    """None for this PC's."""


class Link(str):
    """A line that is an address."""


class Text(NamedTuple):
    """The lines say all of it, for a service that has no subjects."""

    subject: str
    lines: Sequence[str]
    urgency: Urgency

    @property
    def body(self) -> str:
        return "\n".join(self.lines)


class Message(NamedTuple):
    """The same news, ever shorter."""

    full: Sequence[Text]
    brief: Sequence[Text]
    """One sentence."""
    bare: Text
    """With no word of a user's, which a service might object to."""


def of_events(events: Sequence[Event], manner: Manner) -> Message:
    alarms, page = _each_alarm_once(events), manner.page
    worst, more = alarms[0], len(alarms) - 1
    urgency = _WORST_FIRST[_headline(worst)]
    and_more = f", and {more:,} more" if more else ""
    subject = _summary(worst) + and_more
    full = [Text(subject, list(_lines(alarms, manner, *sizes)), urgency) for sizes in _LENGTHS]
    ending = (f"; {advice}" if (advice := _advice(worst)) else "") + (
        f" (and {more:,} more)." if more else "."
    )
    sentence, shortest = _summary(worst) + ending, f"{_headline(worst)}: {_name(worst)}{ending}"
    brief = [[sentence, *_link(page, worst)], [sentence], [shortest]]
    bare = f"bearing-monitor: {_headline(worst)}{and_more}. See its page."
    return Message(
        full,
        [Text(subject, lines, urgency) for lines in brief],
        Text("bearing-monitor", [bare], urgency),
    )


def of_problems(instance: str, problems: Sequence[str], page: str | None) -> Message:
    subject = f"bearing-monitor {instance} {'has a problem' if problems else 'works again'}"
    sentences = [plain(problem[0].upper() + problem[1:]) for problem in problems]
    return _news(subject, sentences, page, "failure" if problems else "success")


def of_test(instance: str, page: str | None) -> Message:
    return _news(
        f"Test from bearing-monitor {instance}", ["Alarms will come this way."], page, "info"
    )


def _news(subject: str, sentences: list[str], page: str | None, urgency: Urgency) -> Message:
    def text(*lines: str) -> Text:
        return Text(subject, [f"{subject}.", *lines], urgency)

    link = _link(page)
    first = sentences[:1]
    gist = [f"{each.partition(': ')[0].rstrip('.')}." for each in first]
    return Message([text(*sentences, *link)], [text(*first), text(*gist), text(*link)], text())


def _each_alarm_once(events: Sequence[Event]) -> list[Event]:
    """The worst first, each as it now stands. One that came and went is told as both."""
    last = {(_name(event), event["kind"]): event for event in events}
    worst = {(_name(e), e["kind"]): e for e in sorted(events, key=_rank, reverse=True)}
    alarms = [
        worst[key] | {"cleared": True} if worst[key]["active"] and not event["active"] else event
        for key, event in last.items()
    ]
    return sorted(alarms, key=lambda alarm: (_rank(alarm)[0], "cleared" in alarm, _rank(alarm)))


def _lines(alarms: list[Event], manner: Manner, spelt_out: int, named: int) -> Iterator[str]:
    worst, *others = alarms
    yield from _paragraph(worst, manner)
    if others:
        yield from ("", f"And {len(others):,} more. {_counts(others)}")
    for alarm in others[: spelt_out - 1]:
        yield from ("", *_paragraph(alarm, manner))
    if rest := others[spelt_out - 1 :][:named]:
        yield from ("", *map(_summary, rest))
        if unnamed := len(alarms) - spelt_out - len(rest):
            yield f"and {unnamed:,} more"
        yield from _link(manner.page)


def _paragraph(alarm: Event, manner: Manner) -> list[str]:
    where = ", ".join(filter(None, (alarm.get("description"), alarm.get("asset_id"))))
    when = datetime.fromisoformat(alarm["time"]).astimezone(manner.zone).isoformat(" ", "minutes")
    heading = _summary(alarm) + (f" ({plain(where)})" if where else "")
    return [heading, plain(alarm["message"]), f"At {when}", *_link(manner.page, alarm)]


def _link(page: str | None, alarm: Event | None = None) -> list[str]:
    if page and alarm:
        return [Link(f"{page}/#{quote(alarm['bench'], '')}/{quote(alarm['channel'], '')}")]
    return [Link(page)] if page else []


def _summary(alarm: Event) -> str:
    facts = [f"{_headline(alarm)}: {_name(alarm)}"]
    if alarm["active"] and alarm["kind"] == "level" and alarm.get("ratio"):
        facts.append(f"{alarm['ratio']:.1f} times healthy")
    if alarm["active"] and alarm.get("part"):
        facts.append(PART_NAMES[alarm["part"]])
    if alarm.get("cleared"):
        facts.append("cleared since")
    elif alarm.get("reminder"):
        facts.append("still not acknowledged")
    if not alarm["active"] and alarm.get("standing"):
        facts.append(f"but its {' and '.join(alarm['standing'])} alarm still stands")
    return " ".join(", ".join(facts).split())


def _advice(alarm: Event) -> str | None:
    if not alarm["active"]:
        return None
    if alarm.get("cleared"):
        return "have a look at it"
    if alarm["kind"] == "level":
        figures = alarm.get("ratio"), alarm.get("doubling_hours")
        return _ADVICE[alarm.get("urgency") or level_urgency(int(alarm["level"][1]), *figures)]
    return _ADVICE[_headline(alarm)]


def _counts(alarms: list[Event]) -> str:
    counts = Counter(map(_headline, alarms))
    return ", ".join(f"{headline}: {count:,}" for headline, count in counts.items()) + "."


def _headline(event: Event) -> str:
    if not event["active"]:
        return "All clear"
    if event["kind"] == "level":
        return str(event["level"])
    return _HEADLINES.get(event["kind"]) or f"Zone {event['zone']}"


def _rank(event: Event) -> tuple[int, float]:
    return list(_WORST_FIRST).index(_headline(event)), -(event.get("ratio") or 0)


def _name(event: Event) -> str:
    return f"{event['bench']}/{event['channel']}"
