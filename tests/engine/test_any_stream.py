"""What holds for any stream of samples and commands."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.engine.channel import Channel
from monitor.engine.records import Event, Sample, Step
from monitor.errors import InputError
from tests.engine.bench import MINUTE, Bench, settings

SETTINGS = [
    settings(),
    settings(intrinsic_size=40, segment=15, hold=5, limit=8, stuck_after=10, announce_s2=True),
    settings("ablt-1a", run_in=5, learning=10, sensor_range=50),
    settings("plant", learning=12, learning_days=0.02, spacing=2),
    settings("paper", run_in=3, learning=20, segment=20),
]
stretches = st.tuples(
    st.integers(1, 60),
    st.sampled_from([3.0, 3.0, 3.0, 3.6, 4.5, 9.0, 20.0, 100.0, 0.05, 0.0, 1e-300, 1e30]),
    st.sampled_from([0.0, 0.02, 0.02, 0.3]),
    st.sampled_from([None, None, None, 0.0, 1500.0, 3000.0, -1500.0]),
    st.sampled_from([None, None, None, True, False]),
)
commands = st.sampled_from(
    ["gap", "vouch", "rebaseline", "pin", "accept", "begin_life", "end_life", *SETTINGS]
)
scripts = st.lists(st.one_of(stretches, stretches, commands), min_size=6, max_size=16)


def calls_of(script):
    random, now, samples = np.random.default_rng(0), 0, []
    for item in [(30, 3.0, 0.02, None, None), *script]:
        if isinstance(item, tuple):
            minutes, level, noise, rpm, running = item
            for rms in (level * np.exp(random.normal(0, noise, minutes))).tolist():
                now += MINUTE
                samples.append(Sample(now, rms, rpm, running))
                yield "feed", samples[-1]
        elif item == "gap":
            now += 500 * MINUTE
        elif item == "vouch":
            yield item, None
        elif item == "pin":
            yield item, now, samples[:60]
        else:
            yield (item, now) if isinstance(item, str) else ("reconfigure", item, now)


def outputs(parameters, script, restarts=lambda: False):
    channel, results = Channel(parameters), []
    for name, *arguments in calls_of(script):
        try:
            results.append(getattr(channel, name)(*arguments))
        except InputError:
            assert name in ("pin", "accept")
        if restarts():
            channel = Channel.restore(json.loads(json.dumps(channel.state(), allow_nan=False)))
    return results, channel


def events_in(result):
    if isinstance(result, Event):
        yield result
    elif isinstance(result, tuple | list):
        for part in result:
            yield from events_in(part)


@given(st.sampled_from(SETTINGS), scripts, st.sampled_from([1, 0.2, 0.02]))
def test_restarts_anywhere_change_nothing(parameters, script, chance):
    random = np.random.default_rng(1)
    whole, channel = outputs(parameters, script)
    cut, restarted = outputs(parameters, script, lambda: random.random() < chance)
    assert cut == whole
    assert restarted.state() == channel.state()
    assert restarted.overview() == channel.overview()


@given(st.sampled_from(SETTINGS), scripts)
def test_the_published_figures_obey_the_paper_and_explain_the_level(parameters, script):
    results, _ = outputs(parameters, script)
    for reading in (result.reading for result in results if isinstance(result, Step)):
        _, _, status, variation, pmr, pmrr, level, *_ = reading
        if level is None:
            assert (variation, pmr, pmrr) == (None, None, None)
            continue
        assert status in ("monitoring", "learning")
        assert 0 <= variation <= 1
        assert pmr == math.exp(-variation)
        assert math.exp(-1) <= pmr / (1 + pmrr / 100) <= 1 + 1e-12
        assert level == 1 + (pmrr < 0) + (pmrr < -15) + (pmrr < -30)


@given(st.sampled_from(SETTINGS), scripts)
def test_the_last_event_of_each_kind_says_what_stands(parameters, script):
    results, channel = outputs(parameters, script)
    events = list(events_in(results))
    last = {event.kind: event for event in events}
    heard = {kind: event.level for kind, event in last.items() if event.active}
    assert heard == {kind: event.level for kind, event in channel.alarms.items()}


def test_the_state_stops_growing():
    bench, sizes = Bench(), []
    for _ in range(2):
        bench.run(10_000, 3.0)
        sizes.append(len(json.dumps(bench.channel.state())))
    assert sizes[1] < 1.2 * sizes[0] < 32_000


@pytest.mark.parametrize(
    ("change", "words"), [({"version": 99}, "newer"), ({"stages": {"bearing": 3}}, "damaged")]
)
def test_a_state_that_cannot_be_read_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        Channel.restore(Bench().channel.state() | change)
