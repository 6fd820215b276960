"""Many channels send a sample a minute, while another channel's alarm is timed.

python -m benchmarks.large_plant [CHANNELS] [MINUTES]

Alarms are timed from when the daemon has loaded the channels. The baseline is the wait before the
first sample.
"""

import sys
import time

import psutil

from benchmarks.plant import HISTORY, PROBE, name, probing, servers, warm_store
from tests.processes import MINUTE, START, Daemon, Peer
from tests.servers import wait_for
from tests.trends import healthy

AT_ONCE = 50


def send(peer, channels, minutes):
    began = time.monotonic()
    for minute in range(minutes):
        for number, rms in enumerate(healthy(channels, minute)):
            sample = {"time": START + (HISTORY + minute) * MINUTE, "rms": rms}
            peer.send(f"bearings/{name(number)}/rms", sample, wait=False)
            if not number % AT_ONCE:
                time.sleep(max(0, began + 60 * (minute + number / channels) - time.monotonic()))


def report(label, waits):
    median = sorted(waits)[len(waits) // 2]
    print(f"{label}: {len(waits)} alarms, median {median:.2f} s, longest {max(waits):.2f} s")


def main(channels=50_000, minutes=15):
    settings = {"channels": PROBE, "store": {"max_channels": 2 * channels}}
    with servers() as (folder, broker, database):
        daemon = Daemon(folder, broker, database, **settings)
        warm_store(daemon.state_dir, channels, kept=100)
        with daemon, Peer(broker.port, "nothing") as peer:
            with Peer(broker.port, f"bearings/{name(channels - 1)}/state") as last:
                wait_for(lambda: last.messages, seconds=600)
            with probing(broker.port) as waits:
                time.sleep(5)
            report("at rest", waits)
            process = psutil.Process(daemon.process.pid)
            cpu = sum(process.cpu_times()[:2])
            with probing(broker.port, every=0.5) as waits:
                send(peer, channels, minutes)
            share = (sum(process.cpu_times()[:2]) - cpu) / (60 * minutes)
            report(f"{channels:,} channels for {minutes} minutes", waits)
            print(f"{share:.0%} of a core, {process.memory_info().rss / 1e6:.0f} MB")
            wait_for(lambda: database.count() >= channels * minutes)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
