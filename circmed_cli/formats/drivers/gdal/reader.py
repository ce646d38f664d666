"""A dataset of GDAL's as a raster."""

import io
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from ....errors import CircmedError, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ...raster.base import Band, Pixels, Raster
from ...raster.metadata import GeoTransform, scale_of
from ...read_errors import Unsupported, quietly, reading
from ..tiff import tags
from .local import offline, open_local


class Reader(Raster):
    format = "gdal"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with reading(path):
            self._dataset, sources = _open(path)
        try:
            with reading(path), offline() as rasterio:
                self._describe(self._dataset)
                self.geotiff_tags = _geotiff_tags(rasterio, self._dataset, self)
                self.sidecars = (*sources, *map(Path, self._dataset.files[1:]))
        except BaseException:
            self.close()
            raise

    def _describe(self, dataset: Any) -> None:
        if not dataset.count:
            raise Unsupported("several data sets and no bands. Take one out with gdal_translate")
        self.shape = dataset.shape
        self.dtype = np.result_type(*("complex64" if name == "complex_int16" else name for name in dataset.dtypes))
        meanings = [meaning.name for meaning in dataset.colorinterp]
        if "palette" in meanings:
            warn(f"{self.path} has a palette. Its indices were taken as the data.")
        is_colour = meanings[:3] == ["red", "green", "blue"]
        self._set_samples(dataset.count, colour=is_colour, alpha=dataset.count > 1 and meanings[-1] == "alpha")
        self.set_bands(_bands(dataset)[: self.channels or 1])
        self.has_mask = [flag.name for flag in dataset.mask_flag_enums[0]] == ["per_dataset"]
        self.located = bool(dataset.crs or dataset.gcps[0] or dataset.rpcs or not dataset.transform.is_identity)
        if not dataset.transform.is_identity:
            a, b, c, d, e, f = dataset.transform[:6]
            self.geotransform = GeoTransform.of(a, b, c, d, e, f, dataset.crs.to_wkt() if dataset.crs else "")
            self.affine = np.array([[a, b, 0, c], [d, e, 0, f]])

    def _read_pixels(self, region: Region) -> Pixels:
        dataset, window = self._dataset, tuple((part.start, part.stop) for part in region)
        with offline():
            bands = [dataset.read(index, window=window, out_dtype=self.dtype) for index in dataset.indexes]
            mask = dataset.read_masks(1, window=window) != 0 if self.has_mask else None
        return self._split(np.stack(bands, axis=-1), mask)

    def close(self) -> None:
        self._dataset.close()


def _open(path: Path) -> tuple[Any, list[Path]]:
    try:
        return open_local(path)
    except OSError as error:
        if "not recognized as" not in str(error):
            raise
        raise CircmedError(f"{path} is in no format that circmed reads through GDAL, or is damaged.") from error


def _bands(dataset: Any) -> list[Band]:
    """GRIB names a quantity in the metadata. Where several bands hold it, their levels tell them apart."""
    notes = [dataset.tags(index) for index in dataset.indexes]
    counts = Counter(own.get("GRIB_ELEMENT") for own in notes)
    bands = []
    for at, own in enumerate(notes):
        name, unit = dataset.descriptions[at] or "", dataset.units[at] or own.get("GRIB_UNIT", "").strip("[]")
        if element := own.get("GRIB_ELEMENT"):
            name = element if counts[element] == 1 else f"{element} {own.get('GRIB_SHORT_NAME', '')}".strip()
        nodata = () if dataset.nodatavals[at] is None else (dataset.nodatavals[at],)
        bands.append(Band(name, unit, scale_of(dataset.scales[at], dataset.offsets[at]), nodata))
    return bands


def _geotiff_tags(rasterio: Any, dataset: Any, raster: Raster) -> tuple[tags.Tag, ...]:
    """GDAL writes a GeoTIFF of one pixel, and its tags serve for any size."""
    points, points_crs = dataset.gcps
    place = {"crs": dataset.crs, "transform": None if dataset.transform.is_identity else dataset.transform}
    if points and place["transform"] is None:
        place = {"crs": points_crs, "gcps": points}
    with quietly(), rasterio.MemoryFile() as memory:
        profile = {"width": 1, "height": 1, "count": dataset.count, "dtype": "uint16", "photometric": "minisblack"}
        with memory.open(driver="GTiff", rpcs=dataset.rpcs, **profile, **place) as copy:
            copy.update_tags(**dataset.tags())
            copy.scales, copy.offsets = dataset.scales, dataset.offsets
            for index, band in enumerate(raster.bands, 1):
                copy.set_band_description(index, band.name)
                copy.set_band_unit(index, band.unit)
                copy.update_tags(index, **dataset.tags(index))
        data = memory.read()
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
        found: list[Any] = [(*tag.astuple()[:4], False) for code in tags.PLACE if (tag := page.tags.get(code))]
        text = tags.gdal_metadata(page, same_quantity=True)
    return (*found, *[tags.text_tag(tags.GDAL_METADATA, text)] * bool(text))
