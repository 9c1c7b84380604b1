"""The first half of the road: from a study file to validated arrays and a reduction that takes them."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, Mask, as_array
from ..core.errors import Fault, InputError, suggestion
from ..core.records import Variable
from ..physics.fluids import Fluid
from ..rigs.base import Gathered, Rig
from ..rigs.kinds import rig_class
from ..statistics.derived import Formulas
from ..statistics.propagation import Source
from .data import Data, load_data
from .document import Document
from .inputs import Inputs, Mapper
from .load import load_study
from .reduction import PROPERTY_FACTORS, Reduction
from .settings import SectionSettings, StudySettings
from .sources import implicit_sources, instrument_sources
from .terms import Term, Terms
from .validate import invalid_cells, missing_inputs


@dataclass(frozen=True, eq=False)
class Prepared:
    """One section, ready to reduce. `arrays` are the reduction's inputs; a constant has length one."""

    document: Document
    settings: SectionSettings
    data: Data | None
    inputs: Inputs
    gathered: Gathered
    labels: list[str]
    excluded: list[str | None]
    arrays: dict[str, Array]
    text: dict[str, list[str]]
    defaults: dict[str, Term]
    variables: dict[str, Variable]
    reduction: Reduction
    sources: list[Source]

    @cached_property
    def keep(self) -> Mask:
        return np.array([reason is None for reason in self.excluded])

    @property
    def simulated(self) -> bool:
        in_table = self.data is not None and self.data.main.table.simulated
        return self.settings.simulated or self.gathered.simulated or in_table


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
            files += [*(section.data.files if section.data else []), *section.gathered.files]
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
    tables = [table for _, section in sections for table in (section.data, section.data.join) if table]
    files = frozenset(table.file for table in tables if table.file)
    prepared: list[Prepared] = []
    faults: list[Fault] = []
    for place, section in sections:
        with place.blamed(faults):
            prepared.append(_prepare_section(place, section, _data(place, section, errata, files), executor))
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return PreparedStudy(settings, prepared[0], dict(zip(settings.parts, prepared[1:], strict=True)), errata)


def _data(document: Document, section: SectionSettings, errata: bool, files: frozenset[str]) -> Data | None:
    settings = section.data if errata else section.data.model_copy(update={"errata": None})
    with document.within("data").blamed():
        if settings.file is None:
            if settings.errata or settings.join or settings.label is not None:
                raise InputError('errata, join and label need a table. Give file = "runs.csv".')
            return None
        if settings.rows:
            raise InputError("Give the runs as a file or as rows, not both.")
        return load_data(document, settings.file, settings, others=files)


def _prepare_section(
    document: Document, settings: SectionSettings, data: Data | None, executor: Executor | None
) -> Prepared:
    kind = rig_class(settings.kind)
    rig = kind(document.within("options").validate(kind.options_model, settings.options))
    with document.within("options").blamed():
        terms = Terms(rig, settings)
    inputs = Mapper(document, settings, terms, data).map()
    faults = inputs.faults
    with document.within("fluid").blamed(faults):
        fluid = Fluid(settings.fluid)

    labels, gathered = _labels(document, settings, data, inputs), Gathered(inputs.runs)
    excluded = _exclusions(document, settings, data, labels, faults if data or settings.data.rows else [])
    with document.blamed(faults):
        gathered = _gather(rig, document, terms, inputs, excluded, executor)
        if len(inputs.runs) != len(labels) or "label" in gathered.runs:
            labels = _labels(document, settings, data, inputs)
        excluded = _exclusions(document, settings, data, labels, faults)
        for position in inputs.runs.index.difference(gathered.runs.index):
            excluded[position] = excluded[position] or "Its files could not be used: see the warnings."
        faults += missing_inputs(document, rig, terms, inputs)
    defaults = _fill_defaults(terms, inputs)
    for (position, name), fault in invalid_cells(document, rig, inputs).items():
        if excluded[position] is None or name in inputs.constants:
            faults.append(fault)
        elif name in inputs.variables:
            inputs.runs.loc[position, name] = np.nan
    if None not in excluded:
        faults.append(document.within("exclude").fault("No run is left. Keep at least one."))

    arrays, text = _split(inputs)
    variables = inputs.variables | {
        key: Variable(name=key, title=f"Fluid {name.replace('_', ' ')}")
        for key, name in PROPERTY_FACTORS.items()
    }
    arrays |= {key: np.ones(1) for key in PROPERTY_FACTORS if key in settings.uncertainty}
    sources = implicit_sources(settings, inputs, defaults, gathered)
    if not faults:
        with document.within("uncertainty").blamed(faults):
            sources += instrument_sources(settings, inputs, arrays, variables)
        faults += [document.fault(message) for message in rig.contradictions(arrays)]
    if faults:
        raise InputError(*sorted(dict.fromkeys(faults), key=lambda fault: (fault.file or "", fault.row or 0)))

    reduction, variables = _reduction(document, settings, terms, Reduction(rig, fluid), arrays, variables)
    return Prepared(
        document,
        settings,
        data,
        inputs,
        gathered,
        labels,
        excluded,
        arrays,
        text,
        defaults,
        variables,
        reduction,
        sources,
    )


