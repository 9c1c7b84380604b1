"""What a Wilson fit shows: each side's h, the plot, and the doubts about them."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import stdtrit

from ...core.arrays import Array, as_array
from ...core.charts import COVERAGE_FACTOR, Chart, Panel, Series
from ...core.errors import InputError
from ...core.findings import Findings
from ...core.notices import Notice, Setting
from ...core.records import Estimate, Variable
from ...regression.results import Fit
from ...regression.settings import FitSettings
from ..base import Outcome
from .equations import FILM_COEFFICIENTS
from .options import SIDES, ExchangerOptions, Side, other
from .wilson import EXPONENT_DOUBT, Wilson, exponent_of

# With fewer runs to spare, the scatter is too poorly known to give h a standard uncertainty.
_LEAST_FREEDOM = 3
# Standard uncertainties by which the runs must put an exponent from its fixed value: 1 sound fit in 200 does.
_EXPONENT_OFF = 2.8
# And by this much. Where the equation leaves out the fluid's properties, they too bend the power.
_LEAST_OFF, _LEAST_OFF_WITH_PROPERTIES = 0.03, 0.1


def describe_wilson(outcome: Outcome, options: ExchangerOptions) -> Findings:
    """The study's own fit `wilson` is used if it has the usual equation. Otherwise the usual fit is made."""
    wilson = Wilson.of(outcome.values, options)
    if wilson is None:
        return Findings()
    usual = wilson.settings()
    settings, fit = outcome.asked.get("wilson", usual), outcome.fits.get("wilson")
    try:
        if fit is None or not wilson.is_like(fit) or {*settings.bounds} - {"R"}:
            settings = usual
            fit = wilson.finished(
                usual,
                outcome.fit(usual, {}, {}),
                outcome.values,
                lambda one, premises: outcome.fit(one, {}, premises),
                is_usual=True,
            )
        doubts = _doubts(wilson, fit)
        findings = Findings(
            charts=[_plot(outcome, wilson, fit)], warnings=[*doubts, *_exponents(wilson, fit)]
        )
        if not wilson.has_area or doubts:
            return findings
        if (lacking := _LEAST_FREEDOM + len(usual.start) - len(settings.fix) - fit.run_count) > 0:
            cause = "Neither side's h is given, because the Wilson fit has too few runs."
            notice = Notice(code="too_few_runs", cause=cause, remedy=f"Add {lacking} more.")
            return findings + Findings(warnings=[notice])
        return findings + _coefficients(outcome, wilson, fit, settings)
    except InputError:
        # The study's own fit has given the reason already, if it asked for one.
        return Findings()


def _doubts(wilson: Wilson, fit: Fit) -> list[Notice]:
    if wilson.together and wilson.has_area:
        cause = "Neither side's h can be found, because the two flows were varied together."
        remedy = "Add runs in which one changes while the other is held."
        return [Notice(code="flows_varied_together", cause=cause, remedy=remedy)]
    if not (negative := wilson.negative(fit)):
        return []
    return [
        Notice(
            code="negative_resistance",
            cause=f"The Wilson fit gives {' and '.join(negative)} a negative resistance, so it gives no h.",
            remedy="Check that the flows are turbulent, and the power of each.",
            settings=[_fitted(film.side) for film in wilson.films if film.exponent is not None],
        )
    ]


def _fitted(side: Side) -> Setting:
    return Setting(key=f"{side}_exponent", value="fit", table=["options"])


def _exponents(wilson: Wilson, fit: Fit) -> Iterator[Notice]:
    if not fit._inference or not (premises := fit._inference.premises):
        return
    errors = dict(zip(premises.names, zip(premises.means, premises.deviations, strict=True), strict=True))
    for film in wilson.films:
        mean, deviation = errors.get(exponent_of(film.side), (0.0, 1.0))
        least = _LEAST_OFF if wilson.has_area else _LEAST_OFF_WITH_PROPERTIES
        if film.exponent and abs(mean) > max(_EXPONENT_OFF * deviation, least / EXPONENT_DOUBT):
            yield Notice(
                code="exponent_differs",
                cause=f"The runs give the {film.side} film a power of its flow near "
                f"{film.exponent + EXPONENT_DOUBT * mean:.2f}, where the Wilson fit holds it at "
                f"{film.exponent:g}. That error is in the uncertainty of R and of h, and need not be.",
                settings=[_fitted(film.side)],
            )


