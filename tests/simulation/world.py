"""A small plant around the daemon. Each public method of `World` is a step that a story can take.

A step that makes no sense where it comes does nothing, so any part of a story is a story.
"""

import json
import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from monitor.messages.evidence import write_evidence
from tests.daemon.bench import NOW
from tests.engine.test_parts import seen
from tests.releases.test_stores import restore
from tests.simulation import rules
from tests.simulation.host import Host
from tests.simulation.model import DAY, MINUTE, NEVER, Model, Test
from tests.simulation.rules import Listener, require

YEAR = 365 * DAY
MOST_GRADED_IN_A_TURN = 400
LONGEST_PAUSES = 10 * DAY
"""In all, so that no sample comes later than it can be graded."""
TARGETS = {
    "shift": {"url": "shift", "levels": ["S3", "S4", "C", "D"]},
    "shift, less": {"url": "shift"},
    "foreman": {"url": "foreman", "wait_minutes": 10},
    "rig": {"url": "fitter phone", "channels": ["rig/*"], "kinds": ["level", "limit"]},
    "nagging": {"url": "phone spare", "remind_hours": 0.5},
}
"""The tables have no names. Two that share an address stand for an edit of one."""
ADDRESSES = ("shift", "foreman", "fitter", "phone", "spare")


@dataclass
class Sensor:
    name: str
    known_as: str
    """To the daemon, which may not have been told of a new name yet."""
    level: float = 3.0
    plugged: bool = True
    cut_off: bool = False
    clips: bool = False
    lines: int | None = None
    """By how many dB its outer race's lines have risen, if it sends evidence."""
    held: list = field(default_factory=list)
    sent: list = field(default_factory=list)


