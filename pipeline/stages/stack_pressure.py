"""The parts of a stack's pressure drop that are not friction (Sams and Weiland 1954, eqs. 5 to 11).

`mass_flux` is G in the passages, `density` is that of the gas upstream, and losses are in Pa.
`expansion` is upstream over downstream density: the report's (1 + β)/(1 − α), for any fluid.
"""

import numpy as np

from ..core.arrays import Array, as_array


def entrance_loss(mass_flux: Array, density: Array, *, free_flow_factor: Array) -> Array:
    """The acceleration into the passages: G² (1 − F²)/(2ρ)."""
    return mass_flux**2 * (1 - free_flow_factor**2) / (2 * density)


def exit_loss(mass_flux: Array, density: Array, *, free_flow_factor: Array, expansion: Array) -> Array:
    """The sudden enlargement behind the stack, which recovers pressure and so is negative."""
    return mass_flux**2 / density * expansion * free_flow_factor * (free_flow_factor - 1)


def momentum_loss(mass_flux: Array, density: Array, *, expansion: Array) -> Array:
    """The acceleration of a gas that expands along the passages."""
    return mass_flux**2 / density * (expansion - 1)


def vena_contracta_loss(mass_flux: Array, density: Array, *, loss_coefficient: Array) -> Array:
    """The loss where the flow necks behind a sharp entrance: K_c G²/(2ρ)."""
    return loss_coefficient * mass_flux**2 / (2 * density)


def contraction_coefficient(free_flow_factor: Array) -> Array:
    """The usual handbook fit for K_c. It has not been checked against the report's own source."""
    narrow, wide = 0.4 * (1.25 - free_flow_factor), 0.75 * (1 - free_flow_factor)
    return as_array(np.where(free_flow_factor < 0.715, narrow, wide))


def fanning_factor(drop: Array, mass_flux: Array, mean_density: Array, *, length_ratio: Array) -> Array:
    """f = Δp / (4 (L/De) G²/(2ρ))."""
    return drop * mean_density / (2 * length_ratio * mass_flux**2)
