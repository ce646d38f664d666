"""Raw samples, and whichever headers describe them."""

import contextlib
from pathlib import Path

from ....errors import CircmedError, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ...raster.base import FileRaster, Pixels, Raster
from ...raster.binary_array import native
from ...read_errors import reading
from ...sidecars.headers import Dialect, HeaderFile, find_headers, read_text
from . import envi, isce, roipac, vrt
from .byte_order import looks_swapped
from .layout import Description, from_option
from .parameters import find_parameters

_DIALECTS = {"envi": envi, "isce": isce, "roipac": roipac, "vrt": vrt}
_AMPLITUDE_FIRST = {".unw": "phase", ".cor": "coherence", ".hgt": "height", ".msk": "phase"}


class Reader(FileRaster):
    format = "raw"
    turn_may_be_stored = True

    def __init__(self, path: Path, options: ReadOptions, named: HeaderFile | None = None) -> None:
        """`named` is a header that the user gave in place of the samples."""
        self._named = named
        self.headers: dict[Dialect, Path] = {}
        """Those that agree on how the samples lie."""
        self.texts: dict[Dialect, str] = {}
        self.parameters: Path | None = None
        """GAMMA's or UAVSAR's, where there is no header."""
        super().__init__(path, options)

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        if options.raw is None and (data := samples_of_vrt(path)):
            return [cls(data, options, HeaderFile("vrt", path))]
        return [cls(path, options)]

    def _read_header(self) -> None:
        if self.options.raw is not None:
            described = Description(from_option(self.options.raw, self.path, self._size))
        else:
            described = self._from_headers() or self._from_parameters()
        self.layout, self.declared_nodata, bands, self.located, self.geotransform = described
        layout, self.affine = self.layout, self.geotransform.affine if self.geotransform else None
        self.shape, self.dtype = (layout.rows, layout.columns), native(layout.dtype)
        self.byte_order = ">" if layout.big_endian else "<"
        if layout.bands > 1:
            self.channels, self.content = layout.bands, "bands"
        self.set_bands(bands)
        second = next((_AMPLITUDE_FIRST[end] for end in self.path.suffixes if end in _AMPLITUDE_FIRST), None)
        if second and layout.bands == 2:
            self.bands = (self.band(0)._replace(name="amplitude", unit=""), self.band(1)._replace(name=second))
            self.needs_band = True
        if looks_swapped(self._file, layout):
            self._refuse_swapped()

    def _from_headers(self) -> Description | None:
        """The first header rules. Those that agree with it add what it leaves out."""
        headers = [self._named] * (self._named is not None) + find_headers(self.path)
        if not (first := next(iter(headers), None)):
            return None
        described = self._parse(first)
        self._check_length(described, first.path)
        self._keep(first)
        for header in headers[1:]:
            if header is None or header.dialect in self.headers:
                continue
            with contextlib.suppress(CircmedError):
                other = self._parse(header)
                if other.layout.lies_as(described.layout):
                    self._keep(header)
                    described = described.joined(other)
        return described

    def _from_parameters(self) -> Description:
        if (match := find_parameters(self.path)) is None:
            raise CircmedError(
                f"{self.path} has no .hdr, .xml, .rsc or .vrt header beside it, and no .par file fits its length. "
                "Give its width and type, as in --raw 801:float32."
            )
        self.parameters, self.sidecars, self.remark = match.path, (match.path,), f"as {match.path.name} says"
        return match.description

    def _parse(self, header: HeaderFile) -> Description:
        with reading(header.path):
            return _DIALECTS[header.dialect].parse(read_text(header.path), self.path)

    def _keep(self, header: HeaderFile) -> None:
        self.headers[header.dialect], self.texts[header.dialect] = header.path, read_text(header.path)
        self.sidecars += (header.path,)

    def _check_length(self, described: Description, header: Path) -> None:
        layout, array = described.layout, described.layout.array
        spare = self._size - array.offset - array.nbytes
        # A spare row or more means that the header has the wrong type or size.
        if not 0 <= spare < array.nbytes // layout.rows:
            raise CircmedError(
                f"{self.path} holds {self._size:,} bytes, but {header.name} describes {layout}, which "
                f"take {array.offset + array.nbytes:,}. It is cut short, or the header is wrong: "
                "--raw WIDTH:DTYPE overrides that."
            )
        if spare:
            warn(f"{self.path} ends with {spare:,} bytes that {header.name} does not describe.")

    def _refuse_swapped(self) -> None:
        other = self.layout._replace(dtype=self.layout.dtype.newbyteorder())
        remedy = f"Correct {self.sidecars[0].name}" if self.headers else f"Pass --raw '{other.option}'"
        raise CircmedError(
            f"The bytes of {self.path} look swapped: its numbers make sense only as "
            f"{'big' if other.big_endian else 'little'}-endian. {remedy}."
        )

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split(self.layout.array.read(self._file, region))


def samples_of_vrt(path: Path) -> Path | None:
    """The file of raw samples, if `path` is a VRT that only says how they lie."""
    with contextlib.suppress(CircmedError), reading(path):
        with path.open("rb") as file:
            is_vrt = b"<VRTDataset" in file.read(256)
        if is_vrt and (data := vrt.source_of(text := read_text(path), path)):
            array = vrt.parse(text, data).layout.array
            # A VRT may also show a part of a longer file.
            return data if not data.is_file() or data.stat().st_size <= array.offset + array.nbytes else None
    return None
