"""One module or package for each format of single rasters. Each has a `DRIVER`, imported when a file needs it."""

from typing import TYPE_CHECKING

from ...lazy import submodules_of

if not TYPE_CHECKING:
    __getattr__ = submodules_of(__name__)
