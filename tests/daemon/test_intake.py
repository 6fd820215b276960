"""Repeats, lateness, units, clocks, limits and retention, written as timelines."""

import json
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.daemon import retention
from monitor.engine.channel import Channel
from monitor.errors import InputError
from monitor.mqtt.subscriber import Delivery
from monitor.store import outboxes
from tests.daemon.bench import NOW, Bench
from tests.processes import MINUTE, START
from tests.trends import failing, healthy

DAY = 24 * 60
COMMAND = "bearings/bench/a/command"


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path) as ready:
        yield ready


def test_a_repeat_changes_nothing_even_with_another_value(bench):
    bench.play(failing())
    before = bench.readings(), bench.points(), bench.alarms()
    bench.play([99.0] * 130)
    assert (bench.readings(), bench.points(), bench.alarms()) == before


def test_a_late_sample_is_kept_and_sent_and_rewrites_no_reading(bench):
    bench.play(healthy(50))
    bench.play(healthy(50, 1), first=51)
    before = bench.readings()
    bench.play([40.0], first=50)
    bench.restart()
    assert [reading for reading in bench.readings() if reading.status] == before
    assert (
        bench.points()[-1]
        == f"bearing_condition,bench=bench,channel=a rms=40.0 {START + 50 * MINUTE}"
    )
    assert bench.alarms() == []


def test_a_batch_may_come_newest_first(bench):
    bench.send([{"time": START - i * MINUTE, "rms": 3} for i in range(5)])
    assert all(reading.status for reading in bench.readings())


def test_a_clock_that_steps_back_loses_no_untimed_sample(bench):
    for step in (0, MINUTE, -120_000, 0, 7200_000):
        bench.now += step
        bench.send(3.0)
    times = [reading.time - NOW for reading in bench.readings() if reading.status]
    assert times == [0, MINUTE, MINUTE + 1, MINUTE + 2, 119 * MINUTE]


def test_a_gateway_whose_clock_leaps_ahead_does_not_make_later_samples_late(bench):
    bench.play([3.0])
    bench.play([3.0], first=400 * DAY)
    bench.play([3.1], first=1)
    assert [reading.rms for reading in bench.readings() if reading.status] == [3.0, 3.1]
    assert "future" in bench.reasons()[0]


def test_a_pc_that_boots_with_its_clock_behind_rejects_no_sound_sample(bench):
    bench.do(lambda: bench.committer.calendar.each_minute(NOW))
    bench.restart()
    bench.now = START - DAY * MINUTE
    bench.play(healthy(10))
    bench.play([3.0], first=4000 * DAY)
    assert len(bench.readings()) == 10 and len(bench.reasons()) == 1


def test_retention_does_not_follow_a_leap_of_the_clock(bench):
    calendar = bench.committer.calendar
    before = calendar.aged
    bench.do(lambda: calendar.each_minute(before + 700 * DAY * MINUTE))
    bench.restart()
    assert bench.committer.calendar.aged == before + 2 * MINUTE


def test_a_command_on_a_topic_that_cannot_be_answered_is_only_rejected(bench):
    bench.send({"action": "acknowledge"}, "bearings/bench/1#/command")
    assert bench.column("SELECT count(*) FROM mqtt_outbox") == [0] and "'#'" in bench.reasons()[0]


def test_tables_that_clash_for_a_channel_are_named(bench):
    bench.play([3.0])
    clashing = {"bench/*": {"stopped_below": 12}, "*/a": {"limit": 10}}
    with pytest.raises(InputError, match=r"\*/a.*do not fit together for bench/a"):
        bench.restart(channels=clashing)


def test_silence_is_counted_only_while_the_daemon_listens(tmp_path, monkeypatch):
    def tick(seconds, listening=True):
        ticks.append(seconds)
        bench.committer.clocks.look(listening, caught_up=True)
        bench.work()

    ticks = [time.monotonic()]
    monkeypatch.setattr("time.monotonic", lambda: sum(ticks))
    with Bench(tmp_path, method={"no_data_after": 60}) as bench:
        bench.play([3.0])
        tick(86_400)  # the PC slept
        for listening in [False] * 100 + [True] * 57:
            tick(1, listening)
        assert bench.alarms() == []
        for _ in range(5):
            tick(1)
        assert [alarm["kind"] for alarm in bench.alarms()] == ["no_data"]
        bench.play([3.0], 1)
        assert [alarm["active"] for alarm in bench.alarms()] == [True, False]


