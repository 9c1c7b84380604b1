"""The keys of columns, constants, formulas, fluids, calibrations and instruments."""

from .case import TEXT, changes, refused, warned
from .studies import FIT, JOIN, METER, OIL, TABLE, csv

CASES = []

for _table in ("columns", "reported"):
    # A formula has a reported column under the name reported_NAME.
    _name = "v" if _table == "columns" else "reported_v"

    def _reading(heading, like, keys=(), study=TABLE, table=_table, name=_name):
        stated = {f"{table}.v.{key}": value for key, value in {"heading": heading, **dict(keys)}.items()}
        return study.stating(
            stated | {"formulas.z": f"1 * {name}", "formulas.v": like if table == "reported" else None}
        )

    _couple = {"thermocouple": "K", "cold_junction.heading": "bare", "cold_junction.unit": "degC"}
    _both = JOIN.stating({"formulas.w": "1 * bore"}, tubes_csv="Tube,bore (m),y (W)\nA,1,7\nB,2,8\n")
    _at = f"{_table}.v"
    CASES += [
        *changes(_reading("y", "1 * u"), {f"{_at}.heading": "gaps", f"{_at}.unit": "kW"}),
        *changes(_reading("y", "1 * u", study=_both), {f"{_at}.file": "tubes.csv"}),
        *changes(_reading("gaps", "1 * u"), {f"{_at}.fill_down": True}),
        *changes(
            _reading("p", "Day * '1 bar'", {"difference": False}, TABLE.stating({"data.barometer": "1 bar"})),
            {f"{_at}.gauge": True},
        ),
        *changes(
            _reading("bare", "1 * T", {"unit": "degC", "difference": False}), {f"{_at}.difference": True}
        ),
        *changes(
            _reading("E", "1 * T", _couple),
            {
                f"{_at}.thermocouple": "J",
                f"{_at}.cold_junction.heading": "Day",
                f"{_at}.cold_junction.unit": "degF",
            },
        ),
        *changes(_reading("bare", "1 * T", {"unit": "ohm", "rtd": "Pt100"}), {f"{_at}.rtd": "101 ohm"}),
        *changes(
            _reading("bare", "1 * T", {"unit": "ohm", "thermistor": "100 ohm, 3950 K"}),
            {f"{_at}.thermistor": "110 ohm, 3950 K"},
        ),
    ]

_ROOM = TABLE.stating({"constants.c.value": 20, "constants.c.unit": "degC", "formulas.z": "1 * c"})
CASES += [
    *changes(
        TABLE.stating({"columns.v.heading": "Note", "formulas.z": "if(v == 'cold', 1, 0)"}),
        {"columns.v.categories": {"cold": "dry", "warm": "cold"}},
    ),
    *warned(
        TABLE.stating({"reported.z.heading": "Note"}), {"reported.z.categories": {"a": "o"}}, "option_unused"
    ),
    *changes(_ROOM, {"constants.c.value": 30, "constants.c.unit": "degF"}),
    *changes(_ROOM.stating({"constants.c.difference": False}), {"constants.c.difference": True}),
    *changes(_ROOM, {"constants.c.assumed": "A guess."}, TEXT),
    *changes(
        TABLE.stating({"formulas.z": None, "formulas.z.formula": "2 * y"}), {"formulas.z.formula": "3 * y"}
    ),
    *changes(
        TABLE.stating({"formulas.z": None, "formulas.z.formula": "2 * y"}),
        {"formulas.z.title": "Twice"},
        TEXT,
    ),
    *refused(
        TABLE.stating({"formulas.z": None, "formulas.z.formula": "2 * y"}), {"formulas.z.unit": "m"}, "z"
    ),
    *changes(
        TABLE.stating(
            {"formulas.z": None, "formulas.z.formula": "y / '1 W/K'", "formulas.z.difference": True}
        ),
        {"formulas.z.difference": False},
        TEXT,
    ),
]

