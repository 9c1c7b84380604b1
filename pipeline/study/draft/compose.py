"""The text of a drafted study. A guess is marked, and what the files cannot tell is left blank."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.notices import Notice, toml_value
from ...formulas.formula import CONSTANTS
from ...tables.options import ReadOptions
from ...units.conversion import display_unit, is_gauge
from ...units.doubts import doubt_about
from ...units.headings import without_unit
from ..file.load import BLANK, DOUBT_MARK
from .choices import fluid_lines, option_lines, text_columns
from .files import Files, column_of_logs, heading_of, sort_files
from .lines import entry, marked, one_line
from .matching import Match, Reading, Wanted, candidates, readings_of
from .plan import Plan, plan_inputs
from .template import Template, load_template
from .traces import body_blocks, clock_lines, plan_channels, with_own_numbers

_HEAD = f"""\
# Drafted from your files. Fill in each "{BLANK}". Confirm each line marked CHECK, and delete its comment.
# Then: rigfit run study.toml
format = 1"""
_ACCURACIES = """\
# Your instruments' accuracies, as in "0.5 %" or "0.1 K". Without them the error bars are too small.
# A random error differs from run to run. A systematic one moves all runs together. Figures are standard
# uncertainties; for a data sheet's, add level = "95%" or level = "limit".
[uncertainty]"""
_OWN_FIT = f"""\
# Formulas work in SI, in any order, and their dimensions are checked. See: rigfit list functions
[formulas]
# Re = "density(T, p) * velocity * diameter / viscosity(T, p)"

# If the formulas' results are all that you need, delete this table.
[fits.correlation]
model = "{BLANK}"  # An equation of your columns and formulas, as in "Nu = C * Re^m". Other names are fitted.
# residual = "log"  # where the scatter is in percent"""
_STATIONS = """\
# Several stations can be one list, for mean(T) or slope(T, x):
# T = { heading = ["T1", "T2", "T3"], unit = "degC" }"""
_NO_PRESSURE = {"value": "1 atm", "assumed": "No pressure is given for the properties."}
_PURE_NUMBERS = {"darcy", "reynolds", "nusselt", "mach", "humidity", "time"}
# Readings with no unit above this are likelier kelvin than degrees Celsius.
_LIKELY_KELVIN = 250.0


@dataclass(frozen=True)
class Draft:
    text: str
    warnings: list[Notice]

    @property
    def open_lines(self) -> list[tuple[int, str]]:
        """The lines that wait for the user, by their numbers."""
        return [
            (number, line)
            for number, line in enumerate(self.text.split("\n"), 1)
            if not line.startswith("#") and (DOUBT_MARK in line or f'"{BLANK}"' in line)
        ]


def draft_study(name: str, paths: Sequence[Path], folder: Path, reading: ReadOptions) -> Draft:
    """`name` is a kind or a starter, and `folder` the place of the study, from which its paths count."""
    template = load_template(name)
    reads_logs = "log" in template.rig.schema().columns
    files = sort_files(paths, folder, reading, reads_logs=reads_logs, as_traces=template.is_of_traces)
    readings = [each for each in readings_of(files.tables) if each.column not in files.keys]
    head = [_HEAD, entry("kind", template.settings.kind), entry("title", folder.resolve().name or name)]
    if name == "custom":
        blocks = _any_rig(files, readings)
    elif template.is_of_traces:
        files = replace(files, data=[*files.data, *clock_lines(files.tables[0])])
        channels = [each for each in readings if each.table is files.tables[0]]
        blocks = _known_rig(template, files, channels, plan_channels(template, channels))
    else:
        listed = reads_logs and any(map(column_of_logs, files.tables))
        plan = plan_inputs(template, readings, has_logs=listed or files.cooling_logs is not None)
        blocks = _known_rig(template, files, readings, plan)
    blocks = [head + fluid_lines(template, files) * (not template.is_of_traces), *blocks]
    text = "\n\n".join("\n".join(block) for block in blocks if len(block) > 1) + "\n"
    return Draft(
        text,
        files.warnings
        + [
            notice.under("data", *["join"] * bool(place))
            for place, table in enumerate(files.tables)
            for notice in table.warnings
        ],
    )


