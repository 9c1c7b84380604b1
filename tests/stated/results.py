"""The keys of the study itself, and of its exclusions, fits, plots, claims and report."""

from dataclasses import replace

from .case import REPORT, TEXT, changes, refused, warned
from .reading import reader_keys
from .studies import FIT, TABLE

_RANDOM = FIT.stating({"uncertainty.y.random": "2 %", "uncertainty.x.random": "0.1 m"})
_LEFT_OUT = FIT.stating({"exclude.0.reason": "A leak.", "exclude.0.runs": [1]})
_PLOT = TABLE.stating({"plots.p.x": "x", "plots.p.y": "y"})
_CLAIM = FIT.stating(
    {
        f"claims.0.{key}": value
        for key, value in {"id": "c", "value": "y", "published": 9, "reason": "Read."}.items()
    }
)
_DIFFERS = _CLAIM.stating({"claims.0.differs": {"value": 9, "tolerance": 1, "explanation": "Known."}})
_COMPARED = FIT.stating({"fits.a.compare": ["2 * x^0.8"]})
_NAMED = TABLE.stating(
    {
        "columns.y.heading": "y",
        "constants.c.value": 2,
        "formulas.z": None,
        "formulas.z.formula": "c * y",
        "reported.z.heading": "u",
        "parameters.k.value": "1 W/m",
        "fits.a.model": "y = k * x",
    }
)
_POINTS = FIT.stating(
    {"plots.p.x": "x", "plots.p.y": "y", "points.o.file": "other.csv"},
    other_csv="x (m),y (W),v (W)\n2,3.5,4\n5,7.5,8\n7,9.5,9\n",
)

CASES = [
    *refused(TABLE, {"format": 2}, "Upgrade"),
    *refused(TABLE, {"kind": "exchanger"}, "missing"),
    *changes(
        TABLE, {"title": "Rig", "description": "A rig.", "citation": "A paper.", "simulated": True}, TEXT
    ),
    *changes(TABLE, {"units": "US"}, REPORT),
    *changes(_RANDOM, {"monte_carlo": 100}),
    *changes(_RANDOM.stating({"monte_carlo": 100}), {"seed": 1}),
    *changes(_LEFT_OUT, {"exclude.0.runs": [2], "exclude.0.rows": [5], "exclude.0.where": "x > '11 m'"}),
    *changes(_LEFT_OUT, {"exclude.0.reason": "A draught."}, TEXT),
    *changes(
        _RANDOM,
        {
            "fits.a.model": "y = C * x",
            "fits.a.residual": "log",
            "fits.a.fix": {"m": 0.8},
            "fits.a.bounds": {"m": [0.1, 0.5]},
            "fits.a.where": "x > '3 m'",
            "fits.a.by": "Tube",
            "fits.a.block": "Day",
            "fits.a.weights": "1 / x",
            "fits.a.sigma": "u",
            "fits.a.errors_in_variables": True,
            "fits.a.covariance": "robust",
            "fits.a.loss": "cauchy",
            "fits.a.compare": ["2 * x^0.8"],
        },
    ),
    *changes(FIT.stating({"fits.a.by": "Tube"}), {"fits.a.shared": ["m"]}),
    *changes(
        FIT.stating({"fits.a.model": "y = C^2 * x", "fits.a.start": {"C": 1}}), {"fits.a.start": {"C": -1}}
    ),
    *changes(FIT, {"fits.a.title": "Power"}, TEXT),
    *changes(
        _PLOT,
        {
            "plots.p.x": "u",
            "plots.p.y": "u",
            "plots.p.by": "Tube",
            "plots.p.where": "x > '3 m'",
            "plots.p.x_scale": "log",
            "plots.p.y_scale": "log",
            "plots.p.x_limits": ["0 m", "5 m"],
            "plots.p.y_limits": ["0 W", "5 W"],
            "plots.p.compare": ["2 * x"],
            "plots.p.title": "Power",
            "plots.p.caption": "It rises.",
            "plots.p.main": True,
        },
        TEXT,
    ),
    *changes(_CLAIM, {"claims.0.value": "z", "claims.0.run": 2, "claims.0.unit": "kW"}),
    *changes(_CLAIM.stating({"claims.0.value": "m", "fits.b.model": "u = k * x^m"}), {"claims.0.fit": "b"}),
    *changes(
        _CLAIM,
        {
            "claims.0.id": "d",
            "claims.0.title": "Power",
            "claims.0.published": 8,
            "claims.0.relation": "below",
            "claims.0.tolerance": 5,
            "claims.0.reason": "Printed.",
        },
        TEXT,
    ),
    *warned(_CLAIM, {"claims.0.fit": "a"}, "option_unused"),
    *warned(
        _CLAIM.stating({"fits.a.compare": ["2 * x^0.8"]}),
        {"claims.0.comparison": "2 * x^0.8"},
        "option_unused",
    ),
    *warned(
        _CLAIM.stating({"claims.0.value": "m", "claims.0.fit": "a"}), {"claims.0.run": 2}, "option_unused"
    ),
    *refused(_CLAIM, {"claims.0.comparison": "none"}, "none"),
    *changes(
        _DIFFERS,
        {
            "claims.0.differs.value": 1,
            "claims.0.differs.tolerance": 0,
            "claims.0.differs.explanation": "Seen.",
        },
        TEXT,
    ),
    *changes(_COMPARED, {"report.bands": ["1 %"], "report.deviation": "prediction"}, TEXT),
    *changes(
        _PLOT,
        {"report.figure_width": "90 mm", "report.font_size": "12 pt", "report.units": {"y": "kW"}},
        REPORT,
    ),
    *changes(
        _NAMED,
        {
            **{f"{name}.{key}": "Q" for name in ("columns.y", "constants.c") for key in ("symbol", "title")},
            **dict.fromkeys(
                ("formulas.z.symbol", "parameters.k.symbol", "reported.z.symbol", "reported.z.title"), "Q"
            ),
        },
        TEXT,
    ),
    *(replace(case, seen_in=TEXT) for case in reader_keys(_POINTS, "points.o", "other.csv", 1)),
    *changes(_RANDOM, {"uncertainty.y.instrument": "Wattmeter"}, REPORT),
    *changes(
        _POINTS,
        {
            "points.o.file": "runs.csv",
            "points.o.title": "Other",
            "points.o.simulated": True,
            "points.o.columns.y.heading": "v",
            "points.o.columns.y.unit": "kW",
            "points.o.constants": {"x": "2 m"},
            "points.o.uncertainty": "5 %",
            "points.o.beside": ["p"],
        },
        TEXT,
    ),
]
