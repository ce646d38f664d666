"""The methods, which turn a tile into results for each kind: they pick an algorithm, lay out memory and call kernels.

Each module is imported on first use, so that the table of kinds can name it without loading numpy.
"""

from typing import TYPE_CHECKING

from ...lazy import submodules_of

if not TYPE_CHECKING:
    __getattr__ = submodules_of(__name__)
