"""The working charts of NACA RM E8G23 (figs. 1 to 3) and TN 2328 (figs. 1 to 6), for any gas."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Array, as_array
from ...core.charts import Chart, Panel, Series
from ...core.records import Variable
from ...stages import chart_curves
from ...stages.chart_curves import ChartGas

_AIR_OF_1948 = ChartGas(gamma=1.4, prandtl=1.186 ** (-1 / 0.6))
_MONATOMIC = ChartGas(gamma=5 / 3, prandtl=2 / 3)
# T_w/T where each sheet of the 1948 fig. 1 begins, and where the last one ends.
_WALL_RATIOS = (5.0, 3.0, 2.0, 1.5, 1 / 0.9)
_MACHS = as_array([0.1, 0.115, 0.13, 0.15, 0.175, 0.2, 0.25, 0.3, 0.4, 0.6])
_INLET_OVER_WALL = as_array([0.2, 0.225, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8])
_RISES = as_array([1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4])
_LENGTHS = np.linspace(0.25, 40, 160)

_AXES = {
    name: Variable(name=name, title=title, symbol=symbol)
    for name, title, symbol in (
        ("inverse_momentum_parameter", "At the reference station", r"[\dot m\sqrt{RT}/(\dot m V + pA)]_0"),
        ("momentum_ratio", "Total momentum", r"(\dot m V + pA)_x/(\dot m V + pA)_0"),
        ("momentum_parameter", "Total-momentum parameter", r"(\dot m V + pA)/(\dot m\sqrt{RT})"),
        ("total_pressure_parameter", "Total-pressure parameter", r"PA/(\dot m\sqrt{RT})"),
        ("static_pressure_parameter", "Static-pressure parameter", r"pA/(\dot m\sqrt{RT})"),
        ("temperature_over_wall", "Gas over wall temperature", "T/T_w"),
        ("distance_parameter", "Distance parameter", r"(\mu_w/G D_e)^{0.2}\,x/D_e"),
        ("length_parameter", "Length parameter", r"(\mu_w/G D_e)^{0.2}\,L/D_e"),
        ("exit_over_inlet", "Exit over entrance temperature", "T_{ex}/T_{en}"),
        ("inlet_over_peak_wall", "Entrance over peak wall", "T_{en}/T_{w,max}"),
    )
}


class WorkingChart(NamedTuple):
    chart: Chart
    numbers: pd.DataFrame


def working_charts(gamma: float | None = None, prandtl: float | None = None) -> list[WorkingChart]:
    """Each report's own gas, unless given. A γ alone takes its Pr from Eucken's rule (TN 2328, eq. 9)."""
    if gamma is not None and prandtl is None:
        prandtl = 4 * gamma / (9 * gamma - 5)
    air, monatomic = (
        ChartGas(gamma or own.gamma, prandtl or own.prandtl) for own in (_AIR_OF_1948, _MONATOMIC)
    )
    return [*_charts_of_1948(air), *_charts_of_1951(monatomic)]


def _charts_of_1948(gas: ChartGas) -> Iterator[WorkingChart]:
    for letter, ratios in zip("abcd", pairwise(_WALL_RATIOS), strict=True):
        longest = chart_curves.effective_length(gas, ratios)
        step = min((5, 10, 20, 25, 50, 100, 200), key=lambda size: abs(longest / size - 7))
        lengths = np.append(np.arange(step, longest - step / 4, step), longest)
        columns = chart_curves.momentum_ratios(gas, ratios[0], lengths)
        x, y = "inverse_momentum_parameter", "momentum_ratio"
        limit = Series(style="guide", x=columns[x][:, -1], y=columns[y][:, -1], label="Choking")
        title = f"Total momentum, from Tw/T = {ratios[0]:g} to {ratios[1]:.3g}, by effective x/De"
        yield _chart(f"rm-e8g23-fig1{letter}", title, gas, columns, (x, y, "effective_length"), limit)
    columns = chart_curves.flow_parameters(gas)
    for number, kind in ((2, "total"), (3, "static")):
        names = "momentum_parameter", f"{kind}_pressure_parameter", None
        title = f"{kind.capitalize()} pressure against total momentum"
        yield _chart(f"rm-e8g23-fig{number}", title, gas, columns, names, x_log=True, y_log=True)


def _charts_of_1951(gas: ChartGas) -> Iterator[WorkingChart]:
    columns = chart_curves.flow_paths(gas, _MACHS)
    for number, kind in ((1, "total"), (2, "static")):
        names = f"{kind}_pressure_parameter", "temperature_over_wall", "reference_mach"
        title = f"{kind.capitalize()} pressure at a constant wall, by M at T/Tw = 0.2"
        yield _chart(f"tn-2328-fig{number}", title, gas, columns, names)
    yield _chart(
        "tn-2328-fig3",
        "Temperature along a constant wall",
        gas,
        chart_curves.heating_distance(gas),
        ("distance_parameter", "temperature_over_wall", None),
    )
    yield _chart(
        "tn-2328-fig4",
        "Temperature rise, by Ten over the effective wall temperature",
        gas,
        chart_curves.rises_at_constant_wall(gas, _INLET_OVER_WALL, _LENGTHS),
        ("length_parameter", "exit_over_inlet", "inlet_over_effective_wall"),
    )
    for number, heating in ((5, "uniform"), (6, "sine")):
        yield _chart(
            f"tn-2328-fig{number}",
            f"Peak wall temperature with {heating} heat input, by Tex/Ten",
            gas,
            chart_curves.peak_walls(gas, heating, _RISES, _LENGTHS),
            ("length_parameter", "inlet_over_peak_wall", "exit_over_inlet"),
        )


def _chart(
    name: str,
    title: str,
    gas: ChartGas,
    columns: Mapping[str, Array],
    names: tuple[str, str, str | None],
    *extras: Series,
    **scales: Any,
) -> WorkingChart:
    """`names` are the columns along the two axes, and the one that tells the curves apart."""
    full = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
    x, y, family = names
    series = [
        Series(
            style="reference" if family else "fit",
            x=full[x][curve],
            y=full[y][curve],
            label=f"{full[family][curve, 0]:.4g}" if family else "",
        )
        for curve in range(len(full[x]))
    ]
    of_gas = f"(γ = {gas.gamma:.4g}, Pr = {gas.prandtl:.3g})".replace(" ", "\N{NO-BREAK SPACE}")
    panel = Panel(x=_AXES[x], y=_AXES[y], series=[*series, *extras], title=f"{title} {of_gas}", **scales)
    numbers = pd.DataFrame(
        {"gamma": gas.gamma, "prandtl": gas.prandtl} | {key: full[key].ravel() for key in full}
    )
    return WorkingChart(Chart(name=name, title=title, panels=[panel]), numbers.dropna())
