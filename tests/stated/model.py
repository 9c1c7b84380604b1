"""The keys of implicit equations, parameters and tables; and keys that are idle where they stand."""

from .case import TEXT, changes, warned
from .reading import reader_keys
from .studies import FIT, JOIN, METER, TABLE

_SOLVED = TABLE.stating({"formulas.z": None, "formulas.z.solve": "z^2 = y^2", "formulas.z.start": "1 W"})
_PARAMETER = TABLE.stating({"parameters.k.value": "1 W/m", "formulas.z": "k * x", "fits.a.model": "y = z"})
_OFFSET = TABLE.stating(
    {
        "parameters.k.value": "20 degC",
        "parameters.k.difference": False,
        "formulas.z": "1 * k",
        "fits.a.model": "T = z",
    }
)
_FILED = TABLE.stating(
    {
        "formulas.z": "t(x)",
        "tables.t.file": "grid.csv",
        "tables.t.value.heading": "b",
        "tables.t.by.0.heading": "a",
    },
    grid_csv="a (m),b (W),c (m)\n0.5,1.5,1\n5.5,2.5,9\n9.5,7.5,12\n20.5,8.5,30\n",
)
_WARM = _FILED.stating(
    {"formulas.z": "t(T - Room)", "tables.t.value.difference": False, "tables.t.by.0.difference": False},
    grid_csv="a (degC),b (degC)\n0,1\n40,9\n",
)
_WRITTEN = _FILED.stating(
    {"tables.t.file": None, "tables.t.rows": [{"a": "0 m", "b": 1}, {"a": "20 m", "b": 2}]}
)
_PROFILE = TABLE.stating(
    {"formulas.z": "[y, 2.1 * y, 2.9 * y]", "constants.s": [1, 2, 3], "fits.a.model": "z = k * s"}
)

CASES = [
    *changes(
        _SOLVED,
        {"formulas.z.solve": "z^2 = u^2", "formulas.z.start": "-1 W"},
    ),
    *changes(
        _SOLVED.stating({"formulas.z.start": None, "formulas.z.bounds": ["0 W", "99 W"]}),
        {"formulas.z.bounds": ["-99 W", "0 W"]},
    ),
    *changes(_PARAMETER.stating({"formulas.z": "k^2 * x / '1 W/m'"}), {"parameters.k.value": "-1 W/m"}),
    *changes(_PARAMETER, {"parameters.k.title": "Slope"}, TEXT),
    *changes(_OFFSET.stating({"fits.a.model": "y = z * '1 W/K'"}), {"parameters.k.difference": True}, TEXT),
    *reader_keys(_FILED, "tables.t", "grid.csv", 1),
    *changes(
        _FILED.stating(other_csv="a (m),b (W)\n0,1\n20,2\n"),
        {
            "tables.t.file": "other.csv",
            "tables.t.value.heading": "c",
            "tables.t.value.unit": "kW",
            "tables.t.by.0.heading": "c",
            "tables.t.by.0.unit": "km",
        },
    ),
    *changes(_WARM, {"tables.t.by.0.difference": True}),
    *changes(_WARM.stating({"formulas.z": "t(T)"}), {"tables.t.value.difference": True}),
    *changes(_WRITTEN, {"tables.t.rows": [{"a": "0 m", "b": 2}, {"a": "20 m", "b": 3}]}),
    *changes(TABLE.stating({"columns.d.heading": "Day"}), {"columns.d.text": True}),
    *warned(TABLE.stating({"reported.z.heading": "u"}), {"reported.z.text": True}, "option_unused"),
    *warned(TABLE, {"columns.y.cold_junction": "0 degC"}, "option_unused"),
    *changes(_PROFILE, {"fits.a.each": "run"}),
    *changes(FIT.stating({"uncertainty.x.systematic": "1 %"}), {"uncertainty.x.each": "Tube"}),
]

_POINTS = TABLE.stating(
    {"formulas.z": "c(x)", "calibrations.c.points": [["1 m", 1], ["7 m", 2.1], ["14 m", 3]]}
)
_FLUID = TABLE.stating({"formulas.z": "density(T, p)", "fluid.name": "Water"})
_ROWS = [{"Tube": "A", "bore": "1 m"}, {"Tube": "B", "bore": "2 m"}]
for _study, _values in [
    (
        TABLE,
        {
            "data.barometer": "1 bar",
            "data.join": {"on": "Tube", "rows": _ROWS},
            "columns.y.gauge": True,
            "columns.y.difference": True,
            "exclude.0": {"where": "Tube == 'C'", "reason": "A leak."},
        },
    ),
    (
        JOIN.stating({"data.join": None, "formulas.z": "2 * y"}),
        {"data.join": {"file": "tubes.csv", "on": "Tube"}},
    ),
    (TABLE.stating(tubes_csv="Tube,y (W)\nA,1\nB,2\n"), {"data.join": {"file": "tubes.csv", "on": "Tube"}}),
    (
        TABLE.stating({"constants.c.value": "2 m", "formulas.z": None, "formulas.z.formula": "c * y"}),
        {"constants.c.unit": "mm", "constants.c.difference": True, "formulas.z.difference": True},
    ),
    (_FLUID, {"fluid.sheet": 2, "fluid.temperature": ["280 K", "320 K"]}),
    (_POINTS, {"calibrations.c.sheet": 2, "calibrations.c.x.heading": "V", "calibrations.c.x.unit": "mm"}),
    (METER, {"calibrations.c.x.difference": True}),
    (
        METER.stating({"calibrations.c.uncertainty.y.systematic": "1 %"}),
        {"calibrations.c.uncertainty.y.instrument": "Scale"},
    ),
    (_WRITTEN, {"tables.t.sheet": 2, "tables.t.value.difference": True, "formulas.z": "2 * y"}),
    (FIT.stating({"fits.a.fix": {"m": 0.8}}), {"fits.a.start": {"m": 1}}),
    (FIT.stating({"uncertainty.y.random": "1 %"}), {"uncertainty.y.source": "meter"}),
]:
    CASES += warned(_study, _values, "option_unused")
