"""JSON Lines: a payload a line, alone or as `mosquitto_sub` logs it with -v, -F %j or -F %J."""

import re
from collections.abc import Generator, Iterator

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.table.delimited import TextFile
from monitor.files.table.grid import Grid
from monitor.json_text import parse_json
from monitor.times import format_time, parse_time

Record = dict[str, object]

_OPENING = re.compile(r'\s*([^\s,;"{\[]+/[^,;"{\[]* )?(\[\s*)?\{\s*"|\s*(\[\s*\{?|\{)\s*$')
_AFTER_TOPIC = re.compile(r'([^\s"{\[][^"{\[]*) ([{\[].*|[^\s"]+)')
_OWN_TOPIC = re.compile(r"bearings/([^/]+)/([^/]+)/(rms|state|alarm|command|reply)")
_OWN_STATUS = re.compile(r"bearing-monitor/[^/]+/status")
_EARLIEST_EPOCH = 1e9


def looks_like_json(head: list[str]) -> bool:
    """By a file's first lines, of which one may be torn, or a bare number."""
    return any(map(_OPENING.match, head))


def _leaves(item: Record, place: str = "") -> Iterator[tuple[str, object]]:
    for key, value in item.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{place}{key}.")
        elif key == "rms" or not isinstance(value, list):
            yield place + key, value


def _flat(item: object) -> Record:
    """A sample's keys, with its features beside them. A bare value is its RMS.

    A device's own payload may have its RMS further in, so there nested keys come as `data.rms`.
    """
    if not isinstance(item, dict):
        return {"rms": item}
    record = dict(item)
    features = record.pop("features", None)
    if not isinstance(record.get("rms", {}), dict):
        record = {key: value for key, value in record.items() if not isinstance(value, dict)}
    return dict(_leaves(features if isinstance(features, dict) else {})) | dict(_leaves(record))


def _records(line: str) -> list[Record]:
    """The samples of a line. Raises InputError where it is no JSON."""
    topic, arrival = None, None
    if logged := _AFTER_TOPIC.fullmatch(line):
        topic, line = logged.groups()
    if topic and _OWN_STATUS.fullmatch(topic):
        return []
    message = parse_json(line.encode())
    if isinstance(message, dict) and {"topic", "payload"} <= message.keys():
        topic, arrival, message = str(message["topic"]), message.get("tst"), message["payload"]
        if _OWN_STATUS.fullmatch(topic):
            return []
        if isinstance(message, str):
            message = parse_json(message.encode())
    if isinstance(arrival, str):  # Mosquitto 2.0 writes local time as 08:00:00.000000Z+0100.
        arrival = re.sub(r"Z(?=[-+])", "", arrival)
    around: Record = {} if arrival is None else {"time": arrival}
    if own := _OWN_TOPIC.fullmatch(topic or ""):
        if own[3] != "rms":
            return []
        names: Record = {"bench": own[1], "channel": own[2]}
    else:
        names = {"channel": topic} if topic else {}
    items = message if isinstance(message, list) else [message]
    return [around | _flat(item) | names for item in items]


def _cell(key: str, value: object) -> str:
    # One log may hold times as text and as numbers, since each payload chooses its own form.
    if key == "time" and isinstance(value, int | float) and value > _EARLIEST_EPOCH:
        try:
            return format_time(parse_time(value))
        except InputError:
            pass
    return "" if value is None else str(value)


def _all_records(text: TextFile) -> Iterator[Record | str]:
    """A line that is no JSON comes as it is. One with no sample is empty, to keep the count."""
    with text.open() as file:
        for line in map(str.strip, file):
            try:
                yield from (_records(line) if line else []) or [{}]
            except InputError:
                yield line


def json_lines_grid(text: TextFile) -> Grid:
    keys: dict[str, None] = {}
    sound = torn = 0
    for record in _all_records(text):
        if isinstance(record, str):
            torn += 1
        elif record:
            sound += 1
            keys.update(dict.fromkeys(record))
            limits.check_columns(sound, len(keys))
    if torn >= sound:
        raise InputError(
            "this is JSON, but not an object a line; write it so, as jq -c '.[]' FILE does with "
            "an array, or export it as CSV"
        )
    header = list(keys)
    value_key = "rms" if "rms" in keys else header[-1]

    def rows() -> Generator[list[str], None, None]:
        for found in _all_records(text):
            record: Record = {value_key: found} if isinstance(found, str) else found
            yield [_cell(key, record.get(key)) for key in header]

    return Grid(rows, text.share, decimal=".", header=header)
