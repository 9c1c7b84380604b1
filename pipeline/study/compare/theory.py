"""Sets the runs beside the rig's correlations, the formulas that a fit names, and the study's own fits."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial, reduce

import numpy as np

from ...core.arrays import Array, Mask, Numbers, as_array
from ...core.charts import Style, deviation_of, is_relative
from ...core.notices import Notice
from ...core.records import Variable
from ...formulas.formula import members_of
from ...formulas.scope import Scope
from ...physics.correlations.base import Correlation
from ...regression.alternatives import alternative_title, deviations, functions_in
from ...regression.results import Fit
from ...rigs.base import Reference
from ...uncertainty.propagation import Propagation
from .records import Comparison, Ranking
from .statistics import SoundFit, Trial, statistics, validate

# A column that spans less than this share of itself may be held at one value along a curve.
_STEADY = 0.3


@dataclass(frozen=True)
class Judged:
    """`comparisons` has each prediction of each column once, on the most runs that it was judged on."""

    comparisons: list[Comparison]
    rankings: list[Ranking]
    warnings: list[Notice]


@dataclass(frozen=True, eq=False)
class _Theory:
    """A correlation or a formula, with its value in each run that it is meant for."""

    name: str
    columns: list[str]
    predict: Callable[[Mapping[str, Array]], Array]
    predicted: Array
    outside: Mask
    published: list[Correlation]
    title: str = ""
    factors: tuple[str, ...] = ()


@dataclass
class _Field:
    """Some runs, and all that predicts a column in them. One that is not `shown` pools groups that differ."""

    observed: str
    runs: Mask
    group: str | None = None
    shown: bool = True
    fits: dict[str, tuple[Fit, Array]] = field(default_factory=dict)
    theories: dict[str, _Theory] = field(default_factory=dict)


def applicable(references: list[Reference], values: Mapping[str, Array]) -> list[Reference]:
    """The references whose columns are all there, and that are meant for some of the runs."""
    present = (each for each in references if {each.observed, *_columns(each)} <= values.keys())
    return [each for each in present if np.any(_meant_for(each, values))]


def curves_for(
    fit: Fit, references: list[Reference], values: Mapping[str, Array]
) -> dict[str, Callable[[Mapping[str, Array]], Array]]:
    """The references that can be drawn on this fit's axes, each as a function of the columns."""

    def is_fixed_by_the_axes(name: str) -> bool:
        known = values[name][np.isfinite(values[name])]
        return name in fit.ranges or (known.size > 0 and np.ptp(known) <= _STEADY * np.abs(known).max())

    fitted = np.isfinite(fit.observed)
    drawable = (
        each
        for each in references
        if each.observed == fit.response
        and all(map(is_fixed_by_the_axes, _columns(replace(each, factors=()))))
        and np.any(fitted & _meant_for(each, values))
    )
    return {each.correlation.name: partial(_predict, each) for each in drawable}


def rank(
    references: list[Reference],
    fits: Mapping[str, Fit],
    values: Mapping[str, Array],
    keep: Mask,
    propagation: Propagation,
    variables: Mapping[str, Variable],
    style: Style,
    scope: Scope,
) -> Judged:
    over_runs = {name: fit for name, fit in fits.items() if not fit.points}
    fields = _fields(references, over_runs, values, keep, scope)
    judged = [_entries(one, values, variables[one.observed], style) for one in fields]
    trials = [trial for _, entries in judged for _, trial in entries if trial]
    verdicts = dict(zip(map(id, trials), validate(trials, values, propagation), strict=True))
    rankings = []
    comparisons: dict[tuple[str, str], Comparison] = {}
    for one, (relative, listed) in zip(fields, judged, strict=True):
        entries = [
            entry.model_copy(update={"validation": verdicts.get(id(trial))}) for entry, trial in listed
        ]
        if one.shown and entries:
            rankings.append(
                Ranking(
                    observed=one.observed,
                    fits=list(one.fits),
                    group=one.group,
                    run_count=int(one.runs.sum()),
                    deviation=style.deviation,
                    relative=relative,
                    entries=entries,
                )
            )
        for entry in entries if one.group is None else ():
            comparisons.setdefault((entry.name, entry.observed), entry)
    return Judged(list(comparisons.values()), rankings, list(_range_warnings(references, values, keep)))


