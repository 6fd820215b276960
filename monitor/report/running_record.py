"""One recorded series as the daemon would hand it to an analysis: its running samples only."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.files.table.sheet import listed
from monitor.files.trend import TrendOptions, read_trend
from monitor.language import _
from monitor.method.density import Floats
from monitor.report.playback import Playback
from monitor.report.plots import rms_title
from monitor.report.traces import Trace, plot
from monitor.settings import Settings
from monitor.times import MINUTE
from monitor.units import unit_factor


class RunningRecord:
    """The engine says which samples are stops and what the baseline is. Values keep their unit."""

    def __init__(self, path: Path, options: TrendOptions, settings: Settings) -> None:
        trend = read_trend(path, options)
        if len(trend.channels) > 1:
            raise InputError(
                f"{path} has several series ({listed(trend.channels)}), and this command takes "
                "one: choose it with --column NAME or --channel NAME"
            )
        whole = trend.series(trend.channels[0])
        self.name, self.unit, self.elapsed = whole.name, whole.unit or "", whole.elapsed
        self.notes = list(whole.notes)
        playback = Playback(self.name, trend, self.name, settings)
        self.time, self.when = playback.time, playback.when
        running, upper, run_in_over = [], None, False
        self.run_in = 0
        """How many of the running samples the profile takes for run-in."""
        for reading in playback.readings():
            running.append(reading.status != "stopped")
            # The samples that settle after each later start have that status too.
            run_in_over |= reading.status in ("learning", "monitoring")
            self.run_in += reading.status == "run_in" and not run_in_over
            upper = upper if reading.upper is None else reading.upper
        if not any(running):
            raise InputError(f"{path}: {playback.verdict()}")
        if playback.stopped:
            self.notes.append(f"left out {playback.stopped:,} samples of a stopped machine")
        if notice := playback.engine.overview().notice:
            self.notes.append(notice)
        self.times, self.rms = whole.time[running], whole.rms[running]
        self.ends_stopped = not running[-1]
        factor = unit_factor(self.unit, playback.unit or "") if playback.converted_from else 1
        self.upper = None if upper is None else upper / factor
        """The latest baseline's upper bound; None if the record is too short to have one."""
        self.intrinsic_series = playback.engine.intrinsic_series() / factor

    @property
    def label(self) -> str:
        return rms_title(self.unit)

    def places(self, times: ArrayLike) -> Floats:
        """Where times lie on the axis of `plot`."""
        return np.asarray(np.divide(times, MINUTE if self.elapsed else 1))

    def plot(self, traces: list[Trace]) -> dict[str, Any]:
        """RMS over time. On a date axis plotly shows a number in the reader's time zone."""
        figure = plot(traces, _("minute") if self.elapsed else _("local time"), self.label)
        figure["layout"]["xaxis"]["type"] = "linear" if self.elapsed else "date"
        return figure
