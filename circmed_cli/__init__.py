"""Exact, fast median filters for angles: phase, hue, flow, orientation and wind direction."""

import importlib
from typing import TYPE_CHECKING

from .errors import CircmedError, CircmedWarning

__version__ = "1.2.0"
__all__ = ["CircmedError", "CircmedWarning", "apply_filter", "detect_edges", "filter_file", "median", "nri_c", "snr_c"]

_MODULE_OF_FUNCTION = {
    "apply_filter": "api.functions",
    "detect_edges": "api.functions",
    "filter_file": "api.files",
    "median": "api.functions",
    "nri_c": "api.scores",
    "snr_c": "api.scores",
}

if TYPE_CHECKING:
    from .api.files import filter_file
    from .api.functions import apply_filter, detect_edges, median
    from .api.scores import nri_c, snr_c
else:

    def __getattr__(name: str) -> object:
        """Load a public function on first use, so that the command's --help does not wait for numpy."""
        if name not in _MODULE_OF_FUNCTION:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = importlib.import_module(f"{__name__}.{_MODULE_OF_FUNCTION[name]}")
        function = getattr(module, name)
        globals()[name] = function
        return function


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
