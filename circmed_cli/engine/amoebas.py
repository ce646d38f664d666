"""Amoebas: windows that stop at edges.

An amoeba has the samples within a path length of its centre. A step leads to one of 8 neighbours, or 26 in a volume,
and its length grows with the contrast between the two samples (Welk's equation 29).
"""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels import catalogue
from ..kernels.runtime.native import kernel
from .family import Family
from .plan import Plan
from .tiles import arena
from .tiles.tile import Tile
from .window import Window

_LANES = 8
"""The number of centres that the kernel works on at once."""
_MAX_CONTRAST = 1e150
"""Contrast is kept finite, so that even an infinite step is no barrier when its weight is 0."""


class _Graph(NamedTuple):
    """The steps that paths can take within a window. Its links are ordered from the centre outwards."""

    moves: np.ndarray
    """The (z, y, x) of each forward move to a neighbour. A backward move has the length of its forward twin."""
    centre_tap: int
    sources: np.ndarray
    """The tap at which each link starts."""
    targets: np.ndarray
    """The tap at which each link ends."""
    link_moves: np.ndarray
    """The index in `moves` of each link."""


def with_amoebas(tile: Tile, plan: Plan) -> Tile:
    """Return the tile with an amoeba for each result, grown within the disc that is the tile's window.

    No path crosses a missing sample, unless it starts in one that is being filled. Such a path ignores contrast too.
    """
    window = tile.fixed_window
    assert window is not None
    beta = plan.amoeba or 0.0
    members = _find_members(tile, window, lambda here, there: beta * _contrast(tile, plan, here, there))
    if tile.valid is not None and plan.fill:
        np.copyto(members, _find_members(tile, window, step_heights=None), where=~tile.centres(tile.valid))
    return replace(tile, members=members)


def _contrast(tile: Tile, plan: Plan, here: slice, there: slice) -> np.ndarray:
    """Return the distances between two equally long slices of the flattened samples, or NaN where one is missing."""
    values = tile.values.reshape(tile.size, -1)
    if plan.family is Family.VECTORS:
        contrast = np.sqrt(np.square(np.subtract(values[here], values[there], dtype=np.float64)).sum(axis=1))
    elif plan.family is Family.REAL:
        a, b = values[here, 0], values[there, 0]
        contrast = np.where(a == b, 0, np.abs(np.subtract(a, b, dtype=np.float64)))  # Equal infinities differ by 0.
    else:
        contrast = plan.circle.distance(values[here, 0], values[there, 0])
    contrast = np.minimum(contrast, _MAX_CONTRAST)
    if tile.valid is not None:
        valid = tile.valid.ravel()
        contrast[~(valid[here] & valid[there])] = np.nan
    return contrast


def _find_members(tile: Tile, window: Window, step_heights: Callable[[slice, slice], np.ndarray] | None) -> np.ndarray:
    """Return a flag for each tap of the window and each result: whether a short enough path leads to that tap.

    `step_heights` gives the heights of the steps between two slices of the flattened samples, with NaN where there is
    no way. None makes every step flat.
    """
    graph = _graph_of(window)
    strides = np.array((*tile.strides, 1))
    step_lengths = arena.empty((len(graph.moves), tile.size), np.float64)
    for lengths, move in zip(step_lengths, graph.moves, strict=True):
        offset = int(move @ strides)
        heights = 0.0 if step_heights is None else step_heights(slice(0, -offset), slice(offset, None))
        lengths[:-offset] = np.sqrt(float(move @ move) + np.square(heights))
        lengths[-offset:] = np.inf

    taps = window.taps(tile.strides)
    earlier_ends = np.minimum(taps.offsets[graph.sources], taps.offsets[graph.targets])
    length_indices = graph.link_moves * tile.size + earlier_ends
    links = (len(length_indices), graph.centre_tap, graph.sources, graph.targets, length_indices)
    radius = max(window.centre) * (1 + 1e-12)
    members = arena.empty((taps.length, *tile.shape), np.uint8)
    path_lengths = arena.empty(_LANES * taps.length, np.float64)
    kernel(catalogue.amoeba.members)(tile.frame, taps, links, step_lengths, radius, path_lengths, members)
    return members


@functools.lru_cache(maxsize=8)
def _graph_of(window: Window) -> _Graph:
    """Link each tap of a disc to its neighbours, leaving out links that no path within the radius could use."""
    moves = _forward_moves(window)
    tap_at = {tuple(position): tap for tap, position in enumerate(np.argwhere(window.weights).tolist())}
    radius = max(window.centre)
    links = []
    for position, source in tap_at.items():
        from_centre = math.dist(position, window.centre)
        for (move_index, move), sign in itertools.product(enumerate(moves), (1, -1)):
            target = tap_at.get(tuple(start + sign * step for start, step in zip(position, move, strict=True)))
            if target is not None and from_centre + math.hypot(*move) <= radius + 1e-9:
                links.append((from_centre, source, target, move_index))
    sources, targets, link_moves = np.array([link[1:] for link in sorted(links)], np.int64).T.copy()
    return _Graph(np.array(moves), tap_at[window.centre], sources, targets, link_moves)


def _forward_moves(window: Window) -> list[tuple[int, ...]]:
    """List the moves to those neighbours that come later in memory, along the axes that the window spans."""
    steps_by_axis = [(-1, 0, 1) if length > 1 else (0,) for length in window.shape]
    return [move for move in itertools.product(*steps_by_axis) if move > (0, 0, 0)]
