"""NetCDF, with every input written and every output read by netCDF4."""

import json
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from circmed_cli import CircmedError, filter_file
from circmed_cli.conventions.variable import Variable
from circmed_cli.formats.variables import halo_cache
from circmed_cli.run.rasters import sources
from circmed_cli.samples.regions import cut_along, with_halo

from grid_files import (
    DEGREES,
    EAST,
    HOURS,
    NORTH,
    assert_medians,
    differing,
    directions,
    shown,
    stored,
    windows_of,
    write_netcdf,
)
from support import in_child

CUBE = "time lat lon"
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"]


def grid(times=4, lats=9, lons=12, step=1.0):
    return {
        "time": ("time", np.arange(times, dtype="i4"), HOURS),
        "lat": ("lat", 50.0 - np.arange(lats), NORTH),
        "lon": ("lon", step * np.arange(lons), EAST),
    }


@pytest.fixture
def waves(rng):
    packed = rng.integers(-18000, 18000, (4, 9, 12)).astype("i2")
    packed[:, :2, :3] = -32767
    packing = {"scale_factor": 0.01, "add_offset": 180.0, "_FillValue": np.int16(-32767)}
    return grid() | {
        "VMDR": (CUBE, packed, {**packing, **DEGREES, "standard_name": "sea_surface_wave_from_direction"}),
        "swh": (CUBE, rng.uniform(1, 3, packed.shape).astype("f4"), {"units": "m"}),
        "spread": (CUBE, directions(rng, packed.shape), {**DEGREES, "long_name": "Directional spread of direction"}),
    }


@pytest.fixture
def streamed(monkeypatch, small_pieces):
    monkeypatch.setattr(sources, "_MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(halo_cache, "_LEAST_CHUNK_BYTES", 0)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("unlimited", [None, "time"])
def test_the_output_is_the_input_with_the_direction_filtered(circmed, waves, format, unlimited):
    write_netcdf("in.nc", waves, format, unlimited, {"history": "made\nmended é"}, zlib=True, chunksizes=(2, 4, 5))
    assert "VMDR" in circmed("filter --size 3 in.nc out.nc").err
    assert differing("in.nc", "out.nc") == {"VMDR", ":history"}
    assert_medians(shown("in.nc", "VMDR"), shown("out.nc", "VMDR"), (3, 3), 360)
    with netCDF4.Dataset("out.nc") as dataset:
        *old, new = dataset.history.splitlines()
    assert old == ["made", "mended é"]
    assert new.endswith("--kind arc --size 3 on VMDR")


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize(("size", "lengths"), [("3", (3, 3)), ("time=3", (3, 1, 1)), ("lon=3,time=3", (3, 1, 3))])
def test_streaming_and_axes_by_name(circmed, rng, streamed, format, size, lengths):
    variables = grid(7, 20, 30, step=12.0) | {"wdir": (CUBE, directions(rng, (7, 20, 30)), DEGREES)}
    write_netcdf("in.nc", variables, format, "time", zlib=True, chunksizes=(3, 7, 8))
    circmed(f"filter --size {size} in.nc out.nc")
    assert_medians(shown("in.nc", "wdir"), shown("out.nc", "wdir"), lengths, 360, wraps=[2])


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 11)), min_size=1, max_size=4), st.integers(1, 300))
def test_regions_are_whole_chunks_and_cover_everything_once(axes, most):
    shape, chunks = zip(*axes, strict=True)
    seen = np.zeros(shape, int)
    for region in cut_along(shape, most, chunks):
        seen[region] += 1
        assert all(part.start % chunk == 0 for part, chunk in zip(region, chunks, strict=True))
        assert seen[region].size <= max(most, np.prod(chunks))
    assert (seen == 1).all()


@example(20, 25, 1, 10**6)
@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 3), st.sampled_from([0, 10**6]))
def test_halos_come_from_the_rims_of_chunks(height, width, halo, room):
    values, chunks, reads = np.arange(97 * 83).reshape(97, 83), (height, width), []
    variable = Variable("z", values.shape, values.dtype, lambda own: reads.append(own) or values[own], chunks=chunks)
    regions, cache = list(cut_along(values.shape, 1, chunks))[:60], halo_cache.ChunkHaloCache(variable)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(halo_cache, "_LEAST_CHUNK_BYTES", 0)
        patch.setattr(halo_cache, "_MOST_BYTES", room)
        for region in regions:
            outer = with_halo(region, values.shape, (halo, halo), 1, (False, False))
            assert np.array_equal(cache.read(outer), values[outer])
    if room and min(height, width, 97 % height or height, 83 % width or width) >= 8 * halo > 0 and len(regions) < 60:
        assert len(reads) <= 2 * len(regions)


