"""Naming a part from each sample's evidence, and telling its bearing from the neighbours."""

import random

import pytest
from pydantic import TypeAdapter
from scipy.io import wavfile

from monitor.engine.parts import Parts
from monitor.engine.verdicts import attribute
from monitor.engine.wording import about_the_part
from monitor.method import diagnose
from monitor.method.evidence import Evidence, Line, Sketch, Speed, evidence_of
from tests.vibrations import ROLLERS

HERTZ = {"outer": 100.0, "inner": 160.0, "ball": 140.0, "cage": 12.0}
STORED = TypeAdapter(Parts)
CLIPPED = Evidence({}, None, "clipped")


def seen(floor=-40, speed=1, **rises):
    """Evidence in which the given parts' lines stand so many dB over the floor."""
    lines = {
        part: Line(hz * speed, hz * speed, 7 + rises.get(part, 0), floor + rises.get(part, 0))
        for part, hz in HERTZ.items()
    }
    return Evidence(lines, Sketch(500, floor, "AAAA"))


class Bench:
    """Restarted after every sample, and asked for its verdicts after every sample."""

    def __init__(self, *names, learning=10, **floors):
        self.parts, self.times = {name: Parts() for name in names}, dict.fromkeys(names, 0)
        self.verdicts, self.ever, self.silent = {}, set(), set()
        for name in names:
            self.send(name, seen(floors.get(name, -40)), learning, healthy=True)

    def send(self, name, evidence, count=1, healthy=False):
        for _ in range(count):
            self.times[name] += 60_000
            parts = self.parts[name]
            parts.add(self.times[name], evidence, healthy)
            self.parts[name] = STORED.validate_json(STORED.dump_json(parts))
            assert self.parts[name] == parts
            findings = {n: p.finding() for n, p in self.parts.items() if p.finding()}
            for quiet in self.silent:
                findings[quiet] = findings[quiet]._replace(time=self.times[name])
            self.verdicts = attribute(findings, self.verdicts)
            self.ever |= {(n, v.part) for n, v in self.verdicts.items() if v.part}
        return self.verdicts.get(name) and self.verdicts[name].part

    def minutes(self, count, **evidence):
        for _ in range(count):
            for name, own in evidence.items():
                self.send(name, own)

    def says(self, name):
        return about_the_part(self.verdicts[name], no_bearing_line=False)


def test_a_part_is_named_once_it_has_held_and_stays_until_the_bearing_is_well():
    bench = Bench("a")
    assert [bench.send("a", seen(inner=20)) for _ in range(3)] == [None, None, "inner"]
    assert bench.parts["a"].strength == 20
    assert bench.send("a", seen(floor=-10), 20) == bench.send("a", CLIPPED, 20) == "inner"
    assert not bench.parts["a"].no_bearing_line
    assert bench.send("a", seen(outer=25), 3) == "outer"
    assert bench.send("a", seen(), 5, healthy=True) is None


def test_lines_that_the_bearing_always_had_name_nothing_and_clear_nothing():
    bench = Bench("a", learning=0)
    bench.send("a", seen(outer=15), 10, healthy=True)
    assert bench.send("a", seen(floor=-34, outer=15), 10) is None
    assert not bench.parts["a"].no_bearing_line
    assert bench.send("a", seen(outer=27), 3) == "outer"


def test_a_fault_that_creeps_up_does_not_become_the_healthy_past():
    parts = Parts()
    for minute in range(2000):
        parts.add(minute, seen(outer=max(minute - 100, 0) / 100), healthy=True)
    assert parts.part == "outer" and len(STORED.dump_json(parts)) < 2000


def test_a_rise_without_lines_differs_from_one_that_cannot_be_judged():
    bench = Bench("a", "b", "c")
    assert not bench.parts["a"].no_bearing_line and not Parts().no_bearing_line
    bench.minutes(3, a=seen(floor=-20), b=CLIPPED, c=seen(floor=-20, ball=7))
    assert [parts.no_bearing_line for parts in bench.parts.values()] == [True, False, False]
    assert not bench.ever


