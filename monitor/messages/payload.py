"""MQTT messages to samples: the native payload, and the choice between it and the mappings."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from monitor.errors import InputError
from monitor.json_text import opened, parse_json
from monitor.messages import evidence, incoming
from monitor.messages.incoming import Incoming, shown
from monitor.messages.mapped import MappedMessage
from monitor.messages.repeated_hour import Recall, RepeatedHour
from monitor.messages.topics import PREFIX, channel_topic
from monitor.names import check_name
from monitor.settings.mappings import PayloadMapping
from monitor.times import parse_time
from monitor.topic_filters import covers
from monitor.units import MAX_VALUE, canonical_unit

__all__ = ["Incoming", "PayloadReader"]

MAX_PAYLOAD_BYTES = 1_000_000
MAX_TOPIC_LENGTH = 1024
MAX_REASONS = 20

_OWN_LEAVES = ("state", "alarm", "command", "reply")


class _Route(NamedTuple):
    """What a topic is: a native channel, the input of some mappings, or (neither) our own."""

    channel: tuple[str, str] | None = None
    mappings: tuple[PayloadMapping, ...] = ()


def _native_sample(name: tuple[str, str], item: object, now: int, reasons: list[str]) -> Incoming:
    if not isinstance(item, dict):
        return Incoming(*name, None, incoming.checked_rms(item))
    rms = item.get("rms")
    if type(rms) is not float or not 0 < rms <= MAX_VALUE:
        if "rms" not in item:
            raise InputError(f'no "rms" among the keys {shown(list(item))}; add it, or a mapping')
        rms = incoming.checked_rms(rms)
    time = incoming.checked_time(parse_time(item["time"]), now) if "time" in item else None
    if len(item) == 1 + (time is not None):
        return Incoming(*name, time, rms)
    unit, features = item.get("unit"), item.get("features")
    if unit is not None and not isinstance(unit, str):
        raise InputError(f'unit is {shown(unit)}; send text such as "m/s2"')
    return Incoming(
        *name,
        time,
        rms,
        incoming.checked_rpm(item.get("rpm")),
        incoming.checked_flag(item.get("running"), "running"),
        canonical_unit(unit) if unit else None,
        None if features is None else incoming.checked_features(features, reasons),
        evidence.read_evidence(item.get(evidence.KEY), reasons),
        bool(incoming.checked_flag(item.get("clipped"), "clipped")),
    )


def _read_native(
    name: tuple[str, str], message: object, now: int, reasons: list[str]
) -> list[Incoming]:
    if not isinstance(message, list):
        return [_native_sample(name, message, now, reasons)]
    samples = []
    for number, item in enumerate(message, 1):
        try:
            samples.append(_native_sample(name, item, now, reasons))
        except InputError as error:
            reasons.append(f"item {number}: {error}")
    return samples


def _placeable(samples: list[Incoming], retained: bool, reasons: list[str]) -> list[Incoming]:
    """Without the samples for which the time of arrival would be wrong."""
    untimed = Counter(sample.name for sample in samples if sample.time is None)
    refused = {name for name, count in untimed.items() if retained or count > 1}
    if not refused:
        return samples
    reasons.append(
        "a retained value with no time may be of any age; send a time, or do not retain it"
        if retained
        else "several values of one channel have no time; give each its time"
    )
    return [sample for sample in samples if sample.time is not None or sample.name not in refused]


class PayloadReader:
    """Reads the native topics, and those of the mappings."""

    def __init__(
        self, mappings: Sequence[PayloadMapping] = (), recall: Recall | None = None
    ) -> None:
        self._mappings, self._hour = tuple(mappings), RepeatedHour(recall)
        self._native = channel_topic("+/+", "rms")
        self._own = ["bearing-monitor/#", *(channel_topic("+/+", leaf) for leaf in _OWN_LEAVES)]
        self._route = lru_cache(maxsize=65_536)(self._find_route)

    def _find_route(self, topic: str) -> _Route:
        if len(topic) > MAX_TOPIC_LENGTH:
            raise InputError(f"the topic is too long; shorten it to {MAX_TOPIC_LENGTH} characters")
        mappings = tuple(m for m in self._mappings if covers(m.topic, topic))
        if covers(self._native, topic):
            # A wide filter such as `#` leaves native topics alone; one aimed at them takes them.
            mappings = tuple(m for m in mappings if covers(self._native, m.topic))
            if not mappings:
                bench, channel, _ = topic.split("/")[-3:]
                return _Route((check_name(bench, "bench"), check_name(channel, "channel")))
        elif any(covers(own, topic) for own in self._own):
            return _Route()
        if not mappings:
            raise InputError(
                f"the topic is not {PREFIX}/<bench>/<channel>/rms, and no mapping has it"
            )
        return _Route(mappings=mappings)

    def read(
        self, topic: str, payload: bytes, retained: bool, now: int, redelivered: bool = False
    ) -> tuple[list[Incoming], list[str]]:
        """The samples in a message, and the reasons for what was refused. It never raises."""
        if not payload:  # This is how a retained message is cleared.
            return [], []
        reasons: list[str] = []
        samples: list[Incoming] = []
        try:
            channel, mappings = self._route(topic)
            if len(payload) > MAX_PAYLOAD_BYTES and (channel or mappings):
                raise InputError(
                    f"the payload is too large; send at most {MAX_PAYLOAD_BYTES:,} bytes"
                )
            if channel:
                samples = _read_native(channel, opened(parse_json(payload)), now, reasons)
            elif mappings:
                self._hour.begin_message(redelivered)
                samples = MappedMessage(topic, now, self._hour, reasons).read(mappings, payload)
        except InputError as error:
            return [], [str(error)]
        if retained or len(samples) > 1:
            samples = _placeable(samples, retained, reasons)
        if len(reasons) > 1:
            reasons = list(dict.fromkeys(reasons))
            if len(reasons) > MAX_REASONS:
                reasons[MAX_REASONS - 1 :] = [f"and {len(reasons) - MAX_REASONS + 1:,} more"]
        return samples, reasons
