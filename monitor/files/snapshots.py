"""A folder of waveform snapshots: which files they are, and when each was taken."""

import glob
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from monitor.clock import now
from monitor.errors import InputError
from monitor.files.table.dates import date_readings
from monitor.files.table.sheet import listed
from monitor.files.waveforms import IMS_NAME
from monitor.language import N_
from monitor.times import DAY, format_time, parse_time

_COPIES = (".npy", ".xls", ".gz")
"""Beside a file of the same name and another kind, such a one is a copy of it."""
SUFFIXES = (
    ".wav",
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".lvm",
    ".xlsx",
    ".mat",
    ".tdms",
    ".uff",
    ".unv",
    ".uff58",
    *_COPIES,
)
_TEMPERATURES = re.compile(r"temp_\d+\.csv", re.IGNORECASE)  # PRONOSTIA keeps these among them.
_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-._]?(\d\d)[-._]?(\d\d)"
    r"(?:[-._T ]*(\d\d)[-._:h]?(\d\d)(?:[-._:m]?(\d\d)(?:[-._]?(\d{3}))?)?(?!\d)(Z)?|(?=\D*$))"
)
_SHORT_STAMP = re.compile(
    r"(?<!\d)(\d\d)([-._]?)(\d\d)\2(\d\d)[-._T ]+(\d\d)[-._:h]?(\d\d)(?:[-._:m]?(\d\d))?(?!\d)"
)
_YEAR_LAST = re.compile(
    r"(?<!\d)(\d\d)([-._]?)(\d\d)\2(20\d\d)[-._T ]+(\d\d)[-._:h]?(\d\d)(?:[-._:m]?(\d\d))?(?!\d)"
)
_EPOCH = re.compile(r"(?<!\d)1\d{9}(\d{3})?(?!\d)")


class NameTime(NamedTuple):
    time: int
    local: bool
    """True where the name does not say which zone it means."""


class Schedule(NamedTuple):
    files: list[tuple[int, Path]]
    """In order, each with its time in ms, or else with its count from the first."""
    timed: bool
    notes: list[str]


def matching(pattern: Path) -> list[Path]:
    """The files of a pattern in which * and ? are wild, as a Windows shell would not find them."""
    plain_brackets = str(pattern).replace("[", "[[]")
    return [path for path in map(Path, glob.glob(plain_brackets)) if path.is_file()]  # noqa: PTH207


def snapshot_files(place: Path) -> list[Path]:
    """The waveform files of a folder or a pattern, in no order."""
    if not place.is_dir():
        return [place] if place.is_file() else matching(place)
    files = [
        path
        for path in place.iterdir()
        if path.suffix.lower() in SUFFIXES or IMS_NAME.fullmatch(path.name)
        if not path.name.startswith((".", "~$")) and not _TEMPERATURES.fullmatch(path.name)
        if path.is_file()
    ]
    originals = [path for path in files if path.suffix.lower() not in _COPIES]
    taken = {name for path in originals for name in (path.name, path.stem)}
    return originals + [p for p in files if p.suffix.lower() in _COPIES and p.stem not in taken]


