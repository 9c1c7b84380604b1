"""A layout that the user states. The expected values are the cells that each test writes."""

import io

import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import rigfit
from rigfit.core.errors import InputError
from rigfit.tables.options import ReadOptions
from rigfit.tables.raw import raw_cells

# Two tables and a sum with no gap between them, which no guess can part.
CROWDED = [
    ["Simulated rig", "", "", "", ""],
    ["Bore (mm)", 25, "", "", ""],
    ["", "Q (W)", "T (degC)", "x (mm)", "k"],
    ["note", 10, 21.5, 1, 7],
    ["", 20, 23.5, 2, 8],
    ["", 30, 25.5, 3, ""],
    ["", 60, "", 4, ""],
]


def as_text(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def as_matlab(**arrays):
    savemat(stream := io.BytesIO(), arrays)
    return stream.getvalue()


def units(table):
    return {column.name: column.unit for column in table.columns}


@pytest.mark.parametrize("saved", [as_text, lambda rows: as_text(rows, ";"), as_workbook])
@pytest.mark.parametrize("keys", [{"cells": "B3:C6"}, {"cells": "$b$4:$c$6", "header_row": 3}])
def test_a_block_keeps_its_rows_and_what_stands_above_it(load, saved, keys):
    table = load(saved(CROWDED), **keys)
    assert table.frame.to_dict() == {"Q": {4: 10, 5: 20, 6: 30}, "T": {4: 21.5, 5: 23.5, 6: 25.5}}
    assert (units(table), table.warnings) == ({"Q": "W", "T": "degC"}, [])
    assert (table.simulated, table.entries["Bore (mm)"]) == (True, "25")
    assert (table.found.cells, table.found.header_row) == ("B3:C6", 3)


@pytest.mark.parametrize(("cells", "shape"), [("D3:D", (4, 1)), ("D3", (4, 2)), ("3:5", (2, 5))])
def test_a_block_may_be_open(load, cells, shape):
    assert load(as_text(CROWDED), cells=cells).frame.shape == shape


def test_a_block_takes_rows_that_leave_off_their_ends(load):
    text = "".join(f"{t},20.5" + ",1,2" * (t % 3 == 0) + "\n" for t in range(30))
    with pytest.raises(InputError, match="--cells A1:"):
        load(text)
    assert load(text, cells="A:B").frame.shape == (30, 2)
    assert load(text, cells="A:D").frame.count().tolist() == [30, 30, 10, 10]


def test_in_a_block_a_row_that_lost_a_cell_is_still_noticed(load):
    rows = [[t, 20.5, 30.5] if t != 7 else [t, 30.5] for t in range(40)]
    table = load(as_text([["t (s)", "A", "B"], *rows]), cells="A:C")
    assert (set(table.frame["A"]), table.warnings[0].code) == ({20.5}, "garbled_rows")


def test_a_block_that_runs_along_the_rows_names_the_files_own_cells(load):
    rows = [["junk", 1, 2, 3, 4], ["", "", "Q", 10, 20], ["", "", "T", 21.5, "2x"], ["junk", 1, 2, 3, 4]]
    table = load(as_text(rows), cells="C2:E3", layout="columns", headings=["Q (W)", "T (degC)"])
    assert (table.frame["Q"].tolist(), units(table)) == ([10, 20], {"Q": "W", "T": "degC"})
    fault = table.fault("", table.lines[1], table.find("T"))
    assert (fault.row, fault.column, table.found.cells) == (3, "E", "C2:E3")


def test_a_block_and_headings_serve_arrays_too(load):
    data = as_matlab(m=[[1, 2, 3], [4, 5, 6], [7, 8, 9], [10, 11, 12]])
    table = load(data, cells="B2:C3", headings=["a (m),b (s)"])
    assert (table.frame.to_dict("list"), units(table)) == ({"a": [5, 8], "b": [6, 9]}, {"a": "m", "b": "s"})


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("T,p\nK,bar\nAvg,Smp\n300,1\n301,2\n", {"header_row": 1, "units_row": 2, "first_row": 4}),
        ("K,bar\nT,p\n300,1\n301,2\n", {"units_row": 1}),
        ("K,bar\ntitle\nT,p\n300,1\n301,2\n", {"units_row": 1, "header_row": 3}),
        ("K,bar\n300,1\n301,2\n", {"units_row": 1, "headings": ["T", "p"]}),
        ("wall T abs p\n300 1\n301 2\n", {"headings": ["T (K), p [bar]"]}),
        ("a (K),p (bar)\n300,1\n301,2\n", {"headings": ["T", ""]}),
        (",,a,b\n,,300,1\n,,301,2\n", {"headings": ["T (K)", "p (bar)"]}),
        ("T (K)p (bar)\n  3001\n  3012\n", {"widths": ["5,7"]}),
    ],
)
def test_stated_headings_and_units(load, text, keys):
    table = load(text, **keys)
    assert table.frame.to_dict("list") == {"T": [300, 301], "p": [1, 2]}
    assert (units(table), table.warnings) == ({"T": "K", "p": "bar"}, [])


