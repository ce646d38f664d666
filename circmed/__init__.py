"""Exact, fast median filters for angles: phase, hue, flow, orientation and wind direction.

This package gives the public names under the name of the project. The code is in `circmed_cli`, which gives them too.
"""

from typing import TYPE_CHECKING

import circmed_cli
from circmed_cli import CircmedError, CircmedWarning

__version__ = circmed_cli.__version__
__all__ = ["CircmedError", "CircmedWarning", "apply_filter", "detect_edges", "filter_file", "median", "nri_c", "snr_c"]

if TYPE_CHECKING:
    from circmed_cli import apply_filter, detect_edges, filter_file, median, nri_c, snr_c
else:

    def __getattr__(name: str) -> object:
        """Load a public function on first use, so that importing the package does not wait for numpy."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(circmed_cli, name)


def __dir__() -> list[str]:
    return dir(circmed_cli)
