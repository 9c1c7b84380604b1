"""Loggers' exports. The fixtures follow the makers' layouts; their readings are made up."""

import io

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from rigfit.core.errors import InputError
from rigfit.tables.time.columns import time_column_for
from rigfit.tables.time.elapsed import elapsed_seconds
from rigfit.units.conversion import to_si

EXPORTS = {
    "PicoLog 6": (
        "Rod Ave.",
        '"","Rod Ave. (C)"\n"2025-03-14T10:00:00+01:00","80.5"\n"2025-03-14T10:00:02+01:00","70.5"\n',
    ),
    "PicoLog 6, elapsed": ("Rod Last", '"","Rod Last (C)"\n"00:00:00","80.5"\n"00:00:02","70.5"\n'),
    "PicoLog 5": ("Channel 1", "Time\tChannel 1\nSeconds\t°C\n\n0\t80.5\n2\t70.5\n"),
    "Keysight BenchVue": (
        "101 - Rod",
        "Address,USB0::1::INSTR\nModel,DAQ970A\nTotal Channels,2\n\n"
        "Channel Configuration\nChannels,Name,Function,Range,Resolution,Gain,Offset\n"
        "101,Rod,Temp (Type K),Auto,6.5,1,0\n102,Air,Temp (Type K),Auto,6.5,1,0\n\n"
        "Scan Sweep Time (Sec),Scan Number,101 (°C)- Rod,102 (°C)- Air\n"
        "2025-03-14 10:00:00.100,1,8.05E+01,2.0E+01\n2025-03-14 10:00:02.100,2,7.05E+01,9.9E+37\n",
    ),
    "Keysight BenchLink": (
        "101 <Rod>",
        "Name:,Rod\nTotal Channels:,3\nChannel,Name,Function,Range,Gain,Offset,Low,High\n"
        + "101,Rod,Temp (Type K),None,1,0,0,1\n" * 3
        + "Scan Control:,Start Action:,Immediately\nScan,Time,101 <Rod> (C),Alarm 101\n"
        "1,3/14/2025 10:00:00:100,80.5,0\n2,3/14/2025 10:00:02:100,70.5,0\n",
    ),
    "Graphtec": (
        "CH1",
        'Vendor,"GRAPHTEC Corporation"\nModel,"GL240"\nSampling interval,2s\nTotal data points,2\n'
        "Start time,2025-03-14,10:00:00\nAMP settings\nCH,Signal name,Input,Range,Filter,Span,,\n"
        'CH1,"Rod",TEMP,TC_K,Off,200.0,0.0,degC\nCH2,"Air",TEMP,TC_K,Off,200.0,0.0,degC\nData\n'
        'Number,Date&Time,ms,CH1,CH2,Alarm1-10,AlarmOut\nNO.,Time,ms,"degC","degC",A1234567890,A1234\n'
        "1,2025/03/14 10:00:00,500,+ 80.5, BURNOUT,LLLLLLLLLL,LLLL\n"
        "2,2025/03/14 10:00:02,500,+ 70.5,+++++++,LLLLLLLLLL,LLLL\n",
    ),
    "PASCO Capstone": (
        "Temperature, Ch P1 Run #2",
        '"Time (s) Run #1";"Temperature, Ch P1 (°C) Run #1";'
        '"Time (s) Run #2";"Temperature, Ch P1 (°C) Run #2"\n'
        "0,000;60,5;0,000;80,5\n1,000;50,5;2,000;70,5\n",
    ),
    "Vernier CSV": ("Latest: Temperature", '"Latest: Time (s)","Latest: Temperature (°C)"\n0,80.5\n2,70.5\n'),
    "Vernier text": (
        "Temperature",
        "Vernier Format 2\nrod.cmbl 3/14/2025 10:00:00 .\nLatest\nTime\tTemperature\nt\tTemp\ns\t°C\n\n"
        "0\t80.5\n2\t70.5\n",
    ),
    "HOBO": (
        "Temp (LGR S/N: 1)",
        '"Plot Title: Rod"\n"#","Date Time, GMT+01:00","Temp, °C (LGR S/N: 1)","Stopped (LGR S/N: 1)"\n'
        "1,03/14/25 12:59:59 PM,80.5,\n2,03/14/25 01:00:01 PM,70.5,Logged\n",
    ),
    "TOA5": (
        "Rod",
        '"TOA5","Lab","CR1000","1"\n"TIMESTAMP","RECORD","Rod"\n"TS","RN","Deg C"\n"","","Smp"\n'
        '"2025-03-14 10:00:00",0,80.5\n"2025-03-14 10:00:02",1,70.5\n',
    ),
    "Arduino monitor": (
        "Rod",
        "Ready\n10:00:00.250 -> Rod: 80.5 C, RH=40%\n10:00:02.250 -> Rod: 70.5 C, RH=41%\n",
    ),
    "Labelled values": ("Rod", "t=0 s Rod=80.5°C\nt=2 s Rod=70.5°C\n"),
}


