"""The first half of the road: from a study file to validated arrays and a reduction that takes them."""

import ast
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import Fault, InputError
from ..core.findings import Findings
from ..core.notices import Notice
from ..formulas.formula import mentioned_in
from ..formulas.graph import Graph
from ..logs.readings import Readings
from ..rigs.base import Rig
from ..rigs.kinds import rig_class
from ..rigs.sheet import Sheet
from ..uncertainty.propagation import propagate
from .calibrate.calibrations import Calibrations, calibrate
from .calibrate.points import read_points
from .calibrate.tables import read_grids, with_tables
from .file.document import Document
from .file.load import load_study
from .file.settings import SectionSettings, StudySettings
from .read.fluids import add_fluids
from .read.inputs import Inputs
from .read.logs import add_readings
from .read.mapping import map_inputs
from .read.quantities import Quantities
from .read.runs import RunList, runs_meeting
from .read.tables.data import Data, data_files, read_data
from .read.tables.gather import Rows
from .reduce.computed import add_computed
from .reduce.model import MeasurementModel, measurement_model
from .reduce.reduction import Reduction
from .reduce.sources import error_sources
from .traces.findings import Traces, traces_of
from .traces.reduce import fit_traces, inputs_of_runs, summed_up
from .validate.schema import missing_inputs, validate
from .validate.units import unit_warnings


@dataclass(frozen=True, eq=False)
class Prepared:
    """One section, ready to reduce."""

    document: Document
    settings: SectionSettings
    data: Data | None
    inputs: Inputs
    readings: Readings
    runs: RunList
    model: MeasurementModel
    calibrations: Calibrations
    traces: Traces | None = None
    # The settings and the formulas as they were before the traces were summed up.
    of_samples: tuple[SectionSettings, Graph] | None = None

    @property
    def findings(self) -> Findings:
        """What the steps so far have to show."""
        from_data = self.data.findings if self.data else Findings()
        from_inputs = self.readings.findings + Findings(warnings=self.inputs.warnings)
        from_traces = self.traces.findings if self.traces else Findings()
        return from_traces + from_data + from_inputs + self.calibrations.findings + self.model.findings

    @property
    def simulated(self) -> bool:
        return any(
            step and step.simulated for step in (self.settings, self.data, self.readings, self.calibrations)
        )


@dataclass(frozen=True)
class PreparedStudy:
    settings: StudySettings
    main: Prepared
    parts: dict[str, Prepared]
    errata: bool

    @property
    def sections(self) -> dict[str, Prepared]:
        """The top of the study, whose name is empty, and then its parts."""
        return {"": self.main, **self.parts}

    @property
    def files(self) -> list[Path]:
        """Every file that was read."""
        files = [self.main.document.path]
        for section in self.sections.values():
            files += [*(section.data.files if section.data else []), *section.readings.files]
            files += [*section.calibrations.files, *section.model.reduction.fluids.files]
            files += [section.document.beside(one.file) for one in section.settings.points.values()]
        return list(dict.fromkeys(files))

    def with_settings(self, changes: dict[str, Any]) -> "PreparedStudy":
        """For the settings that play no part in preparing: units, seed and draws."""
        table = self.settings.model_dump(exclude_unset=True) | changes
        return replace(self, settings=self.main.document.validate(StudySettings, table))


def prepare(path: str | Path, *, errata: bool = True, executor: Executor | None = None) -> PreparedStudy:
    """Raises InputError with the faults of all sections together."""
    document, settings = load_study(path)
    sections = [
        (document, settings),
        *((document.within("parts", name), part) for name, part in settings.parts.items()),
    ]
    files = data_files(section for _, section in sections)
    prepared: list[Prepared] = []
    faults: list[Fault] = []
    for place, section in sections:
        with place.blamed(faults):
            rig, quantities = _set_up_rig(place, section)
            data = read_data(place, section, quantities, errata=errata, others=files, executor=executor)
            prepared.append(_prepare_section(place, section, rig, quantities, data, executor))
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return PreparedStudy(settings, prepared[0], dict(zip(settings.parts, prepared[1:], strict=True)), errata)


def _set_up_rig(document: Document, settings: SectionSettings) -> tuple[Rig[Any], Quantities]:
    kind, options = rig_class(settings.kind), document.within("options")
    rig = kind(options.validate(kind.options_model, settings.options))
    with options.blamed():
        return rig, Quantities(rig, settings)


