"""The results of a heated tube and the equations behind them."""

from ...core.records import Method
from ..base import declared

_REPORT = "Valerino 1948 (NACA RM E8G23)"

OUTPUTS = declared(
    ("length_ratio", "Length over diameter", "1", "L/D"),
    ("bulk_temperature", "Bulk temperature", "K", "T_b"),
    ("film_temperature", "Film temperature", "K", "T_f"),
    ("mass_flux", "Mass flux", "kg/(m^2*s)", "G"),
    ("Re", "Reynolds number", "1", "Re"),
    ("Re_inlet", "Reynolds number at the inlet", "1", "Re_1"),
    ("Pr", "Prandtl number", "1", "Pr"),
    ("heat_rate", "Heat rate", "W", "Q"),
    ("fluid_heat_rate", "Heat to the fluid", "W", "Q_f"),
    ("heat_balance", "Heat to the fluid over electrical power", "1", "Q/P"),
    ("heat_flux", "Heat flux", "W/m^2", "q"),
    ("wall_drop", "Temperature drop across the wall", "delta_K", r"\Delta T_w"),
    ("inner_wall_temperature", "Temperature of the wetted wall", "K", "T_{w,i}"),
    ("local_bulk_temperature", "Bulk temperature at station", "K", "T_{b,x}"),
    ("local_h", "Local coefficient", "W/(m^2*K)", "h_x"),
    ("local_Nu", "Local Nusselt number", "1", "Nu_x"),
    ("St", "Stanton number", "1", "St"),
    ("h", "Heat-transfer coefficient", "W/(m^2*K)", "h"),
    ("Nu", "Nusselt number", "1", "Nu"),
    ("Kh", "Factor Kh on heat transfer", "1", "K_h"),
    *(
        (f"{group}_{basis}", f"{title} number, {basis}", "1", f"{group}_{basis[0]}")
        for basis in ("film", "wall")
        for group, title in (("Re", "Reynolds"), ("Pr", "Prandtl"), ("Nu", "Nusselt"), ("St", "Stanton"))
    ),
    ("wall_ratio", "Wall over bulk temperature", "1", "T_w/T_b"),
    ("wall_viscosity_ratio", "Wall over bulk viscosity", "1", r"\mu_w/\mu"),
    ("specific_heat_ratio", "Wall over bulk specific heat", "1", "c_{p,w}/c_p"),
    ("exit_mach", "Exit Mach number", "1", "M_2"),
    ("momentum_drop", "Pressure drop of the momentum change", "delta_Pa", r"\Delta p_{mom}"),
    ("friction_drop", "Pressure drop of friction", "delta_Pa", r"\Delta p_{fr}"),
    ("fanning", "Fanning friction factor", "1", "f"),
    ("KF", "Factor KF on friction", "1", "K_F"),
)

# Each method by the result, or the choice, that shows it was used.
METHODS = {
    name: Method(title=title, equation=equation, source=source)
    for name, title, equation, source in (
        ("Re", "Reynolds number, on bulk properties", r"Re = G D/\mu(T_b), \quad T_b = (T_1 + T_2)/2", ""),
        ("specific heat", "Heat balance", r"Q = \dot m\,c_p\,(T_2 - T_1)", ""),
        ("enthalpy", "Heat to the fluid, from its enthalpy since c_p varies", r"Q = \dot m\,(i_2 - i_1)", ""),
        ("loss_conductance", "Heat lost to the room", "Q_L = K_L (T_w - T_a)", ""),
        ("power", "The heat rate that gives h: the power less any loss", "Q = P - Q_L", ""),
        (
            "round wall, outside",
            "Conduction through the wall",
            r"\Delta T_w = \frac{Q \ln(D_o/D)}{2\pi k_m L}",
            "",
        ),
        (
            "round wall, in-wall",
            "Conduction through a wall that makes the heat",
            r"\Delta T_w = \frac{Q + Q_L}{2\pi k_m L}"
            r"\left[\frac{\ln(D_o/D)}{1 - D^2/D_o^2} - \frac{1}{2}\right]"
            r" - \frac{Q_L \ln(D_o/D)}{2\pi k_m L}",
            "",
        ),
        ("plane wall, outside", "Conduction through the wall", r"\Delta T_w = \frac{Q\,b}{k_m P_h L}", ""),
        (
            "plane wall, in-wall",
            "Conduction through a wall that makes the heat",
            r"\Delta T_w = \frac{(Q - Q_L)\,b}{2 k_m P_h L}",
            "",
        ),
        (
            "local_h_1",
            "Local coefficient, with the bulk enthalpy rising in a straight line",
            r"h_x = \frac{Q}{P_h L\,(T_w(x) - T_b(x))}",
            "",
        ),
        (
            "constant-wall, by heat rate",
            "Mean coefficient at a constant wall temperature",
            r"h = \frac{Q}{P_h L\,(T_2 - T_1)}\ln\frac{T_w - T_1}{T_w - T_2}",
            "",
        ),
        (
            "uniform-flux, by heat rate",
            "Mean coefficient at a uniform heat flux",
            r"h = \frac{Q}{P_h L\,\overline{(T_w - T_b)}}",
            "",
        ),
        (
            "constant-wall",
            "Stanton number at a constant wall temperature",
            r"St = \frac{h}{G c_p} = \frac{D}{4L}\ln\frac{T_w - T_1}{T_w - T_2}",
            f"{_REPORT}, eq. 5 integrated",
        ),
        (
            "uniform-flux",
            "Stanton number at a uniform heat flux",
            r"St = \frac{h}{G c_p} = \frac{D}{4L}\,\frac{T_2 - T_1}{T_w - T_b}",
            "",
        ),
        (
            "Re_wall",
            "Groups on wall properties, with the bulk velocity; likewise on film properties",
            r"Re_w = \frac{\rho_w\,G D}{\rho_b\,\mu_w}, \quad Nu_w = h D/k_w",
            f"{_REPORT}, eqs. 16 and 17",
        ),
        (
            "gas friction",
            "The constant Fanning factor that takes the gas from its inlet state to its exit state",
            r"d(p + G V) = -2 f\,G V\,\frac{dx}{D}",
            f"{_REPORT}, eqs. 1 and 4, integrated along the tube",
        ),
        (
            "dense friction",
            "Fanning factor, with the momentum change taken out",
            r"f = \frac{\rho_1 + \rho_2}{4\,G^2 L/D}\left[\Delta p - G^2 (1/\rho_2 - 1/\rho_1)\right]",
            "",
        ),
        ("Kh", "Factor on heat transfer", r"K_h = Nu/(0.023\,Re^{0.8} Pr^{0.4})", f"{_REPORT}, eq. 9"),
        ("KF", "Factor on friction", r"K_F = f/(0.046\,Re^{-0.2})", f"{_REPORT}, eq. 8"),
    )
}
