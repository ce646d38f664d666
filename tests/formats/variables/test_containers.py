"""HDF5 and its products, radar, MAT and .npz, each written and read by the format's own library."""

import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from scipy.io.matlab._mio5 import varmats_from_mat  # The oldest scipy that is allowed has no public name for it.

from grid_files import (
    DEGREES,
    assert_medians,
    differing,
    directions,
    shown,
    stored,
    windows_of,
    write_hdf5,
    write_netcdf,
)
from support import in_child, phase

TURN = 2 * np.pi
GRIDS = "science/LSAR/GUNW/grids/frequencyA"


def test_nisar_takes_the_wrapped_interferogram_and_the_coherence_beside_it(circmed, rng):
    angles, coherence = phase(rng, (9, 12)), (rng.random((9, 12)) < 0.7).astype("f4")
    name = f"{GRIDS}/wrappedInterferogram/HH/wrappedInterferogram"
    objects = {
        name: (np.exp(1j * angles), {"_FillValue": np.complex64(complex(np.nan, np.nan)), "units": np.bytes_("DN")}),
        f"{GRIDS}/wrappedInterferogram/HH/coherenceMagnitude": (coherence, {}),
        f"{GRIDS}/unwrappedInterferogram/HH/coherenceMagnitude": (coherence[:4], {}),
        f"{GRIDS}/unwrappedInterferogram/HH/unwrappedPhase": (angles[:4], {"units": "radians"}),
        f"{GRIDS}/unwrappedInterferogram/HH/ionospherePhaseScreen": (angles[:4], {"units": "radians"}),
        "science/LSAR/GUNW/metadata/elevationAntennaPattern": (np.ones((3, 3), "c8"), {}),
    }
    write_hdf5("in.h5", objects)
    circmed("filter --mask coherenceMagnitude in.h5 out.h5")
    assert differing("in.h5", "out.h5") == {name, ":history"}
    before, after = (np.where(coherence, phase, np.nan) for phase in (angles, np.angle(stored("out.h5", name))))
    assert_medians(before, after, (3, 3), TURN, rounding=1e-6)
    assert "more of the path" in circmed("filter --variable coherenceMagnitude in.h5 other.h5", status=1).err


def test_pairs_of_half_floats_and_their_statistics(circmed, rng, small_pieces):
    values = np.empty((20, 30), [("r", "<f2"), ("i", "<f2")])
    values["r"], values["i"] = rng.normal(size=(2, 20, 30))
    stale = dict.fromkeys(("max_real_value", "mean_imag_value", "sample_stddev_real"), 7.0)
    write_hdf5("in.h5", {"HH": (values, stale)})
    circmed("filter --size 1 in.h5 same.h5")
    assert differing("in.h5", "same.h5") == {":history"}
    circmed("filter in.h5 out.h5")
    with h5py.File("out.h5") as file:
        after, attributes = file["HH"][...], dict(file["HH"].attrs)
    assert after.dtype == values.dtype
    (real, imag), old = (after[part].astype(float) for part in "ri"), values["r"] + 1j * values["i"].astype(float)
    assert_medians(np.angle(old), np.arctan2(imag, real), (3, 3), TURN, rounding=1e-3)
    assert [attributes[key] for key in stale] == pytest.approx([real.max(), imag.mean(), real.std(ddof=1)])


def test_mintpy(circmed, rng, gdal):
    root = {"LENGTH": "9", "WIDTH": "12", "X_FIRST": "10", "Y_FIRST": "50", "X_STEP": "0.5", "Y_STEP": "-0.5"}
    root |= {"X_UNIT": "degrees", "NO_DATA_VALUE": "0.0", "FILE_TYPE": "ifgramStack", "UNIT": "radian"}
    values = phase(rng, (2, 9, 12))
    values[:, :2] = 0
    objects = dict.fromkeys(("wrapPhase", "unwrapPhase", "coherence"), (values, {}))
    write_hdf5("in.h5", objects | {"/": (None, root), "date": (np.array([[b"a", b"b"]] * 2), {})})
    circmed("filter --size y=3,x=3 in.h5 out.h5")
    assert differing("in.h5", "out.h5") == {"wrapPhase", ":history"}
    before, after = (
        np.where(phase == 0, np.nan, phase).astype(float) for phase in (values, stored("out.h5", "wrapPhase"))
    )
    assert_medians(before, after, (3, 3), TURN, rounding=1e-6)
    circmed("filter in.h5 out.tif")
    with gdal("out.tif") as tiff:
        assert (tiff.bounds.left, tiff.bounds.bottom, tiff.nodata) == (10, 45.5, 0)


