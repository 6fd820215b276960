"""A laboratory's logo, to go inside a report."""

import re
from base64 import b64encode
from pathlib import Path
from xml.etree import ElementTree

from monitor.errors import InputError

MOST_BYTES = 2_000_000
_KINDS = {
    # How each begins, and what it has only if it is whole.
    "image/png": rb"\x89PNG\r\n\x1a\n.*IEND",
    "image/jpeg": rb"\xff\xd8\xff.*\xff\xd9",
    "image/gif": rb"GIF8[79]a.*\x00;",
    "image/webp": rb"RIFF....WEBP",
}


def embedded_logo(path: Path) -> str:
    """A `data:` URL for an `img`, in which a browser runs no script of an SVG and loads nothing."""
    remedy = "correct `logo` under [report], or take it out"
    try:
        if not path.is_file():
            raise InputError(f"the logo {path} is not a file that exists; {remedy}")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the logo {path}: {error.strerror}; {remedy}") from error
    if len(content) > MOST_BYTES:
        raise InputError(
            f"the logo {path} is over {MOST_BYTES / 1e6:g} MB, and would go into every report; "
            "save it smaller: 600 pixels across are enough"
        )
    if not (kind := _kind_of(content)):
        raise InputError(f"the logo {path} is not a whole PNG, JPEG, GIF, WebP or SVG; {remedy}")
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _kind_of(content: bytes) -> str | None:
    for kind, pattern in _KINDS.items():
        if re.match(pattern, content, re.DOTALL):
            return kind
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError):  # the last two: its encoding
        return None
    return "image/svg+xml" if root.tag == "{http://www.w3.org/2000/svg}svg" else None
