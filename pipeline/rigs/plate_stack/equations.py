"""The results of a plate stack and the equations behind them."""

from ...core.records import Method
from ..base import declared

_COEFFICIENT = "W/(m^2*K)"
_REPORT = "Sams and Weiland 1954"

OUTPUTS = declared(
    ("surface_area", "Wetted area", "m^2", "S"),
    ("flow_area", "Free-flow area", "m^2", "A"),
    ("hydraulic_diameter", "Hydraulic diameter", "m", "D_e"),
    ("length_ratio", "Length over hydraulic diameter", "1", "L/D_e"),
    ("mass_flux", "Mass flux", "kg/(m^2*s)", "G"),
    ("conductivity", "Conductivity of the gas", "W/(m*K)", "k"),
    ("Re", "Reynolds number", "1", "Re"),
    ("Pr", "Prandtl number", "1", "Pr"),
    ("heat_rate", "Heat rate", "W", "Q"),
    ("heat_balance", "Heat to the gas over electrical power", "1", "Q/P"),
    ("h", "Heat-transfer coefficient", _COEFFICIENT, "h"),
    ("Nu", "Nusselt number", "1", "Nu"),
    ("plate_temperature", "Mean temperature of the measured plate", "K", "T_{s,P}"),
    ("curvature", "Curvature of the temperature", "K/m^2", "T''"),
    ("local_h_uncorrected", "Local coefficient before conduction", _COEFFICIENT, "h_{l,0}"),
    ("local_h", "Local coefficient", _COEFFICIENT, "h_l"),
    ("entrance_loss", "Entrance loss", "delta_Pa", r"\Delta p_{en}"),
    ("exit_loss", "Exit loss", "delta_Pa", r"\Delta p_{ex}"),
    ("momentum_loss", "Momentum loss", "delta_Pa", r"\Delta p_{mom}"),
    ("vena_contracta_loss", "Vena-contracta loss", "delta_Pa", r"\Delta p_{vc}"),
    ("friction_drop", "Corrected pressure drop", "delta_Pa", r"\Delta p_{corr}"),
    ("fanning_measured", "Fanning friction factor, uncorrected", "1", "f_{meas}"),
    ("fanning", "Fanning friction factor", "1", "f"),
)

# Each method by the result that shows it was used.
METHODS = {
    name: Method(title=title, equation=equation, source=source)
    for name, title, equation, source in (
        ("heat_rate", "Heat balance", r"Q = W c_p (T_4 - T_1)", f"{_REPORT}, eq. 1"),
        ("enthalpy", "Heat balance, from enthalpy since c_p varies", r"Q = W (i_4 - i_1)", ""),
        ("Re", "Reynolds number, on bulk properties", r"Re = W D_e/(A \mu)", f"{_REPORT}, appendix A"),
        ("h", "Mean coefficient", r"h = \frac{Q}{S\,(T_s - T_b)}, \quad Nu = h D_e/k", f"{_REPORT}, eq. 1"),
        (
            "plate_temperature",
            "Mean temperature of a plate, by a monotone cubic through its stations",
            r"T_{s,P} = \frac{1}{L}\int_0^L T_{s,l}\,dx",
            _REPORT,
        ),
        (
            "local_h_1",
            "Local coefficient, with the heating weighted by resistivity",
            r"h_l = \frac{q_l}{T_{s,l} - T_{b,l}}, \quad q_l = \frac{Q_P}{2 w L}\,\frac{1/r_l}{(1/r)_{av}}",
            f"{_REPORT}, eqs. 2 to 4",
        ),
        (
            "conduction balance",
            "Conduction along the plate",
            r"q_l' = q_l + \frac{b\,k_m}{2}\,\frac{d^2T}{dx^2}",
            f"an energy balance on a plate cooled on both faces; {_REPORT}, eq. 15, prints twice this",
        ),
        (
            "conduction printed",
            "Conduction along the plate",
            r"q_l' = q_l + b\,k_m\,\frac{d^2T}{dx^2}",
            f"{_REPORT}, eq. 15 as printed",
        ),
        (
            "entrance_loss",
            "Entrance loss",
            r"\Delta p_{en} = \frac{G^2}{2\rho_1}(1 - F^2)",
            f"{_REPORT}, eq. 7",
        ),
        ("exit_loss", "Exit loss", r"\Delta p_{ex} = \frac{G^2}{\rho_4}(F^2 - F)", f"{_REPORT}, eq. 8"),
        (
            "momentum_loss",
            "Momentum loss",
            r"\Delta p_{mom} = G^2\left(\frac{1}{\rho_4} - \frac{1}{\rho_1}\right)",
            f"{_REPORT}, eq. 9",
        ),
        (
            "vena_contracta_loss",
            "Vena-contracta loss",
            r"\Delta p_{vc} = K_c\,\frac{G^2}{2\rho_1}",
            f"{_REPORT}, eq. 10. Unless given, the coefficient is the handbook fit 0.4 (1.25 − F) below "
            "F = 0.715 and 0.75 (1 − F) above, which has not been checked against the report's source",
        ),
        (
            "fanning",
            "Fanning friction factor",
            r"f = \frac{\Delta p - \Delta p_{en} - \Delta p_{ex} - \Delta p_{mom} - \Delta p_{vc}}"
            r"{2\,(L/D_e)\,G^2/\rho_{av}}",
            f"{_REPORT}, eqs. 5 and 6",
        ),
    )
}
