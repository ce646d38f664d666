"""Read a GDAL dataset as a raster."""

import contextlib
import io
import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import numpy as np
import tifffile

from ....conventions.georeferencing import GeoTransform
from ....conventions.offers import join_names
from ....errors import CircmedError, Unsupported, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ....samples.band import Band
from ....samples.scale import parse_scale
from ...raster.base import Pixels, Raster
from ...raster.find_bands import find_bands
from ...read_errors import check_fits_in_memory, hide_library_warnings, reading
from ...variables import links
from ..tiff import tags
from . import grib
from .local import GdalDataset, offline, open_local


class Reader(Raster):
    """A local file in any format that is left to GDAL, read a region at a time."""

    format = "gdal"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._resources = contextlib.ExitStack()
        with reading(path):
            self._dataset, referenced_files = _open(path)
        self._resources.callback(self._dataset.close)
        try:
            with reading(path), offline() as rasterio:
                for file in referenced_files:
                    links.refuse_external_data(file)
                self.sidecars = (*referenced_files, *map(Path, self._dataset.files[1:]))
                self._describe_samples(self._dataset)
                if self._dataset.driver == "GRIB":
                    self._keep_one_grid(rasterio)
                self._describe_location(self._dataset)
                self.geotiff_tags = _geotiff_tags(rasterio, self._dataset, self.bands)
        except BaseException:
            self.close()
            raise

    def check_options(self, options: ReadOptions) -> None:
        """Warn that a GRIB file has further grids, unless the user chose the bands and so the grid."""
        if self.band_numbers and not (options.band or options.pair):
            other = next(number for number in itertools.count(1) if number not in self.band_numbers)
            warn(
                f"{self.path} has fields on several grids, and only those on the first were read. "
                f"For another grid, name a field on it, as in `band={other}`."
            )

    def _keep_one_grid(self, rasterio: ModuleType) -> None:
        """Reopen a GRIB file of several grids with only the grid of the bands that are named, or else the first."""
        messages = grib.list_messages(self.path)
        if len({message.grid for message in messages}) < 2:
            return
        grids = self._number_grids(rasterio, messages)
        grid_of_band = [grids[message.grid] for message in messages for _ in range(message.field_count)]
        if len(set(grid_of_band)) < 2:
            return
        if len(grid_of_band) != self._dataset.count:
            raise Unsupported("messages on several grids, not all of which can be read. Take some out with grib_copy")
        chosen = self._choose_grid(grid_of_band)
        kept = [index for index, grid in enumerate(grid_of_band) if grid == chosen]
        bands = _read_bands(self._dataset)
        on_grid = [message for message in messages if grids[message.grid] == chosen]
        self._dataset = self._open_messages(rasterio, on_grid)
        self.content = "plain"
        self.declared_nodata = None
        self._describe_samples(self._dataset)
        self.set_bands([bands[index] for index in kept])  # They keep the names that they have in the whole file.
        self.band_numbers = tuple(index + 1 for index in kept)
        self.remark = f"on a grid that has {len(kept)} of the {len(bands)} fields"

    def _number_grids(self, rasterio: ModuleType, messages: Sequence[grib.Message]) -> dict[bytes, int]:
        """Give each definition of a grid a number, which is the same for those that GDAL takes for the same grid."""
        numbers: dict[tuple[object, ...], int] = {}
        grids = {}
        for definition, message in {message.grid: message for message in messages}.items():
            with self._open_messages(rasterio, [message]) as dataset:
                place = (dataset.shape, *(f"{number:.6g}" for number in dataset.transform[:6]))
            grids[definition] = numbers.setdefault(place, len(numbers))
        return grids

    def _choose_grid(self, grid_of_band: Sequence[int]) -> int:
        """Return the grid of the bands that the options name, or else the first. Refuse bands of several grids."""
        names = (*self.options.band, *(self.options.pair or ()))
        numbers_by_grid: dict[int, list[str]] = {}
        for name in names:
            for index in find_bands(self, name, "pair" if self.options.pair else "band"):
                numbers_by_grid.setdefault(grid_of_band[index], []).append(str(index + 1))
        if len(numbers_by_grid) > 1:
            listing = "; or ".join(map(join_names, numbers_by_grid.values()))
            raise CircmedError(
                f"In {self.path}, the bands named {' and '.join(names)} lie on different grids. "
                f"Choose those of one grid by their numbers: {listing}."
            )
        return next(iter(numbers_by_grid), grid_of_band[0])

    def _open_messages(self, rasterio: ModuleType, messages: Sequence[grib.Message]) -> GdalDataset:
        """Open some messages of a GRIB file as a dataset in memory, which lasts until the raster is closed."""
        check_fits_in_memory(self.path, [sum(message.nbytes for message in messages)], 1)
        memory = self._resources.enter_context(rasterio.MemoryFile(grib.read_messages(self.path, messages)))
        dataset = memory.open(driver="GRIB")
        self._resources.callback(dataset.close)
        return dataset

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
        times = tuple(dataset.tags(index).get("GRIB_VALID_TIME", "") for index in dataset.indexes)
        self.band_times = times if len(set(times)) > 1 else ()
        self.has_mask = [flag.name for flag in dataset.mask_flag_enums[0]] == ["per_dataset"]

    def _describe_location(self, dataset: GdalDataset) -> None:
        """Set the raster's georeferencing from the dataset's."""
        has_transform = not dataset.transform.is_identity
        self.has_position = bool(dataset.crs or dataset.gcps[0] or dataset.rpcs or has_transform)
        if has_transform:
            a, b, c, d, e, f = dataset.transform[:6]
            self.geotransform = GeoTransform.from_affine(a, b, c, d, e, f, dataset.crs.to_wkt() if dataset.crs else "")
            self.affine = np.array([[a, b, 0, c], [d, e, 0, f]])
            self.is_geographic = dataset.crs.is_geographic if dataset.crs else None

    def _read_pixels(self, region: Region) -> Pixels:
        dataset = self._dataset
        window = tuple((span.start, span.stop) for span in region)
        with offline():
            bands = [dataset.read(index, window=window, out_dtype=self.dtype) for index in dataset.indexes]
            mask = dataset.read_masks(1, window=window) != 0 if self.has_mask else None
        return self._split_alpha(np.stack(bands, axis=-1), mask)

    def close(self) -> None:
        self._resources.close()


def _open(path: Path) -> tuple[GdalDataset, list[Path]]:
    """Return a local dataset and the files that it refers to, with a clear error if GDAL does not know its format."""
    links.refuse_external_data(path)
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
