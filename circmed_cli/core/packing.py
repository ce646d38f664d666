"""Conversions between the numbers that a file stores and those that the engine works on."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..samples import Layout, Samples, Scale
from ..samples.channels import broadcast_mask
from ..samples.missing import avoid_nodata
from ..samples.model import in_scaled_numbers
from ..samples.scale import mirrored, pack


class Packing(NamedTuple):
    """The way in which data with a scale and an offset is presented to the engine.

    Where possible the engine gets the numbers as they are "stored", so that a median is a stored value and integers
    stay exact. A negative scale reverses their order, so they are "mirrored". Vectors with an offset, or with a scale
    for each component, point another way than their stored numbers, so they are "unpacked" into scaled numbers.
    """

    layout: Layout
    mode: Literal["stored", "mirrored", "unpacked"]
    scale: Scale
    """The map from the engine's numbers to the scaled ones. Its factor is positive."""

    @classmethod
    def of(cls, layout: Layout, *, is_scalar: bool) -> "Packing":
        """Choose the packing for a layout. `is_scalar` says that each number is filtered alone, and not in a vector."""
        scale = layout.scales[0]
        keeps_directions = scale.factor > 0 and not scale.offset
        if len(set(layout.scales)) > 1 or not (is_scalar or keeps_directions):
            return cls(layout, "unpacked", Scale())
        if scale.factor > 0:
            return cls(layout, "stored", scale)
        pivot = float(mirrored(np.zeros((), layout.dtype)))  # The mirror image of x is pivot - x.
        return cls(layout, "mirrored", Scale(-scale.factor, scale.offset + scale.factor * pivot))

    @property
    def dtype(self) -> np.dtype:
        """The dtype of the numbers that the engine is given."""
        return np.result_type(self.layout.dtype, np.float64) if self.mode == "unpacked" else self.layout.dtype

    def to_engine(self, samples: Samples) -> Samples:
        """Convert stored samples to the numbers that the engine works on."""
        if self.mode == "mirrored":
            return replace(samples.with_nodata_masked(), values=mirrored(samples.values))
        return in_scaled_numbers(samples, self.layout) if self.mode == "unpacked" else samples

    def from_engine(self, result: Samples, working: Samples, stored: Samples) -> Samples:
        """Convert the engine's `result` back to stored numbers, keeping valid ones off the nodata values.

        `stored` is the job's input, and `working` is what `to_engine` made of it.
        """
        if self.mode == "stored":
            return result
        replaces_samples = result.values.shape == working.values.shape  # A reduction gives fewer results.
        valid = working.valid if result.valid is None and replaces_samples else result.valid
        valid = broadcast_mask(valid, result.mask_shape)
        if self.mode == "mirrored":
            values = mirrored(result.values)
        else:
            values = pack(result.values, self.layout.scales, self.layout.dtype, valid)
            if replaces_samples:
                # Unpacking and packing may round, so a pixel that did not change gets its stored numbers back.
                unchanged = ~working.changed_pixels(result.values)
                np.copyto(values, stored.values, where=broadcast_mask(unchanged, values.shape))
        return replace(result, values=avoid_nodata(values, valid, result.content, self.layout.nodata))
