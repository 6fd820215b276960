"""Opening, checking, copying and upgrading a store without harming it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from monitor.errors import InputError, ServiceError
from monitor.store import failures
from monitor.store.migrations import MIGRATIONS

FILE_NAME = "store.sqlite3"
APPLICATION_ID = 0x42524E47  # "BRNG"
# A full check reads every page. Above this size it is left to `check`, to keep a restart quick.
CHECKED_AT_START = 32 << 20


def damaged(path: Path, cause: object) -> ServiceError:
    return ServiceError(
        f"the store {path} is damaged ({cause}), and has been left as it is. Restore a backup, "
        "or move the folder aside to start afresh."
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """SQLite's errors as sentences."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if failures.is_damage(error):
            raise damaged(path, error) from None
        raise ServiceError(f"cannot use {path} ({error}). {failures.remedy(error)}") from None


def connect(path: Path, mode: str) -> sqlite3.Connection:
    # SQLite refuses a host in the URI, and takes a Windows share as file:////nas/share.
    place = path.absolute().as_uri().removeprefix("file://")
    uri = f"file://{place if place.startswith('/') else f'//{place}'}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, timeout=5)


def verify(db: sqlite3.Connection, path: Path) -> None:
    """Read every page."""
    (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise damaged(path, verdict.splitlines()[-1])


def format_of(db: sqlite3.Connection, path: Path, newest: int) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    (tables,) = db.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if tables and db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise ServiceError(f"{path} is another program's database. Choose another state_dir.")
    if version > newest:
        raise ServiceError(
            f"the store {path} has format {version}, from a newer release; this one reads up "
            f"to {newest}. It has been left as it is: upgrade bearing-monitor."
        )
    return version


def copy_store(db: sqlite3.Connection, target: Path) -> None:
    """A consistent, verified copy in one file, which appears only once it is whole."""
    partial = target.with_name(target.name + ".partial")
    partial.unlink(missing_ok=True)
    try:
        with closing(connect(partial, "rwc")) as copy:
            db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            verify(copy, target)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def open_for_writing(folder: Path, migrations: Sequence[str] = MIGRATIONS) -> sqlite3.Connection:
    """Open, create or upgrade the store. The caller holds the folder's lock."""
    path, version = folder / FILE_NAME, 0
    with explained(path):
        if path.exists() and path.stat().st_size:
            # Read-only until it is known to be ours and sound.
            with closing(connect(path, "ro")) as db:
                version = format_of(db, path, len(migrations))
                if path.stat().st_size <= CHECKED_AT_START:
                    verify(db, path)
                if 0 < version < len(migrations):
                    copy_store(db, folder / f"store.format-{version}.sqlite3")
        elif (log := folder / f"{FILE_NAME}-wal").exists() and log.stat().st_size:
            raise damaged(path, "it is empty or missing, but its write-ahead log is there")
        db = connect(path, "rwc")
        try:
            if version < len(migrations):
                db.execute("PRAGMA auto_vacuum = INCREMENTAL")
            db.execute("PRAGMA journal_mode = WAL")
            tune(db)
            _upgrade(db, version, migrations)
            _make_shrinkable(db)
        except sqlite3.Error:
            db.close()
            raise
    return db


def _upgrade(db: sqlite3.Connection, version: int, migrations: Sequence[str]) -> None:
    for number, script in enumerate(migrations[version:], version + 1):
        db.executescript(
            f"BEGIN IMMEDIATE; {script}; PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {number}; COMMIT"
        )


def _make_shrinkable(db: sqlite3.Connection) -> None:
    """A store of an earlier release has to be written anew, once, before it can give space back."""
    if not db.execute("PRAGMA auto_vacuum").fetchone()[0]:
        with suppress(sqlite3.OperationalError):  # with no room for that, the next start tries
            db.execute("PRAGMA auto_vacuum = INCREMENTAL")
            db.execute("VACUUM")


def give_space_back(db: sqlite3.Connection, pages: int) -> int:
    """Returns how many went. A twentieth may stay free, as new samples will soon need it."""
    size, free, able = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "auto_vacuum")
    )
    count = max(0, min(pages, free - size // 20)) if able else 0
    for _ in range(count):  # Python's sqlite3 takes only the first step of a pragma with no result
        db.execute("PRAGMA incremental_vacuum(1)").fetchall()
    return int(count)


def tune(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA synchronous = FULL")  # a commit outlives a power cut
    db.execute("PRAGMA cache_size = -8000")
    db.execute("PRAGMA wal_autocheckpoint = 8000")  # in a backlog, one commit has 1,000 pages
    db.execute(f"PRAGMA journal_size_limit = {64 << 20}")


@contextmanager
def as_it_is(folder: Path) -> Iterator[tuple[sqlite3.Connection, int]]:
    """The store and its format, whether or not the daemon is running."""
    path = folder / FILE_NAME
    if not path.exists():
        raise InputError(
            f"there is no store in {folder}. Start `bearing-monitor run` first, or give the "
            "daemon's own --config."
        )
    with explained(path), closing(connect(path, "ro")) as db:
        yield db, format_of(db, path, len(MIGRATIONS))


@contextmanager
def opened(folder: Path) -> Iterator[sqlite3.Connection]:
    """The store in today's format. An older one, as a backup, is read from an upgraded copy."""
    with as_it_is(folder) as (db, version):
        if version == len(MIGRATIONS):
            yield db
        elif version:
            # With no name, SQLite keeps it in a temporary file of its own.
            with closing(sqlite3.connect("", isolation_level=None)) as copy:
                db.backup(copy)
                _upgrade(copy, version, MIGRATIONS)
                yield copy
        else:
            raise ServiceError(
                f"{folder / FILE_NAME} has an older format. Run the daemon once to upgrade it."
            )
