"""The samples of each window, found one by one."""

import heapq
import itertools
import math

import numpy as np


def source(place, length, border):
    """The index that stands at `place`, or None outside with "shrink"."""
    while not 0 <= place < length:
        if border == "shrink":
            return None
        if border == "wrap":
            place %= length
        elif border == "nearest":
            place = min(max(place, 0), length - 1)
        else:
            place = -place - 1 if place < 0 else 2 * length - 1 - place
    return place


def disc(*sizes):
    radii = [size // 2 for size in sizes]
    inside = np.zeros([2 * r + 1 for r in radii], int)
    for index in np.ndindex(inside.shape):
        inside[index] = sum(((i - r) / r) ** 2 for i, r in zip(index, radii, strict=True) if r) <= 1 + 1e-12
    return inside


def moved(index, offset, shape, border):
    offset = (0,) * (len(shape) - len(offset)) + tuple(offset)
    found = tuple(source(i + d, n, border) for i, d, n in zip(index, offset, shape, strict=True))
    return None if None in found else found


def fixed(footprint, border="reflect", trailing=False):
    """A function from an index and the data's shape to the window's (index, weight) pairs."""
    footprint = np.asarray(footprint)
    centre = [n - 1 if trailing else n // 2 for n in footprint.shape]

    def window(index, shape, valid):
        pairs = [
            (moved(index, np.subtract(at, centre).tolist(), shape, border), footprint[at].item())
            for at in np.ndindex(footprint.shape)
        ]
        return [(at, weight) for at, weight in pairs if at is not None and weight]

    return window


def amoeba(values, radius, beta, distance, axes=2, border="reflect"):
    """Dijkstra's algorithm. From a missing centre, paths feel neither steps nor holes."""

    def window(index, shape, valid):
        done, queue = {}, [(0.0, (0,) * axes)]
        while queue:
            length, offset = heapq.heappop(queue)
            if offset in done or length > radius + 1e-9:
                continue
            here = done[offset] = moved(index, offset, shape, border)
            for step in itertools.product((-1, 0, 1), repeat=axes):
                ahead = tuple(np.add(offset, step).tolist())
                there = moved(index, ahead, shape, border)
                if not valid[index]:
                    heapq.heappush(queue, (length + math.hypot(*step), ahead))
                elif there is not None and valid[there]:
                    heapq.heappush(
                        queue, (length + math.hypot(*step, beta * distance(values[here], values[there])), ahead)
                    )
        return [(at, 1) for at in done.values() if at is not None]

    return window


def by_time(times, span, trailing=False, groups=None):
    def window(index, shape, valid):
        (row,) = index
        apart = np.asarray(times) - times[row]
        inside = (-span < apart) & (apart <= 0) if trailing else 2 * abs(apart) <= span
        if groups is not None:
            inside &= np.asarray(groups) == groups[row]
        return [((other,), 1) for other in np.flatnonzero(inside).tolist()]

    return window


def slide(statistic, values, window, valid=None, weights=None, fill=False, min_valid=1, channels=False, spread=False):
    """statistic(samples, weights, centre or None) at each place. Missing results are NaN."""
    shape = values.shape[:-1] if channels else values.shape
    if valid is None:
        valid = (values == values).all(axis=-1) if channels else values == values
    out = np.full(shape, np.nan) if spread else values.copy()
    for index in np.ndindex(shape):
        if not valid[index] and not fill:
            continue
        held = [(at, weight) for at, weight in window(index, shape, valid) if valid[at]]
        votes = [(values[at], weight * (1 if weights is None else weights[at].item())) for at, weight in held]
        votes = [(value, weight) for value, weight in votes if weight > 0]
        if len(held) < min_valid and valid[index]:
            out[index] = np.nan
        elif votes and len(held) >= min_valid:
            out[index] = statistic(
                [v for v, _ in votes], [w for _, w in votes], values[index] if valid[index] else None
            )
    return out
