"""A value checked as it is typed, by the very code that will read it. Nothing is saved."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...report.numbers import format_number
from ...study.file.document import Document
from ...study.file.outline import Keys
from ...study.file.settings import StudySettings
from ...uncertainty.instruments import UncertaintySettings, build_sources
from ...units.conversion import display_unit, is_gauge, parse_quantity, si_unit_of, to_si, unit_in
from ...units.standard_flows import standard_flow
from .edits import Edit, edited
from .typed import stated

# The SI units that each name may have; none for a name that holds text.
Dimensions = Mapping[str, Sequence[str]]


def checked(text: str, edits: Sequence[Edit], keys: Keys, dimensions: Dimensions) -> str:
    """What was understood of the value at `keys`, if there is something to say. Raises if it is wrong."""
    after = edited(text, edits)
    known = _faults(text)
    if new := [message for message in _faults(after) if message not in known]:
        raise InputError(new[0])
    table, own = tomllib.loads(after), keys[2:] if keys[0] == "parts" else keys
    if len(own) != 3 or (value := stated(table, keys)) is None:
        return ""
    expected, entry = dimensions.get(str(own[1])), keys[:-1]
    match own[0], own[2]:
        case "constants" | "parameters", "value" if expected != ():
            unit = stated(table, (*entry, "unit")) or ""
            members = value if isinstance(value, list) else [value]
            return ", ".join(_quantity(one if unit_in(one) else f"{one} {unit}", expected) for one in members)
        case "columns" | "constants" | "formulas", "unit":
            is_signal = own[0] == "formulas" or not {"heading", "unit"}.issuperset(stated(table, entry))
            _check_unit(value, None if is_signal else expected)
        case "uncertainty", "random" | "systematic":
            _check_accuracy(str(own[1]), value, expected)
    return ""


def _faults(text: str) -> list[str]:
    try:
        Document(Path(), text).validate(StudySettings, tomllib.loads(text))
    except InputError as error:
        return [fault.message for fault in error.faults]
    return []


def _si_unit(unit: str, expected: Sequence[str] | None) -> str:
    own = si_unit_of(unit or "1")
    return own if not expected or own in expected else expected[0]


def _quantity(text: str, expected: Sequence[str] | None) -> str:
    unit = unit_in(text)
    si_unit = _si_unit(unit, expected)
    if unit and ((si_unit == "Pa" and is_gauge(unit)) or standard_flow(unit)):
        return text.strip()
    value = parse_quantity(text, si_unit)
    # Only its use tells whether a temperature of the user's own is a level or a difference.
    if si_unit == "K" and not expected:
        return text.strip()
    return f"{format_number(value, 6)} {display_unit(si_unit)}".strip()


def _check_unit(unit: str, expected: Sequence[str] | None) -> None:
    if not standard_flow(unit):
        to_si(1.0, unit, _si_unit(unit, expected), barometer=0.0)


def _check_accuracy(name: str, parts: Any, expected: Sequence[str] | None) -> None:
    for part in parts if isinstance(parts, list) else [parts]:
        if not isinstance(part, dict):
            is_of_reading = "%" in str(part) and " of " not in part
            own = "" if is_of_reading else unit_in(str(part).rpartition(" of ")[2].lstrip("±+/- "))
            settings = {name: UncertaintySettings.model_validate({"random": part})}
            build_sources(settings, {name: np.ones(1)}, {name: _si_unit(own, expected)})