def _coefficients(outcome: Outcome, wilson: Wilson, fit: Fit, settings: FitSettings) -> Findings:
    """Each side's h. The fit is made again with h as its parameter, so that errors which cancel do so."""
    values = outcome.values
    sides = {film.side: film for film in wilson.films if f"{film.side}_area" in values}
    held = wilson.held
    has_held = held is not None and {"wall_resistance", f"{held}_area"} <= values.keys()
    if not (sides or has_held):
        return Findings()

    extra, start, terms = {}, {}, []
    for film in wilson.films:
        side, resistance = film.side, film.resistance(values, fit)
        typical, area = float(np.nanmedian(resistance)), f"{side}_area" if side in sides else "1"
        extra[f"_{side}"] = resistance / typical
        extra[f"_{side}_ratio"] = values[film.column] / np.nanmedian(values[film.column])
        start[f"h_{side}"] = 1 / (typical * float(np.nanmedian(values.get(area, 1.0))))
        terms.append(f"_{side} / (h_{side} * {area})")
        if film.exponent is None:
            terms[-1] += f" * _{side}_ratio^e_{side}"
            start[f"e_{side}"] = 0.0
    rest = fit.parameters["R"].value - float(np.nanmedian(values.get("wall_resistance", 0.0)))
    has_held = has_held and rest > 0 and not (settings.fix or settings.bounds)
    if has_held:
        extra[f"_{held}"] = values[wilson.variation] if wilson.variation else np.ones(values["UA"].shape)
        terms.append(f"wall_resistance + _{held} / (h_{held} * {held}_area)")
        start[f"h_{held}"] = 1 / (rest * float(np.nanmedian(values[f"{held}_area"])))
    else:
        terms.append(wilson.rest)
        start["R"] = fit.parameters["R"].value
    changes: dict[str, object] = {
        "model": f"1/UA = {' + '.join(terms)}",
        "start": start,
        "compare": [],
        "residual": fit.residual,
        "weights": fit.weights,
        "covariance": "robust" if fit.robust_covariance else "classical",
    }
    refit = outcome.fit(settings.model_copy(update=changes), extra, {})

    findings = Findings()
    for side in (side for side in SIDES if side in sides or (has_held and side == held)):
        h, error = _film_coefficient(refit, side, extra)
        typical_h = refit.parameters[f"h_{side}"]
        # So that twice the uncertainty covers 95 %, though the scatter is known from few runs.
        widening = float(stdtrit(typical_h.degrees_of_freedom or np.inf, 0.975)) / COVERAGE_FACTOR
        doubt = _of_premises(wilson, fit, values, side)
        variable = FILM_COEFFICIENTS[side]
        findings.columns.append((variable, h, np.hypot(widening * error, h * doubt)))
        median = variable.model_copy(update={"title": f"{variable.title}, at the median run"})
        spread = np.hypot(widening * typical_h.uncertainty, typical_h.value * np.nanmedian(doubt))
        findings.summary.append((median, Estimate(value=typical_h.value, uncertainty=spread)))
    return findings


