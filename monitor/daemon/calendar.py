"""How far to believe the PC's clock, where a wrong date would cost samples."""

import time

import structlog

from monitor.store import meta
from monitor.store.writer import Store
from monitor.times import DAY, MINUTE

TOLERANCE = 5 * MINUTE
# While the clock is behind, samples are believed up to this far past the last date that it showed.
DOWNTIME = 7 * DAY
# Minutes after which it is rather the earlier date that was wrong.
LONGEST_DOUBT = 1440
# 2026. A clock that shows an earlier date has lost its setting.
FIRST_RELEASE = 1_767_225_600_000

log = structlog.get_logger()


class Calendar:
    def __init__(self, store: Store, now: int) -> None:
        self._store, self._doubted, self._looked_at = store, 0, time.monotonic()
        self._latest: int = meta.recall(store.db, "latest date", now)
        self.aged: int = meta.recall(store.db, "aged", now)
        """The date for retention. It runs at twice the speed at most, so a leap erases nothing."""

    def latest_plausible(self, now: int) -> int:
        """The present, against which a sample is found to lie in the future."""
        return self._latest + DOWNTIME if now < self._latest - TOLERANCE else now

    def is_possible(self, now: int) -> bool:
        return now > FIRST_RELEASE

    def trust(self, now: int) -> None:
        """A gateway agrees with the clock, so it was the later date that was wrong."""
        self._latest, self._doubted = now, 0
        meta.remember(self._store.db, "latest date", now)

    def each_minute(self, now: int) -> None:
        """Inside a transaction."""
        passed, self._looked_at = time.monotonic() - self._looked_at, time.monotonic()
        self._doubted = self._doubted + 1 if now < self._latest - TOLERANCE else 0
        if self._doubted == 1:
            log.warning("the PC's clock has gone back", minutes=(self._latest - now) // MINUTE)
        if not 0 < self._doubted <= LONGEST_DOUBT:
            self._latest = now
            self.aged = min(now, self.aged + 2 * max(MINUTE, round(1000 * passed)))
        meta.remember(self._store.db, "latest date", self._latest)
        meta.remember(self._store.db, "aged", self.aged)
