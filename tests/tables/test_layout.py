"""Finding the table in a file. Each expected value can be read off the file in the test."""

import numpy as np
import pytest

from rigfit.core.errors import InputError

ROWS = "0,80.5\n1,70.5\n2,60.5\n"
LOG = "Time (s),T (C)\n" + "".join(f"{second},{90 - second:.2f}\n" for second in range(30))


def codes(table):
    return [notice.code for notice in table.warnings]


def names(table):
    return [column.name for column in table.columns]


@pytest.mark.parametrize(
    "header",
    [
        "Time (s),T (C)\n",
        "Sphere test 3\nfan on\n\nTime (s),T (C)\n",
        "Sphere test 3,\n,\nTime (s),T (C)\n",
        "# Simulated, with seed 3\nTime (s),T (C)\n",
        "# Time (s),T (C)\n",
        "% rig 2\n%Time (s), T (C)\n",
        "# Time,T\n# s,C\n",
        "Time,T\ns,C\n",
        "Time,T\n[s],(C)\n\n",
        "Interval:,5\nSamples:,3\nTime (s),T (C)\n",
        "Operator,Jo\nInterval,5\nTime (s),T (C)\n",
        "Clock,Sphere\nTime (s),T (C)\n",
        "Time (s),T (C)\n--------,-----\n",
        "Time (s),T (C)\n# fan on, door shut\n",
        "sep=,\nTime (s),T (C)\n",
        "Time (s),T (C),\n",
        "A long preamble\n" * 500 + "Time (s),T (C)\n",
    ],
    ids=range(17),
)
def test_headings_are_found(load, header):
    table = load(header + ROWS)
    assert [(column.name, column.unit) for column in table.columns] == [("Time", "s"), ("T", "C")]
    assert table.frame["T"].tolist() == [80.5, 70.5, 60.5]
    assert table.frame.index[0] == header.count("\n") + 1
    assert not table.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Time (s)  Wall temp (C)\n0   80.5\n1   70.5\n",
        'Time(s) "Wall temp (C)"\n0 80.5\n1 70.5\n',
        "| Time (s) | Wall temp (C) |\n|---|---|\n| 0 | 80.5 |\n| 1 | 70.5 |\n",
        "Time (s);Wall temp (C)\n0;80,5\n1;70,5\n",
        "Time (s)\tWall temp (C)\n0\t80,5\n1\t70,5\n",
        "Time (s)   Wall temp (C)\n0,0 80,5\n1,0 70,5\n",
        'Time (s),Wall temp (C)\n0,"80,5"\n1,"70,5"\n',
        'Time (s),"Wall temp\n(C)"\n0,80.5\n1,70.5\n',
        "Time (s)\t\tWall temp (C)\n0\t\t80.5\n1\t\t70.5\n",
        "Wall temp (C)\n80,5\n70,5\n",
        "Wall temp (C)\n80.5\n70.5",
        "Wall temp\n80.5 C\n70.5 C\n",
        "Date Time  Wall temp (C)\n2024-03-04 1:00:00 PM 80.5\n2024-03-04 1:00:01 PM 70.5\n",
    ],
)
def test_delimiters(load, text):
    table = load(text)
    assert table.find("wall temp").unit == "C"
    assert table.frame["Wall temp"].tolist() == [80.5, 70.5]


def test_no_headings(load):
    table = load("Booting v2\n" + ROWS)
    assert (names(table), table.preamble, len(table.frame)) == (["column_1", "column_2"], ["Booting v2"], 3)


def test_groups_tell_repeated_names_apart(load):
    table = load("Run 1,,Run 2,\nTime,T,Time,T\ns,C,s,C\n0,5.5,0,6.5\n1,4.5,1,5.5\n")
    assert names(table) == ["Run 1 Time", "Run 1 T", "Run 2 Time", "Run 2 T"]


def test_a_group_gives_its_unit_only_to_its_own_columns(load):
    table = load("Run,Wall (F),,\n,T1,T2,Flow\na,1.5,2.5,3.5\nb,1.5,2.5,3.5\n")
    assert [(c.name, c.unit) for c in table.columns] == [
        ("Run", None),
        ("T1", "F"),
        ("T2", "F"),
        ("Flow", None),
    ]


