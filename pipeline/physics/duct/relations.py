"""Local friction and heat transfer. Each relation gives the Fanning factor and the Stanton number."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..correlations import naca
from ..correlations.base import Correlation
from ..correlations.friction import laminar_equivalent
from ..correlations.internal import dittus_boelter, laminar_fanning
from .gas import Properties
from .passage import Section

_LAMINAR_NUSSELT_AT_CONSTANT_WALL = 3.6568
_LAMINAR_NUSSELT_AT_UNIFORM_FLUX = 48 / 11


class Local(NamedTuple):
    """What a relation may depend on. `bulk` is at the gas's total temperature."""

    section: Section
    bulk: Properties
    wall: Properties
    static_temperature: Array
    flux_is_given: bool


class Coefficients(NamedTuple):
    fanning: Array
    stanton: Array


@dataclass(frozen=True)
class Relation:
    """`evaluate` is the fast form of the correlations in `published`, which carry equations and ranges."""

    evaluate: Callable[[Local], Coefficients]
    published: tuple[Correlation, ...]
    uses_wall: bool = False
    uses_static: bool = False
    uses_mean_properties: bool = False


def _conventional(local: Local) -> Coefficients:
    fanning = 0.046 * local.section.flux_factor * local.bulk.viscosity_factor
    return Coefficients(fanning, 0.5 * fanning * local.bulk.prandtl_factor)


def _wall_fanning(local: Local) -> Array:
    return local.section.flux_factor * local.wall.wall_friction_group * local.bulk.temperature_factor


def _naca_1948(local: Local) -> Coefficients:
    fanning = 0.022 / 0.023 * _wall_fanning(local) * local.wall.specific_heat / local.bulk.specific_heat
    return Coefficients(fanning, 0.5 * fanning * local.bulk.prandtl_factor)


def _naca_1951(local: Local) -> Coefficients:
    fanning = _wall_fanning(local)
    return Coefficients(fanning, fanning * local.wall.wall_heat_group / local.bulk.specific_heat)


def _naca_1951_film(local: Local) -> Coefficients:
    fanning, stanton = _naca_1951(local)
    wall, bulk = local.wall.temperature, local.bulk.temperature
    return Coefficients(fanning * 2 * wall / (wall + bulk), stanton)


def _by_direction(local: Local) -> Coefficients:
    """The wall-property forms were measured on heated gas only. At T_w = T they are the conventional."""
    cooled = local.wall.temperature < local.bulk.temperature
    if not cooled.any():
        return _naca_1951(local)
    if cooled.all():
        return _conventional(local)
    pairs = zip(_conventional(local), _naca_1951(local), strict=True)
    return Coefficients(*(np.where(cooled, cold, hot) for cold, hot in pairs))


def _laminar(local: Local) -> Coefficients:
    reynolds = local.section.reynolds(local.bulk.viscosity)
    fanning = laminar_fanning(laminar_equivalent(reynolds, local.section.diameter_ratio))
    nusselt = _LAMINAR_NUSSELT_AT_UNIFORM_FLUX if local.flux_is_given else _LAMINAR_NUSSELT_AT_CONSTANT_WALL
    return Coefficients(fanning, nusselt / (reynolds * local.bulk.prandtl))


_CONVENTIONAL = (dittus_boelter, naca.conventional_fanning)
_WALL_FORMS = (naca.wall_nusselt_1951, naca.wall_fanning_1951)

RELATIONS = {
    "auto": Relation(_by_direction, _WALL_FORMS + _CONVENTIONAL, uses_wall=True),
    "conventional": Relation(_conventional, _CONVENTIONAL),
    "naca-1948": Relation(
        _naca_1948, (*_CONVENTIONAL, naca.correction_1948), uses_wall=True, uses_mean_properties=True
    ),
    "naca-1951": Relation(_naca_1951, _WALL_FORMS, uses_wall=True),
    "naca-1951-film": Relation(
        _naca_1951_film, (naca.wall_nusselt_1951, naca.film_fanning_1951), uses_wall=True
    ),
    "laminar": Relation(_laminar, (laminar_fanning,)),
}
