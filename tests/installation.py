"""The product as a user installs it: in an environment of its own, which cannot see the checkout.

The dependencies are borrowed from the tests' environment, so that nothing is downloaded.
"""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]


class Installation:
    def __init__(self, source, folder):
        """`source` is the checkout's folder or its git URL, from which a wheel is built."""
        offline, home = ["--no-deps", "--no-index"], folder / "env"
        build = [*PIP, "wheel", *offline, "--no-build-isolation", "-w", folder, source]
        subprocess.run(build, check=True)
        (wheel,) = folder.glob("*.whl")
        venv.create(home)
        paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
        self.scripts, self.packages = Path(paths["scripts"]), Path(paths["purelib"])
        subprocess.run([*PIP, "--python", home, "install", *offline, wheel], check=True)
        # The .pth files in a folder that is added this way are not read: no editable install.
        (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        where = self.run("python", "-c", "import sys; print(*sys.path, sep='\\n')", cwd=folder)
        seen = [Path(place, "pyproject.toml") for place in where.stdout.splitlines() if place]
        assert seen and not any(map(Path.exists, seen))

    def start(self, program, *arguments, **options):
        return subprocess.Popen([self.scripts / program, *arguments], env=_environment(), **options)

    def run(self, program, *arguments, **options):
        return subprocess.run(
            [self.scripts / program, *arguments],
            env=_environment(),
            capture_output=True,
            encoding="utf-8",
            timeout=300,
            **options,
        )


def _environment():
    return {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return Installation(ROOT, tmp_path_factory.mktemp("installed"))
