"""A fitted curve's constants with their uncertainties, whatever the model.

The residuals are weighed on a few block means: by `noise.models`, and where those hint at more, by `wander`.
"""

import numpy as np

from ....core.arrays import Array, as_array
from ....noise.models import Likelihood, block_models, pairs, probabilities, student
from ...signals.rows import BLOCKS, at, dot, invert
from ..outcomes import ESTIMATES, Table, empty_table
from .drift import Ambient
from .exponential import EQUILIBRIUM, RATE, SHAPE, Fit, Window
from .wander import weigh_wander

# White noise is in doubt below this probability, or where a bend has this evidence.
_DOUBTED, _HINTED = 0.45, 2.7
# A change of the surroundings leaves the noise white, and its successive steps correlated by −0.5. Above this
# the sensor's noise is coloured, and the logarithm of the odds that it explains the misfit too rises by this.
_COLOURED, _COLOURED_ODDS = -0.35, 5.0
# Fewer blocks cannot tell wander from noise.
_FEWEST_BLOCKS = 8
# No wander is taken to leave more doubt in the rate than this. Beyond it, the model is simply wrong.
_MOST_DOUBT = 0.15


def estimates_of(
    window: Window,
    fit: Fit,
    ambient: Ambient | None,
    ambient_uncertainty: float | None = None,
    *,
    holds_shape: bool = False,
) -> Table:
    """The curve follows `ambient`. An `ambient_uncertainty` says that the final temperature was held."""
    table, (count, size) = empty_table(len(fit.rate), ESTIMATES), fit.constants.shape
    free = list(range(ambient_uncertainty is not None, size - holds_shape))
    inverse = np.zeros_like(fit.normal)
    inverse[np.ix_(range(count), free, free)] = invert(fit.normal[:, free][:, :, free])
    # The change over the window is one more quantity, after the constants.
    rise = np.column_stack([at(column, window.last) - at(column, window.first) for column in fit.jacobian])
    sensitivities = np.concatenate([inverse, rise[:, None] @ inverse], axis=1)
    white = np.column_stack([inverse.diagonal(0, 1, 2), dot(sensitivities[:, -1], rise)])

    columns = [window.blocks.middles(fit.jacobian[place]) for place in free]
    elapsed, misses = fit.rate[:, None] * window.block_time, window.blocks.means(fit.residual)
    series = np.stack([*columns, np.exp(-2 * elapsed), misses])
    noise, (bend, odds) = np.empty_like(white), np.empty((2, count))
    unsteady, wander = np.zeros(count), np.zeros((count, 2))
    shape = None if SHAPE not in free else "drift" if ambient and ambient.is_scaled else "curve"
    for blocks in np.unique(window.blocks.count).tolist():
        own = np.flatnonzero(window.blocks.count == blocks)
        found = _weigh(series[:, own, :blocks], sensitivities[own][:, :, free])
        noise[own], bend[own], table["evidence"][own], odds[own], whiteness = found
        own = own[((whiteness < _DOUBTED) | (table["evidence"][own] > _HINTED)) & (blocks >= _FEWEST_BLOCKS)]
        steps = np.diff(fit.residual[own])
        odds[own] += _COLOURED_ODDS * (dot(steps[:, 1:], steps[:, :-1]) > _COLOURED * dot(steps, steps))
        unsteady[own], wander[own] = weigh_wander(
            elapsed[own, :blocks], misses[own, :blocks], odds[own], EQUILIBRIUM not in free, shape
        )
    table["unsteady"] = unsteady
    # The other constants widen as the rate does.
    widening = 1 - unsteady[:, None] + wander / noise[:, [EQUILIBRIUM, RATE]]
    noise *= white * as_array(window.count / window.blocks.count)[:, None]
    whole = noise * widening[:, [0] + [1] * size]
    whole *= np.fmin((_MOST_DOUBT * fit.rate) ** 2 / whole[:, RATE], 1)[:, None]

    added = np.zeros_like(noise)
    if ambient and not ambient.is_scaled:
        added += ambient.added_variance(fit.rate, sensitivities @ np.stack(fit.jacobian, axis=1))
    if ambient_uncertainty is not None:
        added += (ambient_uncertainty * dot(sensitivities, fit.normal[:, None, EQUILIBRIUM])) ** 2
        added[:, EQUILIBRIUM] = ambient_uncertainty**2 + (ambient.variance / window.count if ambient else 0.0)
    noise, whole = np.sqrt(noise + added), np.sqrt(np.fmax(whole, noise) + added)
    for field, deviations in (("noise_uncertainty", noise), ("time_constant_uncertainty", whole)):
        share = deviations[:, RATE] / fit.rate
        # A poorly known rate gives τ = 1/rate a long upper tail, which a symmetric interval must cover.
        skew = 1 + np.minimum(share, 1.0)
        table[field] = share / fit.rate * skew
    table["time_constant"], table["equilibrium"] = 1 / fit.rate, fit.constants[:, EQUILIBRIUM]
    table["equilibrium_uncertainty"] = whole[:, EQUILIBRIUM] * (skew if EQUILIBRIUM in free else 1.0)
    if size > SHAPE:
        table["shape"], table["shape_uncertainty"] = fit.constants[:, SHAPE], whole[:, SHAPE]
    first, last = (at(window.value, end) - at(fit.residual, end) for end in (window.first, window.last))
    table["amplitude"], table["mean_temperature"] = fit.amplitude, window.mean + (first + last) / 2
    table["change"], table["change_uncertainty"] = last - first, noise[:, -1]
    table["rate_change"] = bend / fit.amplitude * -np.expm1(-fit.rate * window.duration)
    table["residual"] = np.sqrt(fit.squares / window.count)
    table["misfit"], table["converged"] = np.sqrt(np.mean(misses**2, axis=1)), fit.converged
    return table


def _weigh(series: Array, sensitivities: Array) -> tuple[Array, ...]:
    """`series` has the block means of the fitted columns, a bend and the residuals.

    Returns each quantity's variance over what unit white noise would give it; the size of the bend, and its
    evidence as χ²; the logarithm of the odds on all models, beside white noise alone; and its probability.
    """
    fitted, blocks = len(series) - 2, series.shape[2]
    models, spectra, basis = block_models(blocks, is_averaged=blocks == BLOCKS)
    cosines = series @ basis
    products = np.empty((len(pairs(fitted + 2)), *cosines.shape[1:]))
    for product, (one, other) in zip(products, pairs(fitted + 2), strict=True):
        np.multiply(cosines[one], cosines[other], out=product)
    found = Likelihood.of(products, np.ones(blocks), spectra, models.priors, fitted)
    plain, size = found.logarithm(found.squares), found.products[1] / found.products[0]
    bent = found.logarithm(np.maximum(found.squares - size * found.products[1], 1e-12 * found.squares))
    best, chances = bent.argmax(axis=1), probabilities(plain)
    evidence = 2 * (at(bent, best) - plain.max(axis=1)) * (1 - 1 / found.freedom)

    influence = (sensitivities @ cosines[:fitted].swapaxes(0, 1)) ** 2
    spreads = np.sqrt(influence.reshape(-1, blocks) @ spectra.T).reshape(*influence.shape[:2], -1)
    levels = chances * np.sqrt(found.squares / found.freedom) * student(found.freedom)
    variances = (dot(spreads, levels[:, None]) / (spreads[:, :, 0] + 1e-300)) ** 2
    odds = plain.max(axis=1) - np.log(chances.max(axis=1)) - plain[:, 0] + np.log(models.priors[0])
    return variances, at(size, best), evidence, odds, chances[:, 0]
