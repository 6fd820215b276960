"""Every released format opens, whole, and carries on."""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from monitor.lifetests import membership, tables
from monitor.store import channels, outboxes, schema
from monitor.times import FOREVER
from tests.daemon.bench import NOW, Bench
from tests.releases.samples import versions
from tests.store.sample_store import SETTINGS, STORES
from tests.trends import healthy


def restore(version, folder):
    script = gzip.decompress((STORES / f"store-{version}.sql.gz").read_bytes()).decode()
    with closing(sqlite3.connect(folder / schema.FILE_NAME)) as db:
        db.executescript(script)
    return folder / schema.FILE_NAME


@pytest.mark.parametrize("version", versions("store"))
def test_commands_read_a_kept_store_and_leave_it_as_it_is(tmp_path, version, cli, monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_STATE_DIR", str(tmp_path))
    before = (file := restore(version, tmp_path)).read_bytes()
    assert len(cli("export", "bench/failed").out.splitlines()) == 1 + 260
    assert all("failed" in cli(command).out for command in ("status", "alarms"))
    assert cli("backup", tmp_path / "copy").code == 0
    with schema.as_it_is(tmp_path / "copy") as (_, copied):
        assert (copied, file.read_bytes()) == (version, before)


@pytest.mark.parametrize("version", versions("store"))
def test_a_kept_store_opens_whole_and_carries_on(tmp_path, version):
    restore(version, tmp_path)
    with Bench(tmp_path, **SETTINGS) as bench:
        db, roster = bench.store.db, bench.plant.roster
        assert bench.column("SELECT count(*) FROM samples") == [551]
        assert (
            outboxes.backlog(db).unsent_points > 551
            and outboxes.backlog(db).quarantined_points == 1
        )
        alarms = bench.alarms()
        bench.work()
        assert len(roster.loaded) == 5 and bench.alarms() == alarms
        (alarm,) = channels.named(db, "bench/failed").overview["alarms"]
        assert (alarm["level"], alarm["acknowledged_by"]) == (4, "day shift")
        assert channels.named(db, "bench/shelved").overview["shelved_until"]
        if version > 1:
            (test,) = tables.oldest_first(db)
            assert (test.name, test.specimens[0].mode) == ("试验 1", "spalled")
            assert bench.column("SELECT finding FROM episodes") == ["lubrication"]
            filled = ("evidence", "notice_outbox", "set_aside", "entries", "commands")
            assert all(bench.column(f"SELECT 1 FROM {table}") for table in filled)
        bench.play(healthy(10, level=9), 240, "bench/healthy", rpm=3000)
        assert (bench.alarms()[-1]["channel"], bench.alarms()[-1]["level"]) == ("healthy", "S4")


@pytest.mark.parametrize(
    ("tests", "spans"),
    [
        # Bench, start, finish, and whether the channel, which is on `bench` now, was in it.
        ([("other", 10, 600, True), ("bench", 10, 500, False)], [(10, 600)]),
        ([("other", 10, 400, True), ("bench", 10, 500, False)], [(10, 400)]),
        ([("other", 10, None, True), ("bench", 100, None, True)], [(10, 99), (100, FOREVER)]),
    ],
)
def test_a_channel_that_had_changed_benches_stays_in_just_its_tests(tmp_path, tests, spans):
    with closing(sqlite3.connect(restore(2, tmp_path))) as db, db:
        for number, (bench, start, end, was_in) in enumerate(tests, 10):
            row = number, f"T{number}", bench, start, end
            db.execute("INSERT INTO life_tests VALUES (?, ?, ?, ?, ?, '{}', '[]', 0)", row)
            link = "SELECT ?, 1, 'failed', parameters FROM life_test_channels WHERE ? LIMIT 1"
            db.execute(f"INSERT INTO life_test_channels {link}", (number, was_in))
    with Bench(tmp_path, **SETTINGS) as bench:
        assert [(m.start, m.end) for m in membership.of_channel(bench.store.db, 1)] == spans


def test_a_rebaseline_that_only_the_log_has_is_not_undone_by_grading_anew(tmp_path):
    with closing(sqlite3.connect(restore(1, tmp_path))) as db, db:
        body = json.dumps({"time": NOW, "action": "rebaseline", "ok": True})
        insert = "INSERT INTO records (channel, kind, time, body) VALUES (1, 'command', ?, ?)"
        db.execute(insert, (NOW, body))
    with Bench(tmp_path, **SETTINGS) as bench:
        last = channels.with_id(bench.store.db, 1).reading.time
        whole_from = [channels.notes(bench.store.db, number).whole_from for number in (1, 2)]
        assert whole_from == [last + 1, -FOREVER]
