"""Tables made from text, for the tests that read and rewrite them."""

import io
from unittest import mock

import numpy as np

from circmed_cli.formats.table.base import TableHints
from circmed_cli.samples import Samples
from circmed_cli.wind import read_log

from raster_files import open_layer, write_like

nan = np.nan


def table_of(text, **hints):
    """Read a text or some bytes as a log on standard input."""
    data = text.encode() if isinstance(text, str) else text
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(data))):
        return read_log("-", TableHints(**hints))


def directions(table, **options):
    """Find a log's column of directions and read it, with the calms that its speed shows."""
    column = table.find_direction()
    return table.angles(column, speed=table.find_speed(column), **options)


def stamps(table, *arguments):
    """Read a log's times as datetime64."""
    return table.times(*arguments).view("datetime64[us]")


def rewritten(text, values, nodata=(), **options):
    """Return the text of a log with new values in its column of directions."""
    table = table_of(text)
    directions(table, nodata=nodata)
    return b"".join(table.rewrite({table.find_direction(): np.array(values, float)}, **options)).decode()


def rewritten_matrix(data, folder, change):
    """Read rows of numbers as an image, as the commands do, and return the file that `change(values)` is written as."""
    (folder / "in.txt").write_bytes(data)
    with open_layer(folder / "in.txt", format="matrix") as layer:
        everything = tuple(slice(0, size) for size in layer.raster.shape)
        values = change(layer.read(everything).values)
        write_like(folder / "out.txt", layer, lambda regions: (Samples(values[region]) for region in regions))
    return (folder / "out.txt").read_bytes()
