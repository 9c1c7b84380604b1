"""Long format, runs in columns and runs side by side. Each expected value can be read off the test's file."""

import numpy as np
import pytest

from rigfit.core.errors import InputError
from rigfit.tables.shapes.side_by_side import separate_runs
from rigfit.tables.time.columns import time_column_for
from rigfit.tables.time.elapsed import elapsed_seconds

TIMES = range(0, 120, 10)


def codes(table):
    return [notice.code for notice in table.warnings]


def described(table):
    return [(column.name, column.unit) for column in table.columns]


def trace(table, name):
    column = table.find(name)
    seconds, values = elapsed_seconds(table, time_column_for(table, column))[0], table.values(column)
    return seconds[~np.isnan(values)].tolist(), values[~np.isnan(values)].tolist()


def long_log(header, row, *, lag=0, by_channel=False):
    """A falls from 80.5 and B from 60.5, by one a scan."""
    cells = [(t + lag * n, name, start - t / 10) for t in TIMES for n, (name, start) in enumerate(STARTS)]
    cells = sorted(cells, key=lambda cell: cell[1]) if by_channel else cells
    rows = (row.format(t=t, clock=f"10:{t // 60:02}:{t % 60:02}", name=name, x=x) for t, name, x in cells)
    return "\n".join([header, *rows]).lstrip() + "\n"


STARTS = [("A", 80.5), ("B", 60.5)]


@pytest.mark.parametrize("by_channel", [False, True])
@pytest.mark.parametrize("lag", [0, 3])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time (s),Probe,Temp (C)", "{t},{name},{x}"),
        ("sensor_id,value,unit,timestamp,quality", "{name},{x},C,2025-03-14 {clock},good"),
        ("Date,Time,Channel,Reading", "2025-03-14,{clock},{name} (C),{x}"),
        ("Time,Name,Value", "{clock},{name},{x} C"),
    ],
)
def test_long_format_gives_a_column_a_channel(load, header, row, lag, by_channel):
    table = load(long_log(header, row, lag=lag, by_channel=by_channel))
    assert trace(table, "A") == (list(TIMES), [80.5 - n for n in range(12)])
    assert trace(table, "B") == ([t + lag for t in TIMES], [60.5 - n for n in range(12)])
    assert (table.find("B").unit, codes(table)) == ("C", ["layout_assumed"])


def test_long_format_with_no_headings(load):
    assert trace(load(long_log("", "{t},{name},{x}")), "B")[1][:2] == [60.5, 59.5]


def test_a_cell_of_a_long_table_keeps_its_line(load):
    text = long_log("Time (s),Probe,Temp (C)", "{t},{name},{x}")
    table = load(
        text.replace("59.5", "OVER").replace("58.5", "5B.5").replace("30,A,77.5\n", ""), layout="long"
    )
    assert codes(table) == ["error_values", "unreadable_cells"]
    assert table.warnings[0].column == "B"
    assert "row 5" in table.warnings[0].message
    assert 'row 7 "5B.5"' in table.warnings[1].message
    assert trace(table, "A")[0][:4] == [0, 10, 20, 40]
    fault = table.fault("Wrong.", table.lines[0], table.find("B"))
    assert (fault.row, fault.column) == (3, "Temp (C)")


def test_channels_of_other_units_and_of_two_keys(load):
    rows = [
        f"{t},{node},{name},{value + t} {unit}"
        for t in TIMES
        for node in ("n1", "n2")
        for name, value, unit in (("T", 20, "C"), ("p", 100, "kPa"))
    ]
    table = load("Time (s),Device,Quantity,Value\n" + "\n".join(rows) + "\n")
    assert described(table)[1:] == [("n1 T", "C"), ("n1 p", "kPa"), ("n2 T", "C"), ("n2 p", "kPa")]
    assert (table.frame["n2 p"].iloc[1], codes(table)) == (110, ["layout_assumed"])


def test_a_channel_whose_unit_changes_is_refused(load):
    text = long_log("Time (s),Probe,Value,Unit", "{t},{name},{x},C").replace("77.5,C", "171.5,F")
    with pytest.raises(InputError, match=r'row 8.*"A" changes from C to F'):
        load(text)


def test_runs_in_long_format(load):
    table = load("Run,Quantity,Value,Unit\n1,Flow,2.5,L/min\n1,dp,4,kPa\n2,dp,9,kPa\n2,Flow,3.5,L/min\n")
    assert described(table) == [("Run", None), ("Flow", "L/min"), ("dp", "kPa")]
    assert table.frame.to_numpy().tolist() == [[1, 2.5, 4], [2, 3.5, 9]]


@pytest.mark.parametrize(
    "states", ["on " * 15 + "off " * 15, "on on off off off " * 6, "ok " * 29 + "low", "a b " * 4]
)
def test_a_state_is_no_channel(load, states):
    rows = [f"{t},{state},{20.5 + t}\n" for t, state in enumerate(states.split())]
    table = load("Time (s),Heater,T (C)\n" + "".join(rows))
    assert (len(table.columns), len(table.frame), codes(table)) == (3, len(rows), [])


def test_naming_a_column_of_the_file_undoes_a_guessed_layout(load):
    text = long_log("Time (s),Probe,Temp (C)", "{t},{name},{x}")
    assert len(load(text).having(["Temp", "Probe", "elsewhere"]).frame) == 24
    assert len(load(text).having(["A", "Time"]).frame) == 12
    assert (len(load(text, layout="rows").frame), codes(load(text, layout="rows"))) == (24, [])