def test_names_that_are_also_units_stay_names(load):
    assert names(load("My rig\nm,h,L\n1,2,3.5\n4,5,6.5\n")) == ["m", "h", "L"]


def test_numbered_channels(load):
    table = load("Time,101,102\n0,5.5,6.5\n1,4.5,5.5\n")
    assert (names(table), codes(table)) == (["Time", "101", "102"], ["header_uncertain"])
    assert table.find("101").position == 2


@pytest.mark.parametrize("slip", ["12.3x", "1O5", "l05", "about 12", "broken", "?", "12..3", "1 2"])
@pytest.mark.parametrize("row", [0, 1, 3])
@pytest.mark.parametrize(
    "form", ["Run,T (C)|a,{}", "T (C),Run|{},a", "T (C)|{}", "T,p,Run|{},2,a", "Run,p,T|a,2,{}"]
)
def test_a_slip_in_any_row_is_kept_and_named(load, form, row, slip):
    header, pattern = form.split("|")
    cells = ["10.5", "11.5", "12.5", "13.5"]
    cells[row] = slip
    table = load("\n".join([header, *map(pattern.format, cells)]) + "\n")
    column = table.find("T")
    assert (column.kind, column.unreadable) == ("number", {row + 2: slip})
    assert table.cells(column).tolist() == cells
    assert codes(table) == ["unreadable_cells"]


def test_a_first_run_of_words_is_not_the_headings(load):
    table = load("Run,T,p\na,lost,lost\nb,1.5,2.5\nc,1.5,2.5\n")
    assert table.find("p").unreadable == {2: "lost"}


def test_a_slip_in_the_first_row_with_no_headings(load):
    assert load("12.3x,5\n13.5,6\n14.5,7\n").columns[0].unreadable == {1: "12.3x"}


@pytest.mark.parametrize(
    "footer",
    [
        "End of test",
        "End of test,",
        "\nMean,70.5",
        "Samples:,3",
        "\nSigned by Jo, in lab 2, on Monday",
        "#3,50.5",
    ],
)
def test_footers_are_left_out_and_shown(load, footer):
    table = load(f"Time (s),T (C)\n{ROWS}{footer}\n")
    assert table.frame["T"].tolist() == [80.5, 70.5, 60.5]
    assert codes(table) == ["rows_skipped"]
    assert footer.strip() in table.warnings[0].message


def test_labels_that_look_like_comments_or_summaries(load):
    assert load("Run,T\n#1,2.5\n#2,3.5\n").frame["Run"].tolist() == ["#1", "#2"]
    assert load("Fan,T\nmin,2.5\nmid,3.5\nmax,4.5\n").frame["Fan"].tolist() == ["min", "mid", "max"]


def test_a_run_set_apart_by_a_blank_row_is_still_a_run(load):
    assert load("Run,T,dp\n237,21.5,4\n\n238(b),22.5,\n").frame["Run"].tolist() == ["237", "238(b)"]


def test_runs_with_a_time_column_are_not_a_log_that_can_spare_a_row(load):
    with pytest.raises(InputError, match="row 3: It has 2 cells"):
        load("Run,Time (s),T\n1,30,20.5\n2,31\n" + "3,32,20.5\n" * 20)


def test_station_numbers_over_units(load):
    table = load("Run,Wall,\n,1,2\n,F,F\na,1.5,2.5\nb,1.5,2.5\n")
    assert [(c.name, c.unit) for c in table.columns] == [("Run", None), ("Wall 1", "F"), ("Wall 2", "F")]


def test_a_row_of_units_may_have_unknown_ones(load):
    assert names(load("Run,Flow,n,T\n,scfm,counts,F\n1,1.5,2.5,3\n")) == ["Run", "Flow", "n", "T"]


def test_spaced_headings_must_fit_their_columns(load):
    assert load("Date Hour Temp\n2024-01-01 10:00:00 20.5\n").frame["Temp"].tolist() == [20.5]
    assert codes(load("Run No Wall temp\n1 20.5\n2 21.5\n")) == ["header_uncertain"]


def test_a_smaller_table_above_is_named(load):
    table = load("a,b\n1,2\n3,4\n\nx,y,z\n" + "1,2,3.5\n" * 5)
    assert (names(table), codes(table)) == (["x", "y", "z"], ["several_tables"])


