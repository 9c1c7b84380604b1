"""Whether the fitted constants of several results differ beyond their uncertainty."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Literal

import numpy as np
from pydantic import computed_field
from scipy.special import fdtrc

from ...core.arrays import as_array
from ...core.charts import is_relative
from ...core.notices import Notice
from ...core.records import Estimate, Record
from ...core.words import name_some
from ...regression.covariance import SIGNIFICANCE, welch_satterthwaite
from ...regression.records import AGREEMENT
from ...regression.results import Fit, Parameter
from ..result import Result
from .pairing import NamedFit, comparable_fits, matches

_MANY_DEGREES = 1e6
# From half a 95 % interval to the difference that a test at 5 % shows four times in five: (1.96 + 0.84)/1.96.
_DETECTABLE = 1.43


class ConstantComparison(Record):
    """`difference` is other less baseline. `differ` is None where an uncertainty is not known.

    `differ_by_scatter` leaves systematic error out, as is right if both results share all of it.
    """

    baseline: Estimate
    other: Estimate
    difference: Estimate
    p_value: float | None
    differ: bool | None
    differ_by_scatter: bool | None


class FitComparison(Record):
    """`p_value` tests the constants together, and decides `differ`. Without it, any one constant can.

    The test would show a difference of the fraction `resolution` between the curves four times in five.
    """

    name: str
    model: str
    baseline: str
    other: str
    parameters: dict[str, ConstantComparison]
    p_value: float | None
    differ: bool | None
    resolution: float | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> Literal["differ", "agree", "cannot tell"]:
        is_fine = self.differ is not None and self.resolution is not None and self.resolution <= AGREEMENT
        return "differ" if self.differ else "agree" if is_fine else "cannot tell"


class ResultComparison(Record):
    """`results` gives each result's title by its name. `differ` is None if nothing could be tested."""

    format: int = 1
    results: dict[str, str]
    differ: bool | None
    fits: list[FitComparison]
    warnings: list[Notice]


def is_simulated(result: Result) -> bool:
    return any(section.simulated for section in (result, *result.parts.values()))


def compare_results(results: Mapping[str, Result]) -> ResultComparison:
    """Each fit is set against the fit of the same equation in the first result that has one."""
    fits = comparable_fits(results)
    baselines: dict[NamedFit, NamedFit] = {}
    for earlier, later in combinations(fits, 2):
        for baseline, other in matches(earlier, later):
            baselines.setdefault(other, baseline)
    compared = [_compare_fits(baseline, other) for other, baseline in baselines.items()]
    matched = {*baselines, *baselines.values()}
    warnings = [
        Notice(
            code="simulated",
            cause=f'The data of "{name}" are simulated, not measured.',
            remedy="Conclude nothing of a real rig from them.",
        )
        for name, result in results.items()
        if is_simulated(result)
    ]
    for listed in fits:
        if alone := [one.name for one in listed if one not in matched]:
            cause = f"No other result matches the {name_some('fit', alone)} of {listed[0].result}."
            remedy = "To have a fit compared, give it the same name, equation and fixed values in each study."
            warnings.append(Notice(code="fit_unmatched", cause=cause, remedy=remedy))
    warnings += [notice for other, baseline in baselines.items() for notice in _apart(baseline, other)]
    return ResultComparison(
        results={name: result.title for name, result in results.items()},
        differ=_any([one.differ for one in compared]),
        fits=compared,
        warnings=warnings,
    )


def _compare_fits(baseline: NamedFit, other: NamedFit) -> FitComparison:
    pairs = {
        name: (baseline.fit.parameters[name], other.fit.parameters[other_name])
        for name, other_name in zip(baseline.form[1], other.form[1], strict=True)
    }
    spare = [_scatter_freedom(one.fit) for one in (baseline, other)]
    parameters = {
        name: _compare_constants(*pairs[name], spare) for name in baseline.fit.parameters if name in pairs
    }
    if len(pairs) > 1:
        freedom = min(
            _freedom([(one.uncertainty, one.degrees_of_freedom) for one in pair]) for pair in pairs.values()
        )
        p_value = _joint_p_value(baseline, other, freedom)
    else:
        p_value = next(iter(parameters.values())).p_value
    return FitComparison(
        name=baseline.name,
        model=baseline.fit.model,
        baseline=baseline.result,
        other=other.result,
        parameters=parameters,
        p_value=p_value,
        resolution=found
        if math.isfinite(found := _DETECTABLE * math.hypot(*map(_precision, (baseline, other))))
        else None,
        differ=_any(
            [one.differ for one in parameters.values()] if p_value is None else [_is_significant(p_value)]
        ),
    )


