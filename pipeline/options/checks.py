"""Checks what a user gave against its model, and words each problem in our own way."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..core.errors import InputError, suggestion
from ..core.notices import Spelling

Model = TypeVar("Model", bound=BaseModel)
# The keys and the positions in lists that lead to a value.
Place = tuple[str | int, ...]


def checked(model: type[Model], given: Mapping[str, Any], spelling: Spelling = "python") -> Model:
    """For flags and arguments. A study's `Document` does the same, and adds each fault's line."""

    def unknown(place: Place) -> str:
        return f"There is no such option. {suggestion(str(place[-1]), keys_at(model, place[:-1]))}"

    try:
        return model.model_validate(given)
    except ValidationError as error:
        found = problems(error, given, unknown)
    raise InputError(*(_named(place, spelling) + message for place, message in found.items()))


def problems(error: ValidationError, given: Any, unknown: Callable[[Place], str]) -> dict[Place, str]:
    """One message for each place. `unknown` words a key that the model lacks."""
    messages: dict[Place, str] = {}
    # The deepest problem first: of a union's branches, it is the one that the user meant.
    for problem in sorted(error.errors(), key=lambda problem: -len(problem["loc"])):
        place = _as_written(given, problem["loc"])
        if problem["type"] == "missing":
            place, message = (*place, problem["loc"][-1]), "This key is missing. Add it."
        elif problem["type"] == "extra_forbidden":
            message = unknown(place)
        else:
            message = _sentence(problem["msg"])
        if not any(other[: len(place)] == place for other in messages):
            messages[place] = message
    return messages


def keys_at(model: type[BaseModel], place: Place) -> list[str]:
    """The keys that the table at this place may have."""
    models = [model]
    for key in place:
        fields = [model.model_fields[str(key)] for model in models if key in model.model_fields]
        models = [inner for field in fields for inner in models_in(field.annotation)] or models
    return [key for model in models for key in model.model_fields]


def models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in models_in(argument)]


def _named(place: Place, spelling: Spelling) -> str:
    names = [key for key in place if isinstance(key, str) and key]
    if not names:
        return ""
    if spelling == "command":
        return " ".join([f"--{names[0].replace('_', '-')}", *names[1:]]) + ": "
    return ".".join(names) + ": "


def _sentence(message: str) -> str:
    message = message.removeprefix("Value error, ").replace("Input should be", "This must be")
    message = re.sub(r"a valid dictionary( or instance of \w+)?", "a table", message)
    return message[0].upper() + message[1:] + ("" if message.endswith((".", "?")) else ".")


def _as_written(given: Any, location: Sequence[str | int]) -> Place:
    """pydantic's location less the steps that the user did not write, such as a union's branches."""
    keys = []
    for key in location:
        if key in (
            given if isinstance(given, Mapping) else range(len(given) if isinstance(given, list) else 0)
        ):
            keys.append(key)
            given = given[key]
    return tuple(keys)
