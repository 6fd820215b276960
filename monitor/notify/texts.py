"""What a recipient is sent of one event or of a storm of them, at every length that may be needed.

Each text leads with the worst alarm and what to do, then how many more there are, and the link.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, tzinfo
from functools import reduce
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from monitor.engine.urgency import level_urgency
from monitor.engine.wording import KIND_NAMES
from monitor.language import ENGLISH, N_, _, listed
from monitor.language.forms import ratio_text
from monitor.method.fault_orders import PART_NAMES
from monitor.names import plain

Event = dict[str, Any]
"""As on the alarm topic. `standing` has the channel's other kinds, and `reminder` may be true.

One that release 0.2 has queued has no `urgency`.
"""
Urgency = Literal["failure", "warning", "success", "info"]

_LENGTHS = ((8, 40), (3, 20), (1, 10), (1, 3), (1, 0))
"""How many alarms are spelt out, and how many more are named."""


class _Heading(NamedTuple):
    title: str
    urgency: Urgency
    advice: str | None = None


# By the event's kind, with its grade if it has one. The worst comes first.
_HEADINGS = {
    "limit": _Heading(N_("Over limit"), "failure", N_("stop the machine")),
    "level S4": _Heading("S4", "failure"),
    "zone D": _Heading(N_("Zone {zone}", zone="D"), "failure", N_("stop soon")),
    "part": _Heading(N_("Damaged part"), "failure", N_("inspect the bearing")),
    "level S3": _Heading("S3", "warning"),
    "zone C": _Heading(N_("Zone {zone}", zone="C"), "warning", N_("plan a repair")),
    "sensor": _Heading(N_("Check sensor"), "warning", N_("the bearing may be unwatched")),
    "no_data": _Heading(N_("No data"), "warning", N_("check the gateway")),
    "cleared": _Heading(N_("All clear"), "success"),
}
_LEVEL_ADVICE = {
    "stop": N_("stop soon"),
    "repair": N_("inspect the bearing"),
    "check": N_("check load and mounting"),
    "watch": N_("check it at the next round"),
}
_PARTS = {
    "store": N_("Store"),
    "settings": N_("Settings"),
    "broker": N_("Broker"),
    "influx": "InfluxDB",
    "heartbeat": N_("Heartbeat"),
}


class Manner(NamedTuple):
    """What the settings say of every text."""

    page: str | None
    zone: tzinfo | None = None
    """None for this PC's."""
    language: str = ENGLISH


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
    title, urgency = _(_heading(worst).title), _heading(worst).urgency
    subject = _with_more(_summary(worst), more)
    full = [Text(subject, list(_lines(alarms, manner, *sizes)), urgency) for sizes in _LENGTHS]
    sentence, shortest = (
        _in_a_sentence(text, worst, more) for text in (_summary(worst), _title(worst))
    )
    brief = [[sentence, *_link(page, worst)], [sentence], [shortest]]
    bare = _("bearing-monitor: {alarms}. See its page.", alarms=_with_more(title, more))
    return Message(
        full,
        [Text(subject, lines, urgency) for lines in brief],
        Text("bearing-monitor", [bare], urgency),
    )


def _with_more(alarm: str, more: int) -> str:
    return _("{alarm}, and {count:,} more", alarm=alarm, count=more) if more else alarm


def _in_a_sentence(text: str, worst: Event, more: int) -> str:
    if advice := _advice(worst):
        text = _("{alarm}; {advice}", alarm=text, advice=advice)
    if more:
        return _("{alarm} (and {count:,} more).", alarm=text, count=more)
    return _("{sentence}.", sentence=text)


def of_problems(instance: str, problems: Mapping[str, str], page: str | None) -> Message:
    """`problems` are by the part that has each, the newest first."""
    if not problems:
        subject = _("bearing-monitor {instance} works again", instance=instance)
        return _news(subject, [], [], page, "success")
    subject = _("bearing-monitor {instance} has a problem", instance=instance)
    sentences = [plain(text[0].upper() + text[1:]) for text in map(_, problems.values())]
    newest = next(iter(problems))
    gist = _("{sentence}.", sentence=_("{part} failing", part=_PARTS.get(newest, newest)))
    return _news(subject, sentences, [gist], page, "failure")


