"""The kinds of value that several keys of a study file take."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from ...core.records import Settings


def shorthand_for(key: str) -> BeforeValidator:
    """Lets a table whose only key is `key` be written as that key's value."""

    def expand(value: object) -> object:
        return value if isinstance(value, dict) else {key: value}

    expand.shorthand_for = key  # type: ignore[attr-defined]  # For the JSON Schema.
    return BeforeValidator(expand)


def _identifier(name: str) -> str:
    if not name.isidentifier():
        raise ValueError("use letters, digits and underscores, and begin with a letter")
    return name


Heading = str | int
Name = Annotated[str, AfterValidator(_identifier)]
Reason = Annotated[str, Field(min_length=1)]


class SideColumn(Settings):
    """A column that holds the barometer, or a cold junction's temperature."""

    heading: Heading
    """Its heading, or its position from 1."""
    unit: str | None = None
    """Its unit, where the heading has none."""
