"""Every command of docs/recipes.md runs as printed, with no warning, and brings noisy files nearer to the truth.

A maker writes a recipe's inputs, and returns the truth with a reader of angles in radians that does not use circmed.
"""

import re
import shlex
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pandas as pd
import pytest
import rasterio
import tifffile

from grid_files import EAST, HOURS, NORTH, shown, stored, write_hdf5, write_netcdf
from support import in_child

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

PAGE = (Path(__file__).parents[1] / "docs/recipes.md").read_text("utf-8")
RECIPES = {
    section.split("\n")[0]: "".join(blocks).splitlines()
    for section in re.split(r"(?m)^#+ ", PAGE)
    if (blocks := re.findall(r"```sh\n(.*?)```", section, re.DOTALL))
}
ROWS, COLUMNS = 60, 120


def spoilt(rng, truth):
    """One sample in ten is random, and all have a little noise."""
    noise = np.where(rng.random(truth.shape) < 0.1, rng.uniform(-3, 3, truth.shape), rng.normal(0, 0.02, truth.shape))
    return np.angle(np.exp(1j * (truth + noise))).astype("f4")


def interferogram(rng):
    """The truth, the phase with zeros in a corner where the truth has NaN, the complex numbers and the coherence."""
    y, x = np.mgrid[:ROWS, :COLUMNS]
    truth = np.where(x + y < 20, np.nan, 0.7 * x + 0.005 * y**2)
    phase, seen = np.nan_to_num(spoilt(rng, truth)), np.isfinite(truth)
    return truth, phase, (seen * np.exp(1j * phase)).astype("c8"), (seen * rng.uniform(0.5, 1, x.shape)).astype("f4")


def nonzero(values):
    return np.where(values == 0, np.nan, np.angle(values) if np.iscomplexobj(values) else values)


def through_gdal(path):
    with rasterio.open(path) as dataset:
        return nonzero(dataset.read(1))


def read_coherence(path):
    """As the next program would: GAMMA and snaphu read bare floats, in their own byte order."""
    if path.endswith((".cc", ".cor", ".img")):
        floats = np.fromfile(path, ">f4" if path.endswith(".cc") else "<f4").reshape(ROWS, COLUMNS)
        with rasterio.open(path) as dataset:  # Its header must say the same.
            np.testing.assert_array_equal(dataset.read(1), floats)
        return floats
    if path.endswith(".grd"):
        return stored(path, "z")
    if path.endswith(".h5"):
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            (name,) = [name for name in names if getattr(file[name], "ndim", 0) == 2]
            return file[name][()]
    with rasterio.open(path) as dataset:
        assert dataset.crs is not None
        return dataset.read(1)


def write_geotiff(path, values, nodata=None):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.001, 0, 22, 0, -0.001, 40)}
    with rasterio.open(path, "w", "GTiff", COLUMNS, ROWS, 1, dtype=values.dtype, nodata=nodata, **place) as dataset:
        dataset.write(values, 1)


def geotiff(rng):
    truth, phase, _, coherence = interferogram(rng)
    write_geotiff("phase.tif", phase, 0)
    write_geotiff("coherence.tif", coherence, 0)
    return truth, through_gdal


def snap(rng):
    truth, _, numbers, coherence = interferogram(rng)
    Path("ifg.data").mkdir()
    bands = {"i_ifg": ("real", numbers.real), "q_ifg": ("imaginary", numbers.imag), "coh_VV": ("coherence", coherence)}
    files, infos = "", ""
    for index, (name, (unit, values)) in enumerate(bands.items()):
        values.astype(">f4").tofile(f"ifg.data/{name}.img")
        Path(f"ifg.data/{name}.hdr").write_text(
            f"ENVI\nsamples = {COLUMNS}\nlines = {ROWS}\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 1\n"
        )
        number = f"<BAND_INDEX>{index}</BAND_INDEX>"
        files += f'<Data_File><DATA_FILE_PATH href="ifg.data/{name}.hdr" />{number}</Data_File>'
        infos += f"<Spectral_Band_Info>{number}<BAND_NAME>{name}</BAND_NAME><PHYSICAL_UNIT>{unit}</PHYSICAL_UNIT>"
        infos += "</Spectral_Band_Info>"
    Path("ifg.dim").write_text(
        f'<?xml version="1.0"?>\n<Dimap_Document name="ifg.dim"><Data_Access>{files}</Data_Access>'
        f"<Image_Interpretation>{infos}</Image_Interpretation></Dimap_Document>"
    )

    def read(path):
        i, q = (np.fromfile(Path(path).with_suffix(".data") / f"{part}_ifg.img", ">f4") for part in "iq")
        return nonzero(i + 1j * q).reshape(truth.shape)

    return truth, read


