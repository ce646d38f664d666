"""A result that passes between formats of which one cannot say all that the other does about its numbers."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...options import Options
from ...samples import Region, Samples, Scale
from ...samples.missing import marker_for
from ...samples.scale import unpack
from .base import Pixels, Raster
from .layers import Layer
from .output import FormatCapabilities, Output, Role
from .select_bands import one_band


def needs_converting(raster: Raster, holds: FormatCapabilities) -> bool:
    """Whether stored numbers would be misread in a file that has at most one nodata value, and perhaps no scale."""
    return raster.dtype.kind != "c" and any(
        (band.scale and not holds.scale) or band.valid_range or set(band.nodata) - {raster.declared_nodata}
        for band in raster.bands
    )


class Converted(Output):
    """Every missing sample gets one mark. Where the scale or the mark would be lost, the shown values are written."""

    def __init__(
        self,
        path: Path,
        layers: Sequence[Layer],
        role: Role,
        holds: FormatCapabilities,
        options: Options,
        compress: str | None = None,
    ) -> None:
        super().__init__(path, layers, role, holds._replace(nodata=True, alpha=False, mask=False), options, compress)
        like = self.source_raster
        loses_scale = any(band.scale for band in like.bands) and not holds.scale
        self._unpacks = loses_scale or (like.dtype.kind != "f" and not (holds.nodata and self.nodata is not None))
        if self._unpacks:
            self.dtype, self.levels = np.result_type(like.dtype, np.float32), None
        self.nodata = self.nodata if holds.nodata and not self._unpacks else None
        self.bands = tuple(
            band._replace(scale=Scale() if self._unpacks else band.scale, nodata=(), valid_range=None)
            for band in like.bands
        )

    def _join(self, region: Region, results: list[Samples]) -> Pixels:
        stored, bands = super()._join(region, results), []
        marker = marker_for(() if self.nodata is None else (self.nodata,), self.dtype)
        for index, band in enumerate(self.source_raster.bands):
            own = one_band(self.source_raster, index).samples_of(stored)
            values = unpack(own.values, [band.scale]).astype(self.dtype) if self._unpacks else own.values
            bands.append(values if own.valid is None else np.where(own.valid, values, marker))
        return Pixels(np.stack(bands, axis=-1) if self.channels else bands[0])