def natural_order(path: Path) -> list[str]:
    """A key by which 9.csv comes before 10.csv."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _other_stamp(path: Path, zone: str | None) -> dict[str, int]:
    """A time such as 260314_081935 or 14-03-2026 08-19, for each order in which its date exists."""
    stamp = _YEAR_LAST.search(path.name) or _SHORT_STAMP.search(path.name)
    if stamp is None:
        return {}
    first, _, second, third, hour, minute, seconds = stamp.groups("00")
    try:
        return {
            order: parse_time(f"{format_time(day * DAY)[:10]}T{hour}:{minute}:{seconds}", zone)
            for order, day in date_readings(f"{first}-{second}-{third}").items()
        }
    except InputError:  # Digits that only look like a time.
        return {}


def date_order_of(files: Sequence[Path], notes: list[str]) -> str | None:
    """Of names such as 260314_081935: the order that puts the files closest together in time.

    On a single day all orders give the same intervals, and the latest date that has come is taken.
    """
    stamps = [
        found
        for path in files
        if not _STAMP.search(path.name)
        if (found := _other_stamp(path, None))
    ]
    orders = [order for order in ("ymd", "dmy", "mdy") if all(order in found for found in stamps)]
    if not stamps or not orders:
        return None
    today = now() + DAY

    def misfit(order: str) -> tuple[int, bool, int]:
        times = [found[order] for found in stamps]
        return max(times) - min(times), max(times) > today, abs(today - max(times)) // (366 * DAY)

    best = min(orders, key=misfit)
    if any(found[order] != found[best] for found in stamps for order in orders):
        day = format_time(stamps[0][best])[:10]
        notes.append(
            N_(
                "read the dates in the names as {order}, from {day}; --date-order sets another",
                order=best,
                day=day,
            )
        )
    return best


def time_in_name(path: Path, zone: str | None, order: str | None = None) -> NameTime | None:
    """A time such as 2004.02.12.10.32.39, 20260301_080000 or 1772352000 within a file's name."""
    if stamp := _STAMP.search(path.name):
        year, month, day, hour, minute, second, millis, utc = stamp.groups("")
        text = f"{year}-{month}-{day}T{hour or '00'}:{minute or '00'}:{second or '00'}{utc}"
        with suppress(InputError):  # Digits that only look like a date.
            return NameTime(parse_time(text, zone) + int(millis or 0), local=not utc)
    if epoch := _EPOCH.search(path.name):
        return NameTime(parse_time(epoch[0]), local=False)
    if order and (time := _other_stamp(path, zone).get(order)) is not None:
        return NameTime(time, local=True)
    return None


def files_in_order(place: Path) -> list[Path]:
    """There must be some."""
    files = sorted(snapshot_files(place), key=natural_order)
    if not files:
        inner = sorted(p.name for p in place.iterdir() if p.is_dir()) if place.is_dir() else []
        remedy = f"name one of its folders: {listed(inner)}" if inner else "check the path"
        raise InputError(f"{place}: found no waveform files ({', '.join(SUFFIXES)}); {remedy}")
    return files


def _files_of(place: Path, notes: list[str]) -> list[Path]:
    files = files_in_order(place)
    # Snapshots are named alike but for their digits; a read-me or an earlier result is not.
    shapes = {path: re.sub(r"\d+", "0", path.name.lower().removesuffix(".gz")) for path in files}
    usual, count = Counter(shapes.values()).most_common(1)[0]
    if place.is_dir() and len(files) / 2 < count < len(files):
        strays = [path.name for path in files if shapes[path] != usual]
        notes.append(N_("left out {names}, named unlike the other files", names=listed(strays, 3)))
        return [path for path in files if shapes[path] == usual]
    return files


def schedule(places: Sequence[Path], zone: str | None, order: str | None = None) -> Schedule:
    """Files by the time in their names, or else by their last number, or else by name."""
    notes: list[str] = []
    files = list(dict.fromkeys(path for place in places for path in _files_of(place, notes)))
    order = order or date_order_of(files, notes)
    times = [found for path in files if (found := time_in_name(path, zone, order))]
    numbers = [int(digits[-1]) for path in files if (digits := re.findall(r"\d+", path.stem))]
    timed = len(times) == len(files)
    if timed:
        keys = [found.time for found in times]
        if zone is None and any(found.local for found in times):
            notes.append(N_("the times in the names are read as UTC; --zone sets another"))
    elif times:
        lacking = next(path for path in files if not time_in_name(path, zone, order))
        raise InputError(
            f"{lacking} has no time in its name, as other files have; move it, or give a pattern"
        )
    elif len(numbers) == len(files):
        first = min(numbers)
        keys = [number - first for number in numbers]
        ranked = sorted(set(keys))
        if ranked[1:] and min(b - a for a, b in pairwise(ranked)) > 1:
            notes.append(
                N_(
                    "no two numbers in the names follow each other, yet each step of 1 counts as "
                    "an interval; if they are times, write them as 20260301_080000"
                )
            )
    else:
        keys = list(range(len(files)))
        if len(files) > 1:
            notes.append(
                N_("the names have no times or numbers, so files are in the order of names")
            )
    ordered = sorted(zip(keys, files, strict=True))
    for (key, path), (next_key, other) in pairwise(ordered):
        if key == next_key:
            raise InputError(
                f"{path} and {other} have the same {'time' if timed else 'number'}; give one "
                "series of files at a time, by its folder or by a pattern such as 'left_*.csv'"
            )
    return Schedule(ordered, timed, notes)