def _fields(
    references: list[Reference],
    fits: Mapping[str, Fit],
    values: Mapping[str, Array],
    keep: Mask,
    scope: Scope,
) -> list[_Field]:
    """Column by column: all the runs, if the rig has theory for them; then those of each fit and group."""
    fields: dict[tuple[str, bytes, str | None, bool], _Field] = {}
    of_rig: dict[str, dict[str, _Theory]] = {}
    for reference in references:
        theory = _of_reference(reference, values, keep.shape)
        of_rig.setdefault(reference.observed, {})[theory.name] = theory

    def field_of(observed: str, runs: Mask, group: str | None = None, *, shown: bool = True) -> _Field:
        new = _Field(observed, runs, group, shown, theories=dict(of_rig.get(observed, {})))
        return fields.setdefault((observed, runs.tobytes(), group, shown), new)

    for observed in of_rig:
        runs = keep & np.isfinite(values[observed])
        whole = [one for one in fits.values() if one.response == observed and (_runs_of(one) == runs).all()]
        field_of(observed, runs, shown=not whole or not all(one.stands_by_group for one in whole))
    for name, fit in fits.items():
        runs = _runs_of(fit)
        own = [field_of(fit.response, runs, shown=not fit.stands_by_group)]
        for label, group in fit.groups.items() if fit.stands_by_group else ():
            own.append(field_of(fit.response, runs & np.isin(np.arange(runs.size), group.runs), label))
        named = (each.name for each in fit.ranking if each.origin == "correlation")
        theories = {text: _of_formula(text, scope, keep.shape) for text in named}
        for one in own:
            by_group = one.group is not None and fit.predicted_by_group is not None
            one.fits[name] = fit, as_array(fit.predicted_by_group if by_group else fit.predicted)
            # Two of one title, such as the rig's corrected Gnielinski and a plain one, must be told apart.
            titles = [each.title or each.name for each in (one.theories | theories).values()]
            one.theories |= {
                text: replace(each, title="") if titles.count(each.title) > 1 else each
                for text, each in theories.items()
            }
    columns = list(dict.fromkeys(one.observed for one in fields.values()))
    return sorted(fields.values(), key=lambda one: columns.index(one.observed))


def _runs_of(fit: Fit) -> Mask:
    return np.asarray(np.isfinite(fit.observed + fit.predicted))


def _entries(
    one: _Field, values: Mapping[str, Array], variable: Variable, style: Style
) -> tuple[bool, list[tuple[Comparison, Trial | None]]]:
    """Whether deviations are relative; and the entries, best first, with the trial that each still needs."""
    measured = values[one.observed]
    relative = is_relative(measured[one.runs], variable.unit)

    def compared(
        name: str, predicted: Array, theory: _Theory | None = None
    ) -> tuple[Comparison, Mask] | None:
        with np.errstate(all="ignore"):
            runs = one.runs & np.isfinite(
                deviation_of(measured, predicted, style.deviation, relative=relative)
            )
        if (summary := deviations(measured[runs], predicted[runs])) is None:
            return None
        comparison = Comparison(
            name=name,
            observed=one.observed,
            origin="correlation" if theory else "fit",
            **asdict(replace(summary, run_count=int(runs.sum()))),
            outside_range=0,
            ranked=bool((runs == one.runs).all()),
            statistics=statistics(
                measured[runs], predicted[runs], style.deviation, style.bands, relative=relative
            ),
        )
        return comparison.model_copy(update=_described(theory, runs) if theory else {}), runs

    entries: list[tuple[Comparison, Trial | None]] = []
    scatters: list[SoundFit] = []
    blocks = next((fit.blocks for fit, _ in one.fits.values() if fit.block), None)
    for name, (fit, predicted) in one.fits.items():
        if found := compared(name, predicted):
            entries.append((found[0], None))
            freedom = int(one.runs.sum()) - sum(not each.fixed for each in fit.parameters.values())
            if found[0].ranked and freedom > 0 and not fit.flaws:
                scatters.append(SoundFit(predicted, freedom))
    best = min(scatters, key=lambda each: np.nansum((each.fitted - measured)[one.runs] ** 2), default=None)
    for name, theory in one.theories.items():
        if found := compared(name, theory.predicted, theory):
            how = style.deviation, relative, best, blocks
            entries.append((found[0], Trial(one.observed, theory.columns, theory.predict, found[1], *how)))
    entries.sort(key=lambda pair: (not pair[0].ranked, pair[0].statistics and pair[0].statistics.mean))
    return relative, entries


