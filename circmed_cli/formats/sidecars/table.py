"""The table of sidecars: how each type is named after its raster, and how its contents are recognised."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

Dialect = Literal["envi", "isce", "roipac", "vrt"]
"""The program whose syntax the header of a raw file is in."""


class SidecarName(NamedTuple):
    """A name that a sidecar may have, in two parts, since the ending may be in small letters or in capitals."""

    stem: str
    ending: str


class SidecarType(NamedTuple):
    """One type of file that programs keep beside a raster."""

    appended: tuple[str, ...] = ()
    """Endings that follow the raster's whole name, as in a.tif.ovr."""
    replacing: tuple[str, ...] = ()
    """Endings that replace the raster's extension, as in a.prj."""
    magic: tuple[bytes, ...] = ()
    """The ways in which such a file may start, in small letters. They are listed where other files share the ending."""
    header_pattern: str = ""
    """For a header, a regular expression that is found near its start."""
    may_be_input: bool = False
    """Whether the extension is so usual for data that a walk over a folder must not pass over it."""

    def appended_names(self, raster: Path) -> list[SidecarName]:
        """Return the names of this type that are made by adding an ending to the whole name of a raster."""
        return [SidecarName(str(raster), ending) for ending in self.appended]

    def replacing_names(self, raster: Path) -> list[SidecarName]:
        """Return the names of this type that are made by replacing the extension of a raster."""
        stem, extension = os.path.splitext(raster)
        endings = self.replacing
        if self is WORLD_FILE and len(extension) > 2:  # That of a .tif file is .tfw or .tifw.
            extension = extension.lower()
            endings = (f"{extension[:2]}{extension[-1]}w", f"{extension}w", *endings)
        return [SidecarName(stem, ending) for ending in endings]

    def names(self, raster: Path) -> list[SidecarName]:
        """Return every name that a raster's sidecar of this type may have, the usual one first."""
        return self.appended_names(raster) + self.replacing_names(raster)


# Headers, without which a raw file cannot be read.
HEADERS: dict[Dialect, SidecarType] = {
    "envi": SidecarType(appended=(".hdr",), replacing=(".hdr",), header_pattern=r"^\s*ENVI\b"),
    "isce": SidecarType(appended=(".xml",), header_pattern="<imagefile"),
    "roipac": SidecarType(appended=(".rsc",), header_pattern=r"^\s*WIDTH\s"),
    "vrt": SidecarType(appended=(".vrt",), replacing=(".vrt",), header_pattern="VRTRawRasterBand"),
}

# Files in which GIS programs say more about a raster. They are carried over to an output.
AUX_XML = SidecarType(appended=(".aux.xml",), magic=(b"<", b"\xef\xbb\xbf<"))
MASK = SidecarType(appended=(".msk",), magic=(b"ii*\0", b"ii+\0", b"mm\0*", b"mm\0+"), may_be_input=True)
WORLD_FILE = SidecarType(replacing=(".wld",))
PROJECTION = SidecarType(replacing=(".prj",))
MAPINFO = SidecarType(replacing=(".tab",), magic=(b"!tab",))
RPB = SidecarType(replacing=(".RPB",))
RPC_TEXT = SidecarType(replacing=("_RPC.TXT",), may_be_input=True)
IMD = SidecarType(replacing=(".IMD",))
GIS_SIDECARS = (AUX_XML, MASK, WORLD_FILE, PROJECTION, MAPINFO, RPB, RPC_TEXT, IMD)

# Overviews and statistics. They are computed from the samples, and so go stale when those change.
GDAL_OVERVIEWS = SidecarType(appended=(".ovr", ".ovr.aux.xml", ".msk.ovr", ".msk.aux.xml"))
ERDAS_OVERVIEWS = SidecarType(appended=(".aux", ".rrd"), replacing=(".aux", ".rrd"), magic=(b"ehfa",))
ENVI_STATISTICS_AND_PYRAMIDS = SidecarType(appended=(".sta", ".enp"))
DERIVED_SIDECARS = (GDAL_OVERVIEWS, ERDAS_OVERVIEWS, ENVI_STATISTICS_AND_PYRAMIDS)

# Files that are listed only so that they are not taken for data.
_OTHER_SIDECARS = (
    SidecarType(appended=(".par",), replacing=(".ann",)),  # The parameters of GAMMA and UAVSAR.
    SidecarType(replacing=(".json", ".bval", ".bvec")),  # BIDS.
    SidecarType(replacing=(".stx",)),  # ESRI's statistics.
    SidecarType(  # The world files of the usual formats.
        replacing=(".tfw", ".tifw", ".tiffw", ".pgw", ".pngw", ".jgw", ".jpgw", ".jpegw", ".bpw", ".bmpw", ".blw")
    ),
)

SIDECAR_EXTENSIONS = tuple(
    dict.fromkeys(
        "." + ending.rpartition(".")[2].lower()
        for sidecar_type in (*HEADERS.values(), *GIS_SIDECARS, *DERIVED_SIDECARS, *_OTHER_SIDECARS)
        if not sidecar_type.may_be_input
        for ending in sidecar_type.appended + sidecar_type.replacing
    )
)
"""The extensions that mark a file as a sidecar, and not as data."""