class World:
    def __init__(self, folder):
        self.host = Host(folder, NOW, self._taken, self._published, self._notified)
        self.model, self._noise = Model(), random.Random(0)
        self.sensors = [Sensor(name, name) for name in ("rig/a", "rig/b", "pump/a", "rig/c")]
        self.sensors[3].plugged = False
        self._stopped, self._tests, self._commands, self._replies = set(), [], [], {}
        self._minute, self._paused, self._gateway_skew, self._names = NOW, 0, 0, 0
        self._skews = [(0, 0)]
        self._settings = {"limit": 12, "zones": False, "margin": 0.15, "retention": None}
        self._settings |= {"targets": ("shift", "foreman"), "time_zone": None, "floor": None}
        self._settings["language"] = "en"
        self._void, self._tests_started, self._saves = [], 0, 0
        self.topic, self.targets = Listener(), defaultdict(Listener)
        self._states, self._checked = {}, defaultdict(int)
        self.states, self.first_seen, self.notified = {}, {}, {}
        self.always_listening = {"shift"}
        self.misdated, self.vague_tests = set(), set()
        self.listening_since = self.configured_at = self.commanded_at = NOW
        self._quiet_since_rest = {}
        self.model.configure(self._config())
        self.host.save_config(self._config())

    def play(self, *story):
        """Inside `with host`. It ends at rest, with the rules checked."""
        for name, *arguments in [*story, ("rest",)]:
            getattr(self, name)(*arguments)
            self._turns(1)

    def is_misdated(self, channel):
        return any(b in self.misdated for b in (channel.bench, *dict(channel.benches)))

    # What comes out of the daemon.

    def _taken(self, message, arrived):
        time = next(
            arrived - s
            for _, s in reversed(self._skews)
            if 0 <= self.host.time - arrived + s < 99 * DAY
        )
        self.model.take(message, arrived, time)
        if time < self.host.time:  # it was held, for a disk that was full
            self.listening_since = self.host.time
        is_samples = message.topic.endswith("rms")
        if is_samples and abs(arrived - message.body[-1]["time"]) < MINUTE and not self.host.skew:
            self.misdated.discard(message.topic.split("/")[1])

    def _published(self, topic, payload):
        name, _, leaf = topic.removeprefix("bearings/").rpartition("/")
        if leaf == "alarm":
            self.topic.hear(json.loads(payload))
        elif leaf == "state":
            self._states[name] = payload
        elif leaf == "reply":
            reply, self.commanded_at = json.loads(payload), self.host.time
            self._replies.setdefault(reply["id"], []).append(reply)

    def _notified(self, address, events):
        for event in events:
            self.targets[address].hear(event)
            start, _ = self.notified.get((address, event["id"]), (None, None))
            is_repeat = start == self.host.starts and not event.get("reminder")
            require(not is_repeat, 3, "a recipient got a notice twice", address, event)
            self.notified[address, event["id"]] = self.host.starts, self.host.time

    # Time, and the daemon's turns.

    def _config(self):
        chosen = self._settings
        method = {"hold": 4, "no_data_after": 300, "margin": chosen["margin"]}
        method |= {"limit": chosen["limit"]} if chosen["limit"] else {}
        method["stopped_below"] = chosen["floor"]
        tables = {"*/tight*": {"limit": 7}}
        tables |= {"pump/*": {"iso_20816": "group-1-rigid"}} if chosen["zones"] else {}
        return {
            "time_zone": chosen["time_zone"],
            "language": chosen["language"],
            "report": {"laboratory": str(self._saves)},
            "method": method,
            "channels": tables,
            "store": {"retention_days": chosen["retention"]},
            "notify": [TARGETS[name] for name in chosen["targets"]],
        }

    def _turns(self, most):
        """Stops early once the daemon has nothing to do."""
        if not self.host.daemon and not self._skews[0][0]:
            self.start()
        for _ in range(most if self.host.daemon else 0):
            self.host.turn()
            graded = self.host.graded
            require(graded <= MOST_GRADED_IN_A_TURN, 7, "a turn did too much", graded)
            if not self.host.busy:
                return
        require(most < 1000, 7, "the daemon never comes to rest")

    def _pass(self, milliseconds):
        while self._reachable and self.host.broker.undelivered:
            self._turns(1)
        self.host.time += milliseconds
        # No work is done while time passes, so a test that waits for its regrading begins late.
        if not self._reachable or self.host.is_regrading:
            self.listening_since = self.host.time

    @property
    def _reachable(self):
        return self.host.daemon and self.host.broker.up and not self.host.disk_full

    def run(self, minutes):
        """The gateway sends a sample a minute of each sensor."""
        self._pass(max(0, self._minute + minutes * MINUTE - self.host.time))
        batches = defaultdict(list)
        while self._minute + MINUTE <= self.host.time:
            self._minute += MINUTE
            for number, sensor in enumerate(self.sensors):
                level = 0.05 if sensor.name.split("/")[0] in self._stopped else sensor.level
                rms = min(level, sensor.level) * (1 + 0.03 * self._noise.gauss())
                sample = {"time": self._minute + self._gateway_skew, "rms": rms}
                sample |= {"clipped": True} if sensor.clips else {}
                sample |= {} if sensor.lines is None else {"evidence": _evidence(sensor.lines)}
                if sensor.plugged:
                    (sensor.held if sensor.cut_off else batches[number]).append(sample)
        for number, batch in batches.items():
            self._send(self.sensors[number], batch)

    def _send(self, sensor, samples):
        if not self._settings["retention"] or self.host.skew < 0:
            # The daemon may have pruned their time, and not know.
            samples = [sample for sample in samples if not self._is_pruned(sample["time"])]
        sensor.sent += samples
        for first in range(0, len(samples), 30):
            self.host.broker.send(f"bearings/{sensor.name}/rms", samples[first : first + 30])

    def pause(self, hours):
        """The gateway is off."""
        if self._paused + hours * 60 * MINUTE <= LONGEST_PAUSES:
            self._paused += hours * 60 * MINUTE
            self._minute += hours * 60 * MINUTE
            self._pass(hours * 60 * MINUTE)

    def wait(self, seconds):
        self._pass(seconds * 1000)

    def work(self, turns):
        self._turns(turns)

    def _come_to_rest(self):
        host = self.host
        host.broker.up, host.disk_full = True, False
        self.start()
        for seconds in (2, 7, 2):
            self._turns(1)
            self._pass(seconds * 1000)
            self._turns(5000)
        self.states = {name: json.loads(text) for name, text in self._states.items() if text}

    def rest(self):
        """All that was sent arrives, all work ends, and the rules are checked."""
        self._come_to_rest()
        for name, heard in self.topic.heard.items():
            earlier, fresh = heard[: self._checked[name]], heard[self._checked[name] :]
            rules.none_twice(earlier, fresh)
            self._check_quiet(name, earlier, fresh)
            self._checked[name] = len(heard)
        for _, command in self._commands:
            replies = self._replies.get(command["id"])
            require(replies, 4, "a command has no answer", command)
            if command["action"].endswith("_test") or command["action"] == "rename":
                require(all(r["ok"] for r in replies), 4, "it was refused", command, replies)
        rules.check(self)
        self._quiet_since_rest = {
            name: channel.shelved_until for name, channel in self.model.channels.items()
        }

    def _check_quiet(self, name, earlier, fresh):
        """A channel that was shelved from the last rest to this one has sent no bad news."""
        channel, until = self.model.channels.get(name), self._quiet_since_rest.get(name)
        if channel and until == channel.shelved_until > self.host.time:
            last = {event["kind"]: event for event in earlier}
            for event in fresh:
                before = last.get(event["kind"])
                eased = before and before["active"] and rules.grade(event) < rules.grade(before)
                require(eased or not event["active"], 4, "sent though shelved", event)
                last[event["kind"]] = event

    # The machines and their gateway.

    def level(self, sensor, rms):
        self.sensors[sensor].level = rms

    def switch(self, bench, on):
        (self._stopped.discard if on else self._stopped.add)(bench)

    def plug(self, sensor, plugged):
        self.sensors[sensor].plugged = plugged

    def clip(self, sensor, clips):
        self.sensors[sensor].clips = clips

    def lines(self, sensor, rise):
        self.sensors[sensor].lines = rise

    def cut_off(self, sensor):
        self.sensors[sensor].cut_off = True

    def reconnect(self, sensor):
        """Its live samples come again, before its backlog."""
        self.sensors[sensor].cut_off = False

    def backlog(self, sensor, order, most):
        sensor = self.sensors[sensor]
        if order == "newest":
            sensor.held.reverse()
        batch, sensor.held = sensor.held[:most], sorted(sensor.held[most:], key=lambda s: s["time"])
        self._send(sensor, batch)

    def repeat(self, sensor, count):
        sensor = self.sensors[sensor]
        self._send(sensor, sensor.sent[-count:])

    def late(self, sensor, back):
        """One sample between two that came, and like the first of them."""
        sensor = self.sensors[sensor]
        if sensor.sent and not self._gateway_skew:
            before = sensor.sent[-min(back, len(sensor.sent))]
            rms = before["rms"] * (1 + 0.001 * self._noise.random())
            if before["time"] + 30_000 < self.host.time and not before["time"] % MINUTE:
                self._send(sensor, [{"time": before["time"] + 30_000, "rms": rms}])

    def rewire(self, sensor, bench, tight):
        """The gateway takes a new name, of which the daemon is told by `rename`."""
        sensor = self.sensors[sensor]
        if sensor.name == sensor.known_as and not self.host.skew and not self.misdated:
            self._send(sensor, sensor.held)
            self._names += 1
            sensor.name = f"{bench}/{'tight' if tight else 'new'}-{self._names}"
            sensor.held, sensor.sent = [], []

    # Operators.

    def _order(self, target, action, **more):
        command = {"action": action, "id": str(len(self._commands)), "sent": self.host.time, **more}
        self._commands.append((f"bearings/{target}/command", command))
        self.host.broker.send(*self._commands[-1])

    def _target(self, which):
        return self.sensors[which].known_as if isinstance(which, int) else which

    def _blur_the_misdated(self):
        for channel in filter(self.is_misdated, self.model.channels.values()):
            channel.vague = True

    def command(self, which, action):
        self._blur_the_misdated()
        self._order(self._target(which), action)

    def shelve(self, which, minutes):
        self._blur_the_misdated()
        self._order(self._target(which), "shelve", minutes=minutes)
        for channel in self.model.matching(self._target(which)):
            self._quiet_since_rest.pop(channel.name, None)
        if not self._reachable:
            self._quiet_since_rest = {}

    def pin(self, which):
        self._blur_the_misdated()
        span = {"start": self.host.time - 40 * MINUTE, "end": self.host.time - 10 * MINUTE}
        self._order(self._target(which), "rebaseline", **span)

    def accept(self, which):
        """As an operator does, who has looked at the state first."""
        self.rest()
        self.command(which, "accept")

    def acknowledge(self, which):
        self.rest()
        shown = {
            alarm["id"]
            for channel in self.model.matching(self._target(which))
            for alarm in self.states.get(channel.name, {"alarms": []})["alarms"]
        }
        self.command(which, "acknowledge")
        self._come_to_rest()
        for state in self.states.values():
            for alarm in state["alarms"]:
                require(alarm["acknowledged"] or alarm["id"] not in shown, 4, "unanswered", alarm)

    def again(self, back):
        """A program repeats a command, with its id."""
        if self._commands:
            self.host.broker.send(*self._commands[-min(back, len(self._commands))])

    def rename(self, sensor):
        sensor = self.sensors[sensor]
        if sensor.name != sensor.known_as and not self.host.skew and not self.misdated:
            self._come_to_rest()
            if channel := self.model.channels.get(sensor.known_as):
                # It may join a test, or another channel's samples, from before what is kept.
                channel.vague |= self._is_pruned(NOW)
                self._order(sensor.known_as, "rename", to=sensor.name)
            sensor.known_as, self._quiet_since_rest = sensor.name, {}

    def _is_pruned(self, time):
        return self._retention_was_set and time < self.host.time - DAY + MINUTE

    _retention_was_set = False

    def _dated(self, bench, back, earliest):
        """The keys that date a test's start or end, and the time that they come to."""
        time = self.host.time - back * MINUTE
        if self.host.skew < 0 or self._gateway_skew or time <= earliest or self._is_pruned(time):
            return None, None
        if self.host.skew or bench in self.misdated:
            if back or not self._reachable:
                return None, None
            self._turns(5000)
            self._pass(3000)
            self._turns(5000)
            self.misdated.add(bench)
            return {}, self.host.time
        return ({"at": self._typed(time)} if back else {}), time

    def _typed(self, time):
        zone = ZoneInfo(self._settings["time_zone"] or "UTC")
        return datetime.fromtimestamp(time / 1000, zone).replace(tzinfo=None).isoformat(" ")

    def start_test(self, bench, back, batch="A"):
        last = max((t.finished for t in self._tests if t.bench == bench), default=0)
        keys, time = self._dated(bench, back, last + 1)
        if time:
            self._tests.append(test := Test(f"T{self._tests_started}", bench, time))
            self._tests_started += 1
            keys |= {"specimens": {f"{test.name}-1": "a", bench: None}, "details": {"batch": batch}}
            self._order(f"{bench}/*", "start_test", test=test.name, **keys)

    def _recent(self, tests, back):
        if tests and not self.host.skew and not self.misdated:
            return tests[-min(back, len(tests))]
        return None

    def _has_room(self, test, started, finished):
        others = (t for t in self._tests if t.bench == test.bench and t is not test)
        return not any(t.started <= finished + 1 and started <= t.finished + 1 for t in others)

    def void_test(self, back):
        if test := self._recent(self._tests, back):
            self._tests.remove(test)
            self._void.append(test)
            self._change_from(test.started, test, "void_test")

    def unvoid_test(self, back):
        test = self._recent(self._void, back)
        if test and self._has_room(test, test.started, test.finished):
            self._void.remove(test)
            self._tests.append(test)
            self._change_from(test.started, test, "reopen_test")

    def reopen_test(self, back):
        test = self._recent(self._tests, back)
        if test and test.finished != NEVER and self._has_room(test, test.started, NEVER):
            finished, test.finished = test.finished, NEVER
            self._change_from(finished, test, "reopen_test")

    def _change_from(self, time, test, action):
        if self._retention_was_set:
            self._come_to_rest()
        self._order(f"{test.bench}/*", action, test=test.name)
        if self._retention_was_set:
            self._come_to_rest()
        if self._is_pruned(time):
            self.vague_tests.add(test.name)
            for channel in self.model.channels.values():
                channel.vague |= test.bench in (channel.bench, *dict(channel.benches))

    def record_stop(self, back, after, minutes, stood):
        if test := self._recent(self._tests, back):
            start = (test.started // MINUTE + 1 + after) * MINUTE
            span = frozenset(range(start, end := start + minutes * MINUTE, MINUTE))
            stops = test.stops | span if stood else test.stops - span
            if stops != test.stops and start < test.finished and end < self.host.time:
                test.stops, typed = stops, [f"{self._typed(start)}/{self._typed(end)}"]
                keys = {"stopped" if stood else "not_stopped": typed}
                self._order(f"{test.bench}/*", "correct_test", test=test.name, **keys)

    def finish_test(self, bench, back):
        for test in self._tests:
            if test.bench == bench and test.finished == NEVER:
                keys, time = self._dated(bench, back, test.started)
                if time:
                    test.finished = time
                    self._order(f"{bench}/*", "finish_test", test=test.name, **keys)

    def move_test(self, back, edge, minutes):
        if (test := self._recent(self._tests, back)) is None:
            return
        moved = Test(**vars(test))
        old = test.started if edge == "start" else test.finished
        setattr(moved, "started" if edge == "start" else "finished", new := old + minutes * MINUTE)
        clash = not self._has_room(test, moved.started, moved.finished)
        if old == NEVER or clash or new > self.host.time or moved.started >= moved.finished:
            return
        pruned = self._is_pruned(min(old, new))
        if pruned and (edge == "start" or max(old, new) > self.host.time - DAY - 60 * MINUTE):
            return
        if pruned:
            self.rest()
        before = self.states
        vars(test).update(vars(moved))
        self._order(f"{test.bench}/*", "correct_test", test=test.name, **{edge: new})
        if pruned:
            self._after_a_correction_beyond_retention(test, before)

    def _after_a_correction_beyond_retention(self, test, before):
        """The samples that would give the exact state are gone, but no alarm may go with them."""
        self._come_to_rest()
        self.vague_tests.add(test.name)
        for channel in self.model.channels.values():
            if any(span[0].name == test.name for span in self.model.spans(channel)):
                levels = before.get(channel.name, {}).get("level"), None
                if not channel.vague and levels[0] == "S4":
                    stands = self.model.truth(channel).readings[-1].level == 4
                    kept = self.states[channel.name]["level"] == "S4"
                    require(kept or not stands, 4, "a correction has ended an S4", channel.name)
                channel.vague = True

    def correct_details(self, back):
        if test := self._recent(self._tests, back):
            self.rest()
            quiet = self.host.gone_quiet()
            details = {"batch": str(len(self._commands))}
            self._order(f"{test.bench}/*", "correct_test", test=test.name, details=details)
            self._come_to_rest()
            require(self.host.gone_quiet() >= quiet, 4, "a correction has erased something")

    def bring_in(self, sensor, which, meanwhile, after_turns=3):
        """A file of what came `before` all, of what is `held` back, or of what was `sent`."""
        sensor, host = self.sensors[sensor], self.host
        if host.skew or self.misdated or self._gateway_skew or sensor.name != sensor.known_as:
            return
        self.rest()
        if not (samples := self._file_of(sensor, which)):
            return
        if meanwhile == "no daemon":
            host.kill()
        heard = len(self.topic.heard[sensor.name])
        answer = host.hand_in(sensor.name, samples)
        self.model.bring_in(sensor.name, samples, host.time)
        channel = self.model.channels[sensor.name]
        channel.vague |= self._is_pruned(samples[0]["time"])
        self._pass(1000)
        self._turns(after_turns)
        if meanwhile not in (None, "no daemon"):
            getattr(self, meanwhile[0])(*meanwhile[1:])
            self._turns(2)
        self._come_to_rest()
        require("result" in json.loads(answer.read_text()), 4, "an import was refused")
        standing = {alarm["id"] for alarm in self.states.get(sensor.name, {}).get("alarms", ())}
        for event in self.topic.heard[sensor.name][heard:] if not channel.shelvings else ():
            is_past = event["active"] and event["id"] not in standing
            is_live = meanwhile and meanwhile[0] == "run"
            require(is_live or not is_past, 3, "an imported alarm of the past was sent", event)

    def _file_of(self, sensor, which):
        if which == "before":
            channel = self.model.channels.get(sensor.name)
            first = min([NOW, *(channel.samples if channel else ())]) - 200 * MINUTE
            levels = [3] * 40 + [self._noise.choice([3, 4, 14, 14])] * 100 + [3] * 40
            return [
                {"time": first + place * MINUTE, "rms": level * (1 + 0.03 * self._noise.gauss())}
                for place, level in enumerate(levels)
            ]
        plain = [each for each in getattr(sensor, which)[-180:] if len(each) == 2]
        if which == "held":
            sensor.held = [each for each in sensor.held if each not in plain]
        return sorted({each["time"]: each for each in plain}.values(), key=lambda s: s["time"])

    # The PC, the network and the settings.

    def old_store(self, version):
        """Only as the first step."""
        if not self._skews[0][0]:
            restore(version, self.host.folder)

    def start(self):
        if not self.host.daemon:
            self._skews[0] = 1, 0
            self._pass(2000)
            self.host.start()

    def kill(self, losing):
        """With `losing`, what it sent in its last turn has not arrived."""
        self.host.broker.losing = losing
        self._turns(1)
        self.host.kill()

    def restart(self, losing):
        self.kill(losing)
        self.start()

    def broker(self, up, losing=False):
        if not up:
            self.host.broker.losing = losing
            self._turns(1)
            self.host.broker.cut()
        self._pass(1000)
        self.host.broker.up = up

    def disk(self, full):
        self.host.disk_full = full

    def mood(self, address, mood):
        self.host.moods[address] = mood

    def clock(self, years, with_gateway=False):
        """The PC's clock is set, while the daemon runs. The gateway may be on the same PC."""
        self._come_to_rest()
        if years * YEAR == self.host.skew or (years and (self.host.skew or self.misdated)):
            return
        self.host.skew = years * YEAR
        self._skews.append((1, self.host.skew))
        if self._gateway_skew or (with_gateway and years > 0):
            for sensor in self.sensors:
                sensor.held, sensor.sent = [], []
            self._gateway_skew = self.host.skew
            self._blur_all()
        self._turns(1)

    def _blur_all(self):
        self.vague_tests |= {test.name for test in self._tests}
        for channel in self.model.channels.values():
            channel.vague, channel.last = True, min(channel.last, self.host.time)

    def save_config(self):
        """Whatever the daemon is doing, with a change that means nothing to it."""
        self._saves += 1
        self.host.save_config(self._config())
        self._turns(1)
        self._turns(1)
        self._pass(1000)

    def misconfigure(self, with_a_mistake):
        """With a lower limit, which must not come into force. Or with a new instance."""
        self._come_to_rest()
        if with_a_mistake:
            self.host.save_config(self._config() | {"method": {"limit": 1}}, "\nprofil = 1\n")
        else:
            self.host.save_config(self._config() | {"instance": "other"})
        self.run(1)
        self._come_to_rest()
        said = self.host.problems() if with_a_mistake else [self.host.restart_notice() or ""]
        word = "(line 2)" if with_a_mistake else "instance"
        require(any(word in text for text in said), 2, "nothing says what is not in force", said)
        self.host.save_config(self._config())
        self._come_to_rest()
        said = [*self.host.problems(), self.host.restart_notice() or ""]
        require(all(word not in text for text in said), 2, "it is mended, but still said", said)

    def configure(self, key, value, restarting=False):
        self._come_to_rest()
        self._blur_the_misdated()
        for channel in self.model.channels.values():  # a lower floor reaches into the past
            channel.vague |= key == "floor" and self._is_pruned(NOW)
        if restarting:
            self.host.kill()
        self._settings[key] = _without_clashes(value) if key == "targets" else value
        self.host.save_config(self._config())
        for address in {*ADDRESSES} - {*_addresses(self._settings["targets"])}:
            self.targets.pop(address, None)
            self.notified = {key: when for key, when in self.notified.items() if key[0] != address}
        if "shift" not in self._settings["targets"]:
            self.always_listening.clear()
        self._retention_was_set |= key == "retention" and bool(value)
        self.configured_at = self.host.time
        self.model.configure(self._config())
        self._come_to_rest()
        self.host.refused.clear()  # that may have been of a table which is gone


@cache
def _evidence(rise):
    return write_evidence(seen(outer=rise))


def _addresses(tables):
    return [address for name in tables for address in TARGETS[name]["url"].split()]


def _without_clashes(tables):
    kept = []
    for name in tables:
        if not {*_addresses(kept)} & {*_addresses([name])}:
            kept.append(name)
    return kept
