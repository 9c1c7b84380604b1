"""Fitted constants with their uncertainties, for the samples of a settled window.

In each function an `ambient_uncertainty` says that the final temperature was held, and how well it is known.
"""

import numpy as np

from ....core.arrays import Array, as_array
from ....options.cooling import Model
from ...signals.noise import Noise, weigh_noise
from ...signals.rows import at, dot, first_true, invert, last_true
from ..outcomes import ESTIMATES, Table, empty_table
from .drift import Drifting, through_ambient
from .exponential import Exponential, Window
from .models import Curve, solve
from .wander import Extra, weigh_wander


def exponential_estimates(window: Window, fit: Exponential, ambient_uncertainty: float | None) -> Table:
    rows, held = len(fit.rate), ambient_uncertainty is not None
    left = np.exp(-fit.rate * window.duration)
    decay = np.exp(window.block_time * -fit.rate[:, None])
    columns = [decay, window.block_time * decay]
    # The rate, the change over the window and the final temperature, by the coefficients of all columns.
    wanted = np.zeros((rows, 3, 3))
    wanted[:, 0, 2], wanted[:, 2, 0] = -1 / fit.amplitude, 1.0
    wanted[:, 1, 1], wanted[:, 1, 2] = 1 - left, -window.duration * left
    normal = fit.normal
    if held:
        wanted, normal = wanted[:, :2, 1:], normal[:, 1:, 1:]
    sensitivities = wanted @ invert(normal)
    noise = weigh_noise(
        window.blocks,
        samples=window.count,
        residual=fit.residual,
        columns=columns,
        sensitivities=sensitivities,
        white_variances=dot(sensitivities, wanted),
        extra_term=decay * decay,
        constant=not held,
    )

    pull = dot(sensitivities[:, 0], fit.normal[:, 0, 1:]) if held else np.zeros(rows)
    table = _table(window, noise, (0 if held else 2, 0), fit.rate, pull, ambient_uncertainty)
    table["equilibrium"], table["initial"] = fit.equilibrium, fit.equilibrium + fit.amplitude
    table["change"], table["change_uncertainty"] = -fit.amplitude * (1 - left), noise.deviations[:, 1]
    table["rate_change"] = noise.misfit / fit.amplitude * (1 - left)
    table["converged"] = fit.levels_off
    return table


def drifting_estimates(window: Window, fit: Drifting, ambient_uncertainty: float | None) -> Table:
    held, scaled = ambient_uncertainty is not None, fit.jacobian.shape[1] > 3
    jacobian, places = fit.jacobian[:, held:], (0, 2 - held)
    noise, influence = _weigh(
        window, jacobian, fit.residual, np.exp(-2 * window.block_time * fit.rate[:, None])
    )
    added = np.zeros((len(fit.rate), 2)) if scaled else through_ambient(fit, influence[:, places])
    pull = dot(influence[:, places[1]], fit.jacobian[:, 0])
    extra: Extra = "drift" if scaled else None
    table = _table(window, noise, places, fit.rate, pull, ambient_uncertainty, extra, added)
    if ambient_uncertainty is not None:
        table["equilibrium_uncertainty"] = np.sqrt(
            ambient_uncertainty**2 + fit.ambient_variance / window.count
        )
    gone = -np.expm1(-fit.rate * window.duration)
    table["equilibrium"], table["initial"] = fit.equilibrium, fit.equilibrium + fit.amplitude
    curve = window.value - fit.residual
    table["change"] = at(curve, last_true(window.used, 0)) - at(curve, first_true(window.used, 0))
    table["rate_change"] = noise.misfit / fit.amplitude * gone
    # With the drift fitted, the amplitude is too loosely known to tell whether there is any change.
    table["change_uncertainty"] = table["residual"] if scaled else noise.deviations[:, 1 - held] * gone
    if scaled:
        table["shape"] = fit.scale
        table["shape_uncertainty"] = noise.deviations[:, -1] * _widening(table)
    table["converged"] = fit.converged
    return table


