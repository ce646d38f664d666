"""Sidecars: the files that lie beside a raster and describe it, such as headers, world files, masks and .aux.xml."""

from typing import TYPE_CHECKING

from ...lazy import submodules_of

if not TYPE_CHECKING:
    __getattr__ = submodules_of(__name__)
