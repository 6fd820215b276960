"""From samples to levels: the printed form, the three windows, and the rolling baseline."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from monitor.engine.records import Sample
from monitor.errors import InputError
from monitor.method.density import maximum_entropy_density
from simulators.lives import DAY, life
from tests.engine.bench import Bench, levels, settings, statuses, worst


def test_paper_is_the_method_as_printed():
    rms = life("ablt-1a", seed=3).rms
    bench = Bench("paper")
    readings = bench.play(rms)

    lower, upper = maximum_entropy_density(rms[472:1172]).interval(0.01)
    parts = rms[472:7472].reshape(10, 700)
    counted = ((parts < lower) | (parts > upper)).mean(axis=1)
    segments = [step.segment for step in bench.steps if step.segment]
    assert statuses(readings[:1173]) == ["run_in"] * 472 + ["learning"] * 700 + ["monitoring"]
    assert [(b.lower, b.upper) for b in bench.baselines] == [pytest.approx((lower, upper))]
    assert [s.variation_probability for s in segments] == pytest.approx(counted)
    assert [s.pmrr for s in segments] == pytest.approx(100 * (np.exp(counted[0] - counted) - 1))
    assert levels(readings).index(4) + 1 == 7472


def test_paper_counts_a_fall_and_the_live_form_does_not():
    for profile, level in (("paper", 4), ("general", 1)):
        bench = Bench(profile)
        bench.run(1172, 3.0)
        assert bench.run(700, 2.0)[-1].level == level


def test_one_wild_value_does_not_blind_the_papers_baseline():
    bench = Bench("paper")
    bench.run(1000, 3.0)
    bench.play([9999])
    bench.run(171, 3.0)
    assert bench.run(700, 4.0)[-1].level == 4


def test_a_jump_is_s4_at_its_second_sample_and_a_small_rise_at_its_seventh():
    for rms, expected in ((6.0, [2, 4, 4, 4, 4, 4, 4]), (3.75, [1, 1, 2, 2, 3, 3, 4])):
        bench = Bench()
        bench.run(500, 3.0)
        assert levels(bench.run(7, rms)) == expected


def test_lone_knocks_raise_nothing_and_do_not_hide_a_failure():
    bench = Bench()
    bench.run(200, 3.0)
    for pause in (25, 3, 2, 10, 2, 25):
        bench.run(1, 9.0)
        bench.run(pause, 3.0)
    assert bench.told() == []
    assert bench.run(10, 9.0)[-1].level == 4


def test_a_fault_that_comes_and_goes_by_the_minute_ends_in_s4():
    bench = Bench()
    bench.run(2000, 3.0)
    assert bench.run(300, np.tile([3.0, 9.0], 150))[-1].level == 4


@pytest.mark.parametrize("rms", [3.6, 4.2, 9.0, 30.0])
def test_a_long_steady_fault_stays_s4_and_is_never_learnt(rms):
    bench = Bench()
    bench.run(300, 3.0)
    readings = bench.run(6000, rms)
    assert set(levels(readings[20:])) == {4}
    assert np.median(bench.channel.intrinsic_series()) == pytest.approx(3.0, rel=0.01)
    assert bench.channel.intrinsic_series().max() < 3.3


def test_the_baseline_follows_harmless_drift_up_and_down():
    bench = Bench()
    bench.run(2000, 3.0)
    assert worst(bench.run(9000, np.interp(range(9000), [0, 6000], [3.0, 3.9]))) <= 2
    assert bench.baselines[-1].median == pytest.approx(3.9, rel=0.01)
    assert worst(bench.run(3000, 2.0)) <= 2
    assert bench.baselines[-1].median == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize("healthy", [0, 200, 2000])
@pytest.mark.parametrize("minutes_to_double", [300, 1500, 8000])
def test_a_rise_of_any_rate_ends_in_s4(healthy, minutes_to_double):
    bench = Bench()
    bench.run(healthy, 3.0)
    bench.run(minutes_to_double, np.linspace(3.0, 6.0, minutes_to_double))
    assert bench.run(300, 6.0)[-1].level == 4


def test_a_healthy_year_with_a_daily_swing_raises_nothing():
    channel = Bench().channel
    for minute, rms in enumerate(life("healthy", minutes=365 * DAY).rms.tolist()):
        assert not channel.feed(Sample(minute * 60_000, rms)).events


def test_a_rise_of_one_percent_a_day_is_one_s4():
    rms = life("healthy", minutes=60 * DAY).rms
    bench = Bench()
    bench.play(rms * 1.01 ** (np.arange(rms.size) / DAY))
    (raised,) = (e for e in bench.events if e.level == 4 and e.previous != 4)
    assert "crept" in raised.message and "Stop soon" not in bench.standing["level"].message
    day = [step.reading.ratio for step in bench.steps[-DAY:]]
    assert np.median(day) == pytest.approx(1.01**59.5, rel=0.05)  # creep counts in the ratio
    assert bench.standing["level"].level == 4


# Life 7 is unusually quiet at first, and 51 begins its normal wear with a long high spell.
@pytest.mark.parametrize("seed", [*range(4), 7, 51])
def test_the_ablt_life_reaches_s4_early_in_degeneration_and_stays(seed):
    found = levels(Bench("ablt-1a").play(life("ablt-1a", seed).rms))
    first = found.index(4)
    assert 6660 <= first + 1 <= 7000
    assert min(found[first:]) >= 3 and set(found[7200:]) == {4}


def test_the_unit_makes_no_difference():
    rms = life("sudden-failure").rms
    assert levels(Bench().play(rms / 9806.65)) == levels(Bench().play(rms * 1000))


def test_a_step_or_two_of_a_coarse_sensor_is_not_a_rise():
    bench = Bench()
    bench.play(bench.random.choice([0.5, 0.6], 400, p=[0.95, 0.05]))
    assert worst(bench.play([0.6, 0.7, 0.7] * 10)) <= 2
    assert worst(bench.play([1.0, 1.1] * 5)) == 4


def test_each_reading_names_the_baseline_that_it_was_judged_against():
    bench = Bench()
    readings = bench.run(2500, 3.0)
    by_version = {baseline.version: baseline for baseline in bench.baselines}
    assert list(by_version) == list(range(1, len(by_version) + 1))
    for reading in readings[6:]:
        baseline = by_version[reading.baseline]
        assert (reading.lower, reading.upper) == (baseline.lower, baseline.upper)
        assert baseline.end <= baseline.time < reading.time
    last = bench.baselines[-1]
    in_force = [r.rms for r in readings if last.start <= r.time <= last.end]
    assert bench.channel.intrinsic_series().tolist() == in_force
    assert 1430 < last.samples == len(in_force) <= 1440


def test_segments_count_against_the_published_range():
    bench = Bench("ablt-1a")
    readings = bench.play(life("ablt-1a").rms)
    segments = [step.segment for step in bench.steps if step.segment]
    assert [segment.number for segment in segments] == list(range(1, 11))
    for segment in segments:
        outside = [r.rms > r.upper for r in readings if segment.start <= r.time <= segment.time]
        assert (len(outside), np.mean(outside)) == (700, segment.variation_probability)


@pytest.mark.parametrize("profile", ["general", "paper"])
@pytest.mark.parametrize("rms", [0, 5e-324, 1e-300, 3.0, 1e30, 1.7e308])
def test_extreme_and_constant_values_give_finite_figures(profile, rms):
    bench = Bench(profile, run_in=0, learning=20, segment=20)
    bench.play([rms] * 150 + [rms / 2, rms, 0, 1, 1e30] * 20 + [rms] * 50)
    records = [part for step in bench.steps for part in (step.reading, step.segment, step.baseline)]
    figures = [x for record in records + bench.events for x in record or () if isinstance(x, float)]
    assert all(map(math.isfinite, figures))
    assert not any("nan" in event.message.split() for event in bench.events)


def test_a_sample_out_of_order_is_refused():
    bench = Bench()
    bench.run(3, 3.0)
    with pytest.raises(InputError, match="order of time"):
        bench.channel.feed(Sample(bench.now, 3.0))


@pytest.mark.parametrize(
    "changes", [{"learning": 2000}, {"stopped_below": 30, "limit": 25}, {"margin": math.nan}]
)
def test_settings_that_cannot_work_are_refused(changes):
    with pytest.raises(ValidationError, match=next(iter(changes))):
        settings(**changes)
