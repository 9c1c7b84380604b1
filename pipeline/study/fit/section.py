"""The fits of one section, stage by stage, and their Monte Carlo check."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import Fault, InputError, suggestion
from ...core.findings import Findings
from ...core.notices import Notice, Setting
from ...core.records import Variable
from ...regression.binding import STATION, FluidsOf, bind
from ...regression.monte_carlo import monte_carlo
from ...regression.records import of_group
from ...regression.results import Fit
from ...regression.selection import Cells, group_labels
from ...regression.settings import FitSettings
from ...uncertainty.propagation import Propagation, propagate
from ..file.settings import StudySettings
from ..prepare import Prepared
from ..reduce.model import MeasurementModel
from ..result import RunFits
from .constants import Constants, with_constants
from .each_run import fit_each_run
from .order import finders, in_stages, place_of
from .points import AtPoints, Attempt, Fitter
from .stations import misplaced_in_lines


@dataclass
class Fitted:
    """The model as its fits leave it.

    `passed_over` marks, by constant, the runs that are not meant to have it.
    """

    model: MeasurementModel
    propagation: Propagation
    fits: dict[str, Fit] = field(default_factory=dict)
    run_fits: dict[str, RunFits] = field(default_factory=dict)
    fitters: dict[str, Fitter] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    passed_over: dict[str, Mask] = field(default_factory=dict)

    def take(self, model: MeasurementModel) -> None:
        model.check_solved()
        self.model, self.propagation = model, propagate(model.reduction, model.arrays, model.sources)


def fit_section(prepared: Prepared, propagation: Propagation, text: Mapping[str, list[str]]) -> Fitted:
    """A fit that the study asks for must work. One that is only the rig's default may be given up."""
    document, keep, asked = prepared.document, prepared.runs.keep, prepared.settings.fits or {}
    done = Fitted(prepared.model, propagation)
    defaults = prepared.model.reduction.rig.default_fits(
        {name: np.broadcast_to(array, keep.shape)[keep] for name, array in propagation.values.items()}
    )
    wanted = _wanted(prepared.settings.fits, defaults)
    found_by = finders(document, done.model.graph, wanted)
    for stage in in_stages(document, done.model.graph, wanted, found_by):
        faults, skipped, found = list[Fault](), list[Fault](), []
        for name in stage:
            names = {one: one.rpartition(".")[2] for one, fit in found_by.items() if fit == name}
            with document.within("fits", name).blamed(faults if name in asked or names else skipped):
                fitter = replace(_fitter(prepared, done, wanted[name], text), among=len(wanted))
                found += _fit(prepared, done, name, fitter, names)
        if faults:
            raise InputError(*faults)
        done.findings += Findings(
            warnings=[
                Notice(
                    code="fit_skipped", cause="One of the kind's usual fits is left out.", remedy=one.message
                )
                for one in skipped
            ]
        )
        if found:
            with document.within("formulas").blamed():
                declared = {name: variable for name, (variable, _) in prepared.inputs.parameters.items()}
                done.take(with_constants(done.model, found, declared))
    misplaced = misplaced_in_lines(done.model, done.propagation, text)
    done.findings += Findings(warnings=[notice.under(*map(str, document.keys)) for notice in misplaced])
    done.fits = {name: done.fits[name] for name in wanted if name in done.fits}
    is_fitted = (
        done.fits or done.run_fits or (prepared.traces and (prepared.traces.fits or prepared.traces.run_fits))
    )
    # With no fit, the scatter of logs or repeats still puts a ± on each result.
    has_scatter = done.model.sources and done.model.results and not prepared.settings.calibrations
    if (is_fitted or has_scatter) and not prepared.settings.uncertainty:
        notice = Notice(
            code="no_instrument_uncertainty",
            cause="No instrument uncertainty is given, so the error bars leave out the instruments' "
            "errors and are too small.",
            remedy="Add an [uncertainty.NAME] table for each instrument.",
        )
        done.findings += Findings(warnings=[notice])
    return done


def check_by_monte_carlo(
    done: Fitted, study: StudySettings, columns: list[str], executor: Executor | None
) -> tuple[dict[str, Fit], Findings]:
    model, fits = done.model, dict(done.fits)
    if not (study.monte_carlo and (model.sources or fits)):
        return fits, Findings()
    check = partial(
        monte_carlo, propagation=done.propagation, draws=study.monte_carlo, seed=study.seed, executor=executor
    )
    over_runs = {name: fit for name, fit in fits.items() if not fit.points}
    checked, listings, warnings = check(
        model.reduction, model.arrays, model.sources, over_runs, keep=model.runs.keep, columns=columns
    )
    for name in fits.keys() - over_runs.keys():
        fitter, kept = done.fitters[name], np.flatnonzero(model.runs.keep).tolist()
        points, sources = fitter.points_of(kept), [*model.sources, *fitter.followed(kept)]
        reduce = AtPoints(model.reduction, fitter.members, points)
        every = np.ones(points.runs.size, dtype=bool)
        checked |= check(reduce, model.arrays, sources, {name: fits[name]}, keep=every, columns=())[0]
    return fits | checked, Findings(listings=listings, warnings=warnings)


