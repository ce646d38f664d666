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
    """Open a file with the options `given`, and yield the first layer that `--kind median` would filter."""
    options = read_options(make_options(KINDS["median"], given))
    with open_rasters(path, options) as (raster,):
        is_complex = raster.dtype.kind == "c" and not options.band
        yield as_stored(raster) if is_complex else choose_layers(raster, options, options.pair)[0]


def as_stored(raster):
    """Return a layer of all a raster's bands. They may be several complex ones, which no command takes."""
    return Layer(raster, raster.content)


@contextlib.contextmanager
def open_raster(path, **given):
    """Open a file with the options `given`, and yield its raster."""
    with open_layer(path, **given) as layer:
        yield layer.raster


def write_like(path, layer, image=None, role="filtered", compress=None, full_scale=None):
    """Write `image`, a ResultStream, as the result of a layer. By default the layer's samples are written."""
    destination = Destination(path, [layer], Options(), role, compress)
    with Transaction(PathClaims(overwrite=True)) as transaction:
        transaction.add_sidecars(path, destination.sidecars())
        destination.write({layer: image or (lambda regions: map(layer.read, regions))}, transaction.stage, full_scale)
        transaction.commit()
