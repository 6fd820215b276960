"""A test as it stood before and after an entry in its log, and what that changed, in words."""

from collections.abc import Callable
from typing import Any

from monitor.language import _, listed, pgettext
from monitor.lifetests import conditions
from monitor.lifetests.record import LifeTest

Snapshot = dict[str, Any]


def snapshot(test: LifeTest) -> Snapshot:
    """Plain data, which an entry stores under `was` and `record`."""
    return {
        "name": test.name,
        "started": test.started,
        "finished": test.finished,
        "stops": [list(stop) for stop in test.stops],
        "specimens": [mounted._asdict() for mounted in test.specimens],
        **test.details.model_dump(exclude_none=True),
    }


def changes(before: Snapshot, after: Snapshot, when: Callable[[int], str]) -> list[str]:
    """`when` writes a time."""
    old, new, none = _in_words(before, when), _in_words(after, when), pgettext("no value", "none")
    return [
        _("{name}: {was} → {now}", name=name, was=old.get(name) or none, now=new.get(name) or none)
        for name in old | new
        if old.get(name) != new.get(name)
    ]


def _in_words(record: Snapshot, when: Callable[[int], str]) -> dict[str, str]:
    facts = {}
    for key, value in record.items():
        if key == "specimens":
            for each in value:
                mode = each["mode"] and conditions.mode_of(each["mode"])
                sensor = each["channel"] and _("sensor {sensor}", sensor=each["channel"])
                fate = filter(None, (conditions.outcome_of(each["status"]), mode, sensor))
                facts[_("Specimen {id}", id=each["specimen"])] = listed(fate)
        elif key == "stops":
            stops = (_("{lower} to {upper}", lower=when(a), upper=when(b)) for a, b in value)
            facts[conditions.name_of(key)] = listed(stops)
        elif value is not None:
            is_time = key in ("started", "finished")
            shown = when(value) if is_time else conditions.value_of(key, value)
            facts[conditions.name_of(key)] = shown
    return facts
