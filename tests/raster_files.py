"""Reading and writing rasters below the commands, for the tests of formats."""

import contextlib

from circmed_cli.formats.destination import Destination
from circmed_cli.formats.detect import open_rasters
from circmed_cli.formats.raster.layers import Layer
from circmed_cli.formats.raster.select_bands import choose_layers
from circmed_cli.options import Options, make_options
from circmed_cli.options.kinds import KINDS
from circmed_cli.options.reading import read_options
from circmed_cli.run.commit.path_claims import PathClaims
from circmed_cli.run.commit.transaction import Transaction


@contextlib.contextmanager
def open_layer(path, **given):
    options = read_options(make_options(KINDS["median"], given))
    with open_rasters(path, options) as (raster,):
        is_plain = raster.dtype.kind == "c" and not options.band
        yield as_stored(raster) if is_plain else choose_layers(raster, options, options.pair)[0]


def as_stored(raster):
    """Also several complex bands at once, which no command takes."""
    return Layer(raster, raster.content)


@contextlib.contextmanager
def open_raster(path, **given):
    with open_layer(path, **given) as layer:
        yield layer.raster


def write_like(path, layer, image=None, role="filtered", compress=None, full_scale=None):
    """By default the layer's own samples."""
    destination = Destination(path, [layer], Options(), role, compress)
    with Transaction(PathClaims(overwrite=True)) as transaction:
        transaction.put_beside(path, destination.sidecars())
        destination.write({layer: image or (lambda regions: map(layer.read, regions))}, transaction.stage, full_scale)
        transaction.commit()
