"""A self-contained HTML page: a title, a verdict, then figures, tables and text.

Every string is shown as text, in figures too, so users' names need no care from the caller.

>>> page = Page("Life test", "B10 life is 1,240 h.")
>>> page.heading("Reliability")
>>> page.table([{"hours": 100, "reliability": 0.9589}], "By time on test")
>>> "<td class=number>0.9589</td>" in page.html()
True
"""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from html import escape
from importlib import resources
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

from monitor import __version__
from monitor.errors import InputError
from monitor.language import _, spoken

STATIC = Path(__file__).with_name("static")

# The page is passed around by mail: whatever it holds, it can fetch and send nothing.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


class Number(str):
    """A figure that is already written out, and is aligned as one."""


class Moment(str):
    """A time that is already written out, and is not broken across lines."""


class Level(str):
    """S1 to S4, shown as a badge. A specimen that is called so is plain text."""

    @classmethod
    def of(cls, level: int | None) -> "Level | None":
        return cls(f"S{level}") if level else None


class Letterhead(NamedTuple):
    laboratory: str | None
    logo: str | None
    """A `data:` URL."""
    number: str | None


class Page:
    """Blocks appear in the order in which they are added. `level` (1-4) marks the verdict.

    With a `letterhead` it is a sheet: laid out as A4 on the screen too, and numbered in print.
    """

    def __init__(
        self,
        title: str,
        verdict: str | None = None,
        level: int | None = None,
        letterhead: Letterhead | None = None,
    ) -> None:
        self._title, self._language, self._letterhead = title, spoken(), letterhead
        self._style = _static("house.css")
        if letterhead:
            self._style += _static("sheet.css") + _feet(title, letterhead.number)
        self._blocks: list[str] = []
        self._has_figures = False
        if verdict:
            self.verdict(verdict, level)

    def verdict(self, text: str, level: int | None = None) -> None:
        """A conclusion that stands out."""
        badge = _badge(f"S{level}") if level else ""
        self._blocks.append(
            f'<div class="verdict S{level or 0}">{badge}<p>{escape(text)}</p></div>'
        )

    def caution(self, text: str) -> None:
        """What a reader must not overlook."""
        self._blocks.append(f"<p class=caution>{escape(text)}</p>")

    def appendix(self, title: str) -> None:
        """Begins on a new sheet."""
        self._blocks.append(f"<h2 class=appendix>{escape(title)}</h2>")

    def heading(self, text: str) -> None:
        self._blocks.append(f"<h2>{escape(text)}</h2>")

    def subheading(self, text: str) -> None:
        self._blocks.append(f"<h3>{escape(text)}</h3>")

    def text(self, text: str) -> None:
        if text:
            self._blocks.append(f"<p class=prose>{escape(text)}</p>")

    def statement(self, text: str) -> None:
        """A person's own words, or else room to write them by hand."""
        self._blocks.append(f"<p class=statement>{escape(text)}</p>")

    def form(self, entries: Mapping[str, str]) -> None:
        """Named values in two columns, as on a printed form. A long one takes the whole width."""
        items = (
            f"<div{' class=wide' if len(value) > 60 else ''}>"
            f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
            for name, value in entries.items()
        )
        self._blocks.append(f"<dl class=form>{''.join(items)}</dl>")

    def signatures(self, statement: str, roles: Sequence[str]) -> None:
        """Lines to sign on, kept on one page with the statement that is signed."""
        lines = "".join(
            f"<span>{escape(line)}</span>" for line in (_("Name and signature"), _("Date"))
        )
        columns = "".join(f"<div><b>{escape(role)}</b>{lines}</div>" for role in roles)
        self._blocks.append(
            f"<section class=signatures><h2>{escape(_('Signatures'))}</h2>"
            f"<p class=prose>{escape(statement)}</p><div>{columns}</div></section>"
        )

    def figure(self, figure: Any, caption: str | None = None) -> None:
        """A plotly figure, or its `{"data": ..., "layout": ...}`, redrawn in the house style.

        Give the title as `caption`, and leave colours and margins alone unless they mean something.
        """
        from plotly.io import to_json

        plain = json.loads(to_json(figure, validate=False))
        plain.setdefault("layout", {}).pop("template", None)
        data = json.dumps(plain, separators=(",", ":")).replace("<", "\\u003c")
        self._has_figures = True
        self._blocks.append(
            f"<figure class=panel>{_caption('figcaption', caption)}<div class=plot></div>"
            f'<script type="application/json">{data}</script></figure>'
        )

    def table(
        self, rows: Sequence[Mapping[str, object]], caption: str | None = None, folded: bool = False
    ) -> None:
        """Rows with the same keys. A `folded` table opens on a click; no rows, no table."""
        if not rows:
            return
        align = {key: _column_class([row[key] for row in rows]) for key in rows[0]}
        head = "".join(f"<th{align[key]}>{escape(key)}</th>" for key in align)
        body = "".join(
            "<tr>" + "".join(f"<td{align[key]}>{_shown(row[key])}</td>" for key in align) + "</tr>"
            for row in rows
        )
        table = f"<div class=scroll><table><thead><tr>{head}<tbody>{body}</table></div>"
        outer, inner = ("details", "summary") if folded else ("figure", "figcaption")
        self._blocks.append(f"<{outer} class=panel>{_caption(inner, caption)}{table}</{outer}>")

    def html(self) -> str:
        scripts = ""
        if self._has_figures:
            library = plotly_script().read_text(encoding="utf-8")
            scripts = f"<script>{library}</script><script>{_static('figures.js')}drawAll()</script>"
        title, blocks = escape(self._title), "\n".join(self._blocks)
        sheet, head = (" class=sheet", _head(self._letterhead)) if self._letterhead else ("", "")
        return (
            f'<!doctype html><html lang={self._language}{sheet}><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            '<meta name=viewport content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{self._style}</style>"
            f"<body class=report><main>{head}<h1>{title}</h1>\n{blocks}\n"
            f"<footer>bearing-monitor {__version__}</footer></main>{scripts}</html>"
        )

    def write(self, path: Path) -> None:
        if path.suffix.lower() not in ("", ".html", ".htm"):
            print(
                f"warning: {path} holds a web page, whatever its name. Give it the suffix .html "
                "and open it in a browser, whose Print makes a PDF.",
                file=sys.stderr,
            )
        try:
            path.write_text(self.html(), encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(
                f"cannot write the report {path}: {error.strerror}. "
                "Give --report a file in a folder that exists and that you may write to."
            ) from error


def plotly_script() -> Path:
    """plotly.js as the plotly package ships it, so that no page needs the internet."""
    return Path(str(resources.files("plotly") / "package_data" / "plotly.min.js"))


def _static(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _head(letterhead: Letterhead) -> str:
    logo = f'<img src="{escape(letterhead.logo)}" alt="">' if letterhead.logo else ""
    name = f"<p>{escape(letterhead.laboratory)}</p>" if letterhead.laboratory else ""
    return f"<header class=letterhead>{logo}{name}</header>" if logo or name else ""


def _feet(title: str, number: str | None) -> str:
    """The style that puts the report's number and title, and the page's number, on each sheet."""
    name = f"{number} · {title}" if number else title
    name = name if len(name) <= 70 else f"{name[:69]}…"
    counted = " ".join(
        _css_text(text) + (f" counter({counter})" if counter else "")
        for text, counter, *_format in Formatter().parse(_("Page {page} of {pages}"))
    )
    return (
        f"@page {{ @bottom-left {{ content: {_css_text(name)}; }} "
        f"@bottom-right {{ content: {counted}; }} }}"
    )


def _css_text(text: str) -> str:
    return '"' + "".join(f"\\{ord(character):06x}" for character in text) + '"'


def _caption(tag: str, text: str | None) -> str:
    return f"<{tag}>{escape(text)}</{tag}>" if text else ""


def _badge(level: str) -> str:
    return f'<span class="level {level}">{level}</span>'


def _column_class(cells: Sequence[object]) -> str:
    if any(isinstance(c, int | float | Number) and not isinstance(c, bool) for c in cells):
        return " class=number"
    if any(isinstance(cell, Moment) for cell in cells):
        return " class=moment"
    longest = max(len(str(cell)) for cell in cells)
    # A name with no space in it could push its table off a sheet.
    return " class=long" if longest > 40 else " class=unbroken" if longest > 14 else ""


def _shown(value: object) -> str:
    if isinstance(value, float):
        if not math.isfinite(value):
            return ""
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    if isinstance(value, Level):
        return _badge(value)
    return "" if value is None else escape(str(value))
