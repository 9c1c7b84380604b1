"""What a draft guesses from words: the fluid, the rig's options, and the columns of text."""

import re
from collections.abc import Iterator

from ...tables.table import Column, Table
from .files import Files, column_of_logs, heading_of
from .lines import entry
from .template import Template
from .words import words_of

_FLUIDS = {
    "Water": {"water", "wasser", "agua", "eau"},
    "Air": {"air", "luft", "aire"},
    "Nitrogen": {"nitrogen"},
    "Helium": {"helium"},
    "Argon": {"argon"},
    "Ethanol": {"ethanol"},
}
_LIQUID_FLOW = re.compile(r"(?i)^(m?l|gal|gp[mh]|lp[mh])\b")
_ARRANGEMENTS = {"counterflow": "counter", "parallel": r"parallel|co-?\s?current|concurrent"}
_WHICH_FLUID = 'Is this the fluid? Any CoolProp name will do, such as "Water", "Air" or "INCOMP::MEG-30%".'


def fluid_lines(template: Template, files: Files) -> list[str]:
    if template.settings.fluids and template.name != "custom":
        streams = template.settings.fluids.items()
        return ["", "[fluids]", *(entry(name, fluid.name, doubt=_WHICH_FLUID) for name, fluid in streams)]
    for table in files.tables:
        for column in table.columns:
            if column.kind == "text" and any(map(_fluid_named, table.cells(column).unique())):
                doubt = "Each cell must be a CoolProp name, unless its run is excluded."
                return [entry("fluid", {"column": heading_of(table, column)}, doubt=doubt)]
    columns = [column for table in files.tables for column in table.columns]
    texts = [column.heading for column in columns if not re.search(r"(?i)amb|room", column.heading)]
    texts += [text for table in files.tables for text in (table.path.stem, *table.preamble)]
    named = next(filter(None, map(_fluid_named, texts)), None)
    is_liquid = any(_LIQUID_FLOW.match(column.unit or "") for column in columns)
    usual = template.settings.fluid.name
    doubt = _WHICH_FLUID + " If no formula takes a property, delete the line." * (template.name == "custom")
    return [entry("fluid", named or ("Water" if is_liquid else usual), doubt=doubt)]


def _fluid_named(text: str) -> str | None:
    words = set(words_of(text[:200]))
    return next((fluid for fluid, names in _FLUIDS.items() if words & names), None)


def option_lines(template: Template, files: Files) -> list[list[str]]:
    """The starter's choices that come with their alternatives."""
    options = [
        entry(key, template.settings.options[key], doubt=f"Is that so for your rig? ({note})")
        for key in template.entries("options")
        if (note := template.comment("options", key))
        if not (key == "arrangement" and any(map(_arrangements, files.tables)))
    ]
    logs = [entry("files", files.cooling_logs, note="each decay is one run")] if files.cooling_logs else []
    return [["[options]", *options], ["[options.logs]", *logs]]


def text_columns(template: Template, files: Files) -> Iterator[str]:
    known = template.rig.schema().columns
    for table in files.tables[:1]:
        named = {"log": column_of_logs(table)} | {
            re.sub(r"\W+", "_", column.name.lower()): column
            for column in table.columns
            if column.kind == "text"
        }
        for name, column in named.items():
            if column and name in known.keys() - {*template.inputs, "arrangement"}:
                yield entry(name, heading_of(table, column))
        if "arrangement" in known and (found := _arrangements(table)):
            yield entry("arrangement", {"heading": heading_of(table, found[0]), "categories": found[1]})


def _arrangements(table: Table) -> tuple[Column, dict[str, str]] | None:
    """The column that says how each run's streams meet, and the word that marks each arrangement in it."""
    for column in (each for each in table.columns if each.kind == "text"):
        cells = table.cells(column).unique()
        marks = [
            (name, found[0])
            for cell in cells
            for name, pattern in _ARRANGEMENTS.items()
            if (found := re.search(pattern, cell.lower()))
        ]
        if len(marks) == len(cells):
            return column, dict(marks)
    return None