@pytest.mark.parametrize("storage", [{"shuffle": False}, {"fletcher32": True}, {"endian": "big"}, {"complevel": 9}])
def test_compressed_chunks_stay_sound_when_the_file_grows(circmed, waves, storage):
    axes, values, attributes = waves["VMDR"]
    own = {"VMDR": (axes, values.astype(">i2" if "endian" in storage else "i2"), attributes)}
    write_netcdf("in.nc", grid() | own, unlimited="time", zlib=True, chunksizes=(3, 4, 5), **storage)
    circmed("filter in.nc out.nc")
    assert differing("in.nc", "out.nc") == {"VMDR", ":history"}
    with netCDF4.Dataset("out.nc", "a") as dataset:
        dataset["VMDR"][5] = 10
    after = shown("out.nc", "VMDR")
    assert_medians(shown("in.nc", "VMDR"), after[:4], (3, 3), 360)
    assert np.isnan(after[4]).all()


def test_a_compressed_file_hardly_grows(circmed, rng, streamed):
    variables = {"wdir": ("time y x", directions(rng, (20, 60, 60)), DEGREES)}
    write_netcdf("in.nc", variables, zlib=True, chunksizes=(2, 20, 20))
    circmed("filter --kind mean in.nc out.nc")  # Means have more digits than the input, and compress less well.
    write_netcdf(
        "anew.nc", {"wdir": ("time y x", shown("out.nc", "wdir").astype("f4"), {})}, zlib=True, chunksizes=(2, 20, 20)
    )
    assert Path("out.nc").stat().st_size < 1.1 * Path("anew.nc").stat().st_size


@pytest.mark.parametrize(
    ("lons", "options", "wraps"),
    [
        (np.arange(0, 360, 30), "", [1]),
        (np.roll(np.arange(-180, 180, 30), 6)[::-1], "", [1]),
        (np.arange(0, 330, 30), "", []),
        (np.arange(0, 361, 30), "", []),
        (np.arange(0, 360, 30), "--border reflect", []),
        (np.arange(0, 12), "--border wrap,reflect", [0]),
    ],
)
def test_only_a_longitude_that_closes_wraps(circmed, rng, lons, options, wraps):
    values = directions(rng, (9, len(lons)))
    write_netcdf("in.nc", {"lon": ("lon", lons * 1.0, EAST), "wdir": ("lat lon", values, DEGREES)})
    circmed(f"filter {options} in.nc out.nc")
    assert_medians(values, shown("out.nc", "wdir"), (3, 3), 360, wraps)


@pytest.mark.parametrize(
    ("axes", "shape", "size"),
    [
        ("time station", (20, 4), (3, 1)),
        ("station time", (4, 20), (1, 3)),
        ("time height", (20, 4), (3, 1)),
        ("time layer node", (20, 3, 4), (3, 1, 1)),
        ("time lat lon", (20, 1, 1), (3, 1, 1)),
        ("lat lon time", (5, 6, 20), (3, 3, 1)),
        ("time", (20,), (3,)),
    ],
)
def test_a_window_covers_the_map_or_else_time(circmed, rng, axes, shape, size):
    values = directions(rng, shape)
    write_netcdf("in.nc", {"time": ("time", np.arange(20), HOURS), "wdir": (axes, values, DEGREES)})
    circmed("filter --size 3 in.nc out.nc")
    assert_medians(values, shown("out.nc", "wdir"), size, 360)


def test_the_size_is_chosen_and_drawn_along_time(circmed, rng):
    values = (np.arange(4) * 90 + rng.normal(0, 20, (200, 4))).astype("f4") % 360
    write_netcdf("in.nc", {"t": ("t", np.arange(200), HOURS), "wdir": ("t station", values, DEGREES)})
    circmed("filter --size auto --report report.json --preview seen.png in.nc out.nc")
    size = int(json.loads(Path("report.json").read_text())["results"][0]["size"])
    assert size > 7
    assert_medians(values, shown("out.nc", "wdir"), (size, 1), 360, rounding=1e-4)
    circmed("filter --size time=3 in.nc alias.nc")
    assert_medians(values, shown("alias.nc", "wdir"), (3, 1), 360, rounding=1e-4)


