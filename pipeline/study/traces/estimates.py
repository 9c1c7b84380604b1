"""What a fit over time found: its constants with their uncertainty, its record, and its warnings."""

from collections.abc import Iterator, Mapping
from math import inf, nan
from typing import Literal

import numpy as np

from ...core.arrays import Array, as_array
from ...core.notices import Notice, Setting
from ...core.words import name_some
from ...formulas.time.samples import Samples
from ...regression.covariance import Covariance, Scatter, Systematic, expanded
from ...regression.parameter_units import described
from ...regression.records import Parameter
from ...regression.results import Fit
from ...uncertainty.budget import rank_contributions
from ...uncertainty.propagation import Source
from ..fit.constants import Constants
from .fits import TimeFit
from .sampled import clock_of
from .solving import Solved

# A model describes its log unless its residuals' rms is this share of the log's own, and mostly not noise.
_POOR, _SMOOTH = 0.2, 0.9


def _shared(fit: TimeFit, solved: Solved) -> Iterator[tuple[Source, Array]]:
    """Each source's rows of shifts. A random one has a row for each run."""
    for source, by_run in zip(fit.sources, solved.effects, strict=True):
        if by_run.any():
            yield source, by_run if source.kind == "random" else by_run.sum(axis=0, keepdims=True)


def record_of(fit: TimeFit, solved: Solved, units: Mapping[str, str]) -> Fit:
    statistics, free = solved.statistics, list(fit.model.free)
    parts = [(one.name, one.kind, one.degrees_of_freedom, rows) for one, rows in _shared(fit, solved)]
    parts += [("choice of the window", "systematic", inf, solved.window)] * bool(solved.window.any())
    freedom = solved.residuals.size - len(free)
    deviation = float(np.sqrt(solved.residuals @ solved.residuals / freedom))
    covariance = Covariance(
        parameters=free,
        axes=np.eye(len(free)),
        scatter=[Scatter(matrix=statistics.covariance, degrees_of_freedom=freedom, new_run=deviation**2)],
        systematic=[
            Systematic(source=name, shifts=rows, degrees_of_freedom=None if given == inf else given)
            for name, _, given, rows in parts
        ],
        sizes=statistics.scales,
        undetermined=statistics.unfelt,
    )
    variances, freedoms = covariance.variance(np.eye(len(free)))
    parameters = {}
    for place, (name, value) in enumerate(zip(free, solved.vector.tolist(), strict=True)):
        is_known = statistics.is_determined[place]
        scatter = float(np.sqrt(statistics.covariance[place, place])) if is_known else nan
        sizes = [(label, kind, float(np.linalg.norm(rows[:, place]))) for label, kind, _, rows in parts]
        half_width = float(expanded(variances[place], freedoms[place]))
        parameters[name] = Parameter(
            value=value,
            uncertainty=np.sqrt(variances[place]),
            scatter=scatter,
            systematic=float(np.linalg.norm([size for *_, size in sizes])) if is_known else nan,
            degrees_of_freedom=freedoms[place] if np.isfinite(freedoms[place]) else None,
            interval=(value - half_width, value + half_width),
            budget=rank_contributions([("scatter", "random", scatter), *sizes]) if is_known else [],
        )
    for name, value in fit.settings.fix.items():
        held = {"uncertainty": 0, "scatter": 0, "systematic": 0, "degrees_of_freedom": None}
        parameters[name] = Parameter(value=value, interval=(value, value), fixed=True, **held)  # type: ignore[arg-type]
    loadings = covariance.loadings()
    with np.errstate(all="ignore"):
        correlation = loadings @ loadings.T / np.sqrt(np.outer(variances, variances))
    record = Fit(
        model=fit.model.equation.text,
        title=fit.settings.title,
        response=fit.model.response,
        residual=fit.settings.residual,
        weights=fit.settings.weights,
        units={name: units[name] for name in fit.model.columns if name in units},
        parameters=parameters,
        correlation={
            name: dict(zip(free, row, strict=True))
            for name, row in zip(free, correlation.tolist(), strict=True)
        },
        run_count=_runs_fitted(fit, solved),
        sample_count=solved.residuals.size,
        residual_deviation=deviation,
        residual_correlation=statistics.lag_one,
        mean_deviation=None,
        greatest_deviation=None,
        share_within_10_percent=None,
        ranges={},
        covariance=covariance,
        observed=np.empty(0),
        predicted=np.empty(0),
    )
    return described(record, fit.model, units).model_copy(update={"written_out": ""})


def _runs_fitted(fit: TimeFit, solved: Solved) -> int:
    runs = clock_of(fit.task.reduction).samples.runs
    return 1 if fit.settings.each else np.unique(runs[solved.is_used.any(axis=0)]).size


