"""The config is saved while the daemon runs."""

import signal

import pytest

from monitor.errors import InputError
from monitor.settings import load_settings
from tests.inboxes import Hook
from tests.processes import running
from tests.servers import wait_for
from tests.trends import healthy


def save(daemon, more="", **settings):
    """And wait until it has been read."""
    daemon.log.clear()
    daemon.extra_toml = more
    daemon.configure(**settings)
    daemon.wait_for_log("settings ")


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_limits_mappings_and_recipients_hold_within_seconds(request, tmp_path, broker):
    server = request.getfixturevalue(broker) if broker == "mosquitto" else None
    with running(tmp_path, server) as (daemon, peer), Hook() as hook:
        peer.play("rig/a", healthy(5))
        daemon.wait_for_log("settings read")
        mapping = '[[mappings]]\ntopic = "plc/+"\nbench = "plc"\nchannels = { fan = "v" }\n'
        save(daemon, f'{mapping}[[notify]]\nurl = "{hook.url("shift")}"\n', method={"limit": 2})
        if server:
            daemon.wait_for_log("subscribed")
        peer.play("rig/a", healthy(1), 5)
        peer.send("plc/fan", {"v": 7})
        peer.expect(kind="limit", bench="plc", channel="fan")
        wait_for(lambda: "rig/a" in str(hook.got("shift")))
        save(daemon, method={"limit": "off"})
        peer.expect(kind="limit", channel="a", active=False)
        assert daemon.healthy()


def test_a_mistake_changes_nothing_and_what_needs_a_restart_is_said(cli, tmp_path):
    with running(tmp_path, method={"limit": 5}) as (daemon, peer):
        daemon.wait_for_log("settings read")
        good = daemon.config.read_text()
        save(daemon, '[[notify]]\nname = "x"\nurl = "nonsense://"\n', method={"limit": 50})
        line = len(daemon.config.read_text().splitlines())
        wait_for(lambda: f"(line {line})" in str(peer.received("status")))
        assert not daemon.healthy()
        peer.play("rig/a", [6])
        peer.expect(kind="limit")

        daemon.log.clear()
        daemon.config.write_text("")
        daemon.wait_for_log("is empty")
        save(daemon, instance="other", http={"public_url": "http://pc"})
        notice = "Restart the daemon to take up the new instance, http.public_url."
        daemon.wait_for_log(notice)
        wait_for(lambda: notice in cli("status", "--config", daemon.config).err)
        assert daemon.healthy()

        if hasattr(signal, "SIGHUP"):
            daemon.log.clear()
            daemon.process.send_signal(signal.SIGHUP)
            daemon.wait_for_log(notice)
        daemon.config.write_text(good)
        wait_for(lambda: "Restart" not in cli("status", "--config", daemon.config).err)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('profile = "plant"\ntime_zone = "Mars"', 2),
        ("[method]\n# limit = 3\nlimt = 3", 3),
        ('[method]\nlimit = 3\n[channels."a=b/*"]\nunit = "g"\nlimit = "high"', 5),
        ('[channels."a/*"]\nlimit = 3\n[channels."b/*".method]\n\nlimit = -1', 5),
        ('[channels."a/*"]\nlimit = 3\n[channels."b/*"]\nprofile = "x"', 4),
        ('[[notify]]\nurl = "a"\n[[notify]]\nurl = "b"\nlevels = [\n"S9",\n]', 5),
        ('[[notify]]\nurl = "a"\n\n[[notify]]\nname = "b"', 4),
        ("\nmqtt.embedded_port = 0", 2),
        ('[store]\nmax_channels = 5\nlanguage = "zh"', 3),
    ],
)
def test_a_mistake_is_named_by_its_line(tmp_path, text, line):
    (tmp_path / "c.toml").write_text(text, newline="\r\n")
    with pytest.raises(InputError, match=rf"\(line {line}\)$"):
        load_settings(tmp_path / "c.toml")


def test_a_mistake_of_the_command_line_has_none(tmp_path):
    (tmp_path / "c.toml").write_text("[method]\nlimit = 3")
    with pytest.raises(InputError, match=r"above 0$"):
        load_settings(tmp_path / "c.toml", overrides=["limit=-1"])