def test_a_window_over_a_mesh_is_doubted(circmed, rng):
    write_netcdf("in.nc", {"wdir": ("node", directions(rng, 50), DEGREES)})
    assert "need not be near" in circmed("filter --size 3 in.nc out.nc").err
    assert "Warning" not in circmed("median in.nc").err
    write_netcdf("cell.nc", grid(50, 3, 3) | {"wdir": (CUBE, directions(rng, (50, 3, 3)), DEGREES)})
    assert "--size time=5" in circmed("filter --size 5 cell.nc other.nc").err


@pytest.mark.parametrize("hours", [np.arange(12), np.array([0, 1, 2, 5, 6, 7, 8, 20, 21, 22, 23, 40])])
def test_a_span_of_time(circmed, rng, streamed, hours):
    values = rng.integers(0, 90, (12, 9, 12)).astype("f4")
    days = ("valid_time", 9000 + hours / 24, {"units": "days since 1990-01-01"})
    write_netcdf("in.nc", {"valid_time": days, "wdir": ("valid_time lat lon", values, DEGREES)})
    circmed("filter --window 6h in.nc out.nc")
    for hour, found in zip(hours, shown("out.nc", "wdir"), strict=True):
        near = np.sort(values[np.abs(hours - hour) <= 3], axis=0)
        assert ((found == near[len(near) // 2]) | (found == near[(len(near) - 1) // 2])).all()


@pytest.mark.parametrize(
    ("dtype", "mark", "attributes"),
    [
        ("f4", 9.969209968386869e36, {}),
        ("i2", -32767, {}),
        ("f4", -999, {"missing_value": np.float32([-888, -999])}),
        ("f4", 999, {"valid_range": np.float32([0, 360])}),
        ("i2", -5, {"valid_min": np.int16(0), "scale_factor": 2.0}),
        ("i1", -1, {"_Unsigned": "true", "_FillValue": np.int8(-1), "scale_factor": 2.0}),
        ("f4", np.nan, {"least_significant_digit": 0, "scale_factor": np.float32(1)}),
    ],
)
def test_marks_of_missing_samples(circmed, rng, dtype, mark, attributes):
    values = (rng.integers(0, 180, (9, 12)) + 0.25).astype("f4" if dtype == "f4" else "i2").astype(dtype)
    values[rng.random(values.shape) < 0.3] = mark
    write_netcdf("in.nc", {"wdir": ("y x", values, DEGREES | attributes)})
    circmed("filter in.nc out.nc")
    before, after = shown("in.nc", "wdir"), shown("out.nc", "wdir")
    assert np.isnan(before).any()
    assert set(after[after == after]) <= set(before[before == before])
    assert_medians(before, after, (3, 3), 360)
    circmed("filter --min-valid 8 in.nc few.nc")
    enough = np.isfinite(windows_of(before, (3, 3))).sum(axis=-1) >= 8
    assert np.array_equal(np.isfinite(shown("few.nc", "wdir")), enough & np.isfinite(before))
    circmed("filter in.nc out.npy")
    if attributes or dtype == "f4":  # Plain whole numbers stay so, with their one fill value.
        np.testing.assert_array_equal(np.load("out.npy"), after)


def test_a_valid_range_in_shown_numbers(circmed, waves):
    waves["VMDR"][2]["valid_range"] = np.float32([0, 300])
    write_netcdf("in.nc", waves)
    circmed("filter in.nc out.npy")
    assert np.array_equal(
        np.isfinite(np.load("out.npy")), waves["VMDR"][1].astype(int) == np.clip(waves["VMDR"][1], -18000, 12000)
    )


def test_a_valid_range_that_hides_most_samples_is_doubted(circmed, waves):
    waves["VMDR"][2]["valid_range"] = np.int16([0, 360])
    write_netcdf("in.nc", waves)
    assert "outside its valid range" in circmed("filter --unit deg in.nc out.nc").err


def test_bytes_are_unsigned_where_their_range_needs_it(circmed, rng):
    values = rng.integers(0, 180, (9, 12)).astype("u1")
    attributes = DEGREES | {"scale_factor": 2.0, "valid_range": np.int16([0, 180])}
    write_netcdf("in.nc", {"wdir": ("y x", values.view("i1"), attributes)})
    circmed("filter in.nc out.nc")
    assert_medians(values * 2.0, stored("out.nc", "wdir").view("u1") * 2.0, (3, 3), 360)


@pytest.mark.parametrize(
    ("name", "unit", "long_name", "is_chosen"),
    [
        ("dd", "degrees (0=N, 90=E)", "Wind direction, counterclockwise", True),
        ("WindDir", "degrees_north", "", True),
        ("wrapPhase", "", "", True),
        ("wdw", "radians", "Wave spectral directional width", False),
        ("taux", "", "Stress in the x direction", False),
        ("angle", "radians", "Angle between XI-axis and EAST", False),
        ("specific_differential_phase", "deg/km", "", False),
        ("t_dir", "degrees_C", "", False),
    ],
)
def test_what_counts_as_a_direction(circmed, rng, name, unit, long_name, is_chosen):
    values = directions(rng, (9, 12))
    own = {"units": unit, "long_name": long_name}
    write_netcdf("in.nc", {name: ("y x", values, own), "other": ("y x", values, {})})
    message = circmed("filter in.nc out.nc", status=int(not is_chosen)).err
    assert (f"({name}), degrees" if is_chosen else "no variable is clearly") in message


def test_a_fill_value_of_the_wrong_type_stays(circmed, waves):
    attributes = waves["VMDR"][2]
    attributes["_FillVaIue"] = 1e37
    del attributes["_FillValue"]
    write_netcdf("in.nc", waves, "NETCDF3_CLASSIC")
    Path("in.nc").write_bytes(Path("in.nc").read_bytes().replace(b"_FillVaIue", b"_FillValue"))
    assert "cannot hold" in circmed("filter in.nc out.nc").err
    assert differing("in.nc", "out.nc") == {"VMDR", ":history"}


def test_ranges_are_refreshed_only_when_stale(circmed, rng, streamed):
    values = rng.uniform(-3, 3, (30, 40)).astype("f4")
    write_netcdf("in.grd", {"z": ("y x", values, {"actual_range": [-3.5, 3.5]})}, "NETCDF3_CLASSIC")
    circmed("filter --size 1 in.grd same.grd")
    assert differing("in.grd", "same.grd") == {":history"}
    circmed("filter --kind median in.grd out.grd")
    with netCDF4.Dataset("out.grd") as dataset:
        assert dataset["z"].actual_range.tolist() == [dataset["z"][:].min(), dataset["z"][:].max()]


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("u10", "v10", ""),
        ("x_wind_10m", "y_wind_10m", ""),
        ("v_x", "v_y", ""),
        ("water_u", "water_v", ""),
        ("a", "b", ""),
        ("speed", "slope", "--pair speed,slope"),
        ("v10", "u10", "--pair v10,u10"),
    ],
)
def test_a_packed_pair_is_a_vector(circmed, rng, first, second, options):
    angles = rng.uniform(-3, 3, (9, 12))
    standard = ["eastward_wind", "northward_wind"] if first == "a" else ["", ""]
    u = np.rint((5 * np.cos(angles) - 20) / -0.002).astype("i2"), {"scale_factor": -0.002, "add_offset": 20.0}
    v = np.rint(5 * np.sin(angles) / 0.0005).astype("i2"), {"scale_factor": 0.0005, "_FillValue": np.int16(32767)}
    v[0][4, 4], angles[4, 4] = 32767, np.nan
    variables = {
        name: ("y x", values, own | {"standard_name": word})
        for name, (values, own), word in zip((first, second), (u, v), standard, strict=True)
    }
    write_netcdf("in.nc", variables | {"t2m": ("y x", angles, {"units": "K"})})
    circmed(f"filter {options} in.nc out.nc")
    found = shown("out.nc", first) + 1j * shown("out.nc", second)
    assert differing("in.nc", "out.nc") == {first, second, ":history"}
    assert np.nanmax(np.abs(np.abs(found) - 5)) < 0.003
    assert_medians(angles, np.angle(found), (3, 3), 2 * np.pi, rounding=1e-3)


def test_a_turned_vector_stays_in_the_valid_range(circmed):
    u, v = np.full((5, 5), 1, "f4"), np.zeros((5, 5), "f4")
    u[2, 2] = v[2, 2] = 9
    write_netcdf("in.nc", {"u": ("y x", u, {"valid_max": np.float32(10)}), "v": ("y x", v, {})})
    circmed("filter in.nc out.nc")
    assert shown("out.nc", "u")[2, 2] == 10


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", ["several candidates", "--variable mwd, --variable wdir"]),
        ("--kind median", ["no variable is clearly", "mwd, wdir, u, v, swh"]),
        ("--variable wave", ["no array of numbers named wave", "mwd, wdir, u, v, swh"]),
        ("--kind l1", ["u (y, xu) and v (yv, x) lie on different grids", "--kind median --variable u --variable v"]),
        ("--pair u,v", ["different grids"]),
        ("--pair swh,mwd", ["mwd is an angle"]),
        ("--variable swh", ["in m, which is no unit of angle", "--kind median"]),
        ("--variable x", ["is a coordinate"]),
        ("--variable mwd --weights in.nc", ["--weights in.nc:NAME", "swh"]),
        ("--variable mwd --band 2", ["--variable"]),
    ],
)
def test_what_is_unclear_lists_the_choices(circmed, rng, options, words):
    values = directions(rng, (9, 9))
    axes = {"mwd": "y x", "wdir": "y x", "u": "y xu", "v": "yv x"}
    variables = {name: (own, values, DEGREES if "d" in name else {}) for name, own in axes.items()}
    write_netcdf("in.nc", variables | {"swh": ("y x", values / 99, {"units": "m"}), "x": ("x", np.arange(9), {})})
    message = circmed(f"filter {options} in.nc out.nc", status=1).err
    assert all(part in " ".join(message.split()) for part in words), message
    assert not Path("out.nc").exists()


