"""The catalogue names every kernel, as in `catalogue.circular.sweep.median`, without importing numba.

A type checker sees the kernels themselves, so it checks each name and its constants. At run time an attribute is only
a `Name`, which `runtime.compiler` resolves if the kernel is not in the cache.
"""

from typing import TYPE_CHECKING

from .runtime.native import Name

if TYPE_CHECKING:
    from . import amoeba, circular, edges, fringes, lzw, outliers, scalar, sorted_lanes, spans, sums, text, vector

    __all__ = [
        "amoeba",
        "circular",
        "edges",
        "fringes",
        "lzw",
        "outliers",
        "scalar",
        "sorted_lanes",
        "spans",
        "sums",
        "text",
        "vector",
    ]
else:
    _ROOT = Name()

    def __getattr__(name: str) -> Name:
        return getattr(_ROOT, name)
