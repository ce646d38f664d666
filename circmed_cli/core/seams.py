"""Running a job across the seam of an axis whose last samples repeat its first, as 180° E repeats 180° W.

The repeats are left out, so that no window counts a place twice, and then take the results of their originals.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..samples import Region, Samples
from ..samples.channels import broadcast_mask


class Seam(NamedTuple):
    """An axis that wraps round, and of whose `length` samples the last `overlap` repeat the first."""

    axis: int
    length: int
    overlap: int

    def run(
        self, run: Callable[[Samples], Samples], samples: Samples, region: Region | None, keeps_inliers: bool
    ) -> Samples:
        """Call `run` on the samples without the repeats, and return a result for every sample.

        `region` says where the samples lie, and may run beyond the axis's ends. A repeat that differs from its original
        gets a result of its own, from a second run, if either is missing or if `keeps_inliers` is true. That says
        that the filter keeps samples which lie near their results.
        """
        count = samples.shape[self.axis]
        repeats, originals = self._find_repeats(0 if region is None else region[self.axis].start, count)
        if not repeats.size:
            return run(samples)
        distinct = np.delete(np.arange(count), repeats)
        source = np.arange(count)
        source[repeats] = originals
        # A repeat whose original lies beyond the region is in the halo, so any result will do for it.
        result_index = np.minimum(np.searchsorted(distinct, source), len(distinct) - 1)
        result = self._take(run(self._take(samples, distinct)), result_index)

        repeats, originals = repeats[originals < count], originals[originals < count]
        differs = _needs_own_result(self._take(samples, repeats), self._take(samples, originals), keeps_inliers)
        if differs.any():
            distinct[result_index[repeats]] = repeats
            of_repeats = self._take(run(self._take(samples, distinct)), result_index[repeats])
            at_repeats: tuple[Any, ...] = (*[slice(None)] * self.axis, repeats)
            for array, update in ((result.values, of_repeats.values), (result.valid, of_repeats.valid)):
                if array is not None and update is not None:
                    array[at_repeats] = np.where(broadcast_mask(differs, update.shape), update, array[at_repeats])
        return result

    def _find_repeats(self, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices of the repeats among `count` samples from `start` on, and those of their originals."""
        period = self.length - self.overlap
        repeats = np.flatnonzero(np.arange(start, start + count) % self.length >= period)
        return repeats, repeats - period if count == self.length else repeats + self.overlap

    def _take(self, samples: Samples, indices: np.ndarray) -> Samples:
        return samples.map(lambda array: array.take(indices, self.axis))


def _needs_own_result(repeats: Samples, originals: Samples, keeps_inliers: bool) -> np.ndarray:
    """Return the mask of the repeated pixels that cannot take the results of their originals."""
    is_valid, original_is_valid = (broadcast_mask(part.valid_mask(), part.shape) for part in (repeats, originals))
    may_keep_value = ~is_valid | keeps_inliers
    return (is_valid != original_is_valid) | (may_keep_value & repeats.changed_pixels(originals.values))