def codes(table):
    return [notice.code for notice in table.warnings]


def trace(table, name):
    channel = table.find(name)
    seconds, _ = elapsed_seconds(table, time_column_for(table, channel))
    return seconds.tolist(), (to_si(table.frame[channel.name], channel.unit, "K") - 273.15).round(9).tolist()


@pytest.mark.parametrize("maker", EXPORTS)
def test_exports(load, maker):
    name, text = EXPORTS[maker]
    table = load(text)
    assert trace(table, name) == ([0, 2], [80.5, 70.5])
    assert table.frame.index[-1] == text.count("\n")
    assert {notice.code for notice in table.warnings} <= {"error_values"}


def test_a_timestamped_capture_with_no_labels(load):
    table = load("10:00:00.250 -> 80.5, 20\n10:00:01.250 -> reset\n10:00:02.250 -> 70.5, 20\n" * 2)
    assert table.frame["column_2"].tolist() == [80.5, 70.5] * 2
    assert "reset" in table.warnings[0].message


def lvm(*segments, delimiter="\t"):
    text = "LabVIEW Measurement|\nWriter_Version|2\nDecimal_Separator|.\n***End_of_Header***|\n"
    for clock, name, rows in segments:
        text += f"|\nChannels|1|\nDate|2025/03/14|\nTime|{clock}|\nY_Unit_Label|Deg C|\nX_Dimension|Time|\n"
        text += f"X0|0.0E+0|\nDelta_X|2.000|\n***End_of_Header***||\nX_Value|{name}|Comment\n{rows}"
    return text.replace("|", delimiter)


@pytest.mark.parametrize("delimiter", "\t,")
def test_lvm_segments_are_joined_by_their_timestamps(load, delimiter):
    text = lvm(
        ("10:00:00", "Rod", "|80.500\n|70.500\n"), ("10:00:10", "Rod", "|60.500\n"), delimiter=delimiter
    )
    assert trace(load(text), "Rod") == ([0, 2, 10], [80.5, 70.5, 60.5])
    assert load(text).frame.index.tolist() == [15, 16, 27]
    assert trace(load(text, sheet=2), "Rod") == ([0], [60.5])


def test_lvm_segments_with_other_channels_need_a_choice(load):
    with pytest.raises(InputError, match="--sheet"):
        load(lvm(("10:00:00", "Rod", "0|80.5\n"), ("10:00:10", "Air", "0|20.5\n")))


def tdms():
    timing = {"wf_increment": 2.0, "wf_start_offset": 0.0, "unit_string": "Deg C"}
    with TdmsWriter(stream := io.BytesIO()) as writer:
        writer.write_segment(
            [
                ChannelObject("Day 1", "Rod", np.array([80.5, 70.5]), timing),
                ChannelObject("Day 1", "Air", np.array([20.5]), timing | {"wf_increment": 4.0}),
                ChannelObject("Day 2", "Rod", np.array([60.5, 9.9e37]), timing),
            ]
        )
    return stream.getvalue()


def test_tdms(load):
    table = load(tdms())
    assert trace(table, "Rod") == ([0, 2], [80.5, 70.5])
    assert time_column_for(table, table.find("Air")).position == 3
    assert [notice.code for notice in table.warnings] == ["several_sheets"]
    assert load(tdms(), sheet="day 2").frame["Rod"].count() == 1


