"""What the details of a life test are called, and how their values are written."""

from collections.abc import Mapping

from monitor.language import N_, _, listed, pgettext
from monitor.method.fault_orders import PART_NAMES

NAMES = {
    "bearing_type": N_("Bearing type"),
    "batch": N_("Batch"),
    "rpm": N_("Speed"),
    "lubricant": N_("Lubricant"),
    "radial_load": N_("Radial load"),
    "axial_load": N_("Axial load"),
    "equivalent_load": N_("Equivalent load P"),
    "rating": N_("Load rating C"),
    "rolling_element": N_("Rolling elements"),
    "operator": N_("Operator"),
    "notes": N_("Notes"),
}
"""The conditions, in the order of a report."""
OTHER_NAMES = {
    "test": N_("Test"),
    "name": N_("Name"),
    "bench": N_("Bench"),
    "started": N_("Started"),
    "finished": N_("Finished"),
    "stops": N_("Recorded stops"),
    "client": N_("Client"),
    "report_number": N_("Report number"),
    "conclusion": N_("Conclusion"),
}
_LOADS = ("radial_load", "axial_load", "equivalent_load", "rating")
_UNITS = {"rpm": "r/min"} | dict.fromkeys(_LOADS, "kN")
_ELEMENTS = {"ball": N_("ball"), "roller": N_("roller")}


def name_of(key: str) -> str:
    """A column of the user's own keeps its heading."""
    known = NAMES.get(key) or OTHER_NAMES.get(key)
    return _(known) if known else key


def value_of(key: str, value: object) -> str:
    if value is None:
        return _("not given")
    if isinstance(value, float):
        return f"{value:,.10g} {_UNITS.get(key, '')}".strip()
    if key == "rolling_element" and value in _ELEMENTS:
        return _(_ELEMENTS[str(value)])
    return str(value)


def outcome_of(status: str) -> str:
    return {
        "failed": pgettext("specimen", "failed"),
        "suspended": pgettext("specimen", "suspended"),
        "running": pgettext("specimen", "running"),
        "void": pgettext("specimen", "void"),
    }[status]


def mode_of(mode: str) -> str:
    """One that was picked from the page's list is translated, and any other is the user's own."""
    return _(mode) if mode in PART_NAMES.values() else mode


def in_words(conditions: Mapping[str, object]) -> dict[str, str]:
    return {name_of(key): value_of(key, value) for key, value in conditions.items()}


def in_a_line(conditions: Mapping[str, object]) -> str:
    """
    >>> in_a_line({"batch": "7", "rpm": 6000.0})
    'Batch 7, Speed 6,000 r/min'
    """
    return listed(f"{name} {value}" for name, value in in_words(conditions).items())
