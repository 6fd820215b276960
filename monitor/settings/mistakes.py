"""Pydantic's findings in our own words, for settings, commands and model files alike.

Each names the key and what it should be. None shows a value, which may be a secret.

>>> class Shelve(BaseModel, extra="forbid"):
...     minutes: float
>>> try:
...     Shelve.model_validate({"minuts": 5})
... except ValidationError as error:
...     print(*mistakes(error, Shelve), sep="\\n")
minutes: is missing; add it
unknown key 'minuts': did you mean 'minutes'?
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from monitor.language import N_, _
from monitor.settings.section import Place, unknown_key, without_secret

# Where a key takes several types, pydantic puts the name of each among the keys.
_TYPE_NAME = re.compile(r"int|str|float|bool|constrained-\w+|[\w-]*\[.*\]")
# By the start of the finding's type; the first that fits.
_SHOULD = {
    "greater_than_equal": N_("be {ge} or more"),
    "greater_than": N_("be above {gt}"),
    "less_than_equal": N_("be {le} or less"),
    "less_than": N_("be below {lt}"),
    "finite_number": "be a finite number",
    "int_parsing_size": "be a smaller number",
    "int_": "be a whole number",
    "float_": N_("be a number, as 1.5, with no unit"),
    "bool_": "be true or false",
    "string_too_short": "not be empty",
    "string_too_long": N_("have at most {max_length} characters"),
    "string_pattern": "have up to 64 letters, digits, '.', '-' and '_'",
    "string_unicode": "be text in UTF-8",
    "string_": "be text, in quotes",
    "path_": "be a path, in quotes",
    "literal_": "be {expected}",
    "enum": "be {expected}",
    "too_short": "list at least {min_length}",
    "too_long": "list at most {max_length}",
    "tuple_": "be a list, in [ ]",
    "list_": "be a list, in [ ]",
    "arguments_": "be a list, in [ ]",
    "named_tuple_": "be a list, in [ ]",
    "dict_": "be {table}",
    "dataclass_": "be {table}",
    "model_": "be {table}",
    "datetime_": "be a time with its offset, as 2026-03-01T16:00:00+08:00",
    "timezone_": "be a time with its offset, as 2026-03-01T16:00:00+08:00",
    "json_": "be valid JSON, in UTF-8",
}
TOML_TABLE = "a table, with its keys under it"
JSON_OBJECT = 'an object, as {"key": value}'


def mistakes(
    error: ValidationError, model: type[BaseModel], under: Place = (), table: str = JSON_OBJECT
) -> list[str]:
    return [text for _place, text in placed_mistakes(error, model, under, table)]


def placed_mistakes(
    error: ValidationError, model: type[BaseModel], under: Place, table: str
) -> Iterator[tuple[Place, str]]:
    """`under` is where the model lies in a larger document, and `table` what holds its keys."""
    found: dict[Place, list[ErrorDetails]] = {}
    for finding in error.errors():
        place = tuple(part for part in finding["loc"] if not _TYPE_NAME.fullmatch(str(part)))
        found.setdefault(place, []).append(finding)
    # A list with one bad entry would also be called too short.
    outer = {place[:depth] for place in found for depth in range(len(place))}
    for place, findings in found.items():
        kind, where = findings[0]["type"], place
        if own := [f["ctx"]["error"] for f in findings if f["type"] == "value_error"]:
            what, place = _(str(own[0])), (*place, *getattr(own[0], "place", ()))
        elif place in outer:
            continue
        elif kind.startswith("missing"):
            what = "is missing; add it"
        elif kind in ("extra_forbidden", "unexpected_keyword_argument"):
            where, what = place[:-1], unknown_key(str(place[-1]), _keys(model, place[:-1]))
        elif kind == "tuple_type" and table == TOML_TABLE and _keys(model, place):
            what = f"should be tables in the file, each headed [[{_named(place)}]]"
        else:
            ways = ", or ".join(dict.fromkeys(_should(f, table) for f in findings))
            what = _("should {meet}", meet=ways)
        yield (*under, *place), f"{_named((*under, *where))}: {what}" if under or where else what


def _should(finding: ErrorDetails, table: str) -> str:
    text = next((t for start, t in _SHOULD.items() if finding["type"].startswith(start)), None)
    limits = {
        key: f"{value:.15g}" if isinstance(value, float) else value
        for key, value in finding.get("ctx", {}).items()
    }
    return _(text or "have another kind of value", table=table, **limits)


def _named(place: Place) -> str:
    """People count a list's entries from 1.

    >>> _named(("notify", 1, "levels", 0)), _named(("mqtt", "url"))
    ('notify no. 2, levels no. 1', 'mqtt.url')
    """
    parts = (f" no. {p + 1}," if isinstance(p, int) else f".{without_secret(p)}" for p in place)
    return "".join(parts).replace(",.", ", ").strip(".,")


def _records(annotation: Any) -> Iterator[dict[str, Any]]:
    """The keys and their types, of each kind of record within a type."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield {f.alias or name: f.annotation for name, f in annotation.model_fields.items()}
    elif is_dataclass(annotation) or hasattr(annotation, "_fields"):
        yield dict(annotation.__annotations__)
    for inner in get_args(annotation):
        yield from _records(inner)


def _keys(model: type[BaseModel], place: Place) -> Sequence[str]:
    keys = next(_records(model))
    for part in place:
        if part in keys:
            keys = next(_records(keys[str(part)]), {})
    return list(keys)
