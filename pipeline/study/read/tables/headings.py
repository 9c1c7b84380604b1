"""The headings that a study may use, known before its data is read."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ....core.errors import InputError
from ....formulas.formula import family_of, mentioned_in, walk
from ....formulas.syntax import parse_tree, split_equation, terms_of
from ....tables.table import Column, Table
from ...file.data import listed
from ...file.keys import Heading, SideColumn
from ...file.settings import SectionSettings
from ..quantities import Quantities

_MATCHING = (ast.Eq, ast.NotEq, ast.In, ast.NotIn)
_GROUPING_KEYS = {"by", "block", "each"}
_EQUATION_KEYS = {"model", "solve", "compare"}
_PROSE_KEYS = {"title", "caption", "reason", "unit", "symbol", "source"}


@dataclass(frozen=True)
class Headings:
    """`readings` may feed an input, each with the unit that the study states. `named` are those that the
    study spells out, which alone may come from a file's header or choose its layout.

    `in_fits` are columns or parameters. `groups` pick or group runs. `keys` do that, or join or average them,
    and enter no arithmetic.
    """

    readings: dict[Heading, str | None]
    named: list[str]
    in_fits: list[str] = field(default_factory=list)
    keys: list[Heading] = field(default_factory=list)
    groups: frozenset[Heading] = frozenset()
    # Whether a formula may need every sample of a steady window.
    averages: bool = False

    def columns_of(self, table: Table) -> set[Column]:
        """Those that the study may use, with the numbered members of its lists."""
        keys = {*self.readings, *self.named, *self.keys}
        found = {column for key in keys for column in table.matching(key)}
        return found | {column for column in table.columns if family_of(column.name) in keys}


def headings_of(section: SectionSettings, quantities: Quantities) -> Headings:
    data = section.data
    mapped: dict[Heading, str | None] = {}
    sides: list[object] = [data.barometer]
    for name, column in (*section.columns.items(), *section.reported.items()):
        mapped |= dict.fromkeys(listed(column.heading or name), column.unit)
        sides.append(column.cold_junction)
    mapped |= dict.fromkeys(one.column for one in (section.fluid, *section.fluids.values()) if one.column)
    mapped |= {side.heading: side.unit for side in sides if isinstance(side, SideColumn)}
    given = {*section.columns, *section.constants, *section.formulas}
    stated = section.model_dump(
        exclude_unset=True, include={"formulas", "bodies", "fits", "plots", "exclude", "uncertainty"}
    )
    uses = list(_uses(stated, ""))
    grouping = {name for name, is_key in uses if is_key}
    # The left side of a model holds a column for certain.
    sides_of_fits = (fit.model.rpartition("=")[0] for fit in (section.fits or {}).values())
    responses = {name for side in sides_of_fits for name in mentioned_in(side)}
    own = sorted(
        {*quantities.needed, *grouping, *responses} - given - {*quantities.known, *section.parameters}
    )
    unmapped = sorted({*own, *quantities.inputs, *quantities.in_fits} - given)
    spelled = [
        form for name in unmapped for form in dict.fromkeys((name, *(name.replace("_", gap) for gap in " -")))
    ]
    of_data = [*listed(data.repeats), *listed(data.join.on if data.join else None)]

    def headings(names: set[str]) -> set[Heading]:
        columns = section.columns
        return {
            heading
            for name in names
            for heading in listed((columns[name].heading or name) if name in columns else name)
        }

    numbers = headings({name for name, is_key in uses if not is_key} | set(quantities.known))
    numbers |= {heading for heading, unit in mapped.items() if unit}
    return Headings(
        {**dict.fromkeys(spelled), **mapped},
        [key for key in dict.fromkeys([*mapped, *own, data.label, *of_data]) if isinstance(key, str)],
        sorted(quantities.in_fits - given - set(quantities.known)),
        sorted({*of_data, *headings(grouping)} - numbers, key=str),
        frozenset(headings(grouping)),
        any("average" in text for entry in section.formulas.values() for text in entry.texts),
    )


def _uses(stated: object, key: str) -> Iterator[tuple[str, bool]]:
    """Each name in these settings, and whether it only picks or groups runs there."""
    if isinstance(stated, dict):
        for inner, value in stated.items():
            is_prose = inner in _PROSE_KEYS and isinstance(value, str)
            yield from () if is_prose else _uses(value, inner)
    elif isinstance(stated, list | tuple):
        for value in stated:
            yield from _uses(value, key)
    elif isinstance(stated, str) and key in _GROUPING_KEYS:
        yield stated.strip("`"), True
    elif isinstance(stated, str):
        # The sign of an equation is no comparison.
        for side in split_equation(stated) if key in _EQUATION_KEYS else [stated]:
            matched = _only_matched(side)
            yield from ((name, name in matched) for name in mentioned_in(side))


def _only_matched(text: str) -> set[str]:
    """The names that stand only as a whole side of ==, != or in."""
    for condition in (False, True):
        with suppress(InputError):
            nodes = list(walk(parse_tree(text, condition=condition)))
            matches = [
                node
                for node in nodes
                if isinstance(node, ast.Compare) and all(isinstance(sign, _MATCHING) for sign in node.ops)
            ]
            sides = [term for node in matches for term in terms_of(node)]
            names = [node for node in nodes if isinstance(node, ast.Name)]
            return {name.id for name in names} - {name.id for name in names if name not in sides}
    return set()
