"""Choosing among bands: the times and grids of GRIB, many named bands, SNAP's phases, and a field map's unit."""

import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal

from circmed_cli import apply_filter
from circmed_cli.formats.drivers.gdal.grib import list_messages
from circmed_cli.formats.drivers.snap_dimap import Product
from circmed_cli.options.reading import ReadOptions

GRIB_CODES = {"TMP": (0, 0, 0), "WDIR": (0, 2, 0), "UGRD": (0, 2, 2), "VGRD": (0, 2, 3)}
WRAPPED = {"border": ("reflect", "wrap")}


def write_bands(path, values, names=(), units=(), step=0.1, west=-180):
    place = rasterio.Affine(step, 0, west, 0, -step, 60)
    with rasterio.open(path, "w", "GTiff", *values.shape[:0:-1], len(values), "EPSG:4326", place, "float64") as file:
        file.write(values)
        file.descriptions, file.units = names or [""] * len(values), units or [""] * len(values)


def read_bands(path):
    with rasterio.open(path) as file:
        return file.read()


def message(rng, quantity, hours=0, columns=24, west=-180, span=360):
    """Return one GRIB2 message of random numbers."""
    write_bands("plain.tif", rng.integers(1, 359, (1, 6, columns)) * 1.0, step=span / columns, west=west)
    discipline, category, number = GRIB_CODES[quantity]
    product = f"{category} {number} 2 0 96 0 0 1 {hours} 103 0 10 255 0 0"
    with rasterio.Env(GDAL_PAM_ENABLED="NO"):
        options = {"DISCIPLINE": discipline, "PDS_PDTN": 0, "PDS_TEMPLATE_ASSEMBLED_VALUES": product}
        rasterio.shutil.copy("plain.tif", "one.grib2", driver="GRIB", **options)
    return Path("one.grib2").read_bytes()


@pytest.mark.parametrize("is_converted", [False, True])
@pytest.mark.parametrize(
    ("quantities", "options"),
    [
        ("UGRD VGRD", "--kind l1"),
        ("UGRD VGRD TMP", "--kind l1"),
        ("UGRD VGRD TMP", "--kind l1 --pair UGRD,VGRD"),
        ("UGRD VGRD TMP", "--kind l1 --band UGRD --band VGRD"),
        ("UGRD VGRD TMP", "--kind arc"),
    ],
)
def test_each_time_has_its_own_vector(circmed, rng, is_converted, quantities, options):
    Path("in.grib2").write_bytes(b"".join(message(rng, name, hours) for name in quantities.split() for hours in (0, 6)))
    before = read_bands("in.grib2")
    if is_converted:
        circmed("filter --kind median --size 1 in.grib2 in.tif")
    summary = circmed(f"filter --size 3 {options} {'in.tif' if is_converted else 'in.grib2'} out.tif").err
    assert "in 2 steps" in summary
    after = read_bands("out.tif")
    for pair in ([0, 2], [1, 3]):
        expected = apply_filter(before[pair], kind=options.split()[1], size=3, channel_axis=0, **WRAPPED)
        assert_allclose(after[pair], expected, rtol=1e-12)
    assert_array_equal(after[4:], before[4:])


@pytest.mark.parametrize("grid", [{"columns": 18}, {"columns": 30}, {"west": 10, "span": 48}])
def test_a_band_is_read_on_its_own_grid(circmed, rng, grid):
    wind = message(rng, "UGRD") + message(rng, "VGRD")
    Path("in.grib2").write_bytes(wind + b"\r\n" + message(rng, "WDIR", **grid))
    circmed("filter --size 3 one.grib2 alone.tif")
    for band in ("WDIR", "3"):
        assert "Warning" not in circmed(f"filter --overwrite --size 3 --band {band} in.grib2 out.tif").err
        with rasterio.open("out.tif") as result, rasterio.open("alone.tif") as alone:
            assert result.transform == alone.transform
            assert_array_equal(result.read(), alone.read())
    assert "--band 3" in circmed("filter in.grib2 wind.tif").err
    assert len(read_bands("wind.tif")) == 2
    assert "different grids" in circmed("filter --band 1 --band 3 in.grib2 both.tif", status=1).err


