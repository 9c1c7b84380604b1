"""Times. Each expected value can be worked out from the file in the test."""

import numpy as np
import pytest

from rigfit.core.errors import InputError
from rigfit.tables.time.columns import time_column_for, time_columns
from rigfit.tables.time.elapsed import elapsed_seconds


def log(load, times, heading="Time", **options):
    return load(f"{heading};T (C)\n" + "".join(f"{time};20.5\n" for time in times.split("|")), **options)


def elapsed(table, **options):
    (column,) = time_columns(table)
    seconds, notices = elapsed_seconds(table, column, **options)
    return pytest.approx(seconds.tolist(), abs=2e-3, nan_ok=True), [notice.code for notice in notices]


@pytest.mark.parametrize(
    ("heading", "times", "seconds"),
    [
        ("Time (min)", "1|1.5", [60, 90]),
        ("time_ms", "0|250", [0, 0.25]),
        ("millis", "40000|40250", [40, 40.25]),
        ("Minutes", "0|2", [0, 120]),
        ("Time", "0:00:00|9:59:59|26:00:00.5", [0, 35999, 93600.5]),
        ("Time", "23:59:58|23:59:59|00:00:01", [0, 1, 3]),
        ("Time", "11:59:59 PM|12:00:01 AM|1:00:01 am", [0, 2, 3602]),
        ("Time", "12:59:58|12:59:59|1:00:00", [0, 1, 2]),
        ("Time", "59:58.5|59:59.5|00:00.5", [0, 1, 2]),
        ("Time", "59:58|59:59|1:00:00", [0, 1, 2]),
        ("Time (mm:ss)", "12:30|12:45", [0, 15]),
        ("Time (hh:mm)", "00:30|00:45", [0, 900]),
        ("Time", "0 days 23:59:59|1 days 00:00:01", [0, 2]),
        ("Time", "2024-02-28T23:59:59.75Z|2024-02-29T00:00:00Z", [0, 0.25]),
        ("Time", "2024-03-31T01:59:59+01:00|2024-03-31T03:00:00+02:00", [0, 1]),
        ("Time", "25/11/2025 23:59:59:442|26/11/2025 00:00:00:042", [0, 0.6]),
        ("Time", "3/4/2024 11:59:59 PM|3/5/2024 12:00:01 AM", [0, 2]),
        ("Time", "03/04/2024 23:59:59|04/04/2024 00:00:01", [0, 2]),
        ("Time", "03/04/2024 10:00:00|03/04/2024 10:00:05", [0, 5]),
        ("Time", "24-03-04 23:59:59|24-03-05 00:00:01", [0, 2]),
        ("Time", "01.02.2024 10:00:00,5|03.02.2024 10:00:00,5", [0, 172800]),
        ("Time", "31 Jan 2024 23:59|1-Feb-24 00:01|Feb 1, 2024 12:02 AM", [0, 120, 180]),
        ("Time", "Wed Jan 31 23:59:59 2024|Thu Feb  1 00:00:00 2024", [0, 1]),
        ("Date (mm/dd/yyyy)", "01/02/2024|01/03/2024", [0, 86400]),
        ("Time", "1700000000|1700000002.5", [0, 2.5]),
        ("timestamp", "1700000000000|1700000002500", [0, 2.5]),
        ("Date", "45355.5|45355.75", [0, 21600]),
        ("Date;Time", "2024-03-04;23:59:59|2024-03-05;00:00:01", [0, 2]),
        ("Date;Time", "2024-03-04;00:30|;00:31", [0, 60]),
        ("Time;ms", "2024/03/04 10:00:00;500|2024/03/04 10:00:01;0", [0, 0.5]),
        ("Time", "10:00:00||10:00:02", [0, np.nan, 2]),
    ],
)
def test_forms_of_time(load, heading, times, seconds):
    table = log(load, times, heading)
    assert elapsed(table) == (seconds, [])
    assert not table.warnings


