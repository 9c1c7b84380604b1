"""Which of the user's columns holds each input, by its heading, its unit and at last its values."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...tables.table import Column, Table
from ...units.conversion import is_gauge, to_si
from ...units.headings import without_unit
from ...units.parser import readings
from ...units.standard_flows import standard_flow
from .words import EXCLUSIVE, Meaning, meaning_of, meanings_of, words_of

# Where each place stands in the usual order of a rig's temperatures.
_WARMTH = {"ambient": -3, "cold": -2, "inlet": -1, "exit": 1, "hot": 2, "tip": 2, "wall": 3}
_IN_WORDS = {
    "air_temperature": "ambient_temperature",
    "fluid_temperature": "ambient_temperature",
    "q": "flux",
}
_PLAUSIBLE_TEMPERATURES = (-200, 2000)
_LOWEST_LEVEL = 60e3  # Pa


@dataclass(frozen=True)
class Wanted:
    """An input, with the SI units that it may have. Only one that `is_expected` is ever guessed at."""

    name: str
    units: tuple[str, ...]
    is_list: bool = False
    is_expected: bool = False

    @cached_property
    def meaning(self) -> Meaning:
        found = meaning_of(_IN_WORDS.get(self.name, self.name))
        # The unit, and not the name, tells a flow by mass from one by volume.
        unsaid = {"mass", "volume"} if len(self.units) > 1 else set()
        return replace(found, qualifiers=found.qualifiers - unsaid)

    @property
    def is_temperature(self) -> bool:
        return self.units == ("K",)


@dataclass(frozen=True, eq=False)
class Reading:
    """A column of numbers. `doubt` is about what was read into its `meaning` from its values."""

    table: Table
    column: Column
    meaning: Meaning
    median: float
    doubt: str = ""

    @property
    def quoted(self) -> str:
        return f'"{self.column.name}"'


@dataclass(frozen=True)
class Match:
    readings: tuple[Reading, ...]
    doubt: str = ""


def readings_of(tables: Iterable[Table]) -> list[Reading]:
    return [
        Reading(table, column, meaning, float(np.nanmedian(values)))
        for table in tables
        for column, meaning in zip(
            table.columns, meanings_of([without_unit(each.heading) for each in table.columns]), strict=True
        )
        if column.kind == "number" and np.isfinite(values := table.values(column)).any()
    ]


def match_columns(wanted: Sequence[Wanted], columns: Sequence[Reading]) -> dict[str, Match]:
    """No column serves two inputs. A match has a `doubt` unless its heading and unit leave none."""
    if any("hot" in one.meaning.qualifiers for one in wanted):
        columns = _with_streams(columns)
    matches: dict[str, Match] = {}
    for step in (_by_heading, _by_elimination):
        taken = {reading for match in matches.values() for reading in match.readings}
        free = [reading for reading in columns if reading not in taken]
        matches |= step([one for one in wanted if one.name not in matches], free)
    return matches


def candidates(wanted: Wanted, columns: Iterable[Reading]) -> list[Reading]:
    """The columns that nothing rules out, the likeliest first."""
    possible = [reading for reading in columns if _may_be(wanted, reading)]
    return sorted(possible, key=lambda reading: -_score(wanted, reading))


def _by_heading(wanted: Sequence[Wanted], columns: Sequence[Reading]) -> dict[str, Match]:
    """The inputs for which a heading says all that their name does."""
    offers = [
        (one, group)
        for one in wanted
        for group in _groups(one, [each for each in candidates(one, columns) if not _unsaid(one, each)])
        if one.is_expected or len(group) > 1 or _is_named(one, group[0])
    ]
    offers.sort(key=lambda offer: -_score(offer[0], offer[1][0]) - _bonus(*offer))
    chosen: dict[Wanted, tuple[Reading, ...]] = {}
    taken: set[Reading] = set()
    for one, group in offers:
        if one not in chosen and taken.isdisjoint(group):
            chosen[one] = group
            taken.update(group)
    matches = {}
    for one, group in chosen.items():
        others = [other[0] for each, other in offers if each is one and taken.isdisjoint(other)]
        matches[one.name] = Match(group, _doubt(one, group, others))
    return matches


def _by_elimination(wanted: Sequence[Wanted], columns: Sequence[Reading]) -> dict[str, Match]:
    """Expected inputs that share their candidates get them by the order of their values, or of the table."""
    sharing: defaultdict[frozenset[Reading], list[Wanted]] = defaultdict(list)
    for one in wanted:
        if one.is_expected and (pool := [each for each in candidates(one, columns) if _is_named(one, each)]):
            sharing[frozenset(pool)].append(one)
    matches: dict[str, Match] = {}
    for shared, inputs in sharing.items():
        taken = {reading for match in matches.values() for reading in match.readings}
        pool = [reading for reading in columns if reading in shared - taken]
        singles = sorted((one for one in inputs if not one.is_list), key=_warmth)
        lists = [one for one in inputs if one.is_list]
        reason = "The heading does not say which reading this is"
        if inputs[0].is_temperature and len(inputs) > 1:
            reason += ", so it was chosen by how warm it is"
            pool.sort(key=lambda reading: reading.median)
            if lists:
                singles = [one for one in singles if "wall" not in one.meaning.qualifiers or len(pool) < 2]
                pool.sort(key=lambda reading: _family(reading) is not None)
        if len(pool) == len(singles) or (lists and len(pool) > len(singles)):
            matches |= {
                one.name: Match((each,), f"{reason}.") for one, each in zip(singles, pool, strict=False)
            }
            pool = [reading for reading in columns if reading in pool[len(singles) :]]
        for one in lists[:1]:
            groups = sorted(_groups(one, pool), key=lambda group: -_score(one, group[0]) - len(group))
            if groups:
                matches[one.name] = Match(groups[0], _doubt(one, groups[0], [each[0] for each in groups[1:]]))
    return matches


def _may_be(wanted: Wanted, reading: Reading) -> bool:
    ours, theirs, unit = wanted.meaning, reading.meaning, reading.column.unit
    extra = theirs.qualifiers - ours.qualifiers
    if extra & {"derived", "difference", "barometer"} or any(
        ours.qualifiers & group and extra & group for group in EXCLUSIVE
    ):
        return False
    if theirs.quantities and not ours.quantities & theirs.quantities and (theirs.is_spelled_out or not unit):
        return False
    if unit:
        return any(_has_dimension(unit, si_unit) for si_unit in wanted.units)
    if ours.quantities & theirs.quantities:
        return True
    if wanted.is_temperature and not theirs.quantities and theirs.qualifiers & ours.qualifiers:
        return _PLAUSIBLE_TEMPERATURES[0] < reading.median < _PLAUSIBLE_TEMPERATURES[1]
    return _is_same(wanted, reading)


def _has_dimension(unit: str, si_unit: str) -> bool:
    if standard_flow(unit):
        return si_unit == "kg/s"
    return readings(si_unit)[0].powers in {reading.powers for reading in readings(unit)}


def _is_named(wanted: Wanted, reading: Reading) -> bool:
    """Whether more than a common unit, such as a length's, speaks for the column."""
    if wanted.meaning.quantities & reading.meaning.quantities:
        return wanted.is_expected or not _unknown(wanted, reading)
    return _is_same(wanted, reading) or (wanted.is_expected and wanted.units not in (("m",), ("1",)))


