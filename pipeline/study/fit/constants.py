"""A finished fit's constants as inputs of the model, with their covariance and their share of every source.

An instrument that moves both a constant and a column stays one source, and so is counted once.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

import numpy as np

from ...core.arrays import Array, Mask
from ...core.records import Variable
from ...regression.covariance import Covariance
from ...regression.results import Fit
from ...uncertainty.propagation import Source
from ..reduce.model import MeasurementModel
from .points import Effects


@dataclass
class Constants:
    """Of one fit, by its own names for them: one value, or one for each run.

    `shares` are their shifts by the model's sources, and `own` the sources that move nothing else.
    """

    units: dict[str, str]
    values: dict[str, Array]
    shares: dict[Source, dict[str, Array]] = field(default_factory=dict)
    own: list[Source] = field(default_factory=list)

    @classmethod
    def empty(cls, fit: Fit, count: int) -> "Constants":
        units = {name: one.unit for name, one in fit.parameters.items()}
        return cls(units, {name: np.full(count, np.nan) for name in fit.parameters})

    def add(
        self, name: str, found: Fit, effects: Effects, runs: Mask, *, is_of_one_run: bool = False
    ) -> None:
        """Take in what a fit, or one of its groups, gives these runs."""
        for key, parameter in found.parameters.items():
            self.values[key][runs] = parameter.value
        if not (covariance := found.covariance):
            return
        apart: dict[tuple[str, float], list[Array]] = {}
        for (source, origin), shifts in zip(effects.shared, _rows(covariance, effects), strict=True):
            if origin is None:
                apart.setdefault((source.name, source.degrees_of_freedom), []).append(shifts)
                continue
            share = self.shares.setdefault(origin, {})
            for key, shift in zip(covariance.parameters, shifts, strict=True):
                share.setdefault(key, np.zeros(runs.size))[runs] = shift
        # What the fit takes as given moves nothing but its constants.
        known = {source.name for source, _ in effects.shared}
        apart |= {
            (part.source, inf): list(part.shifts)
            for part in covariance.systematic
            if part.source not in known
        }
        freedom = min((part.degrees_of_freedom or inf for part in covariance.scatter), default=inf)
        apart[f"scatter of the fit {name}", freedom] = list((covariance.axes @ covariance.scatter_root()).T)
        for (label, freedom), rows in apart.items():
            # However many components there are, as many as the constants give the same covariance.
            rows = list(np.linalg.qr(np.nan_to_num(rows), mode="r")) if rows else []
            for number, shifts in enumerate(rows):
                self._add_own(
                    label,
                    number,
                    freedom,
                    dict(zip(covariance.parameters, shifts, strict=True)),
                    runs,
                    is_of_one_run,
                )

    def _add_own(
        self,
        label: str,
        number: int,
        freedom: float,
        shifts: Mapping[str, float],
        runs: Mask,
        is_of_one_run: bool,
    ) -> None:
        """The scatter of one run's fit is a random error: one source serves for all the runs."""
        kind: Literal["random", "systematic"] = "random" if is_of_one_run else "systematic"
        if not is_of_one_run or number == len(self.own):
            self.own.append(
                Source(label, kind, {key: np.zeros(runs.size) for key in shifts}, "normal", freedom)
            )
        for key, shift in shifts.items():
            self.own[number if is_of_one_run else -1].shifts[key][runs] = shift


def _rows(covariance: Covariance, effects: Effects) -> Iterator[Array]:
    """A covariance keeps its shifts by the sources' names, and within each name in their order."""
    rows = {
        (part.source, part.degrees_of_freedom or inf): iter(part.shifts) for part in covariance.systematic
    }
    still = np.zeros(len(covariance.parameters))
    for source, _ in effects.shared:
        yield np.nan_to_num(next(rows.get((source.name, source.degrees_of_freedom), iter(())), still))


def with_constants(
    model: MeasurementModel,
    found: Sequence[tuple[Constants, Mapping[str, str]]],
    declared: Mapping[str, Variable],
) -> MeasurementModel:
    """Each fit comes with the names that the study gives its constants, and the fit's own for each."""
    arrays, variables, hidden, fitted = (
        dict(model.arrays),
        dict(model.variables),
        set(model.hidden),
        list[str](),
    )
    shifts: dict[Source, dict[str, Array]] = {source: dict(source.shifts) for source in model.sources}
    for constants, names in found:
        for name, key in names.items():
            arrays[name] = constants.values[key]
            variables[name] = declared.get(name) or Variable(name=name, title=name, unit=constants.units[key])
            hidden |= {name} if key in names and name != key else set()
        fitted += names
        for source, moved in [*constants.shares.items(), *((one, one.shifts) for one in constants.own)]:
            moved = {name: moved[key] for name, key in names.items() if key in moved and moved[key].any()}
            shifts[source] = shifts.get(source, {}) | moved
    sources = [
        source
        if moved.keys() == source.shifts.keys() and source in model.sources
        else replace(source, shifts=moved)
        for source, moved in shifts.items()
        if moved
    ]
    graph = model.graph
    graph = replace(
        graph,
        units={**graph.units, **{name: variables[name].unit for name in fitted}},
        parameters=graph.parameters - {*fitted},
        awaited=graph.awaited - {*fitted},
        numbers={**graph.numbers, **{name: float(np.nanmedian(arrays[name])) for name in fitted}},
    )
    grown = replace(
        model,
        arrays=arrays,
        sources=sources,
        variables=variables,
        hidden=frozenset(hidden),
        fitted=(*model.fitted, *fitted),
    )
    return grown.settled(graph)
