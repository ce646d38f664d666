"""Running a job on a raster file, region by region."""
