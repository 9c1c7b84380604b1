"""Times that are spread over columns, or that leap. Each log is written from a known series of instants."""

import io

import numpy as np
import pandas as pd
import pytest

from rigfit.core.errors import InputError
from rigfit.tables.time.columns import time_column_for, time_parts
from rigfit.tables.time.elapsed import elapsed_seconds

START = pd.Timestamp("2024-12-31 23:59:20")


def log(header, form, step=10.0, count=12, start=START):
    """`form` is a strftime pattern, which may also hold {ms}, {us}, {unix} and {n}."""
    times = pd.date_range(start, periods=count, freq=pd.Timedelta(seconds=step))
    fields = [{"ms": t.microsecond // 1000, "us": t.microsecond, "unix": t.value // 10**9} for t in times]
    rows = [t.strftime(form).format(n=n, **own) for n, (t, own) in enumerate(zip(times, fields, strict=True))]
    return "".join(
        [f"{header},T (K)\n" * bool(header), *(f"{row},{300.5 - n % 2}\n" for n, row in enumerate(rows))]
    )


def timed(table):
    """The seconds of the last channel, and all that was warned of."""
    channel = [column for column in table.columns if column.kind == "number"][-1]
    seconds, notices = elapsed_seconds(table, time_column_for(table, channel))
    return seconds, [*table.warnings, *notices]


def assert_even(table, step, *codes):
    seconds, notices = timed(table)
    np.testing.assert_allclose(seconds - seconds[0], step * np.arange(len(seconds)), atol=1e-6)
    assert [notice.code for notice in notices] == list(codes)


@pytest.mark.parametrize(
    ("header", "form", "step"),
    [
        ("when", "%d/%m/%Y-%H:%M:%S", 10),
        ("when", "%Y-%m-%d-%H-%M-%S", 10),
        ("when", "%Y-%m-%d_%H-%M-%S.%f", 0.25),
        ("when", "%Y%m%dT%H%M%S", 10),
        ("when", "%Y%m%d_%H%M%S", 10),
        ("when", "%d.%m.%Y %H.%M.%S", 10),
        ("when", "%Y:%m:%d %H:%M:%S", 10),
        ("when", "%d/%b/%Y:%H:%M:%S", 10),
        ("when", "%Y-%m-%d - %H:%M:%S", 10),
        ("when", "%H:%M:%S %d/%m/%Y", 10),
        ("elapsed", "0h {n}m 0s", 60),
        ("Timestamp", "%Y%m%d%H%M%S", 10),
        ("TIMESTAMP_START", "%Y%m%d%H%M", 60),
        ("Date,Time", "%Y%m%d,%H%M%S", 10),
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S", 10),
        ("dd,MM,yy,hh,mm,ss,ms", "%d,%m,%y,%H,%M,%S,{ms}", 0.25),
        ("Jahr,Monat,Tag,Stunde,Minute", "%Y,%m,%d,%H,%M", 60),
        ("Year,DOY,HHMM", "%Y,%j,%H%M", 600),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M:%S", 10),
        ("Date,Hour,Min,Sec", "%Y-%m-%d,%H,%M,%S", 10),
        ("Hour,Minute,Second", "%H,%M,%S", 10),
        ("min,sec", "%M,%S", 10),
        ("Date,Time,us", "%Y/%m/%d,%H:%M:%S,{us}", 0.25),
        ("Time,Date,Milliseconds", "%H:%M:%S,%Y/%m/%d,{ms}", 0.25),
        ("Time,Time (µs)", "%Y/%m/%d %H:%M:%S,{us}", 0.25),
        ("Time,time_ms", "%H:%M:%S,{ms}", 1.25),
        ("ms,Date,Time", "{ms},%Y/%m/%d,%H:%M:%S", 0.25),
        ("Time,Subseconds", "%H:%M:%S,0.%f", 1.25),
        ("Time,Teil", "%H:%M:%S,{ms}", 0.25),
        ("secs,nsecs", "{unix},{us}000", 0.25),
        ("uts", "{unix}", 10),
        ("id,received", "7,{unix}000", 10),
    ],
)
def test_a_time_in_any_form_over_new_year(load, header, form, step):
    assert_even(load(log(header, form, step)), step)


def test_the_parts_of_a_time_stay_and_are_no_readings(load):
    table = load(log("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S"))
    assert (table.frame["Timestamp"].iloc[0], table.find(7).name) == (START, "T")
    assert {column.position for column in time_parts(table)} == {1, 2, 3, 4, 5, 6}


@pytest.mark.parametrize(
    ("header", "row", "step"),
    [
        ("Time,Response (ms)", "10:00:{n:02},{odd}", 1),
        ("Time (s),Hour,Min,Max", "{n},9,{odd},70", 1),
        ("Date,Hours", "2025-03-{day},{n}", 3600),
        ("Time (s),Year,Month,Day", "{n},2025,3,14", 1),
    ],
)
def test_what_only_looks_like_a_part_of_the_time(load, header, row, step):
    rows = [row.format(n=n, odd=17 * n % 50, day=14 + n // 6) + ",300.5\n" for n in range(12)]
    table = load("".join([f"{header},T (K)\n", *rows]))
    clock = table.find(2 if "Hours" in header else 1)
    assert (clock.role, elapsed_seconds(table, clock)[0][-1]) == (None, 11 * step)


@pytest.mark.parametrize(
    ("text", "code", "step"),
    [
        (log("", "%Y,%m,%d,%H,%M,%S"), "time_form_assumed", 10),
        (log("Time", "%H%M%S", start="2025-03-14 09:59:20"), "time_form_assumed", 10),
        (log("Date,Time", "%Y%m%d,%H%M", 600), "time_form_assumed", 600),
        (
            "t (ms),T\n" + "".join(f"{(65_000 + 100 * n) % 2**16},1\n" for n in range(20)),
            "counter_wraps",
            0.1,
        ),
        (
            "millis,T\n" + "".join(f"{(2**32 - 950 + 100 * n) % 2**32},1\n" for n in range(20)),
            "counter_wraps",
            0.1,
        ),
        (
            "t (s),T\n" + "".join(f"{(32_760 + n + 2**15) % 2**16 - 2**15},1\n" for n in range(20)),
            "counter_wraps",
            1,
        ),
        ("t (s),T\n" + "".join(f"{(86_350 + 5 * n) % 86_400},1\n" for n in range(20)), "counter_wraps", 5),
        ("t (s),T\n" + "".join(f"{(40 + 5 * n) % 60},1\n" for n in range(40)), "counter_wraps", 5),
    ],
    ids=range(8),
)
def test_a_guessed_time_is_said_with_the_line_that_confirms_it(load, text, code, step):
    assert_even(table := load(text), step, code)
    assert_even(load(text, **{one.key: one.value for one in table.warnings[0].settings}), step)


def test_a_date_with_no_year_waits_for_its_format(load):
    text = log("Time", "%b %d %H:%M:%S", start="2025-06-17 23:59:20")
    with pytest.raises(InputError, match="--time-format"):
        elapsed_seconds(table := load(text), table.find("Time"))
    assert_even(load(text, time_format="%b %d %H:%M:%S"), 10)


def test_runs_that_start_again_are_no_counter(load):
    text = "t (s),T\n" + "".join(f"{n % 60},1\n" for n in range(150))
    assert (load(text).frame["t"].max(), load(text).warnings) == (59, [])
    assert_even(load(text, time_wraps=60), 1)
    wrapping = "t (s),T\n" + "".join(f"{(40 + n) % 60},1\n" for n in range(50))
    assert load(wrapping, time_wraps=0).frame["t"].max() == 59


# The instants are from the IANA database, through pandas.
CHANGES = [
    ("Europe/Berlin", "2025-10-26 00:10Z"),
    ("Europe/Berlin", "2025-03-30 00:10Z"),
    ("Europe/London", "2025-10-25 23:50Z"),
    ("America/Denver", "2024-11-03 07:20Z"),
    ("America/Chicago", "2024-03-10 07:20Z"),
    ("Australia/Sydney", "2025-04-05 15:30Z"),
]


@pytest.mark.parametrize(("zone", "start"), CHANGES)
@pytest.mark.parametrize(
    ("header", "form"), [("Time", "%Y-%m-%d %H:%M:%S"), ("Date,Time", "%d.%m.%Y,%H:%M:%S")]
)
@pytest.mark.parametrize("step", [600, 3600])
def test_summer_time(load, zone, start, header, form, step):
    start = (pd.Timestamp(start).floor("h") - pd.Timedelta(seconds=2 * step)).tz_convert(zone)
    text = log(header, form, step, 20, start)
    assert_even(table := load(text), step, "clock_jump")
    assert_even(load(text, time_zone=zone), step)
    assert_even(load(text, time_zone=table.warnings[0].settings[0].value), step)
    assert np.ptp(np.diff(timed(load(text, time_zone="UTC"))[0])) >= 3600
    assert_even(
        load(log(header, f"{form} %Z", step, 20, start)) if "," not in header else load(text, time_zone=zone),
        step,
    )


def test_an_hours_jump_that_no_zone_explains(load):
    def at(*times):
        return load("Time,T\n" + "".join(f"{time},1\n" for time in times))

    assert_even(at("02:59:30", "02:59:40", "02:59:50", "02:00:00", "02:00:10"), 10, "clock_jump")
    seconds, (notice,) = timed(at("01:59:30", "01:59:40", "01:59:50", "03:00:00", "03:00:10"))
    assert (seconds[-1], notice.code) == (3640, "clock_jump")
    assert timed(at("11:59:30", "11:59:40", "11:59:50", "13:00:00", "13:00:10"))[1] == []  # Lunch.


def test_times_with_a_zone_keep_their_local_day_or_take_the_stated_zone(load):
    times = pd.date_range("2025-06-02 07:00", periods=3, freq="h", tz="Australia/Sydney")
    pd.DataFrame({"time": times, "T": 1.0}).to_parquet(stream := io.BytesIO())
    assert load(stream.getvalue()).frame["time"].iloc[0] == pd.Timestamp("2025-06-02 07:00")
    for data, keys in [
        (stream.getvalue(), {}),
        (log("time", "%Y-%m-%dT%H:%M%z", start=times[0]), {}),
        (log("time", "%Y.%j %H%M%z", start=times[0]), {"time_format": "%Y.%j %H%M%z"}),
        (log("time", "{unix}", start=times[0]), {"time_format": "unix"}),
    ]:
        assert load(data, time_zone="Asia/Tokyo", **keys).frame["time"].iloc[0] == pd.Timestamp(
            "2025-06-02 06:00"
        )


@pytest.mark.parametrize(
    ("header", "form", "step", "keys"),
    [
        ("a,b", "%y%j,%H%M%S", 10, {"time_from": ["a", "b"], "time_format": "%y%j %H%M%S"}),
        ("a,b,ms", "%Y%m%d,%-H%M%S,{ms}", 5.25, {"time_from": ["a,b,ms"], "time_format": "%Y%m%d %H%M%S"}),
        ("日時", "%Y年%m月%d日 %H時%M分%S秒", 10, {"time_format": "%Y年%m月%d日 %H時%M分%S秒"}),
        ("a,b,c,d,e,f", "%Y,%m,%d,%H,%M,%S", 10, {"time_from": [1, 2, 3, 4, 5, 6]}),
        ("a,x,b (ms)", "%Y-%m-%d %H:%M:%S,0,{ms}", 0.25, {"time_from": ["a", "b"]}),
        ("a", "{unix}", 10, {"time_format": "unix"}),
    ],
)
def test_a_stated_time(load, header, form, step, keys):
    assert_even(table := load(log(header, form, step), **keys), step)
    assert table.values(time_column_for(table, table.find("T")))[0] == START


@pytest.mark.parametrize(
    ("count", "form"),
    # By MATLAB's and Excel's documentation, 1 January 2000 is 730486 and 36526. LabVIEW counts from 1904.
    [(730486.5, "datenum"), (36526.5, "spreadsheet"), (35064 * 86400 + 43200, "s since 1904-01-01")],
)
def test_a_stated_count(load, count, form):
    assert load(f"x,T\n{count},1\n", time_format=form).frame["x"].iloc[0] == pd.Timestamp("2000-01-01 12:00")


def test_a_cell_that_lacks_the_stated_form_is_named(load):
    (notice,) = load("x,T\n10h00,1\nnoon,2\n13h00,3\n", time_format="%Hh%M").warnings
    assert (notice.code, 'row 3 "noon"' in notice.cause) == ("unreadable_cells", True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_format": "%d.%m.%Y"}, "row 2.*does not have the form"),
        ({"time_format": "%Q"}, "no form of a time"),
        ({"time_format": "yyyy-mm-dd"}, "no form of a time"),
        ({"time_from": ["Time", "T"]}, "what part of the time"),
        ({"time_from": ["Clock"]}, "no column"),
        ({"time_from": ["Time", "T"], "time_format": "unix"}, "in one column"),
        ({"time_zone": "Berlin"}, "Europe/Berlin"),
        ({"time_zone": "Europe/Berlin"}, "row 3.*skipped this hour"),
        ({"time_zone": "Europe/Berlin", "cells": "B:B"}, "No column has dates"),
        ({"time_wraps": 60}, "No column counts"),
        ({"time_wraps": -1}, "or 0"),
    ],
)
def test_a_time_that_cannot_be_made_as_stated_is_refused(load, keys, message):
    with pytest.raises(ValueError, match=message):
        load("Time,T\n2025-03-30 01:30,1\n2025-03-30 02:30,2\n", **keys)


def test_a_count_of_rows_is_not_taken_for_the_time_in_silence(load):
    table = load("".join(f"{n + 1}\t{80 - n}.5\t{5 * n}\n" for n in range(20)))
    clock = time_column_for(table, table.find(2))
    seconds, (notice,) = elapsed_seconds(table, clock, unit="s")
    assert (seconds[1], notice.code, notice.settings[0].value) == (5, "time_column_assumed", "column_3")
    assert elapsed_seconds(table, clock, unit="s", is_named=True)[1] == []
    ramp = load("".join(f"{n}\t{20 + n}.5\n" for n in range(20)))
    assert time_column_for(ramp, ramp.find(2)).position == 1


@pytest.mark.parametrize("start", [45_000, 739_000, 2_460_000])
def test_counts_of_days_in_text(load, start):
    table = load("time,T\n" + "".join(f"{start + n / 1440!r},1\n" for n in range(12)))
    seconds, (notice,) = timed(table)
    assert (seconds[-1], notice.settings[0].value) == (pytest.approx(660, abs=1e-3), "day")


def test_a_long_table_may_have_its_time_in_parts(load):
    rows = [f"2025,3,14,10,{n},{name},{n + gap}\n" for n in range(5) for name, gap in (("A", 0), ("B", 10))]
    table = load("".join(["Year,Month,Day,Hour,Minute,Channel,Value\n", *rows]), layout="long")
    assert table.frame["B"].tolist() == [10, 11, 12, 13, 14]
    assert_even(table, 60)


def test_dates_that_may_be_either_way_are_not_joined_in_silence(load):
    with pytest.raises(InputError, match="day first or month first"):
        load("Date,Hour,Minute,T\n01/02/2025,9,0,1\n03/04/2025,9,0,2\n")
