"""A forecast, as figures to print and as a page."""

from typing import Any

import numpy as np

from monitor.language import N_, _, paragraph, pgettext
from monitor.messages.outgoing import level_name
from monitor.method.density import Floats
from monitor.method.forecast import HISTORY, Forecast, ForecastStep
from monitor.method.local_region import PREDICTORS
from monitor.report.findings import Findings, Row
from monitor.report.page import Level
from monitor.report.plots import rule
from monitor.report.running_record import RunningRecord
from monitor.report.traces import band, curve, dots, plot
from monitor.report.wording import amount, between, percent

_PREDICTORS = {
    "weighted_zero_rank": N_("weighted zero rank"),
    "one_rank": N_("one rank"),
    "weighted_one_rank": N_("weighted one rank"),
    "improved_one_rank": N_("improved one rank"),
}


def _grade(grade: str | None) -> str:
    return {
        "good": pgettext("AMR", "good"),
        "general": pgettext("AMR", "general"),
        "low": pgettext("AMR", "low"),
        "failed": pgettext("AMR", "failed"),
    }.get(grade or "", "")


def _range(lower: float | None, upper: float | None) -> str | None:
    return None if lower is None or upper is None else between(amount(lower), amount(upper))


def _verdict(record: RunningRecord, last: ForecastStep, when: str, share: str) -> str:
    rms = amount(last.forecast, record.unit)
    if bounds := _range(last.calibrated_lower, last.calibrated_upper):
        return _(
            "At {time} the RMS is forecast at {rms} ({level} interval: {bounds}).",
            time=when,
            rms=rms,
            level=share,
            bounds=bounds,
        )
    return _(
        "At {time} the RMS is forecast at {rms}; there are too few past errors to say how far off "
        "that may be.",
        time=when,
        rms=rms,
    )


def _against(steps: tuple[ForecastStep, ...], threshold: float, unit: str) -> str:
    above = next((step.step for step in steps if step.forecast > threshold), None)
    if above:
        said = _("The forecast is above the threshold of {limit} at step {step}.")
    elif any((step.calibrated_upper or 0) > threshold for step in steps):
        said = _(
            "The forecast stays under the threshold of {limit}, but its interval reaches above."
        )
    else:
        said = _("The forecast stays under the threshold of {limit}.")
    worst = max(steps, key=lambda step: step.variation_intensity or 0)
    return paragraph(
        said.format(limit=amount(threshold, unit), step=above),
        _(
            "The lowest AMR is {amr:.1%} ({grade}).",
            amr=worst.amr or 0,
            grade=_grade(worst.amr_grade),
        ),
    )


def _column(result: Forecast, figure: str) -> Floats:
    """One figure of each step, with NaN where it has none."""
    return np.array([getattr(step, figure) for step in result.steps], dtype=float)


def _trend(
    record: RunningRecord, result: Forecast, times: list[int], threshold: float | None, share: str
) -> dict[str, Any]:
    shown = slice(-max(60, 4 * len(times)), None)
    lower, upper = _column(result, "calibrated_lower"), _column(result, "calibrated_upper")
    traces = []
    if (known := np.isfinite(upper)).any():
        # The band opens from the last sample, so that a single step has an area too.
        along = [record.times[-1], *np.array(times)[known]]
        below, above = [record.rms[-1], *lower[known]], [record.rms[-1], *upper[known]]
        traces.append(band(_("{level} interval", level=share), along, below, above))
    traces.append(curve(_("measured"), record.times[shown], record.rms[shown]))
    traces.append(dots(_("forecast"), times, _column(result, "forecast"), size=6))
    if threshold is not None:
        across = [record.times[shown][0], times[-1]]
        traces.append(curve(_("threshold"), across, [threshold] * 2, "--S4", dash="dash"))
    return record.plot(traces)


def _plots(
    record: RunningRecord, result: Forecast, times: list[int], threshold: float | None, share: str
) -> dict[str, dict[str, Any]]:
    number, forecast = _column(result, "step"), _column(result, "forecast")
    lower, upper = _column(result, "paper_lower"), _column(result, "paper_upper")
    colours = ("--trace", "--third", "--fourth", "--muted")
    four = [
        curve(_(_PREDICTORS[name]), number, values, colour, width=1.2)
        for name, values, colour in zip(
            PREDICTORS, np.transpose(result.predictors), colours, strict=True
        )
    ]
    spread = [band(_("paper's interval"), number, lower, upper), *four]
    plots = {
        _("The latest samples and the forecast"): _trend(record, result, times, threshold, share),
        _("The four predictors"): plot(
            [*spread, dots(_("forecast"), number, forecast, size=6)], _("step"), record.label
        ),
    }
    if threshold is not None:
        amr = dots("AMR", number, [step.amr or 0 for step in result.steps], "--trace")
        reliability = plot([amr], _("step"), "AMR", range=[0.3, 1.05], tickformat=".0%")
        reliability["layout"] |= {
            "showlegend": False,
            "shapes": [
                rule(0.9, _grade("general"), "--S2"),
                rule(0.8, _grade("low"), "--S3"),
                rule(0.5, _grade("failed"), "--S4"),
            ],
        }
        plots[_("Accuracy maintaining reliability")] = reliability
    for by_step in list(plots.values())[1:]:
        by_step["layout"]["xaxis"]["dtick"] = max(1, len(times) // 10)
    return plots


def forecast_findings(
    record: RunningRecord, result: Forecast, threshold: float | None, coverage: float
) -> Findings:
    interval = int(np.median(np.diff(record.times[-50:])))
    times = [int(record.times[-1]) + interval * step.step for step in result.steps]
    rows: list[Row] = [
        {"step": step.step, "time": record.time(time)}
        | step._asdict()
        | {"level": level_name(step.level)}
        for step, time in zip(result.steps, times, strict=True)
    ]
    share, used = percent(coverage), min(record.rms.size, HISTORY)
    verdict = _verdict(record, result.steps[-1], record.when(times[-1]), share)
    remarks = [
        _(
            "From the latest {count:,} samples, with delay {delay} and dimension {dimension}. The "
            "{level} interval comes from this series' own past errors; the paper's shows only how "
            "far its four predictors disagree.",
            count=used,
            delay=result.delay,
            dimension=result.dimension,
            level=share,
        )
    ]
    if threshold is not None:
        verdict = paragraph(verdict, _against(result.steps, threshold, record.unit))
    table = [
        {
            _("step"): row["step"],
            "time": record.when(time),
            _("forecast"): row["forecast"],
            _("{level} interval", level=share): _range(
                row["calibrated_lower"], row["calibrated_upper"]
            ),
            _("paper's interval"): _range(row["paper_lower"], row["paper_upper"]),
        }
        for row, time in zip(rows, times, strict=True)
    ]
    reliability = [
        {
            _("step"): row["step"],
            _("variation intensity"): row["variation_intensity"],
            "AMR": row["amr"],
            _("grade"): _grade(row["amr_grade"]),
            _("relative reliability %"): row["relative_reliability"],
            _("level"): Level(row["level"]),
        }
        for row in rows
        if threshold is not None
    ]
    return Findings(
        verdict=verdict,
        remarks=remarks,
        figures={
            "channel": record.name,
            "unit": record.unit or None,
            "samples": used,
            "delay": result.delay,
            "dimension": result.dimension,
            "threshold": threshold,
            "coverage": coverage,
        },
        tables={_("Forecast"): table, _("Reliability against the threshold"): reliability},
        rows=rows,
        plots=_plots(record, result, times, threshold, share),
    )
