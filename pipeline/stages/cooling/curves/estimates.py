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
    is_held = ambient_uncertainty is not None
    free, inverse = slice(is_held, size - holds_shape), np.zeros_like(fit.normal)
    inverse[:, free, free] = invert(fit.normal[:, free, free])
    # The change over the window is one more quantity, after the constants.
    rise = np.column_stack([at(column, window.last) - at(column, window.first) for column in fit.jacobian])
    sensitivities = np.concatenate([inverse, rise[:, None] @ inverse], axis=1)
    white = np.column_stack([inverse.diagonal(0, 1, 2), dot(sensitivities[:, -1], rise)])

    elapsed, misses = fit.rate[:, None] * window.block_time, window.blocks.means(fit.residual)
    series = [*map(window.blocks.middles, fit.jacobian[free]), np.exp(-2 * elapsed), misses]
    noise, (bend, odds, whiteness) = np.empty_like(white), np.empty((3, count))
    unsteady, wander = np.zeros(count), np.zeros((count, 2))
    shape = None if free.stop <= SHAPE else "drift" if ambient and ambient.is_scaled else "curve"
    for blocks in np.unique(window.blocks.count).tolist():
        is_own = window.blocks.count == blocks
        own = slice(None) if is_own.all() else is_own
        found = _weigh([each[own, :blocks] for each in series], sensitivities[own, :, free])
        noise[own], bend[own], table["evidence"][own], odds[own], whiteness[own] = found
        is_doubted = (whiteness < _DOUBTED) | (table["evidence"] > _HINTED)
        if (rows := np.flatnonzero(is_own & is_doubted)).size and blocks >= _FEWEST_BLOCKS:
            steps = np.diff(fit.residual[rows])
            odds[rows] += _COLOURED_ODDS * (dot(steps[:, 1:], steps[:, :-1]) > _COLOURED * dot(steps, steps))
            unsteady[rows], wander[rows] = weigh_wander(
                elapsed[rows, :blocks], misses[rows, :blocks], odds[rows], is_held, shape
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
    table["equilibrium_uncertainty"] = whole[:, EQUILIBRIUM] * (1.0 if is_held else skew)
    if size > SHAPE:
        table["shape"], table["shape_uncertainty"] = fit.constants[:, SHAPE], whole[:, SHAPE]
    first, last = (at(window.value, end) - at(fit.residual, end) for end in (window.first, window.last))
    table["amplitude"], table["mean_temperature"] = fit.amplitude, window.mean + (first + last) / 2
    table["change"], table["change_uncertainty"] = last - first, noise[:, -1]
    table["rate_change"] = bend / fit.amplitude * -np.expm1(-fit.rate * window.duration)
    table["residual"] = np.sqrt(fit.squares / window.count)
    table["misfit"], table["converged"] = np.sqrt(np.mean(misses**2, axis=1)), fit.converged
    return table


def _weigh(series: list[Array], sensitivities: Array) -> tuple[Array, ...]:
    """`series` has the block means of the fitted columns, a bend and the residuals.

    Returns each quantity's variance over what unit white noise would give it; the size of the bend, and its
    evidence as χ²; the logarithm of the odds on all models, beside white noise alone; and the chance of that.
    """
    fitted, blocks = len(series) - 2, series[0].shape[1]
    models, spectra, basis = block_models(blocks, is_averaged=blocks == BLOCKS)
    cosines = [each @ basis for each in series]
    # A constant is the first cosine, so to fit one is to leave that out.
    first = int((series[0] == 1).all())
    kept = [each[:, first:] for each in cosines[first:]]
    products = np.empty((len(pairs(len(kept))), *kept[0].shape))
    for product, (one, other) in zip(products, pairs(len(kept)), strict=True):
        np.multiply(kept[one], kept[other], out=product)
    found = Likelihood.of(
        products, np.ones(blocks - first), spectra[:, first:], models.priors, fitted - first
    )
    plain, size = found.logarithm(found.squares), found.products[1] / found.products[0]
    bent = found.logarithm(np.maximum(found.squares - size * found.products[1], 1e-12 * found.squares))
    best, chances = bent.argmax(axis=1), probabilities(plain)
    evidence = 2 * (at(bent, best) - plain.max(axis=1)) * (1 - 1 / found.freedom)

    influence = (sensitivities @ np.stack(cosines[:fitted], axis=1)) ** 2
    spreads = np.sqrt(influence.reshape(-1, blocks) @ spectra.T).reshape(*influence.shape[:2], -1)
    levels = chances * np.sqrt(found.squares / found.freedom) * student(found.freedom)
    variances = (dot(spreads, levels[:, None]) / (spreads[:, :, 0] + 1e-300)) ** 2
    odds = plain.max(axis=1) - np.log(chances.max(axis=1)) - plain[:, 0] + np.log(models.priors[0])
    return variances, at(size, best), evidence, odds, chances[:, 0]
