"""A disk that takes no more, and stores that must not be touched."""

import sqlite3
from contextlib import closing

import psutil
import pytest

from monitor.errors import ServiceError
from monitor.store import schema
from monitor.store.migrations import MIGRATIONS
from monitor.store.writer import Store
from tests.processes import running
from tests.servers import wait_for
from tests.store.sample_store import build
from tests.trends import failing


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
@pytest.mark.parametrize(("room", "killed"), [(0, False), (20_000, False), (0, True)])
def test_a_full_or_read_only_disk(tmp_path, mosquitto, influxdb, room, killed):
    """The kernel refuses every write, or every write that would grow the log much further."""
    values = failing(700)
    with running(tmp_path, mosquitto, influxdb) as (daemon, peer):
        peer.play("bench/a", values[:100])
        daemon.wait_for_count(100)
        process, unlimited = psutil.Process(daemon.process.pid), psutil.RLIM_INFINITY
        size = room and (daemon.state_dir / "store.sqlite3-wal").stat().st_size + room
        process.rlimit(psutil.RLIMIT_FSIZE, (size, unlimited))
        peer.play("bench/a", values[100:], first=100)
        wait_for(lambda: "cannot write" in str(peer.received("status")))
        assert not daemon.healthy() and peer.received(level="S4") == []
        if killed:  # what could not be stored was not acknowledged, so it comes again
            daemon.kill()
            daemon.start()
        else:
            process.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
        peer.expect(level="S4")
        wait_for(lambda: influxdb.count() == 700 and daemon.healthy())
        assert daemon.sql("SELECT count(*) FROM samples WHERE status IS NULL") == [(0,)]
    assert len({alarm["id"] for alarm in peer.received(level="S4")}) == 1


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
def test_on_a_full_disk_the_embedded_broker_leaves_the_samples_with_their_sender(tmp_path):
    with running(tmp_path) as (daemon, peer):
        psutil.Process(daemon.process.pid).rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        sent = [
            peer.send(
                "bearings/bench/a/rms", {"time": 1_772_352_000 + 60 * n, "rms": 3}, wait=False
            )
            for n in range(50)
        ]
        wait_for(lambda: "cannot write" in str(peer.received("status")))
        assert not any(message.is_published() for message in sent)
        daemon.kill()
        daemon.start().wait_for_count(50)


def test_a_second_writer_is_named_as_the_reason_and_nothing_is_lost(tmp_path):
    with running(tmp_path) as (daemon, peer):
        with closing(schema.connect(daemon.state_dir / schema.FILE_NAME, "rw")) as browser:
            browser.execute("BEGIN IMMEDIATE")
            peer.send("bearings/bench/a/rms", "3", wait=False)
            wait_for(lambda: "Another program is holding it" in str(peer.received("status")))
            assert "space" not in str(peer.received("status"))
        daemon.wait_for_count(1)
        wait_for(daemon.healthy)


def held(db, path):
    with closing(schema.connect(path, "rw")) as other:
        other.execute("BEGIN IMMEDIATE")
        db.executescript("PRAGMA busy_timeout = 0; BEGIN IMMEDIATE")


def full(db, _path):
    db.executescript("PRAGMA max_page_count = 2; INSERT INTO a VALUES (zeroblob(99999))")


def read_only(db, _path):
    db.executescript("PRAGMA query_only = 1; INSERT INTO a VALUES (1)")


def out_of_reach(_db, path):
    schema.connect(path.parent / "unplugged" / path.name, "rwc")


def our_own_fault(db, _path):
    db.execute("INSERT INTO a VALUES (NULL)")


@pytest.mark.parametrize(
    ("failure", "said"),
    [
        (held, "Another program is holding it"),
        (full, "Free some space"),
        (read_only, "Let this user write"),
        (out_of_reach, "its disk is connected"),
        (our_own_fault, "please report it"),
    ],
)
def test_each_kind_of_failure_has_its_own_remedy(tmp_path, failure, said):
    path = tmp_path / schema.FILE_NAME
    with closing(schema.connect(path, "rwc")) as db:
        db.execute("CREATE TABLE a (b NOT NULL)")
        with pytest.raises(ServiceError, match=said) as raised, schema.explained(path):
            failure(db, path)
    assert ("space" in str(raised.value)) == (failure is full)


def sql(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as db, db:
            db.execute(statement)

    return change


def overwrite(start, count):
    def change(path):
        content = bytearray(path.read_bytes())
        content[start : start + count] = b"\xa5" * count
        path.write_bytes(content)

    return change


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (overwrite(0, 100), "damaged"),
        (overwrite(40_960, 40_960), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "damaged"),
        (sql("DROP TABLE channels"), "damaged"),
        (sql("UPDATE checkpoints SET state = '{'"), "damaged"),
        (sql("PRAGMA user_version = 99"), "newer release"),
        (sql("PRAGMA application_id = 7"), "another program"),
    ],
)
def test_a_damaged_or_newer_store_is_refused_and_left_alone(tmp_path, mosquitto, cli, harm, said):
    path = build(tmp_path / "state")
    harm(path)
    before = path.read_bytes()
    settings = (f"state_dir={path.parent}", f"mqtt.url={mosquitto.url}", "http.listen=off")
    outcome = cli("run", *(f"--set={setting}" for setting in settings))
    assert outcome.code == 1 and said in outcome.err and "Traceback" not in outcome.err
    assert path.read_bytes() == before


def test_a_log_without_its_store_is_not_taken_for_a_fresh_start(tmp_path):
    (tmp_path / "store.sqlite3-wal").write_bytes(b"samples")
    with pytest.raises(ServiceError, match="damaged"):
        Store(tmp_path)
    assert not (tmp_path / "store.sqlite3").exists()


def test_a_migration_keeps_everything_and_a_copy_of_the_old_format(tmp_path):
    build(tmp_path)
    version = len(MIGRATIONS)
    with schema.opened(tmp_path) as db:
        before = db.execute("SELECT * FROM samples").fetchall()
    broken = [*MIGRATIONS, "ALTER TABLE samples ADD COLUMN note TEXT; SELECT nonsense"]
    with pytest.raises(ServiceError):
        schema.open_for_writing(tmp_path, broken)
    with schema.opened(tmp_path) as db:
        assert db.execute("SELECT * FROM samples").fetchall() == before
    later = [*MIGRATIONS, "ALTER TABLE samples ADD COLUMN note TEXT"]
    with closing(schema.open_for_writing(tmp_path, later)) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (version + 1,)
        assert db.execute("SELECT * FROM samples").fetchall() == [(*row, None) for row in before]
    with closing(sqlite3.connect(tmp_path / f"store.format-{version}.sqlite3")) as copy:
        assert copy.execute("SELECT * FROM samples").fetchall() == before
