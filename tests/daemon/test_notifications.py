"""Somebody is told: by mail and by web hook, through kills, outages and storms."""

import json
import sys

import pytest

from monitor import clock
from monitor.notify.texts import Manner, of_events
from monitor.store import notices
from tests.daemon.bench import Bench
from tests.inboxes import Hook, MailServer
from tests.processes import Daemon, Peer
from tests.releases.test_stores import restore
from tests.servers import Mosquitto, http, wait_for
from tests.store.sample_store import SETTINGS
from tests.trends import failing, healthy

NAME = "台架 <b>1/*a* [x](y) &amp;"


def daemon_with(folder, *tables, broker=None, **settings):
    daemon = Daemon(folder, broker)
    daemon.extra_toml = "".join(
        "[[notify]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for table in tables
    )
    daemon.configure(**settings)
    return daemon


def test_an_s4_reaches_a_mail_server_that_was_down_through_a_kill(tmp_path):
    server, labels = MailServer(), {"description": "Spindle, front", "asset_id": 4711}
    with daemon_with(tmp_path, {"url": server.url}, channels={"*": labels}) as daemon:
        with Peer(daemon.broker_port) as peer:
            peer.play(NAME, failing())
            assert peer.expect(level="S4")["asset_id"] == "4711"
        daemon.wait_for_log("cannot be reached")
        assert not daemon.healthy()
        daemon.kill()
        with server:
            daemon.start()
            (mail,) = wait_for(lambda: server.mails)
            daemon.wait_for_count(0, "notice_outbox")
            assert daemon.healthy()
    assert mail["Subject"].startswith(f"S4: {NAME}, 3.0 times healthy")
    assert mail.get_content_type() == "text/plain"
    text = mail.get_content()
    assert all(part in text for part in ("Spindle, front, 4711", "Inspect the bearing", daemon.url))


def test_only_an_unacknowledged_alarm_escalates_and_a_hanging_target_delays_no_other(tmp_path):
    with Hook() as hook, Hook() as hanging:
        hanging.open.clear()
        tables = (
            {"url": hanging.url("x")},
            {"url": hook.url("now")},
            {"url": hook.url("boss"), "wait_minutes": 0.1},
        )
        with (
            daemon_with(tmp_path, *tables) as daemon,
            Peer(daemon.broker_port, "bearings/#") as peer,
        ):
            # The acknowledgement travels right behind its alarm, however busy the machine is.
            peer.send(
                "bearings/rig/seen/rms",
                [
                    {"time": clock.now() - 60_000 * n, "rms": v}
                    for n, v in enumerate(failing()[::-1])
                ],
                wait=False,
            )
            peer.send("bearings/rig/seen/command", {"action": "acknowledge"})
            peer.play("rig/unseen", failing())
            (escalated,) = wait_for(lambda: hook.got("boss"))
            assert "rig/unseen" in escalated["title"] and "rig/seen" not in escalated["message"]
            assert "rig/seen" in str(hook.got("now"))
            peer.send("bearings/rig/*/command", {"action": "rebaseline"})
            wait_for(lambda: len(hook.got("boss")) == 2)
            assert hook.got("boss")[1]["title"] == "All clear: rig/unseen"


def test_two_hundred_channels_that_fall_silent_are_one_notice(tmp_path):
    with (
        Hook() as hook,
        daemon_with(tmp_path, {"url": hook.url("h")}, method={"no_data_after": 3}) as daemon,
        Peer(daemon.broker_port) as peer,
    ):
        for number in range(200):
            peer.send(f"bearings/hall/pump-{number}/rms", "3.0", wait=False)
        wait_for(lambda: len(peer.received(kind="no_data")) == 200 and hook.posts)
        daemon.wait_for_count(0, "notice_outbox")
        (notice,) = hook.got("h")
    assert "And 199 more. No data: 199." in notice["message"] and len(notice["message"]) < 4000


def test_a_lasting_problem_of_the_daemon_is_told_and_so_is_its_end(tmp_path):
    with Hook() as hook, Mosquitto(tmp_path / "broker") as broker:
        daemon = daemon_with(tmp_path, {"url": hook.url("h")}, broker=broker)
        impatient = "from monitor.daemon import notice_outbox; notice_outbox.LASTING = 1"
        daemon.program = [
            sys.executable,
            "-c",
            f"{impatient}; from monitor.cli import main; main()",
        ]
        with daemon:
            broker.stop()
            wait_for(lambda: "broker" in str(hook.posts).lower())
            broker.start()
            wait_for(lambda: hook.posts[-1][1]["title"].endswith("works again"))


def test_a_secret_comes_from_the_environment_and_shows_nowhere(tmp_path, cli, monkeypatch):
    with Hook() as hook:
        hook.status, url = 401, hook.url("${HOOK_KEY}").replace("//", "//user:${HOOK_KEY}@")
        daemon = daemon_with(tmp_path, {"url": url, "name": "planner"})
        assert "HOOK_KEY, which is not set" in cli("check", "--config", daemon.config).err
        monkeypatch.setenv("HOOK_KEY", "hunter2")
        checked = cli("check", "--notify", "--config", daemon.config)
        assert checked.code == 1 and "refuses the login or token" in checked.out
        with daemon, Peer(daemon.broker_port, "bearing-monitor/#") as peer:
            peer.play("rig/a", failing())
            wait_for(lambda: "planner" in str(peer.received("status")))
            shown = [
                checked,
                daemon.log,
                peer.received("status"),
                cli("status", "--config", daemon.config),
            ]
            shown.append(http.open(f"{daemon.url}/page/daemon").read())
        hook.status = 200
        assert cli("check", "--config", daemon.config).code == 0 and not hook.posts
        assert cli("check", "--notify", "--config", daemon.config).code == 0 and hook.got("hunter2")
    daemon = daemon_with(tmp_path, {"url": "nonsense://hunter2"})
    shown.append(refused := cli("run", "--config", daemon.config))
    assert refused.code == 2 and "hunter2" not in str(shown)
    assert not any(b"hunter2" in file.read_bytes() for file in daemon.state_dir.iterdir())


