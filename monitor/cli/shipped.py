"""Where the files are that `init` hands out.

Most live in the checkout's config/ and deploy/. The wheel carries those under monitor/shipped/,
by the list in pyproject.toml.
"""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

FILES = {
    "settings": _PACKAGE / "settings/sample.toml",
    "gateway": _ROOT / "config/gateway.toml",
    "consumer": _ROOT / "deploy/maintenance/consumer.py",
    "asyncapi": _ROOT / "deploy/maintenance/asyncapi.json",
}


def mappings() -> dict[str, Path]:
    """The examples of [[mappings]], by name."""
    return {path.stem: path for path in sorted(_ROOT.glob("config/mappings/*.toml"))}
