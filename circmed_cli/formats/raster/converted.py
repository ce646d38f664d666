"""Outputs whose numbers have to be rewritten, because their format cannot state the input's scale or missing marks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...options import Options
from ...samples import Region, Samples, Scale
from ...samples.missing import marker_to_write
from ...samples.scale import unpack
from .base import Pixels, Raster
from .layers import Layer
from .output import FormatCapabilities, Output, Role
from .select_bands import single_band_layer


def needs_converting(raster: Raster, capabilities: FormatCapabilities) -> bool:
    """Return whether a raster's stored numbers would be misread in a format with these capabilities.

    Such a format has at most one nodata value and no valid range, and perhaps no scale.
    """
    if raster.dtype.kind == "c":
        return False
    for band in raster.bands:
        loses_scale = band.scale and not capabilities.scale
        has_other_nodata = set(band.nodata) - {raster.declared_nodata}
        if loses_scale or band.valid_range or has_other_nodata:
            return True
    return False


class ConvertedOutput(Output):
    """An output in which every missing sample has the same marker.

    Where the format would lose the scale or that marker, the scaled values are written as floats, with NaN.
    """

    def __init__(
        self,
        path: Path,
        layers: Sequence[Layer],
        role: Role,
        capabilities: FormatCapabilities,
        options: Options,
        compress: str | None = None,
    ) -> None:
        # The pixels are first assembled with the input's nodata values, and converted after that.
        super().__init__(
            path, layers, role, capabilities._replace(nodata=True, alpha=False, mask=False), options, compress
        )
        source = self.source_raster
        loses_scale = any(band.scale for band in source.bands) and not capabilities.scale
        can_declare_nodata = capabilities.nodata and self.nodata is not None
        self._unpacks = loses_scale or (source.dtype.kind != "f" and not can_declare_nodata)
        self.bands = tuple(band._replace(nodata=(), valid_range=None) for band in source.bands)
        if self._unpacks:
            self.dtype = np.result_type(source.dtype, np.float32)
            self.levels = None
            self.bands = tuple(band._replace(scale=Scale()) for band in self.bands)
        if self._unpacks or not capabilities.nodata:
            self.nodata = None

    def _filtered_pixels(self, region: Region, results: list[Samples]) -> Pixels:
        """Return the pixels to write in a region, with one marker for all missing samples.

        They are scaled floats if the format would lose the scale or that marker.
        """
        stored = super()._filtered_pixels(region, results)
        marker = marker_to_write(() if self.nodata is None else (self.nodata,), self.dtype)
        converted = []
        for index, band in enumerate(self.source_raster.bands):
            samples = single_band_layer(self.source_raster, index).samples_of(stored)
            values = samples.values
            if self._unpacks:
                values = unpack(values, [band.scale]).astype(self.dtype)
            if samples.valid is not None:
                values = np.where(samples.valid, values, marker)
            converted.append(values)
        return Pixels(np.stack(converted, axis=-1) if self.channels else converted[0])