def _described(theory: _Theory, runs: Mask) -> dict[str, object]:
    ranges = [one.range_of(name) for one in theory.published for name in one.ranges]
    outside = int((theory.outside & runs).sum())
    return {
        "title": theory.title,
        "factors": list(theory.factors),
        "equation": r", \quad ".join(one.equation for one in theory.published if one.equation),
        "source": "; ".join(dict.fromkeys(one.source for one in theory.published)),
        "range": ", ".join(dict.fromkeys(ranges)),
        "outside_range": outside,
        "within_range": int(runs.sum()) - outside if ranges else None,
    }


def _of_formula(text: str, scope: Scope, shape: tuple[int, ...]) -> _Theory:
    formula, values = scope.parse(text), scope.values
    return _Theory(
        name=text,
        title=alternative_title(formula),
        columns=[
            one for name in formula.names for one in ([name] if name in values else members_of(name, values))
        ],
        predict=lambda moved: replace(scope, values={**values, **moved}).evaluate(text),
        predicted=np.broadcast_to(scope.evaluate(text), shape),
        outside=scope.outside(text),
        published=[one.correlation for one in functions_in(formula) if one.correlation],
    )


def _of_reference(reference: Reference, values: Mapping[str, Array], shape: tuple[int, ...]) -> _Theory:
    first, *factors = parts = [reference.correlation, *reference.factors]
    outside = (one.outside_range(**_arguments(reference, one, values)) for one in parts)
    if factors:
        left, _, right = first.equation.partition("=")
        symbols = "".join(rf"\,{one.equation.partition('=')[0].strip()}" for one in factors)
        first = replace(first, equation=f"{left}={right}{symbols}")
    return _Theory(
        name=first.name,
        columns=_columns(reference),
        predict=partial(_predict, reference),
        predicted=np.broadcast_to(
            np.where(_meant_for(reference, values), _predict(reference, values), np.nan), shape
        ),
        outside=reduce(np.logical_or, outside),
        published=[first, *factors],
        factors=tuple(one.name for one in factors),
    )


def _range_warnings(references: list[Reference], values: Mapping[str, Array], keep: Mask) -> Iterator[Notice]:
    """One for each range that is left, however many forms of a correlation share it."""
    said = set()
    for reference in references:
        judged = keep & _meant_for(reference, values) & np.isfinite(values[reference.observed])
        for one in (reference.correlation, *reference.factors):
            breaches = one.breaches(**_arguments(reference, one, values))
            breaches = {name: where & judged for name, where in breaches.items() if (where & judged).any()}
            if breaches and (one.function, reference.observed) not in said:
                said.add((one.function, reference.observed))
                ranges, count = (
                    " and ".join(map(one.range_of, breaches)),
                    np.any([*breaches.values()], 0).sum(),
                )
                yield Notice(
                    code="outside_range",
                    cause=f"{one.name} is for {ranges}, which leaves out {count} of the runs.",
                    remedy=f"Do not judge {reference.observed} by it there.",
                    minor=True,
                )


def _meant_for(reference: Reference, values: Mapping[str, Array]) -> Mask:
    """Such as the heated runs, for an equation of heating. Where that is not known, it judges all."""
    if reference.where is None or reference.where not in values:
        return np.ones(1, bool)
    return np.asarray(reference.sign * values[reference.where] > 0)


def _columns(reference: Reference) -> list[str]:
    names = (name for one in (reference.correlation, *reference.factors) for name in one.arguments)
    sources = (reference.arguments.get(name, name) for name in dict.fromkeys(names))
    return [source for source in sources if isinstance(source, str)]


def _arguments(reference: Reference, part: Correlation, values: Mapping[str, Array]) -> dict[str, Numbers]:
    sources = {name: reference.arguments.get(name, name) for name in part.arguments}
    return {name: values[source] if isinstance(source, str) else source for name, source in sources.items()}


def _predict(reference: Reference, values: Mapping[str, Array]) -> Array:
    with np.errstate(all="ignore"):
        parts = (reference.correlation, *reference.factors)
        return reduce(np.multiply, (one(**_arguments(reference, one, values)) for one in parts))
