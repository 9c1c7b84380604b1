"""The reader's keys, checked."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Self
from zoneinfo import available_timezones

from pydantic import ValidationInfo, field_validator, model_validator

from ..core.records import Settings
from ..options.reading import ReadKeys
from .block import Block
from .timestamps import count_since

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}
_WIDEST = 1000


class ReadOptions(ReadKeys, Settings):
    """Each option replaces one guess. Rows are the file's own line numbers."""

    @property
    def cell_block(self) -> Block | None:
        return Block.named(self.cells) if self.cells else None

    @field_validator("cells")
    @classmethod
    def _names_a_block(cls, cells: str | None) -> str | None:
        return None if cells is None else str(Block.named(cells))

    @field_validator("header_row", "units_row", "first_row", "last_row")
    @classmethod
    def _is_a_row(cls, row: int | None, about: ValidationInfo) -> int | None:
        least = int(about.field_name in ("first_row", "last_row"))
        if row is not None and row < least:
            raise ValueError(f"give a row's number, {least} or more")
        return row

    @field_validator("widths", mode="before")
    @classmethod
    def _listed_widths(cls, widths: object) -> object:
        widths = [widths] if isinstance(widths, str | int) else widths
        return items_of([str(width) for width in widths]) if isinstance(widths, list | tuple) else widths

    @field_validator("widths")
    @classmethod
    def _are_widths(cls, widths: tuple[int, ...]) -> tuple[int, ...]:
        if not all(0 < width <= _WIDEST for width in widths):
            raise ValueError(f"give each column's count of characters, from 1 to {_WIDEST}")
        return widths

    @field_validator("time_format")
    @classmethod
    def _is_a_format(cls, form: str | None) -> str | None:
        if form is not None and "%" not in form:
            count_since(form)
        return form

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, zone: str | None) -> str | None:
        if zone is None or zone.upper() == "UTC":
            return zone and "UTC"
        if zone not in (zones := available_timezones()):
            near = get_close_matches(
                zone, [each for each in zones if zone.casefold() in each.casefold()] or zones, 1, 0.5
            )
            raise ValueError(f'"{zone}" is no time zone. Name one such as "{[*near, "Europe/Berlin"][0]}"')
        return zone

    @field_validator("time_wraps")
    @classmethod
    def _is_a_count(cls, count: float | None) -> float | None:
        if count is not None and count < 0:
            raise ValueError("give the count at which the time starts again, or 0")
        return count

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.widths and self.delimiter:
            raise ValueError("Columns have either widths or a delimiter. Give one of the two")
        if self.units_row and self.units_row == self.header_row:
            raise ValueError("units_row is the row of headings. Units in headings need no units_row")
        if self.units_row and self.layout == "columns":
            raise ValueError("With runs in columns, units stand in no row. Give them in headings")
        return self

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "a".encode(name)
            except (LookupError, ValueError):
                raise ValueError(
                    f'"{name}" is not a known encoding. Try "utf-8", "utf-16" or "cp1252"'
                ) from None
        return name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, name: str | None) -> str | None:
        if name is None:
            return None
        delimiter = "\t" if name == "\\t" else DELIMITERS.get(name.lower(), name)
        if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n\0':
            raise ValueError(f"give one punctuation mark, or one of {', '.join(DELIMITERS)}")
        return delimiter

    @field_validator("decimal", mode="before")
    @classmethod
    def _decimal_by_name(cls, name: object) -> object:
        return {"point": ".", "comma": ","}.get(name, name) if isinstance(name, str) else name

    @field_validator("missing", "headings", "time_from", mode="before")
    @classmethod
    def _one_or_many(cls, values: object) -> object:
        return (values,) if isinstance(values, str | int | float) else values


def items_of(given: Sequence[str | int]) -> list[str]:
    """A list may be typed as one text, with commas outside its brackets."""
    parts = re.split(r",(?![^(\[]*[)\]])", str(given[0])) if len(given) == 1 else given
    return [str(part).strip() for part in parts]
