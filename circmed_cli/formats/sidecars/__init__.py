"""The files that lie beside a raster and describe it: headers, world files, masks and .aux.xml."""
