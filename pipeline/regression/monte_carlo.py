"""Monte Carlo (GUM Supplement 1) through the same reduction and fit, as a check on the linear answer."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from math import ceil, inf, isfinite, sqrt

import numpy as np

from ..core.arrays import Array, Mask, as_array
from ..core.charts import Listing
from ..core.errors import InputError
from ..core.notices import Notice
from ..core.records import Variable
from ..core.work import in_order
from ..uncertainty.propagation import Propagation, Reduce, Source, spread_indices
from .inference.estimates import Inference
from .records import Simulation
from .results import Fit
from .solving.descent import descend
from .solving.problem import Indices
from .solving.solver import Solution

FEWEST_DRAWS = 100
MOST_DRAWS = 10_000_000
_MOST_TASKS = 64
_RUNS_WATCHED = 4
# The linear interval is good enough if each end is within this part of its half-width of the true end.
_TOLERANCE = 0.1
_MOST_FAILED = 0.01
# Draws times runs. Small enough for a chunk's arrays to stay in the processor's cache.
_CHUNK_ELEMENTS = 32_768
# This many draws settle whether a column's linear interval is good enough; further ones serve the fits.
_MOST_COLUMN_DRAWS = 20_000


@dataclass(frozen=True)
class Refit:
    """A solved fit on the table's `runs`, and its scatter: one deviation, or a matrix that makes residuals.

    `freedom` says how well one deviation is known.
    """

    solution: Solution
    runs: Indices
    scatter: float | Array
    freedom: float

    @classmethod
    def of(cls, inference: Inference, runs: Indices) -> "Refit":
        if inference.is_plain:
            freedom = inference.covariance.scatter[0].degrees_of_freedom
            return cls(inference.solution, runs, inference.deviation, freedom or inf)
        return cls(
            inference.solution, runs, (inference.linear.basis @ inference.covariance.scatter_root()).T, inf
        )

    def draw(self, values: Mapping[str, Array], count: int, random: np.random.Generator) -> Array:
        """Fit the moved columns again, with fresh scatter of the size that the residuals show."""
        problem = self.solution.problem
        if isinstance(self.scatter, float):
            noise = self.scatter * random.standard_normal((count, problem.run_count))
            noise *= student_factor(self.freedom, count, random)
        else:
            noise = random.standard_normal((count, len(self.scatter))) @ self.scatter
        columns = dict(problem.columns)
        for name in columns:
            if (moved := values.get(name)) is not None and moved.ndim > 1:
                columns[name] = moved if moved.shape[-1] == 1 else moved[:, self.runs]
        starts = np.tile(self.solution.vector, (count, 1))
        ends = descend(replace(problem, columns=columns, noise=noise), starts, tolerance=1e-7)
        return np.where(ends.converged[:, None], ends.vectors, np.nan)


@dataclass(frozen=True)
class Chunk:
    """One row a draw: each fit's parameters, and each column at its watched runs."""

    parameters: dict[str, Array]
    columns: dict[str, Array]


