"""Windows that stop at edges: Welk's equation (29) over the eight neighbours, or 26 in a volume."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..kernels import catalogue
from ..kernels.runtime.native import kernel
from .family import Family
from .plan import Plan
from .tiles import arena
from .tiles.tile import Tile
from .window import Window


def with_amoebas(tile: Tile, plan: Plan) -> Tile:
    """`tile.window` is the disc that bounds them. No path crosses a hole, unless it starts in one."""
    window = tile.footprint
    assert window is not None
    beta = plan.amoeba or 0.0
    members = _members(tile, window, lambda a, b: beta * _contrast(tile, plan, a, b))
    if tile.valid is not None and plan.fill:
        np.copyto(members, _members(tile, window, None), where=~tile.centres(tile.valid))
    return replace(tile, members=members)


def _contrast(tile: Tile, plan: Plan, here: slice, there: slice) -> np.ndarray:
    values = tile.values.reshape(tile.size, -1)
    if plan.family is Family.VECTORS:
        contrast = np.sqrt(np.square(np.subtract(values[here], values[there], dtype=np.float64)).sum(axis=1))
    elif plan.family is Family.REAL:
        a, b = values[here, 0], values[there, 0]
        contrast = np.where(a == b, 0, np.abs(np.subtract(a, b, dtype=np.float64)))
    else:
        contrast = plan.circle.distance(values[here, 0], values[there, 0])
    contrast = np.minimum(contrast, 1e150)  # With beta 0, even an infinite step is no barrier.
    if tile.valid is not None:
        contrast[~(tile.valid.ravel()[here] & tile.valid.ravel()[there])] = np.nan
    return contrast


def _members(tile: Tile, window: Window, climb: Callable[[slice, slice], np.ndarray] | None) -> np.ndarray:
    """`climb` gives the height of the step between two stretches of samples, or NaN where there is no way."""
    moves, middle, sources, targets, ways = _links(window)
    strides = np.array((*tile.steps, 1))
    lengths = arena.empty((len(moves), tile.size), np.float64)
    for own, move in zip(lengths, moves, strict=True):
        step, flat = int(move @ strides), float(move @ move)
        height = 0.0 if climb is None else climb(slice(0, -step), slice(step, None))
        own[:-step], own[-step:] = np.sqrt(flat + np.square(height)), np.inf
    taps = window.taps(tile.steps)
    places = ways * tile.size + np.minimum(taps.offsets[sources], taps.offsets[targets])
    out = arena.empty((taps.length, *tile.shape), np.uint8)
    radius = max(window.centre) * (1 + 1e-12)
    links = (len(places), middle, sources, targets, places)
    kernel(catalogue.amoeba.members)(
        tile.frame, taps, links, lengths, radius, arena.empty(8 * taps.length, np.float64), out
    )
    return out


@functools.lru_cache(maxsize=8)
def _links(window: Window) -> tuple[np.ndarray, int, np.ndarray, np.ndarray, np.ndarray]:
    """The forward moves; the centre's tap; and each link's source, target and move, from the centre outwards."""
    spans = [(-1, 0, 1) if length > 1 else (0,) for length in window.shape]
    moves = [move for move in itertools.product(*spans) if move > (0, 0, 0)]
    taps = {tuple(place): k for k, place in enumerate(np.argwhere(window.weights).tolist())}
    radius, links = max(window.centre), []
    for place, source in taps.items():
        for (way, move), sign in itertools.product(enumerate(moves), (1, -1)):
            target = taps.get(tuple(at + sign * step for at, step in zip(place, move, strict=True)))
            reach = math.dist(place, window.centre)
            if target is not None and reach + math.hypot(*move) <= radius + 1e-9:
                links.append((reach, source, target, way))
    sources, targets, ways = np.array([link[1:] for link in sorted(links)], np.int64).T.copy()
    return np.array(moves), taps[window.centre], sources, targets, ways
