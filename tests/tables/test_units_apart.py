"""Units and names that stand elsewhere than in one row of headings. The expected values are those written."""

import pandas as pd
import pytest

from rigfit.tables.shapes.side_by_side import separate_runs

STAMPS = [f"2025/06/17 09:40:0{n}" for n in range(6)]


def rows(form, mark=","):
    return "".join(form.format(t=t, n=n).replace(",", mark) + "\n" for n, t in enumerate(STAMPS))


def channels(table):
    """The unit and first value of each column that has a unit."""
    return {column.name: (column.unit, table.values(column)[0]) for column in table.columns if column.unit}


@pytest.mark.parametrize(
    "text",
    [
        "Model,X1\nCh,01,02\nTag,T,p\nUnit,°F,psi\nType,Meas,Meas\nReadings\n" + rows("{t},70.{n},14.5"),
        "Units:,°F,psi\nRange:,400,30\nName:,T,p\n\n" + rows("{t},70.{n},14.5"),
        "Ch,,T,p\nUnit,,°F,psi\nKind,,Inst,Inst\n" + rows("{t},70.{n},14.5").replace(" ", ","),
        "Channel,T,p\nUnit,°F,psi\nGain,1,1\n" + rows("{t},70.{n},14.5").replace(" ", ","),
        "Unit,°F,psi\nScale,on,on\n\nTime,T,p\n" + rows("{t},70.{n},14.5"),
        "Time,T,p\nUnit,°F,psi\nMode,Avg,Avg\n" + rows("{t},70.{n},14.5"),
        "# Name\tT\tp\n# Unit\t°F\tpsi\n# Rate\t5\t5\n" + rows("{t},70.{n},14.5", "\t"),
        "Number,Date,Time,T,p,Alarm\nNO.,Date,Time,°F,psi,A1234\n"
        + rows("{n},{t},70.{n},14.5,LLLL").replace(" ", ","),
        "s,°F,psi\nTime,T,p\n" + rows("{t},70.{n},14.5"),
        "Time,T,p\nType,K,K\nUnit,°F,psi\n" + rows("{t},70.{n},14.5"),
        "Name,in,out\nUnits,°F,psi\nDigits,1,1\n\nScan,T,p\n" + rows("{n},70.{n},14.5"),
        "CH,Signal,Input,Unit\nT,wall,TC,°F\np,tank,DC,psi\nData\nTime,T,p\n" + rows("{t},70.{n},14.5"),
        "Time,T,Scale,p (psi)\n" + rows("{t},70.{n},°F,14.5"),
        "#YY MM DD T p\n#yr mo dy °F psi\n" + rows("2025 06 1{n} 70.{n} 14.5"),
        "Titles:,T,p,a,b,c\nUnits:,°F,psi,Sensor,Picarro,Valve\n" + rows("{t},70.{n},14.5,1,2,3"),
        "Time,T,Unit,p,Unit\n" + rows("{t},70.{n},°F,14.5,psi"),
        "Time,T,p,p_unit,T unit\n" + rows("{t},70.{n},14.5,psi,°F"),
        "Time,T,,p,\n" + rows("{t},70.{n},°F,14.5,psi"),
        "T unit: °F\np units: psi\nTime,T,p\n" + rows("{t},70.{n},14.5"),
        "Time,T,p\n" + rows("{t},70.{n}°F,14.5psi"),
        "Time;T;p\n" + rows("{t},70.{n}°F,14.5psi", ";").replace(".", ","),
        "T,p\n" + rows("70.{n}°F,14.5{n}psi"),
        "T p\n" + rows("70.{n}°F 14.5{n}psi"),
        "signal,T,p\nunit,°F,psi\nTime,,\n" + rows("{t},70.{n},14.5"),
    ],
)
def test_units_are_found(load, text):
    table = load(text)
    assert channels(table) == {"T": ("°F", 70), "p": ("psi", 14.5)}
    assert (len(table.frame), table.warnings) == (6, [])


@pytest.mark.parametrize(
    "form",
    [
        "{t} 70.{n}F, 14.5psi",
        "{t},70.{n}F,14.5psi",
        "70.{n}F 14.5psi",
        "70.{n}F;14.5psi",
        "{n},70.{n}F,14.5psi",
    ],
)
def test_glued_units_with_no_headings(load, form):
    table = load("Started\n" + rows(form))
    assert (list(channels(table).values()), len(table.frame)) == ([("F", 70), ("psi", 14.5)], 6)


@pytest.mark.parametrize(
    "text",
    [
        "Pipe,y\n10mm,1\n10mm,2\n20mm,3\n20mm,4\n",
        "Pipe,y\n1A,1\n2A,2\n3A,3\n4A,4\n",
        "x,10mm,20mm\n1,2,3\n4,5,6\n",
        "y,Phase\n1,A\n2,A\n3,A\n",
        "y,Unit\n1,pump\n2,fan\n3,pump\n",
        "Quantity,Value,Unit\nbore,25,mm\npower,3,W\n",
        "Unit,m,h\nA,1,2\nB,3,4\n",
        "Unit: °F\nT,flow\n1,2\n3,4\n",
    ],
)
def test_names_are_not_taken_for_units(load, text):
    table = load(text)
    assert (channels(table), table.warnings) == ({}, [])
    assert all(column.heading for column in table.columns)


