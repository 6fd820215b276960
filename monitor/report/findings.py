"""What an analysis found, in the one shape that is printed and put on a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from monitor.language import N_, _
from monitor.report.page import Page

Row = dict[str, Any]

_HEADINGS = {
    "absolute": N_("absolute degree"),
    "age": N_("age"),
    "at_risk": N_("at risk"),
    "b10": "B10",
    "b10_lower": N_("B10, lower bound"),
    "b10_over_l10h": "B10 / L10h",
    "b10_upper": N_("B10, upper bound"),
    "cardinal": N_("cardinal"),
    "chosen": N_("chosen"),
    "coefficient": N_("coefficient"),
    "comprehensive": N_("comprehensive degree"),
    "covariate": N_("covariate"),
    "curve": N_("curve"),
    "euclidean": N_("Euclidean"),
    "failures": N_("failures"),
    "file": N_("file"),
    "form": N_("form"),
    "formula": N_("formula"),
    "group": N_("group"),
    "hamming": N_("Hamming"),
    "hazard": N_("hazard"),
    "kind": N_("kind"),
    "l10h": "L10h",
    "life": N_("life"),
    "logistic": N_("logistic"),
    "logistic_lower": N_("logistic, lower bound"),
    "logistic_upper": N_("logistic, upper bound"),
    "lower": N_("lower bound"),
    "membership": N_("membership"),
    "observed": N_("observed"),
    "overlap": N_("overlap"),
    "r_squared": "R²",
    "relative": N_("relative degree"),
    "reliability": N_("reliability"),
    "reliability_lower": N_("lower bound"),
    "reliability_upper": N_("upper bound"),
    "scale": N_("scale"),
    "shape": N_("shape"),
    "term": N_("term"),
    "time": N_("time"),
    "units": N_("units"),
    "upper": N_("upper bound"),
    "weibull": N_("Weibull line"),
}
"""A terminal shows these columns by their names in CSV and JSON, and a page in words."""


@dataclass(frozen=True)
class Findings:
    verdict: str
    remarks: list[str]
    figures: Row
    tables: dict[str, list[Row]]  # for reading, by caption
    rows: list[Row]  # for CSV and JSON
    plots: dict[str, dict[str, Any]]  # by caption
    doubts: Sequence[str] = ()  # about the input; shown whatever the format

    def page(self, title: str) -> Page:
        page = Page(title, self.verdict)
        for remark in (*self.doubts, *self.remarks):
            page.text(remark)
        for caption, figure in self.plots.items():
            page.figure(figure, caption)
        self.add_tables(page)
        plain = [
            {_("name in JSON"): key, _("value"): value}
            for key, value in self.figures.items()
            if isinstance(value, str | int | float)
        ]
        page.table(plain, _("All figures"), folded=True)
        return page

    def add_tables(self, page: Page) -> None:
        for caption, rows in self.tables.items():
            page.table([{_heading(key): row[key] for key in row} for row in rows], caption)


def _heading(key: str) -> str:
    return _(_HEADINGS[key]) if key in _HEADINGS else key


def rows_of(**columns: ArrayLike) -> list[Row]:
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]