@pytest.mark.parametrize(
    ("times", "seconds", "code", "unit", "told"),
    [
        ("0|2", [0, 2], "time_unit_assumed", "min", [0, 120]),
        ("45355.5|45355.5000115741", [0, 1], "time_unit_assumed", "day", [0, 1]),
        ("0:00|0:30", [0, 30], "time_form_assumed", "h", [0, 1800]),
        ("14:05|14:06", [0, 60], "time_form_assumed", "min", [0, 1]),
    ],
)
def test_what_is_assumed_is_said_and_can_be_overridden(load, times, seconds, code, unit, told):
    assert elapsed(log(load, times)) == (seconds, [code])
    assert elapsed(log(load, times), unit=unit) == (told, [])


def test_day_against_month_is_refused_where_it_matters(load):
    times = "01/02/2024 10:00|01/05/2024 10:00"
    assert [notice.code for notice in log(load, times).warnings] == ["date_order"]
    with pytest.raises(InputError, match="--date-order"):
        elapsed(log(load, times))
    assert elapsed(log(load, times, date_order="mdy")) == ([0, 3 * 86400], [])


def test_an_impossible_date_is_unreadable(load):
    table = log(load, "2024-02-28 10:00:00|2024-02-30 10:00:00|2024-03-01 10:61:00|2024-03-01 10:00:00")
    assert list(table.columns[0].unreadable) == [3, 4]


def test_a_time_in_the_wrong_unit_is_refused(load):
    with pytest.raises(InputError, match="a time is needed"):
        elapsed(log(load, "0|1"), unit="kg")


@pytest.mark.parametrize(
    ("header", "positions"),
    [
        ("Time (s),A (C),Time (s),B (C)", [1, 3]),
        ("A (C),Time (s),B (C),Time (s)", [2, 4]),
        ("A (C),B (C),Air (C),Elapsed (s)", [4, 4]),
    ],
)
def test_each_channel_has_its_own_time(load, header, positions):
    table = load(f"{header}\n0,0,0,0.5\n1,1,1,1.5\n")
    assert [time_column_for(table, table.find(name)).position for name in "AB"] == positions


def test_no_time_column(load):
    assert time_columns(load("Sample,T (C),Time constant (s)\n1,20.5,3\n2,20.5,4\n")) == []
    assert time_columns(load("80.5,20.5\n70.5,20.5\n")) == []


@pytest.mark.parametrize(
    ("header", "row", "clocks"),
    [
        ("Time (s),A (C),Core clock,B (C)", "{t},20,1800,20", ["Time", "Time"]),
        ("Time (s),A (C),Heater time (s),B (C)", "{t},20,{stops},20", ["Time", "Time"]),
        ("Start time,Elapsed (s),A (C),Date,B (C)", "10:00:00,{t},20,2025-03-14,20", ["Elapsed", "Elapsed"]),
        ("t_A,T_A,t_B,T_B", "{t},20,{t}.5,20", ["t_A", "t_B"]),
        ("time_B,time_A,A (C),B (C)", "{t},{t}.5,20,20", ["time_A", "time_B"]),
    ],
)
def test_a_clock_runs_and_may_bear_its_channels_name(load, header, row, clocks):
    table = load("\n".join([header, *(row.format(t=t, stops=min(t, 4)) for t in range(12))]) + "\n")
    channels = [column for column in table.columns if column.name in ("A", "B", "T_A", "T_B")]
    assert [time_column_for(table, channel).name for channel in channels] == clocks


@pytest.mark.parametrize(("row", "time"), [(0, 77), (4, 777), (4, 0), (4, 27), (9, 3)])
def test_one_time_out_of_order_is_left_out_and_named(load, row, time):
    times = [5.0 * count for count in range(10)]
    table = log(load, "|".join(map(str, [*times[:row], time, *times[row + 1 :]])), "Time (s)")
    times[row] = np.nan
    assert elapsed(table) == (times, ["time_out_of_order"])
    assert f"row {row + 2}," in elapsed_seconds(table, table.columns[0])[1][0].message


def test_a_clock_that_starts_again_is_kept_as_it_is(load):
    assert elapsed(log(load, "0|1|2|3|4|0|1|2|3|4", "Time (s)")) == ([0, 1, 2, 3, 4] * 2, [])
