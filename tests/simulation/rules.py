"""The rules that must hold whenever all has arrived. The number of each is in its complaint."""

from collections import defaultdict
from fnmatch import fnmatchcase
from itertools import pairwise
from math import log2

from monitor.times import parse_time
from tests.simulation.model import MINUTE, NEVER

EARLY = 15 * MINUTE
"""How long before its true time an alarm may have been told, on the samples that had come."""


class Broken(AssertionError):
    def __init__(self, rule, what, *details):
        super().__init__(f"rule {rule}: {what}", *details)


def require(holds, rule, what, *details):
    if not holds:
        raise Broken(rule, what, *details)


def grade(alarm):
    """Of an event as it is published."""
    return {"level": alarm["level"], "zone": alarm.get("zone")}.get(alarm["kind"]) or ""


def _true_grade(event):
    return {"level": f"S{event.level}", "zone": event.zone}.get(event.kind, "")


class Listener:
    """The alarm topic's consumer, or a target. It drops repeats by their id."""

    def __init__(self):
        self.heard, self._by_id = defaultdict(list), {}

    def hear(self, event):
        same = {key: event[key] for key in ("kind", "active", "channel")}
        known = self._by_id.setdefault(event["id"], same)
        require(known == same, 3, "two events have one id", event)
        if known is same:
            self.heard[f"{event['bench']}/{event['channel']}"].append(event)

    def believes(self, name):
        last = {event["kind"]: event for event in self.heard[name]}
        return {kind: event for kind, event in last.items() if event["active"]}


def check(world):
    """`world` is at rest."""
    rejections = [reason for reason in world.host.rejections() if "failed on it" in reason]
    require(not rejections, 7, "a message ran into a fault", rejections)
    for name, state in world.states.items():
        channel = world.model.channels.get(name)
        if channel:
            _shelving_lasts_as_long_as_asked(world, channel, state)
            _acknowledgements_cover_what_was_seen(world, channel, state)
        if not state["shelved_until"]:
            _listeners_believe_what_stands(world, name, state)
    for name in world.topic.heard.keys() - world.states.keys():
        require(not world.topic.believes(name), 2, "a channel that is gone has an alarm", name)
    _the_history_agrees_with_the_states(world)
    _trouble_is_said_and_health_too(world.host)
    for channel in world.model.channels.values():
        state = world.states.get(channel.name)
        if channel.vague or world.is_misdated(channel):
            continue
        require(bool(state) != channel.retired, 1, "retired or not", channel.name)
        if state:
            _state_is_the_historys(world, channel, state)
            _no_machine_runs_unwatched(world, channel, state)
        _each_alarm_was_told(world, channel, world.topic)
        for address in world.always_listening:
            if _takes_notices(world, address):
                _each_alarm_was_told(world, channel, world.targets[address])
    _hours_are_the_models(world)


def _state_is_the_historys(world, channel, state):
    truth = world.model.truth(channel)
    graded = truth.readings[-1]
    # After a command, the state has the baseline that the latest sample has led to.
    readings = [truth.engine.as_it_stands(graded)] + [graded] * (not truth.ends_with_an_entry)
    expected = [(r.rms, r.status, r.upper, r.baseline, r.level and f"S{r.level}") for r in readings]
    found = tuple(state[key] for key in ("rms", "status", "upper", "baseline", "level"))
    require(found in expected, 1, "the reading differs", channel.name, found, expected)
    # A doubt about the sensor also depends on its neighbours, and on what was acknowledged.
    kinds = ("level", "limit", "zone")
    expected = {(a.kind, a.since) for a in truth.engine.overview().alarms if a.kind in kinds}
    found = {(a["kind"], parse_time(a["since"])) for a in state["alarms"] if a["kind"] in kinds}
    require(found == expected, 1, "the alarms differ", channel.name, found, expected)


def _standing(world, name, state):
    """By kind, the grade of each alarm in the state."""
    zone = state["zone"]
    return {alarm["kind"]: grade(alarm | {"zone": zone}) for alarm in state["alarms"]}


def _listeners_believe_what_stands(world, name, state):
    standing = _standing(world, name, state)
    believed = {kind: grade(event) for kind, event in world.topic.believes(name).items()}
    if standing.get("zone", "C") not in ("C", "D"):  # the zones are being found anew
        standing["zone"] = believed.get("zone")
    require(believed == standing, 2, "the topic is wrong", name, believed, standing)
    for table in world.model.settings.notify:
        for address in table.url.get_secret_value().split():
            if _takes_notices(world, address):
                _a_recipient_believes(world, table, address, name, state["alarms"], standing)


