"""From stored numbers to those that the engine works on, and back."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..samples import Layout, Samples, Scale
from ..samples.channels import broadcast_mask
from ..samples.missing import avoid_nodata
from ..samples.model import in_scaled_numbers
from ..samples.scale import mirrored, pack


class Packing(NamedTuple):
    """Single numbers are filtered as they are stored, so that a median is a stored value and integers stay exact.

    A negative scale turns their order round, so they are mirrored. Vectors whose components have scales of their
    own point another way than their stored numbers, so they are unpacked.
    """

    layout: Layout
    mode: Literal["stored", "mirrored", "unpacked"]
    scale: Scale
    """From the engine's numbers to the shown ones. Its factor is positive."""

    @classmethod
    def of(cls, layout: Layout, alone: bool) -> "Packing":
        """`alone` says that each number is filtered for itself, and not as part of a vector."""
        scale = layout.scales[0]
        if len(set(layout.scales)) > 1 or not (alone or (scale.factor > 0 and not scale.offset)):
            return cls(layout, "unpacked", Scale())
        if scale.factor > 0:
            return cls(layout, "stored", scale)
        pivot = float(mirrored(np.zeros((), layout.dtype)))  # The mirror image of x is pivot - x.
        return cls(layout, "mirrored", Scale(-scale.factor, scale.offset + scale.factor * pivot))

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(self.layout.dtype, np.float64) if self.mode == "unpacked" else self.layout.dtype

    def to_engine(self, samples: Samples) -> Samples:
        if self.mode == "mirrored":
            return replace(samples.resolved(), values=mirrored(samples.values))
        return in_scaled_numbers(samples, self.layout) if self.mode == "unpacked" else samples

    def from_engine(self, result: Samples, working: Samples, stored: Samples) -> Samples:
        """`working` is what `to_engine` made of `stored`."""
        if self.mode == "stored":
            return result
        slid, layout = result.values.shape == working.values.shape, self.layout
        valid = broadcast_mask(working.valid if result.valid is None and slid else result.valid, result.mask_shape)
        values = (
            mirrored(result.values)
            if self.mode == "mirrored"
            else pack(result.values, layout.scales, layout.dtype, valid)
        )
        if slid and self.mode == "unpacked":
            np.copyto(values, stored.values, where=broadcast_mask(~working.changed(result.values), values.shape))
        return replace(result, values=avoid_nodata(values, valid, result.content, layout.nodata))
