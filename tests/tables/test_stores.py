"""Files of arrays, beside what the libraries that write them read back."""

import io
import warnings
import zipfile

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from scipy.io import savemat

from rigfit import InputError
from rigfit.tables.options import ReadOptions
from rigfit.tables.read import load_table, sheet_names
from rigfit.tables.time.columns import time_column_for
from rigfit.tables.time.elapsed import elapsed_seconds

STEPS = np.arange(20.0)


def saved(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def hdf5(stream, arrays, **units):
    with h5py.File(stream, "w") as file:
        file.update(arrays)
        for name in arrays:
            file[name].attrs.update({"units": units[end]} if (end := name.split("/")[-1]) in units else {})


def step_of(table, name):
    clock = time_column_for(table, table.find(name))
    return clock and np.diff(elapsed_seconds(table, clock, unit=clock.unit or "s")[0])[0]


# The type, the attributes, and the first four of five values as they are stored.
PACKED = {
    "unwritten": ("f4", {}, [1.5, 2, 3, 4]),
    "scaled": ("i2", {"scale_factor": 0.002, "add_offset": 80.0}, [-25000, 0, 1, 2]),
    "unsigned": ("i2", {"_Unsigned": "true", "scale_factor": 0.002, "_FillValue": -1}, [-30536, 5, -1, 7]),
    "marked": ("f4", {"missing_value": np.float32(1e20)}, [1, 1e20, 3, 4]),
    "ranged": ("i2", {"valid_range": np.int16([0, 100]), "scale_factor": 0.5}, [-1, 0, 100, 101]),
    "floored": ("f8", {"valid_min": 0.0}, [-1, 0, 1, 2]),
    "filled": ("i4", {"_FillValue": -5}, [-5, 1, 2, 3]),
}


@pytest.mark.parametrize("version", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
def test_netcdf_is_read_as_its_own_library_reads_it(tmp_path, version):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format=version) as file:
        file.title = "Simulated"
        for name, length in (("obs", None), ("probe", 5), ("ends", 2), ("letters", 3)):
            file.createDimension(name, length)
        file.createVariable("obs", "f8", ["obs"]).setncatts(
            {"units": "minutes since 2025-03-14", "bounds": "edges"}
        )
        file["obs"][:] = np.arange(5)
        file.createVariable("edges", "f8", ["obs", "ends"])[:] = 1
        file.createVariable("state", "S1", ["obs", "letters"])[:] = (
            np.array(["on", "off"] * 2 + ["on"], "S3").view("S1").reshape(5, 3)
        )
        for name, (kind, attributes, values) in PACKED.items():
            variable = file.createVariable(name, kind, ["obs"], fill_value=attributes.get("_FillValue"))
            variable.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
            variable.set_auto_maskandscale(False)
            variable[:4] = values
    table = load_table(path)
    with netCDF4.Dataset(path) as file:
        for name in PACKED:
            np.testing.assert_allclose(
                table.frame[name], file[name][:].astype(float).filled(np.nan), err_msg=name
            )
    assert set(table.frame) == {"obs", "state", *PACKED}
    assert (table.frame["state"].iloc[1], step_of(table, "scaled")) == ("off", 60)
    assert (table.simulated, table.warnings) == (True, [])


def test_netcdf_dimensions_tell_each_channels_time_and_which_way_a_matrix_runs(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        for name, step in (("fast", 1), ("slow", 5)):
            file.createDimension(name, 4)
            file.createVariable(name, "f8", [name]).units = "seconds since 2025-03-14"
            file[name][:] = step * np.arange(4)
        file.createDimension("probe", 4)
        file.createVariable("block", "f8", ["slow"])[:] = 1
        file.createVariable("wall", "f8", ["probe", "fast"])[:] = np.arange(16).reshape(4, 4)
    table = load_table(path)
    assert (step_of(table, "block"), step_of(table, "wall_2")) == (5, 1)
    assert table.frame["wall_2"].tolist() == [4, 5, 6, 7]


@pytest.mark.parametrize("form", ["fixed", "table"])
def test_a_pandas_store_is_read_as_pandas_reads_it(tmp_path, form):
    index = pd.date_range("2025-06-02 07:00", periods=3, freq="h", tz="Australia/Sydney", name="when")
    frame = pd.DataFrame(
        {"T (°C)": [4.5, 5, 6], "n": [1, 2, 3], "pipe": ["x", "yy", "x"], "Re": [7.0, 8, 9]}, index
    )
    frame["pipe"] = frame["pipe"].astype("category") if form == "table" else frame["pipe"]
    others = {
        "offset": frame[["n"]].tz_convert("-03:30"),
        "series": frame["n"].tz_localize(None),
        "levels": frame[["n"]].set_index(
            [pd.Index(["a", "b", "c"], name="day"), pd.Index([5, 6, 7], name="run")]
        ),
        "seconds": frame[["n"]].set_index(pd.Index([0, 1, 2], name="t (s)")),
        "plain": frame[["Re"]].reset_index(drop=True),
    }
    with warnings.catch_warnings(action="ignore"):
        for key, each in {"runs": frame, **others}.items():
            each.to_hdf(path := tmp_path / "a.h5", key=key, format=form)
    assert set(sheet_names(path)) == {"runs", *others}
    for key in sheet_names(path):
        expected = pd.DataFrame(pd.read_hdf(path, key)).reset_index(drop=key == "plain")
        if "when" in expected:
            expected["when"] = expected["when"].dt.tz_localize(None)
        table = load_table(path, ReadOptions(sheet=key))
        read = {column.heading: table.frame[column.name].tolist() for column in table.columns}
        assert (read, table.warnings, table.entries) == (expected.to_dict("list"), [], {})


@pytest.mark.parametrize(
    ("index", "step"),
    [
        (pd.RangeIndex(0, 100, 5, name="time (s)"), 5),
        (pd.RangeIndex(0, 100, 5), 5),
        (pd.Index(STEPS / 2), 0.5),
        (pd.Index(1_750_000_000 + 2 * STEPS.astype(int)), 2),
        (pd.to_timedelta(3 * STEPS, "s"), 3),
        (pd.RangeIndex(20), None),
    ],
)
def test_an_index_in_parquet_may_be_the_time(load, index, step):
    frame = pd.DataFrame({"T (K)": 300 - STEPS, "p (Pa)": 1.0}, index)
    assert step_of(load(saved(frame.to_parquet)), "T") == step


@pytest.mark.parametrize("clock", ["time", "timestamps", "since_start"])
def test_a_channel_never_takes_another_groups_time(load, clock):
    arrays = {"fast/time": STEPS, "fast/wall": -STEPS, "slow/block": -STEPS, f"slow/{clock}": 5 * STEPS}
    table = load(
        saved(hdf5, arrays | {"lone/air": -STEPS}, **{clock: "s"}),
        **({"sheet": "slow"} if clock == "time" else {}),
    )
    assert step_of(table, "block") == 5
    assert clock == "time" or (step_of(table, "wall"), step_of(table, "air")) == (1, None)


def test_columns_of_arrays_cannot_be_turned(load):
    data = saved(pd.DataFrame({"name": ["a", "b"], "x": [1.5, 2.5]}).to_parquet)
    assert list(load(data).having(["a", "b"]).frame) == ["name", "x"]
    with pytest.raises(InputError, match="no matrix"):
        load(data, layout="columns")


def test_a_group_of_times_alone_serves_the_others(load):
    assert step_of(load(saved(hdf5, {"axes/t": 2 * STEPS, "data/wall": -STEPS})), "wall") == 2


def test_two_times_in_one_group_are_not_chosen_between_in_silence(load):
    table = load(saved(savemat, {"time": STEPS, "wall": -STEPS, "timestamps": 5 * STEPS, "block": -STEPS}))
    notices = elapsed_seconds(table, time_column_for(table, table.find("wall")), unit="s")[1]
    assert [notice.code for notice in notices] == ["time_column_assumed"]


def test_a_matrix_runs_along_most_of_the_lists(load):
    data = saved(savemat, {"Re": STEPS[:4], "Q": STEPS[:4], "x": STEPS[:8], "Tw": np.ones((4, 8))})
    assert (len(load(data).frame), load(data).warnings[0].code) == (4, "layout_assumed")
    assert len(load(data, layout="columns").frame) == 8


@pytest.mark.parametrize("version", ["4", "5"])
def test_datenums_in_a_bare_matrix(load, version):
    # MATLAB's documentation: datenum(2000, 1, 1) is 730486.
    table = load(saved(savemat, {"data": np.c_[730486 + STEPS / 12, -STEPS]}, format=version))
    assert table.frame.iloc[1, 0] == pd.Timestamp("2000-01-01 02:00")


# As Octave's `save -text` writes them.
OCTAVE = """# Created by Octave 7.3.0
# name: t
# type: double_range
# base, limit, increment
0 10 5

# name: rig
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: T
# type: matrix
# rows: 3
# columns: 2
 80 70
 NA 69.5
 78 69

# name: power
# type: scalar
12.5

# name: count
# type: int32 matrix
# ndims: 2
 1 3
  4
  5
  6

# name: state
# type: cell
# rows: 3
# columns: 1
# name: <cell-element>
# type: sq_string
# elements: 1
# length: 2
on

# name: <cell-element>
# type: string
# elements: 1
# length: 4
kühl

# name: <cell-element>
# type: string
# elements: 1
# length: 3
off

# name: z
# type: complex scalar
(1,2)
""".replace("4\nkühl", "5\nkühl")


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_octaves_text(load, end):
    table = load(OCTAVE.replace("\n", end))
    assert table.frame.fillna(0).to_dict("list") == {
        "t": [0, 5, 10],
        "T_1": [80, 0, 78],
        "T_2": [70, 69.5, 69],
        "count": [4, 5, 6],
        "state": ["on", "kühl", "off"],
    }
    assert (table.entries, table.guesses["not read"]) == ({"power": "12.5"}, '"z" (complex scalar)')


def test_campbells_overranges_are_missing(load):
    # The CR1000 manual: FP2 ends at ±7999, and stores NAN as -7999. A wider type may pass through 7999.
    head = '"TOA5","S"\n"TIMESTAMP","RECORD","T","n"\n"TS","RN","degC",""\n"","","Avg","Smp"\n'
    rows = [(7996, 20.5, 7998), (7997, -7999, 7999), (7998, 7999, 8000), (7999, -6999, 8001)]
    table = load(head + "".join(f'"2025-03-14 10:00:0{n}",{a},{b},{c}\n' for n, (a, b, c) in enumerate(rows)))
    assert (table.frame.count().tolist(), list(table.find("T").errors)) == ([4, 4, 1, 4], [6, 7, 8])


def _one_text_in_every_cell(stream):
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["TEXT"] * 2000)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(stream, "w", 8) as new:
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name).replace(b"TEXT", b"x" * 1_000_000) if "Strings" in name else old.read(name),
            )


