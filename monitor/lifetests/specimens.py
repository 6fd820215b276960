"""Which specimens of several tests are one bearing.

Laboratories number the bearings of each test from 1. So an id names the same bearing only where
type and batch agree. One that is not given agrees with any.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from monitor.language import _, listed
from monitor.lifetests.record import LifeTest, Mounted

_STRESSES = ("rpm", "radial_load", "axial_load", "equivalent_load")


class Service(NamedTuple):
    """A bearing's part in one test."""

    test: LifeTest
    mounted: Mounted


def bearings(tests: Iterable[LifeTest]) -> list[list[Service]]:
    """Each bearing's tests, oldest first."""
    found: list[list[Service]] = []
    by_id: dict[str, list[list[Service]]] = defaultdict(list)
    for test in sorted(tests, key=lambda test: test.started):
        for mounted in test.specimens:
            namesakes = by_id[mounted.specimen]
            same = next((each for each in reversed(namesakes) if _agrees(each, test)), None)
            if same is None:
                same = []
                namesakes.append(same)
                found.append(same)
            same.append(Service(test, mounted))
    return found


def earlier_tests(tests: Sequence[LifeTest], test: LifeTest, specimen: str) -> list[LifeTest]:
    """Those of `tests` in which this specimen of `test` has run before it."""
    others = [
        other
        for other in tests
        if other.id != test.id
        and other.started <= test.started
        and any(mounted.specimen == specimen for mounted in other.specimens)
    ]
    for *before, last in bearings([*others, test]):
        if last.test is test and last.mounted.specimen == specimen:
            return [each.test for each in before]
    return []


def about_mixed_hours(tests: Sequence[LifeTest], wanted: Sequence[LifeTest]) -> str | None:
    """A warning of those specimens of the `wanted` tests whose hours do not add up."""
    found = []
    for test in wanted:
        for specimen in (mounted.specimen for mounted in test.specimens if not test.void):
            details = [each.details for each in (*earlier_tests(tests, test, specimen), test)]
            values = ({getattr(each, key) for each in details} - {None} for key in _STRESSES)
            if any(len(own) > 1 for own in values):
                found.append(specimen)
    if not found:
        return None
    return _(
        "The hours of {specimens} were run at more than one speed or load, and all count as if "
        "run at the last.",
        specimens=listed(dict.fromkeys(found)),
    )


def _agrees(services: Sequence[Service], test: LifeTest) -> bool:
    details = [test.details, *(each.test.details for each in services)]
    types = {_spelling(each.bearing_type) for each in details if each.bearing_type}
    batches = {_spelling(each.batch) for each in details if each.batch}
    return len(types) <= 1 and len(batches) <= 1


def _spelling(text: str) -> str:
    return "".join(text.casefold().split())
