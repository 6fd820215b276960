"""Tries what the daemon will need. Each check says what it found, or raises ServiceError."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial

from monitor import clock
from monitor.daemon import heartbeat
from monitor.daemon.embedded_broker import port_taken
from monitor.errors import InputError, ServiceError
from monitor.influx.client import Influx, Unavailable
from monitor.language import speaking
from monitor.messages.payload import PayloadReader
from monitor.mqtt.link import connected
from monitor.notify import texts
from monitor.notify.recipients import Recipient, recipients_of
from monitor.report.logo import embedded_logo
from monitor.settings import Settings
from monitor.store import channels, meta, schema
from monitor.store.migrations import MIGRATIONS
from monitor.store.writer import is_in_use
from monitor.times import format_time
from monitor.topic_filters import covers
from monitor.units import unit_factor


def _store(settings: Settings) -> str:
    folder = settings.state_dir
    path = folder / schema.FILE_NAME
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise ServiceError(f"this user may not write to {nearest}. Choose another state_dir.")
    if not path.exists():
        return f"{path} will be created"
    with schema.explained(path), closing(schema.connect(path, "ro")) as db:
        version = schema.format_of(db, path, len(MIGRATIONS))
        schema.verify(db, path)
    return f"{path}, format {version}, sound"


def _tables(settings: Settings) -> str:
    """A [channels] table that matches nothing would leave its limit unarmed, unnoticed."""
    for pattern in settings.channels:
        if not {"/", "*"} & set(pattern):
            raise ServiceError(
                f'[channels."{pattern}"] can match no BENCH/CHANNEL; try "*/{pattern}"'
            )
    names = []
    with suppress(InputError, ServiceError), schema.opened(settings.state_dir) as db:
        names = channels.names(db)  # the store's own check tells of its faults
    used: set[str] = set()
    for name in names:
        settings.parameters_for(name)
        used.update(settings.patterns_for(name))
    unused = ", ".join(f'"{pattern}"' for pattern in settings.channels if pattern not in used)
    return f"{len(names)} seen so far" + (f"; none of them matches {unused}" if unused else "")


def _broker(settings: Settings) -> str:
    mqtt = settings.mqtt
    if mqtt.url is None and not is_in_use(settings.state_dir):
        if _taken(mqtt.host, mqtt.port):
            raise port_taken(mqtt.port, "the port is in use")
        return f"the embedded one will start at {mqtt.address}"
    with connected(mqtt):
        return f"connected to {mqtt.address}"


def _database(settings: Settings) -> str:
    if settings.influx is None:
        return "none is set: results stay in the store"
    with closing(Influx(settings.influx)) as influx:
        try:
            influx.probe()
        except Unavailable as error:
            raise ServiceError(str(error)) from None
    # An empty write meets neither a full disk nor a clash of types. The running daemon's do.
    if is_in_use(settings.state_dir):
        problem = None
        with suppress(InputError, ServiceError), schema.opened(settings.state_dir) as db:
            problem = meta.recall(db, "influx_problem")
        if problem:
            raise ServiceError(f"the running daemon finds that {problem}")
    return f"{settings.influx.url} takes writes to {settings.influx.bucket!r} by API {influx.api}"


def _page(settings: Settings) -> str:
    http = settings.http
    if not http.enabled:
        return "off"
    if not is_in_use(settings.state_dir) and _taken(http.host, http.port):
        if "listen" not in http.model_fields_set:
            return f"{http.listen} is taken, so it will have another port"
        raise ServiceError(f"cannot listen on {http.listen}. Choose another http.listen.")
    return f"http://{http.listen}/"


def _notifications(settings: Settings) -> str:
    recipients = recipients_of(settings.notify)
    if not recipients:
        return "no [[notify]] table is set: nobody is told of an alarm"
    doubts = dict.fromkeys(filter(None, (recipient.doubt for recipient in recipients)))
    labels = ", ".join(recipient.label for recipient in recipients)
    return ". ".join([f"{labels}; only --notify tries them", *doubts])


def _heartbeat(settings: Settings) -> str:
    if settings.heartbeat is None:
        return "no [heartbeat] is set: a dead PC tells nobody"
    heartbeat.address_of(settings.heartbeat)
    return "its url is set; only --notify tries it"


def trials(settings: Settings) -> Iterator[tuple[str, Callable[[Settings], str]]]:
    """The checks that send something."""
    for recipient in recipients_of(settings.notify):
        yield "notify", partial(_send_test, recipient)
    if settings.heartbeat:
        yield "heartbeat", partial(_beat, heartbeat.address_of(settings.heartbeat))


def _send_test(recipient: Recipient, settings: Settings) -> str:
    with speaking(settings.language):
        message = texts.of_test(settings.instance, settings.http.public_url)
    refused = recipient.send(message).refused
    taken = f"{recipient.label} has taken a test notification"
    return f"{taken}, but only a shorter one: {refused}" if refused else taken


def _beat(url: str, _: Settings) -> str:
    heartbeat.call(url)
    return "its url has taken a call"


def _taken(host: str, port: int) -> bool:
    """Whether the daemon would fail to get this address."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError:
        return True
    return False


def _logo(settings: Settings) -> str:
    if settings.report.logo is None:
        return "none is set"
    try:
        embedded_logo(settings.report.logo)
    except InputError as error:
        raise ServiceError(str(error)) from None
    return str(settings.report.logo)


CHECKS = {
    "store": _store,
    "channels": _tables,
    "broker": _broker,
    "database": _database,
    "page": _page,
    "notify": _notifications,
    "heartbeat": _heartbeat,
    "logo": _logo,
}


def read_message(
    settings: Settings, topic: str, payload: bytes
) -> tuple[list[dict[str, object]], list[str]]:
    """The samples that a message would give on a new channel, and the reasons for any refusal."""
    samples, reasons = PayloadReader(settings.mappings).read(topic, payload, False, clock.now())
    filters = settings.sample_topics
    if not reasons and not any(covers(topic_filter, topic) for topic_filter in filters):
        return [], [f"the daemon subscribes only to {', '.join(filters)}"]
    rows: list[dict[str, object]] = []
    for sample in samples:
        name = f"{sample.bench}/{sample.channel}"
        unit = settings.parameters_for(name).unit or sample.unit
        try:
            factor = unit_factor(sample.unit, unit) if sample.unit and unit else 1
        except InputError as error:
            reasons.append(str(error))
            continue
        row = {
            "channel": name,
            "time": "on arrival" if sample.time is None else format_time(sample.time),
            "rms": sample.rms * factor,
            "unit": unit,
            "rpm": sample.rpm,
            "running": sample.running,
            "features": ", ".join(sample.features or ()),
            "profile": settings.profile_for(name),
        }
        rows.append(row)
    return rows, reasons or (
        [] if rows else ["it holds no sample; check the mapping's `where` and paths"]
    )