def _ods(stream, cell):
    with zipfile.ZipFile(stream, "w", 8) as archive:
        row = '<table:table><table:table-row table:number-rows-repeated="100000">'
        archive.writestr("content.xml", f'{row}<table:table-cell office:value-type="string">{cell}</table:')


def _never_written(stream):
    with h5py.File(stream, "w") as file:
        for name in "abcd":
            file.create_dataset(name, (50_000_000,), "i1", chunks=(1000,))


def _one_value_repeated(stream):
    block = pa.table({"T": np.zeros(1_000_000, np.int8)})
    with pq.ParquetWriter(stream, block.schema) as writer:
        for _ in range(40):
            writer.write_table(block)


@pytest.mark.parametrize(
    "write",
    [
        _one_text_in_every_cell,
        lambda stream: _ods(stream, "x" * 30_000),
        lambda stream: _ods(stream, '<text:p><text:s text:c="1000000"/></text:p>'),
        _never_written,
        _one_value_repeated,
        lambda stream: stream.write(b"# name: t\n# type: range\n0 1e9 1\n"),
        lambda stream: stream.write(",".join(f"c{n}" for n in range(9000)).encode() + b"\n1,2" * 100_000),
    ],
)
def test_a_small_file_that_would_fill_the_memory_is_refused(load, write):
    data = saved(write)
    assert len(data) < 1_000_000
    with pytest.raises(InputError, match="the limit is 250,000,000"):
        load(data)
