"""prepare.sh, compose.yaml and the image's recipe. No container is run."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from monitor.settings import load_settings
from tests.deploy.stack import DEPLOY, PROJECT, fresh_copy, prepare, secrets
from tests.processes import Daemon
from tests.servers import need, wait_for

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def compose_config(deploy):
    command = ["docker", "compose"]
    try:
        subprocess.run([*command, "version"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        command = [need("docker-compose")]
    own = {key: os.environ[key] for key in ("PATH", "HOME") if key in os.environ}
    return subprocess.run([*command, "config"], cwd=deploy, env=own, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    deploy = fresh_copy(tmp_path_factory.mktemp("a site"))
    assert prepare(deploy, "monitor.test", "192.0.2.10").returncode == 0
    return deploy


@pytest.fixture(scope="module")
def services(site):
    result = compose_config(site)
    assert result.returncode == 0, result.stderr
    return yaml.safe_load(result.stdout)["services"]


def as_written():
    return yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def mounted(service, path):
    """The file of deploy/ that a container sees at `path`."""
    for source, target, *_ in (volume.split(":") for volume in as_written()[service]["volumes"]):
        if Path(path).is_relative_to(target):
            return DEPLOY / source / Path(path).relative_to(target)
    raise AssertionError(f"nothing is mounted at {path}")


def test_there_are_no_default_secrets(site, tmp_path):
    unprepared = fresh_copy(tmp_path)
    refused = compose_config(unprepared)
    assert refused.returncode != 0
    assert "run prepare.sh" in refused.stderr
    for service in as_written().values():
        for name, value in service["environment"].items():
            if re.search("PASSWORD|TOKEN|SECRET", name):
                assert re.fullmatch(r"\$\{\w+:\?run prepare.sh\}", value)
    prepare(unprepared, "monitor.test")
    made = [value for d in (site, unprepared) for value in secrets(d).values() if len(value) > 30]
    assert len(set(made)) == len(made) == 18


def test_secrets_are_private_and_a_second_run_keeps_them(site):
    private = [site / ".env", site / "tls/server.key"]
    before = [path.read_bytes() for path in private]
    assert prepare(site).returncode == 0
    assert [path.read_bytes() for path in private] == before
    assert [path.stat().st_mode & 0o077 for path in private] == [0, 0]
    assert sorted(p.name for p in site.glob("tls*/*")) == ["ca.pem", "server.key", "server.pem"]


def test_the_certificate_holds_for_the_given_names_alone(site):
    def verified(*identity):
        files = ["-CAfile", site / "tls/ca.pem", site / "tls/server.pem"]
        # Python 3.13 and later are as strict.
        command = [need("openssl"), "verify", "-x509_strict", "-purpose", "sslserver"]
        return subprocess.run([*command, *identity, *files], capture_output=True).returncode == 0

    assert verified("-verify_hostname", "monitor.test")
    assert verified("-verify_ip", "192.0.2.10")
    assert not verified("-verify_hostname", "other.test")


@pytest.mark.parametrize("names", [(), ("a b",), ("--help",), ("x,DNS:y",), ("300.1.1",)])
def test_prepare_refuses_what_is_no_host_name(tmp_path, names):
    deploy = fresh_copy(tmp_path)
    refused = prepare(deploy, *names)
    assert refused.returncode == 2
    assert (names[0] if names else "give each name") in refused.stderr
    assert not [*deploy.glob("tls*"), *deploy.glob(".env")]


def test_images_are_pinned_and_only_tls_is_open_to_other_machines(services):
    images = [service["image"] for service in services.values() if "build" not in service]
    for image in (*images, re.search(r"FROM (\S+)", DOCKERFILE)[1]):
        assert re.search(r":\d+\.\d+\.\d+", image)
    ports = [port for service in as_written().values() for port in service["ports"]]
    assert [port for port in ports if not re.match(r"(\$\{\w+:-)?127.0.0.1", port)] == ["8883:8883"]


def test_the_containers_find_the_files_and_variables_that_they_use(services):
    grafana = services["grafana"]["environment"]
    provider = mounted("grafana", "/etc/grafana/provisioning/dashboards/bearing-monitor.yaml")
    folder = yaml.safe_load(provider.read_text())["providers"][0]["options"]["path"]
    assert mounted("grafana", f"{folder}/bearing.json").is_file()
    assert mounted("grafana", grafana["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]).is_file()
    assert grafana["GF_PLUGINS_PREINSTALL_AUTO_UPDATE"] == "false"
    for service, path in (
        ("grafana", "/etc/grafana/provisioning/datasources/bearing-monitor.yaml"),
        ("mosquitto", services["mosquitto"]["entrypoint"][-1]),
        ("influxdb", "/docker-entrypoint-initdb.d/reader.sh"),
    ):
        used = set(re.findall(r"\$([A-Z_]+)", mounted(service, path).read_text()))
        assert used
        assert used <= {*services[service]["environment"], "DOCKER_INFLUXDB_INIT_BUCKET_ID"}


def test_the_daemons_settings_match_the_other_containers(services, monkeypatch):
    environment = services["monitor"]["environment"]
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    settings = load_settings(mounted("monitor", environment["BEARING_MONITOR_CONFIG"]))
    broker, database = services[settings.mqtt.host]["environment"], services["influxdb"]
    login = f"MQTT_{settings.mqtt.username.upper()}_PASSWORD"
    assert settings.mqtt.password.get_secret_value() == broker[login]
    influx, grafana = settings.influx, services["grafana"]["environment"]
    assert [influx.org, influx.bucket, influx.token.get_secret_value()] == [
        database["environment"][f"DOCKER_INFLUXDB_INIT_{key}"]
        for key in ("ORG", "BUCKET", "ADMIN_TOKEN")
    ]
    assert (grafana["INFLUX_URL"], grafana["INFLUX_BUCKET"]) == (influx.url, influx.bucket)
    assert f"EXPOSE {settings.http.port}\n" in DOCKERFILE


def test_the_image_gets_all_that_its_wheel_needs_and_no_secret(tmp_path):
    rules = (PROJECT / ".dockerignore").read_text().splitlines()
    copied = " ".join(re.findall(r"COPY ([^-].*) \S+", DOCKERFILE)).split()
    assert "*" in rules
    assert sorted(copied) == sorted(rule[1:] for rule in rules if rule.startswith("!"))
    assert not any(DEPLOY.is_relative_to(PROJECT / name) for name in copied)
    for source in (PROJECT / name for name in copied):
        if source.is_dir():
            target = tmp_path / source.relative_to(PROJECT)
            shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.pyc*"))
        else:
            shutil.copy(source, tmp_path)
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=tmp_path, check=True)


def test_the_image_does_not_run_as_root():
    assert int(re.search(r"\nUSER (\d+)\n", DOCKERFILE)[1]) > 0


def test_the_health_check_follows_the_daemon(tmp_path, mosquitto):
    _, *arguments = json.loads(re.search("HEALTHCHECK .* CMD (.*)", DOCKERFILE)[1])
    with Daemon(tmp_path / "daemon", mosquitto, http={"token": "secret"}) as daemon:
        port = daemon.url.rpartition(":")[2]
        check = [sys.executable, *(argument.replace("8780", port) for argument in arguments)]
        assert subprocess.run(check).returncode == 0
        mosquitto.stop()
        wait_for(lambda: not daemon.healthy())
        assert subprocess.run(check).returncode == 1
