"""kill -9 at random moments, with backlogs out of order, beside an unbroken run in order.

python -m benchmarks.soak [KILLS] [SEED]

One bench sends in order, with repeats: its points and alarms must be identical. The other has late
samples and outages whose backlogs come newest first or shuffled, behind its live samples: it must
end in the same state, with every sample written and no alarm missed.
"""

import json
import random
import sys
import threading
import time
from itertools import zip_longest

from benchmarks.plant import servers
from tests.daemon.hearing import check_caught_up
from tests.processes import MINUTE, START, Daemon, Peer
from tests.servers import http, wait_for
from tests.trends import healthy

NAMES = [f"{bench}/channel-{number}" for bench in ("steady", "late") for number in range(4)]
MINUTES_PER_KILL = 60
# Forecasts are left out: one is skipped, by design, whenever intake is busy.
QUERIES = [
    *(
        f"SELECT * FROM bearing_{m} WHERE bench = 'steady' GROUP BY *"
        for m in ("condition", "alarm", "segment")
    ),
    "SELECT rms FROM bearing_condition WHERE bench = 'late' GROUP BY *",
]


def stream(kills, seed):
    """Faults that come and go, stops, repeats and commands, each with its minute and its delay."""
    chance, messages = random.Random(seed), []
    for part in range(kills):
        first = part * MINUTES_PER_KILL
        for name in NAMES:
            level = chance.choice([3, 3, 3, 4, 9]) if part else 3
            topic, running = f"bearings/{name}", chance.random() > 0.1
            late = name.startswith("late")
            outage = late and chance.choice([None, None, "newest first", "shuffled"])
            values = healthy(MINUTES_PER_KILL, chance.getrandbits(32), level)
            for minute, rms in enumerate(values, first):
                sample = {"time": START + minute * MINUTE, "rms": rms, "running": running}
                delay = 3 if late and chance.random() < 0.02 else 0
                if outage:
                    place = chance.random() if outage == "shuffled" else 1 / (minute - first + 2)
                    delay = first + MINUTES_PER_KILL + 5 + 20 * place - minute
                copies = 2 if chance.random() < 0.02 else 1
                messages += [(minute, delay, f"{topic}/rms", sample)] * copies
            if chance.random() < 0.3:
                command = {"action": "acknowledge", "id": f"{part}"}
                messages.append((minute, 0, f"{topic}/command", command))
    return messages


def in_parts(messages, kills, delayed):
    ordered = sorted(messages, key=lambda m: m[0] + m[1] * delayed)
    size = -(-len(ordered) // kills)
    return [[m[2:] for m in ordered[n : n + size]] for n in range(0, len(ordered), size)]


def send(peer, messages, pause):
    for count, message in enumerate(messages, 1):
        peer.send(*message, wait=count == len(messages))
        time.sleep(pause if count % len(NAMES) == 0 else 0)


def outcome(parts, chance=None):
    """InfluxDB's points, and each channel's state and alarms. With `chance`, a kill a part."""
    with servers() as (folder, broker, database):
        daemon = Daemon(
            folder, broker, database, method={"limit": 8, "segment": 200, "no_data_after": 0}
        )
        with daemon, Peer(broker.port) as peer:
            for messages in parts:
                bench = threading.Thread(target=send, args=(peer, messages, 0.004 if chance else 0))
                bench.start()
                if chance:
                    # Now and then it lives long enough to be killed in the midst of a regrading.
                    time.sleep(chance.uniform(0, 0.4) + chance.choice([0, 0, 0, 0, 1]))
                    daemon.kill()
                    # Some kills fall in the next start-up, and some in the backlog that follows.
                    daemon.start(until=chance.choice([None, *["subscribed"] * 4]))
                bench.join()
            peer.send("bearings/last/sample/rms", {"time": START, "rms": 99})
            wait_for(lambda: peer.received(bench="last"), seconds=600)
            wait_for(lambda: not daemon.count("channels WHERE regrade_from IS NOT NULL"))
            wait_for(lambda: not daemon.count("influx_outbox") + daemon.count("mqtt_outbox"))
            peer.send("bearings/very-last/sample/rms", {"time": START, "rms": 99})
            peer.expect(bench="very-last")
            points = [database.query(query) for query in QUERIES]
            listed = json.load(http.open(f"{daemon.url}/api/channels"))["channels"]
        states, alarms = {f"{s['bench']}/{s['channel']}": s for s in listed}, {n: {} for n in NAMES}
        for alarm in (received := peer.received()):
            alarms.get(f"{alarm['bench']}/{alarm['channel']}", {}).setdefault(alarm["id"], alarm)
        twice = len(received) - len({alarm["id"] for alarm in received})
        return points, states, {name: list(by_id.values()) for name, by_id in alarms.items()}, twice


def soak(kills, seed=0):
    messages = stream(kills, seed)
    points, states, alarms, _ = outcome(in_parts(messages, kills, delayed=False))
    found, ended, heard, twice = outcome(
        in_parts(messages, kills, delayed=True), random.Random(seed)
    )
    assert all(points) and any(alarms[name] for name in NAMES[4:])
    steady = [(alarms[name], heard[name]) for name in NAMES[:4]]
    for unbroken, broken in (*zip(points, found, strict=True), *steady):
        for expected, got in zip_longest(unbroken, broken):
            assert got == expected, f"{got} where an unbroken run has {expected}"
    for name in NAMES:
        check_caught_up(ended[name], heard[name], states[name], alarms[name])
    in_order, late = (sum(len(alarms[name]) for name in half) for half in (NAMES[:4], NAMES[4:]))
    return (
        f"{kills} kills: {sum(map(len, points)):,} points and {in_order:,} alarms identical; "
        f"out of order, the same states and none of {late:,} alarms missed; {twice} came twice"
    )


if __name__ == "__main__":
    print(soak(*map(int, sys.argv[1:] or [1000])))