def test_named_parts_make_a_complex_number(circmed, rng):
    angles = phase(rng, (9, 12))
    write_hdf5("in.h5", {"i_VV": (np.cos(angles), {}), "q_VV": (np.sin(angles).astype(">f8"), {}), "x": (angles, {})})
    assert "complex" in circmed("filter in.h5 out.h5").err
    after = np.arctan2(stored("out.h5", "q_VV"), stored("out.h5", "i_VV"))
    assert_medians(angles.astype(float), after, (3, 3), TURN, rounding=1e-6)


@pytest.mark.parametrize("name", ["in.h5", "in.nc"])
@pytest.mark.parametrize("way", ["link", "virtual", "storage"])
def test_nothing_leads_to_another_file(circmed, rng, name, way):
    values = directions(rng, (9, 12))
    write_hdf5("other.h5", {"wdir": (values, DEGREES)})
    values.tofile("other.raw")
    write_netcdf(name, {"own": ("y x", values, DEGREES)})
    with h5py.File(name, "r+") as file:
        if way == "link":
            file["wdir"] = h5py.ExternalLink(str(Path("other.h5").absolute()), "wdir")
        elif way == "virtual":
            layout = h5py.VirtualLayout(values.shape, values.dtype)
            layout[...] = h5py.VirtualSource(str(Path("other.h5").absolute()), "wdir", values.shape)
            file.create_virtual_dataset("wdir", layout)
        else:
            file.create_dataset("wdir", values.shape, values.dtype, external=[("other.raw", 0, values.nbytes)])
    others = {path: path.read_bytes() for path in Path().glob("other.*")}
    for options in ("", "--format netcdf"):
        assert "wdir" in circmed(f"filter {options} --variable wdir {name} out{name}", status=1).err
    circmed(f"filter --variable own {name} out{name}")
    assert_medians(values, stored(f"out{name}", "own"), (3, 3), 360)
    assert others == {path: path.read_bytes() for path in others}


def odim(rng, limits):
    objects = {"/": (None, {"Conventions": np.bytes_("ODIM_H5/V2_2")})}
    for number, limit in limits.items():
        group = f"dataset{number}"
        objects |= {f"{group}/where": (None, {"nrays": 12}), f"{group}/how": (None, {"NI": limit} if limit else {})}
        for data, quantity in (("data1", "DBZH"), ("data2", "VRADH")):
            what = {"quantity": np.bytes_(quantity), "gain": 0.5, "offset": -60.0, "nodata": 255.0, "undetect": 0.0}
            values = rng.integers(120 - 2 * (limit or 9), 120 + 2 * (limit or 9), (12, 9)).astype("u1")
            values[3:5, number % 9], values[8, 2:6] = 255, 0
            objects |= {f"{group}/{data}/what": (None, what), f"{group}/{data}/data": (values, {})}
    return objects


def velocities(path, name):
    values = stored(path, name)
    return np.where(np.isin(values, (0, 255)), np.nan, values * 0.5 - 60)


def test_odim_has_a_turn_for_each_sweep(circmed, rng):
    write_hdf5("in.h5", odim(rng, {2: 8, 10: 30}))
    circmed("filter in.h5 out.h5")
    assert differing("in.h5", "out.h5") == {"dataset2/data2/data", "dataset10/data2/data", ":history"}
    for name, turn in (("dataset2/data2/data", 16), ("dataset10/data2/data", 60)):
        assert_medians(velocities("in.h5", name), velocities("out.h5", name), (3, 3), turn, wraps=[0])
        assert np.array_equal(stored("in.h5", name) == 0, stored("out.h5", name) == 0)
    circmed("filter --variable dataset10/data2 --mask DBZH --size 1 in.h5 one.npy")
    np.testing.assert_array_equal(np.load("one.npy"), velocities("in.h5", "dataset10/data2/data"))
    assert "one array" in circmed("filter in.h5 all.tif", status=1).err


