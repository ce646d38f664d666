"""A selection network on the caller's own arrays. It is so quick that copying a tile would double its time."""

from collections.abc import Iterator

import numpy as np

from ...samples import Region, Samples
from ...samples.missing import markers
from ..methods import networks, real
from ..plan import Plan
from ..window import Window
from . import arena, borders, tile_layout

_MOST_RESULTS = 1 << 22
_MOST_COLUMNS = 4096
_LEAST_TO_SHARE = 1 << 19


def applies(plan: Plan, samples: Samples, out: np.ndarray) -> bool:
    """Provided that no sample can change from valid to missing or back."""
    window = plan.window
    if not (isinstance(window, Window) and real.prefers_network(plan, window)):
        return False
    only_marked = samples.valid is None and len(_markers(samples)) <= 1
    unmasked = only_marked and "shrink" not in plan.borders
    plain = samples.weights is None and plan.amoeba is None and plan.replace_beyond is None
    large = all(np.greater_equal(samples.shape[1:], networks.least_shape(window, plan.dtype)))
    return unmasked and plain and large and _in_rows(samples.values, plan) and _in_rows(out, plan)


def regions(plan: Plan, region: Region) -> Iterator[Region]:
    columns = min(region[2].stop, _MOST_COLUMNS)
    return tile_layout.evenly(
        region, (1, min(tile_layout.share(plan, _LEAST_TO_SHARE), _MOST_RESULTS) // columns, columns)
    )


def fill(plan: Plan, samples: Samples, out: np.ndarray, region: Region) -> None:
    window = plan.window
    assert isinstance(window, Window)
    arena.reset()
    _, (top, bottom), (left, right) = window.reach_of(region)
    _, height, width = samples.shape
    rows, columns = (
        borders.indices(top, bottom, height, plan.borders[1]),
        borders.indices(left, right, width, plan.borders[2]),
    )
    inner = max(-left, 0), min(width, right) - left
    marker = next(iter(_markers(samples)), None)
    plane = window, samples.values[region[0].start], rows, columns, inner, out[region][0]
    if marker is not None or not networks.of_plane(*plane, None):
        networks.of_plane(*plane, networks.holes_marked(marker, keeps=True))


def _markers(samples: Samples) -> list[np.generic]:
    return list(dict.fromkeys(markers(samples.nodata, samples.values.dtype)))


def _in_rows(array: np.ndarray, plan: Plan) -> bool:
    return array.dtype == plan.dtype and array.flags.aligned and array.strides[2] == array.itemsize
