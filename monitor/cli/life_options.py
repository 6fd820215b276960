"""The choices of a life analysis, which `lifetest` and `test report` share."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal

import typer

from monitor.errors import InputError


def _choice(text: str, *flag: str) -> Any:
    return typer.Option(*flag, help=text, rich_help_panel="The analysis")


def _rated(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="For ISO 281's L10h")


COption = Annotated[float, _choice("With no failure, the upper limit of the prior: 2 to 8.", "--c")]
ThetaOption = Annotated[float, _choice("With no failure, the weight of the absolute grey degree.")]
ShapeOption = Annotated[float | None, _choice("The Weibull shape, if known.")]
ConfidenceOption = Annotated[float, _choice("Of the bounds.")]
GroupOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="Pool only specimens that agree in it, or none. Repeatable.",
        rich_help_panel="The analysis",
    ),
]
RatingOption = Annotated[float | None, _rated("KN", "The basic dynamic load rating, C.")]
LoadOption = Annotated[float | None, _rated("KN", "The equivalent load, P.")]
RpmOption = Annotated[float | None, _rated("SPEED", "The speed of the test.")]
ElementOption = Annotated[Literal["ball", "roller"] | None, _rated("KIND", "ball or roller.")]


def filling(holders: Iterable[object], whose: str, **flags: float | str | None) -> dict[str, Any]:
    """The flags that were given. They fill in what `holders` leave out, and override nothing."""
    given, holders = {k: v for k, v in flags.items() if v is not None}, list(holders)
    for key, value in given.items():
        flag = f"--{key.replace('_', '-')} {value}"
        if isinstance(value, float) and not 0 < value < math.inf:
            raise InputError(f"{flag} will not do; give a number above 0")
        if other := {getattr(holder, key) for holder in holders} - {None, value}:
            raise InputError(f"{flag} differs from {whose} {min(other)}; leave out one of them")
    return given