def test_velocity_without_a_nyquist_limit_needs_a_period(circmed, rng):
    write_hdf5("in.h5", odim(rng, {1: None}))
    assert "Nyquist" in circmed("filter in.h5 out.h5", status=1).err
    circmed("filter --period 18 in.h5 out.h5")
    name = "dataset1/data2/data"
    assert_medians(velocities("in.h5", name), velocities("out.h5", name), (3, 3), 18, wraps=[0])


def test_the_sweeps_of_cfradial_are_kept_apart(circmed, rng):
    limits = np.repeat(np.float32([8, 30]), [12, 7])
    values = np.rint(rng.uniform(-1, 1, (19, 9)) * limits[:, None]).astype("f4")
    variables = {
        "time": ("time", np.arange(19.0), {"units": "seconds since 2020-01-01"}),
        "range": ("range", np.arange(9.0), {}),
        "azimuth": ("time", np.r_[np.arange(100, 460, 30) % 360, 0:7], DEGREES),
        "sweep_start_ray_index": ("sweep", [0, 12], {}),
        "nyquist_velocity": ("time", limits, {}),
        "VEL": ("time range", values, {"units": "m/s"}),
        "SNR": ("time range", np.ones_like(values), {"units": "dB"}),
    }
    write_netcdf("in.nc", variables)
    circmed("filter --mask SNR --flags flags.nc in.nc out.nc")
    after = shown("out.nc", "VEL")
    assert_medians(values[:12], after[:12], (3, 3), 16, wraps=[0])
    assert_medians(values[12:], after[12:], (3, 3), 60)
    assert np.array_equal(shown("flags.nc", "VEL") > 0, after != values)


@pytest.mark.parametrize("compresses", [False, True])
def test_mat_keeps_its_other_variables(circmed, rng, compresses):
    values = phase(rng, (9, 12, 5))
    others = {"note": "text", "setup": {"gain": 2.0}, "ok": np.eye(3, dtype=bool)}
    scipy.io.savemat("in.mat", {"first": [[1, 2]], "phase": values, **others}, do_compression=compresses)
    assert "is a struct" in circmed("filter --variable setup in.mat out.mat", status=1).err
    circmed("filter --size 3x5 in.mat out.mat")
    before, after = (
        {name: part.getvalue() for name, part in varmats_from_mat(Path(path).open("rb"))}  # noqa: SIM115
        for path in ("in.mat", "out.mat")
    )
    assert [name for name in after if before[name] != after[name]] == ["phase"]
    assert list(before) == list(after)
    result = scipy.io.loadmat("out.mat")["phase"]
    assert result.dtype == np.float32
    assert_medians(values.astype(float), result.astype(float), (3, 5, 1), TURN, rounding=1e-6)


def test_a_row_of_matlab_is_a_signal(circmed, rng):
    values = np.exp(1j * phase(rng, (1, 40), "float64"))
    scipy.io.savemat("in.mat", {"z": values, "fs": 100.0})
    circmed("filter --size 5 in.mat out.mat")
    assert_medians(np.angle(values), np.angle(scipy.io.loadmat("out.mat")["z"]), (1, 5), TURN)


