"""Places where two features meet. Each story also has to keep all of the simulation's rules."""

import numpy as np
import pytest

from monitor.times import parse_time
from tests.simulation.model import MINUTE
from tests.simulation.stories import play
from tests.simulation.world import World

A, B, PUMP = 0, 1, 2


@pytest.fixture
def world(tmp_path):
    world = World(tmp_path)
    with world.host:
        world.play(("run", 120))
        yield world


def believed(listener, name="rig/a"):
    grades = {"level": "level", "zone": "zone"}
    return {kind: event.get(grades.get(kind)) for kind, event in listener.believes(name).items()}


def standing(world, name="rig/a"):
    return {alarm["kind"] for alarm in world.states[name]["alarms"]}


def hours(world):
    own = (row for row in world.host.specimens() if row["specimen"] != row["bench"])
    return [pytest.approx(row["hours"], abs=0.02) for row in own]


def test_an_s4_that_arose_while_shelved_is_sent_after_a_late_sample(world):
    world.play(("level", A, 3.9), ("run", 5))
    assert believed(world.topic) == {"level": "S3"}
    world.play(("shelve", A, 20), ("level", A, 9), ("run", 10), ("late", A, 50))
    assert believed(world.topic) == {"level": "S3"}
    world.play(("run", 11))
    assert believed(world.topic) == believed(world.targets["shift"]) == {"level": "S4"}
    assert believed(world.targets["foreman"]) == {}
    world.play(("run", 11))
    assert believed(world.targets["foreman"]) == {"level": "S4"}


def test_a_zone_that_worsened_while_shelved_is_sent_after_a_late_sample(world):
    world.play(("configure", "zones", True), ("level", PUMP, 5.5), ("run", 30))
    assert believed(world.topic, "pump/a")["zone"] == "C"
    world.play(("shelve", PUMP, 60), ("level", PUMP, 9), ("run", 30), ("late", PUMP, 100))
    world.play(("run", 31))
    assert believed(world.topic, "pump/a")["zone"] == "D"


def test_accept_covers_only_the_level_that_was_seen(world):
    world.play(("configure", "limit", None), ("level", A, 4.2), ("run", 20))
    world.play(("cut_off", A), ("level", A, 13.5), ("run", 30), ("accept", A))
    assert believed(world.topic).keys() <= {"no_data"}
    world.play(("reconnect", A), ("run", 1), ("backlog", A, "oldest", 999))
    assert believed(world.topic) == {"level": "S4"} and world.states["rig/a"]["level"] == "S4"


def test_a_late_sample_may_come_while_an_older_one_is_being_graded(world):
    world.play(("run", 900))
    world.play(("late", A, 999), ("wait", 2), ("work", 3), ("late", A, 2), ("wait", 2))
    assert not world.host.daemon._store.db.execute(
        "SELECT 1 FROM samples WHERE coalesce(true_status, status) IS NULL"
    ).fetchall()


@pytest.mark.parametrize("renamed", [False, True], ids=["retired", "renamed"])
def test_a_channel_that_comes_to_a_bench_is_in_its_test(world, renamed):
    world.play(("start_test", "rig", 0), ("run", 30), ("finish_test", "rig", 0))
    world.play(("plug", B, False), ("command", "rig/*", "retire"), ("start_test", "rig", 0))
    if renamed:
        world.play(("plug", A, False), ("rewire", PUMP, "rig", False), ("rename", PUMP))
    sensor = PUMP if renamed else A
    world.play(("run", 100), ("level", sensor, 40), ("run", 20))
    assert believed(world.topic, world.sensors[sensor].name) == {"level": "S4", "limit": None}
    assert hours(world) == [0.5, 2]


def test_a_bench_that_runs_on_between_tests_has_two_alarms(world):
    world.play(("start_test", "rig", 0), ("run", 30), ("finish_test", "rig", 0))
    world.play(("level", A, 48), ("run", 5))
    assert believed(world.targets["shift"]).keys() == {"limit", "sensor"}
    assert "between two tests" in world.topic.believes("rig/a")["sensor"]["message"]


@pytest.mark.parametrize(
    ("mishap", "kind"), [(("level", A, 0.02), "sensor"), (("plug", A, False), "no_data")]
)
def test_a_sensor_that_fails_in_a_test_is_an_alarm_and_costs_no_hours(world, mishap, kind):
    world.play(("start_test", "rig", 0), ("run", 60), mishap, *[("run", 1)] * 6)
    assert believed(world.topic).keys() == {kind}
    world.play(("run", 234))
    assert hours(world) == [5]


