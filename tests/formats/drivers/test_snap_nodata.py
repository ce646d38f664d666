"""SNAP's nodata value in a GeoTIFF matters only where it is used."""

import numpy as np
import tifffile


def test_an_unused_nodata_value_may_be_empty(circmed):
    fields = "<BAND_NAME>dir</BAND_NAME><NO_DATA_VALUE_USED>false</NO_DATA_VALUE_USED><NO_DATA_VALUE></NO_DATA_VALUE>"
    dimap = f"<Dimap_Document><Spectral_Band_Info>{fields}</Spectral_Band_Info></Dimap_Document>"
    tifffile.imwrite("a.tif", np.arange(30, dtype="f4").reshape(5, 6), extratags=[(65000, "s", 0, dimap)])
    assert " 0 missing" in circmed("filter --kind median a.tif b.tif").err
