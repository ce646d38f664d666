"""The public Python functions, and the conversion of numpy, dask, xarray and pandas data. See docs/python.md."""