def test_a_stop_that_arrives_late_for_a_retired_channel_is_no_running_time(world):
    world.play(("plug", B, False), ("start_test", "rig", 0), ("run", 60), ("cut_off", A))
    world.play(("switch", "rig", False), ("run", 60), ("switch", "rig", True), ("reconnect", A))
    world.play(("run", 60), ("finish_test", "rig", 0), ("command", A, "retire"))
    assert hours(world) == [3]
    world.play(("backlog", A, "oldest", 999))
    assert hours(world) == [2]


def test_a_finish_is_dated_when_it_was_given(world):
    world.play(
        ("start_test", "rig", 0),
        ("run", 60),
        ("kill", False),
        ("finish_test", "rig", 0),
        ("run", 120),
    )
    assert hours(world) == [1]


def test_waits_that_began_by_a_wrong_clock_last_as_long_as_they_should(world):
    world.play(("clock", 1), ("shelve", B, 60), ("level", A, 9), ("run", 3), ("clock", 0))
    left = parse_time(world.states["rig/b"]["shelved_until"]) - world.host.time
    assert left == pytest.approx(57 * MINUTE, abs=MINUTE)
    assert believed(world.targets["foreman"]) == {}
    world.play(("run", 11))
    assert believed(world.targets["foreman"]) == {"level": "S4"}


def test_a_test_that_was_started_by_a_wrong_clock_is_one_life(world):
    world.play(("clock", 1), ("start_test", "rig", 0), ("run", 60), ("clock", 0), ("run", 30))
    world.play(("level", A, 9), ("run", 30), ("late", A, 10), ("late", A, 100))
    assert world.states["rig/a"]["level"] == "S4"
    world.play(("finish_test", "rig", 0))
    assert hours(world) == [2]


def test_a_correction_of_another_test_erases_no_s4_that_went_quiet(world):
    world.play(("start_test", "rig", 0), ("run", 30), ("finish_test", "rig", 0), ("run", 1))
    world.play(("start_test", "rig", 0), ("run", 100), ("level", A, 9), ("run", 5))
    world.play(("level", A, 3), ("run", 60), ("correct_details", 2))
    assert world.host.gone_quiet() == {"rig/a"}


def test_moving_the_end_of_a_test_beyond_the_retention_keeps_an_s4(world):
    world.play(("configure", "retention", 1), ("start_test", "rig", 0), ("run", 60))
    world.play(("finish_test", "rig", 0), ("command", A, "rebaseline"), ("run", 100))
    world.play(("level", A, 9), ("run", 1600), ("run", 61), ("move_test", 1, "end", -20))
    assert world.states["rig/a"]["level"] == "S4" and believed(world.topic) == {"level": "S4"}


def test_a_pattern_that_is_sent_again_does_not_reach_a_new_channel(world):
    world.play(("level", A, 4.2), ("run", 20), ("accept", "rig/*"), ("plug", 3, True))
    world.play(("run", 100), ("level", 3, 9), ("run", 10), ("again", 1))
    assert believed(world.topic, "rig/c") == {"level": "S4"}


def test_a_limit_that_stands_under_the_new_name_outlasts_a_renaming(world):
    world.play(("rewire", A, "rig", True), ("level", A, 9), ("run", 10), ("rename", A))
    name = world.sensors[A].name
    assert standing(world, name) == believed(world.topic, name).keys() == {"level", "limit"}


def test_an_acknowledgement_of_the_first_release_shows_in_the_history(tmp_path):
    world = World(tmp_path)
    with world.host:
        world.play(("old_store", 1))
        (episode,) = (each for each in world.host.open_alarms() if each.channel == "failed")
        assert episode.acknowledged_by == "day shift"


def test_an_old_alarm_quotes_no_later_state_of_its_neighbour(world):
    world.play(("cut_off", A), ("cut_off", B), ("level", B, 6), ("run", 30), ("level", A, 11))
    world.play(("run", 30), ("backlog", A, "oldest", 999), ("backlog", B, "oldest", 999))
    first = next(event for event in world.topic.heard["rig/b"] if event["kind"] == "level")
    assert first["level"] == "S4" and "worst" not in first["message"]


def test_a_new_target_is_told_once_of_what_stands(world):
    world.play(("level", A, 9), ("run", 5), ("configure", "targets", ("rig",)), ("restart", False))
    assert [event["level"] for event in world.targets["fitter"].heard["rig/a"]] == ["S4"]


def test_an_escalation_stays_with_its_recipient_when_tables_move(world):
    world.play(
        ("level", A, 9), ("run", 3), ("run", 6), ("configure", "targets", ("foreman", "rig"))
    )
    assert believed(world.targets["foreman"]) == {}
    world.play(("run", 4))
    assert believed(world.targets["foreman"]) == {"level": "S4"}


