"""A calibration's points through the ordinary fit, with its checks and its covariance (GUM, H.3)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np
from numpy.polynomial import Polynomial

from ...core.arrays import Array, as_array
from ...core.charts import COVERAGE_FACTOR
from ...core.errors import InputError
from ...core.notices import Notice, Setting
from ...regression.covariance import TOO_NARROW, Covariance, expanded
from ...regression.fitting import fit_runs
from ...regression.model import Model
from ...regression.results import Fit
from ...regression.selection import PROPAGATED, REPEATS
from ...regression.settings import FitSettings
from ...uncertainty.propagation import Source, propagate
from ..file.calibrations import MOST_DEGREE, CalibrationSettings
from .curve import FittedCurve
from .points import Points

# With fewer degrees of freedom, twice the standard uncertainty holds the truth in under 85 % of cases.
_LEAST_FREEDOM = 3
_POINTS_JUDGED = 9
_STATED = Setting(key="random", value="0.5 %", table=["uncertainty", "y"], example=True)
_ORDINARY_KEYS = {"start", "fix", "residual", "block", "weights", "errors_in_variables", "covariance", "loss"}


@dataclass(frozen=True, eq=False)
class CalibrationFit:
    """`scatter @ scatter.T` is the covariance that the points' scatter gives the free parameters.

    It has the degrees of `freedom`. `shifts` are what each systematic source does to those parameters. A
    polynomial is fitted in a centred variable: `to_constants` turns its parameters into those of `equation`.
    """

    curve: FittedCurve
    equation: str
    to_constants: Array
    scatter: Array
    freedom: float
    shifts: Mapping[Source, Array]
    deviation: float
    warnings: list[Notice]

    @property
    def spare_points(self) -> int:
        return len(self.curve.x) - len(self.curve.parameters)


def fit_points(
    settings: CalibrationSettings,
    points: Points,
    x: Array,
    y: Array,
    errors: Mapping[Source, Mapping[str, Array]],
    among: int,
) -> CalibrationFit:
    """`x` and `y` are in SI, and `errors` has what each stated source adds to them."""
    if settings.model and settings.degree:
        raise InputError("Give a degree or a model, not both.")
    if not settings.model and (settings.start or settings.fix):
        raise InputError('start and fix go with a model, such as model = "y = a + b * x".')
    if len(np.unique(x)) < 2 or np.ptp(y) == 0:
        raise InputError("The points need two or more values of x, and of y. Check the columns.")
    degree = settings.degree or 1
    if not settings.model:
        _check_count(degree + 1, x)
    middle, half = float(x.max() + x.min()) / 2, float(np.ptp(x)) / 2
    text = settings.model or _polynomial(degree, f"((x - {middle!r}) / {half!r})")
    asked = FitSettings(model=text, **settings.model_dump(include=_ORDINARY_KEYS))
    numbered = [_numbered(number, *pair) for number, pair in enumerate(errors.items())]
    run = partial(
        fit_runs,
        values={"x": x, "y": y},
        labels=points.labels,
        propagation=propagate(dict, {"x": x, "y": y}, numbered),
        others=points.others,
        among=among,
        noun="row" if points.file else "point",
    )
    fit = run(asked)
    model = _checked_model(fit, x)
    is_stated = any(source.kind == "random" for source in errors)
    if is_stated and len(x) - len(model.free) < _LEAST_FREEDOM and not settings.errors_in_variables:
        # So few points say less of their scatter than its stated size does.
        weights = None if settings.weights == PROPAGATED else settings.weights
        fit = run(asked.model_copy(update={"errors_in_variables": True, "weights": weights}))
    covariance = fit.covariance
    assert covariance is not None
    parameters = {name: fit.parameters[name].value for name in model.free}
    curve = FittedCurve(replace(model, log=False), parameters, x, y)
    scatter = covariance.axes @ covariance.scatter_root()
    freedom, few = _freedom(curve, covariance)
    is_exact = not np.isfinite(scatter).all()
    return CalibrationFit(
        curve,
        model.equation.text if settings.model else _polynomial(degree, "x"),
        np.eye(len(parameters)) if settings.model else _uncentred(degree, middle, half),
        scatter[:, :0] if is_exact else scatter,
        inf if is_exact else freedom,
        {list(errors)[int(part.source)]: part.shifts[0] for part in covariance.systematic},
        fit.residual_deviation,
        [*_warnings(settings, fit, _setting_count(settings, fit, x) - len(model.free)), *few],
    )


def _numbered(number: int, source: Source, shifts: Mapping[str, Array]) -> Source:
    """A percentage of a reading of zero would make that point exact, and its weight infinite."""
    if source.kind == "random":
        shifts = {axis: np.maximum(np.abs(size), 1e-4 * np.abs(size).max()) for axis, size in shifts.items()}
    return replace(source, name=str(number), shifts=shifts)


def _check_count(constants: int, x: Array) -> None:
    if len(np.unique(x)) < constants:
        raise InputError(
            f"The curve has {constants} constants, but x has {len(np.unique(x))} values. "
            "Lower the degree, or add points."
        )


def _checked_model(fit: Fit, x: Array) -> Model:
    assert fit._inference is not None
    solution, covariance = fit._inference.solution, fit._inference.covariance
    model = solution.problem.model
    if set(model.columns) != {"x", "y"} or model.response != "y":
        raise InputError('The model is an equation of x and y with y on its left, such as "y = a * x^b".')
    if not model.free:
        raise InputError("Every constant is fixed, so there is nothing to fit. Write it under [formulas].")
    _check_count(len(model.free), x)
    if covariance.undetermined.size or not solution.converged:
        raise InputError("The points do not determine the model's constants. Give start, or a simpler model.")
    if fit.run_count < len(x):
        raise InputError("Some points have no block, or no weight. Fill those in, or remove the points.")
    return model


def _freedom(curve: FittedCurve, covariance: Covariance) -> tuple[float, list[Notice]]:
    """The fewest degrees of freedom that the scatter has along the curve, and a warning if they matter."""
    x = np.linspace(curve.x.min(), curve.x.max(), _POINTS_JUDGED)
    with np.errstate(all="ignore"):
        slopes = curve.model.residual({**curve.parameters, "x": x, "y": curve.forward(x)}, curve.model.free)[
            1
        ]
    gradients = np.nan_to_num(np.column_stack([slopes[name] + 0 * x for name in curve.model.free]))
    scatter, freedoms = covariance.scatter_variance(gradients)
    freedom = float(freedoms[scatter > 0].min(initial=inf))
    systematic = sum(part for part, _ in covariance.systematic_variances(gradients))
    factor = float(expanded(as_array(1.0), as_array(freedom)))
    widened = (factor / COVERAGE_FACTOR) ** 2 * scatter + systematic
    # Points that lie on the curve but for rounding were worked out, and have no scatter to be unsure of.
    is_rounding = np.abs(curve.y - curve.forward(curve.x)).max() < 1e-9 * np.ptp(curve.y)
    if (
        freedom > _LEAST_FREEDOM - 1e-6
        or is_rounding
        or np.all(widened <= TOO_NARROW**2 * (scatter + systematic))
    ):
        return freedom, []
    notice = Notice(
        code="few_calibration_points",
        cause=f"Its scatter is known on {freedom:.2g} degree{'s' * (freedom > 1.05)} of freedom, so a 95 % "
        f"interval is {factor:.2g} times its standard uncertainty, and not twice.",
        remedy="Add points at other values of x, or state the random error of one.",
        settings=[_STATED],
    )
    return freedom, [notice]


def _setting_count(settings: CalibrationSettings, fit: Fit, x: Array) -> int:
    """Repeats say nothing of the curve between their values of x, so each set counts once."""
    assert fit._inference is not None
    blocks = fit._inference.blocks
    return len(np.unique(blocks if settings.block == REPEATS and blocks is not None else x))


def _warnings(settings: CalibrationSettings, fit: Fit, spare: int) -> Iterator[Notice]:
    """Those of the fit, with a calibration's remedies. Its curve matters, and not each of its constants."""
    for notice in fit.warnings:
        changes: dict[str, object] = {"runs": []}
        if notice.code == "lack_of_fit" and not settings.model:
            degree = (settings.degree or 1) + 1
            # A curve through every setting would hide the misfit, and mend nothing.
            if degree <= MOST_DEGREE and spare > 1:
                changes["remedy"] = "Raise the degree, or choose a model."
                changes["settings"] = [Setting(key="degree", value=degree)]
            else:
                changes["remedy"] = "Choose a model that bends so, or add points at other values of x."
                changes["settings"] = []
        elif notice.code == "lack_of_fit":
            changes["remedy"] = "Choose a model that bends so."
        elif notice.code == "outlier" and notice.settings:
            changes["remedy"] = "Check the readings; then remove such points, or give them less weight."
        elif notice.code == "no_degrees_of_freedom":
            changes["cause"] = "It has no point to spare, so it counts as exact."
            changes["remedy"] = "Add points, or state their uncertainty."
            changes["settings"] = [_STATED]
        is_settled = notice.code == "no_degrees_of_freedom" and settings.uncertainty
        if notice.code != "undetermined_parameter" and not is_settled:
            yield notice.model_copy(update=changes)


def _polynomial(degree: int, variable: str) -> str:
    terms = [f"c{power} * {variable}" + f"^{power}" * (power > 1) for power in range(1, degree + 1)]
    return " + ".join(["y = c0", *terms])


def _uncentred(degree: int, middle: float, half: float) -> Array:
    powers = [(Polynomial([-middle / half, 1 / half]) ** power).coef for power in range(degree + 1)]
    return np.column_stack([np.pad(terms, (0, degree + 1 - len(terms))) for terms in powers])
