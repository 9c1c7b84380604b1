"""What the commands' flags have in common."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer

from ..core.errors import InputError
from ..options.keys import REQUIRED, Option, declared
from ..options.reading import ReadKeys
from ..options.run import ErrataKeys, UnitKeys

# The flags of one class of options that the user gave, by the options' names, as they were typed.
Given = dict[str, Any]
Reading = Annotated[Given, ReadKeys]
Units = Annotated[Given, UnitKeys]
Errata = Annotated[Given, ErrataKeys]

Json = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Open = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]
Study = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file, or its folder.")]


def flag(metavar: str, text: str) -> Any:
    """An option named after its parameter."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


def output_flag(text: str) -> Any:
    return typer.Option("--output", "-o", metavar="DIR", help=text)


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Make each parameter that is `Annotated[Given, SomeKeys]` into a flag for each option of that class."""
    groups: dict[str, dict[str, Option]] = {}
    shown: list[Parameter] = []
    for parameter in signature(command).parameters.values():
        if get_args(parameter.annotation)[0] == Given:
            groups[parameter.name] = declared(get_args(parameter.annotation)[1])
            shown += (_parameter(name, option) for name, option in groups[parameter.name].items())
        else:
            shown.append(parameter)

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {
            group: {
                name: _value(option, typed)
                for name, option in options.items()
                if _is_given(typed := arguments.pop(name))
            }
            for group, options in groups.items()
        }
        command(**arguments, **given)

    # typer reads a command's flags from these two.
    with_flags.__signature__ = signature(command).replace(parameters=shown)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in shown}
    return with_flags


def _parameter(name: str, option: Option) -> Parameter:
    """A switch turns its option from the default. Any other flag takes text, which the checks convert."""
    key, default = option.key, option.default
    annotation: Any
    if option.kind is bool:
        spelt = "--" + "no-" * default + name.replace("_", "-")
        annotation = Annotated[bool, typer.Option(spelt, help=key.as_flag or key.meaning)]
        return Parameter(name, Parameter.KEYWORD_ONLY, default=False, annotation=annotation)
    kinds: list[Any] = [get_origin(one) for one in _alternatives(option.kind)]
    is_repeated = dict in kinds or isinstance(default, list | tuple)
    sentences = [key.meaning, key.as_flag, "May be repeated." * is_repeated]
    sentences.append(f"[default: {default}]" if isinstance(default, str) else "")
    shown = flag(key.metavar or "|".join(_choices(option)), " ".join(filter(None, sentences)))
    annotation = Annotated[(list[str] if is_repeated else str) | None, shown]
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default if default is REQUIRED else None, annotation=annotation
    )


def _is_given(typed: object) -> bool:
    return typed is not None and typed is not False


def _value(option: Option, typed: Any) -> Any:
    """A choice may be typed in any case."""
    if option.kind is bool:
        return not option.default
    return next((choice for choice in _choices(option) if choice.casefold() == str(typed).casefold()), typed)


def _alternatives(kind: Any) -> tuple[Any, ...]:
    return get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)


def _choices(option: Option) -> list[str]:
    return [
        choice for one in _alternatives(option.kind) if get_origin(one) is Literal for choice in get_args(one)
    ]


def unit_system(given: Given) -> Literal["SI", "US"]:
    if given.get("units", "SI") not in ("SI", "US"):
        raise InputError("--units: This must be 'SI' or 'US'.")
    return "US" if given.get("units") == "US" else "SI"


def pairs(flag: str, typed: list[str] | None) -> list[tuple[str, str]]:
    """Of a flag that takes NAME=VALUE."""
    found = []
    for text in typed or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f'{flag} takes a name, "=" and a value, not "{text}".')
        found.append((name.strip("`"), value))
    return found


def by_name(flag: str, typed: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in pairs(flag, typed):
        if found.setdefault(name, value) != value:
            raise InputError(f'{flag} gives "{name}" twice. Keep one.')
    return found


def quantity_of(name: str, text: str, si_unit: str) -> float:
    """The value of the flag of that name, in SI."""
    from ..units.conversion import parse_quantity

    try:
        return parse_quantity(text, si_unit)
    except InputError as error:
        raise InputError(f"--{name.replace('_', '-')}: {error}") from None
