"""How an option is declared, and how its declaration is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from inspect import Parameter, cleandoc, get_annotations, signature
from textwrap import fill
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from ..core.records import Settings as Keys
else:
    Keys = object

__all__ = ["REQUIRED", "Key", "Keys", "Option", "declared", "given", "takes"]

Function = TypeVar("Function", bound=Callable[..., Any])
REQUIRED = Parameter.empty
_HELP_WIDTH = 100


@dataclass(frozen=True)
class Key:
    """What an option means, in words that suit a study, a flag and an argument alike.

    `metavar` stands for its value in `--help`, which otherwise lists its choices. `in_study` and `as_flag`
    are further sentences, where the two write it differently.
    """

    meaning: str
    metavar: str = ""
    in_study: str = ""
    as_flag: str = ""


class Option(NamedTuple):
    kind: Any
    default: Any
    key: Key


@cache
def declared(keys: type) -> dict[str, Option]:
    """The options of a class and of its bases, by name."""
    return {
        name: Option(hint.__origin__, vars(base).get(name, REQUIRED), key)
        for base in keys.__mro__
        for name, hint in get_annotations(base).items()
        for key in getattr(hint, "__metadata__", ())
        if isinstance(key, Key)
    }


def given(keys: type, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's arguments that are these options, and are not None."""
    return {name: arguments[name] for name in declared(keys) if arguments[name] is not None}


def takes(*classes: type) -> Callable[[Function], Function]:
    """Say that a public function takes these options, and add their meanings to its `help`.

    Its signature still names them, since editors and type checkers run no code. A test holds the two alike.
    """

    def described(function: Function) -> Function:
        options = {name: one for keys in classes for name, one in declared(keys).items()}
        lines = (
            fill(f"{name}: {options[name].key.meaning}", _HELP_WIDTH, subsequent_indent="    ")
            for name in signature(function).parameters
            if name in options
        )
        function.__doc__ = "\n".join([cleandoc(function.__doc__ or ""), "", "Options", "-------", *lines])
        function._options = classes  # type: ignore[attr-defined]
        return function

    return described
