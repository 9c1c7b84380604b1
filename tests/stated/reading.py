"""The keys of `[data]`, and the reader's keys in each table that takes them."""

import pandas as pd

from .case import TEXT, Case, changes, refused, warned
from .studies import COOLING, CUSTOM, DECAY, JOIN, LOGS, METER, OIL, RUNS, SPHERE, STEPS, TABLE, csv

# None of these suits the file, so a table that hands it to the reader gives another result, or none.
_READER = {
    "sheet": "Monday",
    "cells": "A1:A",
    "layout": "columns",
    "header_row": 3,
    "units_row": 3,
    "headings": ["one (kg)", "two (kg)"],
    "first_row": 4,
    "last_row": 2,
    "encoding": "utf-16",
    "delimiter": "pipe",
    "widths": [2, 2],
    "time_from": ["nowhere"],
    "time_format": "%d.%m.%Y",
    "time_zone": "Europe/Berlin",
}


def reader_keys(study, table, file, column):
    """`column` is the position of one that the study uses."""
    head, *rows = study.files[file].splitlines()
    cells = [row.split(",") for row in rows]
    thousands = [",".join([*row[:column], f"{float(row[column]):.3f}", *row[column + 1 :]]) for row in cells]
    noted = {file: "\n".join([head, rows[0], *["#" + rows[1]] * 2, *rows[1:], ""])}
    return [
        *(Case(study, f"{table}.{key}", value, may_refuse=True) for key, value in _READER.items()),
        Case(study, f"{table}.missing", [cells[1][column]], may_refuse=True),
        Case(
            study.stating(**{file: "\n".join([head, *thousands, ""])}),
            f"{table}.decimal",
            "comma",
            may_refuse=True,
        ),
        Case(study.stating(**noted), f"{table}.comment", "none", TEXT, may_refuse=True),
        *_time_keys(study, table, file, head, cells),
    ]


def _time_keys(study, table, file, head, cells):
    def timed(heading, times):
        rows = [[heading, *head.split(",")[1:]], *([a, *b[1:]] for a, b in zip(times, cells, strict=True))]
        return study.stating(**{file: "".join(",".join(row) + "\n" for row in rows)})

    if head.startswith("Time"):
        times = [float(row[0]) for row in cells]
        stamps = pd.Timestamp("2025-02-01 23:59") + pd.to_timedelta(times, "s")
        dated = timed("Time", stamps.strftime("%d/%m/%Y %H:%M:%S.%f"))
        slipped = timed("Time (s)", map(str, [*times[:20], 0, *times[21:]]))
    else:
        # Clocks in New York skipped 02:30 on 9 March 2025.
        rows = [f"{','.join(row)},03/09/2025 02:30\n" for row in cells]
        dated = study.stating(
            {f"{table}.time_zone": "America/New_York"}, **{file: "".join([f"{head},At\n", *rows])}
        )
        slipped = study
    return [
        Case(dated, f"{table}.date_order", "mdy", TEXT, may_refuse=True),
        Case(slipped, f"{table}.time_wraps", 10, TEXT, may_refuse=True),
    ]


def _book(path):
    with pd.ExcelWriter(path) as book:
        for name, rows in (("mon", slice(6)), ("tue", slice(6, 12))):
            pd.DataFrame(RUNS)[rows].to_excel(book, sheet_name=name, index=False)


