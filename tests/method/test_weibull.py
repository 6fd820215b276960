"""The Weibull estimates against printed figures, SciPy and a direct search of the likelihood."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize_scalar

from monitor.errors import InputError
from monitor.method.life_table import LifeTable
from monitor.method.weibull import (
    Weibull,
    demonstrated_weibull,
    fit_weibull,
    weibull_through_points,
)

FAILED, SUSPENDED = [310.0, 520, 520, 770, 905], [400.0, 1000, 1000, 1000]
CENSORED = LifeTable.of(FAILED + SUSPENDED, failures=[1] * 5 + [0] * 4)


def log_likelihood(shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    return life.logpdf(FAILED).sum() + life.logsf(SUSPENDED).sum()


def test_the_five_lives_of_chen_2022():
    fit = fit_weibull(LifeTable.of([1864, 1615, 703, 983, 2374], failures=1))
    assert fit.weibull.shape == pytest.approx(2.798, abs=5e-4)
    assert fit.weibull.scale == pytest.approx(1700.8, abs=0.05)


def test_censored_fit_agrees_with_scipy():
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(FAILED, right=SUSPENDED), floc=0)
    assert fit_weibull(CENSORED).weibull == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("confidence", [0.9, 0.99])
def test_b10_bounds_are_where_the_profile_likelihood_has_dropped_by_chi_squared(confidence):
    fit = fit_weibull(CENSORED, confidence)
    lower, upper = fit.bounds(lambda weibull: weibull.life(0.9))
    assert lower < fit.weibull.life(0.9) < upper
    for b10 in (lower, upper):
        best = minimize_scalar(
            lambda b, b10=b10: -log_likelihood(b, b10 / (-np.log(0.9)) ** (1 / b)), bounds=(0.2, 20)
        )
        drop = log_likelihood(*fit.weibull) + best.fun
        assert 2 * drop == pytest.approx(stats.chi2.ppf(confidence, 1), rel=2e-3)


def test_an_assumed_shape_of_one_gives_the_mean_time_between_failures():
    fit = fit_weibull(CENSORED, shape=1)
    assert fit.weibull.scale == pytest.approx(sum(FAILED + SUSPENDED) / 5)
    for scale in fit.bounds(lambda weibull: weibull.scale):
        drop = log_likelihood(*fit.weibull) - log_likelihood(1, scale)
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1))


def test_the_demonstrated_weibull_passes_the_test_one_time_in_ten():
    table = LifeTable.of([400, 900], units=[3, 5])
    worst = demonstrated_weibull(table, shape=1.5, confidence=0.9)
    assert np.prod(worst.reliability(table.times) ** table.units) == pytest.approx(0.1)


def test_a_line_through_points_recovers_their_weibull():
    truth, times = Weibull(1.7771, 11272), [422, 602, 924]
    assert weibull_through_points(times, truth.reliability(times)) == pytest.approx(truth)


def test_kaplan_meier_agrees_with_scipy():
    expected = stats.ecdf(stats.CensoredData(FAILED, right=SUSPENDED)).sf.evaluate(CENSORED.times)
    assert CENSORED.observed_reliability == pytest.approx(expected)


def test_a_failure_that_nothing_outlived_shows_no_shape():
    with pytest.raises(InputError, match="do not show a Weibull shape"):
        fit_weibull(LifeTable.of([500], units=4, failures=1))


@given(st.lists(st.integers(1, 10**9), min_size=2, max_size=8, unique=True), st.integers(1, 8))
def test_the_bounds_hold_the_estimate_for_any_test(times, failed):
    table = LifeTable.of(sorted(times), failures=np.arange(len(times)) < failed)
    fit = fit_weibull(table)
    lower, upper = fit.bounds(lambda weibull: weibull.life(0.9))
    assert 0 <= lower <= fit.weibull.life(0.9) <= upper


def inspected(seed, units=12):
    """Lives of which some are seen to end, some are found at inspections, and some go on."""
    random = np.random.default_rng(seed)
    lives, period = 1000 * random.weibull(1.5, units), random.choice([150, 400], units)
    exact, starts = random.random(units) < 0.2, lives // period * period
    failed = lives < 1200
    ends = np.where(failed, np.where(exact, lives, starts + period), 1200)
    return np.where(failed & ~exact, starts, ends), ends, failed


@pytest.mark.filterwarnings("ignore:divide by zero")  # in SciPy's search
@pytest.mark.parametrize("seed", range(4))
def test_intervals_give_scipys_fit_and_bounds_at_the_stated_drop(seed):
    starts, ends, failed = inspected(seed)
    fit = fit_weibull(LifeTable.of(ends, 1, failed, last_sound=starts))
    data = stats.CensoredData.interval_censored(starts, np.where(failed, ends, np.inf))
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert fit.weibull == pytest.approx((shape, scale), rel=1e-3)

    def likelihood(weibull):
        law = stats.weibull_min(weibull.shape, scale=weibull.scale)
        chances = np.where(starts < ends, law.sf(starts) - law.sf(ends), law.pdf(ends))
        return np.log(np.where(failed, chances, law.sf(ends))).sum()

    drops = [likelihood(fit.weibull) - likelihood(weibull) for weibull in fit.edge[::25]]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 1) / 2] * len(drops), abs=1e-6)


@pytest.mark.parametrize(
    ("times", "failures", "starts", "cause"),
    [([500, 900], [1, 1], [0, 400], "outlived"), ([500, 900], [3, 1], [0, 0], "does not grow")],
)
def test_inspections_that_show_no_shape(times, failures, starts, cause):
    table = LifeTable.of(
        [*times, *times],
        [*failures, 1, 3 * (cause != "outlived")],
        [*failures, 0, 0],
        last_sound=[*starts, *times],
    )
    with pytest.raises(InputError, match=cause):
        fit_weibull(table)
    lower, upper = fit_weibull(table, shape=1.5).bounds(lambda weibull: weibull.scale)
    assert 0 < lower < upper < np.inf