def _known_rig(template: Template, files: Files, readings: list[Reading], plan: Plan) -> list[list[str]]:
    mapped = {(each.table, each.column) for match in plan.columns.values() for each in match.readings}
    free = [each for each in readings if (each.table, each.column) not in mapped]
    in_order = sorted(plan.columns.items(), key=lambda item: item[1].readings[0].column.position)
    columns = [_column(name, plan.wanted[name], match) for name, match in in_order]
    constants: list[str] = []
    for name in plan.blanks:
        is_read = name in template.read and files.tables
        (columns if is_read else constants).append(_blank(template, plan, name, free if is_read else None))
    given = {*plan.columns, *plan.blanks, *plan.formulas}
    if not template.is_of_formulas:
        optional = [name for name in (*template.read, *template.settings.constants) if name not in given]
        constants += [f"# {_blank(template, plan, name, None)}" for name in optional if name in plan.wanted]
    columns += text_columns(template, files)
    if free:
        columns.append(one_line(f"# Not used: {', '.join(each.quoted for each in free[:40])}"))
    levels = [
        each for name, match in plan.columns.items() for each in match.readings if _is_level(plan, name)
    ]
    measured = [name for name in (*plan.columns, *plan.blanks) if not name.startswith("reference_")]
    return [
        ["[data]", *files.data, *_barometer(levels, free)],
        ["[columns]", *columns],
        ["[constants]", *constants],
        *option_lines(template, files),
        ["[parameters]", *template.entries("parameters").values()],
        ["[formulas]", *_formulas(template, plan)],
        *body_blocks(template, plan),
        _accuracies(measured),
        *_fits(template),
    ]


def _any_rig(files: Files, readings: list[Reading]) -> list[list[str]]:
    """Kind custom: every column of numbers, under a name that a formula can use."""
    names: dict[str, Reading] = {}
    for reading in readings:
        name = _identifier(without_unit(reading.column.heading) or reading.column.name)
        names[f"{name}_at_{reading.column.position}" if name in names else name] = reading
    columns = []
    for name, reading in names.items():
        quantities = reading.meaning.quantities
        has_dimension = reading.meaning.is_spelled_out and not quantities & _PURE_NUMBERS
        is_temperature = quantities == {"temperature"} or ("temperature" in quantities and name[0] == "T")
        units = ("K",) if is_temperature else ("",) if has_dimension else ("1",)
        columns.append(_column(name, Wanted(name, units), Match((reading,))))
    return [
        ["[data]", *files.data, *_barometer(readings, readings)],
        ["[columns]", *columns, _STATIONS],
        ["[constants]", '# diameter = "?"'],
        _accuracies(names),
        _OWN_FIT.split("\n"),
    ]


def _identifier(heading: str) -> str:
    plain = unicodedata.normalize("NFKD", heading.replace("Δ", "d")).encode("ascii", "ignore").decode()
    name = re.sub(r"\W+", "_", plain).strip("_") or "column"
    is_taken = name[0].isdigit() or keyword.iskeyword(name) or name in {*CONSTANTS, "label"}
    return f"column_{name}" if is_taken else name


def _column(name: str, wanted: Wanted, match: Match) -> str:
    first, doubts = match.readings[0], [match.doubt]
    headings = [heading_of(each.table, each.column) for each in match.readings]
    heading = headings if wanted.is_list else headings[0]
    about_unit = doubt_about(first.column.heading, first.column.unit, first.column.unknown_unit)
    doubts.append(about_unit or "")
    if first.column.unit or (wanted.units == ("1",) and not about_unit):
        return entry(name, heading, doubt=" ".join(doubts).strip())
    if wanted.is_temperature:
        unit = _likely_scale(first)
        doubts.append(f"No unit is read from the heading, so {unit} is a guess.")
        return entry(name, {"heading": heading, "unit": unit}, doubt=" ".join(doubts).strip())
    example = f', as in "{display_unit(wanted.units[0])}"' if wanted.units[0] else ""
    doubts.append(f"Give its unit{example}: the file has none.")
    return entry(name, {"heading": heading, "unit": BLANK}, doubt=" ".join(doubts).strip())