def isce(rng):
    truth, _, numbers, coherence = interferogram(rng)
    Path("merged").mkdir()
    for name, bands in {"merged/topophase.flat": [numbers], "merged/topophase.cor": [abs(numbers), coherence]}.items():
        with rasterio.open(name, "w", "ISCE", COLUMNS, ROWS, len(bands), dtype=bands[0].dtype, SCHEME="BIL") as dataset:
            dataset.write(np.stack(bands))
    return truth, through_gdal


def gamma(rng):
    truth, _, numbers, coherence = interferogram(rng)
    numbers.astype(">c8").tofile("pair.diff")
    coherence.astype(">f4").tofile("pair.cc")
    Path("pair.off").write_text(f"title: pair\ninterferogram_azimuth_lines: {ROWS}\ninterferogram_width: {COLUMNS}\n")
    Path("first.slc.par").write_text("range_samples: 2400\nazimuth_lines: 240\nimage_format: FCOMPLEX\n")
    return truth, lambda path: nonzero(np.fromfile(path, ">c8").reshape(truth.shape))


def gmtsar(rng):
    truth, phase, _, coherence = interferogram(rng)
    axes = {"x": ("x", np.arange(COLUMNS) * 8.0, {}), "y": ("y", np.arange(ROWS) * 2.0, {})}
    for name, values in {"phase.grd": phase, "corr.grd": coherence}.items():
        write_netcdf(name, axes | {"z": ("y x", nonzero(values), {"_FillValue": np.nan})}, "NETCDF3_CLASSIC")
    return truth, lambda path: shown(path, "z")


def licsar(rng):
    truth, phase, _, coherence = interferogram(rng)
    write_geotiff("pair.geo.diff_unfiltered_pha.tif", phase)
    write_geotiff("pair.geo.cc.tif", (coherence * 255).astype("u1"), 0)
    phase.tofile("crop.diff")
    return (
        truth,
        lambda path: (
            through_gdal(path) if path.endswith(".tif") else nonzero(np.fromfile(path, "<f4").reshape(truth.shape))
        ),
    )


def hyp3(rng):
    truth, phase, _, coherence = interferogram(rng)
    write_geotiff("pair_wrapped_phase.tif", phase, 0)
    write_geotiff("pair_corr.tif", coherence, 0)
    return truth, through_gdal


def nisar(rng):
    truth, phase, numbers, coherence = interferogram(rng)
    grids = "science/LSAR/GUNW/grids/frequencyA"
    layers = {
        "wrappedInterferogram/{}/wrappedInterferogram": numbers,
        "wrappedInterferogram/{}/coherenceMagnitude": coherence,
        "unwrappedInterferogram/{}/unwrappedPhase": phase[::4, ::4],
        "unwrappedInterferogram/{}/coherenceMagnitude": coherence[::4, ::4],
    }
    write_hdf5("gunw.h5", {f"{grids}/{key.format(pol)}": (layers[key], {}) for key in layers for pol in ("HH", "VV")})
    return truth, lambda path: nonzero(stored(path, f"{grids}/wrappedInterferogram/HH/wrappedInterferogram"))


def write_nifti(path, values, slope=1, intercept=0):
    image = nibabel.Nifti1Image(values, np.eye(4))
    image.header.set_slope_inter(slope, intercept)
    image.to_filename(path)


def scan(rng, slope, intercept):
    """Two echoes, stored in 12 bits."""
    x, y, z, echo = np.indices((24, 20, 8, 2))
    truth = (echo + 1) * (0.05 * x + 0.02 * y + 0.03 * z) + 2
    levels = (spoilt(rng, truth) + np.pi) * 4096 // (2 * np.pi) % 4096
    write_nifti("phase.nii", levels.astype("i2"), slope, intercept)
    write_nifti("mag.nii", rng.integers(300, 900, truth.shape, "i2"))
    return truth, lambda path: nibabel.load(path).get_fdata() * np.pi / -intercept


def station(rng):
    truth = np.linspace(-0.3, 0.3, 288)
    log = {
        "Time": pd.date_range("2024-03-01", periods=truth.size, freq="10min"),
        "Wind Dir": np.rint(np.degrees(spoilt(rng, truth)) % 360).astype(int),
        "Wind Speed": rng.uniform(2, 9, truth.size).round(1),
    }
    log["Wind Dir"][100], truth[100] = 999, np.nan
    pd.DataFrame(log).to_csv("station.csv", index=False)
    return truth, lambda path: np.radians(pd.read_csv(path, na_values=[999])["Wind Dir"].to_numpy())


