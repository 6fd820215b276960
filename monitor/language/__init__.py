"""What people read, in their language. English is the source, and each `CODE.po` here is another.

    >>> with speaking("zh"):
    ...     _("Life tests")
    '寿命试验'
    >>> _("Life tests")
    'Life tests'

Outside `speaking`, and in a new thread, all is English: so are the terminal and the logs.

Write a whole sentence as one literal, and give its `{named}` placeholders their values:

    _("{name} ran for {hours} h.", name=name, hours=f"{hours:,.1f}")
    ngettext("{count} alarm on {bench}", "{count} alarms on {bench}", count, bench=bench)
    pgettext("specimen", "failed")    # where one English word has two meanings
    N_("outer race")                  # only marks a text, for `_(text)` to translate later
    N_("{n} turns", n=3)              # English now, for a log or JSON; `_(text)` still translates

The page's scripts use the same four names, each with its text as one literal in quotes. Of
index.html, every text is taken, and the attributes in `update.ATTRIBUTES`, but for what is inside
`translate="no"`, `code` or `script`. Runs of white space count as one space.

Then run `python -m monitor.language.update`, and fill in the empty `msgstr`s that it lists. Run
it after a merge too: git keeps both sides' lines, and this sorts them. A function that calls `_`
cannot also use that name for a value that it throws away.
"""

import gettext
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

if TYPE_CHECKING:
    from babel.messages import Catalog

ENGLISH = "en"
FOLDER = Path(__file__).parent

_spoken: ContextVar[str] = ContextVar("language", default=ENGLISH)


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def spoken() -> str:
    return _spoken.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _spoken.set(language)
    try:
        yield
    finally:
        _spoken.reset(token)


class _Deferred(str):
    """English that remembers what it was made of. Joined to other text or stored, it forgets."""

    text: str
    values: dict[str, object]


def _(text: str, /, **values: object) -> str:
    """With no values, the placeholders are left as they are."""
    if isinstance(text, _Deferred):
        return _(text.text, **text.values | values)
    return _filled(_translations(spoken()).gettext(text), values) if text else text


def pgettext(context: str, text: str, /, **values: object) -> str:
    return _filled(_translations(spoken()).pgettext(context, text), values)


def ngettext(one: str, several: str, count: int, /, **values: object) -> str:
    """`{count}` is filled in, with commas between thousands."""
    text = _translations(spoken()).ngettext(one, several, count)
    return _filled(text, {"count": f"{count:,}"} | values)


def N_(text: str, /, **values: object) -> str:
    """
    >>> reason = N_("flat: check the sensor, cable and amplifier")
    >>> with speaking("zh"):
    ...     reason[:4], _(reason)[:4]
    ('flat', '信号平直')
    """
    deferred = _Deferred(text.format_map(values) if values else text)
    deferred.text, deferred.values = text, values
    return deferred


def _filled(text: str, values: dict[str, object]) -> str:
    said = {key: _(each) if isinstance(each, _Deferred) else each for key, each in values.items()}
    return text.format_map(said) if said else text


class PageCatalogue(TypedDict):
    language: str
    messages: dict[str, str | list[str]]
    """By the English text, or by "context\\x04text". For `ngettext`, its forms by the singular."""
    plural_form: list[int]
    """Which form goes with a count: `plural_form[count < 200 ? count : 100 + count % 100]`."""


@cache
def page_catalogue(language: str) -> PageCatalogue:
    """A catalogue as data for JSON. What it lacks is English, and the English one is empty."""
    messages: dict[str, str | list[str]] = {}
    rule = "n != 1"
    if language != ENGLISH:
        catalogue = read_catalogue(language)
        rule = catalogue.plural_expr
        for message in catalogue:
            text = message.id if isinstance(message.id, str) else message.id[0]
            key = f"{message.context}\x04{text}" if message.context else text
            if text and (said := message.string) and all(said):
                messages[key] = said if isinstance(said, str) else list(said)
    form_of = gettext.c2py(rule)
    forms = [form_of(count) for count in range(200)]
    return PageCatalogue(language=language, messages=messages, plural_form=forms)


def read_catalogue(language: str) -> "Catalog":
    from babel.messages.pofile import read_po

    with (FOLDER / f"{language}.po").open("rb") as file:
        return read_po(file, locale=language, abort_invalid=True)


@cache
def _translations(language: str) -> gettext.NullTranslations:
    if language == ENGLISH:
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo

    compiled = BytesIO()
    write_mo(compiled, read_catalogue(language))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)