def variables_of(fitter: Fitter) -> dict[str, Variable]:
    """What each of a fit's columns is. A list goes by its own name."""
    known, model = fitter.model.variables, fitter.model
    titles = {name: node.title for name, node in model.graph.nodes.items()} | {STATION: "Station"}
    return known | {
        name: Variable(name=name, title=titles.get(name) or name, unit=fitter.units[name])
        for name in (STATION, *fitter.binding.model.columns)
        if name not in known
    }


def _fitter(prepared: Prepared, done: Fitted, settings: FitSettings, text: Mapping[str, list[str]]) -> Fitter:
    """An equation's parts that hold no parameter join the model first, so that errors go through them."""
    model, fluids = done.model, done.model.reduction.fluids
    constants = [name for name, values in done.propagation.values.items() if values.size == 1]
    graph = replace(model.graph, vocabulary=replace(model.graph.vocabulary, text=[*text]))
    binding = bind(settings, graph, constants, FluidsOf(fluids.hidden & model.arrays.keys(), fluids.by_name))
    if binding.columns.keys() - graph.nodes.keys():
        reduction = replace(model.reduction, context=replace(model.reduction.context, text=text))
        done.take(
            replace(model, reduction=reduction).settled(
                replace(graph, nodes={**binding.columns, **graph.nodes})
            )
        )
    starts = {
        name: start for name, (_, start) in prepared.inputs.parameters.items() if name in binding.model.free
    }
    others = block_columns(prepared, settings.block, {*done.propagation.values, *text})
    return Fitter(
        settings.model_copy(update={"start": starts | settings.start}),
        binding,
        done.model,
        done.propagation,
        done.model.scope(done.propagation.values, text),
        others,
    )


def _fit(
    prepared: Prepared, done: Fitted, name: str, fitter: Fitter, names: dict[str, str]
) -> list[tuple[Constants, dict[str, str]]]:
    """Gives its constants, if the study has `names` for any."""
    table, model = [*map(str, prepared.document.keys), "fits", name], fitter.binding.model
    for wanted, key in names.items():
        if key not in (known := [*model.free, *model.fixed]):
            message = f'The fit {name} has no constant "{key}". {suggestion(key, known)}'
            raise InputError(place_of(prepared.document, done.model.graph, wanted).fault(message))
    done.fitters[name] = fitter
    if fitter.settings.each:
        each = fit_each_run(name, fitter, variables_of(fitter), table)
        done.run_fits[name], constants = each.record, each.constants
        warnings = [notice.about(f"Fit {name}") for notice in each.findings.warnings]
        done.findings += replace(each.findings, warnings=warnings)
        names = {column: key for key, column in each.record.constants.items()} | names
        done.passed_over |= dict.fromkeys(names, each.passed_over)
    else:
        kept = np.flatnonzero(prepared.runs.keep).tolist()
        is_asked = name in (prepared.settings.fits or {})
        attempt = fitter.over_stations(kept) if fitter.binding.stations else _over_runs(fitter, is_asked)
        done.fits[name] = _placed(attempt.fit, table, is_asked)
        if not names:
            return []
        constants = _constants(name, fitter, attempt)
        done.findings += Findings(warnings=list(_without_scatter(name, attempt.fit, names)))
    if unknown := [key for key in names.values() if not constants.units[key]]:
        raise InputError(
            f"The unit of {unknown[0]} cannot be told from the model. Declare it under [parameters]."
        )
    return [(constants, names)]


def _over_runs(fitter: Fitter, is_asked: bool) -> Attempt:
    """With what the rig has to add to a fit of its own."""
    attempts, keep = [fitter.over_runs()], fitter.model.runs.keep

    def again(settings: FitSettings, premises: Mapping[str, Array]) -> Fit:
        attempts.append(replace(fitter, settings=settings).over_runs(premises))
        return attempts[-1].fit

    values = {name: np.broadcast_to(one, keep.shape) for name, one in fitter.propagation.values.items()}
    if not keep.all():
        values = {name: np.where(keep, one, np.nan) for name, one in values.items()}
    rig = fitter.model.reduction.rig
    fit = rig.finish_fit(attempts[0].fit, fitter.settings, values, again, is_default=not is_asked)
    return replace(attempts[-1], fit=fit)


