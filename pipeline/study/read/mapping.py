"""Maps a study's columns, constants and inline rows to the rig's inputs, in SI."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.notices import Notice, Setting
from ...formulas.dimensions import LEVELS
from ...formulas.formula import family_of
from ...units.conversion import difference_unit, si_unit_of
from ..calibrate.points import Axis
from ..file.columns import ColumnSettings
from ..file.document import Document
from ..file.settings import SectionSettings
from .collector import Collector
from .columns import map_column, map_reported
from .constants import map_constant, map_inline, map_parameter
from .conversion import side_values
from .inputs import Inputs
from .levels import Levels, axes_of, find_levels
from .quantities import Quantities
from .tables.data import Data


def map_inputs(
    document: Document,
    settings: SectionSettings,
    quantities: Quantities,
    data: Data | None,
    functions: Mapping[str, Sequence[Axis]],
) -> Inputs:
    """A first reading gives the units from which levels and differences are told apart.

    `functions` has the arguments and the result of each calibration and table.
    """
    first = Collector(document, settings, quantities, data, Levels())
    inputs, opens = _collected(first), {name: reading for name, reading in first.opens.items() if reading}
    units = {name: variable.unit for name, variable in inputs.variables.items()}
    for name, axes in functions.items():
        for key, axis in zip(axes_of(name, len(axes) - 1), axes, strict=True):
            units[key] = si_unit_of(axis.unit)
            if axis.difference:
                units[key] = difference_unit(units[key])
            elif axis.difference is None and units[key] in LEVELS:
                opens[key] = first.reading(axis.unit, axis.title)
    levels = find_levels(settings, quantities, units, list(inputs.text), opens)
    if any(
        name in levels.relative or not levels.differences[name] for name in opens if name in inputs.variables
    ):
        inputs = _collected(Collector(document, settings, quantities, data, levels))
    warnings = inputs.warnings + levels.warnings + _shadowed_pi(settings, quantities, inputs)
    faults = [document.within("columns").fault(message) for message in levels.refusals]
    return (
        replace(inputs, levels=levels, warnings=warnings)
        .with_faults(faults)
        .with_parameters(settings.parameters)
        .with_samples(data)
    )


def _shadowed_pi(settings: SectionSettings, quantities: Quantities, inputs: Inputs) -> list[Notice]:
    is_own = "pi" in settings.formulas or not np.allclose(inputs.arrays.get("pi", np.pi), np.pi, rtol=0.01)
    if not (is_own and "pi" in quantities.mentioned):
        return []
    cause = "pi is the study's own quantity here, and not 3.14159, in every formula."
    return [Notice(code="constant_replaced", cause=cause, remedy="Give it another name.")]


def _collected(section: Collector) -> Inputs:
    settings, faults = section.settings, section.inputs.faults
    if settings.data.barometer is not None:
        with section.document.within("data", "barometer").blamed(faults):
            section.barometer = side_values(settings.data.barometer, "Pa", section.data)
    for name, constant in settings.constants.items():
        section.attempt("constants", name, map_constant, constant)
    for name, parameter in settings.parameters.items():
        section.attempt("parameters", name, map_parameter, parameter)
    for name, column in {**dict(_columns_by_heading(section)), **settings.columns}.items():
        section.attempt("columns", name, map_column, column)
    for name, column in settings.reported.items():
        section.attempt("reported", name, map_reported, column)
    for name in dict.fromkeys(key for row in settings.data.rows for key in row if key != "label"):
        map_inline(section, name)
    return section.finished()


def _columns_by_heading(section: Collector) -> Iterator[tuple[str, ColumnSettings]]:
    """A column needs no mapping if its heading is a name that the study needs."""
    if section.data is None:
        return
    quantities, settings, data = section.quantities, section.settings, section.data
    taken = {*quantities.known, *settings.formulas, *settings.parameters}
    own_names = (quantities.needed | quantities.in_fits) - taken
    main = data.main.table.columns
    given = {*settings.constants, *settings.columns, *(one.name for one in main)}
    joined = [one for one in data.join.table.table.columns if one.name not in given] if data.join else []
    stated = [*settings.columns.values(), *settings.reported.values()]
    mapped = {one.heading for one in stated if not isinstance(one.heading, list)}
    fitted, families = own_names - quantities.needed, own_names - given
    for place, column in enumerate([*main, *joined]):
        is_main, is_mapped = place < len(main), not mapped.isdisjoint((column.heading, column.name))
        # Case matters in a symbol: M is not m.
        spelled = column.name if len(column.name) < 3 else re.sub(r"[\s-]+", "_", column.name.casefold())
        definition = quantities.inputs.get(spelled)
        if definition and not definition.many and (is_main or spelled not in {*given, *settings.formulas}):
            name = spelled
        elif column.name in own_names or family_of(column.name) in families:
            name = column.name
        elif column.heading in own_names:
            name = column.heading
        else:
            if len(column.name) > 2 and not is_mapped:
                for slip in (one for one in fitted - given if one.casefold() == column.name.casefold()):
                    _warn_fitted(section, slip, column.heading)
            continue
        is_only_fitted = name in fitted - {*settings.constants, *settings.columns}
        is_symbol = len(name) < 3
        if name in settings.constants:
            cause = f"It is not used, because {name} is a constant."
            section.warn("column_unused", column.heading, cause, "Remove one of the two.")
        elif is_mapped:
            if is_only_fitted and not is_symbol:
                _warn_fitted(section, name, column.heading)
        elif is_only_fitted and is_symbol and not column.unit and quantities.outputs:
            # A kind's table holds much else, and its n or C is seldom the model's.
            _warn_fitted(section, name, column.heading)
        else:
            yield name, ColumnSettings(heading=column.position if is_main else column.name)


def _warn_fitted(section: Collector, name: str, heading: str) -> None:
    section.warn(
        "column_fitted",
        heading,
        f"A fit takes {name} for a constant to be fitted, and not for this column.",
        "If that is meant, give it a start in the fit. If not, map the column.",
        Setting(key=name, value=heading, table=section.document.within("columns").table),
    )
