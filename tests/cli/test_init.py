"""What `init` writes, and that the installed package points to nothing that it lacks."""

import ast
import re
import time
import tomllib
from pathlib import Path
from zoneinfo import ZoneInfoNotFoundError

import pytest
import tzlocal

from monitor.cli import shipped
from monitor.settings import load_settings

# What only the checkout has.
ABSENT = re.compile(r"\b(?:docs|config|deploy|benchmarks)[/\\]\w\S*|\w\.md\b|README|the manual")


@pytest.fixture
def clock_zone(monkeypatch):
    """Sets the zone that the system's clock follows."""
    if not hasattr(time, "tzset"):
        pytest.skip("needs a system whose zone a process can set")

    def follow(zone):
        patch.setenv("TZ", zone)
        time.tzset()

    with monkeypatch.context() as patch:
        yield follow
    time.tzset()


@pytest.mark.parametrize(("what", "profile"), [("settings", "general"), ("gateway", "ablt-1a")])
def test_a_config_has_the_pcs_own_zone(installed, tmp_path, monkeypatch, what, profile):
    monkeypatch.setenv("TZ", "Asia/Shanghai")
    done = installed.run("bearing-monitor", "init", "--what", what, cwd=tmp_path)
    (written,) = tmp_path.glob("*.toml")
    settings = load_settings(written)
    assert (settings.time_zone, settings.profile, done.stderr) == ("Asia/Shanghai", profile, "")
    assert written.name in done.stdout


@pytest.mark.parametrize(
    "found", [None, "Europe/Berlin", "China Standard Time", ZoneInfoNotFoundError(), OSError()]
)
def test_a_pc_that_does_not_name_its_zone_gets_its_offset(
    cli, tmp_path, monkeypatch, clock_zone, found
):
    def look_up():
        if isinstance(found, Exception):
            raise found
        return found

    clock_zone("IST-5:30")
    monkeypatch.setattr(tzlocal, "get_localzone_name", look_up)
    assert "summer time" in cli("init", tmp_path / "a.toml").err
    assert load_settings(tmp_path / "a.toml").time_zone == "+05:30"


def test_the_wheel_has_every_mapping(installed, tmp_path):
    flags = [f"--mapping={name}" for name in shipped.mappings()]
    installed.run("bearing-monitor", "init", "a.toml", "--profile=plant", *flags, cwd=tmp_path)
    originals = [tomllib.loads(path.read_text("utf-8")) for path in shipped.mappings().values()]
    written = tomllib.loads((tmp_path / "a.toml").read_text("utf-8"))
    assert written["mappings"] == [each["mappings"][0] for each in originals] != []
    assert load_settings(tmp_path / "a.toml").profile == "plant"


@pytest.mark.parametrize("what", ["consumer", "asyncapi"])
def test_the_wheel_has_what_a_maintenance_system_needs(installed, tmp_path, what):
    installed.run("bearing-monitor", "init", "--what", what, cwd=tmp_path)
    original = shipped.FILES[what]
    assert (tmp_path / original.name).read_text("utf-8") == original.read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--mapping", "tasmot"], "tasmota"),
        (["--what", "consumer", "--profile", "plant"], "are for a config"),
        (["--what", "gateway", "--profile", "plnt"], "plant"),
    ],
)
def test_a_mistake_writes_nothing(cli, tmp_path, flags, said):
    outcome = cli("init", tmp_path / "new", *flags)
    assert outcome.code == 2 and said in outcome.err and not (tmp_path / "new").exists()


def what_users_can_see(path: Path):
    """Of the package's code, its strings. A docstring counts only where it may be a help text."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py" or "shipped" in path.parts:
        return text
    nodes = list(ast.walk(tree := ast.parse(text)))
    among = tree.body if "cli" in path.parts or path.stem == "__main__" else nodes
    docstrings = {node.value for node in among if isinstance(node, ast.Expr)}
    strings = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    return "\n".join(map(str, strings))


def test_nothing_in_the_wheel_points_to_a_file_of_the_checkout(installed):
    files = [
        path
        for package in ("monitor", "simulators")
        for path in (installed.packages / package).rglob("*.*")
        if path.suffix != ".pyc" and path.name != "shipped.py"
    ]
    assert {".py", ".toml", ".js", ".html", ".po"} <= {path.suffix for path in files}
    found = {str(path): ABSENT.findall(what_users_can_see(path)) for path in files}
    assert {path: names for path, names in found.items() if names} == {}