def test_reminders_pause_for_a_shelving_and_end_with_an_acknowledgement(world):
    def minutes_since_the_last():
        last = max(time for (address, _), (_, time) in world.notified.items() if address == "spare")
        return (world.host.time - last) // MINUTE

    world.play(("configure", "targets", ("nagging",)), ("level", A, 5.5), ("run", 3), ("run", 29))
    assert minutes_since_the_last() == 29
    world.play(("run", 2), ("restart", False), ("shelve", A, 60), ("run", 50))
    assert minutes_since_the_last() == 50
    world.play(("run", 11))
    assert minutes_since_the_last() == 0
    world.play(("acknowledge", A), ("run", 100))
    assert minutes_since_the_last() >= 99


def test_the_heartbeat_stops_for_trouble_and_comes_back(world):
    world.play(*[("run", 1)] * 5, ("disk", True), ("run", 1), *[("run", 1)] * 5)
    assert [round(gap / MINUTE) for gap in np.diff(world.host.heartbeats[-4:])] == [1, 1, 6]


FOUND = {
    "an acknowledgement waits for a daemon whose clock is behind": [
        ("clock", -1), ("kill", False), ("level", 2, 14), ("run", 1),
        ("command", "*/*", "acknowledge"),
    ],
    "a shelving waits for a daemon whose clock is ahead": [
        ("clock", 1), ("disk", True), ("run", 1), ("shelve", "rig/*", 20), ("broker", False),
    ],
    "an alarm outlasts a shelving while the disk is full, and a finish then ends it": [
        ("run", 1), ("shelve", "rig/*", 60), ("start_test", "rig", 0), ("level", 1, 14), ("run", 1),
        ("disk", True), ("pause", 30), ("finish_test", "rig", 0),
    ],
    "retired channels come back, and one of them is deaf": [
        ("plug", 3, True), ("start_test", "rig", 60), ("run", 3), ("level", 3, 0.02),
        ("command", "rig/*", "retire"), ("reconnect", 1), ("run", 15),
    ],
    "a new channel is retired while the disk is full": [
        ("disk", True), ("run", 1), ("command", "*/*", "retire"), ("run", 1),
    ],
    "a regrading ends in the turn in which a live sample raises the same kind": [
        ("start_test", "rig", 60), ("finish_test", "rig", 0), ("level", 1, 14), ("run", 4),
        ("pause", 1), ("run", 1), ("run", 1), ("late", 0, 50), ("run", 4), ("run", 1), ("run", 2),
        ("run", 4), ("run", 6), ("run", 6), ("start_test", "rig", 60), ("level", 0, 3),
        ("level", 0, 3), ("finish_test", "rig", 0), ("run", 6),
    ],
    "a kill follows at once on a clock that is put forward": [
        ("run", 15), ("clock", -1), ("clock", 0), ("restart", True),
        ("command", "rig/*", "rebaseline"), ("run", 1), ("run", 6),
    ],
    "an S4 outlasts a shelving behind many owed events, and ends at once": [
        ("configure", "retention", 1), ("run", 20), ("start_test", "pump", 5), ("shelve", 2, 60),
        ("run", 15), ("run", 1), ("switch", "pump", False), ("move_test", 1, "start", -3),
        ("run", 3), ("finish_test", "pump", 5), ("run", 4), ("run", 1), ("switch", "pump", True),
        ("move_test", 2, "end", -20), ("level", 2, 14), ("run", 3), ("run", 1), ("run", 1),
        ("run", 4), ("start_test", "pump", 0), ("run", 3), ("pin", 2), ("run", 6), ("run", 1),
        ("run", 4), ("run", 1), ("level", 2, 3), ("run", 3), ("run", 1), ("run", 4), ("run", 2),
        ("run", 4),
    ],
    "a shelved channel is renamed while it owes an alarm": [
        ("broker", False), ("level", 2, 40), ("run", 1), ("rewire", 2, "pump", True),
        ("shelve", 2, 20), ("rename", 2), ("run", 15), ("run", 3), ("run", 4),
    ],
    "a part is named as its channel is retired": [
        ("rewire", 2, "rig", True), ("lines", 0, 25), ("lines", 2, 0), ("run", 4), ("lines", 2, 25),
        ("cut_off", 0), ("run", 1), ("run", 3), ("command", "rig/*", "retire"),
        ("backlog", 0, "newest", 3),
    ],
    "the sensors that heard the bench have new names by the time that one is found deaf": [
        ("start_test", "rig", 0), ("run", 6), ("kill", True), ("level", 0, 0.02), ("run", 4),
        ("run", 4), ("rewire", 0, "rig", True), ("rewire", 1, "rig", True), ("run", 6),
    ],
}  # fmt: skip


