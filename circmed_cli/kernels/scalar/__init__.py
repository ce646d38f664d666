"""Kernels for real-valued medians."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import cumulative, histograms, network, order, rank, selection_networks, shared  # noqa: F401