def test_groups_weights_and_a_mask_from_variables(circmed, rng):
    values, land = directions(rng, (4, 9, 12)), (rng.random((1, 9, 12)) < 0.7).astype("i1")
    sea = np.broadcast_to(land, values.shape)
    write_netcdf("in.nc", {"a/wdir": (CUBE, values, DEGREES), "a/w": (CUBE, sea, {}), "b/w": (CUBE, 1 - sea, {})})
    write_netcdf("land.nc", {"lsm": (CUBE, land, {})})
    for options in ("--mask land.nc", "--mask land.nc:lsm", "--mask w", "--weights in.nc:/a/w"):
        circmed(f"filter --overwrite {options} in.nc out.nc")
        after = shown("out.nc", "a/wdir")
        assert_medians(np.where(sea, values, np.nan), np.where(sea, after, np.nan), (3, 3), 360)


def test_edges_and_flags_get_a_file_with_the_coordinates(circmed, waves):
    write_netcdf("in.nc", waves, "NETCDF3_CLASSIC")
    circmed("filter --replace-beyond 60 --flags flags.nc in.nc out.nc")
    before = shown("in.nc", "VMDR")
    assert np.array_equal(shown("flags.nc", "VMDR"), 255 * (np.abs(before - shown("out.nc", "VMDR")) > 0))
    circmed("edges --kind range in.nc edges.nc")
    circmed("edges --kind range in.nc edges.npy")
    np.testing.assert_array_equal(shown("edges.nc", "VMDR"), np.load("edges.npy"))
    assert np.array_equal(np.isnan(np.load("edges.npy")), np.isnan(before))
    assert all(np.array_equal(shown("edges.nc", name), waves[name][1]) for name in CUBE.split())