@pytest.mark.parametrize("name", FOUND)
def test_what_seeds_have_found(name):
    play(FOUND[name])


def test_a_slip_in_stopped_below_can_be_put_right(world):
    world.play(("level", A, 9), ("run", 10), ("configure", "floor", 5), ("run", 30))
    assert standing(world) == set()
    world.play(("configure", "floor", None))
    assert believed(world.topic) == {"level": "S4"}


def test_a_test_that_is_put_right_sends_no_imported_alarm(world):
    world.play(("start_test", "rig", 0), ("run", 2), ("finish_test", "rig", 0), ("cut_off", A))
    world.play(("run", 5), ("level", A, 9), ("run", 10), ("level", A, 3), ("run", 30))
    world.play(("bring_in", A, "held", None), ("void_test", 1))
    assert [event for event in world.topic.heard["rig/a"] if event["kind"] == "level"] == []
    assert "rig/a" in world.host.gone_quiet()


def test_an_undatable_acknowledgement_covers_nothing_from_between_two_restarts(world):
    world.play(("clock", -1))
    for step in (("kill", True), ("level", B, 9), ("run", 30), ("command", "rig/*", "acknowledge")):
        getattr(world, step[0])(*step[1:])
    world.play(("run", 60), ("restart", False), ("restart", True))
    assert [alarm["acknowledged"] for alarm in world.states["rig/b"]["alarms"]] == [None]


def test_a_past_alarm_does_not_put_off_the_escalation_of_the_one_that_stands(world):
    world.play(("cut_off", A), ("level", A, 14), ("run", 2), ("level", A, 3), ("run", 8))
    world.play(("reconnect", A), ("level", A, 14), ("run", 1), ("run", 8))
    world.play(("backlog", A, "oldest", 999), ("rest",), ("run", 3))
    assert "limit" in believed(world.targets["foreman"])


def test_an_import_lists_each_alarm_of_a_shelved_channel_once(world):
    burst = ("level", A, 9), ("run", 10), ("level", A, 3), ("run", 30)
    world.play(("shelve", A, 600), *burst, ("cut_off", A), *burst, ("bring_in", A, "held", None))
    assert [each.level for each in world.host.past_alarms() if each.kind == "level"] == [4, 4]


@pytest.mark.parametrize("before", [0, 1])
def test_a_floor_that_was_wrong_from_the_first_is_undone_too(tmp_path, before):
    world = World(tmp_path)
    with world.host:
        world.play(("run", before), ("configure", "floor", 6))
        world.play(("run", 120), ("level", A, 5), ("run", 60))
        world.play(("configure", "floor", None))
        assert believed(world.topic) == {"level": "S4"}
        assert "graded anew" in world.states["rig/a"]["notice"]


def test_a_lower_floor_leaves_the_hours_of_a_finished_test(world):
    world.play(("configure", "floor", 2), ("start_test", "rig", 0), ("run", 60))
    world.play(("level", A, 1), ("level", B, 1), ("run", 60), ("finish_test", "rig", 0))
    world.play(("configure", "limit", 8), ("configure", "floor", 0.5))
    assert hours(world) == [1]


def test_an_import_does_not_silence_what_a_later_correction_finds_in_live_samples(world):
    world.play(("start_test", "rig", 0), ("run", 2), ("finish_test", "rig", 0), ("run", 5))
    world.play(("level", A, 9), ("run", 10), ("level", A, 3), ("run", 30))
    world.play(("bring_in", A, "before", None), ("void_test", 1))
    assert "S4" in [event["level"] for event in world.topic.heard["rig/a"] if event["active"]]


def test_a_late_sample_during_an_import_sends_none_of_its_alarms(world):
    world.play(("cut_off", A), ("run", 100), ("level", A, 9), ("run", 10), ("level", A, 3))
    world.play(("run", 60), ("bring_in", A, "held", ("late", A, 10)))
    assert [event for event in world.topic.heard["rig/a"] if event["kind"] == "level"] == []


@pytest.mark.parametrize("turns", range(1, 7))
def test_an_import_that_is_killed_sends_no_alarm_of_the_day_that_it_was_at(world, turns):
    world.play(("cut_off", A), ("run", 10), ("level", A, 9), ("run", 100), ("level", A, 3))
    world.play(("run", 40), ("bring_in", A, "held", ("restart", False), turns))
    assert [event for event in world.topic.heard["rig/a"] if event["kind"] == "level"] == []
