"""One recorded series as the daemon would hand it to an analysis: its running samples only."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from monitor.errors import InputError
from monitor.files.trend import TrendOptions, only_series, read_trend
from monitor.report.playback import Playback
from monitor.report.plots import Figure, rms_title
from monitor.report.traces import Trace, plot
from monitor.settings import Settings
from monitor.units import unit_factor


class RunningRecord:
    """The engine says which samples are stops and what the baseline is. Values keep their unit."""

    def __init__(self, path: Path, options: TrendOptions, settings: Settings) -> None:
        trend = read_trend(path, replace(options, usual_zone=settings.time_zone))
        whole = only_series(trend, path)
        self.name, self.unit, self.elapsed = whole.name, whole.unit or "", whole.elapsed
        self.notes = list(whole.notes)
        playback = Playback(self.name, trend, self.name, settings)
        self.time, self.when, self._axis = playback.time, playback.when, playback.time_axis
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

    def plot(self, traces: Sequence[Trace], stripes: Sequence[Figure] = ()) -> Figure:
        """RMS over time. The traces and stripes have their times in milliseconds."""
        axis = self._axis()

        def place(time: float) -> float | str:
            return axis.place(round(time))

        placed = [trace | {"x": list(map(place, trace["x"]))} for trace in traces]
        figure = plot(placed, axis.title, self.label)
        figure["layout"]["xaxis"]["type"] = axis.type
        figure["layout"]["shapes"] = [
            stripe | {"x0": place(stripe["x0"]), "x1": place(stripe["x1"])} for stripe in stripes
        ]
        return figure