def _constants(name: str, fitter: Fitter, attempt: Attempt) -> Constants:
    """With `by`, each run takes those of its own group."""
    fit, count = attempt.fit, len(fitter.model.runs.labels)
    if not fit.groups:
        constants = Constants.empty(fit, 1)
        constants.add(name, fit, attempt.effects, np.ones(1, dtype=bool))
        return constants
    by = (fitter.settings.by or "").strip("`")
    if fitter.settings.shared or by not in {*fitter.scope.values, *fitter.scope.context.text}:
        raise InputError(
            "Formulas cannot use the constants of groups that share some, or of groups of stations. "
            "Give each "
            "group a constant of its own in one model, as in if(Tube == 'A', a, b)."
        )
    constants, groups = (
        Constants.empty(fit, count),
        group_labels(by, fitter.scope.values, fitter.scope.context.text, count),
    )
    for label in fit.groups:
        constants.add(name, of_group(fit, label), attempt.effects, groups == label)
    return constants


def _without_scatter(name: str, fit: Fit, names: Mapping[str, str]) -> Iterator[Notice]:
    owners = [of_group(fit, label).parameters for label in fit.groups or [None]]
    if lacking := [
        one for one, key in names.items() if any(np.isnan(own[key].uncertainty) for own in owners)
    ]:
        yield Notice(
            code="undetermined_parameter",
            cause=f"The fit {name} gives no uncertainty of {' or '.join(lacking)}, so that of every result "
            "which rests on it is too small.",
            remedy="Add runs, or fix a parameter.",
        )


def _wanted(
    asked: Mapping[str, FitSettings] | None, defaults: Mapping[str, FitSettings]
) -> dict[str, FitSettings]:
    """A model may be the name of one of the rig's own fits. A study that only amends those keeps the rest."""
    wanted = {}
    for name, settings in (asked or {}).items():
        if default := defaults.get(settings.model):
            inherited = {
                key: getattr(default, key)
                for key in {"title", "residual", "where", "fix", "bounds"} - settings.model_fields_set
            }
            start = {
                key: value for key, value in default.start.items() if key not in settings.bounds
            } | settings.start
            settings = settings.model_copy(update=inherited | {"model": default.model, "start": start})
        wanted[name] = settings
    only_amends = asked is None or (
        asked and all(one.model == name in defaults for name, one in asked.items())
    )
    return dict(defaults) | wanted if only_amends else wanted


def _placed(fit: Fit, table: list[str], is_asked: bool) -> Fit:
    """A remedy goes in the fit's table. That of a rig's own fit is not there yet, and needs its model."""
    warnings = []
    for notice in fit.warnings:
        needs_model = notice.settings and not is_asked and all(one.key != "model" for one in notice.settings)
        settings = [*[Setting(key="model", value=table[-1])] * bool(needs_model), *notice.settings]
        warnings.append(notice.model_copy(update={"settings": settings}).under(*table))
    return fit.model_copy(update={"warnings": warnings})


def block_columns(prepared: Prepared, block: str | None, known: set[str]) -> dict[str, Cells]:
    """The columns by which a fit's runs may share an error, beyond the `known` names."""
    return _table_columns(prepared) | _named_column(prepared, block, known)


def _table_columns(prepared: Prepared) -> dict[str, Cells]:
    """Every column of the user's tables, mapped or not: runs may share an error by any of them."""
    if (data := prepared.data) is None:
        return {}
    tables = [(data.main.table, data.main.lines)]
    tables += [(data.join.table.table, data.join.lines)] if data.join else []
    columns: dict[str, Cells] = {}
    for table, lines in tables:
        rows = slice(None) if lines.equals(table.frame.index) else table.frame.index.get_indexer(lines)
        columns |= {one.name: table.values(one)[rows] for one in table.columns if one.name not in columns}
    return columns


def _named_column(prepared: Prepared, block: str | None, known: set[str]) -> dict[str, Cells]:
    """The column that `block` names by any spelling of its heading, with its errata."""
    if block is None or prepared.data is None or (name := block.strip("`")) in known:
        return {}
    try:
        cells = prepared.data.find(name)
    except InputError:
        return {}
    if cells.column.kind == "time":
        return {name: cells.source.table.frame[cells.column.name].loc[cells.lines].to_numpy()}
    return {
        name: cells.numbers()[0]
        if cells.column.kind == "number" and not cells.column.unreadable
        else cells.text()
    }
