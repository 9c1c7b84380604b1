"""Workbooks. Each expected value can be read off the sheet that the test writes."""

import datetime as dt
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from rigfit.core.errors import InputError
from rigfit.tables.time.elapsed import elapsed_seconds


def codes(table):
    return [notice.code for notice in table.warnings]


def described(table):
    return [(column.name, column.unit) for column in table.columns]


def seconds(table):
    return elapsed_seconds(table, table.find("Time"))[0].tolist()


def xlsx(rows, *, merged=(), formats=None, cells=None, other=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    for span, form in (formats or {}).items():
        for cell in (cell for row in book.active[span] for cell in row):
            cell.number_format = form
    for sheet, own in ((book.active, cells), (other and book.create_sheet("Scratch"), other)):
        for address, value in (own or {}).items():
            sheet[address] = value
    book.save(stream := io.BytesIO())
    return stream.getvalue()


START = dt.datetime(2025, 3, 14, 23, 59, 59)
SHEET = [
    ["Rod test"],
    [],
    ["Run", "Time", "Rod (°C)", "Re"],
    ["007", START, 80.5, 1.234],
    ["#2", START + dt.timedelta(seconds=2), "70.5", "12.3x"],
]


def workbook(kind, sheets):
    stream = io.BytesIO()
    if kind == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    form = "yyyy-mm-dd hh:mm:ss" if isinstance(cell, dt.datetime) else "general"
                    sheet.write(row, column, cell, xlwt.easyxf(num_format_str=form))
        book.save(stream)
    else:
        with pd.ExcelWriter(stream, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(load, kind):
    data = workbook(kind, {"Notes": [["Measured in", 2025]], "Day 1": SHEET, "Day 2": [["x"], [1.5]]})
    table = load(data)
    assert (seconds(table), table.frame["Rod"].tolist()) == ([0, 2], [80.5, 70.5])
    assert table.frame["Run"].to_dict() == {4: "007", 5: "#2"}
    assert (table.frame["Re"][4], table.find("Re").unreadable) == (1.234, {5: "12.3x"})
    assert table.warnings[0].code == "several_sheets"
    assert load(data, sheet="day 2").frame["x"].tolist() == load(data, sheet=3).frame["x"].tolist() == [1.5]
    with pytest.raises(InputError, match='Did you mean "Day 2"'):
        load(data, sheet="Day2")


def test_numbers_typed_as_text_with_a_decimal_comma(load):
    assert load(workbook("xlsx", {"A": [["x", "y"], ["2,5", 1.234]]})).frame.iloc[0].tolist() == [2.5, 1.234]


def test_stray_cells_are_left_out_and_named(load):
    rows = [["a", "b"], [1, 2], [3, 4]]
    table = load(xlsx(rows, cells={"XFD1048576": 1, "C900000": "x"}))
    assert (table.frame.shape, codes(table)) == ((2, 2), ["stray_cells"])
    assert 'C900000, XFD1048576 of the sheet "Sheet"' in table.warnings[0].message


def test_a_vast_sheet_is_refused_only_if_it_is_wanted(load):
    data = xlsx([["a", "b"], [1, 2], [3, 4]], other={f"ZZ{900 * n}": n for n in range(1, 1000)})
    assert codes(load(data)) == ["several_sheets"]
    with pytest.raises(InputError, match='"Scratch" reaches to cell ZZ899100'):
        load(data, sheet="Scratch")


@pytest.mark.parametrize("tags", [("in", "out"), ("A", "C"), ("min", "max")])
def test_a_merged_heading_gives_its_unit_to_each_column(load, tags):
    rows = [["Rig 2"], ["Run", "Wall (degF)", None, "Flow (L/min)"], [None, *tags], [1, 20.5, 30.5, 2]]
    table = load(xlsx(rows, merged=["A1:D1", "A2:A3", "B2:C2", "D2:D3"]))
    assert described(table) == [("Run", None), *((f"Wall {tag}", "degF") for tag in tags), ("Flow", "L/min")]
    assert (table.preamble, codes(table)) == (["Rig 2"], [])


def test_several_rows_of_merged_groups(load):
    rows = [
        [None, "Tube", None, None, None, "Shell"],
        [None, "Day", None, "Night", None, "Day"],
        ["Run", "T", "p gauge", "T", "p gauge", "T", "p gauge"],
        [None, *["C", "kPa"] * 3],
        [1, *[20.5, 5.5] * 3],
    ]
    table = load(xlsx(rows, merged=["B1:E1", "F1:G1", "B2:C2", "D2:E2", "F2:G2"]))
    assert described(table)[3:6] == [
        ("Tube Night T", "C"),
        ("Tube Night p gauge", "kPa gauge"),
        ("Shell Day T", "C"),
    ]


def test_a_reading_merged_down_serves_each_of_its_rows(load):
    rows = [["Fluid", "Flow", "dp"], ["oil", 1.5, 1], [None, None, 2], ["air", 2.5, 3]]
    table = load(xlsx(rows, merged=["A2:A3", "B2:B3"]))
    assert table.frame.to_numpy().tolist() == [["oil", 1.5, 1], ["oil", 1.5, 2], ["air", 2.5, 3]]


def test_percent_cells_are_read_as_shown_under_a_heading_in_percent(load):
    rows = [["Run", "Loss (%)", "Share", "RH (%)", "Typed (%)"], [1, 0.45, 0.45, 45, 45]]
    table = load(xlsx(rows, formats={"B2:C2": "0.0%", "D2:D2": '0"%"'}))
    assert table.frame.iloc[0].tolist() == [1, 45, 0.45, 45, 45]
    assert codes(load(workbook("xls", {"A": rows}))) == ["percent_uncertain"]


def test_formulas_that_were_never_calculated_are_named(load):
    rows = [["a", "b"], [1, "=10+10"], [2, 0]]

    def by_xlsxwriter(result):
        with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            sheet.write_formula("B2", "=10+10", value=result)
        return stream.getvalue()

    for table in (load(xlsx(rows)), load(by_xlsxwriter(0))):
        assert (table.frame["b"].dropna().tolist(), codes(table)) == ([0], ["formulas_uncalculated"])
        assert "B2" in table.warnings[0].message
    assert load(by_xlsxwriter(20)).frame["b"].tolist() == [20, 0]


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm:ss"])
def test_times_past_a_day_are_kept(load, form):
    days = [0, 0.75, 1, 1.25, 59.5, 61.5]
    table = load(xlsx([["Time", "T"], *([day, 20.5] for day in days)], formats={"A2:A7": form}))
    assert seconds(table) == [day * 86400 for day in days]


def archive(name, content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(name, content)
    return stream.getvalue()


def test_workbooks_that_unpack_too_far_are_refused(load, monkeypatch):
    repeats = (
        '<table:table><table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
    )
    with pytest.raises(InputError, match="cells in the used area"):
        load(archive("content.xml", repeats))
    monkeypatch.setattr("rigfit.tables.limits.MOST_ROOM", 1000)
    with pytest.raises(InputError, match="bytes when unpacked"):
        load(archive("xl/sharedStrings.xml", " " * 2000))
