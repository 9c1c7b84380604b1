"""The results of an exchanger and the equations behind them."""

from ...core.records import Method, Variable
from ..base import declared
from .options import SIDES, ExchangerOptions

_BOOK = "Kays and London, Compact Heat Exchangers, ch. 2"

OUTPUTS = declared(
    ("parallel_flow", "In parallel flow", "1", ""),
    *(
        (f"{side}_{name}", f"{side.title()} {title}", unit, symbol.replace("#", side[0]))
        for name, title, unit, symbol in (
            ("mass_flow", "mass flow", "kg/s", r"\dot m_#"),
            ("heat_rate", "stream's heat rate", "W", "Q_#"),
            ("capacity_rate", "capacity rate", "W/K", "C_#"),
            ("Re", "Reynolds number", "1", "Re_#"),
            ("Pr", "Prandtl number", "1", "Pr_#"),
            ("scale", "film's resistance at Nu = Pr^n", "K/W", "X_#"),
            ("variation", "film's resistance over the median run's, beyond its term", "1", "v_#"),
        )
        for side in SIDES
    ),
    ("cold_weight", "Weight of the cold stream's heat rate", "1", "w"),
    ("heat_rate", "Heat rate", "W", "Q"),
    ("heat_balance", "Cold over hot heat rate", "1", "Q_c/Q_h"),
    ("mean_difference", "Mean temperature difference", "delta_K", r"\Delta T_m"),
    ("correction_factor", "Mean difference over counterflow's log mean", "1", "F"),
    ("UA", "Overall conductance", "W/K", "UA"),
    ("U", "Overall coefficient", "W/(m^2*K)", "U"),
    ("capacity_ratio", "Capacity ratio", "1", "C_r"),
    ("effectiveness", "Effectiveness", "1", r"\varepsilon"),
    ("NTU", "Number of transfer units", "1", "NTU"),
)
FILM_COEFFICIENTS = {
    side: Variable(
        name=f"{side}_h", title=f"{side.title()} side's h", unit="W/(m^2*K)", symbol=f"h_{side[0]}"
    )
    for side in SIDES
}

_LOG_MEAN = r"\Delta T_m = \frac{\Delta T_a - \Delta T_b}{\ln(\Delta T_a/\Delta T_b)}"


def layout_title(options: ExchangerOptions, *, by_run: bool) -> str:
    if by_run:
        return "counterflow or parallel flow, run by run"
    if options.arrangement == "crossflow":
        return f"crossflow with {options.mixed} stream{'s' * (options.mixed == 'both')} mixed"
    if options.arrangement == "shell-and-tube":
        return f"{options.shell_passes} shell pass{'es' * (options.shell_passes > 1)}"
    return "parallel flow" if options.arrangement == "parallel" else "counterflow"


def methods_of(options: ExchangerOptions, present: frozenset[str]) -> list[Method]:
    heat = "(Q_h + Q_c)/2" if len(options.heat_sides) == 2 else f"Q_{options.heat_sides[0][0]}"
    if options.heat_rate_from == "reconciled":
        heat = r"Q_h + w\,(Q_c - Q_h), \quad w = \frac{u_h^2 - u_{hc}}{u_h^2 + u_c^2 - 2u_{hc}}"
    title = f"Mean temperature difference in {layout_title(options, by_run='parallel_flow' in present)}"
    if options.mean_difference == "integrated":
        equation = r"\frac{1}{\Delta T_m} = \frac{1}{Q}\int \frac{dQ}{T_h - T_c}"
    else:
        equation = _LOG_MEAN if options.is_along_one_line else r"\Delta T_m = F\,\Delta T_{lm}"
        if options.two_phase:
            title += f", with the {options.two_phase} stream saturated at both ends"
    methods = [
        Method(
            title="Heat rates, from each stream's enthalpy",
            equation=r"Q_h = \dot m_h (i_{h,1} - i_{h,2}), \quad Q_c = \dot m_c "
            rf"(i_{{c,2}} - i_{{c,1}}), \quad Q = {heat}",
        ),
        Method(title=title, equation=equation, source="" if options.is_along_one_line else _BOOK),
        Method(
            title="Conductance, effectiveness and transfer units, on mean specific heats",
            equation=r"UA = \frac{Q}{\Delta T_m}, \quad \varepsilon = \frac{Q}{C_{min}(T_{h,1} - T_{c,1})}, "
            r"\quad NTU = \frac{UA}{C_{min}}",
            source=_BOOK,
        ),
    ]
    if not present.isdisjoint({"hot_scale", "cold_scale"}):
        powers = {side: prandtl_exponent(options, side) for side in SIDES if f"{side}_scale" in present}
        methods.append(
            Method(
                title="A film's resistance, where Nu = C Re^m Pr^n at the stream's mean temperature, with "
                + " and ".join(f"n = {power:.3g} on the {side} side" for side, power in powers.items()),
                equation=r"\frac{1}{hA} = \frac{X}{C\,Re^m}, \quad X = \frac{D}{k A\,Pr^n}",
            )
        )
    return methods


def prandtl_exponent(options: ExchangerOptions, side: str) -> float:
    if options.prandtl_exponent is None:
        return 0.3 if side == "hot" else 0.4
    return options.prandtl_exponent
