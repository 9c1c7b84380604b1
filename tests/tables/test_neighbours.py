"""What stands round a table: notes, titles and other tables. Expected values can be read off each file."""

import pytest

ROWS = "0,80.5\n1,70.5\n2,60.5\n"


def codes(table):
    return [notice.code for notice in table.warnings]


def described(table):
    return [(column.name, column.unit) for column in table.columns]


def beside(left, right):
    rows = zip(left.split(), [*right.split("|"), *[","] * 99], strict=False)
    return "".join(f"{own},,{other}\n" for own, other in rows)


@pytest.mark.parametrize(
    "text",
    [
        "%t (min)\tT (F)\t%logged 3/4/2021 9:15\n" + ROWS.replace(",", "\t"),
        "# t (min)  T (F)  # logged on Monday\n" + ROWS.replace(",", " "),
        "t (min),T (F)\n" + ROWS.replace(",", ", \t"),
        "t (min), T (F)\n" + ROWS.replace(",", "\t"),
        "# t (min) T (F)\n" + ROWS,
    ],
)
def test_headings_need_not_be_written_as_the_readings_are(load, text):
    table = load(text)
    assert (described(table), codes(table)) == ([("t", "min"), ("T", "F")], [])
    assert table.frame["T"].tolist() == [80.5, 70.5, 60.5]


def test_headings_that_do_not_fit_are_not_dropped_in_silence(load):
    assert codes(load("# t (min),T (F),Air (F)\n" + ROWS)) == ["header_uncertain"]


@pytest.mark.parametrize("names", [["U = 10", "U = 20"], ["10mm", "20mm"], ["x=0.10", "T"]])
def test_headings_may_be_mostly_digits(load, names):
    assert list(load(",".join(names) + "\n" + ROWS).frame) == names


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Run,Water (C),\n,in,out\n", [("Water in", "C"), ("Water out", "C")]),
        ("Run,Gauge pressure (kPa),\n,p1,p2\n", [("p1", "kPa gauge"), ("p2", "kPa gauge")]),
        ("Run,Vacuum,p abs\n,inHg,kPa\n", [("Vacuum", "inHg vacuum"), ("p abs", "kPa")]),
    ],
)
def test_a_group_or_a_row_of_units_gives_the_whole_unit(load, header, expected):
    assert described(load(header + "1,2.5,3.5\n2,4.5,5.5\n"))[1:] == expected


def test_merged_headings_that_were_saved_as_text(load):
    table = load(
        ",Tube A,,Tube B,\nSpeed,slow,fast,slow,fast\nStation,Head (mm),,Head (mm),\n1,2.5,3.5,4.5,5.5\n"
    )
    assert described(table)[2:4] == [("Tube A fast Head", "mm"), ("Tube B slow Head", "mm")]


def test_a_unit_that_is_not_understood_is_kept(load):
    column = load("Run,Flow,T,p\n,furlongs/hogshead,C,kPa\n1,2.5,3.5,4.5\n").find("Flow")
    assert (column.unit, column.unknown_unit) == (None, "furlongs/hogshead")


LOG = "Time(s),T(C) " + " ".join(f"{t},{80.5 - t}" for t in range(8))


@pytest.mark.parametrize(
    "side",
    [
        "Summary,|Time(s),T(C)|0,80.5|5,75.5",
        "Bore (mm),25|Mass (g),310",
        "Setting,Value|Bore (mm),25|Mass (g),310",
        ",|,|,|Mean,77.0",
        ",|,|1.5,2.5",
    ],
)
def test_a_table_at_the_side_is_left_out(load, side):
    table = load(beside(LOG, side))
    assert (described(table), len(table.frame)) == ([("Time", "s"), ("T", "C")], 8)
    assert codes(table) == ["several_tables"]
    assert table.entries.get("Bore (mm)") == ("25" if "Bore" in side else None)


def test_a_date_beside_the_headings_is_no_table(load):
    table = load(beside(LOG, "10/14/2019,4:30 PM"))
    assert (described(table), len(table.frame), codes(table)) == ([("Time", "s"), ("T", "C")], 8, [])


def test_a_table_at_the_side_can_be_chosen(load):
    table = load(beside(LOG, "Summary,|Time(s),T(C)|0,80.5|5,75.5"), header_row=2)
    assert (table.frame.to_numpy().tolist(), codes(table)) == ([[0, 80.5], [5, 75.5]], [])


def test_columns_after_a_spacer_belong(load):
    table = load(beside(LOG, "Time(s),Air(C)|0,20.5|5,21.5"))
    assert (len(table.columns), codes(table)) == (4, [])


@pytest.mark.parametrize(
    "text",
    [
        f"Rig 2\nSmooth\nx,y\n{ROWS}\nRough\nx,y\n{ROWS}",
        f"# Smooth\nx,y\n{ROWS}# Rough\nx,y\n{ROWS}",
        f"x,y\nSmooth,\n{ROWS}Rough,\n{ROWS}",
    ],
)
def test_the_titles_of_stacked_tables_are_a_column(load, text):
    table = load(text)
    assert table.cells(table.find("Table")).tolist() == ["Smooth"] * 3 + ["Rough"] * 3
    assert codes(table) == ["repeated_header"]


@pytest.mark.parametrize("pair", [("t (s),T (C)", "t (s),T (F)"), ("t,T\ns,C", "t,T\ns,F")])
def test_a_stacked_table_in_other_units_is_not_joined(load, pair):
    table = load(f"{pair[0]}\n{ROWS}{pair[1]}\n{ROWS}")
    assert (len(table.frame), codes(table)) == (3, ["several_tables"])


@pytest.mark.parametrize("note", [",,pump on low", "Bore (mm),25,", "Note,valve 2 leaks,see log", ",D =,25"])
@pytest.mark.parametrize("first", ["1.5", "a"])
def test_notes_below_are_no_runs(load, note, first):
    table = load("x,dp,Remark\n" + f"{first},2.5,ok\n" * 4 + f",,\n{note}\n")
    assert (len(table.frame), codes(table)) == (4, ["rows_skipped"])


def test_a_run_labelled_with_a_hash(load):
    assert load("Run,T\n#1,2.5\nB,3.5\nC,4.5\n").frame["Run"].tolist() == ["#1", "B", "C"]
    text = "Run,T\n#1,2.5\n2,3.5\n3,4.5\n"
    assert 'comment = "none"' in load(text).warnings[0].message
    assert load(text, comment="none").frame["Run"].tolist() == ["#1", "2", "3"]
