"""Kernels for the medians of vectors.

`gather.medians` is the kernel that the engine calls. It lays eight windows side by side and hands them to the solver of
a kind, which `l1`, `medoid`, `whitened` or `per_lane` builds.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # These let mypy check the names in the catalogue.
    from . import gather, l1, line, medoid, per_lane, weiszfeld, whitened  # noqa: F401