def test_another_speed_in_the_settings_begins_a_new_past():
    assert Bench("a").send("a", seen(speed=2, outer=20), 10) is None


def test_a_speed_that_is_put_right_in_the_settings_keeps_the_past():
    bench = Bench("a")
    bench.send("a", seen(outer=20)._replace(speed=Speed(6000, 5400, True)), 3)
    put_right = seen(speed=0.9, outer=20)._replace(speed=Speed(5400, 5400, True))
    assert bench.send("a", put_right, 10) == "outer"


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize("backlog", [1, 20])
def test_a_neighbour_is_never_named_whichever_arrives_first(order, backlog):
    bench = Bench("a", "b")
    for rise in (20, 35, 50):  # Each jump takes the neighbour past where the source was.
        for _ in range(20 // backlog):
            for name in order:
                bench.send(name, seen(outer=rise - 8 * (name == "b")), backlog)
    assert bench.ever == {("a", "outer")} and bench.verdicts["b"].hears == "a"


def test_two_sensors_on_one_bearing_and_two_different_faults_are_all_named():
    bench = Bench("x", "y", "other")
    bench.minutes(3, x=seen(outer=30), y=seen(outer=28), other=seen(inner=15))
    bench.minutes(5, x=seen(outer=30), y=seen(outer=25), other=seen(inner=15))
    assert [verdict.part for verdict in bench.verdicts.values()] == ["outer", "outer", "inner"]


def test_two_bearings_that_fail_together_from_different_healthy_levels_are_both_named():
    bench = Bench("loud", "quiet", loud=-30, quiet=-45)
    bench.minutes(5, loud=seen(-30, outer=25), quiet=seen(-45, outer=34))
    assert bench.ever == {("loud", "outer"), ("quiet", "outer")}
    assert "quiet has the same lines" in bench.says("loud")


def test_a_very_quiet_neighbour_is_not_named_for_what_it_hears():
    bench = Bench("a", "quiet", quiet=-60)
    bench.minutes(5, quiet=seen(-60, outer=35), a=seen(outer=30))
    assert bench.ever == {("a", "outer")} and bench.verdicts["quiet"].hears == "a"


@pytest.mark.parametrize("heard_before", [0, 20])
@pytest.mark.parametrize("after", [None, CLIPPED, Evidence({}, None, "flat"), seen(-70), seen(-30)])
def test_a_neighbour_that_outgrows_a_broken_sensors_last_reading_is_not_named(after, heard_before):
    bench = Bench("a", "b")
    bench.minutes(5, a=seen(outer=30), b=seen(outer=heard_before))
    bench.silent = set() if after else {"a"}
    for rise in range(25, 60, 3):
        if after:
            bench.send("a", after, healthy=after != seen(-30))
        bench.send("b", seen(outer=rise))
    assert bench.ever == {("a", "outer")} and bench.verdicts["a"].part == "outer"
    assert "they may come from a" in bench.says("b")


@pytest.mark.parametrize("sound", [None, CLIPPED, Evidence({}, None, "flat"), seen(-70)])
def test_a_sound_channel_that_cannot_be_measured_does_not_stop_the_others(sound):
    bench = Bench("a", "b")
    bench.silent = set() if sound else {"a"}
    for _ in range(3):
        if sound:
            bench.send("a", sound, healthy=True)
        bench.send("b", seen(inner=20))
    assert bench.ever == {("b", "inner")} and "not be compared with a" in bench.says("b")


def test_a_neighbour_is_not_named_because_the_source_clips_is_replaced_or_falls_silent():
    clipping = Bench("a", "b")
    clipping.minutes(10, b=seen(outer=20), a=CLIPPED)
    assert not clipping.ever and "they may come from a" in clipping.says("b")
    replaced, silent = Bench("a", "b"), Bench("a", "b")
    for bench in (replaced, silent):
        bench.minutes(5, a=seen(outer=30), b=seen(outer=20))
    replaced.parts["a"] = Parts()
    for _ in range(10):
        replaced.send("a", seen(), healthy=True)
        replaced.send("b", seen())
    del silent.parts["a"]
    silent.minutes(10, b=seen(outer=20))
    assert replaced.ever == silent.ever == {("a", "outer")}
    replaced.minutes(3, a=seen(), b=seen(outer=20))
    assert replaced.verdicts["b"].part == "outer"


def test_a_source_that_stops_reporting_keeps_its_name_and_the_wait_for_it_is_said():
    bench = Bench("a", "b")
    bench.minutes(5, a=seen(outer=30), b=seen(outer=20))
    for rise in range(20, 60, 2):
        bench.send("b", seen(outer=rise))
    assert bench.ever == {("a", "outer")} and bench.verdicts["a"].part == "outer"
    assert "they may come from a" in bench.says("b")


@pytest.mark.parametrize("backlog", [1, 3, 5, 20])
@pytest.mark.parametrize(("left", "named"), [(0, None), (20, "outer")])
def test_after_the_source_is_replaced_a_neighbour_is_named_only_if_its_lines_stay(
    backlog, left, named
):
    bench = Bench("a", "b")
    bench.minutes(5, a=seen(outer=30), b=seen(outer=20))
    bench.parts["a"] = Parts()
    for _ in range(20 // backlog):
        bench.send("a", seen(), backlog, healthy=True)
        bench.send("b", seen(outer=left), backlog)
    assert bench.ever - {("a", "outer")} == ({("b", named)} if named else set())


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize("heard_before", [0, 20])
def test_lines_that_a_new_baseline_took_as_healthy_do_not_pass_to_a_neighbour(order, heard_before):
    bench = Bench("a", "b")
    bench.minutes(5, a=seen(outer=30), b=seen(outer=heard_before))
    bench.parts["a"] = Parts()
    for rise in [30] * 8 + [45] * 5:
        for name in order:
            bench.send(name, seen(outer=rise - 8 * (name == "b")), healthy=name == "a")
    assert bench.ever == {("a", "outer")} and bench.verdicts["b"].hears == "a"


def test_louder_lines_that_a_neighbour_always_had_do_not_hide_a_fault():
    bench = Bench("loud", "b", learning=0)
    for _ in range(10):
        bench.send("loud", seen(outer=35), healthy=True)
        bench.send("b", seen(), healthy=True)
    bench.minutes(5, loud=seen(outer=35), b=seen(outer=20))
    assert bench.ever == {("b", "outer")}


def test_the_hiss_of_a_cut_cable_does_not_become_the_healthy_past():
    bench = Bench("a", learning=0)
    bench.send("a", seen(outer=15), 10, healthy=True)
    bench.send("a", seen(floor=-70), 30, healthy=True)
    assert bench.send("a", seen(outer=15), 5, healthy=True) is None


def test_a_verdict_that_has_no_news_stays_equal():
    bench = Bench("a", "b")
    bench.minutes(5, a=seen(outer=30), b=seen(outer=20))
    before = bench.verdicts
    for name, rise in [("a", 31), ("b", 22), ("b", 21), ("a", 33)]:
        bench.send(name, seen(outer=rise))
        assert bench.verdicts == before


def test_a_recorded_life_names_the_outer_race_of_bearing_1_and_no_other(data):
    life = []
    for path in sorted((data / "waveform_life").glob("*.wav")):
        rate, samples = wavfile.read(path)
        life.append(
            [evidence_of(diagnose(x, rate, 2000, ROLLERS), 2000, ROLLERS) for x in samples.T]
        )
    for seed in range(2):
        bench, named, shuffle = Bench(*"1234", learning=0), [], random.Random(seed)
        # The last file five times over, so that the neighbours' lines hold too.
        for number, evidence in enumerate(life + life[-1:] * 4, 1):
            for index in shuffle.sample(range(4), 4):
                bench.send("1234"[index], evidence[index], healthy=number < (10, 45)[seed])
            named += [number] * bool(bench.verdicts["1"].part)
        # Its RMS first moves in file 35, and doubles in file 45.
        assert 36 <= named[0] <= 39 and named == list(range(named[0], 67))
        assert bench.ever == {("1", "outer")}
        assert bench.verdicts["2"].hears == bench.verdicts["4"].hears == "1"
