"""Keys that a study states rightly, but that have no effect where they stand.

Earlier releases passed over them, and their studies must still run. So each is a warning and no fault.
"""

import ast
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain

from pydantic import BaseModel

from ...core.errors import InputError
from ...core.notices import Notice
from ...formulas.dimensions import LEVELS
from ...formulas.formula import family_of, mentioned_in, trees_of
from ...formulas.library import library
from ...physics.fluids import PROPERTY_UNITS
from ...tables.options import ReadOptions
from ...units.conversion import difference_unit, is_gauge, unit_in
from ..compare.claims import DEVIATIONS
from ..file.calibrations import AxisSettings
from ..file.outline import Keys
from ..prepare import Prepared, PreparedStudy
from ..read.conversion import column_unit
from ..read.quantities import REPORTED, Quantities
from ..read.tables.cells import Cells
from ..read.tables.headings import headings_of
from ..result import Section
from .units import entry_of

# A key's place in its section, and why it has no effect.
Idle = tuple[Keys, str]
_OF_FILES = ("errata", "join", "label", "repeats", "from_name", "sheets")


def idle_keys(study: PreparedStudy, results: Mapping[str, Section]) -> list[Notice]:
    """`results` are those of the study's sections, by their names."""
    checks = (_of_data, _of_columns, _of_values, _of_own_tables, _of_barometer, _of_join, _of_results)
    return [
        Notice(
            code="option_unused",
            cause=f"{section.document.within(*keys).dotted} has no effect, since {why}.",
            remedy="Remove it, or mend what it was meant for.",
        )
        for name, section in study.sections.items()
        for keys, why in chain(
            *(check(section) for check in checks),
            _of_fluid(section, study),
            _of_claims(section, results[name]),
        )
    ]


def _unit_of(section: Prepared, name: str) -> str | None:
    variables = section.model.variables
    variable = variables.get(name) or variables.get(f"{name}_1")
    return variable.unit if variable else None


def _of_difference(keys: Keys, stated: bool | None, unit: str | None) -> Iterator[Idle]:
    if stated is None:
        return
    if unit is None or unit.removeprefix("delta_") not in LEVELS:
        yield (*keys, "difference"), "it is no temperature or pressure"
    elif stated != (unit == difference_unit(unit)):
        yield (*keys, "difference"), f"it is a {'level' if stated else 'difference'} by its kind or its unit"


def _of_data(section: Prepared) -> Iterator[Idle]:
    data = section.settings.data
    if not (data.file or data.logs or data.traces):
        for key in sorted(data.model_fields_set & {*_OF_FILES, *ReadOptions.model_fields}):
            yield ("data", key), "there is no file to read"


def _of_columns(section: Prepared) -> Iterator[Idle]:
    for table, prefix in (("columns", ""), ("reported", REPORTED)):
        for name, column in getattr(section.settings, table).items():
            unit = _unit_of(section, prefix + name)
            yield from _of_difference((table, name), column.difference, unit)
            if column.text and unit:
                yield (table, name, "text"), "it is needed as a number"
            if column.gauge and unit not in ("Pa", "delta_Pa"):
                yield (table, name, "gauge"), "it is no pressure"
            if column.cold_junction is not None and not column.has_sensor:
                yield (table, name, "cold_junction"), "the column has no thermocouple"
            if column.categories and prefix:
                yield (table, name, "categories"), "a reported result is a number"


def _of_values(section: Prepared) -> Iterator[Idle]:
    settings = section.settings
    for table in ("constants", "parameters", "formulas"):
        for name, entry in getattr(settings, table).items():
            # A formula that waits for a fit has no unit yet.
            if unit := _unit_of(section, name):
                yield from _of_difference((table, name), entry.difference, unit)
    for name, constant in settings.constants.items():
        values = constant.value if isinstance(constant.value, list) else [constant.value]
        yield from _of_unit(("constants", name), constant.unit, values)


