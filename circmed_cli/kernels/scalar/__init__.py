"""The kernels for the median of real numbers, and for the ranking of samples that other kernels share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import cumulative, histograms, network, order, rank, selection_networks, shared  # noqa: F401
