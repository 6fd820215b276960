"""With `language = "zh"`, people are told in Chinese, and the log stays English."""

import json
import re
from typing import get_args

import pytest

from monitor.engine import doubts, wording
from monitor.engine.parameters import Parameters
from monitor.engine.sensor import Fault
from monitor.language import speaking
from tests.daemon.test_notifications import daemon_with
from tests.inboxes import MailServer
from tests.processes import Daemon, Peer
from tests.releases.test_stores import restore
from tests.servers import free_port, http, wait_for
from tests.trends import failing

CHINESE = re.compile("[\u4e00-\u9fff]")
ENGLISH = re.compile(r"\b[A-Za-z][a-z]+ [a-z]+\b")


def page(daemon, path):
    with http.open(f"{daemon.url}/{path}", timeout=30) as answer:
        return json.load(answer)


def test_an_alarm_its_mail_a_reply_and_a_problem(tmp_path):
    settings = {"language": "zh", "time_zone": "Asia/Shanghai"}
    settings["influx"] = {"url": f"http://127.0.0.1:{free_port()}"}
    with (
        MailServer() as server,
        daemon_with(tmp_path, {"url": server.url}, **settings) as daemon,
        Peer(daemon.broker_port, "bearings/+/+/alarm", "bearings/+/+/reply") as peer,
    ):
        peer.play("rig/a", failing(), unit="m/s2")
        message = peer.expect(level="S4")["message"]
        assert re.match(
            r"振动有效值为 \d\.\d\d m/s²，是健康值 3\.\d\d m/s² 的 3\.0 倍。S4：", message
        )
        (mail,) = wait_for(lambda: server.mails)
        text = mail.get_content()
        assert mail["Subject"] == "S4：rig/a，为健康值的 3.0 倍"
        assert message in text and "时间：2026-03-01 17:4" in text and not ENGLISH.search(text)

        peer.send("bearings/rig/a/command", {"action": "acknowledge"})
        assert peer.expect("reply", ok=True)["message"] == "已确认 1 条报警"
        peer.send("bearings/rig/*/command", {"action": "finish_test"})
        assert "没有进行中的试验" in peer.expect("reply", ok=False)["message"]

        start = {"action": "start_test", "test": "T", "specimens": {"A": None}}
        peer.send("bearings/rig/*/command", start | {"details": {"rpm": 0}})
        said = peer.expect("reply", action="start_test")["message"]
        assert said == "无法理解该命令：details.rpm: 应大于 0"

        problem = wait_for(lambda: page(daemon, "page/daemon")["health"]["influx_problem"])
        assert "InfluxDB 没有响应" in problem
        daemon.wait_for_log("Vibration is")
        daemon.wait_for_log("notified")
        daemon.wait_for_log("1 alarm acknowledged")
        assert not CHINESE.search("".join(daemon.log))


@pytest.mark.parametrize("version", [1, 2])
def test_an_alarm_that_a_release_stored_in_english_still_shows(tmp_path, version):
    daemon = Daemon(tmp_path, language="zh")
    daemon.state_dir.mkdir()
    restore(version, daemon.state_dir)
    with daemon:
        alarms = page(daemon, "api/alarms")["alarms"]
    assert any(ENGLISH.search(alarm["message"]) and not alarm["cleared"] for alarm in alarms)


@pytest.mark.parametrize("cause", get_args(doubts.Cause))
def test_each_doubt_has_its_words(cause):
    details = [*get_args(Fault), "stirred", "crowded"] if cause == "fault" else [None]
    for detail in details:
        facts = doubts.Doubt(cause, detail, rms=0.1, usual=3.0, length=60, neighbour="b")
        with speaking("zh"):
            said = wording.doubt(facts, Parameters())
        assert CHINESE.search(said) and not ENGLISH.search(said) and "{" not in said
