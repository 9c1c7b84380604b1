"""A study file as text, so that a fault can point at its key and line."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_origin

from pydantic import BaseModel, ValidationError

from ...core.errors import EntryFault, Fault, InputError, suggestion
from ...core.notices import Notice
from ...options.checks import keys_at, models_in, problems
from .outline import Keys, outline_of

Model = TypeVar("Model", bound=BaseModel)

_SLIP_OF_THE_PEN, _MOST_TABLES_NAMED = 0.85, 3


@dataclass(frozen=True)
class Document:
    """The file, seen from the table at `keys`: the top, or one of the parts."""

    path: Path
    text: str
    keys: Keys = ()
    warnings: tuple[Notice, ...] = ()

    def within(self, *keys: str | int) -> "Document":
        return replace(self, keys=(*self.keys, *keys))

    def beside(self, name: str) -> Path:
        """A file that the study names. Either slash will do, so that a study moves between systems."""
        return self.path.parent / name.replace("\\", "/")

    @property
    def dotted(self) -> str:
        return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.keys)[1:]

    def fault(self, message: str) -> Fault:
        return Fault(f"{self.dotted}: {message}" if self.keys else message, str(self.path), self.line)

    def comment(self) -> str:
        """What is written after the key, on its line."""
        line = self.text.split("\n")[(self.line or 1) - 1]
        return line.partition("  # ")[2].removeprefix("CHECK: ").strip()

    @contextmanager
    def blamed(self, faults: list[Fault] | None = None) -> Iterator[None]:
        """Give faults that have no place this one. With `faults`, collect them there and go on."""
        try:
            yield
        except InputError as error:
            placed = [fault if fault.file else self._placed(fault) for fault in error.faults]
            if faults is None:
                raise InputError(*placed) from None
            faults += placed

    def _placed(self, fault: Fault) -> Fault:
        own = self.within(fault.entry) if isinstance(fault, EntryFault) else self
        return replace(self.fault(str(fault)), row=own.line)

    def validate(self, model: type[Model], table: dict[str, Any]) -> Model:
        try:
            return model.model_validate(table)
        except ValidationError as error:
            messages = problems(error, table, lambda keys: f"There is no such key. {_advice(model, keys)}")
        faults = [self.within(*keys).fault(message) for keys, message in messages.items()]
        raise InputError(*sorted(faults, key=lambda fault: fault.row or 0))

    @property
    def table(self) -> list[str]:
        """Where the settings of a warning about this table go."""
        return list(map(str, self.keys))

    @property
    def line(self) -> int | None:
        """The line of the key, or of the nearest table round it."""
        return outline_of(self.text).line_of(self.keys) if self.keys else None


def _advice(model: type[BaseModel], keys: Keys) -> str:
    """A key that is spelt rightly but stands in the wrong table is shown its own. Else the nearest here."""
    name, here = str(keys[-1]), keys_at(model, keys[:-1])
    tables = list(_tables_of(model, ()))
    homes = sorted(dict.fromkeys(home for home, one in tables if name in one.model_fields), key=len)
    if not homes or get_close_matches(name, here, n=1, cutoff=_SLIP_OF_THE_PEN):
        return suggestion(name, here)
    part = ("parts", str(keys[1])) if keys[0] == "parts" and len(keys) > 2 else ()
    if (*homes[0], name) in dict(tables):
        return f"Did you mean [{'.'.join((*part, *homes[0], name))}]?"
    places = [
        f"under [{'.'.join(part + home)}]" if part + home else "above the first table" for home in homes
    ]
    return f"It belongs {' or '.join(places[:_MOST_TABLES_NAMED])}."


def _tables_of(
    model: type[BaseModel], keys: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], type[BaseModel]]]:
    yield keys, model
    for name, field in model.model_fields.items():
        named = ("NAME",) * (get_origin(field.annotation) is dict)
        for inner in models_in(field.annotation) if name != "parts" else ():
            yield from _tables_of(inner, (*keys, name, *named))