_OWN_FLUID = TABLE.stating({"formulas.z": "density(T, p)", "fluid.file": "oil.csv"}, oil_csv=csv(OIL))
_NAMED_FLUID = _OWN_FLUID.stating(
    {"formulas.z": "density(T, p, oil)", "fluid": None, "fluids.oil.file": "oil.csv"}
)
_DAYS = TABLE.stating(
    {"data.file": "day*.csv"}, day1_csv="Trial,y (W)\n1,1\n2,2\n", day2_csv="Trial,y (W)\n1,3\n2,4\n"
)
_GAUGE = TABLE.stating({"columns.p.gauge": True, "formulas.z": "density(T, p)"})
_WRITTEN = CUSTOM.stating({"formulas.z": "2 * y", "data.rows.0.y.value": 1})
_WRITTEN_JOIN = JOIN.stating(
    {
        "data.join.file": None,
        "data.join.rows": [{"Tube": "A", "bore": {"value": 1}}, {"Tube": "B", "bore": "2 m"}],
    }
)
_WRITTEN_JOIN = _WRITTEN_JOIN.stating({"data.join.rows.0.bore.unit": "m"})
_DRIFTS = LOGS.stating(log_csv=csv(STEPS | {"T (K)": STEPS["T (K)"] + STEPS["Time (s)"] / 100}))
_WAVES = LOGS.stating(
    {"data.steady.keep": True}, log_csv=csv(STEPS | {"T (K)": 300 + STEPS["Time (s)"] % 11})
)
_UNTIMED = LOGS.stating({"data.steady.last": "20 s"}, log_csv=csv(STEPS).replace("Time (s)", "Time"))

CASES = [
    *reader_keys(
        TABLE.stating(runs_csv=csv({key: RUNS[key] for key in ("Run", "x (m)", "y (W)")})),
        "data",
        "runs.csv",
        2,
    ),
    *reader_keys(
        LOGS.stating({"data.steady.last": "239 s", "data.steady.each": "file", "data.steady.keep": True}),
        "data",
        "log.csv",
        1,
    ),
    *reader_keys(JOIN, "data.join", "tubes.csv", 1),
    *reader_keys(METER, "calibrations.c", "meter.csv", 1),
    *reader_keys(_OWN_FLUID, "fluid", "oil.csv", 1),
    *reader_keys(_NAMED_FLUID, "fluids.oil", "oil.csv", 1),
    *reader_keys(COOLING, "options.logs", "log.csv", 1),
    *reader_keys(SPHERE, "options.logs", "log.csv", 1),
    *changes(_DAYS, {"data.file": "day1.csv", "data.repeats": "Trial"}),
    *changes(_DAYS.stating({"data.repeats": "Trial"}), {"data.across_files": False}),
    *changes(_DAYS.stating({"formulas.z": "y * n"}), {"data.from_name": "day{n}"}),
    *changes(TABLE.stating({"data.file": "runs.xlsx"}, **{"runs.xlsx": _book}), {"data.sheets": "*"}),
    *changes(TABLE, {"data.label": "Run"}, TEXT),
    *changes(
        TABLE.stating(
            errata_csv=f"file,row,column,scanned,mended,evidence\nruns.csv,2,y,{RUNS['y (W)'][0]},9,Seen.\n"
        ),
        {"data.errata": "errata.csv"},
    ),
    *changes(_GAUGE.stating({"data.barometer": "1 bar"}), {"data.barometer": "0.9 bar"}),
    *changes(
        _GAUGE.stating({"data.barometer.heading": "bare", "data.barometer.unit": "kPa"}),
        {"data.barometer.heading": "Day", "data.barometer.unit": "hPa"},
    ),
    *changes(_WRITTEN, {"data.rows.0.y.value": 2, "data.rows.0.y.unit": "kW"}),
    *changes(JOIN.stating(other_csv="Tube,bore (m)\nA,7\nB,8\n"), {"data.join.file": "other.csv"}),
    *changes(
        JOIN.stating(tubes_csv="Tube,Day,bore (m)\nA,1,1\nB,2,2\nC,3,3\nD,4,4\n"), {"data.join.on": "Day"}
    ),
    *changes(JOIN.stating(tubes_csv="Tube,Other,bore (m)\nA,B,1\nB,A,2\n"), {"data.join.key": "Other"}),
    *changes(JOIN.stating(runs_csv="Tube,y (W)\nA,1\n,2\n"), {"data.join.fill_down": True}),
    *changes(_WRITTEN_JOIN, {"data.join.rows.0.bore.value": 3, "data.join.rows.0.bore.unit": "mm"}),
    *changes(LOGS.stating(other_csv=csv(STEPS | {"T (K)": STEPS["T (K)"] + 1})), {"data.logs": "other.csv"}),
    *changes(
        LOGS,
        {
            "data.steady.channel": "Set",
            "data.steady.each": "file",
            "data.steady.last": "20 s",
            "data.steady.split": "Set",
            "data.steady.reject": False,
            "data.steady.windows": {"log": ["10 s", "50 s"]},
        },
    ),
    *changes(LOGS.stating({"data.steady.channel": "Set"}), {"data.steady.shortest": "100 s"}),
    *changes(LOGS, {"data.steady.step": "20 K"}),
    *changes(_WAVES, {"data.steady.swing": "30 K", "data.steady.cycles": True}),
    *changes(_DRIFTS, {"data.steady.tolerance": "5 K", "data.steady.keep": True}),
    *changes(
        _UNTIMED, {"data.steady.time": "Tick", "data.steady.time_unit": "min", "data.steady.interval": "2 s"}
    ),
    *changes(LOGS, {"data.steady.figures": 0}, TEXT),
    # Keys that these studies could not use.
    *warned(_WRITTEN, {"data.decimal": "comma", "data.label": "y", "data.repeats": "y"}, "option_unused"),
    *refused(TABLE, {"data.steady.last": "1 min"}, "needs logs"),
    *refused(TABLE, {"data.across_files": True}, "Give repeats"),
    *refused(_WRITTEN_JOIN, {"data.join.sheet": 2}, "for reading a file"),
]

