"""Ids, acknowledgements and shelving, written as timelines."""

import pytest

from monitor.store import ranking
from tests.daemon.bench import Bench
from tests.processes import MINUTE
from tests.trends import healthy

COMMAND = "bearings/bench/a/command"


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, method={"limit": 8, "no_data_after": 60}) as ready:
        ready.play(healthy(300))
        yield ready


def told(bench):
    return [(alarm["kind"], alarm["active"] and alarm["level"]) for alarm in bench.alarms()]


def test_a_silence_changes_the_id_of_no_other_alarm(tmp_path, bench):
    bench.listen(100)
    with Bench(tmp_path / "other") as other:
        other.play(healthy(300))
        for each in (bench, other):
            each.play([7.0] * 5, 300)
        assert len(bench.alarms()) == 3 and bench.state()["alarms"] == other.state()["alarms"]


@pytest.mark.parametrize(("mild", "worse"), [([3.75] * 5, 3.75), ([4.5] * 20, 7.0)])
def test_an_acknowledgement_lasts_until_things_get_worse(bench, mild, worse):
    bench.play(mild, 300)
    for by in ("王工", "second"):
        bench.send({"action": "acknowledge", "by": by}, COMMAND)
    (before,) = bench.state()["alarms"]
    bench.play([worse + n / 1000 for n in range(20)], 320)
    (after,) = bench.state()["alarms"]
    assert (before["acknowledged_by"], after["acknowledged_by"]) == ("王工", None)
    assert after["id"] != before["id"] and after["level"] == "S4"


def test_a_shelving_holds_back_bad_news_and_sends_what_still_stands(bench):
    bench.send({"action": "shelve", "minutes": 60}, COMMAND)
    bench.play(healthy(10, level=9) + healthy(60, level=5), 300)
    assert told(bench) == []
    bench.now += 60 * MINUTE
    bench.work()
    (event,), (alarm,) = bench.alarms(), bench.state()["alarms"]
    assert (event["id"], event["level"], event["time"]) == (
        alarm["id"],
        "S4",
        "2026-03-31T09:00:00Z",
    )
    assert bench.state()["shelved_until"] is None


def test_good_news_is_sent_while_shelved(bench):
    bench.play(healthy(10, level=7), 300)
    bench.send({"action": "shelve", "minutes": 60}, COMMAND)
    bench.play(healthy(60), 310)
    assert told(bench) == [("level", "S4"), ("level", False)]
    bench.send({"action": "shelve", "minutes": 0}, COMMAND)
    assert len(bench.alarms()) == 2


def test_a_clipped_input_is_a_sensor_alarm_until_it_has_been_sound(bench):
    bench.play([3.2], 300, clipped=True)
    bench.restart()
    bench.play(healthy(10), 301)
    (alarm,) = bench.state()["alarms"]
    assert alarm["kind"] == "sensor" and "clip" in alarm["message"]
    bench.play(healthy(30), 311, clipped=False)
    assert bench.state()["alarms"] == [] and len(bench.alarms()) == 2


def test_the_fleet_the_state_and_the_list_give_one_advice_the_present_one(tmp_path):
    def advice():
        (standing,) = ranking.worst_first(bench.store.db)
        (listed,) = bench.column("SELECT message FROM episodes")
        assert listed == bench.state()["alarms"][0]["message"]
        return standing.urgency, listed

    with Bench(tmp_path) as bench:
        bench.play(healthy(300) + healthy(100, level=3.8))
        assert advice()[0] == "check" and "accept it" in advice()[1]
        bench.play([3.8 * 2 ** (minute / 8) for minute in range(7)], 400)
        assert advice()[0] == "stop" and "Stop soon" in advice()[1]
        bench.play(healthy(3000, level=7), 407)
        assert advice()[0] == "repair" and "plan to replace it" in advice()[1]