def of_test(instance: str, page: str | None) -> Message:
    subject = _("Test from bearing-monitor {instance}", instance=instance)
    return _news(subject, [_("Alarms will come this way.")], [], page, "info")


def _news(
    subject: str, sentences: list[str], gist: list[str], page: str | None, urgency: Urgency
) -> Message:
    def text(*lines: str) -> Text:
        return Text(subject, [_("{sentence}.", sentence=subject), *lines], urgency)

    link = _link(page)
    return Message([text(*sentences, *link)], [text(*sentences[:1]), text(*gist or link)], text())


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
        yield from ("", _("And {count:,} more. {kinds}.", count=len(others), kinds=_counts(others)))
    for alarm in others[: spelt_out - 1]:
        yield from ("", *_paragraph(alarm, manner))
    if rest := others[spelt_out - 1 :][:named]:
        yield from ("", *map(_summary, rest))
        if unnamed := len(alarms) - spelt_out - len(rest):
            yield _("and {count:,} more", count=unnamed)
        yield from _link(manner.page)


def _paragraph(alarm: Event, manner: Manner) -> list[str]:
    where = listed(filter(None, (alarm.get("description"), alarm.get("asset_id"))))
    when = datetime.fromisoformat(alarm["time"]).astimezone(manner.zone).isoformat(" ", "minutes")
    heading = _summary(alarm)
    if where:
        heading = _("{alarm} ({machine})", alarm=heading, machine=plain(where))
    return [heading, plain(alarm["message"]), _("At {time}", time=when), *_link(manner.page, alarm)]


def _link(page: str | None, alarm: Event | None = None) -> list[str]:
    if page and alarm:
        return [Link(f"{page}/#{quote(alarm['bench'], '')}/{quote(alarm['channel'], '')}")]
    return [Link(page)] if page else []


def _title(alarm: Event) -> str:
    return _("{name}: {text}", name=_heading(alarm).title, text=_name(alarm))


def _summary(alarm: Event) -> str:
    facts = [_title(alarm)]
    if alarm["active"] and alarm["kind"] == "level" and alarm.get("ratio"):
        facts.append(_("{ratio} times healthy", ratio=ratio_text(alarm["ratio"])))
    if alarm["active"] and alarm.get("part"):
        facts.append(PART_NAMES[alarm["part"]])
    if alarm.get("cleared"):
        facts.append(_("cleared since"))
    elif alarm.get("reminder"):
        facts.append(_("still not acknowledged"))
    if not alarm["active"]:
        for kind in alarm.get("standing") or ():
            facts.append(_("but its {kind} alarm still stands", kind=KIND_NAMES[kind]))
    return reduce(lambda alarm, fact: _("{alarm}, {fact}", alarm=alarm, fact=fact), facts)


def _advice(alarm: Event) -> str | None:
    if alarm.get("cleared"):
        return _("have a look at it")
    if alarm["active"] and alarm["kind"] == "level":
        figures = alarm.get("ratio"), alarm.get("doubling_hours")
        return _LEVEL_ADVICE[
            alarm.get("urgency") or level_urgency(int(alarm["level"][1]), *figures)
        ]
    return _heading(alarm).advice


def _counts(alarms: list[Event]) -> str:
    counts = Counter(map(_heading, alarms))
    return listed(_("{name}: {text}", name=key.title, text=f"{n:,}") for key, n in counts.items())


def _heading(event: Event) -> _Heading:
    if not event["active"]:
        return _HEADINGS["cleared"]
    kind = event["kind"]
    return _HEADINGS[f"{kind} {event[kind]}" if kind in ("level", "zone") else kind]


def _rank(event: Event) -> tuple[int, float]:
    return list(_HEADINGS.values()).index(_heading(event)), -(event.get("ratio") or 0)


def _name(event: Event) -> str:
    return f"{event['bench']}/{event['channel']}"