def test_a_gateway_whose_clock_steps_back_is_not_left_unwatched_in_silence(tmp_path):
    with Bench(tmp_path, method={"no_data_after": 1}) as bench:
        bench.play([3.0], first=480)
        bench.play([3.0, 3.1])
        bench.listen(2)
        assert "check the gateway's clock" in bench.alarms()[0]["message"]


def test_a_message_that_trips_the_engine_is_rejected_alone(bench, monkeypatch):
    feed = Channel.feed
    monkeypatch.setattr(Channel, "feed", lambda c, s: (feed(c, s), 1 / (s.rms - 7))[0])
    bench.play(healthy(20))
    for minute, rms in enumerate([3.0, 7.0, 3.1], 20):
        payload = json.dumps({"time": START + minute * MINUTE, "rms": rms}).encode()
        bench.committer.held.append(Delivery("bearings/bench/a/rms", payload, NOW))
    assert bench.commit() is None
    assert len(bench.commit().deliveries) == 3
    assert [reading.rms for reading in bench.readings()[20:]] == [3.0, 3.1]
    assert "ZeroDivisionError" in bench.reasons()[0]
    assert outboxes.backlog(bench.store.db).unsent_points == len(bench.points()) == 22


def test_a_change_of_unit_is_converted_or_refused(bench):
    bench.play(healthy(100, level=0.3), unit="g")
    bench.play(healthy(50, level=0.3 * 9.80665), first=100, unit="m/s²")
    bench.play(healthy(50, level=300), first=150, unit="mg")
    bench.play([4.0], first=200, unit="mm/s")
    assert [reading.rms for reading in bench.readings()] == pytest.approx([0.3] * 200, rel=0.1)
    assert bench.alarms() == [] and "velocity" in bench.reasons()[0]


def test_a_unit_that_appears_is_believed_only_if_the_level_stays(bench):
    bench.play(healthy(50, level=0.3))
    bench.play([2.95], first=50, unit="m/s2")
    assert "set `unit`" in bench.reasons()[0]
    bench.restart(method={"unit": "g"})
    bench.play([2.95], first=51, unit="m/s2")
    assert bench.readings()[-1].rms == pytest.approx(0.3008, abs=1e-4)
    bench.restart(profile="general")
    bench.play([0.3], name="bench/b")
    bench.play([0.31], first=1, name="bench/b", unit="g")
    assert bench.column("SELECT unit FROM channels") == ["g", "g"]


def test_a_limit_in_another_unit_than_the_history_is_converted(bench):
    bench.play(healthy(50, level=2.4), unit="g")
    bench.restart(method={"limit": 25, "unit": "m/s2"})
    bench.play([2.54, 2.56], first=50, unit="g")
    assert [(alarm["kind"], alarm["rms"]) for alarm in bench.alarms()] == [("limit", 2.56)]


def test_another_spelling_of_the_unit_keeps_the_baseline(tmp_path):
    with Bench(tmp_path, method={"unit": "m/s²"}) as bench:
        bench.play(healthy(50))
        for first, unit in enumerate(("m/s2", "g"), 50):
            bench.restart(method={"unit": unit})
            bench.play([3.0], first)
            assert bench.readings()[-1].status == "monitoring"


def test_a_channel_past_the_limit_is_refused(tmp_path):
    with Bench(tmp_path, store={"max_channels": 2}) as bench:
        for name in "abca":
            bench.send(3.0, f"bearings/bench/{name}/rms")
        assert bench.column("SELECT count(*) FROM samples") == [3]
        assert "store.max_channels" in bench.reasons()[0]


def test_the_brokers_redelivery_of_a_command_with_no_id_acts_once(bench):
    bench.play(healthy(50))
    bench.send({"action": "rebaseline"}, COMMAND, mid=7)
    bench.restart()
    bench.send({"action": "rebaseline"}, COMMAND, mid=7, redelivered=True)
    assert bench.column("SELECT count(*) FROM commands") == [1]
    bench.send({"action": "rebaseline"}, COMMAND, mid=8)
    assert bench.column("SELECT count(*) FROM commands") == [2]


