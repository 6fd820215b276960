"""Times on a page, all in one zone."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from monitor.language import listed
from monitor.report.page import Moment
from monitor.report.plots import TimeAxis
from monitor.times import pc_zone


class Clock(NamedTuple):
    """With no zone, it shows this PC's times."""

    zone: tzinfo | None

    def _moment(self, time: int) -> datetime:
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time)
        return moment.astimezone(self.zone or pc_zone(time))

    def when(self, time: int) -> Moment:
        return Moment(self._moment(time).replace(tzinfo=None).isoformat(" ", "minutes"))

    def exactly(self, time: int) -> str:
        return self._moment(time).replace(tzinfo=None).isoformat()

    def axis(self, times: Sequence[int]) -> TimeAxis:
        """For a plot of these times."""
        return TimeAxis(self.zone_name(times), "date", self.exactly)

    def zone_name(self, times: Sequence[int]) -> str:
        """With each offset that it has at these times, since summer time may part them."""
        offsets = (self._moment(time).isoformat(" ", "minutes")[16:] for time in sorted(times))
        shown = listed(dict.fromkeys(f"UTC{each}".removesuffix("+00:00") for each in offsets))
        place = getattr(self.zone, "key", None)
        return f"{place} ({shown})" if place else shown