def test_to_geotiff_and_back(circmed, waves, gdal):
    _, values, attributes = waves["VMDR"]
    values[0, 5, 5], attributes["missing_value"] = 32000, np.int16(32000)
    write_netcdf("in.nc", waves | {"VMDR": ("lat lon", values[0], attributes)})
    circmed("filter --size 1 in.nc out.tif")
    with gdal("out.tif") as tiff:
        assert (tiff.crs.to_epsg(), tiff.xy(0, 0), tiff.xy(1, 1)) == (4326, (0, 50), (1, 49))
        found = tiff.read(1, masked=True) * tiff.scales[0] + tiff.offsets[0]
    np.testing.assert_array_equal(found.filled(np.nan), shown("in.nc", "VMDR"))
    circmed("filter --size 1 out.tif back.nc")
    for name in ("VMDR", "lat", "lon"):
        np.testing.assert_array_equal(shown("back.nc", name), shown("in.nc", name))


def test_a_stack_with_packings_of_their_own(circmed, rng):
    values = rng.integers(0, 90, (3, 9, 12))
    for number, own in enumerate(values):
        packed = (own * 2**number).astype("i2")
        write_netcdf(f"{number}.nc", {"wdir": ("y x", packed, DEGREES | {"scale_factor": 0.5**number})})
    circmed("median 0.nc 1.nc 2.nc -o out.nc")
    assert np.array_equal(shown("out.nc", "wdir"), np.median(values, axis=0))
    assert float(circmed("median 1.nc").out) in np.sort(values[1], None)[53:55]