def test_a_dead_address_is_named_and_the_other_gets_one_copy(tmp_path, cli):
    with MailServer() as server:
        table = {"url": f"{server.url},gone@example.com&cc=planner@example.com"}
        with daemon_with(tmp_path, table) as daemon, Peer(daemon.broker_port) as peer:
            peer.play("rig/a", failing())
            wait_for(lambda: server.refusals > 3 and not daemon.healthy())  # a second round
            assert sorted(mail["To"] for mail in server.mails) == [
                "planner@example.com",
                "shift@example.com",
            ]
        checked = cli("check", "--notify", "--config", daemon.config)
    (failed,) = (line for line in checked.out.splitlines() if line.startswith("FAILED"))
    assert "gone@example.com" in failed and 'SMTP 550, "No such user"' in failed


def test_the_heartbeat_is_called_while_all_is_well_and_is_a_secret(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("CHECK", "hunter2")
    with Hook() as hook:
        url = f"http://127.0.0.1:{hook.server_port}/ping/${{CHECK}}"
        with daemon_with(tmp_path, heartbeat={"url": url}) as daemon:
            wait_for(lambda: hook.got("ping/hunter2"))
        hook.answer = "OK (not found)"
        checked = cli("check", "--notify", "--config", daemon.config)
        assert checked.code == 1 and "knows no such check" in checked.out
    with daemon:
        daemon.wait_for_log("the heartbeat fails")
        assert not daemon.healthy()
    assert "hunter2" not in str([checked, daemon.log])


def test_what_the_last_release_had_queued_by_a_tables_name_goes_to_each_address(tmp_path):
    restore(2, tmp_path)
    table = {"url": "mailto://127.0.0.1:1?from=m@example.com&to=a@example.com,b@example.com"}
    with Bench(tmp_path, **SETTINGS | {"notify": [table]}) as bench:
        bench.do(lambda: None)
        bench.work()
        assert queued(bench, 1) == queued(bench, 2) == [("level", True, "S4")]


def test_a_terminals_codes_are_left_out_of_notes_and_notices(tmp_path):
    red = "\x1b[31mred\x1b[0m\x07"
    with Bench(tmp_path, channels={"*": {"description": red}}) as bench:
        bench.play(failing())
        bench.send({"action": "acknowledge", "note": red, "by": red}, "bearings/bench/a/command")
        assert bench.column("SELECT note || acknowledged_by FROM episodes") == ["redred"]
        assert "healthy (red)\n" in of_events(bench.alarms(), Manner(None)).full[0].body


def queued(bench, number=1):
    target = bench.committer.recipients[number - 1].key
    return [
        (n.body["kind"], n.body["active"], n.body["level"])
        for n in notices.ready(bench.store.db, target, 0, 99)
    ]


def test_a_table_chooses_channels_kinds_and_levels(tmp_path):
    url = {"url": "json://127.0.0.1:1"}
    tables = [
        url,
        url | {"levels": ["S3", "S4"], "all_clears": False},
        url | {"channels": ["other/*"]},
    ]
    with Bench(
        tmp_path, notify=[*tables, url | {"kinds": ["limit"]}], method={"limit": 8}
    ) as bench:
        bench.play(healthy(300) + healthy(20, level=3.8) + healthy(20, level=9) + healthy(100))
        s3, s4, limit = ("level", True, "S3"), ("level", True, "S4"), ("limit", True, "S4")
        assert queued(bench)[:3] == [s4, limit, s4] and len(queued(bench)) == 5
        assert queued(bench, 2) == [s3, s4, limit, s4]
        assert queued(bench, 3) == []
        assert [notice[:2] for notice in queued(bench, 4)] == [
            ("limit", True),
            ("limit", False),
        ]


def test_shelving_holds_an_escalation_back(tmp_path):
    with Bench(tmp_path, notify=[{"url": "json://127.0.0.1:1", "wait_minutes": 5}]) as bench:
        bench.play(failing())
        bench.send({"action": "shelve", "minutes": 10**4}, "bearings/bench/a/command")
        bench.now += 6 * 60_000
        bench.work()
        assert queued(bench) == []
        bench.send({"action": "shelve", "minutes": 0}, "bearings/bench/a/command")
        assert queued(bench) == [("level", True, "S4")]


@pytest.mark.parametrize("cleared", [False, True])
def test_a_backlog_of_events_is_one_message_that_leads_with_the_worst(tmp_path, cleared):
    with Bench(tmp_path) as bench:
        bench.play(healthy(100) + (healthy(20, level=7) + healthy(200)) * 25, name="bench/b")
        bench.play(
            healthy(100) + healthy(9, level=7) + healthy(9, level=30) + healthy(99) * cleared
        )
        assert len(bench.alarms()) > 50
        text = of_events(bench.alarms(), Manner("http://pc:8780")).full[0]
    assert text.subject.startswith("S4: bench/a, ") and text.subject.endswith(", and 1 more")
    assert text.body.count("cleared since") == 1 + cleared
    assert "http://pc:8780/#bench/a" in text.body