def _of_unit(keys: Keys, unit: str | None, values: Iterable[str | float]) -> Iterator[Idle]:
    if unit and (own := set(map(unit_in, values))) and own.isdisjoint(["", unit]):
        yield (*keys, "unit"), f"the values have their own unit, {min(own)}"


def _of_own_tables(section: Prepared) -> Iterator[Idle]:
    """Fluids, calibrations and tables."""
    settings, functions = section.settings, section.calibrations.functions
    fluids = {("fluid",): settings.fluid} | {("fluids", name): one for name, one in settings.fluids.items()}
    for keys, fluid in fluids.items():
        yield from _of_reading(keys, fluid)
        has_properties = fluid.file or any(getattr(fluid, key) for key in PROPERTY_UNITS)
        if fluid.temperature is not None and not has_properties:
            yield (*keys, "temperature"), "no property is given at those temperatures"
    for name, calibration in settings.calibrations.items():
        yield from _of_reading(("calibrations", name), calibration)
        for side in (side for side, stated in calibration.uncertainty.items() if stated.instrument):
            why = "the report lists only the instruments under [uncertainty]"
            yield ("calibrations", name, "uncertainty", side, "instrument"), why
        units = (*functions[name].argument_units, functions[name].unit)
        for place, (key, axis) in enumerate({"x": calibration.x, "y": calibration.y}.items()):
            yield from _of_difference(("calibrations", name, key), axis.difference, units[place])
            yield from _of_unit(
                ("calibrations", name, key), axis.unit, [one[place] for one in calibration.points]
            )
            if calibration.points and axis.heading is not None:
                yield ("calibrations", name, key), "points have no headings"
    for name, table in settings.tables.items():
        yield from _of_reading(("tables", name), table)
        axes: list[tuple[Keys, AxisSettings]] = [(("by", place), axis) for place, axis in enumerate(table.by)]
        units = (*functions[name].argument_units, functions[name].unit)
        for (inner, axis), unit in zip([*axes, (("value",), table.value)], units, strict=True):
            yield from _of_difference(("tables", name, *inner), axis.difference, unit)
        if not any(re.search(rf"\b{name}\s*\(", text) for text in _texts(settings)):
            yield ("tables", name), "nothing calls it"


def _of_reading(keys: tuple[str, ...], settings: ReadOptions) -> Iterator[Idle]:
    if not getattr(settings, "file", None):
        for key in sorted(settings.model_fields_set & set(ReadOptions.model_fields)):
            yield (*keys, key), "there is no file to read"


def _of_barometer(section: Prepared) -> Iterator[Idle]:
    """A user who gives one may think that the pressures are taken as gauge."""
    settings = section.settings
    if settings.data.barometer is None or settings.calibrations or settings.tables:
        return
    columns = (*settings.columns.values(), *settings.reported.values())
    if any("gauge" in column.model_fields_set or "abs" in (column.unit or "") for column in columns):
        return
    if any(notice.code == "gauge_or_absolute" for notice in section.inputs.warnings):
        return
    units = [
        column_unit(one.cells, entry_of(name, settings, section.inputs)[1])
        for name, one in section.inputs.origins.items()
    ]
    units += [unit_in(part) or part for text in _texts(settings) for part in re.split("['\"]", text)]
    for unit in filter(None, units):
        with suppress(InputError):
            if is_gauge(unit):
                return
    yield ("data", "barometer"), "no pressure is marked as gauge, by its unit or by gauge = true"


def _of_join(section: Prepared) -> Iterator[Idle]:
    data, settings = section.data, section.settings.data.join
    if not (data and data.join and settings):
        return
    table = data.join.table.table
    key = table.find(settings.key or settings.on)
    wanted = headings_of(section.settings, Quantities(section.model.reduction.rig, section.settings))
    places = [one for one in section.inputs.places.values() if isinstance(one, Cells)]
    read = {one.column for one in places if one.source is data.join.table}
    named = wanted.columns_of(table) - {key}
    # The runs' own column of that name comes first.
    hidden = {one for one in named - read if any(own.name == one.name for own in data.main.table.columns)}
    for column in sorted(hidden, key=lambda column: column.position):
        ours, theirs = data.find(column.name), Cells(data.join.table, column, data.join.lines)
        if (ours.text(), ours.column.unit) != (theirs.text(), column.unit):
            yield ("data", "join", column.name), "the runs have their own column of that name, which is used"
    unused = [column.name for column in table.columns if column not in {key, *read, *named}]
    if settings.rows:
        for name in dict.fromkeys(family_of(name) or name for name in unused):
            yield ("data", "join", "rows", name), "nothing uses this name"
    elif not (read or named):
        yield ("data", "join"), "nothing uses a column of that table"


