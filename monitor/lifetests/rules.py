"""What a command makes of a life test."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import NamedTuple

from monitor.errors import InputError
from monitor.language import _, listed
from monitor.lifetests.record import LifeTest, Mounted, Outcome
from monitor.messages.commands import Command
from monitor.messages.details import Details
from monitor.names import check_name
from monitor.times import FOREVER, MINUTE, Span, echo_time, parse_span, parse_time

FUTURE_TOLERANCE = 5 * MINUTE
MOST_SPECIMENS = 64


class Now(NamedTuple):
    """When a command was given, and the zone in which its author reads times."""

    time: int
    zone: tzinfo | None

    def past(self, given: int | str | None) -> int:
        """A time that was given, or else this one."""
        time = self.time if given is None else parse_time(given)
        if 0 <= time <= self.time + FUTURE_TOLERANCE:
            return time
        shown = echo_time(time, self.zone)
        if time < 0:
            raise InputError(_("{time} is before 1970; check its year", time=shown))
        if self.zone:
            raise InputError(_("{time} is in the future; give a time that has passed", time=shown))
        raise InputError(
            _(
                "{time} is in the future; a time with no offset is taken as UTC, so write a local "
                "one as 2026-03-01T16:00+08:00, or set time_zone",
                time=shown,
            )
        )


def mounted(specimens: Mapping[str, str | None]) -> tuple[Mounted, ...]:
    if not 0 < len(specimens) <= MOST_SPECIMENS:
        raise InputError(
            _("a test has 1 to {most} specimens; give each with --specimen", most=MOST_SPECIMENS)
        )
    for specimen, channel in specimens.items():
        if not (specimen.strip() and specimen.isprintable() and len(specimen) <= 128):
            raise InputError(
                _("{id!r} is no specimen's id; give up to 128 characters", id=specimen[:40])
            )
        if channel is not None:
            check_name(channel, "channel")
    return tuple(Mounted(*pair) for pair in specimens.items())


def with_outcomes(test: LifeTest, failed: Mapping[str, str | None]) -> LifeTest:
    ids = [each.specimen for each in test.specimens]
    for specimen in failed.keys() - set(ids):
        raise InputError(
            _(
                "{id!r} is not in the test {test!r}, which has {ids}",
                id=specimen,
                test=test.name,
                ids=listed(ids),
            )
        )
    if failed and test.finished is None:
        raise InputError(_("the test {test!r} is still running; finish it first", test=test.name))
    rest: Outcome = "running" if test.finished is None else "suspended"
    specimens = (
        Mounted(
            m.specimen,
            m.channel,
            "failed" if m.specimen in failed else rest,
            failed.get(m.specimen),
        )
        for m in test.specimens
    )
    return test._replace(specimens=tuple(specimens))


def started(command: Command, bench: str, now: Now) -> LifeTest:
    specimens, details = mounted(command.specimens or {}), command.details or Details()
    return LifeTest(0, command.test or "", bench, now.past(command.at), None, details, specimens)


def finished(test: LifeTest, command: Command, now: Now) -> LifeTest:
    return with_outcomes(test._replace(finished=now.past(command.at)), command.failed or {})


def corrected(test: LifeTest, command: Command, now: Now) -> LifeTest:
    """`specimens` and `failed`, where given, replace the old ones whole."""
    failed = {m.specimen: m.mode for m in test.specimens if m.status == "failed"}
    if test.imported and (command.start, command.end) != (None, None):
        raise InputError(_("a test that was brought in has the times of its file"))
    if command.start is not None:
        test = test._replace(started=now.past(command.start))
    if command.end is not None:
        if test.finished is None:
            raise InputError(
                _("the test {test!r} is still running; finish it with --at", test=test.name)
            )
        test = test._replace(finished=now.past(command.end))
    if command.specimens is not None:
        test = test._replace(specimens=mounted(command.specimens))
    if command.details:
        changed = command.details.model_dump(exclude_unset=True)
        test = test._replace(details=test.details.model_copy(update=changed))
    test = test._replace(name=command.to or test.name, stops=_stops(test, command, now))
    return with_outcomes(test, failed if command.failed is None else command.failed)


def _stops(test: LifeTest, command: Command, now: Now) -> tuple[Span, ...]:
    stops = list(test.stops)
    for gone in (_checked(text, now) for text in command.not_stopped or ()):
        before = [Span(start, min(end, gone.start)) for start, end in stops if start < gone.start]
        after = [Span(max(start, gone.end), end) for start, end in stops if end > gone.end]
        stops = before + after
    for stop in (_checked(text, now) for text in command.stopped or ()):
        if stop.end <= test.started or stop.start >= test.span[1]:
            raise InputError(
                _(
                    "the stop {stop} lies outside the test {test!r}, which started at {time}; "
                    "check its times",
                    stop=_shown(stop, now.zone),
                    test=test.name,
                    time=echo_time(test.started, now.zone),
                )
            )
        joined = [each for each in stops if each.start <= stop.end and stop.start <= each.end]
        starts, ends = zip(stop, *joined, strict=True)
        stops = [each for each in stops if each not in joined] + [Span(min(starts), max(ends))]
    return tuple(sorted(stops))


def _checked(text: str, now: Now) -> Span:
    span = parse_span(text)
    start, end = map(now.past, text.split("/"))
    if start >= end:
        raise InputError(
            _("the stop {stop} must begin before it ends", stop=_shown(span, now.zone))
        )
    return span


def _shown(span: Span, zone: tzinfo | None) -> str:
    return " / ".join(echo_time(time, zone) for time in span)


def voided(test: LifeTest) -> LifeTest:
    if test.void:
        raise InputError(
            _("the test {test!r} is void already; reopen it to bring it back", test=test.name)
        )
    return test._replace(void=True)


def reopened(test: LifeTest) -> LifeTest:
    """Takes back the last thing that ended it: its voiding, or else its finish."""
    if test.void:
        return test._replace(void=False)
    if test.imported:
        raise InputError(_("a test that was brought in has the times of its file"))
    if test.finished is None:
        raise InputError(
            _("the test {test!r} is still running, so there is nothing to reopen", test=test.name)
        )
    return with_outcomes(test._replace(finished=None), {})


def redated(tests: Sequence[LifeTest], now: int, step: int) -> list[LifeTest]:
    """A bench's tests, after the clock that dated some of them was put back by `step`."""
    latest = -FOREVER

    def right(time: int) -> int:
        nonlocal latest
        is_ahead = time > now + FUTURE_TOLERANCE
        latest = max(min(time - step, now), latest + 1) if is_ahead else time
        return latest

    return [
        test._replace(started=right(test.started), finished=test.finished and right(test.finished))
        for test in tests
    ]
