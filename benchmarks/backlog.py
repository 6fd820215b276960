"""1,000 channels make up two hours, newest first beside in order; and another channel's alarm.

python -m benchmarks.backlog

For the time, the whole backlog waits in the broker when the daemon starts. An alarm's sample would
wait there behind it, in either order, so for the alarm the backlog is sent as the daemon takes it.
"""

import time

from benchmarks.plant import HISTORY, PROBE, name, probing, servers, warm_store
from tests.processes import MINUTE, START, Daemon, Peer
from tests.servers import wait_for
from tests.trends import healthy

CHANNELS, MINUTES = 1000, 120
SETTINGS = {"channels": PROBE, "method": {"no_data_after": 0}}


def send_minute(peer, minute):
    for number, rms in enumerate(healthy(CHANNELS, minute)):
        sample = {"time": START + minute * MINUTE, "rms": rms}
        peer.send(f"bearings/{name(number)}/rms", sample, wait=number == CHANNELS - 1)


def has(daemon, minute):
    return daemon.count(f"samples WHERE channel = {CHANNELS} AND time = {START + minute * MINUTE}")


def wait_until_graded(daemon, last):
    wait_for(lambda: has(daemon, last), seconds=600)
    wait_for(lambda: not daemon.count("channels WHERE regrade_from IS NOT NULL"), seconds=600)


def seconds_for(minutes):
    with servers() as (folder, broker, database):
        daemon = Daemon(folder, broker, database, **SETTINGS)
        warm_store(daemon.state_dir, CHANNELS, kept=200)
        daemon.start().stop()
        with Peer(broker.port, "nothing") as peer:
            for minute in minutes:
                send_minute(peer, minute)
        with daemon:
            began = time.perf_counter()
            wait_until_graded(daemon, minutes[-1])
            return time.perf_counter() - began


def alarm_waits(minutes):
    with servers() as (folder, broker, database):
        daemon = Daemon(folder, broker, database, **SETTINGS)
        warm_store(daemon.state_dir, CHANNELS, kept=200)
        with daemon, Peer(broker.port, "nothing") as peer, probing(broker.port) as waits:
            for minute in minutes:
                send_minute(peer, minute)
                wait_for(lambda minute=minute: has(daemon, minute))
            wait_until_graded(daemon, minutes[-1])
    return sorted(waits)


if __name__ == "__main__":
    in_order = range(HISTORY, HISTORY + MINUTES)
    forward, backward = seconds_for(in_order), seconds_for(in_order[::-1])
    print(
        f"in order {forward:.1f} s, newest first {backward:.1f} s: {backward / forward:.2f} times"
    )
    waits = alarm_waits(in_order[::-1])
    median, longest = waits[len(waits) // 2], waits[-1]
    print(f"{len(waits)} alarms meanwhile: median {median:.2f} s, longest {longest:.2f} s")