def _is_same(wanted: Wanted, reading: Reading) -> bool:
    ours, theirs = wanted.meaning, reading.meaning
    if ours.qualifiers and not ours.quantities and not ours.unknown:
        return ours.qualifiers == theirs.qualifiers and not theirs.quantities and not theirs.unknown
    return words_of(wanted.name) == words_of(without_unit(reading.column.heading))


def _unsaid(wanted: Wanted, reading: Reading) -> frozenset[str]:
    told_by_unit = {"mass", "volume"} if reading.column.unit else set()
    said = reading.meaning.qualifiers | reading.meaning.labels | told_by_unit
    if "air" in said and not said & EXCLUSIVE[1]:
        said |= {"ambient"}
    return (wanted.meaning.qualifiers | wanted.meaning.unknown) - said


def _unknown(wanted: Wanted, reading: Reading) -> frozenset[str]:
    """The heading's words that the input's name does not account for."""
    harmless = {"calibrated", "static", "mass", "volume"}
    if wanted.meaning.quantities & {"flow", "velocity", "power"}:
        harmless |= {"inlet"}
    words = (reading.meaning.qualifiers | reading.meaning.unknown) - harmless
    words -= wanted.meaning.qualifiers | wanted.meaning.labels
    return frozenset(word for word in words if not (wanted.is_list and word.isdigit()))