for _at, _last in (("fluid", ""), ("fluids.f", ", f")):

    def _using(formula, keys, at=_at, **files):
        return TABLE.stating(
            {"formulas.z": formula} | {f"{at}.{key}": value for key, value in keys.items()}, **files
        )

    _density = f"density(T, p{_last})"
    _boiling = {
        "saturation_temperature": ("350 K", f"saturation_temperature(p{_last})"),
        "latent_heat": ("100 kJ/kg", f"latent_heat(p{_last})"),
        "surface_tension": ("0.01 N/m", f"surface_tension(p{_last})"),
        "vapour_density": ("9 kg/m3", f"saturated_vapour_density(p{_last})"),
    }
    CASES += [
        *changes(_using(_density, {"name": "Air"}), {f"{_at}.name": "Water"}),
        *changes(_using(f"density(T, '3 kPa'{_last})", {"name": "Water"}), {f"{_at}.phase": "liquid"}),
        *changes(_using(_density, {"column": "Fluid"}), {f"{_at}.names": {"Air": "Helium"}}),
        *changes(
            _using(_density, {"name": "Air"}).stating({f"{_at}.name": None}), {f"{_at}.column": "Fluid"}
        ),
        *changes(_using(_density, {"name": "Water"}, oil_csv=csv(OIL)), {f"{_at}.file": "oil.csv"}),
    ]
    for _key, (_value, _formula) in _boiling.items():
        CASES += changes(_using(_formula, {"name": "Water"}), {f"{_at}.{_key}": _value})
    _units = {
        "temperature": ("K", "degR", "density"),
        "density": ("kg/m3", "g/cm3", "density"),
        "viscosity": ("Pa s", "cP", "viscosity"),
        "conductivity": ("W/(m K)", "mW/(m K)", "conductivity"),
        "specific_heat": ("J/(kg K)", "kJ/(kg K)", "specific_heat"),
    }
    for _key, (_unit, _other, _function) in _units.items():
        _formula = f"{_function}(T, p{_last})"
        _lists = {"name": "Water", "temperature.value": [250, 700], "temperature.unit": "K"}
        _lists |= {f"{_function}.value": [5, 4], f"{_function}.unit": _units[_function][0]}
        _filed = {"name": "Water", "file": "oil.csv", f"{_key}.heading": "one", f"{_key}.unit": _unit}
        _own = {
            heading: values for heading, values in OIL.items() if _key != "temperature" or "rho" in heading
        }
        _file = csv(_own | {"one": [250, 300, 350, 400], "two": [260, 320, 360, 410]})
        CASES += [
            *changes(
                _using(_formula, _lists), {f"{_at}.{_key}.value": [260, 690], f"{_at}.{_key}.unit": _other}
            ),
            *changes(_using(_formula, _filed, oil_csv=_file), {f"{_at}.{_key}.heading": "two"}),
        ]

_POWER = METER.stating({"calibrations.c.model": "y = a * x^n"})
_WARM = METER.stating(
    {"formulas.z": "c(T)", "calibrations.c.x.difference": False, "calibrations.c.y.difference": False},
    meter_csv="V (degC),Q (degC)\n0,0.5\n20,20.1\n40,40.6\n60,60.2\n",
)
_POINTS = TABLE.stating(
    {"formulas.z": "c(x)", "calibrations.c.points": [["1 m", 1], ["7 m", 2.1], ["14 m", 3]]}
)
CASES += [
    *changes(
        METER.stating(other_csv="V (m),Q (W)\n1,1\n7,2.1\n14,3\n"),
        {
            "calibrations.c.file": "other.csv",
            "calibrations.c.x.heading": "R",
            "calibrations.c.x.unit": "ft",
            "calibrations.c.y.heading": "R",
            "calibrations.c.y.unit": "kW",
            "calibrations.c.degree": 2,
            "calibrations.c.model": "y = a * x",
            "calibrations.c.residual": "log",
            "calibrations.c.weights": "x",
            "calibrations.c.loss": "cauchy",
            "calibrations.c.covariance": "robust",
        },
    ),
    *changes(METER, {"calibrations.c.title": "Meter"}, TEXT),
    *changes(_POINTS, {"calibrations.c.points": [["1 m", 2], ["7 m", 2.5], ["14 m", 3]]}),
    *refused(METER, {"calibrations.c.block": "Week"}, "Week"),
    *refused(METER, {"calibrations.c.errors_in_variables": True}, "random"),
    *changes(_POWER, {"calibrations.c.fix": {"n": 0.9}}),
    *refused(_POWER, {"calibrations.c.start": {"k": 1}}, "k"),
    *changes(_WARM, {"calibrations.c.y.difference": True}),
    *changes(_WARM.stating({"formulas.z": "c(T - Room)"}), {"calibrations.c.x.difference": True}),
]

_KNOWN = FIT.stating(
    {"uncertainty.y.systematic": "1 %", "uncertainty.u.systematic": "1 %", "formulas.z": "y - u"}
)
_REFERENCE = METER.stating({"calibrations.c.uncertainty.y.systematic": "1 %"})
_at = "calibrations.c.uncertainty.y"
CASES += [
    *changes(
        _KNOWN,
        {
            "uncertainty.y.random": "1 %",
            "uncertainty.y.random.column": "u",
            "uncertainty.y.systematic": "2 %",
            "uncertainty.y.level": "limit",
            "uncertainty.y.degrees_of_freedom": 3,
        },
    ),
    *changes(FIT, {"uncertainty.y.systematic.column": "u"}),
    *changes(_KNOWN.stating({"uncertainty.u.source": "meter"}), {"uncertainty.y.source": "meter"}),
    *changes(_KNOWN, {"uncertainty.y.assumed": "A guess."}, TEXT),
    *changes(_REFERENCE, {f"{_at}.systematic": "2 %", f"{_at}.level": "limit"}),
    *changes(_REFERENCE.stating({"fits.a.model": "z = k * x"}), {f"{_at}.degrees_of_freedom": 2}),
    *changes(
        _REFERENCE.stating({"uncertainty.x": {"systematic": "1 %", "source": "s"}}), {f"{_at}.source": "s"}
    ),
    *changes(_REFERENCE, {f"{_at}.assumed": "A guess."}, TEXT),
    *changes(_POINTS, {f"{_at}.random": "1 %"}),
    *refused(_REFERENCE, {f"{_at}.random.column": "R", f"{_at}.each": "R"}, "column"),
    *refused(METER, {f"{_at}.systematic.column": "R"}, "column"),
]
