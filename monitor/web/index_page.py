"""index.html in the language that is spoken, with the catalogue for its scripts inside it."""

import html
import json
import re
from functools import cache
from pathlib import Path

from monitor.language import ENGLISH, _, page_catalogue, speaking

STATIC = Path(__file__).with_name("static")

_TEXT = re.compile(r"(>\s*)([^<>\s][^<>]*?)(\s*<)")


def _translated(found: re.Match[str]) -> str:
    before, english, after = found.groups()
    return before + html.escape(_(" ".join(html.unescape(english).split()))) + after


@cache
def index_page(language: str) -> str:
    page = (STATIC / "index.html").read_text(encoding="utf-8")
    if language != ENGLISH:
        from monitor.language.update import ATTRIBUTES  # which loads Babel

        attribute = re.compile(rf'(\s(?:{"|".join(ATTRIBUTES)})=")([^"]+)(")')
        with speaking(language):
            page = attribute.sub(_translated, _TEXT.sub(_translated, page))
    catalogue = json.dumps(page_catalogue(language), ensure_ascii=False).replace("<", r"\u003c")
    script = f'<script id="catalogue" type="application/json">{catalogue}</script>'
    page = page.replace('<html lang="en">', f'<html lang="{language}">')
    return page.replace("</head>", f"{script}\n</head>")
