"""From accuracies as a data sheet states them to sources of error."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from ..core.arrays import Array, Numbers
from ..core.errors import EntryFault, Fault, InputError, suggestion
from ..core.records import Settings
from ..units.conversion import difference_unit, display_unit, from_si, parse_quantity, si_unit_of
from .propagation import Source

_PERCENT = re.compile(r"(?P<percent>[^%]+)%\s*(?:of\s+(?:reading|(?P<full_scale>.+)))?", re.IGNORECASE)
_MOST_GROUPS = 1000
_NORMAL_95 = 1.959963984540054


class PerRun(Settings):
    """An uncertainty that a column gives run by run."""

    column: str
    """The mapped column that holds each run's uncertainty."""


def _listed(parts: Any) -> Any:
    """One part stands for a list of one, and a bare number for its text."""
    listed = parts if isinstance(parts, list | tuple) else [parts]
    return [str(part) if isinstance(part, int | float) else part for part in listed]


_Parts = Annotated[list[str | PerRun], BeforeValidator(_listed)]


class UncertaintySettings(Settings):
    """The errors of the input NAME. Each is an amount, a percentage, or a column that holds it."""

    random: _Parts = Field(default=[])
    """An error drawn afresh in each run: "0.5 degF", "1 %", "0.25 % of 100 psi", or a list of such parts."""
    systematic: _Parts = Field(default=[])
    """An error that all runs share. Each part of a list is an independent source."""
    level: Literal["standard", "95%", "limit"] = "standard"
    """What the figures are: standard uncertainties, 95 % intervals, or limits of a rectangular error."""
    degrees_of_freedom: float | None = Field(default=None, ge=1)
    """The degrees of freedom of those figures, if they come from a few repeats. The default is infinite."""
    source: str = ""
    """A name of your own. Inputs that have the same source share their systematic errors."""
    each: str | None = None
    """A column, such as "Pipe". Each of its values then has a systematic error of its own."""
    assumed: str = ""
    """Why a figure with no data sheet behind it was chosen. The report lists it as an assumption."""
    instrument: str = ""
    """What measured it, for the report's table of instruments."""


def describe_part(part: str | PerRun) -> str:
    return part if isinstance(part, str) else f"column {part.column}"


@dataclass(frozen=True)
class _Part:
    """One systematic part of one input: a `gain`, which is a percentage of the reading, or an offset."""

    gain: bool
    source: Source

    def log_size(self) -> float:
        (shift,) = self.source.shifts.values()
        return float(np.log(np.abs(shift).mean() + 1e-300))


@dataclass(frozen=True)
class _Readings:
    inputs: Mapping[str, Array]
    units: Mapping[str, str]
    zeros: Mapping[str, Numbers]
    own_units: bool

    def members(self, name: str) -> list[str]:
        """The input of that name, or each member of the list of that name."""
        if name in self.inputs:
            return [name]
        members = [other for other in self.inputs if re.fullmatch(rf"{re.escape(name)}_\d+", other)]
        if not members:
            raise InputError(
                f"No input of this name is given. {suggestion(name, self.inputs)} "
                "A column is an input only where the kind, a formula or a fit names it."
            )
        return members

    def size(self, part: str | PerRun, name: str) -> Array:
        """One part of the uncertainty of an input, in that input's unit."""
        if isinstance(part, PerRun):
            return self._per_run(part.column, name)
        text = part.strip().removeprefix("±").removeprefix("+/-").strip()
        if not (match := _PERCENT.fullmatch(text)):
            return np.array([self._amount(text, name)])
        fraction = _not_negative(parse_quantity(match["percent"], "1"), text) / 100
        if match["full_scale"]:
            return np.array([fraction * self._amount(match["full_scale"], name)])
        return fraction * (self.inputs[name] - self.zeros.get(name, 0.0))

    def _amount(self, text: str, name: str) -> float:
        unit = self.units.get(name)
        if self.own_units and re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", text):
            return _not_negative(parse_quantity(text, "1"), text)
        if unit is None:
            raise InputError(f'The column states no unit, so give "{text}" as a bare number or a percentage.')
        return _not_negative(float(self._converted(parse_quantity(text, _difference(unit)), unit)), text)

    def _converted(self, amounts: Numbers, unit: str) -> Numbers:
        return from_si(amounts, _difference(unit), unit) if self.own_units else amounts

    def _per_run(self, column: str, name: str) -> Array:
        if column not in self.inputs:
            raise InputError(f'No column is named "{column}". {suggestion(column, self.inputs)}')
        sizes = self.inputs[column]
        if (sizes < 0).any() or (np.isnan(sizes) & np.isfinite(self.inputs[name])).any():
            raise InputError(f'The column "{column}" needs a number that is not negative for every reading.')
        given, unit = self.units.get(column), self.units.get(name)
        if self.own_units:
            if given == "%" and unit != "%":
                return sizes / 100 * self.inputs[name]
            if given is None or unit is None:
                return sizes
            return sizes * self._amount(f"1 {given}", name)
        if given == "%" or (given == "1" and unit not in ("1", "%")):
            return sizes * (self.inputs[name] - self.zeros.get(name, 0.0))
        if given == "K":
            raise InputError(f'Give the column "{column}" the unit of a difference, such as "delta_degC".')
        if given is None or unit is None or _difference(given) != _difference(unit):
            wanted = display_unit(_difference(unit or "1")) or "no unit"
            raise InputError(
                f'The column "{column}" needs a unit like that of the reading ({wanted}), or "%".'
            )
        return sizes