def test_repeated_headings_are_joined(load):
    table = load(f"Time,T\n{ROWS}\nTime,T\n{ROWS}")
    assert (table.frame.index.tolist(), codes(table)) == ([2, 3, 4, 7, 8, 9], ["repeated_header"])


def test_a_second_table_is_named_and_can_be_chosen(load):
    text = f"Time,T\n{ROWS}\nFlow,dp\n5,1.5\n6,2.5\n"
    assert (len(load(text).frame), codes(load(text))) == (3, ["several_tables"])
    assert load(text, header_row=6).frame["dp"].tolist() == [1.5, 2.5]


def test_rows_can_be_chosen(load):
    assert load(LOG, first_row=5, last_row=6).frame["Time"].tolist() == [3, 4]
    assert len(load("a,1.5\nb,2.5\n", header_row=0).frame) == 2


@pytest.mark.parametrize(("row", "count"), [("b,1,234.5,3", 4), ("b,3", 2)])
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_run_with_the_wrong_number_of_cells_is_refused(load, row, count, place):
    rows = ["a,1.5,2"] * 3
    rows.insert(place, row)
    with pytest.raises(InputError, match=f"row {place + 2}: It has {count} cells, but the table has 3"):
        load("Run,Flow,dp\n" + "\n".join(rows) + "\n")


def test_unquoted_decimal_commas_throughout_are_refused(load):
    with pytest.raises(InputError, match="row 1: These 2 headings stand over rows of 4 cells"):
        load("Flow,dp\n1,5,2,5\n3,5,4,5\n")


def test_a_remark_may_be_left_off(load):
    table = load("Run,T,Note\n1,2.5\n2,3.5,leak\n3,4.5\n")
    assert (table.frame["Note"].tolist(), codes(table)) == (["", "leak", ""], [])


def test_a_garbled_line_of_a_log_is_left_out_and_named(load):
    table = load(LOG.replace("9,81.00\n", "9,81.0"))
    assert (len(table.frame), codes(table)) == (28, ["garbled_rows"])
    assert "row 11" in table.warnings[0].message


@pytest.mark.parametrize("last", ["3", "30,", "30,6", "30,60.", "30,60.0"])
def test_a_cut_last_line_is_left_out_and_shown(load, last):
    table = load(LOG + last)
    assert (len(table.frame), codes(table)) == (30, ["cut_line"])


def test_a_whole_last_line_needs_no_line_end(load):
    assert len(load(LOG.rstrip()).frame) == 30
    assert len(load("Time,T\n" + "".join(f"{n},{19 - n}\n" for n in range(11)).rstrip()).frame) == 11


def test_ragged_ends_without_delimiters(load):
    table = load("t,a,t,b\n" + "0,1.5,0,2.5\n" * 3 + "1,1.5\n" * 9)
    assert table.frame["b"].count() == 3
    assert table.frame["a"].count() == 12


def test_ditto_and_inch_marks_swallow_no_rows(load):
    table = load('Gas,Pipe,T\nair,2" steel,1.5\n",old,2.5\n",x,3.5\nhe,"y,4.5\n')
    assert table.frame["T"].tolist() == [1.5, 2.5, 3.5, 4.5]


def test_a_line_break_in_a_cell_keeps_line_numbers(load):
    table = load('Note,T\n"two\nlines",1.5\nx,2.5\n')
    assert table.frame["Note"].to_dict() == {2: "two lines", 4: "x"}


def test_a_table_of_text_alone(load):
    table = load("# Logs\nlog,condition\na.csv,still air\nb.csv,fan\n")
    assert table.frame["condition"].tolist() == ["still air", "fan"]


@pytest.mark.parametrize("text", ["", "\n \n", "Time,T\n", "Sphere test 3\n\nTime (s),T (C),Air (C)\n"])
def test_no_data_is_refused(load, text):
    with pytest.raises(InputError, match=r"empty|no rows of data"):
        load(text)


