"""What a raster says about itself, in forms that can pass from one format to another."""

import math
import re
from typing import NamedTuple

import numpy as np

from ...samples import Scale
from ..read_errors import Damaged

WGS84 = 4326
"""The EPSG code of longitude and latitude."""


_NORTH, _SOUTH = 32600, 32700
"""The EPSG codes of UTM on WGS 84, less the zone."""


class GeoTransform(NamedTuple):
    """A north-up map grid: the outer corner of the first pixel, a pixel's size, and the projection if it is known."""

    west: float
    north: float
    width: float
    height: float
    epsg: int = 0
    """For WGS 84, in degrees or in a UTM zone."""
    wkt: str = ""
    """For any other."""

    @classmethod
    def of(
        cls, width: float, row_skew: float, west: float, column_skew: float, step: float, north: float, crs: str = ""
    ) -> "GeoTransform | None":
        """From the two rows of an affine matrix, unless it turns or flips the grid."""
        is_north_up = width > 0 > step and not row_skew and not column_skew
        return cls(west, north, width, -step).on(crs) if is_north_up else None

    def on(self, crs: str) -> "GeoTransform":
        """The same grid in a projection that is given as WKT or as EPSG:N."""
        crs = " ".join(crs.split())
        epsg = _epsg_of(crs)
        return self._replace(epsg=epsg, wkt=crs if not epsg and re.match(r"\w+\[|EPSG:", crs) else "")

    @property
    def crs(self) -> str:
        return f"EPSG:{self.epsg}" if self.epsg else self.wkt

    @property
    def zone(self) -> tuple[int, str]:
        """Of UTM."""
        return self.epsg % 100, "South" if self.epsg > _SOUTH else "North"

    @property
    def affine(self) -> np.ndarray:
        return np.array([[self.width, 0, 0, self.west], [0, -self.height, 0, self.north]])


class Appearance(NamedTuple):
    """How a picture is to be shown."""

    profile: bytes | None = None
    dpi: tuple[float, float] | None = None
    exif: bytes | None = None
    """Starts at its TIFF header, as in PNG."""


def utm_code(zone: int, is_south: bool) -> int:
    if not 1 <= zone <= 60:
        raise ValueError(f"there is no UTM zone {zone}")
    return (_SOUTH if is_south else _NORTH) + zone


def is_wgs84(epsg: int) -> bool:
    return epsg == WGS84 or (epsg - epsg % 100 in (_NORTH, _SOUTH) and 1 <= epsg % 100 <= 60)


def as_wkt(place: GeoTransform) -> str:
    """In ESRI's dialect, for a .prj file."""
    if not place.epsg:
        return place.wkt
    degrees = (
        'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
        'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
    )
    if place.epsg == WGS84:
        return degrees
    zone, half = place.zone
    parameters = {"False_Easting": 5e5, "False_Northing": 1e7 * (half == "South"), "Central_Meridian": 6 * zone - 183}
    parameters |= {"Scale_Factor": 0.9996, "Latitude_Of_Origin": 0}
    listed = "".join(f'PARAMETER["{name}",{float(value)}],' for name, value in parameters.items())
    return (
        f'PROJCS["WGS_1984_UTM_Zone_{zone}{half[0]}",{degrees},PROJECTION["Transverse_Mercator"],'
        f'{listed}UNIT["Meter",1.0]]'
    )


def _epsg_of(crs: str) -> int:
    """By the code that ends it, or by the names that ESRI gives."""
    if code := re.search(r'(?i)(?:^EPSG:|(?:AUTHORITY|ID)\["EPSG", ?"?)(\d{4,5})(?:"?\] ?\])?$', crs):
        return int(code[1]) if is_wgs84(int(code[1])) else 0
    if zone := re.match(r'(?i)PROJCS\["WGS_1984_UTM_Zone_([1-5]?\d|60)([NS])".*"Meter", ?1(\.0*)?\]\]$', crs):
        return utm_code(int(zone[1]), zone[2].upper() == "S")
    return WGS84 if crs.startswith('GEOGCS["GCS_WGS_1984"') else 0


def scale_of(factor: object, offset: object) -> Scale:
    """From a header's numbers or text. A factor that is absent, 0 or not finite means that there is no scale."""
    try:
        scale = Scale(float(str(factor).strip() or 1), float(str(offset).strip() or 0))
    except ValueError:
        raise Damaged(f"its scale and offset, {factor!s:.20} and {offset!s:.20}, are not numbers") from None
    if not (math.isfinite(scale.factor) and scale.factor):
        return Scale()
    return scale if math.isfinite(scale.offset) else Scale(scale.factor)


def parse_nodata(text: str) -> float:
    """Whole numbers stay integers, because a float cannot hold every 64-bit one."""
    text = text.strip().replace(",", ".")
    if re.fullmatch(r"[-+]?\d{1,20}", text):
        return int(text)
    # Microsoft's C library printed NaN as 1.#QNAN or -1.#IND, and infinity as 1.#INF.
    return float(re.sub(r"1\.#(QNAN|IND)0*", "nan", re.sub(r"1\.#INF0*", "inf", text)))
