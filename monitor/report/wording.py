"""How every report writes figures and units, in the language that is spoken."""

from monitor.language import N_, _
from monitor.language.forms import hours_text, ratio_text, rms_text
from monitor.report.page import Number

_UNITS = {
    *(N_("seconds"), N_("minutes"), N_("hours"), N_("days"), N_("weeks"), N_("months")),
    *(N_("years"), N_("samples"), N_("cycles"), N_("revolutions")),
}


def unit_name(unit: str) -> str:
    """A symbol, or a word of the user's own, stays as it is."""
    return _(unit) if unit in _UNITS else unit


def amount(value: float, unit: str = "") -> str:
    """A figure for a sentence.

    >>> amount(956.611, "hours"), amount(11272.4)
    ('956.6 hours', '11272')
    """
    return f"{value:{'.0f' if 1e3 <= value < 1e9 else '.4g'}} {unit_name(unit)}".strip()


def in_hours(hours: float) -> Number:
    return Number(hours_text(hours))


def in_rms(rms: float) -> Number:
    return Number(rms_text(rms))


def in_times(ratio: float) -> Number:
    return Number(f"×{ratio_text(ratio)}")


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def between(lower: str, upper: str) -> Number:
    return Number(_("{lower} to {upper}", lower=lower, upper=upper))
