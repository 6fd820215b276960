"""A test's log for its report: who entered or corrected what, and when.

The replies that were stored are for the operator. They have their own language and time zone,
so each entry is worded anew from its facts.
"""

import re
from collections.abc import Iterator, Sequence

from monitor.language import N_, _, listed, paragraph
from monitor.lifetests.snapshots import changes
from monitor.report.clock import Clock
from monitor.report.findings import Row
from monitor.report.life_record import Entry
from monitor.times import MINUTE, parse_time

_ACTIONS = {
    "start_test": N_("start"),
    "finish_test": N_("finish"),
    "correct_test": N_("correction"),
    "void_test": N_("made void"),
    "reopen_test": N_("reopened"),
    "import": N_("import"),
    "accept": N_("accepted as normal"),
    "rebaseline": N_("new baseline"),
    "shelve": N_("shelving"),
}
_TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[\d.]+(?:Z|[+-]\d\d:\d\d)"
_STORED_TIME = re.compile(rf"({_TIME})(?: \({_TIME}\))?")


def log_rows(log: Sequence[Entry], clock: Clock) -> list[Row]:
    rows = []
    for entry in log:
        said = list(_what(entry, clock))
        if entry.get("note"):
            said.append(_("Note: {note}", note=entry["note"]))
        rows.append(
            {
                _("entered"): clock.when(entry["time"]),
                _("entry"): _(_ACTIONS[entry["action"]]),
                _("by"): entry.get("by") or "–",
                _("what"): "\n".join(said),
            }
        )
    return rows


def source_of(entry: Entry) -> str:
    """Of an entry whose action is `import`."""
    if "file" not in entry:
        return str(entry["message"])
    undated = _("The file has no dates, so the test is dated to end at the import.")
    return paragraph(
        _("Brought in from the file {file}.", file=entry["file"]),
        undated if entry["undated"] else None,
    )


def _what(entry: Entry, clock: Clock) -> Iterator[str]:
    action, before, after = entry["action"], entry.get("was"), entry.get("record")
    if "sensor" in entry:
        yield _to_a_sensor(entry, clock)
    elif action == "import":
        yield source_of(entry)
    elif action == "start_test" and after:
        yield _("The test started at {time}.", time=clock.when(after["started"]))
    elif action == "finish_test" and after:
        failed = [each["specimen"] for each in after["specimens"] if each["status"] == "failed"]
        yield paragraph(
            _("The test finished at {time}.", time=clock.when(after["finished"])),
            _("Failed: {names}.", names=listed(failed)) if failed else _("No specimen failed."),
        )
    elif action == "void_test":
        yield _("The test counts for nothing, as if it had never started.")
    elif before and after:
        yield from changes(before, after, clock.when)
    else:  # Stored by 0.2.0, which kept only the reply.
        yield _STORED_TIME.sub(lambda time: clock.when(parse_time(time[1])), entry["message"])


def _to_a_sensor(entry: Entry, clock: Clock) -> str:
    sensor = entry["sensor"]
    if entry["action"] == "accept":
        return _("The vibration of sensor {sensor} was accepted as normal.", sensor=sensor)
    if entry["action"] == "shelve" and entry.get("minutes"):
        until = clock.when(entry["time"] + round(entry["minutes"] * MINUTE))
        return _(
            "The alarms of sensor {sensor} were shelved until {until}.", sensor=sensor, until=until
        )
    if entry["action"] == "shelve":
        return _("The alarms of sensor {sensor} were no longer shelved.", sensor=sensor)
    if entry.get("start") is None:
        return _("The baseline of sensor {sensor} was learnt anew.", sensor=sensor)
    start, end = (clock.when(parse_time(entry[key])) for key in ("start", "end"))
    return _(
        "The baseline of sensor {sensor} was taken from the samples of {start} to {end}.",
        sensor=sensor,
        start=start,
        end=end,
    )
