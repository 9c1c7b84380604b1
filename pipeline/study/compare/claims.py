"""Sets each published number beside our own."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.errors import Fault, InputError, suggestion
from ...formulas.formula import Formula, members_of, walk
from ...formulas.scope import Scope
from ...formulas.syntax import called, named_in
from ...regression.covariance import matrix_root
from ...uncertainty.propagation import Propagation
from ...units.conversion import difference_unit, from_si, si_unit_of
from ..file.settings import ClaimSettings
from ..prepare import Prepared
from ..result import Claim, Section

Item = TypeVar("Item")

DEVIATIONS = ("bias", "mean_deviation", "greatest_deviation", "share_within_10_percent")
_NUDGE = 1e-3
# A smaller relative uncertainty is what finite differences leave of one that cancels.
_NOISE = 1e-5


@dataclass
class _Numbers:
    """What a claim's formula can name. `errors` are independent, each as its shift of some names.

    A column has its value for the claim, and then that of each run that is `named`.
    """

    values: dict[str, Array] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    errors: list[dict[str, Array]] = field(default_factory=list)
    named: list[str] = field(default_factory=list)


def judge_claims(prepared: Prepared, section: Section, propagation: Propagation, scope: Scope) -> list[Claim]:
    claims: list[Claim] = []
    faults: list[Fault] = []
    for number, settings in enumerate(prepared.settings.claims):
        with prepared.document.within("claims", number).blamed(faults):
            formula = scope.parse(settings.value)
            numbers = _numbers(settings, formula, prepared, section, propagation)
            claims.append(_judge(settings, formula, numbers, _of_one(scope, settings, numbers)))
    if faults:
        raise InputError(*faults)
    return claims


def _numbers(
    settings: ClaimSettings, formula: Formula, prepared: Prepared, section: Section, propagation: Propagation
) -> _Numbers:
    numbers = _Numbers()
    if settings.fit is not None:
        _add_fit(numbers, settings.fit, section)
    if settings.comparison is not None:
        comparison = _pick(
            settings.comparison, {each.name: each for each in reversed(section.comparisons)}, "comparison"
        )
        numbers.values |= {
            name: as_array(getattr(comparison, name)) for name in DEVIATIONS if name not in numbers.values
        }
    for name, quantity in section.summary.items():
        if name not in numbers.values:
            numbers.values[name], numbers.units[name] = as_array(quantity.value), quantity.unit
            numbers.errors.append({name: as_array(quantity.uncertainty)})

    runs = prepared.runs.keep
    if settings.run is not None:
        _pick(str(settings.run), dict.fromkeys(prepared.runs.labels), "run")
        runs = np.array(prepared.runs.labels) == str(settings.run)
    known = propagation.values
    names = [name for name in formula.names if name not in numbers.values]
    columns = [one for name in names for one in ([name] if name in known else members_of(name, known))]
    # The others are there only so that a mistyped name finds its like.
    numbers.values |= {name: as_array(np.nan) for name in known if name not in numbers.values}
    numbers.units |= {name: prepared.model.variables[name].unit for name in columns}
    for name in columns:
        runs = runs & np.isfinite(known[name])
    calls = (node for node in walk(formula.tree) if isinstance(node, ast.Call) and called(node) == "at_run")
    numbers.named = [label for call in calls if (label := str(named_in(call))) in prepared.runs.labels]
    _add_columns(
        numbers,
        columns,
        [runs, *(np.array(prepared.runs.labels) == one for one in numbers.named)],
        propagation,
    )
    return numbers


def _pick(name: str, choices: Mapping[str, Item], noun: str) -> Item:
    if name not in choices:
        raise InputError(f'There is no {noun} "{name}". {suggestion(name, choices)}')
    return choices[name]


def _add_fit(numbers: _Numbers, name: str, section: Section) -> None:
    fit = _pick(name, section.fits, "fit")
    numbers.values |= {key: as_array(getattr(fit, key)) for key in DEVIATIONS if hasattr(fit, key)}
    numbers.values |= {key: as_array(parameter.value) for key, parameter in fit.parameters.items()}
    numbers.units |= {key: one.unit for key, one in fit.parameters.items() if one.unit in ("K", "delta_K")}
    free = [key for key in fit.correlation if np.isfinite(as_array(fit.parameters[key].uncertainty))]
    sizes = as_array([fit.parameters[key].uncertainty for key in free])
    correlation = np.nan_to_num(as_array([[fit.correlation[row][key] for key in free] for row in free]))
    if free:
        for shifts in matrix_root(correlation).T * sizes:
            numbers.errors.append(dict(zip(free, shifts, strict=True)))


def _add_columns(
    numbers: _Numbers, columns: list[str], choices: list[Mask], propagation: Propagation
) -> None:
    """Each column's mean over each choice of runs.

    Random errors average out of it, and systematic ones do not.
    """
    counts = np.sum(choices, axis=1)

    def means(values: Array) -> Array:
        return as_array(
            [np.broadcast_to(values, runs.shape)[runs].mean() if runs.any() else np.nan for runs in choices]
        )

    numbers.values |= {name: means(propagation.values[name]) for name in columns}
    for source, effects in propagation.effects(columns, propagation.sources):
        shares = np.eye(len(choices)) / np.sqrt(counts.clip(1)) if source.kind == "random" else [1.0]
        numbers.errors += [
            {name: means(effect) * share for name, effect in effects.items()} for share in shares
        ]


def _of_one(scope: Scope, settings: ClaimSettings, numbers: _Numbers) -> Scope:
    """A claim is one number.

    Its text and its fluid are those of its run, or else those that all runs share.
    """
    context = scope.context
    runs = slice(None) if settings.run is None else slice(at := context.places[str(settings.run)], at + 1)
    text = {name: cells[runs][:1] for name, cells in context.text.items() if len(set(cells[runs])) == 1}
    fluids = dict(context.fluids)
    for key, fluid in context.fluids.items():
        if fluid.choice is not None:
            choices = np.unique(fluid.choice[runs])
            fluids[key] = replace(fluid, choice=choices if choices.size == 1 else as_array([np.nan]))
    places = {label: place for place, label in enumerate(numbers.named, 1)}
    return replace(
        scope, units=numbers.units, context=replace(context, text=text, fluids=fluids, places=places)
    )


def _judge(settings: ClaimSettings, formula: Formula, numbers: _Numbers, scope: Scope) -> Claim:
    # Each error is a row, after the row of the values themselves.
    values = {name: np.atleast_2d(one) for name, one in numbers.values.items()}
    for name in {name for error in numbers.errors for name in error}:
        shifts = np.broadcast_arrays(np.zeros(1), *(error.get(name, 0.0) for error in numbers.errors))
        values[name] = values[name] + _NUDGE * as_array(shifts)
    value, *moved = np.ravel(replace(scope, values=values).evaluate(formula.text)[..., 0]).tolist()
    uncertainty = float(np.linalg.norm(as_array(moved) - value)) / _NUDGE
    if settings.unit:
        si_unit = numbers.units.get(formula.text) or si_unit_of(settings.unit)
        value = float(from_si(value, si_unit, settings.unit))
        uncertainty = float(from_si(uncertainty, difference_unit(si_unit), settings.unit))
    status = _status(settings, value)
    return Claim(
        **settings.model_dump(
            include={"id", "title", "published", "unit", "relation", "tolerance", "reason"}
        ),
        computed=value if np.isfinite(value) else None,
        uncertainty=uncertainty if uncertainty > _NOISE * abs(value) else None,
        status=status,
        explanation=settings.differs.explanation if settings.differs and status == "differs" else "",
    )


def _status(settings: ClaimSettings, value: float) -> Literal["reproduced", "differs", "failed"]:
    excess = value - settings.published
    miss = {"equal": abs(excess), "above": -excess, "below": excess}[settings.relation]
    if miss <= settings.tolerance + 1e-12 * abs(settings.published):
        return "reproduced"
    known = settings.differs
    return "differs" if known and abs(value - known.value) <= known.tolerance else "failed"