def test_a_folder_on_threads_in_place_and_dry(circmed, waves):
    Path("in").mkdir()
    for number in range(8):
        write_netcdf(f"in/{number}.{'nc' if number else 'grd'}", waves, zlib=True)
        with netCDF4.Dataset(f"in/{number}.{'nc' if number else 'grd'}", "a") as dataset:
            dataset.createVariable("expver", str, ("time",))[0] = "0001"
    Path("in/affine.mat").write_text("1 0\n0 1\n")
    circmed("filter --threads 4 --weights in/1.nc:swh --out-dir out in")
    assert len(list(Path("out").iterdir())) == 8
    assert "VMDR" in circmed("filter --dry-run in/2.nc").err + circmed("filter --dry-run in/2.nc").out
    circmed("filter --overwrite --weights swh in/2.nc in/2.nc")
    assert all(differing("in/2.nc", path) <= {":history"} for path in Path("out").iterdir())


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_was_cut_short(circmed, waves, format):
    write_netcdf("whole.nc", waves, format, "time")
    data = Path("whole.nc").read_bytes()
    for length in (6, 30, 400, len(data) // 2, len(data) - 4):
        Path("in.nc").write_bytes(data[:length])
        (line,) = circmed("filter in.nc out.nc", status=1).err.splitlines()
        assert "in.nc" in line
        assert not Path("out.nc").exists()


@settings(max_examples=40)
@given(st.integers(4, 250), st.integers(0, 255))
def test_a_spoilt_header_gives_a_result_or_a_message(tmp_path_factory, place, byte):
    folder = tmp_path_factory.mktemp("spoilt")
    variables = {"t": ("t", np.arange(5.0), HOURS), "wdir": ("t x", np.full((5, 4), 99, "f4"), DEGREES)}
    write_netcdf(folder / "in.nc", variables, "NETCDF3_CLASSIC", "t")
    data = bytearray((folder / "in.nc").read_bytes())
    data[place] = byte
    (folder / "in.nc").write_bytes(data)
    try:
        filter_file(folder / "in.nc", folder / "out.nc", period=360)
    except CircmedError as error:
        message = str(error)
    else:
        message = "in.nc was filtered"
    assert (folder / "out.nc").exists() == message.endswith("filtered")
    assert ".nc" in message


def test_the_old_layout_of_gmt_is_refused(circmed):
    write_netcdf("in.grd", {"z": ("xysize", np.zeros(12, "f4"), {})}, "NETCDF3_CLASSIC")
    assert "grdconvert" in circmed("filter in.grd out.grd", status=1).err


def test_the_error_names_the_extra(circmed, waves, monkeypatch):
    write_netcdf("in.nc", waves)
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "circmed[netcdf]" in circmed("filter in.nc out.nc", status=1).err


def test_a_tiff_loads_none_of_this(tmp_path, gdal, rng):
    gdal(tmp_path / "in.tif", directions(rng, (1, 9, 12))).close()
    script = (
        "import sys, circmed_cli; circmed_cli.filter_file(*sys.argv[1:]);"
        "print([name for name in sys.modules if 'containers' in name or name in ('h5py', 'netCDF4', 'scipy.io')])"
    )
    assert in_child(tmp_path / "in.tif", tmp_path / "out.tif", script=script).stdout.strip() == b"[]"