def _of_premises(wilson: Wilson, fit: Fit, values: Mapping[str, Array], side: Side) -> Array:
    """The relative uncertainty of a film in each run. A premise moves it, and the fit takes some back."""
    if not fit._inference or not (weighed := fit._inference.premises):
        return np.zeros(values["UA"].shape)
    film, premises = next((one for one in wilson.films if one.side == side), None), wilson.premises(values)
    if film is None:
        slopes: dict[str, Array] = {"R": 1 / wilson.held_film(values, fit)}
    else:
        sign = -1 if film.has_passage else 1  # C divides the resistance, where a and b multiply it.
        slopes = {film.coefficient: as_array(sign / fit.parameters[film.coefficient].value)}
        if film.exponent is None:
            slopes[film.power] = -np.log(values[film.column])
    errors = []
    for name, row in zip(weighed.names, weighed.shifts, strict=True):
        shifts = dict(zip(fit._inference.covariance.parameters, row, strict=True))
        taken = sum(slope * shifts.get(key, 0.0) for key, slope in slopes.items())
        errors.append(premises[name].change * (premises[name].side == side) - taken)
    return as_array(np.linalg.norm(weighed.root @ errors, axis=0))


def _film_coefficient(fit: Fit, side: Side, extra: Mapping[str, Array]) -> tuple[Array, Array]:
    typical = fit.parameters[f"h_{side}"]
    h = typical.value / extra[f"_{side}"]
    relative = typical.uncertainty / typical.value
    if (exponent := fit.parameters.get(f"e_{side}")) is None:
        return h, h * relative
    lever = -np.log(extra[f"_{side}_ratio"])
    h, turned = h * np.exp(lever * exponent.value), lever * exponent.uncertainty
    shared = 2 * fit.correlation[f"h_{side}"][f"e_{side}"] * relative * turned
    return h, h * np.sqrt(relative**2 + turned**2 + shared)


def _plot(outcome: Outcome, wilson: Wilson, fit: Fit) -> Chart:
    values, panels = outcome.values, []
    total = outcome.points("UA", "UA", label="Runs")
    held_change = wilson.held_film(values, fit) * (values[wilson.variation] - 1) if wilson.variation else 0.0
    error = None if total.y_error is None else total.y_error / values["UA"] ** 2
    for film in wilson.films:
        side, exponent, mark = film.side, film.exponent_in(fit), film.side[0]
        others = sum((each.resistance(values, fit) for each in wilson.films if each != film), as_array(0.0))
        if film.has_passage:
            abscissa, unit = film.abscissa(values, exponent), "K/W"
            symbol = f"X_{mark}/Re_{mark}^{{{exponent:.3g}}}"
        else:
            abscissa, unit = (values[film.column] / np.nanmax(values[film.column])) ** -exponent, "1"
            symbol = f"(w_{{{mark},max}}/w_{mark})^{{{exponent:.3g}}}"
        slope = np.nanmedian(film.resistance(values, fit) / abscissa)
        line = as_array([0, 1.05 * np.nanmax(abscissa)])
        points = {
            "x": abscissa,
            "y": 1 / values["UA"] - others - held_change,
            "x_error": None,
            "y_error": error,
        }
        y = Variable(name="resistance", title="Resistance", unit="K/W", symbol="1/UA")
        if len(wilson.films) == 2:
            less = {"title": f"Less the {other(side)} film", "symbol": f"1/UA - R_{other(side)[0]}"}
            y = y.model_copy(update=less)
        panels.append(
            Panel(
                x=Variable(name=f"{side}_wilson", title=f"{side.title()} side", unit=unit, symbol=symbol),
                y=y,
                series=[
                    total.model_copy(update=points),
                    Series(
                        style="fit", x=line, y=fit.parameters["R"].value + slope * line, label="Wilson fit"
                    ),
                ],
            )
        )
    rest = "the wall and any fouling"
    if len(wilson.films) == 1 and not wilson.together:
        rest = f"the wall, any fouling and the {other(wilson.films[0].side)} film"
    caption = f"At an infinite flow a film's resistance vanishes. The intercept R is that of {rest}."
    if wilson.variation:
        caption += f" Each run is brought to the {wilson.held} film of the median run."
    if wilson.together:
        caption += " The two flows were varied together, so the slope holds both films."
    return Chart(name="wilson-plot", title="Wilson plot", panels=panels, caption=caption, role="main")