def _of_results(section: Prepared) -> Iterator[Idle]:
    settings = section.settings
    for name, stated in settings.uncertainty.items():
        if stated.source and not stated.systematic:
            yield ("uncertainty", name, "source"), "only a systematic error can be shared"
    for name, fit in (settings.fits or {}).items():
        for fixed in sorted(fit.start.keys() & fit.fix.keys()):
            yield ("fits", name, "start", fixed), "that constant is fixed"
    for number, exclusion in enumerate(settings.exclude):
        if not (exclusion.runs or exclusion.rows) and exclusion.reason not in section.runs.excluded:
            yield ("exclude", number), "it leaves out no run that would be kept"


def _of_fluid(section: Prepared, study: PreparedStudy) -> Iterator[Idle]:
    """Parts may share the top's. A fluid that is only named still tells the report's reader what flows."""
    fluid = section.settings.fluid
    sharing = [one for one in study.sections.values() if one.settings.fluid == fluid]
    if "fluid" not in section.settings.model_fields_set or sharing[0] is not section:
        return
    if any(map(_takes_own_fluid, sharing)):
        return
    if section.model.reduction.rig.streams:
        yield ("fluid",), "each stream has its own under [fluids]"
    elif fluid.model_fields_set - {"name", "column", "names"}:
        yield ("fluid",), "no formula takes a property of it, as density(T, p) would"


def _takes_own_fluid(section: Prepared) -> bool:
    rig, fluids = section.model.reduction.rig, section.model.reduction.fluids
    if rig.kind != "custom" and not (rig.streams and {*rig.streams} <= {*fluids.named, *fluids.aliases}):
        return True
    settings = section.of_samples[0] if section.of_samples else section.settings
    properties = {name for name, one in library().items() if one.takes_fluid}
    for text in _texts(settings):
        if properties.isdisjoint(re.findall(r"(\w+)\s*\(", text)):
            continue
        if not (trees := trees_of(text)):
            return True  # Prose, perhaps. A false warning would be the worse fault.
        for call in (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)):
            if ast.unparse(call.func) in properties and not _names_a_fluid(call, fluids.named):
                return True
    return False


def _names_a_fluid(call: ast.Call, named: Container[str]) -> bool:
    match call.args:
        case [*_, ast.Name(id=word)]:
            return word in named
        case [*_, ast.Constant(value=str(word))]:
            return word[:1].isalpha()
    return False


def _of_claims(section: Prepared, result: Section) -> Iterator[Idle]:
    for number, claim in enumerate(section.settings.claims):
        names = mentioned_in(claim.value)
        fit = result.fits.get(claim.fit or "")
        of_fit = {*fit.parameters, *(key for key in DEVIATIONS if hasattr(fit, key))} if fit else set()
        if fit and names.isdisjoint(of_fit):
            yield ("claims", number, "fit"), "the value uses none of that fit's constants or deviations"
        if claim.comparison and names.isdisjoint({*DEVIATIONS} - of_fit):
            yield ("claims", number, "comparison"), "the value uses none of that comparison's deviations"
        if claim.run is not None and names and names <= {*of_fit, *DEVIATIONS, *result.summary}:
            yield ("claims", number, "run"), "the value uses no column"


def _texts(stated: object) -> Iterator[str]:
    if isinstance(stated, str):
        yield stated
    elif isinstance(stated, BaseModel | dict | list | tuple):
        for inner in stated if isinstance(stated, list | tuple) else dict(stated).values():
            yield from _texts(inner)
