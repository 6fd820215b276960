"""Bring the catalogues into line with the source: `python -m monitor.language.update [CODE]`.

New texts are added with no translation, and unused ones are dropped. A CODE begins a new language.

Babel's own extractors are not used, since they pass over a call inside an f-string (before
Python 3.12) or a nested template string, and say nothing.
"""

import ast
import re
import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

from babel.messages import Catalog, Message
from babel.messages.pofile import generate_po

from monitor.language import ENGLISH, FOLDER, languages, read_catalogue

ATTRIBUTES = ("title", "placeholder", "aria-label", "alt", "data-confirm")
_LITERALS_TAKEN = {"_": 1, "N_": 1, "ngettext": 2, "pgettext": 2}
_QUOTED = r"""(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')"""
_SCRIPT_CALL = re.compile(
    rf"(?<![\w$])({'|'.join(_LITERALS_TAKEN)})\(\s*({_QUOTED})(?:\s*,\s*({_QUOTED}))?"
)
_PLACEHOLDER = re.compile(r"\{[^{}]*\}")


class Text(NamedTuple):
    english: str
    plural: str = ""
    context: str = ""


def _text_of_call(function: str, literals: list[str]) -> Text:
    if function == "pgettext":
        return Text(literals[1], context=literals[0])
    return Text(*literals[: _LITERALS_TAKEN[function]])


def in_python(source: str) -> Iterator[Text]:
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Name(function), arguments) if function in _LITERALS_TAKEN:
                taken = arguments[: _LITERALS_TAKEN[function]]
                if any(isinstance(argument, ast.JoinedStr) for argument in taken):
                    raise ValueError(f"an f-string cannot be translated: {ast.unparse(node)}")
                literals = [str(each.value) for each in taken if isinstance(each, ast.Constant)]
                if len(literals) == _LITERALS_TAKEN[function]:
                    yield _text_of_call(function, literals)


def in_script(source: str) -> Iterator[Text]:
    for function, *quoted in _SCRIPT_CALL.findall(source):
        literals = [ast.literal_eval(each) for each in quoted if each]
        if len(literals) >= _LITERALS_TAKEN[function]:
            yield _text_of_call(function, literals)


class _PageTexts(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[Text] = []
        self.left_alone: list[str] = []
        """The tags that are open, from the outermost one that is not translated."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self.left_alone or tag in ("code", "script", "style") or ("translate", "no") in attrs:
            if tag not in ("input", "img", "br", "hr", "meta", "link"):
                self.left_alone.append(tag)
            return
        for name, value in attrs:
            if name in ATTRIBUTES and value:
                self.handle_data(value)

    def handle_endtag(self, tag: str) -> None:
        if self.left_alone[-1:] == [tag]:
            self.left_alone.pop()

    def handle_data(self, data: str) -> None:
        if not self.left_alone and re.search("[A-Za-z]", data):
            self.texts.append(Text(" ".join(data.split())))


def in_page(source: str) -> Iterator[Text]:
    parser = _PageTexts()
    parser.feed(source)
    yield from parser.texts


def texts_in_use(package: Path = FOLDER.parent) -> set[Text]:
    return {
        text
        for pattern, extract in (("*.py", in_python), ("*.js", in_script), ("*.html", in_page))
        for path in package.rglob(pattern)
        for text in extract(path.read_text(encoding="utf-8"))
    }


def _forms(strings: str | tuple[str, ...] | list[str] | None) -> list[str]:
    return [strings or ""] if isinstance(strings, str | None) else list(strings)


def translations_in(catalogue: Catalog) -> dict[Text, list[str]]:
    def text_of(message: Message) -> Text:
        return Text(*_forms(message.id))._replace(context=message.context or "")

    return {text_of(message): _forms(message.string) for message in catalogue if message.id}


def faults(translations: dict[Text, list[str]], in_use: set[Text]) -> Iterator[str]:
    for text in sorted(in_use | set(translations)):
        forms = translations.get(text, [""])
        wanted = set(_PLACEHOLDER.findall(text.plural or text.english))
        if text not in in_use:
            yield f"no longer used: {text.english}"
        elif not all(forms):
            yield f"not translated: {text.english}"
        elif set(_PLACEHOLDER.findall(" ".join(forms))) != wanted:
            yield f"other placeholders: {text.english}"


def update(language: str, in_use: set[Text]) -> Iterator[str]:
    """Rewrite a catalogue, sorted and with no dates or line numbers. Gives what is still wrong."""
    known = translations_in(read_catalogue(language)) if language in languages() else {}
    catalogue = Catalog(locale=language)
    for text in sorted(in_use):
        forms = known.get(text, [""] * catalogue.num_plurals)
        message = catalogue.add(
            (text.english, text.plural) if text.plural else text.english,
            tuple(forms) if text.plural else forms[0],
            context=text.context or None,
        )
        message.flags.clear()
    header = (
        'msgid ""\nmsgstr ""\n'
        f'"Language: {language}\\n"\n'
        '"Content-Type: text/plain; charset=utf-8\\n"\n'
        f'"Plural-Forms: {catalogue.plural_forms}\\n"\n\n'
    )
    entries = "".join(generate_po(catalogue, omit_header=True, width=0))
    (FOLDER / f"{language}.po").write_bytes((header + entries).encode())
    return faults(translations_in(catalogue), in_use)


if __name__ == "__main__":
    texts = texts_in_use()
    for code in sorted({*languages(), *sys.argv[1:]} - {ENGLISH}):
        for fault in update(code, texts):
            print(f"{code}.po: {fault}")