def test_a_recorders_columns_answer_to_their_tags_and_to_all_that_tells_them_apart(load):
    head = "Tag,in,{}\nUnit,°F,°F\nKind,Min,{}\nSampling Data\n"
    table = load(head.format("exit", "Min") + rows("{t},70.5,999999999"))
    assert table.find("exit") == table.find("exit °F")  # Its name in release 0.2.
    assert (table.find("exit").unit, table.frame["exit"].count()) == ("°F", 0)
    assert channels(load(head.format("exit", "Max") + rows("{t},70,71"))).keys() == {"in", "exit"}


def test_rows_behind_two_hashes_are_comments(load):
    table = load("##\tAxis\t0\n##\tAxis\t1\n" + rows("{n},{t},9.5", "\t"))
    assert (len(table.frame), table.warnings) == (6, [])


def test_a_first_row_of_glued_values_is_no_header(load):
    assert len(load(rows('"70.{n}F","14.5{n}psi",ok')).frame) == 6


def test_one_unit_may_serve_channels_that_are_alike(load):
    for text in ("Unit: °F\nTime,T1,T2\n" + rows("{t},70,71"), "Time,T1,T2,Unit\n" + rows("{t},70,71,°F")):
        assert channels(load(text)) == {"T1": ("°F", 70), "T2": ("°F", 71)}


def test_a_unit_that_changes_is_converted_or_said(load):
    table = load("t (s),U,Unit\n0,500,mV\n1,1.5,V\n2,2.5,\n")
    assert (table.frame["U"].tolist(), table.warnings[0].code) == ([500, 1500, 2500], "unit_changes")
    table = load("t (s),U,Unit\n0,500,mV\n1,1.5,A\n")
    assert (table.find("U").unit, table.warnings[0].code) == (None, "unit_changes")


def test_pandas_levels_of_headings(load):
    columns = pd.MultiIndex.from_product([["wall", "air"], ["raw", "mean"]], names=["place", "stage"])
    frame = pd.DataFrame(1.5, pd.DatetimeIndex(STAMPS, name="Time"), columns)
    assert list(load(frame.to_csv()).frame) == ["Time", "wall raw", "wall mean", "air raw", "air mean"]
    assert list(load(frame.iloc[:, ::2].to_csv()).frame) == ["Time", "wall", "air"]


@pytest.mark.parametrize("mark", [" ", "\t"])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Superheat(K) Heat flux(kW/m2)", ["Superheat", "Heat flux"]),
        ("Wall Superheat [K] Heat Flux [kW/m2]", ["Wall Superheat", "Heat Flux"]),
        ("Run Heat flux (kW/m2)", ["Run", "Heat flux"]),
    ],
)
def test_headings_of_several_words_between_spaces(load, mark, header, names):
    table = load(f"{header}\n" + rows("{n},8.9{n}", mark))
    assert (list(table.frame), table.columns[1].unit, table.warnings) == (names, "kW/m2", [])


def test_stations_named_by_number_under_a_title(load):
    table = load("Run,Low,High\nQ (L/s),0.2,0.6\ntap,p (kPa),\n1,3,27\n2,2,18\n", layout="columns")
    assert channels(table) == {"Q": ("L/s", 0.2), "p 1": ("kPa", 3), "p 2": ("kPa", 2)}


def test_rows_of_bare_numbers_can_be_turned(load):
    table = load("0,1,2\n80,70,65\n", layout="columns", headings=["t (s)", "T (K)"])
    assert table.frame.to_dict("list") == {"t": [0, 1, 2], "T": [80, 70, 65]}


def test_logs_along_the_rows_one_under_another(load):
    block = "U (V),{}\nt (s),0,1,2,3,4,5\nT (K),300,301,302,303,304,{}\n\n"
    table = load(block.format(9, 305) + block.format(12, "3o9"))
    assert [run.frame["U"].tolist() for run in separate_runs(table).values()] == [[9] * 6, [12] * 6]
    assert 'row 7 "3o9"' in table.warnings[0].message


def test_quantities_down_the_side_are_not_read_as_runs_in_silence(load):
    (notice,) = load("t,0,1,2\nwall,80,70,65\nair,20,20,21\n").warnings
    assert (notice.code, notice.settings[0].value) == ("layout_assumed", "columns")


def test_the_first_of_several_titled_runs_is_no_column_of_names(load):
    headings = ["Run", "Q (W)", "T (K)"]
    table = load("Test 1,Test 2,Test 3\n10,20,30\n301,312,323\n", layout="columns", headings=headings)
    assert (table.frame["Q"].tolist(), table.warnings) == ([10, 20, 30], [])
    unlike = "low,mid,high\n10,20,30\n301,312,323\n"
    assert [one.code for one in load(unlike, layout="columns", headings=headings).warnings] == [
        "layout_assumed"
    ]
    assert load(unlike, layout="columns", cells="A2:C", headings=headings[1:]).frame["Q"].tolist() == [
        10,
        20,
        30,
    ]
