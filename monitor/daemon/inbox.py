"""How a command on the daemon's PC has the store changed. Only its holder ever writes to it.

The command leaves a file of JSON lines beside the store, and waits for the answer there.
The daemon does the work in steps. With no daemon, the command takes the store and does it itself.
"""

import json
import sqlite3
import time
import uuid
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

import structlog

from monitor.daemon import work
from monitor.errors import InputError, ServiceError
from monitor.lifetests import importing
from monitor.store import outboxes, schema
from monitor.store.migrations import MIGRATIONS
from monitor.store.writer import Store, is_in_use

Task = Literal["import", "resend"]

log = structlog.get_logger()


def hand_in(state_dir: Path, task: Task, parcels: Iterable[object] = ()) -> Any:
    """Returns the task's result once it is done."""
    if not is_in_use(state_dir):
        Store(state_dir).close()  # which creates or upgrades it
    with schema.as_it_is(state_dir) as (_, version):
        if version < len(MIGRATIONS):
            raise ServiceError("an older release of the daemon is running: restart it first")
    request = state_dir / f"{uuid.uuid4().hex}.request"
    _write(request, [task], parcels)
    while request.exists():
        if is_in_use(state_dir):
            time.sleep(0.1)
        else:
            _do_without_daemon(state_dir, request)
    if not request.with_suffix(".answer").exists():
        raise ServiceError(f"the daemon could not write its answer to {state_dir}; see its log")
    answer = json.loads(request.with_suffix(".answer").read_text(encoding="utf-8"))
    request.with_suffix(".answer").unlink()
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    return answer["result"]


def _write(path: Path, *parts: Iterable[object]) -> None:
    """The file appears only once it is whole."""
    partial_file = path.with_suffix(".partial")
    try:
        with partial_file.open("w", encoding="utf-8") as file:
            file.writelines(f"{json.dumps(each)}\n" for part in parts for each in part)
        partial_file.replace(path)
    finally:
        partial_file.unlink(missing_ok=True)


def _do_without_daemon(state_dir: Path, request: Path) -> None:
    with closing(Store(state_dir)) as store, schema.explained(store.path), store.transaction():
        for _ in job(store, work.Work(), request):
            pass


def waiting(store: Store) -> list[Path]:
    return sorted(store.path.parent.glob("*.request"))


def job(store: Store, queue: work.Work, request: Path) -> work.Job:
    answer: dict[str, Any]
    try:
        with request.open(encoding="utf-8") as file:
            parcels = map(json.loads, file)
            steps = _steps(store.db, next(parcels), request.stem, parcels)
            answer = {"result": (yield from queue.paced(steps))}
    except InputError as refusal:
        answer = {"refusal": str(refusal)}
    except (OSError, ValueError, LookupError, TypeError, StopIteration) as error:
        answer = {"refusal": f"the daemon could not read {request} ({error!r})"}
    store.after_commit(partial(_answer, request, answer))


def _steps(
    db: sqlite3.Connection, task: Task, key: str, parcels: Iterator[Any]
) -> Generator[int, None, object]:
    if task == "resend":
        return (yield from outboxes.release_quarantine(db))
    yield from importing.take_in(db, f"import {key}", parcels)
    return None


def _answer(request: Path, answer: dict[str, Any]) -> None:
    try:
        _write(request.with_suffix(".answer"), [answer])
    except OSError as error:
        log.error("a command's answer could not be written", cause=str(error), **answer)
    with suppress(OSError):  # a request that is done again changes nothing more
        request.unlink()
