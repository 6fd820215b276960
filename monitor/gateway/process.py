"""The gateway's life: a source fills the spool on this thread, and another empties it."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Event

import structlog

from monitor.gateway.advice import Advice
from monitor.gateway.card import CardSource
from monitor.gateway.daqnavi import DaqNaviCard
from monitor.gateway.followed_log import FollowedLog
from monitor.gateway.kept_waveforms import KeptWaveforms
from monitor.gateway.publisher import publish
from monitor.gateway.simulated import SimulatedCard
from monitor.gateway.source import Source
from monitor.gateway.spool import Spool
from monitor.gateway.waveform_folder import WaveformFolder
from monitor.settings import Settings
from monitor.settings.gateway import GatewaySettings

log = structlog.get_logger()

PARTING_SECONDS = 2.0


def build_source(settings: GatewaySettings) -> Source:
    match settings.source:
        case "daqnavi":
            return CardSource(DaqNaviCard(settings), settings)
        case "simulated":
            return CardSource(SimulatedCard(settings), settings)
        case "waveforms":
            return WaveformFolder(settings)
        case "log":
            return FollowedLog(settings)


def published_bench(settings: GatewaySettings) -> str:
    """A trial must not teach the real channels a made-up baseline."""
    demo_device = settings.source == "daqnavi" and settings.device.startswith("DemoDevice")
    made_up = settings.source == "simulated" or demo_device
    return f"{settings.bench}-simulated" if made_up else settings.bench


def run_gateway(settings: Settings, source: Source, stop: Event) -> None:
    """Acquire and publish until `stop` is set. A failure of either ends both."""
    assert settings.gateway is not None
    bench, acquired = published_bench(settings.gateway), Event()
    kept = KeptWaveforms(settings.state_dir, bench, settings.gateway.keep_megabytes)
    advice = Advice()
    with closing(Spool(settings.state_dir, bench)) as spool, ThreadPoolExecutor(1) as thread:
        log.info(
            "gateway started", source=settings.gateway.source, bench=bench, spool=str(spool.path)
        )
        publishing = thread.submit(publish, settings.mqtt, spool, acquired)
        publishing.add_done_callback(lambda _: stop.set())
        try:
            for batch in source.batches(spool.bookmarks(), stop):
                spool.add(batch)
                for measured in batch.measurements:
                    kept.add(measured)
                    advice.add(measured)
                if batch.measurements:
                    latest = {m.channel: float(f"{m.rms:.4g}") for m in batch.measurements}
                    log.info("measured", rms=latest, samples=len(batch.measurements))
            deadline = time.monotonic() + PARTING_SECONDS
            while spool.waiting() and time.monotonic() < deadline and not publishing.done():
                time.sleep(0.02)
        finally:
            acquired.set()
        publishing.result()
        log.info("gateway stopped", spooled=spool.waiting().total())