def test_names_that_look_like_units_can_be_stated_to_be_names(load):
    text = "mass,height\nm,h\n1,2\n3,4\n"
    assert units(load(text)) == {"mass": "m", "height": "h"}
    assert units(load(text, units_row=0)) == {"m": None, "h": None}


def test_widths_keep_an_empty_cell_in_its_column(load):
    table = load("   a   b   c\n 1.5     3.5\n-1.5-2.5-3.5\n", widths=[4, 4, 4])
    assert table.frame.fillna(0).to_numpy().tolist() == [[1.5, 0, 3.5], [-1.5, -2.5, -3.5]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cells": "B"}, "no block of cells"),
        ({"cells": "C9:B3"}, "runs backwards"),
        ({"cells": "A50:B60"}, "last row is 3"),
        ({"cells": "F1:G3"}, "nothing in the cells"),
        ({"headings": ["a", "b", "c"]}, "has 2 columns"),
        ({"units_row": 9}, "no units here"),
        ({"units_row": 1, "header_row": 1}, "row of headings"),
        ({"units_row": 1, "layout": "columns"}, "in no row"),
        ({"widths": [0]}, "count of characters"),
        ({"widths": [3], "delimiter": ","}, "one of the two"),
        ({"first_row": 0}, "1 or more"),
        ({"cell": "A1"}, 'Did you mean "cells"'),
    ],
)
def test_a_statement_that_cannot_hold_is_refused(tmp_path, keys, message):
    (path := tmp_path / "a.csv").write_text("x,y\n1,2\n3,4\n")
    with pytest.raises(InputError, match=message):
        rigfit.read_table(path, **keys)


def test_a_key_that_the_format_has_no_use_for_is_named(load):
    (notice,) = load(as_matlab(x=[1, 2, 3]), units_row=2).warnings
    assert (notice.code, "units_row" in notice.cause) == ("option_unused", True)


GUESSES = {
    "header_uncertain": "first,second\nx,y\n1,2\n3,4\n",
    "decimal_assumed": "x;y\n1,234;2,345\n3,456;4,567\n",
    "thousands_assumed": 'x,y\n"1,234",2.5\n"3,456",4.5\n',
    "comma_ambiguous": "x\n23,5\n24,5\n",
    "date_order": "day,y\n01/02/2025,1\n03/04/2025,2\n",
    "encoding_assumed": "Größe,y\n1,2\n3,4\n".encode("cp1252"),
    "layout_assumed": "Run,1,2,3\nQ (W),1,2,3\nT (K),4,5,6\n",
    "several_tables": "x,y,,gain,2\n1,2,,offset,3\n3,4,,,\n5,6,,,\n7,8,,,\n9,9,,,\n",
    "several_lengths": as_matlab(x=list(range(50)), y=list(range(40))),
}


@pytest.mark.parametrize("code", GUESSES)
def test_the_line_that_a_warning_gives_confirms_its_guess(load, code):
    guessed = load(GUESSES[code])
    (notice,) = guessed.warnings
    assert (notice.code, notice.file, [one.example for one in notice.settings]) == (code, "data.csv", [False])
    stated = load(GUESSES[code], **{one.key: one.value for one in notice.settings})
    assert stated.warnings == []
    pd.testing.assert_frame_equal(stated.frame, guessed.frame)


@pytest.mark.parametrize("saved", [as_text, as_workbook])
def test_raw_cells_stand_as_the_key_counts_them(tmp_path, saved):
    content = saved([["Title", "", ""], ["", "T", "p"], ["", "K", "bar"], ["", 300, 1.5], ["", 301, 2.5]])
    (path := tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
    raw = raw_cells(path)
    assert (raw.rows[1][0], raw.rows[4]) == ("Title", ["", "300", "1.5"])
    assert (raw.found.cells, raw.found.header_row, raw.found.units_row) == ("B2:C5", 2, 3)
    assert list(raw_cells(path, first=4, count=1).rows) == [4]
    refused = raw_cells(path, ReadOptions(cells="F1:G2"))
    assert (refused.table, refused.rows) == (None, raw.rows)
    assert "nothing in the cells" in str(refused.error)


def test_raw_cells_of_arrays_and_of_no_file(tmp_path):
    (path := tmp_path / "a.mat").write_bytes(as_matlab(x=[1, 2], y=[3, 4]))
    assert raw_cells(path, ReadOptions()).rows == {0: ["x", "y"], 1: ["1", "3"], 2: ["2", "4"]}
    assert "no such file" in str(raw_cells(tmp_path / "none").error)


def test_an_error_names_its_sheet(load):
    with pytest.raises(InputError, match='Sheet "Sheet": There are no rows'):
        load(as_workbook([["Run", "P (W)"], ["Mean", 15.5], ["Max", 21]]))
