"""Fixtures for the tests of raster formats."""

import warnings
from dataclasses import replace

import pytest
import rasterio

from circmed_cli.formats.raster import output

from raster_files import open_layer, write_like


@pytest.fixture
def read():
    """Read the whole of a file as Samples."""

    def read(path, **options):
        with open_layer(path, **options) as layer:
            return layer.read()

    return read


@pytest.fixture
def rewrite(tmp_path):
    """Write a file again under another name: as it is, or with `block` in place of its samples."""

    def rewrite(path, name, block=None, *, role="filtered", compress=None, full_scale=None, **options):
        with open_layer(path, **options) as layer:
            samples = block and replace(block, content=layer.content if role == "filtered" else "plain")
            image = samples and (lambda regions: (samples[region] for region in regions))
            write_like(tmp_path / name, layer, image, role, compress, full_scale)
        return tmp_path / name

    return rewrite


@pytest.fixture
def gdal():
    """Open a file with GDAL; or, given (bands, rows, columns), create it and leave it open."""

    def gdal(path, bands=None, **profile):
        with warnings.catch_warnings(action="ignore"):
            if bands is None:
                return rasterio.open(path)
            count, height, width = bands.shape
            profile = {"driver": "GTiff", "dtype": bands.dtype} | profile
            dataset = rasterio.open(path, "w", count=count, height=height, width=width, **profile)
        dataset.write(bands)
        return dataset

    return gdal


@pytest.fixture
def small_pieces(monkeypatch):
    """Make writers cut even a small image into many regions."""
    monkeypatch.setattr(output, "REGION_BYTES", 1500)
