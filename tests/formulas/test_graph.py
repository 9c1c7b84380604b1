import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from rigfit import InputError
from rigfit.formulas.evaluation import Context
from rigfit.formulas.formula import Vocabulary
from rigfit.formulas.graph import Graph
from rigfit.formulas.nodes import FormulaSettings, read_nodes
from rigfit.physics.fluids import Fluid

UNITS = {"q": "W", "A": "m^2", "Tw": "K", "Tb": "K", "p": "Pa", "p2": "Pa", "flow": "kg/s", "M": "1"}


def graph_of(formulas):
    nodes, faults = read_nodes(formulas, Vocabulary())
    if faults:
        raise InputError(*(fault for found in faults.values() for fault in found))
    return Graph(nodes, UNITS)


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("q / (A * (Tw - Tb))", "W/(m^2*K)"),
        ("Tw - Tb", "delta_K"),
        ("p - p2", "delta_Pa"),
        ("(Tw + Tb) / 2", "K"),
        ("0.5*Tw + 0.5*Tb", "K"),
        ("Tw - (Tw + Tb) / 2", "delta_K"),
        ("Tb + q / (flow * specific_heat(Tb, p))", "K"),
        ("q / (flow * specific_heat(Tb, p))", "delta_K"),
        ("(flow*Tw + flow*Tb) / (flow + flow) - Tb", "delta_K"),
        ("Tw / (1 + 0.2 * M^2)", "K"),
        ("sqrt(Tw * Tb)", "K"),
        ("log_mean(Tw - Tb, max(Tw - Tb, 0))", "delta_K"),
        ("(flow / A)^2 / (2 * density(Tb, p))", "delta_Pa"),
        ("(Tw / Tb)^M", "1"),
        ("A^(1/2)", "m"),
        ("dittus_boelter(M, prandtl(Tb, p))", "1"),
    ],
)
def test_units_follow_from_dimensional_analysis(formula, unit):
    assert graph_of({"result": formula}).measures["result"].unit == unit


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("q + A", "mixes W with m²"),
        ("Tw - M", 'mixes K with a pure number. "M" has no unit'),
        ("Tw - 273.15", r"\[constants\]"),
        ("log(p)", "pure number"),
        ("A^M", "small number"),
        ("M^A", "exponent"),
        ("viscosity(Tw - Tb, p)", "absolute temperature"),
        ("viscosity(Tw)", r"viscosity\(T, p\[, fluid\]\)"),
        ("q / tw", 'Did you mean "Tw"'),
        ("q * 9**9**9", "no finite value"),
        ("open(q)", "not a function"),
        (FormulaSettings(formula="q / A", unit="Btu/(hr ft2 F)"), "comes out as W/m²"),
    ],
)
def test_faults_are_named(formula, message):
    with pytest.raises(InputError, match=f'Formula "result".*{message}'):
        graph_of({"result": formula})


def test_a_difference_stays_one_when_its_unit_is_written_as_degrees():
    rise = FormulaSettings(formula="Tw - Tb", unit="degF")
    assert graph_of({"rise": rise}).measures["rise"].unit == "delta_K"


def test_all_faults_are_listed_and_none_twice():
    with pytest.raises(InputError) as raised:
        graph_of({"a": "q + A", "b": "2 * a", "c": "q - p"})
    assert len(raised.value.faults) == 2


def test_a_cycle_is_shown():
    with pytest.raises(InputError, match="a needs b needs a"):
        graph_of({"a": "b", "b": "a + 1"})


def test_order_does_not_matter_and_properties_are_coolprops():
    formulas = graph_of({"Re": "flow / (sqrt(A) * mu)", "mu": "viscosity(Tb, p)", "none": "1 / (M - M)"})
    inputs = {"flow": [0.1, 0.2], "A": [4e-4], "Tb": [300.0], "p": [1e5], "M": [1.0]}
    sheet = {name: np.array(values) for name, values in inputs.items()}
    formulas.evaluate(sheet, Context({"": Fluid("Water")}))
    np.testing.assert_allclose(
        sheet["Re"], np.array([5, 10]) / PropsSI("V", "T", 300, "P", 1e5, "Water"), 1e-5
    )
    assert np.isnan(sheet["none"])
