"""What people read, in their language. English is the source, and each `CODE.po` here is another.

    >>> with speaking("zh"):
    ...     _("Life tests")
    '寿命试验'
    >>> _("Life tests")
    'Life tests'

Outside `speaking`, and in a new thread, all is English. What these functions give can be said again
in another language, by `_(text)` or `N_(text)`, until it is stored. So the log is always English.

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
from collections.abc import Callable, Iterable, Iterator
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


class _Sentence(str):
    """Text that can be said again in another language. Formatted or stored, it forgets how."""

    say: Callable[[], str]

    def __str__(self) -> str:
        return self  # so that it outlasts `str(error)`


def _said(say: Callable[[], str]) -> str:
    sentence = _Sentence(say())
    sentence.say = say
    return sentence


def _(text: str, /, **values: object) -> str:
    """With no values, the placeholders are left as they are."""
    if not values and isinstance(text, _Sentence):
        return _said(text.say)
    return _said(lambda: _filled(_translations(spoken()).gettext(text), values)) if text else text


def pgettext(context: str, text: str, /, **values: object) -> str:
    return _said(lambda: _filled(_translations(spoken()).pgettext(context, text), values))


def ngettext(one: str, several: str, count: int, /, **values: object) -> str:
    """`{count}` is filled in, with commas between thousands."""
    values = {"count": f"{count:,}"} | values
    return _said(lambda: _filled(_translations(spoken()).ngettext(one, several, count), values))


def N_(text: str, /, **values: object) -> str:
    """In English, whatever is spoken.

    >>> with speaking("zh"):
    ...     reason = N_("flat: check the sensor, cable and amplifier")
    ...     reason[:4], _(reason)[:4], N_(_(reason))[:4]
    ('flat', '信号平直', 'flat')
    """
    with speaking(ENGLISH):
        return _(text, **values)


def paragraph(*sentences: str | None, between: str = " ") -> str:
    """Those that there are. A full-width stop has a space of its own."""

    def say() -> str:
        text = ""
        for sentence in filter(None, sentences):
            needs_nothing = not text or (between == " " and text.endswith("。"))
            text += ("" if needs_nothing else between) + _again(sentence)
        return text

    return _said(say)


def listed(items: Iterable[str]) -> str:
    kept = list(items)
    return _said(lambda: pgettext("between the items of a list", ", ").join(map(_again, kept)))


def _again(text: str) -> str:
    """Users' own text is never looked up."""
    return text.say() if isinstance(text, _Sentence) else text


def _filled(text: str, values: dict[str, object]) -> str:
    said = {key: _again(each) if isinstance(each, str) else each for key, each in values.items()}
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