def build_sources(
    settings: Mapping[str, UncertaintySettings],
    inputs: Mapping[str, Array],
    units: Mapping[str, str],
    *,
    zeros: Mapping[str, Numbers] | None = None,
    own_units: bool = False,
    keys: Mapping[str, Sequence[str] | Array] | None = None,
) -> list[Source]:
    """The independent errors that the settings describe. A list's name stands for each of its members.

    `zeros` gives the value at which an instrument reads zero (273.15 for °C, the barometer for a gauge),
    from which a percentage of the reading is taken. With `own_units` the inputs are not in SI but in
    `units`, which may lack some, and a bare number is in the input's own unit. `keys` are the columns
    that `each` may name.
    """
    readings = _Readings(inputs, units, zeros or {}, own_units)
    sources: list[Source] = []
    shared: dict[str, list[list[_Part]]] = {}
    apart: dict[str, list[str]] = {}
    faults: list[Fault] = []
    for key, stated in settings.items():
        try:
            if not stated.random and not stated.systematic:
                raise InputError("Give a random part, a systematic part or both.")
            groups = _groups(stated, keys or {})
            # A member's own table takes the place of its list's.
            for name in (name for name in readings.members(key) if name == key or name not in settings):
                sources += _random_source(name, stated, readings)
                own = list(_systematic_sources(name, stated, readings))
                if stated.source and own:
                    parts = [
                        _Part(_is_gain(part), one) for part, one in zip(stated.systematic, own, strict=True)
                    ]
                    shared.setdefault(stated.source, []).append(parts)
                    if apart.setdefault(stated.source, groups) != groups:
                        raise InputError(f'Give every input of the source "{stated.source}" the same each.')
                else:
                    sources += [part for one in own for part in _for_each(one, groups)]
        except InputError as error:
            faults += [
                EntryFault(f'Uncertainty of "{key}": {fault.message}', entry=key) for fault in error.faults
            ]
    if faults:
        raise InputError(*faults)
    for name, lists in shared.items():
        errors = _match_parts(lists)
        for number, members in enumerate(errors, start=1):
            whole = _merged(f"{name}, part {number}" if len(errors) > 1 else name, members)
            sources += _for_each(whole, apart[name])
    return sources


def _groups(stated: UncertaintySettings, keys: Mapping[str, Sequence[str] | Array]) -> list[str]:
    """Each run's value of the column that `each` names."""
    if stated.each is None:
        return []
    if not stated.systematic:
        raise InputError(
            "each divides a systematic error, and there is none. A random one is each run's own."
        )
    if (name := stated.each.strip("`")) not in keys:
        raise InputError(f'each: no column is named "{name}". {suggestion(name, keys)}')
    groups = [key if isinstance(key, str) else f"{key:.10g}" for key in keys[name]]
    if len(set(groups)) > _MOST_GROUPS:
        raise InputError(
            f'each: "{name}" has over {_MOST_GROUPS} values. For an error of each run, use random.'
        )
    return groups


