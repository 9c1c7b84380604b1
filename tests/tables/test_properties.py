"""Tables written in random dialects come back as they were; junk gives only our own error."""

import csv
import datetime as dt
import io
from contextlib import suppress

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rigfit.core.errors import InputError
from rigfit.tables.export import write_csv
from rigfit.tables.time.columns import time_columns
from rigfit.tables.time.elapsed import elapsed_seconds

MANY = settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
CHANNELS = [("Wall", "°F"), ("Flow", "lb/hr"), ("h", "W/(m² K)"), ("dp", "in H2O"), ("Air in", "Deg C")]
LABELS = ["fan on", "236(a)", "café", "a,b", "x;y", 'say "hi"', "007b"]
STAMPS = [
    "%Y-%m-%dT%H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%y %I:%M:%S %p",
    "%d.%m.%Y %H:%M:%S:000",
    "%H:%M:%S",
]
TITLES = [[], [["Rod test 3"], []], [["Operator:", "lab"], ["Interval:", "7"]], [["# Simulated"]]]


@st.composite
def saved_tables(draw):
    """A file, and the readings and line numbers that went into it."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    channels = draw(st.lists(st.sampled_from(CHANNELS), min_size=1, max_size=4, unique=True))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    count = pick(2, 3, 10, 30, 120)
    values = rng.integers(-(10**7), 10**7, (count, len(channels))) / 100
    values[1:][rng.random(values[1:].shape) < pick(0, 0.1)] = np.nan
    decimal, grouping = pick(".", ","), pick("", "", ",")
    marks = str.maketrans({".": decimal, ",": pick("," if decimal == "." else ".", "\xa0")})
    gap = pick("", "NAN", "OVER")
    columns = [
        [name, unit, *(gap if np.isnan(x) else f"{x:{grouping}.2f}".translate(marks) for x in column)]
        for (name, unit), column in zip(channels, values.T, strict=True)
    ]
    start, form = dt.datetime(2025, 11, 25, 23, 59, 50), pick(*STAMPS)
    columns.append(
        ["Time", "", *((start + dt.timedelta(seconds=7 * n)).strftime(form) for n in range(count))]
    )
    labels = list(rng.choice(LABELS, count)) if pick(False, True) else None
    columns += [["Note", "", *labels]] if labels else []
    names, units, *body = zip(*draw(st.permutations(columns)), strict=True)
    style = pick("{} ({})", "{} [{}]", None)
    joined = [
        (style or "").format(name, unit) if unit else name for name, unit in zip(names, units, strict=True)
    ]
    rows, lines = [*pick(*TITLES), *([joined] if style else [names, units])], []
    blank_rows = pick(0, 0.2)
    for row in body:
        rows += [[]] * int(rng.random() < blank_rows) + [row]
        lines.append(len(rows))
    rows += pick([], [[], ["End of log"]])
    pad, extra = pick("", " "), pick([], [""])
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=pick(",", ";", "\t", "|"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    writer.writerows([pad + cell for cell in row] + extra for row in rows)
    data = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return data, channels, values, labels, lines


@MANY
@given(saved_tables())
def test_round_trip(load, saved):
    data, channels, values, labels, lines = saved
    table = load(data)
    assert table.frame.index.tolist() == lines
    write_csv(table, clean := io.BytesIO())
    for read in (table, load(clean.getvalue())):
        assert [(name, read.find(name).unit) for name, _ in channels] == channels
        np.testing.assert_array_equal(read.frame[[name for name, _ in channels]], values)
        np.testing.assert_array_equal(elapsed_seconds(read, read.find("Time"))[0], 7 * np.arange(len(lines)))
        assert labels is None or read.frame["Note"].tolist() == labels


FRAGMENTS = [
    *(bytes([byte]) for byte in b',;\t |"#:.-/()%\r\0\xff\xb0e'),
    *[b"\n"] * 6,
    *b"1 0 2.5 1,234 1e999 12:30 99999:59:59 01/02/03 2024-02-30 NAN Time T (C) s Mean T=1 ms".split(),
    *[b"X_Value\t", b"Delta_X\t1\n", b"Channels\t"],
]
SIGNATURES = [
    b"",
    b"",
    b"",
    b"\xff\xfe",
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"TDSm",
    b"LabVIEW Measurement\n",
    b"TOA5,",
]


@MANY
@given(
    st.sampled_from(SIGNATURES),
    st.binary(max_size=200) | st.lists(st.sampled_from(FRAGMENTS), max_size=60).map(b"".join),
)
def test_random_bytes_give_a_table_or_our_own_error(load, signature, junk):
    with suppress(InputError):
        table = load(signature + junk)
        write_csv(table, io.BytesIO())
        assert all(table.cells(column).index.equals(table.frame.index) for column in table.columns)
        for column in time_columns(table):
            assert len(elapsed_seconds(table, column)[0]) == len(table.frame)
