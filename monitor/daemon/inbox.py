"""How a command on the daemon's PC has the store changed. Only its holder ever writes to it.

The command leaves a file of JSON lines beside the store, and waits for the answer there.
The daemon does the work in steps. With no daemon, the command takes the store and does it itself.
"""

import json
import sys
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

import structlog

from monitor.daemon import importing, work
from monitor.daemon.clocks import Clocks
from monitor.daemon.plant import Plant, Unwatched
from monitor.errors import InputError, ServiceError
from monitor.language import speaking
from monitor.lifetests import importing as past_tests
from monitor.settings import Settings
from monitor.store import outboxes, schema
from monitor.store.migrations import MIGRATIONS
from monitor.store.writer import Store, is_in_use, requests

Task = Literal["import", "readings", "resend"]
Tell = Callable[[float], None]

COMMIT_AFTER = 50_000
"""Effort, where there is no daemon."""

log = structlog.get_logger()


def hand_in(
    settings: Settings, task: Task, parcels: Iterable[object] = (), tell: Tell = lambda _: None
) -> Any:
    """Returns the task's result once it is done. `tell` is given the share that is."""
    folder = settings.state_dir
    if not is_in_use(folder):
        Store(folder).close()  # which creates or upgrades it
    with schema.as_it_is(folder) as (_, version):
        if version < len(MIGRATIONS):
            raise ServiceError("an older release of the daemon is running: restart it first")
    request = folder / f"{time.time_ns()}-{uuid.uuid4().hex}.request"
    _write(request, [task], parcels)
    try:
        _wait_for(request, settings, tell)
    except KeyboardInterrupt:
        request.with_suffix(".cancel").touch()
        print("Stopping, once the part that was begun is whole.", file=sys.stderr, flush=True)
        _wait_for(request, settings, tell)
    if not request.with_suffix(".answer").exists():
        raise ServiceError(f"the daemon could not write its answer to {folder}; see its log")
    answer = json.loads(request.with_suffix(".answer").read_text(encoding="utf-8"))
    request.with_suffix(".answer").unlink()
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    return answer["result"]


def _wait_for(request: Path, settings: Settings, tell: Tell) -> None:
    while request.exists():
        if is_in_use(settings.state_dir):
            time.sleep(0.1)
            with suppress(OSError, ValueError):
                tell(float(request.with_suffix(".progress").read_text(encoding="utf-8")))
        else:
            _do_without_daemon(settings, tell)


def _write(path: Path, *parts: Iterable[object]) -> None:
    """The file appears only once it is whole."""
    partial_file = path.with_suffix(".partial")
    try:
        with partial_file.open("w", encoding="utf-8") as file:
            file.writelines(f"{json.dumps(each)}\n" for part in parts for each in part)
        partial_file.replace(path)
    finally:
        partial_file.unlink(missing_ok=True)


def _do_without_daemon(settings: Settings, tell: Tell) -> None:
    with closing(Store(settings.state_dir)) as store, schema.explained(store.path):
        plant = Unwatched(store, settings, Clocks(store.db), ())
        steps, is_done = job(plant, tell), False
        while not is_done:
            with speaking(settings.language), store.transaction():
                enough = plant.work.effort + COMMIT_AFTER
                while not is_done and plant.work.effort < enough:
                    is_done = bool(next(steps, True))
                plant.save_touched()


def job(plant: Plant, tell: Tell | None = None) -> work.Job:
    """The oldest request. The next may need what it leaves."""
    for request in requests(plant.store.path.parent)[:1]:
        answer: dict[str, Any]
        try:
            with request.open(encoding="utf-8") as file:
                parcels = map(json.loads, file)
                steps = _steps(plant, next(parcels), request, parcels, tell)
                answer = {"result": (yield from steps)}
        except InputError as refusal:
            answer = {"refusal": str(refusal)}
        except (OSError, ValueError, LookupError, TypeError, StopIteration) as error:
            answer = {"refusal": f"the daemon could not read {request} ({error!r})"}
        plant.store.after_commit(partial(_answer, request, answer))


def _steps(
    plant: Plant, task: Task, request: Path, parcels: Iterator[Any], tell: Tell | None
) -> Generator[None, None, object]:
    key = f"import {request.stem}"
    if task == "resend":
        return (yield from plant.work.paced(outboxes.release_quarantine(plant.db)))
    if task == "readings":
        tell, is_cancelled = tell or _Progress(request), request.with_suffix(".cancel").exists
        return (yield from importing.take_in(plant, key, parcels, tell, is_cancelled))
    yield from plant.work.paced(past_tests.take_in(plant.db, key, parcels))
    return None


class _Progress:
    """Tells the command that waits of each hundredth."""

    def __init__(self, request: Path) -> None:
        self._file, self._told = request.with_suffix(".progress"), 0.0

    def __call__(self, share: float) -> None:
        if share >= self._told + 0.01:
            self._told = share
            with suppress(OSError):
                self._file.write_text(str(share), encoding="utf-8")


def _answer(request: Path, answer: dict[str, Any]) -> None:
    try:
        _write(request.with_suffix(".answer"), [answer])
    except OSError as error:
        log.error("a command's answer could not be written", cause=str(error), **answer)
    for file in (request.with_suffix(".progress"), request.with_suffix(".cancel"), request):
        with suppress(OSError):  # a request that is done again changes nothing more
            file.unlink()
