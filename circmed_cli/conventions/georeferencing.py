"""Where a raster lies on the Earth, in a form that can pass from one format to another."""

import re
from typing import NamedTuple

import numpy as np

WGS84 = 4326
"""The EPSG code of longitude and latitude."""
_UTM_NORTH = 32600
_UTM_SOUTH = 32700
_WGS84_WKT = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
    'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)


class GeoTransform(NamedTuple):
    """A north-up map grid, with its projection if that is known."""

    west: float
    """The x of the outer corner of the first pixel."""
    north: float
    """The y of the outer corner of the first pixel."""
    width: float
    """The width of a pixel."""
    height: float
    """The height of a pixel, which is positive."""
    epsg: int = 0
    """The EPSG code of the projection if it is WGS 84, in degrees or in a UTM zone, and otherwise 0."""
    wkt: str = ""
    """Any other projection, as WKT or as EPSG:N."""

    @classmethod
    def from_affine(
        cls, width: float, row_skew: float, west: float, column_skew: float, y_step: float, north: float, crs: str = ""
    ) -> "GeoTransform | None":
        """Make a grid from the two rows of an affine matrix. Return None if the matrix rotates or flips the grid."""
        is_north_up = width > 0 > y_step and not row_skew and not column_skew
        return cls(west, north, width, -y_step).with_crs(crs) if is_north_up else None

    def with_crs(self, crs: str) -> "GeoTransform":
        """Return this grid with the projection `crs`, given as WKT or as EPSG:N. Other text leaves it unknown."""
        crs = " ".join(crs.split())
        if epsg := _wgs84_code(crs):
            return self._replace(epsg=epsg, wkt="")
        is_understood = re.match(r"\w+\[|EPSG:", crs)
        return self._replace(epsg=0, wkt=crs if is_understood else "")

    @property
    def crs(self) -> str:
        """The projection as EPSG:N or as WKT, or "" if it is unknown."""
        return f"EPSG:{self.epsg}" if self.epsg else self.wkt

    @property
    def is_geographic(self) -> bool:
        """Whether x and y are known to be longitude and latitude. EPSG numbers most such systems from 4120 to 4326."""
        if code := re.fullmatch(r"EPSG:(\d+)", self.crs):
            return 4120 <= int(code[1]) <= WGS84
        return bool(re.match(r'(COMPD_CS\["[^"]*", ?)?GEOG(CS|CRS)\[', self.wkt))

    @property
    def zone(self) -> tuple[int, str]:
        """The number of the UTM zone and its hemisphere, "North" or "South", for a grid that is in UTM."""
        hemisphere = "South" if self.epsg > _UTM_SOUTH else "North"
        return self.epsg % 100, hemisphere

    @property
    def affine(self) -> np.ndarray:
        """The matrix from (column, row, plane, 1) to x and y."""
        return np.array([[self.width, 0, 0, self.west], [0, -self.height, 0, self.north]])


def utm_code(zone: int, is_south: bool) -> int:
    """Return the EPSG code of a UTM zone on WGS 84. Raise ValueError if there is no such zone."""
    if not 1 <= zone <= 60:
        raise ValueError(f"there is no UTM zone {zone}")
    return (_UTM_SOUTH if is_south else _UTM_NORTH) + zone


def is_wgs84(epsg: int) -> bool:
    """Return whether an EPSG code is that of WGS 84, in degrees or in a UTM zone."""
    zone = epsg % 100
    return epsg == WGS84 or (epsg - zone in (_UTM_NORTH, _UTM_SOUTH) and 1 <= zone <= 60)


def as_wkt(grid: GeoTransform) -> str:
    """Return a grid's projection as text for a .prj file. An EPSG code is spelt out in ESRI's dialect of WKT."""
    if not grid.epsg:
        return grid.wkt
    if grid.epsg == WGS84:
        return _WGS84_WKT
    zone, hemisphere = grid.zone
    parameters = {
        "False_Easting": 500_000,
        "False_Northing": 10_000_000 if hemisphere == "South" else 0,
        "Central_Meridian": 6 * zone - 183,
        "Scale_Factor": 0.9996,
        "Latitude_Of_Origin": 0,
    }
    listed = "".join(f'PARAMETER["{name}",{float(value)}],' for name, value in parameters.items())
    return (
        f'PROJCS["WGS_1984_UTM_Zone_{zone}{hemisphere[0]}",{_WGS84_WKT},PROJECTION["Transverse_Mercator"],'
        f'{listed}UNIT["Meter",1.0]]'
    )


def _wgs84_code(crs: str) -> int:
    """Return the EPSG code of a projection that is WGS 84, in degrees or in a UTM zone, and 0 for any other.

    It is recognised by the code that ends its text, or by the name that ESRI gives it.
    """
    if code := re.search(r'(?i)(?:^EPSG:|(?:AUTHORITY|ID)\["EPSG", ?"?)(\d{4,5})(?:"?\] ?\])?$', crs):
        epsg = int(code[1])
        return epsg if is_wgs84(epsg) else 0
    if zone := re.match(r'(?i)PROJCS\["WGS_1984_UTM_Zone_([1-5]?\d|60)([NS])".*"Meter", ?1(\.0*)?\]\]$', crs):
        return utm_code(int(zone[1]), is_south=zone[2].upper() == "S")
    return WGS84 if crs.startswith('GEOGCS["GCS_WGS_1984"') else 0
