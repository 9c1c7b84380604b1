"""MATLAB, HDF5 and Parquet files, written here by their own libraries with known values."""

import io
import struct
import sys
import zlib

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.io import loadmat, savemat

from rigfit import InputError
from rigfit.tables.read import load_table, sheet_names
from rigfit.tables.time.columns import time_column_for
from rigfit.tables.time.elapsed import elapsed_seconds

TIME = np.arange(40) * 2.0
WALL = 80 - TIME / 4


def version_5(variables, **options):
    savemat(stream := io.BytesIO(), variables, do_compression=True, **options)
    return stream.getvalue()


def version_73(variables):
    """Laid out as MATLAB does it: arrays turned, text as 16-bit codes, cells as references."""

    def store(group, name, value):
        if isinstance(value, dict):
            node, form = group.create_group(name), "struct"
            for key, inner in value.items():
                store(node, key, inner)
        elif isinstance(value, str):
            node, form = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        elif getattr(value, "dtype", None) == "O":
            held = group.file.require_group("#refs#")
            references = [[store(held, str(len(held)), cell).ref] for cell in value]
            node, form = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            node, form = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(form)
        return node

    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def hdf5(build):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        build(file)
    return stream.getvalue()


def parquet(table):
    pq.write_table(table, stream := io.BytesIO())
    return stream.getvalue()


def seconds(table, name):
    return elapsed_seconds(table, time_column_for(table, table.find(name)))[0]


def codes(table):
    return [notice.code for notice in table.warnings]


both_versions = pytest.mark.parametrize("save", [version_5, version_73])


@both_versions
def test_vectors_and_matrices_are_columns_and_scalars_are_entries(load, save):
    variables = {"x": np.c_[WALL, WALL + 1], "y": np.array([WALL, -WALL]), "t": TIME, "power": 12.5}
    table = load(save(variables | {"rig": {"name": "Rod A", "levels": np.array([1.0, 2, 3])}}))
    assert list(table.frame) == ["t", "x_1", "x_2", "y_1", "y_2"]
    np.testing.assert_array_equal(table.frame[["x_2", "y_2"]], np.c_[WALL + 1, -WALL])
    assert table.entries == {"power": "12.5", "name": "Rod A", "levels": "1 2 3"}
    assert not table.warnings


@both_versions
def test_labels_and_units_beside_a_matrix(load, save):
    names, units = np.array(["Time", "Wall"], object), np.array(["min", "degF"], object)
    table = load(save({"log": {"data": np.c_[TIME, WALL], "colheaders": names, "units": units}}))
    assert [(column.name, column.unit) for column in table.columns] == [("Time", "min"), ("Wall", "degF")]
    assert seconds(table, "Wall")[1] == 120


@both_versions
def test_a_struct_for_each_channel_brings_its_own_time(load, save):
    wall, air = {"time": TIME, "values": WALL, "unit": "degC"}, {"time": TIME[::2] + 1, "values": WALL[::2]}
    table = load(save({"wall": wall, "air": air}))
    assert table.find("wall").unit == "degC"
    np.testing.assert_array_equal(seconds(table, "wall"), TIME)
    np.testing.assert_array_equal(seconds(table, "air")[:20], TIME[::2] + 1)


@both_versions
def test_structs_that_repeat_their_names_are_sheets(load, save, tmp_path):
    data = save({f"run{n}": {"t": TIME, "T": WALL + n, "power": 10.0 * n} for n in (2, 10)})
    assert codes(load(data)) == ["several_sheets"]
    assert sheet_names(tmp_path / "data.csv") == ["run2", "run10"]
    table = load(data, sheet="run10")
    assert (table.frame["T"].iloc[0], table.entries, table.warnings) == (90, {"power": "100"}, [])


def test_datenums_are_dates(load):
    # MATLAB's documentation: datenum(2000, 1, 1) is 730486.
    table = load(version_5({"time": 730486 + TIME / 86400, "T": WALL}))
    assert table.frame["time"].iloc[1] == pd.Timestamp("2000-01-01 00:00:02")
    assert load(version_5({"time": 730486 + TIME, "T": WALL})).find("time").kind == "number"


def test_other_lengths_are_named_and_can_be_chosen(load):
    data = version_5({"t": TIME, "T": WALL, "spectrum": np.arange(500.0)})
    assert '"spectrum" (500)' in load(data).warnings[0].message
    assert load(data, sheet="spectrum").frame.shape == (500, 1)


def test_a_struct_array_of_single_values_is_a_table_of_runs(load):
    runs = np.array([("A", 1.5), ("B", 2.5), ("C", 3.5)], [("name", "O"), ("flow", "O")])
    frame = load(version_5({"runs": runs})).frame
    assert frame.to_dict("list") == {"name": ["A", "B", "C"], "flow": [1.5, 2.5, 3.5]}


def test_a_matlab_table_is_refused_with_the_way_to_save_it(load):
    data = bytearray(version_73({"runs": np.arange(6.0)}))
    with h5py.File(stream := io.BytesIO(data), "r+") as file:
        file["runs"].attrs.update({"MATLAB_class": np.bytes_("table"), "MATLAB_object_decode": 3})
    with pytest.raises(InputError, match=r'"runs" \(table\).*table2struct'):
        load(stream.getvalue())


