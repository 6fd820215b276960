"""Samples from another gateway's messages, as `[[mappings]]` tables describe them."""

from collections.abc import Sequence
from datetime import UTC, datetime

from monitor.errors import InputError
from monitor.json_text import NotJson, opened, parse_json, trimmed
from monitor.messages import incoming
from monitor.messages.incoming import Incoming, shown
from monitor.messages.packed import unpacked
from monitor.messages.repeated_hour import RepeatedHour
from monitor.names import check_name
from monitor.settings.json_paths import ABSENT, fill, follow
from monitor.settings.mappings import PayloadMapping
from monitor.times import FOREVER, milliseconds, parse_time, time_zone
from monitor.units import canonical_unit

_Scope = tuple[object, ...]
"""Where a record's paths are looked up: in itself, then in the message around it."""


def _instants(mapping: PayloadMapping, path: str, scope: _Scope) -> list[int]:
    """What the time can mean: in a zone that may have summer time, its earliest and its latest."""
    value = follow(path, *scope)
    if value is ABSENT:
        raise InputError(f"the message has no time at {path!r}; check the mapping")
    zone = time_zone(mapping.zone)
    ends = (0,) if zone is UTC else (-FOREVER, FOREVER)
    if not mapping.time_format or value in (0, "0"):
        return [parse_time(value, zone, near) for near in ends]
    try:
        moment = datetime.strptime(str(value), mapping.time_format)  # noqa: DTZ007
    except ValueError:
        raise InputError(
            f"the time {shown(value)} does not fit time_format {mapping.time_format!r}"
        ) from None
    return [milliseconds(moment, zone, near) for near in ends]


def _optional(path: str | None, scope: _Scope) -> object:
    found = ABSENT if path is None else follow(path, *scope)
    return None if found is ABSENT else found


def _records(mapping: PayloadMapping, message: object) -> tuple[str | None, list[_Scope]]:
    """The path of the array of records, or None if the message is the one record; and those."""
    batch = ABSENT if mapping.each is None else opened(follow(mapping.each, message))
    if isinstance(batch, list):
        return mapping.each, [(record, message) for record in batch]
    by_position = any(path.startswith("[") and path[1] != '"' for path in mapping.channels.values())
    if isinstance(message, list) and not by_position:
        return ".", [(record,) for record in message]
    return None, [(message,)]


class MappedMessage:
    """One message, as all the mappings of its topic read it. What is refused adds to `reasons`."""

    def __init__(self, topic: str, now: int, hour: RepeatedHour, reasons: list[str]) -> None:
        self._topic, self._now, self._hour, self._reasons = topic, now, hour, reasons
        self._samples: list[Incoming] = []

    def read(self, mappings: Sequence[PayloadMapping], payload: bytes) -> list[Incoming]:
        try:
            document = opened(parse_json(payload))
        except NotJson as error:
            if not any(mapping.encoding for mapping in mappings):
                incoming.refuse_hex(trimmed(payload).decode(errors="replace"), "the payload")
                raise
            document = error
        found: dict[str | None, set[int]] = {}
        missed: list[tuple[str | None, int, PayloadMapping]] = []
        for mapping in mappings:
            message = document
            if mapping.encoding and not isinstance(document, dict | list | str):
                message = trimmed(payload).decode(errors="replace")  # bare, even if all digits
            array, scopes = _records(mapping, message)
            for index, scope in enumerate(scopes):
                if (has_value := self._read_record(mapping, scope)) is False:
                    missed.append((array, index, mapping))
                elif has_value:
                    found.setdefault(array, set()).add(index)
        for array, index, mapping in missed:
            # What one mapping has read is no fault for the others on its topic.
            if index not in found.get(array, ()) and not found.keys() - {array}:
                paths = " or ".join(mapping.channels.values())
                self._reasons.append(
                    str(document)
                    if isinstance(document, NotJson)
                    else f"the message has no value at {paths}; check the mapping's channels"
                )
        return self._samples

    def _read_record(self, mapping: PayloadMapping, scope: _Scope) -> bool | None:
        """Whether it has any of the channels, as some gateways send only those that changed.

        None if `where` passes it over.
        """
        has_value = False
        for channel, path in mapping.channels.items():
            try:
                if any(follow(key, *scope) != wanted for key, wanted in mapping.where.items()):
                    return None
                value = follow(path, scope[0])
                if value is not ABSENT and not isinstance(value, dict | NotJson):
                    has_value = True
                    self._read_value(mapping, channel, value, scope)
            except InputError as error:
                has_value = True
                self._reasons.append(str(error))
        return has_value

    def _read_value(
        self, mapping: PayloadMapping, channel: str, value: object, scope: _Scope
    ) -> None:
        if value in mapping.sentinels and not isinstance(value, bool):
            return
        path, topic = mapping.channels[channel], self._topic
        what = "the value" if path == "." else path
        if mapping.encoding:
            value = unpacked(value, mapping, channel, what)
        raw = incoming.number(value, what)
        if raw in mapping.sentinels:
            return
        bench = check_name(fill(mapping.bench, topic, scope), "bench")
        name = check_name(fill(channel, topic, scope), "channel")
        instants = _instants(mapping, mapping.time, scope) if mapping.time else []
        if instants and instants[0] < incoming.EARLIEST_TIME and mapping.unset_clock == "arrival":
            instants = []
        sample = Incoming(
            bench,
            name,
            incoming.checked_time(instants[0], self._now) if instants else None,
            incoming.checked_rms(raw * mapping.scale + mapping.offset, what),
            incoming.checked_rpm(_optional(mapping.rpm, scope)),
            incoming.checked_flag(_optional(mapping.running, scope), "running"),
            mapping.unit and canonical_unit(fill(mapping.unit, topic, scope)),
        )
        if len(instants) == 2:
            sample = self._hour.place(sample, instants[0], instants[1], self._now)
        self._samples.append(sample)
