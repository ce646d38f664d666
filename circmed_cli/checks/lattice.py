"""A small sample of a raster, which is gathered as the raster streams by in regions of any shape."""

import numpy as np

from ..samples import Layout, Region, Samples

_SAMPLE_PIXELS = 1 << 15
_RUNS_OF_SIGNAL = 8


class Lattice:
    """The pixels at which evenly spread lines along each axis cross. A small raster is kept whole.

    The lines come in runs of neighbours, which are pairs in an image and long stretches in a signal. There is a run at
    each end of each axis.
    """

    def __init__(self, layout: Layout) -> None:
        self.positions = _choose_positions(layout.shape)
        """For each axis, the indices of the lines that are kept."""
        shape = tuple(map(len, self.positions))
        values = np.zeros(shape + (() if layout.channels is None else (layout.channels,)), layout.dtype)
        self._valid = np.zeros(Samples(values, None, layout.content).mask_shape, bool)
        self.samples = Samples(values, self._valid, layout.content)
        """The pixels so far. Those that have not passed yet are missing."""

    def update(self, region: Region, samples: Samples) -> None:
        """Keep those of a region's samples that lie on the lattice."""
        target = tuple(
            slice(*positions.searchsorted([span.start, span.stop]))
            for positions, span in zip(self.positions, region, strict=True)
        )
        offsets = [
            positions[part] - span.start for positions, part, span in zip(self.positions, target, region, strict=True)
        ]
        if all(map(len, offsets)):
            kept = samples[np.ix_(*offsets)]
            self.samples.values[target] = kept.values
            self._valid[target] = kept.finite_mask()


def _choose_positions(shape: tuple[int, ...]) -> list[np.ndarray]:
    """Choose the lines to keep along each axis. What a short axis leaves of its share goes to the longer ones."""
    positions = [np.arange(0)] * len(shape)
    is_signal = sum(length > 1 for length in shape) == 1
    pixels_left = float(_SAMPLE_PIXELS)
    for done, axis in enumerate(np.argsort(shape)):
        share = max(round(pixels_left ** (1 / (len(shape) - done))), 4)
        if shape[axis] <= share:
            positions[axis] = np.arange(shape[axis])
        else:
            run = share // _RUNS_OF_SIGNAL if is_signal else 2
            starts = np.linspace(0, shape[axis] - run, share // run).astype(np.intp)
            positions[axis] = (starts[:, None] + np.arange(run)).ravel()
        pixels_left /= max(len(positions[axis]), 1)
    return positions
