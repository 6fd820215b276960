"""Help in plain words. Typer alone shows Python's types, as `<bool>` and `<list[Path]>`."""

from functools import partial
from typing import Any

from typer.core import TyperCommand, TyperGroup

_WORDS = {"int": "WHOLE NUMBER", "float": "NUMBER", "path": "FILE", "file": "FILE"}


def _value(parameter: Any, ctx: Any) -> str:
    """What to type there: its metavar if it has one, else a word for its type."""
    label: str = parameter.display_type(ctx).strip("<>").removeprefix("list[").removesuffix("]")
    *others, last = label.split("|")
    choices = f"{', '.join(others)} or {last}" if others else ""
    if parameter.param_type_name == "argument":
        return choices  # its name stands beside it
    if parameter.is_flag:
        return ""
    word = parameter.metavar or choices or _WORDS.get(label.removesuffix(" range").lower(), "TEXT")
    bounds = {"from": parameter.min, "up to": parameter.max}
    return " ".join([word, *(f"{side} {at:g}" for side, at in bounds.items() if at is not None)])


def _usage(argument: Any, _ctx: Any) -> list[str]:
    name = argument.metavar if argument.required else f"[{argument.metavar}]"
    return [name if argument.nargs == 1 else f"{name}..."]


def _reworded(parameters: list[Any]) -> list[Any]:
    """Typer has no setting for these texts, and no way to choose the parameters' class."""
    for parameter in parameters:
        parameter.display_type_rich = partial(_value, parameter)
        parameter._get_number_range_help_str = lambda: None
        if parameter.param_type_name == "argument":
            name = parameter.metavar or parameter.name.upper()
            parameter.metavar = name[1:-1] if name.startswith("[") else name  # the usage adds them
            parameter.get_usage_pieces = partial(_usage, parameter)
    return parameters


class PlainCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _reworded(super().get_params(ctx))


class PlainGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _reworded(super().get_params(ctx))