def curve_estimates(
    time: Array,
    value: Array,
    exponential: Table,
    *,
    model: Model,
    exponent: float | None,
    zero: float,
    drift: Array | None,
    ambient_uncertainty: float | None,
) -> Table:
    """Refit one trace's window with another model, from its row of `exponential` estimates."""
    row, held = exponential[0], ambient_uncertainty is not None
    curve = Curve(model, mean_temperature(exponential)[0], zero, drift)
    free = [0, *([] if held else [1]), 2, *([3] if exponent is None else [])]
    guess = [1 / row["time_constant"], row["equilibrium"], row["initial"], exponent]
    solution = solve(curve, time, value, np.array(guess, float), free)

    window = Window(time[None], value[None], np.ones((1, len(time)), bool))
    residual, rate = solution.residual[None], solution.values[:1]
    noise, influence = _weigh(window, solution.jacobian[None, free], residual, window.block_time)
    pull, extra = influence[:, 0] @ solution.jacobian[1], "shape" if exponent is None else None
    table = _table(window, noise, (1, 0), rate, pull, ambient_uncertainty, extra)  # type: ignore[arg-type]
    _, table["equilibrium"], table["initial"], table["shape"] = solution.values
    table["shape_uncertainty"] = 0.0
    if exponent is None:
        from_ambient = (ambient_uncertainty or 0.0) * influence[:, -1] @ solution.jacobian[1]
        table["shape_uncertainty"] = np.hypot(noise.deviations[:, -1] * _widening(table), from_ambient)
    # The change is set so that the window's mean temperature stays the one at which the rate holds.
    table["change"] = 2 * (curve.reference - table["initial"])
    table["rate_change"] = table["evidence"] = 0.0
    table["converged"] = solution.converged
    return table


def _weigh(window: Window, jacobian: Array, residual: Array, extra_term: Array) -> tuple[Noise, Array]:
    """The noise in each constant of any curve, and the influence of each reading on it."""
    inverse = invert(jacobian @ jacobian.swapaxes(1, 2))
    noise = weigh_noise(
        window.blocks,
        samples=window.count,
        residual=residual,
        columns=[window.blocks.means(column) for column in jacobian.swapaxes(0, 1)],
        sensitivities=inverse,
        white_variances=np.diagonal(inverse, axis1=1, axis2=2),
        extra_term=extra_term,
    )
    return noise, inverse @ jacobian


def _table(
    window: Window,
    noise: Noise,
    places: tuple[int, int],
    rate: Array,
    pull: Array,
    ambient_uncertainty: float | None,
    extra: Extra = None,
    added: Array | None = None,
) -> Table:
    """What all curves share. `places` in `noise`, and the variances `added`, are for T∞ and the rate.

    `pull` is the rate's change for a degree's error in a held final temperature.
    """
    held, table = ambient_uncertainty is not None, empty_table(len(rate), ESTIMATES)
    wander = weigh_wander(noise, places, window, rate, held=held, extra=extra)
    of_level, of_rate = np.zeros((2, len(rate))) if added is None else added.T
    of_rate = of_rate + ((ambient_uncertainty or 0.0) * pull) ** 2
    for field, deviation in (
        ("noise_uncertainty", noise.deviations[:, places[1]]),
        ("time_constant_uncertainty", wander.deviations[:, 1]),
    ):
        share = np.sqrt(deviation**2 + of_rate) / rate
        # A poorly known rate gives τ = 1/rate a long upper tail, which a symmetric interval must cover.
        skew = 1 + np.minimum(share, 1.0)
        table[field] = share / rate * skew
    table["equilibrium_uncertainty"] = (
        ambient_uncertainty if held else np.sqrt(wander.deviations[:, 0] ** 2 + of_level) * skew
    )
    table["time_constant"], table["unsteady"], table["evidence"] = (
        1 / rate,
        wander.probability,
        noise.evidence,
    )
    table["residual"] = np.sqrt(noise.squares / window.count)
    table["misfit"] = np.sqrt(dot(noise.residual, noise.residual) / noise.residual.shape[1])
    return table


def _widening(table: Table) -> Array:
    return as_array(np.fmax(table["time_constant_uncertainty"] / table["noise_uncertainty"], 1.0))


def mean_temperature(estimates: Table) -> Array:
    """Midway between the window's first and last temperatures."""
    return as_array(estimates["initial"] + estimates["change"] / 2)