def _prepare_section(
    document: Document,
    settings: SectionSettings,
    rig: Rig[Any],
    quantities: Quantities,
    data: Data | None,
    executor: Executor | None,
) -> Prepared:
    points, grids = read_points(document, settings), read_grids(document, settings)
    axes = {name: [one.x, one.y] for name, one in points.items()} | {
        name: one.axes for name, one in grids.items()
    }
    mapped = map_inputs(document, settings, quantities, data, axes).with_clock(data, executor)
    calibrations = with_tables(
        calibrate(document, settings, points, mapped), document, settings, grids, mapped
    )
    build = partial(_build, document, settings, rig, quantities, data, calibrations, executor)
    section = build(mapped)
    if section.runs.undecided:
        # Which runs are kept decides some of the reduction's choices, so it is made again.
        section = build(replace(mapped, excluded_by=_excluded_by_results(section)))
    with document.within("formulas").blamed():
        section.model.check_solved()
    return _by_run(section, executor) if settings.data.traces else section


def _by_run(section: Prepared, executor: Executor | None) -> Prepared:
    """Until now, each row has been a sample."""
    settings, inputs, data = section.settings, section.inputs, section.data
    assert data
    assert data.rows.by_run
    done = fit_traces(section.document, settings, inputs, section.model, executor)
    table, model = summed_up(done, inputs)
    traces = traces_of(done, settings, table, model.fitted)
    return replace(
        section,
        settings=settings.model_copy(update={"fits": done.others, "plots": traces.plots}),
        data=replace(data, rows=Rows(data.rows.by_run), join=None),
        inputs=inputs_of_runs(inputs, model, {name for name, one in done.values.items() if one.size == 1}),
        runs=model.runs,
        model=model,
        traces=traces,
        of_samples=(settings, section.model.graph),
    )


def _build(
    document: Document,
    settings: SectionSettings,
    rig: Rig[Any],
    quantities: Quantities,
    data: Data | None,
    calibrations: Calibrations,
    executor: Executor | None,
    mapped: Inputs,
) -> Prepared:
    computed = add_computed(document, settings, quantities, data, mapped, calibrations.functions)
    whole, runs, readings = add_readings(document, settings, rig, quantities, data, computed, executor)
    missing = missing_inputs(document, rig, quantities, whole) if readings else []
    valid = validate(document, rig, whole.with_faults(missing).with_defaults(quantities), runs)
    inputs, fluids = add_fluids(document, settings, valid, data, runs)
    doubts = [notice.under(*document.table) for notice in unit_warnings(settings, inputs)]
    _refuse(inputs.faults, doubts=doubts)
    assert readings

    sheet = Sheet(inputs.arrays, *fluids.at(inputs.arrays))
    faults = [document.fault(message) for message in rig.contradictions(sheet)]
    can_reduce, sources = not faults, []
    with document.blamed(faults):
        sources = error_sources(document, settings, data, inputs, readings)
    if not can_reduce:
        _refuse(faults, doubts=doubts)
    # The formulas need no sources, so their faults are told along with those of [uncertainty].
    rig = rig.for_runs(sheet, runs.keep, inputs.variables, runs.labels)
    bare = Reduction(rig, fluids, choices=rig.choices_by_run(sheet))
    try:
        model = measurement_model(document, settings, quantities, bare, inputs, runs, sources, calibrations)
    except InputError as error:
        if not faults:
            raise
        faults += error.faults
    _refuse(faults, doubts=doubts)
    with document.within("options").blamed():
        weighed = rig.choices_by_errors(
            partial(propagate, model.reduction, model.arrays, model.sources), runs.keep
        )
    if weighed:
        bare = replace(bare, choices={**bare.choices, **weighed})
        model = measurement_model(document, settings, quantities, bare, inputs, runs, sources, calibrations)
    doubted = replace(inputs, warnings=inputs.warnings + doubts)
    return Prepared(document, settings, data, doubted, readings, runs, model, calibrations)


def _excluded_by_results(section: Prepared) -> dict[int, list[int]]:
    model, found = section.model, {}
    values = model.reduction(model.arrays)
    scope = model.scope(values, section.inputs.text | model.reduction.rig.classify(model.runs.spread(values)))
    for number in section.runs.undecided:
        condition = section.settings.exclude[number].where or ""
        with section.document.within("exclude", number, "where").blamed():
            needed = model.graph.rests_on(*map(ast.Name, mentioned_in(condition)))
            if fitted := sorted(needed & (model.graph.parameters | model.graph.awaited)):
                raise InputError(
                    f"It rests on {fitted[0]}, which a fit finds from the kept runs. Use a later fit's where."
                )
            found[number] = runs_meeting(condition, scope, len(section.runs.labels))
    return found


def _refuse(faults: list[Fault], *, doubts: Iterable[Notice]) -> None:
    if faults:
        ordered = sorted(dict.fromkeys(faults), key=lambda fault: (fault.file or "", fault.row or 0))
        raise InputError(*ordered, *possible_causes(doubts))


def possible_causes(warnings: Iterable[Notice]) -> list[Fault]:
    """The warnings that a failure would otherwise hide."""
    return [Fault(f"Perhaps the cause [{each.code}]: {each.message}") for each in dict.fromkeys(warnings)]
