"""Kernels that estimate smooth phase. They work in single precision, and angles are in turns.

Every row is a whole number of vectors long, so no lane is spare.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import blending, noise, phasors, spectra, steering, triangle  # noqa: F401
