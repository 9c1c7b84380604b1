"""One fit of a study's model: over its runs, over the stations of all runs, or over those of one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.notices import Notice
from ...formulas.formula import members_of
from ...formulas.scope import Points, Scope
from ...regression.binding import STATION, Binding
from ...regression.fitting import fit_runs
from ...regression.parameter_units import described
from ...regression.results import Fit
from ...regression.selection import Cells
from ...regression.settings import FitSettings
from ...uncertainty.propagation import Propagation, Reduce, Source
from ..reduce.model import MeasurementModel

Moves = Iterable[tuple[Source, dict[str, Array]]]
# Up to this many runs, each one's random errors are followed into a fit over stations. The work grows as
# the square of their number, and of more runs the residuals tell enough: each is then a block.
_MOST_RUNS_FOLLOWED = 500
RUN = "run"


@dataclass
class Effects:
    """What each source does to a fit's columns. `shared` are those that moved it, in the order of its shifts.

    Each is there with the model's own source that it stands for, if it stands for the whole of one.
    """

    moves: Moves
    origins: dict[Source, Source | None] = field(default_factory=dict)
    shared: list[tuple[Source, Source | None]] = field(default_factory=list)
    sources: Sequence[Source] = ()

    def effects(
        self, names: Sequence[str], sources: Sequence[Source]
    ) -> Iterator[tuple[Source, dict[str, Array]]]:
        self.moves = list(self.moves)
        self.shared = [(one, self.origins.get(one, one)) for one, _ in self.moves if one.kind == "systematic"]
        return iter(self.moves)


@dataclass(frozen=True)
class Attempt:
    fit: Fit
    effects: Effects
    points: Points | None = None


@dataclass(frozen=True, eq=False)
class Fitter:
    """A bound equation on the model's values. `others` are the table's further columns, for blocks.

    It is one `among` so many fits of its section.
    """

    settings: FitSettings
    binding: Binding
    model: MeasurementModel
    propagation: Propagation
    scope: Scope
    others: Mapping[str, Cells]
    among: int = 1

    def over_runs(self, premises: Mapping[str, Array] | None = None) -> Attempt:
        runs, model = self.model.runs, self.binding.model
        values = {name: np.broadcast_to(one, runs.keep.shape) for name, one in self.scope.values.items()}
        values = {
            name: one
            for name, one in values.items()
            if name not in self.model.hidden or name in model.columns
        }
        effects = Effects(_with_own_run(self.propagation.effects(model.columns, self.propagation.sources)))
        fit = fit_runs(
            self.settings,
            values,
            labels=runs.labels,
            text=self.scope.context.text,
            keep=runs.keep,
            propagation=effects,
            others=self.others,
            units=self.units,
            model=model,
            scope=self.scope,
            among=self.among,
            premises=premises,
        )
        return Attempt(described(fit, model, self.units), effects)

    def over_stations(self, runs: Sequence[int], *, are_exact: bool = False, among: int = 1) -> Attempt:
        """The stations of these runs. Where they `are_exact`, no residual can show their random errors."""
        points, labels, settings = self.points_of(runs), self.model.runs.labels, self.settings
        names = [
            f"{labels[run]} at station {at + 1}" for at, run in zip(points.stations, points.runs, strict=True)
        ]
        if is_one := len(runs) == 1:
            names = [str(at + 1) for at in points.stations]
        text = {} if is_one else {RUN: labels, **self.scope.context.text}
        if len(runs) > _MOST_RUNS_FOLLOWED and settings.block is None:
            settings = settings.model_copy(update={"block": RUN})
        effects = self._on_points(points, runs, are_exact)
        fit = fit_runs(
            settings,
            self.at(points, self.scope.values, only_model=is_one),
            labels=names,
            text={name: [cells[run] for run in points.runs] for name, cells in text.items()},
            propagation=effects,
            others={}
            if is_one
            else {name: np.asarray(one)[points.runs] for name, one in self.others.items()},
            units=self.units,
            model=self.binding.model,
            scope=self.scope_at(points),
            among=among * self.among,
            noun="station" if is_one else "run",
        )
        run_of = dict(zip(names, (labels[run] for run in points.runs), strict=True))
        changes = {"points": names, "warnings": [_of_runs(notice, run_of) for notice in fit.warnings]}
        # Stations lie in order along the body, and are all read at once.
        changes["unseen"] = []
        if STATION in self.binding.model.columns:
            # Between its stations such a model has no value.
            changes["curve"] = None
        return Attempt(
            described(fit, self.binding.model, self.units).model_copy(update=changes), effects, points
        )

    def points_of(self, runs: Sequence[int]) -> Points:
        count = self.binding.stations or 1
        return Points(
            np.tile(np.arange(count), len(runs)), np.repeat(np.array(runs, dtype=np.intp), count), count
        )

    def scope_at(self, points: Points) -> Scope:
        """In it, `station` is the list 1, 2, …, unless the study has a quantity of that name."""
        scope = self.scope.at(points)
        if STATION in scope.values or STATION in self.model.graph.lists:
            return scope
        numbers = {f"{STATION}_{at}": np.array([float(at)]) for at in range(1, points.count + 1)}
        units = dict.fromkeys(numbers, "1")
        return replace(scope, values={**scope.values, **numbers}, units={**scope.units, **units})

    def at(self, points: Points, values: Mapping[str, Array], *, only_model: bool = True) -> dict[str, Array]:
        """The model's columns point by point; or with them all else that can be had at a station."""
        columns = dict(self.members)
        if not only_model:
            lists = {name: one for name, one in self.model.graph.lists.items() if len(one) == points.count}
            apart = {
                *self.model.hidden,
                *(one for members in self.model.graph.lists.values() for one in members),
            }
            columns |= {name: [name] for name in values if name not in apart}
            columns |= {name: members for name, members in lists.items() if members[0] in values}
        found = {
            name: points.of(_stacked([values[one] for one in members])) for name, members in columns.items()
        }
        return {STATION: points.stations + 1.0} | found

    @cached_property
    def units(self) -> dict[str, str]:
        """Of the columns, and of the declared parameters."""
        units = {STATION: "1", **self.model.graph.column_units, **self.scope.units}
        return units | {name: units[members[0]] for name, members in self.members.items()}

    @cached_property
    def members(self) -> dict[str, list[str]]:
        values = self.propagation.values
        found = {
            name: [name] if name in values else members_of(name, values)
            for name in self.binding.model.columns
        }
        return {name: members for name, members in found.items() if members}

    @cached_property
    def moves(self) -> list[tuple[Source, dict[str, Array]]]:
        """Each source's effect on each column, by station and run."""
        names = [one for members in self.members.values() for one in members]
        still = np.zeros(1)
        return [
            (
                source,
                {
                    name: np.nan_to_num(_stacked([effects.get(one, still) for one in members]))
                    for name, members in self.members.items()
                    if not effects.keys().isdisjoint(members)
                },
            )
            for source, effects in self.propagation.effects(names, self.propagation.sources)
        ]

    @cached_property
    def _shared_in_a_run(self) -> set[Source]:
        """A random error that moves several stations of a run is one that they share."""
        shape = (self.binding.stations or 1, 1)
        return {
            source
            for source, moved in self.moves
            if source.kind == "random"
            and np.any(np.broadcast_arrays(np.zeros(shape), *moved.values()), axis=0).sum(axis=0).max() > 1
        }

    def followed(self, runs: Sequence[int]) -> list[Source]:
        """Those errors as systematic ones of each run, for the Monte Carlo check of a fit to all runs."""
        count = self.model.runs.keep.size
        return [
            replace(
                source,
                kind="systematic",
                shifts={name: by * (np.arange(count) == run) for name, by in source.shifts.items()},
            )
            for source, _ in self.moves
            if source in self._shared_in_a_run and len(runs) <= _MOST_RUNS_FOLLOWED
            for run in runs
        ]

    def _on_points(self, points: Points, runs: Sequence[int], are_exact: bool) -> Effects:
        effects = Effects(moves := list[tuple[Source, dict[str, Array]]]())
        for source, by_station in self.moves:
            moved = {name: points.of(effect) for name, effect in by_station.items()}
            if (
                source.kind == "systematic"
                or not (are_exact or source in self._shared_in_a_run)
                or len(runs) > _MOST_RUNS_FOLLOWED
            ):
                moves.append((source, moved))
                continue
            for run in runs:
                part = replace(source, kind="systematic")
                moves.append((part, {name: effect * (points.runs == run) for name, effect in moved.items()}))
                effects.origins[part] = source if len(runs) == 1 else None
        return effects


@dataclass(frozen=True)
class AtPoints:
    """A reduction that gives a fit's columns point by point, for its Monte Carlo check."""

    reduce: Reduce
    members: Mapping[str, Sequence[str]]
    points: Points

    def __call__(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        values = self.reduce(inputs)
        return {
            name: self.points.of(_stacked([values[one] for one in names]))
            for name, names in self.members.items()
        }


def _stacked(members: Sequence[Array]) -> Array:
    return np.stack(np.broadcast_arrays(*members), axis=-2)


def _with_own_run(moves: Moves) -> Moves:
    """The random error of a named run is shared by the others, and is still a random one of its own."""
    for source, effects in moves:
        if source.run is None:
            yield source, effects
            continue
        own = {name: effect * (np.arange(effect.size) == source.run) for name, effect in effects.items()}
        own = {name: effect for name, effect in own.items() if effect.size > 1}
        yield source, {name: effect - own.get(name, 0.0) for name, effect in effects.items()}
        yield replace(source, kind="random"), own


def _of_runs(notice: Notice, run_of: Mapping[str, str]) -> Notice:
    return notice.model_copy(
        update={"runs": list(dict.fromkeys(run_of.get(one, one) for one in notice.runs))}
    )
