"""Read a file of raw samples, with the help of whichever headers or parameter files describe it."""

import contextlib
from pathlib import Path
from typing import NoReturn

from ....errors import CircmedError, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ....samples.stored_types import native_dtype
from ...raster.base import FileRaster, Pixels, Raster
from ...read_errors import reading
from ...sidecars.headers import Dialect, HeaderFile, find_headers, read_text
from . import envi, isce, roipac, vrt
from .byte_order import looks_swapped
from .layout import Description, RawLayout, layout_from_option
from .parameters import find_parameters

_PARSERS = {"envi": envi.parse, "isce": isce.parse, "roipac": roipac.parse, "vrt": vrt.parse}
_SECOND_BAND_BY_SUFFIX = {".unw": "phase", ".cor": "coherence", ".hgt": "height", ".msk": "phase"}
"""The quantity in the second band of the InSAR files whose first band is the amplitude."""


class Reader(FileRaster):
    """A file of raw samples, read a region at a time. It keeps the text of its headers, for the writer to adapt."""

    format = "raw"
    turn_may_be_stored = True

    def __init__(self, path: Path, options: ReadOptions, given_header: HeaderFile | None = None) -> None:
        """Open the samples at `path`. `given_header` is a header that the user named in place of that file."""
        self._given_header = given_header
        self.header_paths: dict[Dialect, Path] = {}
        """The headers that agree on the layout of the samples."""
        self.header_texts: dict[Dialect, str] = {}
        self.parameter_path: Path | None = None
        """The GAMMA or UAVSAR parameter file that gave the layout, if there is no header."""
        super().__init__(path, options)

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        """Open a file of raw samples by its name, or by the name of a VRT that is its header."""
        data_path = raw_file_of_vrt(path) if options.raw is None else None
        if data_path:
            return [cls(data_path, options, given_header=HeaderFile("vrt", path))]
        return [cls(path, options)]

    def _read_header(self) -> None:
        if self.options.raw is not None:
            description = Description(layout_from_option(self.options.raw, self.path, self._size))
        else:
            description = self._describe_from_headers() or self._describe_from_parameters()
        self.layout = layout = description.layout
        self.shape = (layout.rows, layout.columns)
        self.dtype = native_dtype(layout.dtype)
        self.byte_order = ">" if layout.big_endian else "<"
        self.declared_nodata = description.nodata
        self.has_position = description.located
        self.geotransform = description.geotransform
        self.affine = self.geotransform.affine if self.geotransform else None
        if layout.bands > 1:
            self.channels = layout.bands
            self.content = "bands"
        self.set_bands(description.bands)
        if layout.bands == 2:
            self._name_insar_bands()
        if looks_swapped(self._file, layout):
            self._refuse_swapped()

    def _name_insar_bands(self) -> None:
        """Name the two bands, if a suffix such as .unw shows that they are the amplitude and another quantity."""
        for suffix in self.path.suffixes:
            if suffix in _SECOND_BAND_BY_SUFFIX:
                amplitude = self.band(0)._replace(name="amplitude", unit="")
                self.bands = (amplitude, self.band(1)._replace(name=_SECOND_BAND_BY_SUFFIX[suffix]))
                self.needs_band = True
                return

    def _describe_from_headers(self) -> Description | None:
        """Return what the file's headers say, or None if it has none.

        The first header decides the layout. Others that agree with it add what it leaves out.
        """
        headers = find_headers(self.path)
        if self._given_header:
            headers = [self._given_header, *headers]
        if not headers:
            return None
        first, *others = headers
        description = self._parse_header(first)
        self._check_length(description.layout, first.path)
        self._record_header(first)
        for header in others:
            if header.dialect in self.header_paths:
                continue
            with contextlib.suppress(CircmedError):
                other = self._parse_header(header)
                if other.layout.is_equivalent(description.layout):
                    self._record_header(header)
                    description = description.completed_by(other)
        return description

    def _describe_from_parameters(self) -> Description:
        """Return what a GAMMA or UAVSAR parameter file says. Raise an error if none fits."""
        match = find_parameters(self.path)
        if match is None:
            raise CircmedError(
                f"{self.path} has no .hdr, .xml, .rsc or .vrt header beside it, and no .par file fits its length. "
                "Give its width and type, as in `raw=801:float32`."
            )
        self.parameter_path = match.path
        self.sidecars = (match.path,)
        self.remark = f"as {match.path.name} says"
        return match.description

    def _parse_header(self, header: HeaderFile) -> Description:
        with reading(header.path):
            return _PARSERS[header.dialect](read_text(header.path), self.path)

    def _record_header(self, header: HeaderFile) -> None:
        """Note a header's path and text, so that an output gets a header in the same dialect."""
        self.header_texts[header.dialect] = read_text(header.path)
        self.header_paths[header.dialect] = header.path
        self.sidecars += (header.path,)

    def _check_length(self, layout: RawLayout, header_path: Path) -> None:
        """Raise an error if the file's length does not fit the layout in its header. Warn of a few bytes too many."""
        array = layout.array
        spare_bytes = self._size - array.offset - array.nbytes
        # A spare row or more means that the header has the wrong type or size.
        if not 0 <= spare_bytes < array.nbytes // layout.rows:
            raise CircmedError(
                f"{self.path} holds {self._size:,} bytes, but {header_path.name} describes {layout}, which "
                f"take {array.offset + array.nbytes:,}. It is cut short, or the header is wrong: "
                "`raw=WIDTH:DTYPE` overrides that."
            )
        if spare_bytes:
            warn(f"{self.path} ends with {spare_bytes:,} bytes that {header_path.name} does not describe.")

    def _refuse_swapped(self) -> NoReturn:
        """Raise the error for samples that make sense only in the other byte order."""
        swapped = self.layout._replace(dtype=self.layout.dtype.newbyteorder())
        remedy = f"Correct {self.sidecars[0].name}" if self.header_paths else f"Pass `raw={swapped.as_option}`"
        raise CircmedError(
            f"The bytes of {self.path} look swapped: its numbers make sense only as "
            f"{'big' if swapped.big_endian else 'little'}-endian. {remedy}."
        )

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split_alpha(self.layout.array.read(self._file, region))


def raw_file_of_vrt(path: Path) -> Path | None:
    """Return the file of raw samples that `path` describes, or None unless `path` is a VRT that is only its header."""
    with contextlib.suppress(CircmedError), reading(path):
        with path.open("rb") as file:
            if b"<VRTDataset" not in file.read(256):
                return None
        text = read_text(path)
        if data_path := vrt.find_data_file(text, path):
            array = vrt.parse(text, data_path).layout.array
            covers_only_part = data_path.is_file() and data_path.stat().st_size > array.offset + array.nbytes
            return None if covers_only_part else data_path
    return None