def test_a_placeholder_for_the_interval_is_said(load):
    text = lvm(("10:00:00", "Rod", "|80.500\n|70.500\n")).replace("2.000", "1.000")
    assert codes(load(text.replace("Channels", "Samples\t1\t\nChannels"))) == ["interval_assumed"]
    assert codes(load(text.replace("Channels", "Samples\t2\t\nChannels"))) == []


def test_lvm_segments_are_brought_to_one_unit(load):
    head, _, tail = lvm(("10:00:00", "Rod", "0|80.5\n"), ("10:00:10", "Rod", "2|212.0\n")).rpartition("Deg C")
    table = load(f"{head}Deg F{tail}")
    assert (trace(table, "Rod"), codes(table)) == (([0, 2], [80.5, 100]), ["unit_changes"])
    with pytest.raises(InputError, match='"Rod" changes from "Deg C" to "Volts"'):
        load(f"{head}Volts{tail}")


def test_a_later_lvm_header_need_not_repeat_the_headings(load):
    text = lvm(("10:00:00", "Rod", "0|80.5\n"), ("10:00:10", "Rod", "2|70.5\n"))
    assert trace(load("".join(text.rsplit("X_Value\tRod\tComment\n", 1))), "Rod") == ([0, 2], [80.5, 70.5])


def test_lvm_channels_of_other_rates_have_their_own_times(load):
    text = lvm(("10:00:00", "Rod|Air", "|80.5|20.5\n|70.5|21.5\n"))
    for one, two in (("Deg C", "Deg C\tDeg C"), ("0.0E+0", "0\t30"), ("2.000", "2\t5")):
        text = text.replace(one, two)
    assert (trace(load(text), "Rod")[0], trace(load(text), "Air")) == ([0, 2], ([30, 35], [20.5, 21.5]))
    assert load(text).entries["Date"] == "2025/03/14"


def test_the_ends_of_a_long_integer_are_no_readings(load):
    text = EXPORTS["TOA5"][1] + '"2025-03-14 10:00:04",2,-2147483648\n"2025-03-14 10:00:06",3,2147483647\n'
    assert (load(text).frame["Rod"].count(), codes(load(text))) == (2, ["error_values"])


def channels(**named):
    with TdmsWriter(stream := io.BytesIO()) as writer:
        writer.write_segment(
            [ChannelObject("g", name, np.array(values), own) for name, (values, own) in named.items()]
        )
    return stream.getvalue()


def test_tdms_timing(load):
    rod, start = [80.5, 70.5], np.datetime64("2025-03-14T10:00:00")
    timed = {"unit_string": "Deg C", "wf_increment": 1.0}
    own = load(channels(Time=([0, 0.25], timed | {"unit_string": "s"}), Rod=(rod, timed)))
    assert (trace(own, "Rod")[0], codes(own)) == ([0, 0.25], [])
    assert codes(load(channels(Rod=(rod, timed)))) == ["interval_assumed"]
    fast = load(channels(Rod=(rod, timed | {"wf_increment": 500.0, "wf_xunit_string": "ms"})))
    assert trace(fast, "Rod")[0] == [0, 0.5]
    late = {"wf_start_time": start + np.timedelta64(60, "s")}
    table = load(channels(Air=(rod, timed | {"wf_start_time": start}), Rod=(rod, timed | late)))
    assert (trace(table, "Air")[0], trace(table, "Rod")[0]) == ([0, 1], [60, 61])


def test_counts_whose_scale_is_unknown_have_no_unit(load):
    scale = {"unit_string": "Deg C", "NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Spline"}
    table = load(channels(Rod=([1200, 1100], scale)))
    assert (table.find("Rod").unit, codes(table)) == (None, ["scale_unknown"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
        (b'[{"t": 1}]', "JSON"),
        (bytes(range(256)), "not text"),
    ],
    ids=range(5),
)
def test_other_formats_are_named(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data)


def test_segments_whose_time_starts_again_are_said_to(load):
    segment = "Channels\t1\n***End_of_Header***\nX_Value\tT\n0\t20.5\n1\t21.5\n"
    table = load(f"LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n{segment}{segment}")
    assert [notice.code for notice in table.warnings] == ["time_restarts"]
