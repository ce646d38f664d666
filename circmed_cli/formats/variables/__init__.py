"""Formats of many named arrays: NetCDF, HDF5, MATLAB's .mat and NumPy's .npz.

Each driver describes a file's arrays as `Variable`s, with attributes named as the CF conventions name them. Choosing
variables, reading regions and writing results are then the same for all.
"""

from typing import TYPE_CHECKING

from ...lazy import submodules_of

if not TYPE_CHECKING:
    __getattr__ = submodules_of(__name__)
