"""What must hold of a channel whose samples came in any order, beside one that had no delay."""

from monitor.engine.alarms import severity
from monitor.engine.records import Event


def _severity(alarm):
    level = alarm["level"] and int(alarm["level"][1])
    return severity(Event(0, alarm["kind"], True, "", level, ratio=alarm["ratio"]))


def _standing(state):
    return {(alarm["kind"], alarm["level"], alarm["since"]) for alarm in state["alarms"]}


def check_caught_up(state, heard, expected, in_order):
    """The same state, a last word on each alarm that is true, and no alarm missed."""
    others = {"alarms": None, "forecast": None}
    assert state | others == expected | others and _standing(state) == _standing(expected)
    last = {alarm["kind"]: alarm for alarm in heard}
    believed = {(k, a["level"] if k == "level" else None) for k, a in last.items() if a["active"]}
    assert believed == {alarm[:2] for alarm in _standing(state)}
    for kind in {alarm["kind"] for alarm in in_order}:
        told = [alarm for alarm in heard if alarm["active"] and alarm["kind"] == kind]
        since, episode = "", []
        for alarm in [*(a for a in in_order if a["kind"] == kind), {"active": False, "time": "9"}]:
            if alarm["active"]:
                episode.append(alarm)
                continue
            if episode:
                # A command's all-clear is dated by the clock, which may be far past the samples.
                since = since if since < episode[0]["time"] else ""
                during = (a for a in told if since < a["time"] <= alarm["time"])
                assert max(map(_severity, during), default=()) >= max(map(_severity, episode)), (
                    episode
                )
            since, episode = alarm["time"], []