@pytest.mark.parametrize(("name", "rows"), [("steps_13", 5200), ("steps_32", 12300)])
def test_the_plate_exchanger(samples, name, rows):
    path = samples / f"rigs/plate-exchanger/{name}.mat"
    table = load_table(path)
    assert (list(table.frame), len(table.frame)) == (["t", "t_delta", "u", "x_1", "x_2"], rows)
    np.testing.assert_array_equal(table.frame[["x_1", "x_2"]], loadmat(path)["x"])
    assert (table.entries["ts"], table.warnings) == ("2", [])


def test_nested_groups_share_a_time(load):
    def build(file):
        file.attrs["operator"] = "lab"
        file["time"] = TIME
        file["time"].attrs["units"] = "minutes since 2025-03-14"
        for side in ("hot", "cold"):
            file[f"{side}/T"] = np.r_[WALL[:-1] * 100, -1].astype("i2")
            file[f"{side}/T"].attrs.update({"units": "degC", "scale_factor": 0.01, "_FillValue": -1})
        file["hot/flow"] = WALL
        file["hot/flow"].attrs["Unit"] = np.bytes_("furlongs")

    table = load(hdf5(build))
    assert list(table.frame) == ["time", "cold_T", "hot_T", "flow"]
    np.testing.assert_allclose(table.frame["hot_T"], np.r_[WALL[:-1], np.nan])
    assert (table.find("hot_T").unit, table.find("flow").unknown_unit) == ("degC", "furlongs")
    assert (seconds(table, "flow")[1], table.entries) == (120, {"operator": "lab"})


def test_records_and_labelled_matrices(load):
    records = np.rec.fromarrays([TIME, WALL, [b"on"] * 40], names="t,T,state")
    assert load(hdf5(lambda file: file.update(log=records))).frame.iloc[1].tolist() == [2, 79.5, "on"]

    def build(file):
        file["log"] = np.array([TIME, WALL])
        file["log"].attrs.update({"columns": ["t", "T"], "units": ["s", "K"]})

    assert [(column.name, column.unit) for column in load(hdf5(build)).columns] == [("t", "s"), ("T", "K")]


def test_no_other_file_is_read(load, tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "raw.bin"
    other.write_bytes(hdf5(lambda file: file.update(T=WALL)))
    raw.write_bytes(WALL.tobytes())

    def build(file):
        file.update(t=TIME, linked=h5py.ExternalLink(str(other), "/T"), soft=h5py.SoftLink("/linked"))
        file.create_dataset("outside", (40,), "f8", external=[(str(raw), 0, 320)])
        layout = h5py.VirtualLayout((40,), "f8")
        layout[:] = h5py.VirtualSource(str(other), "T", (40,))
        file.create_virtual_dataset("virtual", layout)
        file["loop"] = file["/"]

    with h5py.File(tmp_path / "links.h5", "w") as file:
        build(file)
    table = load_table(tmp_path / "links.h5")
    assert list(table.frame) == ["t"]
    assert table.warnings[0].message.count("kept in another file") == 3


def test_parquet_keeps_times_units_and_text(load):
    index = pd.date_range("2025-03-30 01:59:58", periods=3, freq="2s", tz="Europe/Berlin")
    frame = pd.DataFrame({"T": [20.5, None, 22], "state": ["on", None, "hot"], "n": [[1], [2], [3]]}, index)
    frame.attrs = {"units": {"T": "degC"}, "power": 12}
    frame.to_parquet(stream := io.BytesIO())
    table = load(stream.getvalue())
    assert seconds(table, "T").tolist() == [0, 2, 4]
    assert (table.find("T").unit, table.entries) == ("degC", {"power": "12"})
    assert (table.frame["state"].tolist(), codes(table)) == (["on", "", "hot"], ["variables_skipped"])
    schema = pa.schema([pa.field("p", pa.int32(), metadata={"unit": "kPa"})])
    assert load(parquet(pa.table({"p": [1, None]}, schema))).find("p").unit == "kPa"


def test_small_files_that_unpack_past_the_limits_are_refused(load, monkeypatch):
    header = version_5({})
    packed = zlib.compress(struct.pack("<II", 14, 3_000_000_000) + bytes(1000))
    cell = struct.pack("<10I", 6, 8, 1, 0, 5, 8, 2**30, 1, 0x10001, ord("c"))
    for data, message in [
        (header + struct.pack("<II", 15, len(packed)) + packed, "bytes when unpacked"),
        (header + struct.pack("<II", 14, len(cell)) + cell, "smaller than it says"),
        (hdf5(lambda file: file.create_dataset("T", (10**10,), "f8", chunks=(1000,))), "limit is"),
        (hdf5(lambda file: file.create_dataset("T", (100,), "S100000000", chunks=(1,))), "limit is"),
    ]:
        with pytest.raises(InputError, match=message):
            load(data)
    monkeypatch.setattr("rigfit.tables.limits.MOST_ROOM", 10_000)
    with pytest.raises(InputError, match="16,000 bytes"):
        load(parquet(pa.table({"T": np.zeros(2000)})))


def test_a_cut_file_is_refused_by_its_format(load):
    log = {"t": TIME, "T": WALL}
    files = [version_5(log), version_73(log), hdf5(lambda file: file.update(log)), parquet(pa.table(log))]
    for data, name in zip(files, ["MATLAB", "MATLAB", "HDF5", "Parquet"], strict=True):
        with pytest.raises(InputError, match=f"not a readable {name} file"):
            load(data[:-40])


@pytest.mark.parametrize(
    ("module", "start"), [("h5py", b"\x89HDF\r\n\x1a\n"), ("pyarrow.parquet", b"PAR1\x15")]
)
def test_a_missing_library_is_named_with_its_install_command(load, monkeypatch, module, start):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module.partition('.')[0]}$"):
        load(start)
