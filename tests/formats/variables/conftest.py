"""Fixtures for the tests of files of variables."""

import numpy as np
import pytest

from circmed_cli.formats.variables import halo_cache
from circmed_cli.run.rasters import sources

from grid_files import CUBE, DEGREES, coordinates, directions


@pytest.fixture
def waves(rng):
    """Variables for `write_netcdf`: a packed wave direction with some land, a height and a directional spread."""
    packed = rng.integers(-18000, 18000, (4, 9, 12)).astype("i2")
    packed[:, :2, :3] = -32767
    packing = {"scale_factor": 0.01, "add_offset": 180.0, "_FillValue": np.int16(-32767)}
    return coordinates() | {
        "VMDR": (CUBE, packed, {**packing, **DEGREES, "standard_name": "sea_surface_wave_from_direction"}),
        "swh": (CUBE, rng.uniform(1, 3, packed.shape).astype("f4"), {"units": "m"}),
        "spread": (CUBE, directions(rng, packed.shape), {**DEGREES, "long_name": "Directional spread of direction"}),
    }


@pytest.fixture
def streamed(monkeypatch, small_pieces):
    """Make even a small variable be read in many regions, through the cache of halos."""
    monkeypatch.setattr(sources, "_MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(halo_cache, "_LEAST_CHUNK_BYTES", 0)
