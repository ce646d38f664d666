"""The drivers of raster formats: one module or package for each format, which defines its `DRIVER`.

A driver is imported only when a file needs it. Formats whose files are sets of named variables are in
`formats/variables`, and the list of all formats is in `formats/registry.py`.
"""

from typing import TYPE_CHECKING

from ...lazy import submodules_of

if not TYPE_CHECKING:
    __getattr__ = submodules_of(__name__)
