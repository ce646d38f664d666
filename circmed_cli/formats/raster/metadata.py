"""A raster's appearance and nodata value, in forms that can pass from one format to another."""

import re
from typing import NamedTuple


class Appearance(NamedTuple):
    """The metadata that tells a viewer how to display a picture."""

    profile: bytes | None = None
    """The ICC colour profile."""
    dpi: tuple[float, float] | None = None
    """The resolution across and down, in dots per inch."""
    exif: bytes | None = None
    """The Exif data, starting at its TIFF header as it does in PNG."""


def parse_nodata(text: str) -> float:
    """Parse a header's nodata value. An integer stays an int, because a float cannot represent every 64-bit one."""
    text = text.strip().replace(",", ".")
    if re.fullmatch(r"[-+]?\d{1,20}", text):
        return int(text)
    # Microsoft's C library printed infinity as 1.#INF, and NaN as 1.#QNAN or -1.#IND.
    text = re.sub(r"1\.#INF0*", "inf", text)
    text = re.sub(r"1\.#(QNAN|IND)0*", "nan", text)
    return float(text)