def constants_of(fit: TimeFit, record: Fit, samples: Samples) -> Constants:
    """With a value for each sample, where each run has its own."""
    free, size = fit.model.free, samples.runs.size if fit.settings.each else 1
    constants = Constants.empty(record, size)
    own: dict[tuple[str, int], Source] = {}
    undetermined = f"what is undetermined in the fit {fit.name}"

    def put(shifts: dict[str, Array], row: Array, where: slice) -> None:
        for name, shift in zip(free, row, strict=True):
            if name not in shifts:
                shifts[name] = np.zeros(size)
            shifts[name][where] = shift

    for run, solved in fit.solved.items():
        where = slice(None) if run is None else samples.of_run(run)
        for name, value in (dict(zip(free, solved.vector, strict=True)) | fit.settings.fix).items():
            constants.values[name][where] = value
        apart = {
            f"scatter of the fit {fit.name}": solved.scatter,
            f"window of the fit {fit.name}": solved.window,
            undetermined: solved.undetermined,
        }
        for source, rows in _shared(fit, solved):
            if len(rows) == 1:
                put(constants.shares.setdefault(source, {}), rows[0], where)
            else:
                apart[source.name] = as_array(
                    np.linalg.qr(np.vstack([*apart.get(source.name, ()), rows]), mode="r")
                )
        for label, rows in apart.items():
            for number, row in enumerate(rows):
                kind: Literal["random", "systematic"] = "systematic" if run is None else "random"
                source = Source(label, kind, {}, is_linear=label == undetermined)
                put(own.setdefault((label, number), source).shifts, row, where)  # type: ignore[arg-type]
    constants.own += own.values()
    return constants


def warnings_of(fit: TimeFit, records: Mapping[int | None, Fit], labels: list[str]) -> list[Notice]:
    """One of each code, for all the runs that have it."""
    by_code: dict[str, dict[int | None, Notice]] = {}
    for run, solved in fit.solved.items():
        for notice in _doubts(fit, solved, records[run]):
            by_code.setdefault(notice.code, {})[run] = notice
    if fit.failures:
        by_code["fit_skipped"] = {
            run: Notice(code="fit_skipped", cause="There is no fit.", remedy=reason)
            for run, reason in fit.failures.items()
        }
    found = []
    for notices in by_code.values():
        notice, runs = next(iter(notices.values())), [labels[run] for run in notices if run is not None]
        likewise = f" Likewise in {name_some('run', runs[1:])}." if runs[1:] else ""
        cause = f"In run {runs[0]}: {notice.cause}{likewise}" if runs else notice.cause
        found.append(notice.model_copy(update={"cause": cause, "runs": runs}))
    return found


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _doubts(fit: TimeFit, solved: Solved, record: Fit) -> Iterator[Notice]:
    free, statistics = fit.model.free, solved.statistics
    if not solved.is_converged:
        yield Notice(
            code="not_converged",
            cause="The fit had not settled when it was stopped.",
            remedy="Give nearer starts, or fewer constants.",
        )
    if names := [name for name, is_known in zip(free, statistics.is_determined, strict=True) if not is_known]:
        moves = solved.undetermined[0] / np.where(solved.vector == 0, 1.0, solved.vector)
        together = [f"{name} by {move:+.2g} %" for name, move in zip(free, moves, strict=True) if move]
        lost = statistics.unfelt.shape[1]
        how = (
            f"It fixes only {len(names) - lost} combination{'s' * (len(names) - lost != 1)} of them: "
            f"changing {_listed(together)} leaves the model as it is."
            if len(names) > lost
            else "The model does not change with that."
        )
        yield Notice(
            code="undetermined_parameter",
            cause=f"The log cannot determine {_listed(names)}. {how}",
            remedy=f"Fix {lost} of them at a value known from elsewhere, or log another point of the rig.",
            settings=[
                Setting(
                    key="fix",
                    value={names[0]: float(f"{record.parameters[names[0]].value:.3g}")},
                    example=True,
                )
            ],
        )
    if weak := [
        name
        for name in free
        if name in fit.task.positive
        and record.parameters[name].interval[0] < 0 < record.parameters[name].value
    ]:
        yield Notice(
            code="weakly_determined",
            cause=f"The log hardly determines {_listed(weak)}: the 95 % interval reaches below zero.",
            remedy="Fix one of them, simplify the model, or log for longer or with a larger change.",
        )
    for name, ends in fit.settings.bounds.items():
        if name in free and np.isclose(record.parameters[name].value, ends, rtol=1e-6, atol=1e-12).any():
            cause = f"{name} has ended at its bound, so its interval does not hold."
            yield Notice(code="parameter_at_bound", cause=cause, remedy="Widen the bound, or fix it there.")
    measured, misses = solved.left[solved.is_used], (solved.left - solved.right)[solved.is_used]
    if statistics.lag_one > _SMOOTH and misses.std() > _POOR * measured.std():
        yield Notice(
            code="model_misses_log",
            cause=(
                "The model does not follow the log: what it misses is "
                f"{100 * misses.std() / measured.std():.0f} % of the log's swing, and is no noise."
            ),
            remedy=(
                "Look at the residuals. Give nearer starts, add what the model lacks, or narrow its where. "
                "If a sensor glitches, add reject = true under [data]."
            ),
        )