def prune(bench, now):
    bench.do(lambda: list(retention.prune(bench.plant, now)))
    return bench.column("SELECT count(*) FROM samples")[0]


def test_retention_spares_unsent_points_and_ignores_a_wrong_clock(tmp_path):
    with Bench(tmp_path, store={"retention_days": 1}) as bench:
        bench.play(failing(3 * DAY))
        points, alarms = bench.points(), bench.alarms()
        assert prune(bench, START) == 3 * DAY
        assert prune(bench, NOW * 2) == DAY + 1
        assert (bench.points(), bench.alarms()) == (points, alarms)
        bench.play([5.0])
        assert "retention_days" in bench.reasons()[0]


def test_the_chores_may_share_a_transaction_with_a_channels_first_sample(bench):
    for name in "abc":
        bench.committer.held.append(Delivery(f"bearings/bench/{name}/rms", b"3", NOW))
        assert bench.commit(with_chores=True)
    assert bench.column("SELECT count(*) FROM samples") == [3]


def test_the_only_copy_is_pruned_only_if_that_is_asked_for(tmp_path):
    with Bench(tmp_path, influx=None) as bench:
        bench.now = START + 600 * DAY * MINUTE
        for day in (0, 500):
            bench.play(healthy(300), first=day * DAY)
        assert prune(bench, bench.now) == 600
        bench.restart(influx={"url": "http://127.0.0.1:1"})
        assert prune(bench, bench.now) == 600  # not before it has been queued
        bench.restart(store={"retention_days": 30})
        assert prune(bench, bench.now) == 300


STRETCH = st.tuples(
    st.integers(1, 260),
    st.sampled_from([0.0, 3.0, 3.0, 3.6, 9.0]),
    st.sampled_from([{}, {}, {"rpm": 1500}, {"rpm": 3000}, {"running": False}]),
    st.sampled_from([0, 0, 0, -40, 500]),
)
ACTION = st.sampled_from(
    [{"action": "acknowledge"}, {"action": "rebaseline"}]
    + [{"action": "shelve", "minutes": minutes} for minutes in (0, 60)]
)


@settings(max_examples=25)
@given(st.lists(st.tuples(STRETCH | STRETCH | ACTION, st.integers(0, 260)), min_size=3, max_size=9))
def test_any_stream_cut_anywhere_by_restarts_gives_the_same_output(tmp_path_factory, script):
    outputs = []
    for restarting in (False, True):
        with Bench(tmp_path_factory.mktemp("store"), method={"segment": 90, "limit": 8}) as bench:
            minute = 0
            for seed, (part, cut) in enumerate(script):
                if isinstance(part, dict):
                    bench.send(part, COMMAND)
                else:
                    count, level, more, gap = part
                    values, minute = healthy(count, seed, level), minute + gap
                    if restarting:
                        bench.play(values[:cut], minute, **more)
                        bench.restart()
                    bench.play(values, minute, **more)  # with what the broker sends again
                    minute += count
                bench.settle()
                if restarting:
                    bench.restart()
            outputs.append((bench.readings(), bench.alarms(), sorted(bench.points())))
    assert outputs[0] == outputs[1]


def test_silence_adds_up_across_restarts(tmp_path):
    with Bench(tmp_path, method={"no_data_after": 6}) as bench:
        bench.play([3.0])
        for expected in ([], ["no_data"]):
            bench.restart()
            bench.listen(4.5)
            bench.do(lambda: bench.committer.clocks.note(at_once=True))
            assert [alarm["kind"] for alarm in bench.alarms()] == expected


def test_with_a_retention_the_store_stops_growing_and_gives_space_back(tmp_path):
    def pages_after(days):
        for day in days:
            bench.play(healthy(DAY, day), day * DAY)
            prune(bench, NOW)
        return bench.column("PRAGMA page_count")[0]

    kept = {"influx": None, "analysis": {"enabled": False}}
    with Bench(tmp_path, **kept, store={"retention_days": 4}) as bench:
        full, records = pages_after(range(5)), bench.column("SELECT count(*) FROM records")[0]
        assert pages_after(range(5, 13)) <= full + 3
        assert bench.column("SELECT count(*) FROM records")[0] <= records + 10
        bench.restart(**kept, store={"retention_days": 1})
        assert pages_after([13]) < 0.6 * full
