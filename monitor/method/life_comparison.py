"""Do several groups of bearings differ in life? A likelihood ratio test of their Weibull scales.

The groups share one shape. Twice the gain in log-likelihood from giving each of k groups its own
scale is about χ² with k - 1 degrees of freedom.

>>> short, long = (LifeTable.of([n, 2 * n, 3 * n], failures=1) for n in (100, 900))
>>> compare_lives([short, long]).p_value < 0.05, compare_lives([short, short]).p_value > 0.99
(True, True)
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from monitor.errors import InputError
from monitor.method.life_likelihood import Likelihood
from monitor.method.life_table import LifeTable
from monitor.method.weibull import BEARING_SHAPE, LOG_SHAPES


class LifeComparison(NamedTuple):
    p_value: float
    """How often groups of one life would differ this much by chance."""
    shape: float
    shape_assumed: bool


def _best(groups: Sequence[Likelihood], shape: float | None) -> tuple[float, float]:
    """The highest log-likelihood, less a constant, with a scale for each group; and its shape."""
    from scipy.optimize import minimize_scalar

    def likelihood(b: float) -> float:
        return sum(group.best(b) for group in groups)

    if shape is None:
        shape = math.exp(minimize_scalar(lambda x: -likelihood(math.exp(x)), bounds=LOG_SHAPES).x)
    return likelihood(shape), shape


def compare_lives(tables: Sequence[LifeTable], shape: float | None = None) -> LifeComparison:
    from scipy.special import chdtrc

    failures, count = sum(int(table.failures.sum()) for table in tables), len(tables)
    if count < 2 or not failures:
        raise InputError("Lives are compared between two or more groups, with a failure in some.")
    groups = [Likelihood([table]) for table in tables if table.failures.any()]
    if shape is None and (failures <= count + 1 or all(g.why_no_shape() for g in groups)):
        shape = BEARING_SHAPE
    apart, fitted = _best(groups, shape)
    # With few failures χ² is too eager, as a z test is beside Student's t. This holds it back.
    damping = 1 + (count + 1) / (6 * failures) if shape else failures / (failures - count - 1)
    gain = 2 * max(0.0, apart - _best([Likelihood(tables)], shape)[0]) / damping
    return LifeComparison(float(chdtrc(count - 1, gain)), fitted, shape is not None)