def _score(wanted: Wanted, reading: Reading) -> float:
    ours, theirs = wanted.meaning, reading.meaning
    return (
        10 * len((ours.qualifiers | ours.labels) & (theirs.qualifiers | theirs.labels))
        - 4 * len(_unsaid(wanted, reading))
        - 3 * len(_unknown(wanted, reading))
        + 2 * bool(reading.column.unit)
        + (1 + theirs.is_spelled_out) * bool(ours.quantities & theirs.quantities)
        + ("calibrated" in theirs.qualifiers)
    )


def _bonus(wanted: Wanted, group: tuple[Reading, ...]) -> float:
    """A row of stations goes to a list, one column to a single input, and a tie to what is expected."""
    return (2 if wanted.is_list == (len(group) > 1) else 0) + 0.5 * wanted.is_expected + 0.01 * len(group)


def _groups(wanted: Wanted, columns: Sequence[Reading]) -> list[tuple[Reading, ...]]:
    """What the input could take: any one column or, for a list, any numbered family of them."""
    families: defaultdict[object, list[Reading]] = defaultdict(list)
    for reading in columns:
        families[(wanted.is_list and _family(reading)) or reading].append(reading)
    return [tuple(sorted(family, key=lambda each: each.column.position)) for family in families.values()]


def _family(reading: Reading) -> str | None:
    pattern, count = re.subn(r"\d+(?:[.,]\d+)?", "#", without_unit(reading.column.heading))
    return f"{pattern} {reading.column.unit}" if count else None


def _doubt(wanted: Wanted, group: tuple[Reading, ...], others: Sequence[Reading]) -> str:
    first, alternatives = group[0], " or ".join(other.quoted for other in others[:3])
    if others:
        return f"It might instead be {'those like ' * wanted.is_list}{alternatives}."
    if unsaid := _unsaid(wanted, first):
        return f'The heading does not say "{" ".join(sorted(unsaid))}".'
    if _unknown(wanted, first):
        return "The heading says more than this name does."
    is_plain = wanted.meaning.quantities & first.meaning.quantities or wanted.meaning.qualifiers
    if not is_plain and not _is_same(wanted, first):
        return "Only the unit speaks for this column."
    if wanted.name == "power" and "q" in words_of(first.column.name) and not first.meaning.labels:
        return "This is for the electrical power, and Q may be a heat rate that was worked out."
    if wanted.units == ("Pa",) and not wanted.meaning.qualifiers & {"difference", *EXCLUSIVE[2]}:
        unit = first.column.unit
        if unit and not is_gauge(unit) and to_si(first.median, unit, "delta_Pa") < _LOWEST_LEVEL:
            return "It is low for an absolute pressure. If it counts from the atmosphere, add gauge = true."
    return first.doubt


def _warmth(wanted: Wanted) -> float:
    places = wanted.meaning.qualifiers
    cools = "hot" in places
    return sum(_WARMTH.get(each, 0) * (-1 if cools and each != "hot" else 1) for each in places) + 2 * cools


def _with_streams(columns: Sequence[Reading]) -> list[Reading]:
    """Two streams with other names, such as shell and tube: the one that enters warmer is the hot one."""
    inlet = Wanted("inlet_temperature", ("K",))
    inlets = [each for each in candidates(inlet, columns) if not _unsaid(inlet, each)]
    if len(inlets) != 2 or all(each.meaning.qualifiers & EXCLUSIVE[0] for each in inlets):
        return list(columns)
    cold, hot = sorted(inlets, key=lambda each: each.median)
    labels = {
        "cold": cold.meaning.labels - hot.meaning.labels,
        "hot": hot.meaning.labels - cold.meaning.labels,
    }
    named = []
    for reading in columns:
        said = reading.meaning.labels | set(words_of(without_unit(reading.column.heading)))
        streams = [stream for stream, words in labels.items() if words and words <= said]
        if len(streams) == 1 and not reading.meaning.qualifiers & EXCLUSIVE[0]:
            words = labels[streams[0]]
            places = {"wall", "ambient"} if words & {"w", "a", "s"} else set()
            meaning = replace(
                reading.meaning,
                qualifiers=(reading.meaning.qualifiers - places) | {streams[0]},
                unknown=reading.meaning.unknown - words,
            )
            doubt = f'"{" ".join(sorted(words))}" was taken for the {streams[0]} stream, by the two inlets.'
            reading = replace(reading, meaning=meaning, doubt=doubt)
        named.append(reading)
    return named