def test_the_grids_of_grib_1_are_found(tmp_path):
    def edition_1(grid):
        product = (28).to_bytes(3) + bytes([0, 0, 0, 255, 0x80]) + bytes(20)
        sections = product + (3 + len(grid)).to_bytes(3) + grid + b"GRIB among the data" + b"7777"
        return b"GRIB" + (8 + len(sections)).to_bytes(3) + b"\x01" + sections

    (tmp_path / "a.grb").write_bytes(edition_1(b"one") + bytes(9) + edition_1(b"other"))
    assert [found.grid[3:] for found in list_messages(tmp_path / "a.grb")] == [b"one", b"other"]


def test_the_candidates_among_many_bands_are_offered(circmed, rng):
    names = [f"TMP {level}" for level in range(40)] + ["UGRD 10m", "VGRD 10m", "UGRD 80m", "VGRD 80m", "WDIR"]
    before = rng.uniform(1, 359, (45, 5, 6))
    write_bands("in.tif", before, names, ["K"] * 40 + ["m/s"] * 4 + ["deg"])
    for kind in ("arc", "l1"):
        error = circmed(f"filter --kind {kind} in.tif out.tif", status=1).err
        assert "--band WDIR, --pair 'UGRD 10m,VGRD 10m', --pair 'UGRD 80m,VGRD 80m'" in error.replace('"', "'")
    circmed("filter --kind median --band '?GRD*' in.tif out.tif")
    assert np.flatnonzero((read_bands("out.tif") != before).any(axis=(1, 2))).tolist() == [40, 41, 42, 43]


def test_the_pairs_of_two_heights_are_two_vectors(circmed, rng):
    before = rng.normal(0, 5, (4, 5, 6))
    write_bands("in.tif", before, ["u10", "u80", "v10", "v80"])
    circmed("filter --kind l1 in.tif out.tif")
    assert_array_equal(read_bands("out.tif")[::2], apply_filter(before[::2], kind="l1", channel_axis=0))


def test_bands_that_may_be_no_angles_get_a_warning(circmed, rng):
    write_bands("two.tif", rng.uniform(1, 359, (2, 5, 6)), ["wdir", "temp"])
    assert "--band wdir" in circmed("filter two.tif out.tif").err
    write_bands("one.tif", rng.uniform(-170, 170, (1, 5, 6)), units=["Hz"])
    assert "no unit of angle" in circmed("filter one.tif other.tif").err


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("i_ifg q_ifg topo_phase fep_IW1", [["i_ifg", "q_ifg"]]),
        ("Phase_ifg topo_phase_VV", [["Phase_ifg"]]),
        ("i_ifg q_ifg Phase_ifg", [["i_ifg", "q_ifg"], ["Phase_ifg"]]),
        ("topo_phase", [["topo_phase"]]),
    ],
)
def test_snaps_modelled_phases_are_left_alone(tmp_path, names, expected):
    files = infos = ""
    for index, name in enumerate(names.split()):
        number = f"<BAND_INDEX>{index}</BAND_INDEX>"
        unit = {"i": "real", "q": "imaginary"}.get(name[0], "phase")
        files += f'<Data_File><DATA_FILE_PATH href="a.data/{name}.hdr"/>{number}</Data_File>'
        infos += f"<Spectral_Band_Info>{number}<BAND_NAME>{name}</BAND_NAME><PHYSICAL_UNIT>{unit}</PHYSICAL_UNIT>"
        infos += "</Spectral_Band_Info>"
    body = f"<Data_Access>{files}</Data_Access><Image_Interpretation>{infos}</Image_Interpretation>"
    (tmp_path / "a.dim").write_text(f"<Dimap_Document>{body}</Dimap_Document>")
    groups = Product(tmp_path / "a.dim").choose_bands(ReadOptions())
    assert [[stored.band.name for stored in group] for group in groups] == expected


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"Units": "Hz", "EchoTime1": 0.004, "EchoTime2": 0.0065}, "--period 400"),
        ({"Units": "rad/s"}, "say where with --period"),
        ({"Units": "arbitrary"}, None),
    ],
)
def test_a_field_map_asks_for_its_period(circmed, rng, fields, advice):
    nibabel.save(nibabel.Nifti1Image(rng.uniform(-170, 170, (6, 6, 5)), np.eye(4)), "map.nii.gz")
    Path("map.json").write_text(json.dumps(fields))
    assert (advice or "degrees") in circmed("filter map.nii.gz out.nii", status=1 if advice else 0).err
    circmed("filter --period 400 map.nii.gz given.nii")
