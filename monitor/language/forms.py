"""The one form of each kind of figure, for alarms, notifications and reports alike."""

from monitor.language import ngettext


def rms_text(rms: float, unit: str | None = None) -> str:
    """
    >>> rms_text(3, "m/s2"), rms_text(1234.5)
    ('3.00 m/s²', '1234')
    """
    text = f"{rms:.0f}" if 99.95 <= rms < 1e9 else f"{rms:#.3g}"
    return f"{text} {unit.replace('/s2', '/s²')}" if unit else text


def ratio_text(ratio: float) -> str:
    return f"{ratio:.1f}"


def hours_text(hours: float) -> str:
    return f"{hours:,.1f}"


def duration(milliseconds: float) -> str:
    """
    >>> duration(90_000), duration(360_000), duration(30 * 3_600_000), duration(7 * 86_400_000)
    ('90 seconds', '6 minutes', '30 hours', '7 days')
    """
    seconds = milliseconds / 1000
    if seconds >= 2 * 86_400:
        return ngettext("{count} day", "{count} days", round(seconds / 86_400))
    if seconds >= 2 * 3600:
        return ngettext("{count} hour", "{count} hours", round(seconds / 3600))
    if seconds >= 2 * 60:
        return ngettext("{count} minute", "{count} minutes", round(seconds / 60))
    return ngettext("{count} second", "{count} seconds", round(seconds))