@dataclass(frozen=True)
class Experiment:
    """Each chunk has a seed of its own, so the answer does not depend on who does which."""

    reduce: Reduce
    inputs: Mapping[str, Array]
    sources: Sequence[Source]
    run_count: int
    refits: Mapping[str, Refit]
    watched: Mapping[str, Indices]
    draws: int
    seed: int

    @property
    def chunk_size(self) -> int:
        return max(1, _CHUNK_ELEMENTS // self.run_count)

    @property
    def chunk_count(self) -> int:
        return ceil(self.draws / self.chunk_size)

    def run(self, numbers: Sequence[int]) -> list[Chunk]:
        with np.errstate(all="ignore"):
            return [self._chunk(number) for number in numbers]

    def _chunk(self, number: int) -> Chunk:
        random = np.random.default_rng([self.seed, number])
        first = number * self.chunk_size
        count = min(self.chunk_size, self.draws - first)
        systematic = [source for source in self.sources if source.kind == "systematic"]
        biased = self._moved(self.inputs, systematic, count, random)
        # The readings already carry their random errors, so a fit gets only the systematic ones anew.
        values = self.reduce(biased) if systematic and self.refits else {}
        parameters = {name: refit.draw(values, count, random) for name, refit in self.refits.items()}
        if not self.watched or first >= _MOST_COLUMN_DRAWS:
            return Chunk(parameters, {})
        scattering = [source for source in self.sources if source.kind == "random"]
        if scattering or not values:
            values = self.reduce(self._moved(biased, scattering, count, random))
        shape = (count, self.run_count)
        columns = {name: np.broadcast_to(values[name], shape)[:, runs] for name, runs in self.watched.items()}
        return Chunk(parameters, columns)

    def _moved(
        self, inputs: Mapping[str, Array], sources: Sequence[Source], count: int, random: np.random.Generator
    ) -> dict[str, Array]:
        moved = dict(inputs)
        doubts: dict[tuple[str, float], Array | float] = {}
        for source in sources:
            shape = (count, self.run_count if source.kind == "random" else 1)
            if source.distribution == "rectangular":
                errors = random.uniform(-sqrt(3), sqrt(3), shape)
            else:
                errors = random.standard_normal(shape)
            if isfinite(source.degrees_of_freedom):
                # The components of one source were all estimated from the same residuals.
                if (key := (source.name, source.degrees_of_freedom)) not in doubts:
                    doubts[key] = student_factor(source.degrees_of_freedom, count, random)
                errors *= doubts[key]
            for name, shift in source.shifts.items():
                moved[name] = moved[name] + errors * shift
        return moved


def student_factor(freedom: float, count: int, random: np.random.Generator) -> Array | float:
    """The factor that turns normal errors into Student's t, for a deviation that is itself an estimate."""
    return np.sqrt(freedom / random.chisquare(freedom, (count, 1))) if isfinite(freedom) else 1.0


def monte_carlo(
    reduce: Reduce,
    inputs: Mapping[str, Array],
    sources: Sequence[Source],
    fits: Mapping[str, Fit],
    *,
    propagation: Propagation,
    keep: Mask,
    columns: Sequence[str],
    draws: int,
    seed: int,
    executor: Executor | None = None,
) -> tuple[dict[str, Fit], list[Listing], list[Notice]]:
    """The fits with their checks added, a listing of the checks of `columns`, and what the checks found."""
    if not FEWEST_DRAWS <= draws <= MOST_DRAWS or seed < 0:
        raise InputError(f"Monte Carlo takes {FEWEST_DRAWS} to {MOST_DRAWS:,} draws, and a seed from 0 up.")
    refits = {
        name: Refit.of(fit._inference, np.flatnonzero(np.isfinite(fit.observed)))
        for name, fit in fits.items()
        if fit._inference and any(found.uncertainty > 0 for found in fit.parameters.values())
    }
    watched = {name: runs for name in columns if (runs := _runs_to_watch(propagation, name, keep)).size}
    experiment = Experiment(reduce, inputs, sources, keep.size, refits, watched, draws, seed)

    chunks = experiment.chunk_count
    tasks = [task.tolist() for task in np.array_split(np.arange(chunks), min(chunks, _MOST_TASKS))]
    done = [chunk for task in in_order(experiment.run, tasks, executor, "Monte Carlo") for chunk in task]

    checked, notices = dict(fits), []
    for name in refits:
        checked[name] = check_fit(checked[name], np.vstack([chunk.parameters[name] for chunk in done]), seed)
    rows = []
    for name, runs in watched.items():
        drawn = np.vstack([chunk.columns[name] for chunk in done if chunk.columns])
        row, found = _check_column(propagation, name, runs, drawn, keep.size)
        rows.append(row)
        notices += found
    return checked, [_listing(rows)] if rows else [], notices


def summarise(drawn: Array, linear: tuple[float, float]) -> Simulation:
    """Disagreement must be more than the draws' own sampling error can explain."""
    drawn = drawn[np.isfinite(drawn)]
    if drawn.size < 2:
        return Simulation(draws=0, mean=np.nan, uncertainty=np.nan, interval=(np.nan, np.nan), agrees=False)
    doubt = 3 * np.sqrt(0.025 * 0.975 / drawn.size)
    least, ends, most = np.quantile(drawn, np.clip(np.add.outer([-doubt, 0, doubt], [0.025, 0.975]), 0, 1))
    slack = _TOLERANCE * (linear[1] - linear[0]) / 2 + 1e-9 * np.abs(ends)
    with np.errstate(over="ignore", invalid="ignore"):
        return Simulation(
            draws=drawn.size,
            mean=drawn.mean(),
            uncertainty=drawn.std(ddof=1),
            interval=tuple(ends),
            agrees=bool(np.all((least - slack <= linear) & (linear <= most + slack))),
        )


def _runs_to_watch(propagation: Propagation, name: str, keep: Mask) -> Indices:
    """The run with the greatest relative uncertainty, where curvature shows first, and a few others."""
    uncertainty = np.broadcast_to(propagation.uncertainty(name), keep.shape)
    usable = np.flatnonzero(keep & (uncertainty > 0))
    if not usable.size:
        return usable
    sizes = np.abs(np.broadcast_to(propagation.values[name], keep.shape)[usable])
    worst = np.argmin(sizes / uncertainty[usable])
    return usable[list(dict.fromkeys([worst, *spread_indices(usable.size, _RUNS_WATCHED)]))]


def _with_freedom(inference: Inference, drawn: Array, seed: int) -> Array:
    """Blocks and a robust covariance give each parameter its own degrees of freedom: widen its draws."""
    problem, random, widened = inference.solution.problem, np.random.default_rng(seed), []
    for place, (value, column) in enumerate(zip(inference.solution.vector, drawn.T, strict=True)):
        variance, freedom = inference.scatter(np.eye(drawn.shape[1])[place])
        with np.errstate(all="ignore"):
            freedom = freedom * (inference.parameter(place).uncertainty ** 2 / variance) ** 2
            factor = np.ravel(student_factor(max(float(freedom), 1.0), len(column), random))
            geometric = problem.model.log and problem.names[place] in problem.model.coefficients
            widened.append(
                value * (column / value) ** factor if geometric else value + (column - value) * factor
            )
    return as_array(np.clip(np.column_stack(widened), *problem.limits))


def check_fit(fit: Fit, drawn: Array, seed: int) -> Fit:
    if fit._inference and (premises := fit._inference.premises):
        errors = np.random.default_rng([seed, 1, 1]).standard_normal((len(drawn), len(premises.names)))
        drawn = drawn + errors @ premises.root @ premises.shifts
    if fit._inference and not fit._inference.is_plain:
        drawn = _with_freedom(fit._inference, drawn, seed)
    parameters, warnings = dict(fit.parameters), list(fit.warnings)
    free = [name for name, found in parameters.items() if not found.fixed]
    for name, values in zip(free, drawn.T, strict=True):
        linear = parameters[name]
        if linear.uncertainty > 0:
            simulation = summarise(values, linear.interval)
            parameters[name] = linear.model_copy(update={"monte_carlo": simulation})
            if simulation.draws and not simulation.agrees:
                (low, high), (linear_low, linear_high) = simulation.interval, linear.interval
                warnings.append(
                    Notice(
                        code="linear_uncertainty_inadequate",
                        cause=f"The linear interval of {name}, {linear_low:.5g} to {linear_high:.5g}, does "
                        "not hold.",
                        remedy=f"Quote Monte Carlo's 95 % interval, {low:.5g} to {high:.5g}.",
                    )
                )
    return fit.model_copy(
        update={"parameters": parameters, "warnings": warnings + _failures("the fit", drawn)}
    )


def _check_column(
    propagation: Propagation, name: str, runs: Indices, drawn: Array, run_count: int
) -> tuple[list[float | str | None], list[Notice]]:
    """The listing's row is for the first watched run that disagrees, or else the least certain."""
    values = np.broadcast_to(propagation.values[name], run_count)[runs]
    half_widths = np.broadcast_to(propagation.half_width(name), run_count)[runs]
    checks = [
        summarise(column, (value - half_width, value + half_width))
        for column, value, half_width in zip(drawn.T, values, half_widths, strict=True)
    ]
    shown = next((place for place, check in enumerate(checks) if not check.agrees), 0)
    check, value = checks[shown], values[shown]
    with np.errstate(all="ignore"):
        percent = 100 * as_array([half_widths[shown], *(as_array(check.interval) - value)]) / abs(value)
    notices = _failures(name, drawn)
    if check.draws and not check.agrees:
        cause = (
            f"The linear 95 % interval of {name} is ±{percent[0]:.3g} %, where Monte Carlo gives "
            f"{percent[1]:+.3g} % to {percent[2]:+.3g} %."
        )
        remedy = "Quote Monte Carlo's, or reduce the largest error."
        notices.append(Notice(code="linear_uncertainty_inadequate", cause=cause, remedy=remedy))
    return [name, *(percent / 100).tolist(), "yes" if check.agrees else "no"], notices


def _failures(what: str, drawn: Array) -> list[Notice]:
    failed = float(np.mean(~np.isfinite(drawn), axis=0).max())
    if failed <= _MOST_FAILED:
        return []
    return [
        Notice(
            code="monte_carlo_failures",
            cause=f"No interval of {what} can be trusted: it has no value in {100 * failed:.2g} % of the "
            "Monte Carlo draws.",
            remedy="An error is as large as what is measured: see the budget.",
        )
    ]


def _listing(rows: list[list[float | str | None]]) -> Listing:
    return Listing(
        title="Monte Carlo check of the reduced runs",
        columns=[
            Variable(name="result", title="Result"),
            Variable(name="linear", title="Linear, ±", unit="%"),
            Variable(name="lower", title="Monte Carlo, from", unit="%"),
            Variable(name="upper", title="Monte Carlo, to", unit="%"),
            Variable(name="agrees", title="Agrees"),
        ],
        rows=[[*row] for row in rows],
        caption="95 % intervals about the value, for the least certain run or for one that disagrees.",
    )
