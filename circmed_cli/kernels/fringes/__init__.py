"""Kernels that estimate the smooth phase under noisy angles. They work in single precision, and angles are in turns.

Their arrays are the planes of `engine.fringes.planes`: float32, with rows that are a whole number of vectors long, so
that no lane is spare. A pooled plane has one row for every few rows of the samples (see `pooling`).

The pilot is the first estimate of the phase, which steers the later ones. A residual is a sample's angle less an
estimate's. A sample's leverage is its own weight in the estimate at its place, and its held-out shift is the angle by
which that estimate would turn without it.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import blending, detail, outliers, phasors, pooling, spectra, steering, triangle  # noqa: F401