def _takes_notices(world, address):
    return world.host.moods.get(address) in (None, "picky")


def _a_recipient_believes(world, table, address, name, alarms, standing):
    believed, time = world.targets[address].believes(name), world.host.time
    stale = believed.keys() - standing.keys()
    require(not stale, 2, "a recipient lacks an all-clear", address, name, stale)
    for alarm in alarms:
        kind, age = alarm["kind"], time - world.first_seen.setdefault(alarm["id"], time)
        wanted = kind in table.kinds and standing[kind] in ("", *table.levels)
        wanted &= any(fnmatchcase(name, pattern) for pattern in table.channels)
        if table.wait_minutes:
            age = min(age, time - world.configured_at)
            wanted &= not alarm["acknowledged"] and age > (table.wait_minutes + 1) * MINUTE
        told = kind in believed and grade(believed[kind]) >= standing[kind]
        require(told or not wanted, 2, "a recipient was not told", address, name, alarm)
        if wanted and table.remind_hours and not alarm["acknowledged"]:
            _, last = world.notified[address, alarm["id"]]
            is_recent = time - last <= (60 * table.remind_hours + 1) * MINUTE
            require(is_recent, 2, "a recipient was not reminded", address, name, alarm)


def _trouble_is_said_and_health_too(host):
    problems = host.problems()
    for address in host.refused:
        is_named = any(f", {address})" in problem for problem in problems)
        require(is_named, 2, "a recipient refuses, and nothing says so", address, problems)
    is_beating = host.heartbeats and host.heartbeats[-1] >= host.time - MINUTE
    require(is_beating or problems, 2, "all is well, and there is no heartbeat")


def _the_history_agrees_with_the_states(world):
    listed = {
        (f"{each.bench}/{each.channel}", each.kind, each.alarm, bool(each.acknowledged))
        for each in world.host.open_alarms()
    }
    for name, state in world.states.items():
        shown = {(name, a["kind"], a["id"], bool(a["acknowledged"])) for a in state["alarms"]}
        own = {each for each in listed if each[0] == name}
        require(state["shelved_until"] or own == shown, 2, "`alarms` differs", own, shown)


def _shelving_lasts_as_long_as_asked(world, channel, state):
    left = channel.shelved_until - world.host.time
    shown = state["shelved_until"] and parse_time(state["shelved_until"]) - world.host.now()
    right = abs((shown or 0) - max(left, 0)) < 5000
    require(right, 4, "the shelving is wrong", channel.name, shown, left)


def _acknowledgements_cover_what_was_seen(world, channel, state):
    """An alarm that has eased keeps its acknowledgement, so only the worst can be judged."""
    believed = world.topic.believes(channel.name)
    for alarm in state["alarms"]:
        event = believed.get(alarm["kind"])
        if alarm["acknowledged"] and event and event["id"] == alarm["id"]:
            origin = world.model.origin.get(event["rms"])
            if origin and (alarm["kind"] == "limit" or grade(event) in ("S4", "D")):
                seen = max(channel.acknowledgements, default=0) > origin[2]
                require(seen, 4, "an alarm that nobody had seen is acknowledged", event)


def _runs(events, kind):
    """Each S4, limit or zone alarm, from when it rose to its grade until it fell below."""
    own = [(time, _true_grade(e) if e.active else None) for time, e in events if e.kind == kind]
    for place, ((_, before), (start, now)) in enumerate(pairwise([(0, None), *own])):
        if now not in (None, "S3") and (before is None or now > before):
            ends = (time for time, then in own[place:] if then is None or then < now)
            yield start, next(ends, NEVER), now


def _each_alarm_was_told(world, channel, listener):
    if channel.shelved_until > world.host.time - 5000:
        return
    origin, events = world.model.origin, world.model.truth(channel).events
    told = [
        (event["kind"], grade(event), origin[event["rms"]][0])
        for heard in listener.heard.values()
        for event in heard
        if event["active"] and channel.samples.get(origin.get(event["rms"], [0])[0]) is not None
        if channel.samples[origin[event["rms"]][0]] == event["rms"]
    ]
    for kind in ("level", "limit", "zone"):
        for start, end, worst in _runs(events, kind):
            # A past zone C is not told while listeners know of a later D.
            last = NEVER if worst == "C" else end
            heard = any(
                k == kind and g >= worst and start - EARLY <= time <= (last if g > worst else end)
                for k, g, time in told
            )
            shelved = any(a - MINUTE <= start and end <= b + MINUTE for a, b in channel.shelvings)
            excused = shelved or start <= channel.history_until
            require(heard or excused, 3, "an alarm was never told", channel.name, kind, start, end)


