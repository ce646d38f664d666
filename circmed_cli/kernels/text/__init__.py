"""Kernels that split, parse and splice the bytes of a text table.

A `text` is an array of uint8, followed by `records.SLACK` bytes that may be read. Positions in it are byte offsets, and
`at` is the position that a scan has reached. Lines and cells are `records.Extents` of a text.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # These let mypy check the names in the catalogue.
    from . import match, members, parse, splice, split  # noqa: F401
