"""The kernels of the edge detectors, which measure the dispersion of the angles in a window."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import difference, ranges  # noqa: F401