def _for_each(source: Source, groups: Sequence[str]) -> list[Source]:
    """Components of one name, each of which moves the runs of one group."""
    members = [np.array(groups) == group for group in dict.fromkeys(groups)]
    parts = [{name: shift * runs for name, shift in source.shifts.items()} for runs in members]
    return [replace(source, shifts=shifts) for shifts in parts] or [source]


def _is_gain(part: str | PerRun) -> bool:
    match = _PERCENT.fullmatch(part.strip()) if isinstance(part, str) else None
    return match is not None and not match["full_scale"]


def _match_parts(lists: list[list[_Part]]) -> list[list[Source]]:
    """Which parts of the inputs that share a source are one error, in whatever order each lists them.

    An offset goes with an offset and a gain with a gain; of several, those that are nearest in size.
    """
    if all(len(parts) == 1 for parts in lists):
        return [[parts[0].source for parts in lists]]
    from scipy.optimize import linear_sum_assignment

    errors: list[list[Source]] = []
    for gain in dict.fromkeys(part.gain for parts in lists for part in parts):
        alike = [sorted((one for one in parts if one.gain == gain), key=_Part.log_size) for parts in lists]
        sizes = [[part.log_size() for part in parts] for parts in alike]
        fullest = max(sizes, key=lambda own: (len(own), own))
        matched: list[list[Source]] = [[] for _ in fullest]
        for parts, own in zip(alike, sizes, strict=True):
            distances = np.subtract.outer(own, fullest) ** 2
            for part, place in zip(*linear_sum_assignment(distances), strict=True):
                matched[place].append(parts[part].source)
        errors += matched
    written = [part.source for parts in lists for part in parts]
    return sorted(errors, key=lambda members: written.index(members[0]))


def _random_source(name: str, stated: UncertaintySettings, readings: _Readings) -> Iterator[Source]:
    if stated.random:
        size = np.sqrt(sum(readings.size(part, name) ** 2 for part in stated.random))
        yield _source(name, "random", {name: size}, stated)


def _systematic_sources(name: str, stated: UncertaintySettings, readings: _Readings) -> Iterator[Source]:
    """An offset and a gain error bend a correlation differently, so each part is a source of its own."""
    for part in stated.systematic:
        label = name if len(stated.systematic) == 1 else f"{name} ({describe_part(part)})"
        yield _source(label, "systematic", {name: readings.size(part, name)}, stated)


def _source(
    label: str, kind: Literal["random", "systematic"], sizes: dict[str, Array], stated: UncertaintySettings
) -> Source:
    shifts = {name: np.nan_to_num(size) / _divisor(stated) for name, size in sizes.items()}
    distribution: Literal["normal", "rectangular"] = "rectangular" if stated.level == "limit" else "normal"
    return Source(label, kind, shifts, distribution, stated.degrees_of_freedom or inf)


def _divisor(stated: UncertaintySettings) -> float:
    if stated.level != "95%":
        return sqrt(3) if stated.level == "limit" else 1.0
    if stated.degrees_of_freedom is None:
        return _NORMAL_95
    from scipy.special import stdtrit

    return float(stdtrit(stated.degrees_of_freedom, 0.975))


def _merged(name: str, members: list[Source]) -> Source:
    all_rectangular = all(member.distribution == "rectangular" for member in members)
    return Source(
        name,
        "systematic",
        {column: shift for member in members for column, shift in member.shifts.items()},
        "rectangular" if all_rectangular else "normal",
        min(member.degrees_of_freedom for member in members),
    )


def _difference(unit: str) -> str:
    return difference_unit(si_unit_of(unit))


def _not_negative(amount: float, text: str) -> float:
    if amount < 0:
        raise InputError(f'"{text}" is negative. An uncertainty is a size: leave out the sign.')
    return amount
