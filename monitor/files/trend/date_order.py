"""Whether the day, the month or the year comes first in a file's dates."""

from collections.abc import Callable, Iterable

from monitor.clock import now
from monitor.errors import InputError
from monitor.files.table.dates import ORDERS, date_readings, split_stamp
from monitor.times import DAY, format_time


def _dots_are_day_first(dates: Iterable[str]) -> bool:
    """14.03.26 is day first by custom, but some loggers write the same day as 26.03.14.

    The order is in doubt where the year first makes the days follow each other more closely, or,
    on a single day, makes it the more recent one.
    """
    readings = [date_readings(text) for text in set(dates)]
    if not all("ymd" in found and "dmy" in found for found in readings):
        return all("dmy" in found for found in readings if found)
    custom, other = ([found[order] for found in readings] for order in ("dmy", "ymd"))
    if len(readings) > 1:
        return max(custom) - min(custom) <= max(other) - min(other)
    today = now() // DAY + 1
    more_recent = other[0] > custom[0] and (other[0] <= today or custom[0] < today - 3653)
    return custom == other or not (more_recent or other[0] <= today < custom[0] - 366)


def find_date_order(head: list[str], cells: Callable[[], Iterable[str]]) -> str:
    """The one order in which all the dates exist, looking as far into the file as it takes."""
    dates = [stamp.date for stamp in map(split_stamp, head) if stamp]
    if all(len(date_readings(text)) == 3 and text[:4].isdecimal() for text in dates):
        return "ymd"
    if all("." in text and "dmy" in date_readings(text) for text in dates):
        whole = (stamp.date for stamp in map(split_stamp, cells()) if stamp)
        if any("ymd" not in date_readings(text) for text in dates) or _dots_are_day_first(whole):
            return "dmy"
    possible = set(ORDERS)
    doubtful = {}
    for stamp in filter(None, map(split_stamp, cells())):
        readings = date_readings(stamp.date)
        possible = (possible & readings.keys()) or possible
        if len(possible) == 1:
            return possible.pop()
        doubtful[stamp.date] = readings
    orders = [order for order in ORDERS if order in possible]
    for text, readings in doubtful.items():
        if len({readings.get(order) for order in orders}) > 1:
            flags = " or ".join(
                f"--date-order {order} for {format_time(readings[order] * DAY)[:10]}"
                for order in orders
                if order in readings
            )
            raise InputError(f"the date {text!r} is ambiguous; give {flags}")
    return orders[0]
