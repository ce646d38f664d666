"""Kernels for vector medians."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import gather, l1, line, medoid, per_lane, weiszfeld, whitened  # noqa: F401