@pytest.mark.parametrize(
    "text",
    [
        "Run,1,2,3\nFlow (L/min),1.5,2.5,3.5\nT in (C),20,21,22\n",
        "Pipe test\nDiameter: 25 mm\n\n,Run 1,Run 2,Run 3\nFlow (L/min),1.5,2.5,3.5\nT in (C),20,21,22\n",
        "Quantity;Unit;A;B;C\nFlow;L/min;1,5;2,5;3,5\nFluid;;oil;oil;air\nT in;C;20;21;22\n",
        ",Quantity,Symbol,1,2,3,Unit\n,Flow,Q,1.5,2.5,3.5,L/min\n,T in,T1,20,21,22,C\n",
        "Tube,smooth,rough,finned\nFlow (L/min),1.5,2.5,3.5\n\nT in (C),20,21,22\n",
        "Flow (L/min),1.5,2.5,3.5\nT in (C),20,21,22\n",
        "Run 1 2 3\nFlow (L/min) 1.5 2.5 3.5\nT in (C) 20 21 22\n",
    ],
)
def test_runs_in_columns_are_turned(load, text):
    table = load(text)
    assert described(table)[-1] == ("T in", "C")
    assert table.frame[["Flow", "T in"]].to_numpy().tolist() == [[1.5, 20], [2.5, 21], [3.5, 22]]
    assert (table.find("Flow").unit, codes(table)) == ("L/min", ["layout_assumed"])


def test_a_turned_table_keeps_sections_entries_and_places(load):
    text = (
        "Length: 2 m\n,Run 1,Run 2,Run 3,Mean\nHot side\nInlet (C),60,6l,62,61\n"
        "Cold side\nInlet (C),20,21,22,21\n\nFouled by run 3\n"
    )
    table = load(text, layout="columns")
    assert described(table) == [("Run", None), ("Hot side Inlet", "C"), ("Cold side Inlet", "C")]
    assert (table.frame["Run"].tolist(), table.entries) == (["Run 1", "Run 2", "Run 3"], {"Length": "2 m"})
    assert codes(table) == ["rows_skipped", "rows_skipped", "unreadable_cells"]
    fault = table.fault("Wrong.", table.lines[1], table.find("Hot side Inlet"))
    assert (fault.row, fault.column) == (4, "Run 2")


@pytest.mark.parametrize(
    "text",
    [
        "Metal,Trial 1,Trial 2\ncopper,1.5,2.5\nsteel,3.5,4.5\n",
        "Parameter,Value,Uncertainty\nBore (mm),25,0.1\nMass (g),310,0.5\n",
        "Channel,Unit,Slope,Zero\nT1,C,1.01,0.2\np,kPa,0.99,0.1\n",
        "Pipe,Flow (L/min),dp (kPa)\nold (mm),1.5,2.5\nnew (in),3.5,4.5\n",
    ],
)
def test_a_table_that_may_be_upright_is_not_turned(load, text):
    assert (len(load(text).frame), codes(load(text))) == (2, [])


def test_with_no_units_the_names_that_are_asked_for_turn_it(load):
    table = load("name,first,second\nflow,1.5,2.5\ndp,3.5,4.5\n")
    assert table.having(["flow", "dp"]).frame["dp"].tolist() == [3.5, 4.5]
    with pytest.raises(InputError, match="--layout columns"):
        table.find("flow")


@pytest.mark.parametrize("layout", ["long", "columns", "side-by-side"])
def test_a_layout_that_the_file_lacks_is_refused(load, layout):
    with pytest.raises(InputError, match=r"needs|No "):
        load("a,b\n1,2.5\n2,3.5\n", layout=layout)


def test_tables_side_by_side_are_stacked_under_their_titles(load):
    text = "Smooth,,,Rough,\nFlow (L/min),dp (kPa),,Flow (L/min),dp (kPa)\n1,0.4,,1,0.6\n2,1.4,,,\n"
    for table in (load(text, layout="side-by-side"), load(text).having(["Flow", "dp (kPa)"])):
        assert table.frame.to_numpy().tolist() == [[1, 0.4, "Smooth"], [2, 1.4, "Smooth"], [1, 0.6, "Rough"]]
        assert table.line(3, table.find("dp")) == 3


def test_logs_side_by_side_are_runs_only_if_their_titles_say_so(load):
    rows = "0,80.5,0,60.5\n2,70.5,5,50.5\n4,60.5,,\n"
    runs = separate_runs(load("Time (s) Run #1,T (C) Run #1,Time (s) Run #2,T (C) Run #2\n" + rows))
    assert trace(runs["Run #2"], "T") == ([0, 5], [60.5, 50.5])
    assert [len(run.frame) for run in runs.values()] == [3, 2]
    assert separate_runs(load("t_wall,T_wall,t_core,T_core\n" + rows)) == {}


def test_logs_under_one_another_are_runs_if_the_time_starts_again(load):
    rows = [f"{run},{t},{run}0.5,20.5\n" for run in (7, 8) for t in TIMES]
    runs = separate_runs(load("Run,Time (s),T (C),Air (C)\n" + "".join(rows)))
    assert (list(runs), trace(runs["Run 8"], "T")) == (["Run 7", "Run 8"], (list(TIMES), [80.5] * 12))