def test_matlab_7_3_has_its_rows_as_rows(circmed, rng):
    values = np.exp(1j * phase(rng, (9, 12), "float64"))
    records = np.ascontiguousarray(values.T).view([("real", "f8"), ("imag", "f8")])
    objects = {"z": (records, {"MATLAB_class": np.bytes_("double")})}
    write_hdf5(
        "in.mat", objects | {"s": (np.ones((5, 4), "u2"), {"MATLAB_class": np.bytes_("char")})}, userblock_size=512
    )
    with open("in.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    circmed("filter --size 3x5 in.mat out.mat")
    assert differing("in.mat", "out.mat") == {"z"}
    assert Path("out.mat").read_bytes()[:512] == Path("in.mat").read_bytes()[:512]
    assert_medians(np.angle(values), np.angle(stored("out.mat", "z").view(complex).T), (3, 5), TURN)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_copies_pickles_unread(circmed, rng, save):
    values = phase(rng, (9, 12))
    save("in.npz", phase=np.asfortranarray(values), coherence=values * 0 + 1, trap=np.array([Trap()]))
    circmed("filter --weights coherence in.npz out.npz")
    assert_medians(values.astype(float), np.load("out.npz")["phase"].astype(float), (3, 3), TURN, rounding=1e-6)
    with zipfile.ZipFile("in.npz") as before, zipfile.ZipFile("out.npz") as after:
        assert before.read("trap.npy") == after.read("trap.npy")
        assert [member.compress_type for member in before.infolist()] == [
            member.compress_type for member in after.infolist()
        ]
    assert "pickled" in circmed("filter --variable trap in.npz other.npz", status=1).err
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("suffix", ["nc", "h5", "mat", "npz"])
@pytest.mark.parametrize("shape", [(40,), (9, 12), (9, 12, 2), (5, 9, 12)])
def test_from_npy_and_back(circmed, rng, suffix, shape):
    values = phase(rng, shape)
    np.save("in.npy", values)
    circmed(f"filter --kind median in.npy out.{suffix}")
    circmed(f"filter --kind median --size 1 out.{suffix} back.npy")
    expected = np.median(
        windows_of(values, {1: (3,), 3: (3, 3, 1) if shape[-1] == 2 else (3, 3)}.get(len(shape), (3, 3))), -1
    )
    assert np.array_equal(np.load("back.npy").reshape(shape), expected)


@pytest.mark.parametrize("suffix", ["h5", "mat", "npz"])
def test_a_file_that_was_cut_short(circmed, rng, suffix):
    np.save("in.npy", phase(rng))
    circmed(f"filter in.npy whole.{suffix}")
    data = Path(f"whole.{suffix}").read_bytes()
    for length in (20, 140, len(data) // 2, len(data) - 9):
        Path(f"cut.{suffix}").write_bytes(data[:length])
        (line,) = circmed(f"filter cut.{suffix} out.{suffix}", status=1).err.splitlines()
        assert f"cut.{suffix}" in line


@pytest.mark.slow
@pytest.mark.parametrize("name", ["in.nc", "in.h5"])
def test_a_full_disk_leaves_nothing_behind(circmed, rng, name):
    resource = pytest.importorskip("resource")
    write_netcdf(name, {"wdir": ("t y x", directions(rng, (4, 99, 99)), DEGREES)}, zlib=True)
    room = (Path(name).stat().st_size + 999,) * 2  # Means compress less well than the whole degrees that they replace.
    done = in_child(
        *f"filter --kind mean --format {'netcdf' if name == 'in.nc' else 'hdf5'} {name} out{name}".split(),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room),
    )
    assert (done.returncode, b"Cannot write out" in done.stderr) == (1, True)
    assert [path.name for path in Path().iterdir()] == [name]


def test_the_error_names_the_extra(circmed, rng, monkeypatch):
    write_hdf5("in.h5", {"phase": (phase(rng), {})})
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "circmed[hdf5]" in circmed("filter in.h5 out.h5", status=1).err


def test_dicom_and_zarr_are_refused_with_a_route(circmed):
    Path("scan").write_bytes(bytes(128) + b"DICM" + bytes(99))
    assert "dcm2niix" in circmed("filter scan out.nii", status=1).err
    Path("a.zarr").mkdir()
    Path("a.zarr/.zgroup").write_text("{}")
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr(".zgroup", "{}")
    for call in ("a.zarr out.nc", "--out-dir out a.zarr", "a.zip out.nc"):
        assert "open_zarr" in circmed(f"filter {call}", status=1).err