def _says(event, *words):
    return any(each in event["message"] for each in words)


def _gravity(event):
    """An S4 is told again when it has doubled, has become urgent, or has a part named."""
    doublings = int(log2(max(1, event.get("ratio") or 1))) if grade(event) == "S4" else 0
    return doublings, _says(event, "Stop soon", "尽快停机"), event.get("part")


def none_twice(earlier, fresh):
    """`fresh` are a channel's events since the last rest. A sample is known by its RMS."""
    for kind in ("level", "limit", "zone"):
        own = [event for event in earlier + fresh if event["kind"] == kind]
        old = len([event for event in earlier if event["kind"] == kind])
        keys = [(e["active"], grade(e), e["rms"], _gravity(e)) for e in own]
        for place, event in enumerate(own):
            if place >= old and event["active"] and event["rms"] and keys[place] in keys[:place]:
                # One that was withdrawn, and stands after all, has to be said again.
                again = keys[place - 1] != keys[place] and not _says(
                    event, "found when", "评级时发现"
                )
                require(again, 3, "an alarm was told twice", event)


def _no_machine_runs_unwatched(world, channel, state):
    model, time = world.model, world.host.time
    truth, kinds = model.truth(channel), {alarm["kind"] for alarm in state["alarms"]}
    spans = model.spans(channel)
    lately = [r for r in truth.readings[-8:] if r.time > channel.last - 8 * MINUTE]
    edges = [edge for _, first, last in spans for edge in (first, last) if edge < NEVER]
    since = max([0, *(time for time, _ in channel.entries), *edges])
    lately = lately if len(lately) == 8 and lately[0].time > since else []
    if truth.engine.between_tests:
        require("no_data" not in kinds, 6, "data is missed between tests", channel.name)
        if lately and all(reading.status != "stopped" for reading in lately):
            require("sensor" in kinds, 6, "it runs between tests, and nothing says so", state)
    else:
        expected_from = max(channel.heard_at, world.listening_since, world.commanded_at)
        if time - expected_from > 15 * MINUTE:
            require("no_data" in kinds, 6, "it is silent, and nothing says so", channel.name)
        if time - channel.heard_at < 2 * MINUTE:
            require("no_data" not in kinds, 6, "it is heard, but said to be silent", channel.name)
    if state["part"] and not truth.engine.between_tests and lately and truth.readings[-1].level:
        require(kinds & {"level", "part"}, 6, "a part is named, and nothing says so", state)
    if lately and lately[-1].rms >= (channel.settings.limit or NEVER):
        require("limit" in kinds, 6, "it is over its limit, and nothing says so", channel.name)
    in_test = spans and spans[-1][2] == NEVER and lately and spans[-1][1] < lately[0].time
    is_heard = "no_data" not in kinds and channel.heard_at > world.commanded_at
    if in_test and is_heard and all(reading.status == "stopped" for reading in lately):
        for other in model.matching(f"{channel.bench}/*"):
            theirs = model.truth(other).readings[-8:]
            runs = [r.time for r in theirs if r.status != "stopped"] == [r.time for r in lately]
            sound = all(a["kind"] != "sensor" for a in world.states[other.name]["alarms"])
            if runs and sound and not other.vague:
                require("sensor" in kinds, 6, "it is quiet beside a running one", channel.name)


def _hours_are_the_models(world):
    """Each test has a specimen of its own, and one whose id every test of its bench uses."""
    model, totals = world.model, {}
    rows = {(row["test"], row["specimen"]): row for row in world.host.specimens()}
    listed = {name for name, _ in rows if name.startswith("T") and name[1:].isdecimal()}
    require(listed == model.tests.keys(), 5, "other tests are listed", listed)
    for test in sorted(model.tests.values(), key=lambda test: test.started):
        members = [c for c in model.channels.values() if any(s[0] is test for s in model.spans(c))]
        row = rows[test.name, f"{test.name}-1"]
        _, before = totals.get((test.bench, test.batch), (None, 0))
        totals[test.bench, test.batch] = test.name, before + row["hours"]
        if test.bench in world.misdated or test.name in world.vague_tests:
            continue
        times = parse_time(row["started"]), parse_time(row["finished"] or 0) or NEVER
        require(times == (test.started, test.finished), 5, "its times differ", test, times)
        if not any(channel.vague for channel in members):
            hours = model.hours(test)
            require(abs(row["hours"] - hours) < 2e-4, 5, "the hours differ", row["hours"], hours)
    for (bench, _), (name, hours) in totals.items():
        found = rows.get((name, bench), {"hours": -1})["hours"]
        require(abs(found - hours) < 2e-3, 5, "a bearing's hours are not its own", name, found)