def era5(rng):
    hour, y, x = np.indices((12, 10, 14))
    truth = np.where(x + y < 4, np.nan, 0.01 * (hour + y + x) - 0.2)
    angles, axes, fill = spoilt(rng, truth), "time latitude longitude", {"_FillValue": -32767}

    def packed(values, scale, offset, units):
        numbers = np.nan_to_num(np.rint((values - offset) / scale), nan=-32767).astype("i2")
        return axes, numbers, fill | {"scale_factor": scale, "add_offset": offset, "units": units}

    variables = {
        "time": ("time", np.arange(12), HOURS),
        "latitude": ("latitude", 55 - np.arange(10) / 4, NORTH),
        "longitude": ("longitude", np.arange(14) / 4, EAST),
        "mwd": packed(np.degrees(angles) % 360, 0.0055, 180.0, "Degree true"),
        "u10": packed(8 * np.cos(angles), 0.0004, 1.0, "m s**-1"),
        "v10": packed(8 * np.sin(angles), 0.0003, -0.5, "m s**-1"),
    }
    write_netcdf("era5.nc", variables)
    return truth


def waves(rng):
    return era5(rng), lambda path: np.radians(shown(path, "mwd"))


def winds(rng):
    return era5(rng), lambda path: np.arctan2(shown(path, "v10"), shown(path, "u10"))


def piv(rng):
    y, x = np.mgrid[:20, :30].reshape(2, -1)
    truth = 0.02 * (x + y)
    angles = spoilt(rng, truth)
    rows = np.column_stack([16 * x, 16 * y, 4 * np.cos(angles), 4 * np.sin(angles), 0 * x, 0 * x])
    np.savetxt("field.txt", rows, "%.4e", "\t", header="x\ty\tu\tv\tflags\tmask")
    return truth, lambda path: np.angle(np.loadtxt(path)[:, 2:4] @ [1, 1j])


def fibres(rng):
    truth = 2 + 0.02 * np.indices((ROWS, COLUMNS)).sum(axis=0)
    tifffile.imwrite("orientation.tif", np.degrees(spoilt(rng, truth)) / 2)
    tifffile.imwrite("coherency.tif", rng.uniform(0.5, 1, truth.shape).astype("f4"))
    return truth, lambda path: 2 * np.radians(tifffile.imread(path))


MAKERS = {
    "GeoTIFF": geotiff,
    "SNAP": snap,
    "ISCE2": isce,
    "GAMMA": gamma,
    "GMTSAR": gmtsar,
    "LiCSAR": licsar,
    "HyP3": hyp3,
    "NISAR": nisar,
    "Siemens": lambda rng: scan(rng, 2, -4096),
    "Philips and GE": lambda rng: scan(rng, 6284 / 4095, -3142),
    "Radians": lambda rng: scan(rng, 2 * np.pi / 4096, -np.pi),
    "A file": station,
    "From cron": station,
    "Live": station,
    "A direction": waves,
    "Components": winds,
    "PIV": piv,
    "Fibre orientation": fibres,
}


def error(angles, truth):
    return np.nanmean(abs(np.angle(np.exp(1j * (angles - truth)))))


@pytest.mark.parametrize(
    ("title", "line"),
    [pytest.param(title, line, id=f"{title} {at}") for title in RECIPES for at, line in enumerate(RECIPES[title], 1)],
)
def test_a_recipe(circmed, rng, title, line):
    truth, read = MAKERS[title](rng)
    before, _, call = line.rpartition("circmed ")
    *_, source, output = words = shlex.split(call)
    if before.endswith("| "):
        source, output = before.split()[-2], "piped.csv"
        done = in_child(*words, input=Path(source).read_bytes())
        assert done.returncode == 0
        Path(output).write_bytes(done.stdout)
        said = done.stderr.decode()
    else:
        _, printed, said = circmed(call)
    assert "Warning" not in said

    if "--dry-run" in words:
        assert "column Wind Dir in degrees" in printed
    elif "--every" in words:
        assert error(np.radians(pd.read_csv(output)["median"]), [-0.15, 0.15]) < 0.03
    elif "--last" in words:
        assert said == ""
        assert error(np.radians(np.loadtxt(output)), truth[-3]) < 0.05
    else:
        assert np.array_equal(np.isnan(read(output)), np.isnan(truth))
        assert error(read(output), truth) < error(read(source), truth) / 3
    if "--write-coherence" in words:
        coherence = read_coherence(words[words.index("--write-coherence") + 1])
        assert coherence.dtype.itemsize == 4
        assert np.array_equal(coherence == 0, np.isnan(truth))
        assert 0.8 < np.median(coherence) < coherence.max() <= 1


def test_siemens_phase_that_is_stored_rescaled_is_told_its_period(circmed, rng):
    write_nifti("phase.nii", rng.integers(-2048, 2048, (9, 9, 5), "i2") * 2)
    assert "pass --period 8192" in circmed("filter -q --size 3x3x3 --period 4096 phase.nii wrong.nii").err
    assert circmed("filter -q --size 3x3x3 --period 8192 phase.nii right.nii").err == ""
