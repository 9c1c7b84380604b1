"""Expected values come from the ht and fluids libraries, from quadrature, and from the reports."""

import fluids
import ht
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j1, y1

from rigfit.physics.correlations import external, internal, rarefied


@pytest.mark.parametrize(("Re", "Pr"), [(1.2e4, 0.71), (3e5, 6.0)])
def test_heat_transfer_equals_ht(Re, Pr):
    petukhov_darcy = (0.79 * np.log(Re) - 1.64) ** -2
    pairs = [
        (internal.dittus_boelter(Re, Pr), ht.turbulent_Dittus_Boelter(Re, Pr)),
        (internal.gnielinski(Re, Pr), ht.turbulent_Gnielinski(Re, Pr, petukhov_darcy)),
        (external.churchill_bernstein(Re, Pr), ht.Nu_cylinder_Churchill_Bernstein(Re, Pr)),
        (external.churchill_chu_plate(Re * Pr, Pr), ht.Nu_vertical_plate_Churchill(Pr, Re)),
        (external.churchill_chu_cylinder(Re * Pr, Pr), ht.Nu_horizontal_cylinder_Churchill_Chu(Pr, Re)),
        (external.flat_plate(Re, Pr), ht.Nu_horizontal_plate_laminar_Baehr(Re, Pr)),
    ]
    np.testing.assert_allclose(*zip(*pairs, strict=True), rtol=1e-9)
    # ht adds a factor for turbulence, which is within 1 % of one here.
    assert external.churchill_sphere(Re * Pr, Pr) == pytest.approx(ht.Nu_sphere_Churchill(Pr, Re), rel=0.015)


def test_sphere_correlations_at_round_numbers():
    assert external.ranz_marshall(100.0, 8.0) == pytest.approx(2 + 0.6 * 10 * 2)
    assert external.whitaker(64.0, 1.0, 16.0) == pytest.approx(2 + (0.4 * 8 + 0.06 * 16) * 2)


@pytest.mark.parametrize("Re", [5e3, 8e4, 1e7])
def test_friction_equals_fluids(Re):
    darcy = 4 * internal.karman_nikuradse_fanning(Re)
    assert darcy**-0.5 == pytest.approx(2 * np.log10(Re * darcy**0.5) - 0.8)
    assert darcy == pytest.approx(fluids.Prandtl_von_Karman_Nikuradse(Re), rel=1e-3)
    assert 4 * internal.blasius_fanning(Re) == pytest.approx(fluids.Blasius(Re))


def test_short_passage_gives_the_coefficients_that_sams_and_weiland_print():
    assert internal.short_passage(1.0, 1.0, np.array([60, 7.6])) == pytest.approx([0.023, 0.028], abs=5e-4)


def test_gnielinski_is_never_negative_and_flags_its_range():
    assert np.isnan(internal.gnielinski(500.0, 0.7))
    assert internal.gnielinski.outside_range(Re=np.array([500, 1e4]), Pr=0.7).tolist() == [True, False]


@pytest.mark.parametrize("peclet", [0.03, 1.7, 55.0, 4000.0])
def test_continuum_nusselt_equals_adaptive_quadrature(peclet):
    beta = np.sqrt(2 * peclet / 1.3)

    def integrand(u):
        return (1 + np.exp(-np.pi * u**2)) / ((1 + u**4) * u * (j1(beta * u) ** 2 + y1(beta * u) ** 2))

    expected = 2 + 2 / np.pi**2 * (quad(integrand, 0, 1)[0] + quad(integrand, 1, np.inf)[0])
    assert rarefied.continuum_nusselt(peclet) == pytest.approx(expected, rel=1e-6)


def test_continuum_nusselt_limits():
    """Conduction alone gives 2; a thin boundary layer gives 0.714 √(Re Pr)."""
    assert rarefied.continuum_nusselt(1e-12, 1.0) == pytest.approx(2)
    assert rarefied.continuum_nusselt(1e10, 1.0) == pytest.approx(0.714e5, rel=1e-3)


def test_kinetic_theory_constants():
    """Kavanau and Drake's 1.48 θ = 3.42 at α = 0.67, and 2γ√(2πγ)/(γ + 1) = 3.46."""
    assert rarefied.accommodation_coefficient(3.42) == pytest.approx(0.67, abs=0.005)
    assert 1 / rarefied.free_molecule_nusselt(1.0, 1.0) == pytest.approx(3.46, abs=0.005)
