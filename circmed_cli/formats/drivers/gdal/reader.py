"""Read a GDAL dataset as a raster."""

import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import numpy as np
import tifffile

from ....conventions.georeferencing import GeoTransform
from ....errors import CircmedError, Unsupported, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ....samples.band import Band
from ....samples.scale import parse_scale
from ...raster.base import Pixels, Raster
from ...read_errors import hide_library_warnings, reading
from ..tiff import tags
from .local import GdalDataset, offline, open_local


class Reader(Raster):
    """A local file in any format that is left to GDAL, read a region at a time."""

    format = "gdal"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with reading(path):
            self._dataset, referenced_files = _open(path)
        try:
            with reading(path), offline() as rasterio:
                self._describe_samples(self._dataset)
                self._describe_location(self._dataset)
                self.geotiff_tags = _geotiff_tags(rasterio, self._dataset, self.bands)
                self.sidecars = (*referenced_files, *map(Path, self._dataset.files[1:]))
        except BaseException:
            self.close()
            raise

    def _describe_samples(self, dataset: GdalDataset) -> None:
        """Set the raster's shape, type, channels, bands and mask from the dataset's."""
        if not dataset.count:
            raise Unsupported("several data sets and no bands. Take one out with gdal_translate")
        self.shape = dataset.shape
        self.dtype = np.result_type(*("complex64" if name == "complex_int16" else name for name in dataset.dtypes))
        colours = [interpretation.name for interpretation in dataset.colorinterp]
        if "palette" in colours:
            warn(f"{self.path} has a palette. Its indices were taken as the data.")
        is_rgb = colours[:3] == ["red", "green", "blue"]
        self._set_channels(dataset.count, colour=is_rgb, alpha=dataset.count > 1 and colours[-1] == "alpha")
        self.set_bands(_read_bands(dataset)[: self.channels or 1])
        self.has_mask = [flag.name for flag in dataset.mask_flag_enums[0]] == ["per_dataset"]

    def _describe_location(self, dataset: GdalDataset) -> None:
        """Set the raster's georeferencing from the dataset's."""
        has_transform = not dataset.transform.is_identity
        self.has_position = bool(dataset.crs or dataset.gcps[0] or dataset.rpcs or has_transform)
        if has_transform:
            a, b, c, d, e, f = dataset.transform[:6]
            self.geotransform = GeoTransform.from_affine(a, b, c, d, e, f, dataset.crs.to_wkt() if dataset.crs else "")
            self.affine = np.array([[a, b, 0, c], [d, e, 0, f]])

    def _read_pixels(self, region: Region) -> Pixels:
        dataset = self._dataset
        window = tuple((span.start, span.stop) for span in region)
        with offline():
            bands = [dataset.read(index, window=window, out_dtype=self.dtype) for index in dataset.indexes]
            mask = dataset.read_masks(1, window=window) != 0 if self.has_mask else None
        return self._split_alpha(np.stack(bands, axis=-1), mask)

    def close(self) -> None:
        self._dataset.close()


def _open(path: Path) -> tuple[GdalDataset, list[Path]]:
    """Return a local dataset and the files that it refers to, with a clear error if GDAL does not know its format."""
    try:
        return open_local(path)
    except OSError as error:
        if "not recognized as" not in str(error):
            raise
        raise CircmedError(f"{path} is in no format that circmed reads through GDAL, or is damaged.") from error


def _read_bands(dataset: GdalDataset) -> list[Band]:
    """Return the name, unit, scale and nodata value of each band of a dataset.

    GRIB gives the quantity and its unit in the band's metadata. Bands of one quantity are also named by level.
    """
    metadata_by_band = [dataset.tags(index) for index in dataset.indexes]
    quantity_counts = Counter(metadata.get("GRIB_ELEMENT") for metadata in metadata_by_band)
    bands = []
    for index, metadata in enumerate(metadata_by_band):
        quantity = metadata.get("GRIB_ELEMENT")
        if not quantity:
            name = dataset.descriptions[index] or ""
        elif quantity_counts[quantity] == 1:
            name = quantity
        else:
            name = f"{quantity} {metadata.get('GRIB_SHORT_NAME', '')}".strip()
        unit = dataset.units[index] or metadata.get("GRIB_UNIT", "").strip("[]")
        nodata = () if dataset.nodatavals[index] is None else (dataset.nodatavals[index],)
        bands.append(Band(name, unit, parse_scale(dataset.scales[index], dataset.offsets[index]), nodata))
    return bands


def _geotiff_tags(rasterio: ModuleType, dataset: GdalDataset, bands: Sequence[Band]) -> tuple[tags.Tag, ...]:
    """Return the tags in which GDAL would write the dataset's georeferencing and metadata to a GeoTIFF of any size."""
    with tifffile.TiffFile(io.BytesIO(_one_pixel_geotiff(rasterio, dataset, bands))) as tiff:
        page = tiff.pages.first
        copied = [tags.copy_of(page.tags[code]) for code in tags.GEOREFERENCING if code in page.tags]
        metadata = tags.inherited_gdal_metadata(page, same_quantity=True)
    if metadata:
        copied.append(tags.text_tag(tags.GDAL_METADATA, metadata))
    return tuple(copied)


def _one_pixel_geotiff(rasterio: ModuleType, dataset: GdalDataset, bands: Sequence[Band]) -> bytes:
    """Have GDAL write a GeoTIFF of one pixel, with the dataset's georeferencing and metadata, and return its bytes."""
    control_points, control_points_crs = dataset.gcps
    transform = None if dataset.transform.is_identity else dataset.transform
    if control_points and transform is None:
        location = {"crs": control_points_crs, "gcps": control_points}
    else:
        location = {"crs": dataset.crs, "transform": transform}
    profile = {"width": 1, "height": 1, "count": dataset.count, "dtype": "uint16", "photometric": "minisblack"}
    with hide_library_warnings(), rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", rpcs=dataset.rpcs, **profile, **location) as copy:
            copy.update_tags(**dataset.tags())
            copy.scales, copy.offsets = dataset.scales, dataset.offsets
            for index, band in enumerate(bands, 1):
                copy.set_band_description(index, band.name)
                copy.set_band_unit(index, band.unit)
                copy.update_tags(index, **dataset.tags(index))
        return memory.read()
