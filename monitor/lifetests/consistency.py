"""What must hold among all life tests. A void one is no part of it."""

from collections.abc import Sequence
from datetime import tzinfo
from itertools import pairwise

from monitor.errors import InputError
from monitor.language import _
from monitor.lifetests.record import LifeTest, Mounted
from monitor.lifetests.specimens import bearings
from monitor.times import echo_time


def check_tests(tests: Sequence[LifeTest], zone: tzinfo | None) -> None:
    """Raises InputError unless names are unique, and no bench or specimen is in two at once."""
    ordered = sorted((test for test in tests if not test.void), key=lambda test: test.started)
    names: set[str] = set()
    for test in ordered:
        if test.name in names:
            raise InputError(
                _("there is already a test {test!r}; give this one another name", test=test.name)
            )
        names.add(test.name)
        _check_times(test, zone)
    for services in bearings(ordered):
        for earlier, later in pairwise(services):
            _check_goes_on(*earlier, later.test)
    for bench in {test.bench for test in tests}:
        for first, second in pairwise(t for t in ordered if t.bench == bench and not t.imported):
            _check_follows(first, second, zone)


def _check_times(test: LifeTest, zone: tzinfo | None) -> None:
    if test.span[1] <= test.started:
        raise InputError(
            _(
                "the test {test!r} started at {time}, and cannot finish before; correct its start, "
                "or give a later time",
                test=test.name,
                time=echo_time(test.started, zone),
            )
        )


def _check_follows(first: LifeTest, second: LifeTest, zone: tzinfo | None) -> None:
    facts = {"bench": first.bench, "first": first.name, "second": second.name}
    if first.finished is None:
        raise InputError(
            _(
                "on {bench} the test {first!r} is still running, and {second!r} cannot start "
                "before it has finished; finish it, or correct the times",
                **facts,
            )
        )
    if first.finished > second.started:
        raise InputError(
            _(
                "on {bench} the test {first!r} ran until {time}, and {second!r} cannot start "
                "before it has finished; correct the times",
                time=echo_time(first.finished, zone),
                **facts,
            )
        )


def _check_goes_on(earlier: LifeTest, mounted: Mounted, later: LifeTest) -> None:
    facts = {"id": mounted.specimen, "first": earlier.name, "second": later.name}
    if mounted.status == "failed":
        raise InputError(
            _(
                "the specimen {id!r} failed in the test {first!r}, and cannot go on in {second!r}; "
                "give each bearing an id of its own, or its type and batch",
                **facts,
            )
        )
    overlaps = not (earlier.imported or later.imported) and (earlier.finished or 0) > later.started
    if mounted.status == "running" or overlaps:
        raise InputError(
            _(
                "the specimen {id!r} is at that time in the test {first!r}, and cannot go on in "
                "{second!r}; give each bearing an id of its own, or its type and batch",
                **facts,
            )
        )