_VOLTS = {"Time (s)": DECAY["Time (s)"], "T (mV)": DECAY["T (degC)"] / 25}
_OHMS = {"Time (s)": DECAY["Time (s)"], "T (ohm)": 100 + 0.39 * DECAY["T (degC)"]}
_SENSORS = {
    "options.logs.rtd": ("Pt100", "101 ohm"),
    "options.logs.thermistor": ("100 ohm, 3950 K", "110 ohm, 3950 K"),
}
_AMBIENT = csv(DECAY | {"Ambient (degC)": 20.4, "Shed (degC)": 20.6})
for _kind in (COOLING, SPHERE):
    _bare = _kind.stating(log_csv=csv(DECAY | {"Tick": STEPS["Tick"]}).replace(" (s)", ""))
    _volts = _kind.stating(
        {"options.logs.thermocouple": "K", "options.logs.cold_junction": "20 degC"}, log_csv=csv(_VOLTS)
    )
    _held = _kind.stating(
        {"options.logs.hold": True, "options.logs.ambient_channel": "Ambient"}, log_csv=_AMBIENT
    )
    _twice = {"Time (s)": range(480), "T (degC)": [*DECAY["T (degC)"], *(0.9 * DECAY["T (degC)"] + 2.05)]}
    CASES += [
        *changes(_kind, {"options.logs.model": "power", "options.logs.reject": False}),
        *changes(_kind.stating(other_csv=csv(_twice)), {"options.logs.files": "other.csv"}),
        *changes(_kind.stating(log_csv=csv(_twice)), {"options.logs.decay": 2}),
        *changes(_kind.stating({"options.logs.model": "power"}), {"options.logs.exponent": 0.1}),
        *changes(_kind, {"options.logs.figures": 0}, TEXT),
        *changes(_kind, {"options.logs.windows": {"log.csv": ["20 s", "150 s"]}}),
        *refused(_kind, {"options.logs.windows": {"lag.csv": ["20 s", "150 s"]}}, "no log is named"),
        *changes(
            _bare,
            {"options.logs.time": "Tick", "options.logs.time_unit": "min", "options.logs.interval": "2 s"},
        ),
        *changes(
            _kind.stating(log_csv=csv(DECAY).replace(" (degC)", "")),
            {"options.logs.temperature_unit": "degF"},
        ),
        *changes(_volts, {"options.logs.thermocouple": "J", "options.logs.cold_junction": "25 degC"}),
        *(
            case
            for key, (one, other) in _SENSORS.items()
            for case in changes(_kind.stating({key: one}, log_csv=csv(_OHMS)), {key: other})
        ),
        *changes(
            _held,
            {
                "options.logs.hold": False,
                "options.logs.ambient_channel": "Shed",
                "options.logs.ambient_uncertainty": "1 K",
            },
        ),
    ]
