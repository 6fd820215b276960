"""How bad and how fast, what to do about it, and harmless changes."""

import numpy as np
import pytest

from monitor.errors import InputError
from tests.engine.bench import MINUTE, Bench, statuses, worst


def healthy(profile="general", **changes):
    bench = Bench(profile, **changes)
    bench.run(600, 3.0)
    return bench


def test_a_small_step_is_a_mild_alarm_and_the_failure_after_it_is_told_at_each_doubling():
    bench = healthy()
    bench.run(600, 3.65)
    assert "Check load and mounting" in bench.events[-1].message
    assert bench.channel.overview().doubling_hours is None
    since, bench.events = bench.standing["level"].since, []
    bench.run(200, 3.65 * 2 ** (np.arange(200) / 60))
    assert [(e.previous, e.level, e.active) for e in bench.events] == [(4, 4, True)] * 4
    assert [e.ratio for e in bench.events] == pytest.approx([1.4, 2, 4, 8], rel=0.05)
    assert [e.doubling_hours for e in bench.events] == pytest.approx([1] * 4, rel=0.4)
    assert all("Stop soon" in e.message for e in bench.events)
    assert bench.standing["level"].since == since


def test_hovering_at_a_doubling_is_one_event_and_a_burst_does_not_use_one_up():
    bench = healthy()
    bench.run(50, 4.2)
    bench.told()
    bench.run(1000, 6.0, noise=0.08)
    assert len(bench.told()) == 1
    bench.run(4, 26.0)
    bench.run(300, 6.0)
    bench.told()
    bench.run(10, 13.0)
    assert [round(event.ratio) for event in bench.events] == [4]


@pytest.mark.parametrize("noise", [0.02, 0.1, 0.25])
def test_a_steady_fault_has_no_doubling_time(noise):
    bench = healthy()
    found = []
    for _ in range(500):
        bench.run(1, 9.0, noise)
        found.append(bench.channel.overview().doubling_hours)
    assert sum(hours is not None for hours in found) <= 2


@pytest.mark.parametrize("samples", [60, 100, 250])
def test_a_climb_from_the_first_sample_is_s4_well_before_it_has_quadrupled(samples):
    readings = Bench().run(samples, np.linspace(1, 4, samples), noise=0.03)
    first = next(reading for reading in readings if reading.level == 4)
    assert first.rms < 3 and readings[-1].ratio > 3


def test_an_accepted_change_is_normal_at_once_and_the_ratio_remembers():
    bench = healthy("ablt-1a", run_in=50)
    bench.run(40, 6.5)
    baseline, (clear,) = bench.channel.accept(bench.now)
    assert (baseline.reason, clear.active) == ("accepted", False)
    readings = bench.run(2000, 6.5)
    assert set(statuses(readings)) == {"monitoring"} and worst(readings) <= 2
    assert readings[-1].ratio == pytest.approx(6.5 / 3, rel=0.05)
    assert bench.run(20, 10.0)[-1].level == 4


def test_there_is_nothing_to_accept_of_a_stopped_or_new_machine():
    bench = Bench()
    bench.run(3, 3.0)
    with pytest.raises(InputError, match="no baseline"):
        bench.channel.accept(bench.now)
    bench.run(100, 3.0)
    bench.run(5, 0.1)
    with pytest.raises(InputError, match="stopped"):
        bench.channel.accept(bench.now)


@pytest.mark.parametrize(("rms", "told"), [(3.9, []), (20.0, [("sensor", True)])])
def test_a_new_baseline_far_above_the_last_is_an_alarm_until_somebody_has_looked(rms, told):
    bench = healthy(run_in=100)
    assert bench.channel.time_to_learn() == (106, 106 * 60_000)
    bench.channel.rebaseline(bench.now)
    bench.run(400, rms)
    assert bench.told() == told
    bench.channel.vouch("louder")
    bench.run(1, rms)
    assert not bench.standing


def test_the_same_reading_from_two_gateways_counts_once():
    bench = healthy()
    for rms in (3.1, 9.0, 3.0):
        bench.play([rms])
        bench.now += 40 - MINUTE
        assert bench.play([rms])[0].level <= 2
    assert bench.channel.no_data_after == pytest.approx(300, rel=0.01)