def test_long_files_give_the_same_by_the_fast_and_the_careful_way(load, monkeypatch):
    monkeypatch.setattr("rigfit.tables.layout.body._BLOCK_BYTES", 9000)
    monkeypatch.setattr("rigfit.tables.layout.body._SMALL_BLOCK_BYTES", 600)
    rows = [f"{count};{count % 97},25;ok" for count in range(4000)]
    oddities = {
        500: "500;BURNOUT;ok",
        700: "700;+9,9E+37;ok",
        900: "900;1O5;ok",
        1100: "",
        1300: "# door opened",
        1500: "1500;1,5;ok;1501;2,5",
        1700: "1700",
        1900: "Time (s);T (C);State",
        2100: '2100;;"a;b"',
        2300: "2300;TRUE;ok",
        2500: ";;",
    }
    for index, row in oddities.items():
        rows[index] = row
    table = load("Time (s);T (C);State\n" + "\n".join(rows) + "\n")
    frame = table.frame
    assert set(range(4000)) - set(frame["Time"]) == {1100, 1300, 1500, 1700, 1900, 2500}
    assert (frame.index == frame["Time"] + 2).all()
    assert frame["Time"][frame["T"].isna()].tolist() == [500, 700, 900, 2100, 2300]
    np.testing.assert_array_equal(frame["T"].dropna(), (frame["Time"] % 97 + 0.25)[frame["T"].notna()])
    assert table.find("T").unreadable == {902: "1O5", 2302: "TRUE"}
    assert table.cells(table.find("T"))[[702, 3002]].tolist() == ["+9,9E+37", "90,25"]
    assert frame["State"][2102] == "a;b"


def test_a_decimal_comma_that_first_shows_late(load):
    table = load("Time (s);T (C)\n" + "".join(f"{count};20\n" for count in range(3000)) + "3000;20,5\n")
    assert table.frame["T"].iloc[-1] == 20.5


def test_limits(load, monkeypatch):
    with pytest.raises(InputError, match="10,001 columns, and the limit is 10,000"):
        load("1," * 10_000 + "1\n")
    with pytest.raises(InputError, match="bytes in one line"):
        load("x" * 5_000_000)
    monkeypatch.setattr("rigfit.tables.formats.text.MOST_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        load(LOG)


@pytest.mark.parametrize("mark", ["\t", ";", ","])
def test_a_number_in_the_title_does_not_make_spaces_the_delimiter(load, mark):
    table = load("Rod test 3\n\nA | B | C\n1.5 | 2.5 | 3.5\n4.5 |  | 6.5\n".replace("|", mark))
    assert table.frame["C"].to_dict() == {4: 3.5, 5: 6.5}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("late", ["ok", "70 °C", "geöffnet", '"two\r\nlines"'])
def test_a_streamed_log_is_the_same_as_one_read_whole(load, monkeypatch, encoding, late):
    rows = [
        f"2025-03-14 10:{n // 60:02}:{n % 60:02};{n % 97},25;{late if n > 900 else 'ok'}" for n in range(1500)
    ]
    rows[700] = "2025-03-14 10:11:40;OVER;ok"
    # It is left out, so all the rows below it move up.
    rows.insert(350, "2025-03-14 10:05:49;1,25;ok;2,25;ok")
    data = "\r\n".join(["Time;T (°C);State", *rows, "End of log"]).encode(encoding)
    whole = load(data)
    monkeypatch.setattr("rigfit.tables.formats.streams.LEAST_STREAMED_BYTES", 0)
    monkeypatch.setattr("rigfit.tables.formats.streams.START_BYTES", 8000)
    monkeypatch.setattr("rigfit.tables.layout.body._BLOCK_BYTES", 9000)
    streamed = load(data)
    assert streamed.frame.equals(whole.frame)
    assert streamed.warnings == whole.warnings
    assert streamed.cells(streamed.find("T")).iloc[[700, -1]].tolist() == ["OVER", "44,25"]


@pytest.mark.parametrize("count", [30, 5000])
@pytest.mark.parametrize(
    ("odd", "warned"), [("", []), ("NaN", ["error_values"]), ("1.2.3", ["unreadable_cells"])]
)
def test_rows_that_are_all_alike_hide_no_odd_cell(load, count, odd, warned):
    table = load("t (s),T (C)\n" + "".join(f"{n},{odd if n == 25 else 20.25}\n" for n in range(count)))
    assert (table.frame["T"].sum(), codes(table)) == (20.25 * (count - 1), warned)
