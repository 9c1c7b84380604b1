"""Real files, with no options. Counts and readings were taken from the files with a text editor."""

import numpy as np
import pytest

from rigfit.tables.read import load_table
from rigfit.tables.time.columns import time_column_for
from rigfit.tables.time.elapsed import elapsed_seconds


@pytest.mark.parametrize(
    ("file", "rows", "key", "unit", "first", "duration"),
    [
        ("loggers/hobo_H08-030-08_HOBOware.csv", 997, 3, "°F", 37.2, 11 * 86400 + 96 * 60),
        ("loggers/hobo_MX2301_HOBOmobile.csv", 1001, "Temp", "*F", 54.23, 10 * 86400 + 375 * 60),
        ("loggers/lvm_multi_time_column.lvm", 3, "Voltage", "Volts", -0.035229, 3.90625e-5),
        ("loggers/lvm_short.lvm", 10, "Response (Trigger)", "m/s^2", 1.204792, 9 * 3.90625e-5),
        ("loggers/lvm_with_comments.lvm", 9, "Pressão ABS.", "MPa", 1.833787, 9.723275),
        ("loggers/lvm_with_empty_fields.lvm", 7, "Dev0/Ai0 1", None, -0.011923, 0.006),
        ("loggers/tdms_raw_timestamps.tdms", 128, "Untitled", None, 0, 0.127),
        ("loggers/toa5_hourly.dat", 3, "AirT_C(42)", "Deg C", 26.29, 7200),
        ("simulated/bath_warming_biot.txt", 320, "Body", "C", 6.1, 79.75),
        ("simulated/heat_then_cool.csv", 450, "Sphere", "°F", 72, 898),
        ("simulated/runs_side_by_side.csv", 300, "Run 1 Temperature", "°C", 62.98, 598),
        ("simulated/scanner_utf16_midnight.csv", 300, "101 <Rod A>", "C", 81.008, 1495),
        ("simulated/serial_capture.log", 600, 2, None, 71.94, 2396),
        ("simulated/too_short.csv", 400, "temperature", "degC", 5, 199.5),
        ("tables/mosaic_CoolingWater.csv", 222, "temp", None, 98.2, 221),
        ("tables/huebscher_1947_round.csv", 9, "R_e", None, 5.89e5, None),
        ("tables/kantor_double_pipe_UA.csv", 24, "UA", "kW/K", 0.604966, None),
        ("tables/mckeon_princeton.csv", 26, 1, None, 3.131e4, None),
        ("tables/stanton_pannell_1914.csv", 323, "Friction coefficient", None, 0.309e-2, None),
    ],
)
def test_samples(samples, file, rows, key, unit, first, duration):
    table = load_table(samples / file)
    column = table.find(key)
    assert (len(table.frame), column.unit, table.frame[column.name].iloc[0]) == (rows, unit, first)
    assert {notice.code for notice in table.warnings} <= {"error_values", "cut_line", "encoding_assumed"}
    if duration:
        assert elapsed_seconds(table, time_column_for(table, column))[0][-1] == pytest.approx(duration)


def test_scaled_tdms_channels_match_the_library(samples):
    from nptdms import TdmsFile

    path = samples / "loggers/tdms_raw1.tdms"
    table = load_table(path)
    for channel in TdmsFile.read(path)["Layer Data"].channels():
        np.testing.assert_array_equal(table.frame[channel.name], channel[:])
        assert table.find(channel.name).unit == "Volts"


def test_tables_under_sixty_lines_of_prose_match_numpy(samples):
    files = sorted((samples / "nist-strd").glob("*.dat"))
    assert len(files) == 27
    for path in files:
        table = load_table(path)
        np.testing.assert_array_equal(table.frame, np.loadtxt(path, skiprows=60), err_msg=path.name)
        assert table.columns[0].name == "y"
