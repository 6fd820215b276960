"""How every report writes figures, units and lists, in the language that is spoken."""

from collections.abc import Iterable

from monitor.language import N_, _, pgettext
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
    return Number(f"{hours:,.1f}")


def in_rms(rms: float) -> Number:
    """
    >>> in_rms(3), in_rms(1234.5)
    ('3.00', '1234')
    """
    return Number(f"{rms:.0f}" if 99.95 <= rms < 1e9 else f"{rms:#.3g}")


def in_times(ratio: float) -> Number:
    """Near 1 a second decimal matters, as on the status page."""
    return Number(f"×{ratio:.{2 if ratio < 1.95 else 1}f}")


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def between(lower: str, upper: str) -> Number:
    return Number(_("{lower} to {upper}", lower=lower, upper=upper))


def listed(items: Iterable[str]) -> str:
    return pgettext("between the items of a list", ", ").join(items)


def paragraph(*sentences: str | None) -> str:
    """Those that there are. A full-width stop has a space of its own."""
    spaced = (each if each.endswith("。") else f"{each} " for each in sentences if each)
    return "".join(spaced).rstrip()