def _likely_scale(reading: Reading) -> str:
    """The reader leaves the last letter of "T_in_F" alone, as it may be a subscript. A draft may guess."""
    scale = {"_F": "degF", "_K": "K", "_C": "degC"}.get(reading.column.heading[-2:])
    return scale or ("K" if reading.median > _LIKELY_KELVIN else "degC")


def _blank(template: Template, plan: Plan, name: str, free: list[Reading] | None) -> str:
    """A column to name, from among those that are `free`; or else a constant to give."""
    wanted = plan.wanted[name]
    if free is not None:
        return entry(name, [BLANK] if wanted.is_list else BLANK, note=_which_column(wanted, free))
    if name.startswith("reference_"):
        return template.entries("constants")[name]
    if name == "pressure" and template.is_of_formulas and name not in template.read:
        return entry(name, _NO_PRESSURE)
    column = template.rig.schema().columns.get(name)
    title = column.title if column else name.replace("_", " ").capitalize()
    if template.is_of_formulas:
        title = template.comment("constants", name) or title
    unit = display_unit(wanted.units[0])
    note = f"{title}{f', with its unit, such as {unit}' if unit else ''}."
    return entry(
        name, [BLANK] if wanted.is_list else BLANK, note=note + " One for each station." * wanted.is_list
    )


def _which_column(wanted: Wanted, free: list[Reading]) -> str:
    if bare := next((each for each in free if not each.column.heading), None):
        unit = "degC" if wanted.is_temperature else display_unit(wanted.units[0]) or "1"
        example = toml_value({"heading": bare.column.position, "unit": unit})
        return f"The column's position and unit, as in {example}."
    if possible := ", ".join(each.quoted for each in candidates(wanted, free)[:8]):
        return f"The column's heading. Perhaps {possible}."
    return "The column's heading. If it is the same in all runs, move it to [constants]."


def _is_level(plan: Plan, name: str) -> bool:
    return plan.wanted[name].units == ("Pa",) and "difference" not in plan.wanted[name].meaning.qualifiers


def _barometer(levels: Iterable[Reading], free: Iterable[Reading]) -> Iterator[str]:
    if gauge := next((each for each in levels if each.column.unit and is_gauge(each.column.unit)), None):
        found = candidates(Wanted("barometer_pressure", ("Pa",)), free)
        if logged := next((each for each in found if "barometer" in each.meaning.qualifiers), None):
            unit = {} if logged.column.unit else {"unit": BLANK}
            yield entry("barometer", {"heading": heading_of(logged.table, logged.column)} | unit)
        else:
            yield entry("barometer", BLANK, note=f'{gauge.quoted} is a gauge pressure. As in "101.3 kPa".')


def _formulas(template: Template, plan: Plan) -> Iterator[str]:
    for name, text in template.entries("formulas").items():
        if name in plan.kept:
            # Such a formula holds a fact about the starter's own rig.
            note = template.comment("formulas", name)
            is_particular = re.search(r"\w_conductivity\(|rohsenow", text)
            bare = text.removesuffix(f"  # {note}")
            yield (
                marked(bare, doubt=f"Is this your material? {note}")
                if is_particular
                else _as_drafted(template, text)
            )
    yield from (entry(name, formula) for name, formula in plan.formulas.items())


def _as_drafted(template: Template, line: str) -> str:
    return with_own_numbers(line) if template.is_of_traces else line


def _accuracies(names: Iterable[str]) -> list[str]:
    return [_ACCURACIES, *(f"# {entry(name, {'random': BLANK, 'systematic': BLANK})}" for name in names)]


def _fits(template: Template) -> list[list[str]]:
    if not template.is_of_formulas:
        return [
            [
                "# With no [fits], the kind makes its usual ones. For your own:",
                "# [fits.NAME]",
                '# model = "?"',
            ]
        ]
    return [
        [
            *template.preface(f"fits.{name}"),
            f"[fits.{name}]",
            *(_as_drafted(template, one) for one in template.entries(f"fits.{name}").values()),
        ]
        for name in template.settings.fits or {}
    ]