def _precision(one: NamedFit) -> float:
    """Half the fit's 95 % band, on average, as a share of its response or, for a level, its span."""
    fit = one.fit
    with np.errstate(all="ignore"):
        if (curve := fit.curve) is None:
            free = [each for each in fit.parameters.values() if not each.fixed]
            return float(np.max([np.ptp(each.interval) / 2 / np.abs(each.value) for each in free]))
        size = np.abs(curve.y) if is_relative(curve.y, fit.units.get(fit.response, "1")) else np.ptp(curve.y)
        return float(np.mean((curve.confidence[1] - curve.confidence[0]) / 2 / size))


def _scatter_freedom(fit: Fit) -> float:
    """Blocks and a robust covariance leave fewer degrees of freedom than there are runs to spare."""
    spare = fit.run_count - sum(not one.fixed for one in fit.parameters.values())
    parts = fit.covariance.scatter if fit.covariance else []
    return min([spare, *(part.degrees_of_freedom or spare for part in parts)])


def _compare_constants(baseline: Parameter, other: Parameter, spare_runs: list[float]) -> ConstantComparison:
    difference = other.value - baseline.value
    whole = [(one.uncertainty, one.degrees_of_freedom) for one in (baseline, other)]
    scatter: list[tuple[float, float | None]] = [
        (baseline.scatter, spare_runs[0]),
        (other.scatter, spare_runs[1]),
    ]
    p_value = _welch_p_value(difference, whole)
    return ConstantComparison(
        baseline=Estimate(value=baseline.value, uncertainty=baseline.uncertainty),
        other=Estimate(value=other.value, uncertainty=other.uncertainty),
        difference=Estimate(
            value=difference, uncertainty=math.hypot(baseline.uncertainty, other.uncertainty)
        ),
        p_value=p_value,
        differ=_is_significant(p_value),
        differ_by_scatter=_is_significant(_welch_p_value(difference, scatter)),
    )


def _freedom(parts: list[tuple[float, float | None]]) -> float:
    """Welch–Satterthwaite degrees of freedom, from pairs of an uncertainty and its own."""
    variance, freedom = welch_satterthwaite([(as_array(size) ** 2, own or None) for size, own in parts])
    return min(float(freedom), _MANY_DEGREES) if variance > 0 else _MANY_DEGREES


def _welch_p_value(difference: float, parts: list[tuple[float, float | None]]) -> float | None:
    total = math.hypot(*(uncertainty for uncertainty, _ in parts))
    if not math.isfinite(total) or math.isnan(difference):
        return None
    if total == 0:
        return float(difference == 0)
    return float(fdtrc(1, _freedom(parts), min(abs(difference) / total, 1e100) ** 2))


def _joint_p_value(baseline: NamedFit, other: NamedFit, freedom: float) -> float | None:
    """An F test of all the constants at once.

    C and m of a power law can each agree while the two curves lie far apart. The test is made on the
    curves at the runs, because these are nearly linear in the errors where the constants are not.
    """
    if not (baseline.has_curve_on_runs and other.has_curve_on_runs):
        return None
    first, second = baseline.points(), other.points()
    points = {name: np.concatenate([first[name], second[name]]) for name in first.keys() & second.keys()}
    with np.errstate(all="ignore"):
        (curve_a, covariance_a), (curve_b, covariance_b) = baseline.imbalance(points), other.imbalance(points)
        covariance = covariance_a + covariance_b
        spread = np.sqrt(np.diag(covariance))
        gaps = (curve_b - curve_a) / spread
        usable = np.isfinite(gaps)
        correlation = (covariance / np.outer(spread, spread))[np.ix_(usable, usable)]
    if not usable.any() or not np.isfinite(correlation).all():
        return None
    variances, directions = np.linalg.eigh(correlation)
    leading = [one for one in np.argsort(-variances)[: len(baseline.form[1])] if variances[one] > 1e-9]
    chi_square = np.sum((gaps[usable] @ directions[:, leading]) ** 2 / variances[leading])
    return float(fdtrc(len(leading), freedom, chi_square / len(leading)))


def _is_significant(p_value: float | None) -> bool | None:
    return None if p_value is None else p_value < SIGNIFICANCE


def _any(verdicts: list[bool | None]) -> bool | None:
    known = [verdict for verdict in verdicts if verdict is not None]
    return any(known) if known else None


def _apart(baseline: NamedFit, other: NamedFit) -> Iterator[Notice]:
    """A warning if the two fits have no part of their abscissa's range in common."""
    abscissa = baseline.fit.curve.abscissa if baseline.fit.curve else ""
    if abscissa in baseline.fit.ranges and abscissa in other.fit.ranges:
        lows, highs = zip(baseline.fit.ranges[abscissa], other.fit.ranges[abscissa], strict=True)
        if max(lows) > min(highs):
            yield Notice(
                code="ranges_apart",
                cause=f"{baseline.result} and {other.result} share no range of {abscissa} in the fit "
                f'"{baseline.name}". A difference may only show that one equation does not hold for both.',
                remedy="Add runs in a common range.",
            )
