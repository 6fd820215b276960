"""Forecasts and stage comparisons, from the store, on a thread that gives way to intake."""

import sqlite3
import threading
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import structlog

from monitor.daemon.plant import Plant
from monitor.daemon.roster import LiveChannel
from monitor.json_text import Body
from monitor.method.forecast import HISTORY, forecast_series
from monitor.method.stage_comparison import compare_segment
from monitor.settings import Settings
from monitor.store import comparisons, samples, schema
from monitor.store.channels import Key
from monitor.store.writer import Store

# The share of one core that the analyses may take, and so of the samples that can meet one under
# way. With many channels they come less often.
DUTY = 0.008
COMPARISONS_PER_FORECAST = 4
PAUSE = 0.25
STAGE_FIGURES = ("pmr", "pmr_lower", "pmr_upper", "pmrr", "pmrr_lower", "pmrr_upper")

log = structlog.get_logger()


class Analyst(threading.Thread):
    def __init__(
        self,
        settings: Settings,
        store: Store,
        plant: Callable[[], Plant],
        post: Callable[[Callable[[], None]], None],
    ) -> None:
        super().__init__(name="analysis", daemon=True)
        self._settings, self._store, self._plant, self._post = settings, store, plant, post
        self._fresh_samples: dict[Key, int] = {}
        self._due: dict[Key, int] = {}
        self._due_lock = threading.Lock()
        self._compared_through = 0
        self._quiet_at = 0.0
        self.stopping = threading.Event()

    def give_way(self) -> None:
        """Intake has a backlog."""
        self._quiet_at = time.monotonic() + 1

    def heard(self, live: LiveChannel) -> None:
        """A sample of this channel was committed."""
        fresh = self._fresh_samples[live.key] = self._fresh_samples.get(live.key, 0) + 1
        if fresh >= self._settings.analysis.forecast_every:
            self._fresh_samples[live.key] = 0
            with self._due_lock:
                self._due[live.key] = live.id

    def run(self) -> None:
        pause = PAUSE
        with schema.opened(self._settings.state_dir) as db:
            while not self.stopping.wait(pause):
                began = time.thread_time()
                if self._settings.analysis.enabled and time.monotonic() >= self._quiet_at:
                    for job in [self._compare] * COMPARISONS_PER_FORECAST + [self._forecast]:
                        try:
                            job(db)
                        except (ArithmeticError, ValueError):  # never a reason to stop the alarms
                            log.exception("an analysis failed and was skipped")
                pause = max(PAUSE, (time.thread_time() - began) / DUTY)

    def _compare(self, db: sqlite3.Connection) -> None:
        job = comparisons.next_after(db, self._compared_through)
        if job is None:
            return
        self._compared_through = job.id
        values = samples.judged_rms(db, job.channel, job.start, job.end)
        body: Body | None = None
        if values and job.intrinsic_series.size:
            result = compare_segment(job.intrinsic_series, np.array(values))
            body = {"time": job.end, "start": job.start, "segment": job.segment}
            body |= {name: getattr(result, name) for name in STAGE_FIGURES}
            body["overlap"] = result.similarities.overlap
        self._post(partial(self._keep_comparison, job.id, job.key, body))

    def _keep_comparison(self, job: int, key: Key, body: Body | None) -> None:
        comparisons.clear_through(self._store.db, job)
        if body and (live := self._plant().named(key)):
            self._plant().journal.stages(live, body)

    def _forecast(self, db: sqlite3.Connection) -> None:
        with self._due_lock:
            if not self._due:
                return
            number = self._due.pop(key := next(iter(self._due)))
        if rows := samples.latest_graded(db, number, HISTORY):
            self._post(partial(self._keep_forecast, key, self._forecast_from(rows)))

    def _forecast_from(self, newest_first: list[tuple[int, float, str, float]]) -> Body | None:
        origin, _, status, threshold = newest_first[0]
        if status != "monitoring" or threshold is None:
            return None
        rows = []
        for when, rms, status, _ in newest_first:
            if status in ("run_in", "learning"):  # before it lies another bearing's life
                break
            if status == "monitoring":
                rows.append((when, rms))
        times, values = np.array(rows[::-1]).T
        result = forecast_series(values, self._settings.analysis.forecast_steps, threshold)
        if not result.steps:
            return None
        interval = int(np.median(np.diff(times)))
        steps = [
            {
                "time": origin + step.step * interval,
                "forecast": step.forecast,
                "lower": step.calibrated_lower,
                "upper": step.calibrated_upper,
                "amr": step.amr,
            }
            for step in result.steps
        ]
        return {"time": origin, "threshold": threshold, "steps": steps}

    def _keep_forecast(self, key: Key, body: Body | None) -> None:
        if live := self._plant().named(key):
            self._plant().journal.forecast(live, body)
