"""What a user can say about a file when the reader's guess is wrong or the file cannot settle it."""

from typing import Annotated, Literal

from pydantic import Field, ValidationError, field_validator

from ..core.errors import InputError
from ..core.records import Settings

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}

_LineNumber = Annotated[int, Field(ge=1)]


class ReadOptions(Settings):
    """Each option replaces one guess. Rows are the file's own line numbers.

    `sheet` picks a workbook's sheet, a TDMS group or a LabVIEW segment, by name or by position
    from 1. `header_row` is the first row of headings, or 0 where there are none.
    `missing` lists further cell texts that mean "no reading".
    """

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[int, Field(ge=0)] | None = None
    first_row: _LineNumber | None = None
    last_row: _LineNumber | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    missing: tuple[str | float, ...] = ()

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

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_many(cls, values: object) -> object:
        return (values,) if isinstance(values, str | int | float) else values


def checked_options(**given: object) -> ReadOptions:
    """Options from flags or arguments, with our own error for a bad one."""
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        faults = {fault["loc"][0]: fault["msg"].removeprefix("Value error, ") for fault in error.errors()}
        raise InputError(*(f"{name}: {message}." for name, message in faults.items())) from None
