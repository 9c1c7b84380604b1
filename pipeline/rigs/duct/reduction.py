"""Kind `duct`: predicts the flow of a gas through passages, with friction and heat transfer together."""

from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.errors import InputError
from ...core.findings import Findings
from ...core.records import Method, Settings, Variable
from ...core.words import name_some
from ...options.duct import NUMBERS, DuctKeys
from ...physics.duct.cases import Trouble, check_relation, heating_shape
from ...physics.duct.relations import RELATIONS
from ...schemas import DuctCases
from ...stages import ducts
from ..base import Outcome, Rig, declared
from ..sheet import Sheet
from .findings import describe_flows

_SOLVER_NAMES = {name: name for name in NUMBERS if name not in ("kh", "kf")} | {"Kh": "kh", "KF": "kf"}

_OUTPUTS = declared(
    ("exit_mach", "Exit Mach number", "1", "M_2"),
    ("exit_total_pressure", "Exit total pressure", "Pa", "P_2"),
    ("choking_length", "Choking length", "m", "L^*"),
    ("greatest_mass_flow", "Greatest mass flow", "kg/s", r"\dot m^*"),
    ("effective_wall_temperature", "Effective wall temperature", "K", "T_{w,e}"),
    ("downstream_total_pressure", "Total pressure behind the enlargement", "Pa", "P_d"),
    ("downstream_pressure", "Static pressure behind the enlargement", "Pa", "p_d"),
    ("mass_flux", "Inlet mass flux", "kg/(m^2*s)", "G"),
    ("Re", "Inlet Reynolds number", "1", "Re"),
)
FLOW_METHOD = Method(
    title="One-dimensional flow of a perfect gas, with T the total temperature and f the Fanning factor",
    equation=r"d(\dot m V + pA) = p\,dA - 2 f \dot m V \frac{dx}{D}, \quad dT = 4\,St\,(T_w - T)\frac{dx}{D}",
    source="Valerino 1948 (NACA RM E8G23), eqs. 1 to 6, with a change of area added",
)
# Each by the name that shows it was used.
_END_METHODS = {
    "entrance_loss": Method(
        title="Loss of total pressure at the vena contracta", equation=r"\Delta P = K_c\,\frac{G^2}{2\rho}"
    ),
    "exit_area_ratio": Method(
        title="Sudden enlargement",
        equation=r"\dot m V_d + p_d A_d = \dot m V_2 + p_2 A_d",
        source="Valerino 1948 (NACA RM E8G23), eq. 24",
    ),
}


class DuctOptions(DuctKeys, Settings):
    """How the passages are solved."""


class _Solved(NamedTuple):
    """The study's own cases. It asks for them many times, and the search for choking is slow.

    `given` names the inputs: most are also results, and the two look alike once filled in.
    """

    given: frozenset[str]
    numbers: dict[str, Array]
    keep: Mask
    prediction: ducts.Prediction

    def answers(self, numbers: Mapping[str, Array]) -> bool:
        return self.numbers.keys() == numbers.keys() and all(
            np.array_equal(values, numbers[name], equal_nan=True) for name, values in self.numbers.items()
        )


class Duct(Rig[DuctOptions]):
    kind = "duct"
    options_model = DuctOptions
    schema_model = DuctCases
    outputs = _OUTPUTS
    headline = ("exit_mach", "exit_temperature", "exit_total_pressure", "exit_pressure", "mass_flow")

    def __init__(self, options: DuctOptions, solved: _Solved | None = None) -> None:
        super().__init__(options)
        self._solved = solved

    def for_runs(
        self, inputs: Sheet, keep: Mask, variables: Mapping[str, Variable], labels: Sequence[str]
    ) -> Self:
        choices, numbers = self._choices(inputs), _numbers(inputs, inputs)
        if inputs.has("exit_temperature", "temperature_rise") and np.any(
            keep & np.isfinite(inputs["exit_temperature"] + inputs["temperature_rise"])
        ):
            raise InputError(
                'Give only one of "exit_temperature" and "temperature_rise": each fixes the other.'
            )
        cases = {name: np.broadcast_to(values, keep.shape) for name, values in numbers.items()}
        _refuse(
            ducts.ill_posed({name: cases[name][keep] for name in NUMBERS if name in cases}, choices), keep
        )
        prediction = ducts.predict(numbers | {"diameter": cases["diameter"]}, choices)
        _refuse(ducts.unsolved(prediction.solutions_of(keep)), keep)
        return type(self)(self.options, _Solved(frozenset(inputs), numbers, keep, prediction))

    def reduce(self, sheet: Sheet) -> None:
        assert self._solved
        numbers = _numbers(sheet, self._solved.given)
        if self._solved.answers(numbers):
            results = dict(self._solved.prediction.results)
        else:
            results = ducts.predict(numbers, self._choices(sheet)).results
        if "heat_rate" in results:
            leaving = np.fmax(results["exit_temperature"], numbers.get("exit_temperature", np.nan))
            results["exit_temperature"] = leaving
            results["temperature_rise"] = leaving - numbers["inlet_temperature"]
        for name, values in results.items():
            if name in self._solved.given:
                sheet.fill_gaps(name, values)
            else:
                sheet[name] = values

    def classify(self, values: Mapping[str, Array]) -> dict[str, list[str]]:
        choked = values["choking_length"] < values["length"]
        return {"flow": np.where(choked, "choked", "subsonic").tolist()} if choked.any() else {}

    def methods(self, present: frozenset[str]) -> list[Method]:
        has_factor = self.options.relation == "auto" and not present.isdisjoint({"Kh", "KF"})
        relation = RELATIONS["conventional" if has_factor else self.options.relation]
        return [
            FLOW_METHOD,
            *(Method(title=one.name, equation=one.equation, source=one.source) for one in relation.published),
            *(method for name, method in _END_METHODS.items() if name in present),
        ]

    def describe(self, outcome: Outcome) -> Findings:
        assert self._solved
        return describe_flows(self._solved.prediction.solutions_of(self._solved.keep), outcome.labels)

    def _choices(self, sheet: Sheet) -> dict[str, Any]:
        check_relation(self.options.relation)
        return {
            "gas": sheet.fluid.gas_name,
            "heating": heating_shape(self.options.heating),
            "relation": self.options.relation,
            "mean_properties": self.options.properties == "mean",
        }


def _numbers(sheet: Sheet, given: Container[str]) -> dict[str, Array]:
    """The inputs under the solver's names, with the factors on the gas's properties."""
    numbers = {theirs: as_array(sheet[ours]) for ours, theirs in _SOLVER_NAMES.items() if ours in given}
    if "temperature_rise" in given:
        leaving = numbers["inlet_temperature"] + sheet["temperature_rise"]
        numbers["exit_temperature"] = np.fmax(leaving, numbers.get("exit_temperature", np.nan))
    factors = sheet.fluid.factors
    return numbers | {f"{name}_factor": factors[name] for name in factors if name != "density"}


def _refuse(troubles: Sequence[Trouble], keep: Mask) -> None:
    """Each message once, with the numbers of the cases that it is about, unless it is about all."""
    case_numbers = np.flatnonzero(keep) + 1
    by_message: dict[str, list[int]] = {}
    for case, message in troubles:
        by_message.setdefault(message, []).append(int(case_numbers[case or 0]))
    messages = [
        message if len(cases) == case_numbers.size else f"In {name_some('case', cases)}: {message}"
        for message, cases in by_message.items()
    ]
    if messages:
        raise InputError(*messages)