def _labels(document: Document, settings: SectionSettings, data: Data | None, inputs: Inputs) -> list[str]:
    """What the study calls each run; else its place in the table, from 1."""
    numbers = data.main.table.frame.index.get_indexer(data.main.lines) if data else inputs.runs.index
    given: Sequence[str | float] = [row.get("label", "") for row in settings.data.rows] or list(
        inputs.runs.get("label", [])
    )
    if data and settings.data.label is not None:
        with document.within("data", "label").blamed(inputs.faults):
            given = data.find(settings.data.label).text()
    texts = [f"{label:g}" if isinstance(label, float) else str(label) for label in given]
    return [
        label or str(number + 1) for label, number in zip(texts or [""] * len(numbers), numbers, strict=True)
    ]


def _exclusions(
    document: Document, settings: SectionSettings, data: Data | None, labels: list[str], faults: list[Fault]
) -> list[str | None]:
    reasons: list[str | None] = [None] * len(labels)
    lines = [str(line) for line in data.main.lines] if data and settings.exclude else []
    for number, exclusion in enumerate(settings.exclude):
        place = document.within("exclude", number)
        if not exclusion.runs and not exclusion.rows:
            faults.append(place.fault("Say which runs: runs = [labels] or rows = [line numbers]."))
        for key, wanted, names in (("runs", exclusion.runs, labels), ("rows", exclusion.rows, lines)):
            for name in map(str, wanted):
                if name not in names:
                    faults.append(
                        place.within(key).fault(f'No run is at "{name}". {suggestion(name, names)}')
                    )
                for position in np.flatnonzero(np.array(names, dtype=object) == name):
                    reasons[position] = exclusion.reason
    return reasons


def _gather(
    rig: Rig[Any],
    document: Document,
    terms: Terms,
    inputs: Inputs,
    excluded: list[str | None],
    executor: Executor | None,
) -> Gathered:
    """Let the rig add inputs from other files. From a study with no table, it may make the runs."""
    wanted = inputs.frame()[[reason is None for reason in excluded]]
    gathered = rig.gather(wanted, document.path.parent, executor)
    if inputs.runs.shape == (1, 0):
        gathered.runs = gathered.runs.reset_index(drop=True)
        inputs.runs = pd.DataFrame(index=gathered.runs.index)
    elif not gathered.runs.index.isin(wanted.index).all():
        raise InputError("The files of [options] make the runs, and so does [data]. Remove one of the two.")
    for name in gathered.runs.columns.difference(wanted.columns, sort=False):
        term, column = terms.find(name), gathered.runs[name].reindex(inputs.runs.index)
        if pd.api.types.is_float_dtype(column):
            inputs.variables[name] = term.variable if term else Variable(name=name, title=name)
        inputs.runs[name] = column if name in inputs.variables else column.fillna("")
    return gathered


def _fill_defaults(terms: Terms, inputs: Inputs) -> dict[str, Term]:
    given = {*inputs.runs.columns, *inputs.constants, *inputs.unusable}
    defaults = {}
    for name, term in terms.inputs.items():
        if term.default is not None and name not in given:
            defaults[name], inputs.constants[name], inputs.variables[name] = term, term.default, term.variable
    return defaults


def _split(inputs: Inputs) -> tuple[dict[str, Array], dict[str, list[str]]]:
    arrays, text = {}, {}
    for name, value in inputs.constants.items():
        if isinstance(value, str):
            text[name] = [value] * len(inputs.runs)
        else:
            arrays[name] = np.array([value], dtype=float)
    for name, column in inputs.runs.items():
        if name in inputs.variables:
            arrays[name] = as_array(column)
        elif name != "label":
            text[name] = column.tolist()
    return arrays, text


def _reduction(
    document: Document,
    settings: SectionSettings,
    terms: Terms,
    bare: Reduction,
    arrays: dict[str, Array],
    given: dict[str, Variable],
) -> tuple[Reduction, dict[str, Variable]]:
    """The rig's reduction with the study's formulas after it, and the meaning of all that it holds."""
    variables = {}
    for name in bare(arrays):
        term = terms.find(name)
        variables[name] = given.get(name) or (term.variable if term else Variable(name=name, title=name))
    if not settings.formulas:
        return bare.anchored_at(arrays), variables
    with document.within("formulas").blamed():
        formulas = Formulas(settings.formulas, {name: variable.unit for name, variable in variables.items()})
    variables |= {variable.name: variable for variable in formulas.variables}
    return Reduction(bare.rig, bare.fluid, formulas).anchored_at(arrays), variables
