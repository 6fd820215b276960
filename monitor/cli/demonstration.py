"""The demo's script: a daemon in a temporary folder, a bench that feeds it, and a commentary."""

import logging
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path

from monitor.cli.commentary import Commentary
from monitor.daemon.loop import Daemon
from monitor.errors import ServiceError
from monitor.lifetests import tables
from monitor.logs import configure_logging
from monitor.messages.commands import build_command
from monitor.messages.topics import channel_topic
from monitor.method.fault_orders import PART_NAMES
from monitor.mqtt.link import connected
from monitor.settings import Settings
from monitor.signals import stop_on_signals
from monitor.store import schema
from monitor.times import MINUTE
from monitor.web.life_report import report_of
from simulators.evidence import RPM, LifeEvidence
from simulators.lives import life
from simulators.player import Player, life_samples, shift_to_present

BENCH, SENSOR, TEST, SPECIMEN = "ablt-1a", "bearing-1", "demo", "B1"
CHANNEL = f"{BENCH}/{SENSOR}"
DETAILS = {"bearing_type": "7008AC", "rpm": RPM, "notes": "A simulated life: nothing was measured."}
REPORT = "bearing-demo-report"
PATIENCE = 60
PART_PATIENCE = 10
LINGER = 120


def _free_port(wanted: int = 0) -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", wanted)) as server:
        return int(server.getsockname()[1])
    return _free_port()


def _order(daemon: Daemon, action: str, **fields: object) -> None:
    reply = daemon.submit(BENCH, "*", build_command(action=action, test=TEST, by="demo", **fields))
    if not reply.ok:
        raise ServiceError(f"the demo's life test was refused: {reply.message}")


def _new_file() -> Path:
    """In the working folder under a name that is free, or else among the temporary files."""
    with suppress(OSError):
        for number in count(1):
            path = Path.cwd() / (f"{REPORT}-{number}.html" if number > 1 else f"{REPORT}.html")
            with suppress(FileExistsError):
                path.touch(exist_ok=False)
                return path
    with tempfile.NamedTemporaryFile(prefix=f"{REPORT}-", suffix=".html", delete=False) as file:
        return Path(file.name)


def _bench(daemon: Daemon, seconds: float, seed: int, stopping: threading.Event) -> None:
    bearing = life("ablt-1a", seed)
    minutes = len(bearing.rms)
    speed = minutes * 60 / seconds if seconds else 0
    shift = shift_to_present(MINUTE, minutes * MINUTE, speed)
    commentary = Commentary(minutes, shift)
    say = commentary.console.print

    def wait_until(
        condition: Callable[[], object], what: str, pause: Callable[[float], object]
    ) -> None:
        deadline = time.monotonic() + PATIENCE
        while not (condition() or stopping.is_set()):
            pause(0.05)
            if time.monotonic() > deadline:
                raise ServiceError(f"the demo waited {PATIENCE} s for {what}")

    wait_until(lambda: not daemon.health().broker_problem, "the embedded broker", time.sleep)
    say(f"A simulated ABLT-1A life of {minutes:,} minutes, over MQTT into the real daemon.")
    say(f"Status page: {daemon.page}\n")
    specimens = {SPECIMEN: SENSOR}
    _order(daemon, "start_test", at=shift, specimens=specimens, details=DETAILS)
    say(f"The life test {TEST!r} starts, with the specimen {SPECIMEN}.")
    topics = [channel_topic(CHANNEL, leaf) for leaf in ("state", "alarm")]
    with connected(daemon.settings.mqtt, topics) as link, commentary.progress:
        player = Player(link, commentary.hear)
        evidence = LifeEvidence(bearing, "outer").at
        samples = life_samples(bearing, channel_topic(CHANNEL, "rms"), evidence)
        player.play(samples, speed, shift, stopping)
        wait_until(lambda: commentary.minute == minutes, "the last reading", player.listen)
        # A life that came all at once has its part named a few seconds after its last sample.
        enough = time.monotonic() + PART_PATIENCE
        wait_until(lambda: commentary.part or time.monotonic() > enough, "a part", player.listen)
    if stopping.is_set():
        return
    if commentary.first_s4 is None:
        raise ServiceError("the simulated bearing failed with no S4 alarm")
    left = (minutes - commentary.first_s4) / 60
    say(f"\nS4 came at minute {commentary.first_s4}, {left:.0f} hours before the bearing failed.")
    if commentary.part:
        say(f"Its waveform named the {PART_NAMES[commentary.part]}.")
    end = shift + minutes * MINUTE
    _order(daemon, "finish_test", at=end, failed={SPECIMEN: "simulated outer race fault"})
    say("For your own bench: `bearing-monitor init`, then `bearing-monitor run`.")
    with schema.opened(daemon.settings.state_dir) as db:
        page = report_of(db, [tables.named(db, TEST)], daemon.settings)
    page.write(report := _new_file())
    say(f"The test is finished. Its report: {report}", markup=False, emoji=False)


def demonstrate(seconds: float, seed: int) -> None:
    configure_logging(logging.ERROR)
    stopping = threading.Event()
    with tempfile.TemporaryDirectory(prefix="bearing-demo-", ignore_cleanup_errors=True) as folder:
        settings = {
            "profile": "ablt-1a",
            "instance": "demo",
            "state_dir": folder,
            "mqtt": {"embedded_port": _free_port()},
            "http": {"listen": f"127.0.0.1:{_free_port(8780)}"},
        }
        daemon = Daemon(Settings.model_validate(settings))

        def bench() -> None:
            try:
                _bench(daemon, seconds, seed, stopping)
                if sys.stdin.isatty() and sys.stdout.isatty() and not stopping.is_set():
                    print(f"The page stays up for {LINGER // 60} minutes; Ctrl-C ends it sooner.")
                    stopping.wait(LINGER)
            finally:
                daemon.stop()

        with stop_on_signals(stopping.set), daemon, ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(bench)
            try:
                daemon.run()
            finally:
                stopping.set()
        outcome.result()
