"""The flags that the `test` commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from monitor.errors import InputError

SpecimenOption = Annotated[
    list[str] | None,
    typer.Option(
        "--specimen", metavar="ID[=CHANNEL]", help="A bearing, and its own sensor if any."
    ),
]
FailedOption = Annotated[
    list[str] | None,
    typer.Option("--failed", metavar="ID[=MODE]", help="A specimen that failed, and how."),
]
AtOption = Annotated[
    str | None,
    typer.Option(
        "--at", metavar="TIME", help="If not now: as 2026-03-01T16:00, in time_zone or else UTC."
    ),
]

_DETAILS: dict[str, tuple[Any, str]] = {
    "bearing_type": (str, "As 7008AC."),
    "batch": (str, "The production batch."),
    "rpm": (float, "The speed."),
    "radial_load": (float, "In kN."),
    "axial_load": (float, "In kN."),
    "equivalent_load": (float, "P of ISO 281, in kN."),
    "rating": (float, "The dynamic load rating C, in kN."),
    "rolling_element": (Literal["ball", "roller"], "For ISO 281's exponent."),
    "lubricant": (str, "The oil or grease."),
    "operator": (str, "Who runs the test."),
    "notes": (str, "Anything else for the report."),
    "client": (str, "For whom the test is run."),
    "report_number": (str, "The report's number."),
    "conclusion": (str, "The engineer's conclusion, for the report."),
}


def pairs(given: list[str] | None, flag: str) -> dict[str, str | None] | None:
    """ID[=VALUE], by id."""
    if given is None:
        return None
    found = {
        key.strip(): value.strip() or None for key, _, value in (g.partition("=") for g in given)
    }
    if len(found) < len(given):
        raise InputError(f"an id is given twice with {flag}; give each bearing an id of its own")
    return found


def takes_details(command: Callable[..., None]) -> Callable[..., None]:
    """Turns the parameter `details` into a flag for each, and hands over those that were given."""
    signature = inspect.signature(command)
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None, typer.Option(help=text, rich_help_panel="Conditions")
            ],
        )
        for name, (kind, text) in _DETAILS.items()
    ]

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        values = {name: given.pop(name) for name in _DETAILS}
        details = {k: None if v == "" else v for k, v in values.items() if v is not None}
        command(**given, details=details)

    kept = [p for p in signature.parameters.values() if p.name != "details"]
    with_flags.__signature__ = signature.replace(parameters=[*kept, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in (*kept, *flags)}
    return with_flags
